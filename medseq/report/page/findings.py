"""The selected clusters as a reader meets them, and who follows which."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.data.channels import Channel, Channels
from medseq.report.analysis import Analysis
from medseq.report.cells import digits_for, number, percent, quoted
from medseq.report.page.drawings import Drawing, Palettes, bars
from medseq.report.paths import has_bare_numbers, paths, state_in_words, titles
from medseq.report.views import short_label
from medseq.result.fit import Fit, internals
from medseq.wording import counted


@dataclass(frozen=True)
class Trajectory:
    number: int
    words: str
    name: str  # the user's, if any
    label: str
    size: str
    share: str
    bars: list[Drawing]  # none for the noise component


@dataclass(frozen=True)
class Legend:
    channel: Channel
    colours: list[tuple[str, str | None]]  # by state in words; None where too few were observed


def trajectories(fit: Fit, palettes: Palettes) -> list[Trajectory]:
    model = internals(fit)
    drawn = [bars(sequence, model.channels, palettes) for sequence in model.central]
    rows = zip(paths(fit), model.labels, fit.clusters["size"], shares(fit), strict=True)
    return [
        Trajectory(
            number=at + 1,
            words=words,
            name=fit.names.get(at + 1, ""),
            label=short_label(label),
            size=counted(size, "person", "people"),
            share=percent(share),
            bars=drawn[at] if at < len(drawn) else [],
        )
        for at, (words, label, size, share) in enumerate(rows)
    ]


def shares(fit: Fit) -> Floats:
    model = internals(fit)
    return np.asarray(model.memberships @ model.weights / model.weights.sum())


def legends(channels: Channels, palettes: Palettes, shown: Ints | None = None) -> list[Legend]:
    """For every state, or for those in the sequences that are `shown`."""
    found = []
    for (channel, times), colours in zip(channels.placed, palettes, strict=True):
        codes = [*range(len(channel.states))]
        if shown is not None:
            codes = [code for code in [*codes, MISSING] if (shown[:, times] == code).any()]
        entries = [
            (state_in_words(channel, c), None if c == MISSING else colours[c]) for c in codes
        ]
        found.append(Legend(channel, entries))
    return found


def naming_line(fit: Fit) -> str:
    """An example of the config line that names clusters: by label, if one is short enough."""
    label = min(internals(fit).labels[: len(fit.central) or None], key=len)
    return f"report: {{names: {{{quoted(label) if len(label) <= 60 else 1}: NAME}}}}"


def states_to_name(channels: Channels) -> list[str]:
    """For each channel whose states are bare numbers, the config line that would name them."""
    lines = []
    for channel in filter(has_bare_numbers, channels):
        line = f"states: {{{', '.join(f'{state}: NAME' for state in channel.states)}}}"
        lines.append(f"{channel.name}: {{{line}}}" if len(channels) > 1 else line)
    return lines


def who_follows_which(analysis: Analysis) -> list[tuple[str, str]]:
    """For each change in a covariate, the clusters that gain and lose the most."""
    table, names = analysis.uncertainty.marginal_effects, titles(analysis.fit)
    found = []
    for (covariate, change), effects in table.groupby(["covariate", "change"], sort=False):
        is_clear = ~((effects["lower"] <= 0) & (effects["upper"] >= 0))  # true without intervals
        ranked = effects[is_clear].sort_values("estimate")
        gains, losses = ranked[ranked["estimate"] > 0], ranked[ranked["estimate"] < 0]
        parts = [_effect(row, "more", names) for _, row in gains.tail(1).iterrows()]
        parts += [_effect(row, "less", names) for _, row in losses.head(1).iterrows()]
        words = "; ".join(parts) or "no cluster is clearly more or less likely"
        found.append((f"{covariate}, {change}", words + "."))
    return found


def _effect(row: pd.Series, direction: str, names: Sequence[str]) -> str:
    size, *bounds = (
        100 * np.sign(row["estimate"]) * row[["estimate", "lower", "upper"]].to_numpy(float)
    )
    digits, cluster = digits_for(size, 1), row["cluster"]
    words = (
        f"“{names[cluster - 1]}” (cluster {cluster}) is {number(size, digits)} percentage points "
        f"{direction} likely"
    )
    if np.isnan(bounds).any():
        return words
    return f"{words} (95% interval {number(min(bounds), digits)} to {number(max(bounds), digits)})"
