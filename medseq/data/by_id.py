"""Match the values that a user gives for each person, such as outcomes, to the data by id."""

import contextlib
import inspect
import traceback
import warnings
from collections.abc import Collection
from datetime import date
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from medseq.data.arrays import Ints
from medseq.errors import MedseqError, MedseqWarning

ID_JOINER = "|"  # between the parts of an id of several columns

_REMEDY = (
    "Index it by the data's ids, as in frame.set_index('id'), or pass .to_numpy() if its rows are "
    "in the data's order."
)


def in_order_of(
    ids: pd.Index, values: Any, what: str, id_columns: Collection[str] = (), *, some: bool = False
) -> Any:
    """Reorder a Series or data frame so that it has a row for each of `ids`, matched by its index.

    Other values, such as arrays, are returned unchanged. `what` names the values in messages, and
    `id_columns` are the columns that the ids were read from. With `some`, people whom the values do
    not mention get NaN, provided that the index cannot be row numbers.
    """
    if not isinstance(values, pd.Series | pd.DataFrame):
        return values
    if isinstance(values, pd.DataFrame) and id_columns:
        values = _with_id_index(values, list(id_columns))
    index = values.index
    if not index.is_unique and not index.equals(ids):
        raise MedseqError(f"{what} has the index {index[index.duplicated()][0]} twice. {_REMEDY}")
    positions = positions_in(index, ids)
    is_covered = bool((positions >= 0).all())
    may_be_rows = index.name is None and index.dtype.kind in "iu"
    if may_be_rows and index.equals(pd.RangeIndex(len(index))):
        # Row numbers, which pandas gives to anything. They are ids only after `id=frame.index`.
        if not is_covered and len(index) == len(ids):
            warn_user(f"{what} has no ids, so it was matched to people row by row. {_REMEDY}")
            return values.set_axis(ids)
        if is_covered and not (ids.is_monotonic_increasing and positions[:1].sum() == 0):
            raise MedseqError(
                f"{what} is indexed 0, 1, 2 and so on, which may be row numbers or ids. {_REMEDY}"
            )
    if not is_covered and (may_be_rows or not some or positions.max() < 0):
        absent = ids[positions < 0]
        raise MedseqError(
            f"{what} is matched to people by its index, which lacks the id {absent[0]} "
            f"({len(absent):,} of {len(ids):,} ids). {_REMEDY}"
        )
    if may_be_rows and id_columns and (len(index) > len(ids) or 0 in index):
        warn_user(f"{what} has an unnamed index, which was taken for ids, not rows. {_REMEDY}")
    return values.reset_index(drop=True).reindex(positions).set_axis(ids)


def positions_in(among: pd.Index, ids: pd.Index) -> Ints:
    """The position of each of `ids` in `among`, or -1 if it is not there.

    One side may hold as text what the other holds as numbers, dates or tuples: files differ in
    that, and so do models that an earlier release saved.
    """
    if among.equals(ids):
        return np.arange(len(ids))
    among, ids = among.to_flat_index(), ids.to_flat_index()
    positions = among.get_indexer(ids)
    for spell in (id_text, str):
        if positions.min(initial=0) < 0 and (texts := among.map(spell)).is_unique:
            unclaimed = texts.get_indexer(ids.map(spell))
            is_found = (positions >= 0) | np.isin(unclaimed, positions)
            positions = np.where(is_found, positions, unclaimed)
    return np.asarray(positions)


def can_be_taken_for_positions(ids: pd.Index) -> bool:
    """Whether pandas would match some id with the position (from 0) of another person."""
    if ids.inferred_type not in ("integer", "floating", "mixed-integer"):
        return False
    positions = pd.RangeIndex(len(ids))
    return bool((ids.isin(positions) & (ids != positions)).any())


def id_text(value: object) -> str:
    """An id as text in a standard spelling: no blanks around it, 7.0 as 7, a date without 00:00."""
    parts = value if isinstance(value, tuple) else str(value).split(ID_JOINER)
    if len(parts) > 1:
        return ID_JOINER.join(map(id_text, parts))
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value).strip().removesuffix(" 00:00:00" if isinstance(value, date) else "")


def _with_id_index(frame: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """The frame with the named id columns as its index, or unchanged if it lacks one of them."""
    found = {
        str(name).casefold(): name for name in (*frame.index.names, *frame) if name is not None
    }
    own = [name if name in frame else found.get(name.casefold()) for name in names]
    if None in own:
        return frame
    keys = [frame[n] if n in frame else frame.index.get_level_values(n) for n in own]
    has_id = np.all([pd.notna(key) for key in keys], axis=0)
    return frame.set_index(keys)[has_id]


def warn_user(message: str) -> None:
    """Give a MedseqWarning that points at the user's own line of code, not at one of medseq."""
    package = Path(__file__).parents[1]
    files = (frame.f_code.co_filename for frame, _ in traceback.walk_stack(inspect.currentframe()))
    ours = takewhile(lambda f: Path(f).is_relative_to(package) or f == contextlib.__file__, files)
    depth = len(list(ours))  # contextlib's frames are those of our decorators
    warnings.warn(message, MedseqWarning, stacklevel=depth + 1)


def select_positions(people: Any, ids: pd.Index) -> Ints:
    """The positions of the people whom a mask, a slice or a list of positions selects."""
    everyone = np.arange(len(ids))
    if isinstance(people, slice):
        return everyone[people]
    if isinstance(people, pd.Series | pd.Index) and not pd.api.types.is_bool_dtype(people):
        if isinstance(people, pd.Series) or people.name is not None:
            raise MedseqError(
                "subset cannot tell whether these are ids or positions. For ids, pass "
                "data.ids.isin(ids); for positions, pass .to_numpy()."
            )
    elif isinstance(people, pd.Series):
        people = in_order_of(ids, people, "The mask").fillna(False).to_numpy(bool)
    picks = np.asarray(people)
    try:
        return np.atleast_1d(everyone[picks if picks.size else picks.astype(int)])
    except IndexError:
        raise MedseqError(
            f"subset takes a mask with a value for each of the {len(ids):,} people, or positions "
            f"from 0 to {len(ids) - 1:,}."
        ) from None
