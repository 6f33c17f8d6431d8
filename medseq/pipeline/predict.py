"""Classify the people in a file with a finished run's typology."""

import warnings
from pathlib import Path

from medseq.data.channels import Channels
from medseq.data.terms import known_levels
from medseq.errors import MedseqError, MedseqWarning
from medseq.mixture.model.classify import PREDICTION_SMOOTHING
from medseq.pipeline.config_file import read_wave_config
from medseq.reading.config import DataConfig
from medseq.reading.new_wave import for_new_wave, load_new_wave
from medseq.storage import layout
from medseq.storage.files import whole_file
from medseq.storage.folder import read_json
from medseq.typology.describe import with_dropped
from medseq.typology.fit import load
from medseq.typology.typology import clustering_of

_LAST_COLUMNS = (b",observed,impossible\n", b",observed,impossible,name\n")
_OTHER_SETTINGS = (
    "If this file is laid out or coded differently from the fitted data, put the keys that differ "
    "under `data:` in a YAML file, and pass that as --config."
)


def predict_file(
    results: Path, file: Path, output: Path, smoothing: float | None, config_file: Path | None
) -> str:
    """Write the table, and return what to tell the user."""
    if output.suffix.lower() != ".csv":
        raise MedseqError(f"Predictions are written as CSV. Give -o {output.stem}.csv instead.")
    _refuse_to_overwrite(output)
    fitted = DataConfig.model_validate(read_json(results / layout.READING)["data"])
    fit = load(results)
    with warnings.catch_warnings(action="ignore"):  # one that cannot classify says so first
        fit.predict(fit.data.subset([fit.data.weights.argmax()]))
    config = for_new_wave(fitted.resolved(results.absolute()), file.absolute())
    if config_file:
        config = _with_differences(config, config_file, fit.data.channels)
    used = clustering_of(fit).terms.covariates
    levels = {name: known_levels(fit.data.covariates[name]) for name in used}
    try:
        new = load_new_wave(config, file, fit.data.channels, levels)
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
    lines += [f"Warning: {caution.message}" for caution in cautions]
    if impossible := table["impossible"].sum():
        lines.append(
            f"Warning: {impossible} sequences have probability 0 in every cluster, so they have no "
            "cluster. Leave out --smoothing to classify them too."
        )
    return "\n".join([*lines, f"Classified {len(table):,} people; wrote {output}"])


def _with_differences(config: DataConfig, file: Path, fitted: Channels) -> DataConfig:
    times = list(fitted[0].times)
    changed = read_wave_config(file, config, times)
    # A file in another layout gets the model's times as its `sequence`. Ages are no such times.
    if (
        changed.align
        and changed.layout not in (config.layout, "wide")
        and changed.sequence == times
    ):
        return changed.model_copy(update={"sequence": None})
    return changed


def _refuse_to_overwrite(output: Path) -> None:
    """An earlier prediction may be replaced, and nothing else."""
    if not output.exists():
        return
    header = b""
    if output.is_file():
        with output.open("rb") as existing:
            header = existing.readline(100_000)
    if not (b",cluster,label,p_1," in header and header.endswith(_LAST_COLUMNS)):
        raise MedseqError(f"{output} exists, and is not an earlier prediction. Choose another -o.")
