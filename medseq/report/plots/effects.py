"""Plots of the gating network: who follows which trajectory."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from medseq.data.terms import INTERCEPT
from medseq.errors import MedseqError
from medseq.inference.uncertainty import Uncertainty
from medseq.model.fit import Fit
from medseq.report.plots.groups import cluster_names, kind_of
from medseq.report.plots.layout import labelled_rows
from medseq.report.plots.style import ACCENT, FAINT, INK, RULE, styled

MOST_PANELS = 24
_WIDEST = np.log(1e6)  # a log odds ratio beyond this is drawn at the edge


@styled
def gating(source: Fit | Uncertainty) -> Figure:
    """Each cluster's average probability, were everybody to have one value of a covariate.

    Without covariates, the mixing proportions. The result of `bootstrap` adds 95% intervals.
    """
    result = _with_estimates(source)
    fit, table = result._fit, result.probabilities
    if fit.gating:
        parts = {
            f"{covariate} = {value}": part
            for (covariate, value), part in table.groupby(["covariate", "value"], sort=False)
        }
    else:
        shares = fit.predict_proportions(fit.data.covariates.iloc[:1]).to_numpy()[0]
        table = pd.DataFrame({"estimate": shares, "lower": np.nan, "upper": np.nan})
        parts = {"": table}
    figure, panels = _panels(fit, fit.groups, parts, "Probability of the cluster", table)
    for axes, part in panels:
        rows = np.arange(len(part))
        axes.hlines(rows, 0, part["estimate"], "#8fc1e3", linewidth=9)
        axes.hlines(rows, part["lower"], part["upper"], INK, linewidth=0.9)
        axes.set_xlim(0, min(1.05 * table[["estimate", "upper"]].max(axis=None), 1))
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.grid(axis="x")
    return figure


@styled
def odds_ratios(source: Fit | Uncertainty) -> Figure:
    """Each term's odds ratios against the reference cluster, on a log scale.

    The result of `bootstrap` adds 95% intervals. A separated coefficient is named, not drawn.
    """
    result = _with_estimates(source)
    fit, table = result._fit, result.coefficients
    if not fit.gating:
        raise MedseqError("This model has no covariates, so it has no odds ratios.")
    table = table[table["term"] != INTERCEPT]
    parts = {str(term): part for term, part in table.groupby("term", sort=False)}
    title = f"Odds ratio against cluster {fit.reference}"
    figure, panels = _panels(fit, fit._spec.gated_groups, parts, title, table)
    for axes, part in panels:
        _draw_ratios(axes, part, fit.reference)
    return figure


def _draw_ratios(axes: Axes, part: pd.DataFrame, reference: int) -> None:
    """The axis holds log odds, and is labelled with ratios."""
    known = part[~part["separated"]]
    values = known[["estimate", "lower", "upper"]].to_numpy()
    reach = 1.08 * min(np.abs(values[np.isfinite(values)]).max(initial=0), _WIDEST) or 1
    rows, (estimate, lower, upper) = known["cluster"].to_numpy() - 1, values.clip(-reach, reach).T
    axes.axvline(0, color=FAINT, linewidth=0.6)
    axes.hlines(np.append(rows, reference - 1), -reach, reach, RULE, linewidth=0.4, zorder=0)
    axes.hlines(rows, lower, upper, ACCENT)
    is_inside = np.abs(estimate) < reach
    axes.plot(estimate[is_inside], rows[is_inside], "o", color=ACCENT)
    for marker, edge in (("<", -reach), (">", reach)):
        beyond = rows[(values.clip(-reach, reach) == edge).any(axis=1)]
        if len(beyond):
            axes.plot([edge] * len(beyond), beyond, marker, color=ACCENT, clip_on=False)
    notes = {reference: "reference"} | {
        row.cluster: f"separated ({'∞' if row.estimate > 0 else '0'})"
        for row in part[part["separated"]].itertuples()
    }
    backing = {"facecolor": "white", "linewidth": 0, "pad": 1}
    for cluster, note in notes.items():
        axes.text(0, cluster - 1, note, color=FAINT, ha="center", va="center", bbox=backing)
    ratio = _round_ratio(0.8 * reach)
    ticks = [-np.log(ratio), 0, np.log(ratio)]
    axes.set_xticks(ticks, [f"{1 / ratio:.{_digits(ratio)}g}", "1", f"{ratio:.10g}"])
    axes.set_xlim(-reach, reach)


def _round_ratio(log_ratio: float) -> float:
    """The largest round ratio within reach: 1.02, 1.5, 2, 5, 10, 100."""
    if log_ratio >= np.log(10):
        return float(10 ** np.floor(log_ratio / np.log(10)))
    base = 0 if log_ratio >= np.log(2) else 1
    excess = np.exp(log_ratio) - base
    power = 10 ** np.floor(np.log10(excess))
    return float(base + power * max(step for step in (1, 2, 5) if step <= excess / power + 1e-9))


def _digits(ratio: float) -> int:
    return max(2, int(np.ceil(-np.log10(ratio - 1))) + 1)


def _panels(
    fit: Fit, rows: int, parts: dict[str, pd.DataFrame], title: str, table: pd.DataFrame
) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    figure, panels, _ = labelled_rows(cluster_names(fit)[:rows], list(parts)[:MOST_PANELS], 0.21)
    if table["lower"].notna().any():
        title += ", with 95% interval"
    if len(parts) > MOST_PANELS:
        title += f" (the first {MOST_PANELS} of {len(parts)} panels)"
    figure.supxlabel(title)
    return figure, list(zip(panels, parts.values(), strict=False))


def _with_estimates(source: Fit | Uncertainty) -> Uncertainty:
    if not isinstance(source, Fit | Uncertainty):
        raise MedseqError(
            f"This plot takes a Fit or the result of medseq.bootstrap, not {kind_of(source)}."
        )
    return Uncertainty(source) if isinstance(source, Fit) else source
