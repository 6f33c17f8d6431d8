"""What a reader should know before relying on a run, in plain words."""

import re
from itertools import chain

import pandas as pd

from medseq.report.analysis import Analysis
from medseq.wording import counted

_FORMULA = re.compile(r"\s*(?![-+]?[\d.]*$)[-+=@].")


def cautions(analysis: Analysis) -> list[str]:
    fit = analysis.fit
    search = fit.search.without_covariates or fit.search
    found = [*analysis.doubts, *analysis.warnings, *fit.warnings, *analysis.uncertainty.warnings]
    found += [_edge_caution(analysis), *_grid_cautions(analysis.criteria)]
    baselines = analysis.extras.get("baselines", pd.DataFrame())
    if "status" in baselines and (count := (baselines["status"] != "ok").sum()):
        found.append(
            f"{counted(count, 'fit')} of the other methods failed or did not converge. "
            "The table baselines.csv gives each reason."
        )
    if search.searches > 1 and search.reached_best <= 1:
        found.append(
            f"No two of the {search.searches} searches agreed on the best fit, so a better one may "
            "exist. Raise models.effort, and see whether the clusters change."
        )
    found.append(formula_caution(analysis))
    return [caution for caution in dict.fromkeys(found) if caution]


def looks_like_formula(text: object) -> bool:
    """Whether a spreadsheet that opens a CSV file would compute this cell."""
    return isinstance(text, str) and _FORMULA.match(text) is not None


def formula_caution(analysis: Analysis) -> str:
    """Empty unless some name or id in the CSV files starts as a formula does."""
    data = analysis.fit.data
    channels = ((channel.name, *channel.states, *channel.times) for channel in data.channels)
    described = (
        table[name].unique()
        for table in analysis.extras.values()
        for name in table.columns.intersection(["column", "outcome", "level"])
    )
    levels = (
        column.cat.categories for _, column in data.covariates.select_dtypes("category").items()
    )
    ids = () if pd.api.types.is_numeric_dtype(data.ids) else data.ids.tolist()
    names = analysis.fit.names.values()
    texts = chain(*channels, data.covariates, *levels, *described, names, data.dropped["id"], ids)
    if (example := next(filter(looks_like_formula, texts), None)) is None:
        return ""
    return (
        f"Some names or ids, such as '{example}', start as a formula does. The CSV files hold them "
        "exactly, so a spreadsheet that opens one may compute them. Open tables.xlsx instead."
    )


def _edge_caution(analysis: Analysis) -> str:
    if analysis.summary.get("adopted") or analysis.summary["criterion"] == "distinct":
        return ""  # the verdict on types speaks of its own edge
    selected, tried = analysis.fit.groups, analysis.criteria["G"]
    if tried.nunique() > 1 and selected == tried.max():
        edge, beyond = "largest", "more"
    elif tried.nunique() > 1 and selected == tried.min() > 1:
        edge, beyond = "smallest", "fewer"
    else:
        return ""
    evidence = analysis.typologies
    if edge == "largest" and evidence and evidence.distinct_types < len(analysis.fit.central):
        return (
            f"The selected G = {selected} is the largest that was tried, so the range set it, not "
            "the data: a wider models.groups would probably select finer divisions still. "
            "Choose the number of clusters that suits your question, with typologies.adopt."
        )
    return (
        f"The selected G = {selected} is the {edge} that was tried, so a model with {beyond} "
        "components may be better. Widen models.groups: only the new models are fitted."
    )


def _grid_cautions(criteria: pd.DataFrame) -> list[str]:
    found = []
    for status, rows in criteria[criteria["status"] != "ok"].groupby("status"):
        first = rows.iloc[0]
        verb = "could not be fitted" if status == "failed" else "did not converge"
        found.append(
            f"{len(rows):,} of {counted(len(criteria), 'candidate model')} {verb}. The first is "
            f"G = {first['G']} {first['model']}: {first['reason'].rstrip('.')}. "
            "The table criteria.csv gives each reason."
        )
    return found
