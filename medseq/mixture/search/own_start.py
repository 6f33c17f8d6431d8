"""A start that the user gives: a label per person, or a matrix of memberships."""

from typing import Any

import numpy as np
import pandas as pd

from medseq.data.arrays import Floats, Ints
from medseq.data.by_id import in_order_of
from medseq.data.sequences import Sequences
from medseq.errors import MedseqError
from medseq.mixture.model.labels import NOISE
from medseq.mixture.model.spec import Spec


def checked_start(start: Any, data: Sequences, spec: Spec) -> Floats | Ints:
    """Check a user's start against the data and the model, and keep the people with a weight.

    Returns a label from 0 for each, or memberships of shape (people, components).
    """
    start = in_order_of(data.ids, start, "start")
    values = np.asarray(start)
    if values.ndim not in (1, 2) or len(values) != len(data):
        raise MedseqError(
            f"start has the shape {values.shape}, but needs a label or a row of memberships for "
            f"each of the {len(data)} people."
        )
    values = values[data.weights > 0]
    if values.ndim == 2:
        checked: Floats | Ints = _checked_memberships(values)
    else:
        checked, has_noise = number_labels(values, "start")
        if has_noise and (not spec.has_noise or checked.max() != spec.clusters):
            raise MedseqError(
                f"start has {checked.max()} clusters and {NOISE}, but {spec} has {spec.clusters} "
                f"clusters and {'noise' if spec.has_noise else 'no noise'}."
            )
    found = checked.max() + 1 if values.ndim == 1 else checked.shape[1]
    if found not in (spec.clusters, spec.groups):
        wanted = f"{spec.clusters}, or {spec.groups} with noise last" if spec.has_noise else ""
        raise MedseqError(f"start has {found} clusters, but {spec} needs {wanted or spec.groups}.")
    return checked


def number_labels(labels: np.ndarray, source: str) -> tuple[Ints, bool]:
    """Number any labels from 0 in sorted order, with "Noise" last, and say whether it occurs.
    `source` names the labels in an error."""
    numbers, names = pd.factorize(labels, sort=True)
    if numbers.min() < 0:
        raise MedseqError(f"{source} has no label in row {numbers.argmin() + 1}. Give it one.")
    is_noise = [str(name).casefold() == NOISE.casefold() for name in names.tolist()]
    if sum(is_noise) > 1:
        raise MedseqError(f"{source} spells {NOISE} in two ways. Use one spelling.")
    noise_last = np.argsort(is_noise, kind="stable")
    return np.asarray(np.argsort(noise_last)[numbers]), any(is_noise)


def _checked_memberships(values: np.ndarray) -> Floats:
    """Check memberships of shape (people, components), and scale each row to sum to 1."""
    numbers = pd.DataFrame(values).apply(pd.to_numeric, errors="coerce").to_numpy(float)
    totals = numbers.sum(axis=1)
    if not (is_usable := (numbers >= 0).all(axis=1) & (totals > 0) & np.isfinite(totals)).all():
        raise MedseqError(
            f"start, row {is_usable.argmin() + 1}: memberships must be numbers, none negative "
            "and not all 0."
        )
    return np.asarray(numbers / totals[:, None])
