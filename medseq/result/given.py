"""A clustering from labels that were made elsewhere."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from medseq.data.arrays import Bools, Ints
from medseq.data.by_id import in_order_of
from medseq.data.sequences import Sequences
from medseq.errors import MedseqError
from medseq.result.clustering import Clustering
from medseq.wording import counted

MOST_CLUSTERS = 200


def from_labels(data: Sequences, labels: Any) -> Clustering:
    """See `Typology.from_labels`."""
    column = _in_order(data, labels)
    what = "The labels" if column.name is None else f"The labels in '{column.name}'"
    has_label = column.notna().to_numpy()
    if not (has_label & (data.weights > 0)).any():
        raise MedseqError(f"{what} are missing for everybody. Check the column, and its ids.")
    assigned, names = _numbered(column[has_label], what)
    groups = int(assigned.max()) + 1
    return Clustering(_only(data, has_label), groups, assigned, names=names)


def _in_order(data: Sequences, labels: Any) -> pd.Series:
    """NaN for a person whom the labels do not mention."""
    if isinstance(labels, pd.Series):
        ids, index = data.ids, labels.index
        is_listed = ids.isin(index)
        if not is_listed.all():
            is_listed |= ids.map(str).isin(index.to_flat_index().map(str))
        may_be_rows = index.name is None and index.equals(pd.RangeIndex(len(index)))
        listed = ids if may_be_rows or not is_listed.any() else ids[is_listed]
        labels = in_order_of(listed, labels, "The Series of labels").set_axis(listed).reindex(ids)
    elif np.shape(labels) != (len(data),):
        raise MedseqError(
            "Give the labels as a Series indexed by id, or as an array with a label for each of "
            f"the {len(data):,} people."
        )
    column = pd.Series(labels).reset_index(drop=True)
    if pd.api.types.is_numeric_dtype(column):
        return column
    return column.mask(column.astype(str).str.strip() == "")  # as Stata and SPSS mark missing text


def _numbered(column: pd.Series, what: str) -> tuple[Ints, dict[int | str, str]]:
    """Each person's cluster from 0, and the clusters' names."""
    labels = column.astype("category").cat.remove_unused_categories()
    levels, assigned = labels.cat.categories, labels.cat.codes.to_numpy(np.int64)
    if len(levels) > MOST_CLUSTERS:
        raise MedseqError(
            f"{what} have {len(levels):,} different values, and a typology has at most "
            f"{MOST_CLUSTERS} clusters. Give the column that holds each person's cluster."
        )
    numbers = pd.to_numeric(levels.astype(str), errors="coerce")
    if numbers.hasnans or not numbers.is_unique:
        return assigned, {number: str(level) for number, level in enumerate(levels, 1)}
    if (numbers % 1 != 0).any():
        raise MedseqError(
            f"{what} have fractions, such as {numbers[numbers % 1 != 0][0]:g}. Give each person's "
            "cluster as a whole number or a name."
        )
    assigned, numbers = numbers.argsort().argsort()[assigned], numbers.sort_values()
    if list(numbers) == list(range(1, len(numbers) + 1)):
        return assigned, {}
    # A bare 0 or 982 as a name would be mistaken for a cluster's number.
    source = "label" if column.name is None else column.name
    return assigned, {at: f"{source} = {int(value)}" for at, value in enumerate(numbers, 1)}


def _only(data: Sequences, has_label: Bools) -> Sequences:
    if has_label.all():
        return data
    in_input = np.delete(np.arange(len(data) + len(data.dropped)), data.dropped.index.astype(int))
    lacking = pd.DataFrame(
        {"id": data.ids[~has_label].to_flat_index(), "reason": "no cluster label"},
        in_input[~has_label],
    )
    dropped = pd.concat([data.dropped, lacking]).sort_index() if len(data.dropped) else lacking
    note = f"Left out {counted(len(lacking), 'person', 'people')} without a cluster label."
    return replace(data.subset(has_label), dropped=dropped, notes=(*data.notes, note))
