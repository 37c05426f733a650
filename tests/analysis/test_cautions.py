"""The warning that one or two trials dominate an average."""

import numpy as np
import pytest

import bcidash
from bcidash.analysis.cautions import dominant_trials
from bcidash.analysis.options import ErdOptions, recommended_band, recommended_options
from bcidash.analysis.subjects import summarise
from bcidash.cleaning import clean
from tests import make


def with_glitches(rows, seconds=-1.0, microvolts=6e4):
    """Noise with one very large sample at C3 in these trials."""
    rec = make.noise(n_trials=20)
    rec.samples[2, rec.trials.cue[rows] + round(100 * seconds)] += microvolts
    return rec


@pytest.mark.parametrize("seconds", [-1, 2])
@pytest.mark.parametrize("options", [{}, {"average": "geometric"}, {"method": "variance"}])
def test_a_glitch_is_named_with_the_remedy(seconds, options):
    rec = with_glitches([6], seconds, microvolts=6e6 if "average" in options else 6e4)
    (warning,) = bcidash.erds(rec, **options).warnings
    assert warning.startswith("Trial 7 dominates the average of class left")
    assert "bcidash.clean(rec, bad_trials=[6])" in warning
    assert summarise(rec, options=ErdOptions(**options)).warnings == (warning,)
    assert not bcidash.erds(clean(rec, [], [6]), **options).warnings


def test_several_glitches_do_not_hide_each_other():
    (caution,) = dominant_trials(with_glitches([2, 6, 8, 9]), (8, 13), ErdOptions())
    assert caution.trials == (2, 6, 8, 9)
    assert caution.message.startswith("Trials 3, 7, 9 and 10 dominate the average of classes left")


def test_two_trials_that_dominate_only_together_are_named():
    rec = make.noise(n_trials=20)
    for cue, expected in zip(rec.trials.cue[[4, 10]], ([], [(4, 10)]), strict=True):
        rec = bcidash.from_mne(rec.raw)
        rec.samples[2, cue - 250 : cue + 550] *= 3.3
        assert [one.trials for one in dominant_trials(rec, (4, 40), ErdOptions())] == expected


def test_other_channels_and_a_robust_average_are_not_warned_of():
    rec = with_glitches([6], microvolts=1500)
    assert dominant_trials(rec, (8, 13), ErdOptions(), picks=[2])
    assert not dominant_trials(rec, (8, 13), ErdOptions(), picks=[4])
    assert not dominant_trials(rec, (8, 13), ErdOptions(average="geometric"))


def test_a_flat_trial_dominates_the_geometric_mean_only():
    rec = make.noise(n_trials=20)
    rec.samples[2, rec.starts[6] - 50 : rec.starts[6] + 750] *= 1e-4
    assert not bcidash.erds(rec).warnings
    assert "Trial 7 " in bcidash.erds(rec, average="geometric").warnings[0]


def test_trials_keep_their_numbers_when_others_are_left_out():
    rec = clean(with_glitches([6]), [], [0, 1])
    assert dominant_trials(rec, (8, 13), ErdOptions())[0].trials == (6,)


@pytest.mark.parametrize("pair", [None, ("left", "rest")])
def test_rest_that_follows_a_task_at_once_has_no_true_reference(pair):
    def warnings(period, **options):
        raw = make.noise_raw(classes=("left", "rest", "right", "rest"), period=period)
        rec = bcidash.from_mne(raw, "all", tmin=-2, tmax=4)
        return " ".join(bcidash.erds(rec.pair(*pair) if pair else rec, **options).warnings)

    assert "relative to that task" in warnings(period=4)
    assert "shifts the ERD/ERS of every class" in warnings(period=4, baseline="common")
    assert not warnings(period=8)


def test_physionet_is_silent_and_a_headset_glitch_is_not(s007, own):
    assert not bcidash.erds(s007).warnings
    assert not dominant_trials(s007, recommended_band(s007), recommended_options(s007))
    headset = bcidash.read(own("headset/session7_raw.fif"))
    (caution,) = dominant_trials(headset, (8, 13), ErdOptions(), headset.pick(["C3"]))
    starting = recommended_band(headset), recommended_options(headset)
    assert dominant_trials(headset, *starting, headset.pick(["C3", "C4"]))[0].trials == (6,)
    erd = bcidash.erds(clean(headset, [], caution.trials))
    task = [curves[2, erd.times > 0.5].mean() for curves in erd.percent.values()]
    assert np.min(task) > -80
