"""The reproduction table as a page of Markdown. docs/reproduction.md is a copy of it."""

from numbers import Integral, Real
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, StrictUndefined

from medseq.paper import tables
from medseq.paper.evidence import PaperFindings
from medseq.paper.reanalyses import THOROUGH_MOST_GROUPS
from medseq.paper.verdicts import AGREES, DIFFERS
from medseq.report.cells import format_columns, number

MOST_LISTED = 4  # a claim with more values is shown by its worst one
_HIDDEN = {"method": "fit", "loglik": "log-likelihood", "wasw": "wASW", "wdbs": "wDBS"}


def summarise(comparison: pd.DataFrame) -> pd.DataFrame:
    """Reduce the comparison of single values to a row of text for each claim of the paper."""
    rows = []
    for _, values in comparison.groupby("claim", sort=False):
        first, differing = values.iloc[0], values[values["verdict"] == DIFFERS]
        suspects = differing if len(differing) else values
        gaps = suspects["difference"].abs().fillna(float("inf"))  # a value we lack is the worst
        worst = suspects.loc[[gaps.idxmax()]]
        what, shown = first["what"], values
        if len(values) > MOST_LISTED:
            which = "the worst is" if gaps.max() else "for example"
            what, shown = f"{what} ({len(values)} values; {which} {worst['item'].iloc[0]})", worst
        elif len(values) > 1:
            what = f"{what} ({'; '.join(values['item'])})"
        count = f" ({len(differing)} of {len(values)})" if len(values) > 1 else ""
        rows.append(
            {
                "Where": first["source"],
                "What": what,
                "Paper": "; ".join(map(_format_value, shown["paper"])),
                "Ours": "; ".join(map(_format_value, shown["ours"])),
                "Difference": number(worst["difference"].iloc[0], 3).removesuffix(".000"),
                "Rule": first["rule"],
                "Verdict": DIFFERS + count if len(differing) else AGREES,
            }
        )
    return pd.DataFrame(rows)


def reproduction_page(evidence: PaperFindings, comparison: pd.DataFrame) -> str:
    """The Markdown page on which of the paper's claims we reproduce, and why others differ."""
    summary, thorough = summarise(comparison), evidence.reanalyses["thorough"]
    differing = comparison[comparison["verdict"] == DIFFERS].drop_duplicates("claim")
    causes = differing.assign(cause=differing["cause"].replace("", "We know of no cause."))
    environment = Environment(
        undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True
    )
    environment.filters |= {"table": _markdown, "number": number}
    template = environment.from_string(Path(__file__).with_name("page.md").read_text("utf-8"))
    return template.render(
        summary=summary.assign(Verdict=summary["Verdict"].str.replace(DIFFERS, f"**{DIFFERS}**")),
        agreeing=(summary["Verdict"] == AGREES).sum(),
        values=comparison["verdict"].value_counts().reindex([AGREES, DIFFERS], fill_value=0),
        causes=causes.groupby("cause", sort=False)["what"].agg("; ".join).to_dict(),
        hidden=evidence.comparators["hidden_markov"][list(_HIDDEN)].rename(columns=_HIDDEN),
        reanalyses=tables.reanalyses(evidence),
        published=evidence.fit,
        thorough=thorough,
        most_groups=THOROUGH_MOST_GROUPS,
        held_out=evidence.held_out,
        clusters=tables.thorough_clusters(evidence),
        run=evidence.main.summary,
    )


def _format_value(value: Any) -> str:
    """One published or measured value as text, rounded if it is a fraction."""
    if isinstance(value, Real) and not isinstance(value, Integral):
        return number(value, 3).removesuffix("0") if abs(float(value)) < 100 else number(value)
    return "none" if value is None else str(value)


def _markdown(table: pd.DataFrame, digits: int = 2) -> str:
    """A data frame as a Markdown table, with numbers rounded and aligned to the right."""
    shown = format_columns(table, digits)
    rule = ["---:" if column.is_numeric else "---" for column in shown]
    rows = zip(*(column.cells for column in shown), strict=True)
    lines = [[column.heading for column in shown], rule, *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
