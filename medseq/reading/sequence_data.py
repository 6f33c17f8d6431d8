"""`SequenceData`, the class that users hold, with its ways to read a data frame."""

import inspect
import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import wraps
from textwrap import fill, indent
from typing import Any, Literal, ParamSpec

import pandas as pd

from medseq.data.by_id import can_be_taken_for_positions, warn_user
from medseq.data.sequences import Sequences
from medseq.errors import MedseqError, did_you_mean
from medseq.reading.config import DataConfig
from medseq.reading.config.keys import DurationUnit, TimeUnit

Columns = str | Sequence[str]  # one column, or several that are read together
Selection = Iterable[Any]  # a list, or {"from": first, "to": last}
Value = str | int | float
Arguments = ParamSpec("Arguments")


def _reader(method: Callable[Arguments, "SequenceData"]) -> Callable[Arguments, "SequenceData"]:
    """Decorate a `from_*` method: document its keywords as the config does, and check them."""
    parameters, keys = inspect.signature(method).parameters, DataConfig.model_fields
    text = inspect.cleandoc(method.__doc__ or "")
    described = [
        f"{key} : {inspect.formatannotation(each.annotation)}, default {each.default!r}\n"
        + indent(fill(keys[key].description or "", 92), "    ")
        for key, each in parameters.items()
        if key in keys and f"\n{key} : " not in text
    ]
    listing = re.sub(r"collections\.abc\.|typing\.", "", "\n".join(described))
    method.__doc__ = text.replace("\n\nReturns", f"\n{listing}\n\nReturns")

    @wraps(method)
    def checked(*arguments: Arguments.args, **options: Arguments.kwargs) -> "SequenceData":
        for key in options.keys() - parameters.keys():
            value = options.pop(key)  # a key of another layout may be given, if it is not set
            if key not in keys or not (value is None or str(value) == str(keys[key].default)):
                hint = " Use from_channels." if key == "channels" else did_you_mean(key, parameters)
                raise MedseqError(f"{method.__name__} has no option `{key}`.{hint}")
        return method(*arguments, **options)

    return checked


class SequenceData(Sequences):
    """People's sequences of states, with their weights, covariates and survey design.

    Build one with `from_wide`, `from_long` or `from_spells`, and put several side by side with
    `from_channels`. `len(data)` is the number of people.

    Attributes
    ----------
    ids : Index
        Who each row is. Results such as `fit.labels` have this index.
    states : tuple of str
        The alphabet, as the short names that labels use.
    state_names : dict
        Each state's long name, for legends.
    times : tuple of str
        The names of the time points.
    channels : tuple
        Each channel's `name`, `states`, `times` and `state_names`. With several channels, take
        those from here or from `data.channel(name)`.
    codes : ndarray
        People by time points: positions in `states`, or -1 where no state was observed. Channels
        lie end to end.
    weights : ndarray
        The sampling weights as given, or ones.
    covariates : DataFrame
        A row per person, in the order of `ids`, but indexed by position. To combine them with
        results, use `to_frame()`. A categorical's first level is its reference.
    strata, psu : ndarray or None
        The number of each person's stratum and sampling unit.
    empty_units : tuple of int
        The stratum of each sampling unit that has nobody left, and still counts in the design.
    replicate_weights : ndarray or None
        People by replicates.
    dropped : DataFrame
        The `id` of each person who was left out, and the `reason`.
    notes : tuple of str
        What became of the rows, people and states that were read, and what else reading noticed.
    provenance
        What later steps need of the table: its id columns, missing codes and labels of units.
    losses : tuple of str
        A warning if most rows, most people or a whole state did not reach the sequences.

    Examples
    --------
    >>> frame = pd.DataFrame({"y1": ["school", "school"], "y2": ["job", "school"]})
    >>> data = medseq.SequenceData.from_wide(frame, ["y1", "y2"], id=frame.index)
    >>> len(data), data.states, data.times
    (2, ('job', 'school'), ('y1', 'y2'))
    """

    @property
    def covariates(self) -> pd.DataFrame:
        """The covariates, indexed by position. `to_frame()` has them by id."""
        caller = sys._getframe(1).f_globals.get("__name__", "")  # noqa: SLF001
        is_ours = caller.partition(".")[0] in ("medseq", "dataclasses")
        if not is_ours and can_be_taken_for_positions(self.ids):
            warn_user(
                "data.covariates is indexed by position (0, 1, 2, ...), but results such as "
                "fit.labels are indexed by id, and pandas would pair the wrong people. Use "
                "data.to_frame(), which is indexed by id."
            )
        return vars(self)["covariates"]

    @classmethod
    @_reader
    def from_wide(
        cls,
        frame: pd.DataFrame,
        sequence: Selection,
        *,
        id: Any = None,
        drop_first: int = 0,
        every: int = 1,
        states: Iterable[Any] | None = None,
        missing: Iterable[Any] | Value | None = None,
        missing_states: Literal["marginalise", "state", "drop"] = "marginalise",
        weights: str | None = None,
        strata: str | None = None,
        psu: str | None = None,
        replicate_weights: Selection | None = None,
        covariates: Iterable[str] | None = None,
        covariate_coding: Mapping[str, Any] | None = None,
        missing_covariates: Literal["stop", "drop", "level"] = "stop",
        decimal: Literal[".", ","] | None = None,
        day_first: bool | None = None,
        align: Mapping[str, Any] | None = None,
        coarsen: Literal["first", "commonest", "mostfreq"] = "first",
        time_format: Literal["numbers", "hhmm", "excel"] | None = None,
        split: str | None = None,
        latest_first: bool = False,
        where: Mapping[str, Any] | None = None,
        after_end: Value | None = None,
        frequency: str | None = None,
        missing_weights: Literal["stop", "drop", "zero"] = "stop",
    ) -> "SequenceData":
        """Read a table with a row per person.

        Parameters
        ----------
        frame : DataFrame
            The table. Named levels of its index count as columns.
        sequence : list or dict
            The columns of states in order of time, or `{"from": first, "to": last}`.
        id : str, list of str, Index, Series or array, optional
            The column or columns that identify people, or a value for each row. With
            `id=frame.index`, results line up with the frame: `frame["cluster"] = fit.labels`.
            Without it people are numbered from 1.

        Returns
        -------
        SequenceData

        Examples
        --------
        >>> frame = pd.DataFrame({"path": ["A-A-B", "A-B-B"], "sex": ["f", "m"]}, index=[7, 9])
        >>> data = medseq.SequenceData.from_wide(
        ...     frame, ["path"], split="-", id=frame.index, covariates=["sex"]
        ... )
        >>> data.ids.tolist(), data.codes.tolist()
        ([7, 9], [[0, 0, 1], [0, 1, 1]])
        """
        return _read_frame("wide", **locals())

    @classmethod
    @_reader
    def from_long(
        cls,
        frame: pd.DataFrame,
        *,
        id: Any,
        time: Columns,
        state: str,
        sequence: Selection | None = None,
        overlaps: Literal["stop", "earlier", "later"] | Sequence[Value] = "stop",
        time_unit: TimeUnit | None = None,
        drop_first: int = 0,
        every: int = 1,
        states: Iterable[Any] | None = None,
        missing: Iterable[Any] | Value | None = None,
        missing_states: Literal["marginalise", "state", "drop"] = "marginalise",
        weights: str | None = None,
        strata: str | None = None,
        psu: str | None = None,
        replicate_weights: Selection | None = None,
        covariates: Iterable[str] | None = None,
        covariate_coding: Mapping[str, Any] | None = None,
        missing_covariates: Literal["stop", "drop", "level"] = "stop",
        decimal: Literal[".", ","] | None = None,
        day_first: bool | None = None,
        align: Mapping[str, Any] | None = None,
        coarsen: Literal["first", "commonest", "mostfreq"] = "first",
        time_format: Literal["numbers", "hhmm", "excel"] | None = None,
        where: Mapping[str, Any] | None = None,
        after_end: Value | None = None,
        frequency: str | None = None,
        missing_weights: Literal["stop", "drop", "zero"] = "stop",
    ) -> "SequenceData":
        """Read a table with a row per person and time point, or per event.

        Parameters
        ----------
        frame : DataFrame
            The table. Named levels of its index count as columns.
        id : str, list of str, Index, Series or array
            The column or columns that identify people, or a value for each row.
        time : str or list of str
            The column of times, or the columns of the year and the month.
        state : str
            The column of states.

        Returns
        -------
        SequenceData

        Examples
        --------
        >>> frame = pd.DataFrame(
        ...     {"id": [1, 1, 2, 2], "year": [1990, 1991, 2000, 2001], "job": list("abaa")}
        ... ).assign(born=[1970, 1970, 1980, 1980])
        >>> medseq.SequenceData.from_long(
        ...     frame, id="id", time="year", state="job", align={"origin": "born"}
        ... ).times
        ('20', '21')
        """
        return _read_frame("long", **locals())

    @classmethod
    @_reader
    def from_spells(
        cls,
        frame: pd.DataFrame,
        *,
        id: Any,
        start: Columns | None = None,
        end: Columns | None = None,
        state: str,
        sequence: Selection | None = None,
        end_inclusive: bool | None = None,
        gaps: Value | None = None,
        overlaps: Literal["stop", "earlier", "later"] | Sequence[Value] = "stop",
        time_unit: TimeUnit | None = None,
        drop_first: int = 0,
        every: int = 1,
        states: Iterable[Any] | None = None,
        missing: Iterable[Any] | Value | None = None,
        missing_states: Literal["marginalise", "state", "drop"] = "marginalise",
        weights: str | None = None,
        strata: str | None = None,
        psu: str | None = None,
        replicate_weights: Selection | None = None,
        covariates: Iterable[str] | None = None,
        covariate_coding: Mapping[str, Any] | None = None,
        missing_covariates: Literal["stop", "drop", "level"] = "stop",
        decimal: Literal[".", ","] | None = None,
        day_first: bool | None = None,
        align: Mapping[str, Any] | None = None,
        coarsen: Literal["first", "commonest", "mostfreq"] = "first",
        duration: str | None = None,
        time_format: Literal["numbers", "hhmm", "excel"] | None = None,
        where: Mapping[str, Any] | None = None,
        duration_unit: DurationUnit | None = None,
        after_end: Value | None = None,
        frequency: str | None = None,
        missing_weights: Literal["stop", "drop", "zero"] = "stop",
    ) -> "SequenceData":
        """Read a table with a row per stay in a state, or per change of state.

        Parameters
        ----------
        frame : DataFrame
            The table. Named levels of its index count as columns.
        id : str, list of str, Index, Series or array
            The column or columns that identify people, or a value for each row.
        start : str or list of str
            The column of start times, or the columns of the year and the month. With `duration`
            it may be left out, and each person's spells then follow one another.
        end : str or list of str, optional
            The same for end times. With neither this nor `duration`, a spell lasts until the
            person's next one starts.
        state : str
            The column of states.

        Returns
        -------
        SequenceData

        Examples
        --------
        >>> frame = pd.DataFrame({"id": 1, "begin": [1, 3], "months": [2, 1], "job": ["a", "b"]})
        >>> medseq.SequenceData.from_spells(
        ...     frame, id="id", start="begin", duration="months", state="job"
        ... ).codes.tolist()
        [[0, 0, 1]]
        """
        return _read_frame("spells", **locals())

    @classmethod
    def from_channels(cls, channels: Mapping[str, Sequences]) -> "SequenceData":
        """Put several domains of life side by side, matching people by id.

        Everybody who is in any channel counts, and is not observed in those that they lack.
        Weights, covariates and the survey design may come with any channel that has everybody,
        or with several, which must then agree.

        Parameters
        ----------
        channels : dict of SequenceData
            Each channel by its name. They may differ in their states and time points. One alone
            names the channel that new data belong to, for `fit.predict`.

        Returns
        -------
        SequenceData

        Examples
        --------
        >>> frame = pd.DataFrame({"w1": ["edu", "job"], "w2": "job", "f1": ["single", "married"]})
        >>> work = medseq.SequenceData.from_wide(frame, ["w1", "w2"], id=frame.index)
        >>> family = medseq.SequenceData.from_wide(frame, ["f1"], id=frame.index)
        >>> both = medseq.SequenceData.from_channels({"work": work, "family": family})
        >>> both.channel("family").states
        ('married', 'single')
        """
        from medseq.reading.from_channels import from_channels

        return as_sequence_data(from_channels(channels))


def as_sequence_data(data: Sequences) -> SequenceData:
    """The same data as the public class `SequenceData`, for handing them to users."""
    return data if isinstance(data, SequenceData) else SequenceData(**vars(data))


def _read_frame(layout: str, cls: type, frame: pd.DataFrame, **settings: Any) -> SequenceData:
    """Read a data frame in this layout, with a `from_*` method's arguments as the settings."""
    # A job that only holds data need not load the readers.
    from medseq.reading.from_frame import from_frame

    return as_sequence_data(from_frame(frame, layout, settings))
