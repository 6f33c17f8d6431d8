"""Phrases on a MEDseq model that both the page and the methods paragraph use."""

from medseq.typology.fit import Fit, internals
from medseq.wording import counted

_PRECISIONS = {  # by whether they are pooled over clusters, and over times
    (True, True): "one precision for all clusters and times",
    (False, True): "a precision for each cluster",
    (True, False): "a precision for each time point",
    (False, False): "a precision for each cluster and time point",
}


def model_in_words(fit: Fit) -> str:
    """Describe a fit's structure, as in "3 clusters, with a precision for each time point"."""
    spec = internals(fit).spec
    if not spec.clusters:
        return "only the noise cluster, under which all sequences are equally likely"
    precisions = _PRECISIONS[spec.pools_clusters, spec.pools_times]
    words = f"{counted(spec.clusters, 'cluster')}, with {precisions}"
    if len(fit.data.channels) > 1:
        words += " in each channel"
    return f"{words}, and a noise cluster" if spec.has_noise else words


def searches_in_words(fit: Fit) -> str:
    """A sentence on how many searches reached the best fit; empty for a fit from one start."""
    search = fit.search.without_covariates or fit.search
    if search.searches <= 1:
        return ""
    searched = f"{search.searches} independent searches"
    best = "the best solution found"
    if fit.gating:
        searched += " without covariates"
        best = "the best such solution, to which the covariates were then added"
    if not search.reached_best:
        return f"Further refinement improved on the best of {searched}."
    return f"Of {searched}, {search.reached_best} reached {best}."
