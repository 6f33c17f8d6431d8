"""Read the survey's design: weights, frequencies, strata, sampling units and replicate weights."""

from dataclasses import replace

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Bools, Floats, Ints
from medseq.data.by_id import ID_JOINER, id_text
from medseq.data.sequences import find_emptied_units
from medseq.errors import MedseqError
from medseq.reading.config import DataConfig
from medseq.reading.linking import number_identifiers
from medseq.reading.people import People
from medseq.reading.series import select_columns
from medseq.reading.spelling import as_yaml
from medseq.reading.table import MAX_PEOPLE, Place, check_limit, locate
from medseq.reading.values.numbers import read_numbers

_MISSING = "the weight is missing"
_IF_MISSING = (
    "Set `missing_weights: drop` to leave these people out, or `missing_weights: zero` to "
    "classify them without any influence on the results."
)


def read_weights(people: People, config: DataConfig) -> Floats:
    """Everybody's sampling weight, with NaN where it is missing. Ones without `weights`."""
    if (name := config.weights) is None:
        return np.ones(len(people))
    columns, codes = next(people.columns([name], "weights")), config.missing_codes(name)
    parts = [(c.place, read_numbers(c, config.decimal, codes)) for c in columns]
    return people.coded_value_each(name, parts, config)


def checked_weights(
    people: People, weights: Floats, kept: Bools, config: DataConfig, notes: list[str]
) -> Floats:
    """Apply `missing_weights`, and return the kept people's weights. Stops at an unusable one."""
    if (name := config.weights) is None:
        return weights[kept]
    table, position = next(iter(locate(people.tables, name, "weights").items()))
    place, is_missing = Place(table, table.names[position]), np.isnan(weights) & kept
    if config.missing_weights == "zero" and is_missing.any():
        notes.append(f"{is_missing.sum():,} people lack a weight, and were given the weight 0.")
        weights = np.where(is_missing, 0, weights)
    else:
        people.refuse(place, is_missing, _MISSING, _IF_MISSING, missing_weights="drop")
    remedy = (
        f"If it means 'no weight', set `covariate_coding: {{{name}: {{missing: "
        f"[{weights[kept].min():.10g}]}}}}` and `missing_weights: drop`."
    )
    return _refuse_negative(people, place, weights, kept, remedy)


def read_replicate_weights(
    people: People, kept: Bools, config: DataConfig, weights: Floats, notes: list[str]
) -> Floats | None:
    """The kept people's replicate weights, of shape (people, replicates).

    They are 0 for people who lack the sampling weight in `weights`.
    """
    if not config.replicate_weights:
        return None
    key, replicates = "replicate_weights", []
    names = select_columns(people.tables, config.replicate_weights, key, notes)
    at = config.coding(config.weights or "").at
    remedy = f"Correct it, or check `{key}`."
    for columns in people.columns(names, key):
        parts = [(c.place, read_numbers(c, config.decimal)) for c in columns]
        own = people.one_value_each(parts, at)
        own[np.isnan(weights)] = 0
        people.refuse(columns[0].place, np.isnan(own) & kept, _MISSING, remedy)
        replicates.append(_refuse_negative(people, columns[0].place, own, kept, remedy))
    return np.column_stack(replicates)


def read_design(
    people: People, kept: Bools, config: DataConfig
) -> tuple[Ints | None, Ints | None, list[int], list[tuple[str, ...]]]:
    """Read the strata and sampling units, and number them from 0.

    Returns the kept people's strata and units, the stratum of each unit that has nobody left, and
    the units' labels. People who were dropped or not selected were sampled too, so their units
    count. Unit 1 of two strata is two units.
    """
    if not config.strata and not config.psu:
        return None, None, [], []
    everybody = people.sampled or people
    kept = np.pad(kept, (0, len(everybody) - len(people)))
    labels = pd.DataFrame(
        {key: _read_design_labels(everybody, config, key, kept) for key in ("strata", "psu")}
    )
    labels = labels.dropna()
    stays = np.flatnonzero(kept[labels.index])
    strata = pd.factorize(labels["strata"])[0] if config.strata else None
    psu = labels.groupby(["strata", "psu"], sort=False).ngroup().to_numpy() if config.psu else None
    strata_kept, psu_kept = (None if g is None else g[stays] for g in (strata, psu))
    units = list(labels.drop_duplicates().itertuples(index=False, name=None))
    return strata_kept, psu_kept, find_emptied_units(strata, psu, stays), units


def _refuse_negative(
    people: People, place: Place, weights: Floats, kept: Bools, remedy: str
) -> Floats:
    """The kept people's weights, unless one is negative or all are zero."""
    people.refuse(place, (weights < 0) & kept, "the weight is negative", remedy)
    if not weights[kept].any():
        raise MedseqError(f"{place}: all weights are zero. Check that this is the right column.")
    return weights[kept]


def _read_design_labels(people: People, config: DataConfig, key: str, kept: Bools) -> pd.Series:
    """Read each person's label in the column that `strata` or `psu` names; "" if the key is not
    set."""
    if (name := getattr(config, key)) is None:
        return pd.Series("", range(len(people)))
    columns = next(people.columns([name], key))
    numbers, labels = number_identifiers(columns)
    parts = zip(columns, numbers, strict=True)
    groups = people.one_value_each([(c.place, np.where(n == MISSING, np.nan, n)) for c, n in parts])
    remedy = f'Leave these people out with `where: {{{name}: {{not: ""}}}}`, or leave `{key}` out.'
    people.refuse(columns[0].place, np.isnan(groups) & kept, "the value is missing", remedy)
    return pd.Series(groups).map(dict(enumerate(map(str, labels.to_pylist()))))


def repeat_by_frequency(people: People, config: DataConfig, is_new_wave: bool = False) -> People:
    """Replace each person by as many as their frequency says, which may be none.

    Their rows are repeated, so every result equals that of a file with rows for everybody.
    Without `id`, the new people are numbered from 1. Otherwise the id 7 becomes 7|1, 7|2 and so
    on. A new wave that lacks the column has one person for each id.
    """
    name = config.frequency
    if name is None:
        return people
    if is_new_wave and not any(table.has(name) for table in people.tables):
        people.waves[0].notes.append(f"There is no column '{name}', so everybody counts once.")
        return people
    counts = _read_counts(people, name, config)
    ids = pd.Index(np.arange(counts.sum()) + 1, name="id")
    if config.id_names():
        rows = (people.sampled or people).ids.map(id_text).repeat(counts)
        ids = (rows + ID_JOINER + (_copy_numbers(counts) + 1).astype(str)).rename("id")
    sampled = people.sampled and _with_copies(people.sampled, counts, ids)
    own = counts[: len(people)]
    ids = ids[: own.sum()]
    has_parts = config.id_names() and len(people.id_columns) == ids[0].count(ID_JOINER)
    kinds = {**people.id_columns, f"{name}_copy": "number"} if has_parts else {}
    people.waves[0].notes.append(f"By '{name}', the rows stand for {len(ids):,} people.")
    return replace(_with_copies(people, own, ids), sampled=sampled, id_columns=kinds)


def _read_counts(people: People, name: str, config: DataConfig) -> Ints:
    """Read and check each person's frequency, followed by those of the people outside `where`.

    The latter matter only to a survey design, and count once if their frequency is unusable.
    """
    everybody, codes = people.sampled or people, config.missing_codes(name)
    columns = next(everybody.columns([name], "frequency"))
    remedy = ", or list it in `missing` and leave the row out with `where`"
    parts = [(c.place, read_numbers(c, config.decimal, codes, remedy)) for c in columns]
    counts, place = everybody.one_value_each(parts), columns[0].place
    is_selected = np.arange(len(counts)) < len(people)
    is_count = (counts >= 0) & (counts % 1 == 0)
    remedy = f"To leave them out, set `where: {{{name}: {{not: {as_yaml(['', *codes])}}}}}`."
    everybody.refuse(place, np.isnan(counts) & is_selected, "the frequency is missing", remedy)
    remedy = f"Correct it. If these are sampling weights, write `weights: {name}` instead."
    everybody.refuse(place, ~is_count & is_selected, "the frequency is not 0, 1, 2, ...", remedy)
    if not counts[is_selected].any():
        raise MedseqError(f"{place}: all frequencies are 0. Check that this is the right column.")
    counts = np.where(is_count, counts, 1)
    what = "people (for a population's totals, use `weights` in place of `frequency`)"
    check_limit(int(counts.sum()), MAX_PEOPLE, what, place)
    return counts.astype(np.int64)


def _with_copies(people: People, counts: Ints, ids: pd.Index) -> People:
    """Repeat each person, and each of their rows in every table, `counts` times, under new ids."""
    first_copy, longer, person = counts.cumsum() - counts, {}, {}
    for table, owner in people.person.items():
        n_copies = np.append(counts, 0)[owner]
        longer[table] = table.take_rows(np.repeat(np.arange(table.n_rows), n_copies))
        person[longer[table]] = first_copy[np.repeat(owner, n_copies)] + _copy_numbers(n_copies)
    return replace(
        people,
        ids=ids,
        waves=[longer[table] for table in people.waves],
        person=person,
        selected={whole: longer[part] for whole, part in people.selected.items()},
        is_copy=_copy_numbers(counts) > 0,
    )


def _copy_numbers(counts: Ints) -> Ints:
    """Number the copies of each item from 0: the counts 3 and 2 give 0, 1, 2, 0, 1."""
    return np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
