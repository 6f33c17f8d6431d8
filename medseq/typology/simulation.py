"""Draw sequences from a fitted or a hand-specified model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Floats, Ints, code_dtype
from medseq.data.channels import Channel, Channels
from medseq.errors import MedseqError
from medseq.reading.sequence_data import SequenceData
from medseq.typology.fit import Fit, internals


def simulate(
    n: int,
    fit: Fit | None = None,
    *,
    central: Any = None,
    precision: Any = None,
    proportions: Any = None,
    states: Sequence[str] | Mapping[str, Sequence[str]] | None = None,
    seed: int = 1,
) -> tuple[SequenceData, pd.Series]:
    """Draw people from a fitted model, or from one that you specify.

    Parameters
    ----------
    n : int
        The number of people.
    fit : Fit, optional
        The model. Covariates are drawn from its data, by weight. A model that was saved without
        its data draws no covariates, and uses the clusters' overall shares. Without a fit, give
        the following.
    central : DataFrame or list of sequences, optional
        The central states, clusters x times. For several channels, give a data frame whose
        columns are (channel, time), as `Fit.central` has them.
    precision : float or array, optional
        One number, one per cluster, or any shape that broadcasts to `central`. 0 makes noise.
    proportions : array, optional
        One per cluster, or people x clusters. By default they are equal.
    states : list of str, optional
        The alphabet; by default the states of `central`. With several channels, a list for each
        channel's name.
    seed : int, default 1
        Fixes the draw.

    Returns
    -------
    data : SequenceData
    clusters : Series
        The cluster that each person was drawn from, by id.

    Examples
    --------
    >>> data, clusters = medseq.simulate(200, central=["aabb", "bbbb"], precision=3)
    >>> data
    <SequenceData: 200 people, 4 time points, 2 states, 0 covariates>
    """
    if not isinstance(n, int | np.integer) or n < 1:
        raise MedseqError(f"n is {n!r}, but must be a whole number of people: simulate(500, fit).")
    if (fit is None) == (central is None) or (central is None) != (precision is None):
        raise MedseqError("Give either a fit, or both `central` and `precision`.")
    rng = np.random.default_rng(seed)
    covariates = pd.DataFrame(index=pd.RangeIndex(n))
    if fit is None:
        table = central if isinstance(central, pd.DataFrame) else _as_table(central)
        channels, centres = _encode_channels(table, states)
        precision, proportions = _in_order_of_central(precision, proportions, table)
    else:
        model = internals(fit)
        if model.has_people:
            drawn = rng.choice(len(fit.data), n, p=fit.data.weights / fit.data.weights.sum())
            covariates = fit.data.covariates.iloc[drawn].reset_index(drop=True)
        noise = ((0, model.spec.has_noise), (0, 0))  # no central sequence, and precision 0
        channels, components = model.channels, model.solution.components
        centres = np.pad(components.central, noise, constant_values=MISSING)
        precision = np.pad(components.precision, noise)
        lacks_covariates = fit.gating and not model.has_people
        proportions = components.sizes if lacks_covariates else fit.predict_proportions(covariates)
    precisions, shares = _broadcast(precision, proportions, n, centres.shape)
    cluster = (rng.random((n, 1)) > shares.cumsum(axis=1)[:, :-1]).sum(axis=1)
    codes = _draw_codes(centres, precisions, cluster, channels, rng)
    data = SequenceData(codes, channels=channels, covariates=covariates)
    return data, pd.Series(cluster + 1, data.ids, name="cluster")


def _in_order_of_central(
    precision: Any, proportions: Any, central: pd.DataFrame
) -> tuple[Any, Any]:
    """Reorder precisions and proportions that have labels to `central`'s clusters and times."""

    def ordered(values: Any, axis: int, labels: pd.Index) -> Any:
        """The values in the order of `labels` along an axis, if it has just those labels."""
        own = values.axes[axis]
        is_reordered = own.is_unique and len(own) == len(labels) and labels.isin(own).all()
        return values.take(own.get_indexer(labels), axis=axis) if is_reordered else values

    if isinstance(precision, pd.Series | pd.DataFrame):
        for axis in range(precision.ndim):
            precision = ordered(precision, axis, central.axes[axis])
    if isinstance(proportions, pd.Series | pd.DataFrame):
        proportions = ordered(proportions, proportions.ndim - 1, central.index)
    return precision, proportions


def _encode_channels(central: pd.DataFrame, states: Any) -> tuple[Channels, Ints]:
    """The channels of a table of central states, and its codes, of shape (clusters, times)."""
    if central.columns.nlevels == 1:
        parts = {"": (central, states)}
    else:
        names = central.columns.get_level_values(0)
        if (np.diff(pd.factorize(names)[0]) < 0).any():
            raise MedseqError("Keep each channel's columns together in `central`.")
        if not isinstance(states, Mapping | None):
            raise MedseqError("With several channels, `states` gives a list for each one's name.")
        parts = {name: (central[name], (states or {}).get(name)) for name in names.unique()}
    channels, centres = [], []
    for name, (table, own_states) in parts.items():
        numbers, found = pd.factorize(table.to_numpy().ravel(), sort=True)
        alphabet = tuple(map(str, found if own_states is None else own_states))
        for state in {str(state) for state in found} - set(alphabet):
            raise MedseqError(f"The central state '{state}' is not among `states`. Add it.")
        recode = np.array([*(alphabet.index(str(state)) for state in found), MISSING])
        channels.append(Channel(str(name), alphabet, tuple(map(str, table.columns))))
        centres.append(recode[numbers].reshape(table.shape))
    return Channels(channels), np.hstack(centres)


def _as_table(central: Any) -> pd.DataFrame:
    """A list of central sequences as a table, with the time points 1, 2, ... as its columns."""
    sequences = [list(sequence) for sequence in central]
    if len({len(sequence) for sequence in sequences}) != 1:
        raise MedseqError("The central sequences must all have the same length.")
    return pd.DataFrame(sequences, columns=range(1, len(sequences[0]) + 1))


def _broadcast(
    precision: Any, proportions: Any, n: int, shape: tuple[int, ...]
) -> tuple[Floats, Floats]:
    """Check the user's precisions and proportions, and expand them to full arrays.

    The precisions get `shape`, which is (clusters, times). The proportions get the shape
    (n people, clusters), and each row sums to 1.
    """
    try:
        given = np.asarray(precision, float)
        precisions = np.broadcast_to(given[:, None] if given.ndim == 1 else given, shape)
        given = np.asarray(1 if proportions is None else proportions, float)
        shares = np.broadcast_to(given, (n, shape[0]))
    except ValueError as error:
        raise MedseqError(
            f"`precision` and `proportions` must suit {shape[0]} clusters and {shape[1]} times."
        ) from error
    if not ((precisions >= 0).all() and (shares >= 0).all() and shares.sum(axis=1).min() > 0):
        raise MedseqError(
            "Precisions and proportions must be 0 or more, and proportions not all 0."
        )
    return precisions, shares / shares.sum(axis=1, keepdims=True)


def _draw_codes(
    centres: Ints, precisions: Floats, cluster: Ints, channels: Channels, rng: np.random.Generator
) -> Ints:
    """Draw a sequence for each person from their `cluster`, as codes of shape (people, times).

    `centres` and `precisions` have the shape (clusters, times). With v states and precision p, a
    state is the central one with probability 1 / (1 + (v - 1) exp(-p)), or else any other alike.
    """
    others = channels.states_at - 1
    match = 1 / (1 + others * np.exp(-np.where(centres == MISSING, 0, precisions)))
    codes = np.empty((len(cluster), channels.n_times), code_dtype(channels.n_states))
    for time, n_states in enumerate(channels.states_at):
        strays = rng.random(len(cluster)) >= match[cluster, time]
        offset = rng.integers(1, max(n_states, 2), len(cluster))
        codes[:, time] = (centres[cluster, time] + strays * offset) % n_states
    return codes
