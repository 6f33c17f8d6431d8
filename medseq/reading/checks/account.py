"""Reconcile the sequences with the file: what became of each row, each person and each state."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Bools, Ints
from medseq.reading.config import DataConfig
from medseq.reading.layouts.grid import Grid, Placed
from medseq.reading.layouts.painting import covered_cells
from medseq.reading.people import People
from medseq.reading.spelling import quoted
from medseq.wording import counted

_UNSELECTED = "not selected by `where`"
_NO_STATE = "no state"
_OUTSIDE = "before the first time point or after the last"
_BETWEEN = "between two time points"
_OVERRULED = "another state was kept at that time"
_DROPPED = "the person was dropped"
_REMEDIES = {
    _NO_STATE: "Check `state` and `missing`, or leave such rows out with `where`.",
    _BETWEEN: "Choose a shorter `time_unit`, or set `coarsen: commonest`.",
    _OVERRULED: "Choose a shorter `time_unit`, or check that `id` names one sequence.",
}


@dataclass
class Account:
    """A record of what became of the file's rows, people and states while they were read.

    `notes` are neutral. `losses` warn that so much was left out that it can hardly have been meant.
    """

    notes: list[str] = field(default_factory=list)
    losses: list[str] = field(default_factory=list)

    def add_rows(
        self, channel: str, people: People, grid: Grid, kept: Bools, config: DataConfig
    ) -> None:
        """Note how many of a channel's rows were used, merged or left out, and warn if most were
        lost.

        `grid` still has everybody, and `kept` marks those who stay in the analysis.
        """
        total = sum(table.n_rows for table, part in people.selected.items() if part in people.waves)
        is_original = np.ones(len(people), bool) if people.is_copy is None else ~people.is_copy
        is_used = (kept & is_original)[people.of_rows]
        n_rows = int(is_original[people.of_rows].sum())
        unselected = _UNSELECTED + (", or frequency 0" if config.frequency else "")
        left_out = {unselected: total - n_rows, _DROPPED: n_rows - int(is_used.sum())}
        unused = _unused_rows_by_reason(grid.codes, grid.rows) if grid.rows else {}
        for reason, applies in unused.items():
            left_out[reason] = int((is_used & applies).sum())
            is_used &= ~applies
        n_merged = _count_repeated_rows(grid.rows, is_used) if grid.rows else 0
        n_merged += left_out.pop(_OVERRULED, 0) if config.coarsen != "first" else 0
        n_left_out = sum(left_out.values())
        note = f"{counted(total, 'row')} of {people.source}: {total - n_left_out - n_merged:,} used"
        note += f", {n_merged:,} merged with another row of the same time" if n_merged else ""
        note += f", {n_left_out:,} left out ({by_reason(left_out)})." if n_left_out else "."
        self.notes.append(in_channel(channel, note))

        lost = {reason: left_out.get(reason, 0) for reason in _REMEDIES}
        if config.every > 1 or isinstance(config.sequence, list):  # which ask for fewer time points
            del lost[_BETWEEN]
        if 2 * sum(lost.values()) > n_rows - left_out.get(_OUTSIDE, 0):
            remedy = _REMEDIES[max(lost, key=lost.__getitem__)]
            loss = (
                f"Most rows of {people.source} are not in the sequences: {sum(lost.values()):,} of "
                f"{n_rows:,} ({by_reason(lost)}). {remedy}"
            )
            self.losses.append(in_channel(channel, loss))

    def add_people(self, people: People, dropped: pd.DataFrame) -> None:
        """Note how many people were selected and dropped, and warn if most were dropped."""
        everybody = counted(len(people), "person", "people")
        reasons = by_reason(dropped["reason"].value_counts(sort=False))
        note = f"Dropped {len(dropped):,} of {everybody} ({reasons})."
        if people.sampled:
            self.notes.append(
                f"`where` selected {len(people):,} of {len(people.sampled):,} people."
            )
        self.notes.append(note if len(dropped) else f"The sequences of {everybody} were read.")
        self.losses += people.unmatched
        if 2 * len(dropped) > len(people):
            self.losses.append(
                f"Most people are not in the analysis. {note} Check the columns that are named, "
                "`missing`, `missing_states` and `missing_covariates`; or select with `where`."
            )

    def add_states(
        self, channel: str, grid: Grid, codes: Ints, counts: Mapping[str | None, int]
    ) -> None:
        """Note the values read as missing, the states that nobody is in, and the unobserved share.

        `counts` has the number of cells of `codes` in each state, and under None in no state.
        """
        notes, places = [], grid.states.positions
        absent = {value.name: None for value, place in places.items() if place == MISSING}
        if words := [name for name in absent if name not in ("", "nan")]:
            notes.append(f"These values were read as not observed: {quoted(words)}.")
        in_file = {grid.states.names[place] for place in places.values() if place != MISSING}
        unused = [state for state in grid.states.names if not counts.get(state)]
        if declared := [state for state in unused if state not in in_file and state in counts]:
            notes.append(f"Nobody is ever in {quoted(declared)}, but the alphabet keeps it.")
        if lost := [state for state in unused if state in in_file]:
            which = ("The state {} is", "The states {} are")[len(lost) > 1].format(quoted(lost))
            notes.append(f"{which} in the file, but in nobody's sequence.")
            self.losses.append(
                f"{in_channel(channel, notes[-1])} Check the time points (`sequence`, `time_unit`, "
                "`every`), `overlaps`, and who was dropped. If this is meant, list it in `missing`."
            )
        if n_lacking := int((codes.max(axis=1) == MISSING).sum()):
            who = counted(n_lacking, "person lacks", "people lack")
            notes.append(f"{who} this channel. The other channels decide their cluster.")
        if (is_empty := codes.max(axis=0) == MISSING).any():
            notes.append(f"Nobody was observed at {quoted(np.array(grid.times)[is_empty])}.")
        if n_cells := counts[None]:
            notes.append(
                f"{n_cells:,} of {codes.size:,} states ({n_cells / codes.size:.1%}) were not "
                "observed. Each person is analysed on the time points that were."
            )
        self.notes += [in_channel(channel, note) for note in notes]


def in_channel(channel: str, sentence: str) -> str:
    """The sentence with the channel's name in front, if the channel has one."""
    return f"{channel}: {sentence}" if channel else sentence


def by_reason(counts: Mapping[str, int] | pd.Series) -> str:
    """The counts above 0 as a phrase, such as `no origin: 3; no state observed: 1`."""
    return "; ".join(f"{reason}: {count:,}" for reason, count in counts.items() if count)


def _unused_rows_by_reason(codes: Ints, rows: Placed) -> dict[str, Bools]:
    """For each reason, a mask of the file's rows whose state is not in the sequences.

    A row may be in several masks. The first reason that applies is the one to report.
    """
    flat, has_cells = codes.reshape(-1), rows.high > rows.low
    is_shown = has_cells & (flat[np.where(has_cells, rows.low, 0)] == rows.state)
    # Nearly every row is found in its first cell. The other spells are searched to their ends.
    unsure = np.flatnonzero(~is_shown & (rows.high > rows.low + 1))
    spells = pd.DataFrame({"low": rows.low[unsure], "high": rows.high[unsure]}, unsure)
    for block, cells, spell in covered_cells(spells):
        row = block.index.to_numpy()[spell]
        is_shown[row[flat[cells] == rows.state[row]]] = True
    return {
        _NO_STATE: rows.state == MISSING,
        _OUTSIDE: ~has_cells & rows.is_outside,
        _BETWEEN: ~has_cells,
        _OVERRULED: ~is_shown,
    }


def _count_repeated_rows(rows: Placed, is_used: Bools) -> int:
    """Count the used rows that repeat another: the same person, state and time points."""
    low = rows.low[is_used]
    shares_cell = np.bincount(low)[low] > 1
    columns = {name: getattr(rows, name)[is_used][shares_cell] for name in ("low", "high", "state")}
    return int(pd.DataFrame(columns).duplicated().sum())
