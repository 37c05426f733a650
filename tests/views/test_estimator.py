"""The ERD/ERS settings that pages start on, and the choice between estimators."""

import numpy as np
import pytest

import bcidash
from bcidash import widgets
from bcidash.report import write_report
from bcidash.widgets._library import items_of
from tests import make
from tests.views.helpers import code, control, open_link, save_noise, shown


def test_the_dashboard_starts_on_the_recommended_options_and_a_single_tab_does_not(calibration):
    page = widgets.dashboard(calibration, tab="Signals")
    assert (page.baseline, page.average, page.spatial) == ("common", "geometric", "csd")
    assert (page.band, page.montage) == ((8, 30), "recorded")
    view = widgets.signals(calibration)
    assert (view.baseline, view.average, view.spatial) == ("class", "mean", "average")
    assert view.band == (8, 13)


def test_the_classical_estimator_is_one_choice_away():
    rec = make.noise()
    app = widgets.dashboard(rec, tab="ERD/ERS", mask=False)
    assert "baseline='common', average='geometric'" in code(app, "curves")
    assert "geometric" in shown(app, "ERD/ERS", "curves").caption
    menu = control(app, "Estimator")
    assert "recommended" in menu.label
    menu.label = next(label for label, _ in menu.options if "classical" in label)
    assert "baseline='class', average='mean'" in code(app, "curves")
    assert app.link_settings.items() >= {"baseline": "class", "average": "mean"}.items()
    expected = bcidash.erds(rec, app.band, spatial=app.spatial)
    np.testing.assert_array_equal(app.result.percent["left"], expected.percent["left"])
    open_link(app, {"baseline": "common"})
    assert menu.value == "common,mean"
    with pytest.raises(bcidash.DataError, match="`average` must be one of 'geometric', 'mean'"):
        app.average = "median"


def test_topography_opens_on_the_mean_over_the_task_interval():
    rec = make.noise()
    app = widgets.dashboard(rec, tab="Topography")
    assert list(app.pages["Topography"].panels)[:2] == ["mean", "maps"]
    assert f"plots.topography_mean(rec, {rec.paradigm.task}" in code(app, "mean")
    assert shown(app, "Topography", "maps").motion


def test_the_subjects_tab_uses_the_same_options(tmp_path):
    paths = [save_noise(tmp_path / f"p{seed}_raw.fif", seed, n_trials=12) for seed in range(2)]
    app = widgets.dashboard(tmp_path, tab="Subjects", pipeline="bandpower-lda", against="none")
    expected = bcidash.subjects(
        paths, band=(8, 30), spatial="average", baseline="common", average="geometric", pipelines=()
    )
    for ours, theirs in zip(app.result, expected, strict=True):
        np.testing.assert_array_equal(ours.erd.percent["left"], theirs.erd.percent["left"])


def test_the_report_uses_the_recommended_options_and_says_what_is_excluded(tmp_path):
    rec = bcidash.read(save_noise(tmp_path / "a_raw.fif", n_trials=16, glitch=6))
    write_report(items_of(rec), tmp_path / "report.html", clean=True)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Excluded from this recording: trial 7 (of 16)." in page
    assert "average='geometric'" in page and "bcidash.clean(rec)" in page
    assert "failed unexpectedly" not in page
