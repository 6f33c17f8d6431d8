"""Run other clustering methods for each number of clusters, and score them like MEDseq fits."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from medseq.baselines.by_distance import Comparator, optimal_matching_config
from medseq.baselines.config import BaselinesConfig
from medseq.baselines.hidden_markov import add_covariates, fit_hidden_markov
from medseq.baselines.markov import fit_markov
from medseq.baselines.mixture import MAX_ITERATIONS, Mixture
from medseq.data.arrays import Floats, Ints
from medseq.data.rows import Rows
from medseq.data.sequences import Sequences
from medseq.data.terms import Terms
from medseq.declaring import check_whole
from medseq.dissimilarity.measures.config import DistanceConfig
from medseq.dissimilarity.measures.measure import Measure
from medseq.errors import MedseqError
from medseq.mixture.model.ecm import most_probable
from medseq.mixture.model.kernel import Kernel
from medseq.mixture.model.silhouettes import density_silhouettes, silhouette_widths, weighted_mean
from medseq.threads import one_blas_thread

_NUMBERS = dict.fromkeys(("wasw", "wdbs", "loglik", "n_parameters", "bic"), "float64")


@one_blas_thread()
def compare_methods(
    data: Sequences,
    groups: Sequence[int],
    config: BaselinesConfig,
    seed: int,
    distance: DistanceConfig | None = None,
) -> pd.DataFrame:
    """Run the configured methods, and return a row of scores for each method and number of groups.

    A method that cannot run has the status "failed", and a reason.
    Every method uses the sampling weights, and every wASW the Hamming distance.
    """
    check_whole("seed", seed, 0)
    for number in groups:
        check_whole("groups", number, 1)
    methods = _Methods(data, config, seed, distance or DistanceConfig())
    found = []
    for method in dict.fromkeys(config.methods):
        for number in groups:
            try:
                scores = methods.run(method, int(number))
            except (MedseqError, ArithmeticError, np.linalg.LinAlgError, MemoryError) as error:
                reason = str(error) or "There was not enough memory."
                scores = {"status": "failed", "reason": reason}
            found.append({"method": method, "G": number, **scores})
    return scores_table(found)


def scores_table(found: Iterable[dict[str, Any]]) -> pd.DataFrame:
    """The comparators' scores as a table with fixed columns, with NaN where a method has none."""
    table = pd.DataFrame(found, columns=["method", "G", *_NUMBERS, "status", "reason"])
    return table.astype(_NUMBERS | {"G": "int64", "n_parameters": "Int64"})


def score_mixture(mixture: Mixture, weights: Floats) -> dict[str, Any]:
    """A fitted mixture's silhouettes, log-likelihood, BIC and status of convergence.

    The `weights` of the rows, for the silhouettes, need not be those of the fit.
    """
    densities = density_silhouettes(mixture.memberships, weights)
    scores = _score_labels(mixture.rows, most_probable(mixture.memberships), weights)
    scores["wdbs"] = weighted_mean(densities, weights)
    scores |= {name: getattr(mixture, name) for name in ("loglik", "n_parameters", "bic")}
    if not mixture.converged:
        reason = f"The likelihood was still rising after {MAX_ITERATIONS} iterations."
        scores |= {"status": "not converged", "reason": reason}
    return scores


def _score_labels(rows: Rows, labels: Ints, weights: Floats) -> dict[str, Any]:
    """A partition's weighted average silhouette width under the Hamming distance, as scores."""
    widths = silhouette_widths(Kernel(rows.codes, rows.n_states), labels, weights)
    return {"wasw": weighted_mean(widths, weights), "status": "ok", "reason": ""}


class _Methods:
    """Runs the other clustering methods on one data set, and shares their distances and fits."""

    def __init__(
        self, data: Sequences, config: BaselinesConfig, seed: int, distance: DistanceConfig
    ):
        self._data, self._config, self._seed = data, config, seed
        rows = self._rows = Terms(None, data).sample().rows()
        om = Measure.of(data, optimal_matching_config(config, distance, data.channels))
        measures = {"hamming": None, "om": om}
        self._by_measure = {name: Comparator(rows, each, seed) for name, each in measures.items()}
        self._om_warnings = " ".join(om.warnings)
        self._hidden = cache(self._fit_hidden)

    def run(self, method: str, groups: int) -> dict[str, Any]:
        """Cluster the data by one method into so many groups, and return the scores."""
        rows = self._rows
        if groups > len(rows):
            raise MedseqError(
                f"{groups} clusters are more than the {len(rows)} distinct sequences."
            )
        family, _, variant = method.partition("_")
        if family in ("ward", "kmedoids"):
            labels = getattr(self._by_measure[variant], family)(groups)
            reason = self._om_warnings if variant == "om" else ""
            return _score_labels(rows, labels, rows.weights) | {"reason": reason}
        if len(rows.channels) > 1:
            raise MedseqError(
                f"{method} is available for one channel only. Run it on each channel alone, or "
                "use Ward's method or k-medoids."
            )
        if family == "markov":
            is_equal = variant == "equal_initial"
            mixture = fit_markov(rows, groups, self._config.starts, self._rng(groups), is_equal)
        elif variant == "covariates":
            terms = Terms(list(self._data.covariates), self._data)
            if not terms.names:
                raise MedseqError("The data have no covariates. Name some, or use the method hmm.")
            rows = terms.sample().rows(terms.names)
            mixture = add_covariates(self._hidden(groups), rows)
        else:
            mixture = self._hidden(groups)
        return score_mixture(mixture, rows.weights)

    def _rng(self, groups: int) -> np.random.Generator:
        """A random generator that depends only on the seed and the number of groups."""
        return np.random.default_rng([self._seed, groups])

    def _fit_hidden(self, groups: int) -> Mixture:
        """Fit a mixture of so many hidden Markov models, without covariates."""
        sizes = [self._config.hidden_states] * groups
        return fit_hidden_markov(self._rows, sizes, self._config.starts, self._rng(groups))
