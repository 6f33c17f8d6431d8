"""Whole runs on two cores, from an empty folder to the report: a release, then this checkout.

A number is a default run on so many simulated people, and kmedoids-NUMBER one by k-medoids on
optimal matching. sizes-NUMBER is k-medoids in the library, on nearly as many distinct sequences.
`names` runs the paper's analysis again after a cluster was named. `first` is the paper's analysis
with all its loops still to compile, as after installing. No other case compiles anything.
"""

import json
import re
import subprocess
import tarfile
from collections import defaultdict
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import yaml

from benchmarks import large_data
from benchmarks.measure import ROOT, SEQUENZO, WARM_UP, Cost, command_line, python

RELEASE = "f952530"
PAIRFAM = {
    "id": "id",
    "sequence": {"from": "1", "to": "264"},
    "covariates": ["sex", "east", "highschool"],
}
TARGETS = {"pairfam": 2.5, "make": 1.6, "100000": 3, "1000000": 1.6, "names": 3}  # times faster
SIZES = [f"sizes-{people}" for people in (10_000, 20_000, 22_000, 30_000)]
CASES = [*TARGETS, *SIZES, "first", "kmedoids-100000"]
RUN = ("-c", "from medseq.pipeline.cli import main; main()", "run", "--", "--cores", "2")
# Each person changes state about four times in 72 steps, at random.
K_MEDOIDS = """
import sys, medseq, numpy as np, pandas as pd
people, rng = int(sys.argv[1]), np.random.default_rng(0)
states = [rng.integers(6, size=people)]
for _ in range(71):
    states.append(np.where(rng.random(people) < 5 / 72, rng.integers(6, size=people), states[-1]))
frame = pd.DataFrame(np.transpose(states), columns=[f"t{n}" for n in range(72)])
data = medseq.SequenceData.from_wide(frame, list(frame), id=frame.index)
table = medseq.typologies(data, range(2, 9), method="kmedoids", threads=2).table
distinct, distance = len(frame.drop_duplicates()), table["objective"].iloc[-1] / people
print(f"{distinct:,} distinct, mean distance {distance:.2f}")
"""


class Timing(NamedTuple):
    cost: Cost
    result: str  # the selected model and its BIC, or what stands for them
    stages: dict[str, float]  # CPU seconds


def unpacked(release: str, folder: Path) -> Path:
    """The folder that holds a release: the one that was named, or a git ref's files in `folder`."""
    if Path(release, "medseq").is_dir():
        return Path(release).absolute()
    archive = subprocess.check_output(["git", "archive", release], cwd=ROOT)
    with tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def config_of(case: str, folder: Path, data: Path) -> dict[str, Any]:
    """The config of a case. Simulated data are written into `folder`."""
    if case in ("make", "names", "first"):
        return yaml.safe_load((ROOT / "config.yaml").read_text("utf-8"))
    if case == "pairfam":
        return {"data": {"path": str(data / SEQUENZO[case][0]), **PAIRFAM}}
    method, _, people = case.rpartition("-")
    large_data.write_parquet(large_data.realistic(int(people)), folder / "large.parquet")
    reading = {"path": "large.parquet", "id": "id", "sequence": {"from": "t1", "to": "t70"}}
    return {"data": reading, "typologies": {"method": method or "medseq"}}


def time_case(case: str, root: Path, folder: Path, data: Path) -> Timing:
    """Run a case in an empty folder, with the copy of medseq that lies in `root`."""
    if case in SIZES:
        cost = python("-c", K_MEDOIDS, case.partition("-")[2], root=root)
        return Timing(cost, cost.printed.strip(), {})

    def run(config: dict[str, Any]) -> Cost:
        (folder / "config.yaml").write_text(json.dumps(config), "utf-8")
        cache = {"NUMBA_CACHE_DIR": str(folder / "cache")} if case == "first" else {}
        return python(*RUN, folder=folder, root=root, **cache)

    config, results = config_of(case, folder, data), folder / "results"
    cost = run(config)
    if case == "names":
        for log in results.glob("logs/**/*.log"):
            log.write_text("", "utf-8")
        cost = run(config | {"report": {"names": {"(SC,25)-(HE,45)": "University"}}})
    summary = json.loads((results / "summary.json").read_text("utf-8"))
    result = f"G = {summary['G']}, wASW {summary['wasw']:.4f}"
    if "bic" in summary:
        result = f"G = {summary['G']} {summary['model']}, BIC {summary['bic']:.2f}"
    return Timing(cost, result, seconds_by_stage(results / "logs", cost.cpu))


def seconds_by_stage(logs: Path, total: float) -> dict[str, float]:
    """The CPU seconds that the jobs' logs give, largest first. Snakemake takes most of the rest."""
    seconds: dict[str, float] = defaultdict(float)
    for log in logs.rglob("*.log"):
        for used in re.findall(r"([\d.]+) s of CPU", log.read_text("utf-8"))[-1:]:
            seconds[log.relative_to(logs).with_suffix("").parts[0]] += float(used)
    seconds["the rest"] = total - sum(seconds.values())
    return dict(sorted(seconds.items(), key=lambda pair: -pair[1]))


def time_without_compiling(case: str, root: Path, data: Path) -> Timing:
    """Time a case, and a second time if the first run left new machine code in Numba's cache."""
    before = {file: file.stat().st_mtime for file in (root / "medseq").rglob("*.nbc")}
    for _ in range(2):
        with TemporaryDirectory() as folder:
            timing = time_case(case, root, Path(folder), data)
        if before == {file: file.stat().st_mtime for file in (root / "medseq").rglob("*.nbc")}:
            break
    return timing


def main() -> None:
    given = command_line(__doc__, CASES, release=(RELEASE, "a git ref, or a folder with a release"))
    with TemporaryDirectory() as scratch:
        roots = {"release": unpacked(given.release, Path(scratch)), "this": ROOT}
        for root in roots.values():
            python("-m", "compileall", "-q", root / "medseq")
            python("-c", WARM_UP, root=root)
        print(
            "| run | copy | seconds | CPU seconds | GB | result | faster | CPU seconds by stage |"
        )
        print("|---" * 8 + "|")
        for case in given.cases:
            first = None
            for name, root in roots.items():
                cost, result, stages = time_without_compiling(case, root, given.data)
                target = f" (target {TARGETS[case]} x)" if case in TARGETS else ""
                ratio = f"**{first.wall / cost.wall:.2f} x**{target}" if first else ""
                parts = ", ".join(f"{stage} {used:.1f}" for stage, used in stages.items())
                figures = f"{cost.wall:.1f} | {cost.cpu:.1f} | {cost.gigabytes:.2f}"
                print(f"| {case} | {name} | {figures} | {result} | {ratio} | {parts} |", flush=True)
                first = cost


if __name__ == "__main__":
    main()
