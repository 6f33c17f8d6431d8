"""What was selected and what that is, in words for a reader who is no statistician."""

from dataclasses import dataclass, field, replace
from string import ascii_uppercase

import numpy as np
import pandas as pd

from medseq.report.analysis import Analysis
from medseq.report.cells import percent
from medseq.report.page.findings import shares
from medseq.report.page.stepping import central_as_shown
from medseq.report.paths import paths_in_words
from medseq.result.fit import Fit, internals
from medseq.typology.api import Typologies
from medseq.typology.findings import SEPARATE_CHAINS
from medseq.wording import counted, listed

ON_ONE_SIDE = 0.75  # a cluster with a smaller share of its people in one type lies across a divide
_LIKE_AGE_BANDS = (
    "useful divisions of a continuum, as age bands are: good for describing and comparing people, "
    "but not separate kinds."
)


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
    sides: list[Side]
    caveats: list[str] = field(default_factory=list)
    remarks: dict[int, str] = field(default_factory=dict)  # by cluster


def verdict_on(analysis: Analysis) -> Verdict:
    fit, evidence = analysis.fit, analysis.typologies
    clusters = internals(fit).spec.clusters
    if not clusters:
        words = "The selected model treats all sequences as equally likely."
        return Verdict("No typical trajectory", words, _undivided(fit))
    if clusters == 1:
        selected = "The selected model does not divide people: they vary around one sequence."
    elif analysis.summary.get("adopted"):
        selected = f"You chose to sort people into {clusters} clusters."
    else:
        selected = f"The selected model sorts people into {clusters} clusters."
    if evidence is None:
        untested = "Whether these are distinct types or divisions of a continuum was not tested."
        caveats = [untested] if clusters > 1 else []
        return Verdict(_trajectories(clusters), selected, _undivided(fit), caveats)
    verdict = _against_types(fit, evidence)
    return replace(verdict, words=f"{selected} {verdict.words}", caveats=_caveats(evidence))


def _against_types(fit: Fit, evidence: Typologies) -> Verdict:
    clusters, types = internals(fit).spec.clusters, evidence.distinct_types
    found, so_many = _trajectories(clusters), _types_in_words(evidence)
    if types > clusters:
        words = f"The data support {so_many}, so some that lie apart have been merged."
        return Verdict(f"{found}, but {so_many}", words, _undivided(fit))
    if types == 1 and evidence.at_edge:
        return Verdict(found, "No typologies of other sizes were compared.", _undivided(fit))
    if clusters == 1:
        return Verdict(found, "The data show no distinct types either.", _undivided(fit))
    if types == 1:
        words = (
            "The data show no clear divide between them: one shades into the next. "
            f"The clusters are {_LIKE_AGE_BANDS}"
        )
        where = ", probably on one continuum" if evidence.close else " on one continuum"
        return Verdict(found + where, words, _undivided(fit))

    placed = evidence.sides(fit).iloc[:clusters]
    remarks = _remarks(fit, evidence, placed)
    if types == clusters == placed["type"].nunique() and not remarks:
        words = (
            f"The data support {so_many}, and the clusters match them: they are separate kinds of "
            "sequence, not mere divisions of a continuum."
        )
        headline = f"{so_many[0].upper()}{so_many[1:]} of trajectory"
        return Verdict(headline, words, _undivided(fit))
    if types == clusters:
        words = f"The data support {so_many}, but the clusters do not follow their divides exactly."
    else:
        divides = "a real divide" if types == 2 else "real divides"
        hedge = "probably " if 1 in evidence.close else ""
        words = (
            f"The data support {so_many}, {hedge}with {divides} between them. Clusters within "
            f"one type shade into each other. They are {_LIKE_AGE_BANDS}"
        )
    sides = _sides(fit, evidence, placed)
    return Verdict(f"{found} within {so_many}", words, sides, remarks=remarks)


def _trajectories(clusters: int) -> str:
    return counted(clusters, "typical trajectory", "typical trajectories")


def _types_in_words(evidence: Typologies) -> str:
    """No firmer than the evidence."""
    types = f"{evidence.distinct_types} distinct types"
    if evidence.close:
        return f"about {types}"
    return f"at least {types}" if evidence.at_edge else types


def _caveats(evidence: Typologies) -> list[str]:
    caveats = []
    if evidence.close:
        others = [f"{count} types" if count > 1 else "no divide at all" for count in evidence.close]
        caveats.append(f"It is a close call: {listed(others, 'or')} would fit nearly as well.")
    if evidence.at_edge:
        caveats.append(
            f"Nothing beyond {counted(evidence.distinct_types, 'cluster')} was tried, so there may "
            "be more types: widen models.groups."
        )
    if not evidence.fit_finds_them:
        caveats.append("Where exactly the types part is uncertain: the fits draw other divides.")
    if SEPARATE_CHAINS in evidence.notes:
        caveats.append(SEPARATE_CHAINS)
    return caveats


def _remarks(fit: Fit, evidence: Typologies, placed: pd.DataFrame) -> dict[int, str]:
    """On the clusters that do not sit well inside their type."""
    model, types = internals(fit), internals(evidence.fit(evidence.distinct_types))
    is_noise = types.assigned == evidence.distinct_types
    in_noise = np.bincount(model.assigned, model.weights * is_noise, fit.groups)
    is_remote = 2 * in_noise > np.bincount(model.assigned, model.weights, fit.groups)
    remarks = {}
    for number, share in placed["share"].dropna().items():
        if is_remote[number - 1]:
            remarks[number] = "Nearest to this type, but typical of none."
        elif share < ON_ONE_SIDE:
            remarks[number] = f"Lies across a divide: {share:.0%} of it is in this type."
    return remarks


def _undivided(fit: Fit) -> list[Side]:
    return [Side(list(range(1, fit.groups + 1)))]


def _sides(fit: Fit, evidence: Typologies, placed: pd.DataFrame) -> list[Side]:
    """The types in the order of their first clusters, and then what lies in none."""
    components = internals(evidence.fit(evidence.distinct_types)).solution.components
    words = paths_in_words(central_as_shown(components), components.channels)
    types = placed["type"].dropna().astype(int)
    of_cluster, sides = shares(fit), []
    for position, kind in enumerate(dict.fromkeys([*types, *range(1, len(words) + 1)])):
        clusters = types.index[types == kind].tolist()
        share = sum(of_cluster[number - 1] for number in clusters)
        held = f"{percent(share)} of the sample" if clusters else "no cluster lies mainly here"
        letter = ascii_uppercase[position] if len(words) <= len(ascii_uppercase) else position + 1
        sides.append(Side(clusters, f"Type {letter}", f"around “{words[kind - 1]}”; {held}"))
    if rest := [number for number in range(1, fit.groups + 1) if number not in types.index]:
        sides.append(Side(rest, "Outside the types"))
    return sides
