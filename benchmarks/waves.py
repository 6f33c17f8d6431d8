"""How often the 95% interval of a change covers the true change, in simulated panels.

python -m benchmarks.waves [PANELS]

A population of 200,000 lives in 2,000 areas, in 4 strata. Areas differ in their clusters and in
how these change. One MEDseq typology, fitted to another sample, classifies both waves. Each panel
draws 60 areas with unequal chances by stratum, and 10 people in each with unequal weights. The two
waves share all, half or none of the people; the half who differ come from the same areas.

It also splits MVAD into random halves, between which nothing has truly changed.
"""

import sys
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

import medseq
from medseq import SequenceData
from medseq.data.arrays import Ints
from medseq.data.sequences import Provenance
from medseq.typology.typology import clustering_of
from medseq.typology.waves.mismatch import check_fit

CENTRAL = ["aaaaaabbbbbb", "ccccaaaacccc", "bbbddddddaaa"]
AREAS, PER_AREA, DRAWN_AREAS, DRAWN_PEOPLE = 2000, 100, (10, 10, 20, 20), 10


def population(rng: np.random.Generator) -> tuple[SequenceData, SequenceData]:
    """The states of everybody in both waves. A third of the people draw their type again."""
    odds = np.exp(rng.normal(0, 0.7, (AREAS, 3)))
    later_odds = odds * np.exp(rng.normal([0.6, 0, -0.6], 0.7, (AREAS, 3)))
    waves = [
        medseq.simulate(
            AREAS * PER_AREA,
            central=CENTRAL,
            precision=2,
            proportions=np.repeat(each, PER_AREA, axis=0),
            seed=seed,
        )[0]
        for seed, each in enumerate((odds, later_odds))
    ]
    is_redrawn = rng.random((AREAS * PER_AREA, 1)) < 1 / 3
    return waves[0], replace(waves[1], codes=np.where(is_redrawn, waves[1].codes, waves[0].codes))


def draw(rng: np.random.Generator, areas: Ints | None = None) -> tuple[Ints, pd.DataFrame]:
    """The drawn areas, and a table of their drawn people with their design."""
    strata = np.repeat(np.arange(4), DRAWN_AREAS)
    if areas is None:
        areas = strata * (AREAS // 4) + rng.integers(AREAS // 4, size=len(strata))
    psu = np.repeat(np.arange(len(areas)), DRAWN_PEOPLE)
    row = areas[psu] * PER_AREA + rng.integers(PER_AREA, size=len(psu))
    weight = rng.lognormal(0, 0.4, len(psu)) / np.array(DRAWN_AREAS)[strata[psu]]
    return areas, pd.DataFrame({"row": row, "stratum": strata[psu], "psu": psu, "weight": weight})


def sample_of(everybody: SequenceData, people: pd.DataFrame, areas: Ints) -> SequenceData:
    """The drawn people's sequences in one wave, with their design."""
    units = [(str(area * 4 // AREAS), f"{at} {area}") for at, area in enumerate(areas)]
    return replace(
        everybody.subset(people["row"].to_numpy()),
        ids=people.index,
        weights=people["weight"].to_numpy(),
        strata=people["stratum"].to_numpy(),
        psu=people["psu"].to_numpy(),
        provenance=Provenance(units=units),
    )


def coverage(panels: int) -> None:
    rng = np.random.default_rng(1)
    first, second = population(rng)
    typology = medseq.fit(first.subset(range(0, len(first), 2000)), 3, "CC", strategy="quick")
    shares = [typology.apply(each).labels.value_counts(normalize=True) for each in (first, second)]
    truth = (shares[1] - shares[0]).sort_index().to_numpy()
    print("true changes", truth.round(4))
    for shared, kept in {"all": 1, "half": 0.5, "none": 0}.items():
        covered = []
        for _ in range(panels):
            areas, people = draw(rng)
            later_areas, others = draw(rng, areas if kept else None)
            stays = rng.random(len(people)) < kept
            later = pd.concat([people[stays], others.set_axis(-1 - others.index)[~stays]])
            samples = sample_of(first, people, areas), sample_of(second, later, later_areas)
            waves = dict(enumerate(map(typology.apply, samples)))
            rows = medseq.trend(waves, people="same", times="position").query("wave == 1")
            covered.append((rows["change_lower"] <= truth) & (truth <= rows["change_upper"]))
        print(f"{shared} shared: coverage by cluster", np.mean(covered, axis=0).round(3))


def halves(splits: int = 50) -> None:
    """Print how often two random halves of MVAD seem to differ, with the first one's typology."""
    data, rng = medseq.datasets.mvad(), np.random.default_rng(2)
    for method in ("medseq", "kmedoids", "ward"):
        is_clear, fits = [], []
        for _ in range(splits):
            is_first = rng.random(len(data)) < 0.5
            if method == "medseq":
                first = medseq.fit(data.subset(is_first), 7, "UUN", strategy="quick")
            else:
                first = medseq.typologies(
                    data.subset(is_first), [6], method=method, replicates=0
                ).fit(6)
            second = first.apply(data.subset(~is_first))
            rows = medseq.trend({1: first, 2: second}).query("wave == 2").dropna()
            is_clear += list((rows["change_lower"] > 0) | (rows["change_upper"] < 0))
            fits.append(check_fit(clustering_of(second)).still_fits)
        print(
            f"{method}: {np.mean(is_clear):.1%} of {len(is_clear)} intervals exclude 0; "
            f"the typology still fits in {sum(fits)} of {splits} splits"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", medseq.MedseqWarning)
    halves()
    coverage(int(sys.argv[1]) if sys.argv[1:] else 1000)
