"""`bcidash.from_arrays`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bcidash
from tests import make

X = np.random.default_rng(0).normal(0, 10, (12, 8, 300))
Y = np.resize([10, 9, 2], 12)


@pytest.mark.parametrize(("unit", "factor"), [("uV", 1), ("mV", 1e-3), ("V", 1e-6)])
def test_the_epochs_are_the_arrays(unit, factor):
    data = X * factor
    rec = bcidash.from_arrays(data, Y, 100, make.NAMES, tmin=-1, unit=unit)
    epochs = rec.epochs()
    assert_allclose(epochs.get_data(units="uV"), X)
    assert_allclose(epochs.times, np.arange(-100, 200) / 100)
    assert rec.classes == ("2", "9", "10") and rec.trials.label[:3].tolist() == [2, 1, 0]
    assert rec.positions is not None and rec.paradigm.reference == (-0.75, -0.25)
    assert not make.said(rec, "implausible") and not np.shares_memory(rec.samples, data)


@pytest.mark.parametrize(
    ("y", "classes"),
    [
        (np.resize([1.0, -1.0], (12, 1)), ("-1", "1")),
        (["right ", "left"] * 6, ("left", "right")),
        (np.arange(12) % 2 == 0, ("False", "True")),
        ([0, 1, 0, 2] * 3, ("0", "1", "2")),
        (["bad", "start"] * 6, ("bad", "start")),
    ],
)
def test_labels_of_any_kind(y, classes):
    rec = bcidash.from_arrays(X, y, 100)
    assert (rec.classes, len(rec.epochs())) == (classes, 12)
    assert rec.ch_names[:2] == ["Ch1", "Ch2"] and rec.positions is None and not rec.warnings


def test_trials_without_a_label_are_test_trials():
    rec = bcidash.from_arrays(X, [1, 2] * 5 + [np.nan, None], 100, name="Ann")
    assert (len(rec.epochs("train")), len(rec.epochs("test")), rec.person) == (10, 2, "Ann")


def test_the_users_array_is_left_as_it_was():
    data = X[:, :1].copy()
    data[0, 0, 5] = np.inf
    rec = bcidash.from_arrays(data, Y, 100)
    assert rec.gaps.tolist() == [[5, 6]] and data[0, 0, 5] == np.inf


def test_a_difference_between_the_classes_is_found():
    data = np.random.default_rng(0).normal(0, 10, (40, 8, 300))
    data[::2, 2] *= 2
    rec = bcidash.from_arrays(data, ["right", "left"] * 20, 100, make.NAMES)
    assert bcidash.classify(rec, pipeline="csp-lda").cv_score["accuracy"] > 0.9


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"X": X[0]}, "`X` must be.*from_mne"),
        ({"X": [X[0], X[1, :, :9]]}, "`X` must be.*same length"),
        ({"X": X + 1j}, "`X` must be"),
        ({"X": X.transpose(0, 2, 1)}, "`X` has the shape.*np.transpose"),
        ({"X": X.transpose(1, 2, 0)}, r"`y` must be.*\(trials, channels, times\)"),
        ({"y": np.eye(3)[np.arange(12) % 3]}, "`y` must be one label"),
        ({"y": [1] * 12}, "`y` has 1 different"),
        ({"y": np.arange(12)}, "`y` has 12 different"),
        ({"sfreq": "100"}, "`sfreq` must be"),
        ({"sfreq": 0.01}, "`sfreq` must be"),
        ({"ch_names": ["C3"]}, "`ch_names` must be a list of 8"),
        ({"tmin": -500}, "`tmin` must be"),
        ({"unit": "T"}, "`unit` must be"),
    ],
)
def test_an_error_names_the_argument(arguments, words):
    with pytest.raises(bcidash.DataError, match=words):
        bcidash.from_arrays(**{"X": X, "y": Y, "sfreq": 100} | arguments)


def test_a_pair_of_its_classes_has_their_trials():
    rec = bcidash.from_arrays(X, Y, 100, make.NAMES).pair("10", "2")
    assert_allclose(rec.epochs().get_data(units="uV"), X[Y != 9])
    assert_allclose(bcidash.from_mne(rec.raw, like=rec).epochs().get_data(units="uV"), X[Y != 9])
