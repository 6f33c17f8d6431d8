"""Greedy stepwise selection of covariates and of G."""

import logging
from collections.abc import Iterator, Mapping
from collections.abc import Set as AbstractSet
from dataclasses import dataclass

from medseq.model.outcome import Outcome
from medseq.model.spec import Spec
from medseq.search.fitter import Fitter
from medseq.search.grid import best, ranked
from medseq.search.space import Space

log = logging.getLogger("medseq")


@dataclass(frozen=True)
class Step:
    action: str
    outcome: Outcome


def starting_specs(space: Space, direction: str) -> list[Spec]:
    """The grid whose best model a search starts from."""
    terms = space.terms if direction == "backward" else ()
    return [spec for cell in space.cells() for spec in space.variants(cell, terms)]


def search(
    fitter: Fitter,
    space: Space,
    needs: Mapping[str, AbstractSet[str]],
    direction: str,
) -> list[Step]:
    """The steps taken, the start included. Either direction may both add and remove.

    `needs` has the terms that each interaction cannot stand without.
    """
    criterion = fitter.options.criterion
    steps = [Step("start", best(starting_specs(space, direction), fitter))]
    while True:
        current = steps[-1].outcome
        log.info("%s: %s: %s", direction, steps[-1].action, _show(current, criterion))
        actions = dict(_candidates(current.spec, space, needs))
        leaders = ranked(map(fitter.fit, actions), fitter)
        if not leaders or leaders[0].criteria.merit(criterion) <= current.criteria.merit(criterion):
            return steps
        steps.append(Step(actions[leaders[0].spec], leaders[0]))


def _show(outcome: Outcome, criterion: str) -> str:
    value = getattr(outcome.criteria, criterion)
    return f"{outcome.spec}" + ("" if value is None else f", {criterion} {value:.2f}")


def _candidates(
    current: Spec, space: Space, needs: Mapping[str, AbstractSet[str]]
) -> Iterator[tuple[Spec, str]]:
    """Every action, under every type and noise setting."""
    moves = [
        (current.groups + 1, current.gating, "add a component"),
        (current.groups - 1, current.gating, "remove a component"),
    ]
    for term in space.terms:
        terms = set(current.gating) ^ {term}
        if all(needs[other] <= terms for other in terms):
            ordered = tuple(other for other in space.terms if other in terms)
            moves.append(
                (current.groups, ordered, f"{'add' if term in terms else 'remove'} {term}")
            )
    for groups, gating, action in moves:
        for model in space.models if groups in space.groups else ():
            specs = space.variants(Spec(groups, model), gating)
            yield from ((spec, action) for spec in specs if not spec.why_invalid())
