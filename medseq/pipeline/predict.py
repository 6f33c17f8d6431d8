"""Classify the people in a file with a finished run's typology."""

import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from medseq.data.arrays import Floats
from medseq.data.channels import Channels
from medseq.data.terms import known_levels
from medseq.errors import MedseqError, MedseqWarning
from medseq.mixture.model.classify import PREDICTION_SMOOTHING
from medseq.pipeline.config_file import read_wave_config
from medseq.reading.config import DataConfig
from medseq.reading.new_wave import for_new_wave, load_new_wave
from medseq.reading.sequence_data import SequenceData
from medseq.report.paths import titles_of
from medseq.storage import layout
from medseq.storage.files import whole_file
from medseq.storage.folder import finished_run, read_json
from medseq.typology.clustering import Clustering
from medseq.typology.describe import with_dropped
from medseq.typology.fit import load
from medseq.typology.typology import clustering_of
from medseq.typology.waves.applied import Applied, origin_of

_LAST_COLUMNS = (b",observed,impossible\n", b",observed,impossible,name\n")
_OTHER_SETTINGS = (
    "If this file is laid out or coded differently from the fitted data, put the keys that differ "
    "under `data:` in a YAML file, and pass that as --config."
)


def predict_file(
    results: Path, file: Path, output: Path, smoothing: float | None, config_file: Path | None
) -> str:
    """Write each person's cluster to a CSV file, and return what to tell the user."""
    if output.suffix.lower() != ".csv":
        raise MedseqError(f"Predictions are written as CSV. Give -o {output.stem}.csv instead.")
    _refuse_to_overwrite(output)
    with finished_run(results):
        fit = load(results)
        fitted = DataConfig.model_validate(read_json(results / layout.READING)["data"])
    with warnings.catch_warnings(action="ignore"):  # one that cannot classify says so first
        fit.predict(fit.data.subset([fit.data.weights.argmax()]))
    model = clustering_of(fit)
    config = for_new_wave(fitted.resolved(results.absolute()), file.absolute())
    if config_file:
        config = _with_differences(config, config_file, model.channels)
    try:
        new, weighting = _read_new_people(config, file, model)
    except MedseqError as error:
        if config_file or not file.is_file():
            raise
        raise MedseqError(f"{error}\n{_OTHER_SETTINGS}") from None
    with warnings.catch_warnings(record=True) as cautions:
        warnings.simplefilter("always", MedseqWarning)
        table = fit.predict(new, PREDICTION_SMOOTHING if smoothing is None else smoothing)
    with whole_file(output) as partial:
        with_dropped(table, new.dropped).to_csv(partial, index=False, lineterminator="\n")
    lines = [f"Note: {note}" for note in new.notes]
    if isinstance(model, Applied) and model.channels.n_times > model.matched.n_times:
        lines.append("Note: The time points that the earlier typology lacks are ignored.")
    lines += [f"Warning: {caution.message}" for caution in cautions]
    if impossible := table["impossible"].sum():
        lines.append(
            f"Warning: {impossible} sequences have probability 0 in every cluster, so they have no "
            "cluster. Leave out --smoothing to classify them too."
        )
    lines += [f"The clusters' shares, {weighting}:", *_share_lines(model, table, new.weights)]
    return "\n".join([*lines, f"Classified {len(table):,} people; wrote {output}"])


def _read_new_people(config: DataConfig, file: Path, model: Clustering) -> tuple[SequenceData, str]:
    """Read the file with its weights if they can be read, and say in words whether they were."""
    origin, weighting = origin_of(model), "without weights"
    levels = {name: known_levels(origin.data.covariates[name]) for name in origin.terms.covariates}
    if config.weights:
        with suppress(MedseqError):  # only the shares need weights, so they must not stop the rest
            weighted = load_new_wave(config, file, model.channels, levels, weighted=True)
            return weighted, f"weighted by '{config.weights}'"
        weighting += f", because {file.name} has no usable column '{config.weights}'"
    return load_new_wave(config, file, model.channels, levels), weighting


def _share_lines(model: Clustering, table: pd.DataFrame, weights: Floats) -> list[str]:
    """A line per cluster, with its share of the classified people and of the run's own."""
    totals = np.bincount(table["cluster"].fillna(0), weights, model.groups + 1)[1:]
    rows = zip(totals / (totals.sum() or 1), model.shares, titles_of(model), strict=True)
    return [
        f"{now:8.1%}  (in the run {then:.1%})  {number}: {title}"
        for number, (now, then, title) in enumerate(rows, 1)
    ]


def _with_differences(config: DataConfig, file: Path, fitted: Channels) -> DataConfig:
    """The config with the keys of the file that was passed as --config."""
    times = list(fitted[0].times)
    changed = read_wave_config(file, config, times)
    # A file in another layout gets the model's times as its `sequence`. Ages are no such times.
    has_other_layout = changed.layout not in (config.layout, "wide")
    if changed.align and has_other_layout and changed.sequence == times:
        return changed.model_copy(update={"sequence": None})
    return changed


def _refuse_to_overwrite(output: Path) -> None:
    """Raise an error if the output exists, unless it is an earlier prediction."""
    if not output.exists():
        return
    header = b""
    if output.is_file():
        with output.open("rb") as existing:
            header = existing.readline(100_000)
    if not (b",cluster,label,p_1," in header and header.endswith(_LAST_COLUMNS)):
        raise MedseqError(f"{output} exists, and is not an earlier prediction. Choose another -o.")
