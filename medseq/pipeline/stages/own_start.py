"""Read the user's own starting partitions."""

from pathlib import Path

import numpy as np

from medseq.data.arrays import MISSING
from medseq.data.by_id import positions_in
from medseq.data.sequences import Sequences
from medseq.errors import MedseqError
from medseq.mixture.search.config import MOST_GROUPS
from medseq.mixture.search.own_start import number_labels
from medseq.mixture.search.starts import Partitions
from medseq.reading.formats.files import choose_table, read_tables
from medseq.reading.linking import read_ids
from medseq.reading.spelling import quoted


def read_partitions(path: Path, id_names: list[str], data: Sequences) -> Partitions:
    """Read starting partitions from a file with an id column and columns of labels.

    Each column serves the models with that many clusters, not counting the noise cluster.
    """
    table = choose_table(read_tables(path), None, id_names[0])
    positions = [at for name in id_names if (at := table.find(name)) is not None]
    if len(positions) < len(id_names) or len(table.names) == len(id_names):
        raise MedseqError(
            f"{table.source} needs the column {quoted(id_names)}, and a column of labels."
        )
    (id_column,) = table.columns(positions[:1])
    (numbers,), ids = read_ids([table], id_names)
    if (is_odd := numbers != np.arange(table.n_rows)).any():
        raise MedseqError(f"{id_column.place.first(is_odd)}: give each row an id of its own.")
    wanted = data.ids[data.weights > 0]
    rows = positions_in(ids, wanted)
    if rows.min() < 0:
        raise MedseqError(f"{id_column.place} lacks the id {wanted[rows.argmin()]}. Add its row.")
    partitions: Partitions = {}
    for column in table.columns([n for n in range(len(table.names)) if n not in positions]):
        factor = column.factor(MOST_GROUPS, "labels")
        if (is_empty := factor.indices[rows] == MISSING).any():
            raise MedseqError(f"{column.place.at(rows[is_empty.argmax()])} is empty. Give a label.")
        given = np.array(factor.codes)[factor.indices[rows]]
        labels, has_noise = number_labels(_as_numbers(given), str(column.place))
        clusters = int(labels.max()) + 1 - has_noise
        if (None, clusters) in partitions:
            raise MedseqError(f"{column.place} is the second with {clusters} clusters. Keep one.")
        partitions[None, clusters] = labels
    return partitions


def _as_numbers(labels: np.ndarray) -> np.ndarray:
    """The labels as integers if they all are, so that 10 sorts after 2 as in the library."""
    try:
        return labels.astype(np.int64)
    except ValueError:
        return labels
