"""The methods paragraph: what this run did, for pasting into a paper."""

from collections.abc import Iterator

import numpy as np

from medseq.data.arrays import MISSING
from medseq.data.channels import Channel
from medseq.data.sequences import Sequences
from medseq.report.analysis import Analysis
from medseq.report.cells import number, percent
from medseq.report.page import mixture
from medseq.report.time_axis import time_in_words
from medseq.wording import counted, listed, spanned

_REFERENCES = {
    "(Hennig, 2007)": (
        "Hennig, C. (2007). Cluster-wise assessment of cluster stability. Computational Statistics "
        "& Data Analysis, 52(1), 258\N{EN DASH}271."
    ),
    "(Murphy et al., 2021)": (
        "Murphy, K., Murphy, T. B., Piccarreta, R. and Gormley, I. C. (2021). Clustering "
        "longitudinal life-course sequences using mixtures of exponential-distance models. Journal "
        "of the Royal Statistical Society: Series A, 184(4), 1414\N{EN DASH}1451. "
        "doi:10.1111/rssa.12712"
    ),
    "(Studer, 2013)": (
        "Studer, M. (2013). WeightedCluster library manual: A practical guide to creating "
        "typologies of trajectories in the social sciences with R. LIVES Working Papers, 24."
    ),
    "(Studer, 2021)": (
        "Studer, M. (2021). Validating sequence analysis typologies using parametric bootstrap. "
        "Sociological Methodology, 51(2), 290\N{EN DASH}318."
    ),
}
_PARTITIONS = {
    "kmedoids": "k-medoids (partitioning around medoids)",
    "ward": "Ward's method on the squared dissimilarities (ward.D2 in R)",
    "ward_d": "Ward's method on the dissimilarities as they are (ward.D in R)",
}
_SCHEMES = {
    "likelihood": "replicates of the weighted likelihood bootstrap",
    "rao_wu": "replicates of the Rao-Wu bootstrap, which follows the sampling design",
    "replicate_weights": "sets of the survey's replicate weights",
    "jackknife": "jackknife replicates",
}


def methods_paragraph(analysis: Analysis) -> str:
    parts = (_data, _clustering, _uncertainty, _other_method, _covariates, _outcomes, _software)
    return " ".join(sentence for part in parts for sentence in part(analysis))


def references(analysis: Analysis) -> list[str]:
    """The works that the paragraph cites."""
    paragraph = methods_paragraph(analysis)
    return [work for citation, work in _REFERENCES.items() if citation in paragraph]


def is_weighted(data: Sequences) -> bool:
    return bool(data.weights.min() < data.weights.max())


def missing_share(data: Sequences) -> float:
    return np.count_nonzero(data.codes == MISSING) / data.codes.size


def _extent(channel: Channel) -> str:
    times = counted(len(channel.times), "time point")
    if len(channel.times) > 1:
        times += (
            f" ({time_in_words(channel, 0)} to {time_in_words(channel, len(channel.times) - 1)})"
        )
    return f"over {times} and {counted(len(channel.states), 'state')}"


def _data(analysis: Analysis) -> Iterator[str]:
    data, summary = analysis.typology.data, analysis.summary
    people = counted(len(data), "person", "people")
    if len(data.dropped):
        people += f", after leaving out {len(data.dropped):,}"
    extent = _extent(data.channels[0])
    if len(data.channels) > 1:
        each = "; ".join(f"{channel.name}, {_extent(channel)}" for channel in data.channels)
        extent = f"in {len(data.channels)} channels ({each})"
    yield f"We analysed the sequences of {people}, {extent}."
    if weightless := np.count_nonzero(data.weights == 0):
        yield f"People of weight 0 ({weightless:,}) were classified, but influenced no estimate."
    if channels := summary.get("gaps_as_state"):
        where = f" in {listed(channels)}" if len(data.channels) > 1 else ""
        yield f"Gaps between observed states were treated as a state of their own{where}."
    for channel, state in summary.get("after_end", {}).items():
        where = f" in {channel}" if channel else ""
        yield f"The time after the end of a sequence{where} was given the state “{state}”."
    if missing := missing_share(data):
        yield f"Of all states, {percent(missing)} were not observed."


def _clustering(analysis: Analysis) -> Iterator[str]:
    model, summary = analysis.clustering, analysis.summary
    if analysis.fit:
        yield from mixture.sentences(analysis.fit, analysis)
        return
    if model.method not in _PARTITIONS:
        yield f"The typology of {counted(model.clusters, 'cluster')} was made beforehand."
        return
    weighted = ", with the sampling weights" if is_weighted(model.data) else ""
    yield (
        f"We measured the dissimilarities between sequences by {summary['distance']}. We clustered "
        f"them by {_PARTITIONS[model.method]}{weighted}."
    )
    yield from summary["remarks"]
    width = f"weighted average silhouette width (Studer, 2013), {number(analysis.typology.wasw)}"
    if len(analysis.tried) > 1:
        yield (
            f"Among typologies of {spanned(analysis.tried)} clusters, that of {model.clusters} had "
            f"the highest {width}."
        )
        if least := summary.get("min_share"):
            yield f"Those with a cluster of less than {percent(least)} were ruled out."
    elif model.clusters > 1:
        yield f"We chose {model.clusters} clusters, and report their {width}."


def _other_method(analysis: Analysis) -> Iterator[str]:
    if facts := analysis.summary.get("agreement"):
        sample = (
            f", in a random sample of {facts['people']:,} people" if facts["is_sampled"] else ""
        )
        is_own = facts["distance"] == analysis.summary.get("distance")
        yield (
            f"As a check, we made as many clusters by {facts['method']} on "
            f"{'the same dissimilarities' if is_own else facts['distance']}{sample}. The two "
            f"typologies had an adjusted Rand index of {number(facts['adjusted_rand_index'])}."
        )


def _covariates(analysis: Analysis) -> Iterator[str]:
    if "covariates" not in analysis.extras:
        return
    tests = analysis.extras["covariates"]
    yield (
        f"We regressed each person's cluster on {listed(tests['term'])} by multinomial logistic "
        "regression, taking the clusters as known. We report average marginal effects with "
        "design-based 95% confidence intervals, and for each covariate a likelihood-ratio test "
        "with the second-order Rao-Scott correction."
    )
    if gated := tests["term"][tests["in_gating"]].tolist():
        yield (
            f"Because {listed(gated)} also helped to form the clusters, this regression may "
            "overstate that association."
        )


def _uncertainty(analysis: Analysis) -> Iterator[str]:
    result = analysis.uncertainty
    if not result.method:
        return
    source = _SCHEMES[result.method]
    if analysis.clustering.gating:
        intervals = "95% percentile confidence intervals"
        if (freedom := result.degrees_of_freedom) is not None:
            intervals = f"95% confidence intervals (t with {freedom:,} degrees of freedom)"
        yield (
            f"For the gating network, we obtained standard errors and {intervals} from "
            f"{result.replicates:,} {source}, conditional on the selected model."
        )
    if result.has_stability and analysis.typology.groups > 1:
        yield (
            f"The clusters' stability is their Jaccard overlap over {result.searched_replicates} "
            f"{source}, each clustered anew (Hennig, 2007)."
        )


def _outcomes(analysis: Analysis) -> Iterator[str]:
    if "outcomes" not in analysis.extras:
        return
    outcomes = listed(analysis.extras["outcomes"]["outcome"].unique())
    terms = listed(["each person's cluster", *analysis.controls])
    yield (
        f"We regressed {outcomes} on {terms}, linearly or, for a binary outcome, by logit. "
        f"No outcome influenced the clustering. {outcome_errors(analysis)}"
    )


def outcome_errors(analysis: Analysis) -> str:
    if not analysis.uncertainty.replicates:
        return "The standard errors take the clusters as known."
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
