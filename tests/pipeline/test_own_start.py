"""A start file means what the same labels mean in the library."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from medseq.data.terms import Terms
from medseq.mixture.model.spec import Spec
from medseq.mixture.search.fitter import Fitter
from medseq.mixture.search.options import Options
from medseq.pipeline.stages.own_start import read_partitions
from tests.helpers import quiet_fit, survey

DATA, TRUTH = survey()
START = pd.Series(np.where(np.arange(300) < 30, "Noise", TRUTH.astype(str)), DATA.ids, name="start")


def fitter_from(file):
    partitions = read_partitions(file, ["id"], DATA)
    return Fitter(Terms(None, DATA).sample(), Options(max_iterations=1), partitions)


def test_a_noise_label_starts_the_noise_component(tmp_path):
    START.iloc[::-1].to_csv(tmp_path / "start.csv")
    fitter = fitter_from(tmp_path / "start.csv")
    in_the_library = quiet_fit(DATA, 4, "CCN", start=START, max_iterations=1)
    assert fitter.fit(Spec(4, "CCN")).criteria.loglik == pytest.approx(in_the_library.loglik)
    assert "Noise label" in fitter.fit(Spec(3, "CC")).reason
    assert "no column with 4 clusters" in fitter.fit(Spec(4, "CC")).reason


def test_it_is_joined_on_a_compound_id(tmp_path):
    frame = pd.DataFrame({"home": np.arange(300) // 2, "day": np.arange(300) % 2, "start": TRUTH})
    frame.iloc[::-1].to_csv(tmp_path / "start.csv", index=False)
    data = replace(DATA, ids=pd.Index([f"{n // 2}|{n % 2}" for n in range(300)], name="id"))
    partitions = read_partitions(tmp_path / "start.csv", ["home", "day"], data)
    assert np.array_equal(partitions[None, 3], TRUTH - 1)
