"""Take a sample of people and of time points, so that the cost of the evidence has a ceiling."""

from dataclasses import replace
from math import ceil

import numpy as np

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.data.channels import Channels
from medseq.data.rows import Sample

# Time points in each channel. Data with many states and gaps cost more, and get a later number.
MOST_TIMES = (100, 50, 25, 12)


def some_people(sample: Sample, most: int, seed: int) -> Sample:
    """A simple random sample of `most` people, who keep their weights; or everybody, if fewer."""
    if len(sample) <= most:
        return sample
    return sample.subset(np.sort(np.random.default_rng(seed).permutation(len(sample))[:most]))


def some_times(sample: Sample, most: int) -> tuple[Sample, Ints]:
    """Thin each channel to at most `most` evenly spaced time points. Return the thinned sample, and
    the positions of the times that were kept.

    A time at which nobody was observed is left out, and so is a channel that has no other.
    """
    is_seen = (sample.sequences != MISSING).any(axis=0)
    channels, positions = [], []
    for channel, times in sample.channels.placed:
        seen = np.flatnonzero(is_seen[times])
        if len(seen):
            kept = seen[:: ceil(len(seen) / most)]
            channels.append(replace(channel, times=tuple(channel.times[t] for t in kept)))
            positions.append(kept + times.start)
    columns = np.concatenate(positions)
    codes = sample.sequences[:, columns][sample.sequence_of]
    return Sample.of(codes, sample.weights, Channels(channels)), columns


def effective_size(weights: Floats) -> float:
    """Kish's effective sample size, (sum of w)² / sum of w²."""
    return float(weights.sum() ** 2 / (weights @ weights))
