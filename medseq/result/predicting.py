"""New people under a fitted model."""

from numbers import Real

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Ints
from medseq.data.rows import scaled
from medseq.data.sequences import Sequences
from medseq.errors import MedseqError
from medseq.model.classify import Posterior, classify
from medseq.model.kernel import Kernel
from medseq.model.threads import one_blas_thread
from medseq.result.align import aligned_codes
from medseq.result.describe import membership_table
from medseq.result.fitted import FittedModel


def predict(model: FittedModel, data: Sequences, smoothing: float) -> pd.DataFrame:
    posterior, codes = _posterior(model, data, smoothing, model.is_hard)
    table = membership_table(posterior.memberships, data.ids, model.labels)
    table["observed"] = (codes != MISSING).sum(axis=1)
    table["impossible"] = posterior.impossible
    return model.with_name_column(table)


def score(model: FittedModel, data: Sequences, smoothing: float) -> float:
    posterior, _ = _posterior(model, data, smoothing, hard=False)
    if not (carries_weight := data.weights > 0).any():
        raise MedseqError("These people all have weight 0, so there is nothing to score.")
    return float(posterior.log_density[carries_weight] @ scaled(data.weights[carries_weight]))


def _posterior(
    model: FittedModel, data: Sequences, smoothing: float, hard: bool
) -> tuple[Posterior, Ints]:
    if not isinstance(data, Sequences):
        raise MedseqError(
            f"data is a {type(data).__name__}. Build SequenceData with SequenceData.from_wide."
        )
    if not len(data):
        raise MedseqError("These data hold nobody. Check how they were picked.")
    if not (isinstance(smoothing, Real) and 0 <= smoothing < np.inf):
        raise MedseqError(f"smoothing is {smoothing!r}, but must be a number, 0 or more.")
    codes = aligned_codes(data, model.channels)
    design = model.design_for(data.covariates)
    with one_blas_thread():
        kernel = Kernel(codes, model.channels.n_states)
        added = model.added_smoothing(smoothing)
        return classify(model.solution, kernel, design, added, hard), codes
