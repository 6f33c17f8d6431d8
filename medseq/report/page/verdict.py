"""The typology in a headline, and the evidence on it in three lines that claim no more."""

from dataclasses import dataclass, field
from string import ascii_uppercase

import numpy as np
import pandas as pd

from medseq.evidence.typologies import Typologies, sketches_of, suggestion
from medseq.inference.uncertainty import UNSTABLE
from medseq.report.analysis import Analysis
from medseq.report.cells import number, percent
from medseq.report.paths import paths
from medseq.typology.clustering import Clustering
from medseq.typology.methods.by_distance import METHODS
from medseq.wording import counted, listed

ON_ONE_SIDE = 0.75  # a cluster with a smaller share of its people in one type lies between types
# Kaufman and Rousseeuw's rule of thumb for the average silhouette width.
WEAK, REASONABLE = 0.25, 0.5
MOST_ALTERNATIVES = 3


@dataclass(frozen=True)
class Line:
    question: str
    answer: str
    section: str  # the id of the section that has the details

    def __str__(self) -> str:
        return f"{self.question} {self.answer}"


@dataclass(frozen=True)
class Side:
    """The selected clusters that lie in one distinct type."""

    clusters: list[int]
    heading: str = ""
    words: str = ""


@dataclass(frozen=True)
class Verdict:
    headline: str
    words: str
    lines: list[Line]
    sides: list[Side]
    remarks: dict[int, str] = field(default_factory=dict)  # by cluster
    doubt: str = ""  # why a coarser typology may be better
    alternatives: list[tuple[str, str]] = field(default_factory=list)  # words and config line


def verdict_on(analysis: Analysis) -> Verdict:
    model = analysis.clustering
    undivided = [Side(list(model.numbers))]
    if not model.clusters:
        words = "The selected model treats all sequences as equally likely."
        return Verdict("No typical trajectory", words, [], undivided)
    headline = counted(model.clusters, "typical trajectory", "typical trajectories")
    if model.clusters == 1:
        words = "The typology does not divide people: they vary around one sequence."
        lines = [_structure(analysis)] if analysis.typologies else []
        return Verdict(headline, words, lines, undivided)
    lines = [_stability(analysis), _other_method(analysis), _structure(analysis)]
    sides, remarks = _under_types(model, analysis)
    doubt, alternatives = _coarser(analysis)
    return Verdict(
        headline, _origin(analysis), lines, sides or undivided, remarks, doubt, alternatives
    )


def adopting_line(analysis: Analysis, clusters: int) -> str:
    method = analysis.clustering.method
    keys = f"method: {method}, " if method in METHODS else ""
    return f"typologies: {{{keys}adopt: {clusters}}}"


def _origin(analysis: Analysis) -> str:
    model, summary = analysis.clustering, analysis.summary
    if model.method == "labels":
        column = f" in the column '{summary['column']}'" if summary.get("column") else ""
        return f"These are your own {model.clusters} clusters{column}. Nothing was fitted."
    method = METHODS.get(model.method, "a MEDseq model")
    words = f"People were sorted into {model.clusters} clusters by {method}"
    if model.has_noise:
        words += ", with a noise cluster for those who fit none"
    if summary.get("adopted"):
        return f"{words}. You chose this number of clusters."
    if len(summary.get("compared", ())) > 1:
        return f"{words}. This number has the highest weighted silhouette width."
    return f"{words}."


def _overlaps(analysis: Analysis) -> pd.Series | None:
    """Each cluster's Jaccard overlap over the replicates, not counting noise."""
    if not analysis.uncertainty.has_stability:
        return None
    return analysis.uncertainty.stability["jaccard"].iloc[: analysis.clustering.clusters]


def _own_row(analysis: Analysis) -> pd.Series:
    """The evidence on the typology with as many clusters; empty if there is none."""
    table = analysis.typologies.table if analysis.typologies else pd.DataFrame({"clusters": []})
    rows = table[table["clusters"] == analysis.clustering.clusters]
    return rows.iloc[0].dropna() if len(rows) else pd.Series()


def _stability(analysis: Analysis) -> Line:
    clusters, overlaps, row = analysis.clustering.clusters, _overlaps(analysis), _own_row(analysis)
    if overlaps is not None:
        stable = _so_many(int((overlaps >= UNSTABLE).sum()), clusters)
        answer = (
            f"{stable[0].upper()}{stable[1:]} kept their members when the sample was redrawn "
            f"(Jaccard overlap of {UNSTABLE} or more)."
        )
    elif "stability" in row:
        answer = (
            f"When the sample was redrawn, {clusters} clusters had a mean Jaccard overlap of "
            f"{row['stability']:.2f}, and {row['least_stability']:.2f} at the lowest "
            f"({UNSTABLE} counts as stable)."
        )
    elif analysis.clustering.method == "labels":
        answer = "This is not known, because labels from elsewhere cannot be made again."
    else:
        answer = "This was not assessed."
    section = "types" if overlaps is None and "stability" in row else "quality"
    return Line("Are the clusters stable?", answer, section)


def _other_method(analysis: Analysis) -> Line:
    question, facts = "Does another method find the same?", analysis.summary.get("agreement")
    if not facts:
        return Line(question, "This was not assessed.", "quality")
    recurs = analysis.extras["agreement"]["recurs"]
    answer = (
        f"With {facts['method']} on {facts['distance'].partition(',')[0]}, "
        f"{_so_many(int(recurs.sum()), len(recurs))} came back "
        f"(adjusted Rand index {number(facts['adjusted_rand_index'])})."
    )
    return Line(question, answer, "agreement")


def _so_many(count: int, clusters: int) -> str:
    if count == clusters:
        return "both clusters" if clusters == 2 else f"all {clusters} clusters"
    return f"{count or 'none'} of the {clusters} clusters"


def _structure(analysis: Analysis) -> Line:
    question, evidence = "Distinct types, or a continuum?", analysis.typologies
    if evidence and evidence.distinct_types:
        return Line(question, _by_our_criterion(analysis, evidence), "types")
    if (width := analysis.typology.wasw) is None:
        return Line(question, "This was not assessed.", "quality")
    if width > REASONABLE:
        reading = "well separated clusters"
    elif width > WEAK:
        reading = "a weak structure, which may be parts of a continuum"
    else:
        reading = "no clear structure: the clusters are probably parts of a continuum"
    answer = (
        f"By Kaufman and Rousseeuw's rule of thumb, a silhouette width of {number(width)} "
        f"suggests {reading}."
    )
    return Line(question, answer, "quality")


def _by_our_criterion(analysis: Analysis, evidence: Typologies) -> str:
    words, types = suggestion(evidence), evidence.distinct_types or 1
    width = analysis.typology.wasw or 0
    if evidence.is_clear and types == 1 and width > REASONABLE:  # one chain can have branches
        return f"{words} The clusters are well separated all the same (silhouette {number(width)})."
    if not evidence.is_clear or types == 1:
        return words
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


def _coarser(analysis: Analysis) -> tuple[str, list[tuple[str, str]]]:
    """Why the selected number of clusters is in doubt, and the coarser typologies that are not."""
    evidence, clusters = analysis.typologies, analysis.clustering.clusters
    if evidence is None or clusters < 3:
        return "", []
    table, overlaps = evidence.table, _overlaps(analysis)
    least = _own_row(analysis).get("least_stability", 1) if overlaps is None else overlaps.min()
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
    return f"{doubt} These coarser typologies are stable, and the best separated:", [
        (
            f"{row.clusters} clusters (silhouette {row.wasw:.2f}, lowest overlap "
            f"{row.least_stability:.2f})",
            adopting_line(analysis, row.clusters),
        )
        for row in good.sort_values("clusters").itertuples()
    ]


def _under_types(model: Clustering, analysis: Analysis) -> tuple[list[Side], dict[int, str]]:
    """The clusters grouped by type, but only if the count of types is clear."""
    evidence = analysis.typologies
    types = evidence.distinct_types if evidence and evidence.is_clear else None
    if not (evidence and types and evidence.fit_finds_them and 1 < types < model.clusters):
        return [], {}
    placed = evidence.sides(analysis.typology).dropna()
    words, sides = paths(sketches_of(evidence)[types]), []
    for position, kind in enumerate(dict.fromkeys([*placed["type"], *range(1, types + 1)])):
        clusters = placed.index[placed["type"] == kind].tolist()
        share = model.shares[np.array(clusters, int) - 1].sum()
        held = f"{percent(share)} of the sample" if clusters else "no cluster lies mainly here"
        letter = ascii_uppercase[position] if types <= len(ascii_uppercase) else position + 1
        sides.append(Side(clusters, f"Suggested type {letter}", f"{words[kind - 1]}; {held}"))
    if rest := [cluster for cluster in model.numbers if cluster not in placed.index]:
        sides.append(Side(rest, "Outside the types"))
    remarks = {
        cluster: f"This cluster lies between types: {share:.0%} of it is in this one."
        for cluster, share in placed["share"].items()
        if share < ON_ONE_SIDE
    }
    return sides, remarks
