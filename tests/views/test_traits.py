"""Widgets that Python can talk to."""

import sys

import numpy as np
import pytest

import bcidash
from bcidash import plots, widgets
from bcidash.widgets._messages import error_message
from tests import make
from tests.views.helpers import control


@pytest.fixture(scope="module")
def rec():
    return make.noise()


def test_a_band_chosen_with_the_mouse_reaches_the_next_cell(rec):
    view = widgets.erds(rec, mask=False)
    seen = []
    assert (view.band, view.channel, view.mask, view.recording) == ((8, 13), "C3", False, rec)
    view.observe(lambda change: seen.append((change["old"], change["new"])), "band")
    control(view, "Band (Hz)").value = (18, 26)
    assert view.band == (18, 26) and seen == [((8, 13), (18, 26))]
    expected = bcidash.erds(rec, view.band, spatial="average")
    np.testing.assert_array_equal(view.result.percent["left"], expected.percent["left"])


def test_setting_a_trait_moves_the_control_and_the_plots(rec):
    view = widgets.topography(rec)
    seen = []
    view.observe(lambda change: seen.append(change["new"]), "band")
    view.band = [10, 14]
    view.channel = "C4"
    assert control(view, "Band (Hz)").value == (10, 14) and seen == [(10, 14)]
    expected = plots.time_course(rec, "C4", band=(10, 14), spatial="average")
    assert view.figure("course").to_json() == expected.to_json()
    assert "10–14 Hz" in view.pages["Topography"].hosts["course"].plot.title
    view.band = None
    assert view.band == (8, 13) and len(next(iter(view.result.values()))) > 100


def test_a_value_that_does_not_fit_changes_nothing(rec):
    view = widgets.signals(rec, channel="C4")
    with pytest.raises(bcidash.DataError, match="'C3'"):
        view.channel = "nose"
    with pytest.raises(bcidash.DataError, match="signals"):
        view.figure("maps")
    assert view.channel == "C4" and view.selection.settings["channel"] == "C4"


def test_an_observer_may_set_another_widget(rec):
    first = widgets.topography(rec)
    second = widgets.signals(rec)
    first.observe(lambda change: setattr(second, "channel", change["new"]), "channel")
    first.observe(lambda change: setattr(first, "quantity", "power"), "channel")
    first.pages["Topography"]._event("maps", "pick", {"channel": "P4"})
    assert (second.channel, first.quantity) == ("P4", "power")
    assert first.selection.settings["quantity"] == "power"


def test_the_classifiers_result_is_that_of_its_settings(rec):
    view = widgets.classifier(rec, view="trials", pipeline="bandpower-lda", against="none")
    assert (view.band, view.interval) == ((8, 30), (0.5, 5))
    view.pages["Classifier"]._event("grid", "pick", {"window": [1, 3], "band": [13, 20]})
    expected = bcidash.classify(rec, pipeline="bandpower-lda", window=(1, 3), band=(13, 20))
    np.testing.assert_array_equal(view.result.decision, expected.decision)


@pytest.mark.parametrize("under_voila", [False, True])
def test_an_unexpected_error_keeps_its_traceback_in_a_notebook(rec, monkeypatch, under_voila):
    def broken(*args, **kwargs):
        raise ZeroDivisionError("oh")

    monkeypatch.setattr(plots.signals, "build", broken)
    for name in ("last_type", "last_value", "last_traceback", "last_exc"):
        monkeypatch.setattr(sys, name, None, raising=False)
    if under_voila:
        monkeypatch.setenv("VOILA_KERNEL_ID", "1")
    (words,) = widgets.signals(rec).pages["Signals"].hosts["signals"].plot.notes
    assert "ZeroDivisionError: oh" in words and "Traceback" not in words
    assert ("%tb" in words) == isinstance(sys.last_value, ZeroDivisionError) == (not under_voila)
    assert error_message(bcidash.DataError("plain")) == "plain"
