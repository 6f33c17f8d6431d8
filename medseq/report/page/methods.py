"""The text for a manuscript: the methods paragraph, its references, and the captions.

The wording is in templates/manuscript.
"""

import re
from collections.abc import Callable
from pathlib import Path

import yaml

from medseq.report.analysis import Analysis
from medseq.report.page.context import TEMPLATES, shared_variables

_REFERENCES = Path(__file__).with_name("templates") / "manuscript" / "references.yaml"
# The words that name a measure or a method, and its source. Longer names come first.
_SOURCES = {
    "optimal matching of spells": "Studer and Ritschard, 2016",
    "optimal matching": "Abbott and Forrest, 1986",
    "dynamic Hamming distance": "Lesnard, 2010",
    "Euclidean distance between state distributions": "Studer and Ritschard, 2016",
    "chi-square distance between state distributions": "Deville and Saporta, 1983",
    "k-medoids": "Kaufman and Rousseeuw, 1990",
    "Ward's method": "Ward, 1963",
}


def methods_paragraph(analysis: Analysis) -> str:
    """Describe the data, the clustering and the regressions, each on a line, with citations."""
    variables, topics = shared_variables(analysis), ("sample", "clustering", "inference")
    texts = (TEMPLATES.get_template(f"manuscript/{t}.txt").render(variables) for t in topics)
    paragraph = analysis.with_plain_names("\n".join(" ".join(text.split()) for text in texts))
    uncited = {words: f" ({source})" for words, source in _SOURCES.items()}  # cite each once
    return re.sub("|".join(_SOURCES), lambda name: name[0] + uncited.pop(name[0], ""), paragraph)


def cited_references(paragraph: str) -> list[str]:
    """The works that a methods paragraph cites, in alphabetical order. Stars mark italics."""
    works = yaml.safe_load(_REFERENCES.read_bytes())
    return [work for citation, work in works.items() if f"({citation})" in paragraph]


def main_captions(analysis: Analysis) -> dict[tuple[str, str], tuple[str, str]]:
    """The title and the note of each main table and figure, in the order of a manuscript.

    A key is "table" or "figure", and the stem of its file. A run need not have them all.
    """
    captions = {}

    def caption(kind: str, name: str, title: str, caller: Callable[[], str]) -> str:
        captions[kind, name] = title, analysis.with_plain_names(" ".join(caller().split()))
        return ""

    template = TEMPLATES.get_template("manuscript/captions.txt")
    template.render(shared_variables(analysis), caption=caption)
    return captions
