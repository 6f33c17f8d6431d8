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

from medseq.data.by_id import ID_JOINER
from medseq.typology.describe import membership_table, with_dropped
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
STATA_VERSION = 14  # format 118; only Stata/MP opens the default, 119


def write_memberships(
    typology: Typology, folder: Path, id_name: str | Sequence[str] = "id"
) -> None:
    """FOLDER/memberships.dta, .sav and .rds: the id, `cluster`, and the probabilities p_1, ...

    The id has the columns and the types that it had in the user's file, and their names where the
    program allows them. `id_name` serves for data that do not know those.
    """
    model = clustering_of(typology)
    table = membership_table(model.memberships, model.data.ids, model.typical_labels).drop(
        columns="label"
    )
    table = with_dropped(table, model.data.dropped).reset_index(drop=True)
    names = [id_name] if isinstance(id_name, str) else id_name
    kinds = model.data.provenance.id_columns or dict.fromkeys(names, "")
    ids, table = _id_parts(table.pop("id"), kinds), table.astype(float)
    in_stata, in_spss, in_r = (_with_ids(table, ids, pattern) for pattern in _NAMES.values())
    titles = {n: model.names.get(n, label) for n, label in enumerate(model.typical_labels, 1)}
    described = [
        *ids,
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
    in_stata["cluster"] = whole
    pyreadstat.write_dta(in_stata, str(folder / "memberships.dta"), version=STATA_VERSION, **labels)
    pyreadstat.write_sav(in_spss, str(folder / "memberships.sav"), **labels)
    _undate(
        folder / "memberships.dta", rb"[ \d]\d [A-Z][a-z]{2} \d{4} \d\d:\d\d", b"01 Jan 1970 00:00"
    )
    _undate(
        folder / "memberships.sav", rb"[ \d]\d [A-Z][a-z]{2} \d{4}:\d\d:\d\d", b"01 Jan 7000:00:00"
    )
    _write_rds(in_r, titles, folder / "memberships.rds")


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
    for name, column in frame.select_dtypes(object).items():
        frame[name] = column.map(str).astype(object)  # rdata writes no dates
    constructors = {**DEFAULT_CLASS_MAP, pd.Categorical: _factor}
    rdata.write_rds(target, frame, compression=None, constructor_dict=constructors)


def _factor(values: pd.Categorical, converter: Any) -> Any:
    """rdata writes a missing level as 0, which R calls a malformed factor."""
    factor = DEFAULT_CLASS_MAP[pd.Categorical](values, converter)
    factor.value = np.ma.masked_equal(values.codes.astype(np.int32) + 1, 0)
    return factor


def _id_parts(ids: pd.Series, kinds: Mapping[str, str]) -> dict[str, pd.Series]:
    if len(kinds) == 1:
        parts = [ids]
    else:
        rows = [id if isinstance(id, tuple) else id.split(ID_JOINER) for id in ids]
        parts = [pd.Series(part) for part in zip(*rows, strict=True)]
    return {name: _typed(part, kinds[name]) for name, part in zip(kinds, parts, strict=True)}


def _typed(ids: pd.Series, kind: str) -> pd.Series:
    """Numbers where a double holds them exactly, as these programs store them; otherwise text."""
    texts = ids.map(str).astype(object)
    if kind == "date" and texts.str.fullmatch(r"\d{4}-\d\d-\d\d( 00:00:00)?").all():
        return pd.to_datetime(texts).dt.date
    if kind == "number" or (not kind and pd.api.types.is_numeric_dtype(ids)):
        numbers = ids.astype(np.float64)
        return numbers if (numbers.abs() < EXACT_IN_A_DOUBLE).all() else texts
    return texts


def _with_ids(table: pd.DataFrame, ids: Mapping[str, pd.Series], pattern: str) -> pd.DataFrame:
    table = table.copy()
    for position, (name, part) in enumerate(ids.items()):
        is_legal = re.fullmatch(pattern, name) and len(name.encode()) <= 64
        if not is_legal or name.lower() in table.columns.str.lower():
            name = "id" if len(ids) == 1 else f"id_{position + 1}"
        table.insert(position, name, part)
    return table


def _cut(text: str, most: int) -> str:
    encoded = text.encode()
    return text if len(encoded) <= most else encoded[: most - 3].decode(errors="ignore") + "..."
