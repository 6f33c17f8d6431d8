"""The models among which a search may choose."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

from medseq.errors import MedseqError
from medseq.mixture.model.spec import Spec

if TYPE_CHECKING:
    from medseq.data.terms import Formula


@dataclass(frozen=True)
class ModelSpace:
    groups: Sequence[int]
    models: Sequence[str]
    terms: tuple[str, ...] = ()
    noise_gatings: Sequence[str] = ("NGN", "GN")
    keep: tuple[str, ...] = field(default=(), kw_only=True)  # the terms that every model has

    def cells(self) -> list[Spec]:
        """The valid pairs of G and precision model."""
        cells = (Spec(groups, model) for groups in sorted(self.groups) for model in self.models)
        return [cell for cell in cells if not cell.why_invalid()]

    def check(self) -> None:
        if not (self.groups and self.models and self.noise_gatings):
            raise MedseqError("Give at least one G, one precision model and one noise setting.")
        if not self.cells():
            first = Spec(min(self.groups), self.models[0])
            raise MedseqError(f"There is no model {first}: {first.why_invalid()}.")

    def variants(self, cell: Spec, terms: tuple[str, ...]) -> list[Spec]:
        """A cell with these terms, under each noise setting. Some may be invalid."""
        specs = (Spec.of(cell.groups, cell.model, terms, noise) for noise in self.noise_gatings)
        return list(dict.fromkeys(specs))

    def specs(self, cell: Spec) -> list[Spec]:
        """What the grid lists for a cell."""
        return [cell, *(self.variants(cell, self.terms) if self.terms else [])]

    def with_terms(self, terms: tuple[str, ...]) -> list[Spec]:
        """Every cell with these terms. One that is too small for them will be fitted without, so
        it is left out if terms must be kept."""
        specs = (spec for cell in self.cells() for spec in self.variants(cell, terms))
        return [spec for spec in specs if not (self.keep and spec.why_invalid())]

    def keeping(self, terms: tuple[str, ...]) -> Self:
        space = replace(self, keep=terms)
        if terms and not space.with_terms(terms):
            raise MedseqError(
                f"`keep` asks for {', '.join(terms)} in the gating network, but only a single "
                "cluster may be selected, so there is no membership to explain. Leave out `keep`, "
                "or allow more clusters through `groups`, `criterion` or `typologies.adopt`."
            )
        return space


def with_kept(gating: "Formula", keep: "Formula", covariates: Sequence[str]) -> list[str]:
    """The candidate terms, by default the covariates, and any kept ones that they lack."""
    parts = list(covariates) if gating is None else _parts(gating)
    known = [term for part in parts for term in _factors(part, covariates)] if keep else []
    return parts + [p for p in _parts(keep) if any(t not in known for t in _factors(p, covariates))]


def kept_among(terms: Iterable[str], keep: "Formula", covariates: Sequence[str]) -> tuple[str, ...]:
    """The terms that `keep` names, however it spells them, and the parts of its interactions."""
    kept = [term for part in _parts(keep) for term in _factors(part, covariates)]
    return tuple(t for t in terms if any(_factors(t, covariates)[0] <= each for each in kept))


def _parts(formula: "Formula") -> list[str]:
    return [formula] if isinstance(formula, str) else [str(part) for part in formula or ()]


def _factors(part: str, covariates: Sequence[str]) -> list[set[str]]:
    """The factors of each term of a formula. `Terms` explains one that cannot be read."""
    if part in covariates:
        return [{part}]
    from formulaic import Formula as Parser  # slow to import
    from formulaic.errors import FormulaicError

    try:
        terms = Parser(part.strip().removeprefix("~"))
        return [{factor.expr for factor in term.factors} for term in terms if str(term) != "1"]
    except (FormulaicError, SyntaxError, AttributeError, KeyError, RecursionError):
        return [{part}]
