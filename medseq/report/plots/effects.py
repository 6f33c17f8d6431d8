"""Plots of the gating network: who follows which trajectory."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from medseq.data.arrays import Floats
from medseq.data.terms import INTERCEPT
from medseq.errors import MedseqError
from medseq.inference.uncertainty import Uncertainty
from medseq.report.plots.arguments import check_fit, kind_of
from medseq.report.plots.estimates import by_values, draw_probabilities, estimate_panels
from medseq.report.plots.groups import cluster_names
from medseq.report.plots.parts.style import ACCENT, FAINT, RULE, styled
from medseq.report.plots.parts.text import Name, width
from medseq.typology.fit import Fit, internals

_WIDEST = np.log(1e6)  # a log odds ratio beyond this is drawn at the edge


@styled()
def gating(source: Fit | Uncertainty) -> Figure:
    """Each cluster's average probability, were everybody to have one value of a covariate.

    Without covariates, the mixing proportions.

    Parameters
    ----------
    source : Fit or Uncertainty
        A fit, or the result of `bootstrap` or `jackknife`, which adds 95% intervals.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", ["male"], strategy="quick")
    >>> figure = medseq.plots.gating(fit)
    """
    result = _as_uncertainty(source)
    fit, table = check_fit(result.fit), result.probabilities
    if fit.gating:
        families = by_values(table, "covariate", "value")
    else:
        shares = fit.predict_proportions(fit.data.covariates.iloc[:1]).to_numpy()[0]
        table = pd.DataFrame({"cluster": np.arange(fit.groups) + 1, "estimate": shares})
        families = [[("", table.assign(lower=np.nan, upper=np.nan))]]
    return draw_probabilities(cluster_names(fit), families, "Probability of the cluster")


@styled()
def odds_ratios(source: Fit | Uncertainty) -> Figure:
    """Each term's odds ratios against the reference cluster, on a log scale.

    A separated coefficient is named, not drawn.

    Parameters
    ----------
    source : Fit or Uncertainty
        A fit, or the result of `bootstrap` or `jackknife`, which adds 95% intervals.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", ["male"], strategy="quick")
    >>> figure = medseq.plots.odds_ratios(fit)
    """
    result = _as_uncertainty(source)
    fit, table = check_fit(result.fit), result.coefficients
    if not fit.gating:
        raise MedseqError("This model has no covariates, so it has no odds ratios.")
    names = cluster_names(fit)[: internals(fit).spec.gated_groups]
    return draw_odds_ratios(names, table, fit.reference, str(fit.reference))


@styled()
def draw_odds_ratios(
    names: Sequence[Name], table: pd.DataFrame, reference: int, called: str
) -> Figure:
    """Draw odds ratios, with a panel per term, from a table like `Uncertainty.coefficients`.

    `reference` is the reference cluster's row, counted from 1, and `called` its name in the title.
    """
    table = table[table["term"] != INTERCEPT]
    terms = [(str(term), part) for term, part in table.groupby("term", sort=False)]
    figure, panels, room = estimate_panels(names, [terms], f"Odds ratio against cluster {called}")
    for axes, part in panels:
        _draw_ratios(axes, part, reference, room)
    return figure


def _draw_ratios(axes: Axes, part: pd.DataFrame, reference: int, room: float) -> None:
    """Draw one term's odds ratios and intervals, on a log scale that is `room` inches wide."""
    known = part[~part["separated"]]
    values = known[["estimate", "lower", "upper"]].to_numpy()
    finite = values[np.isfinite(values)].clip(-_WIDEST, _WIDEST)
    left, right = finite.min(initial=0), finite.max(initial=0)
    margin = 0.08 * (right - left) or 1
    left, right = left - margin, right + margin
    rows, values = known["cluster"].to_numpy() - 1, values.clip(left, right)
    estimate, lower, upper = values.T
    axes.axvline(0, color=FAINT, linewidth=0.6)
    axes.hlines(rows, left, right, RULE, linewidth=0.4, zorder=0)
    axes.hlines(rows, lower, upper, ACCENT)
    is_inside = (left < estimate) & (estimate < right)
    axes.plot(estimate[is_inside], rows[is_inside], "o", color=ACCENT)
    for marker, edge in (("<", left), (">", right)):
        if len(beyond := rows[(values == edge).any(axis=1)]):
            axes.plot([edge] * len(beyond), beyond, marker, color=ACCENT, clip_on=False)
    notes = {reference: "reference"} | {
        row.cluster: f"separated ({'∞' if row.estimate > 0 else '0'})"
        for row in part[part["separated"]].itertuples()
    }
    look: Any = {"ha": "center", "va": "center", "bbox": {"color": "white", "pad": 0.5}}
    for cluster, note in notes.items():
        axes.text((left + right) / 2, cluster - 1, note, color=FAINT, **look)
    axes.set_xticks(*_ratio_ticks(left, right, room))
    axes.set_xlim(left, right)


def _ratio_ticks(left: float, right: float, room: float) -> tuple[Floats, list[str]]:
    """Ticks for log odds from `left` to `right`: their positions, and round ratios as labels.

    They are as many as fit into `room` inches.
    """
    powers = 10.0 ** np.arange(-12, 13)
    ladders = [np.outer(powers, [1, 2, 5]).ravel(), *(powers[::step] for step in (1, 2, 3, 6))]
    if right - left < np.log(4):
        low, high = np.expm1([left, right])
        locators = [MaxNLocator(count, steps=[1, 2, 5, 10]) for count in (5, 2)]
        ladders = [np.add(1, locator.tick_values(low, high)) for locator in locators]
    for ladder in [*ladders, np.ones(1)]:
        ratios = ladder[(ladder > np.exp(left)) & (ladder < np.exp(right))]
        labels = [np.format_float_positional(ratio, 10, trim="-") for ratio in ratios]
        halves = np.array([width(label) / 2 + 0.04 for label in labels])
        if (np.diff(np.log(ratios)) * room / (right - left) > halves[1:] + halves[:-1]).all():
            break
    return np.log(ratios), labels


def _as_uncertainty(source: Fit | Uncertainty) -> Uncertainty:
    """The source as an Uncertainty. A Fit gives one that has estimates and no intervals."""
    if not isinstance(source, Fit | Uncertainty):
        raise MedseqError(
            f"This plot takes a Fit or the result of medseq.bootstrap, not {kind_of(source)}."
        )
    return Uncertainty(source) if isinstance(source, Fit) else source
