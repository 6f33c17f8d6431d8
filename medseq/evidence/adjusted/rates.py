"""The transition rates of the Markov chain that all clusters share.

People have one of two *paces*, as stayers or movers. A step in time is of the ordinary *kind*, or
is one of the seams, each of which has rates of its own.
"""

import numpy as np
from scipy.sparse import csr_array

from medseq.data.arrays import Floats
from medseq.evidence.adjusted.chain import Chain

PACES = np.array([-1.0, 1.0])  # stayers and movers
START_SPREAD = 0.5
RIDGE = 0.005  # fixes the scale of the steps, and keeps what was never seen finite
SEAM_RIDGE = 0.1  # a seam's transitions rest on few people, so they lean on its overall rate


class Rates:
    """Maps a parameter vector to a chain's log transition weights, which are linear in it.

    The vector holds how far the paces differ at ordinary steps and at seams, the ordinary steps,
    and each seam's own addition to every change of state. `start`, `information` and `ridge` give
    each entry's starting value, rough Fisher information and penalty.
    """

    def __init__(self, chain: Chain, weights: Floats):
        kinds, width, _ = self._shape = chain.shape
        self._is_change = np.pad(~np.eye(width - 1, dtype=bool), (0, 1))
        self._is_seam = np.minimum(np.arange(kinds), 1)
        counts = (chain.counts.T @ weights).reshape(chain.shape)
        at_changes = counts[:, self._is_change]
        changes = at_changes.sum(axis=1) + 1
        odds = np.log(changes / (counts[:, :-1, :-1].trace(axis1=1, axis2=2) + 1))
        self._overall = odds - odds[0]
        ordinary, total = counts[0, :, :-1] + 0.1, counts.sum(axis=0)[:, :-1]
        cells = np.arange(counts.size)
        by_person = chain.counts @ csr_array((np.ones(counts.size), (cells, cells % width**2)))
        squares = (by_person.power(2).T @ weights).reshape(width, width)[:, :-1]
        variances = np.maximum(squares - total**2 / weights.sum(), total)
        parts = [  # each with its start, a rough information, and its ridge
            (START_SPREAD, np.bincount(self._is_seam, changes, 2), RIDGE),
            (np.log(ordinary / ordinary.sum(axis=1, keepdims=True)), variances, RIDGE),
            (0, at_changes[1:], SEAM_RIDGE),
        ]
        columns = zip(*(np.broadcast_arrays(*part) for part in parts), strict=True)
        self.start, self.information, self.ridge = (np.concatenate(c, None) for c in columns)
        # v² - 1 for the ordinary steps, and one for the paces; then those of the seams.
        self.n_parameters = (width - 1) ** 2 + at_changes[1:].size + int(kinds > 1)

    def log_steps(self, vector: Floats) -> Floats:
        """The log transition weights for these parameters, of shape (paces, kinds, from, to)."""
        kinds, width, _ = self._shape
        end = 2 + width * (width - 1)
        steps = np.zeros(self._shape)
        steps[:, :, :-1] = vector[2:end].reshape(width, -1)  # every state may end a sequence
        steps[1:, self._is_change] += vector[end:].reshape(kinds - 1, self._is_change.sum())
        factors = self._overall + np.outer(PACES, vector[self._is_seam])
        return steps + factors[:, :, None, None] * self._is_change

    def slopes(self, by_steps: Floats) -> Floats:
        """Turn a function's gradient in the log steps into its gradient in the parameter vector."""
        by_changes = by_steps[:, :, self._is_change]
        by_spread = np.bincount(self._is_seam, PACES @ by_changes.sum(axis=2), 2)
        by_ordinary = by_steps.sum(axis=(0, 1))[:, :-1]
        return np.concatenate([by_spread, by_ordinary, by_changes[:, 1:].sum(axis=0)], None)
