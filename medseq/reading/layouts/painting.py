"""Write spells into the flattened matrix of people by time points.

Each spell covers the cells from its `low` up to, but not including, its `high`.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Bools, Ints

_CELLS_AT_ONCE = 2_000_000


def covered_cells(spells: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, Ints, Ints]]:
    """List the cells that spells cover, a block of spells at a time to limit memory.

    Yields the block, the position of each covered cell, and the spell in the block that covers it.
    """
    lengths = (spells["high"] - spells["low"]).clip(lower=0).to_numpy()
    cuts = np.flatnonzero(np.diff(lengths.cumsum() // _CELLS_AT_ONCE)) + 1
    for low, high in zip([0, *cuts], [*cuts, len(spells)], strict=True):
        block, length = spells.iloc[low:high], lengths[low:high]
        spell = np.repeat(np.arange(len(block)), length)
        offsets = block["low"].to_numpy() - length.cumsum() + length
        yield block, offsets[spell] + np.arange(len(spell)), spell


def paint(flat: Ints, spells: pd.DataFrame, may_win: Bools) -> tuple[int, int] | None:
    """Write the spells' states into `flat`. Where a person's spells overlap, the first listed wins.

    If that is in a state for which `may_win` is False, stops and returns the other spell's `row`
    and the cell.
    """
    observed = spells[spells["state"] != MISSING]
    # Each round takes one spell a person, so no cell is written twice in a round.
    for _, batch in observed.groupby(observed.groupby("person").cumcount().to_numpy()):
        for block, cells, spell in covered_cells(batch):
            state, taken = block["state"].to_numpy()[spell], flat[cells]
            flat[cells] = np.where(taken == MISSING, state, taken)
            lost = np.flatnonzero((taken != MISSING) & (taken != state))
            if len(unsettled := lost[~may_win[taken[lost]]]):
                return block["row"].iloc[spell[unsettled[0]]], cells[unsettled[0]]
    return None


def fill_between(flat: Ints, spells: pd.DataFrame, state: int) -> None:
    """Write this state into the cells between a person's spells that no spell covers."""
    is_gap = np.zeros(len(flat), bool)
    reach = spells.groupby("person", as_index=False).agg({"low": "min", "high": "max"})
    for _, cells, _ in covered_cells(reach):
        is_gap[cells] = True
    for _, cells, _ in covered_cells(spells):
        is_gap[cells] = False  # a spell in an unknown state is no gap either
    flat[is_gap] = state
