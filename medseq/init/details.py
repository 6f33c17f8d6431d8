"""Complete a reading's settings: the states' names, a file of covariates, and unused columns."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import pyarrow as pa
from pydantic import ValidationError

from medseq.data.arrays import Floats
from medseq.data.sequences import Sequences
from medseq.errors import MedseqError
from medseq.init.candidate import Candidate, Settings
from medseq.init.columns import ID, Profile, by_pattern
from medseq.init.sources import Sources
from medseq.init.weights import is_named_like_weight, numbers_by_person, possible_weights
from medseq.init.wide import states_in
from medseq.reading.assemble import assemble
from medseq.reading.checks.estimable import collinear, covariate_problem
from medseq.reading.checks.plausibility import NO_ANSWER_WORDS, no_answer_codes
from medseq.reading.config import DataConfig, Span
from medseq.reading.config.data import first_problem
from medseq.reading.covariates import read_covariates
from medseq.reading.people import People
from medseq.reading.series import select_columns
from medseq.reading.spelling import as_number, means_not_available, quoted
from medseq.reading.table import MAX_STATES, Cells, Column, Factor, Place, Table
from medseq.reading.values.categories import distinct_values, doubtful_values, twins

_SHORT = 5  # characters
_MOST_EXAMINED, _MOST_LEVELS = 40, 12  # a whole survey's variables would be no suggestion


def try_reading(
    waves: list[Table], extra: Table | None, settings: Settings
) -> tuple[Sequences | None, MedseqError | None]:
    """Read open tables as a run would. Return the sequences, or else the error that stops it."""
    try:
        return assemble(waves, extra, checked_settings(settings)), None
    except MedseqError as error:
        return None, error


def checked_settings(settings: Settings) -> DataConfig:
    """Validate the keys of `data:`, and raise any fault as a plain error."""
    try:
        return DataConfig.model_validate(settings)
    except ValidationError as error:
        raise MedseqError(f"{first_problem(error)}.") from None


def settings_of(config: DataConfig) -> Settings:
    """The keys of `data:` that differ from their defaults, as a user would write them."""
    settings = config.model_dump(by_alias=True, exclude_defaults=True)
    for keys in (settings, *settings.get("channels", {}).values()):
        if isinstance(paths := keys.get("path"), list) and len(paths) < 2:
            keys |= {"path": paths[0]} if keys.pop("path") else {}
    return settings


def with_settings(config: DataConfig, changes: Settings) -> DataConfig:
    """Return a checked copy of the config with these keys changed."""
    return checked_settings(settings_of(config) | changes)


def as_span(tables: list[Table], names: list[str]) -> Settings | list[str]:
    """Write these columns as `{from: , to: }` if that selects just them, and else as a list."""
    ends = {"from": names[0], "to": names[-1]}
    with suppress(MedseqError):
        if select_columns(tables, Span.model_validate(ends), "", []) == names:
            return ends
    return names


def settings_for(reading: Candidate, sources: Sources, advice: list[str]) -> Settings:
    """Return a reading's whole `data:` section, with its paths, its states and its missing codes.

    What the user should check in it is appended to `advice`.
    """
    own, names = {k: v for k, v in reading.settings.items() if v is not None}, reading.states
    columns = [p for p in sources.columns(reading.waves) if p.name in names or p.own_name in names]
    factors = [profile.factor for profile in columns if profile.factor]
    if split := own.get("split"):
        cells = columns[0].distinct.cast(pa.string()).to_pylist()
        states = [*{state for cell in cells for state in states_in(cell, split)}][:MAX_STATES]
        column = Column(Place(reading.waves[0], names[0]), Cells(pa.array(states)))
        factors = [column.factor(MAX_STATES, "")]
    own |= {"sequence": as_span(reading.waves, names)} if len(names) > 3 else {}
    own |= _list_states(factors, advice) if factors else {}
    return sources.path_settings(reading.waves) | own


@dataclass(frozen=True)
class Leftovers:
    """The columns that a reading does not use, with a further file's if that has the same ids."""

    settings: Settings  # the reading's, with that file as `covariate_path`
    columns: list[Profile]
    numbers: dict[Profile, Floats]  # by person, for those that may be weights or counts
    people: People | None  # if the rows can be given to people

    @classmethod
    def of(cls, reading: Candidate, settings: Settings, sources: Sources) -> "Leftovers":
        """Collect the columns that this reading and its `settings` leave unused."""
        extra, ids, waves = None, {*reading.columns("id")}, reading.waves
        for table in sources.profiles if ids and "path" in settings else ():
            if not extra and ids < {*table.names} and not {*table.names} <= {*waves[0].names}:
                wider = settings | sources.path_settings([table], "covariate_")
                if table not in waves and try_reading(waves, table, wider)[0] is not None:
                    settings, extra = wider, table
        tables = [*waves, extra] if extra else waves
        columns = [profile for table in tables for profile in sources.profiles[table]]
        columns = sources.columns(tables) if reading.is_wide else columns
        used = {*reading.used, settings.get("weights"), settings.get("frequency")}
        rest = [*{p.name: p for p in columns if not {p.name, p.own_name} & used}.values()]
        with suppress(ValueError):
            config = next(iter(DataConfig.model_validate(settings).by_channel().values()))
            people = People.link(waves, extra, config)
            return cls(settings, rest, numbers_by_person(rest, people), people)
        return cls(settings, rest, {}, None)

    def with_certain_weights(self) -> Settings:
        """The settings, with `weights` if one column unmistakably holds them."""
        columns, is_certain = possible_weights(self.numbers)
        is_set = is_certain and "weights" not in self.settings
        return self.settings | ({"weights": columns[0].name} if is_set else {})

    def advice(self) -> Iterator[str]:
        """Name the columns that look like weights or like another sequence, but are not used."""
        if named := quoted(p.name for p in self.columns if is_named_like_weight(p)):
            yield f"Check `weights`. These columns are named like weights, but unused: {named}."
        if families := [f"{f[0].name} to {f[-1].name}" for f in by_pattern(self.columns) if f[2:]]:
            yield f"These series of columns are not among the sequences: {quoted(families)}."


def offer_covariates(profiles: Sequence[Profile], people: People, config: DataConfig) -> list[str]:
    """Name the columns that a run would accept as covariates without further settings."""
    usable: Settings = {}
    names = [p.name for p in profiles if not (p.is_called(ID) or is_named_like_weight(p))]
    for name in names[:_MOST_EXAMINED]:
        with suppress(MedseqError):
            one = config.model_copy(update={"covariates": [name]})
            column = read_covariates(people, one, None, [])[name]
            too_fine = column.dtype == "category" and column.nunique() > _MOST_LEVELS
            is_unfit = too_fine or column.isna().any() or covariate_problem(column, people.ids)
            if not is_unfit and not collinear(column.to_frame().assign(**usable)):
                usable[name] = column
    return list(usable)


def _list_states(factors: Sequence[Factor], advice: list[str]) -> Settings:
    """Sort these columns' values into `states` and `missing`. What to check goes to `advice`."""
    values = distinct_values(factors)
    values = [v for v in values if not v.declared_missing and not means_not_available(v.code)]
    codes = no_answer_codes(value.code for value in values)
    codes += [value.code for value in doubtful_values(values) if as_number(value.code) is None]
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
    """Map each state's name to a short one, given its code. Names stay long if those clash."""
    short = {
        name: code if code.isalpha() and len(code) <= _SHORT else _abbreviate(name)
        for name, code in codes.items()
    }
    taken = [abbreviation.casefold() for abbreviation in short.values()]
    return {name: s if taken.count(s.casefold()) == 1 else name for name, s in short.items()}


def _abbreviate(name: str) -> str:
    """Shorten a state's name for plots and labels: employment gives EMP, and part time PT."""
    words = re.findall(r"[^\W_]+", name)
    if len(name) <= _SHORT or not words or not words[0][0].isalpha():
        return name
    if re.search(r"\d", words[0]):  # D10 (very high)
        return words[0]
    if len(words) == 1:  # JOB would say the opposite of joblessness
        is_negated = re.fullmatch(r"(?i)\w{3,}less(ness)?", words[0])
        return (f"{words[0][0]}L" if is_negated else words[0][:3]).upper()
    return "".join(word if word.isdigit() else word[0] for word in words).upper()
