"""Each cluster's share from wave to wave, and how many people moved between the clusters."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from medseq.errors import MedseqError
from medseq.inference.api import Scale, warn_of
from medseq.inference.profiles import Means
from medseq.inference.survey.design import Design
from medseq.inference.survey.few_units import UnitCounter, clip_shares
from medseq.inference.survey.two_waves import share_changes
from medseq.typology.clustering import Clustering
from medseq.typology.typology import Typology, clustering_of
from medseq.typology.waves.config import People, Times
from medseq.typology.waves.linking import link_waves
from medseq.typology.waves.matching import Matching

_CHANGE = ["change", "change_lower", "change_upper", "change_std_error"]
COLUMNS = ["wave", "cluster", "name", "size", "share", "lower", "upper", *_CHANGE]


def trend(
    waves: Mapping[Any, Typology],
    *,
    people: People | None = None,
    times: Times | None = None,
    scale: Scale = None,
    multipliers: bool | None = None,
) -> pd.DataFrame:
    """Each cluster's weighted share in every wave, and its change from the wave before.

    If the later waves come from `Typology.apply`, each change has a confidence interval that
    respects the survey's design and the people whom two waves share. It takes the typology as
    given. Waves that were clustered separately are matched by their members, and their changes get
    no interval, because the borders between the clusters have moved too.

    Parameters
    ----------
    waves : dict
        The typology of each wave by the wave's name, from the oldest to the newest.
    people : {"same", "new"}, optional
        Whether an id means the same person in two waves. By default it does, unless the two
        sequences disagree.
    times : {"name", "position"}, optional
        As for `Typology.apply`.
    scale, multipliers
        As for `bootstrap`, if the data have replicate weights.

    Returns
    -------
    DataFrame
        A row for each `wave` and `cluster`, with its `name`, its `size` in people, and its `share`
        with the 95% interval `lower` to `upper`. `change`, with `change_lower`, `change_upper` and
        `change_std_error`, compares it with `previous_cluster`, which is the same cluster in the
        wave before. These are missing in the first wave, and for a new cluster.

    Examples
    --------
    >>> data = medseq.datasets.mvad()
    >>> first = medseq.fit(data.subset(range(400)), 3, "CC", strategy="quick")
    >>> table = medseq.trend({2023: first, 2024: first.apply(data.subset(range(400, 712)))})
    >>> table.groupby("wave")["size"].sum().to_dict()
    {2023: 400, 2024: 312}
    """
    if not isinstance(waves, Mapping) or not waves:
        raise MedseqError("Give each wave's typology by its name: {2023: typology, 2024: later}.")
    parts, earlier = [], None
    for name, typology in waves.items():
        model, matching = clustering_of(typology), None
        if earlier:
            matching = Matching(earlier, model, link_waves(earlier, model, people, times))
            model = model.with_names_by_number(matching.inherited_names() | model.names)
            warn_of([f"Wave {name}: {warning}" for warning in matching.link.warnings])
        rows, warnings = trend_rows(name, model, matching, scale=scale, multipliers=multipliers)
        warn_of(warnings)
        parts.append(rows)
        earlier = model
    return pd.concat(parts, ignore_index=True)


def trend_rows(
    wave: Any, model: Clustering, matching: Matching | None, **design_options: Any
) -> tuple[pd.DataFrame, list[str]]:
    """One wave's rows of the table `trend`, and warnings about intervals that it lacks.

    `matching` compares it with the wave before, if there is one. The options are `Design`'s.
    """
    table = pd.DataFrame({"cluster": model.numbers, "share": model.shares})
    table["wave"] = [wave] * model.groups
    table["size"] = np.bincount(model.assigned, minlength=model.groups)
    table["name"] = [model.names.get(number, "") for number in model.numbers]
    previous = table["cluster"].map(matching.predecessors if matching else {}).astype("Int64")
    if matching:
        earlier = pd.Series(matching.earlier.shares, matching.earlier.numbers)
        table["change"] = table["share"] - previous.map(earlier).astype(float)
    counter, problems = UnitCounter(model.data), []
    units = counter.count_clusters(model)
    try:
        clusters = pd.Series(pd.Categorical.from_codes(model.assigned, model.numbers))
        everybody = Means(Design(model.data, **design_options), 0 * model.assigned, 1, clusters)
        shares = everybody.table(np.array([counter.effective_units(1)]))
        shares = clip_shares(counter.allow_for(shares, np.where(units > 0, units, np.inf)))
        table[["lower", "upper"]] = shares[["lower", "upper"]]
        if matching and matching.link.is_fixed:
            then, positions = matching.earlier, matching.link.positions
            found = share_changes(then, model, positions, **design_options)
            units = np.maximum(units, UnitCounter(then.data).count_clusters(then))
            table[_CHANGE[1:]] = counter.allow_for(found, units)[["lower", "upper", "std_error"]]
    except MedseqError as error:
        problems = [f"Some confidence intervals are missing. {error}"]
    warnings = [f"In the trend, wave {wave}: {each}" for each in (*problems, *counter.warnings)]
    return table.reindex(columns=COLUMNS).assign(previous_cluster=previous), warnings


def flow_rows(wave: Any, matching: Matching) -> pd.DataFrame:
    """The number of people by their cluster in the wave before and in this one.

    Those who left have no `cluster`, and those who came have no `previous_cluster`. `share` is the
    weighted share of the previous cluster's members. People of weight 0 are not in a wave.
    """
    earlier, later, link = matching.earlier, matching.later, matching.link
    then = pd.DataFrame({"previous_cluster": earlier.assigned + 1, "weight": earlier.weights})
    now = pd.DataFrame({"cluster": later.assigned + 1, "row": link.positions})[later.weights > 0]
    people = then[then["weight"] > 0].reset_index(names="row").merge(now, "outer", on="row")
    keys = ["previous_cluster", "cluster"]
    cells = people.astype(dict.fromkeys(keys, "Int64")).groupby(keys, dropna=False)["weight"]
    table = cells.agg(size="size", share="sum").reset_index()
    table["share"] /= table.groupby("previous_cluster")["share"].transform("sum")
    table.insert(0, "wave", wave)
    return table
