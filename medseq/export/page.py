"""The report of an export, from its tables and figures alone."""

from base64 import b64encode
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from medseq import wording
from medseq.export.crosstab import ALL, POOLED
from medseq.report import cells

NO_SUBSTITUTE = (
    "This export prepares for a data centre's output check. It does not replace it, and nothing "
    "here may leave before that check."
)
LEADERS = 10
_FORMATS = {"share": cells.percent, "p_value": cells.p_value}
_SPELLINGS = "BIC ICL AIC ASW wASW wDBS PBC HG HC CH df Rand"
_HEADINGS = {
    "model": "Precision model",
    "gating": "Covariates",
    "loglik": "Log-likelihood",
    "n_parameters": "Parameters",
    "df_residual": "Residual df",
    "posterior": "Mean probability",
    "std_error": "SE",
    "fixed_std_error": "SE, clusters as known",
    "statistic": "F",
    "p_value": "p",
}


def write_page(tables: Mapping[str, pd.DataFrame], figures: Path, target: Path) -> None:
    environment = Environment(
        loader=PackageLoader("medseq.export", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"counted": wording.counted, "columns": cells.columns}
    page = environment.get_template("page.html").render(
        model=tables["model"].iloc[0].to_dict(),
        has_observed="observed_mean" in tables.get("mean_times", ()),
        no_substitute=NO_SUBSTITUTE,
        tables={stem: _readable(stem, tables) for stem in tables},
        images={p.stem: b64encode(p.read_bytes()).decode() for p in sorted(figures.glob("*.png"))},
    )
    target.write_text(page, encoding="utf-8", newline="\n")


def _readable(stem: str, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    table = tables[stem]
    if stem == "profile":
        estimate, is_mean = table["estimate"], table["kind"] == "mean"
        text = estimate.map(_figure).where(is_mean, estimate.map(cells.percent))
        text += table["count"].map(" ({:,})".format)
        is_told = (table["kind"] != POOLED) | (table["count"] < table["size"])
        order = table.groupby("column", sort=False).ngroup()
        table = table.assign(text=text, order=order)[is_told].sort_values(["order", "level"])
        return _by_cluster(table, ["column", "level"])
    if stem in ("mean_times", "transition_rates"):
        text = table["mean" if "mean" in table else "rate"].map("{:g}".format)
        if "observed_mean" in table:
            text += table["observed_mean"].map(" ({:g})".format)
        states = list(table.columns.intersection(["state", "from", "to"]))
        channel = list(table.columns.intersection(["channel"]))
        names = tables["key"].set_index([*channel, "state"])["name"]
        named = {each: table.join(names, on=[*channel, each])["name"] for each in states}
        return _by_cluster(table.assign(text=text, **named), [*channel, *states])
    if stem == "criteria":
        table = table.sort_values("bic", ascending=False).head(LEADERS)
    table = table.loc[:, (table.notna() & (table != "")).any()]
    shown = {c: table[c].map(_FORMATS.get(str(c), _figure)) for c in table.select_dtypes(float)}
    return table.assign(**shown).rename(columns=_heading)


def _heading(name: str) -> str:
    spelt = {each.lower(): each for each in _SPELLINGS.split()}
    words = [spelt.get(word.lower(), word) for word in name.replace("_", " ").capitalize().split()]
    return _HEADINGS.get(name, " ".join(words))


def _by_cluster(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """`text`, with a column per cluster."""
    if table.empty:
        return table
    wide = table.pivot_table("text", keys, "cluster", aggfunc="first", sort=False).fillna("")
    order = sorted(wide, key=lambda key: 0 if key == ALL else int(key.split("+")[0]))
    return wide[order].rename_axis(index=str.capitalize).reset_index()


def _figure(value: float) -> str:
    return cells.number(value, cells.digits_for(abs(value), 2 if abs(value) < 1000 else 0))
