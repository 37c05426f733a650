"""The decoders' stateful steps equal their plain formulas, however the signal is cut."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from bcidash.decoding.decoders import filtering, markov
from bcidash.decoding.decoders.steps import SampleAndHold, process_in_chunks

CHUNK_SIZES = [1, 64, 1000]


@pytest.mark.parametrize("size", CHUNK_SIZES)
@pytest.mark.parametrize(
    ("order", "band", "sfreq"),
    [
        (4, (8, 30), 100),
        (4, (10, 10.5), 1000),
        (3, (10, 42), 100),
        (2, (0, 3), 125),
        (1, (25, np.inf), 100),
    ],
)
def test_butterworth(order, band, sfreq, size):
    data = np.random.default_rng(0).normal(size=(2, 3, 1100 if size > 1 else 50))
    edges = [edge for edge in band if 0 < edge < np.inf]
    kind = "bandpass" if len(edges) == 2 else "highpass" if band[0] else "lowpass"
    sections = signal.butter(order, np.squeeze(edges), kind, fs=sfreq, output="sos")
    expected = signal.sosfilt(sections, data)
    double = process_in_chunks(filtering.butterworth(order, band, sfreq), data, size)
    assert_allclose(double, expected, atol=1e-11)
    single = process_in_chunks(filtering.butterworth(order, band, sfreq), data.astype("f4"), size)
    assert single.dtype == "f4"
    assert_allclose(single, expected, atol=1e-5)


@pytest.mark.parametrize("size", CHUNK_SIZES)
def test_exponential_mean(size):
    data = np.random.default_rng(0).normal(size=(200, 2))
    plain = [np.average(data[:n], 0, np.exp(np.arange(n) / 30)) for n in range(1, 201)]
    found = process_in_chunks(filtering.ExponentialMean(30), data.T, size)
    assert_allclose(found.T, plain, atol=1e-12)


@pytest.mark.parametrize("size", CHUNK_SIZES)
def test_decimator(size):
    data = np.random.default_rng(0).normal(size=(2, 203))
    plain = signal.lfilter(signal.firwin(41, 0.18), 1, data)[:, ::5]
    assert_allclose(process_in_chunks(filtering.Decimator(5), data, size), plain, atol=1e-6)


@pytest.mark.parametrize("size", [1, 2, 5])
def test_dropouts_hold_the_last_value(size):
    data = np.array([[np.nan, 1, np.nan, np.nan, 4], [5, np.nan, 7, 8, np.nan]])
    filled = process_in_chunks(filtering.FillDropouts(), data, size)
    assert filled.tolist() == [[0, 1, 1, 1, 4], [5, 5, 7, 8, 8]]
    assert np.isnan(data).sum() == 5


@pytest.mark.parametrize("size", [1, 2, 4, 10])
def test_sample_and_hold(size):
    class FrameSums:
        def process(self, chunk):
            return chunk.reshape(-1, 3).sum(axis=1)

    output = process_in_chunks(SampleAndHold(FrameSums(), 2, 3), np.arange(10.0)[None], size)
    assert output.tolist() == [0, 0, 3, 3, 3, 12, 12, 12, 21, 21]


def test_the_markov_model_equals_a_sum_over_all_paths():
    evidence = np.random.default_rng(0).normal(0, 2, (4, 1, 3))
    step = markov.transitions()
    paths = np.array(list(product(range(len(step)), repeat=4)))
    states = paths // markov.STAGES
    prior = np.array([0.25, 0.5, 0.25])[states[:, 0]] * step[paths[:, :-1], paths[:, 1:]].prod(1)
    so_far = prior[:, None] * np.exp(evidence[np.arange(4), 0, states].cumsum(axis=1))
    forward = markov.ForwardFilter()
    in_two_chunks = np.vstack([forward.process(evidence[:3]), forward.process(evidence[3:])])
    for found, odds in ((in_two_chunks, so_far), (markov.smoothed_state(evidence), so_far[:, -1:])):
        expected = (odds * markov.STATES[states]).sum(axis=0) / odds.sum(axis=0)
        assert_allclose(found[:, 0], expected)


def test_the_markov_model_survives_evidence_against_every_path():
    evidence = np.resize([[[900.0, 0, -900]], [[-900, 0, 900]]], (5000, 1, 3))
    assert np.abs(markov.smoothed_state(evidence)).max() <= 1
