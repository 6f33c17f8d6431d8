"""`medseq.distances`, and the `distance` argument of the functions that need one."""

import json
import warnings
import zlib
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
import psutil
from pydantic import ValidationError

from medseq.data.arrays import Floats
from medseq.data.by_id import in_order_of
from medseq.data.sequences import Sequences
from medseq.declaring import check_whole
from medseq.dissimilarity.measures.config import DistanceConfig, MeasureName
from medseq.dissimilarity.measures.measure import Measure
from medseq.errors import MedseqError, MedseqWarning, did_you_mean
from medseq.threads import allowed_threads


class Resolved(NamedTuple):
    """At least one is there. Only a measure can be applied to new people."""

    measure: Measure | None
    matrix: Floats | None  # people x people, in the data's order


def distances(
    data: Sequences,
    measure: MeasureName = "om",
    *,
    substitution: Any = None,
    indel: float | None = None,
    missing_cost: float | None = None,
    attrition: Literal["shorter", "missing"] | None = None,
    duration_cost: float = 0.5,
    normalise: bool = False,
    threads: int | None = None,
) -> pd.DataFrame:
    """The dissimilarity between every two people's sequences.

    Defaults and conventions are those of `seqdist` and `seqMD` in the R package TraMineR. A gap
    is a state of its own, and the costs of several channels are added.

    Parameters
    ----------
    data : SequenceData
        The sequences. Their weights are used for the transition rates.
    measure : {'om', 'om_spell', 'hamming', 'dynamic_hamming'}, default 'om'
        Optimal matching (OM), OM of spells, the Hamming distance, or the dynamic Hamming
        distance, whose costs follow the transition rates at each time point.
    substitution : float, 'transition_rates', dict, DataFrame or array, optional
        The cost of replacing one state by another: by default 2 for OM and 1 for Hamming. Your
        own costs are a table of states by states, or pairs such as ``{"EM": {"JL": 3}}``, which
        hold in both directions. With several channels, a dict has an entry for each channel.
    indel : float, optional
        OM's cost of inserting or deleting a state, in each channel. By default half the largest
        substitution cost.
    missing_cost : float, optional
        The cost of replacing a state that was not observed. By default the largest substitution
        cost, or 2 with transition rates (4 for dynamic Hamming).
    attrition : {'shorter', 'missing'}, optional
        Whether OM takes a sequence whose end was not observed as a shorter one, or as one that
        ends in missing states. By default 'shorter', but 'missing' for several channels with
        gaps. The Hamming distances always use 'missing'.
    duration_cost : float, default 0.5
        For OM of spells, the cost of making a spell one time point longer or shorter.
    normalise : bool, default False
        Whether to scale each distance by the lengths of its two sequences.
    threads : int, optional
        By default every core is used.

    Returns
    -------
    DataFrame
        People by people, labelled by their ids.

    Examples
    --------
    >>> data = medseq.datasets.mvad()
    >>> d = medseq.distances(data, "om", substitution="transition_rates", indel=1)
    >>> d.shape
    (712, 712)
    """
    if not isinstance(data, Sequences):
        raise MedseqError(
            f"distances needs a SequenceData, not a {type(data).__name__}. Make one with "
            "medseq.read or medseq.SequenceData.from_wide."
        )
    threads = allowed_threads() if threads is None else threads
    check_whole("threads", threads, 1)
    needed, free = 8 * len(data) ** 2, psutil.virtual_memory().available
    if needed > free:
        raise MedseqError(
            f"The distances between {len(data):,} people need {needed / 1e9:,.1f} GB of memory, "
            f"and {free / 1e9:,.1f} GB are free. Take a sample with data.subset. For a typology "
            "you need no matrix: call medseq.typologies with method='kmedoids', and give these "
            "keywords as a dict in `distance`."
        )
    keywords = {
        "measure": measure,
        "substitution": substitution,
        "indel": indel,
        "missing_cost": missing_cost,
        "attrition": attrition,
        "duration_cost": duration_cost,
        "normalise": normalise,
    }
    settled = _measure(data, keywords)
    matrix = settled.pairwise(data.codes, threads)
    frame = pd.DataFrame(matrix, data.ids, data.ids, copy=False)
    # As text, because pandas makes a deep copy of `attrs` in every operation.
    frame.attrs = {"measure": json.dumps(settled.to_json()), "checksum": _checksum(data, matrix)}
    return frame


def resolved(data: Sequences, distance: Any) -> Resolved:
    """From None, a config, a Measure, a dict of the keywords of `distances`, or a matrix."""
    if isinstance(distance, Measure):
        return Resolved(distance, None)
    if isinstance(distance, str):
        distance = {"measure": distance}
    if distance is None or isinstance(distance, Mapping | DistanceConfig):
        return Resolved(_measure(data, dict(distance or {})), None)
    matrix, saved = _matrix(data, distance), getattr(distance, "attrs", {})
    if "measure" in saved and saved.get("checksum") == _checksum(data, matrix):
        return Resolved(Measure.from_json(json.loads(saved["measure"])), matrix)
    _check_matrix(matrix, data.ids)
    return Resolved(None, matrix)


def _measure(data: Sequences, keywords: dict[str, Any]) -> Measure:
    given, channels = keywords.get("substitution"), data.channels
    if isinstance(given, Mapping) and len(channels) > 1:
        states = {channel.name: channel.states for channel in channels}
        given = {name: _as_pairs(each, states.get(name, ())) for name, each in given.items()}
    try:
        config = DistanceConfig(**keywords | {"substitution": _as_pairs(given, channels[0].states)})
    except ValidationError as error:
        problem, known = error.errors()[0], DistanceConfig.model_fields
        name, advice = problem["loc"][0], f"{problem['msg']}."
        if name not in known:
            advice = f"The keywords are {', '.join(known)}.{did_you_mean(name, known)}"
        elif name == "substitution":
            advice = str(problem["ctx"]["error"])
        raise MedseqError(f"A distance cannot have {name}={problem['input']!r}. {advice}") from None
    measure = Measure.of(data, config)
    for warning in measure.warnings:
        warnings.warn(warning, MedseqWarning, stacklevel=3)
    return measure


def _as_pairs(costs: Any, states: tuple[str, ...]) -> Any:
    """Tables of costs as the nested dicts of a config, with Python's own numbers and texts."""
    if isinstance(costs, np.ndarray | list | tuple):
        if np.shape(np.array(costs, object)) != (len(states), len(states)):
            raise MedseqError(
                f"A table of substitution costs needs a row and a column for each of the "
                f"{len(states)} states, in this order: {', '.join(states)}."
            )
        costs = pd.DataFrame(costs, list(states), list(states))
    if isinstance(costs, pd.DataFrame):
        costs = costs.to_dict()
    if isinstance(costs, Mapping):
        return {str(name): _as_pairs(each, states) for name, each in costs.items()}
    return costs.item() if isinstance(costs, np.generic) else costs


def _matrix(data: Sequences, given: Any) -> Floats:
    shape = np.shape(given)
    is_labelled = isinstance(given, pd.DataFrame)
    if len(shape) != 2 or shape[0] != shape[1] or not (is_labelled or shape[0] == len(data)):
        raise MedseqError(
            f"The distance matrix has the shape {shape}, but must be square, with a row and a "
            f"column for each of the {len(data):,} people. The ids belong in its index."
        )
    try:
        matrix = np.asarray(given, np.float64)
    except (TypeError, ValueError) as error:
        raise MedseqError(f"The distance matrix must hold only numbers: {error}.") from None
    if is_labelled:
        rows = columns = _positions(data.ids, given.index, "The distance matrix")
        if not given.columns.equals(given.index):
            columns = _positions(data.ids, given.columns, "The header of the distance matrix")
        if not all(np.array_equal(each, range(len(matrix))) for each in (rows, columns)):
            matrix = matrix[np.ix_(rows, columns)]
    return matrix


def _positions(ids: pd.Index, labels: pd.Index, what: str) -> Any:
    return in_order_of(ids, pd.Series(range(len(labels)), labels), what).to_numpy()


def _check_matrix(matrix: Floats, ids: pd.Index) -> None:
    """Row by row, since a second matrix may not fit in memory."""
    for row, values in enumerate(matrix):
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
                    f"The distance matrix has {values[column]:g} for the ids {ids[row]} and "
                    f"{ids[column]}. {rule.format(matrix[column, row])}."
                )


def _checksum(data: Sequences, matrix: Floats) -> int:
    """It changes with the distances, and with the sequences that they are said to belong to."""
    checksum = zlib.crc32(repr([each.states for each in data.channels]).encode())
    for codes, row in zip(data.codes, matrix, strict=True):
        checksum = zlib.crc32(codes.astype(np.int16).tobytes() + row.tobytes(), checksum)
    return checksum
