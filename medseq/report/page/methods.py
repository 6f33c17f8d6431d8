"""The methods paragraph: what this run did, for pasting into a paper."""

import re
from collections.abc import Iterator
from pathlib import Path

import yaml

from medseq.inference.uncertainty import UNSTABLE
from medseq.report.analysis import Analysis
from medseq.report.cautions import clusters_of_missing_data
from medseq.report.cells import number, percent
from medseq.report.page import mixture
from medseq.report.page.sample import describe_sample, is_weighted
from medseq.report.waves.words import wave_in_words
from medseq.wording import counted, listed, name_clusters, spanned

_REFERENCES = Path(__file__).with_name("templates") / "references.yaml"
# The words that name a measure or a method, and its source. Longer names come first.
_SOURCES = {
    "optimal matching of spells": "Studer and Ritschard, 2016",
    "optimal matching": "Abbott and Forrest, 1986",
    "dynamic Hamming distance": "Lesnard, 2010",
    "Euclidean distance between state distributions": "Studer and Ritschard, 2016",
    "chi-square distance between state distributions": "Deville and Saporta, 1983",
    "k-medoids": "Kaufman and Rousseeuw, 1990",
    "Ward's method": "Ward, 1963",
}
_PARTITIONS = {
    "kmedoids": "k-medoids, or partitioning around medoids (PAM)",
    "ward": "Ward's method on the squared dissimilarities (ward.D2 in R)",
    "ward_d": "Ward's method on the dissimilarities as they are (ward.D in R)",
}
_STARTS = {
    None: "We searched from several starts, and kept the best medoids.",
    "ward": "PAM started from the medoids of the clusters of Ward's method (ward.D in R).",
}
_SCHEMES = {
    "likelihood": "replicates of the weighted likelihood bootstrap",
    "rao_wu": "replicates of the Rao-Wu bootstrap, which follows the sampling design",
    "replicate_weights": "sets of the survey's replicate weights",
    "jackknife": "jackknife replicates",
}


def methods_paragraph(analysis: Analysis) -> str:
    """Describe the data, the clustering and the regressions, each on a line, with citations."""
    topics = [
        [describe_sample],
        [_describe_clustering, _describe_stability, _describe_other_method],
        [_describe_gating_errors, _describe_covariates, _describe_outcomes, _describe_software],
    ]
    lines = (" ".join(words for part in parts for words in part(analysis)) for parts in topics)
    return _with_citations(analysis.with_plain_names("\n".join(lines)))


def references(analysis: Analysis) -> list[str]:
    """The works that the methods paragraph cites, in alphabetical order. Stars mark italics."""
    paragraph, works = methods_paragraph(analysis), yaml.safe_load(_REFERENCES.read_bytes())
    return [work for citation, work in works.items() if f"({citation})" in paragraph]


def _with_citations(paragraph: str) -> str:
    """Add its source after the first mention of each dissimilarity and clustering method."""
    uncited = {words: f" ({source})" for words, source in _SOURCES.items()}
    return re.sub("|".join(_SOURCES), lambda name: name[0] + uncited.pop(name[0], ""), paragraph)


def _describe_clustering(analysis: Analysis) -> Iterator[str]:
    """Yield sentences on how the clusters were made, by whichever method."""
    model = analysis.clustering
    if analysis.fit:
        yield from mixture.describe_mixture(analysis.fit, analysis)
    elif model.method in _PARTITIONS:
        yield from _describe_partition(analysis)
    elif model.method != "fixed":
        yield f"The typology of {counted(model.clusters, 'cluster')} was made beforehand."
        if distance := analysis.summary.get("distance"):
            yield f"Its silhouette widths rest on {distance}."
    if wave := wave_in_words(analysis):
        yield wave.methods
    if numbers := clusters_of_missing_data(analysis):
        yield (
            f"The members of {name_clusters(numbers, model.names)} mostly lacked states at the "
            "same time points, so missing data may be what they have in common."
        )


def _describe_partition(analysis: Analysis) -> Iterator[str]:
    """Yield sentences on the dissimilarity, on k-medoids or Ward, and on the number of clusters."""
    model, summary = analysis.clustering, analysis.summary
    start = getattr(model, "start", None)
    yield f"We measured the dissimilarities between sequences by {summary['distance']}."
    if start == "medoids":
        yield "We took the medoids as given, and assigned each person to the nearest one."
    else:
        weighted = ", with the weights" if is_weighted(model.data) else ""
        yield f"We clustered them by {_PARTITIONS[model.method]}{weighted}."
        if model.method == "kmedoids":
            yield _STARTS[start]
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
    if indices := getattr(model, "other_orders", None):
        yield (
            f"Ties make the result depend on the order of the rows. In {len(indices)} other "
            f"orders, the lowest adjusted Rand index with our clusters was {number(min(indices))}."
        )


def _describe_stability(analysis: Analysis) -> Iterator[str]:
    """Yield sentences on how stability was assessed, and on how many clusters were stable."""
    result, overlaps = analysis.uncertainty, analysis.overlaps
    if overlaps is None or not result.method or len(overlaps) < 2:
        return
    yield (
        f"To assess stability, we clustered {result.searched_replicates} {_SCHEMES[result.method]} "
        f"anew (Hennig, 2007). Of the {len(overlaps)} clusters, {(overlaps >= UNSTABLE).sum()} "
        f"reached a mean Jaccard overlap of {UNSTABLE}, which counts as stable; the overlaps "
        f"ranged from {number(overlaps.min())} to {number(overlaps.max())}."
    )


def _describe_other_method(analysis: Analysis) -> Iterator[str]:
    """Yield sentences on how well a second clustering method agreed, if one was tried."""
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


def _describe_covariates(analysis: Analysis) -> Iterator[str]:
    """Yield sentences on the test of `report.by`, and on the regression on any covariates."""
    if "by_test" in analysis.extras:
        yield (
            f"We compared the clusters' shares by {analysis.extras['by_test']['column'].iloc[0]} "
            "with a design-based F test (Rao and Scott, 1984)."
        )
    if "covariates" not in analysis.extras:
        return
    tests = analysis.extras["covariates"]
    terms = listed(term.replace(":", " \N{MULTIPLICATION SIGN} ") for term in tests["term"])
    yield (
        f"We regressed each person's cluster on {terms} by multinomial logistic "
        "regression, taking the clusters as known. We report average marginal effects with "
        "design-based 95% confidence intervals, and for each covariate a likelihood-ratio test "
        "with the second-order Rao-Scott correction (Rao and Scott, 1984)."
    )
    if gated := tests["term"][tests["in_gating"]].tolist():
        yield (
            f"Because {listed(gated)} also helped to form the clusters, this regression may "
            "overstate that association."
        )


def _describe_gating_errors(analysis: Analysis) -> Iterator[str]:
    """Yield a sentence on the replicates behind the gating network's standard errors, if any."""
    result = analysis.uncertainty
    if result.method and analysis.clustering.gating:
        intervals = "95% percentile confidence intervals"
        if (freedom := result.degrees_of_freedom) is not None:
            intervals = f"95% confidence intervals (t with {freedom:,} degrees of freedom)"
        yield (
            f"For the gating network, we obtained standard errors and {intervals} from "
            f"{result.replicates:,} {_SCHEMES[result.method]}, conditional on the selected model."
        )


def _describe_outcomes(analysis: Analysis) -> Iterator[str]:
    """Yield sentences on the regression of the outcomes on the clusters, if there are any."""
    if "outcomes" not in analysis.extras:
        return
    outcomes = listed(analysis.extras["outcomes"]["outcome"].unique())
    terms = listed(["each person's cluster", *analysis.controls])
    yield (
        f"We regressed {outcomes} on {terms}, linearly or, for a binary outcome, by logit. "
        f"No outcome influenced the clustering. {outcome_errors(analysis)}"
    )


def outcome_errors(analysis: Analysis) -> str:
    """A sentence on whether the outcomes' standard errors allow for uncertain clusters."""
    if not analysis.uncertainty.replicates:
        return "The standard errors take the clusters as known."
    return (
        "The errors are design-based, plus the variance from finding the clusters anew within "
        "replicates."
    )


def _describe_software(analysis: Analysis) -> Iterator[str]:
    """Yield a sentence with the versions of medseq and its libraries, and the random seed."""
    versions = dict(analysis.summary["versions"])
    software = f"medseq {versions.pop('medseq')}"
    if versions:
        software += f" ({', '.join(f'{name} {version}' for name, version in versions.items())})"
    yield f"We used {software}, with the random seed {analysis.summary['seed']}."
