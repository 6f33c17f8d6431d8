"""The library beside R's MEDseq, and on large data. With R, this takes about 25 minutes.

Without R it gives our times alone, and no ratio.
"""

import os
import subprocess
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd

import medseq
from benchmarks import large_data
from benchmarks.measure import ROOT, chosen, has_r_package, python, report
from medseq.data.terms import Terms
from medseq.mixture.model.ecm import Engine
from medseq.mixture.model.spec import Estimation, Spec
from medseq.reading.config import EXAMPLES
from medseq.reading.sequence_data import SequenceData
from medseq.threads import one_blas_thread
from medseq.typology.fit import internals

BESIDE_R = ["one", "grid", "gated_grid", "bootstrap", "large"]
PARQUET_TO_MEMBERSHIPS = """
import sys, medseq, pandas as pd
frame = pd.read_parquet(sys.argv[1])
data = medseq.SequenceData.from_wide(frame, sequence=list(frame)[1:], id="id")
del frame
fit = medseq.fit(data, groups=11, model="UUN", strategy="quick", threads=2)
fit.memberships.rename(columns=str).to_parquet(sys.argv[2])
"""


def main() -> None:
    cases, _ = chosen(__doc__, ["million", "scaling", "length", *BESIDE_R])
    warnings.simplefilter("ignore", medseq.MedseqWarning)
    with tempfile.TemporaryDirectory() as folder:
        if "million" in cases:
            million(Path(folder))
        if "scaling" in cases:
            scaling()
        if "length" in cases:
            length()
        if names := [name for name in BESIDE_R if name in cases]:
            beside_r(Path(folder), names, has_r_package("MEDseq"))


def beside_r(folder: Path, names: list[str], uses_r: bool) -> None:
    mvad, large = medseq.datasets.mvad(), large_data.realistic(5000)
    pd.DataFrame(np.array(large.states)[large.codes]).to_csv(folder / "large.csv", index=False)
    final = medseq.fit(mvad, 11, "UUN", ["gcse5eq"], strategy="published")
    published = {"groups": range(1, 26), "strategy": "published", "threads": 1}
    works: dict[str, tuple[str, int, Callable[[], Any]]] = {
        "one": ("one `published` fit", 20, lambda: medseq.fit(mvad, 11, strategy="published")),
        "grid": ("193 cells, no covariates", 100, lambda: medseq.fit_grid(mvad, **published)),
        "gated_grid": (
            "193 cells, six covariates",
            100,
            lambda: medseq.fit_grid(mvad, gating=list(mvad.covariates), **published),
        ),
        "bootstrap": (
            "one bootstrap replicate",
            150,
            lambda: medseq.bootstrap(final, 1000, searches=0),
        ),
        "large": ("5,000 sequences", 300, lambda: medseq.fit(large, 11, strategy="quick")),
    }
    for name in names:
        work, target, run = works[name]
        # Ours runs on both sides of R's long run, as a shared machine's speed drifts.
        before, result = cpu_seconds(run)
        share = 1 / result.replicates if name == "bootstrap" else 1
        if not uses_r:
            report(work, f"{before * share:.3g} s; R's MEDseq is not installed")
            continue
        r_seconds, r_bic = in_r(name, folder)
        seconds = share * (before + cpu_seconds(run)[0]) / 2
        measured = f"{seconds:.3g} s; R {r_seconds:.3g} s: **{r_seconds / seconds:.0f} x**"
        report(work, measured, f"{target} x", r_seconds / seconds >= target)
        if name == "large":
            report("its BIC", f"{result.bic:.0f}; R {r_bic:.0f}", "no lower", result.bic >= r_bic)


def cpu_seconds(run: Callable[[], Any]) -> tuple[float, Any]:
    """The median of three runs."""
    seconds = []
    for _ in range(3):
        started = time.process_time()
        result = run()
        seconds.append(time.process_time() - started)
    return median(seconds), result


def in_r(work: str, folder: Path) -> tuple[float, float]:
    command = ["Rscript", ROOT / "benchmarks" / "peer.R", work, EXAMPLES["example:mvad"]]
    one_core = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    printed = subprocess.check_output([*command, folder / "large.csv"], env=one_core)
    seconds, bic = printed.split()[-2:]
    return float(seconds), float(bic)


def million(folder: Path) -> None:
    file = folder / "large.parquet"
    library = ["-c", PARQUET_TO_MEMBERSHIPS, file, folder / "memberships.parquet"]
    large_data.write_parquet(large_data.realistic(10**6), file)
    cost = python(*library)
    work, is_met = "1,000,000 x 70, Parquet to memberships", cost.wall <= 60 and cost.gigabytes <= 2
    report(work, f"{cost}, {cost.gigabytes:.2f} GB", "60 s, 2 GB", is_met)
    large_data.write_parquet(large_data.restless(10**6), file)
    cost = python(*library)
    report("the same, a new state at every step", f"{cost}, {cost.gigabytes:.2f} GB")


def length() -> None:
    medseq.fit(medseq.datasets.mvad(), 4, effort=0.1)  # loads the compiled search
    seconds = []
    for times in (70, 700):
        data, started = large_data.realistic(3000, times), time.process_time()
        medseq.fit_grid(data)
        seconds.append(time.process_time() - started)
    ratio = seconds[1] / seconds[0]
    measured = f"{seconds[0]:.3g} and {seconds[1]:.3g} CPU s: {ratio:.1f} x"
    report("the default grid on 3,000 x 70, and on 3,000 x 700", measured, "12 x", ratio <= 12)


def scaling() -> None:
    base = per_iteration(large_data.realistic(100_000))
    report("100,000 x 70, one iteration", f"{base[0]:.3f} s, {base[1]:.0f} MB")
    for work, people, times in [("10 x the rows", 10**6, 70), ("10 x the length", 100_000, 700)]:
        slower, larger = np.divide(per_iteration(large_data.realistic(people, times)), base)
        measured = f"{slower:.1f} x the time, {larger:.1f} x the memory"
        report(work, measured, "12 x", bool(max(slower, larger) <= 12))
    seconds, megabytes = per_iteration(large_data.restless(100_000))
    report("100,000 x 70, a new state at every step", f"{seconds:.3f} s, {megabytes:.0f} MB")


@one_blas_thread()
def per_iteration(data: SequenceData) -> tuple[float, float]:
    """CPU seconds for an ECM iteration, and the peak megabytes allocated for a short fit."""
    tracemalloc.start()
    solution = internals(
        medseq.fit(data, 11, strategy="quick", max_iterations=3, threads=1)
    ).solution
    megabytes = (tracemalloc.get_traced_memory()[1] + data.codes.nbytes) / 1e6
    tracemalloc.stop()
    engine = Engine(Terms(None, data).sample().rows(), Estimation(max_iterations=15))
    seconds, refitted = cpu_seconds(lambda: engine.from_solution(Spec(11, "UUN"), solution))
    return seconds / (len(refitted.trace) + 1), megabytes


if __name__ == "__main__":
    main()
