"""The memberships as Stata, SPSS and R files, with labels, ready to merge."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyreadstat
import rdata
from rdata.conversion.to_r import DEFAULT_CLASS_MAP

from medseq.result.describe import membership_table, with_dropped
from medseq.result.typology import Typology, clustering_of

HEADER_BYTES = 256
EXACT_IN_A_DOUBLE = 2**53
_WHOLE = r"0|-?[1-9][0-9]{0,17}"
# In bytes of UTF-8: SPSS's limit for a value label, and Stata's for a variable label.
LONGEST_VALUE_LABEL, LONGEST_VARIABLE_LABEL = 120, 80
_RESERVED = {"all", "and", "by", "eq", "ge", "gt", "le", "lt", "ne", "not", "or", "to", "with"}
_RESERVED |= {"byte", "double", "float", "if", "in", "int", "long", "using", "cluster"}


def write_memberships(
    typology: Typology, folder: Path, id_name: str | Sequence[str] = "id"
) -> None:
    """FOLDER/memberships.dta, .sav and .rds: the id, `cluster`, and the probabilities p_1, ...

    The id has the columns that it had in the user's file, and their names where all three programs
    allow them.
    """
    model = clustering_of(typology)
    table = membership_table(model.memberships, model.data.ids, model.labels).drop(columns="label")
    table = with_dropped(table, model.data.dropped).reset_index(drop=True)
    id_names = [id_name] if isinstance(id_name, str) else list(id_name)
    ids = _id_columns(table.pop("id"), id_names, list(table.columns))
    table = pd.concat([ids, table.astype(float)], axis=1)
    titles = {n: model.names.get(n, label) for n, label in enumerate(model.labels, 1)}
    described = [
        *id_names,
        "Most probable cluster",
        *(f"Probability of cluster {number}: {title}" for number, title in titles.items()),
    ]
    labels: dict[str, Any] = {
        "column_labels": [_cut(text, LONGEST_VARIABLE_LABEL) for text in described],
        "variable_value_labels": {
            "cluster": {n: _cut(f"{n}: {text}", LONGEST_VALUE_LABEL) for n, text in titles.items()}
        },
    }
    # Stata labels whole numbers only, which pyreadstat tells from the objects in a column.
    whole = table["cluster"].astype("Int32").astype(object).where(table["cluster"].notna(), None)
    pyreadstat.write_dta(table.assign(cluster=whole), str(folder / "memberships.dta"), **labels)
    pyreadstat.write_sav(table, str(folder / "memberships.sav"), **labels)
    _undate(
        folder / "memberships.dta", rb"[ \d]\d [A-Z][a-z]{2} \d{4} \d\d:\d\d", b"01 Jan 1970 00:00"
    )
    _undate(
        folder / "memberships.sav", rb"[ \d]\d [A-Z][a-z]{2} \d{4}:\d\d:\d\d", b"01 Jan 7000:00:00"
    )
    _write_rds(table, titles, folder / "memberships.rds")


def _undate(file: Path, time_of_writing: bytes, fixed: bytes) -> None:
    """So that the same analysis gives the same bytes."""
    with file.open("r+b") as opened:
        header = re.sub(time_of_writing, fixed, opened.read(HEADER_BYTES), count=1)
        opened.seek(0)
        opened.write(header)


def _write_rds(table: pd.DataFrame, titles: Mapping[int, str], target: Path) -> None:
    levels = [f"{number}: {title}" for number, title in titles.items()]
    codes = table["cluster"].fillna(0).to_numpy(int) - 1
    factor = pd.Categorical.from_codes(codes, pd.Index(levels, dtype=object))
    frame = table.assign(cluster=factor).set_axis(pd.RangeIndex(1, len(table) + 1))
    frame = frame.astype(dict.fromkeys(frame.columns[-len(titles) :], "Float64"))  # NA, and not NaN
    constructors = {**DEFAULT_CLASS_MAP, pd.Categorical: _factor}
    rdata.write_rds(target, frame, compression=None, constructor_dict=constructors)


def _factor(values: pd.Categorical, converter: Any) -> Any:
    """rdata writes a missing level as 0, which R calls a malformed factor."""
    factor = DEFAULT_CLASS_MAP[pd.Categorical](values, converter)
    factor.value = np.ma.masked_equal(values.codes.astype(np.int32) + 1, 0)
    return factor


def _id_columns(ids: pd.Series, names: Sequence[str], taken: list[str]) -> pd.DataFrame:
    parts = [ids] if len(names) == 1 else [part for _, part in _split(ids).items()]
    columns: dict[str, pd.Series] = {}
    for number, (name, part) in enumerate(zip(names, parts, strict=True), 1):
        fallback = "id" if len(names) == 1 else f"id_{number}"
        columns[name if _is_legal(name, [*taken, *columns]) else fallback] = _exact(part)
    return pd.DataFrame(columns)


def _split(ids: pd.Series) -> pd.DataFrame:
    """The parts of a compound id; numbers again where that changes no digit."""
    parts = ids.str.split("|", expand=True)
    are_whole = [name for name, part in parts.items() if part.str.fullmatch(_WHOLE).all()]
    return parts.astype(dict.fromkeys(are_whole, np.int64))


def _exact(ids: pd.Series) -> pd.Series:
    """Numbers where a double holds them exactly, as these programs store them; otherwise text."""
    if pd.api.types.is_numeric_dtype(ids) and (ids.abs() < EXACT_IN_A_DOUBLE).all():
        return ids.astype(np.float64)
    return ids.astype(str).astype(object)


def _is_legal(name: str, taken: Sequence[str]) -> bool:
    is_word = bool(re.fullmatch(r"[^\W\d_]\w{0,31}", name)) and len(name.encode()) <= 64
    return is_word and name.lower() not in {*_RESERVED, *map(str.lower, taken)}


def _cut(text: str, most: int) -> str:
    encoded = text.encode()
    return text if len(encoded) <= most else encoded[: most - 3].decode(errors="ignore") + "..."
