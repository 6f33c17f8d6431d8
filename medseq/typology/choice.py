"""Selection by `criterion: distinct`."""

from dataclasses import dataclass, replace

from medseq.model.optimum import Optimum
from medseq.model.spec import Spec
from medseq.search.fitter import Fitter
from medseq.search.space import Space


@dataclass(frozen=True)
class FixedClusters(Space):
    """The models of a space that have one number of clusters beside any noise."""

    clusters: int = 1

    def cells(self) -> list[Spec]:
        return [cell for cell in super().cells() if cell.clusters == self.clusters]

    def variants(self, cell: Spec, terms: tuple[str, ...]) -> list[Spec]:
        return super().variants(cell, terms) if cell.clusters == self.clusters else []


def around(fitter: Fitter, space: Space, typology: Optimum) -> Space:
    """The part of the space with as many clusters as this typology, which the fitter is given.

    If the space has no such model, as when G starts above it, the typology's own stands in.
    """
    spec = typology.spec
    fitter.results.setdefault(spec, typology)
    narrow = FixedClusters(
        space.groups, space.models, space.terms, space.noise_gatings, spec.clusters
    )
    return narrow if narrow.cells() else replace(narrow, groups=[spec.groups], models=[spec.model])


def narrowed(fitter: Fitter, space: Space) -> Space:
    """The part of a fitted space that has as many clusters as there are distinct types."""
    from medseq.typology import count  # Numba is slow to import

    sample, options = fitter.sample, fitter.options
    plain = [fitter.screen(cell) for cell in space.cells()]
    fits = count.best_fits(sample, options, plain)
    return around(fitter, space, fits[count.count_types(sample, fits, options.seed).distinct_types])
