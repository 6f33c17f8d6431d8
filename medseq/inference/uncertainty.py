"""Standard errors, intervals and stability, from replicates."""

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING
from medseq.display import html_summary
from medseq.inference.config import TAILS
from medseq.inference.membership.gating import gating_network_of
from medseq.inference.survey.schemes import Draws, Scheme
from medseq.typology.typology import Typology, clustering_of
from medseq.wording import name_clusters

UNSTABLE = 0.75  # a mean Jaccard overlap below this marks a cluster as doubtful


class Uncertainty:
    """The result of `bootstrap` or `jackknife`. Confidence intervals are 95%.

    An interval is NaN if it would rest on one or two sampling units. `warnings` then says why.

    Parameters
    ----------
    fit : Typology
        Given alone, the tables hold its estimates without errors.
    scheme, draws
        The replicates, which `bootstrap` supplies.

    Attributes
    ----------
    fit : Typology
        The typology, or the model.
    coefficients : DataFrame
        The gating network's log odds against the reference cluster. This table and the next two
        are empty unless the typology is a MEDseq model.
    marginal_effects : DataFrame
        The average change in each cluster's probability.
    probabilities : DataFrame
        Each cluster's average probability, with a covariate set to a value.
    stability : DataFrame
        Each cluster's overlap with its match in the replicates that were searched anew.
    central_agreement : DataFrame
        The share of those replicates that keep each central state; NaN where `fit.central` has
        none.
    has_stability : bool
        Whether those two tables hold figures. A jackknife gives none.
    method : str or None
        How the replicates were made.
    replicates, searched_replicates : int
        How many replicates there were, and how many of them were searched anew.
    degrees_of_freedom : int or None
        Those of Student's t in the intervals; None if the intervals are percentiles.
    warnings : list of str
        What a reader of these figures should know.

    Examples
    --------
    >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", ["male"], strategy="quick")
    >>> errors = medseq.bootstrap(fit, 20, searches=2)
    >>> errors.coefficients[["cluster", "term", "estimate", "std_error"]].shape
    (4, 4)
    """

    def __init__(self, fit: Typology, scheme: Scheme | None = None, draws: Draws | None = None):
        model, network, draws = clustering_of(fit), gating_network_of(fit), draws or {}
        self.fit = fit
        self.method = scheme.method if scheme else None
        self.degrees_of_freedom = scheme.degrees_of_freedom if scheme else None
        self.searched_replicates = len(draws.get("jaccard", ()))
        self.replicates = scheme.count if scheme and network else self.searched_replicates
        self.has_stability = self.searched_replicates > 0
        self.warnings = list(scheme.warnings) if scheme else []
        tables = [pd.DataFrame() for _ in range(3)]
        if network:
            tables, of_network = network.report(scheme, draws)
            self.warnings += of_network
        self.coefficients, self.probabilities, self.marginal_effects = tables
        stability = pd.DataFrame({"label": model.typical_labels}, model.numbers)
        self.central_agreement = pd.DataFrame()
        if self.has_stability:
            kept = draws["same_central"].mean(axis=0)
            shown = np.where(model.central == MISSING, np.nan, kept)
            self.central_agreement = model.by_cluster_and_time(shown)
            stability["jaccard"] = draws["jaccard"].mean(axis=0)
            stability["jaccard_lower"] = np.quantile(draws["jaccard"], TAILS[0], axis=0)
            stability["central_agreement"] = self.central_agreement.mean(axis=1)
            overlap = stability["jaccard"].iloc[: model.clusters]  # without noise
            if doubtful := list(overlap.index[overlap < UNSTABLE]):
                self.warnings.append(
                    f"The members of {name_clusters(doubtful, model.names)} change a lot between "
                    f"replicates (Jaccard overlap below {UNSTABLE}). Interpret them with care."
                )
        self.stability = model.with_name_column(stability)

    def __repr__(self) -> str:
        return f"<Uncertainty: {self.replicates} replicates, method {self.method}>"

    def _repr_html_(self) -> str:
        tables = {}
        if len(self.coefficients):
            tables["Log odds against the reference cluster"] = self.coefficients
        if len(self.marginal_effects):
            tables["Marginal effects"] = self.marginal_effects
        if self.has_stability:
            tables[f"Stability over {self.searched_replicates} new searches"] = self.stability
        title = f"Uncertainty from {self.replicates:,} replicates ({self.method})"
        return html_summary(title if self.method else "Estimates alone", self.warnings, tables)
