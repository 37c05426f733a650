"""No sample is on both sides of a split."""

from dataclasses import replace
from itertools import combinations

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.model_selection import StratifiedKFold

import bcidash
from bcidash.decoding import folds
from bcidash.decoding.decoders.calibration import Calibration
from tests import make


@pytest.mark.parametrize(("n", "count", "seed"), [(45, 10, 0), (23, 3, 7), (240, 10, 2**32 - 1)])
def test_stratified_folds_equal_scikit_learns(n, count, seed):
    rec = make.noise(n_trials=n)
    rec.trials.label[:] = labels = np.random.default_rng(n).choice(2, n)
    ours = folds.split_trials(rec, np.arange(n), count, seed).folds
    theirs = StratifiedKFold(count, shuffle=True, random_state=seed).split(labels, labels)
    for (_, held), (_, expected) in zip(ours, theirs, strict=True):
        assert_array_equal(held, expected)


def crops(order):
    """Eight overlapping crops of each of 30 trials of noise, and the trial that each is from."""
    raw = make.raw(np.random.default_rng(0).normal(0, 10, (3, 24_400)), names=make.NAMES[2:5])
    cues, ids = mne.events_from_annotations(raw, verbose=False)
    events = np.array([[at + 5 * k, 0, code] for at, _, code in cues for k in range(8)])
    epochs = mne.Epochs(raw, events, ids, -0.5, 2.5, baseline=None, preload=True, verbose=False)
    order = order(len(events))
    anew = np.column_stack([1000 * np.arange(len(order)), events[order, 1:]])
    data = epochs.get_data()[order]
    made = mne.EpochsArray(data, epochs.info, anew, -0.5, ids, verbose=False)
    return bcidash.from_mne(made), order // 8


ORDERS = {
    "in order": np.arange,
    "shuffled": np.random.default_rng(0).permutation,
    "repeated": lambda n: np.tile(np.arange(0, n, 8), 3),
}


@pytest.mark.slow
@pytest.mark.parametrize("order", ORDERS)
def test_crops_of_a_trial_stay_together(order):
    rec, origin = crops(ORDERS[order])
    split = folds.split_trials(rec, rec.rows("train"), None, 0)
    assert len(split.folds) == 10 and len(split.tested) == len(origin)
    for fit, held in split.folds:
        assert not set(origin[fit]) & set(origin[held]) and len(fit) + len(held) == len(origin)
    assert bcidash.cross_validate(rec, folds=3).cv_score["min_error"] > 0.2


@pytest.mark.parametrize("scheme", [5, "forward"])
def test_neighbours_that_overlap_are_left_out(scheme):
    data = np.random.default_rng(0).normal(0, 10, (8, 20_000))
    rec = bcidash.from_mne(make.raw(data, period=5))
    rows = np.flatnonzero(~rec.unusable)
    for fit, held in folds.split_trials(rec, rows, scheme, 0).folds:
        assert np.abs(rec.starts[rows[fit], None] - rec.starts[rows[held]]).min() >= 700


def test_runs_are_left_out_whole_and_forward_fits_on_the_past():
    rec = make.noise()
    rec = replace(rec, trials=replace(rec.trials, run=np.arange(40) // 14))
    rows = rec.rows("train")
    runs = rec.trials.run

    def sides(scheme):
        found = folds.split_trials(rec, rows, scheme, 0).folds
        return [(set(runs[fit]), set(runs[held])) for fit, held in found]

    assert sides(None) == sides("runs") == [({1, 2}, {0}), ({0, 2}, {1}), ({0, 1}, {2})]
    assert sides("forward") == [({0}, {1}), ({0, 1}, {2})] and len(sides(4)) == 4
    out = bcidash.cross_validate(make.noise(), "baseline", folds="forward")
    assert out.trials.tolist() == list(range(13, 40)) and "forward" in out.scheme


def test_blocks_of_a_stream_keep_their_distance(calibration):
    stream = Calibration.of(calibration, calibration.rows("train"))
    for rest, block in stream.folds(stream.everything, 5):
        assert not rest[max(block.start - 350, 0) : block.stop + 350].any() and rest.any()
    forward, _ = folds.split_stream(calibration, calibration.rows("train"), "forward", 1, 400)
    assert all(rest.any() and not rest[block.start - 400 :].any() for rest, block in forward)


@pytest.mark.parametrize(
    ("scheme", "cause"),
    [
        (1, "at least 2"),
        (2.5, "at least 2"),
        ("loo", "forward"),
        ("runs", "one run"),
        ("forward", "when each was recorded"),
    ],
)
def test_folds_that_cannot_be_made(ii_4, scheme, cause):
    with pytest.raises(bcidash.DataError, match=cause):
        bcidash.cross_validate(ii_4, folds=scheme)


@pytest.mark.parametrize("rate", [100, 128])
def test_a_filtered_copy_is_no_test_set(rate):
    raw = make.raw(np.random.default_rng(0).normal(0, 10, (3, 24_400)), names=make.NAMES[2:5])
    train = bcidash.from_mne(raw)
    test = bcidash.from_mne(raw.copy().filter(1, 35, verbose=False).resample(rate, verbose=False))
    with pytest.raises(bcidash.DataError, match="share signal with the test trials"):
        bcidash.classify(train, test=test)


def test_classes_in_blocks_are_warned_of():
    mixed = make.noise(n_trials=20)
    blocked = make.with_labels(mixed, np.repeat([-1, 1], 10))
    for score in (bcidash.classify, bcidash.cross_validate):
        assert "20 trials come in 2 blocks of one class. Any" in score(blocked).warnings[0]
        assert not score(mixed).warnings
    assert "2 blocks" in str(bcidash.classify(make.noise(1, 20), blocked).warnings)
    epochs = mixed.epochs()[np.argsort(mixed.signs)]
    assert not bcidash.classify(bcidash.from_mne(epochs)).warnings
    epochs.events[:, 0] = np.arange(20)
    shuffled = blocked.epochs()[np.random.default_rng(0).permutation(20)]
    for rec in map(bcidash.from_mne, (epochs, shuffled)):
        assert "If they were recorded in that order" in bcidash.classify(rec).warnings[0]


@pytest.mark.parametrize("n_runs", [1, 3])
def test_shuffled_epochs_go_forward_in_the_order_of_their_events(n_runs):
    epochs = make.noise(n_trials=30).epochs()
    order = np.random.default_rng(0).permutation(30)[::-1]
    epochs.metadata = pd.DataFrame({"run": np.arange(30) * n_runs // 30})
    split = folds.split_trials(bcidash.from_mne(epochs[order]), np.arange(30), "forward", 0)
    assert sorted(order[split.tested]) == list(range(10, 30))
    assert all(order[fit].max() < order[held].min() for fit, held in split.folds)


@pytest.mark.parametrize("step", [1, 700])
def test_counted_events_are_no_order_of_time(step):
    epochs = make.noise(n_trials=20).epochs()
    epochs.events[:, 0] = step * np.arange(20)
    with pytest.raises(bcidash.DataError, match="when each was recorded"):
        bcidash.classify(bcidash.from_mne(epochs), folds="forward")


def test_of_all_orders_of_ten_trials_only_the_two_sorted_ones_are_blocks():
    rec = make.noise(n_trials=10)
    warned = []
    for firsts in combinations(range(10), 5):
        rec.trials.label[:] = np.where(np.isin(range(10), firsts), 0, 1)
        warned += [firsts] * len(folds.in_blocks(rec, rec.rows("all")))
    assert warned == [(0, 1, 2, 3, 4), (5, 6, 7, 8, 9)]


@pytest.mark.parametrize("counts", [(7, 8), (22, 23), (5, 40), (10, 10, 10)])
def test_a_random_order_is_seldom_taken_for_blocks(counts):
    rec = replace(make.noise(n_trials=sum(counts)), classes=("a", "b", "c")[: len(counts)])
    rng = np.random.default_rng(0)
    warned = 0
    for _ in range(400):
        rec.trials.label[:] = rng.permutation(np.repeat(range(len(counts)), counts))
        warned += len(folds.in_blocks(rec, rec.rows("all")))
    assert warned <= 4


def test_one_class_of_several_in_a_block_of_its_own_is_named():
    rec = replace(make.noise(n_trials=30), classes=("left", "right", "rest"))
    rec.trials.label[20:] = 2
    (warning,) = folds.in_blocks(rec, rec.rows("all"))
    assert warning.startswith("The trials of class rest come in blocks")


@pytest.mark.parametrize("n_trials", [201, 202, 203])
def test_overlapping_trials_that_alternate_are_no_blocks(n_trials):
    data = np.random.default_rng(0).normal(0, 10, (3, 400 * n_trials + 1100))
    rec = bcidash.from_mne(make.raw(data, names=make.NAMES[2:5], period=4))
    assert not folds.in_blocks(rec, rec.rows("all"))


def test_crops_of_mixed_trials_are_no_blocks():
    rec, _ = crops(np.arange)
    assert not folds.in_blocks(rec, rec.rows("all"))
