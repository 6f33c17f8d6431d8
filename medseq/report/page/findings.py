"""Describe the selected clusters for the report's first screen, and who is likely to be in each."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
import pandas as pd

from medseq.data.channels import Channels
from medseq.inference.uncertainty import UNSTABLE
from medseq.report.analysis import Analysis
from medseq.report.cautions import clusters_of_missing_data
from medseq.report.cells import digits_for, interval, number, p_in_words, percent, quote_for_yaml
from medseq.report.page.drawings import Drawing, Palettes, draw_bars
from medseq.report.paths import has_bare_numbers, state_in_words, titles_of, trajectories_in_words
from medseq.report.representatives import find_representatives
from medseq.report.views import short_label
from medseq.typology.clustering import Clustering
from medseq.wording import counted

SIGNIFICANCE = 0.05
LARGE_NOISE = 0.1  # of the sample
# A state marks the noise cluster if it takes this share of its time, and so many times the usual.
MARKED_SHARE, MARKED_TIMES = 0.2, 2.5

Legend = list[tuple[str, str | None]]  # words and colours; None for time that was not observed


@dataclass(frozen=True)
class Trajectory:
    """One cluster's row on the first screen: its words, its size and its two bars."""

    words: str
    label: str
    size: str
    bars: list[Drawing]  # none for the noise cluster
    member_bars: list[Drawing]  # of a real, representative sequence
    followers: str
    flags: list[str]  # reasons to doubt the cluster


def draw_trajectories(analysis: Analysis, palettes: Palettes) -> list[Trajectory]:
    """Make each cluster's row of the first screen, with the noise cluster last."""
    model, overlaps = analysis.clustering, analysis.overlaps
    flags: list[list[str]] = [[] for _ in range(model.groups)]
    for cluster in clusters_of_missing_data(analysis):
        flags[cluster - 1].append("made by missing data")
    for cluster, overlap in () if overlaps is None else overlaps[overlaps < UNSTABLE].items():
        flags[cluster - 1].append(f"unstable: {number(overlap, 3 if overlap > 0.745 else 2)}")
    sizes, channels = np.bincount(model.assigned, minlength=model.groups), model.channels
    rows = zip_longest(trajectories_in_words(model), model.central, find_representatives(model))
    return [
        Trajectory(
            words=words,
            label=short_label(model.typical_labels[at]),
            size=counted(sizes[at], "person", "people"),
            bars=draw_bars(central, channels, palettes),
            member_bars=draw_bars(member.sequence if member else None, channels, palettes),
            followers=member.words_for_both if member else "",
            flags=flags[at],
        )
        for at, (words, central, member) in enumerate(rows)
    ]


def who_is_in_noise(model: Clustering) -> str:
    """Describe the noise cluster if it is large, or concentrated in one state; or else empty."""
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


def state_legends(model: Clustering, palettes: Palettes) -> dict[str, Legend]:
    """Each channel's legend by its name, with an entry "not observed" if the data have gaps."""
    legends: dict[str, Legend] = {name: [] for name in model.channels.names}
    for channel, colours in zip(model.channels, palettes, strict=True):
        for code, short in enumerate(channel.states):
            words = state_in_words(channel, code)  # labels have the short name, so give both
            words += "" if words in (short, f"state {short}") else f" ({short})"
            legends[channel.name].append((words, colours[code]))
        legends[channel.name] += [("not observed", None)] * model.has_gaps
    return legends


def naming_line(model: Clustering) -> str:
    """An example of the config line that names clusters: by label, if one is short enough."""
    label = min(model.typical_labels[: model.clusters or None], key=len)
    return f"report: {{names: {{{quote_for_yaml(label) if len(label) <= 60 else 1}: NAME}}}}"


def states_to_name(channels: Channels) -> list[str]:
    """For each channel whose states are bare numbers, the config line that would name them."""
    lines = []
    for channel in filter(has_bare_numbers, channels):
        line = f"states: {{{', '.join(f'{state}: NAME' for state in channel.states)}}}"
        lines.append(f"{channel.name}: {{{line}}}" if len(channels) > 1 else line)
    return lines


def who_follows_which(analysis: Analysis) -> list[tuple[str, str]]:
    """A heading and a few sentences for each covariate: its joint test, and its largest effects."""
    if "covariates" not in analysis.extras:
        return []
    tests, names = analysis.extras["covariates"], titles_of(analysis.clustering)
    found = []
    for covariate, effects in analysis.extras["covariate_effects"].groupby("covariate", sort=False):
        test = _joint_test_of(covariate, tests)
        heading = f"{covariate} (in the gating network)" if test["in_gating"] else covariate
        found.append((heading, " ".join(_describe_association(test, effects, names))))
    return found


def _describe_association(
    test: pd.Series, effects: pd.DataFrame, names: Sequence[str]
) -> Iterator[str]:
    """Yield sentences on one covariate's joint test, and on the clusters that it affects most."""
    effects = effects.dropna(subset="estimate").sort_values("estimate")
    if np.isnan(test["p_value"]) or effects.empty:
        yield "It could not be tested. See the warnings."
        return
    is_associated = test["p_value"] < SIGNIFICANCE
    if test["in_gating"]:  # then even a covariate without any effect often passes the test
        yield "It helped to form the clusters, so its effect may be overstated here."
    else:
        finding = "Associated with the clusters" if is_associated else "No clear association"
        yield f"{finding} ({p_in_words(test['p_value'])})."
    rises, falls = effects[effects["lower"] > 0], effects[effects["upper"] < 0]
    clear = pd.concat([rises.tail(1), falls.head(1)])
    largest = effects.loc[effects["estimate"].abs().idxmax()]
    if is_associated and len(clear):
        yield from (_effect_in_words(row, names) for _, row in clear.iterrows())
    elif largest.name in clear.index:  # among many intervals, some exclude 0 by chance
        size = 100 * abs(largest["estimate"])
        yield (
            f"The largest of its {len(effects)} estimates is {number(size, digits_for(size, 1))} "
            "points, which may be chance."
        )
    else:
        yield f"Its largest estimate is uncertain. {_effect_in_words(largest, names)}"


def _joint_test_of(covariate: str, tests: pd.DataFrame) -> pd.Series:
    """The row of `tests` for the shortest term that holds this covariate."""
    uses = tests["term"].str.contains(rf"(?<!\w){re.escape(covariate)}(?!\w)")
    terms = tests[uses]
    return terms.loc[terms["term"].str.len().idxmin()]


def _effect_in_words(row: pd.Series, names: Sequence[str]) -> str:
    """A sentence on one marginal effect, in percentage points, with its confidence interval."""
    size, lower, upper = 100 * row[["estimate", "lower", "upper"]].to_numpy(float)
    digits, cluster = digits_for(abs(size), 1), row["cluster"]
    words = (
        f"{row['change']}, the probability of “{names[cluster - 1]}” (cluster {cluster}) is "
        f"{number(abs(size), digits)} points {'higher' if size >= 0 else 'lower'}"
    )
    bounds = sorted(np.copysign(1, size) * np.array([lower, upper]))
    if np.isnan(bounds).any():
        words += " (its interval is withheld: see the warnings)"
    else:
        words += f" (95% CI {interval(bounds[0], bounds[1], digits)})"
    return f"{'Per' + words[3:] if words.startswith('per ') else 'For ' + words}."
