"""The page as Chromium shows it: on a laptop, on a phone, in dark mode and on paper."""

from dataclasses import replace
from io import BytesIO

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from medseq.report.cells import format_columns
from medseq.report.views import readable_tables
from tests.report import cases
from tests.report.analyses import page_of

pytestmark = pytest.mark.slow

A4_TEXT_WIDTH = 703  # CSS pixels: 210 mm, less the style sheet's margins of 12 mm


@pytest.fixture(scope="module")
def crowded(paper):
    """The paper's analysis, with a folded table of 30 columns and one of long labels."""
    rng, labels = np.random.default_rng(0), ["(WORK,12)-" * 9, "x" * 80, "MEDIUM-LENGTH WORDS"]
    numbers = {f"other {n}": rng.integers(0, 10 ** (n % 7 + 1), 3) for n in range(30)}
    crosstab = pd.DataFrame({"cluster": [1, 2, 3], "label": labels, **numbers})
    matches = crosstab.iloc[:, :8].assign(other_label=labels, recurs=True, **{"y" * 60: 0.5})
    facts = {"method": "k-medoids", "distance": "optimal matching", "warnings": [], "people": 712}
    facts |= {"is_sampled": False, "adjusted_rand_index": 0.7}
    return replace(
        paper,
        extras={**paper.extras, "agreement": matches, "agreement_crosstab": crosstab},
        summary={**paper.summary, "agreement": facts},
    )


@pytest.fixture(scope="module")
def page(crowded, browser, tmp_path_factory):
    """One tab for several tests, each of which sets the size and the medium that it needs."""
    folder = tmp_path_factory.mktemp("page")
    page_of(crowded, folder)
    page = browser.new_page()
    page.goto((folder / "report.html").as_uri())
    return page


def show(page, width, height, **media):
    page.set_viewport_size({"width": width, "height": height})
    page.emulate_media(**{"media": "screen", "color_scheme": "light"} | media)


def test_the_page_opens_offline_and_shows_markup_as_text(hostile_results, browser):
    address = (hostile_results / "report.html").as_uri()
    page, messages, requests = browser.new_page(), [], []
    page.on("console", lambda message: messages.append(message.text))
    page.on("pageerror", messages.append)
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address)
    text = page.inner_text("body")
    assert page.locator("b, i, s, u, gap, script").count() == 0
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    for width in (1280, 360):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert messages == []
    assert [url for url in requests if not url.startswith("data:")] == [address]
    assert len(widths) == len(list(hostile_results.glob("figures/*.png"))) and min(widths) > 1000
    expected = [*cases.HOSTILE, "<script>alert(1)</script>", "Mind the <gap>."]
    expected += ["no state observed", "separated (∞)", "1 fit of the other methods"]
    assert [words for words in expected if words not in text] == []
    assert not any(word in text for word in ("month", "MVAD", "Sep.93", "employment"))


def test_a_small_laptop_shows_all_clusters_and_marks_the_unstable(crowded, page):
    show(page, 1366, 650)
    rows = page.locator(".trajectories li").all()
    boxes = [each.bounding_box() for each in (*rows, page.locator("#evidence"))]
    assert len(rows) == 11 and max(box["y"] + box["height"] for box in boxes) <= 650
    is_marked = ["unstable" in row.inner_text() for row in rows]
    is_unstable = crowded.uncertainty.stability["jaccard"].iloc[:10] < 0.75
    assert any(is_marked) and is_marked == [*is_unstable, False]


def test_no_table_is_cut_or_left_out_in_print(crowded, page):
    show(page, A4_TEXT_WIDTH, 1000, media="print")
    assert page.locator("details:not([open]) table").count() > 1
    printed = page.evaluate(
        """() => [...document.querySelectorAll("th, td")].map(cell => ({
            table: cell.closest("details").id,
            heading: cell.tagName == "TH" && cell.textContent,
            isWhole: cell.checkVisibility() && cell.scrollWidth <= cell.clientWidth + 1
                && cell.getBoundingClientRect().right <= innerWidth + 1,
        }))"""
    )
    assert {cell["table"] for cell in printed if not cell["isWhole"]} == set()
    headings = {(cell["table"], cell["heading"]) for cell in printed}
    for name, table in readable_tables(crowded).items():
        assert {(f"table-{name}", column.heading) for column in format_columns(table)} <= headings


def test_forced_dark_mode_keeps_the_legend_true_to_the_bars(page):
    show(page, 1280, 800, color_scheme="dark")
    page.context.new_cdp_session(page).send("Emulation.setAutoDarkModeOverride", {"enabled": True})
    screen = Image.open(BytesIO(page.screenshot())).convert("RGB")

    def colours_of(selector):
        boxes = page.locator(selector).evaluate_all(
            "all => all.map(each => each.getBoundingClientRect()).map(box => "
            "[box.x + box.width / 2, box.y + box.height / 2])"
        )
        return {screen.getpixel((int(x), int(y))) for x, y in boxes}

    legend = colours_of("#answer .key li > :first-child")
    assert len(legend) == 6 and legend == colours_of("#answer .bar:not(.member) path")
