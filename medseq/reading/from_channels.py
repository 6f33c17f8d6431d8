"""Channels that were each read on their own, joined as the channels of a config are."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from medseq.data.by_id import positions_in
from medseq.data.sequences import Sequences
from medseq.errors import MedseqError
from medseq.reading.assemble import ChannelTables, assemble_channels
from medseq.reading.config import Coding, DataConfig
from medseq.reading.formats.frame import frame_table
from medseq.reading.linking import Source
from medseq.reading.people import People
from medseq.reading.table import Table

_STRATA, _PSU, _WEIGHTS = "the stratum", "the sampling unit", "the weight"


def from_channels(given: Mapping[str, Sequences]) -> Sequences:
    """Join data sets of one channel each into one with several channels, matching people by id."""
    _check_channels(given)
    parts = list(given.values())
    ids, numbers = parts[0].ids.to_flat_index(), []
    for data in parts:
        ids = ids.append(data.ids.to_flat_index()[positions_in(ids, data.ids) < 0])
        numbers.append(positions_in(ids, data.ids))
    tables = [_person_table(name, data) for name, data in given.items()]
    names = dict.fromkeys(name for table in tables for name in table.names)
    levels = _pooled_levels(parts)
    config = DataConfig.model_construct(
        path="",
        weights=_WEIGHTS if _WEIGHTS in names else None,
        strata=_STRATA if _STRATA in names else None,
        psu=_PSU if _PSU in names else None,
        replicate_weights=[name for name in names if name.startswith("replicate weight ")],
        covariate_coding={name: Coding(missing=[]) for name in levels},
    )
    sources = [Source(table, ["id"], True, config) for table in tables]
    people = People.of(sources, [], (numbers, ids.rename("id"), {}))
    channels = [
        ChannelTables(name, config, [table], already_read=data)
        for (name, data), table in zip(given.items(), tables, strict=True)
    ]
    try:
        joined = assemble_channels(people, channels, config, levels)
    except MedseqError as error:
        problem = str(error).partition(". ")[0].rstrip(".")  # its remedy is for a config
        raise MedseqError(
            f"In {problem}. Read each channel with the same `id`. Weights, covariates and the "
            "design must be given for everybody, and be the same in each channel that gives them."
        ) from None
    earlier = [f"{name}: {note}" for name, data in given.items() for note in data.notes]
    dropped = pd.concat([each.dropped for each in (joined, *parts)]).drop_duplicates("id")
    dropped = dropped[positions_in(joined.ids, pd.Index(dropped["id"], tupleize_cols=False)) < 0]
    return replace(
        _with_all_units(joined, parts),
        # They come last, since the channels have no common order.
        dropped=dropped.set_axis(len(joined) + np.arange(len(dropped))),
        notes=tuple(dict.fromkeys([*earlier, *joined.notes])),
    )


def _check_channels(given: Any) -> None:
    """Stop unless `given` maps names to data sets that have one channel, people and unique ids."""
    if not isinstance(given, Mapping) or not given:
        raise MedseqError("from_channels takes data by name: {'work': work, 'family': family}.")
    for name, data in given.items():
        if not isinstance(name, str) or not name:
            raise MedseqError(f"A channel's name must be some text, not {name!r}.")
        if not isinstance(data, Sequences):
            raise MedseqError(
                f"The channel '{name}' is a {type(data).__name__}. Read it first, with "
                "SequenceData.from_wide, from_long or from_spells."
            )
        if len(data.channels) > 1:
            raise MedseqError(
                f"'{name}' has several channels itself. Give each on its own, as in "
                f"data.channel({data.channels[0].name!r})."
            )
        if not len(data):
            raise MedseqError(f"The channel '{name}' has nobody in it. Check whom `subset` kept.")
        if not data.ids.is_unique:
            twice = data.ids[data.ids.duplicated()][0]
            raise MedseqError(f"The channel '{name}' has the id {twice} twice. Keep one of them.")


def _person_table(name: str, data: Sequences) -> Table:
    """A table of one channel's covariates, weights, strata and sampling units, a row per person."""
    columns: dict[str, Any] = dict(data.covariates.reset_index(drop=True).items())
    if (data.weights != 1).any():
        columns[_WEIGHTS] = data.weights
    if data.replicate_weights is not None:
        columns |= {f"replicate weight {n}": w for n, w in enumerate(data.replicate_weights.T, 1)}
    strata, units = _design_labels(data)
    if data.strata is not None:
        columns[_STRATA] = np.array(strata)[data.strata]
    if data.psu is not None:
        columns[_PSU] = np.array([unit for _, unit in units])[data.psu]
    table = frame_table(pd.DataFrame(columns, pd.RangeIndex(len(data))))
    return replace(table, source=f"the channel '{name}'")


def _design_labels(data: Sequences) -> tuple[list[str], list[Sequence[str]]]:
    """The label of each stratum, and the (stratum, unit) labels of each sampling unit, by number.

    Data that were made from arrays have no labels, and get their numbers as text.
    """
    units = list(data.provenance.units)
    strata = list(dict.fromkeys(stratum for stratum, _ in units))
    own = np.zeros(len(data), int) if data.strata is None else data.strata
    if (n_strata := max([own.max(), *data.empty_units]) + 1) > len(strata):
        strata = [str(number) for number in range(n_strata)]
    if data.psu is not None and data.psu.max() >= len(units):
        stratum_of = dict(zip(data.psu.tolist(), own.tolist(), strict=True))
        units = [(strata[stratum_of.get(n, 0)], str(n)) for n in range(data.psu.max() + 1)]
    return strata, units


def _pooled_levels(parts: Sequence[Sequences]) -> dict[str, tuple[str, ...] | None]:
    """Each covariate's levels over all the channels, or None if it is numeric."""
    levels: dict[str, tuple[str, ...] | None] = {}
    for name, column in (item for data in parts for item in data.covariates.items()):
        own = tuple(column.cat.categories) if column.dtype == "category" else None
        earlier = levels.setdefault(name, own)
        if (earlier is None) != (own is None):
            raise MedseqError(
                f"'{name}' is numeric in one channel and categorical in another. Give it the same "
                "`covariate_coding` in each."
            )
        levels[name] = own and tuple(dict.fromkeys((*(earlier or ()), *own)))
    return levels


def _with_all_units(joined: Sequences, parts: Sequence[Sequences]) -> Sequences:
    """The joined data with the channels' provenance and their empty sampling units."""
    design = (joined.strata is None, joined.psu is None)
    alike = [each for each in (joined, *parts) if (each.strata is None, each.psu is None) == design]
    units = list(dict.fromkeys(tuple(unit) for each in alike for unit in each.provenance.units))
    known = Counter(stratum for stratum, _ in units) if joined.psu is not None else Counter()
    for each in alike:
        known |= _count_units_by_stratum(each)
    empty = known - _count_units_by_stratum(replace(joined, empty_units=()))
    strata = list(dict.fromkeys([*(stratum for stratum, _ in units), *empty]))
    codes = {k: v for each in parts[::-1] for k, v in each.provenance.missing_codes.items()}
    labels = {k: v for each in parts[::-1] for k, v in each.provenance.level_labels.items()}
    named: dict[str, Any] = {
        key: next(filter(None, (getattr(each.provenance, key) for each in parts)), None)
        for key in ("weights_column", "frequency_column")
    }
    return replace(
        joined,
        empty_units=tuple(sorted(map(strata.index, empty.elements()))),
        provenance=replace(
            parts[0].provenance, units=units, missing_codes=codes, level_labels=labels, **named
        ),
    )


def _count_units_by_stratum(data: Sequences) -> Counter[str]:
    """How many sampling units each stratum has. Without `psu`, each person is one."""
    if data.strata is None and data.psu is None:
        return Counter()
    own = np.zeros(len(data), int) if data.strata is None else data.strata
    present = own if data.psu is None else own[np.unique(data.psu, return_index=True)[1]]
    strata = _design_labels(data)[0] if data.strata is not None else [""]
    return Counter(strata[number] for number in (*present, *data.empty_units))
