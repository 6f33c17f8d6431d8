"""The saved model: a zip file of Parquet tables. Nothing in it is code."""

from dataclasses import replace
from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile, ZipInfo

import numpy as np
import pandas as pd
from pyarrow import ArrowException

from medseq import __version__
from medseq.data.arrays import MISSING, Floats
from medseq.data.by_id import warn_user
from medseq.data.sequences import Sequences
from medseq.data.terms import Terms
from medseq.errors import MedseqError
from medseq.mixture.model.classify import PREDICTION_SMOOTHING, with_smoothing
from medseq.mixture.model.optimum import Optimum, read_results, write_results
from medseq.reading.sequence_data import as_sequence_data
from medseq.storage.arrays import read_arrays, write_arrays
from medseq.storage.files import FORMAT_VERSION, MODEL_FILE, check_version, whole_file
from medseq.storage.people import read_people, write_people
from medseq.typology.clustering import LEAST_OBSERVED, Clustering
from medseq.typology.methods.by_distance import METHODS, ByDistance, Dissimilarities
from medseq.typology.methods.fitted import FittedModel, ModelWithoutData
from medseq.typology.methods.given import GivenLabels
from medseq.typology.waves.applied import Applied
from medseq.wording import name_clusters

_MODEL, _PEOPLE = "model.parquet", "people.parquet"
_CLUSTERING = "clustering.parquet"  # in place of the model, for any other method; from format 3
_PARAMETERS = "parameters.parquet"  # only without the data, in place of the counts
_ORIGIN = "origin.medseq"  # the earlier typology that a fixed wave was classified by; from format 4


def write(path: str | PathLike[str], model: Clustering, with_data: bool) -> None:
    """Save a typology to a file, with or without the people in it."""
    archive = _archive_of(model, with_data)
    with whole_file(Path(path)) as partial:
        partial.write_bytes(archive.getbuffer())


def _archive_of(model: Clustering, with_data: bool) -> BytesIO:
    """The content of a saved typology's zip file."""
    notes = {"reference": model.reference, "names": model.names, "medseq_version": __version__}
    if isinstance(model, FittedModel):
        parts = _mixture_parts(model, with_data, notes)
    else:
        parts, (arrays, own) = {_CLUSTERING: BytesIO()}, model.stored(with_data)
        write_arrays(parts[_CLUSTERING], arrays, {"method": model.method, **own, **notes})
    parts[_PEOPLE] = BytesIO()
    write_people(model.data if with_data else _data_without_people(model), parts[_PEOPLE])
    if isinstance(model, Applied):
        parts[_ORIGIN] = _archive_of(model.origin, model.origin.has_people)
    with ZipFile(whole := BytesIO(), "w") as archive:
        # ZipInfo's fixed date makes equal models equal files.
        archive.writestr(ZipInfo("format_version"), str(FORMAT_VERSION))
        for name, content in parts.items():
            archive.writestr(ZipInfo(name), content.getvalue())
    return whole


def _mixture_parts(
    model: FittedModel, with_data: bool, notes: dict[str, Any]
) -> dict[str, BytesIO]:
    """The files that hold a MEDseq model, by name. Without the data they have no counts."""
    parts, optimum = {_MODEL: BytesIO()}, model.optimum
    if not with_data:
        if model.has_people:
            _warn_of_personal_centres(model)
        # One table of precisions only: from two smoothings, the counts would follow.
        solution = with_smoothing(model.solution, model.added_smoothing(PREDICTION_SMOOTHING))
        precision = np.where(model.central >= 0, solution.components.precision, 0)
        arrays = {"precision": precision, "separated": model.separated.astype(np.int8)}
        parts[_PARAMETERS] = BytesIO()
        write_arrays(parts[_PARAMETERS], arrays, {"centres": model.terms.centres})
        shares = solution.components.sizes / solution.components.sizes.sum()
        optimum = _with_components(optimum, counts=np.zeros(0), sizes=shares, central=model.central)
    write_results(parts[_MODEL], [optimum], **notes)
    return parts


def _warn_of_personal_centres(model: FittedModel) -> None:
    """Warn if a central sequence is one person's, or rests on very few people."""
    members = model.members[: model.spec.clusters]
    is_medoid = model.optimum.estimation.central == "medoid"
    if (is_personal := is_medoid | ((members > 0) & (members < LEAST_OBSERVED))).any():
        cause = "is one person's" if is_medoid else f"rests on fewer than {LEAST_OBSERVED} people"
        clusters = name_clusters((np.flatnonzero(is_personal) + 1).tolist(), model.names)
        warn_user(f"In {clusters} the central sequence {cause}, and the file holds it.")


def _data_without_people(model: Clustering) -> Sequences:
    """Data without any person, which have a model's channels and its covariates' levels."""
    covariates = {}
    for name in model.terms.covariates:
        levels = model.terms.levels(name)
        covariates[name] = np.zeros(0) if levels is None else pd.Categorical([], levels)
    codes = np.zeros((0, model.channels.n_times), np.int16)
    return Sequences(codes, channels=model.channels, covariates=pd.DataFrame(covariates))


def read(path: str | PathLike[str]) -> Clustering:
    """Open a saved typology, or that of a results folder."""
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
    """Rebuild the typology that an open zip file holds, whichever method made it."""
    data = as_sequence_data(read_people(BytesIO(archive.read(_PEOPLE))))
    if _CLUSTERING not in archive.namelist():
        return _mixture_in(archive, data)
    arrays, notes = read_arrays(BytesIO(archive.read(_CLUSTERING)))
    notes["names"] = _names_in(notes)
    if notes["method"] == Applied.method:
        origin = _model_in(ZipFile(BytesIO(archive.read(_ORIGIN))))
        return Applied(data, origin, arrays["memberships"], notes)
    if notes["method"] in METHODS:
        return ByDistance(Dissimilarities.restored(data, arrays, notes), arrays, notes)
    return GivenLabels.restored(data, arrays, notes)


def _names_in(notes: dict[str, Any]) -> dict[int | str, str]:
    """The clusters' names by number. JSON has turned the numbers into text."""
    return {int(number): name for number, name in notes.get("names", {}).items()}


def _mixture_in(archive: ZipFile, data: Sequences) -> FittedModel:
    """Rebuild the MEDseq model that an open zip file holds, given its people."""
    (optimum,), notes = read_results(BytesIO(archive.read(_MODEL)))
    assert isinstance(optimum, Optimum)
    names = _names_in(notes)
    if notes["format_version"] == 1:
        optimum = _from_format_1(optimum, data)
    if len(data):
        return FittedModel(data, optimum, notes["reference"], names)
    arrays, more = read_arrays(BytesIO(archive.read(_PARAMETERS)))
    optimum = _with_precision(optimum, arrays["precision"])
    model = ModelWithoutData(data, optimum, notes["reference"], names)
    model.terms = Terms(model.gating, data, more["centres"])
    model.separated = arrays["separated"] > 0
    return model


def _with_precision(optimum: Optimum, precision: Floats) -> Optimum:
    """The same fitted model with these precisions, of shape (clusters, times).

    In place of counts of people, which were not saved, it holds each state's probability.
    """
    components = optimum.solution.components
    channels, central = components.channels, components.central[:, None]
    states = np.arange(channels.n_states)[:, None]
    odds = np.where(states == central, 1, np.exp(-precision)[:, None])
    odds *= states < channels.states_at
    counts = np.zeros((optimum.spec.groups, channels.n_states, channels.n_times))
    counts[: len(odds)] = odds / odds.sum(axis=1, keepdims=True) * (central != MISSING)
    return _with_components(optimum, counts=counts, smoothing=0.0)


def _from_format_1(optimum: Optimum, data: Sequences) -> Optimum:
    """Add the channels and the components' sizes, which the first file format lacked."""
    optimum = _with_components(optimum, channels=data.channels)
    model = FittedModel(data, optimum)
    return _with_components(optimum, sizes=model.memberships @ model.weights)


def _with_components(optimum: Optimum, **parts: Any) -> Optimum:
    """A copy of a fitted model in which these fields of its components are replaced."""
    components = replace(optimum.solution.components, **parts)
    return replace(optimum, solution=replace(optimum.solution, components=components))
