"""The names of the replication methods. The config imports this, so it stays light."""

from typing import Literal

from medseq.errors import MedseqError

Method = Literal["auto", "likelihood", "rao_wu", "replicate_weights", "jackknife"]
DEFAULT_REPLICATES = 1000


def check_scale(scale: float | None) -> float:
    """There is no default: a wrong guess would misstate every standard error."""
    if scale is None or not scale > 0:
        raise MedseqError(
            "Replicate weights need the bootstrap's `scale`, the variance factor in the survey's "
            "documentation. For R replicates it is 1/R for bootstrap or BRR weights, 1/(R(1-k)^2) "
            "for Fay's BRR, (R-1)/R for JK1, 1 for JK2, and 4/R for successive differences."
        )
    return scale
