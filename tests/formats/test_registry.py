"""The table of formats: other formats through MNE, the user's options, and what is refused."""

import pickle
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bcidash
from bcidash.formats import registry
from bcidash.formats.probe import Probe
from bcidash.formats.source import Source
from tests import make
from tests.formats.writers import noise, write_edf

SIGNAL = np.rint(noise(3, 3000))
MOTOR = ["C3", "Cz", "C4"]


def write_persyst(folder):
    lines = ["[FileInfo]", "File=x.dat", "FileType=Interleaved", "SamplingRate=100"]
    lines += ["HeaderLength=0", "Calibration=1", "WaveformCount=3", "DataType=0"]
    lines += ["[ChannelMap]", *(f"{name}-Ref={i + 1}" for i, name in enumerate(MOTOR))]
    lines += [
        "[Patient]",
        "Sex=",
        "Hand=",
        "BirthDate=01/02/90",
        "TestDate=01/02/2020",
        "TestTime=10:00:00",
    ]
    lines += ["[Comments]", *(f"{4 + 6 * i},0,0,100,{'lr'[i % 2]}" for i in range(4))]
    (folder / "x.lay").write_text("\n".join([*lines, ""]))
    SIGNAL.T.astype("<i2").tofile(folder / "x.dat")
    return folder / "x.lay"


def write_nicolet(folder):
    lines = ["start_ts=2020-01-02 10:00:00.000", "num_samples=3000", "sample_freq=100"]
    lines += ["conversion_factor=1", "num_channels=3", "elec_names=[C3,Cz,C4]", "pat_id=1"]
    (folder / "x.head").write_text(
        "\n".join([*lines, "adm_id=1", "rec_id=1", "duration_in_sec=30"])
    )
    SIGNAL.T.astype("<i2").tofile(folder / "x.data")
    return folder / "x.data"


@pytest.mark.parametrize("write", [write_persyst, write_nicolet])
def test_other_formats_are_read_by_mne_but_not_from_uploads(tmp_path, write):
    path = write(tmp_path)
    rec = bcidash.read(path)
    assert rec.ch_names == MOTOR
    assert_allclose(rec.raw.get_data(units="uV"), SIGNAL, atol=1e-6)
    with pytest.raises(bcidash.DataError, match="cannot be uploaded"):
        registry.find_format(Probe(Source(path, root=tmp_path, uploaded=True)))


def test_a_member_or_companion_of_an_upload_is_an_upload(tmp_path):
    write_persyst(tmp_path)
    with zipfile.ZipFile(tmp_path / "x.zip", "w") as archive:
        archive.writestr("y.cnt", b"\1")
    (member,) = Source(tmp_path / "x.zip", uploaded=True).members()
    header = registry.main_file(Source(tmp_path / "x.dat", uploaded=True))
    assert header.name == "x.lay"
    assert member.uploaded and header.uploaded


def test_a_package_that_mne_lacks_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pymef", None)
    (tmp_path / "x.mefd").mkdir()
    make.refused(tmp_path / "x.mefd", "pip install pymef")


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("x.dat", b"BCI2000V= 1.1 HeaderLen= 7000 SourceCh= 16\r\n", ["BCI2000Export"]),
        ("x.dat", b"HeaderLen= 7000 SourceCh= 16\r\n", ["BCI2000Export"]),
        ("x.ov", bytes(range(256)), ["OpenViBE", "CSV or GDF"]),
        ("x.xlsx", b"PK\3\4" + bytes(100), ["spreadsheet", "CSV"]),
    ],
)
def test_formats_that_are_refused_by_name(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    make.refused(tmp_path / name, *words)


@pytest.mark.parametrize("name", ["x.mat", "x.npy", "x.npz"])
def test_bare_arrays_are_listed(tmp_path, name):
    arrays = {"EEG": np.zeros((16, 512, 20)), "data": np.ones((20, 1))}
    make.save(tmp_path / "x.mat", arrays)
    np.save(tmp_path / "x.npy", arrays["EEG"])
    np.savez_compressed(tmp_path / "x.npz", **arrays)
    others = [] if name == "x.npy" else ["data of shape 20 × 1"]
    make.refused(tmp_path / name, "16 × 512 × 20", "bcidash.from_arrays(", *others)


class LeavesATrace:
    """Creates a file when it is unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@pytest.mark.parametrize("name", ["x.pkl", "x.npy", "x.npz"])
def test_nothing_is_unpickled(tmp_path, name):
    objects = np.array([LeavesATrace(tmp_path / "trace")])
    (tmp_path / "x.pkl").write_bytes(pickle.dumps(objects))
    np.save(tmp_path / "x.npy", objects)
    np.savez(tmp_path / "x.npz", objects)
    make.refused(tmp_path / name, "from_arrays")
    assert not (tmp_path / "trace").exists()


@pytest.fixture(params=["edf", "gdf"])
def two_channels(request, tmp_path):
    """A file that MNE reads or one that bcidash does, and its signal for C3 and C4."""
    if request.param == "gdf":
        return tmp_path / "x.gdf", make.graz(tmp_path / "x.gdf")
    return write_edf(tmp_path / "x.edf", {"C3": SIGNAL[0], "C4": SIGNAL[1]}, 125), SIGNAL[:2]


def test_names_rename_or_select_channels(two_channels):
    path, signal = two_channels
    assert bcidash.read(path, ch_names=["CP3", "CP4"], sfreq=125).ch_names == ["CP3", "CP4"]
    rec = bcidash.read(path, ch_names=["C4"])
    assert_allclose(rec.raw.get_data(units="uV"), signal[1:], atol=0.002)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sfreq": 250}, "`sfreq` is 250 Hz, but .* 125 Hz"),
        ({"sfreq": "fast"}, "`sfreq` must be"),
        ({"sfreq": 0}, "`sfreq` must be"),
        ({"ch_names": "C3"}, "`ch_names` must be"),
        ({"ch_names": ["a", "a"]}, "repeats a"),
        ({"ch_names": ["a", "b", "c"]}, "`ch_names` has 3 names"),
    ],
)
def test_options_that_do_not_fit(two_channels, options, message):
    with pytest.raises(bcidash.DataError, match=message):
        bcidash.read(two_channels[0], **options)


def test_the_manual_lists_every_suffix():
    manual = (Path(__file__).parents[2] / "docs" / "formats.md").read_text("utf-8")
    for one in registry.FORMATS:
        assert all(f"`{suffix}`" in manual for suffix in one.suffixes), one.name
