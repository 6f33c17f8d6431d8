"""Tables as booktabs LaTeX that compiles whatever their text holds."""

import re
import unicodedata

import pandas as pd

from medseq.report.cells import MINUS, format_columns

LONGEST_CELL = 44  # characters; a longer one wraps
_SPECIAL = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    # Braces keep a bracket or a star from being read as an argument of the \\ before it.
    **{character: f"{{{character}}}" for character in "[]*`"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    MINUS: "$-$",
    "∞": r"$\infty$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
}
_PLAIN_LETTERS = "ßæÆøØœŒłŁ£§°\N{EN DASH}\N{EM DASH}\N{RIGHT SINGLE QUOTATION MARK}"
_OGONEK = "\N{COMBINING OGONEK}"  # the one accent of Latin Extended-A that the default fonts lack


def tabular(table: pd.DataFrame, digits: int = 2) -> str:
    """A table as a LaTeX tabular, with its numbers rounded to `digits` decimals."""
    shown = format_columns(table, digits)
    alignment = "".join("r" if column.is_numeric else "l" for column in shown)
    heading, *body = (
        " & ".join(map(_escape_cell, row)) + r" \\"
        for row in zip(*([column.heading, *column.cells] for column in shown), strict=True)
    )
    lines = [r"% Needs \usepackage{booktabs}.", rf"\begin{{tabular}}{{{alignment}}}"]
    lines += [r"\toprule", heading, r"\midrule", *body, r"\bottomrule", r"\end{tabular}", ""]
    return "\n".join(lines)


def escape(text: str) -> str:
    """Any text as LaTeX that prints that text, on one line."""
    text = " ".join(unicodedata.normalize("NFC", text).split())
    escaped = "".join(map(_escape_character, text))
    return re.sub("-(?=-)", "-{}", escaped)  # two hyphens make no dash


def _escape_cell(text: str) -> str:
    """A cell's text as LaTeX, in a box that wraps it if it is long."""
    escaped = escape(text)
    if len(text) <= LONGEST_CELL:
        return escaped
    return rf"\parbox[t]{{0.4\linewidth}}{{\raggedright {escaped}\strut}}"


def _escape_character(character: str) -> str:
    """One character as LaTeX that prints it, or its Unicode number where pdfLaTeX cannot."""
    if character in _SPECIAL:
        return _SPECIAL[character]
    if not character.isprintable():
        return " "
    parts = unicodedata.normalize("NFD", character)  # a letter, then its accents
    is_latin = parts[0].isascii() and ord(character) < 0x180 and _OGONEK not in parts
    if is_latin or character in _PLAIN_LETTERS:
        return character
    # XeLaTeX and LuaLaTeX print the character. pdfLaTeX would stop at it, so it gets the number.
    return rf"\ifdefined\Umathcode {character}\else{{[U+{ord(character):04X}]}}\fi{{}}"
