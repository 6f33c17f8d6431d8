"""What covariates do to the clusters' probabilities, averaged over the sample."""

import numpy as np
import pandas as pd

from medseq.data.arrays import Floats
from medseq.data.rows import number_distinct
from medseq.data.sequences import Sequences
from medseq.data.terms import Terms
from medseq.model.gating import Gating

PERCENTILES = (10, 50, 90)  # where a numeric covariate's probabilities are shown
MOST_PATTERNS = 5000  # more covariate patterns than this are represented by a sample of people
MOST_CELLS = 20_000_000  # a design is kept for about each column, so wide ones get fewer rows


class Scenarios:
    """The sample with one covariate set to one value, or nudged, for every such choice."""

    def __init__(self, terms: Terms, data: Sequences):
        self._people = np.flatnonzero(data.weights > 0)
        covariates = data.covariates.iloc[self._people]
        self._pattern, firsts = number_distinct(terms.design(covariates))
        most = min(MOST_PATTERNS, MOST_CELLS // len(terms.column_names()) ** 2 + 100)
        if len(firsts) > most:
            firsts = np.random.default_rng(0).choice(len(covariates), most, replace=False)
            self._people, self._pattern = self._people[firsts], np.arange(most)
        base = covariates.iloc[firsts]
        self.settings: list[tuple[str, str]] = []  # (covariate, value) of each probability
        self.contrasts: list[tuple[str, str]] = []  # (covariate, change) of each effect
        self._shown: list[int] = []
        self._differences: list[tuple[int, int, float]] = []
        self._designs: list[Floats] = []

        def add(name: str, values: object, shown_as: str | None = None) -> int:
            self._designs.append(terms.design(base.assign(**{name: values})))
            if shown_as is not None:
                self.settings.append((name, shown_as))
                self._shown.append(len(self._designs) - 1)
            return len(self._designs) - 1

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

    def evaluate(self, gating: Gating, weights: Floats) -> tuple[Floats, Floats]:
        """Mean probabilities (settings x clusters) and marginal effects (contrasts x clusters)."""
        share = np.bincount(self._pattern, weights[self._people])
        share = share / share.sum()
        means = [np.exp(gating.log_proportions(design)) @ share for design in self._designs]
        effects = [(means[one] - means[other]) / step for one, other, step in self._differences]
        groups = len(gating.coefficients) + (gating.noise_share is not None)
        probabilities = [means[number] for number in self._shown]
        return np.reshape(probabilities, (-1, groups)), np.reshape(effects, (-1, groups))


def _typical_values(column: pd.Series) -> list[float]:
    values = np.unique(np.percentile(column, PERCENTILES, method="nearest"))
    return list(values) if len(values) > 1 else [column.min(), column.max()]
