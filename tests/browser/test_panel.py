"""The front end of one panel in Chromium, without a server."""

import base64
import hashlib

import numpy as np
import pytest
from scipy.spatial import KDTree

import bcidash
from bcidash import plots
from bcidash.decoding.subjects import subjects
from bcidash.plots._canvas import Canvas
from bcidash.plots._plot import clickable
from bcidash.plots._style import image
from bcidash.widgets._wire import PANEL, encode, packed_plotly, static
from tests import make
from tests.plots.test_scalp import points_of

_SETUP = """
const bytes = (text) => Uint8Array.from(atob(text), (c) => c.charCodeAt(0));
window.load = (packed) => void (window.plotly = evaluatePlotly(bytes(packed)));
window.show = ([spec, buffers, top]) => {
  window.panel?.close();
  window.events = [];
  document.body.replaceChildren(node("section"));
  document.body.style.paddingTop = `${top}px`;
  scrollTo(0, 0);
  const link = { plotly: () => plotly, event: (...event) => events.push(event) };
  window.panel = new Panel(document.body.firstChild, link);
  panel.show(spec, buffers.map(bytes));
  panel.wait("");
};
"""


def _text(data):
    return base64.b64encode(data).decode()


@pytest.fixture(scope="module")
def page(browser):
    page = browser.new_page(viewport={"width": 800, "height": 700})
    page.set_content(f"<style>{static('panel.css')}</style><body class=bcidash>")
    page.add_script_tag(content=static(*PANEL) + _SETUP)
    page.evaluate("packed => load(packed)", _text(packed_plotly()))
    yield page
    page.close()


def show(page, plot, top=0):
    spec, buffers = encode(plot, "")
    page.evaluate("message => show(message)", [spec, [*map(_text, buffers)], top])
    page.wait_for_selector("[data-state=ready]")


def picture(page):
    """A digest of the figure's pixels. pytest would take an hour to compare two whole images."""
    return hashlib.sha256(page.locator(".bcidash-plot").screenshot()).hexdigest()


def click(page, x, y):
    """What a click on this point of the data sends."""
    place = """([x, y]) => {
      const box = panel.plot.querySelector(".svg-container").getBoundingClientRect();
      const { xaxis, yaxis } = panel.plot._fullLayout;
      return [box.x + xaxis._offset + xaxis.l2p(x), box.y + yaxis._offset + yaxis.l2p(y)];
    }"""
    page.mouse.move(*page.evaluate(place, [x, y]))
    page.wait_for_selector(".bcidash-pointing")
    page.mouse.down()
    page.mouse.up()
    return page.wait_for_function("events.find(([kind]) => kind === 'pick')").json_value()[1]


def test_a_click_on_a_cell_sends_its_row_and_column(page):
    canvas = Canvas()
    odd = "<b>&amp;$"
    cells = image([0, 1, 2], [0, 1], np.ones((2, 3)))
    canvas.add(
        clickable(cells, rows={"name": ["a", odd]}, columns={"window": [(0, 1), (1, 2), (2, 3)]})
    )
    show(page, canvas.plot("Cells", "", ""))
    assert click(page, 2, 1) == {"name": odd, "window": [2, 3]}


def test_a_click_near_the_rim_of_a_head_picks_its_subject(page, calibration):
    show(page, plots.subject_maps.build(subjects([calibration], pipelines=(), decoders=())))
    assert click(page, 0.6, 0.6) == {"subject": calibration.subject}


def test_a_figure_is_drawn_when_scrolled_to_and_fits_its_panel(page, ii_4):
    show(page, plots.topography.build(ii_4), top=2000)
    assert page.evaluate("panel.drawn") == 0
    page.locator("section").scroll_into_view_if_needed()
    page.wait_for_selector("[data-state=ready][data-deferred=false] .hm image")
    maps, bar = (page.locator(part).bounding_box() for part in (".hm image", ".cbfills"))
    assert 0 < bar["x"] - maps["x"] - maps["width"] < 20 and bar["x"] < 750
    title = page.locator(".cbtitle text").bounding_box()
    ticks = [tick.bounding_box() for tick in page.locator(".cbaxis text").all()]
    assert title["x"] >= max(tick["x"] + tick["width"] for tick in ticks) - 1
    assert click(page, 2.3, 0) == {"channel": "Cz"}


def test_a_played_frame_has_the_map_and_contours_that_python_draws(page, ii_4):
    show(page, plots.topography.build(ii_4, time=-0.4))
    page.locator("input").fill("45")
    page.wait_for_function("panel.root.dataset.state === 'ready' && panel.drawn > 1")
    expected = plots.topography.build(ii_4, time=page.evaluate("panel.spec.motion.times[45]"))
    drawn = page.evaluate("panel.plot.data[1].z.map((row) => [...row])")
    np.testing.assert_allclose(drawn, expected.data[1]["z"], atol=1e-3)
    played = points_of(page.evaluate("panel.plot.layout.shapes[0].path"))
    lines = points_of(expected.layout["shapes"][0]["path"])
    on_heads = lines[np.hypot((lines[:, 0] + 1.15) % 2.3 - 1.15, lines[:, 1]) < 1]
    assert KDTree(played).query(on_heads)[0].max() < 0.003


def test_a_figure_in_a_table_never_wraps_within_itself(page):
    plot = Canvas().plot(
        "Table", "", "", rows=[["a"] * 7, ["b", *["10.7 % (4.8–13.5) at 3.90 s"] * 6]]
    )
    show(page, plot)
    lines = "spans => spans.map((span) => [span.textContent, span.getClientRects().length])"
    assert (
        page.locator("td span").evaluate_all(lines)
        == [["10.7 %", 1], ["(4.8–13.5)", 1], ["at 3.90 s", 1]] * 6
    )
    assert page.locator("td").first.bounding_box()["height"] > 36  # so it did have to wrap


@pytest.mark.slow
@pytest.mark.parametrize("interval", [(5, 7), None])
def test_a_changed_box_gives_the_picture_of_a_fresh_drawing(page, ii_3, interval):
    first, second = (
        plots.time_frequency.build(ii_3, "C3", interval=one) for one in ((4, 6), interval)
    )
    page.mouse.move(0, 0)
    show(page, first)
    before = picture(page)
    spec, buffers = encode(second, "")
    without_redrawing = """async ([spec, buffers]) => {
      panel.Plotly = { relayout: panel.Plotly.relayout };
      panel.show(spec, buffers.map(bytes));
      await new Promise((drawn) => addEventListener("bcidash-drawn", drawn, { once: true }));
      panel.Plotly = await plotly;
    }"""
    page.evaluate(without_redrawing, [spec, [*map(_text, buffers)]])
    changed = picture(page)
    show(page, second)
    assert before != changed == picture(page)


@pytest.mark.slow
def test_numbered_channels_are_names_and_few_trials_get_whole_ticks(page):
    signal = np.random.default_rng(0).normal(0, 10, (3, 5200))
    rec = bcidash.from_mne(make.raw(signal, names=["10", "14", "15"]))
    show(page, plots.outliers.build(rec))
    bars = "panel.plot._fullData.find((trace) => trace.type === 'bar').yaxis.slice(1)"
    assert page.evaluate(f"panel.plot._fullLayout['yaxis' + {bars}].type") == "category"
    show(page, plots.trial_images.build(rec))
    assert page.locator(".ytick text").all_text_contents() == ["1", "2", "3"]
