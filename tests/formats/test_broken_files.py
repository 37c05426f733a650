"""Broken files get a DataError with the file, the cause and the remedy."""

import struct
import tracemalloc
import zipfile

import numpy as np
import pytest

import bcidash
from bcidash.formats import limits
from tests import make
from tests.datasets.test_official_forms import evaluation_files, zipped


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\n<!DOCTYPE html><html><body>Please log in", "web page"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 1\n", "git lfs pull"),
        (bytes(range(256)) * 9, "not in a format that bcidash reads"),
        (b"Dear reader,\nthis is prose.\n", "not a recording"),
    ],
)
def test_something_else(tmp_path, content, cause):
    (tmp_path / "O3VR.gdf").write_bytes(content)
    make.refused(tmp_path / "O3VR.gdf", cause)


def test_missing_file_folder_and_foreign_mat(tmp_path):
    make.refused(tmp_path / "nothing.mat", "no such file")
    make.refused(tmp_path, "folder")
    make.refused(make.save(tmp_path / "x.mat", {"weather": [1, 2]}), "weather")


@pytest.mark.parametrize("share", [0.001, 0.5, 0.999])
@pytest.mark.parametrize("name", ["x.mat", "packed.mat", "x.gdf", "x.zip"])
def test_cut_short(tmp_path, name, share):
    make.save(tmp_path / "packed.mat", make.berlin(), do_compression=True)
    zipped(tmp_path / "x.zip", [make.save(tmp_path / "x.mat", make.berlin())])
    make.graz(tmp_path / "x.gdf")
    content = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(content[: int(len(content) * share)])
    make.refused(tmp_path / name, "cut short")


def test_text_cut_short(tmp_path):
    signal = make.berlin_text(tmp_path)
    signal.write_text("\t".join(signal.read_text().split("\t")[:-3]))
    make.refused(signal, "line 10000", "cut short")


@pytest.mark.parametrize(
    ("value", "cause"), [("#DIV/0!", "line 1 holds"), ("#N/A", "line 1 holds"), ("1,234", "1.234")]
)
def test_what_a_spreadsheet_left_is_neither_skipped_nor_misread(tmp_path, value, cause):
    signal = make.berlin_text(tmp_path)
    signal.write_text(value + "\t" + signal.read_text().partition("\t")[2])
    make.refused(signal, cause)


@pytest.mark.parametrize("role", ["mrk", "nfo"])
def test_missing_companion(tmp_path, role):
    signal = make.berlin_text(tmp_path)
    (tmp_path / f"BCICIV_calib_ds1b_{role}.txt").unlink()
    make.refused(signal, f"_{role}.txt", "beside")


def test_marker_past_the_end(tmp_path):
    variables = make.berlin()
    variables["mrk"]["pos"][-1] = 10_001
    make.refused(make.save(tmp_path / "x.mat", variables), "marker 12", "past the end")


def test_wrong_labels(tmp_path):
    make.graz(tmp_path / "x.gdf")
    for labels, cause in (
        ([1, 2, 1], "3 labels"),
        ([2, 1] * 12, "another subject"),
        ([3] * 8, "is 3"),
    ):
        np.savetxt(tmp_path / "y.txt", labels, "%d")
        make.refused(tmp_path / "x.gdf", cause, name="y.txt", labels=tmp_path / "y.txt")


def test_wrong_target(tmp_path):
    path = evaluation_files(tmp_path, "b", 10_000, np.zeros(90_000))
    make.refused(path, "90000 values", name="true_y")
    evaluation_files(tmp_path, "g", 10_000, np.zeros(100_000))
    other = tmp_path / "BCICIV_eval_ds1g_1000Hz_true_y.mat"
    make.refused(path, "subject g", labels=other)


@pytest.mark.parametrize(("layout", "at", "value"), [("<q", 236, 2**40), ("<I", 252, 2**30)])
def test_a_boastful_header_is_refused_before_allocating(tmp_path, layout, at, value):
    make.graz(tmp_path / "x.gdf")
    content = bytearray((tmp_path / "x.gdf").read_bytes())
    struct.pack_into(layout, content, at, value)
    (tmp_path / "x.gdf").write_bytes(content)
    tracemalloc.start()
    try:
        make.refused(tmp_path / "x.gdf", "limit")
        assert tracemalloc.get_traced_memory()[1] < 2**22
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("limit", "name"),
    [
        ("FILE_BYTES", "x.mat"),
        ("UNPACKED_BYTES", "x.mat"),
        ("ARCHIVE_BYTES", "x.zip"),
        ("ARCHIVE_MEMBERS", "x.zip"),
        ("VALUES", "t_cnt.txt"),
        ("LINE_CHARACTERS", "t_nfo.txt"),
        ("HEADER_TEXT_BYTES", "t_nfo.txt"),
    ],
)
def test_limits(tmp_path, monkeypatch, limit, name):
    text = make.berlin_text(tmp_path, "t")
    zipped(
        tmp_path / "x.zip",
        [make.save(tmp_path / "x.mat", make.berlin(), do_compression=True), text],
    )
    monkeypatch.setattr(limits, limit, 1)
    make.refused(tmp_path / name, "limit")


def test_archive_members_never_reach_the_disk(tmp_path):
    content = make.save(tmp_path / "x.mat", make.berlin()).read_bytes()
    (tmp_path / "in").mkdir()
    with zipfile.ZipFile(tmp_path / "in" / "x.zip", "w") as file:
        file.writestr("../escaped.mat", content)
    assert len(bcidash.read(tmp_path / "in" / "x.zip").trials) == 12
    assert {path.name for path in tmp_path.rglob("*")} == {"x.mat", "in", "x.zip"}
