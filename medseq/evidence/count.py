"""The number of distinct types: the number of clusters with the highest adjusted ICL."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from medseq.data.arrays import Ints
from medseq.data.rows import Rows, Sample
from medseq.errors import MedseqError
from medseq.evidence.adjusted.criterion import Adjusted, Yardstick
from medseq.evidence.adjusted.misreporting import without_blips
from medseq.evidence.modes import best_modes
from medseq.evidence.reduce import effective_size, some_people, some_times
from medseq.mixture.model.optimum import Failure, Optimum, Result
from medseq.mixture.model.spec import Spec
from medseq.mixture.search import grid
from medseq.mixture.search.fitter import Fitter
from medseq.mixture.search.options import Options
from medseq.progress import tracked
from medseq.threads import one_blas_thread

MOST_PEOPLE = 5000
# In each channel. Many states with many gaps cost more, and get the first that is within MOST_WORK.
MOST_TIMES = (100, 50, 25, 12)
MOST_WORK = 500_000
ALWAYS_ASSESSED = 12  # clusters; beyond them, only up to PAST_THE_PEAK more than the best so far
PAST_THE_PEAK = 4
IDLE = 0.01  # a cluster with a smaller share may be doing nothing
CLOSE = 10.0  # a difference in ICL that is small whatever its standard error


@dataclass(frozen=True)
class Count:
    distinct_types: int
    close: list[int]  # the other numbers of clusters that the data cannot tell from it
    fit_finds_them: bool  # False if the fit with that many clusters loses to a coarser rival
    chains: int  # more than one if some channels could not share theirs
    people: int
    criteria: list[dict[str, float]]  # clusters, adjusted_bic and adjusted_icl


def best_fits(sample: Sample, options: Options, results: Iterable[Result]) -> dict[int, Optimum]:
    """The best fit for each number of clusters, from 1 to the largest among the results.

    A number that they skip gets a quick fit, as a count needs its rivals. One whose fits all break
    `min_share` is left out.
    """
    plain = [result for result in results if not result.spec.gating]
    fits = [result for result in plain if isinstance(result, Optimum)]
    if not fits:
        assert isinstance(plain[0], Failure)
        raise MedseqError(f"No model could be fitted. {plain[0].spec}: {plain[0].reason}")
    leader = max(fits, key=lambda optimum: (optimum.spec.clusters > 1, optimum.criteria.bic)).spec
    tried = {optimum.spec.clusters for optimum in fits}
    skipped = [Spec.with_clusters(n, leader.model) for n in range(2, max(tried)) if n not in tried]
    if not any(fit.spec.clusters == 1 and fit.smallest_share >= options.min_share for fit in fits):
        skipped.append(leader.one_cluster())
    quick = Fitter(sample, replace(options, strategy="quick", start=None, criterion="bic"))
    fits += [result for result in map(quick.fit, skipped) if isinstance(result, Optimum)]
    return grid.best_by_clusters(
        fit for fit in fits if fit.spec.clusters and fit.smallest_share >= options.min_share
    )


@one_blas_thread()
def count_types(sample: Sample, fits: Mapping[int, Optimum], seed: int) -> Count:
    """Each number of clusters is judged by the central sequences of k-modes, and by its fit's.

    The fits vary with the strategy and the model types, and the best of many close values is
    mostly luck. So theirs count only if one clearly beats all of k-modes, as with a rare type.
    """
    part = some_people(sample, MOST_PEOPLE, seed)
    yardstick, rows, times = _affordable(without_blips(part))

    def beats(one: Adjusted, other: Adjusted, errors: int) -> bool:
        return one.icl - other.icl > max(CLOSE, errors * yardstick.standard_error(one, other))

    found: dict[int, Adjusted] = {}
    fitted: dict[int, Adjusted] = {}
    ladder = zip(range(1, max(fits) + 1), best_modes(rows, seed), strict=False)
    for clusters, modes in tracked(ladder, "Counting types", max(fits)):
        if clusters > ALWAYS_ASSESSED and clusters > _best(found) + PAST_THE_PEAK:
            break
        if clusters in fits:
            found[clusters] = fitted[clusters] = yardstick.measure(modes)
            central = fits[clusters].solution.components.central[:, times]
            if sorted(central.tolist()) != sorted(modes.tolist()):
                fitted[clusters] = yardstick.measure(central)
    if beats(fitted[_best(fitted)], found[_best(found)], errors=2):
        found = {clusters: _better(each, fitted[clusters]) for clusters, each in found.items()}
    best = _best(found)
    # The winner may owe its place to a lucky set of central sequences, of which one is idle.
    while best - 1 in found and (shares := found[best].shares).min() < IDLE:
        trimmed = yardstick.measure(np.delete(found[best].central, shares.argmin(), axis=0))
        if trimmed.icl < found[best].icl:
            break
        best -= 1
        found[best] = trimmed
    winner = found[best]
    close = [
        clusters
        for clusters, each in found.items()
        if clusters != best
        and (not beats(winner, each, errors=1) or fitted[clusters].icl > winner.icl)
    ]
    coarser = [each for clusters, each in found.items() if clusters < best]
    return Count(
        distinct_types=best,
        close=close,
        fit_finds_them=not any(beats(each, fitted[best], errors=1) for each in coarser),
        chains=len(yardstick.chains),
        people=len(part),
        criteria=[
            {"clusters": clusters, "adjusted_bic": each.bic, "adjusted_icl": each.icl}
            for clusters, each in found.items()
        ],
    )


def _affordable(sample: Sample) -> tuple[Yardstick, Rows, Ints]:
    """The yardstick, its rows, and the positions of the times that it uses."""
    for most in MOST_TIMES:
        thinned, times = some_times(sample, most)
        rows = thinned.rows()
        yardstick = Yardstick(rows, effective_size(sample.weights))
        if sum(chain.work for chain in yardstick.chains) <= MOST_WORK:
            break
    return yardstick, rows, times


def _best(found: Mapping[int, Adjusted]) -> int:
    return max(found, key=lambda clusters: found[clusters].icl)


def _better(one: Adjusted, other: Adjusted) -> Adjusted:
    return one if one.icl >= other.icl else other
