"""Jobs timed in Chromium, on the served dashboard."""

import itertools
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
from playwright.sync_api import sync_playwright

import bcidash
from bcidash.core.files import data_folder
from bcidash.launch.environment import free_port, notebooks
from benchmarks import plain
from benchmarks.files import Files
from benchmarks.rows import Row, medians, seconds
from tests.browser import driver

#: A pause between visits, in which `bcidash serve` starts its next kernel.
_REST_SECONDS = 5
_BANDS = [(low, low + 5) for low in range(6, 34)]
#: Do ACTION. The seconds until the panel `key` is redrawn, and until all on screen are.
_TIMED = """async ([key, value]) => {
  const shown = [...document.querySelectorAll('.bcidash-panel')].filter((p) => p.offsetParent);
  const panel = shown.find((p) => p.dataset.key === key), before = panel.dataset.drawn;
  const start = performance.now();
  ACTION;
  const until = async (done) => {
    while (!done()) {
      if (performance.now() - start > 30000) throw new Error('nothing was redrawn');
      await new Promise(requestAnimationFrame);
    }
    return (performance.now() - start) / 1000;
  };
  const first = await until(() => panel.dataset.drawn !== before);
  return [first, await until(() => shown.every((p) => p.dataset.state === 'ready'))];
}"""
_DRAWN = """([key, source]) => {
  if (!key) return document.querySelector('.jupyter-button');
  const panel = document.querySelector(`[data-key=${key}][data-state=ready]:has(.trace)`);
  return panel?.querySelector('h2').textContent.includes(source);
}"""
_SET_BAND = """const slider = [...document.querySelectorAll('.widget-hslider')].find(
    (s) => s.offsetParent && s.innerText.startsWith('Band'));
  const readout = slider.querySelector('.widget-readout');
  readout.textContent = value.join(' - ');
  readout.dispatchEvent(new KeyboardEvent('keydown', { keyCode: 13, bubbles: true }))"""
_SET_WINDOW = """const plot = panel.querySelector('.bcidash-plot');
  plot.layout.xaxis.range = value;
  plot.emit('plotly_relayout', { 'xaxis.range': value })"""
#: Frames a second, with each one drawn and painted before the next is asked for.
_SCRUB = """async (slider) => {
  const start = performance.now();
  for (let frame = 0; frame < 100; frame++) {
    const drawn = new Promise((done) => addEventListener('bcidash-drawn', done, { once: true }));
    slider.value = frame;
    slider.dispatchEvent(new Event('input'));
    await drawn;
    await new Promise(requestAnimationFrame);
  }
  return 1e5 / (performance.now() - start);
}"""


@contextmanager
def chromium(*flags: str) -> Iterator[Any]:
    with sync_playwright() as playwright:
        yield driver.launch(playwright, *flags)


@contextmanager
def visiting(browser: Any, folder: Path, query: str = "") -> Iterator[tuple[Any, Any]]:
    """A server, and a page of it that has settled."""
    with driver.bcidash("serve", folder) as server:
        with closing(driver.Visitor(browser, server.url + query)) as visitor:
            time.sleep(_REST_SECONDS)
            yield server, visitor
        assert not visitor.errors, visitor.errors


def _visit(browser: Any, url: str, key: str = "", source: str = "") -> float:
    """Seconds until the panel `key` is drawn for the recording `source`; or else a button."""
    with closing(driver.Visitor(browser, "about:blank", wait=False)) as visitor:
        time.sleep(_REST_SECONDS)
        start = time.perf_counter()
        visitor.page.goto(url, wait_until="commit")
        visitor.page.wait_for_function(_DRAWN, arg=[key, source], polling=20)
        return time.perf_counter() - start


def load(files: Files, repeats: int) -> Iterator[Row]:
    """Time a page to its first plot, against a Voila page with a single button."""
    button = files.root / "button.ipynb"
    env = {"BCIDASH_DATA": files.folder()}
    cell = nbformat.v4.new_code_cell("import ipywidgets\nipywidgets.Button(description='Go')")
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), button)

    def voila(notebook: Path) -> Any:
        options = "--no-browser", "--template=bcidash", f"--port={free_port('127.0.0.1', 0, 0)}"
        return driver.running([sys.executable, "-m", "voila", notebook, *options], env)

    with (
        chromium() as browser,
        voila(button) as bare,
        driver.bcidash("serve", env=env) as served,
        voila(notebooks()[-1]) as unheated,
    ):
        baseline, ours, cold = medians(
            repeats,
            partial(_visit, browser, bare.url),
            *(partial(_visit, browser, s.url, "session") for s in (served, unheated)),
        )
    yield Row("Page load to first plot", ours, baseline)
    yield Row("The same under plain Voila, as on Binder", cold, baseline)


def classifier_link(files: Files, repeats: int) -> Iterator[Row]:
    """Both links open the same real recording, which is not the one that a waiting kernel holds."""
    with chromium() as browser, driver.bcidash("serve", data_folder()) as server:
        for name, dataset in (("ii-4", "ii-4"), ("O3", "iii-3b")):
            link = f"{server.url}?dataset={dataset}&tab="
            ours, baseline = medians(
                repeats,
                partial(_visit, browser, link + "Classifier", "output", dataset),
                partial(_visit, browser, link + "Overview", "session", dataset),
            )
            yield Row(f"Link to the Classifier tab, {name}", ours, baseline)


def _timed(visitor: Any, action: str, key: str, values: Iterator[Any]) -> list[float]:
    """Do an action with the next value. Return the seconds until `key`, and all, are redrawn."""
    visitor.page.wait_for_timeout(400)
    return visitor.page.evaluate(_TIMED.replace("ACTION", action), [key, list(next(values))])


def new_band(files: Files, repeats: int) -> Iterator[Row]:
    """Time the redrawing after a change of band, against computing one map with MNE."""
    raw = bcidash.read(files.calibration()).raw.load_data()
    bands = itertools.cycle(_BANDS)
    for tab, key in (("Topography", "mean"), ("ERD/ERS", "curves")):
        with chromium() as browser, visiting(browser, files.folder(), f"?tab={tab}") as (_, page):
            (first, every), baseline = medians(
                3 * repeats,
                partial(_timed, page, _SET_BAND, key, itertools.cycle(_BANDS)),
                lambda: seconds(lambda: plain.band_map(raw, next(bands))),
            )
        yield Row(f"New band: {tab}'s {key}", first, baseline, faster=True)
        yield Row(f"New band: all on screen in {tab}", every, baseline, faster=True)


def scrub(files: Files, repeats: int) -> Iterator[Row]:
    """Count the scalp maps drawn in a second, against MNE's `plot_topomap`."""
    info = bcidash.read(files.calibration()).raw.info
    rng = np.random.default_rng(0)
    with (
        chromium("--disable-frame-rate-limit") as browser,  # or 60 a second would be the most
        visiting(browser, files.folder(), "?tab=Topography") as (_, visitor),
    ):
        visitor.reveal("maps")
        slider = visitor.panel("maps").get_by_role("slider")
        sent = len(visitor.sent)

        def with_mne() -> float:
            visitor.settle()
            frames = rng.normal(size=(20, len(info.ch_names)))
            return len(frames) / sum(seconds(partial(plain.topomap, v, info)) for v in frames)

        ours, baseline = medians(repeats, lambda: slider.evaluate(_SCRUB), with_mne)
        sent = len(visitor.sent) - sent
    yield Row(f"Scrubbing maps ({sent} kernel messages)", ours, baseline, "frames/s")


def _windows(length: int) -> Iterator[tuple[int, int]]:
    return ((start, start + length) for start in itertools.cycle(range(7)))


def pan_and_zoom(files: Files, repeats: int) -> Iterator[Row]:
    """Time moving along a full recording, against one that is a tenth as long."""
    with (
        chromium() as browser,
        visiting(browser, files.folder()) as (_, whole),
        visiting(browser, files.folder(n_trials=20)) as (_, tenth),
    ):
        for tab, key in (("Signals", "signals"), ("Classifier", "output")):
            whole.tab(tab)
            tenth.tab(tab)
            for move, long, short in (("Pan", 20, 20), ("Zoom out", 1800, 180)):
                ours, baseline = medians(
                    3 * repeats,
                    partial(_timed, whole, _SET_WINDOW, key, _windows(long)),
                    partial(_timed, tenth, _SET_WINDOW, key, _windows(short)),
                )
                yield Row(f"{move} in {tab}", ours[1], baseline[1])
