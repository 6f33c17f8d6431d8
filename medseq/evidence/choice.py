"""Selection by `criterion: distinct`."""

from dataclasses import dataclass, replace

from medseq.mixture.model.optimum import Optimum
from medseq.mixture.model.spec import Spec
from medseq.mixture.search.fitter import Fitter
from medseq.mixture.search.grid import best_fits
from medseq.mixture.search.space import ModelSpace


@dataclass(frozen=True)
class FixedClusters(ModelSpace):
    """The models of a space that have one number of clusters beside any noise."""

    clusters: int = 1

    def cells(self) -> list[Spec]:
        return [cell for cell in super().cells() if cell.clusters == self.clusters]

    def variants(self, cell: Spec, terms: tuple[str, ...]) -> list[Spec]:
        return super().variants(cell, terms) if cell.clusters == self.clusters else []


def around(fitter: Fitter, space: ModelSpace, typology: Optimum) -> ModelSpace:
    """The part of the space with as many clusters as this typology, which the fitter is given.

    If the space has no such model, as when G starts above it, the typology's own stands in.
    """
    spec = typology.spec
    fitter.results.setdefault(spec, typology)
    narrow = FixedClusters(
        space.groups, space.models, space.terms, space.noise_gatings, spec.clusters
    )
    return narrow if narrow.cells() else replace(narrow, groups=[spec.groups], models=[spec.model])


def narrowed(fitter: Fitter, space: ModelSpace) -> ModelSpace:
    """The part of a fitted space that has as many clusters as there are distinct types."""
    from medseq.evidence import count  # Numba is slow to import

    sample, options = fitter.sample, fitter.options
    plain = [fitter.screen(cell) for cell in space.cells()]
    fits = best_fits(sample, options, plain)
    return around(fitter, space, fits[count.count_types(sample, fits, options.seed).distinct_types])
