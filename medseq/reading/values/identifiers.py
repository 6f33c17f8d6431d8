"""Ids, kept exactly: 007 stays 007, a long integer keeps every digit, and SPSS's 1.0 is 1."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from medseq.data.arrays import MISSING, Ints
from medseq.errors import MedseqError
from medseq.reading.spelling import NOT_AVAILABLE
from medseq.reading.table import Column
from medseq.reading.values.numbers import matches, trimmed

_WHOLE = r"-?\d+(\.0+|,00?)?"
_ROUND = r"\d(\.\d+)?e\+0\d"  # R writes 100000 as 1e+05


def number_identifiers(columns: Sequence[Column]) -> tuple[list[Ints], pa.Array]:
    """Number the ids by first appearance: each column's numbers (-1 if empty), and the ids."""
    parts = [_exact(column) for column in columns]
    if len({part.type for part in parts}) > 1:
        parts = [part.cast(pa.string()) for part in parts]
    encoded = pc.dictionary_encode(pa.concat_arrays(parts))
    if len(parts) > 1 and pa.types.is_string(encoded.dictionary.type):
        _refuse_lost_zeros(columns, parts)
    numbers = encoded.indices.fill_null(MISSING).to_numpy()
    return np.split(numbers, np.cumsum([len(part) for part in parts[:-1]])), encoded.dictionary


def as_written(columns: Sequence[Column], numbers: Sequence[Ints], ids: pa.Array) -> pd.Index:
    """The numbered ids with the type and the blanks that the first file gives them."""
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


def _exact(column: Column) -> pa.Array:
    """The ids as 64-bit integers where that loses nothing, and as text otherwise."""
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
    return _from_text(trimmed(values))


def _from_text(texts: pa.Array) -> pa.Array:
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
    """One file's 007 and another's 7 would otherwise become two people."""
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
