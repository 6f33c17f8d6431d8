"""Try the readings as a run would, and decide what must be asked."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from medseq.data.sequences import Sequences
from medseq.errors import MedseqError
from medseq.init.candidate import Candidate, Settings, Support
from medseq.init.columns import ID, possible_times, transition_columns
from medseq.init.details import Leftovers, settings_for, try_reading
from medseq.init.sources import Sources
from medseq.init.stacked import stacked_readings
from medseq.init.weights import possible_counts, possible_weights, weight_options
from medseq.init.wide import find_series, wide_readings
from medseq.reading.checks.plausibility import Signs
from medseq.reading.spelling import quoted
from medseq.reading.table import ROW_NAMES, Unsettled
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
_TRANSITIONS = (
    "The columns {} may hold the dates of transitions, which medseq cannot read as they are. "
    "Reshape the file to a row for each transition, with the id, the date and the state that "
    "begins then: `reshape long` in Stata, or `pivot_longer` in R."
)
_MOST_OFFERED, _MOST_TRIED, _MOST_CHANNELS = 6, 16, 4


@dataclass(frozen=True)
class Answer:
    """One option in a question: a way to read the files, and the sequences that it gives."""

    reading: Candidate  # with the doubts that its sequences raised
    settings: Settings
    title: str
    advice: list[str]
    data: Sequences | None = None  # where a choice is open, as its first answer gives them
    problem: MedseqError | None = None  # what stops a run

    @classmethod
    def of(cls, reading: Candidate, sources: Sources) -> Answer:
        """Read the files in this way, as a run would, and note the sequences or the error."""
        advice: list[str] = []
        settings = assumed = settings_for(reading, sources, advice)
        data, problem = try_reading(reading.waves, None, settings)
        if twice := [name for name in reading.used if reading.waves[0].names.count(name) > 1]:
            problem = MedseqError(f"Two columns are called '{twice[0]}'. Rename one of them.")
        left = problem
        while key := open_choice(left, assumed):
            assumed = assumed | {key: next(iter(_CHOICES[key][1]))}
            data, left = try_reading(reading.waves, None, assumed)
        where = f"{reading.waves[0].source}: " * (len(reading.waves) == 1 < len(sources.profiles))
        if len(reading.waves) > 1 and "overlaps" in assumed.keys() - settings.keys():
            reading = reading.with_doubt("The files cover the same times.")
        reading = _judge_by_sequences(reading, data)
        return cls(reading, settings, where + reading.title, advice, data, problem)


@dataclass(frozen=True)
class Question:
    """A question that `init` asks, with its answers. A single undoubted one is taken unasked."""

    text: str
    answers: list[Answer]


def which_reading(sources: Sources) -> Question:
    """Find the ways to read the files, and return the question that offers the best supported."""
    readings = sorted(_all_readings(sources), key=_sort_key)
    tried: list[Answer] = []
    for support in Support:
        offered = [answer for answer in tried if answer.reading.support < support]
        if any(support is Support.NONE or not answer.reading.doubt for answer in offered):
            break
        level = [reading for reading in readings if reading.support is support][:_MOST_TRIED]
        for reading in (r for r in level if support < Support.WEAK or r.rank > level[0].rank / 6):
            if sum(answer.reading.support <= support for answer in tried) < _MOST_OFFERED:
                tried = _without_duplicates([*tried, Answer.of(reading, sources)])
    else:
        offered = [answer for answer in tried if answer.data is not None][:3]
    offered.sort(key=lambda answer: _sort_key(answer.reading))
    is_open = all(answer.reading.doubt for answer in offered)
    if is_open and (dates := transition_columns(sources.profiles[sources.files[0][0]])):
        offered = [answer for answer in offered if _has_plausible_id(answer.reading, sources)]
        kept = [a.reading for a in offered]
        if all(r.is_wide and (r.support is Support.NONE or {*r.states} <= {*dates}) for r in kept):
            ending = " Or is one of these readings right?" * bool(offered)
            return Question(_TRANSITIONS.format(quoted(dates)) + ending, offered)
    if not offered:
        problem = next((answer.problem for answer in tried if answer.problem), "")
        return Question(f"No sequences were found. {problem}".strip(), [])
    offered += _left_over_families(offered, readings, sources)
    # A file by itself is no rival to all the files as waves.
    whole = [{*a.reading.waves} for a in offered if not a.reading.doubt and not a.problem]
    offered = [a for a in offered if not any({*a.reading.waves} < w for w in whole)]
    return question_among(offered, sources)


def question_among(answers: Sequence[Answer], sources: Sources) -> Question:
    """Offer these readings, the first with other time axes, and parallel ones as channels."""
    answers = [answers[0], *_other_time_readings(answers[0], sources), *answers[1:]]
    answers = _without_duplicates(answers)[:_MOST_OFFERED]
    text = "Which reading is right?" if len(answers) > 1 else "Is this reading right?"
    return Question(text, [*answers, *_as_channels(answers)])


def follow_up(answer: Answer, sources: Sources) -> Question | None:
    """The next question once this answer is chosen, or None if the config is complete."""
    if not (key := open_choice(answer.problem, answer.settings)):
        return question_about_weights(answer, sources)
    (text, titles), reading = _CHOICES[key], replace(answer.reading, doubt=None)
    tried = {title: Answer.of(reading.adjust(**{key: v}), sources) for v, title in titles.items()}
    return Question(text, [replace(each, title=title) for title, each in tried.items()])


def question_about_weights(answer: Answer, sources: Sources) -> Question | None:
    """Ask whether a column counts the people in a row, and then which one holds the weights."""
    rest, reading = Leftovers.of(answer.reading, answer.settings, sources), answer.reading
    by_name = {profile.name: profile for profile in sources.columns(reading.waves)}
    states = [by_name[name] for name in reading.states] if reading.is_wide else []
    options: dict[str, Settings] = {}
    if "frequency" not in rest.settings:
        text = "Does a row stand for several people?"
        has_id = reading.columns("id") not in ([], [ROW_NAMES])
        for p in possible_counts(rest.numbers, states, rest.columns, has_id)[:_MOST_OFFERED]:
            title = f"Yes, {p.name} counts them: there are {np.nansum(rest.numbers[p]):,.0f} people"
            options[title] = {"frequency": p.name}
        options["No, each row is one person"] = {"frequency": None}
    if len(options) < 2 and "weights" not in rest.with_certain_weights():
        text = "Which column holds the sampling weights?"
        columns = {p.name: p for p in possible_weights(rest.numbers)[0]}
        options = weight_options(columns, rest.numbers)
    chosen = replace(answer, reading=replace(reading, doubt=None), data=None, problem=None)
    answers = [replace(chosen, title=t, settings=rest.settings | o) for t, o in options.items()]
    return Question(text, answers) if len(answers) > 1 else None


def open_choice(problem: MedseqError | None, settings: Settings) -> str | None:
    """The config key, such as `day_first`, that this error asks the user to set, or None."""
    wanted = problem.likely if isinstance(problem, Unsettled) else {}
    return next((key for key in wanted if key in _CHOICES and key not in settings), None)


def _left_over_families(
    offered: Sequence[Answer], readings: Sequence[Candidate], sources: Sources
) -> list[Answer]:
    """Read each family of columns that may hold states, but is in no answer on offer."""
    first, used = offered[0].reading, {name for a in offered for name in a.reading.states}
    left = [r for r in readings if r.is_family and r.waves == first.waves]
    left = [r for r in left if r.support < Support.NONE and used.isdisjoint(r.states)]
    answers = (Answer.of(reading, sources) for reading in left[: _MOST_OFFERED * first.is_wide])
    return [answer for answer in answers if answer.reading.support < Support.NONE]


def _has_plausible_id(reading: Candidate, sources: Sources) -> bool:
    """Whether a reading needs no id, or its id is called one, or each id's rows stand together."""
    ids = [p for p in sources.profiles[reading.waves[0]] if p.own_name in reading.columns("id")]
    is_id = any(p.is_called(ID) or np.mean(np.diff(p.indices) == 0) > 0.3 for p in ids)
    return is_id or reading.is_wide


def _all_readings(sources: Sources) -> Iterator[Candidate]:
    """Yield every reading that the columns suggest, for each table and for the files as waves."""
    for tables in (group for group in sources.groups() if all(table.n_rows for table in group)):
        profiles = sources.columns(tables)
        alike, neighbours = find_series(profiles)
        yield from wide_readings(tables, profiles, alike, neighbours)
        series = {p for s in alike if len(s) > 2 and s[0].table is s[1].table for p in s}
        yield from stacked_readings(tables, profiles, series)


def _sort_key(reading: Candidate) -> tuple[int, float]:
    """Readings of more files come first, and among them the likelier ones."""
    return -len(reading.waves), -reading.rank


def _judge_by_sequences(reading: Candidate, data: Sequences | None) -> Candidate:
    """Lower a reading's support if its sequences are unreadable, implausible or incomplete."""
    if data is None:
        return reading.with_doubt(reading.doubt, Support.NONE)
    signs = Signs.of(data.codes)
    if signs.never_changes or 5 * signs.n_steps < signs.n_observed:
        return reading.with_doubt("Hardly anybody is seen to change state.", Support.NONE)
    if len(reading.waves) > 1 and signs.lacks_persistence:
        return reading.with_doubt("A value says nothing about the next one.")
    loss = " ".join(data.losses)
    return reading.adjust(0.8).with_doubt(loss, reading.support) if loss else reading


def _without_duplicates(answers: Sequence[Answer]) -> list[Answer]:
    """Keep the first of the answers that give the same sequences, such as by wave and by year."""
    found: dict[object, Answer] = {}
    for a in answers:
        key = a.title if a.data is None else (a.data.states, len(a.data), a.data.codes.tobytes())
        found.setdefault((key, a.settings.get("time_format") == "numbers"), a)
    return list(found.values())


def _other_time_readings(answer: Answer, sources: Sources) -> Iterator[Answer]:
    """Yield other ways to read an answer's times, which the values allow or which lose less."""
    reading, data, unit = answer.reading, answer.data, answer.settings.get("time_unit")
    others = []
    if "time_format" in reading.settings and unit != "event":
        others.append(reading.adjust(time_format="numbers", time_unit=None))
    if data is not None and data.losses and unit == "month":
        others.append(reading.adjust(time_unit="day"))
    yield from (a for other in others if (a := Answer.of(other, sources)).data is not None)
    if data is not None and unit != "event" and (signs := Signs.of(data.codes)).late > 0.2:
        rest = [p for p in sources.profiles[reading.waves[0]] if p.name not in reading.used]
        for clock in [clock for clock in possible_times(rest) if clock.kind != "rank"][:8]:
            own = Answer.of(reading.adjust(align={"origin": clock.setting}), sources)
            if own.data is not None and Signs.of(own.data.codes).observed > 1.25 * signs.observed:
                yield own


def _as_channels(answers: Sequence[Answer]) -> Iterator[Answer]:
    """Yield an answer that joins, as channels, readings of the same people's different states."""
    parallel: dict[int, Answer] = {}
    n_proved = sum(not answer.reading.doubt for answer in answers)
    for number, answer in enumerate(answers, 1):
        reading, is_free = answer.reading, not answer.problem and len(parallel) < _MOST_CHANNELS
        is_series = not reading.doubt or (reading.is_family and n_proved == 1)
        if is_series and is_free and all(_are_parallel(answer, a) for a in parallel.values()):
            parallel[number] = answer
    if len(members := list(parallel.values())) < 2:
        return
    words = [re.findall(r"[^\W\d_]+", answer.reading.states[0]) for answer in members]
    by_column = ["_".join(w for w in own if any(w not in o for o in words)) for own in words]
    by_table = [a.settings.get("table", a.reading.waves[0].prefix).split("$")[-1] for a in members]
    by_number = [f"channel_{number}" for number in parallel]
    names = next(n for n in (by_column, by_table, by_number) if len({*n} - {""}) == len(members))
    first = members[0].settings
    shared = {k: v for k, v in first.items() if all(a.settings.get(k) == v for a in members)}
    own = [{k: v for k, v in a.settings.items() if k not in shared} for a in members]
    reading = members[0].reading.adjust(sequence=[n for a in members for n in a.reading.states])
    title = f"Readings {listed(parallel)} together, as channels of one analysis"
    settings = shared | {"channels": dict(zip(names, own, strict=True))}
    yield Answer(reading, settings, title, [text for a in members for text in a.advice])


def _are_parallel(one: Answer, other: Answer) -> bool:
    """Whether two answers give different variables of the same people, and so can be channels."""
    if one.data is None or other.data is None or one.settings.get("id") != other.settings.get("id"):
        return False
    if one.reading.waves == other.reading.waves:
        return {*one.reading.states}.isdisjoint(other.reading.states)
    return "id" in one.settings and one.data.ids.isin(other.data.ids).mean() > 0.5
