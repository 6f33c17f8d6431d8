"""Sequences from a pandas data frame, with the config's settings as keyword arguments."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from medseq.data.by_id import warn_user
from medseq.data.sequences import Sequences
from medseq.errors import MedseqError
from medseq.reading.assemble import ChannelTables, assemble_channels
from medseq.reading.config import DataConfig
from medseq.reading.config.data import first_problem
from medseq.reading.covariates import find_missing_code_problems
from medseq.reading.formats.frame import frame_table
from medseq.reading.linking import Numbered, Source, id_kind
from medseq.reading.people import People
from medseq.reading.spelling import as_text
from medseq.reading.table import Table
from medseq.wording import counted

_PER_PERSON = ("weights", "frequency", "strata", "psu", "origin")
_PER_ROW = ("time", "state", "start", "end", "duration")
_LISTS_OF_COLUMNS = ("sequence", "covariates", "replicate_weights")


def from_frame(frame: pd.DataFrame, layout: str, settings: Mapping[str, Any]) -> Sequences:
    """Read a data frame in this layout, with the keys of `data:` in `settings`."""
    if not isinstance(frame, pd.DataFrame):
        raise MedseqError(f"Expected a pandas DataFrame, not {type(frame).__name__}.")
    if not len(frame):
        raise MedseqError("The data frame has no rows of data.")
    table = frame_table(frame)
    ids = _id_values(settings.get("id"), frame, table)
    keys = {"path": "frame", "layout": layout, **settings} | ({} if ids is None else {"id": "id"})
    align = keys.get("align")
    for key, value in {**keys, **(align if isinstance(align, Mapping) else {})}.items():
        _refuse_values(key, value, frame)
    config = config_from_keywords(f"from_{layout}", keys, map(as_text, frame))
    people = People.of([Source.of(table, config)], [], None if ids is None else _number_rows(ids))
    data = assemble_channels(people, [ChannelTables("", config, [table])], config)
    is_numbered_alike = np.array_equal(frame.index, np.arange(len(frame)) + 1)
    if config.id is None and (config.frequency or not is_numbered_alike):
        warn_user(
            "Without `id`, people are numbered from 1, which is not this frame's index, so "
            "`frame['cluster'] = fit.labels` would give them somebody else's cluster. Pass "
            "`id=frame.index`, or the name of an id column."
        )
    codes = find_missing_code_problems(data.covariates, config, is_library=True)
    warn_of_reading(data, [*data.losses, *(f"The covariate {problem}" for problem in codes)])
    return data


def warn_of_reading(data: Sequences, doubts: Iterable[str]) -> None:
    """Give a warning if people were dropped, and one for each doubt."""
    if len(data.dropped):
        who = counted(len(data.dropped), "person was", "people were")
        warn_user(f"{who} dropped; `.dropped` says who and why.")
    for doubt in doubts:
        warn_user(doubt)


def config_from_keywords(
    reader: str, keywords: Mapping[str, Any], columns: Iterable[str] = ()
) -> DataConfig:
    """Check a function's keywords as the keys of `data:`. A keyword that is None is left out.

    `reader` names the function in errors. `columns` may stand in `covariate_coding` without being
    covariates.
    """
    given = {key: value for key, value in keywords.items() if value is not None}
    try:
        config = DataConfig.model_validate(_as_plain_python(given))
        coded = config.covariate_coding.items()
        declared = [n for n, c in coded if c.missing is not None or isinstance(c.levels, dict)]
        config.check_coding([*columns, *declared])  # outcomes may come in a later frame
    except ValueError as error:
        problem = first_problem(error) if isinstance(error, ValidationError) else str(error)
        raise MedseqError(f"{reader}: {problem}{'' if problem.endswith('?') else '.'}") from None
    return config


def _refuse_values(key: str, value: Any, frame: pd.DataFrame) -> None:
    """Stop if a keyword that takes names of columns was given a Series or an array of values."""
    is_series, is_refused = isinstance(value, pd.Series), False
    if isinstance(value, pd.DataFrame):
        is_refused = not all(n in frame and frame[n].equals(value[n]) for n in value.columns)
    elif key in (*_PER_PERSON, *_PER_ROW):
        is_refused = is_series or (isinstance(value, np.ndarray) and len(value) == len(frame))
    elif key in _LISTS_OF_COLUMNS:
        is_refused = is_series and value.index.equals(frame.index) and not value.isin(frame).all()
    elif is_series and not pd.api.types.is_integer_dtype(value.index):
        raise MedseqError(
            f"`{key}` takes a list or a dict, and would ignore this Series' index. Pass "
            ".to_dict() or .tolist()."
        )
    if is_refused:
        raise MedseqError(
            f"`{key}` takes the names of the frame's columns, not values. Join the values to the "
            "frame first, so that each stands in the right person's row."
        )


def _id_values(given: Any, frame: pd.DataFrame, table: Table) -> pd.Index | None:
    """The id of each row if `id` was given as values, and otherwise None."""
    if not pd.api.types.is_list_like(given):
        return None
    if isinstance(given, list | tuple):
        are_names = len(given) <= len(table.names) and all(as_text(n) in table.names for n in given)
        if are_names or (len(given) != len(frame) and all(isinstance(n, str) for n in given)):
            return None
    if isinstance(given, pd.Series | pd.DataFrame) and not given.index.equals(frame.index):
        if not given.index.is_unique or not frame.index.isin(given.index).all():
            raise MedseqError(
                "`id` is matched to the frame's rows by its index, which differs from the frame's. "
                "Pass .to_numpy() if its values are in the frame's order."
            )
        given = given.reindex(frame.index)
    if isinstance(given, pd.DataFrame):
        given = pd.MultiIndex.from_frame(given)
    try:
        values = given if isinstance(given, pd.Index) else pd.Index(given)
    except (TypeError, ValueError):
        raise MedseqError("`id` takes a column's name, several names, or a value a row.") from None
    if len(values) != len(frame):
        raise MedseqError(
            f"`id` has {len(values):,} values for {len(frame):,} rows. Give one for each row, as "
            "`id=frame.index` does, or the name of a column."
        )
    return values


def _number_rows(values: pd.Index) -> Numbered:
    """Number the people in a frame by the id that was given for each row.

    The ids stay exactly as given, so that results line up with the frame.
    """
    if isinstance(values, pd.CategoricalIndex):
        values = pd.Index(values.to_numpy(), name=values.name)
    person, distinct = values.to_flat_index().factorize()
    levels = [values.get_level_values(level) for level in range(values.nlevels)]
    kinds = {str(level.name): id_kind(level) for level in levels if None not in values.names}
    return [person], distinct.rename("id"), kinds


def _as_plain_python(value: Any) -> Any:
    """Convert NumPy and pandas values to the lists, dicts and scalars that YAML would give."""
    if isinstance(value, Mapping):
        return {_as_plain_python(key): _as_plain_python(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_as_plain_python(item) for item in value]
    if isinstance(value, pd.Period | pd.Interval):
        return str(value)
    return value.item() if isinstance(value, np.generic) else value
