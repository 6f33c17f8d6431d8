"""Whole runs of the workflow on two cores, from an empty folder to the report.

A number is a default run on so many simulated people, and kmedoids-NUMBER one by k-medoids on
optimal matching.
"""

import json
import re
import tempfile
from pathlib import Path
from typing import Any

import yaml

from benchmarks import large_data
from benchmarks.measure import ROOT, SEQUENZO, WARM_UP, chosen, python, report

PAIRFAM = {
    "id": "id",
    "sequence": {"from": "1", "to": "264"},
    "covariates": ["sex", "east", "highschool"],
}
MOST_SECONDS = {"100000": 300, "1000000": 900, "kmedoids-100000": 180, "kmedoids-1000000": 600}
MOST_GIGABYTES = 4
MOST_FOR_SECOND_OPINION = 0.1  # of the rest of the run's CPU time


def config_of(case: str, folder: Path, data: Path) -> dict[str, Any]:
    if case == "make":
        return yaml.safe_load((ROOT / "config.yaml").read_text("utf-8"))
    if case == "pairfam":
        return {"data": {"path": str(data / SEQUENZO[case][0]), **PAIRFAM}}
    method, _, people = case.rpartition("-")
    large_data.write_parquet(large_data.realistic(int(people)), folder / "large.parquet")
    reading = {"path": "large.parquet", "id": "id", "sequence": {"from": "t1", "to": "t70"}}
    return {"data": reading, "typologies": {"method": method or "medseq"}}


def measure(case: str, folder: Path, data: Path) -> None:
    config = folder / "config.yaml"
    config.write_text(json.dumps(config_of(case, folder, data)), "utf-8")
    command = ["-m", "snakemake", "-s", ROOT / "Snakefile", "--cores", "2", "--configfile", config]
    cost = python(*command, folder=folder)
    opened = f"import medseq; print(medseq.load({str(folder / 'results')!r}))"
    selected = python("-c", opened).printed.strip().strip("<>")
    measured = f"{cost}, {cost.gigabytes:.2f} GB a job; {selected}"
    if seconds := MOST_SECONDS.get(case):
        is_met = cost.wall <= seconds and cost.gigabytes <= MOST_GIGABYTES
        report(case, measured, f"{seconds} s, {MOST_GIGABYTES} GB", is_met)
    else:
        report(case, measured)
    log = (folder / "results" / "logs" / "second_opinion.log").read_text("utf-8")
    own = float(re.findall(r"([\d.]+) s of CPU", log)[-1])
    added = own / (cost.cpu - own)
    limit = MOST_FOR_SECOND_OPINION
    report("the other method adds", f"{added:.1%} CPU", f"{limit:.0%}", added <= limit)


def main() -> None:
    cases, data = chosen(__doc__, ["make", "pairfam", *MOST_SECONDS])
    python("-c", WARM_UP)
    for case in cases:
        with tempfile.TemporaryDirectory() as folder:
            measure(case, Path(folder), data)


if __name__ == "__main__":
    main()
