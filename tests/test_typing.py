"""Editors and mypy read the public names and keywords from the source, without running it."""

import re
import subprocess
import sys

import pytest

import medseq
from tests.helpers import ROOT

WRONG = [
    "medseq.fitt",
    "medseq.plots.indx",
    "medseq.fit(data, 3, smoothin=1)",
    "medseq.fit_grid(data, effort='high')",
    "medseq.typologies(data, method='pam')",
    "medseq.distances(data, indl=1)",
    "medseq.SequenceData.from_wide(frame, ['a'], weight='w')",
    "medseq.fit(data, 3).bicc",
]
RIGHT = [
    "medseq.stepwise(data, keep=['sex'], ridge=1).best.bic",
    "medseq.SequenceData.from_long(frame, id='i', time='t', state='s', weights='w')",
    "medseq.agreement(medseq.fit(data, 3), medseq.load('a')).adjusted_rand",
]


def test_mypy_knows_every_public_name_and_refuses_slips(tmp_path):
    pytest.importorskip("mypy")
    head = ["import medseq, pandas", "data, frame = medseq.datasets.mvad(), pandas.DataFrame()"]
    revealed = [f"reveal_type(medseq.{name})" for name in medseq.__all__]
    lines = [*head, *WRONG, *RIGHT, *revealed]
    (tmp_path / "script.py").write_text("\n".join(lines), "utf-8")
    command = [sys.executable, "-m", "mypy", tmp_path / "script.py"]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8").stdout
    refused = {lines[int(n) - 1] for n in re.findall(r"script.py:(\d+): error", printed)}
    assert refused == set(WRONG)
    kinds = re.findall(r'Revealed type is "(.*)"', printed)
    assert len(kinds) == len(revealed) and "Any" not in kinds
    loose = [name for name, kind in zip(medseq.__all__, kinds, strict=True) if "**" in kind]
    assert loose == ["read"]  # it takes the config's own keys
