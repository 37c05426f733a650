"""`score_predictions`: every form of prediction is read correctly."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import bcidash
from tests.decoding.people import several_classes


def test_predictions_from_elsewhere_score_the_same_in_any_form(ii_3):
    res = bcidash.classify(ii_3, pipeline="bandpower-lda")
    second = res.decision > 0
    chances = 1 / (1 + np.exp(-res.decision / 10))
    for form in (res.decision, chances, chances[:, None], np.c_[1 - chances, chances]):
        assert bcidash.score_predictions(form, ii_3).score == pytest.approx(res.score)
    codes = [ii_3.epochs().event_id[name] for name in res.predicted]
    for form in (res.predicted, res.predicted.tolist(), second, 1 + second, 2 * second - 1, codes):
        assert_array_equal(bcidash.score_predictions(form, ii_3).confusion, res.confusion)
    assert "are class right" in repr(bcidash.score_predictions(res.decision + 1e3, ii_3))
    assert not bcidash.score_predictions(second, ii_3, "train", cross_validated=True).chance
    for form, cause in (
        (second[1:], "139 values, but .* has 140 trials"),
        (["up"] * 140, "neither numbers nor class names.*left and right"),
        (np.full(140, np.nan), "NaN"),
        (np.zeros((140, 3)), "shape"),
    ):
        with pytest.raises(bcidash.DataError, match=cause):
            bcidash.score_predictions(form, ii_3)


@pytest.mark.parametrize(
    "classes",
    [("right", "left"), ("left", "foot"), ("foot", "left", "rest"), ("left", "right", "foot", "a")],
)
def test_the_codes_of_the_epochs_are_read_back(classes):
    rec = several_classes(classes=classes, n_trials=12)
    for form in (rec.epochs().events[:, 2], rec.trials.label):
        assert bcidash.score_predictions(form, rec).score["accuracy"] == 1


def test_predictions_of_three_classes():
    rec = several_classes(weakened=0.8)
    res = bcidash.classify(rec, pipeline="bandpower-lda", folds=3)
    assert bcidash.score_predictions(res.decision, rec).score == pytest.approx(res.cv_score)
    for form in (res.predicted, res.predicted_labels, res.predicted_labels + 1):
        assert_array_equal(bcidash.score_predictions(form, rec).confusion, res.confusion)
    ambiguous = bcidash.score_predictions(np.resize([1, 2], 36), rec)
    assert ambiguous.warnings == ("Read as 0, 1 and 2, no prediction is class left.",)
    for form, cause in ((res.decision[:, :2], "shape"), (res.decision[:, 0], "stand for no class")):
        with pytest.raises(bcidash.DataError, match=f"{cause}.*indices from 0 to 2"):
            bcidash.score_predictions(form, rec)
