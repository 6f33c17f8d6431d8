"""Everything that a run found, as the tables, figures and page need it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from medseq.evidence.typologies import Typologies
from medseq.inference.uncertainty import Uncertainty
from medseq.inference.waves import WaveFindings
from medseq.reading.config import DataConfig
from medseq.typology.clustering import Clustering
from medseq.typology.fit import Fit
from medseq.typology.typology import Typology, clustering_of

# What a cluster's typical sequence is called, by method; or else it is a medoid.
_TYPICAL = {"medseq": "central sequence", "labels": "modal sequence", "fixed": "typical sequence"}


@dataclass(frozen=True, eq=False)
class Analysis:
    """The results of one run: its typology, the evidence on it, and all further tables."""

    typology: Typology  # the selected one, with the user's names
    criteria: pd.DataFrame  # a row per fit of the grid; empty unless the method is MEDseq
    stepwise: Mapping[str, pd.DataFrame]  # by direction; empty if no search was run
    uncertainty: Uncertainty  # estimates alone if its `replicates` is 0
    summary: Mapping[str, Any]  # summary.json, with criterion, strategy, seed and versions
    colours: Mapping[str, str] = field(default_factory=dict)  # the user's, by state
    warnings: Sequence[str] = ()  # the run's own, beside those of the fit and its uncertainty
    # Tables that only some runs have, by file stem: covariates, covariate_effects, agreement,
    # agreement_crosstab, smoothing, baselines, previous_matches, previous_crosstab, profile,
    # outcomes, outcome_contrasts, by_clusters, by_states, by_test, and those of `wave.tables()`.
    extras: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    doubts: Sequence[str] = ()  # signs that the data were misread
    controls: Sequence[str] = ()  # what the outcomes are adjusted for
    typologies: Typologies | None = None  # those of other sizes, if the run has any
    by: pd.Series | None = None  # the column of `report.by`, in the data's order
    data_config: DataConfig | None = None  # how the data were read, for the methods paragraph
    wave: WaveFindings | None = None  # the comparison with the earlier run, if there is `previous`

    @property
    def clustering(self) -> Clustering:
        """The arrays behind the selected typology."""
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
        """Whether a criterion selected the largest number of clusters among several."""
        return len(self.tried) > 1 and self.typology.groups == self.tried[-1]

    @property
    def typical_in_words(self) -> str:
        """What this method's typical sequence is called, such as "medoid"."""
        return _TYPICAL.get(self.clustering.method, "medoid")

    @property
    def overlaps(self) -> pd.Series | None:
        """Each cluster's mean Jaccard overlap with the replicates, by number and without noise.

        It is None if no replicate was clustered anew.
        """
        if not self.uncertainty.has_stability:
            return None
        return self.uncertainty.stability["jaccard"].iloc[: self.clustering.clusters]

    @property
    def shown_extras(self) -> dict[str, pd.DataFrame]:
        """The tables of `extras`, with their variables named for a reader by `with_plain_names`."""
        shown = {stem: table.copy() for stem, table in self.extras.items()}
        for table in shown.values():
            for name in table.columns.intersection(["term", "covariate", "column", "outcome"]):
                table[name] = table[name].map(self.with_plain_names)
        return shown

    def with_plain_names(self, text: str) -> str:
        """Reword each column of one of several files, so "wave2.health" is "health (wave2)"."""
        files = self.data_config.files() if self.data_config else []
        if len(files) < 2:
            return text
        stems = [file.stem for file in files]
        # Files with the same name are known by their folders.
        prefixes = (f.parent.name if stems.count(f.stem) > 1 else f.stem for f in files)
        prefix = "|".join(map(re.escape, filter(None, prefixes)))
        text = re.sub(rf"“({prefix})\.([^”]+)”", r"“\2” (\1)", text)
        return re.sub(rf"(?<![\w.])({prefix})\.(\w+(?:\.\w+)*)", r"\2 (\1)", text)
