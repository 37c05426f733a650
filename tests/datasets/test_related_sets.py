"""Files in Graz's and Berlin's layouts that are not the four sets', and valid but unusual ones."""

import struct
import subprocess
import sys
import zlib
from pathlib import Path

import hdf5storage
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bcidash
from bcidash.library.discovery import discover
from tests import make
from tests.formats.test_resaved_files import assert_clean
from tests.make import said

CUES = 1000 + 2000 * np.arange(16)
NAMES_2A = ["EEG-Fz", *["EEG"] * 6, "EEG-C3", "EEG", "EEG-Cz", "EEG", "EEG-C4", *["EEG"] * 7]
NAMES_2A += ["EEG-Pz", "EEG", "EEG", "EOG-left", "EOG-central", "EOG-right"]


def gdf(
    path, codes, names=("C3", "Cz", "C4"), more=(), kind=3, prefilter=b"", sfreq=250, n_cues=16
):
    """GDF 1.25 in steps of 0.1 µV, with a trial start 2 s before each cue. Gives the signal."""
    n = len(names)
    cues = 1000 + 2000 * np.arange(n_cues)
    length = 1000 + 2000 * n_cues
    steps = np.random.default_rng(0).integers(-300, 300, (n, length))
    low = -30_000 if kind not in (8, 535) else 0
    head = b"GDF 1.25".ljust(184) + struct.pack("<q44xqIII", 256 * (n + 1), length, 1, sfreq, n)
    head += b"".join(name.encode().ljust(16) for name in names)
    fields = [b" " * 80, b"uV".ljust(8), *(struct.pack("<d", v) for v in (-3000, 3000))]
    fields += [struct.pack("<q", v) for v in (low, low + 60_000)]
    fields += [prefilter.ljust(80), struct.pack("<I", 1), struct.pack("<I", kind), bytes(32)]
    width = {3: 2, 7: 8, 8: 8, 279: 3, 535: 3}[kind]
    stored = np.ascontiguousarray((steps + low + 30_000).T, "<i8").view("u1").reshape(-1, 8)
    events = [*zip(cues, np.resize(codes, n_cues), strict=True), *((at - 500, 768) for at in cues)]
    at, types = np.array(sorted([*events, *more])).T
    table = b"\1" + sfreq.to_bytes(3, "little") + struct.pack("<I", len(at))
    table += (at + 1).astype("<u4").tobytes() + types.astype("<u2").tobytes()
    path.write_bytes(head + b"".join(f * n for f in fields) + stored[:, :width].tobytes() + table)
    return steps / 10


def is_nobodys(rec):
    about = rec.paradigm
    unnamed = not (about.credit or about.citation or about.winner or about.official)
    return rec.dataset == "custom" and unnamed and "Competition" not in about.title


def test_competition_iv_2a(tmp_path):
    gdf(tmp_path / "A01T.gdf", [769, 770, 771, 772], NAMES_2A, [(CUES[2] - 500, 1023)])
    rec = bcidash.read(tmp_path / "A01T.gdf", classes=("foot", "tongue"))
    assert is_nobodys(rec) and rec.all_classes == ("left", "right", "foot", "tongue")
    assert len(rec.ch_names) == 22 and np.isfinite(rec.positions).all()
    assert_array_equal(rec.trials.cue, CUES.reshape(4, 4)[:, 2:].ravel())
    assert (len(rec.epochs()), len(rec.epochs(drop_bad=True))) == (8, 7) and said(rec, "rejected")
    for numbers in ((771, 772), (3, 4)):
        assert bcidash.read(rec.path, classes=numbers).classes == rec.classes
    first_two = bcidash.read(rec.path)
    assert first_two.classes == ("left", "right") and said(first_two, "tongue")
    make.refused(rec.path, "tongue", "classes=", classes=("left", "hand"))


@pytest.mark.parametrize("folder", ["", "true_labels"])
def test_its_evaluation_file_takes_the_labels_of_its_name(tmp_path, folder):
    gdf(tmp_path / "A01E.gdf", [783], NAMES_2A)
    make.save(tmp_path / "A01E.mat", {"data": np.ones((3, 3))})  # a namesake from elsewhere
    assert not bcidash.read(tmp_path / "A01E.gdf").signs.any()
    make.save(tmp_path / folder / "A01E.mat", {"classlabel": np.resize([4, 2, 1, 3], (16, 1))})
    found = discover(tmp_path)
    rec = found.entries[0].read()
    assert not found.problems and rec.trials.is_test.all() and len(rec.all_classes) == 4
    assert_array_equal(rec.trials.cue, CUES.reshape(4, 4)[:, 1:3].ravel())
    assert rec.signs.tolist() == [1, -1] * 4


def test_competition_iv_2b_and_a_subject_who_is_only_called_s4(tmp_path):
    names = ["EEG:C3", "EEG:Cz", "EEG:C4", "EOG:ch01", "EOG:ch02", "EOG:ch03"]
    gdf(tmp_path / "B0101T.gdf", [769, 770], names, [(16_400, 32766), (77, 4242)])
    rec = bcidash.read(tmp_path / "B0101T.gdf")
    assert is_nobodys(rec) and rec.ch_names == ["C3", "Cz", "C4"] and said(rec, "4242 (1×)")
    assert rec.trials.run.tolist() == [0] * 8 + [1] * 8
    gdf(tmp_path / "S4b.gdf", [769, 770])
    gdf(tmp_path / "S4.gdf", [769, 770], ("C3", "C4"), sfreq=125)
    assert all(is_nobodys(bcidash.read(tmp_path / name)) for name in ("S4b.gdf", "S4.gdf"))
    official = bcidash.read((tmp_path / "S4.gdf").replace(tmp_path / "S4b.gdf"))
    assert (official.dataset, official.subject) == ("iii-3b", "S4")


@pytest.mark.parametrize(
    ("codes", "classes"), [([773, 780], ("class 5", "up")), ([5, 2], ("2", "5"))]
)
def test_other_codes_are_never_called_left_or_right(tmp_path, codes, classes):
    gdf(tmp_path / "x.gdf", codes)
    rec = bcidash.read(tmp_path / "x.gdf")
    assert (rec.classes, len(rec.epochs())) == (classes, 16)


def test_gdf_with_two_classes_on_a_sample_and_a_filter(tmp_path):
    gdf(tmp_path / "x.gdf", [769, 770], more=[(CUES[0], 770)], prefilter=b"LP: 30 Hz; HP: 0.50 Hz")
    rec = bcidash.read(tmp_path / "x.gdf")
    assert len(rec.trials) == 15 and said(rec, "same sample")
    assert (rec.raw.info["highpass"], rec.raw.info["lowpass"]) == (0.5, 30)


@pytest.mark.parametrize("kind", [7, 8, 279, 535])
def test_gdf_with_24_and_64_bits(tmp_path, kind):
    signal = gdf(tmp_path / "x.gdf", [769, 770], kind=kind)
    assert_allclose(bcidash.read(tmp_path / "x.gdf").raw.get_data(), signal / 1e6, atol=1e-12)


@pytest.mark.parametrize("trigger", [{}, {"TRIG": CUES - 499, "Classlabel": np.resize([0, 1], 16)}])
def test_biosig_cues_come_from_its_events(tmp_path, trigger):
    signal = gdf(tmp_path / "x.gdf", [769, 770])
    events = {"POS": CUES + 1, "TYP": np.resize([769, 770], 16)}
    header = {"Label": ["C3", "Cz", "C4"], "SampleRate": 250, "EVENT": events} | trigger
    rec = bcidash.read(make.save(tmp_path / "x.mat", {"s": signal.T, "HDR": header}))
    assert_allclose(rec.epochs().get_data(), bcidash.read(tmp_path / "x.gdf").epochs().get_data())
    assert rec.signs.tolist() == [-1, 1] * 8


def test_competition_iii_iva(tmp_path):
    variables = make.berlin()
    y = (make.SIGNS + 3) / 2
    del variables["nfo"]["classes"]
    variables["mrk"] |= {
        "y": np.r_[y[:8], [np.nan] * 4],
        "className": np.array(["right", "foot"], object),
    }
    path = make.save(tmp_path / "data_set_IVa_aa.mat", variables)
    make.save(tmp_path / "true_labels_aa.mat", {"true_y": y, "test_idx": np.arange(9, 13)})
    rec = bcidash.read(path)
    assert is_nobodys(rec) and rec.classes == ("right", "foot")
    assert (len(rec.epochs("train")), len(rec.epochs("test"))) == (8, 4)
    assert_array_equal(rec.signs, make.SIGNS)


def test_only_name_or_size_makes_a_competitions_file(tmp_path):
    presses, _ = make.presses()
    halves = {"x_train": np.ones((1152, 3, 4)).cumsum(0), "y_train": [1, 2, 1, 2]}
    for variables, name, dataset in (
        (make.berlin(), "BCICIV_calib_ds1c.mat", "iv-1"),
        (presses, "sp1s_aa.mat", "ii-4"),
        (halves, "dataset_BCIcomp1.mat", "ii-3"),
    ):
        assert bcidash.read(make.save(tmp_path / name, variables)).dataset == dataset
        assert is_nobodys(bcidash.read(make.save(tmp_path / "mine.mat", variables)))


@pytest.mark.parametrize("codes", [(0, 1), (1, 2), (-1, 1)])
def test_every_usual_coding_of_two_classes(tmp_path, codes):
    variables = make.berlin()
    coded = np.where(make.SIGNS < 0, *codes)
    variables["mrk"]["y"] = coded
    assert_clean(bcidash.read(make.save(tmp_path / "x.mat", variables)))
    signal = make.berlin_text(tmp_path)
    np.savetxt(tmp_path / signal.name.replace("cnt", "mrk"), np.column_stack([make.CUES, coded]))
    assert_clean(rec := bcidash.read(signal))
    assert said(rec, "codes its classes") == (codes != (-1, 1))
    presses, labels = make.presses()
    np.savetxt(tmp_path / "y.txt", np.take(codes, labels))
    path = make.save(tmp_path / "y.mat", presses | {"y_train": np.take(codes, presses["y_train"])})
    rec = bcidash.read(path, tmp_path / "y.txt")
    assert rec.signs.tolist() == [-1, 1] * 10 + [-1] * 5 + [1] * 5


def test_swapped_classes_swap_labels_and_target(evaluation, ii_4):
    for rec in (evaluation, ii_4):
        swapped = bcidash.read(rec.path, classes=rec.classes[::-1])
        assert swapped.classes == rec.classes[::-1]
        assert_array_equal(swapped.signs, -rec.signs)
    assert_array_equal(bcidash.read(evaluation.path, classes=(2, 1)).target, -evaluation.target)


def test_a_compressed_variable_without_its_end_marker(tmp_path):
    content = make.save(tmp_path / "x.mat", make.berlin()).read_bytes()
    end = 136 + struct.unpack_from("<I", content, 132)[0]
    for missing in (0, 64):
        packer = zlib.compressobj()
        stream = packer.compress(content[128 : end - missing]) + packer.flush(zlib.Z_SYNC_FLUSH)
        tag = struct.pack("<II", 15, len(stream))
        (tmp_path / f"{missing}.mat").write_bytes(content[:128] + tag + stream + content[end:])
    assert_clean(bcidash.read(tmp_path / "0.mat"))
    make.refused(tmp_path / "64.mat", "cut short")


@pytest.mark.parametrize("name", ["v6.mat", "v7.mat"])
def test_octaves_character_matrices(name):
    rec = bcidash.read(Path(__file__).parents[1] / "formats" / "octave" / name)
    assert (rec.ch_names, rec.trials.cue.tolist()) == (["C3", "C4"], [100, 300])
    assert_allclose(rec.raw.get_data(), np.arange(1, 501) % [[7], [11]] * 1e-6)
    assert not said(rec, "unit")


def test_a_mat_7_3_file_that_another_program_holds_open(tmp_path):
    hdf5storage.savemat(str(tmp_path / "x.mat"), make.berlin(), store_python_metadata=False)
    hold = "import h5py; file = h5py.File('x.mat', 'r+'); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", hold], cwd=tmp_path, **pipes) as holder:
        holder.stdout.readline()
        try:
            assert_clean(bcidash.read(tmp_path / "x.mat"))
        finally:
            holder.communicate(b"\n")
