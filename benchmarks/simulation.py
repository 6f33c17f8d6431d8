"""Recovery of G and type, and coverage of 95% intervals.

python -m benchmarks.simulation [recovery] [coverage] [outcomes]
"""

import sys
import warnings
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.polynomial.hermite_e import hermegauss

import medseq
from benchmarks.outcomes import outcome_coverage
from medseq.data.arrays import Floats
from medseq.mixture.model.spec import MODELS
from medseq.reading.sequence_data import SequenceData

CENTRAL = ["aaaaaaaabbbbbbbbbbbb", "ccccccaaaaaaaacccccc", "bbbbbddddddddddaaaaa"]
INTERCEPTS, SLOPES = np.array([0, 0.3, -0.3]), np.array([0, 1.0, -0.7])
PEOPLE, STRATA = 1000, 5
UNIT_SPREAD = 0.8  # of a sampling unit's own effect on the log odds
RECOVERY_RUNS, COVERAGE_RUNS = 20, 300
REPLICATES = {"likelihood": 200, "rao_wu": 50}  # percentiles need more than a standard error
DESIGNS = [(0, 50, "likelihood"), (UNIT_SPREAD, 50, "likelihood")]
DESIGNS += [(UNIT_SPREAD, 50, "rao_wu"), (UNIT_SPREAD, 16, "rao_wu")]


def recovery() -> None:
    print("| true type | G recovered | type recovered | chosen instead |\n|---|---|---|---|")
    for model in MODELS:
        chosen = [_select(model, seed) for seed in range(RECOVERY_RUNS)]
        groups = 3 + model.endswith("N")
        wrong = Counter(f"{g} {m}" for g, m in chosen if (g, m) != (groups, model))
        print(
            f"| {model} | {sum(g == groups for g, _ in chosen)} of {len(chosen)} "
            f"| {sum(m == model for _, m in chosen)} of {len(chosen)} "
            f"| {', '.join(f'{name} ({n})' for name, n in wrong.items())} |",
            flush=True,
        )


def _select(model: str, seed: int) -> tuple[int, str]:
    by_cluster = np.array([[-0.6], [0], [0.6]]) * (model[0] == "U")
    by_time = np.linspace(-0.9, 0.9, 20) * (model[1] == "U")
    precision = np.vstack([2.2 + by_cluster + by_time, np.zeros(20)])
    shares = [0.4, 0.3, 0.3, 0.1 * model.endswith("N")]
    central = [*CENTRAL, CENTRAL[0]]
    data, _ = medseq.simulate(
        PEOPLE, central=central, precision=precision, proportions=shares, seed=seed
    )
    best = medseq.fit_grid(data, range(2, 7), strategy="quick", max_iterations=200).best
    return best.groups, best.model


def coverage() -> None:
    print("\n| sample | bootstrap | intercepts | slopes |\n|---|---|---|---|")
    for spread, units, method in DESIGNS:
        covered = np.array([_covers(spread, units, method, seed) for seed in range(COVERAGE_RUNS)])
        intercepts, slopes = covered.mean(axis=(0, 1))
        sample = f"{units} units" if spread else "simple"
        print(f"| {sample} | {method} | {intercepts:.1%} | {slopes:.1%} |", flush=True)


def _covers(spread: float, units: int, method: str, seed: int) -> Floats:
    """clusters x terms: whether each interval holds the population's value."""
    fit = medseq.fit(_sample(spread, units, seed), 3, "CC", ["x"], strategy="quick")
    central = ["".join(row) for row in fit.central.to_numpy()]
    number = [central.index(sequence) + 1 for sequence in CENTRAL]
    fit = fit.with_reference(number[0])
    result = medseq.bootstrap(fit, REPLICATES[method], method=method, seed=seed, searches=0)
    table, truth = result.coefficients.set_index("cluster").loc[number[1:]], _truth(spread).ravel()
    return ((table["lower"] <= truth) & (truth <= table["upper"])).to_numpy(float).reshape(2, 2)


def _sample(spread: float, units: int, seed: int) -> SequenceData:
    """x is binary, and more common in some sampling units than in others."""
    rng = np.random.default_rng([seed, 1])
    unit = np.arange(PEOPLE) % units
    x = (rng.random(PEOPLE) < (rng.beta(0.5, 0.5, units)[unit] if spread else 0.5)).astype(float)
    own_effect = rng.normal(0, spread, (units, 3))[unit] * [0, 1, 1]
    odds = np.exp(INTERCEPTS + np.outer(x, SLOPES) + own_effect)
    data, _ = medseq.simulate(PEOPLE, central=CENTRAL, precision=1.5, proportions=odds, seed=seed)
    weights, covariates = rng.uniform(0.5, 2, PEOPLE), pd.DataFrame({"x": x})
    return replace(data, weights=weights, covariates=covariates, psu=unit, strata=unit % STRATA)


def _truth(spread: float) -> Floats:
    """The population's log odds, with the units' own effects integrated out."""
    nodes, weights = hermegauss(40)
    effects = spread * np.stack(np.meshgrid([0], nodes, nodes), axis=-1).reshape(-1, 3)
    odds = np.exp(INTERCEPTS + np.array([[0], [1]])[:, None] * SLOPES + effects)
    shares = np.outer(weights, weights).ravel() @ (odds / odds.sum(axis=2, keepdims=True))
    without, with_x = np.log(shares[:, 1:] / shares[:, :1])
    return np.column_stack([without, with_x - without])


if __name__ == "__main__":
    warnings.simplefilter("ignore", medseq.MedseqWarning)
    parts = {"recovery": recovery, "coverage": coverage, "outcomes": outcome_coverage}
    if set(sys.argv[1:]) - set(parts):
        sys.exit(__doc__)
    for name in sys.argv[1:] or parts:
        parts[name]()
