"""The tables of an export, from the people behind a run and from the run's own tables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from medseq import __version__
from medseq.data.channels import Channel
from medseq.report.colours import channel_colours
from medseq.report.disclosure import withheld
from medseq.report.disclosure.estimates import Effects, copied, numbers, outcome_rows, with_errors
from medseq.report.disclosure.people import Members, Records
from medseq.report.disclosure.periods import Periods, named_states, of_channel
from medseq.report.disclosure.sequences import PeriodStates
from medseq.report.disclosure.variables import Levels, Variable, variable
from medseq.report.paths import NOISE_WORDS
from medseq.result.fit import Fit, internals
from medseq.wording import listed

Tables = dict[str, pd.DataFrame]
# The tables that judge whole models: the columns that name one, and the figures that may leave.
_OF_MODELS = {
    "criteria": (
        ["G", "model", "gating", "noise_gating"],
        ["loglik", "bic", "icl", "aic", "wasw", "wdbs"],
    ),
    "typologies": (
        ["clusters", "G", "model"],
        [
            *("bic", "adjusted_bic", "adjusted_icl", "wasw", "wasw_matched", "markov_low"),
            *("markov_high", "shuffled_low", "shuffled_high", "stability"),
        ],
    ),
}
_OF_CLUSTERS = {"quality": ["posterior", "wasw"], "stability": ["jaccard"]}
SOURCES = (
    *_OF_MODELS,
    *_OF_CLUSTERS,
    *("gating", "marginal_effects", "probabilities", "profile", "by_clusters"),
    *("outcomes", "outcome_contrasts"),
)


@dataclass(frozen=True, eq=False)
class Results:
    """A finished run."""

    fit: Fit
    summary: Mapping[str, Any] = field(default_factory=dict)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # of SOURCES, as text
    stems: Sequence[str] = ()  # of all its tables and figures
    columns: pd.DataFrame = field(default_factory=pd.DataFrame)  # of the people, by name
    profile: Sequence[str] = ()
    by: str | None = None
    outcomes: Sequence[str] = ()
    controls: Sequence[str] = ()


def released_tables(results: Results, least: int) -> Tables:
    """Everything that may leave, by file stem. `least` is the minimum count."""
    return _Release(results, least).tables()


class _Release:
    def __init__(self, results: Results, least: int):
        self._results, self._model = results, internals(results.fit)
        self._people = people = Members.of(self._model, least)
        self._withheld: list[tuple[str, str]] = []
        self._variables = self._tabulated_once()
        by = self._variables.get(results.by or "")
        self._by = by if isinstance(by, Levels) else None
        groups, self._by_levels = self._by.as_groups() if self._by else (0 * people.group, [])
        codes = self._model.data.codes[people.is_counted]
        self._timelines = [
            PeriodStates(channel, codes[:, times], people, groups)
            for channel, times in self._model.channels.placed
        ]

    def tables(self) -> Tables:
        over_time = self._over_time()
        key = self._key(over_time)
        tables = {
            "model": self._facts(),
            "clusters": self._clusters(over_time["states"], key),
            "key": key,
            **over_time,
            **self._of_models(),
            **self._descriptions(),
            **self._effects(),
            **self._outcomes(),
        }
        tables = {name: table for name, table in tables.items() if len(table)}
        lines = [*withheld.ALWAYS, *withheld.of_rules(self._people.least), *self._withheld]
        lines += withheld.of_files(self._results.stems, tables)
        return tables | {"withheld": pd.DataFrame(lines, columns=["what", "why"])}

    def _tabulated_once(self) -> dict[str, Variable]:
        results, covariates = self._results, self._model.terms.covariates
        grouping = [results.by] if results.by else []
        found: dict[str, Variable] = {}
        for name in dict.fromkeys([*covariates, *grouping, *results.outcomes, *results.profile]):
            column = (self._model.data.covariates if name in covariates else results.columns)[name]
            new = variable(name, column, self._people, is_grouping=name == results.by)
            if not len(new.groups):
                self._withheld.append(withheld.of_estimates(name, is_whole=True))
            elif twin := next((old.name for old in found.values() if new.is_nested_with(old)), ""):
                self._withheld.append(
                    (withheld.NESTED[0].format(name), withheld.NESTED[1].format(twin))
                )
            else:
                found[name] = new
        return found

    def _over_time(self) -> Tables:
        tables = {
            "states": self._by_channel(each.states() for each in self._timelines),
            "mean_times": self._by_channel(each.mean_times() for each in self._timelines),
            "transition_rates": self._by_channel(each.transitions() for each in self._timelines),
        }
        if self._by:
            table = self._by_channel(each.states_by(self._by_levels) for each in self._timelines)
            table.insert(0, "column", self._by.name)
            tables["by_states"] = table
        return tables

    def _by_channel(self, records: Iterable[Records]) -> pd.DataFrame:
        channels = self._model.channels
        named = zip(channels.names, records, strict=True)
        table = pd.DataFrame([{"channel": name, **row} for name, rows in named for row in rows])
        return table if len(channels) > 1 else table.drop(columns="channel", errors="ignore")

    def _key(self, tables: Tables) -> pd.DataFrame:
        """Only the states that the tables name: a rare one's name would be a trace of somebody."""

        def rows(channel: Channel, colours: Sequence[str]) -> Records:
            named = {s for t in tables.values() for s in named_states(of_channel(t, channel.name))}
            for state, colour in zip(channel.states, colours, strict=True):
                if state in named:
                    name = channel.state_names.get(state, state)
                    yield {"state": state, "name": name, "colour": colour}

        channels = self._model.channels
        return self._by_channel(map(rows, channels, channel_colours(channels)))

    def _facts(self) -> pd.DataFrame:
        fit, summary = self._results.fit, self._results.summary
        facts = {
            "G": fit.groups,
            "model": fit.model,
            "gating": " + ".join(fit.gating),
            "controls": ", ".join(self._results.controls),
            "loglik": round(fit.loglik, 1),
            "bic": round(fit.bic, 1),
            "distinct_types": summary.get("distinct_types"),
            "weighted": bool(self._people.weights.min() < self._people.weights.max()),
            "minimum": self._people.least,
            "medseq": __version__,
            "size": len(self._people.group),
        }
        return pd.DataFrame([facts])

    def _clusters(self, states: pd.DataFrame, key: pd.DataFrame) -> pd.DataFrame:
        people, spec = self._people, self._model.spec
        is_noise = [spec.has_noise and spec.groups in numbers for numbers in people.clusters]
        words = Periods(states, key, "cluster").in_words() if len(key) and len(states) else {}
        table = pd.DataFrame({"cluster": people.keys})
        table["name"] = [self._names().get(each, "") for each in people.keys]
        table["trajectory"] = [
            NOISE_WORDS if noise else words.get(each, "")
            for each, noise in zip(people.keys, is_noise, strict=True)
        ]
        mass = pd.Series(people.weights).groupby(people.group).sum()
        table["share"] = (mass / mass.sum()).round(3)
        for stem, columns in _OF_CLUSTERS.items():
            if (source := self._results.tables.get(stem)) is not None:
                figures = numbers(source, columns).round(2).set_axis(source["cluster"])
                table = table.join(figures, on="cluster")
        for joined in (each for each in people.keys if each not in people.whole):
            what, why = withheld.SMALL_CLUSTERS
            self._withheld.append((what.format(listed(joined.split("+"))), why))
        return table.assign(size=people.sizes)

    def _names(self) -> dict[str, str]:
        """The user's names. A name that repeats a label is withheld with the label."""
        labels = self._model.labels[: self._model.spec.clusters]
        return {
            str(number): name
            for number, name in self._model.names.items()
            if not any(label in name for label in labels)
        }

    def _of_models(self) -> Tables:
        tables = {}
        for stem, (keys, figures) in _OF_MODELS.items():
            if (source := self._results.tables.get(stem)) is not None:
                values = numbers(source, figures).dropna(how="all")
                values = values.round({c: 1 if values[c].abs().max() > 1 else 3 for c in values})
                named = source[source.columns.intersection(keys)]
                tables[stem] = named.join(values, how="inner").assign(size=len(self._people.group))
        if "typologies" in tables:
            self._withheld.append(withheld.TYPOLOGIES)
        return tables

    def _descriptions(self) -> Tables:
        """The covariates are in the profile too, as the counts behind their effects."""
        results = self._results
        asked = {*results.profile, results.by, *self._model.terms.covariates}
        described = [each for name, each in self._variables.items() if name in asked]
        records = [row for each in described for row in each.profile()]
        for each in described:
            if not all(map(each.allows, range(len(self._people.keys)))):
                self._withheld.append(withheld.of_estimates(f"the profile of {each.name}", False))
        tables = {"profile": with_errors(pd.DataFrame(records), results.tables.get("profile"))}
        if self._by:
            shares = pd.DataFrame(self._by.cluster_shares())
            tables["by_clusters"] = with_errors(shares, results.tables.get("by_clusters"))
        return tables

    def _effects(self) -> Tables:
        if not self._results.fit.gating:
            return {}
        effects = Effects(self._model, self._people, self._variables)
        self._withheld.append(withheld.GATING)
        return {
            **self._copied("gating", effects.coefficients(), "term"),
            **self._copied("marginal_effects", effects.marginal_effects(), "covariate", "change"),
            **self._copied("probabilities", effects.probabilities(), "covariate", "value"),
        }

    def _outcomes(self) -> Tables:
        results = self._results
        if (source := results.tables.get("outcomes")) is None:
            return {}
        controls = results.columns[list(results.controls)]
        rows = [
            row
            for name, levels in source.groupby("outcome", sort=False)["level"].unique().items()
            if name in self._variables
            for row in outcome_rows(self._variables[str(name)], levels, controls, self._people)
        ]
        tables = self._copied("outcomes", rows, "outcome", "level")
        if (contrasts := results.tables.get("outcome_contrasts")) is not None and len(contrasts):
            reference = contrasts["reference"].iloc[0]
            with_reference = {(r["outcome"], r["level"]) for r in rows if r["cluster"] == reference}
            rows = [
                row | {"reference": reference}
                for row in rows
                if (row["outcome"], row["level"]) in with_reference
            ]
            tables |= self._copied("outcome_contrasts", rows, "outcome", "level")
        return tables

    def _copied(self, stem: str, allowed: Iterable[dict[str, Any]], *keys: str) -> Tables:
        source = self._results.tables.get(stem)
        table = copied(pd.DataFrame(allowed), source, [*keys, "cluster"])
        if source is not None and len(table) < len(source):
            self._withheld.append(withheld.of_estimates(f"{stem}.csv", table.empty))
        return {stem: table}
