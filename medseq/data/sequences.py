"""People's sequences, with their weights and covariates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Bools, Floats, Ints, code_dtype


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
    dropped: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=["id", "reason"]))
    notes: tuple[str, ...] = ()  # what reading decided or noticed, in plain words

    @classmethod
    def from_wide(
        cls,
        frame: pd.DataFrame,
        sequence: Sequence[str],
        *,
        id: str | None = None,
        weights: str | None = None,
        covariates: Sequence[str] = (),
        states: Mapping[str, str] | None = None,
    ) -> SequenceData:
        """Sequences from a table with a row per person and a column per time point."""
        cells = frame[list(sequence)]
        names = states or {state: state for state in sorted(cells.stack().dropna().unique())}
        codes = np.full(cells.shape, MISSING, code_dtype(len(names)))
        for code, state in enumerate(names):
            codes[(cells == state).to_numpy()] = code
        table = frame[list(covariates)].reset_index(drop=True)
        for name, column in table.items():
            table[name] = column.astype(float if column.dtype.kind in "if" else "category")
        return cls(
            codes=codes,
            states=tuple(map(str, names.values())),
            times=tuple(map(str, sequence)),
            ids=pd.Index(frame[id] if id else np.arange(1, len(frame) + 1), name="id"),
            weights=frame[weights].to_numpy(float) if weights else np.ones(len(frame)),
            covariates=table,
            state_names={str(short): str(long) for long, short in names.items()},
        )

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
