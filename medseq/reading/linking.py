"""Decide which rows of which tables are the same person: by an id, or by their order.

Ids are kept exactly: 007 stays 007, a long integer keeps every digit, and SPSS's 1.0 is 1.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from medseq.data.arrays import MISSING, Ints
from medseq.data.by_id import ID_JOINER
from medseq.errors import MedseqError
from medseq.reading.config import DataConfig, listed
from medseq.reading.spelling import NOT_AVAILABLE, quoted
from medseq.reading.table import Column, Place, Table, column_of
from medseq.reading.values.numbers import matches, trim_texts

_WHOLE = r"-?\d+(\.0+|,00?)?"
_ROUND = r"\d(\.\d+)?e\+0\d"  # R writes 100000 as 1e+05
# Each table's person in each row (-1 for an empty id), the ids, and the kind of each id column.
Numbered = tuple[list[Ints], pd.Index, dict[str, str]]


@dataclass(frozen=True)
class Source:
    """A table, with the id columns and the keys that say how its rows belong to people."""

    table: Table
    id: Sequence[str]
    has_one_row_each: bool
    config: DataConfig  # whose `where` selects its rows

    @classmethod
    def of(cls, table: Table, config: DataConfig) -> Source:
        """Describe a table of sequences by the config's `id` and `layout`."""
        return cls(table, listed(config.id or []), config.layout == "wide", config)


def read_ids(tables: Sequence[Table], names: Sequence[str]) -> tuple[list[Ints], pd.Index]:
    """Read an id of one or more columns from several tables, and number people by first appearance.

    Returns the person in each row of each table (-1 if the id is empty), and the ids.
    """
    config = DataConfig.model_construct(path="")
    return _by_id([Source(table, names, False, config) for table in tables])[:2]


def number_people(sources: Sequence[Source]) -> Numbered:
    """Number the people in several tables, by their ids or by their rows, as `join` says.

    Returns the person in each row of each table, the ids, and the kind of each id column.
    """
    for source in sources:
        if not source.table.n_rows:
            raise MedseqError(f"{source.table.source} has no rows of data.")
    is_by_order = sources[0].config.join == "row_order" or not sources[0].id
    return _by_row_order(sources) if is_by_order else _by_id(sources)


def _by_id(sources: Sequence[Source]) -> Numbered:
    """Number the people in several tables by their ids, in the order of first appearance."""
    if len({len(source.id) for source in sources}) > 1:
        raise MedseqError("`id` must name as many columns in one channel as in the others.")
    parts, kinds = [], {}
    for names in zip(*(source.id for source in sources), strict=True):
        columns = [column_of(s.table, name, "id") for s, name in zip(sources, names, strict=True)]
        numbers, distinct = number_identifiers(columns)
        values = _ids_as_written(columns, numbers, distinct)
        kinds[columns[0].place.name] = id_kind(values, columns[0].cells.stored is not None)
        if width := columns[0].cells.text_width:
            kinds[columns[0].place.name] = f"text:{width}"
        if not all(source.has_one_row_each for source in sources) or len(sources) > 1:
            _note_similar_ids(columns[0].place, distinct)
        if len(sources[0].id) == 1:
            return numbers, values, kinds
        values = values.astype(str)
        if (odd := values.str.contains(ID_JOINER, regex=False)).any():
            raise MedseqError(
                f"{columns[0].place}: the id '{values[odd][0]}' holds '{ID_JOINER}', which joins "
                "the parts of an id. Replace that character."
            )
        rows = np.concatenate(numbers)
        parts.append(pa.array(values.to_numpy(), pa.string()).take(pa.array(rows, mask=rows < 0)))
    joined = pc.binary_join_element_wise(*parts, ID_JOINER).dictionary_encode()
    person = joined.indices.fill_null(MISSING).to_numpy()  # an id is empty if any part is
    ends = np.cumsum([source.table.n_rows for source in sources])[:-1]
    return np.split(person, ends), pd.Index(joined.dictionary.to_pylist(), name="id"), kinds


def id_kind(ids: pd.Index, is_stored_as_date: bool = False) -> str:
    """Whether the ids are a "date", a "number" or "text"."""
    if is_stored_as_date or ids.inferred_type in ("date", "datetime", "datetime64"):
        return "date"
    return "number" if ids.dtype.kind in "iuf" else "text"


def _note_similar_ids(place: Place, ids: pa.Array) -> None:
    """Add a note if two ids differ only in case or spelling, which may split one person in two."""
    if not pa.types.is_string(ids.type):
        return
    plain = pc.utf8_rtrim(pc.utf8_lower(pc.utf8_normalize(ids, "NFKD")), ".,;")
    gists = pd.Index(plain.to_numpy(zero_copy_only=False))
    if not gists.is_unique:
        twins = ids.filter(pa.array(gists == gists[gists.duplicated()][0])).to_pylist()
        place.table.notes.append(
            f"The ids {quoted(twins, 2)} in '{place.name}' differ only in case or spelling, and "
            "were taken for different people."
        )


def _by_row_order(sources: Sequence[Source]) -> Numbered:
    """Number people by their rows, so that row n of every table is the same person.

    Tables that have the id must agree on it. Returns what `number_people` does.
    """
    first = sources[0].table
    for table in (source.table for source in sources):
        if table.n_rows != first.n_rows:
            raise MedseqError(
                f"`join: row_order` needs the same people in every file, but {first.source} has "
                f"{first.n_rows:,} rows and {table.source} has {table.n_rows:,}. Join them on `id`."
            )
    rows = np.arange(first.n_rows)
    if not sources[0].id:
        return [rows] * len(sources), pd.Index(rows + 1, name="id"), {}
    named = [s for s in sources if s.id and all(map(s.table.has, s.id))]
    numbers, ids, kinds = _by_id(named or sources[:1])
    for source, person in zip(named, numbers, strict=True):
        check_ids(source, person, ids)
        if (person != rows).any():
            raise MedseqError(
                f"{id_place(source).first(person != rows)}: the id differs from that in the same "
                f"row of {named[0].table.source}. Leave `join: row_order` out, to join on the id."
            )
    return [rows] * len(sources), ids, kinds


def id_place(source: Source) -> Place:
    """The table's id column or columns, as messages name them."""
    return Place(source.table, "' with '".join(source.id))


def check_ids(source: Source, person: Ints, ids: pd.Index) -> None:
    """Stop at a row without an id, or at a repeated id in a table that needs one row a person."""
    place = id_place(source)
    if (person == MISSING).any():
        raise MedseqError(
            f"{place.first(person == MISSING)}: the id is missing. Fill it in, or leave such rows "
            f'out with `where: {{{source.id[0]}: {{not: ""}}}}`.'
        )
    if not source.has_one_row_each:
        return
    repeated = np.bincount(person)[person] > 1
    if repeated.any():
        who = person[repeated.argmax()]
        first, second = np.flatnonzero(person == who)[:2]
        raise MedseqError(
            f"{place.at(second)}: the id '{ids[who]}' is repeated from row "
            f"{place.table.row_number(first)}, but this file needs one row a person. Remove the "
            "repeats or check `id`, which may list several columns; a file with a row per time "
            "point or spell needs `layout: long` or `layout: spells`."
        )


def number_identifiers(columns: Sequence[Column]) -> tuple[list[Ints], pa.Array]:
    """Number the values of a column that several tables have, by first appearance in any of them.

    Returns each column's number in each row (-1 if it is empty), and the distinct values.
    """
    parts = [_exact_ids(column) for column in columns]
    if len({part.type for part in parts}) > 1:
        parts = [part.cast(pa.string()) for part in parts]
    encoded = pc.dictionary_encode(pa.concat_arrays(parts))
    if len(parts) > 1 and pa.types.is_string(encoded.dictionary.type):
        _refuse_lost_zeros(columns, parts)
    numbers = encoded.indices.fill_null(MISSING).to_numpy()
    return np.split(numbers, np.cumsum([len(part) for part in parts[:-1]])), encoded.dictionary


def _ids_as_written(columns: Sequence[Column], numbers: Sequence[Ints], ids: pa.Array) -> pd.Index:
    """The distinct ids with the type and the blanks that they have in the first file."""
    first, values = columns[0], columns[0].plain()
    is_text = values.type in (pa.string(), pa.large_string())
    if not first.place.table.has_types:  # blanks are stray, unless they line up an id's parts
        is_own = is_text and bool(matches(values, r".*\S +\S.*").any())
        is_own = is_own and len(pc.utf8_length(values).unique()) == 1
    else:
        is_own = not first.cells.is_factor and (is_text or ids.type == pa.string())
    if not is_own:
        return pd.Index(ids.to_numpy(zero_copy_only=False), name="id")
    found, rows = np.unique(numbers[0], return_index=True)
    own = values.take(rows[found != MISSING])
    if len(own) < len(ids):  # some people are in later files only
        own = pa.concat_arrays([part.cast(pa.string()) for part in (own, ids[len(own) :])])
    return pd.Index(own.to_pandas(), name="id")


def _exact_ids(column: Column) -> pa.Array:
    """A column's ids as 64-bit integers where that loses nothing, and as text otherwise."""
    values = column.plain()
    if pa.types.is_signed_integer(values.type):
        return values.cast(pa.int64())
    if pa.types.is_floating(values.type):
        numbers = values.to_numpy(zero_copy_only=False)
        if (rounded := np.abs(numbers) >= 2.0 ** (np.finfo(numbers.dtype).nmant + 1)).any():
            raise MedseqError(
                f"{column.place.first(rounded)}: the id is stored as a decimal number, which "
                "cannot hold that many digits. Save the ids as text or as long integers."
            )
        if not (numbers % 1 > 0).any():
            return pa.array(numbers, from_pandas=True).cast(pa.int64())
    return _parse_text_ids(trim_texts(values))


def _parse_text_ids(texts: pa.Array) -> pa.Array:
    """Convert ids from text to integers if all are plain whole numbers. Empty ones become null."""
    absent, is_round = matches(texts, NOT_AVAILABLE), matches(texts, _ROUND)
    if not (absent | is_round | matches(texts, _WHOLE)).all():
        return pc.if_else(pc.equal(texts, ""), None, texts)  # among words, NA may be Namibia
    if is_round.any():
        written_out = [f"{float(text):.0f}" for text in texts.filter(is_round).to_pylist()]
        texts = pc.replace_with_mask(texts, pa.array(is_round), pa.array(written_out))
    texts = pc.if_else(pa.array(absent), None, pc.replace_substring_regex(texts, r"[.,]0+$", ""))
    plain = absent | matches(texts, r"0|-?[1-9]\d{0,17}")
    return texts.cast(pa.int64()) if plain.all() else texts


def _refuse_lost_zeros(columns: Sequence[Column], parts: list[pa.Array]) -> None:
    """Stop if one file has the id 007 and another has 7, which would become two people."""
    for column, part in zip(columns, parts, strict=True):
        padded = part.filter(matches(part, r"0\d+"))
        bare = pc.utf8_ltrim(padded, "0")
        for other, ids in zip(columns, parts, strict=True):
            lost = pc.and_not(pc.is_in(bare, ids), pc.is_in(padded, ids))
            if (index := pc.index(lost, True).as_py()) >= 0:
                raise MedseqError(
                    f"{column.place} has the id '{padded[index]}' where {other.place} has "
                    f"'{bare[index]}'. Save the ids with the same leading zeros in every file."
                )
