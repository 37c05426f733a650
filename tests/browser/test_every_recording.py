"""All tabs draw for every recording, with nothing clipped."""

import shutil

import numpy as np
import pytest

from tests import make
from tests.browser import driver
from tests.datasets.test_related_sets import NAMES_2A, gdf

_FAULTS = """() => [...document.querySelectorAll('.bcidash-panel')].filter((p) => p.offsetParent)
  .flatMap((panel) => {
    const box = panel.getBoundingClientRect();
    const cut = [...panel.querySelectorAll('.main-svg text, h2, td, button')].filter((words) => {
      const own = words.getBoundingClientRect();
      return own.width && (own.left < box.left || own.right > box.right || own.bottom > box.bottom);
    }).map((words) => words.textContent);
    if (box.right > innerWidth) cut.push('the panel');
    if (panel.innerText.includes('unexpectedly')) cut.push(panel.innerText);
    return cut.map((words) => `${panel.dataset.key}: ${words}`);
  })"""
#: Tall enough for every figure to be in view, and so drawn.
WHOLE = {"height": 3600, "patient": False}


def every_view(visitor, name):
    def check(view):
        assert visitor.page.locator(".js-plotly-plot:visible").count(), (name, view)
        assert not visitor.page.evaluate(_FAULTS), (name, view)

    for tab in (*driver.TABS[1:], driver.TABS[0]):
        visitor.tab(tab)
        check(tab)
        if tab == "Classifier":
            visitor.choose("View", "by trial")
            check("by trial")
            visitor.control("View").select_option(label="over time")


def tour(visitor):
    names = []
    for dataset in visitor.choices("Data set"):
        visitor.choose("Data set", dataset)
        for subject in visitor.choices("Subject"):
            visitor.choose("Subject", subject)
            parts = visitor.choices("Part")
            for part in parts if "calibration" in parts else ["all trials"]:
                if parts:
                    visitor.choose("Part", part)
                names.append((dataset, subject, part))
                every_view(visitor, names[-1])
    return names


@pytest.mark.slow
def test_demo(server, visit):
    visitor = visit(server.url, width=1024, **WHOLE)
    assert "Simulated data" in visitor.page.locator(".bcidash-simulated").inner_text()
    assert len(tour(visitor)) >= 8


@pytest.mark.slow
def test_real(real, runs, visit, tmp_path):
    for name in ("iv-1", "iii-3b", "ii-4"):
        shutil.copytree(
            real(name), tmp_path / name, ignore=shutil.ignore_patterns("*_[cmn]??.txt", "sp1s*txt")
        )
    for path in runs("S007"):
        shutil.copy(path, tmp_path)
    with driver.bcidash("serve", tmp_path) as running:
        visitor = visit(running.url, width=1920, **WHOLE)
        assert len(tour(visitor)) == 4
        assert not visitor.page.locator(".bcidash-simulated").is_visible()
        visitor.close()


@pytest.mark.slow
def test_uploaded_files(server, visit, tmp_path):
    gdf(tmp_path / "four.gdf", [769, 770, 771, 772], NAMES_2A, n_cues=32)
    data = np.random.default_rng(0).normal(0, 10, (8, 14_000))
    make.brainvision(tmp_path / "mine.vhdr", make.raw(data, classes=("1", "2")))
    visitor = visit(server.url + "?dataset=ii-3", width=800, **WHOLE)
    visitor.press("Get data")
    for stem in ("four", "mine"):
        visitor.page.set_input_files(
            ".bcidash-drawer input[type=file]", list(tmp_path.glob(f"{stem}.*"))
        )
        visitor.page.get_by_text(f"Showing {stem}.").wait_for()
        visitor.settle()
        if stem == "four":
            visitor.choose("Classes", "foot against tongue")
            assert "8 foot, 8 tongue" in visitor.panel("about").inner_text()
            assert "classes=foot,tongue" in visitor.page.url
        assert not visitor.page.locator(".bcidash-simulated").is_visible()
        every_view(visitor, stem)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["headset/session7_raw.fif", "lsl/session.xdf", "openvibe/session.csv"]
)
def test_own_recordings_with_all_their_classes(own, visit, tmp_path, name):
    shutil.copy(own(name), tmp_path)
    with driver.bcidash("serve", tmp_path) as running:
        visitor = visit(running.url + "?classes=all", width=800, **WHOLE)
        every_view(visitor, name)
        visitor.close()
