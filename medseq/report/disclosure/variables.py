"""Covariates and other columns by cluster. Each is tabulated once, and every table heeds that."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from medseq.data.arrays import Bools, Ints
from medseq.inference.columns import as_levels, is_categorical
from medseq.report.disclosure.crosstab import ALL, OR_OTHER, OTHER, Crosstab, Tally
from medseq.report.disclosure.people import Members, Records


@dataclass(frozen=True, eq=False)
class Variable(ABC):
    """People without a value are left out, and so is a group in which too few have one."""

    name: str
    values: pd.Series  # of the people who carry weight
    people: Members

    @cached_property
    def groups(self) -> Ints:
        """The groups in which enough people have a value."""
        sizes = np.bincount(self.people.group[self.values.notna().to_numpy()])
        return np.flatnonzero(sizes >= self.people.least)

    @cached_property
    def is_used(self) -> Bools:
        return self.values.notna().to_numpy() & np.isin(self.people.group, self.groups)

    @abstractmethod
    def profile(self) -> Records:
        """Its mean or its shares, by group and over all."""

    @abstractmethod
    def allows(self, group: int, level: str = "") -> bool:
        """Whether an estimate for this group, at one level or over all, may be given."""

    def is_nested_with(self, other: "Variable") -> bool:
        """Whether one merges the other's levels, so that their pools could be subtracted."""
        return False

    def people_at(self, group: int, level: str = "") -> int:
        is_there = self.is_used & (self.people.group == group)
        return int((is_there & (self.values == level).to_numpy() if level else is_there).sum())


class Number(Variable):
    def profile(self) -> Records:
        people, values = self.people, self.values.to_numpy(float)
        shown = [group for group in self.groups if self.allows(group)]
        parts = [(people.keys[group], self.is_used & (people.group == group)) for group in shown]
        is_known = self.values.notna().to_numpy()
        left_over = values[is_known & ~np.isin(people.group, shown)]
        if not len(left_over) or people.vary(left_over):
            parts.append((ALL, is_known))
        for key, is_in in parts:
            mean, size = np.average(values[is_in], weights=people.weights[is_in]), int(is_in.sum())
            figures = {"estimate": figures_of(mean), "count": size, "size": size}
            yield {"column": self.name, "level": "", "cluster": key, "kind": "mean", **figures}

    def allows(self, group: int, level: str = "") -> bool:
        is_in = self.is_used & (self.people.group == group)
        return not level and self.people.vary(self.values.to_numpy(float)[is_in])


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
                keys = {"column": self.name, "level": level, "cluster": key, "kind": cell["kind"]}
                yield {
                    **keys,
                    "estimate": cell["share"],
                    "count": cell["count"],
                    "size": cell["size"],
                }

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
                    yield {
                        "column": self.name,
                        "level": level,
                        "cluster": self.people.keys[group],
                        "estimate": round(mass[row, at] / mass[:, at].sum(), 3),
                        "count": int(counts[row, at]),
                        "size": int(counts[:, at].sum()),
                    }

    def as_groups(self) -> tuple[Ints, list[str]]:
        """Everybody in a group that is large enough, so that the groups add up to the total."""
        total, least = self.table.total, self.people.least
        exact = np.flatnonzero(~total.is_pooled)
        names = [self.levels[at] for at in exact]
        group_of = np.full(len(self.levels) + 1, len(exact))
        group_of[exact] = np.arange(len(exact))
        group = group_of[np.where(self.is_used, self.codes, -1)]
        rest = np.count_nonzero(group == len(exact))
        if total.leader is not None:
            names.append(self.levels[total.leader] + OR_OTHER)
        elif rest >= least:
            names.append(OTHER)
        elif rest:
            largest = np.bincount(group).argmax()
            group[group == len(exact)] = largest
            names[largest] += OR_OTHER
        return group, names

    def is_nested_with(self, other: Variable) -> bool:
        if not isinstance(other, Levels) or min(len(self.levels), len(other.levels)) < 2:
            return False
        is_known = (self.codes >= 0) & (other.codes >= 0)
        occurs = np.zeros((len(self.levels), len(other.levels)), bool)
        occurs[self.codes[is_known], other.codes[is_known]] = True
        is_nested = min(occurs.sum(axis=0).max(), occurs.sum(axis=1).max()) == 1
        return is_nested and not (self.table.is_exact.all() and other.table.is_exact.all())


def variable(name: str, column: pd.Series, people: Members, is_grouping: bool = False) -> Variable:
    """A number with two values is tabulated, as its mean would give the count of each."""
    values = column[people.is_counted].reset_index(drop=True)
    if is_grouping or is_categorical(values) or values.nunique() <= 2:
        return Levels(name, as_levels(values), people)
    return Number(name, values, people)


def figures_of(value: float) -> float:
    """Four significant figures. More would help nobody but a person who subtracts."""
    return float(f"{value:.4g}")
