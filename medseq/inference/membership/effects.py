"""Predictive margins and average marginal effects of covariates on the clusters' probabilities."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from medseq.data.arrays import Bools, Floats
from medseq.data.rows import number_distinct
from medseq.data.sequences import Sequences
from medseq.data.terms import Terms
from medseq.mixture.model.gating import Gating

PERCENTILES = (10, 50, 90)  # where a numeric covariate's probabilities are shown
MOST_PATTERNS = 5000  # more covariate patterns than this are represented by a sample of people
MOST_CELLS = 20_000_000  # a design is kept for about each column, so wide ones get fewer rows


class Scenarios:
    """The counterfactual samples behind predictive margins and average marginal effects.

    In each scenario, everybody has one level or typical value of one covariate. For a derivative,
    everybody's value is raised or lowered a little. The other covariates stay as they are.
    """

    def __init__(self, terms: Terms, data: Sequences, of_everybody: bool = False):
        """List the scenarios. Unless `of_everybody`, large data are represented by a sample."""
        self._terms, self._covariates = terms, data.covariates
        self._people = np.flatnonzero(data.weights > 0)
        covariates = data.covariates.iloc[self._people]
        pattern, firsts = number_distinct(terms.design(covariates))
        most = min(MOST_PATTERNS, MOST_CELLS // len(terms.column_names()) ** 2 + 100)
        if len(firsts) > most and not of_everybody:
            firsts = np.random.default_rng(0).choice(len(covariates), most, replace=False)
            self._people, pattern = self._people[firsts], np.arange(most)
        base = self._base = covariates.iloc[firsts]
        self.columns = terms.design(base)
        self.pattern = np.zeros(len(data), np.int64)  # each person's row of `columns`
        self.pattern[self._people] = pattern
        self.settings: list[tuple[str, str]] = []  # (covariate, value) of each probability
        self.contrasts: list[tuple[str, str]] = []  # (covariate, change) of each effect
        self._shown: list[int] = []
        self._differences: list[tuple[int, int, float]] = []
        self._changes: list[tuple[str, object]] = []

        def add(name: str, values: object, shown_as: str | None = None) -> int:
            """Add a scenario in which covariate `name` has `values`, and return its position."""
            self._changes.append((name, values))
            if shown_as is not None:
                self.settings.append((name, shown_as))
                self._shown.append(len(self._changes) - 1)
            return len(self._changes) - 1

        for name in terms.covariates:
            if levels := terms.levels(name):
                reference, *others = [add(name, level, level) for level in levels]
                self._differences += [(other, reference, 1.0) for other in others]
                self.contrasts += [(name, f"{level} vs {levels[0]}") for level in levels[1:]]
                continue
            values = _typical_values(covariates[name])
            low, *_, high = [add(name, value, f"{value:g}") for value in values]
            # A threshold or a root has no usable derivative, so a transformation gets a contrast.
            if covariates[name].nunique() == 2 or terms.transforms(name):
                self._differences.append((high, low, 1.0))
                self.contrasts.append((name, f"{values[-1]:g} vs {values[0]:g}"))
            else:
                step = 1e-6 * float(covariates[name].std())
                above, below = add(name, base[name] + step), add(name, base[name] - step)
                self._differences.append((above, below, 2 * step))
                self.contrasts.append((name, "per unit"))

    def designs(self) -> Iterator[Floats]:
        """Yield each scenario's design matrix, of shape (covariate patterns, columns)."""
        for name, values in self._changes:
            yield self._terms.design(self._base.assign(**{name: values}))

    def effects(self, means: Sequence[Floats]) -> list[Floats]:
        """Return the marginal effect for each of `contrasts`, from each scenario's mean."""
        return [(means[one] - means[other]) / step for one, other, step in self._differences]

    def people_compared(self, contrast: int) -> list[Bools]:
        """Mark the people at each of a contrast's two levels. A continuous covariate has none."""
        (name, one), (_, other) = (self._changes[n] for n in self._differences[contrast][:2])
        column = self._covariates[name].iloc[self._people]
        if self._terms.levels(name) is None and column.nunique() > 2:
            return []
        masks = np.zeros((2, len(self.pattern)), bool)
        masks[:, self._people] = column == one, column == other
        return list(masks)

    @cached_property
    def _designs(self) -> list[Floats]:
        """The scenarios' design matrices, kept for use in every replicate."""
        return list(self.designs())

    def evaluate(self, gating: Gating, weights: Floats) -> tuple[Floats, Floats]:
        """Return a gating network's mean probabilities and marginal effects under these weights.

        Their shapes are (settings, clusters) and (contrasts, clusters).
        """
        share = np.bincount(self.pattern[self._people], weights[self._people])
        share = share / share.sum()
        means = [np.exp(gating.log_proportions(design)) @ share for design in self._designs]
        effects = self.effects(means)
        groups = len(gating.coefficients) + (gating.noise_share is not None)
        probabilities = [means[number] for number in self._shown]
        return np.reshape(probabilities, (-1, groups)), np.reshape(effects, (-1, groups))


def _typical_values(column: pd.Series) -> list[float]:
    """Return a number's distinct values at PERCENTILES, or its extremes if those are all equal."""
    values = np.unique(np.percentile(column, PERCENTILES, method="nearest"))
    return list(values) if len(values) > 1 else [column.min(), column.max()]
