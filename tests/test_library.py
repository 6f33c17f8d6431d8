"""The library's face: its documentation, its options, its checks and its notebook displays."""

import doctest
import inspect
import io
import re
import sys
from dataclasses import replace
from types import ModuleType

import numpy as np
import pandas as pd
import pytest

import medseq
from medseq import progress
from medseq.declaring import declarations
from medseq.mixture.search.config import ModelsConfig
from medseq.mixture.search.options import Options
from tests.helpers import from_codes, quiet_fit, survey

DATA, _ = survey()
FITTING = (medseq.fit, medseq.fit_grid, medseq.stepwise)


def public_callables():
    for prefix, module in {
        "": medseq,
        "plots.": medseq.plots,
        "datasets.": medseq.datasets,
    }.items():
        for name in module.__all__:
            if callable(member := getattr(module, name)):
                yield prefix + name, member
            if inspect.isclass(member) and not issubclass(member, Exception):
                methods = inspect.getmembers(member, lambda m: inspect.isroutine(m) and callable(m))
                yield from ((f"{name}.{n}", m) for n, m in methods if not n.startswith("_"))


PUBLIC = dict(public_callables())


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::medseq.errors.MedseqWarning")
@pytest.mark.parametrize("name", PUBLIC)
def test_each_public_name_is_documented_with_an_example_that_runs(name, tmp_path, monkeypatch):
    member, text = PUBLIC[name], inspect.getdoc(PUBLIC[name])
    if inspect.isclass(member):
        own = [] if issubclass(member, Exception) else dir(member)
        wanted = [n for n in own if n[0] != "_" and not callable(getattr(member, n))]
    else:
        parameters = inspect.signature(member).parameters.values()
        named = [each.name for each in parameters if each.kind != each.VAR_KEYWORD]
        assert len(named) == len(parameters) or name == "read"  # it takes the config's own keys
        wanted = [each for each in named if each != "self"]
    headings = " ".join(re.findall(r"^([\w, ]+?)(?: : .*)?$(?=\n    )", text, re.M))
    assert [each for each in wanted if each not in re.findall(r"\w+", headings)] == []
    monkeypatch.chdir(tmp_path)
    names = {"medseq": medseq, "pd": pd, "np": np}
    example = doctest.DocTestParser().get_doctest(text, names, name, None, None)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    assert not failed and (tried or name == "run")  # test_workflow.py has time for a whole run


@pytest.mark.parametrize("name", declarations(Options))
def test_one_declaration_serves_the_library_and_the_config(name):
    declared = declarations(Options)[name]
    for function in FITTING:
        assert name in inspect.signature(function).parameters
        with pytest.raises(medseq.MedseqError, match=rf"^{name} is 'odd', but must be"):
            function(DATA, 2, "CC", **{name: "odd"})
    assert declared.description in " ".join(medseq.fit_grid.__doc__.split())
    if name not in ("seed", "threads"):
        assert getattr(ModelsConfig().options(seed=1), name) == declared.default
        assert declared.description in ModelsConfig.model_fields[name].description
        for refused in ("odd", float("nan"), *([-1] if declared.bounds else [])):
            with pytest.raises(ValueError, match=name):
                ModelsConfig(**{name: refused})


@pytest.mark.parametrize("function", FITTING)
def test_every_way_to_fit_checks_and_warns_alike(function):
    with pytest.raises(medseq.MedseqError, match="both equal and gated"):
        function(DATA, 3, "CC", ["x"], proportions="equal")
    with pytest.warns(medseq.MedseqWarning, match="had not converged") as caught:
        function(DATA, 3, "CC", ["x"], strategy="quick", max_iterations=1)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "arguments", [([3, 4],), (range(3),), (3, ["CC"]), (3, "CCN", None, ["GN"]), (2.5,), (None,)]
)
def test_fit_takes_one_model(arguments):
    with pytest.raises(medseq.MedseqError, match=r"Use fit_grid|must be a whole number"):
        medseq.fit(DATA, *arguments)


def test_a_gated_fit_is_not_credited_with_searches_without_covariates():
    plain, gated = (medseq.fit(DATA, 3, "CC", gating).summary() for gating in (None, "x"))
    assert "searches" in plain and "without covariates" not in plain
    assert "searches without covariates" in gated


def test_a_selection_is_indexed_by_row_and_says_so():
    grid = medseq.fit_grid(DATA, [3, 4], "CC", strategy="quick")
    assert grid.fit(1).groups == 4
    with pytest.raises(medseq.MedseqError, match="column G"):
        grid.fit(3)


def test_a_fits_silhouette_is_that_of_quality_under_the_hamming_distance():
    fit = quiet_fit(DATA, 3, "CC")
    assert medseq.quality(fit, distance={"measure": "hamming"})["wasw"] == pytest.approx(fit.wasw)
    assert medseq.quality(fit)["wasw"] != pytest.approx(fit.wasw)


def test_notebook_displays_keep_text_as_text():
    marked = replace(from_codes(DATA.codes), states=["<b>", "$a$", "c&d", "e"])
    fit = quiet_fit(marked, 3, "CC").with_names({1: "<script>"})
    for shown in (marked, fit):
        html = shown._repr_html_()
        assert "&lt;b&gt;" in html
        assert "<b>" not in html
        assert "<script>" not in html
    assert f"{fit.bic:.2f}" in medseq.fit_grid(marked, 3, "CC", strategy="quick")._repr_html_()


@pytest.mark.parametrize("function", FITTING)
def test_long_work_shows_progress_in_a_notebook_only(function, monkeypatch):
    monkeypatch.setattr(progress, "DELAY", 0)
    monkeypatch.setattr(sys, "stderr", screen := io.StringIO())
    function(DATA, 3, "CC", ["x"])
    assert screen.getvalue() == ""
    monkeypatch.setitem(sys.modules, "ipykernel", ModuleType("ipykernel"))
    function(DATA, 3, "CC", ["x"])
    assert "it/s" in screen.getvalue()


@pytest.mark.parametrize("function", FITTING[1:])
def test_the_distinct_criterion_selects_as_many_clusters_as_there_are_types(function):
    rng = np.random.default_rng(1)
    kind, change = np.arange(400) % 2, rng.normal(20, 5, 400)
    codes = 2 * kind[:, None] + (np.arange(40) > change[:, None])
    data = from_codes(codes, covariates={"x": rng.normal(size=400) + kind})
    chosen = {
        criterion: function(
            data, range(1, 6), "CC", "x", strategy="quick", criterion=criterion
        ).best
        for criterion in ("bic", "distinct")
    }
    assert (chosen["bic"].groups, chosen["distinct"].groups) == (5, 2)
    assert chosen["distinct"].gating == ["x"]
