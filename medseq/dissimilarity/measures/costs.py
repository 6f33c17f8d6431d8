"""The costs of editing one channel: from the user's settings, or from the transition rates."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from math import isfinite, nan
from typing import Any

import numpy as np

from medseq.data.arrays import Bools, Floats, Ints
from medseq.errors import MedseqError, did_you_mean
from medseq.wording import counted


def after_end(is_missing: Bools) -> Bools:
    """Whether a row has no observed state at this time or later, of shape (rows, times)."""
    return np.logical_and.accumulate(is_missing[:, ::-1], axis=1)[:, ::-1]


def transition_costs(
    codes: Ints, weights: Floats, n_states: int, is_cut: Bools, by_time: bool
) -> Floats:
    """Substitution costs 2 - p(a to b) - p(b to a), from the weighted transition rates p.

    The shape is (1, states, states), or with `by_time` (times, states, states) as the dynamic
    Hamming distance needs (Lesnard 2010). A move to a missing state counts among all moves, except
    where `is_cut` (rows, times) says that the sequence has ended.
    """
    size = n_states + 1
    counts = np.zeros((codes.shape[1] - 1 if by_time else 1, size, size))
    for time in range(codes.shape[1] - 1):
        moves = (codes[:, time].astype(np.int64) + 1) * size + codes[:, time + 1] + 1
        counted_weights = weights * ~is_cut[:, time + 1]
        counts[time * by_time] += np.bincount(moves, counted_weights, size**2).reshape(size, size)
    counts, totals = counts[:, 1:, 1:], counts[:, 1:].sum(axis=2, keepdims=True)
    rates = counts / np.where(totals > 0, totals, 1)
    costs = 2 - (rates + rates.swapaxes(1, 2))
    if by_time:  # the moves before and after each time point; the two ends count theirs twice
        costs = costs if len(costs) else np.full((1, n_states, n_states), 2.0)
        padded = np.concatenate([costs[:1], costs, costs[-1:]])
        costs = (padded[:-1] + padded[1:])[: codes.shape[1]]
    return np.asarray(costs * (1 - np.eye(n_states)))


def costs_from_pairs(
    pairs: Mapping[Any, Any], states: Sequence[str], otherwise: float, key: str
) -> tuple[Floats, list[str]]:
    """A symmetric table of substitution costs, from the user's costs for pairs of states.

    A pair that is left out costs `otherwise`, and a warning is returned for it. `key` names the
    setting in messages.
    """
    costs = np.where(np.eye(len(states)), 0, np.nan)
    for one, others in pairs.items():
        if not isinstance(others, Mapping):
            raise MedseqError(
                f"{key} gives {others!r} for '{one}', but a cost belongs to a pair of states. "
                f"Write it as {states[0]}: {{{states[-1]}: 2}}."
            )
        for other, given in others.items():
            row, column = (index_of_name(state, states, "state", key) for state in (one, other))
            cost = checked_cost(given, f"In {key}, the cost for '{one}' and '{other}'")
            if row == column and cost:
                raise MedseqError(
                    f"{key} gives the cost {cost:g} for '{one}' with itself. It must be 0."
                )
            if abs(costs[row, column] - cost) > 1e-9 * cost:
                raise MedseqError(
                    f"{key} gives two costs for '{one}' and '{other}': {costs[row, column]:g} and "
                    f"{cost:g}. Costs must be symmetric: the same in both directions."
                )
            costs[row, column] = costs[column, row] = cost
    absent = np.argwhere(np.isnan(costs))
    warnings = [
        f"{key} has no cost for {counted(len(absent) // 2, 'pair')} of states, such as "
        f"'{states[one]}' and '{states[other]}'. The cost {otherwise:g} is used there."
        for one, other in absent[:1]
    ]
    return np.nan_to_num(costs, nan=otherwise), warnings


def checked_cost(given: Any, what: str) -> float:
    """The cost as a float, from a number or a text. It must be finite, and 0 or more."""
    try:
        cost = float(given)
    except (TypeError, ValueError):
        cost = nan
    if not isfinite(cost):
        raise MedseqError(f"{what} is {given!r}, but must be a number, 0 or more.")
    if cost < 0:
        raise MedseqError(f"{what} is {cost:g}, but a cost cannot be negative.")
    return cost


def index_of_name(name: object, known: Sequence[str], kind: str, key: str) -> int:
    """The position of a state or channel among the known ones, or an error that lists them."""
    if str(name) not in known:
        raise MedseqError(
            f"{key} names the unknown {kind} '{name}'. The {kind}s are {', '.join(known)}."
            f"{did_you_mean(name, known)}"
        )
    return known.index(str(name))


def triangle_warnings(costs: Floats, states: Sequence[str]) -> list[str]:
    """A warning if the costs break the triangle inequality: a to b to c is cheaper than a to c."""
    for one, other in combinations(range(len(states)), 2):
        detours = costs[one] + costs[other]
        if detours.min() < costs[one, other] * (1 - 1e-9):
            return [
                f"The substitution costs break the triangle inequality: replacing '{states[one]}' "
                f"by '{states[other]}' costs {costs[one, other]:g}, but only {detours.min():g} by "
                f"way of '{states[detours.argmin()]}'. The dissimilarities may break it too, which "
                "makes clusters harder to interpret. Lower the first cost, or raise the others."
            ]
    return []
