"""What a reader of a fit should know, in plain words."""

from collections.abc import Iterator
from math import log

import numpy as np

from medseq.result.balance import DOMINANT, separation_shares
from medseq.result.fitted import LEAST_OBSERVED, FittedModel
from medseq.wording import name_clusters

EMPTY = 1e-8  # a component with less than this share of the people holds nobody


def cautions(model: FittedModel) -> list[str]:
    found = [*_of_the_optimum(model), *_of_separation(model)]
    if model.has_people:
        found += [*_of_unfollowed_times(model), *_of_channels(model)]
    return found


def _empty(model: FittedModel) -> list[int]:
    sizes = model.solution.components.sizes
    return (np.flatnonzero(sizes < EMPTY * sizes.sum()) + 1).tolist()


def _of_the_optimum(model: FittedModel) -> Iterator[str]:
    if model.optimum.is_rough:
        yield (
            "This fit trailed the others, so the grid left it unfinished. To interpret it, fit it "
            "on its own with medseq.fit."
        )
    elif not model.solution.converged:
        yield (
            f"The fit had not converged after {len(model.solution.trace)} iterations. The clusters "
            "probably overlap heavily: try fewer, or raise max_iterations."
        )
    log_sequences = np.log(model.channels.states_at).sum()
    if model.spec.groups > 1 and log(model.optimum.criteria.n_parameters + 0.5) > log_sequences:
        yield (
            "The model has more parameters than there are possible sequences, so other clusters "
            "may fit just as well. Use longer sequences or fewer components."
        )
    if empty := _empty(model):
        yield (
            f"Nobody belongs to {name_clusters(empty, model.names)}. "
            "A model with fewer components fits as well."
        )


def _of_separation(model: FittedModel) -> Iterator[str]:
    if not model.spec.gating:
        return
    separated = np.isinf(model.coefficients.drop(_empty(model), errors="ignore"))
    where = "; ".join(
        f"{term} in {name_clusters(list(column.index[column]), model.names)}"
        for term, column in separated.items()
        if column.any()
    )
    if where:
        yield (
            f"Separation in the gating network: {where}. Some covariate values never occur in a "
            "cluster, so these coefficients are infinite. Merge rare levels, or set ridge (try 1). "
            "If the reference cluster lacks those values too, even the signs mean nothing."
        )


def _of_unfollowed_times(model: FittedModel) -> Iterator[str]:
    if not model.has_gaps:
        return
    # A time point that nobody has at all is reported when the data are read.
    hidden = (~model.is_followed & model.observed.any(axis=0))[: model.spec.clusters].sum(axis=1)
    if hidden.any():
        where = ", ".join(
            f"{n} in {name_clusters([g], model.names)}" for g, n in enumerate(hidden, 1) if n
        )
        yield (
            f"At some time points ({where}) fewer than {LEAST_OBSERVED} of a cluster's members "
            "were observed. Its label shows * there, and its mean times stand for that time "
            "without any evidence of it. Such a cluster may reflect who left the study."
        )


def _of_channels(model: FittedModel) -> Iterator[str]:
    if len(model.channels) < 2 or model.spec.clusters < 2:
        return
    shares = separation_shares(model)
    if shares.max() >= DOMINANT:
        yield (
            f"The channel '{model.channels[shares.argmax()].name}' decides nearly everything: it "
            f"has {shares.max():.0%} of what separates the clusters. If it has more time points "
            "than the others, thin it with `every`; if it has more states, merge some. Otherwise "
            "the other channels add little to this typology: cluster them on their own."
        )
