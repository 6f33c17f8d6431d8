"""What a release promises: its interface and its packaging."""

import inspect
import json
import re
import subprocess
import sys
import tomllib
from functools import cache

import pytest
import typer
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import medseq
from medseq.pipeline.cli import app
from medseq.pipeline.config_schema import keys_by_section
from tests.helpers import ROOT, quiet_fit, survey

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


@cache
def public_interface():
    fit = quiet_fit(survey()[0], 3, "CC", ["x"])
    grid = medseq.fit_grid(fit.data, 2, "CC", strategy="quick")
    holders = {"medseq": medseq, "plots": medseq.plots, "datasets": medseq.datasets}
    results = [
        fit,
        fit.data,
        grid,
        medseq.bootstrap(fit, 2),
        medseq.outcomes(fit, "sex", replicates=2),
    ]
    results.append(
        medseq.typologies(fit.data, [2], "CC", strategy="quick", replicates=0, simulations=0)
    )
    labels = medseq.Typology.from_labels(fit.data, fit.labels)
    results += [labels, medseq.agreement(fit, labels), medseq.covariate_effects(labels)]
    holders |= {type(result).__name__: result for result in results}
    found = {}
    for prefix, holder in holders.items():
        for name in getattr(holder, "__all__", None) or dir(holder):
            if not name.startswith("_"):
                member = getattr(holder, name)
                is_function = inspect.isroutine(member)
                found[f"{prefix}.{name}"] = (
                    list(inspect.signature(member).parameters) if is_function else []
                )
    found |= {f"config {section}".strip(): keys for section, keys in keys_by_section().items()}
    for name, command in typer.main.get_command(app).commands.items():
        found[f"medseq {name}"] = [flag for parameter in command.params for flag in parameter.opts]
    return found


def test_the_public_interface_is_the_pinned_one():
    """Add to tests/saved/interface.json deliberately: each name must be kept for good."""
    assert public_interface() == json.loads(
        (ROOT / "tests" / "saved" / "interface.json").read_text("utf-8")
    )


@pytest.mark.parametrize("version", ["1.0", "1.1", "1.2"])
def test_everything_of_an_earlier_release_is_still_there(version):
    pinned = ROOT / "tests" / "saved" / f"interface_{version}.json"
    released = json.loads(pinned.read_text("utf-8"))
    now, options = public_interface(), released.pop("options", [])
    for name, words in released.items():
        named = [word for word in words if word != "options"]
        assert set(named) <= set(now[name]), name
        if "." in name:  # arguments may be given by position
            assert now[name][: len(named)] == named, name
    for name in ("fit", "fit_grid", "stepwise"):
        assert set(options) <= set(now[f"medseq.{name}"])
    for layout in ("wide", "long", "spells"):
        assert {"id", "weights", "states", "every"} <= set(now[f"SequenceData.from_{layout}"])


def test_a_fit_job_imports_neither_pandas_nor_scipy():
    code = "import sys, medseq.pipeline.stages.fitting; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], encoding="utf-8").split()
    assert not {"pandas", "scipy", "numba", "matplotlib", "pydantic", "snakemake"} & set(loaded)


def test_every_dependency_is_pinned_within_its_bounds():
    pins = re.findall(r"^([\w.-]+)==(\S+)", (ROOT / "requirements.txt").read_text("utf-8"), re.M)
    for wanted in map(
        Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dev"]
    ):
        versions = [version for name, version in pins if name == canonicalize_name(wanted.name)]
        assert versions and all(version in wanted.specifier for version in versions), wanted


def test_the_citation_has_this_version():
    assert (
        yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["version"] == medseq.__version__
    )


@pytest.mark.parametrize(
    ("name", "faulty"),
    [
        ("snakemake-interface-logger-plugins", ["1.2.4"]),  # a run prints only an AttributeError
        ("python-calamine", ["0.8.0", "0.8.2", "0.9.0"]),  # some dates are four years early
    ],
)
def test_versions_that_are_known_to_fail_cannot_be_installed(name, faulty):
    (wanted,) = (each for each in map(Requirement, PROJECT["dependencies"]) if each.name == name)
    assert list(wanted.specifier.filter(faulty)) == []
