"""The usual indices of quality, for any typology."""

from typing import Any

import pandas as pd

from medseq.dissimilarity.clustering.indices import INDICES, QualityIndices
from medseq.dissimilarity.clustering.search import samples_to_search
from medseq.dissimilarity.clustering.space import MOST_IN_MATRIX
from medseq.dissimilarity.measures.api import resolve_distance
from medseq.threads import allowed_threads, one_blas_thread
from medseq.typology.methods.by_distance import Dissimilarities
from medseq.typology.typology import Typology, clustering_of


def quality(typology: Typology, distance: Any = None) -> pd.Series:
    """How well a typology's clusters follow the dissimilarities between people.

    The indices are weighted, and equal those of the R package WeightedCluster. A noise cluster
    counts as a cluster. With more than 20,000 distinct sequences they come from a random sample.

    For a MEDseq fit, `wasw` here differs from `fit.wasw`, because the default dissimilarity here is
    optimal matching and there it is the Hamming distance. `quality(fit, "hamming")` uses the same.

    Parameters
    ----------
    typology : Typology
        From any method.
    distance : DataFrame, array, dict or str, optional
        A matrix of people by people, which is matched by id, the keywords of `distances`, or the
        name of a measure. By default the `distance` that the typology was given, or else optimal
        matching with a substitution cost of 2 and an indel cost of 1.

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
    model = clustering_of(typology)
    model.need_people()
    own = getattr(model, "dissimilarities", None) if distance is None else None
    measure, matrix = (own.measure, own.matrix) if own else resolve_distance(model.data, distance)
    dissimilarities = Dissimilarities(model.data, measure, matrix, model.assigned)
    space = dissimilarities.weighted_rows(getattr(model, "seed", 0), allowed_threads())
    is_large = len(space.weights) > MOST_IN_MATRIX
    rows, weights = samples_to_search(space)[-1] if is_large else space.whole
    labels = model.assigned[dissimilarities.rows[1]][rows]
    with one_blas_thread():
        indices = QualityIndices(space.distances_among(rows), weights).compute(labels)
    return pd.Series(indices, list(INDICES), float, "quality")
