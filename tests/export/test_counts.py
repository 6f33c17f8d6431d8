"""What an export's tables give, and what cannot be worked out from them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import medseq
from medseq.export.crosstab import Crosstab, Tally, rounded_cells, safe_step
from medseq.export.pooling import Row, in_pool, pool_row
from medseq.export.release import Results, released_tables
from medseq.export.writing.figures import draw_figures
from medseq.export.writing.page import write_page
from tests.helpers import from_codes, quiet_fit, two_channels
from tests.report import cases

LEAST = 10


class Attack:
    """A linear programme over every cell of some tables, for a reader who knows the rules."""

    def __init__(self):
        self.statements = []

    def learn(self, cells, lowest, highest):
        self.statements.append((dict.fromkeys(cells, 1), lowest, highest))

    def learn_row(self, rows, column, cell_of, categories):
        """One group's exact, pooled and rounded cells. `cell_of` gives the cells of a category."""
        exact = rows[rows["kind"] == "exact"][column]
        rest = [category for category in categories if category not in set(exact)]
        self.learn([c for each in categories for c in cell_of(each)], *[rows["size"].iloc[0]] * 2)
        for row in rows.to_dict("records"):
            name, count = row[column].removesuffix(" or other"), row["count"]
            if row["kind"] == "exact":
                self.learn(cell_of(name), count, count)
            elif row["kind"] == "mostly":
                self.learn(
                    [c for each in rest if each != name for c in cell_of(each)], 0, LEAST - 1
                )
                self.learn(cell_of(name), LEAST, count)
            elif row["kind"] == "rounded":
                is_last = count + row["step"] > row["size"] - LEAST
                self.learn(
                    cell_of(name), count, row["size"] if is_last else count + row["step"] - 1
                )
                for other in set(categories) - set(rows[column]):
                    self.learn(cell_of(other), 0, row["step"] - 1)

    def range_of(self, cell):
        cells = list(dict.fromkeys(c for terms, *_ in self.statements for c in terms))
        matrix = np.array([[terms.get(c, 0) for c in cells] for terms, *_ in self.statements])
        _, lowest, highest = zip(*self.statements, strict=True)
        limits = np.vstack([matrix, -matrix]), [*highest, *(-np.array(lowest))]
        aim = np.array([c == cell for c in cells], float)
        return linprog(aim, *limits).fun, -linprog(-aim, *limits).fun

    def narrowest(self, truth):
        ranges = {cell: self.range_of(cell) for cell, count in truth.items() if count < LEAST}
        assert ranges
        assert all(low - 1e-6 <= truth[c] <= high + 1e-6 for c, (low, high) in ranges.items())
        return round(min(high - low for low, high in ranges.values()), 6)


def crosstab_attack(counts):
    table = Crosstab.of(Tally(counts, counts.astype(float)), LEAST)
    groups, names = range(len(counts)), [str(at) for at in range(counts.shape[1])]
    lines = [([at], table.tally.cells(at, table.rows[at], names)) for at in groups]
    attack = Attack()
    for members, cells in [*lines, (groups, table.tally.total().cells(0, table.total, names))]:
        rows = pd.DataFrame([{"level": level, **cell} for level, cell in cells])
        assert rows["count"].min() >= LEAST and rows["count"].sum() == rows["size"].iloc[0]
        attack.learn_row(rows, "level", lambda n, of=members: [(g, int(n)) for g in of], names)
    return attack


def test_the_attack_undoes_plain_suppression_but_not_ours():
    counts = np.array([[40, 3, 25], [30, 22, 18], [12, 50, 20]])
    plain = Attack()
    for cell, count in np.ndenumerate(counts):
        if cell[0] > 0:  # the first row is withheld whole
            plain.learn([cell], count, count)
    for column, total in enumerate(counts.sum(axis=0)):
        plain.learn([(row, column) for row in range(3)], total, total)
    assert plain.range_of((0, 1)) == pytest.approx((3, 3))
    assert crosstab_attack(counts).narrowest(dict(np.ndenumerate(counts))) >= LEAST / 2


@pytest.mark.parametrize("seed", range(12))
def test_no_small_cell_of_a_crosstab_follows_from_its_totals(seed):
    rng = np.random.default_rng(seed)
    counts = rng.geometric(0.05, (rng.integers(1, 5), rng.integers(2, 5))) - 1
    counts[:, 0] += 20
    counts[0, -1] = seed % LEAST
    assert crosstab_attack(counts).narrowest(dict(np.ndenumerate(counts))) >= LEAST / 2


def test_no_small_cell_follows_from_all_the_tables_of_states_together():
    data, _ = medseq.simulate(260, central=["aaab", "bbcc", "ddda"], precision=2.8, seed=3)
    fit = quiet_fit(data, 3, "CC")
    sex = pd.Categorical(np.random.default_rng(0).choice(["f", "m"], len(data)))
    tables = released_tables(Results(fit, columns=pd.DataFrame({"sex": sex}), by="sex"), LEAST)
    attack, states, keys = Attack(), data.states, ["1", "2", "3"]
    for (key, time), rows in tables["states"].groupby(["cluster", "first"]):
        of = keys if key == "all" else [key]
        attack.learn_row(rows, "state", lambda s, of=of, t=time: [(k, t, s) for k in of], states)
    for (level, time), rows in tables["by_states"].groupby(["level", "first"]):
        attack.learn_row(rows, "state", lambda s, g=level, t=time: [(g, t, s)], states)
    for time in data.times:
        for state in states:
            both = {(k, time, state): 1 for k in keys} | {(g, time, state): -1 for g in "fm"}
            attack.statements.append((both, 0, 0))
    for row in tables["mean_times"].itertuples():
        cells = [(row.cluster, time, row.state) for time in data.times]
        attack.learn(cells, *(row.size * (row.mean + sign * row.step / 2) for sign in (-1, 1)))
    truth = {
        (key, time, state): np.sum(data.codes[fit.labels == int(key), at] == code)
        for key in keys
        for at, time in enumerate(data.times)
        for code, state in enumerate(states)
    }
    assert {"mostly", "rounded"} <= set(tables["states"]["kind"]) and len(tables["mean_times"])
    assert attack.narrowest(truth) >= LEAST / 2


def test_totals_are_rounded_further_if_a_step_would_pin_a_cell():
    def step(counts):
        rows = [pool_row(row, LEAST, np.arange(2)) for row in counts]
        return safe_step(counts, rows, counts.sum(axis=0)[None], LEAST)

    assert step(np.array([[40, 0], [26, 23]])) == 10
    # "At least 60" in the first state, less the second cluster's 20, is all of the first cluster.
    assert step(np.array([[40, 0], [20, 33]])) == 25


def released(codes, groups=1, **columns):
    fit = quiet_fit(from_codes(codes), groups, "CC")
    return released_tables(Results(fit, columns=pd.DataFrame(columns), profile=[*columns]), LEAST)


def test_a_cluster_that_agrees_looks_like_one_that_nearly_does():
    codes = np.zeros((40, 3), int)
    codes[:7, 1], codes[:15, 2] = 1, 1
    states = released(codes)["states"].query("cluster == '1'")
    assert states[["state", "count"]].to_numpy().tolist() == [
        ["s0 or other", 40],
        ["s0 or other", 40],
        ["s0", 25],
        ["s1", 15],
    ]


def test_a_period_counts_people_and_not_their_months():
    codes = np.zeros((40, 144), int)
    codes[:3, 6:] = 1
    tables = released(codes)
    assert tables["states"][["first", "last"]].iloc[1].tolist() == ["t6", "t11"]
    assert tables["key"]["state"].tolist() == ["s0"] and tables["states"]["count"].max() == 40
    assert not {"mean_times", "transition_rates"} & set(tables)


def test_times_that_few_reached_are_left_out():
    codes = np.arange(160).reshape(40, 4) // 4 % 2
    codes[3:, 3] = -1
    assert released(codes)["states"]["last"].unique().tolist() == ["t0", "t1", "t2"]


@pytest.mark.parametrize(("small", "sizes"), [([4], [34, 60]), ([6, 7], [13, 30, 60])])
def test_small_clusters_are_joined_so_that_the_sizes_add_up(small, sizes):
    codes = np.repeat(np.arange(2 + len(small)), [60, 30, *small])[:, None].repeat(8, axis=1)
    tables = released(codes, 2 + len(small))
    assert sorted(tables["clusters"]["size"]) == sizes
    assert tables["clusters"].set_index("size").loc[sizes[0], "cluster"].count("+") == 1
    assert tables["withheld"]["what"].str.startswith("Each of the clusters").sum() == 1
    assert tables["key"]["state"].tolist() == ["s0", "s1"]


def test_a_mean_that_a_few_people_decide_is_withheld():
    codes = np.repeat([0, 1], 30)[:, None].repeat(4, axis=1)
    columns = {"fine": np.arange(60.0), "rich": np.append(np.arange(59.0), 1e6)}
    profile = released(codes, 2, **columns, few=np.append([1.0, 2, 3], np.zeros(57)))["profile"]
    means = profile.groupby("column")["estimate"].agg(sorted).to_dict()
    assert means == {"fine": [14.5, 29.5, 44.5], "rich": [14.5]}


def test_a_column_that_merges_another_s_levels_is_withheld():
    codes = np.repeat([0, 1], 60)[:, None].repeat(4, axis=1)
    town = pd.Categorical(np.repeat(list("abcabc"), [28, 29, 3, 20, 20, 20]))
    tables = released(codes, 2, town=town, north=pd.Categorical(town == "a"))
    assert set(tables["profile"]["column"]) == {"town"}
    assert "The column north" in set(tables["withheld"]["what"])


def test_figures_are_weighted_and_counts_are_not():
    codes = np.repeat([[0, 0], [0, 1], [1, 1]], [25, 23, 20], axis=0)
    weights = np.repeat([1, 3, 2], [25, 23, 20]).astype(float)
    weights[0] = 0
    tables = released_tables(Results(quiet_fit(from_codes(codes, weights), 1, "CC")), LEAST)
    first = tables["states"].iloc[0]
    assert first[["state", "share", "count", "size"]].tolist() == ["s0", round(93 / 133, 3), 47, 67]
    # By weight 34.8 of 46.8 people change, and 35 is the middle of their step.
    assert tables["transition_rates"].iloc[0].tolist() == ["1", "s0", "s1", 0.75, 20, 67]
    assert tables["mean_times"]["mean"].tolist() == [0.8, 1.2]  # 0.88 and 1.12, in steps of 0.2


def test_a_rare_change_does_not_follow_from_the_common_one_and_the_states():
    def tables(back):
        moves = [[0, 0], [0, 1], [1, 0], [1, 1]]
        found = released(np.repeat(moves, [40 - back, 20 + back, back, 30 - back], axis=0))
        return [found[name].to_dict() for name in ("states", "transition_rates", "mean_times")]

    assert tables(0) == tables(3) == tables(9)


@pytest.mark.parametrize("case", ["one state", "noise alone", "an empty cluster", "hostile"])
def test_awkward_fits_get_a_page(case, tmp_path):
    fit = cases.hostile() if case == "hostile" else cases.DEGENERATE[case]()
    tables = released_tables(Results(fit), LEAST)
    assert tables["clusters"]["size"].sum() == len(fit.data)
    assert all(figure.axes for _, figure in draw_figures(tables))
    write_page(tables, tmp_path, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "withheld.csv" in page and "<b>" not in page and "<script>" not in page


def test_effects_are_withheld_with_the_cells_that_they_would_give(mvad):
    fit = medseq.fit(mvad, 11, "UUN", ["gcse5eq"], strategy="published")
    result = medseq.Uncertainty(fit)
    sources = {"gating": result.coefficients, "probabilities": result.probabilities}
    as_text = {name: table.astype(str) for name, table in sources.items()}
    tables = released_tables(Results(fit, tables=as_text), LEAST)
    cells = pd.crosstab(fit.labels, mvad.to_frame()["gcse5eq"])
    large = {str(cluster) for cluster in cells.index[cells.min(axis=1) >= LEAST]}
    assert set(tables["probabilities"]["cluster"]) == large and len(large) == 8
    assert set(tables["gating"]["cluster"]) == large - {str(fit.reference)}
    assert set(tables["gating"]["df_residual"]) == {712 - 9 * 2 - 1}  # noise has only an intercept
    slope = result.coefficients.query("cluster == 1 and term == 'gcse5eq[yes]'")["estimate"]
    assert tables["gating"]["estimate"].iloc[0] == pytest.approx(slope.item(), rel=1e-3)
    states = tables["states"].query("cluster != 'all'")
    assert states.query("kind == 'pooled'")["count"].sum() < 0.1 * states["count"].sum()


def test_channels_gaps_and_names_reach_the_figures():
    data = two_channels()[0]
    data = replace(data, codes=cases.with_gaps(data).codes)
    fit = quiet_fit(data, 3, "CC")
    fit = fit.with_names({1: "Early", 2: f"Like {fit.clusters.loc[2, 'label']}"})
    tables = released_tables(Results(fit), LEAST)
    assert tables["clusters"]["name"].tolist() == ["Early", "", ""]
    assert tables["states"].groupby("channel", sort=False)["first"].nunique().tolist() == [11, 8]
    assert "*" in set(tables["states"]["state"])
    figure = dict(draw_figures(tables))["trajectories"]
    assert [axes.get_title("left") for axes in figure.axes] == ["work", "home"]
    assert figure.axes[0].get_yticklabels()[0].get_text() == "1: Early"


def test_a_leader_is_named_once_its_pool_is_large_enough():
    assert pool_row(np.array([12, 3, 11]), LEAST, np.arange(3)).leader == 0
    assert pool_row(np.array([11, 3, 12]), LEAST, np.arange(3)).leader is None


def test_only_a_row_that_is_withheld_whole_may_hide_a_large_count():
    def highest(counts, is_pooled):
        return {each.highest for each in in_pool(np.array(counts), Row(is_pooled), 0, LEAST)}

    assert highest([8, 7], np.array([True, True])) == {np.inf}
    assert highest([8, 7, 40], np.array([True, True, False])) == {LEAST - 1}


def test_a_rounded_share_is_the_middle_of_its_step():
    counts = np.array([[47, 23, 30]])
    cells = dict(rounded_cells(Tally(counts, counts), 0, "abc", 10, LEAST))
    assert [cell["share"] for cell in cells.values()] == [0.445, 0.245, 0.345]


def test_a_mean_time_needs_enough_people_in_its_pooled_periods():
    def states(differing):
        codes = np.repeat([0, 1], 30)[:, None].repeat(4, axis=1)
        codes[:, 2:] = 0
        codes[:differing, 2], codes[differing : 2 * differing, 3] = 1, 1
        return set(released(codes).get("mean_times", {"state": []})["state"])

    assert (states(3), states(6)) == (set(), {"s0", "s1"})
