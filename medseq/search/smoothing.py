"""Choose the smoothing of a model by cross-validation."""

from dataclasses import replace

from medseq.data.rows import Sample
from medseq.errors import MedseqError
from medseq.model.spec import Spec
from medseq.model.threads import one_blas_thread
from medseq.search.fitter import Fitter
from medseq.search.options import Options

CANDIDATES = (0.0, 0.1, 0.25, 0.5, 1.0, 2.0, 4.0)


@one_blas_thread()
def held_out_by_smoothing(sample: Sample, options: Options, spec: Spec) -> dict[float, float]:
    """The held-out log-likelihood under each candidate, on the same folds."""
    scores = {}
    for smoothing in CANDIDATES:
        fitter = Fitter(sample, replace(options, smoothing=smoothing))
        if (score := fitter.held_out_loglik(spec)) is None:
            raise MedseqError(f"{spec} cannot be fitted to every fold. Give smoothing as a number.")
        scores[smoothing] = score
    return scores
