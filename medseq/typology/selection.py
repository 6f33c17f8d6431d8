"""Several fits side by side."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from medseq.data.rows import scaled
from medseq.display import html_summary
from medseq.errors import MedseqError
from medseq.mixture.model.criteria import Criteria
from medseq.mixture.model.optimum import Failure, Optimum, Result, describe_fit
from medseq.mixture.search.steps import Step
from medseq.reading.sequence_data import SequenceData
from medseq.typology.fit import Fit, internals

_COLUMNS = [
    *("G", "model", "gating", "noise_gating"),
    *(field.name for field in fields(Criteria)),
    *("iterations", "status", "reason"),
    *("searches", "reached_best", "gain", "search_depth"),
]
_COUNTS = ("n_parameters", "iterations", "searches", "reached_best")


class Selection:
    """The result of `fit_grid` or `stepwise`.

    Attributes
    ----------
    table : DataFrame
        A row for each fit, with every criterion; or for each step, with its action.
    best : Fit
        The selected model.

    Examples
    --------
    >>> grid = medseq.fit_grid(medseq.datasets.mvad(), [2, 3], "CC", strategy="quick")
    >>> list(grid.table["G"]), grid.best.groups
    ([2, 3], 3)
    """

    def __init__(
        self, data: SequenceData, table: pd.DataFrame, results: Sequence[Result], best: Optimum
    ):
        """Hold a search's table, the fit or failure behind each of its rows, and the best fit."""
        self.table = table
        self._data, self._results, self._best = data, results, best

    def __repr__(self) -> str:
        return f"<Selection among {len(self.table)} fits: {self._best.spec}>"

    def _repr_html_(self) -> str:
        title = f"Selected among {len(self.table)} fits: {self._best.spec}"
        if "step" in self.table:
            return html_summary(title, [], {"The steps": self.table})
        shown = [*_COLUMNS[:4], "bic", "icl", "wasw", "n_parameters", "status"]
        leaders = self.table.nlargest(10, "bic")[shown]
        return html_summary(title, [], {"The highest BIC": leaders})

    @cached_property
    def best(self) -> Fit:
        """The selected model."""
        return Fit(self._data, self._best)

    def fit(self, row: int) -> Fit:
        """The fit in a row of the table.

        The number is a row, and not a number of clusters as it is in `Typologies.fit`.

        Parameters
        ----------
        row : int
            The row's index, which sorting the table leaves unchanged.

        Examples
        --------
        >>> grid = medseq.fit_grid(medseq.datasets.mvad(), [2, 3], "CC", strategy="quick")
        >>> grid.fit(grid.table["bic"].idxmin()).groups
        2
        """
        if not isinstance(row, int | np.integer) or not -len(self.table) <= row < len(self.table):
            raise MedseqError(
                f"row is {row!r}, but the table has the rows 0 to {len(self.table) - 1}. A row is "
                "not a number of clusters: look that up in the column G of `.table`."
            )
        result = self._results[row]
        if isinstance(result, Failure):
            raise MedseqError(f"{result.spec} has no fit: {result.reason}")
        return Fit(self._data, result)


def compare(fits: Iterable[Fit] | Mapping[str, Fit]) -> pd.DataFrame:
    """Set fits of the same data side by side.

    Parameters
    ----------
    fits : list or dict of Fit
        A dict's keys name the rows.

    Returns
    -------
    DataFrame
        A row per fit, with every criterion, the highest BIC first.

    Examples
    --------
    >>> data = medseq.datasets.mvad()
    >>> fits = {name: medseq.fit(data, 3, name, strategy="quick") for name in ("CC", "UU")}
    >>> list(medseq.compare(fits).index)
    ['UU', 'CC']
    """
    named: dict[Any, Fit] = dict(fits) if isinstance(fits, Mapping) else dict(enumerate(fits))
    optima = [internals(fit).optimum for fit in named.values()]
    for one, other in pairwise(fit.data for fit in named.values()):
        has_same_codes = np.array_equal(one.codes, other.codes)
        if not (has_same_codes and np.allclose(scaled(one.weights), scaled(other.weights))):
            raise MedseqError("These fits are of different data, so their criteria do not compare.")
    table = fits_table([describe_fit(optimum.spec, optimum) for optimum in optima])
    return table.set_axis(list(named)).sort_values("bic", ascending=False, kind="stable")


def fits_table(rows: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """A table with a row per fit, from each fit's facts. Its columns and their types are fixed."""
    numbers = dict.fromkeys([*(field.name for field in fields(Criteria)), "gain"], "float64")
    return pd.DataFrame(rows, columns=_COLUMNS).astype(numbers | dict.fromkeys(_COUNTS, "Int64"))


def steps_table(steps: Sequence[Step], criterion: str) -> pd.DataFrame:
    """A stepwise search as a table: each step's model, its BIC and `criterion`, and the action."""
    table = fits_table([describe_fit(step.optimum.spec, step.optimum) for step in steps])
    ranked_by = "bic" if criterion == "distinct" else criterion
    table = table[list(dict.fromkeys([*_COLUMNS[:4], "bic", ranked_by]))]
    table.insert(0, "step", range(len(steps)))
    return table.assign(action=[step.action for step in steps])
