"""What the commands do, as functions for a script or a notebook."""

import os
import subprocess
import sys
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from medseq.errors import MedseqError
from medseq.pipeline.config_file import read_config
from medseq.pipeline.terminal.streams import accept_any_text, say
from medseq.reading.load import load_and_warn, read_file
from medseq.reading.sequence_data import SequenceData
from medseq.typology.fit import load
from medseq.typology.typology import Typology

FilePath = str | PathLike[str]


def read(path: FilePath | Sequence[FilePath], **keys: Any) -> SequenceData:
    """Read sequences as a run would: those of a config, or those in a data file.

    Parameters
    ----------
    path : str, path or list of them
        A config, which ends in .yaml or .yml. Or a data file, or one file for each wave.
    **keys
        The keys of the config's `data` section, such as `id`, `sequence` and `weights`. With a
        config, they replace those that it has.

    Returns
    -------
    SequenceData

    Examples
    --------
    >>> data = medseq.read("example:mvad", id="id", sequence={"from": "Sep.93", "to": "Jun.99"})
    >>> data.codes.shape
    (712, 70)
    """
    if isinstance(path, str | PathLike) and Path(path).suffix.lower() in (".yaml", ".yml"):
        return load_and_warn(read_config([Path(path)], {"data": keys} if keys else None).data)
    return read_file(path, **keys)


def run(config: FilePath = "config.yaml") -> Typology:
    """Run the analysis that a config describes, as `medseq run` does, and return its typology.

    The report and the tables go to the config's results folder. A second call redoes only what
    has changed.

    Parameters
    ----------
    config : str or path, default "config.yaml"
        The config file.

    Returns
    -------
    Typology
        A `Fit` if the method is MEDseq.

    Examples
    --------
    >>> typology = medseq.run("config.yaml")  # doctest: +SKIP
    """
    config_file = Path(config).absolute()
    output = read_config([config_file]).output
    # Another process, since Snakemake needs its own event loop, working folder and signals.
    command = [sys.executable, "-P", "-m", "medseq.pipeline.cli", "run", str(config_file)]
    printed = ""
    accept_any_text()
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        env=os.environ | {"PYTHONIOENCODING": "utf-8"},
    ) as process:
        for line in process.stdout or ():
            printed += line
            say(line.rstrip("\n"))
    if process.returncode:
        raise MedseqError(printed.rpartition("Error: ")[2].strip())
    return load(output)
