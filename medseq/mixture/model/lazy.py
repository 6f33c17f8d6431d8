"""Lazy EM (Thiesson, Meek and Heckerman 2001), for refits that end near a known solution.

In large data, other weights move the parameters so little that most rows stay in their component.
Their counts are then summed once, and only the other rows take part in each E-step.
"""

from dataclasses import replace

import numpy as np

from medseq.data.arrays import Bools
from medseq.mixture.model.ecm import Engine, Solution, Statistics
from medseq.mixture.model.kernel import Kernel

LEAST_ROWS = 20_000  # with fewer, a replicate can move the parameters far
SURE = 1 - 1e-8  # a membership; the log odds must change by 14 before 1% of a row would leave


class SureRows:
    """The rows whose component is beyond doubt under a solution, and the kernels of both parts."""

    def __init__(self, engine: Engine, known: Solution, is_sure: Bools):
        self._is_sure, self._groups = is_sure, known.spec.groups
        self._labels, rows = engine.labels(known)[is_sure], engine.rows
        self._sure, self._others = (
            Kernel(rows.codes[part], rows.n_states, engine.kernel.threads)
            for part in (is_sure, ~is_sure)
        )

    @classmethod
    def of(cls, engine: Engine, known: Solution) -> "SureRows | None":
        """Find the sure rows; None if the data are small, or if plain EM is not what is used."""
        estimation = engine.estimation
        is_plain = (estimation.algorithm, estimation.central) == ("EM", "mode")
        if len(engine.rows) < LEAST_ROWS or not is_plain or estimation.published_update:
            return None
        is_sure = engine.memberships(known).max(axis=0) > SURE
        is_sure[0] = False  # an E-step needs a row
        return cls(engine, known, is_sure) if is_sure.mean() > 0.25 else None

    def held_in(self, engine: Engine) -> Engine:
        """A copy of an engine for the same rows, under any weights, that skips the sure ones."""
        rows, sure = engine.rows, self._is_sure
        mass = (self._labels == np.arange(self._groups)[:, None]) * rows.weights[sure]
        response = np.zeros((self._groups, len(rows.design)))
        np.add.at(response, (self._labels, rows.pattern[sure]), rows.weights[sure])
        held = Statistics(self._sure.counts(mass), response.sum(axis=1), response)
        others = replace(rows, weights=rows.weights[~sure], pattern=rows.pattern[~sure])
        return engine.copy_with(rows=others, kernel=self._others, held=held, logit=engine.logit)
