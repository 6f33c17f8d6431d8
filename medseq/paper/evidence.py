"""Collect what the main run and the target's own stages found."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from medseq.inference.two_step import two_step
from medseq.paper import target
from medseq.paper.reanalyses import siblings
from medseq.pipeline.stages.gather import Findings, gather
from medseq.report.analysis import Analysis
from medseq.typology.agreement import agreement
from medseq.typology.fit import Fit, internals, load

MEDSEQ = {"none": "MEDseq, no covariates", "all": "MEDseq, all covariates"}
MARKOV = "Markov mixture"
ON_HAMMING = {"kmedoids_hamming": "k-medoids, Hamming", "ward_hamming": "Ward, Hamming"}
ON_OM = {"kmedoids_om": "k-medoids, OM", "ward_om": "Ward, OM"}


@dataclass(frozen=True, eq=False)
class Reanalysis:
    fit: Fit  # the best that any direction reached
    steps: pd.DataFrame  # of every direction


@dataclass(frozen=True, eq=False)
class PaperFindings:
    main: Analysis
    plain: Fit  # the selected G and type without covariates
    full: Fit  # and with all of them
    all_gating: pd.DataFrame  # the coefficients of `full`, with their errors
    reanalyses: Mapping[str, Reanalysis]
    comparators: Mapping[str, pd.DataFrame]  # by family
    held_out: pd.DataFrame

    @property
    def fit(self) -> Fit:
        assert self.main.fit
        return self.main.fit

    def best_by_groups(self, measure: str) -> pd.DataFrame:
        """G x methods. As in the paper, each family of models is shown by its best member."""
        grid = self.main.criteria
        distance, markov = self.comparators["distance"], self.comparators["markov"]
        fits = pd.concat(
            table[["G", measure]].assign(method=method)
            for table, method in (
                (grid, grid["gating"].map(MEDSEQ)),
                (distance, distance["method"].map(ON_HAMMING | ON_OM)),
                (markov, MARKOV),
            )
        ).dropna()
        best = fits.pivot_table(measure, "G", "method", "max")
        order = [*MEDSEQ.values(), *ON_HAMMING.values(), *ON_OM.values(), MARKOV]
        return best[[method for method in order if method in best]]

    def two_steps(self, gating: list[str]) -> dict[str, pd.DataFrame]:
        """By approach, the coefficients under the labels of the selected model's clusters."""
        plain = self.plain
        is_clustered = (plain.labels < plain.groups).to_numpy()
        clustered = Fit(plain.data.subset(is_clustered), internals(plain).optimum, plain.reference)
        tables = {
            "soft": two_step(plain, gating),
            "hard": two_step(plain, gating, hard=True),
            "hard, noise cases left out": two_step(clustered, gating, hard=True),
        }
        return {name: self.relabelled(table, plain) for name, table in tables.items()}

    def relabelled(self, coefficients: pd.DataFrame, fit: Fit) -> pd.DataFrame:
        """Another fit's coefficients, under the label of each cluster's partner in the selected."""
        partners = agreement(fit, self.fit).matches.set_index("cluster")["other_label"]
        return coefficients.rename(index=partners, columns=short_term).rename_axis("label")


def short_term(term: str) -> str:
    """Every covariate of the main run is yes or no."""
    return term.removesuffix("[yes]")


def by_label(coefficients: pd.DataFrame, column: str) -> pd.DataFrame:
    """labels x terms, from a table with a row per coefficient."""
    wide = coefficients.pivot(index="label", columns="term", values=column)
    in_order = wide.loc[coefficients["label"].unique(), coefficients["term"].unique()]
    return in_order.rename(columns=short_term)


def collect(found: Findings) -> PaperFindings:
    """Read the main run's findings, and those of the target's own stages."""
    main = gather(found)
    assert main.fit and found.grid
    return PaperFindings(
        main,
        *siblings(main.fit, found.grid),
        all_gating=pd.read_parquet(target.ALL_GATING),
        reanalyses={variant: _reanalysis(variant) for variant in target.DIRECTIONS},
        comparators={
            family: pd.read_parquet(str(target.COMPARATORS).format(family=family))
            for family in target.FAMILIES
        },
        held_out=pd.read_parquet(target.HELD_OUT),
    )


def _reanalysis(variant: str) -> Reanalysis:
    fits, steps = [], {}
    for direction in target.DIRECTIONS[variant]:
        model, table = (
            Path(str(file).format(variant=variant, direction=direction))
            for file in (target.REANALYSIS, target.REANALYSIS_STEPS)
        )
        fits.append(load(model))
        steps[direction] = pd.read_parquet(table)
    both = pd.concat(steps, names=["direction"]).reset_index("direction").reset_index(drop=True)
    return Reanalysis(max(fits, key=lambda fit: fit.bic), both)
