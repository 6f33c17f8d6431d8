"""Held-out likelihood and repeatability by strategy: G = 11 UUN for MVAD, and else G = 8 UUN."""

import warnings
from itertools import combinations
from typing import Any

import numpy as np

import medseq
from benchmarks.measure import chosen, data_set
from medseq.data.arrays import Floats
from medseq.mixture.model.classify import PREDICTION_SMOOTHING, classify
from medseq.mixture.model.kernel import Kernel
from medseq.reading.sequence_data import SequenceData
from medseq.typology.fit import Fit, internals

SETTINGS = [("published", 0), ("quick", 0), ("quick", 0.5), ("thorough", 0), ("thorough", 0.5)]
SPLITS, FOLDS, RERUNS = 4, 5, 4
FOLD_EFFORT = 0.3  # three deep searches for each of the many training sets, in place of ten


def compare(name: str, data: SequenceData, groups: int) -> None:
    print(f"\n{name}, G = {groups} UUN")
    print(
        "| strategy | smoothing | held out, as fitted | as `predict` scores | seeds | row orders |"
    )
    print("|---|---|---|---|---|---|")
    baseline = None
    for strategy, smoothing in SETTINGS:
        options = {"groups": groups, "strategy": strategy, "smoothing": smoothing}
        scores = np.array([held_out(data, split, options) for split in range(SPLITS)])
        baseline = scores[:, :1] if baseline is None else baseline
        gains = [
            f"{g.mean():+.0f} ({g.min():+.0f} to {g.max():+.0f})" for g in (scores - baseline).T
        ]
        first = medseq.fit(data, **options)
        by_seed = [medseq.fit(data, seed=seed, **options) for seed in range(2, RERUNS + 1)]
        orders = (np.random.default_rng(n).permutation(len(data)) for n in range(RERUNS - 1))
        by_order = [medseq.fit(data.subset(order), **options) for order in orders]
        indices = f"{agreement([first, *by_seed]):.2f} | {agreement([first, *by_order]):.2f}"
        print(f"| {strategy} | {smoothing} | {' | '.join(gains)} | {indices} |", flush=True)
    print(f"Gains are over `published` as fitted, whose mean is {np.mean(baseline):.0f}.")


def held_out(data: SequenceData, split: int, options: dict[str, Any]) -> Floats:
    """The weighted log-likelihood of people left out: as fitted, and as `predict` scores them."""
    fold = np.random.default_rng(split).permutation(len(data)) % FOLDS
    totals = np.zeros(2)
    for is_out in fold == np.arange(FOLDS)[:, None]:
        solution = internals(
            medseq.fit(data.subset(~is_out), effort=FOLD_EFFORT, **options)
        ).solution
        kernel = Kernel(data.codes[is_out], len(data.states))
        for column, smoothing in enumerate((0, PREDICTION_SMOOTHING)):
            densities = classify(solution, kernel, np.ones((1, 1)), smoothing).log_density
            totals[column] += densities @ data.weights[is_out] / data.weights.mean()
    return totals


def agreement(fits: list[Fit]) -> float:
    """The mean adjusted Rand index over all pairs."""
    return float(np.mean([medseq.agreement(*pair).adjusted_rand for pair in combinations(fits, 2)]))


if __name__ == "__main__":
    warnings.simplefilter("ignore", medseq.MedseqWarning)
    cases, folder = chosen(__doc__, ["mvad", "biofam", "pairfam_yearly"], header=False)
    for case in cases:
        compare(case, data_set(case, folder), 11 if case == "mvad" else 8)
