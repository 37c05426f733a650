"""The competitions' scores equal their formulas, and the values of independent sources."""

import zipfile
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.io import loadmat, savemat

import bcidash
from bcidash.datasets import ii_3, iii_3b
from bcidash.decoding.scoring import scores, uncertainty, wording
from benchmarks import scores as benchmark


def test_equal_to_biosig(reference):
    with np.load(reference("biosig-scores.npz")) as file:
        given = dict(file)
    labels = 2 * given["labels"].ravel().astype(int) - 3
    times = given["trial_time"].ravel() - 3
    curves = scores.curves(given["output"], labels)
    assert_allclose(curves.mi, given["mi"].ravel(), rtol=0, atol=1e-9)
    assert_allclose(curves.error, given["error"].ravel(), rtol=0, atol=1e-9)
    found = scores.trial_scores(given["output"], labels, times, iii_3b.PARADIGM)
    assert found["steepness"] == pytest.approx(given["steepness"].item(), abs=1e-9)
    assert found["steepness_time"] + 3 == pytest.approx(given["steepness_time"].item(), abs=1e-9)


def test_formulas_by_hand():
    found = scores.curves(np.array([[-2.0], [0], [1], [3], [np.nan]]), np.array([-1, -1, 1, 1, 1]))
    snr = (2 + 1) ** 2 / (4 * np.var([2, 0, 1, 3], ddof=1))
    assert_allclose([found.error[0], found.snr[0], found.mi[0]], [1 / 8, snr, np.log2(1 + snr) / 2])


def test_the_two_criteria():
    labels = np.tile([-1, 1], 50)
    times = np.array([0.25, 1, 2, 4])
    output = np.random.default_rng(0).normal(size=(100, 1)) + labels[:, None] * [9, -8, 2, 3]
    mi = scores.curves(output, labels).mi
    steepest = scores.trial_scores(output, labels, times, iii_3b.PARADIGM)
    assert steepest["steepness"] == pytest.approx(mi[2] / 2)  # not too early, nor inverted
    ratio = scores.trial_scores(output, labels, times, replace(ii_3.PARADIGM, scored=(2, 6)))
    assert ratio["steepness"] == pytest.approx(mi[3] / 4)


def test_squared_error_leaves_out_transients():
    found = scores.squared_error(np.array([0.5, 1, -1, 0]), np.array([1, np.nan, 0, 0]))
    assert found == pytest.approx({"mse": 1.25 / 3, "zero_mse": 1 / 3})


def test_wilson_equals_scipy():
    assert_allclose(
        uncertainty.wilson(0.84, 100), stats.binomtest(84, 100).proportion_ci(method="wilson")
    )


def test_more_than_one_bit_is_explained(demo):
    out = bcidash.decode(bcidash.example("ii-3", simulated=True))
    sure = replace(out, output=out.truth[:, None] + 0.01 * out.output)
    assert sure.score["max_mi"] > 1 > out.score["max_mi"]
    assert ["at most 1 bit" in " ".join(wording.caveats(one)) for one in (sure, out)] == [
        True,
        False,
    ]
    notes = bcidash.plots.scores.build([sure, replace(sure, name="twin"), out]).notes
    (note,) = [note for note in notes if "at most 1 bit" in note]
    assert note.startswith("default and twin: ")


@pytest.mark.parametrize("sfreq", [100, pytest.param(1000, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("subject", "published"), [("a", 0.507), ("b", 0.515), ("f", 0.491), ("g", 0.524)]
)
def test_a_constant_0_gets_its_published_iv_1_score(reference, tmp_path, subject, published, sfreq):
    """The figures are from Tangermann and others (2012). The signal is noise, and plays no part."""
    with zipfile.ZipFile(reference("iv-1-true_labels.zip")) as archive:
        target = archive.extract(f"BCICIV_eval_ds1{subject}_1000Hz_true_y.mat", tmp_path)
    n_samples = loadmat(target)["true_y"].size * sfreq // 1000
    noise = np.random.default_rng(0).integers(-200, 200, (n_samples, 2), dtype=np.int16)
    about = {
        "fs": sfreq,
        "classes": np.array(["left", "right"], object),
        "clab": np.array(["C3", "C4"], object),
        "xpos": [[-0.42], [0.42]],
        "ypos": [[0.0], [0.0]],
    }
    signal = tmp_path / f"BCICIV_eval_ds1{subject}{'_1000Hz' if sfreq == 1000 else ''}.mat"
    savemat(signal, {"cnt": noise, "nfo": about})
    savemat(tmp_path / "result.mat", {"result": np.zeros(n_samples)})
    score = bcidash.read_result(tmp_path / "result.mat", bcidash.read(signal, labels=target)).score
    assert round(score["mse"], 3) == round(score["zero_mse"], 3) == published


def test_the_official_ratio_on_the_real_excerpt_of_ii_3(reference):
    train, test = benchmark.ii_3_excerpt(
        reference("ii-3-seconds-3.5-to-8.mat"), reference("labels_data_set_iii.mat")
    )
    default = bcidash.decode(train, test).score
    baseline = bcidash.decode(train, test, "baseline").score
    assert (round(default["steepness"], 2), round(baseline["steepness"], 2)) == (0.16, 0.30)
    assert default["min_error"] < baseline["min_error"] and default["max_mi"] > baseline["max_mi"]


def test_the_benchmark_takes_a_list_of_subjects(tmp_path, monkeypatch, capsys):
    for subject in (1, 11, 12):
        for run in (3, 4, 7, 8, 11, 12):
            (tmp_path / f"S{subject:03}R{run:02}.edf").touch()
    monkeypatch.setenv("BCIDASH_DATA", str(tmp_path))
    chosen = benchmark.physionet_files(benchmark.subject_numbers("S011-S012"))
    assert [runs[4].name for runs in chosen] == ["S011R04.edf", "S012R04.edf"]
    assert len(benchmark.physionet_files([])) == 3
    monkeypatch.setattr(benchmark.mne, "set_log_level", lambda level: None)
    benchmark.main(["--subjects", "1", "11-14"])
    assert capsys.readouterr().out.count("of S013, S014 of eegmmidb") == 2
