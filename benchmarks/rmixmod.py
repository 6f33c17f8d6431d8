"""Single fits beside Rmixmod's defaults, on data where every time point shows every state."""

import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd

import medseq
from benchmarks import large_data
from benchmarks.measure import ROOT, Cost, chosen, data_set, has_r_package, report
from medseq.reading.sequence_data import SequenceData
from medseq.typology.fit import Fit

THEIR_NAMES = {"CC": "E", "UC": "Ek", "CU": "Ej", "UU": "Ekj"}
CASES = ["actcal", "2000", "100000x12", "100000", "channels"]
SAME_LOGLIK = 0.01  # either package stops about this short of an optimum


def timed(data: SequenceData, runs: int, **options: Any) -> tuple[Cost, Fit]:
    """The median cost of the whole call."""
    cpus, walls = [], []
    for _ in range(runs):
        cpu, wall = time.process_time(), time.monotonic()
        fit = medseq.fit(data, **options)
        cpus.append(time.process_time() - cpu)
        walls.append(time.monotonic() - wall)
    return Cost(median(cpus), median(walls)), fit


def compare(name: str, data: SequenceData, groups: int, models: list[str], folder: Path) -> None:
    if any(len(np.unique(column)) < data.channels.n_states for column in data.codes.T):
        sys.exit(f"{name}: a time point lacks a state, so Rmixmod would fit another model.")
    file, runs = folder / "states.csv", 3 if len(data) <= 2000 else 1
    pd.DataFrame(data.codes).to_csv(file, index=False)
    for model in models:
        script = [ROOT / "benchmarks" / "rmixmod.R", file, str(groups)]
        command = ["Rscript", *script, f"Binary_pk_{THEIR_NAMES[model]}", str(runs)]
        *seconds, loglik = map(float, subprocess.check_output(command).split()[-3:])
        theirs, work = Cost(seconds[0], seconds[1]), f"{name}, G = {groups} {model}"
        ours, quick = timed(data, runs, groups=groups, model=model, strategy="quick")
        measured = ours.against(theirs, "Rmixmod")
        report(f"{work}, `quick`", measured, "3 x CPU", theirs.cpu >= 3 * ours.cpu)
        ours, best = timed(data, 1, groups=groups, model=model)
        gains = (
            f"default {best.loglik - loglik:+.2f} in {ours}; `quick` {quick.loglik - loglik:+.2f}"
        )
        is_met = best.loglik >= loglik - SAME_LOGLIK
        report(f"its log-likelihood over Rmixmod's {loglik:.2f}", gains, "no lower", is_met)


def two_channels() -> SequenceData:
    """Two lengths, and one alphabet: UU is then Rmixmod's model for the columns side by side."""
    central = {"work": ["aaaabbbbcc", "ccaaaaaabb", "bbbbbbccaa"], "home": ["abc", "cca", "bab"]}
    shares = np.eye(3)[np.arange(2000) % 3]
    drawn = [
        medseq.simulate(2000, central=centres, precision=1.5, proportions=shares, seed=seed)[0]
        for seed, centres in enumerate(central.values())
    ]
    return SequenceData.from_channels(dict(zip(central, drawn, strict=True)))


def main() -> None:
    cases, data = chosen(__doc__, CASES)
    if not has_r_package("Rmixmod"):
        sys.exit("This needs R with the package Rmixmod.")
    warnings.simplefilter("ignore", medseq.MedseqWarning)
    medseq.fit(medseq.datasets.mvad(), 4, effort=0.1)  # neither side pays for loading
    with tempfile.TemporaryDirectory() as name:
        folder, models = Path(name), list(THEIR_NAMES)
        if "actcal" in cases:
            compare("actcal", data_set("actcal", data), 4, models, folder)
        if "2000" in cases:
            compare("2,000 x 70", large_data.showing_every_state(2000), 8, models, folder)
        if "100000x12" in cases:
            short = large_data.showing_every_state(100_000, times=12)
            compare("100,000 x 12", short, 4, models, folder)
        if "100000" in cases:
            compare(
                "100,000 x 70", large_data.showing_every_state(100_000), 8, ["CC", "UU"], folder
            )
        if "channels" in cases:
            compare("two channels", two_channels(), 3, ["UU"], folder)


if __name__ == "__main__":
    main()
