"""Array types shared by the whole package."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]

MISSING = -1  # the code of a state that was not observed
# Weighted sums this close are tied. Without it, rounding in the weights would break the tie.
TIE = 1e-12


def code_dtype(n_states: int) -> type[np.signedinteger[Any]]:
    """The smallest integer type that holds the state codes."""
    return np.int8 if n_states < np.iinfo(np.int8).max else np.int16
