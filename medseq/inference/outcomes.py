"""Whether the clusters predict an outcome, with errors that allow for the clustering."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr

from medseq.data.arrays import Floats, Ints
from medseq.display import html_summary
from medseq.errors import MedseqError
from medseq.inference.regression import FittedRegression, Regression
from medseq.inference.replicates import search_replicate
from medseq.inference.survey.design import Design, interval
from medseq.inference.survey.few_units import bound_shares
from medseq.inference.survey.schemes import Draws, Scheme
from medseq.threads import one_blas_thread
from medseq.typology.clustering import Clustering
from medseq.typology.typology import Typology, clustering_of
from medseq.wording import counted, name_clusters

CLUSTERS_AS_KNOWN = (
    "The standard errors of the outcomes take the clusters as known, because the clusters were not "
    "made again in replicates. Where clusters overlap, the errors are too small."
)
FEW_PEOPLE = 10  # with fewer, or fewer of either kind, a cluster's standard error is unreliable


class Outcomes:
    """The result of `outcomes`. Confidence intervals are 95%.

    Both tables have `estimate`, `std_error`, `lower` and `upper`, which allow for the uncertainty
    of the clustering, and `fixed_std_error`, which takes the clusters as known. `size` is the
    number of people in the cluster who have the outcome and the controls. For a binary outcome,
    `count` of them have the value `level`, whose probability is estimated. An interval is NaN if
    it would rest on one or two sampling units.

    Attributes
    ----------
    means : DataFrame
        A row per cluster: its mean or probability, adjusted to the controls of the whole sample.
    contrasts : DataFrame
        A row per cluster but the reference: the difference from it, with a `p_value`.
    method : str or None
        How the replicates were made.
    replicates : int
        How many there were.
    warnings : list of str
        What a reader of these figures should know.

    Examples
    --------
    >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", strategy="quick")
    >>> result = medseq.outcomes(fit, "gcse5eq", replicates=0)
    >>> result.means["size"].sum()
    np.int64(712)
    """

    def __init__(
        self,
        fit: Typology,
        regressions: Sequence[Regression],
        design: Design,
        scheme: Scheme | None = None,
        draws: Draws | None = None,
    ):
        self._model, self._design = clustering_of(fit), design
        scheme = scheme if draws else None  # given labels have no replicates
        self._scheme, self._draws = scheme, draws or {}
        self.method = scheme.method if scheme else None
        self.replicates = scheme.count if scheme else 0
        self.warnings: list[str] = []
        tables = [self._means_and_contrasts(n, each) for n, each in enumerate(regressions)]
        self.means, self.contrasts = (
            self._model.with_name_column(pd.concat(each, ignore_index=True))
            for each in zip(*tables, strict=True)
        )
        self.warnings = design.warnings + self.warnings

    def __repr__(self) -> str:
        names = ", ".join(self.means["outcome"].unique())
        return f"<Outcomes: {names}, {self.replicates} replicates>"

    def _repr_html_(self) -> str:
        tables = {"Adjusted means": self.means, "Differences from the reference": self.contrasts}
        errors = "Errors take the clusters as known."
        if self.replicates:
            errors = f"Errors allow for the clustering, by {self.replicates:,} replicates."
        return html_summary("Outcomes by cluster", [errors, *self.warnings], tables)

    @one_blas_thread()
    def _means_and_contrasts(
        self, number: int, regression: Regression
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return the adjusted means and the contrasts of the outcome at position `number`."""
        model, design = self._model, self._design
        groups, reference = model.groups, model.reference - 1

        def estimates(weights: Floats) -> Floats:
            """Return the adjusted means and contrasts under these weights, with fixed clusters."""
            return FittedRegression(regression, model, model.assigned, weights).estimates()

        fitted = FittedRegression(regression, model, model.assigned, design.weights)
        estimate, fixed = fitted.estimates(), design.std_error(estimates, fitted.variances)
        clusters = model.assigned[regression.is_used]
        size = np.bincount(clusters, minlength=groups)
        count = size
        if regression.is_binary:
            count = np.bincount(clusters[regression.values > 0], minlength=groups)
        error = np.sqrt(fixed**2 + self._variance_from_clustering(number, estimate))
        freedom = design.degrees_of_freedom(regression.is_used)
        self.warnings += _sample_warnings(regression, size, count, model.names)

        def table(row: int) -> pd.DataFrame:
            """Tabulate the adjusted means (row 0) or the contrasts (row 1) by cluster."""
            keys = {"outcome": regression.name, "level": regression.level}
            return pd.DataFrame(
                keys
                | {"cluster": model.numbers, "label": model.typical_labels}
                | interval(estimate[row], error[row], freedom)
                | {"fixed_std_error": fixed[row], "size": size, "count": count}
            )

        means, contrasts = table(0), table(1).drop(reference)
        ratio = (contrasts["estimate"] / contrasts["std_error"]).abs()
        contrasts.insert(4, "reference", model.reference)
        contrasts.insert(9, "p_value", 2 * stdtr(freedom, -ratio))
        units = design.counter.count_clusters(model, regression.name, regression.is_used)
        of_contrasts = np.delete(np.minimum(units, units[reference]), reference)
        means = design.counter.allow_for(means, units)
        means = bound_shares(means, units) if regression.is_binary else means
        return means, design.counter.allow_for(contrasts, of_contrasts)

    def _variance_from_clustering(self, number: int, estimate: Floats) -> Floats:
        """Return the variance that the clustering adds to an outcome's means and contrasts.

        It is what refitting adds to the variance of fixed clusters under the same weights, plus the
        mean square of the further shift when the clusters are searched for anew.
        """
        if self._scheme is None:
            return np.zeros(estimate.shape)
        fixed, refitted = (
            self._scheme.std_error(estimate, self._draws[name][:, number]) ** 2
            for name in ("fixed", "refitted")
        )
        added = np.fmax(refitted - fixed, 0)
        if "shift" in self._draws:
            squares = np.ma.masked_invalid(self._draws["shift"][:, number]) ** 2
            added += squares.mean(axis=0).filled(0)
        return np.asarray(added)


def regressions_of(
    outcomes: pd.DataFrame, controls: pd.DataFrame, weights: Floats, gating: Iterable[str]
) -> list[Regression]:
    """Set up each outcome's regression on the clusters and the controls.

    An outcome is refused if it is a control, or one of the `gating` covariates.
    """
    for name in gating:
        if name in outcomes:
            raise MedseqError(
                f"The outcome '{name}' is a covariate of the model, so it would help to form the "
                "clusters that are to predict it. Leave it out of the gating covariates."
            )
    for name in controls:
        if name in outcomes:
            raise MedseqError(f"'{name}' is both an outcome and a control. Keep one.")
    return [Regression(column, controls, weights) for _, column in outcomes.items()]


def checked_regressions(
    model: Clustering, outcomes: pd.DataFrame, controls: pd.DataFrame
) -> list[Regression]:
    """Set up each outcome's regression, and refuse controls collinear with the clusters."""
    regressions = regressions_of(outcomes, controls, model.data.weights, model.terms.covariates)
    for regression in regressions:
        regression.check(model.assigned)
    return regressions


@one_blas_thread()
def reestimate(
    fit: Typology,
    regressions: Sequence[Regression],
    scheme: Scheme,
    numbers: Iterable[int],
    searches: int,
    threads: int = 1,
) -> list[dict[str, Any]]:
    """Estimate the outcomes in the replicates `numbers`, with fixed and with refitted clusters.

    Each replicate gives a row of arrays, of shape (outcomes, 2, clusters). `searches` of all the
    scheme's replicates are also searched anew, and record the `shift` that this causes.
    """
    model = clustering_of(fit)
    recluster, to_search = model.reclusterer(threads), scheme.spread_out(searches)
    if recluster is None:
        return []

    def estimates(clusters: Ints, weights: Floats) -> Floats:
        """Return every outcome's adjusted means and contrasts, of shape (outcomes, 2, clusters)."""
        fitted = (FittedRegression(each, model, clusters, weights) for each in regressions)
        return np.array([each.estimates() for each in fitted])

    found = []
    for number in numbers:
        weights = scheme.weights(number)
        replicate = recluster(weights)
        draw: dict[str, Any] = {
            "replicate": number + 1,
            "fixed": estimates(model.assigned, weights),
            "refitted": estimates(replicate.assigned, weights),
        }
        if number in to_search:
            if not scheme.varies_as_samples_do:
                weights = scheme.like_a_sample(number, fit.data.weights)
                replicate = recluster(weights)
            anew = search_replicate(replicate, scheme, number)
            # Under the sample's own weights, as the replicate's would count their noise once more.
            own = model.data.weights
            draw["shift"] = estimates(anew.assigned, own) - estimates(replicate.assigned, own)
        found.append(draw)
    return found


def _sample_warnings(
    regression: Regression, size: Ints, count: Ints, names: Mapping[int, str]
) -> list[str]:
    """Warn of people who lack a control, and of clusters in which few have the outcome."""
    found = []
    if regression.lacking_controls:
        found.append(
            f"The estimates for '{regression.name}' leave out "
            f"{counted(regression.lacking_controls, 'person', 'people')} with a missing value in a "
            "control variable."
        )
    fewest = np.minimum(count, size - count) if regression.is_binary else size
    if few := (np.flatnonzero(fewest < FEW_PEOPLE) + 1).tolist():
        what = "one of the two values of" if regression.is_binary else "a value for"
        found.append(
            f"In {name_clusters(few, names)}, fewer than {FEW_PEOPLE} people have {what} "
            f"'{regression.name}'. Those confidence intervals may be too narrow."
        )
    return found
