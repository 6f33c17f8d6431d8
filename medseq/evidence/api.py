"""The library's function for typologies of several sizes."""

from collections.abc import Iterable, Sequence
from inspect import signature
from typing import Any, get_args

import numpy as np

from medseq.data.by_id import warn_user
from medseq.data.sequences import Sequences
from medseq.data.terms import Terms
from medseq.declaring import as_list, check_choice, check_whole, declarations
from medseq.errors import MedseqError
from medseq.evidence.config import Method
from medseq.evidence.findings import REPLICATES, SIMULATIONS
from medseq.evidence.typologies import (
    Typologies,
    typologies_from_mixtures,
    typologies_from_partitions,
)
from medseq.mixture.model.spec import MODELS, Algorithm, Central, Criterion, Proportions, Spec
from medseq.mixture.search import grid
from medseq.mixture.search.fitter import Fitter
from medseq.mixture.search.options import (
    DEFAULT_GROUPS,
    Options,
    StartMethod,
    Strategy,
    with_options,
)
from medseq.mixture.search.space import ModelSpace
from medseq.reading.sequence_data import as_sequence_data
from medseq.typology.typology import checked_data
from medseq.wording import spanned


@with_options
def typologies(
    data: Sequences,
    groups: int | Iterable[int] = DEFAULT_GROUPS,
    models: str | Sequence[str] = MODELS,
    *,
    replicates: int = REPLICATES,
    simulations: int = SIMULATIONS,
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
    clusters: int | Iterable[int] | None = None,
    method: Method = "medseq",
    distance: Any = None,
    medoids: Iterable[Any] | None = None,
) -> Typologies:
    """Make a typology for each number of clusters, with the evidence for choosing among them.

    Parameters
    ----------
    data : SequenceData
        The people, with their weights. Covariates are not used.
    clusters : int or list of int, default 1 to 12
        The numbers of clusters, not counting the noise cluster. They may be given by position.
        MEDseq also fits any smaller number that is left out, because it compares them all.
    groups : int or list of int
        Another name for `clusters`. Unlike `groups` in `medseq.fit`, it does not count the noise
        cluster: 10 clusters here are `fit(data, 11, "UUN")` there.
    method : {'medseq', 'kmedoids', 'ward', 'ward_d'}, default 'medseq'
        MEDseq models, or a clustering of dissimilarities. 'ward' is R's ward.D2, and 'ward_d' is
        its ward.D. Those methods use only `distance`, `replicates`, `seed` and `threads`, and
        k-medoids also `start` and `medoids`. A keyword that has no effect gets a warning.
    distance : DataFrame or dict, optional
        A matrix of dissimilarities with ids as its index and columns, the keywords of
        `medseq.distances`, or ``{"path": "matrix.csv"}``. By default optimal matching.
    start : {'kmedoids', 'kmodes', 'ward', 'random'}, optional
        Run once from this start instead of searching. With k-medoids, only 'ward' applies. It is
        the recipe of most published work: PAM from the medoids of the clusters of 'ward_d'.
    medoids : list of ids, optional
        For k-medoids, published medoids to take as they are. Everybody joins the nearest, and the
        clusters are numbered in this order.
    models : str or list of str, default all eight
        The precision models, as in `fit`. BIC chooses among them for each number of clusters.
    replicates : int, default 15
        How many replicates of the data are clustered anew, for the stability; 0 skips them.
    simulations : int, default 40
        How many data sets without types are simulated for each band; 0 skips them.
    {options}

    Returns
    -------
    Typologies

    Examples
    --------
    >>> data, _ = medseq.simulate(200, central=["aaabbb", "cccaaa"], precision=3)
    >>> medseq.typologies(data, range(1, 4), "CC", replicates=0, strategy="quick").distinct_types
    2
    >>> medseq.typologies(data, range(2, 5), method="kmedoids").fit(2)
    <Typology: 2 clusters by k-medoids>
    """
    given = dict(locals())
    options, data = Options.among(given), as_sequence_data(checked_data(data))
    if not (data.weights > 0).any():
        raise MedseqError("These people all have weight 0, so there is nobody to cluster.")
    check_choice("method", method, get_args(Method))
    check_whole("replicates", replicates, 0)
    check_whole("simulations", simulations, 0)
    if clusters is not None and groups is not DEFAULT_GROUPS:
        raise MedseqError("`groups` is another name for `clusters`. Give only one of them.")
    numbers = as_list("clusters", groups if clusters is None else clusters)
    has_medoids = method == "kmedoids" and medoids is not None
    for name in _ignored_keywords(method, options.start, has_medoids):
        default = signature(typologies).parameters[name].default
        if not (given[name] is default or (np.isscalar(given[name]) and given[name] == default)):
            reason = "given `medoids`" if has_medoids else f"method={method!r}"
            warn_user(f"`{name}` has no effect with {reason}, and was ignored.")
    if method == "medseq":
        specs = _specs_to_fit(numbers, as_list("models", models))
        return _fit_mixtures(data, specs, options, replicates, simulations)
    from medseq.typology.methods.partitions import partitions  # Numba is slow to import

    settings = {"seed": options.seed, "replicates": replicates, "threads": options.threads}
    found = partitions(data, numbers, method, distance, start=start, medoids=medoids, **settings)
    if shaky := [count for count, each in found.clusterings.items() if each.order_warning]:
        warn_user(
            f"With {spanned(shaky)} clusters, the typology depends on the order of the rows, which "
            "settles ties in Ward's tree. Its `warnings` say how much."
        )
    return typologies_from_partitions(found, 0 if has_medoids else replicates)


def _ignored_keywords(method: str, start: str | None, has_medoids: bool) -> list[str]:
    """The keywords of `typologies` that have no effect with this method."""
    if method == "medseq":
        return ["distance", "medoids", "folds", "ridge"]
    uses_start = (method, start) == ("kmedoids", "ward") and not has_medoids
    used = ["seed", "threads", *["start"] * uses_start]
    others = ["groups", "clusters", "replicates"] if has_medoids else ["medoids"]
    return ["models", "simulations", *others, *(n for n in declarations(Options) if n not in used)]


def _fit_mixtures(
    data: Sequences, specs: list[Spec], options: Options, replicates: int, simulations: int
) -> Typologies:
    """Fit these MEDseq models, and gather the evidence on the best for each number of clusters."""
    from medseq.evidence.gathering import gather_evidence_on_grid  # Numba is slow to import

    if options.criterion not in ("bic", "distinct"):
        raise MedseqError(f"typologies compares by BIC. For {options.criterion}, use fit_grid.")
    space = ModelSpace(
        sorted({s.groups for s in specs}), list(dict.fromkeys(s.model for s in specs))
    )
    fitter = Fitter(Terms(None, data).sample(), options)
    grid.fit_all(fitter, space, specs)
    results = [fitter.results[spec] for spec in specs]
    return typologies_from_mixtures(
        data, *gather_evidence_on_grid(fitter.sample, options, results, replicates, simulations)
    )


def _specs_to_fit(numbers: list[Any], models: list[Any]) -> list[Spec]:
    """Each precision model with each number of clusters, not counting the noise cluster."""
    if not (numbers and models):
        raise MedseqError("Give at least one number of clusters and one precision model.")
    for number in numbers:
        check_whole("groups", number, 1)
    for model in models:
        check_choice("model", model, MODELS)
    specs = {Spec.with_clusters(int(number), model) for number in numbers for model in models}
    # Only one cluster can be invalid: it has nothing to vary across, so that UU is then CU.
    return sorted({spec.one_cluster() if spec.why_invalid() else spec for spec in specs})
