"""Collect what the main run and the target's own stages found."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from medseq.inference.two_step import two_step
from medseq.paper import target
from medseq.paper.reanalyses import fits_with_none_and_all
from medseq.pipeline.stages.gather import Findings, gather
from medseq.report.analysis import Analysis
from medseq.typology.agreement import agreement
from medseq.typology.fit import Fit, internals, load

MEDSEQ = {"none": "MEDseq, no covariates", "all": "MEDseq, all covariates"}
MARKOV = "Markov mixture"
ON_HAMMING = {"kmedoids_hamming": "k-medoids, Hamming", "ward_hamming": "Ward, Hamming"}
ON_OM = {"kmedoids_om": "k-medoids, OM", "ward_om": "Ward, OM"}


@dataclass(frozen=True, eq=False)
class PaperFindings:
    """All that the `paper` target computed: the main run, the reanalyses and the other methods."""

    main: Analysis
    fit: Fit  # the model that the main run selected
    plain: Fit  # the selected G and type without covariates
    full: Fit  # and with all of them
    all_gating: pd.DataFrame  # the coefficients of `full`, with their errors
    reanalyses: Mapping[str, Fit]  # the selected model, by variant
    steps: Mapping[str, pd.DataFrame]  # of each reanalysis
    comparators: Mapping[str, pd.DataFrame]  # by family
    held_out: pd.DataFrame  # each strategy's log-likelihood in each split, and their difference

    def best_by_groups(self, measure: str) -> pd.DataFrame:
        """A table of G by method, with the best value of a silhouette among each method's fits."""
        grid, distance = self.main.criteria, self.comparators["distance"]
        tables = (
            grid.assign(method=grid["gating"].map(MEDSEQ)),
            distance.assign(method=distance["method"].map(ON_HAMMING | ON_OM)),
            self.comparators["markov"].assign(method=MARKOV),
        )
        fits = pd.concat(table[["G", "method", measure]] for table in tables).dropna()
        best = fits.pivot_table(measure, "G", "method", "max")
        order = [*MEDSEQ.values(), *ON_HAMMING.values(), *ON_OM.values(), MARKOV]
        return best[[method for method in order if method in best]]

    def two_steps(self, gating: list[str]) -> dict[str, pd.DataFrame]:
        """Regress the clusters of the fit without covariates on these terms, in three ways."""
        plain = self.plain
        is_clustered = (plain.labels < plain.groups).to_numpy()
        clustered = Fit(plain.data.subset(is_clustered), internals(plain).optimum, plain.reference)
        tables = {
            "soft": two_step(plain, gating),
            "hard": two_step(plain, gating, hard=True),
            "hard, noise cases left out": two_step(clustered, gating, hard=True),
        }
        return {name: self.align_labels(table, plain) for name, table in tables.items()}

    def align_labels(self, coefficients: pd.DataFrame, fit: Fit) -> pd.DataFrame:
        """Another fit's coefficients, each row labelled as its partner in the selected model is."""
        partners = agreement(fit, self.fit).matches.set_index("cluster")["other_label"]
        return coefficients.rename(index=partners, columns=short_term).rename_axis("label")


def short_term(term: str) -> str:
    """A term without "[yes]", which every covariate of the main run would have."""
    return term.removesuffix("[yes]")


def by_label(coefficients: pd.DataFrame, column: str) -> pd.DataFrame:
    """Pivot one column of a table of coefficients to a row per cluster and a column per term."""
    wide = coefficients.pivot(index="label", columns="term", values=column)
    in_order = wide.loc[coefficients["label"].unique(), coefficients["term"].unique()]
    return in_order.rename(columns=short_term)


def collect(found: Findings) -> PaperFindings:
    """Read the main run's findings, and those of the target's own stages."""
    main = gather(found)
    assert main.fit and found.grid
    return PaperFindings(
        main,
        main.fit,
        *fits_with_none_and_all(main.fit, found.grid),
        all_gating=pd.read_parquet(target.ALL_GATING),
        reanalyses={v: load(str(target.REANALYSIS).format(variant=v)) for v in target.VARIANTS},
        steps={v: _read_table(target.REANALYSIS_STEPS, variant=v) for v in target.VARIANTS},
        comparators={f: _read_table(target.COMPARATORS, family=f) for f in target.FAMILIES},
        held_out=pd.read_parquet(target.HELD_OUT),
    )


def _read_table(pattern: Path, **wildcards: str) -> pd.DataFrame:
    """Read the Parquet file whose path is this pattern with its wildcards filled in."""
    return pd.read_parquet(str(pattern).format(**wildcards))
