"""A key that has no effect gets a warning, and one that has an effect gets none."""

import re

import pytest
import yaml

from medseq.pipeline.config import Config
from medseq.pipeline.unused_keys import unused_keys
from tests.helpers import ROOT

DATA = {"path": "x.csv", "id": "id", "sequence": ["a", "b"]}
KMEDOIDS = "typologies: {method: kmedoids}, "


@pytest.mark.parametrize(
    ("sections", "expected"),
    [
        (KMEDOIDS + "models: {criterion: bic, start: random}", "models.start models.criterion"),
        (KMEDOIDS + "models: {start: ward, groups: 3, min_share: 0.1, reference: 2}", ""),
        (
            KMEDOIDS + "models: {types: CC}, stepwise: {directions: []}",
            "models.types stepwise.directions",
        ),
        ("typologies: {method: ward}, models: {start: ward}", "models.start"),
        ("typologies: {method: ward, adopt: 2}, models: {min_share: 0.1}", "models.min_share"),
        ("typologies: {medoids: [1, 2]}", "typologies.medoids"),
        (KMEDOIDS + "previous: old, wave: {typology: fixed}", "typologies.method"),
        (
            "typologies: {method: kmedoids, medoids: [1], adopt: 2}, models: {start: ward}",
            "models.start typologies.adopt",
        ),
        ("typologies: {column: c}, distance: {measure: om}, models: {reference: 0}", ""),
        ("typologies: {column: c}, bootstrap: {replicates: 9}", "bootstrap.replicates"),
        ("typologies: {column: c}, models: {groups: 3}", "models.groups"),
        ("typologies: {column: c}, models: {groups: 3}, baselines: {methods: [markov]}", ""),
        ("typologies: {adopt: 3}, models: {criterion: icl, smoothing: 1}", "models.criterion"),
        ("typologies: {adopt: 3}, models: {smoothing: cv}", "models.smoothing"),
        ("models: {strategy: quick, effort: 2}", "models.effort"),
        ("models: {effort: 2, folds: 3, smoothing: cv, tau0: 0.1}", ""),
        (
            "models: {folds: 3, ridge: 1, types: CC, tau0: 0.1}",
            "models.folds models.tau0 models.ridge",
        ),
        ("models: {keep: [x], proportions: equal, ridge: 1}", "models.proportions"),
        ("distance: {measure: hamming, indel: 1, substitution: 2}", "distance.indel"),
        ("distance: {measure: chi2, step: 2, substitution: 2}", "distance.substitution"),
        ("distance: {step: 2, duration_cost: 1}", "distance.duration_cost distance.step"),
        ("distance: {path: m.csv, measure: om}", "distance.measure"),
        ("distance: {measure: hamming, indel: 1}, baselines: {methods: [ward_om]}", ""),
        ("distance: {indel: 1}, typologies: {enabled: false}", "distance.indel"),
        ("baselines: {starts: 3}", "baselines.starts"),
        ("baselines: {methods: [hmm], starts: 3, hidden_states: 2, indel: 1}", "baselines.indel"),
        (
            "baselines: {methods: [ward_om], starts: 3, hidden_states: 2}",
            "baselines.hidden_states baselines.starts",
        ),
    ],
)
def test_exactly_the_keys_without_effect_are_named(sections, expected):
    config = Config.model_validate({"data": DATA, **yaml.safe_load(f"{{{sections}}}")})
    subjects = " ".join(warning.partition("no effect")[0] for warning in unused_keys(config))
    assert re.findall("`(.*?)`", subjects) == expected.split()


def test_the_paper_s_config_has_no_unused_key():
    paper = yaml.safe_load((ROOT / "config.yaml").read_text("utf-8"))
    assert unused_keys(Config.model_validate(paper)) == []
