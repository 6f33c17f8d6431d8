"""The methods paragraph: what this run did, for pasting into a paper."""

from collections.abc import Iterator

import numpy as np

from medseq.data.arrays import MISSING
from medseq.data.channels import Channel
from medseq.model.spec import MODELS
from medseq.report.analysis import Analysis
from medseq.report.cells import number, percent
from medseq.result.fit import Fit, internals
from medseq.wording import counted, listed, name_clusters, spanned

_MURPHY = (
    "Murphy, K., Murphy, T. B., Piccarreta, R. and Gormley, I. C. (2021). Clustering longitudinal "
    "life-course sequences using mixtures of exponential-distance models. Journal of the Royal "
    "Statistical Society: Series A, 184(4), 1414\N{EN DASH}1451. doi:10.1111/rssa.12712"
)
_STUDER = (
    "Studer, M. (2021). Validating sequence analysis typologies using parametric bootstrap. "
    "Sociological Methodology, 51(2), 290\N{EN DASH}318."
)
_HENNIG = (
    "Hennig, C. (2007). Cluster-wise assessment of cluster stability. Computational Statistics & "
    "Data Analysis, 52(1), 258\N{EN DASH}271."
)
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
    "published": "started from weighted k-medoids on Ward's clusters, as in the original paper",
    "quick": "run from a single start",
    "thorough": "run from several starts and refined by local search",
    "own": "run once from a partition that we supplied",
    "kmedoids": "run once from a k-medoids partition",
    "kmodes": "run once from a k-modes partition",
    "ward": "run once from Ward's partition",
    "random": "run once from a random partition",
}
_SCHEMES = {
    "likelihood": "replicates of the weighted likelihood bootstrap",
    "rao_wu": "replicates of the Rao-Wu bootstrap, which follows the sampling design",
    "replicate_weights": "sets of the survey's replicate weights",
    "jackknife": "jackknife replicates",
}


def methods_paragraph(analysis: Analysis) -> str:
    parts = (_data, _estimation, _selection, _selected, _types, _uncertainty, _outcomes, _software)
    return " ".join(sentence for part in parts for sentence in part(analysis))


def references(analysis: Analysis) -> list[str]:
    """The works that the paragraph cites."""
    paragraph = methods_paragraph(analysis)
    cited = {"(Hennig, 2007)": _HENNIG, "(Murphy et al., 2021)": _MURPHY, "(Studer, 2021)": _STUDER}
    return [work for citation, work in cited.items() if citation in paragraph]


def model_in_words(fit: Fit) -> str:
    spec = internals(fit).spec
    if not spec.clusters:
        return "only the noise component, under which all sequences are equally likely"
    precisions = _PRECISIONS[spec.pools_clusters, spec.pools_times]
    words = f"{counted(spec.clusters, 'cluster')}, with {precisions}"
    if len(fit.data.channels) > 1:
        words += " in each channel"
    return f"{words}, and a noise component" if spec.has_noise else words


def searches_in_words(fit: Fit) -> str:
    """Empty for a fit from one start."""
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


def is_weighted(fit: Fit) -> bool:
    return bool(fit.data.weights.min() < fit.data.weights.max())


def missing_share(fit: Fit) -> float:
    return np.count_nonzero(fit.data.codes == MISSING) / fit.data.codes.size


def _extent(channel: Channel) -> str:
    times = counted(len(channel.times), "time point")
    if len(channel.times) > 1:
        times += f" ({channel.times[0]} to {channel.times[-1]})"
    return f"over {times} and {counted(len(channel.states), 'state')}"


def _data(analysis: Analysis) -> Iterator[str]:
    fit, data = analysis.fit, analysis.fit.data
    people = counted(len(data), "person", "people")
    if len(data.dropped):
        people += f", after leaving out {len(data.dropped):,}"
    extent = _extent(data.channels[0])
    if len(data.channels) > 1:
        each = "; ".join(f"{channel.name}, {_extent(channel)}" for channel in data.channels)
        extent = f"in {len(data.channels)} channels ({each})"
    yield (
        f"We analysed the sequences of {people}, {extent}, with mixtures of exponential-distance "
        "models based on the Hamming distance (Murphy et al., 2021)."
    )
    if len(data.channels) > 1:
        yield (
            "In medseq's extension of that model, a cluster has a central sequence and precisions "
            "in each channel, and the channels are independent within a cluster."
        )
    if is_weighted(fit):
        yield "Sampling weights entered through a pseudo-likelihood."
    if weightless := np.count_nonzero(data.weights == 0):
        yield f"People of weight 0 ({weightless:,}) were classified but not fitted."
    if analysis.summary.get("missing_states") == "state":
        yield "Gaps between observed states were treated as a state of their own."
    if missing := missing_share(fit):
        yield (
            f"Unobserved states ({percent(missing)} of all) were marginalised out of the "
            "likelihood, which assumes that they are missing at random."
        )


def _estimation(analysis: Analysis) -> Iterator[str]:
    summary, fit = analysis.summary, analysis.fit
    model = internals(fit)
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


def _selection(analysis: Analysis) -> Iterator[str]:
    table = analysis.criteria
    if len(table) == 1:
        return
    groups = sorted(set(table["G"]))
    types = [model for model in MODELS if model in set(table["model"])]
    compared = (
        f"We compared models with G = {spanned(groups)} components, of the "
        f"{'types' if len(types) > 1 else 'type'} {listed(types)}"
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
            chosen += " and the number of components"
        yield f"{chosen} were then chosen by {listed(analysis.stepwise)} stepwise search."


def _selected(analysis: Analysis) -> Iterator[str]:
    fit = analysis.fit
    yield (
        f"The final model (G = {fit.groups}, type {fit.model}) has {model_in_words(fit)} "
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


def _types(analysis: Analysis) -> Iterator[str]:
    evidence, clusters = analysis.typologies, internals(analysis.fit).spec.clusters
    if evidence is None:
        return
    table, types = evidence.table, evidence.distinct_types
    judged = spanned(table["clusters"][table["adjusted_icl"].notna()])
    sample = f", in a random sample of {evidence.people:,} people" if evidence.is_sampled else ""
    yield (
        "Since BIC adds clusters to absorb the persistence of states, we also compared typologies "
        f"of {judged} clusters by an integrated completed likelihood (ICL) that measures them "
        f"against a common Markov chain{sample}. "
        "This criterion is medseq's own, and not part of Murphy et al. (2021)."
    )
    found = f"It supported {types} distinct types"
    if types == 1:
        found = "It supported a single cluster, and so no distinct types"
    if evidence.close:
        found += f", with {listed(sorted(evidence.close))} close behind"
    if evidence.at_edge:
        found += ", but no larger number was compared"
    if clusters > types:
        within = " within those types" if types > 1 else ""
        found += f"; the {clusters} clusters are descriptive divisions of a continuum{within}"
    elif clusters < types:
        found += "; the final model merges some of them"
    yield f"{found}."
    if table["markov_high"].notna().any():
        yield (
            f"Silhouettes were compared with those of {evidence.simulations} data sets from each "
            "of two models without types, a Markov chain and spells in random order (Studer, 2021)."
        )


def _uncertainty(analysis: Analysis) -> Iterator[str]:
    result = analysis.uncertainty
    if not result.method:
        return
    source = _SCHEMES[result.method]
    if analysis.fit.gating:
        intervals = "95% percentile intervals"
        if result.degrees_of_freedom is not None:
            intervals = f"95% intervals (t with {result.degrees_of_freedom:,} degrees of freedom)"
        yield (
            f"We obtained standard errors and {intervals} from {result.replicates:,} {source}, "
            "conditional on the selected model."
        )
    if result.has_stability and analysis.fit.groups > 1:
        yield (
            f"The clusters' stability is their Jaccard overlap over {result.searched_replicates} "
            f"{source}, each searched anew (Hennig, 2007)."
        )


def _outcomes(analysis: Analysis) -> Iterator[str]:
    if "outcomes" not in analysis.extras:
        return
    outcomes = listed(analysis.extras["outcomes"]["outcome"].unique())
    terms = listed(["the most probable cluster", *analysis.controls])
    yield (
        f"We regressed {outcomes} on {terms}, linearly or, for a binary outcome, by logit. "
        f"No outcome influenced the clustering. {outcome_errors(analysis)}"
    )


def outcome_errors(analysis: Analysis) -> str:
    if not analysis.uncertainty.replicates:
        return "No bootstrap was run, so the errors take the clusters as given."
    return (
        "The errors are design-based, plus the variance from finding the clusters anew within "
        "replicates."
    )


def _software(analysis: Analysis) -> Iterator[str]:
    versions = dict(analysis.summary["versions"])
    software = f"medseq {versions.pop('medseq')}"
    if versions:
        software += f" ({', '.join(f'{name} {version}' for name, version in versions.items())})"
    yield f"We used {software}, with the random seed {analysis.summary['seed']}."
