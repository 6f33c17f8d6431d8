"""People's sequences, with their weights and covariates."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from medseq.data.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False, repr=False)
class SequenceData:
    """A row per person. Build one with `from_wide`, `from_long` or `from_spells`."""

    codes: Ints  # people x times: positions in `states`, or -1 where not observed
    states: tuple[str, ...]  # the alphabet, as the short names that labels use
    times: tuple[str, ...]
    ids: pd.Index
    weights: Floats  # as given; 1 without a weight column
    # Columns are floats, or categoricals of strings whose first category is the reference.
    covariates: pd.DataFrame
    state_names: Mapping[str, str] = field(default_factory=dict)  # long names, for legends
    strata: Ints | None = None  # numbered from 0
    psu: Ints | None = None  # numbered from 0 across all strata
    replicate_weights: Floats | None = None  # people x replicates
    # Indexed by each one's position among all the people in the input.
    dropped: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=["id", "reason"]))
    notes: tuple[str, ...] = ()  # what reading decided or noticed, in plain words

    @classmethod
    def from_wide(
        cls, frame: pd.DataFrame, sequence: Iterable[Any], **options: Any
    ) -> SequenceData:
        """Sequences from a table with a row per person and the `sequence` columns of states.

        The options are the keys of a config's `data:` section, such as `id`, `weights`,
        `covariates`, `states`, `missing`, `strata`, `psu` and `replicate_weights`.
        """
        return _builder()(frame, "wide", {"sequence": sequence, **options})

    @classmethod
    def from_long(
        cls, frame: pd.DataFrame, *, id: str, time: str, state: str, **options: Any
    ) -> SequenceData:
        """Sequences from a table with a row per person and time. Options as in `from_wide`."""
        return _builder()(frame, "long", {"id": id, "time": time, "state": state, **options})

    @classmethod
    def from_spells(
        cls, frame: pd.DataFrame, *, id: str, start: str, end: str, state: str, **options: Any
    ) -> SequenceData:
        """Sequences from a table with a row per spell.

        Options as in `from_wide`, and `end_inclusive`, `gaps`, `overlaps` and `time_unit`.
        """
        columns = {"id": id, "start": start, "end": end, "state": state}
        return _builder()(frame, "spells", columns | options)

    def __len__(self) -> int:
        return len(self.codes)

    def __repr__(self) -> str:
        return (
            f"<SequenceData: {len(self):,} people, {len(self.times)} time points, "
            f"{len(self.states)} states, {self.covariates.shape[1]} covariates>"
        )

    def subset(self, people: Bools | Ints) -> SequenceData:
        """The people picked by a mask or by positions, with the same alphabet and levels."""
        per_person = ("codes", "ids", "weights", "strata", "psu", "replicate_weights")
        columns = {name: getattr(self, name) for name in per_person}
        picked = {name: column[people] for name, column in columns.items() if column is not None}
        covariates = self.covariates.iloc[people].reset_index(drop=True)
        return replace(self, covariates=covariates, **picked)


def _builder() -> Callable[[pd.DataFrame, str, Mapping[str, Any]], SequenceData]:
    # Imported late: the builder needs this class, and its users should not pay for the readers.
    from medseq.data.from_frame import from_frame

    return from_frame
