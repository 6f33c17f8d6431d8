"""Covariates and other columns by cluster. Each is tabulated once, and every table heeds that."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from medseq.data.arrays import Bools, Ints
from medseq.export.crosstab import ALL, Crosstab, Tally, pool_name
from medseq.export.people import ExportedPeople, Records
from medseq.inference.columns import as_levels, is_categorical

# The most that two people may hold of the distances from the median, and of their squares. The
# first is stricter than the usual dominance rule, by which two may hold 90% of a total.
_MOST_OF_TWO = {1: 0.5, 2: 0.8}


@dataclass(frozen=True, eq=False)
class Variable(ABC):
    """People without a value are left out, and so is a group in which too few have one."""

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
        return self.values.notna().to_numpy() & np.isin(self.people.group, self.groups)

    @cached_property
    def is_open(self) -> bool:
        """Whether nothing about it is withheld in any group."""
        return all(map(self.allows, range(len(self.people.keys))))

    @abstractmethod
    def profile(self) -> Records:
        """Its mean or its shares, by group and over all."""

    @abstractmethod
    def allows(self, group: int, level: str = "") -> bool:
        """Whether this group's estimate and its error may be given, at one level or over all."""

    @abstractmethod
    def overlaps(self, other: "Variable") -> bool:
        """Whether the two say so nearly the same that their difference describes a few people."""

    def people_at(self, group: int, level: str = "") -> int:
        is_there = self.is_used & (self.people.group == group)
        return int((is_there & (self.values == level).to_numpy() if level else is_there).sum())


class Number(Variable):
    def profile(self) -> Records:
        values, weights = self.values.to_numpy(float), self.people.weights
        with_errors = self.described(moments=2)
        for key, is_in in self.described(moments=1).items():
            mean, size = np.average(values[is_in], weights=weights[is_in]), int(is_in.sum())
            row = {"column": self.name, "level": "", "cluster": key, "kind": "mean"}
            sizes = {"count": size, "size": size, "has_error": key in with_errors}
            yield {**row, "estimate": figures_of(mean), **sizes}

    def allows(self, group: int, level: str = "") -> bool:
        return not level and self._hides_people(self.is_used & (self.people.group == group), 2)

    def overlaps(self, other: Variable) -> bool:
        """Nearly all their values are the same, but not all those behind a row that both have."""
        if not isinstance(other, Number):
            return False
        differs, ours, theirs = self.values != other.values, self.described(1), other.described(1)
        in_both = differs[self.values.notna() & other.values.notna()]
        is_copy = in_both.sum() < min(self.people.least, len(in_both) / 2)
        return is_copy and any(differs[ours[k] | theirs[k]].any() for k in ours if k in theirs)

    def described(self, moments: int) -> dict[str, Bools]:
        """The people behind each row. The total must also hide those who are in no other row."""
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
    @property
    def levels(self) -> list[str]:
        return list(self.values.cat.categories)

    @cached_property
    def codes(self) -> Ints:
        return self.values.cat.codes.to_numpy(np.int64)

    @cached_property
    def table(self) -> Crosstab:
        people, used = self.people, self.is_used
        row = np.searchsorted(self.groups, people.group[used])
        shape = len(self.groups), len(self.levels)
        tally = Tally.of(row, self.codes[used], people.weights[used], shape)
        return Crosstab.of(tally, people.least)

    def profile(self) -> Records:
        table = self.table
        lines = [
            (self.people.keys[group], table.tally.cells(at, table.rows[at], self.levels))
            for at, group in enumerate(self.groups)
        ]
        for key, cells in [*lines, (ALL, table.tally.total().cells(0, table.total, self.levels))]:
            for level, cell in cells:
                keys = {"column": self.name, "level": level, "cluster": key}
                yield keys | {"kind": cell["kind"], "estimate": cell.pop("share"), **cell}

    def allows(self, group: int, level: str = "") -> bool:
        if group not in self.groups or (level and level not in self.levels):
            return False
        is_exact = (self.table.is_exact & ~self.table.total.is_pooled)[self.groups == group][0]
        return bool(is_exact[self.levels.index(level)] if level else is_exact.all())

    def cluster_shares(self) -> Records:
        """The same cells as shares of their level."""
        counts, mass = self.table.tally.counts, self.table.tally.mass
        for at, level in enumerate(self.levels):
            for row, group in enumerate(self.groups):
                if self.allows(group, level):
                    keys = {"column": self.name, "level": level, "cluster": self.people.keys[group]}
                    sizes = {"count": int(counts[row, at]), "size": int(counts[:, at].sum())}
                    yield keys | {"estimate": round(mass[row, at] / mass[:, at].sum(), 3)} | sizes

    def as_groups(self) -> tuple[Ints, list[str]]:
        """Everybody in a group that is large enough, so that the groups add up to the total."""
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
        """One merges the other's levels, and they have pools or are known for different people."""
        if not isinstance(other, Levels) or min(len(self.levels), len(other.levels)) < 2:
            return False
        is_known = (self.codes >= 0) & (other.codes >= 0)
        occurs = np.zeros((len(self.levels), len(other.levels)), bool)
        occurs[self.codes[is_known], other.codes[is_known]] = True
        is_nested = min(occurs.sum(axis=0).max(), occurs.sum(axis=1).max()) == 1
        is_exact = self.table.is_exact.all() and other.table.is_exact.all()
        is_harmless = is_exact and np.array_equal(self.is_used, other.is_used)
        return is_nested and not (is_harmless or np.array_equal(self.codes, other.codes))


def variable(
    name: str, column: pd.Series, people: ExportedPeople, is_grouping: bool = False
) -> Variable:
    """A number with two values is tabulated, as its mean would give the count of each."""
    values = column[people.is_counted].reset_index(drop=True)
    if is_grouping or is_categorical(values) or values.nunique() <= 2:
        return Levels(name, as_levels(values), people)
    return Number(name, values, people)


def figures_of(value: float) -> float:
    """Four significant figures. More would only help a reader to subtract tables."""
    return float(f"{value:.4g}")
