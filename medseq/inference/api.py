"""The library's functions for uncertainty, profiles and outcomes."""

from collections.abc import Iterable, Sequence
from typing import Any, get_args

import pandas as pd

from medseq.data.by_id import warn_user
from medseq.data.terms import Formula
from medseq.declaring import check_choice, check_whole
from medseq.errors import MedseqError
from medseq.inference.columns import person_columns
from medseq.inference.config import DEFAULT_REPLICATES, DEFAULT_SEARCHES, Method
from medseq.inference.covariates import CovariateEffects, regress_clusters, with_every_covariate
from medseq.inference.outcomes import CLUSTERS_AS_KNOWN, Outcomes, checked_regressions, reestimate
from medseq.inference.profiles import profile_table
from medseq.inference.replicates import refit, stack_replicates
from medseq.inference.survey.design import Design
from medseq.inference.survey.schemes import Scheme, scheme_for
from medseq.inference.uncertainty import Uncertainty
from medseq.mixture.search.options import Options
from medseq.progress import tracked
from medseq.typology.typology import Typology, clustering_of
from medseq.wording import listed

Scale = float | Sequence[float] | None
NOTHING_TO_REPLICATE = (
    "No replicate was made. This typology has no gating network, so replicates could only show "
    "its stability. That needs a method that can cluster again (given labels and medoids have "
    "none), a bootstrap rather than jackknife or Fay weights, and `searches` above 0."
)


def bootstrap(
    fit: Typology,
    replicates: int = DEFAULT_REPLICATES,
    *,
    method: str = "auto",
    scale: Scale = None,
    seed: int = Options.seed,
    multipliers: bool | None = None,
    searches: int = DEFAULT_SEARCHES,
) -> Uncertainty:
    """Standard errors, intervals, marginal effects and cluster stability.

    Standard errors are conditional on the fitted optimum. Stability is not: it compares the
    clusters with those that a new search finds in a replicate.

    Parameters
    ----------
    fit : Typology
        A MEDseq model gets all of these. A k-medoids or Ward typology gets stability alone. Given
        labels get nothing, because their clusters cannot be made again.
    replicates : int
        How many times it is refitted. A survey's replicate weights bring their own number.
    method : str
        "likelihood" (the paper's weighted likelihood bootstrap), "rao_wu" (for strata and sampling
        units) or "replicate_weights" (the survey's own). "auto" takes the last of these that the
        data allow.
    scale : float or list of float
        The variance factor of the survey's replicate weights, or a factor for each of them.
    seed : int
        Fixes the replicates and the searches.
    multipliers : bool
        Whether the replicate weights are multipliers of the weights, or full weights. By default
        this is detected.
    searches : int
        How many of the replicates are also searched anew. With 0 there is no stability.

    Returns
    -------
    Uncertainty

    Examples
    --------
    >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", ["male"], strategy="quick")
    >>> medseq.bootstrap(fit, 20, searches=0)
    <Uncertainty: 20 replicates, method likelihood>
    """
    check_whole("searches", searches, 0)
    scheme = checked_scheme(fit, replicates, method, scale, seed, multipliers)
    draws = refit(fit, scheme, tracked(range(scheme.count), "Refitting"), searches)
    result = Uncertainty(fit, scheme if draws else None, draws)
    if not draws:
        warn_of([NOTHING_TO_REPLICATE])
    warn_of(result.warnings)
    return result


def jackknife(
    fit: Typology, replicates: int = DEFAULT_REPLICATES, *, seed: int = Options.seed
) -> Uncertainty:
    """As `bootstrap`, leaving out each person or sampling unit in turn. It gives no stability.

    Parameters
    ----------
    fit : Typology
        The model.
    replicates : int
        With more people or units than this, random groups of them are left out instead.
    seed : int
        Fixes those groups.

    Returns
    -------
    Uncertainty

    Examples
    --------
    >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", ["male"], strategy="quick")
    >>> medseq.jackknife(fit, 20).degrees_of_freedom
    19
    """
    return bootstrap(fit, replicates, method="jackknife", seed=seed, searches=0)


def outcomes(
    fit: Typology,
    outcome: Any,
    controls: Any = None,
    replicates: int = DEFAULT_REPLICATES,
    *,
    frame: pd.DataFrame | None = None,
    method: str = "auto",
    scale: Scale = None,
    seed: int = Options.seed,
    multipliers: bool | None = None,
    searches: int = DEFAULT_SEARCHES,
) -> Outcomes:
    """Each cluster's adjusted mean or probability of an outcome, and its contrast.

    The outcome is regressed on people's most probable clusters and the controls, with the data's
    weights and design: linearly, or by logistic regression if it is binary. It never influences the
    clusters. People who lack it, or a control, are left out of the regression alone.

    Parameters
    ----------
    fit : Typology
        The clusters. Contrasts are with its reference cluster.
    outcome : str, Series or list of these
        A column of `frame`, one of the data's covariates, or a Series indexed by id. It is numeric,
        or binary: 0 and 1, booleans, or two levels, of which the second counts as 1.
    controls : str, Series or list of these
        What to adjust for, given in the same ways. Numbers enter linearly, and levels as dummies.
    replicates : int
        How many times the clusters are made again. With 0, and for given labels, the errors take
        the clusters as known.
    frame : DataFrame
        Further columns, with the data's id columns or indexed by id.
    method, scale, seed, multipliers, searches
        As for `bootstrap`. With fewer searches, the errors are less sure to be large enough.

    Returns
    -------
    Outcomes

    Examples
    --------
    >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", strategy="quick")
    >>> result = medseq.outcomes(fit, "gcse5eq", ["male"], replicates=20, searches=2)
    >>> result.contrasts[["cluster", "estimate", "lower", "upper"]].shape
    (2, 4)
    """
    model = clustering_of(fit)
    check_whole("replicates", replicates, 0)
    check_whole("searches", searches, 0)
    check_choice("method", method, get_args(Method))
    columns = _some_columns(fit, outcome, frame, "outcome")
    adjusted_for = person_columns(fit.data, controls, frame, "control")
    regressions = checked_regressions(model, columns, adjusted_for)
    design = Design(fit.data, method, scale, multipliers)
    scheme, draws = None, None
    if replicates:
        scheme = checked_scheme(fit, replicates, method, scale, seed, multipliers)
        numbers = tracked(range(scheme.count), "Refitting")
        draws = stack_replicates(reestimate(fit, regressions, scheme, numbers, searches))
    result = Outcomes(fit, regressions, design, scheme, draws)
    if replicates and not result.replicates:
        result.warnings.append(CLUSTERS_AS_KNOWN)
    warn_of(result.warnings)
    return result


def profile(
    fit: Typology,
    columns: Any,
    *,
    frame: pd.DataFrame | None = None,
    scale: Scale = None,
    multipliers: bool | None = None,
) -> pd.DataFrame:
    """Weighted means and shares of any columns, by most probable cluster and for everybody.

    Errors follow the survey's design, and take the clusters as known.

    Parameters
    ----------
    fit : Typology
        The clusters, which need not have used the columns.
    columns : str, Series, DataFrame or list of these
        Columns of `frame`, the data's covariates, or values indexed by id.
    frame : DataFrame
        Further columns, with the data's id columns or indexed by id.
    scale, multipliers
        As for `bootstrap`, if the data have replicate weights.

    Returns
    -------
    DataFrame
        A row for each `column`, `level` and `cluster`, the last cluster being "all". `estimate` is
        a numeric column's mean or a level's share, with `std_error` and the 95% interval `lower` to
        `upper`. `size` people have a value, and `count` of them have that level. The interval is
        NaN if those `size` people lie in one or two sampling units.

    Examples
    --------
    >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", strategy="quick")
    >>> table = medseq.profile(fit, ["male", "catholic"])
    >>> table.query("cluster == 'all' and level == 'yes'")[["column", "size", "count"]]
          column  size  count
    7       male   712    370
    15  catholic   712    344
    """
    model = clustering_of(fit)
    described = _some_columns(fit, columns, frame, "column")
    design = Design(fit.data, "auto", scale, multipliers)
    table = profile_table(model, described, design)
    warn_of(design.warnings)
    return table


def covariate_effects(
    fit: Typology,
    covariates: Formula = None,
    *,
    scale: Scale = None,
    multipliers: bool | None = None,
) -> CovariateEffects:
    """A joint test and average marginal effects for every covariate.

    People's most probable clusters, including a noise cluster, are regressed on all the covariates
    together by multinomial logistic regression. Errors follow the survey's design, and take the
    clusters as known.

    Parameters
    ----------
    fit : Typology
        The clusters.
    covariates : str or list of str
        A formula, or some of the data's covariates. By default all of them.
    scale, multipliers
        As for `bootstrap`, if the data have replicate weights.

    Returns
    -------
    CovariateEffects
        Its `tests` and `effects`, and `warnings` about them.

    Examples
    --------
    >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", strategy="quick")
    >>> result = medseq.covariate_effects(fit, ["male", "gcse5eq"])
    >>> list(result.tests["term"]), len(result.effects)
    (['male', 'gcse5eq'], 6)
    """
    model = clustering_of(fit)
    formula = with_every_covariate(model.gating, fit.data) if covariates is None else covariates
    result = regress_clusters(model, formula, Design(fit.data, "auto", scale, multipliers))
    if formed := list(result.tests["term"][result.tests["in_gating"]]):
        result.warnings.append(
            f"The gating network used {listed(map(repr, formed))} to form the clusters. This "
            "regression can therefore overstate those effects, with p-values that are too small. "
            "Prefer the marginal effects of medseq.bootstrap, or fit without covariates."
        )
    warn_of(result.warnings)
    return result


def checked_scheme(
    fit: Typology, replicates: int, method: str, scale: Scale, seed: int, multipliers: bool | None
) -> Scheme:
    """Check a user's arguments, and return the scheme of replicate weights that they ask for."""
    clustering_of(fit)
    check_choice("method", method, get_args(Method))
    check_whole("replicates", replicates, 2)
    check_whole("seed", seed, 0)
    return scheme_for(fit.data, method, int(replicates), int(seed), scale, multipliers)


def warn_of(cautions: Iterable[str]) -> None:
    """Issue each caution as a MedseqWarning, attributed to the user's line of code."""
    for caution in cautions:
        warn_user(caution)


def _some_columns(
    fit: Typology, wanted: Any, frame: pd.DataFrame | None, role: str
) -> pd.DataFrame:
    """Look up the `wanted` columns as `person_columns` does, but refuse an empty list."""
    columns = person_columns(fit.data, wanted, frame, role)
    if columns.empty:
        raise MedseqError(f"Give at least one {role}, by its name or as a Series indexed by id.")
    return columns
