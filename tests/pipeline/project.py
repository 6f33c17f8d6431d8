"""A user's folder with a small survey, and the commands that they would run in it."""

import json
import os
import re
import shutil
import subprocess
import sysconfig
from collections import Counter
from pathlib import Path

import yaml

from tests.helpers import ROOT, as_frame, survey

BIN = Path(sysconfig.get_path("scripts"))
CONFIG = {
    "data": {
        "path": "survey.csv",
        "id": "id",
        "sequence": {"from": "t0", "to": "t11"},
        "weights": "weight",
        "covariates": ["x", "sex"],
    },
    "models": {"groups": [2, 3], "types": ["CC"], "strategy": "quick"},
    "bootstrap": {"replicates": 20},
    "report": {"figures": {"dpi": 72}},  # to save time
}


class Project:
    def __init__(self, folder):
        self.folder, self.results = folder, folder / "results"
        self.config_file = folder / "config.yaml"

    @classmethod
    def new(cls, folder):
        folder.mkdir(parents=True)
        as_frame(survey()[0]).to_csv(folder / "survey.csv", index=False)
        (folder / "config.yaml").write_text(yaml.safe_dump(CONFIG), "utf-8")
        return cls(folder)

    def copied_to(self, folder, **options):
        return Project(shutil.copytree(self.folder, folder, **options))

    def configure(self, **changes):
        config = yaml.safe_load(self.config_file.read_text("utf-8"))
        for key, value in changes.items():
            config[key] = config.get(key, {}) | value if isinstance(value, dict) else value
        self.config_file.write_text(yaml.safe_dump(config, sort_keys=False), "utf-8")

    def command(self, *arguments, status=0, **options):
        if "encoding" not in options:
            # Other libraries' EncodingWarnings would fill the screen; test_installed.py seeks ours.
            usual = {"PYTHONWARNDEFAULTENCODING": "", "PYTHONIOENCODING": "utf-8"}
            options |= {"env": options.get("env", os.environ) | usual, "encoding": "utf-8"}
        done = subprocess.run(
            arguments,
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            **{"timeout": 900} | options,
        )
        assert done.returncode == status, done.stdout
        assert "Traceback" not in done.stdout, done.stdout
        return done.stdout

    def run(self, *arguments, **options):
        return self.command(BIN / "medseq", "run", *arguments, **options)

    def snakemake(self, *arguments, root=ROOT, **options):
        start = (BIN / "snakemake", "-s", root / "Snakefile", "--configfile", self.config_file)
        return self.command(*start, *arguments, **options)

    def pending(self, *arguments, **options):
        """The jobs that a run would do now, by rule."""
        printed = self.snakemake("--dry-run", "--quiet", "rules", *arguments, **options)
        return Counter({rule: int(n) for rule, n in re.findall(r"^(\w+) +(\d+)$", printed, re.M)})

    def files(self):
        """The content and the time of every file in the results folder."""
        files = filter(Path.is_file, self.results.rglob("*"))
        return {file: (file.read_bytes(), file.stat().st_mtime_ns) for file in files}

    def summary(self):
        return json.loads((self.results / "summary.json").read_text("utf-8"))

    def tables(self):
        return {file.name: file.read_bytes() for file in (self.results / "tables").glob("*.csv")}
