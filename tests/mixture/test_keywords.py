"""Editors and type checkers read the source, so it must spell out every option."""

import inspect

import pytest

import medseq
from medseq.declaring import declarations
from medseq.mixture.search.options import Options
from tests.helpers import survey

FITTING = (medseq.fit, medseq.fit_grid, medseq.stepwise, medseq.typologies)


@pytest.mark.parametrize("function", FITTING)
def test_the_written_keywords_are_the_options(function):
    written = inspect.unwrap(function)
    assert not hasattr(written, "__signature__")
    parameters = inspect.signature(written).parameters
    for name, declared in declarations(Options).items():
        if name == "threads":
            assert parameters[name].default is None
        else:
            assert parameters[name].default == declared.default
            is_wider = function is medseq.fit and name in ("start", "smoothing")
            assert is_wider or parameters[name].annotation == declared.kind


@pytest.mark.parametrize("function", FITTING)
def test_a_misspelt_keyword_gets_a_suggestion(function):
    with pytest.raises(medseq.MedseqError, match=r"no option 'modles'\. Did you mean 'model"):
        function(survey()[0], 2, modles="CC")


@pytest.mark.parametrize("function", [medseq.fit, medseq.fit_grid, medseq.stepwise])
def test_an_empty_subset_is_explained(function):
    data = medseq.datasets.mvad()
    with pytest.raises(medseq.MedseqError, match="nobody"):
        function(data.subset(data.weights < 0), 3)


@pytest.mark.parametrize("function", [medseq.fit_grid, medseq.stepwise])
def test_a_huge_range_is_refused_at_once(function):
    with pytest.raises(medseq.MedseqError, match="groups has more than"):
        function(medseq.datasets.mvad(), range(1, 10**12))


def test_two_groups_with_the_default_model_are_told_that_noise_counts():
    with pytest.raises(medseq.MedseqError, match=r"G = 3 .*UUN.* G = 2 .*UU\b"):
        medseq.fit(medseq.datasets.mvad(), 2)
