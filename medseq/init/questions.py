"""Try the readings as a run would, and decide what must be asked."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from medseq.data.sequences import Sequences
from medseq.init.candidate import Candidate, Settings, Support
from medseq.init.columns import clocks_among
from medseq.init.details import attempt, settings_for
from medseq.init.sources import Sources
from medseq.init.stacked import stacked_readings
from medseq.init.wide import find_series, wide_readings
from medseq.reading.checks.plausibility import Signs
from medseq.wording import listed

# Keys at which a run stops until the user decides: the question, and each answer.
_CHOICES: dict[str, tuple[str, dict[Any, str]]] = {
    "day_first": (
        "In dates such as 01/02/2020, what comes first?",
        {True: "The day: it is 1 February", False: "The month: it is 2 January"},
    ),
    "overlaps": (
        "Some people have two states at one time. Which one counts?",
        {"later": "The one that starts later", "earlier": "The one that starts earlier"},
    ),
}
_MOST_OFFERED, _MOST_TRIED, _MOST_CHANNELS = 6, 16, 4


@dataclass(frozen=True)
class Answer:
    reading: Candidate  # with the doubts that its sequences raised
    settings: Settings
    title: str
    advice: list[str]
    data: Sequences | None = None  # where a choice is open, as its first answer gives them
    problem: str | None = None  # what stops a run

    @classmethod
    def of(cls, reading: Candidate, sources: Sources) -> Answer:
        advice: list[str] = []
        settings = assumed = settings_for(reading, sources, advice)
        data, problem = attempt(reading.waves, None, settings)
        left = problem
        while key := open_choice(left, assumed):
            assumed = assumed | {key: next(iter(_CHOICES[key][1]))}
            data, left = attempt(reading.waves, None, assumed)
        where = f"{reading.waves[0].source}: " * (len(reading.waves) == 1 < len(sources.profiles))
        if len(reading.waves) > 1 and "overlaps" in assumed.keys() - settings.keys():
            reading = reading.doubted("The files cover the same times.")
        return cls(_judged(reading, data), settings, where + reading.title, advice, data, problem)


@dataclass(frozen=True)
class Question:
    text: str
    answers: list[Answer]


def which_reading(sources: Sources) -> Question:
    readings = sorted(_readings(sources), key=_order)
    tried: list[Answer] = []
    for support in Support:
        offered = [answer for answer in tried if answer.reading.support < support]
        if any(support is Support.NONE or not answer.reading.doubt for answer in offered):
            break
        level = [reading for reading in readings if reading.support is support][:_MOST_TRIED]
        for reading in (r for r in level if support < Support.WEAK or r.rank > level[0].rank / 6):
            if sum(answer.reading.support <= support for answer in tried) < _MOST_OFFERED:
                tried = _distinct([*tried, Answer.of(reading, sources)])
    else:
        offered = [answer for answer in tried if answer.data is not None][:3]
    offered.sort(key=lambda answer: _order(answer.reading))
    # A file by itself is no rival to all the files as waves.
    whole = [{*a.reading.waves} for a in offered if not a.reading.doubt and not a.problem]
    return about([a for a in offered if not any({*a.reading.waves} < w for w in whole)], sources)


def about(answers: Sequence[Answer], sources: Sources) -> Question:
    """A question with these readings, and other forms of the first, as its answers."""
    if not answers:
        return Question("No sequences were found.", [])
    answers = _distinct([answers[0], *_variants(answers[0], sources), *answers[1:]])[:_MOST_OFFERED]
    text = "Which reading is right?" if len(answers) > 1 else "Is this reading right?"
    return Question(text, [*answers, *_as_channels(answers)])


def follow_up(answer: Answer, sources: Sources) -> Question | None:
    """What a run with this reading would stop to ask."""
    if not (key := open_choice(answer.problem, answer.settings)):
        return None
    (text, titles), reading = _CHOICES[key], replace(answer.reading, doubt=None)
    tried = {title: Answer.of(reading.changed(**{key: v}), sources) for v, title in titles.items()}
    return Question(text, [replace(each, title=title) for title, each in tried.items()])


def open_choice(problem: str | None, settings: Settings) -> str | None:
    return next((k for k in _CHOICES if f"`{k}" in (problem or "") and k not in settings), None)


def _readings(sources: Sources) -> Iterator[Candidate]:
    for tables in (group for group in sources.groups() if all(table.n_rows for table in group)):
        profiles = sources.columns(tables)
        alike, neighbours = find_series(profiles)
        yield from wide_readings(tables, profiles, alike, neighbours)
        series = {p for s in alike if len(s) > 2 and s[0].table is s[1].table for p in s}
        yield from stacked_readings(tables, profiles, series)


def _order(reading: Candidate) -> tuple[int, float]:
    return -len(reading.waves), -reading.rank


def _judged(reading: Candidate, data: Sequences | None) -> Candidate:
    if data is None:
        return reading.doubted(reading.doubt, Support.NONE)
    signs = Signs.of(data.codes)
    if signs.never_changes or 5 * signs.n_steps < signs.n_observed:
        return reading.doubted("Hardly anybody is seen to change state.", Support.NONE)
    if len(reading.waves) > 1 and signs.lacks_persistence:
        return reading.doubted("A value says nothing about the next one.")
    loss = " ".join(data.losses)
    return reading.changed(0.8).doubted(loss, reading.support) if loss else reading


def _distinct(answers: Sequence[Answer]) -> list[Answer]:
    """Readings that give the same sequences are one, such as by wave and by year."""
    found: dict[object, Answer] = {}
    for a in answers:
        key = a.title if a.data is None else (a.data.states, len(a.data), a.data.codes.tobytes())
        found.setdefault((key, a.settings.get("time_format") == "numbers"), a)
    return list(found.values())


def _variants(answer: Answer, sources: Sources) -> Iterator[Answer]:
    """Other ways to read its times, which the values cannot rule out or which lose less."""
    reading, data, unit = answer.reading, answer.data, answer.settings.get("time_unit")
    others = []
    if "time_format" in reading.settings and unit != "event":
        others.append(reading.changed(time_format="numbers", time_unit=None))
    if data is not None and data.losses and unit == "month":
        others.append(reading.changed(time_unit="day"))
    yield from (a for other in others if (a := Answer.of(other, sources)).data is not None)
    if data is not None and unit != "event" and (signs := Signs.of(data.codes)).late > 0.2:
        rest = [p for p in sources.profiles[reading.waves[0]] if p.name not in reading.used]
        for clock in [clock for clock in clocks_among(rest) if clock.kind != "rank"][:8]:
            own = Answer.of(reading.changed(align={"origin": clock.setting}), sources)
            if own.data is not None and Signs.of(own.data.codes).observed > 1.25 * signs.observed:
                yield own


def _as_channels(answers: Sequence[Answer]) -> Iterator[Answer]:
    """The proved readings that follow the same people through different states, as one."""
    parallel: dict[int, Answer] = {}
    for number, answer in enumerate(answers, 1):
        is_proved = not (answer.reading.doubt or answer.problem) and len(parallel) < _MOST_CHANNELS
        if is_proved and all(_are_parallel(answer, other) for other in parallel.values()):
            parallel[number] = answer
    if len(members := list(parallel.values())) < 2:
        return
    by_column = [re.sub(r"[\W\d_]+", "_", a.reading.states[0]).strip("_") for a in members]
    by_table = [a.settings.get("table", a.reading.waves[0].prefix).split("$")[-1] for a in members]
    by_number = [f"channel_{number}" for number in parallel]
    names = next(n for n in (by_column, by_table, by_number) if len({*n} - {""}) == len(members))
    first = members[0].settings
    shared = {k: v for k, v in first.items() if all(a.settings.get(k) == v for a in members)}
    own = [{k: v for k, v in a.settings.items() if k not in shared} for a in members]
    reading = members[0].reading.changed(sequence=[n for a in members for n in a.reading.states])
    title = f"Readings {listed(parallel)} together, as channels of one analysis"
    settings = shared | {"channels": dict(zip(names, own, strict=True))}
    yield Answer(reading, settings, title, [text for a in members for text in a.advice])


def _are_parallel(one: Answer, other: Answer) -> bool:
    if one.data is None or other.data is None or one.settings.get("id") != other.settings.get("id"):
        return False
    if one.reading.waves == other.reading.waves:
        return {*one.reading.states}.isdisjoint(other.reading.states)
    return "id" in one.settings and one.data.ids.isin(other.data.ids).mean() > 0.5
