"""Greedy stepwise selection of covariates and of G."""

import logging
import math
from collections.abc import Iterable, Iterator, Mapping
from collections.abc import Set as AbstractSet
from dataclasses import dataclass

from medseq.mixture.model.optimum import Optimum
from medseq.mixture.model.spec import Spec
from medseq.mixture.search.fitter import Fitter
from medseq.mixture.search.grid import best_finished_fit, fittable, rank_fits, select_best
from medseq.mixture.search.race import FIRST_GAIN
from medseq.mixture.search.space import ModelSpace
from medseq.progress import tracked

log = logging.getLogger("medseq")
START_LUCK = 0.05  # the most that one start gains on another, as a share of the deviance


@dataclass(frozen=True)
class Step:
    """One step of a stepwise search: what was changed, such as "add sex", and the fit after it."""

    action: str
    optimum: Optimum


def starting_specs(space: ModelSpace, direction: str) -> list[Spec]:
    """The models whose best a search starts from: every cell with all terms if it goes backward,
    and otherwise with only the kept ones."""
    return space.with_terms(space.terms if direction == "backward" else space.keep)


def select_stepwise(
    fitter: Fitter,
    space: ModelSpace,
    needs: Mapping[str, AbstractSet[str]],
    directions: Iterable[str],
) -> tuple[dict[str, list[Step]], Optimum]:
    """Search stepwise in each direction. Return each one's steps, and the best among their last
    models and the grid's. `needs` is as in `search`."""
    of_grid = select_best(
        starting_specs(space, "forward") + starting_specs(space, "backward"), fitter
    )
    ways = dict.fromkeys(directions if space.terms else ())
    paths = {direction: search(fitter, space, needs, direction) for direction in ways}
    return paths, rank_fits([*(path[-1].optimum for path in paths.values()), of_grid], fitter)[0]


def search(
    fitter: Fitter,
    space: ModelSpace,
    needs: Mapping[str, AbstractSet[str]],
    direction: str,
) -> list[Step]:
    """Change one term or one component at a time, while that improves the criterion, and return the
    steps, the start included.

    Either direction may both add and remove. `needs` has, for each term, the terms without which it
    cannot stand.
    """
    criterion = fitter.options.criterion
    steps = [Step("start", select_best(starting_specs(space, direction), fitter))]
    while True:
        current = steps[-1].optimum
        log.debug("%s: %s: %s", direction, steps[-1].action, _format_fit(current, criterion))
        actions = dict(_possible_steps(current.spec, space, needs))
        sizes = sorted({spec.groups for spec in actions})
        hopeless = {cell for groups in sizes for cell in _hopeless_cells(fitter, space, groups)}
        specs = [spec for spec in actions if spec.without_gating() not in hopeless]
        for spec in tracked(specs, f"Step {len(steps)}"):
            fitter.screen(spec)
        found = best_finished_fit(specs, fitter)
        if found is None or found.criteria.merit(criterion) <= current.criteria.merit(criterion):
            return steps
        steps.append(Step(actions[found.spec], found))


def _hopeless_cells(fitter: Fitter, space: ModelSpace, groups: int) -> set[Spec]:
    """The cells with this G that no step could choose, and that need not be fitted: they would
    trail another in BIC even if all covariates came free and their start were lucky."""
    options = fitter.options
    if options.exhaustive or options.criterion not in ("bic", "distinct"):
        return set()
    plains = rank_fits((fitter.screen(c) for c in space.cells() if c.groups == groups), fitter)
    first = next((each.criteria for each in plains if each.spec.clusters > 1), None)
    if first is None:
        return set()
    luck = (FIRST_GAIN if fitter.is_thorough else START_LUCK) * -2 * first.loglik
    # NGN saves the coefficients of one component.
    bar = first.bic - luck - fitter.sample.design.shape[1] * math.log(len(fitter.sample))
    hopeless = set()
    for plain in (each for each in plains if each.criteria.bic < bar):
        fits = (fitter.screen(fittable(spec)) for spec in space.specs(plain.spec))
        most = max(each.criteria.loglik for each in fits if isinstance(each, Optimum))
        if plain.criteria.bic + 2 * (most - plain.criteria.loglik) < bar:
            hopeless.add(plain.spec)
    return hopeless


def _format_fit(optimum: Optimum, criterion: str) -> str:
    """A fit's model and its value of the criterion, as text for the log."""
    criterion = "bic" if criterion == "distinct" else criterion
    value = getattr(optimum.criteria, criterion)
    return f"{optimum.spec}" + ("" if value is None else f", {criterion} {value:.2f}")


def _possible_steps(
    current: Spec, space: ModelSpace, needs: Mapping[str, AbstractSet[str]]
) -> Iterator[tuple[Spec, str]]:
    """Yield each valid model one step away from the current one, with the name of that step. Every
    precision model and noise setting is tried."""
    moves = [
        (current.groups + 1, current.gating, "add a component"),
        (current.groups - 1, current.gating, "remove a component"),
    ]
    for term in space.terms:
        terms = set(current.gating) ^ {term}
        if term not in space.keep and all(needs[other] <= terms for other in terms):
            ordered = tuple(other for other in space.terms if other in terms)
            moves.append(
                (current.groups, ordered, f"{'add' if term in terms else 'remove'} {term}")
            )
    for groups, gating, action in moves:
        for model in space.models if groups in space.groups else ():
            specs = space.variants(Spec(groups, model), gating)
            yield from ((spec, action) for spec in specs if not spec.why_invalid())
