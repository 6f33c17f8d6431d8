"""A dissimilarity matrix that was made elsewhere: matched to the people by id, and checked."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from medseq.data.arrays import Floats, Ints
from medseq.data.by_id import in_order_of, positions_in
from medseq.errors import MedseqError
from medseq.reading.formats.files import choose_table, read_tables
from medseq.reading.linking import read_ids
from medseq.reading.values.numbers import read_numbers

_SCIENTIFIC = r"^\d(\.\d+)?e\+\d+$"


def read_matrix(path: Path, ids: pd.Index) -> Floats:
    """These people's dissimilarities, of shape (people, people), from a file of any format.

    Its first column and its header hold the ids. If no header is an id, as with Stata's d1, d2 and
    so on, the columns are taken to be in the order of the rows, which `check_matrix` confirms.
    """
    table = choose_table(read_tables(path, header=True), None, None)
    if len(table.names) != table.n_rows + 1:
        raise MedseqError(
            f"{table.source} has {table.n_rows:,} rows and {len(table.names):,} columns. A "
            "dissimilarity matrix needs a header, a first column of ids, and then a column for "
            "each row. In R: dimnames(d) <- list(ids, ids); write.csv(d, 'matrix.csv')."
        )
    (numbers,), row_ids = read_ids([table], table.names[:1])
    header = pd.Index(table.names[1:])
    if (is_odd := (numbers != np.arange(table.n_rows)) | header.duplicated()).any():
        raise MedseqError(
            f"{table.source}: the id of its row or column number {is_odd.argmax() + 1} is empty or "
            "repeated. Give each row and each column an id of its own."
        )
    rows, columns = (positions_in(_spell_out_ids(each, ids), ids) for each in (row_ids, header))
    columns = rows if columns.max() < 0 else columns
    for where, found in {"first column": rows, "header": columns}.items():
        if found.min() < 0:
            raise MedseqError(
                f"The {where} of {table.source} lacks the id {ids[found.argmin()]} "
                f"({(found < 0).sum():,} of {len(ids):,} ids). Label the matrix with the values "
                "of `data.id`, and include everybody."
            )
    matrix = np.empty((len(ids), len(ids)))
    for person, column in enumerate(table.columns((columns + 1).tolist())):
        matrix[person] = read_numbers(column, None)[rows]
    check_matrix(matrix, ids, table.source)
    return matrix


def _spell_out_ids(labels: pd.Index, ids: pd.Index) -> pd.Index:
    """A margin's labels with R's 1e+05 as 100000, if the data's ids are numbers."""
    spelt = labels.astype(str).str.replace(_SCIENTIFIC, lambda m: f"{float(m[0]):.0f}", regex=True)
    return spelt if ids.dtype.kind in "iuf" and spelt.is_unique else labels


def matrix_in_order_of(ids: pd.Index, given: Any) -> Floats:
    """A data frame matched to these ids, or an array taken as it is, of shape (people, people)."""
    shape = np.shape(given)
    is_labelled = isinstance(given, pd.DataFrame)
    if len(shape) != 2 or shape[0] != shape[1] or not (is_labelled or shape[0] == len(ids)):
        raise MedseqError(
            f"The distance matrix has the shape {shape}, but must be square, with a row and a "
            f"column for each of the {len(ids):,} people. The ids belong in its index."
        )
    try:
        matrix = np.asarray(given, np.float64)
    except (TypeError, ValueError) as error:
        raise MedseqError(f"The distance matrix must hold only numbers: {error}.") from None

    def positions(labels: pd.Index, what: str) -> Ints:
        """Where each of the ids stands among a margin's labels, which messages call `what`."""
        return np.asarray(in_order_of(ids, pd.Series(range(len(labels)), labels), what))

    if is_labelled:
        rows = columns = positions(given.index, "The distance matrix")
        if not given.columns.equals(given.index):
            columns = positions(given.columns, "The header of the distance matrix")
        if not all(np.array_equal(each, range(len(matrix))) for each in (rows, columns)):
            matrix = matrix[np.ix_(rows, columns)]
    return matrix


def check_matrix(matrix: Floats, ids: pd.Index, what: str = "The distance matrix") -> None:
    """Refuse a matrix that is not finite, symmetric and non-negative, with 0 on its diagonal."""
    for row, values in enumerate(matrix):  # a second matrix may not fit in memory
        faults = {
            "Every distance must be a finite number": ~np.isfinite(values),
            "A distance cannot be negative": values < 0,
            "The diagonal must be 0": (np.arange(len(ids)) == row) & (values > 1e-9),
            "The matrix must be symmetric, but the other direction has {:g}": (
                np.abs(values - matrix[:, row]) > 1e-6 * values + 1e-9
            ),
        }
        for rule, is_wrong in faults.items():
            for column in np.flatnonzero(is_wrong)[:1]:
                raise MedseqError(
                    f"{what} has {values[column]:g} for the ids {ids[row]} and "
                    f"{ids[column]}. {rule.format(matrix[column, row])}."
                )
