"""Warnings, exclusions, the estimator and the form for a file, as a user meets them."""

import shutil

import numpy as np
import pytest

from tests import make
from tests.browser import driver
from tests.views.helpers import save_noise


@pytest.fixture(scope="module")
def own_server(browser, tmp_path_factory):
    """Serves a recording of three numbered classes. Trial 7 of the first two has an artefact."""
    folder = tmp_path_factory.mktemp("own")
    save_noise(folder / "a_raw.fif", n_trials=36, glitch=9, classes=("1", "2", "3"))
    with driver.bcidash("serve", folder) as server:
        yield server
    shutil.rmtree(folder)


def excluded(visitor):
    line = visitor.page.locator(".bcidash-excluded")
    return line.inner_text() if line.is_visible() else ""


@pytest.mark.slow
def test_from_a_warning_to_a_cleaned_link_and_back(own_server, visit):
    visitor = visit(own_server.url + "?tab=ERD/ERS&mask=no")
    curves = visitor.panel("curves")
    visitor.choose("Estimator", "mean, baseline by class (classical)")
    assert "rial 7" in curves.get_by_role("alert").inner_text()
    assert not curves.locator("details p").first.is_visible()
    curves.get_by_text("About this plot").click()
    assert curves.locator("details p").first.is_visible()

    before = visitor.numbers("curves")
    visitor.press("Exclude trial 7")
    assert visitor.numbers("curves") < before / 2
    assert "trial 7 (of 24)" in excluded(visitor)
    assert "bad_trials=6" in visitor.page.url and "baseline=class" in visitor.page.url
    visitor.tab("Signals")
    assert "trial 7" in excluded(visitor)
    visitor.press("Reset")
    assert not excluded(visitor) and "bad_trials" not in visitor.page.url


@pytest.mark.slow
def test_clicks_exclude_and_restore_but_a_double_click_only_zooms(own_server, visit):
    visitor = visit(own_server.url + "?bad_channels=F3")
    visitor.control("Click to exclude or restore").check()
    visitor.settle()
    visitor.click("outliers", 3, 2)
    assert "trial 3 (of 24); channel F3" in excluded(visitor)

    visitor.tab("Signals")
    trace = "plot.data.find((t) => t.name === 'F3')"
    x, y = visitor.plot("signals", f"[{trace}.x0 + 150 * {trace}.dx, {trace}.y[150]]")
    visitor.click("signals", x, y)
    assert "F3" not in excluded(visitor)
    with visitor.telling_the_kernel():
        visitor.page.mouse.dblclick(*visitor.point("signals", x, y))
    visitor.page.wait_for_timeout(600)
    visitor.settle()
    assert "channel" not in excluded(visitor)
    assert visitor.plot("signals", "plot.layout.xaxis.range")[0] == 0


@pytest.mark.slow
def test_an_uploaded_table_gets_its_rate_and_names_in_the_form(own_server, visit, tmp_path):
    markers = np.zeros(10_000)
    markers[make.CUES] = np.resize([1, 2, 3], len(make.CUES))
    table = np.column_stack([np.random.default_rng(0).normal(0, 10, (10_000, 8)), markers])
    header = ",".join([*(f"EEG {number}" for number in range(1, 9)), "Marker"])
    np.savetxt(tmp_path / "mine.csv", table, "%.3f", ",", header=header, comments="")
    visitor = visit(own_server.url + "?tab=Topography")
    visitor.press("Get data")
    visitor.page.set_input_files(".bcidash-drawer input[type=file]", tmp_path / "mine.csv")
    visitor.control("Sampling rate (Hz)").fill("100")
    visitor.control("Channel names").fill(", ".join(make.NAMES))
    visitor.press("Apply")
    assert "sfreq=100&ch_names=F3,F4" in visitor.page.url and visitor.numbers("mean")
    assert not visitor.control("Contrast").count()

    for code, name in {"1": "right", "2": "left", "3": "idle"}.items():
        visitor.control(f"Name of class {code}").fill(name)
    visitor.control("Class 3").check()
    visitor.press("Apply")
    assert "classes=right:1,left:2,idle:3" in visitor.page.url
    visitor.choose("Contrast", "left against idle")
    assert "idle − left" in visitor.panel("mean").inner_text()
