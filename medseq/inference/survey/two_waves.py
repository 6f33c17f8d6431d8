"""The design-based change of a share between two waves that share all, some or no people.

The waves are stacked as one sample, in which a person's two rows lie in one sampling unit. Row i
of wave t has the influence w_it (y_it - p_t) / sum(w_t) on that wave's share p_t. The variance of
the change is that of the total of these influences, with the earlier wave's sign reversed.
"""

from typing import Any

import numpy as np
import pandas as pd

from medseq.data.arrays import Floats, Ints
from medseq.data.sequences import Sequences
from medseq.errors import MedseqError
from medseq.inference.survey.design import Design, interval
from medseq.inference.survey.units import Units
from medseq.typology.clustering import Clustering


def share_changes(
    earlier: Clustering, later: Clustering, positions: Ints, **design_options: Any
) -> pd.DataFrame:
    """Each cluster's change of share, as `estimate`, `std_error`, `lower` and `upper`.

    `positions` has each later person's row in the earlier wave, or -1. The options are `Design`'s.
    """
    stacked = _stack(earlier.data, later.data, positions)
    design = Design(stacked, **design_options)
    first, last = len(earlier.data), len(earlier.data) + len(later.data)
    waves = [(earlier, slice(first), -1), (later, slice(first, last), 1)]

    def changes(weights: Floats) -> Floats:
        """Each cluster's later share minus its earlier one, under these stacked weights."""
        then, now = (np.bincount(m.assigned, weights[rows], m.groups) for m, rows, _ in waves)
        return np.asarray(now / now.sum() - then / then.sum())

    def variances(units: Units) -> Floats:
        """The linearised variance of each cluster's change of share."""
        influence = np.zeros((len(stacked), later.groups))
        for model, rows, sign in waves:
            residuals = np.eye(model.groups)[model.assigned] - model.shares
            influence[rows] = sign * residuals * (model.weights / model.weights.sum())[:, None]
        return units.variance_of_totals(influence)

    freedom = design.degrees_of_freedom(stacked.weights > 0)
    errors = design.std_error(changes, variances)
    return pd.DataFrame(interval(changes(stacked.weights), errors, freedom))


def _stack(earlier: Sequences, later: Sequences, positions: Ints) -> Sequences:
    """Stack two waves' weights and designs as one sample, in which a person keeps their unit.

    Its rows are the earlier people, the later ones, and one of weight 0 for each empty unit.
    """
    weights, ids = np.append(earlier.weights, later.weights), earlier.ids.append(later.ids)
    replicates = [each for data in (earlier, later) if (each := data.replicate_weights) is not None]
    if replicates:
        if len(replicates) == 1 or replicates[0].shape[1] != replicates[1].shape[1]:
            raise MedseqError("The two waves do not have the same number of replicate weights.")
        codes = np.zeros((len(ids), 1), np.int8)
        return Sequences(codes, "-", "-", ids, weights, replicate_weights=np.vstack(replicates))
    (then, empty_then), (now, empty_now) = _units(earlier, "earlier"), _units(later, "later")
    shared = np.flatnonzero(positions >= 0)
    # A person stays in the unit in which they were sampled, unless only the later wave says which.
    if _design_detail(later) > _design_detail(earlier):
        then[positions[shared]] = now[shared]
        empty_then = empty_now
    else:
        now[shared] = then[positions[shared]]
    # In a panel, the later wave's empty units are the earlier wave's, or else its dropouts.
    rows = np.vstack([then, now, empty_then, empty_now[: 0 if len(shared) else None]])
    strata = pd.factorize(rows[:, 0])[0]
    psu = pd.factorize(pd.MultiIndex.from_arrays(rows.T))[0]
    weights, codes = np.pad(weights, (0, len(rows) - len(ids))), np.zeros((len(rows), 1), np.int8)
    return Sequences(codes, "-", "-", ids, weights, strata=strata, psu=psu)


def _units(data: Sequences, wave: str) -> tuple[np.ndarray, np.ndarray]:
    """The labels (stratum, sampling unit) of each person, and of each unit without anybody.

    Both are arrays of shape (rows, 2). A unit that has no label in the data gets one of its own.
    """
    labels = np.array(data.provenance.units, object).reshape(-1, 2)
    if data.psu is not None and len(labels):
        return labels[data.psu], np.delete(labels, data.psu, axis=0)
    strata = np.zeros(len(data), int) if data.strata is None else data.strata
    strata = np.append(strata, data.empty_units).astype(int)
    units = np.arange(len(data)) if data.psu is None else data.psu
    units = np.append(units, -1 - np.arange(len(data.empty_units)))
    if data.strata is None or len(labels):
        strata = labels[strata, 0] if len(labels) else np.full(len(strata), "")
    rows = np.array([strata.astype(str), [f"{wave} {unit}" for unit in units]], object).T
    return rows[: len(data)], rows[len(data) :]


def _design_detail(data: Sequences) -> tuple[bool, bool]:
    """A key that sorts designs: sampling units say more than strata, and strata more than none."""
    return data.psu is not None, data.strata is not None
