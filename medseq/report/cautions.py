"""What a reader should know before relying on a run, in plain words."""

import re
from itertools import chain

import numpy as np
import pandas as pd

from medseq.reading.layouts.grid import MISSING_STATE
from medseq.report.analysis import Analysis
from medseq.report.cells import percent
from medseq.wording import counted, name_clusters

SHARES_DIFFER = 0.05  # a cluster's expected share and that of its members
# Missing data make a cluster if, at this share of the time points, so many members have no state.
SHARED_GAP, MOSTLY_MISSING = 0.1, 2 / 3
_FORMULA = re.compile(r"\s*(?![-+]?[\d.]*$)[-+=@].")


def collect_cautions(analysis: Analysis) -> list[str]:
    """Collect all the run's warnings, without repeats. Doubts about the data come first."""
    found = [*analysis.doubts, *analysis.warnings, _missing_data_caution(analysis)]
    found += analysis.typology.warnings
    found += [*analysis.uncertainty.warnings, _edge_caution(analysis), _share_caution(analysis)]
    found += _grid_cautions(analysis.criteria)
    baselines = analysis.extras.get("baselines", pd.DataFrame())
    if "status" in baselines and (count := (baselines["status"] != "ok").sum()):
        found.append(
            f"{counted(count, 'fit')} of the other methods failed or did not converge. "
            "The table baselines.csv gives each reason."
        )
    search = analysis.fit and (analysis.fit.search.without_covariates or analysis.fit.search)
    if search and search.searches > 1 and search.reached_best <= 1:
        found.append(
            f"No two of the {search.searches} searches agreed on the best fit, so a better one may "
            "exist. Raise models.effort, and see whether the clusters change."
        )
    found.append(formula_caution(analysis))
    return [caution for caution in dict.fromkeys(found) if caution]


def clusters_of_missing_data(analysis: Analysis) -> list[int]:
    """The numbers of the clusters whose members share a stretch of missing states.

    At a tenth of the time points or more, two thirds of such a cluster's members have no state, and
    that is at least twice as common as among other people. Gaps that were kept as a state count.
    """
    model, with_gap_state = analysis.clustering, analysis.summary.get("gaps_as_state", ())
    if model.clusters < 2 or not (model.has_gaps or with_gap_state):
        return []
    is_member = (model.assigned == np.arange(model.groups)[:, None]) & (model.weights > 0)
    missing = model.members[:, None] - model.observed
    for channel, times in model.channels.placed:
        if channel.name in with_gap_state:
            is_gap = np.array([state == MISSING_STATE for state in (*channel.states, "")])
            gaps = is_gap[model.data.codes[:, times]]
            missing[:, times] += np.array([gaps[people].sum(axis=0) for people in is_member])
    sizes = model.members[:, None]
    own = missing / np.maximum(sizes, 1)
    others = (missing.sum(axis=0) - missing) / np.maximum(sizes.sum() - sizes, 1)
    is_shared = (own >= MOSTLY_MISSING) & (own >= 2 * others)
    is_made = is_shared[: model.clusters].mean(axis=1) >= SHARED_GAP
    return [int(at) + 1 for at in np.flatnonzero(is_made)]


def _missing_data_caution(analysis: Analysis) -> str:
    """A warning that names the clusters which are made by missing data; empty if there are none."""
    if not (numbers := clusters_of_missing_data(analysis)):
        return ""
    is_refit = bool(analysis.wave) and analysis.clustering.method != "fixed"
    return (
        f"Missing data made {name_clusters(numbers, analysis.typology.names)}. The members lack "
        "states at the same time points, as people do who join or leave a panel, so this need not "
        "be a type of life course. To leave such people out, set `missing_states: drop`, or "
        "analyse only the time points that most people have."
        + " Or keep the earlier clusters, with `wave: {typology: fixed}`."
        * is_refit
    )


def looks_like_formula(text: object) -> bool:
    """Whether a spreadsheet that opens a CSV file would compute this cell."""
    return isinstance(text, str) and _FORMULA.match(text) is not None


def formula_caution(analysis: Analysis) -> str:
    """A warning that a spreadsheet may compute some name or id in the CSV files; or empty text."""
    data = analysis.typology.data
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
    names = analysis.typology.names.values()
    texts = chain(*channels, data.covariates, *levels, *described, names, data.dropped["id"], ids)
    if (example := next(filter(looks_like_formula, texts), None)) is None:
        return ""
    return (
        f"Some names or ids, such as '{example}', start as a formula does. The CSV files hold them "
        "exactly, so a spreadsheet that opens one may compute them. Open tables.xlsx instead."
    )


def _edge_caution(analysis: Analysis) -> str:
    """A warning that the selected number of clusters is the largest or smallest tried; or empty."""
    selected, tried = analysis.typology.groups, analysis.tried
    # Only a mixture's criteria are defined for one cluster, so two is the others' natural end.
    if len(tried) > 1 and selected == tried[0] > (1 if analysis.fit else 2):
        edge, beyond = "smallest", "fewer"
    elif analysis.is_largest_tried:
        edge, beyond = "largest", "more"
    else:
        return ""
    types = analysis.typologies and analysis.typologies.distinct_types
    if edge == "largest" and types and types < analysis.clustering.clusters:
        return (
            f"The selected G = {selected} is the largest that was tried. With a wider "
            "models.groups, the criterion would probably select even more clusters. Choose the "
            "number of clusters that suits your question, with typologies.adopt."
        )
    return (
        f"The selected G = {selected} is the {edge} that was tried, so a typology with {beyond} "
        "clusters may be better. Widen models.groups, and run again."
    )


def _share_caution(analysis: Analysis) -> str:
    """A warning if a cluster's assigned and expected shares differ by 5 points; or else empty."""
    model = analysis.clustering
    expected = model.memberships @ model.weights / model.weights.sum()
    at = int(abs(expected - model.shares).argmax())
    if abs(expected[at] - model.shares[at]) < SHARES_DIFFER:
        return ""
    return (
        f"The clusters overlap so much that many people's cluster is uncertain. For example, "
        f"{percent(model.shares[at])} are assigned to {name_clusters([at + 1], model.names)}, "
        f"but their probabilities of belonging to it add up to {percent(expected[at])}."
    )


def _grid_cautions(criteria: pd.DataFrame) -> list[str]:
    """Warnings that count the candidate models which failed or did not converge."""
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
