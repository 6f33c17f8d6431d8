"""The examples of the manual run, and its links lead somewhere."""

import re

import pytest

from tests.helpers import ROOT


def code_blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.M | re.S)


@pytest.mark.filterwarnings("ignore::medseq.errors.MedseqWarning")
@pytest.mark.parametrize(
    ("page", "made"),
    [
        ("library", "mvad.medseq"),
        ("plots", "odds.pdf"),
        ("tutorial", "typology.png"),
        ("channels", "channels.png"),
    ],
)
def test_the_python_examples_run(page, made, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("".join(code for kind, code in code_blocks(f"docs/{page}.md") if kind == "python"), {})
    assert (tmp_path / made).stat().st_size > 1000


def test_the_manual_s_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for name, anchor in re.findall(
            r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text("utf-8")
        ):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name}: {name}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
                anchors = [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
                assert anchor in anchors, f"{page.name}: {name}#{anchor}"
