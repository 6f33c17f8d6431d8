"""An invented panel with the troubles of a real one, for the configs in the folder `panel`.

Wave 1 has the months 1 to 24. Wave 2 adds 12 months, with dropouts, 60 newcomers, a new state and
new weights. A second cohort has other people, who are numbered from 1 again.
"""

import numpy as np
import pandas as pd

SCHOOL, JOB, JOBLESS, TRAINING, FURLOUGH = range(1, 6)
SHARES = [0.25, 0.28, 0.17, 0.12, 0.18]
# For each type, the spells after school: the state, and the mean and spread of its first month.
TYPES = [
    [(JOB, 5, 3)],
    [(JOB, 30, 6)],
    [(TRAINING, 4, 2), (JOB, 20, 4)],
    [(JOBLESS, 6, 3)],
    [(JOB, 5, 3), (JOBLESS, 25, 3)],
]


def life(kind, rng):
    states, start = np.full(36, SCHOOL), 0
    for state, mean, spread in TYPES[kind]:
        start = max(start + 1, int(np.clip(rng.normal(mean, spread), 1, 35)))
        states[start:] = state
    for _ in range(rng.poisson(0.8)):
        start = rng.integers(36)
        states[start : start + rng.integers(1, 5)] = rng.integers(1, 5)
    if states[27] == JOB and rng.random() < 0.25:
        states[27:33] = FURLOUGH
    return states


def people(ids, shares, rng):
    kinds = rng.choice(5, len(ids), p=shares)
    frame = pd.DataFrame([life(kind, rng) for kind in kinds], pd.Index(ids, name="id"))
    frame.columns = [f"m{month}" for month in range(1, 37)]
    is_female = rng.random(len(ids)) < np.array([0.35, 0.6, 0.4, 0.5, 0.5])[kinds]
    return frame.assign(
        sex=np.where(is_female, "female", "male"),
        weight=rng.lognormal(0, 0.4, len(ids)).round(3),
        health=(rng.normal(7, 1.5, len(ids)) - (kinds == 3)).round(1),
    )


def write_panel(folder):
    rng = np.random.default_rng(7)
    first = people(range(1, 501), SHARES, rng)
    second = pd.concat([first[rng.random(500) > 0.15], people(range(501, 561), SHARES, rng)])
    second["weight"] = (second["weight"] * rng.lognormal(0.15, 0.2, len(second))).round(3)
    cohort = people(range(1, 501), [0.15, 0.42, 0.13, 0.2, 0.1], rng)
    first.drop(columns=first.columns[24:36]).to_csv(folder / "wave1.csv")
    second.drop(columns=first.columns[:24]).to_csv(folder / "wave2.csv")
    cohort.drop(columns=first.columns[24:36]).to_csv(folder / "cohort2.csv")
