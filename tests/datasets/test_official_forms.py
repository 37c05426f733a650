"""Every official form of the four sets, as the simulator writes it."""

import shutil
import zipfile

import matplotlib.figure
import mne
import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose, assert_array_equal

import bcidash
from bcidash.core.samples import DiskSamples
from bcidash.demo import berlin, graz
from bcidash.formats import mat
from tests import make

SHORT = {"n_trials": 8, "evaluation_seconds": 60}


def zipped(archive, paths, folder=""):
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        for path in paths:
            file.write(path, folder + path.name)
    return archive


def assert_same(first, second):
    assert_allclose(first.raw.get_data(), second.raw.get_data(), atol=1e-11)
    assert_array_equal(first.trials.cue, second.trials.cue)
    assert_array_equal(first.signs, second.signs)
    assert first.ch_names == second.ch_names


def test_iv_1_is_in_volts_with_cues_counted_from_one(tmp_path):
    variables = make.berlin(classes=("left", "foot"))
    rec = bcidash.read(make.save(tmp_path / "x.mat", variables))
    assert_allclose(rec.raw.get_data(), variables["cnt"].T * 1e-7)
    assert_allclose(rec.raw.annotations.onset, (make.CUES - 1) / 100)
    epochs = rec.epochs()
    assert (epochs.tmin, epochs.baseline, set(epochs.event_id)) == (-2, None, {"left", "foot"})
    assert_allclose(epochs["foot"].get_data()[0, :, 200], variables["cnt"][make.CUES[1] - 1] * 1e-7)


def test_mne_draws_c3_left_and_the_nose_up(calibration):
    axes = matplotlib.figure.Figure().subplots()
    names = calibration.ch_names
    mne.viz.plot_topomap(np.arange(59.0), calibration.raw.info, names=names, axes=axes, show=False)
    at = {label.get_text(): label.get_position() for label in axes.texts}
    assert at["C3"][0] < -0.02 < 0.02 < at["C4"][0]
    assert at["O1"][1] < at["Cz"][1] < at["Fz"][1]


@pytest.mark.parametrize("sfreq", [100, pytest.param(1000, marks=pytest.mark.slow)])
def test_iv_1_mat_text_and_zip_agree(tmp_path, sfreq):
    binary = berlin.write_iv_1(tmp_path / "mat", sfreq=sfreq, **SHORT)
    text = berlin.write_iv_1(tmp_path / "text", sfreq=sfreq, text=True, **SHORT)
    archive = zipped(tmp_path / "all.zip", (tmp_path / "text").iterdir())
    for one, other in zip(binary[:2], text[:2], strict=True):
        rec = bcidash.read(one)
        for again in (bcidash.read(other), bcidash.read(archive / other.name)):
            assert_same(rec, again)
            assert_array_equal(rec.target, again.target)
            assert (again.sfreq, again.simulated) == (sfreq, True)
    assert len(rec.target) == rec.n_samples
    make.refused(archive, "2 recordings", "all.zip/BCICIV")


def test_a_large_signal_stays_on_disk(tmp_path, monkeypatch):
    path = berlin.write_iv_1(tmp_path, **SHORT)[0]
    loaded = bcidash.read(path)
    monkeypatch.setattr(mat, "DISK_BYTES", 0)
    rec = bcidash.read(path)
    assert isinstance(rec.samples, DiskSamples) and not rec.raw.preload
    assert_same(rec, loaded)
    assert_allclose(rec.epochs().get_data(["C4"]), loaded.epochs().get_data(["C4"]))
    projected = (r.raw.copy().load_data().set_eeg_reference(verbose=False) for r in (rec, loaded))
    assert_allclose(*(raw.get_data() for raw in projected), atol=1e-15)
    path.write_bytes(b"gone")
    with pytest.raises(bcidash.DataError, match="changed or moved"):
        rec.data(0, 10)


def evaluation_files(folder, subject, n_samples, target):
    variables = {k: v for k, v in make.berlin().items() if k != "mrk"}
    variables["cnt"] = np.resize(variables["cnt"], (n_samples, 8))
    make.save(folder / f"BCICIV_eval_ds1{subject}_1000Hz_true_y.mat", {"true_y": target})
    return make.save(folder / f"BCICIV_eval_ds1{subject}.mat", variables)


def test_target_is_averaged_by_ten_with_nan_spreading(tmp_path):
    target = np.zeros(100_034)
    target[5000:5999] = np.nan
    target[5999:8005] = 1
    rec = bcidash.read(evaluation_files(tmp_path, "e", 10_000, target))
    assert_array_equal(rec.target[[499, 500, 599, 600, 800, 801]], [0, np.nan, np.nan, 1, 0.5, 0])
    assert (rec.trials.cue.tolist(), rec.provenance.artificial) == ([500], True)


@pytest.mark.parametrize(("subject", "scored"), [("a", 175_914), ("b", 180_000)])
def test_only_subject_a_is_cut(tmp_path, subject, scored):
    rec = bcidash.read(evaluation_files(tmp_path, subject, 180_000, np.zeros(1_800_000)))
    assert np.isfinite(rec.target).sum() == scored


def test_ii_3(demo, ii_3):
    variables = scipy.io.loadmat(demo / "ii-3/dataset_BCIcomp1.mat")
    test = ii_3.epochs("test")
    labels = scipy.io.loadmat(demo / "ii-3/labels_data_set_iii.mat")
    assert_allclose(test.get_data(), variables["x_test"].T * 1e-6)
    assert_array_equal(test.events[:, 2] == test.event_id["right"], labels["y_test"].ravel() == 2)
    assert (test.tmin, ii_3.sfreq, ii_3.positions, ii_3.paradigm.unit) == (-3, 128, None, "a.u.")
    assert list(ii_3.raw.annotations.description).count("BAD boundary") == 279


def test_without_labels_test_trials_are_unlabelled(demo, tmp_path):
    rec = bcidash.read(shutil.copy(demo / "ii-3/dataset_BCIcomp1.mat", tmp_path))
    assert list(rec.epochs("test").event_id) == ["unlabelled"]


@pytest.mark.parametrize("sfreq", [100, pytest.param(1000, marks=pytest.mark.slow)])
def test_ii_4_mat_text_and_zip_agree(tmp_path, sfreq):
    rec = bcidash.read(berlin.write_ii_4(tmp_path / "mat", sfreq=sfreq)[0])
    train, test, _ = berlin.write_ii_4(tmp_path, sfreq=sfreq, text=True)
    assert_same(rec, bcidash.read(test))
    for path in (train, test):
        zipped(tmp_path / f"{path.name}.zip", [path])
        path.unlink()
    assert_same(rec, bcidash.read(f"{train}.zip"))
    assert_allclose(rec.epochs().times[[0, -1]], [-0.62 if sfreq == 100 else -0.629, -0.13])
    assert (len(rec.epochs()), len(rec.epochs("test")), rec.positions.shape) == (316, 100, (28, 2))


@pytest.mark.slow
@pytest.mark.parametrize(("subject", "shift", "kept"), [("O3", 250, 480), ("S4", 0, 640)])
def test_gdf_and_matlab_agree_and_only_o3_is_shifted(tmp_path, subject, shift, kept):
    paths = [graz.write_iii_3b(tmp_path, subject, n_trials=640, matlab=m)[0] for m in (False, True)]
    rec, other = map(bcidash.read, paths)
    assert_allclose(rec.samples, other.samples, atol=0.002)
    assert_array_equal(rec.trials.cue, other.trials.cue)
    assert_array_equal(rec.signs, other.signs)
    assert_array_equal(
        bcidash.read(paths[0], correct=False).trials.cue[-kept:] - rec.trials.cue, shift
    )


def test_gaps_are_annotated_and_do_not_spread(iii_3b):
    gaps = [a for a in iii_3b.raw.annotations if a["description"] == "BAD_gap"]
    assert sum(round(a["duration"] * 125) for a in gaps) == np.isnan(iii_3b.samples).any(0).sum()
    filtered = iii_3b.raw.copy().filter(8, 30, verbose=False).get_data()
    assert np.abs(filtered).max() < 100e-6
    assert len(iii_3b.epochs("all", drop_bad=True)) < len(iii_3b.epochs("all")) == 480
