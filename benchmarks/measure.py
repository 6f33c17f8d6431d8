"""What the benchmarks share: a meter for whole processes, and the data sets."""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

import medseq
from medseq.reading.sequence_data import SequenceData

ROOT = Path(__file__).parents[1]
# The files of the Python package sequenzo 0.1.42, with their first and last column of states.
SEQUENZO = {
    "actcal": ("actcal.csv", "jan00", "dec00"),
    "biofam": ("biofam.csv", "15", "30"),
    "pairfam": ("pairfam_family_by_month.csv", "1", "264"),
    "pairfam_yearly": ("pairfam_activity_by_year.csv", "1", "22"),
}
# A small process in between, as a child would inherit this one's peak of memory.
_METER = """
import json, resource, subprocess, sys, time
started = time.monotonic()
done = subprocess.run(sys.argv[1:], capture_output=True, encoding="utf-8")
if done.returncode:
    sys.exit(done.stdout[-2000:] + done.stderr[-2000:])
used, wall = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic() - started
gigabytes = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
print(json.dumps([used.ru_utime + used.ru_stime, wall, gigabytes, done.stdout]))
"""
# Compiles the searches, which happens once after installing, so that no case pays for it.
WARM_UP = """
import warnings, medseq
warnings.simplefilter("ignore", medseq.MedseqWarning)
data = medseq.datasets.mvad()
medseq.typologies(data, [3], "UUN", effort=0.1, replicates=1, simulations=1)
medseq.typologies(data, [3], method="kmedoids", replicates=1)
medseq.typologies(data, [3], method="ward", replicates=1)
"""


@dataclass(frozen=True)
class Cost:
    cpu: float
    wall: float
    gigabytes: float = 0.0  # the peak of the largest process
    printed: str = ""

    def __str__(self) -> str:
        return f"{self.cpu:.3g} CPU s, {self.wall:.3g} s"

    def against(self, other: "Cost", name: str) -> str:
        ratios = f"**{other.cpu / self.cpu:.1f} x** CPU, **{other.wall / self.wall:.1f} x** wall"
        return f"{self}; {name} {other}: {ratios}"


def python(
    *arguments: str | Path, folder: Path | None = None, root: Path = ROOT, **variables: str
) -> Cost:
    """Run and measure Python in `folder`, with the medseq in `root`, and these variables."""
    command = [sys.executable, "-c", _METER, sys.executable, "-P", *arguments]
    environment = os.environ | {"PYTHONPATH": str(root), "PYTHONDONTWRITEBYTECODE": ""} | variables
    return Cost(*json.loads(subprocess.check_output(command, env=environment, cwd=folder)))


def data_set(case: str, folder: Path) -> SequenceData:
    """MVAD with its weights, or one of SEQUENZO without."""
    if case == "mvad":
        return medseq.datasets.mvad()
    file, first, last = SEQUENZO[case]
    frame = pd.read_csv(folder / file)
    names = list(frame)
    sequence = names[names.index(first) : names.index(last) + 1]
    return SequenceData.from_wide(frame, sequence, id=frame.index)


def has_r_package(name: str) -> bool:
    try:
        check = subprocess.run(["Rscript", "-e", f"library({name})"], capture_output=True)
    except FileNotFoundError:
        return False
    return not check.returncode


def command_line(
    about: str | None, cases: Sequence[str], **options: tuple[str, str]
) -> argparse.Namespace:
    """Parse the `cases` to run (by default all that can), the `data` folder, and any `options`,
    each of which is given as its default and its help."""
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"any of {', '.join(cases)}")
    parser.add_argument(
        "--data", type=Path, help="the folder sequenzo/datasets, with its CSV files"
    )
    for name, (default, text) in options.items():
        parser.add_argument(f"--{name}", default=default, help=f"{text}; by default {default}")
    given = parser.parse_args()
    possible = [case for case in cases if given.data or case not in SEQUENZO]
    for case in given.cases:
        if case not in possible:
            parser.error(f"{case} needs --data" if case in cases else f"there is no case {case}")
    given.cases, given.data = given.cases or possible, (given.data or Path()).absolute()
    return given


def chosen(about: str | None, cases: Sequence[str], header: bool = True) -> tuple[list[str], Path]:
    """The command line's cases and data folder. It also prints the header for `report`'s rows."""
    given = command_line(about, cases)
    if header:
        print("| work | measured | target | met |\n|---|---|---|---|")
    return given.cases, given.data


def report(work: str, measured: str, target: str = "", is_met: bool | None = None) -> None:
    """Print one row of a Markdown table."""
    verdict = {None: "", True: "yes", False: "**no**"}[is_met]
    print(f"| {work} | {measured} | {target} | {verdict} |", flush=True)
