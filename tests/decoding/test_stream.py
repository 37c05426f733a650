"""A live stream gives the offline output, however the signal is cut into chunks."""

import pickle
from dataclasses import replace
from functools import cache
from itertools import pairwise

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import bcidash
from tests.decoding import people

UNCUED = ["uncued", "uncued-baseline", "own uncued"]
CUED = ["default", "baseline", "adaptive", "own"]


def volts(rec):
    """The signal as an amplifier would deliver it, with NaN for missing samples."""
    return 1e-6 * rec.data(0, rec.n_samples, fill=None, dtype=float)


def replay(model, signal, cues=(), cuts=()):
    """Push the signal, cut at `cuts` and at the cues, and return the joined output."""
    stream = model.stream()
    edges = sorted({0, signal.shape[1], *cues, *cuts})
    outputs = []
    for start, stop in pairwise(edges):
        if start in cues:
            stream.cue()
        outputs.append(stream.push(signal[:, start:stop]))
        assert outputs[-1].shape == (stop - start,)
    return np.concatenate(outputs)


def assert_equals_offline(live, out, rec):
    """A cued stream is compared from each cue to the next cue, or to the end of the trial."""
    expected = out.output
    if not out.is_stream:
        expected = np.zeros(rec.n_samples + len(rec.offsets))
        for cue, trial in zip(rec.trials.cue[out.rows], out.output, strict=True):
            expected[cue + rec.offsets[rec.offsets >= 0]] = trial[rec.offsets >= 0]
    assert np.ptp(live) > 0.3
    assert_allclose(live, expected[: len(live)], rtol=0, atol=1e-3)


def damaged(rec):
    """The recording with an amplifier's offsets, and with dropouts of one and of all channels."""
    samples = np.array(rec.samples, float) + 2e4 * np.arange(len(rec.ch_names))[:, None]
    cues = rec.trials.cue
    samples[:, cues[1] + 50 : cues[1] + 150] = np.nan
    samples[2, cues[2] - 100 : cues[2] + 20] = np.nan
    return replace(rec, samples=samples)


@cache
def decoded(name, sfreq=100):
    train = people.person(0, n_trials=24, sfreq=sfreq)
    test = damaged(people.person(1, n_trials=5, sfreq=sfreq))
    if name == "own uncued":
        train = replace(train, paradigm=replace(train.paradigm, decoder="uncued"))
    decoder = LinearDiscriminantAnalysis("lsqr", "auto") if name.startswith("own") else name
    return bcidash.decode(train, test, decoder), test


@pytest.mark.parametrize("sfreq", [100, 250])
@pytest.mark.parametrize("name", UNCUED + CUED)
@settings(max_examples=4)
@given(data=st.data())
def test_any_chunks_give_the_offline_output(name, sfreq, data):
    out, test = decoded(name, sfreq)
    position = st.integers(0, test.n_samples - 70)
    cuts = data.draw(st.sets(position, max_size=30))
    start = data.draw(position)
    cuts |= set(range(start, start + 70, data.draw(st.integers(1, 7))))  # a burst of tiny chunks
    live = replay(out.model, volts(test), test.trials.cue.tolist(), cuts)
    assert_equals_offline(live, out, test)


@pytest.mark.parametrize("name", ["uncued", "default"])
def test_one_sample_at_a_time_from_a_reused_buffer(name):
    out, test = decoded(name)
    stream = out.model.stream()
    buffer = np.empty((len(test.ch_names), 1))
    live = []
    for sample, values in enumerate(volts(test).T[:1700]):
        if sample in test.trials.cue:
            stream.cue()
        buffer[:, 0] = values
        live.extend(stream.push(buffer))
    assert_equals_offline(np.array(live), out, test)


@pytest.mark.parametrize("name", ["default", "baseline", "adaptive"])
@pytest.mark.parametrize("window", [(-2, 4), (0, 4), (0.5, 4)])
def test_trials_that_overlap_or_start_before_the_signal(name, window):
    timing = {"tmin": window[0], "tmax": window[1]}
    train = bcidash.from_mne(people.imagery_raw(0, n_trials=24), **timing)
    raw = people.imagery_raw(1, n_trials=4)
    raw.set_annotations(mne.Annotations([0.5, 4, 7, 12, 20, 28], 2, ["left", "right"] * 3))
    test = bcidash.from_mne(raw, **timing)
    out = bcidash.decode(train, test, name)
    live = replay(out.model, volts(test), test.trials.cue.tolist(), range(0, test.n_samples, 37))
    assert len(out.rows) == 6
    assert_equals_offline(live, out, test)


def test_bad_channels_are_pushed_but_not_used():
    train = replace(people.person(0, n_trials=12), bads=["Cz"])
    test = people.person(1, n_trials=4)
    out = bcidash.decode(train, test, "uncued")
    signal = volts(test)
    signal[test.pick(["Cz"])] = 1e9
    assert out.model.ch_names == train.ch_names
    assert_equals_offline(replay(out.model, signal), out, test)


@pytest.mark.parametrize("name", UNCUED + CUED)
def test_the_model_pickles_and_holds_no_training_signal(name):
    out, test = decoded(name)
    stored = pickle.dumps(out.model)
    assert len(stored) < 150_000  # the training signal has 1.3 MB
    assert b"Recording" not in stored and b"Calibration" not in stored
    cues = test.trials.cue.tolist()
    first = replay(out.model, volts(test), cues)
    assert_allclose(replay(pickle.loads(stored), volts(test), cues), first, atol=1e-12)
    assert pickle.dumps(out.model) == stored  # a stream does not change its model


@pytest.mark.parametrize("name", ["uncued", "uncued-baseline", "default"])
def test_a_refused_chunk_leaves_the_stream_untouched(name):
    out, test = decoded(name)
    signal = volts(test)[:, :800]
    chunk = volts(people.person(2, n_trials=4))[:, :20]
    refused = [
        (chunk[:-1], r"shape \(8, n_samples\).*ch_names"),
        (chunk.T, r"chunk\.T"),
        (chunk[:, 0], "single sample"),
        (chunk[None], "shape"),
        ("signal", "array of real numbers"),
        (None, "array of real numbers"),
        (chunk.astype(complex), "complex"),
        ([[0.0]] * 7 + [[0.0, 0.0]], "array of real numbers"),
        (chunk * 1e6, "volts"),
        (chunk[:, :1] * 1e6, "volts"),
        (chunk * 1e3, "volts"),
        (chunk * 1e-6, "volts"),
    ]
    stream = out.model.stream()
    live = []
    for start in (0, 400):
        if start:
            stream.cue()
        for bad, message in refused:
            with pytest.raises(bcidash.DataError, match=f"`chunk`.*{message}"):
                stream.push(bad)
        assert stream.push(chunk[:, :0]).shape == (0,)
        live.extend(stream.push(signal[:, start : start + 400]))
    assert_array_equal(live, replay(out.model, signal, [400]))


def test_a_spike_or_a_flat_signal_is_not_taken_for_a_wrong_unit():
    out, test = decoded("uncued")
    signal = volts(test)[:, :100]
    signal[:, 52] += 0.06
    signal[:, 70:90] = 0
    assert np.isfinite(replay(out.model, signal, cuts=range(0, 100, 5))).all()


@pytest.mark.parametrize("name", UNCUED + CUED)
@pytest.mark.parametrize("missing", [np.nan, np.inf])
def test_the_output_recovers_after_a_dropout(name, missing):
    out, _ = decoded(name)
    test = people.person(3, n_trials=6)
    signal = volts(test)
    with_dropout = signal.copy()
    with_dropout[:, :10] = with_dropout[:, 350:500] = missing
    cues = test.trials.cue.tolist()
    whole, recovered = (replay(out.model, one, cues) for one in (signal, with_dropout))
    assert np.isfinite(recovered).all() and not np.allclose(recovered, whole)
    # The adaptive decoder's level remembers the damaged trial for some ten trials.
    assert np.abs(recovered - whole)[-2000:].mean() < (0.1 if name == "adaptive" else 0.01)


def test_a_decoder_that_cannot_run_live_says_why(ii_4, iii_3b):
    fewer = replace(ii_4, trials=ii_4.trials[np.r_[:30, -10:0]])
    interleaved = replace(iii_3b, trials=iii_3b.trials[np.arange(iii_3b.rows("test")[20])])
    pair = (people.person(0, n_trials=8), people.person(1, n_trials=4))
    for out, reason in (
        (decoded("smoothed")[0], "later samples"),
        (bcidash.decode(fewer), "not known in advance"),
        (bcidash.decode(fewer, decoder="baseline"), "not known in advance"),
        (
            bcidash.decode(fewer, decoder=LinearDiscriminantAnalysis("lsqr", "auto")),
            "not known in advance",
        ),
        (bcidash.decode(interleaved, decoder="adaptive"), "has no labels"),
        (bcidash.decode(*pair, "adaptive"), "too few training trials"),
    ):
        assert "offline only" in repr(out.model)
        with pytest.raises(bcidash.DataError, match=f"cannot run live, because .*{reason}"):
            out.model.stream()


@pytest.mark.parametrize("name", ["uncued", "default", "adaptive"])
def test_the_model_of_a_cross_validation_is_fitted_on_all_trials(name):
    out, test = decoded(name)
    model = bcidash.cross_validate(people.person(0, n_trials=24), name, folds=2).model
    assert_equals_offline(replay(model, volts(test), test.trials.cue.tolist()), out, test)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["uncued", "uncued-baseline", "default", "baseline", "adaptive"])
def test_a_real_run_in_chunks_of_a_tenth_of_a_second(runs, name):
    *earlier, last = runs("S007")
    test = bcidash.read(last)
    out = bcidash.decode(bcidash.read(earlier), test, name)
    cuts = range(0, 6400, 16)
    live = replay(out.model, test.raw.get_data(), test.trials.cue.tolist(), cuts)
    assert_equals_offline(live, out, test)


def test_the_artefacts_of_a_real_headset_are_not_taken_for_a_wrong_unit(own):
    train = bcidash.read(own("headset/session6_raw.fif"))
    test = bcidash.read(own("headset/session4_raw.fif"))  # it begins with 90 mV of ringing
    out = bcidash.decode(train, test)
    with pytest.warns(UserWarning, match="was filtered"):  # these files were saved by MNE
        live = replay(out.model, volts(test), test.trials.cue.tolist(), range(0, 1000, 5))
    assert np.isfinite(live).all()
