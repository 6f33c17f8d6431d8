"""The selected clusters as a reader meets them, and who follows which."""

import re
from collections.abc import Sequence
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
from medseq.result.clustering import Clustering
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
    rows = zip_longest(paths(model), model.labels, model.central, representatives(model))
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
    label = min(model.labels[: model.clusters or None], key=len)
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
        is_clear = (effects["lower"] > 0) | (effects["upper"] < 0)
        clear = effects[is_clear].sort_values("estimate")
        # Among many intervals some exclude 0 by chance, so the joint test has the first word.
        if test["p_value"] < SIGNIFICANCE:
            words = "Associated with the clusters"
            shown = [clear[clear["estimate"] > 0].tail(1), clear[clear["estimate"] < 0].head(1)]
        else:
            words, shown = "No clear association", []
        p = p_value(test["p_value"]).replace("<", "< ")
        words = f"{words} (p {p if p[0] == '<' else f'= {p}'})." if p else "It could not be tested."
        if test["in_gating"]:  # a covariate without any effect would often pass the test too
            words = "It helped to form the clusters, so its effect is overstated here."
        parts = [_effect(row, names) for rows in shown for _, row in rows.iterrows()]
        if not parts and effects["estimate"].notna().any():
            largest = effects.loc[effects["estimate"].abs().idxmax()]
            parts = ["The largest estimate:", _effect(largest, names)]
        heading = f"{covariate} (in the gating network)" if test["in_gating"] else covariate
        found.append((heading, " ".join([words, *parts])))
    return found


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
