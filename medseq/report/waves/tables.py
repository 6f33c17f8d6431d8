"""The tables on change over waves, worded and rounded for a reader."""

import pandas as pd

from medseq.inference.waves import WaveFindings, lineages
from medseq.report.analysis import Analysis
from medseq.report.cells import number, percent

_FATES = {"held": "the same as", "split": "split from", "merged": "took in", "appeared": "new"}


def wave_tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    """By the name of the CSV file that holds the full table. Empty without `previous`."""
    if not (wave := analysis.wave):
        return {}
    tables = {"trend": _shares_by_wave(wave.trend)}
    if wave.matching.link.is_shared.any():
        tables["flows"] = _flows(wave)
    if not wave.matching.link.is_fixed:
        fates = wave.matching.fates()
        tables["fates"] = pd.DataFrame(
            {
                "Cluster now": _called(fates["cluster"], fates["name"]),
                "Relation": fates["fate"].replace(_FATES),
                "Earlier cluster": _called(fates["previous_cluster"], fates["previous_name"]),
                "Jaccard overlap": fates["jaccard"],
            }
        )
    return tables


def _shares_by_wave(trend: pd.DataFrame) -> pd.DataFrame:
    """A row per cluster and a column per wave, with the latest change. Ended clusters come last."""
    rows, waves = trend.set_index(lineages(trend)), list(trend["wave"].unique())
    last = rows[~rows.index.duplicated(keep="last")]
    is_present = last["wave"] == waves[-1]
    last, now = pd.concat([last[is_present], last[~is_present]]), last[is_present]
    called = _called(last["cluster"], last["name"])
    table = called.where(is_present, called + " (in " + last["wave"] + ")").to_frame("Cluster")
    for wave in waves:
        table[f"Share in {wave}"] = rows["share"][rows["wave"] == wave].map(percent)
    points = (100 * now[["change", "change_lower", "change_upper"]]).map(number, digits=1)
    table["Latest change, points"] = points["change"]
    if now["change_lower"].notna().any():
        bounds = points["change_lower"] + " to " + points["change_upper"]
        table["95% CI"] = bounds.where(now["change_lower"].notna())
    return table.fillna("").reset_index(drop=True)


def _flows(wave: WaveFindings) -> pd.DataFrame:
    """The number of people by their earlier cluster (rows) and their cluster now (columns)."""
    flows, names = wave.flows[wave.flows["wave"] == wave.name], wave.matching.earlier.names
    counts = flows.pivot(index="previous_cluster", columns="cluster", values="size")
    counts = counts.sort_index().sort_index(axis=1).fillna(0).astype(int)
    counts.columns = ["Left" if pd.isna(now) else f"Now in {now}" for now in counts]
    rows = ["Came" if pd.isna(n) else f"{n} {names.get(n, '')}".strip() for n in counts.index]
    return counts.set_axis(rows).reset_index(names="Earlier cluster")


def _called(numbers: pd.Series, names: pd.Series) -> pd.Series:
    """Each cluster as its number and any name, such as "2 Early work"; empty for no cluster."""
    return (numbers.astype("string").fillna("") + " " + names).str.strip().astype(object)
