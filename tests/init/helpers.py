"""Run `medseq init` as a user without a terminal does, and invented lives to run it on."""

import re
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from medseq.init import write_config
from medseq.reading.config import DataConfig
from medseq.reading.load import load_data
from tests.reading.helpers import to_long, to_spells

N = 60
TIMES = [f"t{time}" for time in range(1, 13)]


def lives(states, n_times=12, seed=1):
    rng = np.random.default_rng(seed)
    moves = rng.random((N, n_times)) < 0.2
    return np.array(states)[(rng.integers(9, size=(N, 1)) + moves.cumsum(axis=1)) % len(states)]


def wide(states, names, **others):
    return pd.DataFrame({"id": range(101, 101 + N), **others}).join(
        pd.DataFrame(states, columns=names)
    )


WORK, FAMILY = lives(["A", "B", "C"]), lives(["single", "married"], seed=2)
EXPECTED = [" ".join(row) for row in WORK]
LONG, SPELLS = to_long(wide(WORK, TIMES), TIMES), to_spells(wide(WORK, TIMES), TIMES)


def in_words(data):
    """Each person's states by their full names, up to the last that was observed."""
    names = [*(data.state_names[state] for state in data.states), "."]
    return [" ".join(names[code] for code in row).rstrip(". ") for row in data.codes]


class Init:
    """What `medseq init` prints and writes for these frames or files."""

    def __init__(self, tmp_path, *sources, answers=(), header=True):
        self.folder = Path(tempfile.mkdtemp(dir=tmp_path))
        self.files = list(sources)
        for place, (name, source) in enumerate(zip(("work", "family"), sources, strict=False)):
            if isinstance(source, pd.DataFrame):
                self.files[place] = self.folder / f"{name}.csv"
                source.to_csv(self.files[place], index=False, header=header)
        self.output = self.folder / "config.yaml"
        self.answer(*answers)

    def answer(self, *numbers):
        """Run it again, which is allowed as long as a question is open."""
        self.report = " ".join(write_config(self.files, self.output, numbers).split())
        self.text = self.output.read_text("utf-8")
        self.settings = yaml.safe_load(self.text)["data"]
        return self

    @property
    def asks(self):
        return self.settings is None and "will not run until you answer" in self.report

    @property
    def data(self):
        return self.load(self.settings)

    def load(self, settings):
        return load_data(DataConfig.model_validate(settings).resolved(self.folder))

    def blocks(self):
        """The settings that result from taking the # off each block in turn."""
        found = re.findall(r"(?m)(?:^  #.*\n)+", self.text)
        texts = (self.text.replace(block, re.sub(r"(?m)^  #", "  ", block)) for block in found)
        return [yaml.safe_load(text)["data"] for text in texts]
