"""Withhold or widen the intervals of estimates that rest on few sampling units.

A design-based variance comes from the differences between sampling units. If a cluster or a
covariate's level lies in one unit, there is no such difference, and the standard error collapses
however many people that unit holds. Every interval and test therefore counts the units behind it.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import fdtrc, stdtr, stdtrit

from medseq.data.arrays import Floats, Ints
from medseq.data.sequences import Sequences
from medseq.inference.config import TAILS
from medseq.typology.clustering import Clustering
from medseq.wording import listed, name_clusters

TOO_FEW_UNITS = 2 + 1e-6  # with no more than this, an interval is withheld
FEW_UNITS = 10  # with fewer, an interval has their degrees of freedom instead of the design's
MOST_OF_SAMPLE = 2 / 3  # with this share of all units, the design's own degrees of freedom hold
SAME_UNIT = 0.75  # the least correlation between the replicate weights of two people in one unit
MOST_COMPARED = 500  # people whose replicate weights are compared pair by pair
MOST_NAMED = 6  # sets of people in a warning
TEST_COLUMNS = ["statistic", "df", "df_denominator", "p_value"]


class UnitCounter:
    """Counts the sampling units behind sets of people, and warns of the sets that have few.

    The units are the data's `psu`. Without these, people whose replicate weights rise and fall
    together share a unit. Without replicate weights either, each person is a unit.
    """

    def __init__(self, data: Sequences):
        self._data = data
        self._counts: dict[str, float] = {}
        self._few = min(FEW_UNITS, MOST_OF_SAMPLE * self.effective_units(1))
        self._has_units = data.psu is not None or data.replicate_weights is not None

    def effective_units(self, amounts: ArrayLike) -> float:
        """Return the effective number of units that hold a set of people, or 0 if it is empty.

        `amounts` marks the people, or says how much each of them counts. The number is Kish's,
        1 / sum(share of the set's weight in a unit ** 2). So a few stray people do not hide that
        nearly all of the set is in one unit.
        """
        data, weights = self._data, self._data.weights * np.asarray(amounts)
        if not weights.any():
            return 0.0
        if data.psu is None and data.replicate_weights is not None:
            people = np.random.default_rng(0).permutation(np.flatnonzero(weights))[:MOST_COMPARED]
            with np.errstate(invalid="ignore", divide="ignore"):  # weights that never vary
                is_same = np.corrcoef(data.replicate_weights[people]) > SAME_UNIT
            shares = weights[people] / weights[people].sum()
            return float(1 / (shares @ (is_same | np.eye(len(people), dtype=bool)) @ shares))
        totals = weights if data.psu is None else np.bincount(data.psu, weights)
        return float(totals.sum() ** 2 / (totals @ totals))

    def count(self, what: str, amounts: ArrayLike) -> float:
        """Return `effective_units`, and keep it for `warnings`, which calls these people `what`."""
        self._counts[what] = self.effective_units(amounts)
        return self._counts[what]

    def count_clusters(self, model: Clustering, column: str = "", is_known: Any = True) -> Floats:
        """Count the units of each cluster's members, or of those for whom a column `is_known`."""
        of_column = "" if np.all(is_known) else f"'{column}' in "
        names = [of_column + name_clusters([number], model.names) for number in model.numbers]
        members = (is_known & (model.assigned == at) for at in range(model.groups))
        return np.array([self.count(*each) for each in zip(names, members, strict=True)])

    def allow_for(self, table: pd.DataFrame, units: Floats) -> pd.DataFrame:
        """Return a table of estimates whose intervals allow for the `units` behind each row.

        With two units or fewer, the standard errors, the interval and any p-value become NaN. With
        few units, the interval and the p-value use Student's t with units - 1 degrees of freedom.
        """
        table, freedom = table.copy(), np.where(units < self._few, units - 1, np.nan)
        estimate, error = table["estimate"], table["std_error"]
        reach = stdtrit(freedom, TAILS[1]) * error
        table["lower"] = np.fmin(table["lower"], estimate - reach)
        table["upper"] = np.fmax(table["upper"], estimate + reach)
        if "p_value" in table:
            table["p_value"] = np.fmax(table["p_value"], 2 * stdtr(freedom, -abs(estimate / error)))
        errors = table.filter(["std_error", "fixed_std_error", "lower", "upper", "p_value"])
        table.loc[units <= TOO_FEW_UNITS, errors.columns] = np.nan
        return table

    def clusters_to_test(self, model: Clustering) -> Ints:
        """Return each person's cluster for a joint test, renumbered from 0 without gaps.

        A cluster in one or two units is counted with the largest other one, because its design
        effect cannot be estimated. People of weight 0 get the first number.
        """
        is_kept = self.count_clusters(model) > (TOO_FEW_UNITS if self._has_units else 0)
        number = np.cumsum(is_kept) - 1
        number[~is_kept] = max(number[np.argmax(model.shares * is_kept)], 0)
        return np.asarray(number[model.assigned] * (model.data.weights > 0))

    def f_test(self, statistic: float, df: float, design_df: float, units: float) -> list[float]:
        """Return a Rao-Scott test's F, its two degrees of freedom and its p-value.

        `units` is the smallest count among the groups that are compared. With two or fewer, all
        four are NaN. With few, F allows for a variance that is too small by (units - 1) / units.
        Where each person is a unit, a small group does not mislead a test, so nothing changes.
        """
        if self._has_units and units <= TOO_FEW_UNITS:
            return [np.nan] * 4
        if self._has_units and units < self._few:
            statistic, design_df = statistic * (units - 1) / units, min(design_df, units - 1)
        return [statistic, df, df * design_df, float(fdtrc(df, df * design_df, statistic))]

    @property
    def warnings(self) -> list[str]:
        """Which of the counted sets had their intervals withheld or widened, and why."""
        counts = {what: count for what, count in self._counts.items() if count > 0}
        withheld = [what for what, count in counts.items() if count <= TOO_FEW_UNITS]
        widened = [what for what, count in counts.items() if TOO_FEW_UNITS < count < self._few]
        found = []
        if withheld:
            units = "sampling units" if self._has_units else "people"
            found.append(
                f"The confidence intervals are withheld for {_list_some(withheld)}. All or nearly "
                f"all of the information comes from one or two {units}, so no standard error can "
                "be estimated. Merge rare levels, or use fewer clusters."
            )
            if self._has_units:
                found[0] += (
                    " A joint test is withheld for such a level, and counts such a cluster with "
                    "the largest one."
                )
        if widened and self._has_units:
            found.append(
                f"The estimates for {_list_some(widened)} rest on fewer than {FEW_UNITS} sampling "
                "units. Their confidence intervals were widened, but are only approximate."
            )
        return found


def bound_shares(table: pd.DataFrame, units: Floats) -> pd.DataFrame:
    """Return a table of shares whose intervals lie between 0 and 1, and do not collapse there.

    If none or all of the `size` people are in the `count`, the standard error is 0. The interval
    then reaches the exact binomial limit for the number of `units` behind that row.
    """
    limit = binomial_limit(units)
    lower = np.minimum(table["lower"], np.where(table["count"] == table["size"], 1 - limit, 1))
    upper = np.maximum(table["upper"], np.where(table["count"] == 0, limit, 0))
    return clip_shares(table.assign(lower=lower, upper=upper))


def clip_shares(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table of shares with its intervals cut off at 0 and 1."""
    return table.assign(lower=table["lower"].clip(0, 1), upper=table["upper"].clip(0, 1))


def binomial_limit(trials: Floats | float) -> Floats:
    """Return the upper 95% Clopper-Pearson limit of a share that is 0 in so many trials."""
    return np.asarray(1 - TAILS[0] ** (1 / np.maximum(trials, 1)))


def _list_some(names: list[str]) -> str:
    """List the first few names, and count the others."""
    more = len(names) - MOST_NAMED
    return listed([*names[:MOST_NAMED], f"{more} more"] if more > 1 else names)
