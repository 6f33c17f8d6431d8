"""The selected clusters as a reader meets them, and who follows which."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
import pandas as pd

from medseq.data.arrays import Ints
from medseq.data.channels import Channel, Channels
from medseq.report.analysis import Analysis
from medseq.report.cells import digits_for, number, p_value, percent, quoted
from medseq.report.page.drawings import Drawing, Palettes, bars
from medseq.report.paths import has_bare_numbers, paths, state_in_words, titles
from medseq.report.representatives import representatives
from medseq.report.views import short_label
from medseq.typology.clustering import Clustering
from medseq.wording import counted

SIGNIFICANCE = 0.05
LARGE_NOISE = 0.1  # of the sample
# A state marks the noise cluster if it takes this share of its time, and so many times the usual.
MARKED_SHARE, MARKED_TIMES = 0.2, 2.5


@dataclass(frozen=True)
class Trajectory:
    number: int
    words: str
    name: str  # the user's, if any
    label: str
    size: str
    share: str
    bars: list[Drawing]  # none for the noise cluster
    member_bars: list[Drawing]  # of a real, representative sequence
    followers: str


@dataclass(frozen=True)
class Legend:
    channel: Channel
    colours: list[tuple[str, str | None]]  # by state in words; None where too few were observed


def trajectories(model: Clustering, palettes: Palettes) -> list[Trajectory]:
    def drawn(sequence: Ints | None) -> list[Drawing]:
        return [] if sequence is None else bars(sequence, model.channels, palettes)

    sizes = np.bincount(model.assigned, minlength=model.groups)
    rows = zip_longest(paths(model), model.typical_labels, model.central, representatives(model))
    return [
        Trajectory(
            number=at + 1,
            words=words,
            name=model.names.get(at + 1, ""),
            label=short_label(label),
            size=counted(sizes[at], "person", "people"),
            share=percent(model.shares[at]),
            bars=drawn(central),
            member_bars=drawn(member.sequence if member else None),
            followers=member.words if member else "",
        )
        for at, (words, label, central, member) in enumerate(rows)
    ]


def who_is_in_noise(model: Clustering) -> str:
    """Empty unless the noise cluster is large, or some state is much more common in it."""
    if not (model.has_noise and model.clusters and model.members[-1]):
        return ""
    is_noise = model.assigned == model.clusters
    inside, outside = model.kernel.counts(np.array([is_noise, ~is_noise]) * model.weights)
    marks = []
    for channel, times in model.channels.placed:
        own, others = inside[:, times].sum(axis=1), outside[:, times].sum(axis=1)
        share, usual = (each / max(each.sum(), 1e-12) for each in (own, others))
        held = own / np.maximum(own + others, 1e-12)
        is_marked = (share >= MARKED_TIMES * usual) & (share >= MARKED_SHARE)
        is_marked &= (held >= MARKED_SHARE) | (share >= 0.5)  # or a few people would mark it
        if is_marked.any():
            code = int(np.where(is_marked, share - usual, 0).argmax())
            state = model.channels.qualified(channel, state_in_words(channel, code))
            marks.append(
                f"Its members spend {share[code]:.0%} of their time in “{state}”, against "
                f"{usual[code]:.0%} for other people, and it holds {held[code]:.0%} of all the "
                "time in that state."
            )
    if marks:
        return " ".join(["The noise cluster is not only a remainder.", *marks])
    if model.shares[-1] >= LARGE_NOISE:
        size = percent(model.shares[-1])
        return f"The noise cluster is large: {size} of the sample fit none of the other clusters."
    return ""


def legends(channels: Channels, palettes: Palettes, has_gaps: bool) -> list[Legend]:
    found = []
    for channel, colours in zip(channels, palettes, strict=True):
        entries: list[tuple[str, str | None]] = [
            (state_in_words(channel, code), colour) for code, colour in enumerate(colours)
        ]
        found.append(Legend(channel, entries + [("not observed", None)] * has_gaps))
    return found


def naming_line(model: Clustering) -> str:
    """An example of the config line that names clusters: by label, if one is short enough."""
    label = min(model.typical_labels[: model.clusters or None], key=len)
    return f"report: {{names: {{{quoted(label) if len(label) <= 60 else 1}: NAME}}}}"


def states_to_name(channels: Channels) -> list[str]:
    """For each channel whose states are bare numbers, the config line that would name them."""
    lines = []
    for channel in filter(has_bare_numbers, channels):
        line = f"states: {{{', '.join(f'{state}: NAME' for state in channel.states)}}}"
        lines.append(f"{channel.name}: {{{line}}}" if len(channels) > 1 else line)
    return lines


def who_follows_which(analysis: Analysis) -> list[tuple[str, str]]:
    """For each covariate, its joint test, and the clusters that gain and lose the most."""
    if "covariates" not in analysis.extras:
        return []
    tests, names = analysis.extras["covariates"], titles(analysis.clustering)
    found = []
    for covariate, effects in analysis.extras["covariate_effects"].groupby("covariate", sort=False):
        test = _test_of(covariate, tests)
        heading = f"{covariate} (in the gating network)" if test["in_gating"] else covariate
        found.append((heading, " ".join(_answer(test, effects, names))))
    return found


def _answer(test: pd.Series, effects: pd.DataFrame, names: Sequence[str]) -> Iterator[str]:
    effects = effects.dropna(subset="estimate").sort_values("estimate")
    if np.isnan(test["p_value"]) or effects.empty:
        yield "It could not be tested. See the warnings."
        return
    p = "p < 0.001" if test["p_value"] < 0.001 else f"p = {p_value(test['p_value'])}"
    is_associated = test["p_value"] < SIGNIFICANCE
    if test["in_gating"]:  # then even a covariate without any effect often passes the test
        yield "It helped to form the clusters, so its effect may be overstated here."
    else:
        finding = "Associated with the clusters" if is_associated else "No clear association"
        yield f"{finding} ({p})."
    rises, falls = effects[effects["lower"] > 0], effects[effects["upper"] < 0]
    clear = pd.concat([rises.tail(1), falls.head(1)])
    largest = effects.loc[effects["estimate"].abs().idxmax()]
    if is_associated and len(clear):
        yield from (_effect(row, names) for _, row in clear.iterrows())
    elif largest.name in clear.index:  # among many intervals, some exclude 0 by chance
        size = 100 * abs(largest["estimate"])
        yield (
            f"The largest of its {len(effects)} estimates is {number(size, digits_for(size, 1))} "
            "points, which may be chance."
        )
    else:
        yield f"Its largest estimate is uncertain. {_effect(largest, names)}"


def _test_of(covariate: str, tests: pd.DataFrame) -> pd.Series:
    """That of the simplest term with this covariate, which also covers the terms that hold it."""
    uses = tests["term"].str.contains(rf"(?<!\w){re.escape(covariate)}(?!\w)")
    terms = tests[uses]
    return terms.loc[terms["term"].str.len().idxmin()]


def _effect(row: pd.Series, names: Sequence[str]) -> str:
    size, lower, upper = 100 * row[["estimate", "lower", "upper"]].to_numpy(float)
    digits, cluster = digits_for(abs(size), 1), row["cluster"]
    words = (
        f"{row['change']}, the probability of “{names[cluster - 1]}” (cluster {cluster}) is "
        f"{number(abs(size), digits)} points {'higher' if size >= 0 else 'lower'}"
    )
    bounds = sorted(np.copysign(1, size) * np.array([lower, upper]))
    if not np.isnan(bounds).any():
        words += f" (95% CI {number(bounds[0], digits)} to {number(bounds[1], digits)})"
    return f"{'Per' + words[3:] if words.startswith('per ') else 'For ' + words}."
