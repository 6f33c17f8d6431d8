"""Error rates of `medseq.covariate_effects` where nothing has an effect.

Run `python -m benchmarks.covariates`. Each cell is the share of joint tests with p < 0.05, and in
brackets the share of 95% confidence intervals that miss 0.
"""

import warnings

import numpy as np
import pandas as pd

import medseq

RUNS = 300
SHARES = np.array([0.4, 0.3, 0.15, 0.1, 0.05])
SAMPLES = {  # people, sampling units, and the spread of the weights' logarithm
    "600 people": (600, None, 0),
    "150 people": (150, None, 0),
    "600 people, weights": (600, None, 0.7),
    "1,200 people, weights, 60 units": (1200, 60, 0.7),
    "1,200 people, weights, 12 units": (1200, 12, 0.7),
}


def draw(people: int, units: int | None, spread: float, seed: int) -> medseq.Typology:
    """People of one unit resemble each other in their clusters, and share an `area`."""
    rng = np.random.default_rng(seed)
    unit = np.arange(people) % (units or people)
    of_unit = rng.normal(0, 0.5 if units else 0, (people, len(SHARES)))[unit]
    clusters = (np.log(SHARES) + of_unit + rng.gumbel(size=of_unit.shape)).argmax(axis=1)
    covariates = {
        "binary": pd.Categorical(rng.choice(["a", "b"], people)),
        "numeric": rng.normal(size=people),
        "area": rng.normal(size=people)[unit],
        "8 levels": pd.Categorical(rng.choice(list("abcdefgh"), people)),
        "rare (3%)": pd.Categorical(np.where(rng.permutation(people) < 0.03 * people, "b", "a")),
    }
    data = medseq.SequenceData(
        np.column_stack([clusters] * 2).astype(np.int8),
        tuple("vwxyz"),
        ("1", "2"),
        weights=rng.lognormal(0, spread, people),
        covariates=pd.DataFrame(covariates),
        psu=unit if units else None,
    )
    return medseq.Typology.from_labels(data, clusters + 1)


def error_rates(sample: tuple[int, int | None, float]) -> pd.Series:
    results = [medseq.covariate_effects(draw(*sample, seed)) for seed in range(RUNS)]
    tests = pd.concat(result.tests for result in results)
    effects = pd.concat(result.effects for result in results)
    rejected = (tests["p_value"] < 0.05).groupby(tests["term"], sort=False).mean()
    misses = ~((effects["lower"] <= 0) & (effects["upper"] >= 0))
    missed = misses.groupby(effects["covariate"], sort=False).mean()
    return rejected.map("{:.1%}".format) + missed.map(" ({:.1%})".format)


if __name__ == "__main__":
    warnings.simplefilter("ignore", medseq.MedseqWarning)
    print(pd.DataFrame({name: error_rates(each) for name, each in SAMPLES.items()}).T.to_string())
