"""Plots of how well a fit separates its clusters, and of how it converged."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from medseq.data.arrays import Floats
from medseq.errors import MedseqError
from medseq.report.cells import number
from medseq.report.plots.arguments import check_fit
from medseq.report.plots.groups import Groups, cluster_names, sample_people, systematic_sample
from medseq.report.plots.parts.layout import labelled_rows
from medseq.report.plots.parts.style import ACCENT, FAINT, INK, new_figure, styled
from medseq.report.plots.parts.text import wrap
from medseq.typology.fit import Fit, internals
from medseq.typology.typology import Typology, clustering_of

PROFILE_STEPS = 120
MOST_DOTS = 400
SIMILARITY_PEOPLE = 800


@styled()
def silhouettes(fit: Typology, *, weighted: bool = True) -> Figure:
    """Each cluster's silhouette widths, sorted, with their mean.

    Parameters
    ----------
    fit : Typology
        Any typology. A Fit also has density-based silhouettes.
    weighted : bool
        Whether people count by their sampling weights.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", strategy="quick")
    >>> figure = medseq.plots.silhouettes(fit)
    """
    if not has_silhouettes(fit):
        raise MedseqError("Silhouettes compare clusters, and this typology has only one.")
    groups = Groups.of(fit, weighted=weighted)
    weights = groups.mass.sum(axis=0)
    titles = {"width": "Silhouette width", "dbs": "Density-based silhouette"}
    measures = fit.silhouettes[list(titles)].dropna(axis=1).astype(float)
    means = weights @ measures.to_numpy() / weights.sum()
    headings = [
        f"{titles[name]}\nmean {number(mean, 3)}"
        for name, mean in zip(measures, means, strict=True)
    ]
    figure, panels, _ = labelled_rows(groups.names, headings, 0.36, columns=len(headings))
    for axes, name, mean in zip(panels, measures, means, strict=True):
        values = measures[name].to_numpy()
        _draw_profiles(axes, values, groups)
        axes.axvline(mean, color=INK, linewidth=0.7, linestyle="--")
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axes.set_xlim(min(1.1 * values.min(), 0), 1)
    return figure


@styled()
def uncertainty(fit: Fit) -> Figure:
    """A dot per person, at their probability of belonging to another cluster than their own.

    A large cluster is shown by evenly spaced ranks, from its surest member to its least sure.

    Parameters
    ----------
    fit : Fit
        The fitted model.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", strategy="quick")
    >>> figure = medseq.plots.uncertainty(fit)
    """
    model = internals(check_fit(fit))
    figure, (axes,), _ = labelled_rows(cluster_names(fit), row_height=0.3)
    doubt, labels = 1 - model.memberships.max(axis=0), model.assigned
    jitter = np.random.default_rng(0).uniform(-0.25, 0.25, MOST_DOTS)
    for row in np.unique(labels):
        ranked = np.sort(doubt[labels == row])
        dots = ranked[np.linspace(0, len(ranked) - 1, min(len(ranked), MOST_DOTS)).astype(int)]
        axes.plot(dots, row + jitter[: len(dots)], "o", color=ACCENT, alpha=0.5, markeredgewidth=0)
    reach = max(0.5, doubt.max())
    axes.set(xlim=(-0.02 * reach, 1.04 * reach), xlabel="Probability of another cluster")
    axes.grid(axis="y")
    return figure


@styled()
def similarity(fit: Fit, *, weighted: bool = True) -> Figure:
    """The probability that two people share a cluster. Many people are shown by a sample.

    Parameters
    ----------
    fit : Fit
        The fitted model.
    weighted : bool
        Whether people count by their sampling weights.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", strategy="quick")
    >>> figure = medseq.plots.similarity(fit)
    """
    model = internals(check_fit(fit))
    weights = model.weights if weighted else np.ones(len(fit.data))
    people, weights = sample_people(weights, SIMILARITY_PEOPLE)
    memberships = model.memberships[:, people]
    order = np.lexsort([-memberships.max(axis=0), memberships.argmax(axis=0)])
    memberships = memberships[:, order[systematic_sample(weights[order], SIMILARITY_PEOPLE)]]
    figure = new_figure(4.6, 0 if fit.names else 5.4)
    axes = figure.add_subplot()
    shared = memberships.T @ memberships
    image = axes.imshow(shared, cmap="Blues", vmin=0, vmax=1, aspect="auto", interpolation="none")
    figure.colorbar(image, label="Probability of the same cluster", aspect=30)
    sizes = np.bincount(memberships.argmax(axis=0), minlength=fit.groups)
    middles, ticks = sizes.cumsum() - sizes / 2 - 0.5, [int(np.flatnonzero(sizes)[0])]
    for cluster in np.flatnonzero(sizes).tolist():
        if middles[cluster] - middles[ticks[-1]] > SIMILARITY_PEOPLE / 22:
            ticks.append(cluster)
    numbers = [cluster + 1 for cluster in ticks]
    names = [f"{n}: {fit.names[n]}" if n in fit.names else str(n) for n in numbers]
    axes.set_xticks(middles[ticks], list(map(str, numbers)))
    axes.set_yticks(middles[ticks], [wrap(name, 2, 1) for name in names])
    axes.set(xlabel="People, by cluster", ylabel="People, by cluster")
    return figure


@styled()
def trace(fit: Fit) -> Figure:
    """The log-likelihood after each iteration of the final ECM run.

    Parameters
    ----------
    fit : Fit
        The fitted model.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", strategy="quick")
    >>> figure = medseq.plots.trace(fit)
    """
    check_fit(fit)
    figure = new_figure(2.8, 5.4)
    axes = figure.add_subplot(xlabel="Iteration", ylabel="Log-likelihood")
    axes.plot(fit.trace.index, fit.trace, color=ACCENT, marker="o" if fit.iterations < 60 else "")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.grid(axis="y")
    return figure


def has_silhouettes(typology: Typology) -> bool:
    """Whether a typology has silhouettes of either kind, which takes at least two clusters."""
    model = clustering_of(typology)
    return model.widths is not None or model.certainty.get("dbs") is not None


def _draw_profiles(axes: Axes, values: Floats, groups: Groups) -> None:
    """Draw a band per cluster, with its members' silhouette `values` from highest to lowest."""
    outlines = []
    edges = np.linspace(-0.42, 0.42, PROFILE_STEPS + 1).repeat(2)
    for row, mass in enumerate(groups.mass):
        if len(members := np.flatnonzero(mass)):
            members = members[np.argsort(-values[members], kind="stable")]
            steps = values[members[systematic_sample(mass[members], PROFILE_STEPS)]]
            outlines.append(np.column_stack([np.pad(steps.repeat(2), 1), row + edges]))
    axes.add_collection(PolyCollection(outlines, facecolor=ACCENT, linewidth=0), autolim=False)
    axes.axvline(0, color=FAINT, linewidth=0.6)
    axes.grid(axis="x")
