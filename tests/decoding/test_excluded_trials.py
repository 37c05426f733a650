"""Scores of recordings from which `bcidash.clean` excluded trials or channels."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import bcidash
from tests.decoding.people import person


def without(rec, trials=(), channels=()):
    return bcidash.clean(rec, bad_channels=list(channels), bad_trials=list(trials))


@pytest.fixture(scope="module")
def rec():
    return person()


def test_cross_validation_leaves_them_out_and_counts_them(rec):
    cleaned = without(rec, [0, 7])
    res = bcidash.classify(cleaned, folds=3)
    assert res.trials.tolist() == [i for i in range(30) if i not in (0, 7)]
    assert res.n_excluded == 2 and "2 of the 30 training trials were excluded." in res.warnings
    grid = bcidash.accuracy_grid(cleaned, windows=[(1, 3)], bands=[(8, 13)], folds=3)
    assert grid.warnings == grid.nested.warnings == res.warnings and grid.n_trials == 28


def test_an_unofficial_test_leaves_them_out_and_counts_them(rec):
    res = bcidash.classify(without(rec, [3]), without(person(1, n_trials=10), [1, 2]))
    assert (res.n_scored, res.n_excluded) == (8, 2)
    assert "1 of the 30 training trials was excluded." in res.warnings
    assert "2 of the 10 tested trials were excluded." in res.warnings


def test_an_official_score_covers_all_test_trials(ii_4):
    training, test = (ii_4.trial_indices[ii_4.rows(part)[:3]] for part in ("train", "test"))
    res = bcidash.classify(without(ii_4, [*training, *test]))
    assert (res.n_scored, res.n_excluded) == (100, 0)
    assert_array_equal(res.decision, bcidash.classify(without(ii_4, training)).decision)
    assert "3 of the 316 training trials were excluded" in repr(res)
    assert "covers all test trials, so it includes 3" in repr(res)


def test_predictions_for_the_remaining_trials_are_no_official_score(ii_4):
    cleaned = without(ii_4, ii_4.trial_indices[ii_4.rows("test")[:3]])
    res = bcidash.score_predictions(cleaned.epochs("test").events[:, 2], cleaned)
    assert (res.score["accuracy"], res.n_scored, res.n_excluded) == (1, 97, 3)
    assert not res.paradigm.official and "not an official score" in repr(res)
    assert bcidash.score_predictions(np.arange(100) % 2, cleaned).paradigm.official


@pytest.mark.parametrize("pipeline", ["default", "csp-lda"])
def test_a_channel_may_be_excluded_from_either_recording_alone(rec, pipeline):
    test = person(1, n_trials=10)
    train_cleaned, test_cleaned = (without(one, channels=["FC4"]) for one in (rec, test))
    expected = bcidash.classify(train_cleaned, test_cleaned, pipeline).decision
    assert_array_equal(bcidash.classify(train_cleaned, test, pipeline).decision, expected)
    assert_array_equal(bcidash.classify(rec, test_cleaned, pipeline).decision, expected)


def test_too_many_exclusions_are_named_as_the_cause(rec):
    left = np.flatnonzero(rec.trials.label == 0)
    with pytest.raises(bcidash.DataError, match=r"2 of class left .* Exclude fewer trials"):
        bcidash.classify(without(rec, left[2:]))
