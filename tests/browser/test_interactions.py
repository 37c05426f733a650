"""Each view's main interaction under Voila."""

import csv

import numpy as np
import pytest

import bcidash.cli
import bcidash.plots
from bcidash.demo import berlin
from tests.browser import driver

RANGE = "plot.layout.xaxis.range"


@pytest.mark.slow
def test_overview_warns_about_o3_as_it_is(server, visit):
    visitor = visit(server.url + "?dataset=iii-3b")
    assert "markers agree" in visitor.panel("timing").inner_text()
    visitor.control("Read the file as it is, with its faults").check()
    visitor.settle()
    assert "probably shifted" in visitor.panel("timing").get_by_role("alert").inner_text()


@pytest.mark.slow
def test_signals(server, visit, calibration):
    visitor = visit(server.url + "?tab=Signals")
    start = visitor.plot("signals", RANGE)[0]
    visitor.press("Next trial ›")
    assert visitor.plot("signals", RANGE)[0] == pytest.approx(start + 8)
    visitor.drag(visitor.point("signals", 30, -3), visitor.point("signals", 30.8, -3))
    trace = visitor.plot(
        "signals",
        "plot.data.filter((t) => t.name === 'C3').map((t) => [t.x0, [...t.customdata]])[0]",
    )
    first = round(trace[0] * 100)
    count = len(trace[1])
    assert 75 < count < 90
    np.testing.assert_allclose(
        trace[1], calibration.data(first, first + count, calibration.pick(["C3"]))[0]
    )
    for label, option in (("Gain", "× 2"), ("Filter", "1–40 Hz"), ("Re-reference", "Laplacian")):
        before = visitor.numbers("signals")
        visitor.choose(label, option)
        assert visitor.numbers("signals") != before
    visitor.click("signals", 600, 0, "2")
    assert visitor.plot("signals", RANGE)[0] == pytest.approx(600, abs=10)
    place = visitor.point("signals", visitor.plot("signals", RANGE)[0] + 0.3, -3)
    with visitor.telling_the_kernel():
        visitor.page.mouse.dblclick(*place)
    assert visitor.plot("signals", RANGE) == [0, calibration.duration]


def test_topography_scrubs_without_the_kernel_and_takes_clicks(server, visit, calibration):
    visitor = visit(server.url + "?tab=Topography")
    sent = len(visitor.sent)
    slider = visitor.panel("maps").get_by_role("slider")
    slider.fill("99")
    slider.press("ArrowRight")
    visitor.settle()
    start = {"band": (8, 30), "spatial": "csd", "baseline": "common", "average": "geometric"}
    expected = bcidash.plots.topography(calibration, time=3, smooth=1, **start).data[1].z
    np.testing.assert_allclose(
        visitor.plot("maps", "plot.data[1].z.map((r) => [...r])"), expected, atol=0.01
    )
    visitor.panel("maps").get_by_role("button", name="Show the code").click()
    assert "time=3.00)" in visitor.panel("maps").locator("pre").inner_text()
    visitor.press("Play")
    assert driver.until(lambda: slider.input_value() != "100") and len(visitor.sent) == sent
    visitor.click("maps", 0, 0)
    assert visitor.plot("course", "plot.layout.annotations[0].text") == "Cz"


@pytest.mark.slow
def test_a_scrubbed_map_is_the_one_that_plotly_draws(server, visit):
    visitor = visit(server.url + "?tab=Topography")
    look = """async (panel, frame) => {
      const slider = panel.querySelector('input');
      if (frame) slider.value = frame, slider.dispatchEvent(new Event('input'));
      const src = panel.querySelector('.hm image').href.baseVal;
      const words = [...panel.querySelectorAll('.annotation-text')].at(-1).textContent;
      const image = await createImageBitmap(await (await fetch(src)).blob());
      const context = new OffscreenCanvas(image.width, image.height).getContext('2d');
      context.drawImage(image, 0, 0);
      return [words, [...context.getImageData(0, 0, image.width, image.height).data]];
    }"""
    before, scrubbed = (visitor.panel("maps").evaluate(look, frame) for frame in (None, 140))
    visitor.settle()
    drawn = visitor.panel("maps").evaluate(look)
    assert scrubbed[0] == drawn[0] == "5.00 s from the cue, mean of the 1 s around it"
    assert scrubbed[1] != before[1]
    np.testing.assert_allclose(scrubbed[1], drawn[1], atol=1)


@pytest.mark.slow
def test_erds_box_keyboard_and_link(server, visit):
    visitor = visit(server.url + "?tab=ERD/ERS&subject=b+(simulated)&channel=CP3")
    before = visitor.numbers("box")
    visitor.drag(visitor.point("maps", 1, 26), visitor.point("maps", 3, 18))
    assert "18–26 Hz, 1 to 3 s" in visitor.panel("box").inner_text()
    assert visitor.numbers("box") != before
    handle = visitor.page.get_by_role("slider", name="Band (Hz), to").locator("visible=true")
    for _ in range(4):
        handle.press("ArrowRight")
    visitor.settle()
    assert "18–30 Hz" in visitor.panel("curves").inner_text()
    low, high = visitor.plot("curves", "plot._fullLayout.yaxis.range")
    assert low < -20 and high > 20
    again = visit(visitor.page.url)
    assert again.numbers("trials") == visitor.numbers("trials")
    again.tab("Topography")
    again.reveal("course")
    assert (
        "18–30 Hz" in again.panel("course").inner_text()
        and "CP3" in again.panel("course").inner_text()
    )


@pytest.mark.slow
def test_classifier_zoom_replay_and_own_result(server, visit, evaluation, tmp_path):
    visitor = visit(server.url + "?tab=Classifier&part=evaluation", patient=False)
    before = visitor.numbers("aligned")
    visitor.choose("Decoder", "baseline")
    assert visitor.numbers("aligned") != before
    visitor.drag(visitor.point("output", 40, 0.5), visitor.point("output", 50, 0.5))
    assert visitor.plot(
        "output", "plot.data.find((t) => t.name === 'baseline').x.length"
    ) == pytest.approx(1000, abs=40)
    before = visitor.numbers("replay")
    visitor.panel("replay").get_by_role("button", name="Play").click()
    assert driver.until(lambda: visitor.numbers("replay") != before)
    visitor.press("Pause")
    for name, count in (("short.txt", 5), ("zeros.txt", evaluation.n_samples)):
        (tmp_path / name).write_text("0\n" * count)
    visitor.page.set_input_files("input[type=file]", tmp_path / "short.txt")
    visitor.page.get_by_text("short.txt: it has 5 values").wait_for()
    visitor.page.set_input_files("input[type=file]", tmp_path / "zeros.txt")
    row = visitor.panel("scores").get_by_role("row", name="zeros.txt")
    assert f"{np.nanmean(evaluation.target**2):.3f}" in row.inner_text()


@pytest.mark.slow
def test_a_browser_too_busy_for_anywidget_gets_plots_link_and_uploads(server, visit, tmp_path):
    overdue = """AbortSignal.timeout = () => {
      const timer = new AbortController();
      queueMicrotask(() => timer.abort());
      return timer.signal;
    }"""
    visitor = visit(server.url + "?dataset=ii-3", script=overdue, allow_late=True)
    assert visitor.late and visitor.numbers("spectra") and "tab=Overview" in visitor.page.url
    visitor.press("Get data")
    (tmp_path / "x.txt").write_text("nothing")
    visitor.page.set_input_files("input[type=file]", tmp_path / "x.txt")
    visitor.page.get_by_text("No recording that can be read").wait_for()


def download(visitor, key, kind):
    with visitor.page.expect_download() as caught:
        visitor.panel(key).get_by_role("button", name=kind).click()
    return caught.value.path().read_bytes()


def assert_downloads(visitor):
    assert download(visitor, "spectra", "PNG").startswith(b"\x89PNG")
    assert b"(simulated)" in download(visitor, "spectra", "SVG")
    rows = list(
        csv.DictReader(download(visitor, "spectra", "CSV").decode("utf-8-sig").splitlines())
    )
    assert float(rows[0]["Power (dB re 1 µV²/Hz)"]) == pytest.approx(
        visitor.plot("spectra", "plot.data[0].y[0]")
    )


@pytest.mark.slow
def test_downloads(server, visit):
    assert_downloads(visit(server.url))


@pytest.mark.slow
def test_the_report_works_offline(visit, few_refits, tmp_path):
    train, test, _ = berlin.write_iv_1(
        folder := tmp_path / "data", n_trials=24, evaluation_seconds=120
    )
    files = [train, "--test", test]
    assert bcidash.cli.main([*map(str, ["report", *files, "--out", tmp_path / "r.html"])]) == 0
    assert str(folder) not in (tmp_path / "r.html").read_text("utf-8")
    visitor = visit((tmp_path / "r.html").as_uri())
    assert visitor.page.locator(".js-plotly-plot").count() == 36
    assert_downloads(visitor)
    before = visitor.numbers("replay")
    visitor.panel("replay").get_by_role("slider").fill("900")
    visitor.settle()
    assert visitor.numbers("replay") != before


@pytest.mark.slow
def test_by_trial_from_a_cell_to_a_trial_to_its_signal(server, visit, ii_3):
    link = "?dataset=ii-3&tab=Classifier&view=trials&pipeline=bandpower-lda&against=none"
    visitor = visit(server.url + link)
    assert "nested estimate" in visitor.panel("grid").inner_text().lower()
    visitor.click("grid", 7, 1)
    assert "band=8,13" in visitor.page.url and "interval=2,4" in visitor.page.url
    expected = bcidash.classify(ii_3, pipeline="bandpower-lda", window=(2, 4), band=(8, 13))
    assert f"{100 * expected.score['accuracy']:.1f} %" in visitor.panel("trial-scores").inner_text()
    surest = np.abs(expected.decision).argmax()
    row = expected.rows[surest]
    visitor.click("decisions", row + 1, expected.decision[surest])
    assert visitor.plot("signals", RANGE) == pytest.approx([9 * row, 9 * row + 9])
