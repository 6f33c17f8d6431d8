"""Everything that a run found, as the tables, figures and page need it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from medseq.evidence.typologies import Typologies
from medseq.inference.uncertainty import Uncertainty
from medseq.reading.config import DataConfig
from medseq.typology.clustering import Clustering
from medseq.typology.fit import Fit
from medseq.typology.typology import Typology, clustering_of


@dataclass(frozen=True, eq=False)
class Analysis:
    typology: Typology  # the selected one, with the user's names
    criteria: pd.DataFrame  # a row per fit of the grid; empty unless the method is MEDseq
    stepwise: Mapping[str, pd.DataFrame]  # by direction; empty if no search was run
    uncertainty: Uncertainty  # estimates alone if its `replicates` is 0
    summary: Mapping[str, Any]  # summary.json, with criterion, strategy, seed and versions
    colours: Mapping[str, str] = field(default_factory=dict)  # the user's, by state
    warnings: Sequence[str] = ()  # the run's own, beside those of the fit and its uncertainty
    # Tables that only some runs have, by file stem: covariates, covariate_effects, agreement,
    # agreement_crosstab, smoothing, baselines, previous_matches, previous_crosstab, profile,
    # outcomes, outcome_contrasts, by_clusters and by_states.
    extras: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    doubts: Sequence[str] = ()  # signs that the data were misread
    controls: Sequence[str] = ()  # what the outcomes are adjusted for
    typologies: Typologies | None = None  # those of other sizes, if the run has any
    by: pd.Series | None = None  # the column of `report.by`, in the data's order
    data_config: DataConfig | None = None  # how the data were read, for the methods paragraph

    @property
    def clustering(self) -> Clustering:
        return clustering_of(self.typology)

    @property
    def fit(self) -> Fit | None:
        """The typology if it is a mixture, for the sections that show a likelihood."""
        return self.typology if isinstance(self.typology, Fit) else None

    @property
    def tried(self) -> list[int]:
        """The values of G among which a criterion chose; none if the user did."""
        if self.summary.get("adopted") or self.summary.get("criterion") == "distinct":
            return []
        return sorted({*self.criteria["G"], *self.summary.get("compared", ())})

    @property
    def is_largest_tried(self) -> bool:
        return len(self.tried) > 1 and self.typology.groups == self.tried[-1]
