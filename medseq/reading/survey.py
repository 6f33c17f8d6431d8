"""The survey's design: weights, strata, sampling units and replicate weights."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Bools, Floats, Ints
from medseq.data.sequences import emptied_units
from medseq.errors import MedseqError
from medseq.reading.config import DataConfig
from medseq.reading.people import People
from medseq.reading.series import select_columns
from medseq.reading.table import Column, Place
from medseq.reading.values.identifiers import number_identifiers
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
) -> tuple[Ints | None, Ints | None, list[int]]:
    """The strata and sampling units of the people kept, and the stratum of each emptied unit.

    They are numbered from 0 over everybody: those dropped or not selected were sampled too.
    Unit 1 of two strata is two units.
    """
    if people.sampled:
        people, kept = people.sampled, np.pad(kept, (0, len(people.sampled) - len(people)))
    strata = _groups(people, config.strata, "strata", kept)
    psu = _groups(people, config.psu, "psu", kept)
    is_sampled = np.ones(len(people), bool)
    for groups in (strata, psu):
        if groups is not None:
            is_sampled &= ~np.isnan(groups)
    if strata is not None and psu is not None:
        psu = strata * (np.nanmax(psu) + 1) + psu
    stays = np.flatnonzero(kept[is_sampled])
    numbers = [None if g is None else pd.factorize(g[is_sampled])[0] for g in (strata, psu)]
    strata_kept, psu_kept = (None if g is None else g[stays] for g in numbers)
    return strata_kept, psu_kept, emptied_units(numbers[0], numbers[1], stays)


def _weights(people: People, columns: Sequence[Column], kept: Bools, config: DataConfig) -> Floats:
    place = columns[0].place
    weights = people.gather([(c.place, read_numbers(c, config.decimal)) for c in columns])
    remedy = "Correct it; a weight of 0 classifies a person without influence on the fit."
    _refuse(people, place, np.isnan(weights) & kept, "the weight is missing", remedy)
    _refuse(people, place, (weights < 0) & kept, "the weight is negative", remedy)
    if not weights[kept].any():
        raise MedseqError(f"{place}: all weights are zero. Check that this is the right column.")
    return weights[kept]


def _groups(people: People, name: str | None, key: str, kept: Bools) -> Floats | None:
    if name is None:
        return None
    columns = next(people.columns([name], key))
    numbers, _ = number_identifiers(columns)
    parts = zip(columns, numbers, strict=True)
    groups = people.gather([(c.place, np.where(n == MISSING, np.nan, n)) for c, n in parts])
    remedy = f"Fill it in, or leave `{key}` out."
    _refuse(people, columns[0].place, np.isnan(groups) & kept, "the value is missing", remedy)
    return groups


def _refuse(people: People, place: Place, affected: Bools, problem: str, remedy: str) -> None:
    if affected.any():
        raise MedseqError(
            f"{people.where(place, int(affected.argmax()))}: {problem} "
            f"({affected.sum():,} of {len(affected):,} people). {remedy}"
        )
