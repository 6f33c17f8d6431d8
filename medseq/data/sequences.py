"""People's sequences, with their weights and covariates."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Bools, Floats, Ints
from medseq.data.by_id import select_positions
from medseq.data.channels import Channel, Channels
from medseq.display import html_summary
from medseq.errors import MedseqError
from medseq.wording import counted

_PER_PERSON = ("codes", "ids", "weights", "strata", "psu", "replicate_weights")

Data = TypeVar("Data", bound="Sequences")


@dataclass(frozen=True)
class Provenance:
    """Facts about the file or frame that the sequences came from, which later steps need."""

    # Each id column's kind: "number", "date", "text", or "text:12" with its width in SPSS.
    id_columns: Mapping[str, str] = field(default_factory=dict)
    # The declared codes for 'no answer', by column; those under "" hold for all other columns.
    missing_codes: Mapping[str, Sequence[str]] = field(default_factory=dict)
    # The labels of each sampling unit's stratum and of itself, by number; without `psu`, strata.
    units: Sequence[Sequence[str]] = ()
    # The columns that `weights` and `frequency` named. Files of release 1.2 or earlier lack them.
    weights_column: str | None = None
    frequency_column: str | None = None
    # For each column whose `levels` give labels to its codes: the label of each code, in order.
    level_labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Sequences:
    """People's sequences, weights, covariates and survey design, with a row per person.

    Users hold the subclass `SequenceData`, which adds the ways to read one.
    """

    codes: Ints  # people x times: positions in a channel's states, or -1 where not observed
    channels: Channels
    ids: pd.Index
    weights: Floats  # as given; 1 without a weight column
    # Columns are floats, or categoricals of strings whose first category is the reference.
    covariates: pd.DataFrame
    strata: Ints | None  # numbered from 0
    psu: Ints | None  # numbered from 0 across all strata
    replicate_weights: Floats | None  # people x replicates
    dropped: pd.DataFrame  # indexed by each one's position among all the people in the input
    notes: tuple[str, ...]  # what reading decided or noticed, in plain words
    losses: tuple[str, ...]  # warnings that much of the file is not in the sequences
    # The stratum of each sampling unit that has nobody left here, and still counts in the design.
    empty_units: tuple[int, ...]
    provenance: Provenance

    def __init__(
        self,
        codes: Ints,
        states: Iterable[str] | None = None,
        times: Iterable[str] | None = None,
        ids: pd.Index | None = None,
        weights: Floats | None = None,
        covariates: pd.DataFrame | None = None,
        state_names: Mapping[str, str] | None = None,
        strata: Ints | None = None,
        psu: Ints | None = None,
        replicate_weights: Floats | None = None,
        dropped: pd.DataFrame | None = None,
        notes: tuple[str, ...] = (),
        *,
        channels: Iterable[Channel] | None = None,
        empty_units: Iterable[int] = (),
        losses: Iterable[str] = (),
        provenance: Provenance | None = None,
    ):
        people = pd.RangeIndex(len(codes))
        vars(self).update(
            codes=codes,
            channels=_channels_from_arguments(channels, states, times, state_names),
            ids=(people + 1).rename("id") if ids is None else ids,
            weights=np.ones(len(codes)) if weights is None else weights,
            covariates=pd.DataFrame(index=people) if covariates is None else covariates,
            strata=strata,
            psu=psu,
            replicate_weights=replicate_weights,
            dropped=pd.DataFrame(columns=["id", "reason"]) if dropped is None else dropped,
            notes=notes,
            losses=tuple(losses),
            empty_units=tuple(empty_units),
            provenance=provenance or Provenance(),
        )

    @property
    def states(self) -> tuple[str, ...]:
        """The alphabet, as the short names that labels use."""
        return self._only_channel("states").states

    @property
    def times(self) -> tuple[str, ...]:
        """The names of the time points."""
        return self._only_channel("times").times

    @property
    def state_names(self) -> Mapping[str, str]:
        """Each state's long name, for legends."""
        return self._only_channel("state_names").state_names

    def __len__(self) -> int:
        return len(self.codes)

    def __repr__(self) -> str:
        return f"<SequenceData: {self._size_in_words()}>"

    def _repr_html_(self) -> str:
        first = slice(5)
        tables = {}
        for channel, columns in self.channels.placed:
            states = np.array([*channel.states, "*"], object)[self.codes[first, columns]]
            title = self.channels.qualified(channel, f"states {', '.join(channel.states)}")
            tables[title] = pd.DataFrame(states, self.ids[first], channel.times)
        unobserved = f"{np.mean(self.codes == MISSING):.1%} of the states were not observed (*)."
        return html_summary(self._size_in_words(), [unobserved, *self.notes], tables)

    def to_frame(self) -> pd.DataFrame:
        """The data as a table that is indexed by id, so that it lines up with `fit.labels`.

        Returns
        -------
        DataFrame
            The column `weight`, the covariates, and a categorical column of states for each time
            point, with NaN where no state was observed. With several channels, these are named
            like `work: 2020`. A covariate always keeps its name. Another column of the same name
            gets an underscore at its end, such as `weight_`.

        Examples
        --------
        >>> frame = medseq.datasets.mvad().to_frame()
        >>> frame.loc[1, ["male", "Sep.93"]].tolist()
        ['no', 'EM']
        """
        columns: dict[str, Any] = {}

        def add(name: str, values: Any) -> None:
            while name in columns or name in self.covariates:
                name += "_"
            columns[name] = values

        add("weight", self.weights)
        columns |= {name: column.array for name, column in self.covariates.items()}
        for channel, part in self.channels.placed:
            for time, codes in zip(channel.times, self.codes[:, part].T, strict=True):
                states = pd.Categorical.from_codes(codes, channel.states)
                add(self.channels.qualified(channel, time), states)
        return pd.DataFrame(columns, self.ids, copy=True)

    def subset(self, people: Any) -> Self:
        """Some of the people, with the same alphabet and levels.

        Parameters
        ----------
        people : Series or array
            A mask, or positions. A Series is a mask that is matched by id.

        Returns
        -------
        SequenceData

        Examples
        --------
        >>> data = medseq.datasets.mvad()
        >>> len(data.subset(pd.Series(data.weights > 1, data.ids)))
        183
        """
        positions = select_positions(people, self.ids)
        columns = {name: getattr(self, name) for name in _PER_PERSON}
        picked = {name: column[positions] for name, column in columns.items() if column is not None}
        covariates = self.covariates.iloc[positions].reset_index(drop=True)
        empty_units = (*self.empty_units, *find_emptied_units(self.strata, self.psu, positions))
        return replace(self, covariates=covariates, empty_units=empty_units, **picked)

    def channel(self, name: str) -> Self:
        """One of the channels. People who have no state in it are moved to `dropped`.

        Parameters
        ----------
        name : str
            The channel's name.

        Returns
        -------
        SequenceData

        Examples
        --------
        >>> data = medseq.datasets.mvad()
        >>> both = medseq.SequenceData.from_channels({"work": data, "again": data})
        >>> both.channel("work").states
        ('EM', 'FE', 'HE', 'JL', 'SC', 'TR')
        """
        channel, columns = self.channels.placed[self.channels.position(name)]
        alone = replace(self, codes=self.codes[:, columns], channels=Channels([channel]))
        return leave_out(alone, alone.codes.max(axis=1) == MISSING, f"no state in '{name}'")

    def _only_channel(self, wanted: str) -> Channel:
        """The data's single channel. With several, an error says how to get `wanted` from one."""
        if len(self.channels) > 1:
            raise MedseqError(
                f"These data have several channels, each with its own {wanted}. Choose one: "
                f"data.channel({self.channels[0].name!r}).{wanted}"
            )
        return self.channels[0]

    def _size_in_words(self) -> str:
        """The numbers of people, time points, states and covariates, as a phrase."""
        sizes = (
            self.channels.qualified(c, f"{len(c.times)} time points, {len(c.states)} states")
            for c in self.channels
        )
        return f"{len(self):,} people, {'; '.join(sizes)}, {self.covariates.shape[1]} covariates"


def leave_out(data: Data, is_gone: Bools, reason: str) -> Data:
    """The data without the people in the mask `is_gone`, who are added to `dropped` with the
    reason."""
    if not is_gone.any():
        return data
    in_input = np.setdiff1d(np.arange(len(data) + len(data.dropped)), data.dropped.index)
    columns = {"id": data.ids[is_gone].to_flat_index(), "reason": reason}
    gone = pd.DataFrame(columns, in_input[: len(data)][is_gone].astype(int))
    dropped = pd.concat([data.dropped, gone]).sort_index() if len(data.dropped) else gone
    note = f"Dropped {counted(len(gone), 'person', 'people')} ({reason})."
    return replace(data.subset(~is_gone), dropped=dropped, notes=(*data.notes, note))


def find_emptied_units(strata: Ints | None, psu: Ints | None, kept: Ints) -> list[int]:
    """Find the sampling units in which nobody is left when only the positions `kept` stay.

    Returns the stratum of each. Such units still count in the variance of a subpopulation.
    """
    if psu is None:  # each person is a unit
        return [] if strata is None else np.delete(strata, kept).tolist()
    numbers, first = np.unique(psu, return_index=True)
    emptied = first[~np.isin(numbers, psu[kept])]
    return [0] * len(emptied) if strata is None else strata[emptied].tolist()


def _channels_from_arguments(
    channels: Iterable[Channel] | None,
    states: Iterable[str] | None,
    times: Iterable[str] | None,
    state_names: Mapping[str, str] | None,
) -> Channels:
    """The constructor's `channels`, or one channel made of `states`, `times` and `state_names`.

    If both are given, the latter replace the fields of the only channel.
    """
    names = {"states": states, "times": times}
    given: dict[str, Any] = {key: tuple(each) for key, each in names.items() if each is not None}
    if state_names is not None:
        given["state_names"] = state_names
    if channels is None:
        return Channels([Channel("", **given)])
    first, *others = channels
    if others and given:
        raise MedseqError(f"Each channel has its own {' and '.join(given)}. Give them there.")
    return Channels([replace(first, **given), *others])
