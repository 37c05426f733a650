"""The formats that MNE reads: the same recording from each, and guards against their headers."""

import re

import mne
import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose, assert_array_equal

import bcidash
from bcidash.analysis.overlaps import overlapping_pairs
from bcidash.cli import main
from bcidash.formats import limits
from bcidash.library.discovery import discover
from tests import make
from tests.datasets.test_official_forms import zipped

FILES = ["x.edf", "x.bdf", "x_raw.fif", "x_raw.fif.gz", "x.vhdr", "x.set", "pair.set"]


def source_raw():
    data = np.random.default_rng(0).normal(0, 10, (8, 12_000))
    return make.raw(data, classes=("1", "2", "3"))


def write(path, raw=None):
    raw = source_raw() if raw is None else raw
    if ".fif" in path.name:
        raw.save(path, verbose="error")
    elif path.suffix == ".vhdr":
        make.brainvision(path, raw)
    elif path.suffix == ".bdf":
        import edfio

        signals = [
            edfio.BdfSignal(1e6 * row, 100, label=name, physical_dimension="uV")
            for name, row in zip(raw.ch_names, raw.get_data(), strict=True)
        ]
        marks = [edfio.EdfAnnotation(a["onset"], 4, a["description"]) for a in raw.annotations]
        edfio.Bdf(signals, annotations=marks).write(path)
    else:
        mne.export.export_raw(path, raw, verbose="error")
    if path.name == "pair.set":  # with its signal in a file of its own
        variables = {k: v for k, v in scipy.io.loadmat(path).items() if k[0] != "_"}
        variables["data"].astype("<f4").T.tofile(path.with_suffix(".fdt"))
        make.save(path, variables | {"data": "pair.fdt"})
    return path


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_the_same_recording(tmp_path, name):
    clean = bcidash.from_mne(source_raw(), (3, 1))
    path = write(tmp_path / name)
    rec = bcidash.read(path, classes=(3, 1))
    assert (rec.dataset, rec.ch_names, len(rec.all_classes)) == ("custom", make.NAMES, 3)
    assert_allclose(rec.epochs().get_data(), clean.epochs().get_data(), atol=2e-9)
    assert_array_equal(rec.signs, clean.signs)
    assert_allclose(rec.positions, clean.positions)
    found = discover(tmp_path)
    assert [entry.source.name for entry in found.entries] == [name] and not found.problems
    archive = zipped(tmp_path / "all.zip", list(tmp_path.iterdir()), "folder/")
    (moved := tmp_path / "alone").mkdir()
    assert len(bcidash.read(archive.rename(moved / archive.name)).trials) == 10


@pytest.mark.parametrize("name", ["x-epo.fif", "epochs.set"])
def test_epochs_files(tmp_path, name):
    epochs = mne.Epochs(source_raw(), tmin=-1, tmax=3, baseline=None, preload=True, verbose=False)
    (epochs.save if "fif" in name else epochs.export)(tmp_path / name, verbose="error")
    rec = bcidash.read(tmp_path / name, classes=("2", "3"))
    assert_allclose(rec.epochs().get_data(), epochs["2", "3"].get_data(), atol=1e-10)
    assert_allclose(rec.times, epochs.times, atol=1e-9)


@pytest.mark.parametrize("companion", ["x.eeg", "x.vmrk", "pair.fdt"])
def test_a_companion_opens_its_recording_and_is_never_written_over(tmp_path, companion, capsys):
    path = write(tmp_path / ("pair.set" if "pair" in companion else "x.vhdr"))
    assert bcidash.read(tmp_path / companion).path == path
    assert main(["decode", str(path), "--cv", "--out", str(tmp_path / companion)]) == 1
    assert "left alone" in capsys.readouterr().err
    (tmp_path / companion).unlink()
    make.refused(path, companion, "missing")


@pytest.mark.parametrize("change", [-100, 6])
@pytest.mark.parametrize("name", ["x.edf", "x.bdf", "x.eeg", "pair.fdt", "x.gdf"])
def test_a_length_that_disagrees_with_the_header(tmp_path, name, change):
    header = tmp_path / {"x.eeg": "x.vhdr", "pair.fdt": "pair.set"}.get(name, name)
    (make.graz if name == "x.gdf" else write)(header)
    content = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(
        content[:5000] + b"\r" * change + content[5000 - min(change, 0) :]
    )
    make.refused(header, "length", name=name)


@pytest.mark.parametrize("name", ["x_raw.fif", "x_raw.fif.gz", "x.set", "x.eeg"])
def test_cut_short(tmp_path, name):
    header = write(tmp_path / name.replace(".eeg", ".vhdr"))
    content = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(content[: len(content) // 64 * 32])
    make.refused(header, "cut short", name=name)


@pytest.mark.parametrize("way", ["relative", "absolute", "link"])
@pytest.mark.parametrize("name", ["x.eeg", "x.vmrk", "pair.fdt"])
def test_a_header_cannot_reach_outside_the_folder(tmp_path, name, way):
    (data := tmp_path / "data").mkdir()
    header = write(data / ("pair.set" if "pair" in name else "x.vhdr"))
    outside = (data / name).rename(tmp_path / name)
    named = {"relative": f"../{name}", "absolute": str(outside), "link": name}[way]
    if way == "link":
        (data / name).symlink_to(outside)
    elif "pair" in name:
        variables = {k: v for k, v in scipy.io.loadmat(header).items() if k[0] != "_"}
        make.save(header, variables | {"data": named})
    else:
        header.write_text(header.read_text("utf-8").replace(f"={name}", f"={named}"), "utf-8")
    (entry,) = discover(data).entries
    with pytest.raises(bcidash.DataError, match=r"outside its own folder|is missing"):
        entry.read()


def test_a_split_fif_is_one_recording_and_stays_in_its_folder(tmp_path):
    raw = make.raw(np.random.default_rng(0).normal(0, 10, (8, 60_000)))
    (data := tmp_path / "data").mkdir()
    first, *later = raw.save(data / "split_raw.fif", split_size="2MB", verbose="error")
    (entry,) = discover(data).entries
    assert later and entry.read().n_samples == 60_000
    make.refused(later[0], "later part")
    later[0].rename(tmp_path / "it_raw-1.fif")
    first.write_bytes(first.read_bytes().replace(b"split_raw-1.fif", b"../it_raw-1.fif"))
    make.refused(first, "outside its own folder")


@pytest.mark.parametrize("limit", ["VALUES", "CHANNELS", "FILE_BYTES"])
@pytest.mark.parametrize("name", ["x.edf", "x_raw.fif", "x.vhdr", "pair.set"])
def test_limits(tmp_path, monkeypatch, name, limit):
    path = write(tmp_path / name)
    monkeypatch.setattr(limits, limit, 5)
    make.refused(path, "limit")


@pytest.mark.parametrize(("unit", "factor"), [("", 1), ("uv", 1), ("nV", 1e-3), ("mV", 1e3)])
def test_edf_units_that_mne_takes_for_volts(tmp_path, unit, factor):
    path = write(tmp_path / "x.edf")
    content = path.read_bytes()
    path.write_bytes(re.sub(b"uV {6}", unit.encode().ljust(8), content, count=3))
    expected = source_raw().get_data() * np.repeat([factor, 1], [3, 5])[:, None]
    assert_allclose(bcidash.read(path).raw.get_data(), expected, atol=2e-9 * max(factor, 1))


def test_other_fif_files_are_passed_over(tmp_path):
    mne.EvokedArray(np.ones((8, 9)), source_raw().info).save(tmp_path / "x-ave.fif")
    make.refused(tmp_path / "x-ave.fif", "neither a Raw nor Epochs")
    assert discover(tmp_path) == discover()


def test_own_runs_are_joined_though_each_has_one_class(tmp_path):
    data = np.random.default_rng(0).normal(0, 10, (2, 8, 8000))
    raws = [make.raw(signal, classes=[name]) for signal, name in zip(data, "ab", strict=True)]
    raws[1].reorder_channels(make.NAMES[::-1])
    paths = [write(tmp_path / f"{i}_raw.fif", raw) for i, raw in enumerate(raws)]
    rec = bcidash.read(paths)
    assert (rec.classes, rec.signs.tolist()) == (("a", "b"), [-1] * 9 + [1] * 9)
    assert rec.breaks.tolist() == [8000] and rec.trials.run.tolist() == [0] * 9 + [1] * 9
    assert_allclose(rec.raw.get_data(), np.hstack(data) * 1e-6, atol=1e-10)
    make.refused(paths, "no such class", name="0_raw.fif", classes=("a", "c"))
    fewer = write(tmp_path / "2_raw.fif", raws[0].drop_channels("O1"))
    make.refused([paths[1], fewer], "channels", "O1", name=fewer.name)


def test_the_trial_fits_between_close_cues_unless_it_is_set(tmp_path):
    raw = make.raw(np.random.default_rng(0).normal(0, 10, (8, 12_000)), period=4)
    path = write(tmp_path / "x_raw.fif", raw)
    guessed = bcidash.read(path)
    assert guessed.paradigm.window == (-1, 3) and "-1 to 3 s" in " ".join(guessed.notes)
    assert not len(overlapping_pairs(guessed))
    own = bcidash.read(path, tmin=-0.5, tmax=2, reference=(-0.5, 0))
    assert (own.paradigm.window, own.paradigm.reference) == ((-0.5, 2), (-0.5, 0))
    with pytest.raises(bcidash.DataError, match="`reference` must be an interval within the trial"):
        bcidash.read(path, reference=(-9, 0))
