"""Refit a typology under replicate weights, for its standard errors and its stability."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from medseq.data.arrays import Floats
from medseq.data.overlap import jaccard
from medseq.inference.membership.gating import gating_network_of
from medseq.inference.survey.schemes import Draws, Scheme
from medseq.threads import one_blas_thread
from medseq.typology.clustering import Clustering, Replicate
from medseq.typology.methods.refitting import Refitter
from medseq.typology.typology import Typology, clustering_of

SEARCH_STREAM = 1  # keeps a search's random numbers apart from those of the weights


def refit(
    fit: Typology, scheme: Scheme, numbers: Iterable[int], searches: int, threads: int = 1
) -> Draws:
    """The arrays of `replicate_rows`, each stacked over the replicates, as `Uncertainty` needs."""
    return stack_replicates(replicate_rows(fit, scheme, numbers, searches, threads))


@one_blas_thread()
def replicate_rows(
    fit: Typology, scheme: Scheme, numbers: Iterable[int], searches: int, threads: int = 1
) -> list[dict[str, Any]]:
    """Refit the typology under the weights of the replicates with these numbers, counted from 0.

    Each gives a row of a table, with its number from 1 as `replicate`, and its estimates. Of all
    the scheme's replicates, `searches` are also clustered from scratch, to measure stability.
    """
    model, network = clustering_of(fit), gating_network_of(fit)
    to_search = scheme.spread_out(searches) if scheme.varies_as_samples_do else set()
    recluster = model.reclusterer(threads) if network or to_search else None
    if recluster is None:
        return []
    if isinstance(recluster, Refitter) and scheme.factors is None:
        recluster.take_shortcuts()
    found = []
    for number in numbers:
        if not network and number not in to_search:
            continue  # only a gating network's errors need the replicates that are not searched
        weights = scheme.weights(number)
        replicate = recluster(weights)
        draw = network.draw(replicate, weights) if network else {}
        if number in to_search:
            draw |= _agreement_with_fit(model, search_replicate(replicate, scheme, number), weights)
        found.append({"replicate": number + 1} | draw)
    return found


def stack_replicates(replicates: Iterable[Mapping[str, Any]]) -> Draws:
    """From a row for each replicate to an array for each numeric column, with replicates first."""
    columns = defaultdict(list)
    for row in replicates:
        for name, cell in row.items():
            if not isinstance(cell, str):
                columns[name].append(cell)
    return {name: np.array(cells) for name, cells in columns.items()}


def search_replicate(replicate: Replicate, scheme: Scheme, number: int) -> Replicate:
    """Cluster a replicate again from scratch, with random numbers that its `number` fixes."""
    return replicate.searched(np.random.default_rng([scheme.seed, number, SEARCH_STREAM]))


def _agreement_with_fit(model: Clustering, other: Replicate, weights: Floats) -> Draws:
    """How far a replicate's clusters agree with the fitted ones: each cluster's Jaccard overlap,
    and 1 for each central state that stayed the same."""
    in_replicate = model.weights * (weights > 0)
    return {
        "jaccard": jaccard(model.assigned, other.assigned, in_replicate, model.groups),
        "same_central": (other.typical == model.typical).astype(np.int8),
    }
