"""What completes a reading: the states' names, the weights, and covariates to choose from."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

import pyarrow as pa

from medseq.data.sequences import Sequences
from medseq.errors import MedseqError
from medseq.init.candidate import Candidate, Settings
from medseq.init.columns import ID, Profile
from medseq.init.sources import Sources
from medseq.init.wide import states_in
from medseq.reading.assemble import assemble
from medseq.reading.checks.estimable import collinear, covariate_problem
from medseq.reading.checks.plausibility import NO_ANSWER_WORDS, no_answer_codes
from medseq.reading.config import DataConfig, Span
from medseq.reading.covariates import read_covariates
from medseq.reading.people import People
from medseq.reading.series import select_columns
from medseq.reading.spelling import as_number, means_not_available, quoted
from medseq.reading.table import MAX_STATES, Cells, Column, Factor, Place, Table, column_of
from medseq.reading.values.categories import distinct_values, doubtful, twins
from medseq.reading.values.numbers import read_numbers

_WEIGHT = r"\w*(?:weight|wgt|wght|gewicht)\w*|[a-z]?wt\w{0,5}|p?w\d*|wp\d\w*|pond\w*|poids|peso"
_SHORT = 5  # characters
_MOST_EXAMINED, _MOST_LEVELS = 40, 12  # a whole survey's variables would be no suggestion


def attempt(
    waves: list[Table], extra: Table | None, settings: Settings
) -> tuple[Sequences | None, str | None]:
    """Read tables that are open already. Returns the data, or why not."""
    try:
        return assemble(waves, extra, DataConfig.model_validate(settings)), None
    except ValueError as error:  # ours, or pydantic's
        return None, str(error)


def settings_for(reading: Candidate, sources: Sources, advice: list[str]) -> Settings:
    """The reading's own settings, between those of its files and those of its states."""
    own, names = {k: v for k, v in reading.settings.items() if v is not None}, reading.states
    columns = [p for p in sources.columns(reading.waves) if p.name in names or p.own_name in names]
    factors = [profile.factor for profile in columns if profile.factor]
    if split := own.get("split"):
        cells = columns[0].distinct.cast(pa.string()).to_pylist()
        states = pa.array(
            [*{state for cell in cells for state in states_in(cell, split)}][:MAX_STATES]
        )
        factors = [Column(Place(reading.waves[0], names[0]), Cells(states)).factor(MAX_STATES, "")]
    with suppress(ValueError):
        ends = {"from": names[0], "to": names[-1]}
        if (
            len(names) > 3
            and select_columns(reading.waves, Span.model_validate(ends), "", []) == names
        ):
            own["sequence"] = ends
    return sources.location(reading.waves) | own | (_states(factors, advice) if factors else {})


def beyond_states(
    reading: Candidate, settings: Settings, sources: Sources, advice: list[str]
) -> tuple[Settings, Table | None, list[Profile]]:
    """The settings with weights and a table of covariates; that table; and the unused columns."""
    tables, ids = list(reading.waves), {*reading.columns("id")}
    for table in sources.profiles if ids and "path" in settings else ():
        if tables == reading.waves and table not in tables and ids < {*table.names}:
            wider = settings | sources.location([table], "covariate_")
            is_new = not {*table.names} <= {*tables[0].names}
            if is_new and attempt(reading.waves, table, wider | {"channels": {}})[0] is not None:
                settings, tables = wider, [*tables, table]
    columns = [profile for table in tables for profile in sources.profiles[table]]
    columns = sources.columns(tables) if reading.settings["layout"] == "wide" else columns
    rest = {p.name: p for p in columns if not {p.name, p.own_name} & {*reading.used}}
    named = [p for p in rest.values() if p.is_called(_WEIGHT) or "weight" in p.label]
    named = [rest.pop(profile.name) for profile in named]
    means = {}
    for profile in named:
        with suppress(MedseqError):
            numbers = read_numbers(column_of(profile.table, profile.own_name, "weights"), None)
            if (numbers >= 0).all() and not 30 < numbers.min() <= numbers.max() < 250:  # not kilos
                means[profile.name] = numbers.mean()
    if means:  # Surveys often ship a population weight too; the one for analysis is near 1.
        settings = settings | {"weights": min(means, key=lambda name: abs(means[name] - 1))}
    if unused := quoted(p.name for p in named if p.name != settings.get("weights")):
        advice.append(
            f"Check `weights`. These columns are named like weights, but unused: {unused}."
        )
    return settings, None if tables == reading.waves else tables[-1], list(rest.values())


def offer_covariates(profiles: Sequence[Profile], people: People, config: DataConfig) -> list[str]:
    """The columns that a run would accept as they are."""
    usable: Settings = {}
    for name in [p.name for p in profiles if not p.is_called(ID)][:_MOST_EXAMINED]:
        with suppress(MedseqError):
            one = config.model_copy(update={"covariates": [name]})
            column = read_covariates(people, one, None, [])[name]
            too_fine = column.dtype == "category" and column.nunique() > _MOST_LEVELS
            is_unfit = too_fine or column.isna().any() or covariate_problem(column, people.ids)
            if not is_unfit and not collinear(column.to_frame().assign(**usable)):
                usable[name] = column
    return list(usable)


def _states(factors: Sequence[Factor], advice: list[str]) -> Settings:
    values = distinct_values(factors)
    values = [v for v in values if not v.declared_missing and not means_not_available(v.code)]
    codes = no_answer_codes(value.code for value in values)
    codes += [value.code for value in doubtful(values) if as_number(value.code) is None]
    states = [v for v in values if v.code not in codes and not NO_ANSWER_WORDS.fullmatch(v.name)]
    missing = list(dict.fromkeys(value.name for value in values if value not in states))
    same = {other.name: one.name for one, other in twins(states)}
    short = _short_names({v.name: v.code for v in states if v.name not in same})
    if same:
        advice.append(f"{quoted(same)} differ from other states only in spelling, and are merged.")
    if states and all(as_number(value.name) is not None for value in states):
        advice.append(f'Name the states, as in `"{states[0].name}": school`, for readable results.')
    if missing:
        advice.append(f"{quoted(missing)} are read as 'no answer'. Move real states to `states`.")
    return {"states": {v.name: short[same.get(v.name, v.name)] for v in states}, "missing": missing}


def _short_names(codes: Mapping[str, str]) -> dict[str, str]:
    """Short names stay as they are; an abbreviation is used only if nothing else has it."""
    short = {
        name: code if code.isalpha() and len(code) <= _SHORT else _abbreviation(name)
        for name, code in codes.items()
    }
    taken = [abbreviation.casefold() for abbreviation in short.values()]
    return {name: s if taken.count(s.casefold()) == 1 else name for name, s in short.items()}


def _abbreviation(name: str) -> str:
    words = re.findall(r"[^\W_]+", name)
    if len(name) <= _SHORT or not words or not words[0][0].isalpha():
        return name
    if re.search(r"\d", words[0]):  # D10 (very high)
        return words[0]
    if len(words) == 1:  # JOB would say the opposite of joblessness
        is_negated = re.fullmatch(r"(?i)\w{3,}less(ness)?", words[0])
        return (f"{words[0][0]}L" if is_negated else words[0][:3]).upper()
    return "".join(word if word.isdigit() else word[0] for word in words).upper()
