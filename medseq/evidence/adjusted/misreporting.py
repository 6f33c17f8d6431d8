"""Two features of surveys that would be mistaken for types: misreported states, and seams."""

import numpy as np

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.data.rows import Sample

SHORT = 40  # with no more time points than this, a single one can well be a real spell
MOST_SKIPPED = 2  # missing states between neighbours; in a longer gap, a real spell can hide
WINDOW = 3  # the steps on either side that tell how many changes are usual
LEAST_BREADTH = 0.45  # the share of transitions that a seam raises


def without_blips(sample: Sample) -> Sample:
    """Smooth out states that were probably misreported: in channels of more than 40 time points, a
    single state between two equal neighbours is replaced by theirs."""
    codes = sample.sequences.copy()
    for channel, times in sample.channels.placed:
        if len(channel.times) > SHORT:
            own = codes[:, times]
            row, time = np.nonzero(own != MISSING)
            state = own[row, time]
            is_near = (row[2:] == row[:-2]) & (time[2:] - time[:-2] <= 2 + MOST_SKIPPED)
            before = np.flatnonzero(is_near & (state[2:] == state[:-2]))
            own[row[before], time[before + 1]] = state[before]
    return Sample.of(codes[sample.sequence_of], sample.weights, sample.channels)


def find_seams(codes: Ints, weights: Floats) -> Ints:
    """Find the times after which changes of state bunch, as at an interview or a school year's end.

    `codes` is (rows, times). The timing of a type can be just as sharp, but it raises only that
    type's own transition. So the peaks are seams only if one of them raises many kinds of
    transition.
    """
    row, time = np.nonzero((codes[:, 1:] != MISSING) & (codes[:, :-1] != MISSING))
    n_states = int(codes.max()) + 1
    moves = np.zeros((codes.shape[1] - 1, n_states, n_states))
    np.add.at(moves, (time, codes[row, time], codes[row, time + 1]), weights[row])
    at_risk = moves.sum(axis=2, keepdims=True)
    moves *= 1 - np.eye(n_states)
    peaks = _peak_steps(moves.sum(axis=(1, 2)), at_risk.sum(axis=(1, 2)))
    ordinary, exposure = (np.delete(each, peaks, axis=0).sum(axis=0) for each in (moves, at_risk))
    is_raised = moves[peaks] > 2 * at_risk[peaks] * ordinary / (exposure + 1)
    # A transition has a vote for each other step at which it occurs, however many people make it.
    occurs = np.minimum(moves, 1)
    votes = (occurs.sum(axis=0) - occurs[peaks]) * np.minimum(at_risk[peaks], 1)
    # Three more votes against, so that a handful of transitions cannot make a seam.
    breadth = (votes * is_raised).sum(axis=(1, 2)) / (votes.sum(axis=(1, 2)) + 3)
    return peaks if (breadth > LEAST_BREADTH).any() else peaks[:0]


def _peak_steps(changes: Floats, people: Floats) -> Ints:
    """The steps in time whose `changes` exceed twice the usual number nearby, by three standard
    errors. `people` is the weight that was observed at each step."""
    steps = np.flatnonzero(people)
    rates = changes[steps] / people[steps]
    medians = [np.median(rates[max(n - WINDOW, 0) : n + WINDOW + 1]) for n in range(len(steps))]
    usual = people[steps] * medians
    return steps[changes[steps] > 2 * usual + 3 * np.sqrt(usual + 1)]
