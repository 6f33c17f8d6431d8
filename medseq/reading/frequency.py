"""The key `frequency`: repeat each person's rows, as if the file had rows for everybody counted.

All later steps then see separate people, so every result equals that of the longer file.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from medseq.data.arrays import Ints
from medseq.data.by_id import ID_JOINER, id_text
from medseq.errors import MedseqError
from medseq.reading.config import DataConfig
from medseq.reading.people import People
from medseq.reading.spelling import as_yaml
from medseq.reading.table import MAX_PEOPLE, check_limit
from medseq.reading.values.numbers import read_numbers


def repeat_by_frequency(people: People, config: DataConfig, is_new_wave: bool = False) -> People:
    """Replace each person by as many as their frequency says, which may be none.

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
    own = counts[: len(people)]
    if config.id_names():
        texts = np.repeat(np.array([id_text(id) + ID_JOINER for id in people.ids], object), own)
        ids = pd.Index(texts + (_copy_numbers(own) + 1).astype(str).astype(object), name="id")
    else:
        ids = pd.Index(np.arange(own.sum()) + 1, name="id")
    sampled = people.sampled and _with_copies(people.sampled, counts, pd.RangeIndex(counts.sum()))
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
