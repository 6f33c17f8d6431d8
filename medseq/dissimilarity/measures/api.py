"""`medseq.distances`, and the `distance` argument of the functions that need one."""

import json
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
import psutil
from pydantic import ValidationError

from medseq.data.arrays import Floats
from medseq.data.by_id import warn_user
from medseq.data.sequences import Sequences
from medseq.declaring import check_whole
from medseq.dissimilarity.measures.config import DistanceConfig, MeasureName
from medseq.dissimilarity.measures.matrix import check_matrix, matrix_in_order_of, read_matrix
from medseq.dissimilarity.measures.measure import Measure
from medseq.errors import MedseqError, did_you_mean
from medseq.threads import allowed_threads


class MeasureOrMatrix(NamedTuple):
    """A dissimilarity, given as a measure, a matrix or both. Only a measure can be applied to new
    people."""

    measure: Measure | None
    matrix: Floats | None  # of shape (people, people), in the data's order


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
    step: int = 1,
) -> pd.DataFrame:
    """The dissimilarity between every two people's sequences.

    Defaults and conventions are those of `seqdist` and `seqMD` in the R package TraMineR. A gap
    is a state of its own, and the costs of several channels are added.

    Parameters
    ----------
    data : SequenceData
        The sequences. Their weights are used for the transition rates, and for 'chi2'.
    measure : {'om', 'om_spell', 'hamming', 'dynamic_hamming', 'euclid', 'chi2'}, default 'om'
        Optimal matching (OM), OM of spells, the Hamming distance, the dynamic Hamming distance,
        whose costs follow the transition rates at each time point, or the Euclidean or chi-square
        distance between the shares of time in each state.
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
        Whether a sequence whose end was not observed is taken as a shorter one, or as one that
        ends in missing states. By default 'shorter', but 'missing' for several channels with
        gaps. The Hamming distances always use 'missing'.
    duration_cost : float, default 0.5
        For OM of spells, the cost of making a spell one time point longer or shorter.
    normalise : bool, default False
        Whether to scale each distance by the lengths of its two sequences.
    step : int, default 1
        For 'euclid' and 'chi2', the number of time points in each interval whose shares of states
        are compared. 1 stresses timing, and the whole length ignores it.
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
    keywords = {
        name: value for name, value in locals().items() if name in DistanceConfig.model_fields
    }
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
    settled = resolve_distance(data, keywords).measure
    assert settled is not None
    matrix = settled.pairwise(data.codes, threads)
    frame = pd.DataFrame(matrix, data.ids, data.ids, copy=False)
    # As text, because pandas makes a deep copy of `attrs` in every operation.
    frame.attrs = {"measure": json.dumps(settled.to_json()), "checksum": _checksum(data, matrix)}
    return frame


def resolve_distance(data: Sequences, distance: Any) -> MeasureOrMatrix:
    """Turn a user's `distance` argument into a measure with its costs, or a checked matrix.

    The argument may be None, a measure's name, a config, a Measure, a dict of the keywords of
    `distances` or with a `path`, or a matrix.
    """
    if isinstance(distance, Measure):
        return MeasureOrMatrix(distance, None)
    if isinstance(distance, str):
        distance = {"measure": distance}
    if distance is None or isinstance(distance, Mapping):
        distance = _checked_config(data, dict(distance or {}))
    if isinstance(distance, DistanceConfig):
        if distance.path:
            return MeasureOrMatrix(None, read_matrix(Path(distance.path).expanduser(), data.ids))
        measure = Measure.of(data, distance)
        for warning in measure.warnings:
            warn_user(warning)
        return MeasureOrMatrix(measure, None)
    matrix, saved = matrix_in_order_of(data.ids, distance), getattr(distance, "attrs", {})
    if "measure" in saved and saved.get("checksum") == _checksum(data, matrix):
        return MeasureOrMatrix(Measure.from_json(json.loads(saved["measure"])), matrix)
    check_matrix(matrix, data.ids)
    return MeasureOrMatrix(None, matrix)


def _checked_config(data: Sequences, keywords: dict[str, Any]) -> DistanceConfig:
    """The keywords of a distance as a config, with a warning for each that has no effect."""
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
    for name in config.model_dump(exclude_defaults=True, exclude=set(config.used_keys())):
        warn_user(f"`{name}` has no effect on {'a matrix' if config.path else config.measure}.")
    return config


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


def _checksum(data: Sequences, matrix: Floats) -> int:
    """A checksum of the matrix and the sequences, to tell whether either has been changed."""
    checksum = zlib.crc32(repr([each.states for each in data.channels]).encode())
    for codes, row in zip(data.codes, matrix, strict=True):
        checksum = zlib.crc32(codes.astype(np.int16).tobytes() + row.tobytes(), checksum)
    return checksum
