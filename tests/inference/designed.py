"""A small survey with clusters beyond doubt, and what R's survey package makes of it.

`python -m tests.inference.designed | Rscript tests/inference/survey.R` prints survey.csv.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.linalg import hadamard

import medseq
from tests.helpers import quiet_fit

UNITS_IN = [2, 3, 3, 4, 4]
TIMES = ["t1", "t2", "t3", "t4"]


def people():
    """480 people in 16 units of 5 strata. Those of unit 0, and a few others, are not `kept`."""
    rng = np.random.RandomState(5)  # NumPy promises that this stream never changes
    psu = np.arange(480) // 30
    sex, age = rng.choice(["f", "m"], 480), rng.normal(40, 8, 480).round()
    lean = rng.normal(0, 0.6, 16)[psu] + 0.5 * (sex == "m") + rng.logistic(size=480)
    cluster = np.digitize(lean, [0, 1.3])
    level = cluster + (age - 40) / 8 + 0.4 * (sex == "m") + rng.normal(0, 0.4, 16)[psu]
    income = (level + rng.normal(size=480)).round(3)
    frame = pd.DataFrame(
        {
            "id": np.arange(480) + 1001,
            "stratum": np.repeat(np.arange(5), UNITS_IN)[psu],
            "psu": psu,
            "weight": (rng.uniform(0.5, 2, 480) * (1 + psu % 3) * 100).round(),
            "sex": sex,
            "age": age,
            "region": rng.choice(["east", "north", "west"], 480),
            "income": np.where(rng.random_sample(480) < 0.1, np.nan, income),
            "owns": (level - 1 + rng.logistic(size=480) > 0).astype(int),
            "kept": (psu > 0) & (rng.random_sample(480) < 0.9),
        }
    )
    return frame.assign(**dict.fromkeys(TIMES, np.array(["a", "b", "c"])[cluster]))


def jackknife_multipliers(frame):
    """JKn: a column for each unit left out, and each column's factor."""
    stratum = np.repeat(np.arange(5), UNITS_IN)
    factors = (1 - 1 / np.array(UNITS_IN))[stratum]
    own, unit = frame["stratum"].to_numpy()[:, None], frame["psu"].to_numpy()[:, None]
    return np.where(own == stratum, 1 / factors, 1) * (unit != np.arange(16)), list(factors)


def fay_multipliers(frame):
    """Fay's BRR with k = 0.3, for pairs of neighbouring units, and its variance factor."""
    unit = frame["psu"].to_numpy()
    signs = hadamard(16)[:, 1 + unit // 2] * (-1) ** unit
    return 1 + 0.7 * signs.T, 1 / (16 * 0.7**2)


def read(frame, **design):
    design = design or {"strata": "stratum", "psu": "psu"}
    return medseq.SequenceData.from_wide(
        frame, TIMES, id="id", weights="weight", covariates=["sex", "age"], **design
    )


def fitted(data, gating=None):
    """The clusters are those always in a, b and c, and the first is the reference."""
    fit = quiet_fit(data, 3, "CC", gating).with_reference("(a,4)")
    assert sorted(fit.clusters["label"]) == ["(a,4)", "(b,4)", "(c,4)"]
    return fit


def labelled(data):
    """The same clusters, as given labels."""
    return medseq.Typology.from_labels(data, data.codes[:, 0] + 1).with_reference(1)


def in_r(case):
    return pd.read_csv(Path(__file__).with_name("survey.csv"), index_col="case").loc[[case]]


def assert_as_in_r(table, case, rel=1e-6, columns=("estimate", "std_error", "lower", "upper")):
    """R's rows are in the order of the labels, with "All" last."""
    ours = table.sort_values("label", kind="stable")
    np.testing.assert_allclose(ours[list(columns)], in_r(case)[list(columns)], rtol=rel)


if __name__ == "__main__":
    fay = pd.DataFrame(fay_multipliers(people())[0]).add_prefix("fay")
    print(people().join(fay).to_csv(index=False))
