"""The stages that fit MEDseq models beyond those of the main run."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from medseq.api import stepwise
from medseq.data.channels import Channels
from medseq.inference.api import bootstrap
from medseq.mixture.model.optimum import Optimum, read_results
from medseq.mixture.search.fitter import Fitter
from medseq.mixture.search.options import Options
from medseq.paper import target
from medseq.pipeline.job import Job
from medseq.pipeline.stages.files import read_sample
from medseq.reading.config import EXAMPLES
from medseq.reading.sequence_data import SequenceData, as_sequence_data
from medseq.storage import layout
from medseq.storage.files import whole_file
from medseq.storage.people import read_people
from medseq.typology.fit import Fit, internals, load

THOROUGH_MOST_GROUPS = 15  # the BIC falls steeply before this, and larger G cost the most
SPLITS = 3  # of the people into folds: one split is too noisy to rank strategies by
_LOCATIONS = ["Belfast", "N.Eastern", "S.Eastern", "Southern", "Western"]


def reanalyse(job: Job) -> None:
    """The whole selection of G, type and covariates, on other data or by another strategy."""
    variant, groups = job.settings["variant"], job.settings["groups"]
    data, strategy = as_sequence_data(read_people(layout.PEOPLE)), "published"
    if variant == "thorough":
        groups, strategy = [g for g in groups if g <= THOROUGH_MOST_GROUPS], "thorough"
    else:
        data = {"unweighted": unweighted, "six_monthly": six_monthly}[variant](data)
    options = {"strategy": strategy, "seed": job.settings["seed"], "threads": job.threads}
    selection = stepwise(data, groups, direction=job.settings["direction"], **options)
    selection.best.save(job.outputs[0])
    save_table(selection.table, job.outputs[1])


def unweighted(data: SequenceData) -> SequenceData:
    """Without the weights, and so with the two covariates that define them."""
    frame = pd.read_csv(EXAMPLES["example:mvad"])
    covariates = data.covariates.assign(
        Grammar=pd.Categorical(frame["Grammar"]),
        Location=pd.Categorical(frame[_LOCATIONS].eq("yes").idxmax(axis=1)),
    )
    return replace(data, weights=np.ones(len(data)), covariates=covariates)


def six_monthly(data: SequenceData) -> SequenceData:
    channels = Channels([replace(data.channels[0], times=data.times[::6])])
    return replace(data, codes=np.ascontiguousarray(data.codes[:, ::6]), channels=channels)


def all_gating(job: Job) -> None:
    """The selected model with every covariate, and its bootstrap."""
    _, fit = siblings(load(layout.SELECTED))
    uncertainty = bootstrap(fit, job.settings["replicates"], seed=job.settings["seed"], searches=0)
    save_table(uncertainty.coefficients, job.output)


def siblings(selected: Fit) -> tuple[Fit, Fit]:
    """The grid's fits of the same G and type: without covariates, and with all of them."""
    results = read_results(layout.GRID)[0]
    optima = {result.spec: result for result in results if isinstance(result, Optimum)}
    spec, everything = internals(selected).spec, tuple(selected.data.covariates)
    reference = selected.clusters["label"][selected.reference]
    plain, full = (
        Fit(selected.data, optima[sibling], reference)
        for sibling in (spec.without_gating(), replace(spec, gating=everything))
    )
    return plain, full


def held_out(job: Job) -> None:
    """Each strategy's own selected model, refitted to folds and scored on the people left out."""
    sample, rows = read_sample(), []
    specs = {
        "published": internals(load(layout.SELECTED)).spec,
        "thorough": internals(load(target.THOROUGH)).spec,
    }
    for split in range(SPLITS):  # the seed fixes the folds, so both strategies meet the same ones
        seed = job.settings["seed"] + split
        scores = {
            strategy: Fitter(
                sample, Options.of(strategy=strategy, threads=1, seed=seed)
            ).held_out_loglik(spec)
            for strategy, spec in specs.items()
        }
        rows.append({"split": split + 1, **scores})
    save_table(pd.DataFrame(rows), job.output)


def save_table(table: pd.DataFrame, path: Path) -> None:
    with whole_file(path) as partial:
        table.to_parquet(partial)
