"""Coverage of the contrasts of `medseq.outcomes`: `python -m benchmarks.simulation outcomes`

People of three types leave school at a time of their own, and may have stray spells. Outcomes
depend on the true type alone. The model is wrong, as it is for real sequences with long spells.
"""

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

import medseq
from medseq.data.arrays import Floats, Ints
from medseq.inference.columns import person_columns
from medseq.inference.outcomes import Outcomes, reestimate, regressions_of
from medseq.inference.replicates import stack_replicates
from medseq.inference.survey.design import Design
from medseq.inference.survey.schemes import scheme_for

PEOPLE, POPULATION, MONTHS = 600, 100_000, 36
SHARES, LEAVING, TRAINING = [0.4, 0.35, 0.25], np.array([8, 14, 24]), np.array([0, 12, 0])
SPREADS = (1.5, 3, 5)  # of the month of leaving school, within a type
STEPS = {"none": 0, "0.3 SD": 0.3, "1 SD": 1}  # of an outcome's mean, from each type to the next
RISKS = np.array([0.2, 0.35, 0.5])  # of the binary outcome
RUNS, REPLICATES, SEARCHES = 150, 20, 20
NORMAL = 1.96


def outcome_coverage() -> None:
    print("\n| right type | outcome | naive | refitted | medseq | true types | contrast kept |")
    print("|---" * 7 + "|")
    for spread in SPREADS:
        population = Population(spread)
        runs = pd.concat(population.sample(seed) for seed in range(RUNS))
        population.show(runs)


class Population:
    """The target is the contrast between the clusters that the model finds among everybody."""

    def __init__(self, spread: float):
        self.spread = spread
        data, types, expected = draw(POPULATION, spread, np.random.default_rng(0))
        self.fit = medseq.fit(data, 3, "UU")
        labels = self.fit.labels.to_numpy() - 1
        self.type_of = matching(types, labels)
        self.right = np.mean(self.type_of[labels] == types)
        by_cluster, by_type = (expected.groupby(by).mean() for by in (self.type_of[labels], types))
        self.target, self.truth = by_cluster - by_cluster.iloc[0], by_type - by_type.iloc[0]

    def sample(self, seed: int) -> pd.DataFrame:
        """Each contrast's estimate and errors in one sample, beside its targets."""
        rng = np.random.default_rng([1, seed])
        data, _, expected = draw(PEOPLE, self.spread, rng)
        frame = expected + rng.normal(size=expected.shape)
        frame["binary"] = rng.random(PEOPLE) < expected["binary"]
        fit = medseq.fit(data, 3, "UU", effort=0.3)
        predicted = self.type_of[self.fit.predict(data)["cluster"].to_numpy(int) - 1]
        type_of = matching(predicted, fit.labels.to_numpy() - 1)
        fit = fit.with_reference(int(type_of.argmin()) + 1)
        # As `medseq.outcomes`, but keeping the replicates, to see what searching anew adds.
        columns = person_columns(data, frame, None, "outcome")
        regressions = regressions_of(columns, columns[[]], data.weights, gating=[])
        scheme = scheme_for(data, "auto", REPLICATES, seed)
        draws = stack_replicates(reestimate(fit, regressions, scheme, range(REPLICATES), SEARCHES))
        unsearched = {name: draws[name] for name in ("fixed", "refitted")}
        searched, refitted = (
            Outcomes(fit, regressions, Design(data), scheme, each).contrasts
            for each in (draws, unsearched)
        )
        cells = list(zip(type_of[searched["cluster"] - 1], searched["outcome"], strict=True))
        return searched.assign(
            refitted=refitted["std_error"],
            target=[self.target.loc[cell] for cell in cells],
            truth=[self.truth.loc[cell] for cell in cells],
        )

    def show(self, runs: pd.DataFrame) -> None:
        for outcome, rows in runs.groupby("outcome", sort=False):
            miss = (rows["estimate"] - rows["target"]).abs()
            shares = [(miss < NORMAL * rows[e]).mean() for e in ("fixed_std_error", "refitted")]
            shares += [
                rows[aim].between(rows["lower"], rows["upper"]).mean()
                for aim in ("target", "truth")
            ]
            kept = f"{rows['estimate'].sum() / t:.0%}" if (t := rows["truth"].sum()) else ""
            cells = [f"{self.right:.0%}", outcome, *(f"{share:.1%}" for share in shares), kept]
            print(f"| {' | '.join(cells)} |", flush=True)


def draw(
    n: int, spread: float, rng: np.random.Generator
) -> tuple[medseq.SequenceData, Ints, pd.DataFrame]:
    """The sequences, each person's type, and their expected outcomes."""
    types, month = rng.choice(3, n, p=SHARES), np.arange(MONTHS)
    leaves = LEAVING[types] + rng.normal(0, spread, n)
    works = leaves + TRAINING[types] * rng.gamma(3, 1 / 3, n)
    codes = (month >= leaves[:, None]).astype(np.int8) + (month >= works[:, None])
    for _ in range(2):
        start: Floats = rng.uniform(0, MONTHS, (n, 1))
        end = start + rng.exponential(6, (n, 1)) * (rng.random((n, 1)) < 0.4)
        codes = np.where((start <= month) & (month < end), rng.integers(1, 4, (n, 1)), codes)
    states = ("school", "training", "work", "jobless")
    data = medseq.SequenceData(codes.astype(np.int8), states, tuple(map(str, month)))
    expected = {name: step * types for name, step in STEPS.items()} | {"binary": RISKS[types]}
    return data, types, pd.DataFrame(expected, data.ids, dtype=float)


def matching(known: Ints, found: Ints) -> Ints:
    """For each number in `found`, the one in `known` that it stands for."""
    shared = np.bincount(found * 3 + known, minlength=9).reshape(3, 3)
    return np.asarray(linear_sum_assignment(shared, maximize=True)[1])
