"""Distance matrices beside TraMineR and Sequenzo. SEQUENZO_PYTHON names a Python that has it."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import medseq
from benchmarks.measure import ROOT, SEQUENZO, Cost, chosen, data_set, has_r_package, python, report
from medseq.dissimilarity.measures.config import MeasureName
from medseq.reading.sequence_data import SequenceData

CASES = ["pairfam", "mvad", "biofam", "short", "flickering", "20000"]
WORK: list[tuple[MeasureName, float | str, str, str]] = [  # our measure and costs, then theirs
    ("om", "transition_rates", "OM", "TRATE"),
    ("om", 2, "OM", "CONSTANT"),
    ("om_spell", "transition_rates", "OMspell", "TRATE"),
    ("dynamic_hamming", "transition_rates", "DHD", "TRATE"),
]
TARGETS = {("pairfam", "OM", "TRATE"): 15, ("pairfam", "OM", "CONSTANT"): 60}
_SEQUENZO = """
import sys, time, numpy, pandas, sequenzo
table = pandas.read_csv(sys.argv[1]).rename_axis("id").reset_index()
times = list(table)[2:]
states = numpy.unique(table[times]).tolist()
data = sequenzo.SequenceData(table, times, states, id_col="id", weights=table["weight"].to_numpy())
cpu, wall = time.process_time(), time.monotonic()
d = sequenzo.get_distance_matrix(data, method=sys.argv[2], sm=sys.argv[3], indel=1)
print("\\n", time.process_time() - cpu, time.monotonic() - wall, numpy.asarray(d).sum())
"""
_LARGE = """
import numpy, medseq
from benchmarks.large_data import showing_every_state
from medseq.dissimilarity.measures.api import resolve_distance
data = showing_every_state(20_000)
resolve_distance(data, None).measure.pairwise(data.codes, dtype=numpy.float32)
"""


def sequences(case: str, folder: Path) -> SequenceData:
    if case in ("short", "flickering"):  # a random state at every time point
        people, times = (3000, 8) if case == "short" else (700, 100)
        codes = np.random.default_rng(0).integers(6, size=(people, times), dtype=np.int8)
        return SequenceData(codes, "abcdef", map(str, range(times)))
    data = data_set(case, folder)
    if case == "pairfam":
        return replace(data, weights=pd.read_csv(folder / SEQUENZO[case][0])["weight40"].to_numpy())
    return data


def compare(case: str, data: SequenceData, peers: dict[str, list[str]], file: Path) -> None:
    table = pd.DataFrame(data.codes + 1)
    table.insert(0, "weight", data.weights)
    table.to_csv(file, index=False)
    for measure, costs, method, their_costs in WORK:
        medseq.distances(data, measure, substitution=costs, indel=1)  # compiles
        cpu, wall = time.process_time(), time.monotonic()
        matrix = medseq.distances(data, measure, substitution=costs, indel=1, threads=1)
        ours, total = Cost(time.process_time() - cpu, time.monotonic() - wall), matrix.sum().sum()
        for peer, command in peers.items():
            work = f"{case}, {measure}, {costs}"
            done = subprocess.run([*command, file, method, their_costs], stdout=subprocess.PIPE)
            if done.returncode:
                report(work, f"{ours}; {peer} failed with the status {done.returncode}")
                continue
            cpu, wall, their_total = map(float, done.stdout.split()[-3:])
            is_equal = abs(total - their_total) <= 1e-9 * total
            sums = "equal sums" if is_equal else f"sums {total:,.1f} and {their_total:,.1f}"
            measured = f"{ours.against(Cost(cpu, wall), peer)}; {sums}"
            target = TARGETS.get((case, method, their_costs), 1)
            if peer == "TraMineR":
                report(work, measured, f"{target} x CPU", is_equal and cpu >= target * ours.cpu)
            else:
                report(work, measured)


def main() -> None:
    cases, folder = chosen(__doc__, CASES)
    if not has_r_package("TraMineR"):
        sys.exit("This needs R with the package TraMineR.")
    peers = {"TraMineR": ["Rscript", str(ROOT / "benchmarks" / "distances.R")]}
    if "SEQUENZO_PYTHON" in os.environ:
        peers["Sequenzo"] = [os.environ["SEQUENZO_PYTHON"], "-c", _SEQUENZO]
    with tempfile.TemporaryDirectory() as name:
        for case in cases:
            if case == "20000":
                cost = python("-c", _LARGE)
                measured = f"{cost}, {cost.gigabytes:.2f} GB"
                report("20,000 x 70, single precision", measured, "2 GB", cost.gigabytes < 2)
            else:
                compare(case, sequences(case, folder), peers, Path(name) / "states.csv")


if __name__ == "__main__":
    main()
