"""The tables of an export, from the people behind a run and from the run's own tables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from medseq import __version__
from medseq.data.arrays import MISSING
from medseq.data.channels import Channel
from medseq.data.terms import Terms
from medseq.export import withheld
from medseq.export.crosstab import of_channel
from medseq.export.estimates import Effects, copy_figures, numeric_columns, with_errors
from medseq.export.people import ExportedPeople, Records
from medseq.export.rounding import RandomRounding
from medseq.export.sequences import PeriodStates
from medseq.export.user_text import TextCheck
from medseq.export.variables import Levels, Variable, as_variable
from medseq.export.waves import WaveTables
from medseq.inference.columns import as_levels
from medseq.report.colours import channel_colours
from medseq.report.paths import NOISE_WORDS, trajectories_in_words
from medseq.report.time_axis import with_time_scale
from medseq.typology.clustering import Clustering
from medseq.typology.describe import is_mostly_unobserved
from medseq.typology.fit import Fit
from medseq.typology.typology import Typology, clustering_of
from medseq.wording import listed

Tables = dict[str, pd.DataFrame]
# In the tables that judge whole typologies: the columns that name one, and those that may leave.
_MODEL_KEYS = ["clusters", "G", "model", "gating", "noise_gating", "n_parameters"]
_MODEL_FIGURES = [
    *("loglik", "bic", "icl", "aic", "adjusted_bic", "adjusted_icl", "asw", "wasw", "wdbs"),
    *("wasw_matched", "markov_low", "markov_high", "shuffled_low", "shuffled_high"),
    *("pbc", "hg", "hc", "ch", "r2", "stability"),
]
_WAVE_TABLES = ("trend", "flows", "fates", "wave_fit")
_OWN_WORDS = ["cluster", "previous_cluster", "reference", "kind", "colour", "method", "medseq"]
SOURCES = (
    *("criteria", "typologies", "quality", "stability", "agreement", "profile", "by_clusters"),
    *("gating", "marginal_effects", "probabilities", "covariates", "covariate_effects"),
    *("outcomes", "outcome_contrasts", "by_test", "trend", "flows", "fates"),
)


@dataclass(frozen=True, eq=False)
class Results:
    """What the export reads of a finished run: its typology, its tables and people's columns."""

    typology: Typology
    summary: Mapping[str, Any] = field(default_factory=dict)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # of SOURCES, as text
    columns: pd.DataFrame = field(default_factory=pd.DataFrame)  # of the people, by name
    profile: Sequence[str] = ()
    by: str | None = None
    outcomes: Mapping[str, str] = field(default_factory=dict)  # each with its level, or ""
    controls: Sequence[str] = ()


def released_tables(results: Results, least: int) -> Tables:
    """Return the tables that may leave, by the name of their file. `least` is the minimum count."""
    return _Release(results, least).tables()


class _Release:
    """Makes the tables of one export, and keeps a list of what it withholds."""

    def __init__(self, results: Results, least: int):
        self._results, self._model = results, clustering_of(results.typology)
        self._wave = (results.summary.get("previous") or {}) | (results.summary.get("wave") or {})
        may_share_people = "shared_people" in self._wave and self._wave.get("people") != "new"
        self._people = ExportedPeople.of(self._model, least, may_share_people)
        self._text = TextCheck(self._model)
        self._withheld: dict[str, str] = {}  # what, and why
        self._outcomes: dict[str, Variable] = {}
        self._variables: dict[str, Variable] = {}  # every other column
        self._controls = results.columns[list(results.controls)]
        # An adjusted mean minus the plain one tells of the controls' own means.
        controls = (
            as_variable(name, self._controls[name], self._people) for name in results.controls
        )
        self._hides_controls = not all(each.is_open for each in controls)
        self._check_columns()
        by = self._variables.get(results.by or "")
        self._by = by if isinstance(by, Levels) else None

    def tables(self) -> Tables:
        """Return every table that has a row, and last the list of what was withheld."""
        people, sources, names = self._people, self._results.tables, self._safe_names()
        tables = {
            "model": self._model_table(),
            "clusters": self._cluster_table(names),
            **self._state_tables(),
        }
        tables |= self._typology_tables() | self._profile_tables()
        waves, rounding = None, people.rounding or RandomRounding(self._model, people.least)
        if "trend" in sources:
            waves = WaveTables(sources, rounding, self._model.has_noise)
            rows = waves.trend(names), waves.flows(), waves.fates(), waves.fit(self._wave)
            tables |= dict(zip(_WAVE_TABLES, map(pd.DataFrame, rows), strict=True))
        if people.rounding and (waves is None or waves.differ_by_few()):
            self._withheld["Means, mean times, rates, tests and regressions"] = withheld.FEW_DIFFER
            del tables["mean_times"], tables["transition_rates"]
            if len(profile := tables["profile"]):
                tables["profile"] = profile[profile["kind"] != "mean"]
        else:
            tables |= self._effect_tables() | self._outcome_tables() | self._test_of_groups()
        if people.rounding:
            self._withheld["Exact counts and shares"] = withheld.LATER_WAVE
        for stem in tables if people.rounding else tables.keys() & _WAVE_TABLES:
            counts = tables[stem].filter(["size", "count", "df_residual"])
            tables[stem] = tables[stem].assign(**counts.map(rounding.size))
        tables = {stem: self._without_ids(table) for stem, table in tables.items() if len(table)}
        if self._text.stand_ins:
            self._withheld["People's ids"] = withheld.IDS
        listing = withheld.list_reasons(self._withheld, people.least)
        return tables | {"withheld": self._without_ids(listing)}

    def _without_ids(self, table: pd.DataFrame) -> pd.DataFrame:
        """Replace any id in the columns that can hold the user's own words."""
        safe = cache(lambda text: self._text.without_ids(text) if isinstance(text, str) else text)
        texts = table.select_dtypes(exclude=["number", "bool"]).columns.difference(_OWN_WORDS)
        return table.assign(**{name: table[name].map(safe) for name in texts})

    def _check_columns(self) -> None:
        """Decide for each outcome, covariate and other column whether it may be described.

        Of two columns that say nearly the same, the first is kept. The outcomes come first.
        """
        results, model, data = self._results, self._model, self._model.data
        is_complete = self._controls.notna().all(axis=1)
        for name in results.outcomes:
            self._add_if_safe(self._outcomes, name, results.columns[name].where(is_complete))
        covariates = data.covariates if "covariates" in results.tables else model.terms.covariates
        for name in filter(None, dict.fromkeys([*covariates, results.by, *results.profile])):
            column = (data.covariates if name in covariates else results.columns)[name]
            if name in self._outcomes and (self._hides_controls or column[~is_complete].count()):
                self._withheld[f"The profile of {name}"] = withheld.ADJUSTED
            else:
                self._add_if_safe(self._variables, name, column)

    def _add_if_safe(self, found: dict[str, Variable], name: str, column: pd.Series) -> None:
        """Add a column to `found`, or else record why it is withheld."""
        new = as_variable(name, column, self._people, is_grouping=name == self._results.by)
        earlier = [*self._outcomes.values(), *self._variables.values()]
        if not len(new.groups):
            self._withheld[f"The column {name}"] = withheld.REVEALING
        elif isinstance(new, Levels) and self._text.levels_show_people(as_levels(column)):
            self._withheld[f"The levels of the column {name}"] = withheld.NAMED_FOR_PEOPLE
        elif twin := next((old.name for old in earlier if new.overlaps(old)), ""):
            self._withheld[f"The column {name}"] = withheld.OVERLAPPING.format(twin)
        else:
            found[name] = new

    def _model_table(self) -> pd.DataFrame:
        """Return the table `model`: one row on the method, the fit and the number of people."""
        fit, model, people = self._results.typology, self._model, self._people
        facts: dict[str, Any] = {"G": fit.groups, "model": "", "gating": " + ".join(model.gating)}
        facts["controls"] = ", ".join(self._results.controls)
        if isinstance(fit, Fit):
            observed = np.count_nonzero(model.data.codes[people.is_counted] != MISSING)
            facts |= {"model": fit.model, "loglik": round(fit.loglik, 1), "bic": round(fit.bic, 1)}
            facts["n_parameters"] = fit.n_parameters
            facts["df_residual"] = observed // people.least * people.least - fit.n_parameters
        facts["distinct_types"] = self._results.summary.get("distinct_types")
        facts["weighted"] = bool(people.weights.min() < people.weights.max())
        facts["rounded"] = people.rounding is not None
        facts |= {"method": model.method, "minimum": people.least, "medseq": __version__}
        return pd.DataFrame([facts]).assign(size=len(people.group))

    def _cluster_table(self, names: Mapping[str, str]) -> pd.DataFrame:
        """Return the table `clusters`: each group's name, trajectory, share and quality."""
        people, model = self._people, self._model
        # Worded from the members alone, and for joined clusters from all their members.
        firsts = np.array([each[0] - 1 for each in people.clusters])
        members = model.data.subset(np.flatnonzero(people.is_counted))
        joined = Clustering(members, model.groups, firsts[people.group])
        words = trajectories_in_words(
            with_time_scale(joined, self._results.summary.get("time")), people.least
        )
        table = pd.DataFrame([{"cluster": key, "name": names.get(key, "")} for key in people.keys])
        table["trajectory"] = [
            NOISE_WORDS if each[-1] > model.clusters else words[each[0] - 1]
            for each in people.clusters
        ]
        table["share"] = joined.shares[firsts].round(3)
        if rounding := people.rounding:
            table["share"] = [
                rounding.share(share, len(people.group), rounding.offset_for(size))
                for share, size in zip(joined.shares[firsts], people.sizes, strict=True)
            ]
        for stem, columns in (("quality", ["posterior", "wasw"]), ("stability", ["jaccard"])):
            if (source := self._results.tables.get(stem)) is not None:
                figures = numeric_columns(source, columns).round(2).set_axis(source["cluster"])
                table = table.join(figures, on="cluster")
        for key in (each for each in people.keys if each not in people.whole):
            self._withheld[f"Each of the clusters {listed(key.split('+'))}"] = withheld.JOINED
        return table.assign(size=people.sizes)

    def _safe_names(self) -> dict[str, str]:
        """Return the user's names by cluster number, except those that could show a person."""
        names = {str(number): name for number, name in self._model.names.items()}
        if unsafe := [key for key, name in names.items() if self._text.shows_person(name)]:
            self._withheld[f"The clusters' names ({listed(unsafe)})"] = withheld.NAMED_FOR_PEOPLE
        return {key: name for key, name in names.items() if key not in unsafe}

    def _state_tables(self) -> Tables:
        """Return the tables of states by period, mean times and rates, and their key."""
        model, people = self._model, self._people
        groups, levels = self._by.as_groups() if self._by else (0 * people.group, [])
        codes, is_extrapolated = model.data.codes[people.is_counted], is_mostly_unobserved(model)
        found = [PeriodStates(c, codes[:, at], people, groups) for c, at in model.channels.placed]
        tables = {
            "states": self._join_channels(each.states() for each in found),
            "mean_times": self._join_channels(each.mean_times(is_extrapolated) for each in found),
            "transition_rates": self._join_channels(each.transitions() for each in found),
            "by_states": self._join_channels(each.states_by(levels) for each in found),
        }
        tables["by_states"].insert(0, "column", self._results.by)

        def key(channel: Channel, colours: Sequence[str]) -> Records:
            """Yield the name and colour of the states in the tables, and of no rare one."""
            rows = pd.concat(of_channel(table, channel.name) for table in tables.values())
            named = set(rows.filter(["state", "from", "to"]).to_numpy().ravel())
            for state, colour in zip(channel.states, colours, strict=True):
                if state in named:
                    name = channel.state_names.get(state, state)
                    yield {"state": state, "name": name, "colour": colour}

        keys = map(key, model.channels, channel_colours(model.channels))
        return {"key": self._join_channels(keys), **tables}

    def _join_channels(self, records: Iterable[Records]) -> pd.DataFrame:
        """Join each channel's rows in one table, with a column `channel` if there are several."""
        channels = self._model.channels
        named = zip(channels.names, records, strict=True)
        table = pd.DataFrame([{"channel": name, **row} for name, rows in named for row in rows])
        return table if len(channels) > 1 else table.drop(columns="channel", errors="ignore")

    def _typology_tables(self) -> Tables:
        """Return the rounded criteria of whole typologies, and the second method's agreement."""
        tables, sources, people = {}, self._results.tables, self._people
        for stem in (each for each in ("criteria", "typologies") if each in sources):
            values = numeric_columns(sources[stem], _MODEL_FIGURES).dropna(how="all")
            values = values.round({c: 1 if values[c].abs().max() > 1 else 3 for c in values})
            named = sources[stem].filter(_MODEL_KEYS)
            tables[stem] = named.join(values, how="inner").assign(size=len(people.group))
        if "agreement" in sources and (facts := self._results.summary.get("agreement")):
            rows = sources["agreement"][sources["agreement"]["cluster"].isin(people.whole)]
            tables["agreement"] = rows[["cluster"]].assign(
                recurs=rows["recurs"].str.lower() == "true",
                method=facts["method"],
                adjusted_rand_index=round(facts["adjusted_rand_index"], 2),
                size=people.sizes[[people.whole[key] for key in rows["cluster"]]],
            )
        return tables

    def _profile_tables(self) -> Tables:
        """Return the profile, which includes the covariates, and the clusters' shares by group."""
        sources, described = self._results.tables, self._variables.values()
        if partly := [each.name for each in described if not each.is_open]:
            self._withheld[f"Parts of the profile of {listed(partly)}"] = withheld.REVEALING
        rows = {"profile": (row for each in described for row in each.profile())}
        shares = {"by_clusters": self._by.cluster_shares()} if self._by else {}
        return {s: with_errors(each, sources.get(s)) for s, each in (rows | shares).items()}

    def _test_of_groups(self) -> Tables:
        """Return the test of `report.by`, unless it could help to work out a hidden cell."""
        people, by = self._people, self._by
        if not (by and by.is_open and len(people.whole) == len(people.keys)):
            return self._copy_rows("by_test", [])
        size = int(by.is_used.sum())
        freedom = size - len(people.keys) * len(by.levels)
        return self._copy_rows("by_test", [{"column": by.name, "size": size}], df_residual=freedom)

    def _effect_tables(self) -> Tables:
        """Return the safe rows of the gating network and of the covariates' regression."""
        model, people, sources = self._model, self._people, self._results.tables
        tables, size = Tables(), len(people.group)
        if isinstance(fit := self._results.typology, Fit) and fit.gating:
            found = Effects(model.terms, model, people, self._variables)
            df = size - fit.coefficients.size - (fit.noise_gating == "NGN")  # its one intercept
            tables |= self._copy_rows("gating", found.coefficients(), df_residual=df)
            tables |= self._copy_rows("marginal_effects", found.marginal_effects(), df_residual=df)
            tables |= self._copy_rows("probabilities", found.probabilities(), df_residual=df)
        if "covariates" in sources:
            tests = sources["covariates"].set_index("term")["in_gating"].str.lower() == "true"
            terms = Terms(list(tests.index), model.data)
            found = Effects(terms, model, people, self._variables)
            df = size - (np.count_nonzero(model.members) - 1) * len(terms.column_names())
            rows = (row | {"in_gating": tests[row["term"]]} for row in found.tests())
            tables |= self._copy_rows("covariates", rows, df_residual=df)
            tables |= self._copy_rows("covariate_effects", found.marginal_effects(), df_residual=df)
        return tables

    def _outcome_tables(self) -> Tables:
        """Return the safe adjusted means, and the contrasts between two clusters that have one."""
        people, reference, means = self._people, str(self._model.reference), []
        for name, level in self._results.outcomes.items():
            if outcome := self._outcomes.get(name):
                step = people.least if level and self._hides_controls else 1
                used = self._controls[people.is_counted][outcome.values.notna().to_numpy()]
                slopes = pd.get_dummies(used, drop_first=True).shape[1] if used.size else 0
                freedom = len(used) - np.count_nonzero(self._model.members) - slopes
                means += [
                    {"outcome": name, "level": level, "cluster": key, "df_residual": freedom}
                    | {"count": outcome.people_at(group, level) // step * step}
                    | {"size": outcome.people_at(group)}
                    for key, group in people.whole.items()
                    if outcome.allows(group, level)
                ]
        compared = {row["outcome"] for row in means if row["cluster"] == reference}
        contrasts = (row | {"reference": reference} for row in means if row["outcome"] in compared)
        return self._copy_rows("outcomes", means) | self._copy_rows("outcome_contrasts", contrasts)

    def _copy_rows(self, stem: str, rows: Iterable[dict[str, Any]], **shared: Any) -> Tables:
        """Copy these rows of the run's table `stem`, add the `shared` columns, and note the rest.

        A row needs enough residual degrees of freedom: a regression with almost as many
        coefficients as people would reproduce their values.
        """
        if (source := self._results.tables.get(stem)) is None:
            return {}
        rows = (row | shared for row in rows)
        allowed = pd.DataFrame([row for row in rows if row["df_residual"] >= self._people.least])
        if len(table := copy_figures(allowed, source)) < len(source):
            what = f"{'Some' if len(table) else 'All'} rows of {stem}.csv"
            self._withheld[what] = withheld.REVEALING
        return {stem: table}
