"""Unusual but intact EDF, GDF and BrainVision files are read, with the right values."""

import struct

import edfio
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bcidash
from tests import make
from tests.formats.writers import (
    class_counts,
    content_of,
    events_of,
    noise,
    said,
    write_edf,
    write_float_gdf,
    write_table,
)

SIGNAL = np.rint(noise(3, 6400))
MOTOR = dict(zip(["C3", "Cz", "C4"], SIGNAL, strict=True))
GRAZ_CUES = [(640, 769), (1920, 770), (3200, 769), (4480, 770)]
FLOAT = np.finfo("f4")


def microvolts(rec):
    return rec.raw.get_data(units="uV")


@pytest.mark.parametrize(
    ("n_records", "n_cut", "n_samples"),
    [(-1, 0, 6400), (-1, 250, 6300), (0, 250, 6300), (10, 0, 6400), (64, 600, 6300)],
)
def test_edf_whose_number_of_records_is_missing_or_wrong(tmp_path, n_records, n_cut, n_samples):
    path = write_edf(tmp_path / "x.edf", MOTOR, 100, n_records)
    path.write_bytes(path.read_bytes()[: -n_cut or None])
    rec = bcidash.read(path)
    assert_allclose(microvolts(rec), SIGNAL[:, :n_samples], atol=1e-9)
    assert said(rec, "header")


def test_edf_that_is_padded_with_zero_bytes(tmp_path):
    channels = MOTOR | {"EMG": SIGNAL[0]}
    rec = bcidash.read(write_edf(tmp_path / "x.edf", channels, 100, padding="\0", unit="mV"))
    assert rec.ch_names == list(MOTOR)
    assert_allclose(microvolts(rec), 1000 * SIGNAL, atol=1e-6)


@pytest.mark.parametrize(("encoding", "is_noted"), [("utf-8", False), ("latin-1", True)])
def test_edf_annotations_in_another_encoding(tmp_path, encoding, is_noted):
    signal = edfio.EdfSignal(SIGNAL[0], 100, label="C3", physical_dimension="uV")
    marks = [edfio.EdfAnnotation(5 + 10 * i, 0, ("Füße", "Hand")[i % 2]) for i in range(4)]
    path = tmp_path / "x.edf"
    edfio.Edf([signal], annotations=marks).write(path)
    old = "Füße\x14".encode()
    new = "Füße\x14".encode(encoding).ljust(len(old), b"\0")
    path.write_bytes(path.read_bytes().replace(old, new))
    rec = bcidash.read(path)
    assert rec.classes == ("Füße", "Hand")
    assert said(rec, "not in UTF-8") == is_noted


@pytest.mark.parametrize("way", ["EDF", "CSV", "MNE"])
def test_emotiv(tmp_path, way):
    tick = np.arange(128 * 50)
    names = ["TIME_STAMP_s", "OR_TIME_STAMP_s", "OR_TIME_STAMP_ms", "COUNTER", "INTERPOLATED"]
    names += ["RAW_CQ", "BATTERY_PERCENT", "FwBufferSize", "CQ_C3", "EQ_C3", "EQ_OVERALL"]
    columns = dict.fromkeys(names, tick % 100) | {name: row + 4200 for name, row in MOTOR.items()}
    markers = np.zeros((3, len(tick)), int)
    markers[:, [128, 512]] = [[1, -1], [2, 2], [3, 3]]  # a baseline
    cues = 128 * (10 + 8 * np.arange(4))
    for number, (cue, value) in enumerate(zip(cues, [10, 20, 20, 10], strict=True), 2):
        markers[:, [cue, cue + 384]] = [[number, -number], [2, 2], [value, value]]
    columns |= dict(zip(["MarkerIndex", "MarkerType", "MarkerValueInt"], markers, strict=True))
    if way == "CSV":
        columns = {f"EEG.{name}" if name in MOTOR else name: row for name, row in columns.items()}
        preamble = ["title:x, sampling rate:eeg_128;mot_32, samples:6400"]
        rec = bcidash.read(write_table(tmp_path / "x.csv", columns, preamble=preamble))
    elif way == "EDF":
        rec = bcidash.read(write_edf(tmp_path / "x.edf", columns, 128))
    else:
        path = write_edf(tmp_path / "x.edf", columns, 128)
        rec = bcidash.from_mne(mne.io.read_raw_edf(path, verbose="error"))
    assert (rec.ch_names, rec.sfreq) == (list(MOTOR), 128)
    assert class_counts(rec) == {"10": 2, "20": 2}
    assert_array_equal(rec.trials.cue, cues)
    assert_array_equal(rec.trials.duration, 3)


@pytest.mark.parametrize(
    "limits",
    [(-FLOAT.max, FLOAT.max), (-FLOAT.max / 2, FLOAT.max / 2), (FLOAT.tiny, FLOAT.max), (-1, 1)],
)
def test_gdf_floats_with_equal_ranges_are_neither_scaled_nor_saturated(tmp_path, limits):
    path = write_float_gdf(tmp_path / "x.gdf", SIGNAL, GRAZ_CUES, limits, limits)
    assert_array_equal(content_of(path).samples, SIGNAL)


def test_gdf_floats_with_other_ranges_are_scaled(tmp_path):
    path = write_float_gdf(tmp_path / "x.gdf", 1000 * SIGNAL, GRAZ_CUES, (-99, 99), (-99e3, 99e3))
    assert_allclose(content_of(path).samples, SIGNAL)


@pytest.mark.parametrize("code", [769, 32770])
def test_gdf_with_a_marker_past_the_end(tmp_path, code):
    events = [*GRAZ_CUES, (6400, code)]
    rec = bcidash.read(write_float_gdf(tmp_path / "x.gdf", SIGNAL, events, (-1, 1), (-1, 1)))
    assert class_counts(rec) == {"left": 2, "right": 2}
    assert said(rec, "outside the signal")


def test_gdf_that_was_never_closed(tmp_path):
    path = write_float_gdf(tmp_path / "x.gdf", SIGNAL, GRAZ_CUES, (-1, 1), (-1, 1))
    stored = bytearray(path.read_bytes()[:-100])
    struct.pack_into("<q", stored, 236, -1)
    path.write_bytes(stored)
    content = content_of(path)
    assert_array_equal(content.samples, SIGNAL[:, :-128])
    assert events_of(content) == [] and said(content, "not closed")


def brainvision(folder, n_samples=6400):
    raw = make.raw(noise(5, n_samples), names=make.NAMES[:5], classes=("1", "2"))
    return make.brainvision(folder / "x.vhdr", raw), raw


@pytest.mark.parametrize("position", [6401, 6402, 6500, 9000])
def test_brainvision_with_a_marker_past_the_end(tmp_path, position):
    path, raw = brainvision(tmp_path)
    with path.with_suffix(".vmrk").open("a") as file:
        file.write(f"Mk99=Comment,stop,{position},1,0\n")
    rec = bcidash.read(path)
    assert len(rec.trials) == 7
    assert_allclose(rec.raw.get_data(), raw.get_data(), atol=1e-10)


@pytest.mark.parametrize("n_samples", [6400, 6401])  # only the first also divides without it
@pytest.mark.parametrize("suffix", [".ahdr", ".vhdr"])
def test_the_v_amp_has_one_more_column_than_its_header_says(tmp_path, n_samples, suffix):
    path, raw = brainvision(tmp_path, n_samples)
    stored = np.fromfile(tmp_path / "x.eeg", "<f4").reshape(n_samples, 5)
    np.column_stack([stored, np.zeros(n_samples, "<f4")]).tofile(tmp_path / "x.eeg")
    header = path.read_text("utf-8").replace("Data Exchange Header", "V-Amp Data Header")
    path.unlink()
    path.with_suffix(suffix).write_text(header.replace("x.vmrk", "x.amrk"), "utf-8")
    (tmp_path / "x.vmrk").rename(tmp_path / "x.amrk")
    rec = bcidash.read(tmp_path / "x.eeg")
    assert_allclose(rec.raw.get_data(), raw.get_data(), atol=1e-10)
    assert len(rec.trials) == 7
