"""The stored fits and replicates are ordinary tables, which pandas reads without medseq."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import medseq
from medseq.inference.replicates import refit, replicate_rows, stack_replicates
from medseq.inference.survey.schemes import scheme_for
from medseq.mixture.model.optimum import Failure, read_results, write_results
from medseq.mixture.model.spec import Spec
from medseq.storage.arrays import read_arrays, read_rows, write_arrays, write_rows
from medseq.typology.fit import internals


@pytest.fixture(scope="module")
def fits():
    data = medseq.datasets.mvad()
    return [medseq.fit(data, groups, "CC", "male", strategy="quick") for groups in (2, 3)]


def test_fits_are_rows_with_plain_columns(fits, tmp_path):
    results = [Failure(Spec(9, "UU"), "no luck"), *(internals(fit).optimum for fit in fits)]
    write_results(tmp_path / "fits", results, {"action": ["start", "add é", None]})
    table = pd.read_parquet(tmp_path / "fits")
    assert table["G"].tolist() == [9, 2, 3] and table["model"].tolist() == ["UU", "CC", "CC"]
    assert table["bic"][1:].tolist() == [fit.bic for fit in fits] and pd.isna(table["bic"][0])
    assert table["action"][1] == "add é" and len(table["central"][2]) == 3 * 70
    failure, *optima = read_results(tmp_path / "fits")[0]
    assert failure == results[0]
    for stored, given in zip(optima, results[1:], strict=True):
        assert np.array_equal(stored.solution.components.counts, given.solution.components.counts)

    copy = "import sys, medseq.mixture.model.optimum as o\n"
    copy += "o.write_results(sys.argv[1], o.read_results(sys.argv[1])[0])\n"
    copy += "sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", copy, tmp_path / "fits"]).returncode == 0


def test_a_folder_of_batches_has_a_row_for_each_replicate(fits, tmp_path):
    fit = fits[1]
    scheme = scheme_for(fit.data, "likelihood", 5, seed=1)
    for batch, numbers in enumerate([[0, 1], [2, 3, 4], []]):
        write_rows(tmp_path / f"{batch}.parquet", replicate_rows(fit, scheme, numbers, 1), {})
    table = pd.read_parquet(tmp_path)
    assert table["replicate"].tolist() == [1, 2, 3, 4, 5] and set(table["G"]) == {3}
    assert table["jaccard"].notna().tolist() == [True, False, False, False, False]
    stored = stack_replicates(
        row for path in sorted(tmp_path.iterdir()) for row in read_rows(path)[0]
    )
    for name, draws in refit(fit, scheme, range(5), 1).items():
        assert np.array_equal(stored[name], draws)


@pytest.mark.parametrize("arrays", [{}, {"none": np.zeros((0, 3)), "one": np.array(7, np.int8)}])
def test_empty_and_single_values_keep_their_shapes(arrays, tmp_path):
    write_arrays(tmp_path / "arrays", arrays, {"note": 1})
    stored, notes = read_arrays(tmp_path / "arrays")
    assert notes["note"] == 1 and stored.keys() == arrays.keys()
    for name, array in arrays.items():
        np.testing.assert_array_equal(stored[name], array, strict=True)
