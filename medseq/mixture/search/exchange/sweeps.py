"""The compiled loops behind `partition.py`. They share a file, as Numba's cache watches only one.

They maximise the classification log-likelihood. With h the weight that matches a cluster's modal
state, m the weight that does not, and v states, the states behind one precision add

    h log h + m log m - (h + m) log(h + m) - m log(v - 1).

A *pool* is the clusters that share their precisions: one cluster, or all of them. Weights are
whole *units*. A sweep first *screens* each row spell by spell, against tables for a row of typical
weight. Only a row with a close rival cluster is then weighed exactly, time point by time point.
"""

from collections import namedtuple
from math import log
from typing import Any

import numpy as np
from numba import njit

from medseq.compiling import compiled
from medseq.data.arrays import Floats, Ints
from medseq.mixture.model import lanes
from medseq.mixture.model.lanes import add, filled, load, store, subtract

# What never changes during a search. Time axes are padded with missing states to whole vectors.
Problem = namedtuple(
    "Problem",
    [
        "codes",  # rows x times
        "units",  # each row's weight
        "typical",  # the weight that the screen assumes
        "prior",  # the smoothing pseudo-count, in units
        "spells",  # for each spell, the positions in `totals` at which it begins and ends
        "first_spell",  # of each row, and one beyond the last
        "as_noise",  # each row's log-likelihood as noise
        "bounds",  # of the channels on the time axis
        "log_others",  # by channel: log (states - 1)
        "pools_clusters",
        "pools_times",
        "share_weight",  # of the mixing proportions in the objective; 0 if they are equal
        "xlogx",  # x log x, for each whole number of units
        "gumbel",  # a stock of random draws, whose length is a power of two
    ],
)
# A partition, with the sums that follow from it. Noise has the label after the last cluster's.
State = namedtuple(
    "State",
    [
        "counts",  # clusters x states x times
        "top",  # clusters x times: the highest count
        "match",  # pools x times: the weight that is in its cluster's modal state
        "mismatch",  # pools x times: the weight that is in another state
        "totals",  # (times + 1) * states x (joining, then staying) clusters: the screen, cumulated
        "scores",  # room for one row's screen
        "centres",  # clusters x times
        "labels",
        "sizes",
        "logliks",  # by pool; right whenever none of its clusters is stale, and during a sweep
        "is_counted",  # whether the rows have been added to the counts
        "is_stale",  # by cluster: whether its screen is out of date
        "remoteness",  # room for each row's distance from its centre
        "memory",  # the block in which all of these lie, and room for a copy of it
    ],
)
GREEDY_SWEEPS = 8
LANES = lanes.padded(1, np.int32)
# Without reference counts, which would cost more than the work. Nothing here allocates.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
# Not for Python to call, and always inlined: a call would copy every field of both tuples.
_INNER_OPTIONS: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True, "forceinline": True}
inner = njit(**_INNER_OPTIONS)


@inner
def _precision_loglik(problem: Problem, match: int, mismatch: int, log_others: float) -> float:
    """The log-likelihood of the states behind one precision, by the formula at the top."""
    total = match + mismatch
    if total < len(problem.xlogx):
        value = problem.xlogx[match] + problem.xlogx[mismatch] - problem.xlogx[total]
    else:
        value = match * log(max(match, 1) / total) + mismatch * log(max(mismatch, 1) / total)
    return float(value - mismatch * log_others)


@inner
def _weights_between(
    problem: Problem, state: State, pool: int, first: int, end: int
) -> tuple[int, int]:
    """A pool's matching and mismatching weight over these time points, each with the prior."""
    match = mismatch = problem.prior
    for time in range(first, end):
        match += state.match[pool, time]
        mismatch += state.mismatch[pool, time]
    return match, mismatch


@inner
def _pool_loglik(problem: Problem, state: State, pool: int) -> float:
    """The log-likelihood of all the states of a pool's members. A search spends most time here."""
    xlogx, prior, value = problem.xlogx, np.uint64(problem.prior), 0.0
    matches, mismatches = state.match[pool], state.mismatch[pool]
    for channel in range(len(problem.log_others)):
        first, end = problem.bounds[channel], problem.bounds[channel + 1]
        if problem.pools_times:
            match, mismatch = _weights_between(problem, state, pool, first, end)
            value += _precision_loglik(problem, match, mismatch, problem.log_others[channel])
            continue
        misses = np.uint64(0)
        for time in range(first, end):  # unsigned positions spare a test for negative ones
            hit, miss = np.uint32(matches[time]) + prior, np.uint32(mismatches[time]) + prior
            value += xlogx[hit] + xlogx[miss] - xlogx[hit + miss]
            misses += miss
        value -= misses * problem.log_others[channel]
    return value


@inner
def _add_row(problem: Problem, state: State, row: int, cluster: int, units: int) -> None:
    """Add a row to a cluster's counts, or with negative units take it out."""
    state.sizes[cluster] += units
    if cluster == len(state.top):
        return
    pool = 0 if problem.pools_clusters else cluster
    codes, counts, tops = problem.codes[row], state.counts[cluster], state.top[cluster]
    match, mismatch, weight = state.match[pool], state.mismatch[pool], filled(counts, units)
    for time in range(0, len(codes), LANES):
        own_codes, top, added = load(codes, time), filled(counts, 0), filled(counts, 0)
        for code in range(len(counts)):
            at = code * len(codes) + time
            more = lanes.where_equal(own_codes, filled(codes, code), weight)
            count = add(load(counts, at), more)
            store(counts, at, count)
            top, added = lanes.maximum(top, count), add(added, more)
        matched = subtract(top, load(tops, time))
        store(tops, time, top)
        store(match, time, add(load(match, time), matched))
        store(mismatch, time, add(load(mismatch, time), subtract(added, matched)))


@inner
def _refresh_cluster(problem: Problem, state: State, cluster: int) -> None:
    """Bring a stale cluster's screen, centre and log-likelihood up to date.

    The screen has what each state at each time adds for a row of typical weight that joins the
    cluster, or that stays in it, cumulated over time.
    """
    if not state.is_stale[cluster]:
        return
    pool = 0 if problem.pools_clusters else cluster
    units, totals, n_states = problem.typical, state.totals, state.counts.shape[1]
    stays = cluster + len(state.top)
    join_hit = join_miss = stay_hit = stay_miss = 0.0
    for channel in range(len(problem.log_others)):
        first, end = problem.bounds[channel], problem.bounds[channel + 1]
        others = problem.log_others[channel]
        for time in range(first, end):
            if time == first or not problem.pools_times:
                until = end if problem.pools_times else time + np.uint64(1)
                hit, miss = _weights_between(problem, state, pool, time, until)
                fewer_hit, fewer_miss = min(hit, units), min(miss, units)
                now = _precision_loglik(problem, hit, miss, others)
                join_hit = (_precision_loglik(problem, hit + units, miss, others) - now) / units
                join_miss = (_precision_loglik(problem, hit, miss + units, others) - now) / units
                stay_hit = now - _precision_loglik(problem, hit - fewer_hit, miss, others)
                stay_miss = now - _precision_loglik(problem, hit, miss - fewer_miss, others)
                stay_hit, stay_miss = stay_hit / max(fewer_hit, 1), stay_miss / max(fewer_miss, 1)
            top = state.top[cluster, time]
            for code in range(n_states):
                count, at = state.counts[cluster, code, time], time * n_states + code
                joining = join_hit if count + units > top else join_miss
                totals[at + n_states, cluster] = totals[at, cluster] + joining
                staying = stay_hit if count == top else stay_miss
                totals[at + n_states, stays] = totals[at, stays] + staying
                if count == top:
                    state.centres[cluster, time] = code
    state.logliks[pool] = _pool_loglik(problem, state, pool)
    state.is_stale[cluster] = False


@inner
def _screen_row(problem: Problem, state: State, row: int) -> None:
    """Fill `state.scores` with the row's approximate gain in each component, per unit of weight."""
    clusters, own, scores, totals = len(state.top), state.labels[row], state.scores, state.totals
    width = totals.shape[1]
    for first in range(0, width, LANES):
        total = filled(totals, 0)
        for spell in range(problem.first_spell[row], problem.first_spell[row + 1]):
            begin = load(totals, problem.spells[spell, 0] * width + first)
            total = add(
                total, subtract(load(totals, problem.spells[spell, 1] * width + first), begin)
            )
        store(scores, first, total)
    scores[own] = scores[clusters + min(own, clusters - 1)]
    scores[clusters] = problem.as_noise[row]


@inner
def _move_row(problem: Problem, state: State, row: int, cluster: int) -> None:
    """Move a row from its present component to another, and mark both as stale."""
    own, units = state.labels[row], problem.units[row]
    _add_row(problem, state, row, own, -units)
    _add_row(problem, state, row, cluster, units)
    state.labels[row] = cluster
    state.is_stale[own] = state.is_stale[cluster] = True


@inner
def _reassign_row(
    problem: Problem, state: State, row: int, bar: float, temperature: float, at: int
) -> bool:
    """Move a row to the component in which it gains most, exactly, and return whether it moved.

    Rivals whose screened score is below `bar` are skipped. Random draws are read from `at` onwards.
    """
    clusters, groups, logliks = len(state.top), len(state.sizes), state.logliks
    own, units, xlogx = state.labels[row], problem.units[row], problem.xlogx
    _add_row(problem, state, row, own, -units)
    with_row = 0.0
    if own < clusters:
        pool = 0 if problem.pools_clusters else own
        with_row, logliks[pool] = logliks[pool], _pool_loglik(problem, state, pool)
    best, best_score, best_loglik = own, -np.inf, with_row
    for turn in range(groups):
        cluster = own + turn - (groups if own + turn >= groups else 0)  # its own wins a tie
        if turn and state.scores[cluster] < bar:
            continue
        size, pool = state.sizes[cluster], 0 if problem.pools_clusters else cluster
        score = problem.share_weight * (xlogx[size + units] - xlogx[size])
        score += temperature * units * problem.gumbel[at + np.uint64(cluster)]
        if turn and cluster < clusters:
            _add_row(problem, state, row, cluster, units)
            with_row = _pool_loglik(problem, state, pool)
            _add_row(problem, state, row, cluster, -units)
        score += with_row - logliks[pool] if cluster < clusters else units * problem.as_noise[row]
        if score > best_score + 1e-6:
            best, best_score, best_loglik = cluster, score, with_row
    _add_row(problem, state, row, best, units)
    if best < clusters:
        logliks[0 if problem.pools_clusters else best] = best_loglik
    if best != own:
        state.labels[row] = best
        state.is_stale[own] = state.is_stale[best] = True
    return bool(best != own)


@inner
def _sweep(problem: Problem, state: State, temperature: float, slack: float, draw: int) -> int:
    """Visit each row once and redraw its component; return the number of rows that moved.

    The draw is from the conditional distribution at this temperature, by the Gumbel-max trick, with
    the stock of random numbers read from `draw` onwards. At 0 the best component wins. A rival is
    weighed exactly only if the screen puts it within `slack` of the row's own, and of the best.
    """
    clusters, groups, scores = len(state.top), len(state.sizes), state.scores
    mask, moved = len(problem.gumbel) // 2 - 1, 0
    for cluster in range(clusters):
        _refresh_cluster(problem, state, cluster)
    for row in range(len(state.labels)):
        own, units = state.labels[row], problem.units[row]
        if own < clusters and state.sizes[own] == units:
            continue  # the last member stays
        _screen_row(problem, state, row)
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
        moved += _reassign_row(problem, state, row, bar, temperature, at)
    return moved


@inner
def _partition_loglik(problem: Problem, state: State) -> float:
    """The classification log-likelihood of the whole partition, with weights in units."""
    value, total = 0.0, 0
    for pool in range(len(state.match)):
        value += _pool_loglik(problem, state, pool)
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
def _doubled_distance(codes: Ints, centre: Ints) -> int:
    """Twice the Hamming distance of a row from a centre. A state that the centre lacks counts as
    half a mismatch."""
    distance = 0
    for time in range(len(codes)):
        differs = (codes[time] != centre[time]) & (codes[time] >= 0)
        distance += differs + (differs & (centre[time] >= 0))
    return distance


@inner
def _relocate_cluster(problem: Problem, state: State, gone: int, draw: float) -> None:
    """Dissolve the cluster `gone` into its neighbours, and found it anew around one row.

    The uniform number `draw` picks that row, with odds of its weight times its distance from the
    nearest remaining centre.
    """
    clusters, codes, labels = len(state.top), problem.codes, state.labels
    remoteness = state.remoteness
    for cluster in range(clusters):
        _refresh_cluster(problem, state, cluster)
    total = 0.0
    for row in range(len(labels)):
        nearest = labels[row]
        if nearest in (gone, clusters):
            _screen_row(problem, state, row)
            nearest = 1 if gone == 0 else 0
            for cluster in range(clusters):
                if cluster != gone and state.scores[cluster] > state.scores[nearest]:
                    nearest = cluster
            if labels[row] == gone:
                _move_row(problem, state, row, nearest)
        remoteness[row] = _doubled_distance(codes[row], state.centres[nearest])
        total += remoteness[row] * problem.units[row]
    founder, left = 0, draw * total
    while founder < len(labels) - 1:
        left -= remoteness[founder] * problem.units[founder]
        if left < 0:
            break
        founder += 1
    for row in range(len(labels)):
        if row == founder or _doubled_distance(codes[row], codes[founder]) < remoteness[row]:
            _move_row(problem, state, row, gone)


@inner
def _pick_cluster(state: State, favours_small: bool, draw: float) -> int:
    """Pick a cluster by the uniform number `draw`: with equal odds, or with odds of 1 / size."""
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
    """Copy one array into another. A plain loop compiles faster than a slice assignment."""
    for at in range(len(source)):
        target[at] = source[at]


@compiled(nogil=True, **_OPTIONS)
def climb(
    problem: Problem, state: State, temperatures: Floats, slack: float, draws: Floats, moves: bool
) -> float:
    """Improve the partition in `state`, and return its classification log-likelihood in units.

    There is a round for each row of the uniform `draws`, of shape (rounds, temperatures + 2). It
    sweeps once at each temperature, and then greedily. With `moves`, a round begins by relocating a
    cluster, and is undone unless it gains.
    """
    if not state.is_counted[0]:
        for row in range(len(state.labels)):
            _add_row(problem, state, row, state.labels[row], problem.units[row])
        state.is_counted[0] = True
    best = _partition_loglik(problem, state)
    _copy(state.memory[0], state.memory[1])
    for turn in range(len(draws)):
        if moves:
            gone = _pick_cluster(state, turn % 2 == 0, draws[turn, -1])
            _relocate_cluster(problem, state, gone, draws[turn, -2])
        for number in range(len(temperatures) + GREEDY_SWEEPS):
            is_hot = number < len(temperatures)
            temperature = temperatures[number] if is_hot else 0.0
            place = int(draws[turn, number] * len(problem.gumbel)) if is_hot else 0
            if not _sweep(problem, state, temperature, slack, place) and not is_hot:
                break
        value = _partition_loglik(problem, state)
        if value > best or not moves:
            best = value
            _copy(state.memory[0], state.memory[1])
        else:
            _copy(state.memory[1], state.memory[0])
    return best
