"""Recordings in MAT files: BNCI's, BioSig's, EEGLAB's and FieldTrip's layouts."""

import struct

import h5py
import hdf5storage
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bcidash
from bcidash.formats import limits
from tests import make
from tests.formats.writers import class_counts, content_of, events_of, noise, said

STARTS = 251 + 2000 * np.arange(4)


def save_7_3(path, variables):
    hdf5storage.savemat(str(path), variables, appendmat=False, store_python_metadata=False)
    return path


def bnci_run(n_channels, classes, fs=250):
    return {
        "X": noise(n_channels, 9000).T,
        "trial": STARTS[:, None],
        "y": np.resize(np.arange(len(classes)) + 1, 4)[:, None],
        "fs": fs,
        "classes": np.array(classes, object),
        "artifacts": np.array([[0], [1], [0], [0]]),
    }


@pytest.mark.parametrize("save", [make.save, save_7_3])
def test_bnci_2a(tmp_path, save):
    run = bnci_run(25, ["left hand", "right hand", "feet", "tongue"])
    eyes_only = run | {name: np.empty((0, 1)) for name in ("trial", "y", "artifacts")}
    path = save(tmp_path / "A01T.mat", {"data": np.array([eyes_only, run, run], object)})
    rec = bcidash.read(path, classes="all")
    assert class_counts(rec) == {"left": 2, "right": 2, "foot": 2, "tongue": 2}
    assert_array_equal(rec.trials.cue, np.r_[STARTS, STARTS + 9000] - 1 + 500)
    assert np.flatnonzero(rec.trials.rejected).tolist() == [1, 5]
    assert (len(rec.ch_names), rec.ch_names[7], rec.breaks.tolist()) == (22, "C3", [9000])
    assert_allclose(rec.raw.get_data(units="uV")[:, :9000], run["X"].T[:22])


def test_bnci_2b(tmp_path):
    runs = np.array([bnci_run(6, ["left hand", "right hand"])], object)
    rec = bcidash.read(make.save(tmp_path / "B01T.mat", {"data": runs}))
    assert (rec.classes, rec.ch_names) == (("left", "right"), ["C3", "Cz", "C4"])
    assert_array_equal(rec.trials.cue, STARTS - 1 + 750)


def test_another_bnci_set_warns_that_its_cue_is_unknown(tmp_path):
    runs = np.array([bnci_run(13, ["right hand", "feet"], 512)] * 2, object)
    rec = bcidash.read(make.save(tmp_path / "S01A.mat", {"data": runs}))
    assert class_counts(rec) == {"right hand": 4, "feet": 4}
    assert rec.trials.cue[0] == 250
    assert "when the cue comes" in rec.warnings[0]


def test_a_bnci_file_with_the_shape_of_2b_keeps_its_own_order_of_classes(tmp_path):
    runs = np.array([bnci_run(6, ["right hand", "left hand"])], object)
    rec = bcidash.read(make.save(tmp_path / "x.mat", {"data": runs}))
    assert rec.classes[rec.trials.label[0]] == "right hand"
    assert "when the cue comes" in rec.warnings[0]


def test_bnci_labels_that_are_no_classes(tmp_path):
    run = bnci_run(6, ["left", "right"]) | {"y": [1, 2, 3, 1]}
    make.refused(make.save(tmp_path / "x.mat", {"data": run}), "class numbers 1 to 2")


@pytest.mark.parametrize("units", [["?"] * 3, ["?", "uV", ""], ["-"] * 3])
def test_biosig_units_that_say_nothing(tmp_path, units):
    header = {"SampleRate": 100, "Label": np.array(["C3", "Cz", "C4"], object)}
    header |= {"PhysDim": np.array(units, object)}
    header |= {"EVENT": {"POS": [401, 1201, 2001], "TYP": [769, 770, 769]}}
    content = content_of(make.save(tmp_path / "x.mat", {"s": noise(3, 2000).T, "h": header}))
    assert_array_equal(content.samples, noise(3, 2000))
    assert events_of(content) == [(400, "769"), (1200, "770")]
    assert said(content, "µV") and said(content, "One marker lies outside")


def struct_array(**fields):
    rows = list(zip(*fields.values(), strict=True))
    return np.array(rows, [(name, object) for name in fields])[None]


def eeglab(n_events=4):
    latencies = 401.0 + 800 * np.arange(n_events) if n_events < 10 else 1.0 + np.arange(n_events)
    return {
        "nbchan": 3.0,
        "trials": 1.0,
        "pnts": 12_000.0,
        "srate": 100.0,
        "xmin": 0.0,
        "xmax": 119.99,
        "data": noise(3, 12_000),
        "chanlocs": struct_array(labels=["C3", "Cz", "C4"]),
        "event": struct_array(type=np.resize(["l", "r"], n_events).tolist(), latency=latencies),
    }


def assert_is_eeglab_example(path):
    rec = bcidash.read(path)
    assert (rec.ch_names, rec.classes) == (["C3", "Cz", "C4"], ("l", "r"))
    assert rec.trials.cue.tolist() == [400, 1200, 2000, 2800]
    assert_allclose(rec.raw.get_data(units="uV"), noise(3, 12_000), atol=1e-5)


@pytest.mark.parametrize("is_nested", [True, False])
@pytest.mark.parametrize("has_fdt", [True, False])
def test_eeglab_in_mat_7_3(tmp_path, is_nested, has_fdt):
    eeg = eeglab()
    if has_fdt:
        eeg["data"].astype("<f4").T.tofile(tmp_path / "x.fdt")
        eeg["data"] = "x.fdt"
    assert_is_eeglab_example(save_7_3(tmp_path / "x.set", {"EEG": eeg} if is_nested else eeg))


@pytest.mark.parametrize("matrix_class", [16, 17], ids=["function handle", "object"])
@pytest.mark.parametrize("is_nested", [True, False])
def test_eeglab_with_a_field_that_only_matlab_understands(tmp_path, matrix_class, is_nested):
    eeg = eeglab() | {"etc": {"callback": np.uint16([1, 2, 3])}}
    path = make.save(tmp_path / "x.set", {"EEG": eeg} if is_nested else eeg)
    flags = struct.pack("<III", 6, 8, 11)
    assert path.read_bytes().count(flags) == 1
    path.write_bytes(path.read_bytes().replace(flags, struct.pack("<III", 6, 8, matrix_class)))
    assert_is_eeglab_example(path)


@pytest.mark.slow
def test_eeglab_with_12000_events(tmp_path):
    eeg = eeglab(12_000)
    eeg["urevent"] = struct_array(**{f"field{i}": [0.0] * 12_000 for i in range(16)})
    assert len(content_of(make.save(tmp_path / "x.set", {"EEG": eeg})).annotations) == 12_000


@pytest.mark.parametrize("save", [make.save, save_7_3])
@pytest.mark.parametrize(("limit", "words"), [("MAT_ELEMENTS", "arrays"), ("MAT_DEPTH", "nesting")])
def test_a_limit_is_named_and_not_called_damage(tmp_path, monkeypatch, save, limit, words):
    path = save(tmp_path / "x.set", {"EEG": eeglab()})
    monkeypatch.setattr(limits, limit, 1)
    make.refused(path, "over the limit", words)


@pytest.mark.parametrize("way", ["external storage", "external link", "unnamed data set"])
def test_mat_7_3_takes_no_values_from_another_file(tmp_path, way):
    secret = tmp_path / "secret.bin"
    noise(3, 12_000).T.tofile(secret)
    path = save_7_3(tmp_path / "x.set", {"EEG": eeglab()})
    with h5py.File(path, "r+") as file:
        del file["EEG/data"]
        stored_elsewhere = {"shape": (12_000, 3), "dtype": "f8", "external": str(secret)}
        if way == "external link":
            file["EEG/data"] = h5py.ExternalLink(str(secret), "data")
        elif way == "external storage":
            file.create_dataset("EEG/data", **stored_elsewhere)
        else:
            # A group that holds itself outlives its name, and keeps the data set alive.
            hidden = file.create_group("hidden")
            hidden["itself"] = hidden
            signal = hidden.create_dataset("signal", **stored_elsewhere)
            signal.attrs["MATLAB_class"] = np.bytes_("double")
            cell = file.create_dataset("EEG/data", data=[[signal.ref]], dtype=h5py.ref_dtype)
            cell.attrs["MATLAB_class"] = np.bytes_("cell")
            del file["hidden"]
    make.refused(path, "refers to other files")


def cell(items):
    array = np.empty(len(items), object)
    array[:] = list(items)
    return array


@pytest.mark.parametrize("save", [make.save, save_7_3])
@pytest.mark.parametrize("n_trials", [1, 6])
def test_fieldtrip(tmp_path, save, n_trials):
    trials = noise(3 * n_trials, 500).reshape(n_trials, 3, 500)
    structure = {"label": cell(["C3", "Cz", "C4"]), "trial": cell(trials)}
    structure["time"] = cell([np.arange(-100, 400) / 100] * n_trials)
    structure["trialinfo"] = np.resize([[7.0, 0.5], [3.0, 0.6]], (n_trials, 2))
    rec = bcidash.read(save(tmp_path / "x.mat", {"cleaned": structure}))
    assert (rec.sfreq, rec.ch_names) == (100, ["C3", "Cz", "C4"])
    if n_trials == 1:
        assert_allclose(rec.raw.get_data(units="uV"), trials[0])
    else:
        assert [rec.class_name(label) for label in rec.trials.label] == ["7", "3"] * 3
        assert_allclose(rec.epochs().get_data(units="uV"), trials)
        assert rec.epochs().tmin == -1
