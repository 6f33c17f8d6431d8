"""The methods paragraph's sentences on the data: who was analysed, at which times, and with which
weights."""

import re
from collections.abc import Iterator

import numpy as np

from medseq.data.arrays import MISSING
from medseq.data.channels import Channel
from medseq.data.sequences import Sequences
from medseq.reading.config import DataConfig
from medseq.reading.config.parts import Condition
from medseq.report.analysis import Analysis
from medseq.report.cells import percent
from medseq.report.time_axis import time_in_words
from medseq.wording import counted, listed


def describe_sample(analysis: Analysis) -> Iterator[str]:
    """Yield the sentences on the people, the time points, missing states and the weights."""
    data, config = analysis.typology.data, analysis.data_config
    extent = _times_and_states(data.channels[0])
    if len(data.channels) > 1:
        each = "; ".join(f"{c.name}, {_times_and_states(c)}" for c in data.channels)
        extent = f"in {len(data.channels)} channels ({each})"
    yield f"We analysed the sequences of {counted(len(data), 'person', 'people')}, {extent}."
    if column := data.provenance.frequency_column:
        yield f"Each row of the data stood for the number of people in its column “{column}”."
    yield from _describe_exclusions(data, config)
    for name, channel in config.by_channel().items() if config else ():
        if changes := list(_changes_to_time(channel)):
            yield f"{f'In the channel {name}, we' if name else 'We'} {listed(changes)}."
    yield from _describe_missing_states(analysis)
    yield from _describe_design(data, config)


def is_weighted(data: Sequences) -> bool:
    """Whether people's weights differ."""
    return bool(data.weights.min() < data.weights.max())


def weights_in_words(data: Sequences) -> str:
    """Say where the weights come from, as in "weights from the column “pw”", or "no weights"."""
    if column := data.provenance.weights_column:
        return f"weights from the column “{column}”"
    return "weights" if is_weighted(data) else "no weights"


def missing_share(data: Sequences) -> float:
    """The unweighted share of all people's time points at which no state was observed."""
    return np.count_nonzero(data.codes == MISSING) / data.codes.size


def _times_and_states(channel: Channel) -> str:
    """A channel's size, as in "over 70 time points (Sep.93 to Jun.99) and 6 states"."""
    times, last = counted(len(channel.times), "time point"), len(channel.times) - 1
    if last:
        times += f" ({time_in_words(channel, 0)} to {time_in_words(channel, last)})"
    return f"over {times} and {counted(len(channel.states), 'state')}"


def _describe_exclusions(data: Sequences, config: DataConfig | None) -> Iterator[str]:
    """Yield sentences on the rows that `where` selected, and on who was dropped for what reason."""
    conditions = dict.fromkeys(
        f"“{column}” was {_condition_in_words(condition)}"
        for channel in (config.by_channel().values() if config else ())
        for column, condition in channel.where.items()
    )
    if conditions:
        counts = re.search(r"selected ([\d,]+ of [\d,]+ people)", " ".join(data.notes))
        kept = f", which kept {counts[1]}" if counts else ""
        yield f"We selected the records in which {listed(conditions)}{kept}."
    if len(data.dropped):
        reasons = data.dropped["reason"].value_counts(sort=False).items()
        why = "; ".join(f"{reason}: {count:,}" for reason, count in reasons)
        everybody = counted(len(data) + len(data.dropped), "person", "people")
        yield f"Of {everybody}, we excluded {len(data.dropped):,} ({why})."
    else:
        yield f"No {'other ' if conditions else ''}person was excluded."
    if config and config.missing_covariates == "level":
        yield "A missing value of a covariate counted as a category of its own."


def _condition_in_words(condition: Condition) -> str:
    """Word a condition of `where`, as in "at least 1960 and at most 1969", or "not missing"."""
    parts = [
        lead + listed((value or "missing" for value in values), "or")
        for lead, values in (("", condition.among), ("not ", condition.without))
        if values
    ]
    bounds = {"at least": condition.first, "at most": condition.last}
    return listed([*parts, *(f"{word} {at}" for word, at in bounds.items() if at)] or ["missing"])


def _changes_to_time(config: DataConfig) -> Iterator[str]:
    """Yield what reading did to a channel's time axis, as clauses that follow "We"."""
    if align := config.align:
        columns = [align.origin] if isinstance(align.origin, str) else align.origin
        origin = f"“{', '.join(columns)}”" if columns else ""
        entry = f"first entry into {listed(align.state, 'or')}" if align.state else ""
        yield f"counted time from each person's {origin or entry}"
    if config.time_unit == "event":
        yield "took each person's events, in their order, as the time points"
    elif config.time_unit:
        state = "commonest state in" if config.coarsen == "commonest" else "state of"
        yield f"took the {state} each {config.time_unit}"
    if config.drop_first:
        yield f"left out the first {counted(config.drop_first, 'time point').removeprefix('1 ')}"
    if config.every > 1 and config.coarsen == "commonest":
        yield f"merged every {config.every} time points into one, with their commonest state"
    elif config.every > 1:
        yield f"kept only the first of every {config.every} time points"


def _describe_missing_states(analysis: Analysis) -> Iterator[str]:
    """Yield sentences on gaps, on the time after a sequence's end, and on how much is missing."""
    data, summary = analysis.typology.data, analysis.summary
    if channels := summary.get("gaps_as_state"):
        where = f" in {listed(channels)}" if len(data.channels) > 1 else ""
        yield f"Gaps between observed states were treated as a state of their own{where}."
    for channel, state in summary.get("after_end", {}).items():
        where = f" in {channel}" if channel else ""
        yield f"The time after the end of a sequence{where} was given the state “{state}”."
    if missing := missing_share(data):
        yield f"Of all states, {percent(missing)} were not observed."


def _describe_design(data: Sequences, config: DataConfig | None) -> Iterator[str]:
    """Yield sentences on the weights, the strata and the primary sampling units."""
    yield f"We used {weights_in_words(data)}."
    if weightless := np.count_nonzero(data.weights == 0):
        yield f"People of weight 0 ({weightless:,}) were classified, but influenced no estimate."
    design = {"strata": config.strata, "primary sampling units": config.psu} if config else {}
    if parts := [f"{part} (“{column}”)" for part, column in design.items() if column]:
        yield f"The sampling design had {listed(parts)}."
