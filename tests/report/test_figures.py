"""Every label is inside its figure and clear of the others, whatever the data."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

import medseq
from medseq import plots
from medseq.report.analysis import Analysis
from medseq.report.config import FiguresConfig
from medseq.report.figures import draw_figures, write_figures
from medseq.report.paths import trajectories_in_words
from medseq.report.plots.estimates import draw_outcomes
from medseq.report.plots.parts.greys import area_fills, remove_colour
from medseq.report.plots.parts.processes import run_in_processes
from medseq.report.plots.parts.settings import drawn_as
from medseq.report.plots.parts.style import save
from medseq.report.plots.parts.text import fit_labels
from medseq.report.time_axis import with_time_scale
from tests.helpers import two_channels
from tests.report import cases
from tests.report.analyses import analyse

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings(
        "error::UserWarning", "error::RuntimeWarning", "ignore::medseq.errors.MedseqWarning"
    ),
]


def drawn_texts(figure):
    """The texts of a figure, once it is known that none is cut or overlaps another."""
    renderer = FigureCanvasAgg(figure).get_renderer()
    figure.get_layout_engine().execute(figure)
    figure.set_layout_engine(None)
    texts = {}

    def record(gc, x, y, line, font, angle, ismath=False, mtext=None):
        assert not ismath, line

    # An axis keeps labels for ticks beyond its ends, so only drawing tells which are shown.
    for text in figure.findobj(lambda artist: hasattr(artist, "get_parse_math")):
        text.draw = lambda r, text=text: (texts.update({text: 1}), type(text).draw(text, r))
    renderer.draw_text = record
    figure.draw(renderer)
    shown = [text for text in texts if text.get_visible() and text.get_text().strip()]
    boxes = [(text.get_text(), text.get_window_extent(renderer)) for text in shown]
    for words, box in boxes:
        assert all(figure.bbox.contains(*corner) for corner in box.corners()), words
    for (one, box), (other, other_box) in combinations(boxes, 2):
        assert not box.overlaps(other_box), (one, other)
    return [words for words, _ in boxes]


def test_a_run_gets_each_figure_in_both_formats(hostile_results):
    names = "state_distribution entropy bic central_sequences precision index_plot "
    names += "cluster_distributions odds_ratios probabilities silhouettes baselines"
    names += " covariate_effects"
    expected = {f"{name}.{suffix}" for name in names.split() for suffix in ("png", "pdf")}
    assert {path.name for path in (hostile_results / "figures").iterdir()} == expected


def test_the_same_figure_gives_the_same_bytes(hostile, hostile_results, tmp_path):
    save(plots.index(hostile.fit, colours=hostile.colours), tmp_path, "index_plot")
    for name in ("index_plot.png", "index_plot.pdf"):
        assert (tmp_path / name).read_bytes() == (hostile_results / "figures" / name).read_bytes()


def test_a_saved_image_keeps_the_exact_colours(hostile_results):
    with Image.open(hostile_results / "figures" / "index_plot.png") as image:
        assert image.mode == "P"
        counts = {colour: count for count, colour in image.convert("RGB").getcolors()}
    assert min(counts[0x12, 0x34, 0x56], counts[255, 255, 255]) > 1000


def test_channels_are_legible():
    fit = cases.quick(two_channels(90)[0], 3, "CCN").with_names({1: "Early"})
    for draw in (plots.index, plots.distribution, plots.mean_time, plots.central, plots.precision):
        texts = drawn_texts(draw(fit))
        assert {"work", "home"} <= set(texts)
        assert any(text.startswith("1: Early") for text in texts)


def test_groups_and_outcomes_are_drawn_from_their_tables():
    fit = cases.quick(cases.simulated(40, 2, 2)[0], 2, "CC")
    sex = pd.Series(pd.Categorical(["f", "m"] * 20), name="sex")
    effect = pd.DataFrame({"cluster": [1, 2], "estimate": [0.3, 0.7], "lower": 0.2, "upper": 0.8})
    extras = {
        "by_clusters": effect.assign(column="sex", level="f"),
        "outcomes": effect.assign(outcome="health", level=""),
    }
    analysis = analyse(fit, extras=extras, controls=["age"], by=sex)
    analysis = replace(analysis, summary={**analysis.summary, "criterion": "distinct"})
    figures = dict(draw_figures(analysis))
    men = np.asarray(figures["by_states"].axes[1].images[0].get_array())
    assert np.mean(men[:, 0, 0] == 0) == np.mean(fit.data.codes[1::2, 0] == 0)
    assert figures["outcomes"].axes[0].lines[0].get_xydata().tolist() == [[0.3, 0], [0.7, 1]]
    assert any("for age" in text and "95%" in text for text in drawn_texts(figures["outcomes"]))
    assert "sex = f" in drawn_texts(figures["by_clusters"]) and "bic" in figures


def test_given_labels_get_the_figures_that_need_no_likelihood():
    data, clusters = cases.simulated(40, 3, 8)
    typology = medseq.Typology.from_labels(cases.with_gaps(data), np.asarray(clusters))
    typology = with_time_scale(typology, {"name": "Age", "start": 18})
    effects = pd.DataFrame({"cluster": [1, 2, 3], "covariate": "sex", "change": "m against f"})
    effects = effects.assign(estimate=[-0.1, 0.0, 0.1], lower=-0.2, upper=0.2)
    analysis = Analysis(
        typology, pd.DataFrame(), {}, None, {}, extras={"covariate_effects": effects}
    )
    figures = dict(draw_figures(analysis))
    names = "state_distribution entropy central_sequences index_plot cluster_distributions "
    assert list(figures) == (names + "silhouettes covariate_effects").split()
    assert figures["covariate_effects"].axes[0].lines[0].get_xdata().tolist() == [-10, 0, 10]
    texts = {name: drawn_texts(figure) for name, figure in figures.items()}
    assert all("Age" in texts[name] for name in names.split())


def test_the_papers_figures_are_legible(paper):
    texts = {name: drawn_texts(figure) for name, figure in draw_figures(paper)}
    assert "11: Noise\n18 people, 2.5% by weight" in texts["noise_cases"]
    assert f"10: {trajectories_in_words(paper.fit)[9]}" in texts["odds_ratios"]


def test_markup_stays_text(hostile):
    texts = {name: drawn_texts(figure) for name, figure in draw_figures(hostile)}
    assert {*cases.HOSTILE, "$1_<u>$"} <= set(texts["index_plot"])
    assert {"MEDseq", "ward", "markov"} <= set(texts["baselines"])
    assert "-<s>$k$[@low]" in texts["odds_ratios"]
    assert set(cases.HOSTILE) <= set(drawn_texts(plots.mean_time(hostile.fit)))


@pytest.mark.parametrize("case", cases.DEGENERATE)
def test_degenerate_fits_get_the_figures_that_apply(case):
    fit = cases.DEGENERATE[case]()
    figures = dict(draw_figures(analyse(fit)))
    expected = {"state_distribution", "entropy", "bic", "index_plot"}
    expected |= {"central_sequences", "precision"} if case != "noise alone" else set()
    expected |= {"cluster_distributions", "silhouettes"} if fit.groups > 1 else set()
    assert set(figures) == expected
    assert ("Nobody" in drawn_texts(figures["index_plot"])) == (case == "an empty cluster")
    for name in ("frequent", "modal", "mean_time", "gating", "uncertainty", "similarity", "trace"):
        assert getattr(plots, name)(fit).axes[0].has_data()


JOURNAL = FiguresConfig(width_cm=8.5, dpi=150, greyscale=True)
NINE = [f"Living apart together, with {n} children" for n in range(9)]
LONG_NAME = "Long education, late partnership and postponed parenthood in the large cities"


def printed(figure):
    """A figure's pixels in red, green and blue, as they are saved."""
    remove_colour(figure)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].astype(int)


def in_a_narrow_column(name, hostile):
    if name == "markup and gaps":
        return replace(hostile, typology=hostile.fit.with_names({1: LONG_NAME}))
    data, clusters = cases.simulated(60, NINE, 24)
    channels = [replace(data.channels[0], name=name) for name in ("Partnership and children", "b")]
    data = replace(data, codes=np.hstack([data.codes] * 2), channels=channels)
    typology = medseq.Typology.from_labels(data, np.asarray(clusters)).with_names({2: LONG_NAME})
    return Analysis(typology, pd.DataFrame(), {}, None, {})


@pytest.mark.parametrize("case", ["markup and gaps", "two channels"])
def test_nothing_is_cut_or_coloured_in_a_narrow_grey_figure(case, hostile):
    with drawn_as(JOURNAL):
        for name, figure in draw_figures(in_a_narrow_column(case, hostile)):
            texts = drawn_texts(figure)
            assert figure.get_figwidth() == pytest.approx(8.5 / 2.54), name
            assert not any("…" in text for text in texts), name
            assert min(axes.bbox.height for axes in figure.axes) > 0.5 * JOURNAL.dpi, name
            if name == "cluster_distributions":
                assert any(LONG_NAME in " ".join(text.split()) for text in texts)
            if name in ("central_sequences", "precision", "probabilities", "baselines"):
                assert not np.ptp(printed(figure), axis=2).any(), name


def test_large_outcomes_have_legible_ticks_in_a_narrow_figure():
    table = pd.DataFrame({"cluster": [1, 2], "estimate": [1e6, 3e6], "lower": 5e5, "upper": 35e5})
    table = pd.concat(table.assign(outcome=name, level="") for name in ("income", "wealth"))
    with drawn_as(JOURNAL):
        figure = draw_outcomes([(LONG_NAME,), ("2",)], table, [])
        assert {"1000000", "3000000"} <= set(drawn_texts(figure))


def test_nine_states_differ_in_grey_and_look_like_their_keys():
    data = medseq.simulate(1, central=[NINE], precision=np.inf, states=NINE)[0]
    with drawn_as(JOURNAL):
        figure = plots.distribution(data)
        grey = printed(figure)[::-1, :, 0]

    def look(box):
        """The mean grey within a box, and how much the grey changes across and down."""
        patch = grey[int(box.y0) + 2 : int(box.y1) - 1, int(box.x0) + 2 : int(box.x1) - 1]
        return patch.mean(), *(np.abs(np.diff(patch, axis=axis)).mean() for axis in (1, 0))

    states = np.array([look(box) for box in figure.axes[0].bbox.splitx(*np.arange(1, 9) / 9)])
    keys = np.array([look(key.get_window_extent()) for key in figure.legends[0].legend_handles])
    assert min(np.abs(one - other).max() for one, other in combinations(states, 2)) > 25
    nearest_key = np.abs(states[:, None] - keys).sum(axis=2).argmin(axis=1)
    assert nearest_key.tolist() == list(range(9))


def test_the_users_own_greys_are_kept():
    with drawn_as(JOURNAL):
        assert area_fills(["#000000", "#777777"]) == [
            {"facecolor": c} for c in ("#000000", "#777777")
        ]
        assert area_fills(["#000000", "#ff0000"])[0] != {"facecolor": "#000000"}


def test_the_files_have_the_chosen_size_in_any_number_of_processes(tmp_path):
    analysis = analyse(cases.DEGENERATE["noise alone"]())
    for processes in (1, 2):
        write_figures(analysis, tmp_path / str(processes), JOURNAL, processes)
    one, two = ({f.name: f.read_bytes() for f in tmp_path.glob(f"{n}/figures/*")} for n in (1, 2))
    assert one == two and b"/MediaBox [ 0 0 240.94" in one["entropy.pdf"]  # 8.5 cm, in points
    with Image.open(tmp_path / "2/figures/entropy.png") as image:
        assert (image.width, round(image.info["dpi"][0])) == (501, 150)
        assert not np.ptp(np.asarray(image.convert("RGB")), axis=2).any()


def test_an_error_in_another_process_is_raised(tmp_path):
    tasks = [(tmp_path / "a").touch, (tmp_path / "no folder" / "b").touch, (tmp_path / "c").touch]
    with pytest.raises(FileNotFoundError):
        run_in_processes(tasks, 2)


@pytest.mark.parametrize("given", [{"width_cm": 3}, {"dpi": 0}, {"grayscale": True}])
def test_impossible_settings_are_refused(given):
    with pytest.raises(ValueError, match=next(iter(given))):
        FiguresConfig(**given)


def test_long_labels_wrap_whole():
    states = [f"A long state name {number}" for number in range(20)]
    fit = cases.quick(cases.simulated(200, states, 264, spells=4, precision=9)[0], 3, "CC")
    texts = ["".join(text.split()) for text in drawn_texts(plots.central(fit))]
    assert all(name.replace(" ", "") in texts for name in states)
    assert any(
        text.startswith("1:" + trajectories_in_words(fit)[0].replace(" ", "")) for text in texts
    )


def test_endless_words_give_way_to_numbers_and_legends_to_the_commonest_states():
    fit = cases.quick(cases.simulated(12, 300, 5000, 2, spells=400, precision=12)[0], 2, "CC")
    texts = drawn_texts(plots.central(fit))
    assert "1000" in texts and any(text.startswith("2: no common order") for text in texts)
    assert any(text.endswith("rarer states") for text in texts)
    names = [("a " * 200, "b " * 200, "Cluster 1"), ("2: Named",)]
    assert fit_labels(names, room=2, most_lines=3) == ["Cluster 1", "2: Named"]
