"""The titles and notes of the main tables and figures, which the page and the Word file share."""

from math import isnan
from typing import NamedTuple

from medseq.report.analysis import Analysis
from medseq.report.cells import number, p_in_words
from medseq.report.page.methods import outcome_errors
from medseq.report.page.sample import is_weighted
from medseq.typology.describe import is_mostly_unobserved
from medseq.wording import name_clusters


class Caption(NamedTuple):
    """The title of a table or a figure, and the note that says how to read it."""

    title: str
    note: str = ""


def main_captions(analysis: Analysis) -> dict[tuple[str, str], Caption]:
    """Return the captions by ("table" or "figure", file stem), in the order of a manuscript.

    A run need not have every table and figure that is listed.
    """
    model, typical = analysis.clustering, analysis.typical_in_words
    weighted = is_weighted(model.data)
    reference = name_clusters([model.reference], model.names)
    intervals = "With 95% confidence intervals."
    errors = "Standard errors, in brackets, take the clusters as known."
    effects = "Average marginal effects of all covariates"
    shares = "The clusters' shares in each group"
    is_fixed = model.method == "fixed"
    return {
        ("table", "trend"): Caption(
            "Each cluster's share, and its latest change",
            "The confidence interval (CI) takes the typology as given."
            if is_fixed
            else "The clusters were made again, so a change is partly a moved border between them.",
        ),
        ("figure", "trend"): Caption("Each cluster's share in every wave", intervals),
        ("table", "fates"): Caption(
            "What became of the earlier clusters",
            "Two clusters count as the same if their Jaccard overlap is at least 0.5.",
        ),
        ("figure", "flows"): Caption("Who moved, who left and who came"),
        ("figure", "central_sequences"): Caption(
            f"Each cluster's {typical}, and a representative member"
        ),
        ("table", "clusters"): Caption(
            "Size, and mean number of time points in each state", _mean_times_note(analysis)
        ),
        ("figure", "cluster_distributions"): Caption(
            "State distribution by cluster",
            "People count in each cluster by their probability of belonging to it."
            * bool(analysis.fit),
        ),
        ("figure", "index_plot"): Caption(
            "The sequences of each cluster",
            f"A line per person{', as thick as their weight' * weighted}, with similar sequences "
            "adjacent.",
        ),
        ("table", "covariates"): Caption(
            "A joint test of each covariate",
            "This is a likelihood-ratio test with the Rao-Scott correction. A small p means that "
            "the clusters' shares differ by that covariate, with the others held fixed.",
        ),
        ("table", "covariate_effects"): Caption(
            effects,
            "The change in each cluster's probability, in percentage points, with its confidence "
            "interval (CI).",
        ),
        ("figure", "covariate_effects"): Caption(effects, intervals),
        ("table", "gating"): Caption(
            f"Coefficients of the gating network, against {reference}",
            "The interval is that of the odds ratio. A separated coefficient has no finite "
            "estimate.",
        ),
        ("table", "profile"): Caption(
            "Profile of the clusters",
            f"{'Weighted means' if weighted else 'Means'} and percentages, among the people with "
            f"a value. {errors}",
        ),
        ("table", "by_clusters"): Caption(shares, errors + _group_test_note(analysis)),
        ("figure", "by_clusters"): Caption(shares, intervals),
        ("table", "outcomes"): Caption(
            "Outcomes by cluster",
            f"The confidence interval (CI) and p are those of the difference from {reference}. "
            + outcome_errors(analysis),
        ),
        ("figure", "outcomes"): Caption("Outcomes by cluster", intervals),
        ("table", "typologies"): Caption(
            "The evidence for each number of clusters", _evidence_note(analysis)
        ),
    }


def _mean_times_note(analysis: Analysis) -> str:
    """The note under the table of mean times: labels, short names of states, and missing time."""
    model = analysis.clustering
    note = (
        f"A label lists the spells of the {analysis.typical_in_words} as (state, length). Size "
        f"counts people{', without weights' * is_weighted(model.data)}."
    )
    names = (pair for channel in model.channels for pair in channel.state_names.items())
    if key := "; ".join(f"{short}: {long}" for short, long in names if short != long):
        note += f" {key}."
    if is_mostly_unobserved(model):
        note += " The observed times count only what was seen. The extrapolated times"
    elif model.has_gaps:
        note += " These mean times"
    return note + model.has_gaps * (
        " also stand for time that was not observed: the members who were seen stand for those "
        "who were not. “Time observed” is the share of a cluster's time that they rest on."
    )


def _group_test_note(analysis: Analysis) -> str:
    """A sentence with the test of whether the groups of `report.by` differ in their clusters."""
    if "by_test" not in analysis.extras:
        return ""
    (test,) = analysis.extras["by_test"].itertuples()
    words = " Rao-Scott test of equal shares in all groups, under the survey design:"
    if isnan(test.p_value):
        return f"{words} withheld (see the warnings)."
    freedom = f"{number(test.df, 1)}, {number(test.df_denominator, 1)}"
    return f"{words} F({freedom}) = {number(test.statistic)}, {p_in_words(test.p_value)}."


def _evidence_note(analysis: Analysis) -> str:
    """The note under the table that compares the numbers of clusters."""
    if not analysis.typologies:
        return ""
    columns = (
        "Each row has the best fit without covariates, and higher is better throughout. wASW is "
        "the weighted average silhouette width. The 90% bands go with the matched wASW, for which "
        "the data and the simulated data are clustered in the same way."
        if analysis.fit
        else "ASW is the average silhouette width (wASW if weighted), PBC the point-biserial "
        "correlation, HG Hubert's gamma, HC Hubert's C, and CH the Calinski-Harabasz index. Higher "
        "is better, except for HC and the objective, which sums the dissimilarities to the medoids."
    )
    return (
        f"{columns} Stability is the mean Jaccard overlap in a quick check of "
        f"{analysis.typologies.replicates} replicates, which serves to compare the rows. The "
        "selected clusters' own overlaps come from other replicates, and so differ from it. An "
        "empty cell was not assessed."
    )
