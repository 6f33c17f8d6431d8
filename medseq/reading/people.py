"""Who is in the data, and which rows of which tables are theirs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Bools, Floats, Ints
from medseq.errors import MedseqError
from medseq.reading.config import DataConfig
from medseq.reading.linking import Numbered, Source, check_ids, id_place, number_people
from medseq.reading.table import Column, Place, Table, Unsettled, locate
from medseq.reading.where import selected_rows

_MAKE_CONSTANT = " Name a column that does not change over time."


@dataclass(frozen=True)
class People:
    """The people in the opened tables: their ids, and the person to whom each row belongs."""

    ids: pd.Index
    waves: list[Table]  # the tables that hold sequences
    person: dict[Table, Ints]  # for each row of each table; -1 for someone without a sequence
    # For `at: first` and `at: last`: the time of each row, on each channel's own axis.
    row_times: Sequence[Mapping[Table, Floats]] = field(default_factory=list)
    # What `where` did: the part of each table that it selected, and the values that it never found.
    selected: Mapping[Table, Table] = field(default_factory=dict)
    unmatched: Sequence[str] = ()
    sampled: People | None = None  # these people, followed by those whom it did not select
    id_columns: Mapping[str, str] = field(default_factory=dict)
    is_copy: Bools | None = None  # with `frequency`: all but the first person of each counted row

    @classmethod
    def link(cls, waves: list[Table], extra: Table | None, config: DataConfig) -> People:
        """Find the people in one channel's tables, and join the table of covariates `extra` to
        them."""
        extras = [Source(extra, config.id_names(), True, config)] if extra else []
        return cls.of([Source.of(table, config) for table in waves], extras)

    @classmethod
    def of(cls, waves: list[Source], extras: list[Source], found: Numbered | None = None) -> People:
        """Find the people in tables of sequences (`waves`) and of covariates, and apply `where`.

        `found` gives the person in each row, if the tables do not. People keep the order in which
        they first appear. Those who are only in `extras` are ignored.
        """
        sources = waves + extras
        numbers, ids, kinds = found or number_people(sources)
        masks, unmatched = selected_rows(sources, numbers, len(waves))
        tables = {}
        for source, person, mask in zip(sources, numbers, masks, strict=True):
            table = source.table
            tables[table] = table if mask.all() else table.take_rows(np.flatnonzero(mask))
            check_ids(replace(source, table=tables[table]), person[mask], ids)
        in_waves = np.concatenate(numbers[: len(waves)])
        chosen = pd.unique(in_waves[np.concatenate(masks[: len(waves)])])
        order = pd.unique(np.append(chosen, in_waves[in_waves != MISSING]))
        renumbered = np.full(len(ids) + 1, MISSING)
        renumbered[order] = np.arange(len(order))
        linked, everybody = {}, {}
        for source, person, mask in zip(sources, numbers, masks, strict=True):
            person = renumbered[person]
            is_chosen = person < len(chosen)
            linked[tables[source.table]] = np.where(is_chosen, person, MISSING)[mask]
            if len(chosen) < len(order):  # of each other person, the first row will do
                counts = np.where(is_chosen, mask, ~pd.Index(person).duplicated())
                everybody[source.table] = np.where(counts, person, MISSING)
        for extra in extras:
            if (linked[tables[extra.table]] == MISSING).all():
                raise MedseqError(
                    f"{id_place(extra)} shares no id with {waves[0].table.source}. Check `id` "
                    "and `covariate_path`."
                )
        sampled = cls(ids[order], [], everybody) if everybody else None
        own = [tables[source.table] for source in waves]
        return cls(ids[chosen], own, linked, [], tables, unmatched, sampled, kinds)

    def in_channel(self, waves: list[Table]) -> People:
        """The same people, with only these tables counted as holding their sequences."""
        return replace(self, waves=[self.selected[table] for table in waves])

    @cached_property
    def of_rows(self) -> Ints:
        """The person in each row of the tables of sequences, one table after the other."""
        return np.concatenate([self.person[table] for table in self.waves]).astype(np.int64)

    @property
    def first_rows(self) -> Ints:
        """The position at which each table of sequences begins, when their rows are stacked."""
        return np.cumsum([0, *(table.n_rows for table in self.waves[:-1])])

    def by_wave(self, values: Floats) -> dict[Table, Floats]:
        """Split values for the stacked rows of all tables of sequences into those of each table."""
        return dict(zip(self.waves, np.split(values, self.first_rows[1:]), strict=True))

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def source(self) -> str:
        """The names of the files of sequences, for messages."""
        return ", ".join(table.source for table in self.waves)

    @property
    def tables(self) -> list[Table]:
        """Every table that has rows of these people, with those of covariates."""
        return list(self.person)

    def columns(self, names: Sequence[str], key: str) -> Iterator[list[Column]]:
        """For each name, yield its column from every table that has one. Each file is read once."""
        found = [locate(self.tables, name, key) for name in names]
        readers = {
            table: table.columns([places[table] for places in found if table in places])
            for table in self.tables
        }
        for places in found:
            yield [next(readers[table]) for table in places]

    def one_value_each(
        self, parts: Sequence[tuple[Place, Floats]], at: str | None = None, remedy: str = ""
    ) -> Floats:
        """Reduce columns with a value in each row to one value a person (NaN if none).

        Stops if a person's rows disagree. `at` takes only the rows of their "first" or "last" time
        point.
        """
        if at:
            chosen = self._rows_at(at, [place.table for place, _ in parts])
            parts = [(p, np.where(chosen.get(p.table, True), v, np.nan)) for p, v in parts]
        gathered = np.full(len(self), np.nan)
        for place, values in parts:
            person = self.person[place.table]
            known = np.flatnonzero(~np.isnan(values) & (person != MISSING))
            new = known[np.isnan(gathered[person[known]])][::-1]  # so that the first row wins
            gathered[person[new]] = values[new]
            # A file in single precision holds the same number with fewer digits.
            ours, theirs = values[known], gathered[person[known]]
            tolerance = 1e-6 * (len(parts) > 1) * (ours % 1 + theirs % 1 > 0)
            if len(differing := known[~np.isclose(ours, theirs, rtol=tolerance, atol=0)]):
                pick = f" To use one file's column, write '{place.table.prefix}.{place.name}'."
                raise MedseqError(
                    f"{place.at(differing[0])}: id {self.ids[person[differing[0]]]} has another "
                    "value elsewhere, but this column needs one value a person."
                    + (pick if len(parts) > 1 and place.table.prefix else "")
                    + (remedy or ("" if len(parts) > 1 else _MAKE_CONSTANT))
                )
        return gathered

    def coded_value_each(
        self, name: str, parts: Sequence[tuple[Place, Floats]], config: DataConfig
    ) -> Floats:
        """Reduce a column to one value a person, at the time point that its `covariate_coding`
        names."""
        at, setting = config.coding(name).at, f"`covariate_coding: {{{name}: {{at: first}}}}`"
        remedy = f" To take its value at the first time point, set {setting}, or else `at: last`."
        return self.one_value_each(parts, at, "" if at else remedy)

    def _rows_at(self, at: str, tables: Sequence[Table]) -> dict[Table, Bools]:
        """For each table, a mask of the rows at each person's "first" or "last" time point.

        The times are those of the first channel that has the table.
        """
        chosen: dict[Table, Bools] = {}
        for channel in self.row_times:
            times = {table: channel[table] for table in tables if table in channel}
            extreme = np.full(len(self), np.nan)
            for table, time in times.items():
                (np.fmin if at == "first" else np.fmax).at(extreme, self.person[table], time)
            chosen = {t: time == extreme[self.person[t]] for t, time in times.items()} | chosen
        return chosen

    def refuse(
        self, place: Place, affected: Bools, problem: str, remedy: str, **likely: str
    ) -> None:
        """Stop if anybody has this problem, naming the first one's row and id, and their number.

        `likely` is the setting that would mend it, for `init` to propose.
        """
        if affected.any():
            first = int(affected.argmax())
            rows = self.person[place.table] == first
            message = (
                f"{place.first(rows) if rows.any() else place} (id {self.ids[first]}): {problem} "
                f"({affected.sum():,} of {len(self):,} people). {remedy}"
            )
            raise Unsettled(message, likely) if likely else MedseqError(message)
