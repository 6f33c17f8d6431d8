import jsonschema
import pytest

from medseq import MedseqError
from medseq.pipeline.config import Config
from medseq.pipeline.config_file import read_config
from medseq.pipeline.config_schema import generated_files
from tests.helpers import ROOT
from tests.pipeline.project import Project

MINIMAL = "data: {path: d.csv, sequence: [a, b]}\n"


def read(tmp_path, text):
    (tmp_path / "my.yaml").write_text(text, "utf-8")
    return read_config([tmp_path / "my.yaml"])


def test_the_defaults(tmp_path):
    config = read(tmp_path, MINIMAL + "models:\n")
    assert (config.output, config.data.path) == (str(tmp_path / "results"), str(tmp_path / "d.csv"))
    assert (config.models.strategy, config.bootstrap.replicates) == ("thorough", 1000)
    assert list(config.models.space().groups) == list(range(1, 13))


def test_the_paper_s_config_has_193_cells():
    assert len(read_config([ROOT / "config.yaml"]).models.space().cells()) == 193


def test_names_stay_as_they_were_typed(tmp_path):
    config = read(tmp_path, "data: {path: d.csv, sequence: [010, 1993.10], states: [no, NA, None]}")
    assert (config.data.sequence, config.data.states) == (["010", "1993.10"], ["no", "NA", "None"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bootstrap: {replicats: 5}", "bootstrap.replicats: .*Did you mean 'replicates'"),
        ("strategy: quick", "Did you mean 'models.strategy'"),
        ("models: {strategy: fast}", "models.strategy is 'fast', but .*'quick'"),
        ("models: {groups: {from: 1, too: 3}}", "models.groups.to: this key is required"),
        ("models: {groups: {from: 5, to: 3}}", "swap them"),
        ("models: {groups: 2-5}", "write .from: 2, to: 5."),
        (
            "models: {criterion: cv, start: {path: s.csv}}",
            "made with the people who are to be held out",
        ),
        ("models: {criterion: nec, algorithm: CEM}", "soft memberships"),
        ("models: {groups: {from: 1, to: 99999999}}", "less than or equal to 200"),
        ("models: {groups: [1], types: [UU]}", "no model G = 1 UU"),
        ("models: {smoothing: -1}", "models.smoothing is '-1'"),
        ("report: {colours: {a: bleu}}", "The colour of 'a' is 'bleu'"),
        ("bootstrap: {replicates: 1}", "at least 2 replicates"),
        ("bootstrap: {method: replicate_weights}", "needs `data.replicate_weights`"),
        ("seed: 1\nseed: 2", "line 3: 'seed' stands twice"),
        ("models: [", "line 2: this is not valid YAML"),
        ("seed: &loop [*loop]", "contains itself"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(tmp_path, text, message):
    with pytest.raises(MedseqError, match=f"(?s)my.yaml.*{message}"):
        read(tmp_path, MINIMAL + text)


@pytest.mark.parametrize(
    ("keys", "meant"),
    [("align: {orign: born}", "origin"), ("channels: {work: {sequense: [a]}}", "sequence")],
)
def test_a_slip_deep_inside_a_section_gets_a_suggestion(tmp_path, keys, meant):
    with pytest.raises(MedseqError, match=f"Did you mean '{meant}'"):
        read(tmp_path, f"data: {{path: d.csv, {keys}}}")


@pytest.mark.parametrize(
    "text",
    [
        "seed: !!python/object/apply:os.mkdir [proof]",
        "__use_yte__: true\nseed: ?open('proof', 'w')",
    ],
)
def test_a_config_cannot_run_code(tmp_path, text):
    project = Project.new(tmp_path / "p")
    project.config_file.write_text(MINIMAL + text, "utf-8")
    assert "needs correcting" in project.run(status=1)
    assert not (project.folder / "proof").exists()


@pytest.mark.slow
def test_snakemake_checks_the_config_before_any_job(tmp_path):
    project = Project.new(tmp_path / "p")
    project.configure(models={"typs": ["CC"]})
    assert "Did you mean 'types'" in project.snakemake(status=1)
    assert not project.results.exists()


def test_the_schema_asks_for_a_path_or_for_channels():
    schema = Config.model_json_schema()
    checker = jsonschema.Draft202012Validator(schema)
    assert checker.is_valid({"data": {"path": "d.csv"}})
    assert checker.is_valid({"data": {"channels": {"work": {"path": "work.csv"}}}})
    assert not checker.is_valid({"data": {"id": "id"}})


def test_the_schema_and_the_reference_page_are_current():
    for path, content in generated_files().items():
        assert (ROOT / path).read_text("utf-8") == content, (
            "run python -m medseq.pipeline.config_schema"
        )
