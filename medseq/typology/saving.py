"""The saved model: a zip file of Parquet tables. Nothing in it is code."""

import warnings
from dataclasses import replace
from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile, ZipInfo

import numpy as np
from pyarrow import ArrowException

from medseq import __version__
from medseq.data.sequences import Sequences
from medseq.errors import MedseqError, MedseqWarning
from medseq.mixture.model.classify import PREDICTION_SMOOTHING, smoothed
from medseq.mixture.model.optimum import Optimum, read_results, write_results
from medseq.reading.sequence_data import as_sequence_data
from medseq.storage.arrays import read_arrays, write_arrays
from medseq.storage.files import FORMAT_VERSION, MODEL_FILE, check_version, whole_file
from medseq.storage.people import read_people, write_people
from medseq.typology.clustering import LEAST_OBSERVED, Clustering
from medseq.typology.methods.by_distance import METHODS, ByDistance
from medseq.typology.methods.fitted import FittedModel
from medseq.typology.methods.without_data import ModelWithoutData, nobody_of, with_precision
from medseq.wording import name_clusters

_MODEL, _PEOPLE = "model.parquet", "people.parquet"
_CLUSTERING = "clustering.parquet"  # in place of the model, for any other method; from format 3
_PARAMETERS = "parameters.parquet"  # only without the data, in place of the counts


def write(path: str | PathLike[str], model: Clustering, with_data: bool) -> None:
    notes = {"reference": model.reference, "names": model.names, "medseq_version": __version__}
    if isinstance(model, FittedModel):
        parts = _mixture_parts(model, with_data, notes)
    else:
        parts, (arrays, own) = {_CLUSTERING: BytesIO()}, model.stored(with_data)
        write_arrays(parts[_CLUSTERING], arrays, {"method": model.method, **own, **notes})
    parts[_PEOPLE] = BytesIO()
    write_people(model.data if with_data else nobody_of(model), parts[_PEOPLE])
    with whole_file(Path(path)) as partial, ZipFile(partial, "w") as archive:
        # ZipInfo's fixed date makes equal models equal files.
        archive.writestr(ZipInfo("format_version"), str(FORMAT_VERSION))
        for name, content in parts.items():
            archive.writestr(ZipInfo(name), content.getvalue())


def _mixture_parts(
    model: FittedModel, with_data: bool, notes: dict[str, Any]
) -> dict[str, BytesIO]:
    parts, optimum = {_MODEL: BytesIO()}, model.optimum
    if not with_data:
        if model.has_people:
            _warn_of_personal_centres(model)
        # One table of precisions only: from two smoothings, the counts would follow.
        solution = smoothed(model.solution, model.added_smoothing(PREDICTION_SMOOTHING))
        precision = np.where(model.central >= 0, solution.components.precision, 0)
        arrays = {"precision": precision, "separated": model.separated.astype(np.int8)}
        parts[_PARAMETERS] = BytesIO()
        write_arrays(parts[_PARAMETERS], arrays, {"centres": model.terms.centres})
        shares = solution.components.sizes / solution.components.sizes.sum()
        optimum = _with(optimum, counts=np.zeros(0), sizes=shares, central=model.central)
    write_results(parts[_MODEL], [optimum], **notes)
    return parts


def _warn_of_personal_centres(model: FittedModel) -> None:
    members = model.members[: model.spec.clusters]
    is_medoid = model.optimum.estimation.central == "medoid"
    if (is_personal := is_medoid | ((members > 0) & (members < LEAST_OBSERVED))).any():
        cause = "is one person's" if is_medoid else f"rests on fewer than {LEAST_OBSERVED} people"
        clusters = name_clusters((np.flatnonzero(is_personal) + 1).tolist(), model.names)
        warnings.warn(
            f"In {clusters} the central sequence {cause}, and the file holds it.",
            MedseqWarning,
            stacklevel=5,
        )


def read(path: str | PathLike[str]) -> Clustering:
    file = Path(path) / MODEL_FILE if Path(path).is_dir() else Path(path)
    try:
        with ZipFile(file) as archive:
            check_version(int(archive.read("format_version")), file)
            return _model_in(archive)
    except MedseqError:
        raise
    except OSError as error:
        raise MedseqError(
            f"Cannot open {file}: {error.strerror}. Give a saved model, or a finished run's folder."
        ) from error
    except (BadZipFile, ArrowException, KeyError, ValueError, TypeError) as error:
        raise MedseqError(
            f"{file} is not a medseq model, or it is damaged. Save or copy it again."
        ) from error


def _model_in(archive: ZipFile) -> Clustering:
    data = as_sequence_data(read_people(BytesIO(archive.read(_PEOPLE))))
    if _CLUSTERING not in archive.namelist():
        return _mixture_in(archive, data)
    arrays, notes = read_arrays(BytesIO(archive.read(_CLUSTERING)))
    kind = ByDistance if notes["method"] in METHODS else Clustering
    return kind.restored(data, arrays, notes | {"names": _names_in(notes)})


def _names_in(notes: dict[str, Any]) -> dict[int | str, str]:
    return {int(number): name for number, name in notes.get("names", {}).items()}


def _mixture_in(archive: ZipFile, data: Sequences) -> FittedModel:
    (optimum,), notes = read_results(BytesIO(archive.read(_MODEL)))
    assert isinstance(optimum, Optimum)
    names = _names_in(notes)
    if notes["format_version"] == 1:
        optimum = _from_format_1(optimum, data)
    if len(data):
        return FittedModel(data, optimum, notes["reference"], names)
    arrays, more = read_arrays(BytesIO(archive.read(_PARAMETERS)))
    components = with_precision(optimum.solution.components, arrays["precision"])
    optimum = replace(optimum, solution=replace(optimum.solution, components=components))
    separated = arrays["separated"] > 0
    return ModelWithoutData(data, optimum, notes["reference"], names, more["centres"], separated)


def _from_format_1(optimum: Optimum, data: Sequences) -> Optimum:
    """Format 1 has neither the channels nor the components' sizes. The people give both."""
    optimum = _with(optimum, channels=data.channels)
    model = FittedModel(data, optimum)
    return _with(optimum, sizes=model.memberships @ model.weights)


def _with(optimum: Optimum, **parts: Any) -> Optimum:
    components = replace(optimum.solution.components, **parts)
    return replace(optimum, solution=replace(optimum.solution, components=components))
