"""How often the number of types is found: `python -m benchmarks.typologies RESULTS.csv [SEEDS]`

Each data set adds a line to the file, so a run can be stopped and continued.
"""

import sys
import time
import zlib
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import medseq
from benchmarks.typology_designs import DEVELOPMENT, HELD_BACK
from medseq.data.arrays import MISSING
from medseq.data.channels import Channel
from medseq.reading.sequence_data import SequenceData

FAMILIES = {"development": DEVELOPMENT, "held back": HELD_BACK}
DESIGNS = DEVELOPMENT | HELD_BACK
GROUPS, MODELS = range(1, 9), ["UU", "UUN"]
METHODS = ["distinct_types", "adjusted_bic", "bic", "wasw"]


@dataclass(frozen=True)
class Survey:
    people: int
    times: int
    is_weighted: bool = False
    missing: float = 0  # the share of states that are missing at random
    dropout: float = 0  # the share of states that are lost as people leave


SURVEYS = {
    "300 x 70": Survey(300, 70),
    "1,500 x 12": Survey(1500, 12),
    "1,000 x 22": Survey(1000, 22),
    "1,000 x 264": Survey(1000, 264),
    "20,000 x 36": Survey(20_000, 36),
    "1,000 x 70, weights": Survey(1000, 70, is_weighted=True),
    "1,000 x 36, 20% missing": Survey(1000, 36, missing=0.2),
    "1,000 x 70, 20% dropout": Survey(1000, 70, dropout=0.2),
}


def draw(design: str, survey: str, seed: int) -> SequenceData:
    plan = SURVEYS[survey]
    rng = np.random.default_rng([seed, zlib.crc32(f"{design} {survey}".encode())])
    drawn = DESIGNS[design].draw(plan.people, plan.times, rng)
    parts = drawn if isinstance(drawn, list) else [drawn]
    # Leavers go at a uniform time, and so lose half of their states.
    leaves = rng.random((plan.people, 1)) < 2 * plan.dropout
    is_lost = leaves & (np.arange(plan.times) >= rng.integers(1, plan.times, (plan.people, 1)))
    is_lost |= rng.random(is_lost.shape) < plan.missing
    times = tuple(map(str, range(plan.times)))
    return SequenceData(
        np.hstack([np.where(is_lost, MISSING, part) for part in parts]).astype(np.int8),
        weights=rng.lognormal(0, 0.7, plan.people) if plan.is_weighted else None,
        channels=[
            Channel(name, tuple(map(str, range(part.max() + 1))), times)
            for name, part in zip("ab", parts, strict=False)
        ],
    )


def counts(data: SequenceData, seed: int) -> dict[str, object]:
    found = medseq.typologies(
        data, GROUPS, MODELS, replicates=0, simulations=0, strategy="quick", seed=seed
    )
    best = found.table.set_index("clusters")[METHODS[1:]].idxmax()
    return {"distinct_types": found.distinct_types, **best, "is_clear": found.is_clear}


def run(file: Path, seeds: int) -> None:
    keys = ["seed", "survey", "design"]
    done = set(pd.read_csv(file)[keys].itertuples(index=False)) if file.exists() else set()
    for seed, survey, design in product(range(1, seeds + 1), SURVEYS, DESIGNS):
        if (seed, survey, design) not in done:
            data, started = draw(design, survey, seed), time.process_time()
            row = {"seed": seed, "survey": survey, "design": design, **counts(data, seed)}
            row["seconds"] = round(time.process_time() - started, 2)
            pd.DataFrame([row]).to_csv(file, mode="a", header=not file.exists(), index=False)


def show(file: Path) -> None:
    """Every data set counts, whether or not its answer was given as clear."""
    results = pd.read_csv(file)
    truth = results["design"].map({name: design.types for name, design in DESIGNS.items()})
    family = results["design"].map({d: name for name, some in FAMILIES.items() for d in some})
    kind = truth.gt(1).map({True: "with types", False: "without types"})
    error = results["distinct_types"] - truth
    tally = results[METHODS].eq(truth, axis=0).assign(too_many=error > 0, too_few=error < 0, sets=1)
    shares = tally.mean()
    print(
        f"Of {len(results)} data sets, {shares['distinct_types']:.1%} got the true count, "
        f"{shares['too_many']:.1%} too many and {shares['too_few']:.1%} too few.\n"
    )
    for by in ([family, kind], kind, results["is_clear"], results["survey"], results["design"]):
        print(tally.groupby(by, sort=False).sum().to_string(index_names=False), end="\n\n")
    print("The wrong counts:", results[error != 0].to_string(index=False), sep="\n")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    run(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) == 3 else 1)
    show(Path(sys.argv[1]))
