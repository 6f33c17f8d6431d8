"""R's workspaces, matrices, lists and attributes."""

import gzip
from pathlib import Path

import pytest

from medseq import MedseqError
from medseq.reading.formats.files import read_tables
from tests.reading.helpers import said, spelt

FILES = Path(__file__).with_name("files")
CASES = FILES / "cases"
FOUR = {"from": "t1", "to": "t4"}


@pytest.mark.parametrize("name", ["workspace", "workspace_ascii", "workspace_old"])
def test_the_data_frame_is_found_among_models_functions_and_matrices(name, load):
    path = FILES / f"{name}.RData"
    assert [table.title for table in read_tables(path)] == ["tally", "people"]
    data = load(path, id="id", sequence=["t1", "t2"])
    assert spelt(data) == ["a b 1", "a b 2", "Zürich ."]
    assert data.ids.tolist() == [3, 2, 1]


@pytest.mark.parametrize(
    ("name", "first_id"), [("ws_function.RData", 1), ("ws_glm.RData", 1), ("altrep_desc.rds", 30)]
)
def test_workspaces_and_counted_columns(name, first_id, load):
    data = load(CASES / name, id="id", sequence=["t1", "t2", "t3"])
    assert (len(data), data.ids[0], spelt(data)[0]) == (30, first_id, "work school work")


def test_a_file_that_is_cut_short_is_refused(load, write):
    whole = gzip.decompress((CASES / "matrix.rda").read_bytes())
    for length in range(0, len(whole), 23):
        with pytest.raises(MedseqError, match=r"Cannot read cut\.rda"):
            load(write(whole[:length], "cut.rda"), sequence=FOUR)


@pytest.mark.parametrize(
    ("name", "table", "first"),
    [
        ("matrix.rda", None, "A A B B"),
        ("matrix.rda", "m", "A A B B"),
        ("list.rda", "x$work", "A A B B"),
        ("list.rda", "family", "A C C C"),
    ],
)
def test_matrices_and_members_of_a_list(name, table, first, load):
    data = load(CASES / name, table=table, sequence=FOUR)
    assert (data.codes.shape, data.states, spelt(data)[0]) == ((6, 4), ("A", "B", "C"), first)


def test_a_list_of_several_matrices_needs_a_choice(load):
    with pytest.raises(MedseqError, match=r"Set `table` to one of 'x\$work', 'x\$family'"):
        load(CASES / "list.rda", sequence=FOUR)


@pytest.mark.parametrize("name", ["labelled.rda", "stslist.rda"])
def test_labels_on_text_codes(name, load):
    data = load(CASES / name, sequence=FOUR, states=["A", "B", "C"])
    assert data.state_names == {"A": "school", "B": "job", "C": "care"}


def test_a_traminer_object_offers_its_weights(load):
    unweighted = load(CASES / "stslist.rda", sequence=FOUR)
    assert "`weights: weights`" in said(unweighted)
    assert unweighted.weights.tolist() == [1] * 6
    weighted = load(CASES / "stslist.rda", sequence=FOUR, weights="weights")
    assert weighted.weights.tolist() == [1, 2, 3, 4, 5, 6]


def test_a_list_of_vectors_has_a_sequence_in_each(load):
    data = load(CASES / "clicks.RData", sequence={"from": "t1", "to": "t5"})
    assert spelt(data) == ["1 1 2 3 .", "2 2 3 . .", "1 3 3 3 2"]


def test_a_file_without_a_table_says_what_it_holds():
    with pytest.raises(MedseqError, match=r"class 'Panel' called 'p' \(with 'y', 'n'\).*saveRDS"):
        read_tables(CASES / "s4.rda")
