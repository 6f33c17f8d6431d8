"""What the plots show, read back from their pixels and lines."""

from dataclasses import replace

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex

import medseq
from medseq import MedseqError, plots
from medseq.report.colours import channel_colours, palette
from medseq.report.config import FiguresConfig
from medseq.report.plots import effects, estimates
from medseq.report.plots.parts.settings import drawn_as
from medseq.report.plots.sequences import _order_by_similarity
from medseq.report.representatives import find_representatives
from medseq.typology.typology import clustering_of
from tests.helpers import from_codes, two_channels
from tests.report import cases

BLUE, ORANGE, GREEN = palette(3)


def pixels(axes):
    """A panel's image as hex colours; "gap" where the hatching shows."""
    rgba = np.asarray(axes.images[0].get_array())
    colours, which = np.unique(np.ascontiguousarray(rgba).view(np.uint32), return_inverse=True)
    names = [to_hex(c / 255) if c[3] else "gap" for c in colours.view(np.uint8).reshape(-1, 4)]
    return np.array(names)[which].reshape(rgba.shape[:2])


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


@pytest.fixture
def three():
    """Three people, of weights 1, 1 and 2. The second leaves, and nobody has the last time."""
    codes = np.array([[0, 0, -1], [0, -1, -1], [1, 2, -1]], np.int8)
    data = medseq.simulate(3, central=["abc"], precision=1)[0]
    return replace(data, codes=codes, weights=np.array([1.0, 1, 2]))


def test_distributions_are_weighted_and_among_the_observed(three):
    figure = plots.distribution(three)
    image = pixels(figure.axes[0])
    assert np.mean(image[:, 0] == BLUE) == 0.5 and image[-1, 0] == BLUE
    assert np.mean(image[:, 150] == GREEN) == pytest.approx(2 / 3, abs=0.003)
    assert set(image[:, -1]) == {"gap"} and figure.axes[0].patch.get_hatch()
    assert legend(figure) == ["a", "b", "c", "not observed"]
    unweighted = pixels(plots.distribution(three, weighted=False).axes[0])
    assert np.mean(unweighted[:, 0] == BLUE) == pytest.approx(2 / 3, abs=0.003)


def test_entropy_modal_state_and_mean_time_match_a_count_by_hand(three):
    entropy = plots.entropy(three).axes[0].lines[0].get_ydata()
    assert entropy[0] == pytest.approx(np.log(2) / np.log(3)) and np.isnan(entropy[2])
    modal = pixels(plots.modal(three).axes[0])[:, 150]
    assert set(modal[:160]) == {"#ffffff"} and set(modal[170:]) == {GREEN}
    bars = [bar.get_width() for bar in plots.mean_time(three).axes[0].patches]
    assert bars == pytest.approx(1.5 * np.array([1 / 2 + 1 / 3, 1 / 2, 2 / 3]))


def test_lines_are_as_thick_as_their_weight(three):
    assert np.mean(pixels(plots.index(three).axes[0])[:, 0] == ORANGE) == 0.5
    axes = plots.frequent(three, count=1).axes[0]
    assert set(pixels(axes)[:, 0]) == {ORANGE}
    assert "the top 1: 50.0%" in axes.get_title("left")


def test_seriation_puts_like_sequences_together(three):
    changes_at = np.random.default_rng(0).permutation(20)
    codes = (np.arange(20) > changes_at[:, None]).astype(np.int8)
    data = replace(cases.simulated(20, 2, 20)[0], codes=codes)
    steps = np.diff((pixels(plots.index(data).axes[0]) == BLUE).sum(axis=1))
    assert (steps >= 0).all() or (steps <= 0).all()


def test_membership_order_puts_the_surest_first():
    fit = cases.quick(cases.simulated(60, 3, 6, precision=1.5)[0], 2, "CC")
    surest = fit.data.codes[np.argmax(fit.memberships[1].to_numpy())]
    top_line = pixels(plots.index(fit, clusters=1, order="membership").axes[0])[0, ::50]
    assert top_line.tolist() == [palette(3)[code] for code in surest]


def test_soft_plots_use_probabilities_and_hard_ones_labels():
    fit = cases.quick(cases.simulated(60, 3, 6, precision=1.0)[0], 2, "CC")
    soft, hard = (
        [bar.get_width() for bar in plots.mean_time(fit, soft=soft).axes[0].patches]
        for soft in (True, False)
    )
    assert soft == pytest.approx(fit.clusters.iloc[0, 2:].tolist())
    members = fit.data.codes[fit.labels == 1]
    assert hard == pytest.approx(np.bincount(members.ravel()) / len(members))
    assert hard != pytest.approx(soft)


def test_a_large_group_is_sampled_and_says_so():
    data = cases.simulated(100_000, 3, 6, groups=1, spells=1, precision=4)[0]
    axes = plots.index(data).axes[0]
    assert axes.get_title("left") == "100,000 people\n(a sample of 750)"
    assert np.mean(pixels(axes) == GREEN) == pytest.approx(np.mean(data.codes == 2), abs=0.02)


@pytest.mark.parametrize(("people", "dpi"), [(207, 200), (650, 600)])
def test_an_index_plot_shows_everybody_if_it_has_the_rows(people, dpi):
    codes = np.arange(people + 4)[:, None] >> np.arange(10) & 1  # no two are the same
    weights = np.where(np.arange(people + 4) % 2, 0.4, 1.6)
    labels = [1] * people + [2, 3, 4, 5]
    with drawn_as(FiguresConfig(dpi=dpi)):
        figure = plots.index(medseq.Typology.from_labels(from_codes(codes, weights), labels))
    figure.get_layout_engine().execute(figure)
    axes = figure.axes[0]
    assert "sample" not in axes.get_title("left") and axes.bbox.height >= people
    assert len(np.unique(pixels(axes)[:, ::30], axis=0)) == people


def test_people_beyond_those_who_are_seriated_stand_beside_their_like():
    changes_at = np.random.default_rng(0).permutation(300)
    order = _order_by_similarity((np.arange(300) > changes_at[:, None]).astype(np.int8), 100)
    assert abs(np.corrcoef(changes_at[order], np.arange(300))[0, 1]) > 0.999


def test_a_cluster_without_weight_says_so(three):
    typology = medseq.Typology.from_labels(replace(three, weights=np.array([1.0, 1, 0])), [1, 1, 2])
    for draw in (plots.index, plots.distribution, plots.mean_time):
        assert [text.get_text() for text in draw(typology).axes[1].texts] == ["All weights are 0"]


def test_an_estimate_whose_interval_was_withheld_is_hollow():
    table = pd.DataFrame({"cluster": [1, 2], "estimate": [0.3, 0.6], "lower": [0.2, np.nan]})
    table = table.assign(upper=[0.4, np.nan], covariate="x", change="", term="x", separated=False)
    names = [("a",), ("b",), ("c",)]
    for figure, withheld in (
        (estimates.draw_effects(names, table), 60),
        (estimates.draw_probabilities(names, [[("", table)]], "Share"), 0.6),
        (estimates.draw_outcomes(names, table.assign(outcome="y", level=""), []), 0.6),
        (effects.draw_odds_ratios(names, table, 3, "3"), 0.6),
    ):
        axes = figure.axes[0]
        (hollow,) = (line for line in axes.lines if line.get_markerfacecolor() == "white")
        assert hollow.get_xydata().tolist() == [[withheld, 1]]
        assert axes.get_xlim()[0] < withheld < axes.get_xlim()[1]
        assert "hollow" in figure.get_supxlabel()


def test_central_sequences_take_the_chosen_colours_and_real_times(paper):
    axes = plots.central(paper.fit, colours={"FE": "red"}).axes[0]
    assert axes.get_yticklabels()[0].get_text().startswith("1: further education → higher")
    assert [label.get_text() for label in axes.get_xticklabels()[:2]] == ["Sep.93", "Sep.94"]
    assert pixels(axes)[4, ::4].tolist() == ["#ff0000"] * 25 + [GREEN] * 45
    member = paper.fit.data.codes[find_representatives(clustering_of(paper.fit))[0].person]
    colours = channel_colours(paper.fit.data.channels, {"FE": "red"})[0]
    assert pixels(axes)[11, ::4].tolist() == [colours[code] for code in member]


def test_infinite_precision_is_marked(paper):
    figure = plots.precision(paper.fit)
    is_black = pixels(figure.axes[0])[::30, ::4] == "#000000"
    assert np.array_equal(is_black, np.isinf(paper.fit.precision))
    assert [label.split(":")[0] for label in legend(figure)] == ["infinite"]


def test_effects_are_drawn_where_they_are_estimated(paper):
    result = paper.uncertainty
    slopes = result.coefficients.query("term != '(Intercept)'")
    axes = plots.odds_ratios(result).axes[0]
    assert np.array_equal(axes.lines[1].get_xdata(), slopes["estimate"])
    assert np.array_equal(axes.lines[1].get_ydata(), slopes["cluster"] - 1)
    ratios = [float(label.get_text()) for label in axes.get_xticklabels()]
    assert np.exp(axes.get_xticks()) == pytest.approx(ratios)
    with_gcse = plots.gating(result).axes[1]
    ends = [segment[:, 0] for segment in with_gcse.collections[1].get_segments()]
    assert with_gcse.get_title("left") == "gcse5eq = yes"
    assert np.allclose(ends, result.probabilities.query("value == 'yes'")[["lower", "upper"]])


def test_a_separated_coefficient_is_named_and_not_drawn(hostile):
    axes = plots.odds_ratios(hostile.uncertainty).axes[0]
    assert [text.get_text() for text in axes.texts] == ["reference", "separated (∞)"]
    assert len(axes.lines[1].get_xdata()) == 1


def test_the_best_fit_is_ringed(paper):
    for name, pick in {"bic": pd.Series.idxmax, "nec": pd.Series.idxmin}.items():
        figure = plots.criterion(paper.criteria, name)
        best = paper.criteria.loc[pick(paper.criteria[name])]
        assert figure.axes[0].lines[-1].get_xydata().tolist() == [[best["G"], best[name]]]
        assert legend(figure) == ["UU", "UUN", "best"]
    steps = plots.criterion(paper.stepwise["forward"]).axes[0]
    assert steps.get_yticklabels()[1].get_text() == "add gcse5eq: G = 11 UUN"


def test_diagnostics_show_the_fit(paper):
    fit = paper.fit
    titles = [axes.get_title("left") for axes in plots.silhouettes(fit).axes]
    assert titles == ["Silhouette width\nmean 0.386", "Density-based silhouette\nmean 0.455"]
    assert np.array_equal(plots.trace(fit).axes[0].lines[0].get_ydata(), fit.trace)
    dots = np.concatenate([line.get_xdata() for line in plots.uncertainty(fit).axes[0].lines])
    assert np.array_equal(np.sort(dots), np.sort(1 - fit.memberships.max(axis=1)))
    shared = plots.similarity(fit).axes[0].images[0].get_array()
    assert shared.mean() == pytest.approx((fit.quality["share"].iloc[:-1] ** 2).sum(), abs=0.002)


def test_people_are_sorted_from_the_start_from_the_end_or_by_silhouette():
    codes = np.array([[1, 0, 0], [0, 1, 1], [0, 0, -1], [0, 0, 2], [2, 2, 2], [2, 2, 1]])
    data = replace(from_codes(codes), ids=pd.Index(list("uvwxyz")))
    typology = medseq.Typology.from_labels(data, [1, 1, 1, 1, 2, 2])

    def ids(source, order):
        labels = plots.index(source, order=order).axes[0].get_yticklabels()
        return [label.get_text() for label in labels]

    assert ids(data, "start") == list("xwvuzy") and ids(data, "end") == list("uvzxyw")
    widths = typology.silhouettes["width"][ids(typology, "silhouette")]
    assert len(widths) == 4 and widths.is_monotonic_decreasing and widths.nunique() > 2


def test_any_column_makes_panels_alone_or_within_clusters(three):
    sex = pd.Series(["m", None, "f"], three.ids, name="sex")[::-1]
    women, men = plots.distribution(three, by=sex).axes
    assert men.get_title("left") == "sex = m\n1 person"
    assert set(pixels(women)[:, 0]) == {ORANGE} and set(pixels(men)[:, 0]) == {BLUE}
    typology = medseq.Typology.from_labels(three, ["x", "y", "y"])
    panels = plots.frequent(typology, by=sex.fillna("m"), clusters="y").axes
    assert "2: y\nsex = m\n1 person, 50.0% of the group by weight" in panels[1].get_title("left")
    assert set(pixels(panels[1])[:, 150]) == {"gap"}


def test_a_title_gives_the_share_of_the_people_that_it_counts():
    fit = cases.quick(cases.simulated(60, 3, 6, precision=1.0)[0], 2, "CC")
    size = (fit.labels == 1).sum()
    assert abs(fit.memberships[1].mean() - size / 60) > 0.002
    assert f"{size} people, {size / 60:.1%}" in plots.modal(fit).axes[0].get_title("left")


def test_axes_follow_the_time_scale():
    data = cases.simulated(20, 2, 48)[0]
    axes = plots.entropy(data, time={"name": "Age", "start": 18, "per_unit": 12}).axes[0]
    assert axes.get_xlabel() == "Age" and axes.get_xticks().tolist() == [0, 12, 24, 36]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["18", "19", "20", "21"]


def test_the_observed_time_leads_if_the_mean_time_is_largely_extrapolated():
    codes = np.full((4, 10), -1)
    codes[:, :2], codes[0, 2] = [0, 1], 1
    bars = [bar.get_width() for bar in plots.mean_time(from_codes(codes)).axes[0].patches]
    assert bars == pytest.approx([1, 1.25, 10 / 3, 20 / 3])


def test_relative_frequency_lines_are_medoids_of_groups_of_equal_weight():
    changes_at = np.array([9, 1, 20, 2, 14, 4, 17])
    data = from_codes((np.arange(24) >= changes_at[:, None]).astype(int))
    data = replace(data, weights=np.array([3.0, 1, 1, 1, 1, 1, 1]))
    gaps = abs(changes_at[:, None] - changes_at).astype(float)
    lines, boxes = plots.relative_frequency(data, count=3, distance=gaps).axes
    assert ((pixels(lines)[::100, ::12] == BLUE).sum(axis=1)).tolist() == [17, 9, 2]
    assert [ends[1, 0] for ends in boxes.collections[0].get_segments()] == [3, 0, 2]
    assert [ends[0, 0] for ends in boxes.collections[1].get_segments()] == [3, 0, 1]


def test_a_dendrogram_is_cut_into_its_clusters():
    codes = (np.arange(30) >= np.array([[1], [4], [20], [21]])).astype(int)
    options = {"method": "ward", "distance": {"measure": "hamming"}, "replicates": 0}
    found = medseq.typologies(from_codes(codes), [2, 3], **options)
    axes = plots.dendrogram(found, 3).axes[0]
    sizes = found.fit(3).clusters["size"].to_numpy()
    assert axes.get_xticks() == pytest.approx(sizes.cumsum() - (sizes + 1) / 2)
    lowest, second, top, cut = (line.get_ydata() for line in axes.lines)
    assert lowest[1] < cut[0] < second[1] < top[1] and {top[0], top[3]} == {lowest[1], second[1]}
    assert axes.lines[0].get_color() == palette(3)[sizes.argmax()]
    assert len(plots.dendrogram(found).axes[0].lines) == 3


@pytest.fixture(scope="module")
def both():
    return cases.quick(two_channels(90)[0], 3, "CC")


def test_channels_show_the_same_people_in_the_same_order(both):
    figure, colours = plots.index(both, clusters=2), channel_colours(both.data.channels)
    drawn = []
    for axes, channel, fills in zip(figure.axes, both.data.channels, colours, strict=True):
        image = pixels(axes)[:, :: 300 // len(channel.times)]
        drawn.append(np.vectorize(fills.index)(image))
        assert [text.get_text() for text in axes.get_legend().get_texts()] == list(channel.states)
    members = both.data.codes[both.labels == 2]
    assert set(map(tuple, np.hstack(drawn))) == set(map(tuple, members))


def test_each_channel_is_summarised_over_its_own_states_and_times(both):
    bars = [bar.get_width() for axes in plots.mean_time(both).axes[:2] for bar in axes.patches]
    assert bars == pytest.approx(both.clusters.iloc[0, 2:].tolist())
    home = both.data.channel("home")
    alone, beside = plots.entropy(home).axes[0], plots.entropy(both.data).axes[1]
    assert beside.lines[0].get_ydata() == pytest.approx(alone.lines[0].get_ydata())
    row = pixels(plots.central(both, colours={"home: x": "red"}).axes[1])[30, ::37]
    assert (row == "#ff0000").tolist() == (both.central.loc[1, "home"] == "x").tolist()


def test_channels_share_colours_only_if_they_share_their_states(both):
    work, home = both.data.channels
    channels = replace(both.data, channels=[work, home, replace(home, name="partner")]).channels
    first, second, third = channel_colours(channels, {"y": "#000000", "partner: x": "#ffffff"})
    assert not set(first) & set(second) and second[1] == "#000000"
    assert third == ["#ffffff", *second[1:]]


def test_clusters_are_picked_and_titled_by_name(paper):
    fit = paper.fit.with_names({2: "$Straight$ on"})
    title = plots.distribution(fit, clusters="$Straight$ on").axes[0].get_title("left")
    assert title.startswith("2: $Straight$ on\n")
    for draw in (plots.central, plots.gating, plots.uncertainty, plots.similarity):
        assert (
            draw(fit).axes[0].get_yticklabels()[1].get_text().split("\n")[0] == "2: $Straight$ on"
        )


def test_one_person_does_not_speak_for_a_cluster_that_left():
    codes = np.zeros((60, 6), int)
    codes[:, 3:], codes[0, 3:] = -1, 1
    fit = cases.quick(from_codes(codes), 1, "CC")
    for draw in (plots.central, plots.distribution, plots.precision):
        figure = draw(fit)
        assert set(pixels(figure.axes[0])[100, 150:]) == {"gap"}
        assert legend(figure)[-1].startswith("too few observed")
    figure = plots.mean_time(fit)
    assert [bar.get_width() for bar in figure.axes[0].patches] == [6, 0]
    assert "(50% of their time observed)" in figure.axes[0].get_title("left")
    assert "stands for" in figure.get_supxlabel()


def test_a_model_without_its_data_shows_its_parameters_and_refuses_the_rest(both, tmp_path):
    both.save(tmp_path / "model.medseq", data=False)
    bare = medseq.load(tmp_path / "model.medseq")
    for draw in (plots.central, plots.precision):
        assert np.array_equal(pixels(draw(bare).axes[1])[30], pixels(draw(both).axes[1])[30])
    assert "central sequence: " in plots.central(bare).axes[0].get_yticklabels()[0].get_text()
    assert plots.trace(bare).axes[0].has_data()
    for draw in (plots.index, plots.distribution, plots.uncertainty, plots.silhouettes):
        with pytest.raises(MedseqError, match="data"):
            draw(bare)


def test_a_state_keeps_its_colour_as_the_alphabet_grows():
    assert palette(300)[:20] == palette(20) and len(set(palette(300))) == 300
    assert channel_colours(from_codes([[0, 1]]).channels, {"s1": "black"}) == [[BLUE, "#000000"]]


def test_plots_leave_matplotlib_as_they_found_it(three):
    with matplotlib.rc_context({"font.size": 31}):
        assert plots.index(three)._repr_png_().startswith(b"\x89PNG")
        assert matplotlib.rcParams["font.size"] == 31


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda fit: plots.central(fit, colours={"s9": "red"}), "not a state"),
        (lambda fit: plots.central(fit, colours={"s0": "reddish"}), "colour of 's0'"),
        (lambda fit: plots.central(fit, colours=["red"]), "must map states"),
        (lambda fit: plots.central(fit.data), "needs a Typology"),
        (lambda fit: plots.index(fit.memberships), "Typology or SequenceData"),
        (lambda fit: plots.index(fit, clusters=[2]), "cluster 2 is not in this typology"),
        (lambda fit: plots.index(fit, clusters=[]), "clusters is empty"),
        (lambda fit: plots.index(fit.data, clusters=1), "no clusters"),
        (lambda fit: plots.index(fit.data, order="membership"), "no memberships"),
        (lambda fit: plots.index(fit, order="silhouette"), "only one"),
        (lambda fit: plots.index(fit, by="sex"), "not among the data's covariates"),
        (lambda fit: plots.index(cases.simulated(70, 2, 2)[0], by=np.arange(70)), "70 panels"),
        (lambda fit: plots.dendrogram(fit), "method='ward'"),
        (lambda fit: plots.frequent(fit, count=0), "count is 0"),
        (lambda fit: plots.silhouettes(fit), "only one"),
        (lambda fit: plots.odds_ratios(fit), "no covariates"),
        (lambda fit: plots.gating(fit.data), "takes a Fit"),
        (lambda fit: plots.criterion(fit), "fit_grid"),
        (lambda fit: plots.criterion(medseq.compare([fit]), "wasw"), "value of wasw"),
        (lambda fit: plots.precision(cases.quick(fit.data, 1, "CCN")), "noise component alone"),
    ],
)
def test_what_cannot_be_drawn_is_refused_in_words(draw, message):
    with pytest.raises(MedseqError, match=message):
        draw(cases.DEGENERATE["one cluster"]())
