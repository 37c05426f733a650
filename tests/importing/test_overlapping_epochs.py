"""Epochs that share signal are known to, whatever their events say."""

import mne
import numpy as np
import pytest

import bcidash
from bcidash.analysis.overlaps import overlapping_pairs
from tests import make
from tests.make import cut, noise_raw


@pytest.mark.parametrize("form", ["shuffled", "made up events", "filtered apart", "repeated"])
def test_crops_of_one_trial_are_known_to_overlap(read, form):
    raw = noise_raw()
    cues, ids = mne.events_from_annotations(raw, verbose=False)
    events = np.array([[at + 37 * k, 0, code] for at, _, code in cues for k in range(3)])
    epochs = cut(raw, -0.5, 2.5, events=events, event_id=ids)
    trial = np.arange(60) // 3
    order = np.random.default_rng(0).permutation(60)
    if form == "repeated":
        order = order // 3 * 3
    if form == "filtered apart":
        epochs.filter(8, 30, method="iir", verbose=False)
    events = epochs.events[order]
    if form in ("made up events", "repeated"):
        events[:, 0] = np.arange(60)
    crops = mne.EpochsArray(epochs.get_data()[order], raw.info, events, -0.5, ids, verbose="error")
    first, second = trial[order][overlapping_pairs(read(crops)).T]
    assert len(first) == 60 and (first == second).all()


@pytest.mark.parametrize(
    ("sign", "way", "blur"), [(-1, 1, 0), (1, -1, 0), (-2, -1, 0), (-1, 1, 0.3)]
)
def test_copies_upside_down_or_back_to_front_are_known_to_overlap(read, sign, way, blur):
    epochs = cut(noise_raw())
    data = epochs.get_data()
    copies = sign * data[..., ::way] + np.random.default_rng(1).normal(0, blur * 1e-5, data.shape)
    events = np.column_stack([np.arange(40), np.tile(epochs.events[:, 1:], (2, 1))])
    both = mne.EpochsArray(np.vstack([data, copies]), epochs.info, events, -2, verbose=False)
    assert overlapping_pairs(read(both)).tolist() == [[i, i + 20] for i in range(20)]


def test_crops_are_known_to_overlap_though_joining_moved_their_events(read):
    parts = [cut(noise_raw(), at, at + 2.99).shift_time(0, relative=False) for at in (0, 1.13)]
    joined = mne.concatenate_epochs([part.set_annotations(None) for part in parts], verbose=False)
    rec = read(joined.filter(8, 30, verbose=False))
    assert overlapping_pairs(rec).tolist() == [[i, i + 20] for i in range(20)]


@pytest.mark.parametrize("change", ["filter", "resample", "noise"])
def test_crops_that_were_each_changed_are_known_to_overlap(read, change):
    raw = noise_raw()
    rng = np.random.default_rng(0)
    cues, ids = mne.events_from_annotations(raw, verbose=False)
    events = np.array([[at + 113 * k, 0, code] for at, _, code in cues for k in range(2)])
    epochs = cut(raw, -0.5, 2.5, events=events, event_id=ids)
    order = rng.permutation(40)
    if change == "filter":
        epochs.filter(8, 30, verbose=False)
    if change == "resample":
        epochs.resample(128, verbose=False)
    data = epochs.get_data()[order]
    if change == "noise":
        data += 0.3 * data.std() * rng.normal(size=data.shape)
    events = np.column_stack([np.arange(40), events[order, 1:]])
    crops = mne.EpochsArray(data, epochs.info, events, -0.5, ids, verbose="error")
    first, second = (order // 2)[overlapping_pairs(read(crops)).T]
    assert len(first) == 20 and (first == second).all()


@pytest.mark.parametrize("common", ["evoked response", "mains", "rhythm of one class"])
def test_what_separate_epochs_have_in_common_is_no_overlap(read, common):
    epochs = cut(noise_raw())
    rng = np.random.default_rng(0)
    data = epochs.get_data()
    times = epochs.times
    phase = rng.uniform(0, 7, (20, 1, 1))
    is_first = epochs.events[:, 2, None, None] == 1
    added = {
        "evoked response": np.sin(30 * times) * np.exp(-((times - 0.3) ** 2) / 0.1),
        "mains": np.sin(2 * np.pi * 45 * times + phase),
        "rhythm of one class": is_first * np.sin(2 * np.pi * 11 * times + phase),
    }[common]
    data += 20 * data.std() * rng.normal(size=(data.shape[1], 1)) * added
    assert not len(overlapping_pairs(read(mne.EpochsArray(data, epochs.info, epochs.events, -2))))


@pytest.mark.parametrize(("sfreq", "hum", "band"), [(2048, 0, (8, 13)), (1000, 500, (1, 70))])
def test_smooth_signal_at_a_high_rate_overlaps_only_where_it_is_repeated(sfreq, hum, band):
    rng = np.random.default_rng(0)
    times = np.arange(250 * sfreq) / sfreq
    data = rng.normal(0, 30, (1, len(times))) + hum * np.sin(2 * np.pi * 50.02 * times)
    raw = make.raw(data, sfreq, ["C3"], period=4).filter(*band, verbose=False)
    assert not len(overlapping_pairs(bcidash.from_mne(raw, tmin=0, tmax=3)))
    raw[:, 41 * sfreq : 44 * sfreq] = raw.get_data(start=4 * sfreq, stop=7 * sfreq)
    assert overlapping_pairs(bcidash.from_mne(raw, tmin=0, tmax=3)).tolist() == [[0, 9]]


def test_separate_epochs_with_made_up_events_do_not_overlap(read):
    epochs = cut(noise_raw())
    events = np.column_stack([10 * np.arange(20), epochs.events[:, 1:]])
    made = mne.EpochsArray(epochs.get_data(), epochs.info, events, -2, verbose=False)
    assert not len(overlapping_pairs(read(made)))
