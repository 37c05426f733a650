"""XDF: the choice of streams, and markers placed by their time stamps."""

import gzip
import struct
import tracemalloc
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import bcidash
from bcidash.formats import limits
from tests import make
from tests.formats.writers import (
    class_counts,
    content_of,
    events_of,
    noise,
    said,
    write_xdf,
    xdf_chunk,
    xdf_stream,
)

N = 6000
SIGNAL = noise(3, N)
#: The amplifier declares 100 Hz, and is 0.4 % faster: 0.24 s by the end.
TIMES = 5000 + np.arange(N) / 100.4
CUES = 400 + 800 * np.arange(7)
NAMES = ["1", "2", "1", "2", "2", "1", "2"]
EXPECTED = list(zip(CUES.tolist(), NAMES, strict=True))
MOTOR = [{"label": name, "unit": "microvolts", "type": "EEG"} for name in ("C3", "Cz", "C4")]


def eeg(times=TIMES, values=SIGNAL, rate=100, channels=MOTOR):
    return xdf_stream(1, "EEG", times, values, rate, channels)


def markers(times=TIMES):
    """Return markers as MATLAB sends them, from a computer whose clock is 70 s behind."""
    texts = [f"{name}.000000000000000" for name in NAMES]
    return xdf_stream(2, "Markers", times[CUES] - 70, texts, clock_offset=70)


@pytest.mark.parametrize("name", ["x.xdf", "x.xdfz"])
def test_markers_follow_the_time_stamps_not_the_declared_rate(tmp_path, name):
    path = write_xdf(tmp_path / name, markers(), eeg())
    if name == "x.xdfz":
        path.write_bytes(gzip.compress(path.read_bytes()))
    rec = bcidash.read(path)
    assert (rec.sfreq, rec.ch_names, rec.warnings) == (100, ["C3", "Cz", "C4"], ())
    assert class_counts(rec) == {"1": 3, "2": 4}
    assert_array_equal(rec.trials.cue, CUES)
    assert_allclose(rec.raw.get_data(units="uV"), SIGNAL)


def test_jitter_and_lost_packets_do_not_move_the_markers(tmp_path):
    times = TIMES + 0.6 * (np.arange(N) >= 2400)
    jittered = times + np.random.default_rng(1).normal(0, 0.02, N)
    content = content_of(write_xdf(tmp_path / "x.xdf", markers(times), eeg(jittered)))
    assert_allclose([sample for sample, _ in events_of(content)], CUES, atol=1)


def test_a_pause_is_a_boundary_and_a_marker_within_it_is_left_out(tmp_path):
    times = TIMES + 30 * (np.arange(N) >= 2400)
    during = xdf_stream(3, "Markers", times[2399] + np.arange(1, 5), list("abab"))
    content = content_of(write_xdf(tmp_path / "x.xdf", markers(times), eeg(times), during))
    assert events_of(content) == sorted([*EXPECTED, (2400, "boundary")])
    assert said(content, "4 markers lie outside")


def test_a_large_stream_of_spectra_is_not_the_eeg(tmp_path):
    spectra = xdf_stream(3, "EEG", TIMES[::4], noise(125, N // 4), 25)
    rec = bcidash.read(write_xdf(tmp_path / "x.xdf", markers(), spectra, eeg()))
    assert rec.ch_names == ["C3", "Cz", "C4"]


def test_the_spare_input_of_a_muse_is_not_eeg(tmp_path):
    labels = [{"label": name, "type": "EEG"} for name in ("TP9", "TP10", "Right AUX")]
    rec = bcidash.read(write_xdf(tmp_path / "x.xdf", markers(), eeg(channels=labels)))
    assert rec.ch_names == ["TP9", "TP10"]


def test_other_streams_are_left_out(tmp_path):
    pings = xdf_stream(3, "Markers", TIMES[::20], ["ping"] * 300)
    audio = xdf_stream(4, "Audio", TIMES, noise(8, N), 100)
    content = content_of(write_xdf(tmp_path / "x.xdf", pings, audio, eeg(), markers()))
    assert events_of(content) == EXPECTED
    assert_array_equal(content.samples, SIGNAL)
    assert said(content, "stream3") and said(content, "stream4")


@pytest.mark.parametrize("is_regular", [False, True])
def test_numeric_markers(tmp_path, is_regular):
    values = np.zeros((1, N))
    values[0, CUES] = values[0, CUES + 1] = np.array(NAMES, float)
    sent = slice(None) if is_regular else CUES
    stream = xdf_stream(2, "Markers", TIMES[sent], values[:, sent], 100 * is_regular)
    assert events_of(content_of(write_xdf(tmp_path / "x.xdf", eeg(), stream))) == EXPECTED


def test_channels_by_their_unit_and_type(tmp_path):
    trigger = np.zeros(N)
    trigger[CUES] = np.array(NAMES, float)
    described = [{"label": "C3", "unit": "V"}, {"label": "C4", "unit": "millivolts"}]
    described += [{"label": "Fp1", "type": "EOG"}, {"label": "TRG"}]
    values = np.vstack([SIGNAL / [[1e6], [1e3], [1]], trigger])
    rec = bcidash.read(write_xdf(tmp_path / "x.xdf", eeg(values=values, channels=described)))
    assert_allclose(rec.raw.get_data(units="uV"), SIGNAL[:2])
    assert_array_equal(rec.trials.cue, CUES)


def test_a_packet_counter_is_no_channel_and_the_rest_can_be_named(tmp_path):
    values = np.vstack([2 * np.arange(N) % 256, SIGNAL])
    path = write_xdf(tmp_path / "x.xdf", eeg(values=values, channels=()))
    assert content_of(path).ch_names == ["Ch1", "Ch2", "Ch3"]
    content = content_of(path, ch_names=["C3", "Cz", "C4"])
    assert content.ch_names == ["C3", "Cz", "C4"]
    assert_array_equal(content.samples, SIGNAL)


@pytest.mark.parametrize("declared", [0, 250])
def test_a_rate_that_is_missing_or_wrong(tmp_path, declared):
    content = content_of(write_xdf(tmp_path / "x.xdf", eeg(rate=declared), markers()))
    assert content.sfreq == 100
    assert said(content, "so 100 Hz is used")
    assert events_of(content) == EXPECTED


def test_a_file_that_was_not_closed(tmp_path):
    path = write_xdf(tmp_path / "x.xdf", markers(), eeg())
    path.write_bytes(path.read_bytes()[:-1000])
    content = content_of(path)
    assert_array_equal(content.samples, SIGNAL[:, :5500])
    assert said(content, "cut short")


def test_a_chunk_that_claims_too_much_is_skipped_without_allocating(tmp_path):
    claim = xdf_chunk(3, struct.pack("<IBI", 2, 4, 2**31))
    path = write_xdf(tmp_path / "x.xdf", eeg(), markers(), claim, xdf_stream(3, "x", [0], ["a"]))
    content_of(write_xdf(tmp_path / "warm.xdf", eeg(), markers()))
    tracemalloc.start()
    try:
        content = content_of(path)
        assert tracemalloc.get_traced_memory()[1] < 2**23
    finally:
        tracemalloc.stop()
    assert events_of(content) == EXPECTED
    assert "damaged" in content.warnings[0]


def test_no_eeg_stream(tmp_path):
    make.refused(write_xdf(tmp_path / "x.xdf", markers()), "no EEG stream", "stream2")


@pytest.mark.parametrize("limit", ["VALUES", "CHANNELS", "EVENTS"])
def test_limits(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 2)
    make.refused(write_xdf(tmp_path / "x.xdf", eeg(), markers()), "limit")


@settings(max_examples=60)
@given(damage=st.lists(st.tuples(st.integers(4, 1500), st.integers(0, 255)), max_size=4))
def test_damage_gives_a_recording_or_a_data_error(tmp_path, damage):
    path = write_xdf(tmp_path / "x.xdf", markers(), eeg(TIMES[:600], SIGNAL[:, :600]))
    content = bytearray(path.read_bytes())
    for position, value in damage:
        content[position] = value
    path.write_bytes(content)
    with suppress(bcidash.DataError):
        assert np.isfinite(bcidash.read(path).raw.get_data()).all()


def test_the_real_session(own):
    rec = bcidash.read(own("lsl/session.xdf"), classes="all")
    assert class_counts(rec) == {"1": 20, "2": 20, "3": 20}
    assert (rec.sfreq, len(rec.ch_names), rec.n_samples) == (125, 15, 54_965)
