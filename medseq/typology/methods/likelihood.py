"""The lines and warnings that a fitted mixture's summary gives about its likelihood."""

from collections.abc import Iterator, Mapping
from math import log

import numpy as np
import pandas as pd

from medseq.mixture.model.optimum import Optimum
from medseq.wording import name_clusters

EMPTY = 1e-8  # a component with less than this share of the people holds nobody


def facts(optimum: Optimum) -> list[str]:
    """The summary's lines on the likelihood, the criteria, and how the search found the fit."""
    criteria, search = optimum.criteria, optimum.search
    values = [f"BIC {criteria.bic:.2f}", f"ICL {criteria.icl:.2f}", f"AIC {criteria.aic:.2f}"]
    widths = {"wASW": criteria.wasw, "wDBS": criteria.wdbs}
    values += [f"{name} {value:.3f}" for name, value in widths.items() if value is not None]
    lines = [
        f"log-likelihood {criteria.loglik:.2f}, {criteria.n_parameters} parameters, "
        f"{len(optimum.solution.trace)} iterations",
        ", ".join(values),
    ]
    above = f"BIC is {search.gain:.2f} above the single start's"
    if search.searches > 1:
        reached = f"{search.reached_best} of {search.searches} searches reached"
        lines.append(f"{reached} this fit, whose {above}")
    elif (plain := search.without_covariates) and plain.searches > 1:
        reached = f"{plain.reached_best} of {plain.searches} searches without covariates reached"
        lines.append(f"{reached} the fit that this one started from. Its {above}")
    return lines


def _empty_clusters(optimum: Optimum) -> list[int]:
    """The numbers, from 1, of the components to which nobody belongs."""
    sizes = optimum.solution.components.sizes
    return (np.flatnonzero(sizes < EMPTY * sizes.sum()) + 1).tolist()


def optimum_warnings(optimum: Optimum, names: Mapping[int, str]) -> Iterator[str]:
    """Warnings that a fit is unfinished, has too many parameters, or has an empty cluster."""
    if optimum.is_rough:
        yield (
            "This fit trailed the others, so the grid left it unfinished. To interpret it, fit it "
            "on its own with medseq.fit."
        )
    elif not optimum.solution.converged:
        yield (
            f"The fit had not converged after {len(optimum.solution.trace)} iterations. The "
            "clusters probably overlap heavily: try fewer, or raise max_iterations."
        )
    log_sequences = np.log(optimum.solution.components.channels.states_at).sum()
    if optimum.spec.groups > 1 and log(optimum.criteria.n_parameters + 0.5) > log_sequences:
        yield (
            "The model has more parameters than there are possible sequences, so other clusters "
            "may fit just as well. Use longer sequences or fewer clusters."
        )
    if empty := _empty_clusters(optimum):
        yield (
            f"Nobody belongs to {name_clusters(empty, names)}. "
            "A model with fewer clusters fits as well."
        )


def separation_warnings(
    optimum: Optimum, coefficients: pd.DataFrame, names: Mapping[int, str]
) -> Iterator[str]:
    """A warning that names the gating network's infinite coefficients, if there are any."""
    separated = np.isinf(coefficients.drop(_empty_clusters(optimum), errors="ignore"))
    where = "; ".join(
        f"{term} in {name_clusters(list(column.index[column]), names)}"
        for term, column in separated.items()
        if column.any()
    )
    if where:
        yield (
            f"Separation in the gating network: {where}. Some covariate values never occur in a "
            "cluster, so these coefficients are infinite. Merge rare levels, or set ridge (try 1). "
            "If the reference cluster lacks those values too, even the signs mean nothing."
        )
