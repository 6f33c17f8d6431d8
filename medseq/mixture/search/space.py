"""The models among which a search may choose."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

from medseq.errors import MedseqError
from medseq.mixture.model.spec import Spec

if TYPE_CHECKING:
    from medseq.data.terms import Formula


@dataclass(frozen=True)
class ModelSpace:
    """The allowed G, precision models, gating terms and noise settings. A *cell* is a pair of G and
    precision model, without covariates."""

    groups: Sequence[int]
    models: Sequence[str]
    terms: tuple[str, ...] = ()
    noise_gatings: Sequence[str] = ("NGN", "GN")
    keep: tuple[str, ...] = ()  # the terms that every model has
    clusters: int | None = None  # the number of clusters beside any noise, if only one is allowed

    def cells(self) -> list[Spec]:
        """The valid pairs of G and precision model."""
        cells = (Spec(groups, model) for groups in sorted(self.groups) for model in self.models)
        return [cell for cell in cells if not cell.why_invalid() and self.variants(cell, ())]

    def check(self) -> None:
        """Raise an error if the space holds no valid model."""
        if not (self.groups and self.models and self.noise_gatings):
            raise MedseqError("Give at least one G, one precision model and one noise setting.")
        if not self.cells():
            first = Spec(min(self.groups), self.models[0])
            raise MedseqError(f"There is no model {first}: {first.why_invalid()}.")

    def variants(self, cell: Spec, terms: tuple[str, ...]) -> list[Spec]:
        """The specs of a cell with these gating terms, one for each noise setting. Some may be
        invalid."""
        if self.clusters not in (None, cell.clusters):
            return []
        specs = (Spec.of(cell.groups, cell.model, terms, noise) for noise in self.noise_gatings)
        return list(dict.fromkeys(specs))

    def specs(self, cell: Spec) -> list[Spec]:
        """The models that the grid lists for a cell: without covariates, and with all of them."""
        return [cell, *(self.variants(cell, self.terms) if self.terms else [])]

    def grid_specs(self) -> list[Spec]:
        """Every model of the grid: each cell without covariates, and with all of them."""
        return [spec for cell in self.cells() for spec in self.specs(cell)]

    def with_terms(self, terms: tuple[str, ...]) -> list[Spec]:
        """The specs of every cell with these gating terms.

        A cell that is too small for covariates will be fitted without them, so it is left out if
        some terms must be kept.
        """
        specs = (spec for cell in self.cells() for spec in self.variants(cell, terms))
        return [spec for spec in specs if not (self.keep and spec.why_invalid())]

    def keeping(self, terms: tuple[str, ...]) -> Self:
        """The space in which every model must have these gating terms; an error if none can."""
        space = replace(self, keep=terms)
        if terms and not space.with_terms(terms):
            raise MedseqError(
                f"`keep` asks for {', '.join(terms)} in the gating network, but only a single "
                "cluster may be selected, so there is no membership to explain. Leave out `keep`, "
                "or allow more clusters through `groups`, `criterion` or `typologies.adopt`."
            )
        return space


def with_kept(gating: "Formula", keep: "Formula", covariates: Sequence[str]) -> list[str]:
    """List the candidate gating terms, by default the covariates, and add those of `keep` that are
    not among them."""
    parts = list(covariates) if gating is None else _formula_parts(gating)
    known = [term for part in parts for term in _factors_by_term(part, covariates)] if keep else []
    kept = ((part, _factors_by_term(part, covariates)) for part in _formula_parts(keep))
    return parts + [part for part, terms in kept if any(term not in known for term in terms)]


def kept_among(terms: Iterable[str], keep: "Formula", covariates: Sequence[str]) -> tuple[str, ...]:
    """Pick out the terms that `keep` names, however it spells them, and the main effects of its
    interactions."""
    kept = [term for part in _formula_parts(keep) for term in _factors_by_term(part, covariates)]
    return tuple(
        t for t in terms if any(_factors_by_term(t, covariates)[0] <= each for each in kept)
    )


def _formula_parts(formula: "Formula") -> list[str]:
    """A formula as a list of texts, whether it was given as one text, as a list or as None."""
    return [formula] if isinstance(formula, str) else [str(part) for part in formula or ()]


def _factors_by_term(part: str, covariates: Sequence[str]) -> list[set[str]]:
    """The set of factors in each term of a formula: "a * b" gives {a}, {b} and {a, b}.

    A formula that cannot be read counts as one factor here, and `Terms` later explains it.
    """
    if part in covariates:
        return [{part}]
    from formulaic import Formula as Parser  # slow to import
    from formulaic.errors import FormulaicError

    try:
        terms = Parser(part.strip().removeprefix("~"))
        return [{factor.expr for factor in term.factors} for term in terms if str(term) != "1"]
    except (FormulaicError, SyntaxError, AttributeError, KeyError, RecursionError):
        return [{part}]
