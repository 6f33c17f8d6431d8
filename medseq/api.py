"""The library's fitting functions."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, get_args

from medseq.data.by_id import warn_user
from medseq.data.terms import Formula, Terms
from medseq.declaring import as_list, check_choice, check_whole, is_collection
from medseq.errors import MedseqError
from medseq.evidence.choice import narrow_to_distinct_types
from medseq.mixture.model.spec import (
    MODELS,
    Algorithm,
    Central,
    Criterion,
    NoiseGating,
    Proportions,
    Spec,
)
from medseq.mixture.search import grid, steps
from medseq.mixture.search.fitter import Fitter, choose_smoothing
from medseq.mixture.search.options import (
    DEFAULT_GROUPS,
    Direction,
    Options,
    StartMethod,
    Strategy,
    refuse_own_start_with_cv,
    with_options,
)
from medseq.mixture.search.own_start import checked_start
from medseq.mixture.search.space import ModelSpace, kept_among, with_kept
from medseq.mixture.search.starts import Partitions
from medseq.reading.sequence_data import SequenceData
from medseq.typology.fit import Fit
from medseq.typology.selection import Selection, fits_table, steps_table
from medseq.typology.typology import checked_data


@with_options
def fit(
    data: SequenceData,
    groups: int,
    model: str = "UUN",
    gating: Formula = None,
    noise_gating: str | None = "NGN",
    strategy: Strategy = Options.strategy,
    start: Any = None,
    seed: int = Options.seed,
    *,
    smoothing: float | str = Options.smoothing,
    reference: int | str | None = None,
    effort: float = Options.effort,
    exhaustive: bool = Options.exhaustive,
    criterion: Criterion = Options.criterion,
    min_share: float = Options.min_share,
    folds: int = Options.folds,
    threads: int | None = None,
    algorithm: Algorithm = Options.algorithm,
    proportions: Proportions = Options.proportions,
    central: Central = Options.central,
    ridge: float = Options.ridge,
    tau0: float | None = None,
    max_iterations: int = Options.max_iterations,
) -> Fit:
    """Fit one mixture of exponential-distance models.

    Parameters
    ----------
    data : SequenceData
        The people, with their weights and covariates.
    groups : int
        G, the number of components, the noise component included. With the default model, 3 means
        two clusters and noise, and it is the smallest possible number.
    model : {'CC', 'UC', 'CU', 'UU', 'CCN', 'UCN', 'CUN', 'UUN'}, default 'UUN'
        The precision is constrained (C) or not (U) across clusters, then across time. N adds a
        noise component.
    gating : str or list of str, optional
        The covariates that explain membership, as a list or a formula: "sex * cohort".
    noise_gating : {'NGN', 'GN'}, default 'NGN'
        Whether covariates affect the chance of being noise (GN) or not (NGN).
    start : str, Series, DataFrame or array, optional
        Run once from this start instead of searching: 'kmedoids', 'kmodes', 'ward' or 'random', a
        label per person ("Noise" for noise), or a row of memberships per person. Series and data
        frames are matched by id.
    smoothing : float or 'cv', default 0.0
        A pseudo-count behind each precision, or 'cv' to choose it by cross-validation.
    reference : int or str, optional
        The cluster that log odds compare with, by number or label; by default the largest.
    {options}

    Returns
    -------
    Fit

    See Also
    --------
    fit_grid, stepwise, typologies : choose the model.

    Examples
    --------
    >>> medseq.fit(medseq.datasets.mvad(), 11, "UUN", "gcse5eq", strategy="published")
    <Fit: G = 11 UUN with gcse5eq (NGN), BIC -92953.85>
    """
    _check_data(data)
    terms = Terms(gating, data)
    for name, value in {"groups": groups, "model": model, "noise_gating": noise_gating}.items():
        if is_collection(value):
            raise MedseqError(f"fit takes one value for {name}, not {value!r}. Use fit_grid.")
    space = _checked_space(
        [groups], [model], terms, ["NGN" if noise_gating in (None, "") else noise_gating]
    )
    (spec,) = space.variants(Spec(int(groups), model), terms.names)
    if reason := spec.why_invalid():
        raise MedseqError(f"There is no model {spec}: {reason}.")
    is_own = start is not None and not isinstance(start, str)
    named_start = None if is_own else start
    settings = _checked_options(locals() | {"start": named_start, "smoothing": 0.0}, terms)
    if is_own:
        refuse_own_start_with_cv(smoothing, settings.criterion)
    sample = terms.sample()
    own: Partitions = {(None, spec.clusters): checked_start(start, data, spec)} if is_own else {}
    if isinstance(smoothing, str) and smoothing == "cv":
        smoothing, _ = choose_smoothing(sample, settings, spec)
    settings = replace(settings, smoothing=smoothing)  # type: ignore[arg-type]
    result = Fit(data, Fitter(sample, settings, own).fit_deeply(spec), reference)
    _warn_about(result)
    return result


@with_options
def fit_grid(
    data: SequenceData,
    groups: int | Iterable[int] = DEFAULT_GROUPS,
    models: str | Sequence[str] = MODELS,
    gating: Formula = None,
    noise_gating: str | Sequence[str] = "NGN",
    *,
    strategy: Strategy = Options.strategy,
    effort: float = Options.effort,
    exhaustive: bool = Options.exhaustive,
    start: StartMethod | None = None,
    criterion: Criterion = Options.criterion,
    min_share: float = Options.min_share,
    folds: int = Options.folds,
    seed: int = Options.seed,
    threads: int | None = None,
    algorithm: Algorithm = Options.algorithm,
    proportions: Proportions = Options.proportions,
    central: Central = Options.central,
    smoothing: float = Options.smoothing,
    ridge: float = Options.ridge,
    tau0: float | None = None,
    max_iterations: int = Options.max_iterations,
) -> Selection:
    """Fit every valid pair of G and precision model, and select the best.

    Parameters
    ----------
    data : SequenceData
        The people, with their weights and covariates.
    groups : int or list of int, default 1 to 12
        The numbers of components, noise included.
    models : str or list of str, default all eight
        The precision models, as in `fit`.
    gating : str or list of str, optional
        Covariates for every model that has enough components for them, as a list or a formula.
    noise_gating : str or list of str, default 'NGN'
        'NGN', 'GN' or both, as in `fit`.
    {options}

    Returns
    -------
    Selection
        A row for each fit. Warnings are given for the best one.

    Examples
    --------
    >>> grid = medseq.fit_grid(medseq.datasets.mvad(), [2, 3], ["CC", "UU"], strategy="quick")
    >>> grid
    <Selection among 4 fits: G = 3 UU>
    """
    _check_data(data)
    terms = Terms(gating, data)
    space = _checked_space(groups, models, terms, noise_gating)
    fitter = Fitter(terms.sample(), _checked_options(locals(), terms))
    specs = steps.starting_specs(space, "backward")
    grid.fit_all(fitter, space, specs)
    table = fits_table(grid.criteria_rows(specs, fitter.results, fitter.options.min_share))
    results = [fitter.results[grid.fittable(spec)] for spec in specs]
    candidates = steps.starting_specs(_selectable_models(fitter, space), "backward")
    selection = Selection(data, table, results, grid.select_best(candidates, fitter))
    _warn_about(selection.best)
    return selection


@with_options
def stepwise(
    data: SequenceData,
    groups: int | Iterable[int] = DEFAULT_GROUPS,
    models: str | Sequence[str] = MODELS,
    gating: Formula = None,
    noise_gating: str | Sequence[str] = get_args(NoiseGating),
    direction: str = "forward",
    *,
    strategy: Strategy = Options.strategy,
    effort: float = Options.effort,
    exhaustive: bool = Options.exhaustive,
    start: StartMethod | None = None,
    criterion: Criterion = Options.criterion,
    min_share: float = Options.min_share,
    folds: int = Options.folds,
    seed: int = Options.seed,
    threads: int | None = None,
    algorithm: Algorithm = Options.algorithm,
    proportions: Proportions = Options.proportions,
    central: Central = Options.central,
    smoothing: float = Options.smoothing,
    ridge: float = Options.ridge,
    tau0: float | None = None,
    max_iterations: int = Options.max_iterations,
    keep: Formula = None,
) -> Selection:
    """Choose G, the precision model and the covariates, one step at a time.

    Parameters
    ----------
    data : SequenceData
        The people, with their weights and covariates.
    groups : int or list of int, default 1 to 12
        The numbers of components, noise included.
    models : str or list of str, default all eight
        The precision models, as in `fit`.
    gating : str or list of str, optional
        The candidate terms; by default each of the data's covariates.
    noise_gating : str or list of str, default both
        'NGN', 'GN' or both, as in `fit`.
    direction : {'forward', 'backward'}, default 'forward'
        Start from the best model without covariates, or from the best with all of them.
    {options}
    keep : str or list of str, optional
        Terms that every model has in its gating network, whatever the criterion says.

    Returns
    -------
    Selection
        A row for each step. Warnings are given for the last one.

    Examples
    --------
    >>> data = medseq.datasets.mvad()
    >>> medseq.stepwise(data, 3, "CC", ["gcse5eq", "male"], strategy="quick").best.gating[0]
    'gcse5eq'
    """
    check_choice("direction", direction, get_args(Direction))
    _check_data(data)
    covariates = list(data.covariates)
    terms = Terms(with_kept(gating, keep, covariates), data)
    kept = kept_among(terms.names, keep, covariates)
    space = _checked_space(groups, models, terms, noise_gating)
    space.keeping(kept)  # refuse before fitting
    fitter = Fitter(terms.sample(), _checked_options(locals(), terms))
    grid.fit_all(fitter, space, steps.starting_specs(space, direction))
    needs = {term: terms.needs(term) for term in terms.names}
    path = steps.search(fitter, _selectable_models(fitter, space).keeping(kept), needs, direction)
    table = steps_table(path, fitter.options.criterion)
    selection = Selection(data, table, [step.optimum for step in path], path[-1].optimum)
    _warn_about(selection.best)
    return selection


def _selectable_models(fitter: Fitter, space: ModelSpace) -> ModelSpace:
    """The models that may be selected once the grid is fitted: all of the space, or under the
    criterion `distinct` those with as many clusters as there are types."""
    if fitter.options.criterion == "distinct":
        return narrow_to_distinct_types(fitter, space)
    return space


def _checked_options(given: dict[str, Any], terms: Terms) -> Options:
    """The options among a fitting function's `locals()`, refused if they clash with the gating."""
    options = Options.among(given)
    if terms.names and options.proportions != "free":
        raise MedseqError(
            "Proportions cannot be both equal and gated by covariates. Leave out `proportions` or "
            "`gating`."
        )
    return options


def _warn_about(result: Fit) -> None:
    """Raise each of a fit's cautions as a Python warning, at the user's own line."""
    for caution in result.warnings:
        warn_user(caution)


def _check_data(data: object) -> None:
    """Refuse anything but `SequenceData` in which somebody has a weight above 0."""
    if not (checked_data(data).weights > 0).any():
        raise MedseqError(
            "data has nobody with a weight above 0, so there is nothing to fit. If it is a subset, "
            "check the condition that made it."
        )


def _checked_space(groups: Any, models: Any, terms: Terms, noise_gatings: Any) -> ModelSpace:
    """The models that the user's arguments describe, once these have been checked."""
    groups, models = as_list("groups", groups), as_list("models", models)
    noise_gatings = as_list("noise_gating", noise_gatings)
    for number in groups:
        check_whole("groups", number, 1)
    for model in models:
        check_choice("model", model, MODELS)
    for noise_gating in noise_gatings:
        check_choice("noise_gating", noise_gating, get_args(NoiseGating))
    numbers, models, noise_gatings = (
        list(dict.fromkeys(each)) for each in (map(int, groups), models, noise_gatings)
    )
    space = ModelSpace(numbers, models, terms.names, noise_gatings)
    space.check()
    return space
