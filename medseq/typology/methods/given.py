"""A clustering from labels that were made elsewhere."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from medseq.data.arrays import Ints
from medseq.data.by_id import in_order_of
from medseq.data.sequences import Sequences, leave_out
from medseq.errors import MedseqError, MedseqWarning
from medseq.typology.clustering import Clustering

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
    return Clustering(
        leave_out(data, ~has_label, "no cluster label"), groups, assigned, names=names
    )


def _in_order(data: Sequences, labels: Any) -> pd.Series:
    """NaN for a person whom the labels do not mention."""
    if isinstance(labels, pd.Series):
        named = data.provenance.id_columns
        labels = in_order_of(data.ids, labels, "The Series of labels", named, some=True)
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
    if numbers.min() < 0:
        warnings.warn(
            f"{what} include {numbers.min():g}, which was taken as a cluster. If it means 'no "
            "cluster', make it NaN, and those people are left out.",
            MedseqWarning,
            stacklevel=4,
        )
    assigned, numbers = numbers.argsort().argsort()[assigned], numbers.sort_values()
    if list(numbers) == list(range(1, len(numbers) + 1)):
        return assigned, {}
    # A bare 0 or 982 as a name would be mistaken for a cluster's number.
    source = "label" if column.name is None else column.name
    return assigned, {at: f"{source} = {int(value)}" for at, value in enumerate(numbers, 1)}
