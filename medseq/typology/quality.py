"""The usual indices of quality, for any typology."""

from typing import Any

import pandas as pd

from medseq.dissimilarity.clustering.search import indices_of
from medseq.dissimilarity.measures.api import resolved
from medseq.threads import allowed_threads, one_blas_thread
from medseq.typology.methods.by_distance import ByDistance, Dissimilarities
from medseq.typology.typology import Typology, clustering_of


def quality(typology: Typology, distance: Any = None) -> pd.Series:
    """How well a typology's clusters follow the dissimilarities between people.

    The indices are weighted, and equal those of the R package WeightedCluster. A noise cluster
    counts as a cluster. With more than 20,000 distinct sequences they come from a random sample.

    Parameters
    ----------
    typology : Typology
        From any method.
    distance : DataFrame, array or dict, optional
        A matrix of people by people, which is matched by id, or the keywords of `distances`. By
        default the dissimilarity that made the typology, or else optimal matching with a
        substitution cost of 2 and an indel cost of 1.

    Returns
    -------
    Series
        `asw` and `wasw` are the average silhouette width and its variant for survey weights, `pbc`
        is the point-biserial correlation, `hg` is Hubert's gamma, `hc` is Hubert's C, `ch` is the
        Calinski-Harabasz index, and `r2` is the share of the discrepancy that is explained. For
        `hc` lower is better, and for the others higher. `asw` and `ch` take a weight as a number
        of people, so `asw` is missing if a cluster's weights sum to less than 1.

    Examples
    --------
    >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", strategy="quick")
    >>> list(medseq.quality(fit, distance={"measure": "hamming"}).index)
    ['asw', 'wasw', 'pbc', 'hg', 'hc', 'ch', 'r2']
    """
    model, seed = clustering_of(typology), 0
    model.need_people()
    if distance is None and isinstance(model, ByDistance):
        dissimilarities, seed = model.dissimilarities, model.seed
    else:
        dissimilarities = Dissimilarities(
            model.data, *resolved(model.data, distance), model.assigned
        )
    labels = model.assigned[dissimilarities.rows[1]]
    with one_blas_thread():
        (indices,) = indices_of(dissimilarities.space(seed, allowed_threads()), [labels])
    return pd.Series(indices, name="quality")
