"""The stages that fit MEDseq models beyond those of the main run."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from medseq.api import stepwise
from medseq.data.channels import Channels
from medseq.inference.api import bootstrap
from medseq.mixture.model.optimum import Optimum, read_results
from medseq.mixture.search.fitter import Fitter
from medseq.mixture.search.options import Options
from medseq.pipeline.stages.files import read_sample
from medseq.reading.config import EXAMPLES
from medseq.reading.sequence_data import SequenceData, as_sequence_data
from medseq.storage.people import read_people
from medseq.typology.fit import Fit, internals, load

THOROUGH_MOST_GROUPS = 15  # the BIC falls steeply before this, and larger G cost the most
SPLITS = 3  # of the people into folds: one split is too noisy to rank strategies by
_LOCATIONS = ["Belfast", "N.Eastern", "S.Eastern", "Southern", "Western"]


def reanalyse(
    people: Path, model: Path, steps: Path, variant: str, groups: list[int], seed: int, threads: int
) -> None:
    """Repeat the selection of G, type and covariates, on other data or by another strategy.

    Writes the steps of each direction of the search, and the best model that any of them reached.
    """
    data, directions = as_sequence_data(read_people(people)), ["forward", "backward"]
    options: dict[str, Any] = {"strategy": "published", "seed": seed, "threads": threads}
    if variant == "thorough":
        groups = [g for g in groups if g <= THOROUGH_MOST_GROUPS]
        options["strategy"], directions = "thorough", ["forward"]
    else:
        data = {"unweighted": unweighted, "six_monthly": six_monthly}[variant](data)
    searches = [stepwise(data, groups, direction=each, **options) for each in directions]
    max((search.best for search in searches), key=lambda fit: fit.bic).save(model)
    paths = pd.concat([search.table for search in searches], keys=directions, names=["direction"])
    paths.reset_index("direction").to_parquet(steps, index=False)


def unweighted(data: SequenceData) -> SequenceData:
    """The MVAD data without weights, and with the two covariates that define them."""
    frame = pd.read_csv(EXAMPLES["example:mvad"])
    covariates = data.covariates.assign(
        Grammar=pd.Categorical(frame["Grammar"]),
        Location=pd.Categorical(frame[_LOCATIONS].eq("yes").idxmax(axis=1)),
    )
    return replace(data, weights=np.ones(len(data)), covariates=covariates)


def six_monthly(data: SequenceData) -> SequenceData:
    """The data at every sixth month only."""
    channels = Channels([replace(data.channels[0], times=data.times[::6])])
    return replace(data, codes=np.ascontiguousarray(data.codes[:, ::6]), channels=channels)


def bootstrap_all_gating(
    selected: Path, grid: Path, coefficients: Path, replicates: int, seed: int
) -> None:
    """Write the coefficients of the selected model with every covariate, and their errors."""
    _, fit = fits_with_none_and_all(load(selected), grid)
    bootstrap(fit, replicates, seed=seed, searches=0).coefficients.to_parquet(coefficients)


def fits_with_none_and_all(selected: Fit, grid: Path) -> tuple[Fit, Fit]:
    """The grid's fits of the selected G and type: without covariates, and with all of them."""
    results = read_results(grid)[0]
    optima = {result.spec: result for result in results if isinstance(result, Optimum)}
    spec, everything = internals(selected).spec, tuple(selected.data.covariates)
    reference = selected.clusters["label"][selected.reference]
    plain, full = (
        Fit(selected.data, optima[sibling], reference)
        for sibling in (spec.without_gating(), replace(spec, gating=everything))
    )
    return plain, full


def score_held_out(sample: Path, selected: Path, thorough: Path, scores: Path, seed: int) -> None:
    """Refit each strategy's own selected model to folds, and score it on the people left out."""
    people, table = read_sample(sample), pd.DataFrame({"split": range(1, SPLITS + 1)})
    seeds = range(seed, seed + SPLITS)  # they fix the folds, so both strategies meet the same ones
    for strategy, model in {"published": selected, "thorough": thorough}.items():
        spec = internals(load(model)).spec
        fitters = (Fitter(people, Options.of(strategy=strategy, threads=1, seed=s)) for s in seeds)
        table[strategy] = [fitter.held_out_loglik(spec) for fitter in fitters]
    table.assign(gain=table["thorough"] - table["published"]).to_parquet(scores)
