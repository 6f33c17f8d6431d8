"""The export of a later wave: its trend and flows, and whether it differs by only a few people."""

from collections.abc import Mapping
from itertools import chain, repeat
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from medseq.export.estimates import numeric_columns
from medseq.export.people import Records, join_small_clusters
from medseq.export.rounding import RandomRounding

# The trend's figures, each with the steps by which it is moved before rounding.
_SHIFTS = {"share": 0, "lower": -1, "upper": 1, "change": 0, "change_lower": -1, "change_upper": 1}
_FROM, _TO = ("before", "previous_cluster"), ("wave", "cluster")  # the two ends of a flow


class WaveTables:
    """Makes the exported wave tables from the run's own `trend`, `flows` and `fates`, as text.

    All counts and shares are rounded at random. A cluster that is too small for an export of its
    wave is left out, and so is the cluster that it was joined to there.
    """

    def __init__(self, sources: Mapping[str, pd.DataFrame], rounding: RandomRounding, noise: bool):
        """`noise` says whether the last cluster is a noise cluster."""
        self._sources, self._rounding = sources, rounding
        self._waves = waves = list(sources["trend"]["wave"].unique())
        flows = sources["flows"].astype({"size": int})
        flows["before"] = flows["wave"].map(dict(zip(waves[1:], waves, strict=False)))
        self._flows, self._last = flows, flows[flows["wave"] == waves[-1]]
        self._is_linked = self._last[["previous_cluster", "cluster"]].ne("").all(axis=1).any()
        # The people who carry weight, by (wave, cluster), in the clusters that may be shown.
        self._sizes: dict[tuple[str, str], int] = {}
        self._totals: dict[str, int] = {}
        for wave, (at_wave, key) in zip(waves, chain([_FROM], repeat(_TO)), strict=False):
            clusters = sources["trend"].query("wave == @wave")["cluster"].tolist()
            people = flows[flows[at_wave] == wave].groupby(key)["size"].sum()
            sizes = people.reindex(clusters, fill_value=0).to_numpy()
            self._totals[wave] = sizes.sum()
            groups = join_small_clusters(sizes, rounding.least, noise)
            self._sizes |= {(wave, clusters[at]): sizes[at] for at, *joined in groups if not joined}

    def differ_by_few(self) -> bool:
        """Whether some clusters of this wave, less some of an earlier one, leave only a few people.

        Clusters are the nodes of a network, with one more node for being outside a wave, and people
        who flow between them are its edges. Such a difference is a cut through the network. So it
        is small if fewer than `least` people can flow between the ends of some edge. Waves that
        cannot be matched by id may differ by anybody.
        """
        for first in range(1, len(self._waves)):
            flows = self._flows[self._flows["wave"].isin(self._waves[first:])]
            nodes = [(flows[w] + " " + flows[k]).where(flows[k] != "", "") for w, k in (_FROM, _TO)]
            ends, names = pd.factorize(pd.concat(nodes))
            starts, stops = ends.reshape(2, -1)
            network = csr_array((flows["size"], (starts, stops)), (len(names),) * 2, np.int32)
            for start, stop in zip(starts, stops, strict=True):
                if maximum_flow(network + network.T, start, stop).flow_value < self._rounding.least:
                    return True
        return not self._is_linked

    def trend(self, names: Mapping[str, str]) -> Records:
        """Yield each cluster's share in each wave. Only this wave's checked `names` are given.

        Intervals are rounded outwards, so they hold the exact ones.
        """
        rounding, source = self._rounding, self._sources["trend"]
        for row in source.assign(**numeric_columns(source, list(_SHIFTS))).to_dict("records"):
            wave, cluster = row["wave"], row["cluster"]
            if size := self._sizes.get((wave, cluster)):
                name = row["name"] if row["name"] in names.values() else ""
                shown = {"wave": wave, "cluster": cluster, "name": name, "size": size}
                for figure, shift in _SHIFTS.items():
                    offset = rounding.offset_for(size) + shift
                    shown[figure] = rounding.share(row[figure], self._totals[wave], offset)
                shown["lower"], shown["upper"] = np.clip([shown["lower"], shown["upper"]], 0, 1)
                before = self._waves[self._waves.index(wave) - 1], row["previous_cluster"]
                yield shown | {"previous_cluster": before[1] if before in self._sizes else ""}

    def flows(self) -> Records:
        """Yield how many of each earlier cluster are now in each cluster, or left, and who came."""
        before, now = self._waves[-2:]
        for previous, rows in self._last.groupby("previous_cluster") if self._is_linked else ():
            mass = pd.to_numeric(rows["share"]).fillna(rows["size"]).to_numpy()
            for to, cell in self._rounding.cells(rows["size"].to_numpy(), mass, [*rows["cluster"]]):
                if self._is_shown(before, str(previous)) and self._is_shown(now, to):
                    yield {"previous_cluster": previous or "came", "cluster": to or "left", **cell}

    def fates(self) -> Records:
        """Yield whether each cluster held, split, merged, appeared or vanished in a refit."""
        for row in self._sources.get("fates", pd.DataFrame()).to_dict("records"):
            keys = (self._waves[-1], row["cluster"]), (self._waves[-2], row["previous_cluster"])
            if all(self._is_shown(*key) for key in keys):
                size = self._sizes[keys[0] if row["cluster"] else keys[1]]
                yield {n: row[n] for n in ("cluster", "previous_cluster", "fate")} | {"size": size}

    def fit(self, facts: Mapping[str, Any]) -> Records:
        """Yield whether a fixed typology still fits, from the wave's `facts` in summary.json."""
        size, rounding = self._totals[self._waves[-1]], self._rounding
        if shares := facts.get("poor_shares"):
            then, now = (rounding.share(each, size, rounding.draw()) for each in shares)
            verdict = {"still_fits": facts["still_fits"]}
            yield verdict | {"earlier_poor_share": then, "poor_share": now, "size": size}

    def _is_shown(self, wave: str, cluster: str) -> bool:
        """Whether a cluster may be shown. An empty one stands for being outside the wave."""
        return not cluster or (wave, cluster) in self._sizes
