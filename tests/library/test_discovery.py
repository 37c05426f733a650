"""Finding the recordings in a folder, with their labels, runs and sessions."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

import bcidash
from bcidash.importing.request import Request
from bcidash.library.discovery import discover, discover_own
from tests import make
from tests.datasets.test_official_forms import zipped


def test_subfolders_zips_and_labels_elsewhere(tmp_path):
    variables, labels = make.presses(316, 100)
    make.save(tmp_path / "a" / "b" / "renamed", variables)
    (tmp_path / "answers").mkdir()
    np.savetxt(tmp_path / "answers" / "LABELS_data_set_iv.txt", labels, "%d")
    loose = make.save(tmp_path / "BCICIV_calib_ds1g.mat", make.berlin())
    zipped(tmp_path / "packed.zip", [loose], "deep/")
    loose.unlink()
    found = discover(tmp_path)
    assert [(e.dataset, e.title) for e in found.entries] == [("iv-1", "g"), ("ii-4", "one subject")]
    assert found.entries[1].read().signs.all() and not found.problems


def test_a_broken_file_is_listed_and_hides_no_other(tmp_path):
    make.graz(tmp_path / "good.gdf")
    (tmp_path / "bad.gdf").write_bytes((tmp_path / "good.gdf").read_bytes()[:999])
    (tmp_path / "bad.zip").write_bytes(b"PK\3\4")
    (tmp_path / "README.txt").write_text("Notes about the data.")
    found = discover(tmp_path)
    assert [entry.title for entry in found.entries] == ["good"]
    assert sorted(problem.split(":")[0] for problem in found.problems) == ["bad.gdf", "bad.zip"]


def test_links_out_of_the_folder_are_not_followed(tmp_path):
    (data := tmp_path / "data").mkdir()
    variables, labels = make.presses()
    make.save(data / "sp1s_aa.mat", variables)
    np.savetxt(tmp_path / "private.txt", labels, "%d")
    (data / "labels_data_set_iv.txt").symlink_to(tmp_path / "private.txt")
    (data / "more.mat").symlink_to(make.save(tmp_path / "private.mat", make.berlin()))
    found = discover(data)
    (entry,) = found.entries
    assert not entry.read().signs[20:].any()
    assert ["outside the data folder" in problem for problem in found.problems] == [True, True]


def test_real_and_simulated_files_are_never_paired(tmp_path, demo):
    shutil.copytree(demo / "iv-1", tmp_path / "simulated", ignore=shutil.ignore_patterns("*calib*"))
    make.save(tmp_path / "BCICIV_calib_ds1a.mat", make.berlin())
    found = discover(tmp_path)
    assert [e.title for e in found.entries] == ["a", "a (simulated)", "b (simulated)"]
    assert found.partner(found.entries[0], "evaluation") is None


def test_own_files_are_grouped_by_run_and_told_apart_by_folder(tmp_path):
    runs = [f"sub-07/sub-07_task-mi_run-{run}_eeg.fif" for run in ("10", "2")]
    for seed, name in enumerate([*runs, "day/P1/session_raw.fif", "day/P2/session_raw.fif"]):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        make.noise(seed, 8).raw.save(tmp_path / name, verbose="error")
    entries = discover(tmp_path).entries
    names = ["P1/session", "P2/session", "sub-07"]
    assert [entry.title for entry in entries] == [e.read().subject for e in entries] == names
    assert [source.path for source in entries[2].sources] == [tmp_path / run for run in runs[::-1]]
    assert entries[2].read().trials.run.tolist() == [0] * 8 + [1] * 8


def save_run(path, seed=0):
    path.parent.mkdir(parents=True, exist_ok=True)
    make.noise(seed, 8).raw.save(path, verbose="error")


def test_bids_is_grouped_by_subject_session_and_task(tmp_path):
    for subject, session, task, run in [
        (10, 1, "mi", 1),
        (2, 1, "mi", 0),
        (2, 1, "mi", 1),
        (2, 1, "rest", 1),
        (2, 2, "mi", 1),
    ]:
        folder = tmp_path / f"sub-{subject}/ses-{session}/eeg"
        save_run(folder / f"sub-{subject}_ses-{session}_task-{task}_run-{run}_eeg.fif", run)
    (tmp_path / "participants.tsv").write_text("participant_id\tage\nsub-2\t30\nsub-10\t31\n")
    (folder / "sub-2_ses-2_electrodes.tsv").write_text("name\tx\ty\tz\nC3\t1\t2\t3\n")
    found = discover(tmp_path)
    assert not found.problems
    assert [(e.title, e.identity.task, len(e.sources)) for e in found.entries] == [
        ("sub-2, session 1", "mi", 2),
        ("sub-2, session 1", "rest", 1),
        ("sub-2, session 2", "mi", 1),
        ("sub-10, session 1", "mi", 1),
    ]
    people = ["sub-2", "sub-2", "sub-2", "sub-10"]
    assert [e.person for e in found.entries] == [e.read().person for e in found.entries] == people
    assert found.other_sessions(found.entries[0]) == [found.entries[2]]


def test_two_studies_have_different_people_but_derivatives_have_the_same(tmp_path):
    for study in ("a", "a/derivatives/ica", "b"):
        save_run(tmp_path / study / "sub-01/eeg/sub-01_task-mi_run-1_eeg.fif")
    assert {entry.title: entry.read().person for entry in discover(tmp_path).entries} == {
        "a/sub-01": "a/sub-01",
        "a/derivatives/ica/sub-01": "a/sub-01",
        "b/sub-01": "b/sub-01",
    }


def test_a_changed_sidecar_changes_the_stamp(tmp_path):
    save_run(tmp_path / "sub-01_task-mi_eeg.fif")
    events = tmp_path / "sub-01_task-mi_events.tsv"
    events.write_text("onset\tduration\ttrial_type\n")
    (entry,) = discover(tmp_path).entries
    before = entry.stamp()
    assert entry.stamp() == before
    events.write_text("onset\tduration\ttrial_type\n5\t4\tleft\n")
    assert entry.stamp() != before


def test_a_table_without_a_rate_is_listed_but_results_and_labels_are_not(tmp_path, ii_3):
    numbers = np.random.default_rng(0).normal(0, 10, (2000, 4))
    np.savetxt(tmp_path / "mine.csv", numbers, "%.3f", ",", header="C3,Cz,C4,Pz", comments="")
    np.savetxt(tmp_path / "result.txt", numbers, "%.3f")
    np.savetxt(tmp_path / "answers.txt", np.arange(200) % 2, "%d")
    bcidash.write_result(bcidash.decode(ii_3, decoder="baseline"), tmp_path / "output.txt")
    found = discover(tmp_path)
    assert [entry.title for entry in found.entries] == ["mine"] and not found.problems
    with pytest.raises(bcidash.DataError, match="sfreq"):
        found.entries[0].read()
    assert replace(found.entries[0], request=Request(sfreq=250)).read().sfreq == 250


def test_only_the_uploads_are_marked_as_uploaded(tmp_path):
    save_run(tmp_path / "data/own_raw.fif")
    save_run(tmp_path / "uploads/sent_raw.fif")
    zipped(tmp_path / "uploads/more.zip", [make.save(tmp_path / "x.mat", make.berlin())])
    found = discover_own(folder=tmp_path / "data", uploads=tmp_path / "uploads")
    uploaded = {entry.source.name: entry.source.uploaded for entry in found.entries}
    assert uploaded == {"own_raw.fif": False, "sent_raw.fif": True, "x.mat": True}


def test_the_sessions_of_set_2a_are_paired(demo):
    found = discover(demo / "iv-2a")
    training, evaluation = found.entries
    assert found.partner(training, "evaluation") is evaluation
    assert evaluation.labels.name == "A01E.mat" and not found.problems
    assert training.person == evaluation.person == "A01"


def test_an_upload_that_is_no_recording_is_explained(tmp_path):
    np.save(tmp_path / "trials.npy", np.zeros((4, 3, 50)))
    np.savetxt(tmp_path / "y.txt", np.arange(20) % 2, "%d")
    assert not discover(tmp_path).problems
    (problem,) = discover(tmp_path, uploaded=True).problems
    assert problem.startswith("trials.npy") and "from_arrays" in problem
