"""Restrict selection to models with as many clusters as there are distinct types."""

from dataclasses import replace

from medseq.mixture.model.optimum import Optimum
from medseq.mixture.search.fitter import Fitter
from medseq.mixture.search.grid import best_fits
from medseq.mixture.search.space import ModelSpace


def models_of_same_size(fitter: Fitter, space: ModelSpace, typology: Optimum) -> ModelSpace:
    """The part of the space whose models have as many clusters as this typology.

    The typology is added to the fitter's results. If the space has no such model, as when G starts
    above it, the typology's own model stands in.
    """
    spec = typology.spec
    fitter.results.setdefault(spec, typology)
    narrow = replace(space, clusters=spec.clusters)
    return narrow if narrow.cells() else replace(narrow, groups=[spec.groups], models=[spec.model])


def narrow_to_distinct_types(fitter: Fitter, space: ModelSpace) -> ModelSpace:
    """Count the distinct types, and return the part of a fitted space with that many clusters."""
    from medseq.evidence import count  # Numba is slow to import

    sample, options = fitter.sample, fitter.options
    plain = [fitter.screen(cell) for cell in space.cells()]
    fits = best_fits(sample, options, plain)
    types = count.count_types(sample, fits, options.seed).distinct_types
    return models_of_same_size(fitter, space, fits[types])
