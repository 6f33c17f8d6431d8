"""Put `init`'s questions to the user of a terminal."""

from collections.abc import Container, Sequence

from medseq.init import stacked, wide
from medseq.init.candidate import Candidate
from medseq.init.columns import Profile, TimeColumns
from medseq.init.questions import Answer, Question, about
from medseq.init.render import question_text, shortened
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


def ask(question: Question, sources: Sources) -> Answer | None:
    """The answer that the user chose, or None if they will decide later."""
    try:
        while True:
            print(f"\n{question_text(question)}")
            if question.answers:
                print("  0. None of these. Let me describe the file.\n")
                if number := _number(0, len(question.answers)):
                    return question.answers[number - 1]
            readings = sorted(_described(sources), key=lambda reading: -reading.rank)
            question = about([Answer.of(r, sources) for r in readings], sources)
    except EOFError:
        return None


def _described(sources: Sources) -> list[Candidate]:
    groups = list(sources.groups())
    names = [", ".join(table.source for table in tables) for tables in groups]
    tables = groups[_pick("Where are the sequences?", names) if len(groups) > 1 else 0]
    kind = _pick("What is one row of the file?", _ROWS)
    profiles = sources.profiles[tables[0]] if kind else sources.columns(tables)
    print(f"\nThere are {len(profiles):,} columns. With some of their values, the first are:")
    for number, p in enumerate(profiles[:_MOST_LISTED], 1):
        print(f"{number:3}. " + shortened(f"{p.name}: {', '.join(p.examples[:5])}"))
    print(_HOW, end="\n\n")
    ids = _columns("Which column identifies a person (or which do)?", profiles, int(kind > 1), 4)
    if kind == 0:
        series = _columns("Which hold the states, in order of time?", profiles, 2, len(profiles))
        return [wide.in_columns(tables, profiles, series).changed(id=Profile.names(ids))]
    (states,) = _columns("Which holds the states?", profiles, 1, 1)
    if kind == 1:
        marks = [*(f"'{split}'" for split in wide.SPLITS[:-1]), "Nothing: each character is one"]
        found = wide.in_cells(profiles, states, wide.SPLITS[_pick("What separates states?", marks)])
        return [reading.changed(id=Profile.names(ids)) for reading in found]
    rows = stacked.GroupedRows(tables, profiles, ids)
    if kind == 2:
        found = stacked.at_times(rows, _clock("time", profiles))
    elif kind == 3:
        found = [stacked.between(rows, _clock("start", profiles), _clock("end", profiles))]
    else:
        has_start = _pick("Does a column hold the start?", ["No", "Yes"])
        start = _clock("start", profiles) if has_start else None
        found = stacked.lasting(rows, start, _clock("duration", profiles, 1))
    return [reading.changed(state=states.own_name) for reading in found]


def _clock(what: str, profiles: Sequence[Profile], most: int = 2) -> TimeColumns:
    text = f"Which holds the {what}{' (or which hold its year and month)' * (most > 1)}?"
    while not (clock := TimeColumns(*_columns(text, profiles, 1, most))).kind:
        print("That column holds no numbers, dates or times. Please choose another.")
    return clock


def _pick(text: str, options: Sequence[str]) -> int:
    print(
        "", text, *(f"  {n}. {shortened(option)}" for n, option in enumerate(options, 1)), sep="\n"
    )
    return _number(1, len(options)) - 1


def _number(lowest: int, highest: int) -> int:
    prompt = f"Type a number from {lowest} to {highest}, or q to decide later: "
    while (typed := _input(prompt).rstrip(".")) not in map(str, range(lowest, highest + 1)):
        print("That is not one of the numbers.")
    return int(typed)


def _columns(text: str, profiles: Sequence[Profile], fewest: int, most: int) -> list[Profile]:
    places = {profile.name.casefold(): place for place, profile in enumerate(profiles)}
    places |= {str(place + 1): place for place in range(len(profiles))}
    while True:
        typed = _input(f"{text}{'' if fewest else ' Press Enter for none.'} ", places)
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
        print(
            f"Please give {f'{fewest} to {most} different columns' if most > 1 else 'one column'}."
        )


def _input(prompt: str, names: Container[str] = ()) -> str:
    if (typed := input(prompt).strip().casefold()) == "q" and typed not in names:
        raise EOFError
    return typed
