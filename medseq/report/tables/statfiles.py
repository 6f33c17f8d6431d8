"""The memberships as Stata, SPSS and R files, with labels, ready to merge."""

import re
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyreadstat
import rdata
from rdata.conversion.to_r import DEFAULT_CLASS_MAP, build_r_object
from rdata.parser import RObjectType

from medseq.data.by_id import ID_JOINER
from medseq.typology.describe import memberships_for_files, with_dropped
from medseq.typology.typology import Typology, clustering_of

HEADER_BYTES = 256
EXACT_IN_A_DOUBLE = 2**53
# In bytes of UTF-8: SPSS's limit for a value label, and Stata's for a variable label.
LONGEST_VALUE_LABEL, LONGEST_VARIABLE_LABEL = 120, 80
# The names of variables that each program takes.
_NAMES = {
    "dta": r"(?!(str(\d+|L)|byte|double|float|if|in|int|long|using|with)$)[^\W\d_]\w{0,31}",
    "sav": r"(?!(?i:all|and|by|eq|ge|gt|le|lt|ne|not|or|to|with)$)[^\W\d_]([\w.]{0,31}\w)?",
    "rds": r".+",
}
_POSIXCT = {"class": np.array(["POSIXct", "POSIXt"]), "tzone": "UTC"}
STATA_VERSION = 14  # format 118; only Stata/MP opens the default, 119


def write_memberships(
    typology: Typology, folder: Path, id_name: str | Sequence[str] = "id", previous: Any = None
) -> None:
    """Write FOLDER/memberships.dta, .sav and .rds: the id, `cluster`, and the probabilities.

    The id has the columns and the types that it had in the user's file, and their names where the
    program allows them. `id_name` serves for data that do not know those. `previous` is each
    person's cluster in the wave before, in the data's order.
    """
    model = clustering_of(typology)
    table = memberships_for_files(model, previous).drop(columns="label")
    table = with_dropped(table, model.data.dropped).reset_index(drop=True)
    names = [id_name] if isinstance(id_name, str) else id_name
    kinds = model.data.provenance.id_columns or dict.fromkeys(names, "")
    ids, table = _split_ids(table.pop("id"), kinds), table.astype(float)
    in_stata, in_spss, in_r = (_with_ids(table, ids, pattern) for pattern in _NAMES.values())
    titles = {n: model.names.get(n, label) for n, label in enumerate(model.typical_labels, 1)}
    described = [
        *ids,
        "Most probable cluster",
        *(f"Probability of cluster {number}: {title}" for number, title in titles.items()),
        *(["Cluster in the previous wave"] if previous is not None else []),
    ]
    labels: dict[str, Any] = {
        "column_labels": [_cut(text, LONGEST_VARIABLE_LABEL) for text in described],
        "variable_value_labels": {
            "cluster": {n: _cut(f"{n}: {text}", LONGEST_VALUE_LABEL) for n, text in titles.items()}
        },
    }
    # Stata labels whole numbers only, which pyreadstat tells from the objects in a column.
    whole = table["cluster"].astype("Int32").astype(object).where(table["cluster"].notna(), None)
    in_stata["cluster"] = whole
    for name, kind in zip(in_spss, kinds.values(), strict=False):
        if kind.startswith("text:"):  # SPSS merges only on keys of one width, and pads with blanks
            first = in_spss.loc[0, name]
            in_spss.loc[0, name] = first + " " * (int(kind[5:]) - len(first.encode()))
    dta, formats = str(folder / "memberships.dta"), _whole_formats(in_stata, "%16.0f")
    pyreadstat.write_dta(in_stata, dta, version=STATA_VERSION, variable_format=formats, **labels)
    _fix_time_stamp(dta, rb"[ \d]\d [A-Z][a-z]{2} \d{4} \d\d:\d\d", b"01 Jan 1970 00:00")
    sav, formats = str(folder / "memberships.sav"), _whole_formats(in_spss, "F16.0")
    pyreadstat.write_sav(in_spss, sav, variable_format=formats, **labels)
    _fix_time_stamp(sav, rb"[ \d]\d [A-Z][a-z]{2} \d{4}:\d\d:\d\d", b"01 Jan 7000:00:00")
    _write_rds(in_r, titles, folder / "memberships.rds")


def _whole_formats(table: pd.DataFrame, display_format: str) -> dict[str, str]:
    """This display format for each id or cluster column of whole numbers.

    By default, Stata would show the id 1234567890 as 1.235e+09, and SPSS cluster 1 as 1.00.
    """
    numbers = table.select_dtypes(float).filter(regex=r"^(?!p_\d+$)")
    return {name: display_format for name in numbers if not (numbers[name] % 1 > 0).any()}


def _fix_time_stamp(file: str, time_of_writing: bytes, fixed: bytes) -> None:
    """Replace the time in a file's header, so that the same analysis gives the same bytes."""
    with Path(file).open("r+b") as opened:
        header = re.sub(time_of_writing, fixed, opened.read(HEADER_BYTES), count=1)
        opened.seek(0)
        opened.write(header)


def _write_rds(table: pd.DataFrame, titles: Mapping[int, str], target: Path) -> None:
    """Write the memberships as an R data frame, with `cluster` as a factor of these titles."""
    levels = [f"{number}: {title}" for number, title in titles.items()]
    codes = table["cluster"].fillna(0).to_numpy(int) - 1
    factor = pd.Categorical.from_codes(codes, pd.Index(levels, dtype=object))
    frame = table.assign(cluster=factor).set_axis(pd.RangeIndex(1, len(table) + 1))
    for name, column in frame.items():
        if isinstance(column.iloc[0], date):  # only a categorical reaches `_factor_or_dates`
            frame[name] = pd.Categorical(column)
        elif column.dtype == float:
            frame[name] = column.astype("Float64")  # NA, and not NaN
    constructors = {**DEFAULT_CLASS_MAP, pd.Categorical: _factor_or_dates}
    rdata.write_rds(target, frame, compression=None, constructor_dict=constructors)


def _factor_or_dates(values: pd.Categorical, converter: Any) -> Any:
    """A categorical column as R stores it: a factor, or else a Date or POSIXct vector.

    rdata writes no dates, and writes a missing level as 0, which R calls a malformed factor.
    """
    if not isinstance(values[0], date):
        factor = DEFAULT_CLASS_MAP[pd.Categorical](values, converter)
        factor.value = np.ma.masked_equal(values.codes.astype(np.int32) + 1, 0)
        return factor
    unit, about = ("s", _POSIXCT) if isinstance(values[0], datetime) else ("D", {"class": "Date"})
    numbers = np.asarray(values).astype(f"datetime64[{unit}]").astype(float)
    attributes = converter.convert_to_r_attributes(about)
    return build_r_object(RObjectType.REAL, value=numbers, is_object=True, attributes=attributes)


def _split_ids(ids: pd.Series, kinds: Mapping[str, str]) -> dict[str, pd.Series]:
    """The ids as the columns that they were read from. `kinds` has each column's name and type."""
    if len(kinds) == 1:
        parts = [ids]
    else:
        rows = [id if isinstance(id, tuple) else id.split(ID_JOINER) for id in ids]
        parts = [pd.Series(part) for part in zip(*rows, strict=True)]
    return {name: _as_kind(part, kinds[name]) for name, part in zip(kinds, parts, strict=True)}


def _as_kind(ids: pd.Series, kind: str) -> pd.Series:
    """One id column as numbers, dates or text. A number that a double would round stays text."""
    if kind == "number" or (not kind and pd.api.types.is_numeric_dtype(ids)):
        numbers = ids.astype(np.float64)
        if (numbers.abs() < EXACT_IN_A_DOUBLE).all():
            return numbers
    texts = ids.map(str).astype(object)
    is_date = kind == "date" or (not kind and isinstance(ids.iloc[0], date))
    if is_date and texts.str.fullmatch(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d)?)?").all():
        moments = pd.to_datetime(texts, format="ISO8601")
        return moments.dt.date if (moments == moments.dt.normalize()).all() else moments
    return texts


def _with_ids(table: pd.DataFrame, ids: Mapping[str, pd.Series], pattern: str) -> pd.DataFrame:
    """The table with the id columns first. A name that is taken, or that does not match the
    program's `pattern`, becomes `id`."""
    table = table.copy()
    for position, (name, part) in enumerate(ids.items()):
        is_legal = re.fullmatch(pattern, name) and len(name.encode()) <= 64
        if not is_legal or name.lower() in table.columns.str.lower():
            name = "id" if len(ids) == 1 else f"id_{position + 1}"
        table.insert(position, name, part)
    return table


def _cut(text: str, most: int) -> str:
    """The text, shortened with "..." to at most this many bytes of UTF-8."""
    encoded = text.encode()
    return text if len(encoded) <= most else encoded[: most - 3].decode(errors="ignore") + "..."
