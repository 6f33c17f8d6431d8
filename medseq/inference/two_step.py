"""Regress a finished clustering on covariates that had no part in it."""

import numpy as np
import pandas as pd

from medseq.data.arrays import Floats
from medseq.data.rows import scaled
from medseq.data.terms import Formula, Terms
from medseq.errors import MedseqError
from medseq.inference.api import Scale, checked_scheme, warn_of
from medseq.inference.membership.gating import ridge_of
from medseq.inference.membership.tables import coefficient_table, separation_warnings
from medseq.inference.membership.term_units import TermUnits
from medseq.inference.replicates import stack_replicates
from medseq.inference.survey.schemes import Draws
from medseq.mixture.model.logit import Logit
from medseq.mixture.search.options import Options
from medseq.progress import tracked
from medseq.threads import one_blas_thread
from medseq.typology.typology import Typology, clustering_of


@one_blas_thread()
def two_step(
    fit: Typology,
    gating: Formula,
    *,
    hard: bool = False,
    replicates: int = 0,
    method: str = "auto",
    scale: Scale = None,
    seed: int = Options.seed,
    multipliers: bool | None = None,
) -> pd.DataFrame:
    """Log odds against the reference cluster, from a regression with the typology held fixed.

    As in the paper, the noise component is removed first, and each person's remaining memberships
    are scaled to sum to 1. (The paper's numbers for `hard` also leave the noise cases out, which
    its text does not say.) A separated coefficient is infinite.

    Parameters
    ----------
    fit : Typology
        The clustering.
    gating : str or list of str
        A formula, or some of the data's covariates.
    hard : bool
        Whether to regress each person's most probable cluster, and not their memberships.
    replicates : int
        For standard errors, how many times to repeat the regression under replicate weights.
    method, scale, seed, multipliers
        As for `bootstrap`.

    Returns
    -------
    DataFrame
        Clusters by terms. With `replicates`, a row for each cluster and term, with errors and
        intervals, as in `Uncertainty.coefficients`.

    Examples
    --------
    >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", strategy="quick")
    >>> list(medseq.two_step(fit, ["male"]))
    ['(Intercept)', 'male[yes]']
    >>> list(medseq.two_step(fit, ["male"], replicates=50))[2:7]
    ['term', 'estimate', 'std_error', 'lower', 'upper']
    """
    model = clustering_of(fit)
    clusters, carries_weight = model.clusters, fit.data.weights > 0
    if clusters < 2 or fit.reference > clusters:
        raise MedseqError(
            "two_step needs at least two clusters, not counting the noise cluster. One of them "
            "must be the reference cluster."
        )
    terms = Terms(gating, fit.data)
    rows = terms.sample().rows(terms.names)
    pattern = rows.pattern[rows.of_person]
    memberships = model.memberships[:clusters, carries_weight]
    totals = memberships.sum(axis=0)
    shares = memberships / np.where(totals > 0, totals, 1)
    if hard:
        shares = (shares.argmax(axis=0) == np.arange(clusters)[:, None]) * (totals > 0)

    def regress(weights: Floats) -> Draws:
        """Fit the logit under these weights, and return its log odds and which are separated."""
        masses = shares * scaled(weights[carries_weight])
        response = np.array([np.bincount(pattern, mass) for mass in masses], float)
        logit = Logit(rows.design, response.sum(axis=0), ridge_of(fit))
        coefficients = logit.solve(response)
        separated = logit.unbounded(coefficients, response.sum(axis=0), fit.reference - 1)
        return {"coefficients": model.contrasts(coefficients), "separated": separated}

    found = regress(fit.data.weights)
    shown = model.coefficient_table(found["coefficients"], found["separated"], terms)
    if replicates == 0:
        return shown
    scheme = checked_scheme(fit, replicates, method, scale, seed, multipliers)
    numbers = tracked(range(scheme.count), "Regressing")
    draws = stack_replicates(regress(scheme.weights(number)) for number in numbers)
    units = TermUnits(model, terms)
    separation = separation_warnings(draws["separated"][:, ~found["separated"]])
    warn_of([*scheme.warnings, *separation, *units.counter.warnings])
    return units.allow_in_coefficients(coefficient_table(model, shown, scheme, draws))
