"""Refuse covariates whose effect could not be estimated, or that hide a code for 'no answer'."""

import numpy as np
import pandas as pd
from scipy import linalg, sparse

from medseq.data.sequences import Sequences
from medseq.errors import MedseqError
from medseq.reading.config import DataConfig
from medseq.reading.spelling import quoted
from medseq.reading.values.numbers import missing_code_problem

_FEW_PEOPLE = 20  # below this, different values for everybody are no sign of an id
_TOLERANCE = 1e-10  # the share of a column's variance that the others must leave unexplained


def check_covariates(data: Sequences, config: DataConfig, source: str) -> None:
    """Stop at a covariate that is constant, like an id, collinear, or has a missing code."""
    weighted = data.weights > 0
    covariates = data.covariates[weighted]
    for name, column in covariates.items():
        is_vouched_for = config.coding(name).vouches_for_numbers
        if problem := covariate_problem(column, data.ids[weighted], is_vouched_for):
            raise MedseqError(f"{source}: the covariate '{name}' {problem}")
    if involved := collinear(covariates):
        *others, name = involved
        cause = (
            f"follows from {quoted(others)}" if others else "has a level whose weights are all 0"
        )
        raise MedseqError(
            f"{source}: the covariate '{name}' {cause}, so their effects cannot be told apart "
            "(they are collinear). Remove one from `covariates`."
        )


def covariate_problem(column: pd.Series, ids: pd.Index, stated_numeric: bool = False) -> str | None:
    """Say why a covariate cannot be used, with the remedy; or return None if it can.

    It may be constant, look like an id, or hide a code for 'no answer'. `stated_numeric` means that
    the user vouches for its numbers.
    """
    n_values, is_many = column.nunique(), len(column) >= _FEW_PEOPLE
    if n_values < 2:
        return "is constant among the people analysed. Remove it from `covariates`."
    like_id = f"looks like an id: it has {n_values:,} values for {len(column):,} people. Remove it"
    if isinstance(column.dtype, pd.CategoricalDtype):
        return f"{like_id} or group its levels." if is_many and 2 * n_values > len(column) else None
    if stated_numeric:
        return None
    values, insist = column.to_numpy(), f"`covariate_coding: {{{column.name}: numeric}}`"
    if is_many and n_values == len(values) and not (values % 1).any():
        counts_up = np.ptp(values) < 2 * len(values) or column.is_monotonic_increasing
        if counts_up or np.array_equal(values, ids):
            return f"{like_id}, or set {insist}."
    return missing_code_problem(str(column.name), values)


def collinear(covariates: pd.DataFrame) -> list[str]:
    """The names of the first set of collinear covariates, or an empty list.

    The last name is the covariate that is a linear function of the others.
    """
    blocks = {name: _sparse_design_columns(column) for name, column in covariates.items()}
    if not blocks:
        return []
    owners = np.repeat(list(blocks), [block.shape[1] for block in blocks.values()])
    design = sparse.hstack(list(blocks.values()), format="csc")
    means = np.asarray(design.mean(axis=0)).ravel()
    covariance = (design.T @ design).toarray() / len(covariates) - np.outer(means, means)
    spread = np.sqrt(np.diag(covariance).clip(0))
    if not spread.all():
        return [str(owners[spread.argmin()])]
    correlation = covariance / np.outer(spread, spread)
    # Cholesky's diagonal has the spread that earlier columns leave unexplained, until none is left.
    root, failed_at = linalg.lapack.dpotrf(correlation)
    unexplained = root.diagonal()[: failed_at - 1 if failed_at else None] ** 2
    is_dependent = np.append(unexplained < _TOLERANCE, failed_at > 0)
    if not is_dependent.any():
        return []
    index = is_dependent.argmax()
    slopes = np.linalg.solve(correlation[:index, :index], correlation[:index, index])
    others = dict.fromkeys(owners[:index][np.abs(slopes) > np.sqrt(_TOLERANCE)])
    return [str(name) for name in (*(o for o in others if o != owners[index]), owners[index])]


def _sparse_design_columns(column: pd.Series) -> sparse.csc_array:
    """A covariate's design columns: its scaled numbers, or dummies for its levels."""
    if not isinstance(column.dtype, pd.CategoricalDtype):
        centred = column.to_numpy() - column.mean()
        return sparse.csc_array(centred[:, None] / np.abs(centred).max())
    cells = (np.arange(len(column)), column.cat.codes.to_numpy())
    shape = (len(column), len(column.cat.categories))
    return sparse.csc_array((np.ones(len(column)), cells), shape=shape)[:, 1:]
