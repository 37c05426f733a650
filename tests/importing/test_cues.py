"""Cues, runs and trial windows, in MNE objects and in files."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bcidash
from tests.make import cut, noise_raw, said


@pytest.mark.parametrize("window", [(0.5, 2.5), (-3, -1), (0, 1)])
def test_a_window_may_leave_out_the_cue(read, window):
    raw = noise_raw().crop(0.37)
    theirs = cut(raw, window[0], window[1] - 0.01)
    for rec in (read(raw, tmin=window[0], tmax=window[1]), read(theirs)):
        assert_allclose(rec.epochs().get_data(), theirs.get_data(), atol=1e-12)
        assert_allclose(rec.epochs().times, theirs.times, atol=1e-9)


@pytest.mark.parametrize("date", [None, 1e9])
def test_first_samp(read, date):
    raw = noise_raw().set_meas_date(date).crop(9.03)
    assert_allclose(read(raw).epochs().get_data(), cut(raw).get_data(), atol=1e-12)


def test_trials_joined_as_raws_are_all_kept(read):
    raw = noise_raw()
    pieces = [raw.copy().crop(at - 2, at + 5, include_tmax=False) for at in raw.annotations.onset]
    rec = read(mne.concatenate_raws(pieces, verbose=False))
    assert_allclose(rec.epochs(drop_bad=True).get_data(), cut(raw).get_data(), atol=1e-12)
    assert len(rec.segments) == 20 and not len(rec.gaps) and not rec.trials.run.any()


def test_joined_raws_are_runs(read):
    rec = read(mne.concatenate_raws([noise_raw(), noise_raw().crop(9)], verbose=False))
    assert np.bincount(rec.trials.run).tolist() == [20, 19] and rec.breaks.tolist() == [16_400]


def test_long_bad_stretches_between_trials_cost_nothing(read):
    raw = noise_raw(period=20)
    raw.annotations.append(raw.annotations.onset + 6, 11, "BAD_break")
    rec = read(raw)
    assert (len(rec.epochs(drop_bad=True)), rec.bads) == (8, [])


@pytest.mark.parametrize("codes", [(1, 2), (-1, 1), (769, 770)])
@pytest.mark.parametrize("kind", ["stim", "eeg"])
def test_cues_on_a_trigger_channel(read, codes, kind):
    raw = noise_raw()
    clean = bcidash.from_mne(noise_raw())
    pulses = np.zeros((1, raw.n_times))
    for width in range(3):
        pulses[0, clean.trials.cue + width] = np.resize(codes, 20)
    trigger = mne.io.RawArray(pulses, mne.create_info(["Trigger"], 100, kind), verbose=False)
    raw.set_annotations(mne.Annotations([1, 2], 0, ["recording starts", "lights off"]))
    rec = read(raw.add_channels([trigger]).crop(1), tmin=-2, tmax=5)
    assert_allclose(rec.epochs().get_data(), clean.epochs().get_data(), atol=1e-12)
    assert_array_equal(rec.signs, clean.signs)


def test_two_classes_on_one_sample_are_no_trial(read):
    raw = noise_raw()
    raw.annotations.append(raw.annotations.onset[[0, 2]], 4, ["right", "left"])
    rec = read(raw)
    assert len(rec.trials) == 19 and said(rec, "two classes on the same sample")


def test_other_classes_are_chosen_by_name_or_number_and_are_no_rest(read):
    raw = noise_raw(classes=("rest", "feet", "left", "right"))
    assert read(raw).classes == ("feet", "left")
    rec = read(raw, ("Right", "left"))
    assert (rec.classes, rec.signs[:2].tolist()) == (("right", "left"), [1, -1])
    assert rec.other_cues[0].tolist() == [1200, 1600] and len(rec.other_cues) == 5
    assert read(cut(raw), (4, 1)).classes == ("right", "feet")


@pytest.mark.parametrize("offsets", [{"S  1": -3}, {"go on": 1}, {"S  1": -1, "S  9": 2}])
def test_a_marker_in_every_trial_is_neither_a_class_nor_the_next_trial(read, offsets):
    raw = noise_raw(classes=("S  2", "S  3"))
    clean = read(raw)
    cues = raw.annotations.onset.copy()
    for name, offset in offsets.items():
        raw.annotations.append(cues + offset, 0, name)
    rec = read(raw)
    assert (rec.classes, rec.paradigm) == (clean.classes, clean.paradigm)
    assert not len(rec.other_cues) and rec.all_classes == clean.all_classes
    assert read(raw, ("S  2", *offsets)).classes == ("S  2", *offsets)


def test_a_common_class_or_one_between_ratings_stays_a_class(read):
    assert read(noise_raw(classes=list("aabaac"))).classes == ("a", "b")
    raw = noise_raw(classes=("a", "b"))
    raw.annotations.append(raw.annotations.onset + 5, 0, np.resize(list("vwxyz"), 20))
    assert read(raw).classes == ("a", "b")


def test_close_cues_are_noted_whether_the_trial_is_cut_or_not(read):
    rec = read(noise_raw(period=2))
    assert said(rec, "all the room that its markers leave") != said(rec, "2 s apart, so trials")
    assert not said(read(noise_raw()), "room") and not said(read(noise_raw()), "apart")
