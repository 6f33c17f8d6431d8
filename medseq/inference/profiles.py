"""Describe the clusters by any columns, and groups of people by their clusters and states."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.linalg import helmert

from medseq.data.arrays import Floats, Ints
from medseq.errors import MedseqError
from medseq.inference.columns import as_levels, is_categorical
from medseq.inference.survey.design import Design, interval
from medseq.inference.survey.few_units import TEST_COLUMNS, UnitCounter, bound_shares, clip_shares
from medseq.inference.survey.units import Units
from medseq.typology.clustering import Clustering

MOST_GROUPS = 30


@dataclass(frozen=True, eq=False)
class Means:
    """A column's weighted mean, or its share at each level, in each domain of people."""

    design: Design
    domain: Ints  # each person's, numbered from 0; negative for none
    domains: int
    column: pd.Series

    def table(self, units: Floats) -> pd.DataFrame:
        """Return the estimates and their intervals, with a row for each level and domain.

        `units` is the number of sampling units in each domain.
        """
        is_share = is_categorical(self.column)
        levels = list(self.column.cat.categories) if is_share else [""]
        carries_weight = self.design.weights > 0
        people = np.flatnonzero(carries_weight & (self.domain >= 0) & self.column.notna())
        domain, shape = self.domain[people], (len(levels), self.domains)
        if is_share:
            level, amount = self.column.cat.codes.to_numpy(np.int64)[people], np.ones(len(people))
        else:
            level, amount = np.zeros(len(people), np.int64), self.column.to_numpy(float)[people]
        cell = level * self.domains + domain

        def means(weights: Floats) -> Floats:
            """Return the estimates under these weights, of shape (levels, domains)."""
            totals = np.bincount(cell, weights[people] * amount, np.prod(shape)).reshape(shape)
            with np.errstate(invalid="ignore"):
                return np.asarray(totals / np.bincount(domain, weights[people], self.domains))

        def variances(units: Units) -> Floats:
            """Return the estimates' linearised variances, of shape (levels, domains)."""
            weights = self.design.weights[people]
            share = weights / np.bincount(domain, weights)[domain]
            found = []
            for number, mean in enumerate(estimate):
                influence = share * (amount * (level == number) - mean[domain])
                extent = len(carries_weight), self.domains
                by_domain = sparse.csr_array((influence, (people, domain)), extent)
                found.append(units.variance_of_totals(by_domain))
            return np.array(found)

        estimate = means(self.design.weights)
        size = np.bincount(domain, minlength=self.domains)
        error = self.design.std_error(means, variances)
        freedom = self.design.degrees_of_freedom(carries_weight)
        table = pd.DataFrame(
            {
                "level": np.repeat(levels, self.domains),
                "domain": np.tile(np.arange(self.domains), len(levels)),
                **interval(estimate.ravel(), error.ravel(), freedom),
                "size": np.tile(size, len(levels)),
                "count": np.bincount(cell, minlength=estimate.size),
            }
        )
        units = np.tile(units, len(levels))
        table = self.design.counter.allow_for(table, units)
        return bound_shares(table, units) if is_share else table


def profile_table(model: Clustering, columns: pd.DataFrame, design: Design) -> pd.DataFrame:
    """Return each column's mean or shares by cluster and for everybody. See `medseq.profile`."""
    groups, everybody = model.groups, np.zeros(len(columns), np.int64)
    numbers, labels = (
        np.array([*model.numbers, "all"], object),
        np.array([*model.typical_labels, "All"]),
    )
    parts = []
    for name, column in columns.items():
        units = design.counter.count_clusters(model, str(name), column.notna().to_numpy())
        by_cluster = Means(design, model.assigned, groups, column).table(units)
        units = np.array([design.counter.count(f"'{name}'", column.notna())])
        overall = Means(design, everybody, 1, column).table(units).assign(domain=groups)
        both = pd.concat([by_cluster.set_axis(by_cluster.index // groups), overall])
        both = both.sort_index(kind="stable")  # each level's clusters, then its overall figure
        both.insert(0, "column", name)
        parts.append(both)
    table = pd.concat(parts, ignore_index=True)
    domain = table.pop("domain")
    table.insert(2, "cluster", numbers[domain])
    table.insert(3, "label", labels[domain])
    return model.with_name_column(table)


def groups_of(column: pd.Series) -> pd.Series:
    """Return the column of `report.by` as a categorical, or refuse it if it has too many values."""
    groups = as_levels(column)
    if (count := len(groups.cat.categories)) > MOST_GROUPS:
        raise MedseqError(
            f"`report.by` names '{column.name}', which has {count:,} different values. Choose a "
            f"column with at most {MOST_GROUPS} groups, or list this one in `report.profile`."
        )
    return groups


def clusters_by(model: Clustering, column: pd.Series, design: Design) -> pd.DataFrame:
    """Return the share of each of the column's groups that is in each cluster."""
    groups = groups_of(column)
    levels = groups.cat.categories
    clusters = pd.Series(pd.Categorical.from_codes(model.assigned, model.numbers))
    means = Means(design, groups.cat.codes.to_numpy(np.int64), len(levels), clusters)
    shares = means.table(_count_groups(groups, design.counter))
    shares = shares.sort_values(["domain", "level"], ignore_index=True)
    cluster, group = shares.pop("level").to_numpy(), shares.pop("domain").to_numpy()
    keys = {"column": column.name, "level": levels[group], "cluster": cluster}
    table = pd.DataFrame(keys | {"label": np.array(model.typical_labels)[cluster - 1]}).join(shares)
    # An empty cluster keeps the exact limit that any share of 0 has.
    units = np.where(model.members, design.counter.count_clusters(model), np.inf)
    table = design.counter.allow_for(table, units[cluster - 1])
    return model.with_name_column(clip_shares(table))


def independence_test(model: Clustering, column: pd.Series, design: Design) -> pd.DataFrame:
    """Test that the column's groups have the same shares of the clusters, under the design.

    This is Pearson's chi-squared with the second-order correction of Rao and Scott (1984), as an F
    statistic. The table has one row, or none if there is only one group or one cluster.
    """
    groups = groups_of(column)
    is_used = groups.notna().to_numpy() & (design.weights > 0)
    row = np.unique(groups.cat.codes[is_used], return_inverse=True)[1]
    at = np.unique(design.counter.clusters_to_test(model)[is_used], return_inverse=True)[1]
    if row.max() == 0 or np.count_nonzero(model.members) < 2:
        return pd.DataFrame()
    rows, columns, cell = row.max() + 1, at.max() + 1, np.full(len(column), -1)
    cell[is_used] = row * columns + at
    shares = np.bincount(cell[is_used], design.weights[is_used], rows * columns)
    shares = (shares / shares.sum()).reshape(rows, columns)
    expected = np.outer(shares.sum(axis=1), shares.sum(axis=0))
    # The design effects of the log odds ratios. The sample size cancels from them and from F.
    contrasts = np.kron(helmert(rows), helmert(columns))
    slopes = contrasts * np.divide(1, shares, out=0 * shares, where=shares > 0).ravel()
    variance = slopes @ design.covariance_of_shares(cell, rows * columns) @ slopes.T
    effects = np.linalg.pinv(slopes @ contrasts.T, hermitian=True) @ variance
    test, fewest = [np.nan] * 4, _count_groups(groups, design.counter)
    if (total := effects.trace()) > 0:
        statistic = np.sum((shares - expected) ** 2 / expected) / total
        df, freedom = total**2 / np.sum(effects * effects.T), design.degrees_of_freedom(is_used)
        test = design.counter.f_test(statistic, df, freedom, fewest[fewest > 0].min())
    return pd.DataFrame([[column.name, *test, len(row)]], columns=["column", *TEST_COLUMNS, "size"])


def _count_groups(groups: pd.Series, counter: UnitCounter) -> Floats:
    """Return the effective number of sampling units in each of a categorical's levels."""
    levels = groups.cat.categories
    return np.array([counter.count(f"{groups.name} = {each}", groups == each) for each in levels])


def states_by(model: Clustering, column: pd.Series) -> pd.DataFrame:
    """Return each group's weighted distribution of states at each time, among those observed."""
    groups, weights = groups_of(column), model.data.weights
    parts = []
    for number, level in enumerate(groups.cat.categories):
        is_member = (groups.cat.codes.to_numpy() == number) & (weights > 0)
        masses, counts = model.kernel.counts(np.array([is_member * weights, is_member], float))
        for channel, times in model.channels.placed:
            states = slice(len(channel.states))
            mass, count = masses[states, times].T, counts[states, times].T.round().astype(np.int64)
            size = count.sum(axis=1, keepdims=True)
            total = np.where(size > 0, mass.sum(axis=1, keepdims=True), np.nan)
            keys = {"column": [column.name], "level": [level], "channel": [channel.name]}
            keys |= {"time": list(channel.times), "state": list(channel.states)}
            index = pd.MultiIndex.from_product(list(keys.values()), names=list(keys))
            values = {"share": mass / total, "size": np.broadcast_to(size, count.shape)}
            values["count"] = count
            parts.append(pd.DataFrame({key: v.ravel() for key, v in values.items()}, index))
    table = pd.concat(parts).reset_index()
    return table if len(model.channels) > 1 else table.drop(columns="channel")
