"""The commands of docs/own-data.md."""

import json
import re
import shlex
import sys

import pandas as pd
import pytest
import yaml

from tests.helpers import ROOT
from tests.pipeline.project import BIN, Project

pytestmark = pytest.mark.slow


def run_block(project, kind, code):
    """As a shell would, for Windows has none that reads these blocks."""
    if kind == "python":
        project.command(sys.executable, "-c", code)
    else:
        for words in filter(None, (shlex.split(line, comments=True) for line in code.splitlines())):
            project.command(BIN / words[0], *words[1:])


def test_the_walk_through_runs(tmp_path):
    """Its shell blocks are run, and its YAML blocks are edited into the config, in their order."""
    project, page = Project(tmp_path), (ROOT / "docs" / "own-data.md").read_text("utf-8")
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", page, re.M | re.S)
    blocks.remove(("sh", "medseq run\n"))  # the next run does all that the first would
    for kind, code in blocks:
        if kind == "yaml":
            project.configure(**yaml.safe_load(code))
        else:
            run_block(project, kind, code)
    for table in re.findall(r"`(profile|by_\w+|outcome\w+)`", page):
        for folder in ("results", "export"):
            assert len(pd.read_csv(tmp_path / folder / "tables" / f"{table}.csv")) > 1
    exported = pd.read_csv(tmp_path / "export" / "tables" / "clusters.csv")
    assert exported["name"].dropna().tolist() == list(project.summary()["names"].values())
    assert "typologies" in {file.stem for file in (tmp_path / "export" / "tables").iterdir()}
    later = json.loads((tmp_path / "results-1999" / "summary.json").read_text("utf-8"))
    assert (project.summary()["n_times"], later["n_times"]) == (48, 72)
    assert later["previous"]["shared_people"] == 712
    assert 0.2 < later["previous"]["adjusted_rand_index"] < 1
    assert (tmp_path / "results-1999" / "tables" / "previous_crosstab.csv").exists()
    assert len((tmp_path / "classified.csv").read_text("utf-8").splitlines()) == 51
