"""The saved model: a zip file of two Parquet tables. Nothing in it is code."""

from io import BytesIO
from os import PathLike
from pathlib import Path
from zipfile import BadZipFile, ZipFile, ZipInfo

from pyarrow import ArrowException

from medseq import __version__
from medseq.data.sequences import SequenceData
from medseq.data.storage import FORMAT_VERSION, MODEL_FILE, check_version, whole_file
from medseq.data.stored import read_people, write_people
from medseq.errors import MedseqError
from medseq.model.outcome import Outcome, read_results, write_results


def write(path: str | PathLike[str], data: SequenceData, outcome: Outcome, reference: int) -> None:
    people, model = BytesIO(), BytesIO()
    write_people(data, people)
    write_results(model, [outcome], reference=reference, medseq_version=__version__)
    with whole_file(Path(path)) as partial, ZipFile(partial, "w") as archive:
        # ZipInfo's fixed date makes equal models equal files.
        archive.writestr(ZipInfo("format_version"), str(FORMAT_VERSION))
        archive.writestr(ZipInfo("model.parquet"), model.getvalue())
        archive.writestr(ZipInfo("people.parquet"), people.getvalue())


def read(path: str | PathLike[str]) -> tuple[SequenceData, Outcome, int]:
    file = Path(path) / MODEL_FILE if Path(path).is_dir() else Path(path)
    try:
        with ZipFile(file) as archive:
            check_version(int(archive.read("format_version")), file)
            (outcome,), notes = read_results(BytesIO(archive.read("model.parquet")))
            data = read_people(BytesIO(archive.read("people.parquet")))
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
    assert isinstance(outcome, Outcome)
    return data, outcome, notes["reference"]
