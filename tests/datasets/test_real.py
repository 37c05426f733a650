"""The real recordings, against independent copies and published figures."""

import csv
import hashlib
import shutil

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bcidash
from bcidash.analysis.evoked import timing
from bcidash.formats.source import Source
from bcidash.library.download import official


def test_o3_equals_its_matlab_version(o3, reference):
    other = bcidash.read(reference("O3VR_mat.zip"))
    assert_array_equal(np.isnan(o3.samples), np.isnan(other.samples))
    assert np.isnan(o3.samples).sum(axis=1).tolist() == [760, 801]
    assert_allclose(o3.samples, other.samples, atol=1e-9)
    assert_array_equal(o3.trials.cue, other.trials.cue)
    assert_array_equal(o3.blinded().signs, other.blinded().signs)


def test_o3_equals_mne_outside_its_gaps(o3):
    theirs = mne.io.read_raw_gdf(o3.path, verbose="error").get_data()
    known = ~np.isnan(o3.samples)
    assert_allclose(o3.raw.get_data()[known], theirs[known], atol=1e-12)


def test_o3_is_mended_with_notes(o3):
    as_is = bcidash.read(o3.path, correct=False)
    assert (len(o3.epochs("train")), len(o3.epochs("test"))) == (242, 238)
    assert np.count_nonzero(o3.signs[o3.trials.is_test]) == 159
    assert_array_equal(as_is.trials.cue[160:] - o3.trials.cue, 250)
    assert "copy" in " ".join(o3.notes) and "2 s late" in " ".join(o3.notes)
    assert (timing(o3).verdict, timing(as_is).verdict) == ("agrees", "disagrees")


@pytest.mark.parametrize(
    ("correct", "left", "right"), [(True, [-75, -84], [-85, -69]), (False, [-19, -33], [-24, -21])]
)
def test_o3_erd(o3, correct, left, right):
    erd = bcidash.erds(bcidash.read(o3.path, correct=correct))
    task = (erd.times >= 1) & (erd.times <= 4)
    found = [erd.percent[name][:, task].mean(axis=1) for name in ("left", "right")]
    assert_allclose(found, [left, right], atol=3 if correct else 5.5)


def test_o3_is_known_under_any_name(o3, tmp_path):
    copy = shutil.copy(o3.path, tmp_path / "Séance 1.DAT")
    assert_array_equal(bcidash.read(copy).trials.cue, o3.trials.cue)
    assert official(Source.at(copy))[0] is True


def test_another_subjects_labels_are_refused(o3, reference):
    with pytest.raises(bcidash.DataError, match=r"true_labels_S4.*1080 labels"):
        bcidash.read(o3.path, reference("true_labels_S4.txt"))


@pytest.mark.parametrize(
    ("binary", "text"),
    [
        ("iv-1/BCICIV_calib_ds1b.mat", "iv-1/BCICIV_calib_ds1b_cnt.txt"),
        ("ii-4/sp1s_aa.mat", "ii-4/sp1s_aa_train.txt"),
    ],
)
def test_mat_equals_text_and_neither_changes(real, binary, text):
    def digests():
        return [hashlib.sha256(real(name).read_bytes()).digest() for name in (binary, text)]

    before = digests()
    first = bcidash.read(real(binary))
    second = bcidash.read(real(text))
    assert_allclose(first.raw.get_data(), second.raw.get_data(), atol=1e-11)
    assert_array_equal(first.epochs("all").events, second.epochs("all").events)
    assert_allclose(first.positions, second.positions, atol=1e-5)
    assert digests() == before and not first.simulated


def test_iv_1_positions(real, reference):
    rec = bcidash.read(real("iv-1/BCICIV_calib_ds1b.mat"))
    rows = list(csv.DictReader(reference("iv-1-channels.csv").read_text().splitlines()))
    assert_allclose(rec.positions, [(float(r["xpos"]), float(r["ypos"])) for r in rows], atol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(("subject", "second"), [("a", "foot"), ("c", "right")])
def test_whole_marker_files(reference, tmp_path, subject, second):
    for path in reference("iv-1-cues").glob(f"*ds1{subject}_*"):
        shutil.copy(path, tmp_path)
    signal = tmp_path / f"BCICIV_calib_ds1{subject}_cnt.txt"
    signal.write_text(("\t".join("1" * 59) + "\n" + "\t".join("2" * 59) + "\n") * 95_300)
    rec = bcidash.read(signal)
    assert (len(rec.trials), rec.signs.sum()) == (200, 0)
    assert (rec.classes, rec.provenance.artificial) == (("left", second), subject == "c")
