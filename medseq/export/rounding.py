"""Round counts at random, so that subtracting an earlier wave's counts reveals nobody.

A count of 43 becomes 50 with probability 0.3, and otherwise 40. Ordinary rounding would not do:
if an exact 44 is followed by a rounded 50, somebody has certainly joined that cell.
"""

from collections.abc import Iterator, Sequence
from hashlib import sha256
from typing import Any

import numpy as np

from medseq.data.arrays import Floats, Ints
from medseq.typology.clustering import Clustering

RANDOM = "random"  # the kind of such a cell


class RandomRounding:
    """Unbiased random rounding to multiples of the minimum count `least`.

    The seed comes from the microdata. So a reader cannot repeat the draws, and a second export of
    the same run gives the same numbers, which cannot be averaged.
    """

    def __init__(self, model: Clustering, least: int):
        arrays = model.data.codes, model.data.weights, model.assigned
        self._seed = int.from_bytes(sha256(b"".join(each.tobytes() for each in arrays)).digest())
        self.least, self.draw = least, np.random.default_rng(self._seed).random

    def offset_for(self, people: int) -> float:
        """Return the random number between 0 and 1 by which a group of this size is rounded.

        A group's size and share use the same one in every table. So the tables agree, and together
        they tell no more than one of them.
        """
        return np.random.default_rng([self._seed, abs(people)]).random()

    def size(self, people: int) -> int:
        """Round the number of people in a group."""
        return int(people / self.least + self.offset_for(people)) * self.least

    def share(self, share: float, size: int, offset: float) -> float:
        """Raise a share of `size` people by `offset` steps of `least` people, and round it down."""
        steps = self.size(size) / self.least
        return round(float(np.floor(share * steps + offset) / steps), 3)

    def cells(
        self, counts: Ints, mass: Floats, categories: Sequence[str]
    ) -> Iterator[tuple[str, dict[str, Any]]]:
        """Yield one group's categories, each with its rounded count, size and weighted share.

        `counts` and `mass` are the group's people and weight by category. A count that rounds to
        less than twice the minimum is left out, so chance decides about those near the minimum.
        A cell is taken to lack at least `least` of the group, so that "all" looks like "most".
        """
        size, least = int(counts.sum()), self.least
        for category, count, weight in zip(categories, counts, mass, strict=True):
            offset = self.draw()
            if (shown := int(min(count, size - least) / least + offset) * least) > least:
                share = self.share(min(weight / mass.sum(), 1 - least / size), size, offset)
                yield category, {"kind": RANDOM, "share": share, "count": shown, "size": size}
