"""People by group and category, in tables whose totals do not reveal a small count.

A `Crosstab` keeps its exact totals and pools more cells. The tables of states round their totals.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from medseq.data.arrays import Bools, Floats, Ints
from medseq.export.pooling import Row, Unknown, in_pool, pool_row, stay_uncertain

ALL = "all"
EXACT, MOSTLY, POOLED, ROUNDED = "exact", "mostly", "pooled", "rounded"  # the kinds of cell
_STEPS = (1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 7)  # of rounding, times the minimum count


@dataclass(frozen=True, eq=False)
class Tally:
    """The unweighted and the weighted number of people in each cell of a two-way table."""

    counts: Ints  # groups x categories
    mass: Floats  # the same, weighted

    @classmethod
    def of(cls, group: Ints, category: Ints, weights: Floats, shape: tuple[int, int]) -> "Tally":
        """Count people by their group and category, which are both numbered from 0."""
        cell, cells = group * shape[1] + category, shape[0] * shape[1]
        counts, mass = np.bincount(cell, None, cells), np.bincount(cell, weights, cells)
        return cls(counts.reshape(shape), mass.astype(float).reshape(shape))

    def total(self) -> "Tally":
        """Return the table of one row that adds up all the groups."""
        return Tally(self.counts.sum(axis=0)[None], self.mass.sum(axis=0)[None])

    def cells(
        self, group: int, row: Row, categories: Sequence[str]
    ) -> Iterator[tuple[str, dict[str, Any]]]:
        """Yield a group's exact cells and its pool: each one's name, kind, share and counts."""
        counts, mass = self.counts[group], self.mass[group]
        parts = [([at], categories[at], EXACT) for at in np.flatnonzero(~row.is_pooled).tolist()]
        if pool := np.flatnonzero(row.is_pooled).tolist():
            kind = POOLED if row.leader is None else MOSTLY
            parts.append((pool, pool_name(categories, row.leader), kind))
        for members, words, kind in parts:
            share = round(mass[members].sum() / mass.sum(), 3)
            sizes = {"count": int(counts[members].sum()), "size": int(counts.sum())}
            yield words, {"kind": kind, "share": share, **sizes}


@dataclass(frozen=True, eq=False)
class Crosstab:
    """A table with exact totals. More cells are pooled until the totals reveal nothing."""

    tally: Tally
    rows: list[Row]
    total: Row

    @classmethod
    def of(cls, tally: Tally, least: int) -> "Crosstab":
        """Pool the counts below `least`, and then further cells until the table is safe."""
        counts, totals = tally.counts, tally.counts.sum(axis=0)
        order = np.argsort(-totals, kind="stable")
        total = pool_row(totals, least, order)
        if len(counts) == 1:
            return cls(tally, [total], total)
        forced = np.tile(~total.is_named, (len(counts), 1))
        while True:
            rows = [pool_row(counts[at], least, order, forced[at]) for at in range(len(counts))]
            table = cls(tally, rows, total)
            groups, categories = np.nonzero([row.is_named for row in rows])
            if not len(groups) or table.is_safe(least):
                return table
            # The smallest cell, in the category whose total leaves the fewest people over.
            first = np.lexsort([counts[groups, categories], table.left_over[categories]])[0]
            forced[groups[first], categories[first]] = True

    @property
    def is_exact(self) -> Bools:
        """Which cells are given exactly and not pooled, of shape (groups, categories)."""
        return ~np.array([row.is_pooled for row in self.rows])

    @property
    def left_over(self) -> Floats:
        """The number of each category's people who are in pools; infinite if it is in no pool."""
        people = (self.tally.counts * ~self.is_exact).sum(axis=0)
        return np.where(self.is_exact.all(axis=0), np.inf, people)

    def is_safe(self, least: int) -> bool:
        """Whether no total leaves too few people over, and every small count stays uncertain."""
        counts, left_over = self.tally.counts, self.left_over
        in_total_pool = left_over[self.total.is_pooled & np.isfinite(left_over)]
        if (left_over[~self.total.is_pooled] < least).any():
            return False
        if len(in_total_pool) and in_total_pool.sum() < least:
            return False
        unknowns = [each.reversed() for each in in_pool(counts.sum(axis=0), self.total, ALL, least)]
        for at, row in enumerate(self.rows):
            unknowns += in_pool(counts[at], row, at, least)
        return stay_uncertain(unknowns, least)


def pool_name(categories: Sequence[str], leader: int | None = None) -> str:
    """Name a pool "other", or "work or other" after its `leader`, but unlike any real category."""
    name, taken = "other", {each.casefold().split(" or ")[-1] for each in categories}
    while name in taken:
        name += " (pooled)"
    return name if leader is None else f"{categories[leader]} or {name}"


def of_channel(table: pd.DataFrame, channel: str) -> pd.DataFrame:
    """Return an exported table's rows for one channel, with "work or other" shortened to "work".

    The `state` of a pool that names no state becomes empty.
    """
    rows = table[table["channel"] == channel] if "channel" in table else table
    if "kind" not in rows:
        return rows
    leaders = rows["state"].str.rsplit(" or ", n=1).str[0].where(rows["kind"] == MOSTLY, "")
    return rows.assign(state=rows["state"].mask(rows["kind"].isin([MOSTLY, POOLED]), leaders))


def safe_step(counts: Ints, rows: Sequence[Row], by_group: Ints, least: int) -> int | None:
    """Return the finest step for rounding totals that leaves every small count uncertain, or None.

    A reader has three tables of one period: the clusters' `counts`, pooled as `rows` says; the
    rounded totals by state; and the rounded counts `by_group` of `report.by`.
    """
    in_pools = [each for g, row in enumerate(rows) for each in in_pool(counts[g], row, g, least)]
    for step in (round(least * factor) for factor in _STEPS):
        unknowns = list(in_pools)
        for state, bounds in enumerate(_bounds(counts.sum(axis=0), step, least)):
            unknowns.append(Unknown(state, ("total", state), *bounds))
        for group, line in enumerate(by_group):
            for state, bounds in enumerate(_bounds(line, step, least)):
                unknowns.append(Unknown(("total", state), ("by", group), *bounds))
        if stay_uncertain(unknowns, least):
            return step
    return None


def rounded_cells(
    tally: Tally, group: int, categories: Sequence[str], step: int | None, least: int
) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield a group's cells with their counts rounded down to a `step`. None shows no cell.

    A `share` is the middle of its step, so that it tells no more than the count.
    """
    counts, mass, size = tally.counts[group], tally.mass[group], int(tally.counts[group].sum())
    step = step or size  # which shows nothing
    lowest = rounded_down(counts, size, step, least)
    if not lowest.any():
        yield pool_name(categories), one_pool(size)
        return
    weighted = rounded_down((size * mass / mass.sum()).round(6), size, step, least)
    highest = np.where(weighted + step > size - least, size, weighted + step - 1)
    for at in np.flatnonzero(lowest).tolist():
        share = round((weighted[at] + highest[at]) / 2 / size, 3)
        counted = {"count": int(lowest[at]), "size": size, "step": step}
        yield categories[at], {"kind": ROUNDED, "share": share, **counted}


def one_pool(size: int) -> dict[str, Any]:
    """Return the figures of a cell that holds a whole group, of which nothing else can be shown."""
    return {"kind": POOLED, "share": 1.0, "count": size, "size": size, "step": 1}


def rounded_down(amounts: np.ndarray, size: int | np.ndarray, step: int, least: int) -> np.ndarray:
    """Round counts down to a multiple of `step` that is at least `least` below the group's size."""
    return np.asarray(np.minimum(amounts, size - least) // step * step)


def _bounds(counts: Ints, step: int, least: int) -> Iterator[tuple[int, int, float]]:
    """Yield each count, with the lowest and highest value that its rounded figure allows."""
    size = int(counts.sum())
    for count, lowest in zip(counts, rounded_down(counts, size, step, least), strict=True):
        yield count, lowest, np.inf if lowest + step > size - least else lowest + step - 1
