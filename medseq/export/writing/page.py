"""The report of an export, from its tables and figures alone."""

from base64 import b64encode
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from medseq.export.crosstab import ALL, POOLED
from medseq.report import cells
from medseq.report.cautions import looks_like_formula
from medseq.report.page.context import TEMPLATES
from medseq.report.views import LEADERS, format_table

NO_SUBSTITUTE = (
    "This export prepares for a data centre's output check. It does not replace it, and nothing "
    "here may leave before that check."
)


def notices(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """Return what the researcher and the checker must know before they open the tables."""
    found = [NO_SUBSTITUTE]
    if tables["model"]["rounded"].iloc[0]:
        found.append(
            "This wave may share people with an earlier one, so its counts and shares are rounded "
            "at random, and need not add up. Give the checker the earlier exports too."
        )
    texts = (text for table in tables.values() for text in table.to_numpy().ravel())
    if example := next(filter(looks_like_formula, texts), None):
        found.append(
            f"Some names, such as '{example}', start as a formula does. A spreadsheet that opens "
            "the CSV files may compute them. Import their columns as text, or change the names."
        )
    return found


def write_page(tables: Mapping[str, pd.DataFrame], figures: Path, target: Path) -> None:
    """Write the export's report to `target`, embedding the PNG files in the folder `figures`."""
    template = TEMPLATES.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))
    page = template.render(
        tables={stem: _readable_table(stem, tables) for stem in tables if stem != "key"},
        split_to_fit=cells.split_to_fit,
        most_rows=cells.MOST_ROWS,
        model=tables["model"].iloc[0].to_dict(),
        has_observed="observed_mean" in tables.get("mean_times", ()),
        notices=notices(tables),
        images={p.stem: b64encode(p.read_bytes()).decode() for p in sorted(figures.glob("*.png"))},
    )
    target.write_text(page, encoding="utf-8", newline="\n")


def _readable_table(stem: str, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Lay out the exported table `stem` for the page, with its numbers and headings as text."""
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
    if stem == "trend":
        shares = table.filter(regex="lower|upper|change")
        table = table.assign(**shares.map(lambda share: cells.number(100 * share, 1)))
    if stem == "criteria":
        table = table.sort_values("bic", ascending=False).head(LEADERS)
    table = format_table(table.assign(**table.filter(["p_value"]).map(cells.p_value)))
    return table.assign(**table.select_dtypes(float).map(_figure))


def _by_cluster(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Spread a table's column `text` into a column per cluster, with a row for each of `keys`."""
    if table.empty:
        return table
    wide = table.pivot_table("text", keys, "cluster", aggfunc="first", sort=False).fillna("")
    order = sorted(wide, key=lambda key: 0 if key == ALL else int(key.split("+")[0]))
    return wide[order].rename_axis(index=str.capitalize).reset_index()


def _figure(value: float) -> str:
    """Format a number with two decimals, with more if it is tiny, and with none from 1,000."""
    return cells.number(value, cells.digits_for(abs(value), 2 if abs(value) < 1000 else 0))
