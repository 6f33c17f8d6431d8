"""What the methods paragraph tells a referee."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import medseq
from medseq.dissimilarity.measures.config import DistanceConfig
from medseq.dissimilarity.measures.measure import Measure
from medseq.reading.config import DataConfig
from medseq.reading.load import load_data
from medseq.report.page.methods import cited_references, methods_paragraph
from medseq.report.views import readable_tables
from medseq.typology.typology import clustering_of
from tests.helpers import survey
from tests.report import cases
from tests.report.analyses import analyse, analyse_typology, text_of


@pytest.fixture(scope="module")
def panel(tmp_path_factory):
    """Two files of 40 people. Five lack the second weight, and two of the others an age."""
    folder, people = tmp_path_factory.mktemp("panel"), np.arange(40)
    for wave, times in (("wave1", range(1, 5)), ("wave2", range(5, 9))):
        states = {f"m{time}": np.where(people % 2, "job", "school") for time in times}
        columns = {"id": people, "w": 1.0 + people % 3, "health": people % 7, **states}
        frame = pd.DataFrame(columns | {"region": people // 20, "town": people // 4})
        if wave == "wave2":
            frame["w"] = frame["w"].mask(people < 5)
            frame["age"] = np.where(people > 37, np.nan, 20 + people % 5)
        frame.to_csv(folder / f"{wave}.csv", index=False)
    paths = [str(folder / "wave1.csv"), str(folder / "wave2.csv")]
    return {"path": paths, "id": "id", "sequence": {"from": "m1", "to": "m8"}}


def analysis_of(keys):
    config = DataConfig.model_validate(keys)
    data = load_data(config)
    typology = medseq.Typology.from_labels(data, data.codes[:, 0] + 1)
    return analyse_typology(typology, data_config=config)


def test_it_says_who_was_left_out_and_names_the_weights(panel, tmp_path):
    analysis = analysis_of(
        panel
        | {"weights": "wave2.w", "where": {"wave2.w": {"not": ""}, "region": {"from": 0, "to": 1}}}
        | {"covariates": ["age", "wave2.health"], "missing_covariates": "drop"}
        | {"strata": "region", "psu": "town"}
    )
    paragraph, page = methods_paragraph(analysis), text_of(analysis, tmp_path)
    facts = ["33 people", "“w” (wave2) was not missing", "at least 0 and at most 1", "35 of 40"]
    facts += ["Of 35 people, we excluded 2", "'age' missing: 2", "the column “w” (wave2)"]
    facts += ["age and health (wave2)", "strata (“region”)", "units (“town”)"]
    assert [fact for fact in facts if fact not in paragraph] == []
    assert "wave2." not in paragraph
    assert readable_tables(analysis)["covariates"]["Term"].tolist() == ["age", "health (wave2)"]
    assert page.index("the column “w”") < page.index("typical trajectories")


def test_it_says_that_there_are_no_weights_and_that_rows_were_counted(panel, tmp_path):
    analysis = analysis_of(panel | {"path": panel["path"][0], "sequence": ["m1"], "frequency": "w"})
    paragraph = methods_paragraph(analysis)
    assert "79 people" in paragraph and "people in its column “w”" in paragraph
    assert "no weights" in paragraph and "No person was excluded" in paragraph
    assert text_of(analysis, tmp_path).count("no weights") == 2


@pytest.mark.parametrize(
    ("keys", "fact"),
    [
        ({"drop_first": 2}, "left out the first 2 time points"),
        ({"every": 3}, "the first of every 3"),
        ({"every": 2, "coarsen": "commonest"}, "every 2 time points into one"),
        ({"align": {"state": "job"}}, "first entry into job"),
    ],
)
def test_it_says_how_time_was_thinned(panel, keys, fact):
    assert fact in methods_paragraph(analysis_of(panel | keys))
    assert fact not in methods_paragraph(analysis_of(panel))


@pytest.mark.parametrize(
    ("method", "start", "distance", "authors"),
    [
        ("kmedoids", None, {"measure": "om"}, ["Abbott", "Kaufman"]),
        ("kmedoids", "ward", {"measure": "dynamic_hamming"}, ["Kaufman", "Lesnard", "Ward"]),
        ("kmedoids", "medoids", {"measure": "chi2"}, ["Deville"]),
        ("ward", None, {"measure": "om_spell"}, ["Studer", "Ward"]),
        ("ward_d", None, {"measure": "euclid"}, ["Studer", "Ward"]),
    ],
)
def test_each_method_and_measure_has_its_source(panel, method, start, distance, authors):
    analysis = analysis_of(panel)
    model = clustering_of(analysis.typology)
    model.method, model.start, model.other_orders = method, start, [0.9, 0.42] * ("ward" in method)
    words = Measure.of(model.data, DistanceConfig(**distance)).in_words()
    analysis = replace(analysis, summary={**analysis.summary, "distance": words, "remarks": []})
    paragraph = methods_paragraph(analysis)
    assert ("0.42" in paragraph) == ("ward" in method)
    works = [work for work in cited_references(paragraph) if "WeightedCluster" not in work]
    assert [work.split(",")[0] for work in works] == authors
    cited = set(re.findall(r"\([A-Z][\w .]+, \d{4}\)", paragraph))
    assert len(cited) == len(cited_references(paragraph))


def test_it_counts_the_stable_clusters(paper):
    overlaps = paper.uncertainty.stability["jaccard"].iloc[:10]
    paragraph = methods_paragraph(paper)
    assert f"Of the 10 clusters, {(overlaps >= 0.75).sum()} reached" in paragraph
    assert f"{overlaps.min():.2f} to {overlaps.max():.2f}" in paragraph
    assert "Hennig" not in methods_paragraph(analyse(paper.fit))


def test_it_names_the_rarer_choices_of_a_mixture():
    options = {"central": "medoid", "smoothing": 0.5, "ridge": 0.25}
    fit = cases.quick(survey(60)[0], 2, "CC", ["x"], **options)
    summary = {"adopted": 2, "min_share": 0.03, "keep": ["x"], "after_end": {"": "dead"}}
    grid = pd.DataFrame({"G": [2, 3], "model": "CC", "status": "ok"})
    analysis = analyse(fit, grid, summary=summary | {"gaps_as_state": [""]})
    paragraph = methods_paragraph(replace(analysis, uncertainty=medseq.jackknife(fit)))
    facts = ["observed sequences", "pseudo-count of 0.5.", "penalty of 0.25.", "G = 2 and 3"]
    facts += ["model CC. We ourselves", "3.0%", "kept x", "“dead”", "their own.", "t with 59"]
    assert [fact for fact in facts if fact not in paragraph] == []
    equal = cases.quick(fit.data, 3, "CCN", proportions="equal")
    paragraph = methods_paragraph(analyse(equal, grid, summary={"criterion": "distinct"}))
    assert "other than noise." in paragraph and "adjusted ICL" in paragraph


def test_it_names_the_unit_of_time_and_the_origin_in_each_channel(panel):
    work = {"layout": "long", "time": "date", "state": "job", "time_unit": "year"}
    channels = {"work": work | {"align": {"origin": "born"}}, "log": work | {"time_unit": "event"}}
    config = DataConfig.model_validate({"path": "a.csv", "id": "id", "channels": channels})
    paragraph = methods_paragraph(replace(analysis_of(panel), data_config=config))
    assert re.search("work, .*“born”.* work, .* each year.* log, .* events", paragraph)
