"""Ways to draw replicate weights. A replicate depends only on the seed and its own number."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from medseq.data.arrays import Floats
from medseq.data.sequences import Sequences
from medseq.errors import MedseqError
from medseq.inference.config import DEFAULT_REPLICATES, affordable_replicates
from medseq.inference.survey.given_weights import GivenWeights
from medseq.inference.survey.units import Units

Draws = dict[str, NDArray[Any]]  # each array has replicates on its first axis


@dataclass(frozen=True, eq=False)
class Scheme:
    """A way of resampling: the weights of each of its `count` replicates, and how their estimates
    give a standard error."""

    method: str
    count: int
    seed: int
    draw: Callable[[int], Floats]
    # The variance is the sum of factor x squared deviation from the estimate. None marks a
    # bootstrap, whose replicates are draws: their spread is used as it is.
    factors: Floats | None = None
    degrees_of_freedom: int | None = None  # None for intervals from percentiles
    warnings: Sequence[str] = ()

    def weights(self, number: int) -> Floats:
        """Each person's weight in the replicate with this number, counted from 0."""
        weights = self.draw(number)
        if not weights.any():
            raise MedseqError(f"In replicate {number + 1}, every weight is 0. Check the design.")
        return weights

    @property
    def varies_as_samples_do(self) -> bool:
        """Whether a replicate differs from the data as much as a new sample would. Jackknife and
        Fay replicates barely differ, so they cannot show whether clusters are stable."""
        return self.factors is None or bool(self.factors.sum() < 1.5)

    def spread_out(self, most: int) -> set[int]:
        """The numbers of at most so many replicates, evenly spaced, so that each batch gets its
        share."""
        chosen = min(most, self.count)
        return {number * self.count // chosen for number in range(chosen)}

    def like_a_sample(self, number: int, weights: Floats) -> Floats:
        """Make weights that vary as a new sample's would, from replicates that barely vary.

        They are `weights` plus all the replicates' scaled deviations from them, each with a random
        sign that `number` fixes. Negative results become 0.
        """
        assert self.factors is not None
        signs = np.random.default_rng([self.seed, number]).choice([-1, 1], self.count)
        moved = weights.copy()
        for other, step in enumerate(signs * np.sqrt(self.factors)):
            replicate = self.weights(other)
            moved += step * (replicate * (weights.sum() / replicate.sum()) - weights)
        return np.maximum(moved, 0)

    def std_error(self, estimate: Floats, draws: Floats) -> Floats:
        """The standard error of each entry of an estimate, from its draws on the first axis.

        It is their standard deviation in a bootstrap, and otherwise the root of the sum of factor x
        (draw - estimate)². Draws that are NaN are left out.
        """
        usable = np.ma.masked_invalid(draws)
        if self.factors is None:
            return np.asarray(usable.std(axis=0, ddof=1).filled(np.nan))
        factors = self.factors.reshape(-1, *[1] * estimate.ndim)
        return np.asarray(np.sqrt(((usable - estimate) ** 2 * factors).sum(axis=0).filled(np.nan)))


def method_for(data: Sequences, method: str) -> str:
    """The resampling method to use: the one named, or for "auto" the one that suits the design."""
    if method != "auto":
        return method
    if data.replicate_weights is not None:
        return "replicate_weights"
    return "likelihood" if data.strata is None and data.psu is None else "rao_wu"


def scheme_for(
    data: Sequences,
    method: str,
    replicates: int | None,
    seed: int,
    scale: Any = None,
    multipliers: bool | None = None,
) -> Scheme:
    """Build the resampling scheme for these data. With `replicates` None, there are as many as the
    size of the data allows. `scale` and `multipliers` describe a survey's own replicate weights."""
    method = method_for(data, method)
    if method == "replicate_weights":
        given = GivenWeights(data, scale, multipliers)
        freedom = given.degrees_of_freedom
        return Scheme(
            method, given.count, seed, given.weights, given.factors, freedom, given.warnings
        )
    count = affordable_replicates(len(data)) if replicates is None else replicates
    if method == "jackknife":
        return _jackknife_scheme(data, count, seed)
    if method == "rao_wu":
        return _rao_wu_scheme(data, count, seed)

    def weights(number: int) -> Floats:
        """The survey weights times an exponential draw for each person, which are Dirichlet weights
        once scaled: the weighted likelihood bootstrap."""
        return data.weights * np.random.default_rng([seed, number]).exponential(size=len(data))

    # Percentiles need many replicates. Where we chose to have fewer, the interval is Student's.
    is_cut_short = replicates is None and count < DEFAULT_REPLICATES
    return Scheme(method, count, seed, weights, None, count - 1 if is_cut_short else None)


def _rao_wu_scheme(data: Sequences, count: int, seed: int) -> Scheme:
    """Rao and Wu's bootstrap: in each stratum of n sampling units, draw n - 1 with replacement, and
    scale their weights up by n / (n - 1)."""
    units = Units(data)
    sizes = units.per_stratum
    by_stratum = np.argsort(units.stratum, kind="stable")
    of_draw = np.repeat(np.arange(len(sizes)), sizes - 1)
    first, size = (np.cumsum(sizes) - sizes)[of_draw], sizes[of_draw]
    rescale = (sizes / (sizes - 1))[units.stratum]

    def weights(number: int) -> Floats:
        """Each person's weight in this replicate, by how often their unit was drawn."""
        drawn = by_stratum[first + np.random.default_rng([seed, number]).integers(size)]
        times_drawn = np.bincount(drawn, minlength=len(units))
        return np.asarray(data.weights * (times_drawn * rescale)[units.of_person])

    freedom = min(units.degrees_of_freedom(data.weights > 0), count - 1)
    return Scheme("rao_wu", count, seed, weights, None, freedom)


def _jackknife_scheme(data: Sequences, most: int, seed: int) -> Scheme:
    """The stratified jackknife, which leaves out each sampling unit in turn. With more than `most`
    units, it leaves out random groups of them within strata."""
    units = Units(data)
    stratum, sizes = units.stratum, units.per_stratum
    groups = np.clip(sizes * most // len(units), 2, sizes)
    order = np.lexsort([np.random.default_rng(seed).random(len(units)), stratum])
    position = np.empty_like(order)
    position[order] = np.arange(len(order))
    group = (np.cumsum(groups) - groups)[stratum] + position % groups[stratum]
    stratum_of_group = np.repeat(np.arange(len(groups)), groups)
    kept_share = 1 - np.bincount(group) / sizes[stratum_of_group]

    def weights(number: int) -> Floats:
        """Each person's weight with this group left out, and the rest of its stratum scaled up."""
        factor = np.where(stratum == stratum_of_group[number], 1 / kept_share[number], 1.0)
        return np.asarray(data.weights * (factor * (group != number))[units.of_person])

    freedom = min(units.degrees_of_freedom(data.weights > 0), len(kept_share) - len(sizes))
    return Scheme("jackknife", len(kept_share), seed, weights, kept_share, freedom)
