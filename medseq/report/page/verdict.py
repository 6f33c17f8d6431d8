"""Sum up a typology in a headline, and answer the main questions on its validity."""

from dataclasses import dataclass, field
from string import ascii_uppercase

import numpy as np
import pandas as pd

from medseq.evidence.typologies import Typologies, describe_distinct_types, sketches_of
from medseq.inference.uncertainty import UNSTABLE
from medseq.report.analysis import Analysis
from medseq.report.cautions import clusters_of_missing_data
from medseq.report.cells import number, percent
from medseq.report.paths import trajectories_in_words
from medseq.report.waves.words import WaveWords
from medseq.typology.clustering import Clustering
from medseq.typology.methods.by_distance import METHODS, ByDistance
from medseq.wording import counted, listed, name_clusters, spanned

ON_ONE_SIDE = 0.75  # a cluster with a smaller share of its people in one type lies between types
# Kaufman and Rousseeuw's rule of thumb for the average silhouette width.
WEAK, REASONABLE = 0.25, 0.5
MOST_ALTERNATIVES = 3


@dataclass(frozen=True)
class Check:
    """A question on the typology's validity, and its answer in a sentence or two."""

    question: str
    answer: str
    section: str  # the id of the section that has the details

    def __str__(self) -> str:
        return f"{self.question} {self.answer}"


@dataclass(frozen=True)
class TypeGroup:
    """The selected clusters that lie in one distinct type."""

    clusters: list[int]
    heading: str = ""
    words: str = ""


@dataclass(frozen=True)
class Verdict:
    """What the report's first screen says: the headline, the checks, and any better typologies."""

    headline: str
    words: str
    lines: list[Check]
    sides: list[TypeGroup]
    remarks: dict[int, str] = field(default_factory=dict)  # by cluster
    doubt: str = ""  # why a coarser typology may be better
    alternatives: list[tuple[str, str]] = field(default_factory=list)  # words and config line


def verdict_on(analysis: Analysis) -> Verdict:
    """Judge the selected typology, for the report's first screen and for the terminal."""
    model = analysis.clustering
    undivided = [TypeGroup(list(model.numbers))]
    if not model.clusters:
        words = "The selected model treats all sequences as equally likely."
        return Verdict("No typical trajectory", words, [], undivided)
    n_missing = len(clusters_of_missing_data(analysis))
    headline = counted(model.clusters - n_missing, "typical trajectory", "typical trajectories")
    words = _describe_origin(analysis)
    if analysis.wave:
        wave = WaveWords(analysis.wave)
        headline, words = wave.headline, wave.lead
    if n_missing:
        headline += f"; {counted(n_missing, 'cluster')} made by missing data"
    if model.clusters == 1:
        lines = [_check_distinct_types(analysis)] if analysis.typologies else []
        return Verdict(headline, words, lines, undivided)
    lines = [_check_stability(analysis)]
    if model.method != "fixed":  # the earlier wave's report has the other checks
        lines += [_check_other_method(analysis), _check_distinct_types(analysis)]
    if isinstance(model, ByDistance) and model.order_warning:
        lowest = number(min(model.other_orders))
        answer = f"Yes. Other orders gave other clusters (adjusted Rand index down to {lowest})."
        lines.insert(0, Check("Does the order of the rows matter?", answer, "warnings"))
    sides, remarks = _group_by_type(model, analysis)
    doubt, alternatives = _suggest_coarser(analysis)
    return Verdict(headline, words, lines, sides or undivided, remarks, doubt, alternatives)


def adopting_line(analysis: Analysis, clusters: int) -> str:
    """The line of config that selects the typology with this number of clusters."""
    method = analysis.clustering.method
    keys = f"method: {method}, " if method in METHODS else ""
    return f"typologies: {{{keys}adopt: {clusters}}}"


def _describe_origin(analysis: Analysis) -> str:
    """A sentence or two on which method made the clusters, and on who chose their number."""
    model, summary = analysis.clustering, analysis.summary
    if model.clusters == 1:
        return "The typology does not divide people: they vary around one sequence."
    if model.method == "labels":
        column = f" in the column '{summary['column']}'" if summary.get("column") else ""
        return f"These are your own {model.clusters} clusters{column}. Nothing was fitted."
    if _is_given(model):
        return f"Each person was assigned to the nearest of your {model.clusters} medoids."
    method = METHODS.get(model.method, "a MEDseq model")
    words = f"People were sorted into {model.clusters} clusters by {method}"
    if model.has_noise:
        words += ", with a noise cluster for those who fit none"
    if summary.get("adopted"):
        return f"{words}. You chose this number of clusters."
    if len(summary.get("compared", ())) > 1:
        return f"{words}. This number has the highest weighted silhouette width."
    return f"{words}."


def _is_given(model: Clustering) -> bool:
    """Whether the user gave the clusters, as labels or as medoids, so that nothing was searched."""
    return model.method == "labels" or getattr(model, "start", None) == "medoids"


def _selected_row(analysis: Analysis) -> pd.Series:
    """The row of the evidence table for the selected number of clusters; empty if there is none."""
    table = analysis.typologies.table if analysis.typologies else pd.DataFrame({"clusters": []})
    rows = table[table["clusters"] == analysis.clustering.clusters]
    return rows.iloc[0].dropna() if len(rows) else pd.Series()


def _check_stability(analysis: Analysis) -> Check:
    """Answer whether the clusters keep their members when the sample is redrawn."""
    clusters, overlaps = analysis.clustering.clusters, analysis.overlaps
    row = _selected_row(analysis)
    if overlaps is not None:
        stable = _count_in_words(int((overlaps >= UNSTABLE).sum()), clusters)
        answer = (
            f"{stable[0].upper()}{stable[1:]} kept their members when the sample was redrawn "
            f"(Jaccard overlap of {UNSTABLE} or more)."
        )
        if numbers := clusters_of_missing_data(analysis):
            answer += f" That does not validate {name_clusters(numbers)}, made by missing data."
    elif "stability" in row:
        answer = (
            f"When the sample was redrawn, {clusters} clusters had a mean Jaccard overlap of "
            f"{row['stability']:.2f}, and {row['least_stability']:.2f} at the lowest "
            f"({UNSTABLE} counts as stable)."
        )
    elif analysis.clustering.method == "fixed":
        answer = "The clusters are those of the earlier wave, so they were not made again."
    elif _is_given(analysis.clustering):
        answer = "This is not known, because clusters from elsewhere cannot be made again."
    else:
        answer = "This was not assessed."
    section = "types" if overlaps is None and "stability" in row else "quality"
    return Check("Are the clusters stable?", answer, section)


def _check_other_method(analysis: Analysis) -> Check:
    """Answer how many of the clusters a second clustering method also finds."""
    question, facts = "Does another method find the same?", analysis.summary.get("agreement")
    if not facts:
        return Check(question, "This was not assessed.", "quality")
    recurs = analysis.extras["agreement"]["recurs"]
    answer = (
        f"With {facts['method']} on {facts['distance'].partition(',')[0]}, "
        f"{_count_in_words(int(recurs.sum()), len(recurs))} came back "
        f"(adjusted Rand index {number(facts['adjusted_rand_index'])})."
    )
    return Check(question, answer, "agreement")


def _count_in_words(count: int, clusters: int) -> str:
    """Word a count of clusters, as in "all 4 clusters" or "none of the 4 clusters"."""
    if count == clusters:
        return "both clusters" if clusters == 2 else f"all {clusters} clusters"
    return f"{count or 'none'} of the {clusters} clusters"


def _check_distinct_types(analysis: Analysis) -> Check:
    """Answer whether there are distinct types, by the adjusted ICL or else by the silhouette."""
    question, evidence = "Distinct types, or a continuum?", analysis.typologies
    if evidence and evidence.distinct_types:
        return Check(question, _describe_count_of_types(analysis, evidence), "types")
    if (width := analysis.typology.wasw) is None:
        return Check(question, "This was not assessed.", "quality")
    if width > REASONABLE:
        reading = "well separated clusters"
        if getattr(analysis.clustering, "order_warning", None):
            reading += ", but other orders of the rows give other clusters"
    elif width > WEAK:
        reading = "a weak structure, which may be parts of a continuum"
    else:
        reading = "no clear structure: the clusters are probably parts of a continuum"
    answer = (
        f"By Kaufman and Rousseeuw's rule of thumb, a silhouette width of {number(width)} "
        f"suggests {reading}."
    )
    return Check(question, answer, "quality")


def _describe_count_of_types(analysis: Analysis, evidence: Typologies) -> str:
    """Say how many types the adjusted ICL suggests, and whether the established checks agree."""
    words, types = describe_distinct_types(evidence), evidence.distinct_types or 1
    width = analysis.typology.wasw or 0
    if evidence.is_clear and types == 1 and width > REASONABLE:  # one chain can have branches
        return f"{words} The clusters are well separated all the same (silhouette {number(width)})."
    if not evidence.is_clear:
        return words
    if types == 1:
        return words + _silhouette_against_continuum(evidence, analysis.clustering.clusters)
    row = evidence.table.set_index("clusters").loc[types]
    checks = {
        "silhouette": row["wasw_matched"] > row["markov_high"],
        "stability": row["least_stability"] >= UNSTABLE,
    }
    if row[["markov_high", "least_stability"]].isna().any():
        words += " The established checks were not made for this number."
    elif failed := [name for name, has_passed in checks.items() if not has_passed]:
        words += f" The established {listed(failed)} check{'s do' if failed[1:] else ' does'} "
        words += "not confirm this."
    else:
        words += " The established silhouette and stability checks agree."
    if types > analysis.clustering.clusters:
        words += " This typology merges some of them."
    return words


def _silhouette_against_continuum(evidence: Typologies, clusters: int) -> str:
    """Say whether the silhouette check agrees that there are no types; empty if it was not made.

    It disagrees if the silhouette exceeds those of data from a Markov chain. That is judged at the
    selected number of clusters, or at every number if the selected one was not checked.
    """
    table = evidence.table.set_index("clusters").dropna(subset=["wasw_matched", "markov_high"])
    table = table.loc[[clusters]] if clusters in table.index else table
    if above := list(table.index[table["wasw_matched"] > table["markov_high"]]):
        return (
            f" The established silhouette check disagrees: {spanned(above)} clusters are better "
            "separated than in data simulated without types."
        )
    return " The established silhouette check agrees." if len(table) else ""


def _suggest_coarser(analysis: Analysis) -> tuple[str, list[tuple[str, str]]]:
    """Suggest stable, well separated typologies with fewer clusters, if the selected is in doubt.

    Returns the reason for the doubt, and a description and a line of config for each suggestion.
    """
    evidence, clusters = analysis.typologies, analysis.clustering.clusters
    if evidence is None or clusters < 3:
        return "", []
    table, overlaps = evidence.table, analysis.overlaps
    least = (
        _selected_row(analysis).get("least_stability", 1) if overlaps is None else overlaps.min()
    )
    reasons = ["Some of these clusters are unstable."] if least < UNSTABLE else []
    if analysis.is_largest_tried:
        reasons.append("No larger number was tried, so the range may have set this one.")
    if not reasons:
        return "", []
    doubt = " ".join(reasons)
    is_good = (table["least_stability"] >= UNSTABLE) & (table["wasw"] > WEAK)
    good = table[is_good & (table["clusters"] < clusters)].nlargest(MOST_ALTERNATIVES, "wasw")
    if good.empty:
        return f"{doubt} No typology with fewer clusters was both stable and well separated.", []
    alternatives = []
    for row in good.sort_values("clusters").itertuples():
        coarser = sketches_of(evidence)[row.clusters]
        words = f"{row.clusters} clusters (silhouette {row.wasw:.2f})"
        if coarser.groups > coarser.clusters:
            words += f", with {percent(coarser.shares[-1])} of the sample left as noise"
        alternatives.append((words, adopting_line(analysis, row.clusters)))
    return f"{doubt} These coarser typologies are stable, and the best separated:", alternatives


def _group_by_type(model: Clustering, analysis: Analysis) -> tuple[list[TypeGroup], dict[int, str]]:
    """Group the clusters by the distinct type that holds them, if the count of types is clear.

    Also returns a remark, by cluster number, for each cluster that lies between types.
    """
    evidence = analysis.typologies
    types = evidence.distinct_types if evidence and evidence.is_clear else None
    if not (evidence and types and evidence.fit_finds_them and 1 < types < model.clusters):
        return [], {}
    placed = evidence.sides(analysis.typology).dropna()
    words, sides = trajectories_in_words(sketches_of(evidence)[types]), []
    for position, kind in enumerate(dict.fromkeys([*placed["type"], *range(1, types + 1)])):
        clusters = placed.index[placed["type"] == kind].tolist()
        share = model.shares[np.array(clusters, int) - 1].sum()
        held = f"{percent(share)} of the sample" if clusters else "no cluster lies mainly here"
        letter = ascii_uppercase[position] if types <= len(ascii_uppercase) else position + 1
        sides.append(TypeGroup(clusters, f"Suggested type {letter}", f"{words[kind - 1]}; {held}"))
    if rest := [cluster for cluster in model.numbers if cluster not in placed.index]:
        sides.append(TypeGroup(rest, "Outside the types"))
    remarks = {
        cluster: f"This cluster lies between types: {share:.0%} of it is in this one."
        for cluster, share in placed["share"].items()
        if share < ON_ONE_SIDE
    }
    return sides, remarks
