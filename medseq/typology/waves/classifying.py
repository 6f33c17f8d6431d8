"""The rule that puts new people into a typology's clusters, whichever method made them.

MEDseq and k-medoids have rules of their own. For Ward's method and given labels, a person joins
the cluster of the nearest member. The nearest medoid would be simpler, but it redraws the clusters'
borders, and the shares would then seem to change between two waves that are alike.
"""

import warnings
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from medseq.data.arrays import Floats, Ints
from medseq.data.rows import number_distinct
from medseq.data.sequences import Sequences
from medseq.errors import MedseqWarning
from medseq.mixture.model.ecm import most_probable
from medseq.typology.clustering import Clustering
from medseq.typology.methods.by_distance import unusual_gaps

if TYPE_CHECKING:  # it imports Numba, which only computing needs
    from medseq.dissimilarity.measures.measure import Measure

MOST_PAIRS = 5_000_000  # dissimilarities that are held at a time
MOST_CHECKED = 2_000  # people on whom the rule is tried
TIE = 1e-9


def classify(model: Clustering, people: Sequences, codes: Ints, smoothing: float) -> Floats:
    """Probabilities of shape (groups, people), from the people's states in the model's codes."""
    if not model.can_classify:
        rows, firsts = number_distinct(codes)
        return np.eye(model.groups)[:, _nearest_cluster(model, codes[firsts])[rows]]
    table = model.predict(replace(people, codes=codes, channels=model.channels), smoothing)
    return np.asarray(table.filter(regex=r"^p_\d+$").to_numpy(float).T)


def recovered_share(model: Clustering, smoothing: float) -> float:
    """The weighted share of a typology's own people whom the rule gives their own cluster.

    Nobody counts as their own nearest member.
    """
    people = np.flatnonzero(model.weights)
    people = people[:: 1 + len(people) // MOST_CHECKED]
    codes = model.data.codes[people]
    if model.can_classify:
        with warnings.catch_warnings(action="ignore", category=MedseqWarning):
            found = most_probable(classify(model, model.data.subset(people), codes, smoothing))
    else:
        found = _nearest_cluster(model, codes, themselves=people)
    return float(np.average(found == model.assigned[people], weights=model.weights[people]))


def rule_in_words(model: Clustering) -> str:
    """The cluster that a new person gets, as in "the cluster with the nearest medoid"."""
    if model.method == "medseq":
        return "the most probable cluster under the MEDseq model"
    nearest = "medoid" if model.can_classify else "earlier member"
    return f"the cluster with the nearest {nearest}, by {_measure_of(model).in_words()}"


def _nearest_cluster(model: Clustering, codes: Ints, themselves: Ints | None = None) -> Ints:
    """For each sequence, the cluster of the nearest member. Equally near members vote by weight.

    `themselves` gives each sequence's own position among the members, which is then skipped.
    """
    measure, found = _measure_of(model), []
    rows, firsts = number_distinct(model.data.codes)
    members, is_ignored = model.data.codes[firsts], unusual_gaps(codes, model.data.codes)
    votes = (model.memberships * model.weights).T
    step = 1 + MOST_PAIRS // len(rows)
    for start in range(0, len(codes), step):
        block = slice(start, start + step)
        distances = measure.between_observed(codes[block], members, is_ignored[block])[:, rows]
        distances[:, model.weights == 0] = np.inf
        if themselves is not None:
            distances[np.arange(len(distances)), themselves[block]] = np.inf
        is_nearest = distances <= distances.min(axis=1, keepdims=True) + TIE
        found.append((is_nearest @ votes).argmax(axis=1))
    return np.concatenate(found)


def _measure_of(model: Clustering) -> "Measure":
    """The typology's own dissimilarity, or the Hamming distance if it has none for new people."""
    from medseq.dissimilarity.measures.config import DistanceConfig
    from medseq.dissimilarity.measures.measure import Measure

    return model.measure or Measure.of(model.data, DistanceConfig(measure="hamming"))
