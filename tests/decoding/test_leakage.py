"""No decoder sees the future, a test label, or its own fold."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import bcidash
from bcidash.decoding.decoders import CONTINUOUS, DECODERS
from bcidash.demo import berlin
from tests.make import with_labels

ON_STREAMS = [decoder.name for decoder in DECODERS if decoder.is_uncued]
#: Each decoder of trials, with the sets of its family.
ON_TRIALS = [
    (name, decoder.name)
    for decoder in DECODERS
    for name in {"accumulating": ("ii_3", "iii_3b"), "movement": ("ii_4",)}.get(decoder.family, ())
    if name == "iii_3b" or CONTINUOUS not in decoder.needs
]


@pytest.fixture(scope="module", params=[100, 1000])
def pair(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pair")
    paths = berlin.write_iv_1(folder, n_trials=16, evaluation_seconds=60, sfreq=request.param)
    return bcidash.read(paths[0]), bcidash.read(paths[1])


@pytest.fixture(scope="module")
def small(ii_3, iii_3b, ii_4):
    """By name, the set with the last 40 trials of each part; ii-4 also with few channels."""

    def fewer(rec):
        rows = np.sort(np.concatenate([rec.rows(part)[-40:] for part in ("train", "test")]))
        return replace(rec, trials=rec.trials[rows])

    far = [
        name for name in ii_4.ch_names if name not in ("C3", "Cz", "C4", "CP3", "CP4", "FC3", "FC4")
    ]
    return {"ii_3": fewer(ii_3), "iii_3b": fewer(iii_3b), "ii_4": fewer(replace(ii_4, bads=far))}


def disturbed(rec, where, seed):
    """Other values, and a gap, in the samples under the mask."""
    samples = np.array(rec.samples, float)
    rng = np.random.default_rng(seed)
    samples[:, where] = rng.normal(5, 3 * np.nanstd(samples), (len(samples), where.sum()))
    samples[:, np.flatnonzero(where)[: seed % 2 * 3]] = np.nan
    return replace(rec, samples=samples)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "decoder"),
    [*ON_TRIALS, *((name, LinearDiscriminantAnalysis()) for name in ("ii_3", "iii_3b", "ii_4"))],
)
@settings(max_examples=4)
@given(share=st.floats(0.4, 0.95), seed=st.integers(0, 99))
def test_later_samples_of_a_trial_change_no_earlier_output(small, name, decoder, share, seed):
    rec = small[name]
    cut = int(share * len(rec.offsets))
    later = np.zeros(rec.n_samples, bool)
    later[rec.starts[rec.rows("test"), None] + np.arange(cut, len(rec.offsets))] = True
    before, after = (bcidash.decode(r, decoder=decoder) for r in (rec, disturbed(rec, later, seed)))
    # A decoder that learns from earlier test trials has its own test, below.
    rows = slice(1 if decoder == "adaptive" else None)
    assert_allclose(after.output[rows, :cut], before.output[rows, :cut], atol=1e-9)
    assert not np.allclose(after.output, before.output) and before.causal


@pytest.mark.slow
@settings(max_examples=6)
@given(row=st.integers(30, 55), offset=st.integers(380, 990), seed=st.integers(0, 99))
def test_adaptive_uses_no_later_sample_or_training_label(iii_3b, row, offset, seed):
    rows = np.arange(iii_3b.rows("test")[70])
    iii_3b = replace(iii_3b, trials=iii_3b.trials[rows])
    now = iii_3b.starts[iii_3b.rows("test")[row]] + offset
    other = disturbed(iii_3b, np.arange(iii_3b.n_samples) >= now, seed)
    other = with_labels(other, np.where(other.starts >= now, -1, 1) * other.signs)
    before, after = (bcidash.decode(r, decoder="adaptive").output.ravel() for r in (iii_3b, other))
    cut = row * len(iii_3b.offsets) + offset
    assert_allclose(after[:cut], before[:cut], atol=1e-9)
    assert before[:cut].any() and not np.allclose(after, before)


@pytest.mark.parametrize("decoder", ON_STREAMS)
@settings(max_examples=3)
@given(share=st.floats(0.2, 0.9), seed=st.integers(0, 99))
@pytest.mark.slow
def test_later_samples_of_a_stream(pair, decoder, share, seed):
    train, test = pair
    cut = int(share * test.n_samples)
    other = disturbed(test, np.arange(test.n_samples) >= cut, seed)
    before, after = (bcidash.decode(train, one, decoder) for one in (test, other))
    assert before.output.shape == (test.n_samples,) and np.abs(after.output).max() <= 1
    assert np.array_equal(after.output[:cut], before.output[:cut]) == before.causal
    assert ("offline" in before.name) == (not before.causal) == (decoder == "smoothed")


@pytest.mark.parametrize(("name", "decoder"), ON_TRIALS)
def test_test_labels_only_score(small, name, decoder):
    rec = small[name]
    flipped = with_labels(rec, np.where(rec.trials.is_test, -1, 1) * rec.signs)
    true, wrong, blind = (bcidash.decode(r, decoder=decoder) for r in (rec, flipped, rec.blinded()))
    assert_array_equal(true.output, wrong.output)
    assert_array_equal(true.output, blind.output)
    assert true.score != wrong.score and blind.score is None


@pytest.mark.slow
@pytest.mark.parametrize("decoder", ON_STREAMS)
def test_the_target_only_scores(pair, decoder):
    true, blind = (bcidash.decode(pair[0], test, decoder) for test in (pair[1], pair[1].blinded()))
    assert_array_equal(true.output, blind.output)
    assert true.score and blind.score is None


def shuffled(rec, seed):
    label = rec.signs.copy()
    train = rec.rows("train")
    label[train] = np.random.default_rng(seed).permutation(label[train])
    return with_labels(rec, label)


@pytest.mark.parametrize("name", ["ii_3", "iii_3b", "ii_4"])
@pytest.mark.slow
def test_shuffled_labels_score_at_chance(request, small, name):
    rec = small[name]
    whole = request.getfixturevalue(name)
    held_out = [bcidash.cross_validate(shuffled(whole, seed), folds=3) for seed in range(5)]
    assert np.mean([out.curves.error[-1] for out in held_out]) == pytest.approx(0.5, abs=0.06)
    tested = [bcidash.decode(shuffled(rec, seed)) for seed in range(16)]
    assert np.mean([out.curves.error[-1] for out in tested]) == pytest.approx(0.5, abs=0.13)


@pytest.mark.slow
def test_shuffled_calibration_is_no_better_than_zero(calibration):
    score = bcidash.cross_validate(shuffled(calibration, 0), folds=3).cv_score
    assert score["mse"] > 0.95 * score["zero_mse"]
