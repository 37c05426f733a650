"""Giving a file's rate, channel names and class names on the page."""

import numpy as np
import pytest

import bcidash
from bcidash import widgets
from tests import make
from tests.views.helpers import code, control, open_link, run_code, save_noise, shown


@pytest.fixture
def tables(tmp_path):
    """A table without a rate or electrode names, and a FIF file that has both."""
    signal = np.random.default_rng(0).normal(0, 10, (10_000, 8))
    markers = np.zeros(10_000)
    markers[make.CUES] = np.resize([1, 2], len(make.CUES))
    header = ",".join([*(f"EEG {number}" for number in range(1, 9)), "Marker"])
    table = np.column_stack([signal, markers])
    np.savetxt(tmp_path / "a.csv", table, "%.3f", ",", header=header, comments="")
    save_noise(tmp_path / "b_raw.fif")
    return tmp_path


def is_open(app):
    return app.form.widget.layout.display != "none"


def test_the_form_asks_for_a_missing_rate_and_takes_channel_names(tables):
    app = widgets.dashboard(tables, tab="Signals")
    form = app.form
    assert is_open(app) and "does not state its sampling rate" in form.explanation.value
    form.rate.value = "fast"
    form.button.click()
    assert "positive number" in form.problem.value

    form.rate.value = "100"
    form.channels.value = "C3, C4"
    form.button.click()
    assert app.recording.sfreq == 100 and "names were not used" in form.problem.value

    form.channels.value = " ".join(make.NAMES)
    form.button.click()
    assert app.recording.ch_names == make.NAMES and not form.problem.value
    assert f"sfreq=100.0, ch_names={make.NAMES}" in code(app, "signals")
    assert run_code(app, "signals").to_json() == app.figure().to_json()

    again = widgets.dashboard(tables, tab="Signals")
    open_link(again, app.link_settings)
    assert (again.sfreq, again.ch_names) == (100, tuple(make.NAMES)) and not is_open(again)


def test_a_rate_and_names_never_override_what_another_file_states(tables):
    app = widgets.dashboard(tables, tab="Signals", sfreq=125, ch_names=make.NAMES[::-1])
    app.subject = "b"
    assert (app.recording.sfreq, app.recording.ch_names) == (100, make.NAMES)
    assert "sfreq" not in code(app, "signals")
    with pytest.raises(bcidash.DataError, match=r"`sfreq` must be .* does not state one"):
        app.sfreq = 250


def test_codes_get_names_in_the_form_the_link_and_python(tmp_path):
    save_noise(tmp_path / "a_raw.fif", classes=("1", "2", "3"))
    app = widgets.dashboard(tmp_path, bad_trials=[4])
    app.form.toggle.value = True
    for class_code, name in {"1": "right", "2": "left", "3": "idle"}.items():
        app.form.class_fields[class_code][1].value = name
    app.form.button.click()
    assert (app.classes, app.bad_trials) == (("right", "left"), (4,))
    assert app.link_settings["classes"] == "right:1,left:2"
    assert "classes={'right': 1, 'left': 2}" in code(app, "session")

    control(app, "Classes").label = "right, left and idle"
    assert ["Training trials", "8 right, 8 left, 8 idle"] in shown(app, "Overview", "about").rows
    open_link(app, {"classes": "up:3,down:1"})
    assert app.classes == ("up", "down")
    app.classes = {"a": 2, "b": 3}
    assert app.classes == ("a", "b")


def test_the_form_refuses_one_class_and_equal_names(tmp_path):
    save_noise(tmp_path / "a_raw.fif", classes=("1", "2"))
    app = widgets.dashboard(tmp_path, tab="Signals")
    app.form.toggle.value = True
    is_used, name = app.form.class_fields["2"]
    name.value = "1"
    app.form.button.click()
    assert "different name" in app.form.problem.value
    is_used.value = False
    app.form.button.click()
    assert "at least two" in app.form.problem.value and app.classes == ("1", "2")


def test_a_files_own_class_names_may_hold_colons(tmp_path):
    save_noise(tmp_path / "a_raw.fif", classes=("a:1", "b:2", "c:3"))
    app = widgets.dashboard(tmp_path, tab="Signals")
    control(app, "Classes").label = "a:1 against c:3"
    assert app.classes == ("a:1", "c:3")
