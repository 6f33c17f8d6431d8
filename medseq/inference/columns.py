"""Find and check the columns that a user names for a profile, a group or an outcome."""

from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from medseq.data.by_id import id_text, in_order_of, warn_user
from medseq.data.sequences import Sequences
from medseq.errors import MedseqError, did_you_mean
from medseq.reading.covariates import with_labels
from medseq.reading.spelling import as_code
from medseq.reading.table import MAX_LEVELS
from medseq.reading.values.numbers import missing_code_problem

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "empty")
_LEVELS = ("string", "boolean")


def person_columns(
    data: Sequences, wanted: Any, frame: pd.DataFrame | None, role: str
) -> pd.DataFrame:
    """Return the `wanted` columns as numbers or categoricals, with a row per person of the data.

    `wanted` is the name of a covariate or of a column in `frame`, a Series, an array, a data frame,
    or a list of these. `role` is what messages call such a column, such as "outcome".
    """
    if not isinstance(frame, pd.DataFrame | None):
        raise MedseqError(f"frame is a {type(frame).__name__}, but must be a data frame.")
    is_many = isinstance(wanted, list | tuple | pd.Index)
    found: dict[str, pd.Series] = {}
    for each in [] if wanted is None else wanted if is_many else [wanted]:
        for column in _find_columns(data, each, frame, role):
            name = role if column.name is None else str(column.name)
            if name in found:
                raise MedseqError(f"The {role} '{name}' is given twice. Give each its own name.")
            what = f"The {role} '{name}'"
            found[name] = _as_numbers_or_levels(
                _apply_codes(data, column.reset_index(drop=True), what), what
            )
    return pd.DataFrame(found, pd.RangeIndex(len(data)))


def _apply_codes(data: Sequences, column: pd.Series, what: str) -> pd.Series:
    """Apply the missing codes and labels that the data declare, and warn of other likely codes."""
    declared, name = data.provenance.missing_codes, str(column.name or "NAME")
    if codes := declared.get(name, declared.get("")):
        column = column.mask(column.isin([v for v in column.unique() if as_code(v) in codes]))
    if name in data.provenance.level_labels:
        return with_labels(column, data.provenance.level_labels[name], what)
    if name not in declared and infer_dtype(column, skipna=True) in _NUMBERS:
        numbers = pd.to_numeric(column).astype(float).to_numpy()
        if problem := missing_code_problem(name, numbers, is_library=True):
            warn_user(f"{what} {problem}")
    return column


def _as_numbers_or_levels(column: pd.Series, what: str) -> pd.Series:
    """Convert a column to floats or to a categorical. One of only 0 and 1 becomes categorical."""
    kind = infer_dtype(column, skipna=True)
    if column.isna().all():
        raise MedseqError(f"{what} is missing for everybody. Check its name and its ids.")
    if kind in _NUMBERS:
        numbers = pd.to_numeric(column).astype(float)
        if np.isinf(numbers).any():
            raise MedseqError(f"{what} is infinite for some people. Correct it, or make it NaN.")
        return as_levels(numbers) if set(numbers.dropna().unique()) == {0, 1} else numbers
    if kind not in ("categorical", *_LEVELS):
        raise MedseqError(f"{what} holds {kind} values. Make it all numbers or all text.")
    if kind == "string":
        column = column.mask(column.str.strip() == "")  # as Stata and SPSS mark missing text
    levels = as_levels(column)
    if (count := len(levels.cat.categories)) > MAX_LEVELS:
        raise MedseqError(f"{what} has {count:,} different texts. Make it numeric, or group them.")
    return levels


def as_levels(column: pd.Series) -> pd.Series:
    """Convert a column to a categorical whose levels are the values that occur, as text."""
    levels = column.astype("category").cat.remove_unused_categories()
    names = [
        f"{each:.15g}" if isinstance(each, float) else str(each) for each in levels.cat.categories
    ]
    return levels.cat.rename_categories(names)


def is_categorical(column: pd.Series) -> bool:
    """Whether a column has levels, and not numbers."""
    return isinstance(column.dtype, pd.CategoricalDtype)


def _find_columns(
    data: Sequences, wanted: Any, frame: pd.DataFrame | None, role: str
) -> list[pd.Series]:
    """Return the columns that one name, Series, array or frame stands for, in the data's order."""
    if isinstance(wanted, str):
        if frame is not None and wanted in frame:
            return [_match_by_id(data, frame)[wanted]]
        if wanted in data.covariates:
            return [data.covariates[wanted]]
        known = [*data.covariates, *([] if frame is None else frame)]
        raise MedseqError(
            f"The {role} '{wanted}' is not among the data's covariates"
            f"{'' if frame is None else ' or in the frame'}.{did_you_mean(wanted, known)} Pass a "
            "`frame` that has it and is indexed by id, or pass the Series itself."
        )
    if isinstance(wanted, pd.DataFrame):
        columns = _match_by_id(data, wanted).items()
        return [column for name, column in columns if name not in data.provenance.id_columns]
    if isinstance(wanted, pd.Series):
        return [in_order_of(data.ids, wanted, f"The {role}", data.provenance.id_columns, some=True)]
    if np.shape(wanted) != (len(data),):
        raise MedseqError(
            f"Give the {role} as a name, a Series indexed by id, or an array with a value for each "
            f"of the {len(data):,} people."
        )
    return [pd.Series(wanted)]


def _match_by_id(data: Sequences, frame: pd.DataFrame) -> pd.DataFrame:
    """Put a frame's rows in the data's order, by its id columns or else by its index.

    A plain index is refused if a column 'id' shows that the rows are in another order.
    """
    id_columns = data.provenance.id_columns
    has_ids = bool(id_columns) and all(name in frame for name in id_columns)
    if (
        not has_ids
        and frame.index.name is None
        and "id" in frame
        and not frame.index.equals(data.ids)
    ):
        if not pd.Index(frame["id"]).map(id_text).equals(data.ids.map(id_text)):
            raise MedseqError(
                "The frame's column 'id' is not in the data's order, and its index is what people "
                "are matched by. Pass frame.set_index('id')."
            )
        return frame
    return in_order_of(data.ids, frame, "The frame", id_columns, some=True)
