"""`bcidash fetch moabb:NAME`, with MOABB's fake data set and PhysioNet's files on disk."""

import json
import re
import shutil
import socket
import sys
from importlib.util import find_spec

import numpy as np
import pytest

import bcidash
from bcidash.cli import main
from bcidash.library import moabb_sets
from bcidash.library.discovery import discover

needs_moabb = pytest.mark.skipif(not find_spec("moabb"), reason="needs the extra moabb")


@pytest.fixture(scope="module", autouse=True)
def _offline(tmp_path_factory):
    """MOABB gets a home folder of its own, and cannot look up or connect to any host."""

    def refuse(*args, **kwargs):
        raise OSError("the tests are offline")

    home = tmp_path_factory.mktemp("home")
    with pytest.MonkeyPatch.context() as patch:
        for name in ("HOME", "USERPROFILE", "_MNE_FAKE_HOME_DIR", "MNE_DATA"):
            patch.setenv(name, str(home))
        patch.setenv("MPLCONFIGDIR", str(tmp_path_factory.getbasetemp() / "matplotlib"))
        patch.setenv("MOABB_DOWNLOAD_PROVIDER", "upstream")
        patch.setattr(socket, "getaddrinfo", refuse)
        patch.setattr(socket.socket, "connect", refuse)
        yield


@pytest.fixture(scope="module")
def fake(tmp_path_factory, _offline):
    """A data folder with two subjects of the fake data set, fetched one after the other."""
    folder = tmp_path_factory.mktemp("fetched")
    assert main(["fetch", "MOABB:fakedataset", f"--to={folder}"]) == 0
    assert main(["fetch", "moabb:FakeDataset", f"--to={folder}", "--subjects=1,3"]) == 0
    return folder


@needs_moabb
def test_it_leaves_a_bids_data_set_with_a_description(fake):
    root = fake / "moabb" / "FakeDataset"
    assert sorted(path.name for path in root.iterdir() if path.is_dir()) == ["sub-1", "sub-3"]
    assert (root / "dataset_description.json").is_file()
    participants = (root / "participants.tsv").read_text("utf-8").splitlines()[1:]
    assert [line.split("\t")[0] for line in participants] == ["sub-1", "sub-3"]
    assert json.loads((root / "bcidash.json").read_text("utf-8"))["id"] == "moabb:FakeDataset"


@needs_moabb
def test_it_opens_under_its_own_name_with_sessions_classes_and_timing(fake):
    found = discover(fake)
    assert not found.problems
    assert [(entry.person, entry.session, len(entry.sources)) for entry in found.entries] == [
        (person, session, 2) for person in ("sub-1", "sub-3") for session in "01"
    ]
    assert found.other_sessions(found.entries[0]) == [found.entries[1]]
    rec = found.entries[0].read()
    assert found.entries[0].dataset == rec.dataset == "moabb:FakeDataset"
    assert found.entries[0].simulated and rec.simulated
    assert rec.all_classes == ("fake1", "fake2", "fake3")
    assert rec.paradigm.task[1] == 3


@needs_moabb
@pytest.mark.slow
def test_physionet_through_moabb_equals_the_files_read_directly(
    runs, tmp_path, monkeypatch, capsys
):
    downloads = tmp_path / "mne/MNE-eegbci-data/files/eegmmidb/1.0.0/S001"
    downloads.mkdir(parents=True)
    for path in runs("S001", (4, 8, 12, 6, 10, 14)):
        shutil.copy(path, downloads)
    monkeypatch.setenv("MNE_DATASETS_EEGBCI_PATH", str(tmp_path / "mne"))
    assert main(["fetch", "moabb:PhysionetMI", f"--to={tmp_path / 'data'}"]) == 0
    assert "10.1109/TBME.2004.827072" in capsys.readouterr().out

    (entry,) = discover(tmp_path / "data").entries
    rec = entry.read()
    assert rec.dataset == "moabb:PhysionetMI" and not rec.simulated
    assert rec.classes == ("left_hand", "right_hand") and "feet" in rec.all_classes
    assert "10.1109/TBME.2004.827072" in rec.credit
    through_moabb = rec.epochs()
    files = bcidash.read(runs("S001"))
    direct = files.epochs()
    np.testing.assert_array_equal(rec.trials.label, files.trials.label)
    np.testing.assert_allclose(
        through_moabb.get_data(units="uV", tmin=0, tmax=2),
        direct.get_data(units="uV", tmin=0, tmax=2),
        atol=1e-3,
    )


@needs_moabb
def test_a_failed_subject_leaves_nothing_and_hides_no_other(tmp_path, monkeypatch, fake):
    from moabb.datasets.fake import FakeDataset

    convert = FakeDataset.convert_to_bids

    def fail_after_writing_the_first(self, path, subjects, **options):
        root = convert(self, path, subjects, **options)
        if subjects == [1]:
            raise ConnectionError("reset by peer")
        return root

    monkeypatch.setattr(FakeDataset, "convert_to_bids", fail_after_writing_the_first)
    fetched = moabb_sets.fetch("FakeDataset", tmp_path, subjects=[1, 2])
    (problem,) = fetched.problems
    assert "subject 1" in problem and "reset by peer" in problem
    assert [path for path in (tmp_path / "moabb/FakeDataset").iterdir() if path.is_dir()] == [
        tmp_path / "moabb/FakeDataset/sub-2"
    ]


@needs_moabb
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["moabb:BNCI2014_01"], "closest names are .*BNCI2014_001"),
        (["moabb:../elsewhere"], "no data set of this name"),
        (["moabb:BNCI2014_008"], "its paradigm is p300"),
        (["moabb:bnci2014-001", "--subjects=9-10"], "no subject 10.* from 1 to 9"),
        (["moabb:FakeDataset", "--task=x"], "--task"),
    ],
)
def test_wrong_requests_are_refused_before_any_download(tmp_path, capsys, arguments, words):
    assert main(["fetch", *arguments, f"--to={tmp_path}"]) == 1
    assert re.search(words, capsys.readouterr().err)
    assert not list(tmp_path.iterdir())


def test_without_moabb_it_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "moabb.datasets", None)
    with pytest.raises(bcidash.DataError, match=r'pip install "bcidash\[moabb\]"'):
        moabb_sets.fetch("BNCI2014_001", tmp_path)
