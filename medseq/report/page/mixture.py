"""What the methods paragraph and the page say of a MEDseq model."""

from collections.abc import Iterator

from medseq.mixture.model.spec import MODELS
from medseq.report.analysis import Analysis
from medseq.report.cells import number, percent
from medseq.typology.fit import Fit, internals
from medseq.wording import counted, listed, name_clusters, spanned

CRITERIA = {
    "bic": "the Bayesian information criterion (BIC)",
    "icl": "the integrated completed likelihood (ICL)",
    "aic": "Akaike's information criterion (AIC)",
    "wasw": "the weighted average silhouette width (wASW)",
    "wdbs": "the weighted mean density-based silhouette (wDBS)",
    "nec": "the normalised entropy criterion (NEC)",
    "cv": "the cross-validated log-likelihood",
    "distinct": "a persistence-adjusted ICL for the number of clusters, and by BIC otherwise",
}
_PRECISIONS = {  # by whether they are pooled over clusters, and over times
    (True, True): "one precision for all clusters and times",
    (False, True): "a precision for each cluster",
    (True, False): "a precision for each time point",
    (False, False): "a precision for each cluster and time point",
}
_ALGORITHMS = {
    "EM": "the expectation conditional maximisation (ECM) algorithm",
    "CEM": "classification EM, which assigns each person to one cluster",
    "CEM-EM": "classification EM followed by the ECM algorithm",
}
_STARTS = {
    "published": "started from weighted k-medoids after Ward's method, as in the original paper",
    "quick": "run from a single start",
    "thorough": "run from several starts and refined by local search",
    "own": "run once from a partition that we supplied",
    "kmedoids": "run once from a partition by k-medoids",
    "kmodes": "run once from a k-modes partition",
    "ward": "run once from a partition by Ward's method",
    "random": "run once from a random partition",
}


def describe_mixture(fit: Fit, analysis: Analysis) -> Iterator[str]:
    """Yield the methods paragraph's sentences on how a MEDseq model was estimated and selected."""
    for part in (
        _describe_model,
        _describe_estimation,
        _describe_selection,
        _describe_final_model,
        _describe_distinct_types,
    ):
        yield from part(fit, analysis)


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


def _describe_model(fit: Fit, analysis: Analysis) -> Iterator[str]:
    """Yield sentences on the MEDseq model, and on how it treats channels, weights and gaps."""
    data = fit.data
    yield (
        "We clustered the sequences with mixtures of exponential-distance models based on the "
        "Hamming distance (Murphy et al., 2021)."
    )
    if len(data.channels) > 1:
        yield (
            "In medseq's multichannel extension of that model, a cluster has a central sequence "
            "and precisions in each channel, and the channels are independent within a cluster."
        )
    if data.weights.min() < data.weights.max():
        yield "The weights entered through a pseudo-likelihood."
    if analysis.clustering.has_gaps:
        yield (
            "Unobserved states were marginalised out of the likelihood, which assumes that they "
            "are missing at random."
        )


def _describe_estimation(fit: Fit, analysis: Analysis) -> Iterator[str]:
    """Yield sentences on the algorithm, its starts, and any constraint or penalty."""
    summary, model = analysis.summary, internals(fit)
    estimation = model.optimum.estimation
    start = _STARTS[summary["start"] or summary["strategy"]]
    yield f"Models were estimated by {_ALGORITHMS[estimation.algorithm]}, {start}."
    if estimation.central == "medoid":
        yield "Central sequences were restricted to observed sequences."
    if estimation.proportions != "free" and not fit.gating:
        if estimation.proportions == "equal" and model.spec.has_noise:
            yield "Mixing proportions were held equal among the clusters other than noise."
        else:
            yield "Mixing proportions were held equal."
    if estimation.smoothing:
        words = f"Precisions were smoothed with a pseudo-count of {estimation.smoothing:g}"
        if "smoothing" in analysis.extras:
            words += ", chosen by cross-validation for the selected model"
        yield f"{words}."
    if estimation.ridge and fit.gating:
        yield f"The covariates' coefficients had a ridge penalty of {estimation.ridge:g}."


def _describe_selection(fit: Fit, analysis: Analysis) -> Iterator[str]:
    """Yield sentences on the candidate models and the criterion; none if only one was fitted."""
    table = analysis.criteria
    if len(table) == 1:
        return
    groups = sorted(set(table["G"]))
    types = [model for model in MODELS if model in set(table["model"])]
    compared = (
        f"We compared models with G = {spanned(groups)} clusters (counting any noise cluster), "
        f"with the precision {'models' if len(types) > 1 else 'model'} {listed(types)}"
    )
    if adopted := analysis.summary.get("adopted"):
        yield (
            f"{compared}. We ourselves chose to have {counted(adopted, 'cluster')}, and took the "
            "fit of that size with the best Bayesian information criterion (BIC)."
        )
    else:
        yield f"{compared}, by {CRITERIA[analysis.summary['criterion']]}."
    if least := analysis.summary.get("min_share"):
        yield f"Fits with a cluster of less than {percent(least)} of the sample were ruled out."
    if analysis.stepwise:
        chosen = "The covariates"
        if len(groups) > 1 and analysis.summary["criterion"] != "distinct":
            chosen += " and the number of clusters"
        yield f"{chosen} were then chosen by {listed(analysis.stepwise)} stepwise search."
    if kept := analysis.summary.get("keep"):
        yield f"We kept {listed(kept)} in the gating network, whatever the criterion preferred."


def _describe_final_model(fit: Fit, analysis: Analysis) -> Iterator[str]:
    """Yield sentences on the selected model: its structure, its BIC and its gating network."""
    yield (
        f"The final model (G = {fit.groups}, precision model {fit.model}) has "
        f"{model_in_words(fit)} "
        f"(log-likelihood {number(fit.loglik)}, {counted(fit.n_parameters, 'parameter')}, "
        f"BIC {number(fit.bic)}, where higher is better)."
    )
    if searches := searches_in_words(fit):
        yield searches
    if fit.gating:
        noise = {"NGN": "; the probability of noise does not", "GN": ", as does that of noise"}
        yield (
            f"The probability of each cluster depends on {listed(fit.gating)} through a "
            "multinomial logit, estimated jointly with the clusters, with "
            f"{name_clusters([fit.reference], fit.names)} as the reference"
            f"{noise.get(fit.noise_gating or '', '')}."
        )


def _describe_distinct_types(fit: Fit, analysis: Analysis) -> Iterator[str]:
    """Yield sentences on the count of distinct types by the adjusted ICL, if it was made."""
    evidence, clusters = analysis.typologies, internals(fit).clusters
    if evidence is None or evidence.distinct_types is None:
        return
    table, types = evidence.table, evidence.distinct_types
    judged = spanned(table["clusters"][table["adjusted_icl"].notna()])
    sample = f", in a random sample of {evidence.people:,} people" if evidence.is_sampled else ""
    yield (
        "Since BIC adds clusters to absorb the persistence of states, we also compared typologies "
        f"of {judged} clusters by an integrated completed likelihood (ICL) that measures them "
        f"against a common Markov chain, which allows for seam effects, differences in pace and "
        f"misreported states{sample}. "
        "This criterion is medseq's own, has not been peer reviewed, and is not part of Murphy "
        "et al. (2021)."
    )
    if not evidence.is_clear:
        found = f"It was highest at {types}, but left the number of distinct types unclear"
    elif types == 1:
        found = "It suggested no distinct types"
        if clusters > 1:
            found += (
                f", so we treat the {clusters} clusters as descriptive divisions of a continuum"
            )
    else:
        found = f"It suggested {'about ' * bool(evidence.close)}{types} distinct types"
        if clusters > types:
            found += f", so we treat the {clusters} clusters as descriptive divisions of them"
        elif clusters < types:
            found += ", some of which the final model merges"
    yield f"{found}."
    if table["markov_high"].notna().any():
        yield (
            f"Silhouettes were compared with those of {evidence.simulations} data sets from each "
            "of two models without types, a Markov chain and spells in random order (Studer, 2021)."
        )
