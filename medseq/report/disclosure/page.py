"""The report of an export, from its tables and figures alone."""

from base64 import b64encode
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from medseq import wording
from medseq.report import cells
from medseq.report.disclosure.crosstab import ALL, MOSTLY, POOLED
from medseq.report.disclosure.sequences import without_pool

NO_SUBSTITUTE = (
    "This export prepares for a data centre's output check. It does not replace it, and nothing "
    "here may leave before that check."
)
LEADERS = 10
_ACRONYMS = ("G", "BIC", "ICL", "AIC", "ASW", "wASW", "wDBS", "PBC", "HG", "HC", "CH", "R2", "df")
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
        loader=PackageLoader("medseq.report.disclosure", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"counted": wording.counted, "columns": cells.columns}
    page = environment.get_template("page.html").render(
        model=tables["model"].iloc[0].to_dict(),
        groups=len(tables["clusters"]),
        has_observed="observed_mean" in tables.get("mean_times", ()),
        no_substitute=NO_SUBSTITUTE,
        tables={stem: _readable(stem, tables) for stem in tables},
        images={p.stem: b64encode(p.read_bytes()).decode() for p in sorted(figures.glob("*.png"))},
    )
    target.write_text(page, encoding="utf-8", newline="\n")


def _readable(stem: str, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    table = tables[stem]
    if stem in ("mean_times", "transition_rates"):
        table = _with_long_names(table, tables["key"])
    if stem == "profile":
        return _profile(table)
    if stem == "mean_times":
        text = table["mean"].map("{:g}".format)
        if "observed_mean" in table:
            text += table["observed_mean"].map(" ({:g})".format)
        return _by_cluster(table.assign(text=text), ["state"])
    if stem == "transition_rates":
        rates = table["rate"].map("{:g}".format)
        return _by_cluster(table.assign(text=rates), ["from", "to"])
    if stem == "criteria":
        table = table.sort_values("bic", ascending=False).head(LEADERS)
    formats = {"share": cells.percent, "p_value": cells.p_value}
    table = table.assign(**{c: table[c].map(shown) for c, shown in formats.items() if c in table})
    table = table.loc[:, (table.notna() & (table != "")).any()]
    for name in table.select_dtypes(float):
        table = table.assign(**{name: table[name].map(_figure)})
    return table.rename(columns=_heading)


def _heading(name: str) -> str:
    spelt = {each.lower(): each for each in _ACRONYMS}
    words = [spelt.get(word.lower(), word) for word in name.replace("_", " ").capitalize().split()]
    return _HEADINGS.get(name, " ".join(words))


def _with_long_names(table: pd.DataFrame, key: pd.DataFrame) -> pd.DataFrame:
    def identified(rows: pd.DataFrame, column: str) -> list[tuple[str, str]]:
        return [(row.get("channel", ""), row[column]) for row in rows.to_dict("records")]

    names = {
        (channel, state): state if name == state else f"{state}: {name}"
        for (channel, state), name in zip(identified(key, "state"), key["name"], strict=True)
    }
    columns = table.columns.intersection(["state", "from", "to"])
    return table.assign(**{c: [names[each] for each in identified(table, c)] for c in columns})


def _profile(table: pd.DataFrame) -> pd.DataFrame:
    shares = table["estimate"].map(cells.percent)
    text = shares.mask(table["kind"] == "mean", table["estimate"].map(_figure))
    is_mostly, is_all = table["kind"] == MOSTLY, table["count"] == table["size"]
    text = text.mask(is_mostly, "up to " + text).mask(is_mostly & is_all, "most")
    table = table.assign(
        text=text + " (" + table["count"].map("{:,}".format) + ")",
        level=table["level"].mask(is_mostly, without_pool(table["level"], table["kind"])),
    )
    table = table[(table["kind"] != POOLED) | ~is_all]
    order = table.groupby("column", sort=False).ngroup()
    table = table.assign(order=order).sort_values(["order", "level"], kind="stable")
    return _by_cluster(table, ["column", "level"])


def _by_cluster(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """`text`, with a column per cluster."""
    keys = ["channel", *keys] if "channel" in table else keys
    if table.empty:
        return table
    wide = table.pivot_table("text", keys, "cluster", aggfunc="first", sort=False).fillna("")
    order = sorted(wide, key=lambda key: 0 if key == ALL else int(key.split("+")[0]))
    return wide[order].rename_axis(index=str.capitalize).reset_index()


def _figure(value: float) -> str:
    return cells.number(value, cells.digits_for(abs(value), 2 if abs(value) < 1000 else 0))
