"""The compiled loops of optimal matching.

Each `align_` function returns, for each row and each of the others, the largest total gain of an
alignment of the two sequences, in an array of shape (rows, others).

`gains[a, b]` is what aligning the state a of an other with the state b of a row gains. The code -1
follows a sequence's end, and its row and column, the last, are 0.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from medseq.compiling import compiled
from medseq.data.arrays import Floats, Ints

LANES = 64  # rows that are compared at once, by the processor's vector instructions
BITS = 63  # time points in a word; its last bit takes the carry
_compiled = compiled(nogil=True, fastmath=True)
# Unsigned positions spare Numba a test for negative ones, which would halve the speed.
_ZERO, _ONE = np.uint64(0), np.uint64(1)


class SpellArrays(NamedTuple):
    """The spells of many sequences, one after another in flat arrays."""

    firsts: NDArray[np.uint64]  # where each sequence's spells begin, and where the last one's end
    states: NDArray[np.uint64]
    durations: NDArray[np.uint64]


def to_spells(codes: Ints) -> SpellArrays:
    """Split sequences of shape (rows, times) into spells. Negative codes make no spell."""
    is_last = np.ones(codes.shape, bool)
    is_last[:, :-1] = codes[:, 1:] != codes[:, :-1]
    ends = np.flatnonzero(is_last)
    states, durations = codes.ravel()[ends], np.diff(ends, prepend=-1)
    is_real = states >= 0
    firsts = np.searchsorted(ends[is_real], np.arange(len(codes) + 1) * codes.shape[1])
    arrays = firsts, states[is_real], durations[is_real]
    return SpellArrays(*(x.astype(np.uint64) for x in arrays))


@_compiled
def align_time_points(rows: Ints, others: Ints, gains: Floats) -> Floats:
    """The best alignment's gain for each pair, by Needleman and Wunsch's table of time points.

    A sweep fills four lines of the table, so that most values stay in registers.
    """
    n_times, found = rows.shape[1], np.empty((len(rows), len(others)))
    profile = np.zeros((len(gains), n_times, LANES))
    best, left = np.empty((n_times, LANES)), np.empty(5 * LANES)
    states = np.full(n_times + 3, len(gains) - 1)
    for first in range(0, len(rows), LANES):
        n_lanes = min(LANES, len(rows) - first)
        for state in range(len(gains)):
            for time in range(n_times):
                for lane in range(n_lanes):
                    profile[state, time, lane] = gains[state, rows[first + lane, time]]
        for other in range(len(others)):
            best[:] = 0
            for time in range(n_times):
                states[time] = others[other, time]
            for line in range(0, n_times, 4):
                four = states[line], states[line + 1], states[line + 2], states[line + 3]
                left[:] = 0
                for time in range(n_times):
                    for lane in range(LANES):
                        value, diagonal = best[time, lane], left[lane]
                        left[lane] = value
                        for k in range(4):
                            beside = left[(k + 1) * LANES + lane]
                            aligned = diagonal + profile[four[k], time, lane]
                            value, diagonal = max(max(aligned, beside), value), beside
                            left[(k + 1) * LANES + lane] = value
                        best[time, lane] = value
            for lane in range(n_lanes):
                found[first + lane, other] = best[-1, lane]
    return found


@_compiled
def align_with_bits(rows: Ints, others: Ints, gains: Floats) -> Floats:
    """The length of each pair's longest common subsequence, where states match if they gain.

    If all gains are 0 or one other value, that value times this length is the best alignment's
    gain. It uses a bit for each time point (Crochemore, Iliopoulos, Pinzon and Reid, 2001).
    """
    n_times, found = rows.shape[1], np.empty((len(rows), len(others)))
    n_words, ones = (n_times + BITS - 1) // BITS, (1 << BITS) - 1
    masks = np.empty((len(gains), n_words, LANES), np.int64)
    free, carry = np.empty((n_words, LANES), np.int64), np.empty(LANES, np.int64)
    for first in range(0, len(rows), LANES):
        n_lanes = min(LANES, len(rows) - first)
        masks[:] = 0
        for lane in range(n_lanes):
            for word in range(n_words):
                part, spell = rows[first + lane, word * BITS : (word + 1) * BITS], 0
                for time in range(len(part)):
                    spell |= 1 << time
                    if time + 1 == len(part) or part[time + 1] != part[time]:
                        for state in range(len(gains)):
                            masks[state, word, lane] |= spell * (gains[state, part[time]] > 0)
                        spell = 0
        for other in range(len(others)):
            free[:] = ones
            for state in others[other]:
                carry[:] = 0
                for word in range(n_words):
                    for lane in range(LANES):
                        old, mask = free[word, lane], masks[state, word, lane]
                        total = np.uint64(old) + np.uint64(old & mask) + np.uint64(carry[lane])
                        carry[lane] = total >> np.uint64(BITS)
                        free[word, lane] = (np.int64(total) | (old & ~mask)) & ones
            for lane in range(n_lanes):
                length = 0
                for word in range(n_words):
                    taken = free[word, lane] ^ ones
                    while taken:
                        taken, length = taken & (taken - 1), length + 1
                found[first + lane, other] = length
    return found


@_compiled
def align_blocks(rows: SpellArrays, others: SpellArrays, gains: Floats, n_times: int) -> Floats:
    """The same gains as `align_time_points`, but faster for sequences with few spells.

    Two spells make a block of the table with a constant gain, so only its edges are filled.
    """
    found, highest = np.empty((len(rows.firsts) - 1, len(others.firsts) - 1)), gains.max()
    size, table = np.uint64(n_times + 1), np.zeros(5 * (n_times + 1))
    for row in range(found.shape[0]):
        for other in range(found.shape[1]):
            top, bottom, left, right = _ZERO, size, size + size, size + size + size
            table[:size], end = 0, _ZERO
            for i in range(rows.firsts[row], rows.firsts[row + 1]):
                height, end = rows.durations[i], _ZERO
                table[left : left + height + _ONE] = 0
                for j in range(others.firsts[other], others.firsts[other + 1]):
                    width, gain = others.durations[j], gains[others.states[j], rows.states[i]]
                    _fill_far_edge(
                        table, bottom + end, top + end, width, left, height, gain, highest
                    )
                    _fill_far_edge(table, right, left, height, top + end, width, gain, highest)
                    left, right, end = right, left, end + width
                top, bottom = bottom, top
            found[row, other] = table[top + end]
    return found


@compiled(fastmath=True, inline="always")
def _fill_far_edge(
    table: Floats,
    far: Any,
    near: Any,
    length: Any,
    side: Any,
    depth: Any,
    gain: float,
    highest: float,
) -> None:
    """In the table of an alignment, fill the far edge of a block of two spells.

    It follows from the near edge, which is parallel to it, and from the block's side:

        far[j] = max(near[k] + gain * (j - k) for k in j - depth .. j,
                     side[depth - k] + gain * k for k in 0 .. j)

    `far`, `near` and `side` say where the edges begin in `table`, whose end is scratch space.
    """
    shorter = min(length, depth)
    if gain == 0:
        corner = table[side + depth]
        for j in range(length + _ONE):
            table[far + j] = max(table[near + j], corner)
    elif gain == highest:  # nothing beats the diagonal
        for j in range(shorter + _ONE):
            table[far + j] = table[side + depth - j] + gain * j
        for j in range(shorter + _ONE, length + _ONE):
            table[far + j] = table[near + j - depth] + gain * depth
    else:
        from_near = from_side = ramp = 0.0
        for j in range(shorter + _ONE):
            from_near = max(from_near, table[near + j] - ramp)
            from_side = max(from_side, table[side + depth - j] + ramp)
            table[far + j] = max(from_near + ramp, from_side)
            ramp += gain
        # Van Herk's sliding maximum: each window has a part before `start`, and a part after it.
        start, scratch = depth, np.uint64(len(table) - 1)
        while start < length:
            before, ramp = -1e300, gain * start
            for k in range(depth):
                before = max(before, table[near + start - k] - ramp)
                table[scratch - k] = before
                ramp -= gain
            after, ramp = -1e300, gain * start
            for k in range(_ONE, min(depth, length - start) + _ONE):
                ramp += gain
                after = max(after, table[near + start + k] - ramp)
                window = max(after, table[scratch - depth + k])
                table[far + start + k] = max(window + ramp, from_side)
            start += depth


@_compiled
def align_whole_spells(
    rows: SpellArrays, others: SpellArrays, gains: Floats, shared: Floats, n_times: int
) -> Floats:
    """The best alignment's gain for each pair under OM of spells, which aligns whole spells.

    Two spells also gain `shared[a, b]` for each time point of the shorter one but its first.
    """
    found, best = np.empty((len(rows.firsts) - 1, len(others.firsts) - 1)), np.empty(n_times + 1)
    for row in range(found.shape[0]):
        for other in range(found.shape[1]):
            first, stop = others.firsts[other], others.firsts[other + 1]
            best[: stop - first], value = 0, 0.0
            for i in range(rows.firsts[row], rows.firsts[row + 1]):
                value = diagonal = 0.0
                for j in range(first, stop):
                    pair = others.states[j], rows.states[i]
                    common = min(rows.durations[i], others.durations[j]) - _ONE
                    aligned = diagonal + gains[pair] + shared[pair] * common
                    diagonal = best[j - first]
                    best[j - first] = value = max(max(aligned, diagonal), value)
            found[row, other] = value
    return found
