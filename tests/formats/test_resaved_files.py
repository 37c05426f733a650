"""Ordinary files as users have them give the clean result."""

import zipfile

import hdf5storage
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bcidash
from tests import make
from tests.datasets.test_official_forms import zipped


def assert_clean(rec):
    assert_allclose(rec.raw.get_data(), make.berlin()["cnt"].T * 1e-7)
    assert_array_equal(rec.trials.cue, make.CUES - 1)
    assert_array_equal(rec.signs, make.SIGNS)
    assert (rec.ch_names, rec.classes) == (make.NAMES, ("left", "right"))
    assert_allclose(rec.positions[[2, 3]], [[-0.4215, 0], [0, 0]], atol=1e-3)


@pytest.mark.parametrize("dtype", ["i2", "i4", "f4", "f8"])
@pytest.mark.parametrize("options", [{}, {"do_compression": True, "oned_as": "column"}])
def test_mat_saved_again(tmp_path, dtype, options):
    variables = make.berlin() | {"extra": {"a": [1, 2]}, "note": "hello"}
    variables["cnt"] = variables["cnt"].astype(dtype)
    assert_clean(
        bcidash.read(make.save(tmp_path / "Müller's Daten" / "COPY 1.MAT", variables, **options))
    )


def test_mat_7_3(tmp_path):
    variables = make.berlin()
    hdf5storage.savemat(str(tmp_path / "x.mat"), variables, store_python_metadata=False)
    assert_clean(bcidash.read(tmp_path / "x.mat"))
    assert_clean(bcidash.read(zipped(tmp_path / "x.zip", [tmp_path / "x.mat"])))
    variables, _ = make.presses()
    hdf5storage.savemat(str(tmp_path / "y.mat"), variables, store_python_metadata=False)
    assert_allclose(
        bcidash.read(tmp_path / "y.mat").epochs().get_data(), variables["x_train"].T / 1e6
    )


RESAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "comment": lambda text: ("# exported 2024\n" + text).encode(),
    "header": lambda text: ("position\tclass\n" + text).encode(),
    "commas": lambda text: text.replace("\t", ",").encode(),
    "semicolons": lambda text: text.replace("\t", ";").encode(),
    "decimal commas": lambda text: text.replace("\t", ";").replace(".", ",").encode(),
}


@pytest.mark.parametrize("how", RESAVED)
def test_text_saved_again(tmp_path, how):
    signal = make.berlin_text(tmp_path)
    for path in tmp_path.iterdir():
        path.write_bytes(RESAVED[how](path.read_text()))
    assert_clean(bcidash.read(signal))


@pytest.mark.parametrize("how", RESAVED)
def test_labels_and_results_saved_again(tmp_path, how, ii_3):
    variables, labels = make.presses()
    (tmp_path / "y.txt").write_bytes(RESAVED[how]("".join(f"{y}.0\n" for y in labels)))
    rec = bcidash.read(make.save(tmp_path / "x.mat", variables), tmp_path / "y.txt")
    assert_array_equal(rec.signs[20:], 2 * labels - 1)
    output = np.random.default_rng(0).normal(size=(140, 1152)).round(2)
    table = "".join("\t".join(map(str, row)) + "\n" for row in output)
    (tmp_path / "result.txt").write_bytes(RESAVED[how](table))
    assert_array_equal(bcidash.read_result(tmp_path / "result.txt", ii_3).output, output)


def test_ypos_that_repeats_xpos(tmp_path):
    rec = bcidash.read(make.berlin_text(tmp_path, repeat_xpos=True))
    assert_clean(rec)
    assert "repeats xpos" in " ".join(rec.notes)


def test_zip_made_on_macos_with_other_letter_case(tmp_path):
    make.berlin_text(tmp_path)
    files = [path.rename(path.with_name(path.name.upper())) for path in tmp_path.iterdir()]
    archive = zipped(tmp_path / "données.zip", files, "my data/")
    with zipfile.ZipFile(archive, "a") as file:
        for path in files:
            file.writestr(f"__MACOSX/my data/._{path.name}", b"\0\5\26\7")
            path.unlink()
    assert_clean(bcidash.read(archive))


def test_official_labels_beat_embedded_ones(tmp_path):
    variables, labels = make.presses()
    path = make.save(tmp_path / "sp1s_aa.mat", variables | {"y_test": np.zeros(10)})
    alone = bcidash.read(path)
    assert alone.provenance.unofficial and "unofficial" in alone.notes[-1]
    np.savetxt(tmp_path / "labels_data_set_iv.txt", labels, "%d")
    rec = bcidash.read(path)
    assert_array_equal(rec.signs[20:], 2 * labels - 1)
    assert not rec.provenance.unofficial and "5 of 10" in rec.notes[-1]


@pytest.mark.parametrize(
    ("unit", "volts"),
    [
        (b"uV", 1e-6),
        ("µV".encode(), 1e-6),
        ("µV".encode("latin-1"), 1e-6),
        (b"mV", 1e-3),
        (b"", 1e-6),
    ],
)
def test_gdf_units(tmp_path, unit, volts):
    signal = make.graz(tmp_path / "x.gdf", unit)
    rec = bcidash.read(tmp_path / "x.gdf")
    assert_allclose(rec.raw.get_data() / volts, signal, atol=0.002)
    assert ("blank unit" in " ".join(rec.notes)) == (not unit)


def test_gdf_with_other_classes(tmp_path):
    make.graz(tmp_path / "x.gdf", codes=(770, 771))
    rec = bcidash.read(tmp_path / "x.gdf")
    assert (rec.classes, len(rec.epochs()), len(rec.epochs("test"))) == (("right", "foot"), 16, 8)


def test_overrunning_trial_flat_channel_and_nans(tmp_path):
    variables = make.berlin()
    variables["cnt"] = variables["cnt"][:9300].astype(float)
    variables["cnt"][:, 0] = 7
    variables["cnt"][1200:1210, 2] = np.nan
    rec = bcidash.read(make.save(tmp_path / "x.mat", variables))
    assert (rec.raw.info["bads"], rec.gaps.tolist()) == (["F3"], [[1200, 1210]])
    assert len(rec.epochs()) == 11
    assert "past an end of the recording (trial 12)" in " ".join(rec.notes)
    erd = bcidash.erds(rec)
    assert erd.n_trials == {"left": 5, "right": 5}
    assert np.isnan(erd.percent["left"][0]).all() and np.isfinite(erd.percent["left"][1:]).all()
