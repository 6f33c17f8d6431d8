"""Covariates and other columns by cluster. Each is tabulated once, and every table heeds that."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from medseq.data.arrays import Bools, Ints
from medseq.export.crosstab import ALL, Crosstab, Tally, pool_name
from medseq.export.people import ExportedPeople, Records
from medseq.export.pooling import Row
from medseq.inference.columns import as_levels, is_categorical

# The most that two people may hold of the distances from the median, and of their squares. The
# first is stricter than the usual dominance rule, by which two may hold 90% of a total.
_MOST_OF_TWO = {1: 0.5, 2: 0.8}


@dataclass(frozen=True, eq=False)
class Variable(ABC):
    """A column of the people, which knows what may be exported of it for each group.

    People without a value are left out, and so is a group in which too few have one.
    """

    name: str
    values: pd.Series  # of the people who carry weight
    people: ExportedPeople

    @cached_property
    def groups(self) -> Ints:
        """The groups in which enough people have a value."""
        sizes = np.bincount(self.people.group[self.values.notna().to_numpy()])
        return np.flatnonzero(sizes >= self.people.least)

    @cached_property
    def is_used(self) -> Bools:
        """Which people have a value, and are in one of those `groups`."""
        return self.values.notna().to_numpy() & np.isin(self.people.group, self.groups)

    @cached_property
    def is_open(self) -> bool:
        """Whether nothing about it is withheld in any group."""
        return all(map(self.allows, range(len(self.people.keys))))

    @abstractmethod
    def profile(self) -> Records:
        """Yield its rows of the exported profile: means or shares, by group and for everybody."""

    @abstractmethod
    def allows(self, group: int, level: str = "") -> bool:
        """Whether this group's estimate and its error may be given, at one level or over all."""

    @abstractmethod
    def overlaps(self, other: "Variable") -> bool:
        """Whether the two say so nearly the same that their difference describes a few people."""

    def people_at(self, group: int, level: str = "") -> int:
        """Count a group's people who have a value, or who have this `level` if one is given."""
        is_there = self.is_used & (self.people.group == group)
        return int((is_there & (self.values == level).to_numpy() if level else is_there).sum())


class Number(Variable):
    """A numeric column, which is described by its means."""

    def profile(self) -> Records:
        """Yield the weighted mean of each group, and of everybody, where it reveals nobody."""
        values, weights = self.values.to_numpy(float), self.people.weights
        with_errors = self.people_behind(moments=2)
        for key, is_in in self.people_behind(moments=1).items():
            mean, size = np.average(values[is_in], weights=weights[is_in]), int(is_in.sum())
            row = {"column": self.name, "level": "", "cluster": key, "kind": "mean"}
            sizes = {"count": size, "size": size, "has_error": key in with_errors}
            yield {**row, "estimate": four_figures(mean), **sizes}

    def allows(self, group: int, level: str = "") -> bool:
        """Whether a group's mean and standard error reveal nobody. A number has no `level`."""
        return not level and self._hides_people(self.is_used & (self.people.group == group), 2)

    def overlaps(self, other: Variable) -> bool:
        """Whether the other number is a copy of this one that differs for a few people."""
        if not isinstance(other, Number):
            return False
        differs = self.values != other.values
        ours, theirs = self.people_behind(1), other.people_behind(1)
        in_both = differs[self.values.notna() & other.values.notna()]
        is_copy = in_both.sum() < min(self.people.least, len(in_both) / 2)
        return is_copy and any(differs[ours[k] | theirs[k]].any() for k in ours if k in theirs)

    def people_behind(self, moments: int) -> dict[str, Bools]:
        """Mark the people behind each mean (`moments` 1) or standard error (2) that may be given.

        The keys are the groups'. The figure for everybody must also hide the other groups' people.
        """
        people, is_known = self.people, self.values.notna().to_numpy()
        rows = {key: is_known & (people.group == at) for at, key in enumerate(people.keys)}
        rows = {key: is_in for key, is_in in rows.items() if self._hides_people(is_in, moments)}
        rest = is_known & ~np.any([*rows.values()], axis=0)
        has_total = not rest.any() or self._hides_people(rest, moments)
        return rows | {ALL: is_known} if has_total else rows

    def _hides_people(self, is_in: Bools, moments: int) -> bool:
        """Whether a mean (1), or a mean with its standard error (2), tells nothing about a few.

        A reader can cancel one common value from a sum, and two from a sum and a sum of squares.
        Enough people must have other values, and no two people may dominate either sum.
        """
        values, weights = self.values.to_numpy(float)[is_in], self.people.weights[is_in]
        if np.sort(np.unique(values, return_counts=True)[1])[:-moments].sum() < self.people.least:
            return False
        distances = np.abs(values - np.median(values))
        amounts = {power: np.sort(weights * distances**power) for power in range(1, moments + 1)}
        return all(each[-2:].sum() <= _MOST_OF_TWO[p] * each.sum() for p, each in amounts.items())


class Levels(Variable):
    """A categorical column, which is described by its shares."""

    @property
    def levels(self) -> list[str]:
        """The names of the column's levels. The first is the reference."""
        return list(self.values.cat.categories)

    @cached_property
    def codes(self) -> Ints:
        """Each person's level, numbered from 0, or -1 if it is missing."""
        return self.values.cat.codes.to_numpy(np.int64)

    @cached_property
    def table(self) -> Crosstab:
        """The people by group and level, with the small cells pooled."""
        people, used = self.people, self.is_used
        row = np.searchsorted(self.groups, people.group[used])
        shape = len(self.groups), len(self.levels)
        tally = Tally.of(row, self.codes[used], people.weights[used], shape)
        return Crosstab.of(tally, people.least)

    def profile(self) -> Records:
        """Yield the levels' shares in each group and for everybody, pooled or randomly rounded."""
        table, rounding = self.table, self.people.rounding
        lines = [
            (self.people.keys[g], table.tally, at, table.rows[at])
            for at, g in enumerate(self.groups)
        ]
        for key, tally, at, row in [*lines, (ALL, table.tally.total(), 0, table.total)]:
            cells = tally.cells(at, row, self.levels)
            if rounding:
                cells = rounding.cells(tally.counts[at], tally.mass[at], self.levels)
            for level, cell in cells:
                keys = {"column": self.name, "level": level, "cluster": key}
                keys |= {"kind": cell["kind"], "has_error": not rounding}
                yield keys | {"estimate": cell.pop("share"), **cell}

    def allows(self, group: int, level: str = "") -> bool:
        """Whether a group's count at this level, or by default at every level, is not pooled."""
        if group not in self.groups or (level and level not in self.levels):
            return False
        is_exact = (self.table.is_exact & ~self.table.total.is_pooled)[self.groups == group][0]
        return bool(is_exact[self.levels.index(level)] if level else is_exact.all())

    def cluster_shares(self) -> Records:
        """Yield the safe shares of each level's people who are in each cluster."""
        counts, mass = self.table.tally.counts, self.table.tally.mass
        keys = [self.people.keys[group] for group in self.groups]
        for at, level in enumerate(self.levels):
            if not counts[:, at].any():
                continue
            cells = Tally(counts.T, mass.T).cells(at, Row(np.zeros(len(keys), bool)), keys)
            if rounding := self.people.rounding:
                cells = rounding.cells(counts[:, at], mass[:, at], keys)
            for key, cell in cells:
                if rounding or self.allows(self.people.keys.index(key), level):
                    row: dict[str, object] = {"column": self.name, "level": level, "cluster": key}
                    row |= {"estimate": cell["share"], "has_error": not rounding}
                    yield row | {"count": cell["count"], "size": cell["size"]}

    def as_groups(self) -> tuple[Ints, list[str]]:
        """Return each person's group by this column, from 0, and the groups' names.

        Rare levels and missing values are pooled, so that the groups add up to everybody.
        """
        total, least = self.table.total, self.people.least
        exact = np.flatnonzero(~total.is_pooled)
        names = [self.levels[at] for at in exact]
        group_of = np.full(len(self.levels) + 1, len(exact))
        group_of[exact] = np.arange(len(exact))
        group = group_of[np.where(self.is_used, self.codes, -1)]
        rest = np.count_nonzero(group == len(exact))
        if rest >= least:
            names.append(pool_name(self.levels, total.leader))
        elif rest:
            largest = np.bincount(group).argmax()
            group[group == len(exact)] = largest
            names[largest] = pool_name(self.levels, exact[largest])
        return group, names

    def overlaps(self, other: Variable) -> bool:
        """Whether one column merges the other's levels, so that their difference reveals a few."""
        if not isinstance(other, Levels) or min(len(self.levels), len(other.levels)) < 2:
            return False
        is_known = (self.codes >= 0) & (other.codes >= 0)
        occurs = np.zeros((len(self.levels), len(other.levels)), bool)
        occurs[self.codes[is_known], other.codes[is_known]] = True
        is_nested = min(occurs.sum(axis=0).max(), occurs.sum(axis=1).max()) == 1
        is_exact = self.table.is_exact.all() and other.table.is_exact.all()
        is_harmless = is_exact and np.array_equal(self.is_used, other.is_used)
        return is_nested and not (is_harmless or np.array_equal(self.codes, other.codes))


def as_variable(
    name: str, column: pd.Series, people: ExportedPeople, is_grouping: bool = False
) -> Variable:
    """Wrap a column of all the data's people as `Levels` or as a `Number`.

    A number with two values gets levels, because its mean would give the count of each.
    """
    values = column[people.is_counted].reset_index(drop=True)
    if is_grouping or is_categorical(values) or values.nunique() <= 2:
        return Levels(name, as_levels(values), people)
    return Number(name, values, people)


def four_figures(value: float) -> float:
    """Round to four significant figures. More would only help a reader to subtract tables."""
    return float(f"{value:.4g}")
