"""How results look in a notebook."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

# Jupyter would otherwise typeset whatever a user's text has between two dollar signs.
_PLAIN_TEXT = "tex2jax_ignore mathjax_ignore"


def html_summary(title: str, lines: Iterable[str], tables: Mapping[str, Any]) -> str:
    """HTML for a notebook: a title, a few sentences, and captioned tables, all escaped."""
    parts = [f"<p><strong>{escape(title)}</strong></p>"]
    parts += [f"<p>{escape(line)}</p>" for line in lines]
    for caption, table in tables.items():
        shown = table.to_html(max_rows=30, max_cols=20, border=0, float_format="{:.2f}".format)
        parts += [f"<p><em>{escape(caption)}</em></p>", shown]
    return f'<div class="{_PLAIN_TEXT}">{"".join(parts)}</div>'
