"""Signs that what was read is not what the user meant.

Real sequences have few states, persist from one time to the next, and are mostly observed. `init`
ranks its guesses by these signs, and a run warns of them.
"""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby

import numpy as np

from medseq.data.arrays import MISSING, Ints
from medseq.data.channels import Channel
from medseq.data.sequences import Sequences
from medseq.reading.config import DataConfig
from medseq.reading.spelling import as_number, quoted
from medseq.reading.values.times import pattern_of

MANY_STATES = 40
_CELLS_EXAMINED = 500_000
_ENOUGH_STEPS = 60  # with fewer, a lack of persistence may be chance
_LOW_PERSISTENCE = 0.1
_MOST_INTERLEAVED = 6  # variables; a period of 7 is more likely a week
_NO_ANSWER_NUMBER = re.compile(r"-\d+|([6-9])\1+|9+[4-8]")
NO_ANSWER_WORDS = re.compile(
    r"missing|unknown|refus(ed|al)|no (answer|response)|(do not|don.t|does not) know|dk"
    r"|inapplicable|not (applicable|asked|observed|interviewed)",
    re.IGNORECASE,
)


class Signs:
    """Summary statistics that show whether a matrix of states looks like real sequences.

    A step leads from one of a person's observed states to the next, across any gap.
    """

    def __init__(self, codes: Ints):
        codes = _evenly_spaced_people(codes)
        seen = codes != MISSING
        person, time = np.nonzero(seen)
        states = codes[seen].astype(np.int64)
        is_step = person[1:] == person[:-1]
        moves, waits = np.diff(states)[is_step], np.diff(time)[is_step]
        shares = np.bincount(states) / max(1, len(states))
        stays, counts = np.unique(person * len(shares) + states, return_counts=True)
        lengths = seen.sum(axis=1)[stays // max(1, len(shares))]
        n_gaps = int((waits - 1).sum())
        self.n_times, self.n_observed, self.n_steps = codes.shape[1], len(states), len(moves)
        self.n_states = int(np.count_nonzero(shares))  # that occur
        self.observed = float(seen.mean())  # the share of all cells
        # The unobserved share of the time between people's first and last states.
        self.gaps = n_gaps / max(1, n_gaps + len(states))
        # The share of all cells that come before a person's first state.
        self.late = float(seen.argmax(axis=1).mean() / self.n_times)
        # The shares of steps that keep the state, and that lead to a later state of the alphabet.
        self.staying = float((moves == 0).sum() / max(1, self.n_steps))
        self.rising = float((moves > 0).sum() / max(1, self.n_steps))
        # What `staying` would be with independent states, and with each person's states shuffled.
        self.chance = float(shares @ shares)
        self.alike = float((counts * (counts - 1) / lengths).sum() / max(1, self.n_steps))

    @classmethod
    def of(cls, codes: Ints) -> "Signs":
        """Compute the statistics from state codes of shape (people, times)."""
        return cls(codes)

    @property
    def persistence(self) -> float:
        """The share of steps that keep the state, corrected for chance as Cohen's kappa is.

        It is 1 if nobody ever moves, and 0 if a state says nothing about the next one.
        """
        return (self.staying - self.chance) / (1 - self.chance) if self.n_states > 1 else 0.0

    @property
    def has_too_many_states(self) -> bool:
        """Whether there are so many different values that they are unlikely to be states."""
        are_mostly_unique = self.n_states > 12 and 2 * self.n_states > self.n_observed
        return self.n_states > MANY_STATES or are_mostly_unique

    @property
    def is_telling(self) -> bool:
        """Whether there are enough steps to judge how well states persist."""
        return self.n_steps >= _ENOUGH_STEPS

    @property
    def lacks_persistence(self) -> bool:
        """Whether a state clearly says little about the next one."""
        return self.is_telling and self.persistence < _LOW_PERSISTENCE

    @property
    def lacks_order(self) -> bool:
        """Whether neighbouring time points agree no more than distant ones, as a list of questions
        would."""
        is_varied = self.n_times > 4 and self.n_steps * (1 - self.alike) >= _ENOUGH_STEPS
        return is_varied and 1 - self.staying > 0.93 * (1 - self.alike)

    @property
    def never_changes(self) -> bool:
        """Whether everybody who was observed more than once stays in one state."""
        return self.n_steps > 0 and self.staying == 1

    @property
    def is_staggered(self) -> bool:
        """Whether people's records lie in different stretches of time. Dropout alone is not."""
        return self.observed < 0.45 and self.late > 0.25


def doubts(data: Sequences, config: DataConfig) -> list[str]:
    """Warnings that the data may have been misread, each with the key that would correct it."""
    found, configs = list(data.losses), config.by_channel()
    for channel, columns in data.channels.placed:
        own, codes = configs.get(channel.name, config), data.codes[:, columns]
        signs = Signs.of(codes)
        texts = [_doubt_columns(codes, signs, channel, own), _doubt_coverage(signs, own)]
        texts.append(None if signs.has_too_many_states else _doubt_states(channel, own))
        found += [data.channels.qualified(channel, text) for text in texts if text]
    return found


def no_answer_codes(codes: Iterable[str]) -> list[str]:
    """The codes that look like 'no answer': numbers such as -9, 66 or 998, far from the others."""
    numbers = {code: n for code in codes if (n := as_number(code)) is not None}
    suspects = [code for code in numbers if _NO_ANSWER_NUMBER.fullmatch(code)]
    ordinary = [n for code, n in numbers.items() if code not in suspects]
    is_scale = all(-n in numbers.values() for n in ordinary)  # such as -1, 0, 1
    return [
        code
        for code in suspects
        if numbers[code] > 2 * max(ordinary, default=0)
        or (numbers[code] < 0 and not (is_scale and -numbers[code] in ordinary))
    ]


def _evenly_spaced_people(codes: Ints) -> Ints:
    """An evenly spaced sample of the rows, so that a check's cost does not grow with the data."""
    wanted = max(200, _CELLS_EXAMINED // codes.shape[1])
    if len(codes) <= wanted:
        return codes
    return codes[np.linspace(0, len(codes) - 1, wanted).astype(int)]


def _doubt_columns(codes: Ints, signs: Signs, channel: Channel, config: DataConfig) -> str | None:
    """A warning's text if the states suggest that the config names the wrong columns, or None."""
    key = "`sequence`" if config.layout == "wide" else "`state`"
    if signs.n_times == 1:
        return (
            f"There is only one time point, '{channel.times[0]}', so these are not sequences. "
            "Check `sequence`; if a cell holds a whole sequence, set `split`."
        )
    if signs.has_too_many_states:
        are_times = signs.rising > 0.9
        kind = "rise over time, as dates and ages do" if are_times else "may be amounts or dates"
        return (
            f"There are {len(channel.states):,} states, such as {quoted(channel.states[:3])}; "
            f"sequences seldom have more than 20. The values {kind}. Check {key}, or merge states "
            "by giving them one short name in `states`."
        )
    if mixed := mixed_variables(codes, channel.times) if config.layout == "wide" else None:
        return (
            f"The columns seem to hold several variables: {quoted(mixed)} are read as time points "
            "of one. List one variable's columns in `sequence`, or give each its own entry in "
            "`channels`."
        )
    if signs.never_changes and len(codes) > 10:
        return f"Nobody ever changes state. Check that {key} names what varies over time."
    if signs.lacks_persistence and signs.gaps <= 0.5 and config.time_unit != "event":
        remedy = (
            "Check that the columns of `sequence` are one variable over time, in order, and not "
            "different questions."
            if config.layout == "wide"
            else "Check `state`, and that `id` names one sequence."
        )
        return (
            f"States do not persist: {signs.staying:.0%} are the same at the next time point, and "
            f"chance alone would give {signs.chance:.0%}. {remedy}"
        )
    if signs.lacks_order and signs.n_states == 2 and config.layout == "wide":
        return (
            "Neighbouring columns agree no more than distant ones, as with a list of yes/no "
            "questions. Check that the columns of `sequence` are one variable over time."
        )
    return None


def mixed_variables(codes: Ints, times: Sequence[str]) -> Sequence[str]:
    """If the time points seem to hold several variables, the name of a column of each; or nothing.

    The variables may take turns (a1 b1 a2 b2) or follow one another (a1 a2 b1 b2).
    """
    patterns = [pattern_of(time) for time in times]
    runs = [list(run) for _, run in groupby(times, pattern_of)]
    numbers = {tuple(re.sub(r"\D", "", time) for time in run) for run in runs}
    if len(runs) > 1 and len(numbers) == 1 and len(set(*numbers)) > 1:  # a1 a2 b1 b2
        return [run[0] for run in runs]
    codes = _evenly_spaced_people(codes)
    neighbours = _share_equal_at_lag(codes, 1)
    for period in range(2, min(_MOST_INTERLEAVED, len(times) // 2) + 1):
        by_name = len(set(patterns[:period])) == period and patterns[period:] == patterns[:-period]
        is_large = codes[:, period:].size >= 5 * _ENOUGH_STEPS and len(times) >= 3 * period
        if by_name or (is_large and _share_equal_at_lag(codes, period) > neighbours + 0.2):
            return times[:period]
    return []


def _share_equal_at_lag(codes: Ints, lag: int) -> float:
    """The share of pairs of observed states, `lag` time points apart, that are equal."""
    earlier, later = codes[:, :-lag], codes[:, lag:]
    both = (earlier != MISSING) & (later != MISSING)
    return float((earlier == later)[both].mean()) if both.any() else np.nan


def _doubt_coverage(signs: Signs, config: DataConfig) -> str | None:
    """A warning's text, with the likely cause, if much of the sequences is unobserved; or None."""
    start = f"{1 - signs.observed:.0%} of the states were not observed"
    marks_changes = config.layout == "long" and signs.gaps > 0.3 and signs.staying < 0.5
    if signs.gaps > 0.5 or marks_changes:
        remedy = {
            "wide": "Check `sequence` and `missing`.",
            "long": "If a row marks a change and its state holds until the next row, set `layout: "
            "spells` and name the time as `start`. If times are too fine, set `time_unit`.",
            "spells": "If the time between spells is a state of its own, name it in `gaps`.",
        }[config.layout]
        return f"{start}, many of them in the midst of a person's record. {remedy}"
    if signs.is_staggered and config.align:
        return f"{start}. Narrow `from` and `to` in `align` to the times that most people cover."
    if signs.is_staggered:
        return (
            f"{start}, because people's records cover different times. Set `align` to follow each "
            "by age or from an event, or pick the common times with `sequence`."
        )
    if signs.observed < 0.2:
        remedy = "End `sequence` sooner; or, if they really end, name a state in `after_end`."
        return f"{start}: most records end early. {remedy}"
    return None


def _doubt_states(channel: Channel, config: DataConfig) -> str | None:
    """A warning's text if states look like codes for 'no answer', such as -9 or `refused`."""
    names = [channel.state_names.get(state, state) for state in channel.states]
    suspects = no_answer_codes(names)
    if not config.states and config.missing_states != "state":  # a word that was listed is meant
        suspects += filter(NO_ANSWER_WORDS.fullmatch, names)
    text = (
        f"{quoted(suspects)} count as states, but look like codes for 'no answer'. If they are, "
        "list them in `missing`; if not, give them names in `states`."
    )
    return text if suspects else None
