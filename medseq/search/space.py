"""The models among which a search may choose."""

from collections.abc import Sequence
from dataclasses import dataclass

from medseq.errors import MedseqError
from medseq.model.spec import Spec


@dataclass(frozen=True)
class Space:
    groups: Sequence[int]
    models: Sequence[str]
    terms: tuple[str, ...] = ()
    noise_gatings: Sequence[str] = ("NGN", "GN")

    def cells(self) -> list[Spec]:
        """The valid pairs of G and type."""
        cells = (Spec(groups, model) for groups in sorted(self.groups) for model in self.models)
        return [cell for cell in cells if not cell.why_invalid()]

    def check(self) -> None:
        if not (self.groups and self.models and self.noise_gatings):
            raise MedseqError("Give at least one G, one model type and one noise setting.")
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
