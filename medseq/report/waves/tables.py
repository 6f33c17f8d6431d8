"""The tables on change over waves, worded and rounded for a reader."""

from collections.abc import Sequence

import pandas as pd

from medseq.inference.waves import WaveFindings, lineages
from medseq.report.analysis import Analysis
from medseq.report.cells import number, percent
from medseq.report.paths import titles_of

_RELATIONS = {"held": "the same as", "split": "split from", "merged": "took in", "appeared": "new"}


def wave_tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    """The trend, flows and fates as a reader sees them, by file name; none without `previous`."""
    if not (wave := analysis.wave):
        return {}
    now, then = titles_of(wave.matching.later), titles_of(wave.matching.earlier)
    tables = {"trend": _shares_by_wave(wave.trend, now)}
    if wave.matching.link.is_shared.any():
        tables["flows"] = _people_then_and_now(wave, then)
    if not wave.matching.link.is_fixed:
        fates = wave.matching.fates()
        columns = {
            "Cluster now": _numbered(fates["cluster"], now),
            "Relation": fates["fate"].replace(_RELATIONS),
            "Earlier cluster": _numbered(fates["previous_cluster"], then),
            "Jaccard overlap": fates["jaccard"],
        }
        tables["fates"] = pd.DataFrame(columns)
    return tables


def lineage_titles(trend: pd.DataFrame, present: Sequence[str] = ()) -> pd.Series:
    """What to call each cluster of a trend, indexed by `lineages`. Those that ended come last.

    `present` describes the last wave's clusters. The others have only their numbers and names.
    """
    found = {}
    for lineage, rows in trend.groupby(lineages(trend)):
        wave, cluster, name = rows[["wave", "cluster", "name"]].iloc[-1]
        has_ended = wave != trend["wave"].iloc[-1]
        words = present[cluster - 1] if present and not has_ended else name
        title = f"{cluster}: {words}" if words else f"Cluster {cluster}"
        found[has_ended, cluster, lineage] = title + f" (until {wave})" * has_ended
    return pd.Series({key[-1]: found[key] for key in sorted(found)})


def _shares_by_wave(trend: pd.DataFrame, present: Sequence[str]) -> pd.DataFrame:
    """A row per cluster and a column per wave, with the change since the wave before."""
    table = lineage_titles(trend, present).to_frame("Cluster")
    for wave, rows in trend.set_index(lineages(trend)).groupby("wave", sort=False):
        table[f"Share in {wave}"] = rows["share"].map(percent)
    points = (100 * rows[["change", "change_lower", "change_upper"]]).map(number, digits=1)
    table["Latest change, points"] = points["change"]
    if (has_interval := rows["change_lower"].notna()).any():
        table["95% CI"] = (points["change_lower"] + " to " + points["change_upper"])[has_interval]
    return table.fillna("").reset_index(drop=True)


def _people_then_and_now(wave: WaveFindings, then: Sequence[str]) -> pd.DataFrame:
    """The number of people by their earlier cluster (rows) and their cluster now (columns)."""
    counts = wave.latest_flows.pivot(index="previous_cluster", columns="cluster", values="size")
    counts = counts.sort_index().sort_index(axis=1).fillna(0).astype(int)
    counts.columns = ["Left" if pd.isna(now) else f"Now {now}" for now in counts]
    counts.insert(0, "Earlier cluster", _numbered(counts.index, then, "Came"))
    return counts.reset_index(drop=True)


def _numbered(numbers: pd.Series, words: Sequence[str], no_cluster: str = "") -> list[str]:
    """Each cluster as its number and its words, such as "2: Early work"."""
    return [no_cluster if pd.isna(n) else f"{n}: {words[n - 1]}" for n in numbers]
