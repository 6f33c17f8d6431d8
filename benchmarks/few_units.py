"""Coverage of 95% confidence intervals where a level or a cluster lies in few sampling units.

Run `python -m benchmarks.few_units`. A sample has 30 units of 30 people, who resemble the others
in their unit. Nothing has an effect. Each cell is the share of the intervals that cover the truth
(for a test, the share with p above 0.05), and in brackets the share that was withheld.
"""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

import medseq

RUNS, UNITS, PEOPLE = 200, 30, 900
FEW = (1, 2, 3, 4, 5, 10)
UNIT = np.arange(PEOPLE) % UNITS
JACKKNIFE = {"scale": (UNITS - 1) / UNITS, "multipliers": False}


def covers(table: pd.DataFrame) -> pd.Series:
    """Return 1 for each interval that holds 0, 0 for the others, and NaN if it was withheld."""
    is_covered = (table["lower"] <= 0) & (table["upper"] >= 0)
    return is_covered.astype(float).where(table["lower"].notna())


def outcomes_of_one_sample(few: int, seed: int) -> Iterator[tuple[str, pd.Series]]:
    rng = np.random.default_rng(seed)
    clusters = (rng.normal(0, 0.3, (UNITS, 3))[UNIT] + rng.gumbel(size=(PEOPLE, 3))).argmax(axis=1)
    outcome = rng.normal(0, 0.3, UNITS)[UNIT] + rng.normal(size=PEOPLE)
    data = medseq.SequenceData(
        np.column_stack([clusters] * 4).astype(np.int8),
        tuple("abc"),
        tuple("1234"),
        covariates=pd.DataFrame({"place": pd.Categorical(np.where(few > UNIT, "town", "rest"))}),
        psu=UNIT,
    )
    typology = medseq.Typology.from_labels(data, clusters + 1).with_reference(1)
    found = medseq.covariate_effects(typology)
    p_value = found.tests["p_value"]
    yield "level: joint test", (p_value > 0.05).astype(float).where(p_value.notna())
    yield "level: marginal effect", covers(found.effects)
    columns = (1 - np.eye(UNITS))[UNIT] * UNITS / (UNITS - 1)
    replicated = replace(data, psu=None, replicate_weights=columns)
    found = medseq.covariate_effects(
        medseq.Typology.from_labels(replicated, clusters + 1), **JACKKNIFE
    )
    yield "level: marginal effect, replicate weights", covers(found.effects)
    for method in ("jackknife", "rao_wu"):
        table = medseq.two_step(typology, ["place"], replicates=UNITS, method=method, seed=seed)
        yield f"level: log odds, {method}", covers(table.query("term == 'place[town]'"))
    local = medseq.Typology.from_labels(data, np.where(few > UNIT, 2, 1)).with_reference(1)
    yield "cluster: profile's mean", covers(medseq.profile(local, outcome).query("cluster == 2"))
    yield (
        "cluster: outcome's contrast",
        covers(medseq.outcomes(local, outcome, replicates=0).contrasts),
    )


def coverage(few: int) -> pd.Series:
    samples = (outcomes_of_one_sample(few, seed) for seed in range(RUNS))
    rows = [(name, value) for sample in samples for name, values in sample for value in values]
    results = pd.DataFrame(rows, columns=["name", "covers"]).groupby("name", sort=False)["covers"]
    withheld = 1 - results.count() / results.size()
    return results.mean().map("{:.0%}".format).replace("nan%", "-") + withheld.map(
        " ({:.0%})".format
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", medseq.MedseqWarning)
    print(pd.DataFrame({f"{few} units": coverage(few) for few in FEW}).to_string())
