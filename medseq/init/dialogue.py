"""Get the answers to `init`'s questions, from `--answer` or from the user of a terminal."""

from collections.abc import Collection, Container, Mapping, Sequence
from contextlib import suppress
from typing import TypeVar

from medseq.errors import MedseqError
from medseq.init import stacked, wide
from medseq.init.candidate import Candidate
from medseq.init.columns import Profile, TimeColumns
from medseq.init.questions import Answer, Question, question_among
from medseq.init.render import question_text, shorten, wrap
from medseq.init.sources import Sources

_ROWS = (
    "A person, with a column for each time point",
    "A person, with the whole sequence in one cell",
    "One time point, event or change of state of a person",
    "A spell, with its start and its end",
    "A spell, with its duration",
)
_HOW = "Give numbers or names. Put commas between several, or write a range as 3 to 9."
_MOST_LISTED = 60  # columns


Value = TypeVar("Value")


class Unanswered(Exception):
    """The user has left a question open. The text shows it, and says how to answer."""


class Interview:
    """Where answers come from: first the numbers of `--answer`, and then perhaps a terminal."""

    def __init__(self, given: Sequence[int], may_ask: bool) -> None:
        self.remaining, self.may_ask = list(given), may_ask
        flags = " ".join(f"--answer {number}" for number in (*given, 1))
        with_flags = "" if may_ask else f" with `{flags}` or another number"
        self.how_to_answer = f"Repeat the command{with_flags}"

    def next_given(self, question: str, n_options: int) -> int | None:
        """Take the next number of `--answer`, counted from 1, or None if none is left."""
        if self.remaining and not 1 <= self.remaining[0] <= n_options:
            raise MedseqError(f"There is no answer {self.remaining[0]}. {question}")
        return self.remaining.pop(0) if self.remaining else None

    def choose(self, question: str, options: Mapping[str, Value]) -> Value:
        """Return the value of the option that the user chooses. A single one is not asked about."""
        text = _format_options(question, options)
        number = 1 if len(options) == 1 else self.next_given(text, len(options))
        with suppress(EOFError):
            number = number or (self.may_ask and _ask_for_option(question, options) + 1)
        if not number:
            ending = wrap(f"Nothing is written until you answer. {self.how_to_answer}.")
            raise Unanswered(ending if self.may_ask else f"{text}\n\n{ending}")
        return [*options.values()][number - 1]

    def refuse_spare_answers(self) -> None:
        """Stop if `--answer` was given more often than there were questions."""
        if self.remaining:
            raise MedseqError(
                f"No question is left for `--answer {self.remaining[0]}`. Leave it out."
            )


def ask_in_terminal(question: Question, sources: Sources) -> Answer | None:
    """Ask which reading is right, and return that answer; or None if the user will decide later."""
    try:
        while True:
            print(f"\n{question_text(question)}")
            if question.answers:
                print("  0. None of these. Let me describe the file.\n")
                if number := _ask_for_number(0, len(question.answers)):
                    return question.answers[number - 1]
            readings = sorted(_ask_for_description(sources), key=lambda reading: -reading.rank)
            question = question_among([Answer.of(r, sources) for r in readings], sources)
    except EOFError:
        return None


def _ask_for_description(sources: Sources) -> list[Candidate]:
    """Ask what a row is and which columns to use, and return the readings that fit the replies."""
    groups = list(sources.groups())
    names = [", ".join(table.source for table in tables) for tables in groups]
    tables = groups[_ask_for_option("Where are the sequences?", names) if len(groups) > 1 else 0]
    kind = _ask_for_option("What is one row of the file?", _ROWS)
    profiles = sources.profiles[tables[0]] if kind else sources.columns(tables)
    print(f"\nThere are {len(profiles):,} columns. With some of their values, the first are:")
    for number, p in enumerate(profiles[:_MOST_LISTED], 1):
        print(f"{number:3}. " + shorten(f"{p.name}: {', '.join(p.examples[:5])}"))
    print(_HOW, end="\n\n")
    text = "Which column identifies a person (or which do)?"
    ids = _ask_for_columns(text, profiles, int(kind > 1), 4)
    if kind == 0:
        text = "Which hold the states, in order of time?"
        series = _ask_for_columns(text, profiles, 2, len(profiles))
        return [wide.read_in_columns(tables, profiles, series).adjust(id=Profile.as_setting(ids))]
    (states,) = _ask_for_columns("Which holds the states?", profiles, 1, 1)
    if kind == 1:
        marks = [*(f"'{split}'" for split in wide.SPLITS[:-1]), "Nothing: each character is one"]
        split = wide.SPLITS[_ask_for_option("What separates states?", marks)]
        found = wide.read_in_cells(profiles, states, split)
        return [reading.adjust(id=Profile.as_setting(ids)) for reading in found]
    rows = stacked.GroupedRows(tables, profiles, ids)
    if kind == 2:
        found = stacked.read_at_times(rows, _ask_for_times("time", profiles))
    elif kind == 3:
        ends = _ask_for_times("start", profiles), _ask_for_times("end", profiles)
        found = [stacked.read_between(rows, *ends)]
    else:
        has_start = _ask_for_option("Does a column hold the start?", ["No", "Yes"])
        start = _ask_for_times("start", profiles) if has_start else None
        found = stacked.read_with_durations(rows, start, _ask_for_times("duration", profiles, 1))
    return [reading.adjust(state=states.own_name) for reading in found]


def _ask_for_times(what: str, profiles: Sequence[Profile], most: int = 2) -> TimeColumns:
    """Ask which column, or up to `most` columns, hold a time such as the "start"."""
    text = f"Which holds the {what}{' (or which hold its year and month)' * (most > 1)}?"
    while not (clock := TimeColumns(*_ask_for_columns(text, profiles, 1, most))).kind:
        print("That column holds no numbers, dates or times. Please choose another.")
    return clock


def _format_options(text: str, options: Collection[str]) -> str:
    """A question, followed by a numbered line for each option."""
    lines = (wrap(option, f"  {n}. ", " " * 5) for n, option in enumerate(options, 1))
    return "\n".join([wrap(text), *lines])


def _ask_for_option(text: str, options: Collection[str]) -> int:
    """Show a question with numbered options, and return the chosen one's position, from 0."""
    print(f"\n{_format_options(text, options)}")
    return _ask_for_number(1, len(options)) - 1


def _ask_for_number(lowest: int, highest: int) -> int:
    """Ask until the user types a whole number in this range."""
    prompt = f"Type a number from {lowest} to {highest}, or q to decide later: "
    while (typed := _read_reply(prompt).rstrip(".")) not in map(str, range(lowest, highest + 1)):
        print("That is not one of the numbers.")
    return int(typed)


def _ask_for_columns(
    text: str, profiles: Sequence[Profile], fewest: int, most: int
) -> list[Profile]:
    """Ask until the user gives between `fewest` and `most` columns, by name or by number."""
    places = {profile.name.casefold(): place for place, profile in enumerate(profiles)}
    places |= {str(place + 1): place for place in range(len(profiles))}
    while True:
        typed = _read_reply(f"{text}{'' if fewest else ' Press Enter for none.'} ", places)
        chosen: list[Profile] = []
        try:
            for part in filter(None, [typed] if typed in places else typed.split(",")):
                first, *_, last = [places[name.strip()] for name in part.split(" to ")] * 2
                chosen += profiles[first : last + 1] or profiles[last : first + 1][::-1]
        except KeyError as error:
            print(f"There is no column {error}. {_HOW}")
            continue
        if fewest <= len(chosen) == len({*chosen}) <= most:
            return chosen
        wanted = f"{fewest} to {most} different columns" if most > 1 else "one column"
        print(f"Please give {wanted}.")


def _read_reply(prompt: str, names: Container[str] = ()) -> str:
    """Read a typed line in lower case. A q raises EOFError, unless a column has that name."""
    if (typed := input(prompt).strip().casefold()) == "q" and typed not in names:
        raise EOFError
    return typed
