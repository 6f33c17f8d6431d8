"""Move single rows between clusters, by the exact change in the classification likelihood.

ECM cannot do this: a row never enters a cluster that it contradicts at one infinite precision.
Here the precisions are estimated anew for every move. The loops are sequential, so Numba compiles
them. Weights are rounded to whole units, which makes counts exact and x log x a table look-up.
"""

from functools import cache
from math import ceil, prod

import numpy as np

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.data.rows import Rows
from medseq.mixture.model.lanes import aligned_zeros, padded
from medseq.mixture.model.spec import Estimation, Spec
from medseq.mixture.search.exchange import sweeps

UNITS = 1 << 14  # the total weight, in units; more where rows would otherwise get few
LEAST_UNITS_PER_ROW = 32
# The screen's margin: a share of a person's mean log-likelihood, and room for the mixing
# proportions, which it leaves out.
SLACK, SLACK_FOR_SHARES = 0.1, 1.5


class Exchanger:
    """One set of rows, converted once into the arrays that the compiled exchanges read. It serves
    every model without covariates."""

    def __init__(self, rows: Rows, estimation: Estimation, people: int, step: int = 1):
        """Convert the rows. They may be a sample of data that have so many `people` in all. With a
        `step`, only one in so many time points is looked at."""
        total = max(UNITS, LEAST_UNITS_PER_ROW * len(rows))
        units = np.maximum(np.rint(rows.weights * (total / rows.weights.sum())), 1).astype(np.int64)
        self.per_person = total / people
        prior = min(round(estimation.smoothing * self.per_person), total)
        self.n_states = rows.n_states
        # Sorted by name, so that the order in which channels were given changes nothing.
        placed = sorted(rows.channels.placed, key=lambda pair: pair[0].name)
        kept = [_thinned_times(times, step) for _, times in placed]
        alphabets = np.array([len(channel.states) for channel, _ in placed])
        codes = np.ascontiguousarray(rows.codes[:, np.concatenate(kept)], np.int32)
        lengths = [len(times) for times in kept]
        typical = int(np.median(units))
        amounts = np.arange(units.sum() + 2 * prior + typical + 1)
        spells, first_spell = _list_spells(codes, rows.n_states)
        padding = padded(codes.shape[1], np.int32) - codes.shape[1]
        is_free = estimation.proportions == "free"
        self.problem = sweeps.Problem(
            codes=np.pad(codes, ((0, 0), (0, padding)), constant_values=MISSING),
            units=units,
            typical=typical,
            prior=prior,
            spells=spells,
            first_spell=first_spell,
            as_noise=(codes != MISSING) @ -np.log(np.repeat(alphabets, lengths)),
            bounds=np.cumsum([0, *lengths]).astype(np.uint64),
            log_others=np.log(np.maximum(alphabets - 1, 1)),
            pools_clusters=False,
            pools_times=False,
            share_weight=codes.shape[1] / rows.channels.n_times if is_free else 0.0,
            xlogx=amounts * np.log(np.maximum(amounts, 1)),
            gumbel=_gumbel_draws(),
        )


class MovableLabels:
    """A hard partition of an exchanger's rows, with the moves that improve it in place. Noise has
    the last label."""

    def __init__(self, exchanger: Exchanger, spec: Spec, labels: Ints, rng: np.random.Generator):
        self._problem = exchanger.problem._replace(
            pools_clusters=spec.pools_clusters, pools_times=spec.pools_times
        )
        self._per_person, self._clusters, self._rng = exchanger.per_person, spec.clusters, rng
        n_rows, n_times = self._problem.codes.shape
        self._state = state = _empty_state(spec, n_rows, n_times, exchanger.n_states)
        state.labels[:], state.is_stale[:] = labels, True
        self._value = sweeps.climb(self._problem, state, np.zeros(0), 0.0, np.zeros((0, 2)), False)

    @property
    def labels(self) -> Ints:
        """A copy of each row's present label."""
        return np.array(self._state.labels)

    @property
    def loglik(self) -> float:
        """The classification log-likelihood of the present partition."""
        return float(self._value / self._per_person)

    def anneal(self, temperatures: Floats, slack: float = SLACK) -> "MovableLabels":
        """Improve the partition by simulated annealing: one sweep over the rows at each
        temperature, then greedy sweeps until nothing moves.

        Temperatures are shares of a person's mean log-likelihood, so that they suit any length. So
        is `slack`, the margin within which a rival cluster is weighed exactly.
        """
        return self._climb(temperatures, slack, rounds=1, moves=False)

    def relocate(self, moves: int, temperatures: Floats) -> "MovableLabels":
        """Try `moves` times to dissolve a cluster, found it anew elsewhere, and anneal at these
        temperatures. A try is kept only if it raises the likelihood."""
        return self._climb(temperatures, SLACK, moves if self._clusters > 1 else 0, moves=True)

    def _climb(
        self, temperatures: Floats, slack: float, rounds: int, moves: bool
    ) -> "MovableLabels":
        """Run `sweeps.climb` for so many rounds, with temperatures and slack scaled to the data."""
        problem, state = self._problem, self._state
        scale = abs(self._value) / state.sizes.sum()
        margin = slack * scale + SLACK_FOR_SHARES * problem.share_weight
        draws = self._rng.random((rounds, len(temperatures) + 2))
        self._value = sweeps.climb(problem, state, temperatures * scale, margin, draws, moves)
        return self


def _empty_state(spec: Spec, n_rows: int, n_times: int, n_states: int) -> sweeps.State:
    """Allocate a partition's arrays, all 0. They lie in one block of memory, so that one copy
    undoes a move. `n_times` must be a whole number of vectors."""
    clusters = spec.clusters
    pools = (1 if spec.pools_clusters else clusters, n_times)
    width = padded(2 * clusters, np.float32)
    arrays: dict[str, tuple[tuple[int, ...], str]] = {
        "counts": ((clusters, n_states, n_times), "int32"),
        "top": ((clusters, n_times), "int32"),
        "match": (pools, "int32"),
        "mismatch": (pools, "int32"),
        "totals": (((n_times + 1) * n_states, width), "float32"),
        "scores": ((width,), "float32"),
        "centres": ((clusters, n_times), "int32"),
        "labels": ((n_rows,), "int64"),
        "sizes": ((spec.groups,), "int64"),
        "logliks": (pools[:1], "float64"),
        "is_counted": ((1,), "bool"),
        "is_stale": ((clusters + 1,), "bool"),
        "remoteness": ((n_rows,), "int32"),
    }
    words = [ceil(prod(shape) * np.dtype(kind).itemsize / 8) for shape, kind in arrays.values()]
    memory = aligned_zeros((2, padded(sum(words), np.int64))).view(np.int64)
    blocks = np.split(memory[0], np.cumsum(words)[:-1])
    views = {
        name: block.view(kind)[: prod(shape)].reshape(shape)
        for (name, (shape, kind)), block in zip(arrays.items(), blocks, strict=True)
    }
    return sweeps.State(**views, memory=memory)


def _thinned_times(times: slice, step: int) -> Ints:
    """The positions of about one in `step` of a channel's time points: the middle of each run."""
    length = times.stop - times.start
    runs = max(1, round(length / step))
    return times.start + (2 * np.arange(runs) + 1) * length // (2 * runs)


def _list_spells(codes: Ints, n_states: int) -> tuple[Ints, Ints]:
    """List the observed spells of all rows, and the number of each row's first spell.

    The list has shape (spells, 2): time * n_states + state, for a spell's first time and for the
    time after its last.
    """
    begins = np.ones(codes.shape, bool)
    begins[:, 1:] = codes[:, 1:] != codes[:, :-1]
    position = np.flatnonzero(begins)
    row, first = np.divmod(position, codes.shape[1])
    last = first + np.diff(position, append=codes.size)
    state = codes[row, first]
    spells = (np.column_stack([first, last]) * n_states + state[:, None])[state != MISSING]
    first_spell = row[state != MISSING].searchsorted(np.arange(len(codes) + 1))
    return spells.astype(np.uint32), first_spell.astype(np.uint64)


@cache
def _gumbel_draws() -> Floats:
    """A fixed stock of standard Gumbel draws. Each sweep reads them from a random place."""
    return np.random.default_rng(0).gumbel(size=1 << 14).astype(np.float32)
