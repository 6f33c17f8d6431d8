"""States by period, mean times and transition rates, for one channel."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from medseq.data.arrays import MISSING, Bools, Floats, Ints
from medseq.data.channels import Channel
from medseq.export.crosstab import (
    ALL,
    Tally,
    one_pool,
    pool_name,
    rounded_cells,
    rounded_down,
    safe_step,
)
from medseq.export.people import ExportedPeople, Records
from medseq.export.pooling import pool_row
from medseq.report.cells import round_step
from medseq.typology.describe import mean_times

UNOBSERVED = "*"
MOST_PERIODS = 24


class PeriodStates:
    """Makes one channel's exported tables of states, in periods of several time points.

    Each person counts once in a period, in the state in which they spent most of it.
    """

    def __init__(self, channel: Channel, codes: Ints, people: ExportedPeople, by: Ints):
        """`codes` has the shape (people, times). `by` is each one's group, numbered from 0."""
        self.channel, self._people = channel, people
        # The first and last times of a few people would be a minimum and a maximum.
        is_kept = np.count_nonzero(codes != MISSING, axis=0) >= people.least
        self._times = np.array(channel.times, object)[is_kept]
        self._is_next = np.diff(np.flatnonzero(is_kept)) == 1
        self._by_time = np.ascontiguousarray(codes.T[is_kept])  # times x people
        self.length = period_length(len(self._times))
        self._periods = [slice(at, at + self.length) for at in range(0, is_kept.sum(), self.length)]
        self._main = [self._main_states(self._by_time[period]) for period in self._periods]
        has_gaps = any(states.max() == len(channel.states) for states in self._main)
        self._categories = [*channel.states, UNOBSERVED] if has_gaps else list(channel.states)
        self._tallies, self._by = self._tally_periods(people.group), self._tally_periods(by)
        amounts = np.bincount(np.ravel(self._main).astype(int), minlength=len(self._categories))
        order, least = np.argsort(-amounts, kind="stable"), people.least
        self._rows = [
            [pool_row(row, least, order) for row in each.counts] for each in self._tallies
        ]
        self._steps = [
            safe_step(tally.counts, rows, other.counts, people.least)
            for tally, rows, other in zip(self._tallies, self._rows, self._by, strict=True)
        ]

    def states(self) -> Records:
        """Yield the distribution of states in each period, by cluster and for everybody."""
        for group, key in enumerate(self._people.keys):
            if self._people.rounding:
                yield from ({"cluster": key, **c} for c in self._rounded_rows(self._tallies, group))
                continue
            for at, tally in enumerate(self._tallies):
                for state, cell in tally.cells(group, self._rows[at][group], self._categories):
                    yield {"cluster": key, **self._span(at), "state": state, **cell, "step": 1}
        totals = [tally.total() for tally in self._tallies]
        yield from ({"cluster": ALL, **cell} for cell in self._rounded_rows(totals, 0))

    def states_by(self, levels: Sequence[str]) -> Records:
        """Yield the rounded distribution of states in each period for each group of `by`."""
        for group, level in enumerate(levels):
            yield from ({"level": level, **cell} for cell in self._rounded_rows(self._by, group))

    def mean_times(self, with_observed: bool) -> Records:
        """Yield each cluster's rounded mean time in each state, and perhaps the observed time too.

        Subtracting the exact periods from a mean time leaves the pooled ones. So enough people
        must be in those, and rounding must blur as much as these people can add in one period.
        """
        if not self._periods:
            return
        people, least = self._people, self._people.least
        mass, observed = self._occupancy()
        mass = mass * (observed >= least)[:, None]
        means = {"mean": mean_times(mass)}
        if with_observed:
            totals = np.bincount(people.group, people.weights)
            means["observed_mean"] = mass.sum(axis=2) / totals[:, None]
        # Where few were observed, each of them stands for many.
        fewest = np.where(observed >= least, observed, people.sizes[:, None]).min(axis=1)
        is_exact = ~np.array([[row.is_pooled for row in rows] for rows in self._rows])
        for state, name in enumerate(self.channel.states):
            inside, outside = self._count_in_pools(state, is_exact[:, :, state])
            for at, key in enumerate(people.keys):
                is_told = is_exact[:, at, state].all()
                is_safe = is_told or min(inside[at], outside[at]) >= least
                if is_safe and not np.isnan(means["mean"][at, state]):
                    step = round_step(max(least * self.length / fewest[at], 0.1))
                    row = {k: round(step * round(v[at, state] / step), 1) for k, v in means.items()}
                    size = int(people.sizes[at])
                    yield {"cluster": key, "state": name, **row, "step": step, "size": size}

    def transitions(self) -> Records:
        """Yield the rounded rate of each change of state that enough people made, by cluster."""
        people, states = self._people, self.channel.states
        moved, movers, at_risk = self._count_moves()
        left_over = (movers * (movers < people.least)).sum(axis=0)
        is_telling = (left_over < people.least) & (movers < people.least).any(axis=0)
        scales = people.sizes / np.bincount(people.group, people.weights)  # from weight to people
        lines = [*zip(people.keys, moved, movers, at_risk, scales, people.sizes, strict=True)]
        totals = moved.sum(axis=0), movers.sum(axis=0) * ~is_telling, at_risk.sum(axis=0)
        lines.append((ALL, *totals, len(people.group) / people.weights.sum(), len(people.group)))
        for key, mass, counts, exposure, scale, size in lines:
            shown = rounded_down(counts, size, people.least, people.least)
            rates = _rounded_rates(scale * mass, scale * exposure[:, None], people.least)
            for origin, target in np.argwhere((shown > 0) & (rates > 0)).tolist():
                change = {"cluster": key, "from": states[origin], "to": states[target]}
                rate, count = float(f"{rates[origin, target]:.2g}"), int(shown[origin, target])
                yield change | {"rate": rate, "count": count, "size": int(size)}

    def _main_states(self, block: Ints) -> Ints:
        """Return each person's longest state in a period, from codes of shape (times, people).

        A tie goes to the state at the period's middle. The code after the last state's means that
        the person was not observed.
        """
        main = np.full(block.shape[1], len(self.channel.states))
        longest = np.zeros(block.shape[1], np.int64)
        for state in range(len(self.channel.states)):
            is_in = block == state
            time = 2 * is_in.sum(axis=0) + is_in[len(block) // 2]
            main[time > longest] = state
            longest = np.maximum(longest, time)
        return main.astype(np.int32)

    def _tally_periods(self, group: Ints) -> list[Tally]:
        """Count people by this grouping and their main state, in each period."""
        shape = group.max() + 1, len(self._categories)
        return [Tally.of(group, states, self._people.weights, shape) for states in self._main]

    def _span(self, period: int) -> dict[str, str]:
        """Return the names of a period's first and last time point."""
        times = self._times[self._periods[period]]
        return {"first": times[0], "last": times[-1]}

    def _rounded_rows(self, tallies: Sequence[Tally], group: int) -> Records:
        """Yield one group's rounded cells in every period; in a later wave, rounded at random."""
        names, least, rounding = self._categories, self._people.least, self._people.rounding
        for at, (tally, step) in enumerate(zip(tallies, self._steps, strict=True)):
            cells = list(rounded_cells(tally, group, names, step, least))
            if rounding:
                cells = list(rounding.cells(tally.counts[group], tally.mass[group], names))
                cells = cells or [(pool_name(names), one_pool(tally.counts[group].sum()))]
                cells = [(state, cell | {"step": least}) for state, cell in cells]
            yield from ({**self._span(at), "state": state, **cell} for state, cell in cells)

    def _occupancy(self) -> tuple[Floats, Ints]:
        """Return the weight by (group, state, time), and the people observed by (group, time)."""
        people = self._people
        shape = len(people.keys), len(self.channel.states) + 1
        tallies = [Tally.of(people.group, at + 1, people.weights, shape) for at in self._by_time]
        mass = np.stack([each.mass[:, 1:] for each in tallies], axis=2)
        return mass, np.stack([each.counts[:, 1:].sum(axis=1) for each in tallies], axis=1)

    def _count_in_pools(self, state: int, is_exact: Bools) -> tuple[Ints, Ints]:
        """Count by group the people who were in a state, and in another, while it was pooled.

        `is_exact` says where the state is not pooled, and has the shape (periods, groups).
        """
        group = self._people.group
        inside, outside = np.zeros((2, len(group)), bool)
        for period, is_given in zip(self._periods, is_exact, strict=True):
            block, is_pooled = self._by_time[period], ~is_given[group]
            inside |= is_pooled & (block == state).any(axis=0)
            outside |= is_pooled & ((block != state) & (block != MISSING)).any(axis=0)
        groups = len(self._people.keys)
        return np.bincount(group[inside], None, groups), np.bincount(group[outside], None, groups)

    def _count_moves(self) -> tuple[Floats, Ints, Floats]:
        """Return the weighted changes of state, the people who made them, and the time at risk.

        The first two have the shape (groups, origins, targets), and the last (groups, origins).
        """
        people, states = self._people, len(self.channel.states)
        shape = len(people.keys), states, states
        at_risk = np.zeros(shape[0] * states)
        who, cell = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
        for time in np.flatnonzero(self._is_next):
            before, after = self._by_time[time : time + 2]
            origin, is_seen = people.group * states + before, np.minimum(before, after) != MISSING
            at_risk += np.bincount(origin[is_seen], people.weights[is_seen], len(at_risk))
            who.append(np.flatnonzero(is_seen & (before != after)))
            cell.append(origin[who[-1]] * states + after[who[-1]])
        person, change, cells = np.concatenate(who), np.concatenate(cell), np.prod(shape)
        moved = np.bincount(change, people.weights[person], cells).astype(float)
        movers = np.bincount(np.unique(person * cells + change) % cells, minlength=cells)
        return moved.reshape(shape), movers.reshape(shape), at_risk.reshape(shape[:2])


def period_length(n_times: int) -> int:
    """Return the shortest period, a divisor or multiple of 12, that gives at most MOST_PERIODS."""
    needed = ceil(n_times / MOST_PERIODS)
    return next((n for n in (1, 2, 3, 4, 6) if n >= needed), 12 * ceil(needed / 12))


def _rounded_rates(changes: Floats, at_risk: Floats, least: int) -> Floats:
    """Return transition rates whose numbers of changes are the middle of a step of `least`.

    The changes into a state less those out of it are known from its counts, so exact rates would
    reveal the rare ones.
    """
    lowest = rounded_down(changes.round(6), at_risk, least, least)
    return np.where(at_risk >= 2 * least, (lowest + least / 2) / np.maximum(at_risk, 1), 0)
