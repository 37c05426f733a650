"""Excluding and restoring trials and channels on a page."""

import numpy as np
import pytest

import bcidash
from bcidash import widgets
from tests.views.helpers import code, control, open_link, run_code, save_noise, send, shown

QUICK = {"pipeline": "bandpower-lda", "against": "none"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Two recordings. In the first, trial 7 has a large artefact."""
    folder = tmp_path_factory.mktemp("glitch")
    save_noise(folder / "a_raw.fif", glitch=6)
    save_noise(folder / "b_raw.fif", seed=1)
    return folder


def line(app):
    return app.excluded.value if app.exclusion_line.layout.display != "none" else ""


def test_a_warnings_button_excludes_the_trial_everywhere(folder):
    before = (folder / "a_raw.fif").read_bytes()
    app = widgets.dashboard(folder, tab="ERD/ERS", average="mean", mask=False)
    curves = shown(app, "ERD/ERS", "curves")
    assert curves.flagged_trials == [6] and not line(app)

    send(app, "curves", "exclude", {"trials": curves.flagged_trials, "channels": []})
    assert "trial 7 (of 24)" in line(app) and app.bad_trials == (6,)
    assert app.link_settings["bad_trials"] == "6"
    assert not shown(app, "ERD/ERS", "curves").flagged_trials
    assert "bcidash.clean(rec, bad_channels=[], bad_trials=[6])" in code(app, "curves")
    assert run_code(app, "curves").to_json() == app.figure("curves").to_json()
    cleaned = bcidash.clean(bcidash.read(folder / "a_raw.fif"), bad_channels=[], bad_trials=[6])
    expected = bcidash.erds(cleaned, app.band, spatial="average", baseline="common")
    np.testing.assert_array_equal(app.result.percent["left"], expected.percent["left"])
    assert (folder / "a_raw.fif").read_bytes() == before

    app.reset.click()
    assert not line(app) and app.bad_trials == () and "clean" not in code(app, "curves")


def test_clicks_exclude_and_restore_only_when_that_is_switched_on(folder):
    app = widgets.dashboard(folder)
    control(app, "Click to exclude or restore").value = True
    send(app, "outliers", "pick", {"trial": 3, "channel": "P4"})
    send(app, "outliers", "pick", {"channel": "O1"})
    assert (app.tab, app.bad_trials, app.bad_channels) == ("Overview", (3,), ("O1",))
    assert "O1" not in app.recording.ch_names and "click_excludes" not in app.link_settings
    assert "plots.outliers(rec, bad_channels=['O1'], bad_trials=[3])" in code(app, "outliers")

    app.tab = "Signals"
    assert "O1" in str(shown(app, "Signals", "signals").layout)
    send(app, "signals", "pick", {"channel": "O1"})
    send(app, "signals", "pick", {"trial": 3})
    assert (app.bad_trials, app.bad_channels) == ((), ())

    control(app, "Click to exclude or restore").value = False
    send(app, "signals", "pick", {"channel": "O1"})
    assert (app.channel, app.bad_channels) == ("O1", ())


def test_what_the_automatic_rule_has_excluded_can_be_restored(folder):
    app = widgets.dashboard(folder, clean=True, bad_trials=[2])
    assert app.bad_trials == (2, 6) and "automatic rule" in line(app)
    assert run_code(app, "session").to_json() == app.figure("session").to_json()
    control(app, "Click to exclude or restore").value = True
    send(app, "outliers", "pick", {"trial": 6})
    assert (app.clean, app.bad_trials) == (False, (2,))


def test_exclusions_stay_with_their_recording_and_travel_in_the_link(folder):
    app = widgets.dashboard(folder, tab="Signals", bad_trials=[6], bad_channels=["F3"])
    app.subject = "b"
    assert (app.bad_trials, app.bad_channels) == ((), ())
    assert "also excluded data from recording a" in line(app)
    app.bad_trials = [1]

    again = widgets.dashboard(folder, tab="Signals")
    open_link(again, app.link_settings)
    assert (again.subject, again.bad_trials) == ("b", (1,))
    again.subject = "a"
    assert (again.bad_trials, again.bad_channels) == ((6,), ("F3",))


def test_the_subjects_tab_follows_the_lists_and_the_rule(folder):
    app = widgets.dashboard(folder, subject="b", bad_trials=[0, 1], tab="Subjects", **QUICK)
    assert [sum(one.erd.n_trials.values()) for one in app.result] == [24, 22]
    control(app, "Exclude bad trials and channels automatically").value = True
    assert [sum(one.erd.n_trials.values()) for one in app.result] == [23, 22]
    script = code(app, "grand-curves")
    assert "clean=True" in script and "bad_trials=[0, 1]" in script
    assert run_code(app, "grand-curves").to_json() == app.figure("grand-curves").to_json()


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"bad_trials": [24]}, "`bad_trials` must be a list of trial indices from 0 to 23"),
        ({"bad_trials": [-1]}, "`bad_trials`"),
        ({"bad_channels": ["nose"]}, "`bad_channels` must be a list of some of the channels F3"),
        ({"clean": "auto"}, "`clean` must be True or False"),
    ],
)
def test_a_wrong_list_is_an_error_in_python(folder, setting, message):
    with pytest.raises(bcidash.DataError, match=message):
        widgets.dashboard(folder, **setting)


def test_a_wrong_list_in_a_link_leaves_a_working_page(folder):
    app = widgets.dashboard(folder, tab="Signals")
    open_link(app, {"bad_trials": "3,99,x,-1,²", "bad_channels": "nose,C3"})
    assert (app.bad_trials, app.bad_channels) == ((3,), ("C3",))
    open_link(app, {"bad_channels": "F3,F4,C3,Cz,C4,P3,P4,O1"})
    assert "Nothing could be excluded" in line(app) and shown(app, "Signals", "signals").data
