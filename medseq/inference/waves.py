"""What a run with `previous` finds, together with the trend of all the waves before it.

Each run's summary.json carries the trend so far. So a run reads only the one before it, and older
results folders may be moved or deleted.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from medseq.inference.trend import flow_rows, trend_rows
from medseq.typology.waves.applied import Applied
from medseq.typology.waves.matching import Matching
from medseq.typology.waves.mismatch import FitCheck, check_fit


@dataclass(frozen=True, eq=False)
class WaveFindings:
    """A wave, compared with the one before it. `trend` and `flows` cover all the waves so far."""

    name: str
    previous_name: str
    origin_name: str  # of the wave that the clusters were made from
    matching: Matching
    trend: pd.DataFrame
    flows: pd.DataFrame
    fit_check: FitCheck | None  # only for a fixed typology
    warnings: list[str]

    @property
    def previous_cluster(self) -> pd.arrays.IntegerArray:
        """Each person's cluster in the wave before, in the data's order; missing for newcomers."""
        link, earlier = self.matching.link, self.matching.earlier
        return pd.arrays.IntegerArray(earlier.assigned[link.positions] + 1, ~link.is_shared)

    @property
    def latest_flows(self) -> pd.DataFrame:
        """The rows of `flows` from the wave before to this one."""
        return self.flows[self.flows["wave"] == self.name]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables for the results folder, by the name of their file."""
        tables, model = {"trend": self.trend, "flows": self.flows}, self.matching.later
        if not (check := self.fit_check):
            return tables | {"fates": self.matching.fates()}
        people = {"id": model.data.ids.to_flat_index(), "cluster": model.assigned + 1}
        poor = pd.DataFrame(people | {"mismatch": check.mismatch})[check.is_poor]
        return tables | {"poor_fit": poor.sort_values("mismatch", ascending=False, kind="stable")}

    def summary(self) -> dict[str, Any]:
        """The entry `wave` of summary.json, from which the next wave continues the trend."""
        link, check = self.matching.link, self.fit_check
        return {
            "name": self.name,
            "previous_name": self.previous_name,
            "origin_name": self.origin_name,
            "typology": "fixed" if link.is_fixed else "refit",
            "shared_people": int(link.is_shared.sum()),
            "still_fits": check and check.still_fits,
            "mean_mismatch": check and check.means,
            "poor_shares": check and check.poor_shares,
            "trend": json.loads(self.trend.to_json(orient="records", double_precision=15)),
            "flows": json.loads(self.flows.to_json(orient="records", double_precision=15)),
        }


def compare_waves(
    name: str, matching: Matching, history: Mapping[str, Any], **design_options: Any
) -> WaveFindings:
    """Add a wave to the trend. `history` is the earlier wave's `summary()`, or just its `name`."""
    warnings, later = [*matching.link.warnings], matching.later
    if "trend" in history:
        before = pd.DataFrame(history["trend"])
    else:
        before, lacking = trend_rows(history["name"], matching.earlier, None, **design_options)
        warnings += lacking
    if name in (taken := set(before["wave"])):
        warnings.append(f"An earlier wave is also called '{name}'. Name this one in `wave.name`.")
        name = f"{name} ({len(taken) + 1})"
    rows, lacking = trend_rows(name, later, matching, **design_options)
    trend = _continued(before, rows)
    flows = _continued(pd.DataFrame(history.get("flows", [])), flow_rows(name, matching))
    check = check_fit(later) if isinstance(later, Applied) else None
    origin = history.get("origin_name", history["name"]) if check else name
    names = name, history["name"], origin
    return WaveFindings(*names, matching, trend, flows, check, warnings + lacking)


def lineages(trend: pd.DataFrame) -> pd.Series:
    """For each row of a trend, a number from 0 that stays with its cluster from wave to wave."""
    found: list[int] = []
    before: dict[int, int] = {}
    for _, rows in trend.groupby("wave", sort=False):
        for previous in rows["previous_cluster"]:
            found.append(max(found, default=-1) + 1 if pd.isna(previous) else before[previous])
        before = dict(zip(rows["cluster"], found[-len(rows) :], strict=True))
    return pd.Series(np.array(found), trend.index)


def _continued(before: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """The earlier rows, which may have lost their types in JSON, followed by the new ones."""
    before = before.reindex(columns=rows.columns).astype(rows.dtypes)
    return pd.concat([before, rows], ignore_index=True)
