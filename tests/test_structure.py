"""What follows the clustering reads any typology."""

import re

from tests.helpers import ROOT

SHOW_A_LIKELIHOOD = {
    "inference/membership/gating.py",
    "report/page/mixture.py",
    "report/plots/diagnostics.py",
    "report/plots/effects.py",
}


def test_no_two_classes_share_a_name():
    texts = [file.read_text("utf-8") for file in (ROOT / "medseq").rglob("*.py")]
    names = [name for text in texts for name in re.findall(r"^class ([A-Z]\w+)", text, re.M)]
    assert len(names) > 100 and [name for name in names if names.count(name) > 1] == []


def test_only_the_parts_that_show_a_likelihood_reach_into_a_fit():
    package = ROOT / "medseq"
    downstream = [*package.glob("report/**/*.py"), *package.glob("inference/**/*.py")]
    downstream += package.glob("export/**/*.py")
    reaching = {
        path.relative_to(package).as_posix()
        for path in downstream
        if re.search(r"\b(internals|FittedModel)\b", path.read_text("utf-8"))
    }
    assert reaching == SHOW_A_LIKELIHOOD
