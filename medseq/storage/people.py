"""Save and load sequences as a Parquet table with a row per person."""

from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from medseq.data.channels import Channels
from medseq.data.sequences import Provenance, Sequences
from medseq.storage.arrays import notes_of, with_notes


def write_people(data: Sequences, target: Path | IO[bytes]) -> None:
    """Save the data as a Parquet table with a row per person, and the rest in its metadata.

    Prefixes keep the users' column names from colliding with ours.
    """
    everybody = data.ids.to_flat_index()
    if len(data.dropped):
        everybody = everybody.append(pd.Index(data.dropped["id"], tupleize_cols=False))
    parts = _split_ids(everybody)
    columns = {f"id {n}" if n else "id": part[: len(data)] for n, part in enumerate(parts)}
    columns["weight"] = data.weights
    columns |= dict(zip(_state_columns(data.channels), data.codes.T, strict=True))
    levels = {}
    for name, column in data.covariates.items():
        is_categorical = isinstance(column.dtype, pd.CategoricalDtype)
        levels[name] = list(column.cat.categories) if is_categorical else None
        columns[f"covariate {name}"] = (column.cat.codes if is_categorical else column).to_numpy()
    design = {"stratum": data.strata, "psu": data.psu}
    columns |= {name: column for name, column in design.items() if column is not None}
    if data.replicate_weights is not None:
        columns |= {f"replicate {n}": column for n, column in enumerate(data.replicate_weights.T)}
    notes = {
        "channels": data.channels.to_json(),
        "empty_units": data.empty_units,
        "levels": levels,
        "dropped": {
            "position": data.dropped.index.tolist(),
            "id": [[*map(str, part[len(data) :].to_pylist())] for part in parts],
            "reason": data.dropped["reason"].tolist(),
        },
        "notes": data.notes,
        "id_parts": len(parts),
        "provenance": vars(data.provenance),
    }
    pq.write_table(with_notes(pa.table(columns), notes), target)


def read_people(source: Path | IO[bytes]) -> Sequences:
    """Load data that `write_people` saved, in this release or an earlier one."""
    with pq.ParquetFile(source) as file:
        table = file.read(use_threads=False)
    notes = notes_of(table.schema, source)
    columns = {name: table[name].to_numpy() for name in table.column_names}
    covariates = pd.DataFrame(index=pd.RangeIndex(len(table)))
    for name, levels in notes["levels"].items():
        values = columns[f"covariate {name}"]
        covariates[name] = values if levels is None else pd.Categorical.from_codes(values, levels)
    replicates = [column for name, column in columns.items() if name.startswith("replicate ")]
    # Format 1 has one channel, whose states and times stand among the other notes.
    channels = Channels.from_json(notes.get("channels") or [{**notes, "name": ""}])
    dropped = notes["dropped"]
    parts = [table[f"id {n}" if n else "id"] for n in range(notes.get("id_parts", 1))]
    if "id_parts" in notes:  # from format 3, which writes each part as text
        pairs = zip(dropped["id"], parts, strict=True)
        dropped["id"] = _join_ids(
            [pa.array(own, pa.string()).cast(part.type) for own, part in pairs]
        )
    return Sequences(
        codes=np.column_stack([columns[name] for name in _state_columns(channels)]),
        channels=channels,
        ids=_join_ids(parts),
        weights=columns["weight"],
        covariates=covariates,
        strata=columns.get("stratum"),
        psu=columns.get("psu"),
        replicate_weights=np.column_stack(replicates) if replicates else None,
        dropped=pd.DataFrame(dropped).set_index("position").rename_axis(None),
        notes=tuple(notes["notes"]),
        empty_units=notes.get("empty_units", ()),
        provenance=Provenance(**notes.get("provenance", {})),
    )


def _state_columns(channels: Channels) -> list[str]:
    """The names of the saved table's columns of states, one for each channel and time point."""
    prefixes = ["state", *(f"state{number}" for number in range(2, len(channels) + 1))]
    pairs = zip(prefixes, channels, strict=True)
    return [f"{prefix} {time}" for prefix, channel in pairs for time in channel.times]


def _split_ids(ids: pd.Index) -> list[pa.Array]:
    """Convert ids to a column, or to one for each part, in their own type or as text."""
    is_compound = len(ids) and all(isinstance(id, tuple) and len(id) == len(ids[0]) for id in ids)
    levels = [pd.Index(level) for level in zip(*ids, strict=True)] if is_compound else [ids]
    kept = ("integer", "floating", "boolean", "date", "datetime64")
    return [
        pa.array(level if level.inferred_type in kept else [*map(str, level)]) for level in levels
    ]


def _join_ids(parts: list[pa.Array]) -> pd.Index:
    """Rebuild the index of ids from its saved columns. Several columns give tuples."""
    levels = [part.to_pandas() for part in parts]
    ids = pd.MultiIndex.from_arrays(levels).to_flat_index() if len(parts) > 1 else levels[0]
    return pd.Index(ids, name="id", tupleize_cols=False)
