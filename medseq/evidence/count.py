"""The number of distinct types: the number of clusters with the highest adjusted ICL."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from medseq.data.arrays import Ints
from medseq.data.rows import Rows, Sample
from medseq.evidence.adjusted.criterion import Adjusted, Yardstick
from medseq.evidence.adjusted.misreporting import without_blips
from medseq.evidence.modes import best_modes
from medseq.evidence.reduce import MOST_TIMES, effective_size, some_people, some_times
from medseq.mixture.model.optimum import Optimum
from medseq.progress import tracked
from medseq.threads import one_blas_thread

MOST_PEOPLE = 5000
MOST_WORK = 500_000  # the chains' products in one pass; this chooses among `MOST_TIMES`
ALWAYS_ASSESSED = 12  # clusters; beyond them, only up to PAST_THE_PEAK more than the best so far
PAST_THE_PEAK = 4
IDLE = 0.01  # a cluster with a smaller share may be doing nothing
CLOSE = 10.0  # a difference in ICL that is small whatever its standard error


@dataclass(frozen=True)
class Count:
    """The number of distinct types, how sure it is, and the criteria on which it rests."""

    distinct_types: int
    close: list[int]  # the other numbers of clusters that the data cannot tell from it
    fit_finds_them: bool  # False if the fit with that many clusters loses to a coarser rival
    chains: int  # more than one if some channels could not share theirs
    people: int
    criteria: list[dict[str, float]]  # clusters, adjusted_bic and adjusted_icl


@one_blas_thread()
def count_types(sample: Sample, fits: Mapping[int, Optimum], seed: int) -> Count:
    """Find the number of clusters whose central sequences have the highest adjusted ICL.

    Each number is judged by the centres of k-modes, and by those of its MEDseq fit in `fits`. The
    fits vary with the strategy and the precision models, and the best of many close values is
    mostly luck. So their centres count only if one clearly beats all of k-modes, as with a rare
    type.
    """
    part = some_people(sample, MOST_PEOPLE, seed)
    yardstick, rows, times = _affordable_yardstick(without_blips(part))

    def beats(one: Adjusted, other: Adjusted, errors: int) -> bool:
        """Whether one ICL exceeds the other by more than 10, and by so many standard errors."""
        return one.icl - other.icl > max(CLOSE, errors * yardstick.standard_error(one, other))

    found: dict[int, Adjusted] = {}
    fitted: dict[int, Adjusted] = {}
    ladder = zip(range(1, max(fits) + 1), best_modes(rows, seed), strict=False)
    for clusters, modes in tracked(ladder, "Counting types", max(fits)):
        if clusters > ALWAYS_ASSESSED and clusters > _highest_icl(found) + PAST_THE_PEAK:
            break
        if clusters in fits:
            found[clusters] = fitted[clusters] = yardstick.measure(modes)
            central = fits[clusters].solution.components.central[:, times]
            if sorted(central.tolist()) != sorted(modes.tolist()):
                fitted[clusters] = yardstick.measure(central)
    if beats(fitted[_highest_icl(fitted)], found[_highest_icl(found)], errors=2):
        found = {n: max(each, fitted[n], key=lambda one: one.icl) for n, each in found.items()}
    best = _highest_icl(found)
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


def _affordable_yardstick(sample: Sample) -> tuple[Yardstick, Rows, Ints]:
    """Thin the time points until the adjusted criteria are cheap enough. Return their yardstick,
    the thinned rows, and the positions of the times that were kept."""
    for most in MOST_TIMES:
        thinned, times = some_times(sample, most)
        rows = thinned.rows()
        yardstick = Yardstick(rows, effective_size(sample.weights))
        if sum(chain.work for chain in yardstick.chains) <= MOST_WORK:
            break
    return yardstick, rows, times


def _highest_icl(found: Mapping[int, Adjusted]) -> int:
    """The number of clusters with the highest adjusted ICL."""
    return max(found, key=lambda clusters: found[clusters].icl)
