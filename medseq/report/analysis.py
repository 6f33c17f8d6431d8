"""Everything that a run found, as the tables, figures and page need it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from medseq.inference.uncertainty import Uncertainty
from medseq.result.fit import Fit
from medseq.result.typology import Typology
from medseq.typology.api import Typologies


@dataclass(frozen=True, eq=False)
class Analysis:
    typology: Typology  # the selected one, with the user's names
    criteria: pd.DataFrame  # a row per fit of the grid; empty unless the method is MEDseq
    stepwise: Mapping[str, pd.DataFrame]  # by direction; empty if no search was run
    uncertainty: Uncertainty  # estimates alone if its `replicates` is 0
    summary: Mapping[str, Any]  # summary.json, with criterion, strategy, seed and versions
    colours: Mapping[str, str] = field(default_factory=dict)  # the user's, by state
    warnings: Sequence[str] = ()  # the run's own, beside those of the fit and its uncertainty
    # Tables that only some runs have, by file stem: smoothing, baselines, previous_matches,
    # previous_crosstab, profile, outcomes, outcome_contrasts, by_clusters and by_states.
    extras: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    doubts: Sequence[str] = ()  # signs that the data were misread
    controls: Sequence[str] = ()  # what the outcomes are adjusted for
    typologies: Typologies | None = None  # the evidence on types, unless it was switched off

    @property
    def fit(self) -> Fit | Any:
        """The typology if it is a mixture, for the sections that show a likelihood; else None."""
        return self.typology if isinstance(self.typology, Fit) else None
