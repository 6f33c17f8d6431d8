"""The stage that writes what a journal's replication package needs."""

import re
from importlib.metadata import PackageNotFoundError, requires, version
from pathlib import Path
from platform import python_version, system
from typing import Any

import yaml

from medseq import __version__

_README = """# How to repeat this analysis

These results were made by medseq {version}, with Python {python} on {system}.

1. Install medseq {version}, and then the libraries that it used: `pip install -r requirements.txt`.
2. Put the files that `inputs.sha256` lists at those paths, which start from this folder. To check
   that they are the same files, compare their SHA-256 hashes: `sha256sum --check inputs.sha256`,
   or `Get-FileHash FILE` on Windows.
3. In this folder, type `medseq run config.yaml`. The results go to the folder `repeated`.

`config.yaml` is the config as it was run, with its paths starting from this folder. Keys that it
leaves out have the defaults of medseq {version}.
"""


def describe_run(
    staged: Path, config: dict[str, Any], paths: list[str], input_hashes: list[str]
) -> None:
    """Write the config as it was run, the versions, the inputs' hashes and the command."""
    inputs = zip(input_hashes, paths, strict=True)
    texts = {
        "README.md": _README.format(version=__version__, python=python_version(), system=system()),
        "config.yaml": yaml.safe_dump(config, sort_keys=False, allow_unicode=True),
        "requirements.txt": "".join(f"{name}=={at}\n" for name, at in _library_versions().items()),
        "inputs.sha256": "".join(f"{digest}  {file}\n" for digest, file in inputs),
    }
    (staged / "replication").mkdir(parents=True)
    for name, text in texts.items():
        (staged / "replication" / name).write_text(text, "utf-8", newline="\n")


def _library_versions() -> dict[str, str]:
    """The installed version of each library that medseq needs on every system."""
    try:
        needed = [line for line in requires("medseq") or () if ";" not in line]
    except PackageNotFoundError:  # medseq was put on the path without being installed
        needed = []
    return {name: version(name) for name in (re.split(r"[^\w.-]", line)[0] for line in needed)}
