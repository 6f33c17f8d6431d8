"""The silhouette of the data, against its band in data that have no types (Studer 2021)."""

from collections.abc import Callable, Iterable
from itertools import islice

import numpy as np

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.data.rows import Sample
from medseq.evidence.adjusted.blocks import blocks_of, in_channels
from medseq.evidence.modes import growing_partitions
from medseq.mixture.model.kernel import Kernel
from medseq.mixture.model.silhouettes import silhouette_widths, weighted_mean

BAND = (0.05, 0.95)

# From one block's codes, and the people's weights, to codes with the same missing pattern.
Null = Callable[[Ints, Floats, np.random.Generator], Ints]


def markov_chain(codes: Ints, weights: Floats, rng: np.random.Generator) -> Ints:
    """Simulate codes (people, times) without types, from one Markov chain with the data's first
    states and pooled transition rates. Missing states stay where they are."""
    (people, n_times), start = codes.shape, int(codes.max()) + 1
    states = np.pad(codes.astype(np.int64), ((0, 0), (1, 0)), constant_values=start)
    is_seen = (states[:, :-1] != MISSING) & (states[:, 1:] != MISSING)
    steps = (states[:, :-1] * start + states[:, 1:])[is_seen]
    counts = np.bincount(steps, weights.repeat(is_seen.sum(axis=1)), (start + 1) * start)
    table = counts.reshape(start + 1, start).astype(float)
    never_left = np.flatnonzero(table[:start].sum(axis=1) == 0)
    table[never_left, never_left] = 1
    # Row r of the cumulative rates is shifted to (r, r + 1], so that one search serves everyone.
    cumulative = table.cumsum(axis=1)
    edges = (cumulative / cumulative[:, -1:] + np.arange(start + 1)[:, None]).ravel()
    drawn, state = np.empty_like(codes), np.full(people, start)
    for time in range(n_times):
        state = edges.searchsorted(state + rng.random(people), side="right") - state * start
        drawn[:, time] = state
    drawn[codes == MISSING] = MISSING
    return drawn


def shuffled_spells(codes: Ints, weights: Floats, rng: np.random.Generator) -> Ints:
    """Simulate codes (people, times) by putting each person's own spells in random order, over the
    times at which they were observed. The weights play no part."""
    is_seen = codes != MISSING
    person, state = np.nonzero(is_seen)[0], codes[is_seen]
    firsts = np.flatnonzero(np.diff(person, prepend=-1) | np.diff(state, prepend=MISSING))
    order = np.lexsort([rng.random(len(firsts)), person[firsts]])
    drawn = codes.copy()
    drawn[is_seen] = state[firsts][order].repeat(np.diff(firsts, append=len(state))[order])
    return drawn


NULLS: dict[str, Null] = {"markov": markov_chain, "shuffled": shuffled_spells}


def silhouette_bands(
    sample: Sample, most: int, simulations: int, seed: int, nulls: Iterable[str] = NULLS
) -> dict[str, Floats]:
    """The data's silhouette width under k-modes, and its 90% band under each of the `nulls`.

    Returns the columns `wasw_matched`, NULL_low and NULL_high, each with a value for 2 to `most`
    clusters. The data and the simulated sets are clustered in the same way, or the better search
    would win. Somebody must be observed at each channel's first time.
    """
    codes = sample.sequences[sample.sequence_of]
    blocks = blocks_of(codes, sample.channels)

    def widths_of(parts: list[Ints], rng: np.random.Generator) -> Floats:
        """The silhouette widths of the data set that has these codes in each block."""
        drawn = Sample.of(in_channels(blocks, parts, codes), sample.weights, sample.channels)
        return k_modes_silhouettes(drawn, most, rng)

    columns = {"wasw_matched": widths_of([b.codes for b in blocks], np.random.default_rng(seed))}
    for name in nulls:
        kind, null, found = list(NULLS).index(name), NULLS[name], []
        for number in range(simulations):
            rng = np.random.default_rng([seed, kind, number])
            found.append(widths_of([null(b.codes, sample.weights, rng) for b in blocks], rng))
        # This estimate is exceeded by a further set as often as it says, even from few sets.
        low, high = np.quantile(found, BAND, axis=0, method="weibull")
        columns |= {f"{name}_low": low, f"{name}_high": high}
    return columns


def k_modes_silhouettes(sample: Sample, most: int, rng: np.random.Generator) -> Floats:
    """The weighted average silhouette width of k-modes with 2 to `most` clusters; 0 where everybody
    is alike."""
    rows = sample.rows()
    kernel = Kernel(rows.codes, rows.n_states, most_dense=0)
    partitions = islice(growing_partitions(rows, kernel, rng), 1, most)
    widths = (silhouette_widths(kernel, each.labels, rows.weights) for each in partitions)
    return np.array([weighted_mean(each, rows.weights) or 0.0 for each in widths])
