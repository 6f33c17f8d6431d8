"""The user's own words reach an export, but not the ids and sequences in them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import medseq
from medseq.export.release import Results, released_tables
from medseq.export.writing.folder import write_export
from medseq.export.writing.page import notices
from tests.helpers import from_codes

pytestmark = pytest.mark.filterwarnings("ignore::medseq.errors.MedseqWarning")
CLUSTER = np.arange(180) % 3
DATA = from_codes(CLUSTER[:, None].repeat(4, axis=1))
LONG_IDS = pd.Index(770_001 + np.arange(180))
MEDOIDS = np.array([105, 52, 77])  # positions, one in each cluster


def exported(data, labels=CLUSTER + 1, names=None, **results):
    typology = medseq.Typology.from_labels(data, labels)
    return released_tables(
        Results(typology.with_names(names) if names else typology, **results), 10
    )


def text_of(tables):
    return "\n".join(table.to_csv() for table in tables.values())


@pytest.mark.parametrize(
    ("ids", "labels"),
    [
        (LONG_IDS, LONG_IDS[MEDOIDS]),
        (LONG_IDS, MEDOIDS + 1),  # row numbers, as R gives them
        (LONG_IDS, [f"medoid{each}.0" for each in LONG_IDS[MEDOIDS]]),
        (pd.Index([f"{n:05}" for n in range(501, 681)]), 501 + MEDOIDS),
        (pd.Index([f"AB-{n}x" for n in range(500, 680)]), [f"like AB-{500 + n}x" for n in MEDOIDS]),
        (pd.MultiIndex.from_arrays([LONG_IDS, [1] * 180]), LONG_IDS[MEDOIDS]),
        (LONG_IDS, ["s0-s0-s1-s1", "(s1,1)-(s2,3)", "s2/2-*/2"]),
    ],
)
def test_clusters_that_are_named_after_their_medoids_lose_the_names(ids, labels):
    data = replace(DATA, ids=ids, states=("a", "b", "c"))
    labels = [str(each).replace("s0", "a").replace("s1", "b").replace("s2", "c") for each in labels]
    tables = exported(data, pd.Series(np.array(labels)[CLUSTER], ids, name="pam"))
    assert tables["clusters"]["name"].tolist() == [""] * 3
    assert tables["withheld"]["what"].str.contains("names").any()


def test_ordinary_names_stay():
    names = {1: "Type 1: school-work", 2: "Born after 1990", 3: "A and B"}
    assert exported(DATA, names=names)["clusters"]["name"].tolist() == list(names.values())


@pytest.mark.parametrize(
    "levels",
    [MEDOIDS + 1001, MEDOIDS + 1, [f"m{n + 1001}" for n in MEDOIDS], ["s0-s0-s1-s1", "x", "y"]],
)
def test_a_column_of_medoids_is_withheld(levels):
    columns = pd.DataFrame({"pam": np.array(levels)[CLUSTER], "wave": CLUSTER + 1})
    columns["cohort"] = np.where(np.arange(180) < 90, 1010, 1020)  # one is a member's id by chance
    columns = columns.astype("category")
    data = replace(DATA, ids=pd.Index(1001 + np.arange(180)))
    tables = exported(data, columns=columns, by="pam", profile=list(columns))
    assert set(tables["profile"]["column"]) == {"wave", "cohort"} and "by_states" not in tables


@pytest.mark.slow
def test_an_id_is_replaced_wherever_else_it_is_written(tmp_path):
    levels = np.where(np.arange(180) < 90, "near 770005", "near 770006")
    data = replace(
        DATA,
        ids=LONG_IDS,
        states=("770001", "s1", "s2"),
        state_names={"s1": "as 770002"},
        covariates=pd.DataFrame({"x770003": pd.Categorical(levels)}),
        dropped=pd.DataFrame({"id": [880_001], "reason": ["no state"]}, index=[180]),
    )
    typology = medseq.Typology.from_labels(data, CLUSTER + 1)
    found = medseq.covariate_effects(typology)
    sources = {"covariates": found.tests, "covariate_effects": found.effects}
    sources = {stem: table.astype(str) for stem, table in sources.items()}
    columns = pd.DataFrame({"by_880001": np.arange(180) < 3, "y 770004": np.arange(180.0)})
    results = Results(typology, {}, sources, columns, profile=list(columns))
    write_export(results, tmp_path, 10)
    for path in (*tmp_path.glob("tables/*"), tmp_path / "report.html"):
        text = path.read_text("utf-8")
        assert "77000" not in text and "880001" not in text, path
    effects = pd.read_csv(tmp_path / "tables" / "covariate_effects.csv")
    levels = pd.read_csv(tmp_path / "tables" / "profile.csv")["level"].dropna().unique()
    assert effects["change"][0] == f"{levels[1]} vs {levels[0]}" and levels[0].startswith(
        "near [id"
    )


def test_the_medoids_of_a_typology_by_distance_stay_inside():
    typology = medseq.typologies(replace(DATA, ids=LONG_IDS), [3], method="kmedoids").fit(3)
    assert typology.clusters["medoid_id"].isin(LONG_IDS).all()
    sources = {"quality": typology.quality.reset_index().astype(str)}
    tables = released_tables(Results(typology, tables=sources), 10)
    assert "77000" not in text_of(tables) and "[id" not in text_of(tables)


@pytest.mark.parametrize("text", ["=1+1", "+cmd", "-a", "@SUM(A1)"])
def test_a_name_that_starts_as_a_formula_is_warned_of(text):
    assert len(notices(exported(DATA, names={1: "Plain"}))) == 1
    assert text in notices(exported(DATA, names={1: text}))[-1]
    columns = pd.DataFrame({"x": pd.Categorical(np.where(np.arange(180) < 90, text, "b"))})
    assert text in notices(exported(DATA, columns=columns, profile=["x"]))[-1]
