"""Read covariates and other columns that describe people, as one number or level for each."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Bools, Floats
from medseq.errors import MedseqError
from medseq.reading.config import Coding, DataConfig
from medseq.reading.config.parts import names_by_value
from medseq.reading.people import People
from medseq.reading.spelling import as_code, as_number, as_yaml, loosely, quoted
from medseq.reading.table import MAX_LEVELS, Column
from medseq.reading.values.categories import categorise
from medseq.reading.values.numbers import looks_numeric, missing_code_problem, read_numbers

MISSING_LEVEL = "missing"

# The covariates that a fitted model needs, each with its levels, or None for a numeric one.
FittedLevels = Mapping[str, tuple[str, ...] | None]


def read_covariates(
    people: People,
    config: DataConfig,
    fitted: FittedLevels | None,
    notes: list[str],
    key: str = "covariates",
) -> pd.DataFrame:
    """Read the covariates into a frame with a row per person, with NaN where one is missing.

    With `fitted`, they are those of a fitted model, with its levels. `key` is the setting that
    errors name.
    """
    names = list(config.covariates if fitted is None else fitted)
    covariates = {}
    for name, columns in zip(names, people.columns(names, key), strict=True):
        coding = config.coding(name)
        missing = config.missing_codes(name)
        levels = fitted[name] if fitted else None
        if levels is None and (fitted or _is_numeric(columns, coding, missing)):
            remedy = (
                f", list it in `covariate_coding: {{{name}: {{missing: [...]}}}}`, or set "
                f"`covariate_coding: {{{name}: categorical}}`"
            )
            parts = [(c.place, read_numbers(c, config.decimal, missing, remedy)) for c in columns]
            covariates[name] = people.coded_value_each(name, parts, config)
            if not fitted and coding.kind is None and any(c.cells.labels for c in columns):
                notes.append(_note_on_partial_labels(name, columns[0], covariates[name]))
        else:
            covariates[name] = _read_categorical(people, name, columns, config, levels or ())
    return pd.DataFrame(covariates, index=pd.RangeIndex(len(people)))


def find_missing_code_problems(
    columns: pd.DataFrame, config: DataConfig, is_library: bool = False
) -> list[str]:
    """A warning's text for each numeric column that seems to hide a code for 'no answer'."""
    return [
        f"'{name}' {problem}"
        for name, column in columns.select_dtypes("number").items()
        if not config.coding(name).vouches_for_numbers
        and (problem := missing_code_problem(name, column.to_numpy(), is_library))
    ]


def _is_numeric(columns: Sequence[Column], coding: Coding, missing: Sequence[str]) -> bool:
    """Whether a covariate is numeric: as declared, or else if it has numbers that lack labels."""
    if coding.kind or coding.levels or coding.reference:
        return coding.kind == "numeric"
    numeric = all(looks_numeric(column, missing) for column in columns)
    return numeric and not any(_is_fully_labelled(column, missing) for column in columns)


def settle_missing(
    covariates: pd.DataFrame, kept: Bools, config: DataConfig, is_new_wave: bool, source: str
) -> tuple[pd.DataFrame, dict[str, Bools]]:
    """Stop, drop people or add a level where a covariate is missing, as `missing_covariates` says.

    Only the `kept` people count. Returns the covariates, and for each reason whom to drop.
    """
    gaps = {name: column.isna().to_numpy() & kept for name, column in covariates.items()}
    gaps = {name: gap for name, gap in gaps.items() if gap.any()}
    if config.missing_covariates == "drop" or not gaps:
        return covariates, {f"covariate '{name}' missing": gap for name, gap in gaps.items()}
    counts = ", ".join(f"'{name}' for {gap.sum():,}" for name, gap in gaps.items())
    if config.missing_covariates == "stop":
        raise MedseqError(
            f"{source}: covariates are missing for {np.any(list(gaps.values()), axis=0).sum():,} "
            f"of {kept.sum():,} people ({counts}). Leave those covariates out, or set "
            "`missing_covariates: drop` or `missing_covariates: level`."
        )
    covariates = covariates.copy()
    for name, gap in gaps.items():
        column = covariates[name]
        problem = f"{source}: '{name}' is missing for {gap.sum():,} people"
        if not isinstance(column.dtype, pd.CategoricalDtype):
            raise MedseqError(
                f"{problem}, and a numeric covariate cannot have a level for them. Set "
                f"`missing_covariates: drop`, or `covariate_coding: {{{name}: categorical}}`."
            )
        if MISSING_LEVEL not in column.cat.categories:
            if is_new_wave:
                raise MedseqError(
                    f"{problem}, but the model was fitted without a level for that. Set "
                    "`missing_covariates: drop`."
                )
            column = column.cat.add_categories(MISSING_LEVEL).cat.as_unordered()
        covariates[name] = column.mask(gap, MISSING_LEVEL)
    return covariates, {}


def with_references(covariates: pd.DataFrame, config: DataConfig, source: str) -> pd.DataFrame:
    """The covariates without levels that nobody has, and with each reference level first."""
    covariates = covariates.copy()
    for name in covariates.select_dtypes("category"):
        column = covariates[name].cat.remove_unused_categories()
        levels = list(column.cat.categories)
        coding = config.coding(name)
        if coding.reference is not None:
            wanted = names_by_value(coding.levels).get(coding.reference, coding.reference)
            wanted = coding.reference if coding.reference in levels else wanted
            same = [level for level in levels if loosely(level) == loosely(wanted)]
            if not same:
                raise MedseqError(
                    f"{source}: nobody has the reference level '{wanted}' of '{name}'. "
                    f"Choose one of {quoted(levels)}."
                )
            reference = wanted if wanted in same else same[0]
            if reference != levels[0]:
                others = [level for level in levels if level != reference]
                column = column.cat.reorder_categories([reference, *others], ordered=False)
        covariates[name] = column
    return covariates


def _note_on_partial_labels(name: str, column: Column, numbers: Floats) -> str:
    """The note that a column was read as numeric although some of its values have labels."""
    labels = column.cells.labels.items()
    used = [f"{as_code(code)} = {label}" for code, label in labels if label and code in numbers]
    check = f" Check that these are amounts: {quoted(used)}." if used else ""
    return f"'{name}' is numeric, because not all of its values have labels.{check}"


def _is_fully_labelled(column: Column, missing: Sequence[str]) -> bool:
    """Whether every number in the column has a value label, apart from missing codes."""
    if not column.cells.labels:
        return False
    numbers = read_numbers(column, None, missing)
    labelled = [as_number(as_code(code)) for code, label in column.cells.labels.items() if label]
    return bool(np.isin(numbers[~np.isnan(numbers)], np.array(labelled, float)).all())


def _read_categorical(
    people: People, name: str, columns: list[Column], config: DataConfig, fitted: Sequence[str]
) -> pd.Categorical:
    """Read one categorical covariate, with a level for each person, from the columns that hold it.

    `fitted` are the levels that a model knows; any other is then an error.
    """
    coding = config.coding(name)
    factors = [column.factor(MAX_LEVELS, "levels") for column in columns]
    levels = categorise(factors, config, fitted, name)
    for value, position in levels.positions.items():
        if fitted and position >= len(fitted):
            raise MedseqError(
                f"{value.where}: the model was fitted without the level '{value.name}'. To count "
                f"it as one of {quoted(fitted)}, add it to the levels, as in `covariate_coding: "
                f"{{{name}: {{levels: {as_yaml({value.name: fitted[0]})}}}}}`. To leave these "
                f"people out, set `where: {{{name}: {{not: {as_yaml(value.name)}}}}}`."
            )
    in_order = all(
        factor.levels or all(as_number(code) is not None for code in factor.codes if code)
        for factor in factors
    )
    if coding.kind == "ordered" and not (coding.levels or fitted or in_order):
        raise MedseqError(
            f"{factors[0].place}: the order of {quoted(levels.names)} is not known. "
            f"List them in `covariate_coding: {{{name}: {{levels: [...]}}}}`."
        )
    encoded = [(factor.place, levels.encode(factor)) for factor in factors]
    parts = [(place, np.where(codes == MISSING, np.nan, codes)) for place, codes in encoded]
    gathered = people.coded_value_each(name, parts, config)
    ordered = coding.kind == "ordered" or (coding.kind is None and factors[0].is_ordered)
    codes = np.nan_to_num(gathered, nan=MISSING).astype(np.int16)
    return pd.Categorical.from_codes(codes, list(levels.names), ordered=ordered)


def with_labels(column: pd.Series, labels: Mapping[str, str], what: str) -> pd.Series:
    """A column that comes after reading, with its codes replaced by the labels of `levels`."""
    levels, values = list(dict.fromkeys(labels.values())), column.dropna().unique()
    if column.dtype == "category" and set(values) <= {*levels, MISSING_LEVEL}:
        return column  # a covariate, which was labelled while reading
    named = {value: labels.get(as_code(value), as_code(value)) for value in values}
    if unknown := [name for name in named.values() if name not in levels]:
        raise MedseqError(f"{what} has {quoted(unknown)}, which its `levels` lack. Add each there.")
    return column.astype(object).map(named).astype(pd.CategoricalDtype(levels))
