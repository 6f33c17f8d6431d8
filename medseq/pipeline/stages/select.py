"""The stages that save a run's typology: the selected model, or the user's own labels."""

from dataclasses import dataclass, replace
from pathlib import Path
from warnings import catch_warnings

import pandas as pd

from medseq.dissimilarity.measures.config import DistanceConfig
from medseq.errors import MedseqError
from medseq.mixture.model.optimum import Optimum, read_results
from medseq.mixture.search.fitter import choose_smoothing
from medseq.pipeline.job import log
from medseq.pipeline.stages.files import SearchInputs
from medseq.pipeline.stages.prepare import UserData
from medseq.reading.load import load_columns
from medseq.storage.folder import write_findings
from medseq.storage.people import read_people
from medseq.typology.fit import Fit
from medseq.typology.methods.given import from_labels
from medseq.typology.typology import Typology


@dataclass(frozen=True)
class SelectionOutputs:
    """Where the stage of any method leaves its typology, and the user's reference cluster."""

    typology: Path
    selection: Path
    reference: int | str | None

    def save(self, typology: Typology, **tables: pd.DataFrame) -> None:
        """Save the typology with that reference, or with a warning if it has no such cluster.

        Any `tables` say how it was selected.
        """
        warnings = []
        if self.reference is not None:
            try:
                with catch_warnings(record=True, action="always") as seen:
                    typology = typology.with_reference(self.reference)
                warnings += [str(each.message) for each in seen]
            except MedseqError as error:  # nobody can know the labels before the run
                warnings.append(f"Cluster {typology.reference} is the reference instead. {error}")
        typology.save(self.typology)
        write_findings(self.selection, tables, warnings)


def save_selected(
    search: SearchInputs,
    people: Path,
    steps: Path,
    outputs: SelectionOutputs,
    chooses_smoothing: bool,
) -> None:
    """Save the model that the search selected, refitted if cross-validation chooses a smoothing."""
    optimum, tables = read_results(steps)[0][-1], {}
    assert isinstance(optimum, Optimum)
    if chooses_smoothing:
        fitter = search.fitter()
        chosen, scores = choose_smoothing(fitter.sample, fitter.options, optimum.spec)
        log.info("Cross-validation chose smoothing %g", chosen)
        table = pd.DataFrame(scores.items(), columns=["smoothing", "held_out_loglik"])
        tables["smoothing"] = table.assign(chosen=table["smoothing"] == chosen)
        if chosen:
            smoothed = replace(search, options=replace(search.options, smoothing=chosen))
            optimum = smoothed.fitter().fit_deeply(optimum.spec)
    outputs.save(Fit(read_people(people), optimum), **tables)


def take_labels(
    source: UserData, people: Path, outputs: SelectionOutputs, column: str, distance: DistanceConfig
) -> None:
    """Save the clusters in a column of the data as the run's typology.

    Their silhouettes use `distance` if the config sets any of its keys.
    """
    labels = load_columns(source.config(), [column], "typologies.column")[column]
    judging = distance if distance.model_fields_set else None
    outputs.save(Typology(from_labels(read_people(people), labels, judging)))
