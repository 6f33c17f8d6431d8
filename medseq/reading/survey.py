"""The survey's design: weights, strata, sampling units and replicate weights."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Bools, Floats, Ints
from medseq.data.sequences import emptied_units
from medseq.errors import MedseqError
from medseq.reading.config import DataConfig
from medseq.reading.linking import number_identifiers
from medseq.reading.people import People
from medseq.reading.series import select_columns
from medseq.reading.table import Column, Place
from medseq.reading.values.numbers import read_numbers


def read_weights(people: People, kept: Bools, config: DataConfig) -> Floats:
    if config.weights is None:
        return np.ones(kept.sum())
    return _weights(people, next(people.columns([config.weights], "weights")), kept, config)


def read_replicate_weights(
    people: People, kept: Bools, config: DataConfig, notes: list[str]
) -> Floats | None:
    if not config.replicate_weights:
        return None
    key = "replicate_weights"
    names = select_columns(people.tables, config.replicate_weights, key, notes)
    return np.column_stack([_weights(people, c, kept, config) for c in people.columns(names, key)])


def read_design(
    people: People, kept: Bools, config: DataConfig
) -> tuple[Ints | None, Ints | None, list[int], list[tuple[str, ...]]]:
    """The kept people's strata and units, each emptied unit's stratum, and the units' labels.

    They are numbered from 0 over everybody: those dropped or not selected were sampled too.
    Unit 1 of two strata is two units.
    """
    if not config.strata and not config.psu:
        return None, None, [], []
    everybody = people.sampled or people
    kept = np.pad(kept, (0, len(everybody) - len(people)))
    labels = pd.DataFrame({key: _labels(everybody, config, key, kept) for key in ("strata", "psu")})
    labels = labels.dropna()
    stays = np.flatnonzero(kept[labels.index])
    strata = pd.factorize(labels["strata"])[0] if config.strata else None
    psu = labels.groupby(["strata", "psu"], sort=False).ngroup().to_numpy() if config.psu else None
    strata_kept, psu_kept = (None if g is None else g[stays] for g in (strata, psu))
    units = list(labels.drop_duplicates().itertuples(index=False, name=None))
    return strata_kept, psu_kept, emptied_units(strata, psu, stays), units


def _weights(people: People, columns: Sequence[Column], kept: Bools, config: DataConfig) -> Floats:
    place = columns[0].place
    weights = people.gather([(c.place, read_numbers(c, config.decimal)) for c in columns])
    remedy = "Correct it; a weight of 0 classifies a person without influence on the fit."
    _refuse(people, place, np.isnan(weights) & kept, "the weight is missing", remedy)
    _refuse(people, place, (weights < 0) & kept, "the weight is negative", remedy)
    if not weights[kept].any():
        raise MedseqError(f"{place}: all weights are zero. Check that this is the right column.")
    return weights[kept]


def _labels(people: People, config: DataConfig, key: str, kept: Bools) -> pd.Series:
    if (name := getattr(config, key)) is None:
        return pd.Series("", range(len(people)))
    columns = next(people.columns([name], key))
    numbers, labels = number_identifiers(columns)
    parts = zip(columns, numbers, strict=True)
    groups = people.gather([(c.place, np.where(n == MISSING, np.nan, n)) for c, n in parts])
    remedy = f"Fill it in, or leave `{key}` out."
    _refuse(people, columns[0].place, np.isnan(groups) & kept, "the value is missing", remedy)
    return pd.Series(groups).map(dict(enumerate(map(str, labels.to_pylist()))))


def _refuse(people: People, place: Place, affected: Bools, problem: str, remedy: str) -> None:
    if affected.any():
        raise MedseqError(
            f"{people.where(place, int(affected.argmax()))}: {problem} "
            f"({affected.sum():,} of {len(affected):,} people). {remedy}"
        )
