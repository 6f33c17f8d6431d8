"""Which edits of the code rerun which stages."""

import os
import re
import shutil
import subprocess
import sys

import grimp
import pytest

from medseq.pipeline.running.sources import reachable_modules
from tests.helpers import ROOT

STAGES = ("prepare", "fitting", "select", "inference", "present")
PUBLIC_IMPORT = r"^ *((?:import medseq|from medseq import ).*)"


def test_every_import_that_a_parser_finds_is_followed():
    graph = grimp.build_graph("medseq", cache_dir=None)
    for module in graph.modules:
        assert graph.find_upstream_modules(module) <= reachable_modules(module), module


def test_no_module_uses_the_public_names_that_load_lazily():
    """No parser sees which modules those load, so an edit there would rerun nothing."""
    texts = [file.read_text("utf-8") for file in (ROOT / "medseq").rglob("*.py")]
    found = {line for text in texts for line in re.findall(PUBLIC_IMPORT, text, re.M)}
    assert found == {"from medseq import __version__", "from medseq import wording"}


def hashes(checkout):
    code = (
        "from medseq.pipeline.running.sources import source_hash\n"
        f"for stage in {STAGES}: print(source_hash('medseq.pipeline.stages.' + stage))"
    )
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    printed = subprocess.check_output([sys.executable, "-P", "-c", code], env=environment)
    return dict(zip(STAGES, printed.split(), strict=True))


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    folder = tmp_path_factory.mktemp("checkout")
    shutil.copytree(ROOT / "medseq", folder / "medseq")
    return folder, hashes(folder)


@pytest.mark.parametrize(
    ("file", "rerun", "spared"),
    [
        ("typology/describe.py", {"select", "inference", "present"}, {"fitting"}),  # mean times
        ("report/figures.py", {"present"}, {"prepare", "fitting", "select", "inference"}),
        ("report/page/**/report.html", {"present"}, {"prepare", "fitting", "select", "inference"}),
        ("reading/formats/excel.py", {"prepare"}, set()),  # imported by its name
        ("pipeline/job.py", set(STAGES), set()),
        ("pipeline/terminal/screen.py", set(), set(STAGES)),
    ],
)
def test_an_edit_changes_the_hash_of_the_stages_that_can_reach_it(checkout, file, rerun, spared):
    folder, before = checkout
    (edited,) = (folder / "medseq").glob(file)
    original = edited.read_bytes()
    edited.write_bytes(original + b"# edited\n")
    changed = {stage for stage, found in hashes(folder).items() if found != before[stage]}
    edited.write_bytes(original)
    assert rerun <= changed and not spared & changed
