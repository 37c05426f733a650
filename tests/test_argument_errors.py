"""A newcomer's mistakes get a DataError with the remedy, or a warning at the score."""

import shutil

import numpy as np
import pytest
from sklearn.svm import LinearSVC

import bcidash
from bcidash import plots, widgets
from bcidash.demo.cache import write_demo
from tests import make


@pytest.fixture(scope="module")
def out(ii_3):
    return bcidash.decode(ii_3)


@pytest.mark.parametrize(
    ("mistake", "remedy"),
    [
        (lambda rec, out: bcidash.erds(rec.raw), "from_mne"),
        (lambda rec, out: bcidash.erds(rec, reference="average"), "spatial="),
        (lambda rec, out: bcidash.decode("O3VR.gdf"), "bcidash.read"),
        (lambda rec, out: bcidash.decode(rec, "baseline"), "decoder="),
        (lambda rec, out: bcidash.decode(rec, band=(8, 13)), "`band` cannot be set"),
        (lambda rec, out: bcidash.classify(rec.raw), "from_mne"),
        (lambda rec, out: bcidash.classify(rec, "csp-lda"), "pipeline="),
        (lambda rec, out: bcidash.classify(rec, pipeline="csp"), "csp-lda"),
        (lambda rec, out: bcidash.classify(rec, pipeline=LinearSVC), "scikit-learn classifier"),
        (
            lambda rec, out: bcidash.classify(rec, window=(500, 2500)),
            "the trial's -3 to 6 s",
        ),
        (lambda rec, out: bcidash.classify(rec, window=2), "`window` must be"),
        (lambda rec, out: bcidash.classify(rec, window=(1, 1.01)), "at least 5 samples"),
        (lambda rec, out: bcidash.classify(rec, band="mu"), "in Hz"),
        (lambda rec, out: bcidash.classify(rec, others="S002R04.edf"), "bcidash.read"),
        (lambda rec, out: bcidash.classify(rec, rec.blinded(), folds=5), "Leave out one"),
        (
            lambda rec, out: bcidash.classify(rec, folds=5, seed=-1),
            "`seed` must be a non-negative integer",
        ),
        (lambda rec, out: bcidash.accuracy_grid(rec, windows=(1, 3)), "from, to"),
        (lambda rec, out: bcidash.decode(rec, decoder="uncued"), "needs a continuous signal"),
        (lambda rec, out: bcidash.score_predictions(rec, [0, 1]), "bcidash.read"),
        (lambda rec, out: bcidash.read(rec.path, np.ones(140)), "path of a file"),
        (lambda rec, out: bcidash.write_result("r.txt", out), "`out` must be"),
        (lambda rec, out: plots.output(rec), "output of bcidash.decode"),
        (lambda rec, out: plots.topography(out), "bcidash.read"),
        (lambda rec, out: widgets.erds("O3VR.gdf"), "bcidash.read"),
    ],
)
def test_wrong_arguments(ii_3, out, mistake, remedy):
    with pytest.raises(bcidash.DataError, match=remedy):
        mistake(ii_3, out)


def test_mnes_and_the_competitions_spellings(ii_3):
    assert bcidash.erds(bcidash.example("II-3"), reference=(None, 0)).reference == (-3, 0)


def test_a_result_never_replaces_a_recording(ii_3, out, tmp_path):
    copy = shutil.copy(ii_3.path, tmp_path / "mine.mat")
    with pytest.raises(bcidash.DataError, match="left alone"):
        bcidash.write_result(out, copy)
    assert copy.read_bytes() == ii_3.path.read_bytes()


def test_a_result_named_mat_is_one(ii_3, out, tmp_path):
    bcidash.write_result(out, path := tmp_path / "r.mat")
    back = bcidash.read_result(path, ii_3)
    assert path.read_bytes().startswith(b"MATLAB") and back.score == out.score and not back.warnings


def test_probabilities_as_a_result(ii_3, out, tmp_path):
    np.savetxt(tmp_path / "p.txt", (out.output + 1) / 2)
    assert "centred on 0" in repr(bcidash.read_result(tmp_path / "p.txt", ii_3))


def test_the_demo_stays_out_of_a_folder_of_real_data(tmp_path):
    real = make.save(tmp_path / "iv-1" / "BCICIV_calib_ds1b.mat", make.berlin())
    with pytest.raises(bcidash.DataError, match="left alone"):
        write_demo(tmp_path)
    assert list(tmp_path.glob("*/*")) == [real]


def test_simulated_labels_on_real_data(real, demo):
    rec = bcidash.read(real("ii-4/sp1s_aa.mat"), demo / "ii-4/labels_data_set_iv.txt")
    assert "are simulated" in repr(bcidash.decode(rec, decoder="baseline"))
