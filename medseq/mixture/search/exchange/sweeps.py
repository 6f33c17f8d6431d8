"""The compiled loops behind `partition.py`. They share a file, as Numba's cache watches only one.

A sweep screens each row spell by spell, against tables for a row of typical weight. Only a row with
a close rival cluster is then weighed exactly, time point by time point.
"""

from collections import namedtuple
from math import log
from typing import Any

import numpy as np
from numba import njit

from medseq.compiling import compiled
from medseq.data.arrays import Floats, Ints

Problem = namedtuple(
    "Problem",
    [
        "codes",  # rows x times
        "units",  # each row's weight
        "typical",  # the weight that the screen assumes
        "spells",  # for each spell, the positions in `totals` at which it begins and ends
        "first_spell",  # of each row, and one beyond the last
        "as_noise",  # each row's log-likelihood as noise
        "bounds",  # of the channels on the time axis
        "log_others",  # by channel: log (states - 1)
        "pools_clusters",
        "pools_times",
        "share_weight",  # of the mixing proportions in the objective; 0 if they are equal
        "xlogx",
        "gumbel",  # a stock of random draws, whose length is a power of two
    ],
)
State = namedtuple(
    "State",
    [
        "labels",
        "sizes",
        "counts",  # clusters x times x states
        "top",  # clusters x times: the highest count
        "match",  # clusters (or one pool) x times; pooled times lie at their channel's first
        "mismatch",
        "is_counted",  # whether the rows have been added to the counts
        "is_stale",  # by cluster: whether its screen is out of date
        "centres",  # clusters x times
        "totals",  # (times + 1) * states x (joining, then staying) clusters: the screen, cumulated
        "scores",  # room for one row's screen
        "remoteness",  # room for each row's distance from its centre
        "memory",  # the block in which all of these lie, and room for a copy of it
    ],
)
GREEDY_SWEEPS = 8
# Without reference counts, which would cost more than the work. Nothing here allocates.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
# Quicker to compile, but not for Python to call.
_INNER_OPTIONS: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}
inner = njit(**_INNER_OPTIONS)


@inner
def _pool(problem: Problem, match: int, mismatch: int, log_others: float) -> float:
    """The log-likelihood of the states behind one precision."""
    total = match + mismatch
    if total < len(problem.xlogx):
        value = problem.xlogx[match] + problem.xlogx[mismatch] - problem.xlogx[total]
    else:
        value = match * log(max(match, 1) / total) + mismatch * log(max(mismatch, 1) / total)
    return float(value - mismatch * log_others)


@inner
def _shift(problem: Problem, state: State, row: int, cluster: int, units: int) -> None:
    """Add a row to a cluster, or with negative units take it out."""
    state.sizes[cluster] += units
    if cluster == len(state.top):
        return
    pool = 0 if problem.pools_clusters else cluster
    codes, counts, tops = problem.codes[row], state.counts[cluster], state.top[cluster]
    match, mismatch, size = state.match[pool], state.mismatch[pool], state.sizes[cluster]
    for channel in range(len(problem.log_others)):
        first = problem.bounds[channel]
        for time in range(first, problem.bounds[channel + 1]):
            if codes[time] < 0:
                continue
            code = np.uint64(codes[time])
            old_top, count = tops[time], counts[time, code]
            counts[time, code] = count + units
            top = max(old_top, count + units)
            if units < 0 and count == old_top:
                top = count + units
                if 2 * top < size:  # otherwise it still holds a majority
                    for other in range(counts.shape[1]):
                        top = max(top, counts[time, other])
            tops[time] = top
            place = first if problem.pools_times else time
            match[place] += top - old_top
            mismatch[place] += units - (top - old_top)


@inner
def _gain(problem: Problem, state: State, row: int, cluster: int, floor: float) -> float:
    """The change in the components' log-likelihood if the row joined; inexact below `floor`."""
    codes, units, xlogx = problem.codes[row], problem.units[row], problem.xlogx
    if cluster == len(state.top):
        return float(units * problem.as_noise[row])
    pool = 0 if problem.pools_clusters else cluster
    counts, tops = state.counts[cluster], state.top[cluster]
    match, mismatch = state.match[pool], state.mismatch[pool]
    gain = 0.0
    for channel in range(len(problem.log_others)):
        first, log_others = problem.bounds[channel], problem.log_others[channel]
        matched, added = 0, 0
        for time in range(first, problem.bounds[channel + 1]):
            if codes[time] < 0:
                continue
            more = max(counts[time, np.uint64(codes[time])] + units - tops[time], 0)
            if problem.pools_times:
                matched += more
                added += units
                continue
            hit, miss = np.uint64(match[time]), np.uint64(mismatch[time])
            hits, misses = hit + np.uint64(more), miss + np.uint64(units - more)
            after = xlogx[hits] + xlogx[misses] - xlogx[hits + misses]
            before = xlogx[hit] + xlogx[miss] - xlogx[hit + miss]
            gain += after - before - (units - more) * log_others
            if gain < floor:  # no time point adds anything positive
                return gain
        if added:
            gain += _pool(
                problem, match[first] + matched, mismatch[first] + added - matched, log_others
            )
            gain -= _pool(problem, match[first], mismatch[first], log_others)
    return gain


@inner
def _refresh(problem: Problem, state: State, cluster: int) -> None:
    """Tabulate what each state costs a typical row that joins the cluster, or that stays in it."""
    pool = 0 if problem.pools_clusters else cluster
    units, totals, n_states = problem.typical, state.totals, state.counts.shape[2]
    stays = cluster + len(state.top)
    join_hit = join_miss = stay_hit = stay_miss = 0.0
    for channel in range(len(problem.log_others)):
        first, log_others = problem.bounds[channel], problem.log_others[channel]
        for time in range(first, problem.bounds[channel + 1]):
            if time == first or not problem.pools_times:
                hit, miss = state.match[pool, time], state.mismatch[pool, time]
                fewer_hit, fewer_miss = min(hit, units), min(miss, units)
                now = _pool(problem, hit, miss, log_others)
                join_hit = (_pool(problem, hit + units, miss, log_others) - now) / units
                join_miss = (_pool(problem, hit, miss + units, log_others) - now) / units
                stay_hit = now - _pool(problem, hit - fewer_hit, miss, log_others)
                stay_miss = now - _pool(problem, hit, miss - fewer_miss, log_others)
                stay_hit, stay_miss = stay_hit / max(fewer_hit, 1), stay_miss / max(fewer_miss, 1)
            top = state.top[cluster, time]
            for code in range(n_states):
                count, at = state.counts[cluster, time, code], time * n_states + code
                joining = join_hit if count + units > top else join_miss
                totals[at + n_states, cluster] = totals[at, cluster] + joining
                staying = stay_hit if count == top else stay_miss
                totals[at + n_states, stays] = totals[at, stays] + staying
                if count == top:
                    state.centres[cluster, time] = code
    state.is_stale[cluster] = False


@inner
def _refresh_stale(problem: Problem, state: State) -> None:
    for cluster in range(len(state.top)):
        if state.is_stale[cluster]:
            _refresh(problem, state, cluster)


@inner
def _screen(problem: Problem, state: State, row: int) -> None:
    """Fill `state.scores` with the row's approximate gain in each component, per unit of weight."""
    clusters, own, scores, totals = len(state.top), state.labels[row], state.scores, state.totals
    for cluster in range(clusters):
        scores[cluster] = 0
    stays, staying = np.uint64(clusters + min(own, clusters - 1)), 0.0
    for spell in range(problem.first_spell[row], problem.first_spell[row + 1]):
        begin, end = problem.spells[spell, 0], problem.spells[spell, 1]
        for cluster in range(clusters):
            scores[cluster] += totals[end, cluster] - totals[begin, cluster]
        staying += totals[end, stays] - totals[begin, stays]
    scores[own] = staying
    scores[clusters] = problem.as_noise[row]


@inner
def _move(problem: Problem, state: State, row: int, cluster: int) -> None:
    own, units = state.labels[row], problem.units[row]
    _shift(problem, state, row, own, -units)
    _shift(problem, state, row, cluster, units)
    state.labels[row] = cluster
    state.is_stale[own] = state.is_stale[cluster] = True


@inner
def _sweep(problem: Problem, state: State, temperature: float, slack: float, draw: int) -> int:
    """Draw each row's cluster from its tempered conditional (Gumbel-max); the number that moved.

    A cluster is weighed if the screen puts it within `slack` of the row's own, and of the best.
    """
    clusters, groups, scores, xlogx = len(state.top), len(state.sizes), state.scores, problem.xlogx
    mask, moved = len(problem.gumbel) // 2 - 1, 0
    _refresh_stale(problem, state)
    for row in range(len(state.labels)):
        own, units = state.labels[row], problem.units[row]
        if own < clusters and state.sizes[own] == units:
            continue  # the last member stays
        _screen(problem, state, row)
        at = np.uint64((draw + row * groups) & mask)
        if temperature > 0:
            for cluster in range(groups):
                scores[cluster] += temperature * problem.gumbel[at + np.uint64(cluster)]
        own_score, rival = scores[own], -np.inf
        scores[own] = -np.inf
        for cluster in range(groups):
            rival = max(rival, scores[cluster])
        # The screen errs most for a row that makes up much of its cluster.
        bar = max(own_score, rival) - slack * (1 + 8 * units / state.sizes[own])
        if rival < bar:
            continue
        _shift(problem, state, row, own, -units)
        best, best_score = own, -np.inf
        for turn in range(groups):
            cluster = (own + turn) % groups  # its own first: that floor prunes the most
            if turn and scores[cluster] < bar:
                continue
            size = state.sizes[cluster]
            bonus = problem.share_weight * (xlogx[size + units] - xlogx[size])
            bonus += temperature * units * problem.gumbel[at + np.uint64(cluster)]
            score = bonus + _gain(problem, state, row, cluster, best_score - bonus)
            if score > best_score + 1e-6:
                best, best_score = cluster, score
        _shift(problem, state, row, best, units)
        if best != own:
            state.labels[row] = best
            state.is_stale[own] = state.is_stale[best] = True
            moved += 1
    return moved


@inner
def _loglik(problem: Problem, state: State) -> float:
    """The classification log-likelihood, in units."""
    value, total = 0.0, 0
    for pool in range(len(state.match)):
        for channel in range(len(problem.log_others)):
            first, log_others = problem.bounds[channel], problem.log_others[channel]
            for at in range(
                first, first + 1 if problem.pools_times else problem.bounds[channel + 1]
            ):
                value += _pool(problem, state.match[pool, at], state.mismatch[pool, at], log_others)
    for row in range(len(state.labels)):
        if state.labels[row] == len(state.top):
            value += problem.units[row] * problem.as_noise[row]
    for size in state.sizes:
        total += size
        value += problem.share_weight * problem.xlogx[size]
    if problem.share_weight == 0:
        return value - total * log(len(state.sizes))
    return float(value - problem.share_weight * problem.xlogx[total])


@inner
def _distance(codes: Ints, centre: Ints) -> int:
    """Twice the mismatches; a state that the centre lacks counts half."""
    distance = 0
    for time in range(len(codes)):
        differs = (codes[time] != centre[time]) & (codes[time] >= 0)
        distance += differs + (differs & (centre[time] >= 0))
    return distance


@inner
def _relocate(problem: Problem, state: State, gone: int, draw: float) -> None:
    """Dissolve a cluster, and found it anew at a row that is drawn far from the other centres."""
    clusters, codes, labels = len(state.top), problem.codes, state.labels
    remoteness = state.remoteness
    _refresh_stale(problem, state)
    total = 0.0
    for row in range(len(labels)):
        nearest = labels[row]
        if nearest in (gone, clusters):
            _screen(problem, state, row)
            nearest = 1 if gone == 0 else 0
            for cluster in range(clusters):
                if cluster != gone and state.scores[cluster] > state.scores[nearest]:
                    nearest = cluster
            if labels[row] == gone:
                _move(problem, state, row, nearest)
        remoteness[row] = _distance(codes[row], state.centres[nearest])
        total += remoteness[row] * problem.units[row]
    founder, left = 0, draw * total
    while founder < len(labels) - 1:
        left -= remoteness[founder] * problem.units[founder]
        if left < 0:
            break
        founder += 1
    for row in range(len(labels)):
        if row == founder or _distance(codes[row], codes[founder]) < remoteness[row]:
            _move(problem, state, row, gone)


@inner
def _to_dissolve(state: State, favours_small: bool, draw: float) -> int:
    clusters, floor, total = len(state.top), 0.0, 0.0
    if not favours_small:
        return int(draw * clusters)
    for size in state.sizes:
        floor += size / 1000
    for cluster in range(clusters):
        total += 1 / (state.sizes[cluster] + floor)
    left = draw * total
    for cluster in range(clusters):
        left -= 1 / (state.sizes[cluster] + floor)
        if left < 0:
            return cluster
    return clusters - 1


@inner
def _copy(source: Ints, target: Ints) -> None:
    for at in range(len(source)):
        target[at] = source[at]


@compiled(nogil=True, **_OPTIONS)
def climb(
    problem: Problem, state: State, temperatures: Floats, slack: float, draws: Floats, moves: bool
) -> float:
    """For each row of `draws`, sweep at each temperature and then greedily; the log-likelihood.

    With `moves`, each such round begins by relocating a cluster, and is undone unless it gains.
    """
    if not state.is_counted[0]:
        for row in range(len(state.labels)):
            _shift(problem, state, row, state.labels[row], problem.units[row])
        state.is_counted[0] = True
    best = _loglik(problem, state)
    _copy(state.memory[0], state.memory[1])
    for turn in range(len(draws)):
        if moves:
            gone = _to_dissolve(state, turn % 2 == 0, draws[turn, -1])
            _relocate(problem, state, gone, draws[turn, -2])
        for number in range(len(temperatures) + GREEDY_SWEEPS):
            is_hot = number < len(temperatures)
            temperature = temperatures[number] if is_hot else 0.0
            place = int(draws[turn, number] * len(problem.gumbel)) if is_hot else 0
            if not _sweep(problem, state, temperature, slack, place) and not is_hot:
                break
        value = _loglik(problem, state)
        if value > best or not moves:
            best = value
            _copy(state.memory[0], state.memory[1])
        else:
            _copy(state.memory[1], state.memory[0])
    return best
