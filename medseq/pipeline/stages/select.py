"""The stage that saves the selected model, with its people."""

from dataclasses import dataclass, replace
from pathlib import Path
from warnings import catch_warnings

from medseq.errors import MedseqError
from medseq.mixture.model.optimum import Optimum, read_results
from medseq.mixture.search.fitter import choose_smoothing
from medseq.pipeline.job import log
from medseq.pipeline.stages.files import SearchInputs
from medseq.storage.folder import write_json
from medseq.storage.people import read_people
from medseq.typology.fit import Fit
from medseq.typology.typology import Typology


@dataclass(frozen=True)
class SelectionOutputs:
    """Where the stage of any method leaves its typology, and the user's reference cluster."""

    typology: Path
    selection: Path
    reference: int | str | None

    def save(self, typology: Typology, smoothing_scores: dict[float, float] | None = None) -> None:
        """Save the typology with that reference, or with a warning if it has no such cluster."""
        warnings = []
        if self.reference is not None:
            try:
                with catch_warnings(record=True, action="always") as seen:
                    typology = typology.with_reference(self.reference)
                warnings += [str(each.message) for each in seen]
            except MedseqError as error:  # nobody can know the labels before the run
                warnings.append(f"Cluster {typology.reference} is the reference instead. {error}")
        typology.save(self.typology)
        scores = list((smoothing_scores or {}).items())
        write_json(self.selection, {"warnings": warnings, "smoothing": scores})


def save_selected(
    search: SearchInputs,
    people: Path,
    steps: Path,
    outputs: SelectionOutputs,
    chooses_smoothing: bool,
) -> None:
    """Save the model that the search selected, refitted if cross-validation chooses a smoothing."""
    optimum, scores = read_results(steps)[0][-1], None
    assert isinstance(optimum, Optimum)
    if chooses_smoothing:
        fitter = search.fitter()
        chosen, scores = choose_smoothing(fitter.sample, fitter.options, optimum.spec)
        log.info("Cross-validation chose smoothing %g", chosen)
        if chosen:
            smoothed = replace(search, options=replace(search.options, smoothing=chosen))
            optimum = smoothed.fitter().fit_deeply(optimum.spec)
    outputs.save(Fit(read_people(people), optimum), scores)
