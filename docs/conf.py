"""Sphinx's settings for the manual. `make docs` builds it into site/."""

import ast
import os
import re
import warnings
from pathlib import Path
from typing import Any

from pygments.lexers import PythonLexer, TextLexer
from sphinx.application import Sphinx

import medseq

project = "medseq"
release = medseq.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3

autodoc_default_options = {"members": True, "inherited-members": "Typology, BaseException"}
autodoc_member_order = "groupwise"
autodoc_typehints = "none"  # the docstrings give the types in words
autodoc_class_signature = "separated"
default_role = "literal"
napoleon_custom_sections = [("Attributes", "params_style")]  # one entry may have several names
napoleon_use_rtype = False

html_theme = "furo"  # it loads no fonts or scripts from the network
html_title = f"medseq {release}"
html_copy_source = html_show_copyright = html_use_index = html_domain_indices = False
html_show_search_summary = False  # browsers forbid fetching the excerpts from file://

PYTHON_BLOCK = re.compile(r"^```python\n(.*?)^```\n", re.M | re.S)


def draw_gallery(app: Sphinx, page: str, source: list[str]) -> None:
    """Run the gallery's examples, and show the figure under each one that ends in a plot."""
    if page != "plots":
        return
    names: dict[str, Any] = {}
    folder = Path(app.doctreedir) / "gallery"
    folder.mkdir(parents=True, exist_ok=True)

    def with_figure(block: re.Match[str]) -> str:
        *before, last = map(ast.unparse, ast.parse(block[1]).body)
        if not (plot := re.match(r"plots\.(\w+)", last)):
            exec(block[1], names)
            return block[0]
        exec("\n".join(before), names)
        file = folder / f"{plot[1]}.png"
        eval(last, names).savefig(file, dpi=110)
        path = Path(os.path.relpath(file, app.srcdir)).as_posix()
        return f"{block[0]}\n![The figure of plots.{plot[1]}](<{path}>)\n\n"

    with warnings.catch_warnings(action="ignore", category=medseq.MedseqWarning):
        source[0] = PYTHON_BLOCK.sub(with_figure, source[0])


def is_skipped(app: Sphinx, kind: str, name: str, member: Any, skip: bool, _: Any) -> bool:
    """Users make no object directly, and a class's own docstring describes its attributes."""
    return skip or name in ("__init__", "__new__") or not (callable(member) or kind == "module")


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
    app.add_lexer("snakemake", PythonLexer)
    app.connect("source-read", draw_gallery)
    app.connect("autodoc-skip-member", is_skipped)
