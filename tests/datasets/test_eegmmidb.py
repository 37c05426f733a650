"""PhysioNet's set, held to MNE's reader."""

import json
import shutil

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bcidash
from bcidash.cli import main
from bcidash.datasets import eegmmidb
from bcidash.library.discovery import discover, discover_own
from tests import make


def by_mne(path):
    raw = mne.io.read_raw_edf(path, preload=True, verbose="error")
    mne.datasets.eegbci.standardize(raw)
    return raw


def test_samples_cues_and_names_are_mnes(runs):
    rec = bcidash.read(runs("S007", (12, 4, 8)))
    raw = mne.concatenate_raws([by_mne(path) for path in runs("S007")], verbose=False)
    events, _ = mne.events_from_annotations(raw, {"T1": -1, "T2": 1}, verbose=False)
    assert (rec.dataset, rec.subject, rec.classes) == ("eegmmidb", "S007", ("left", "right"))
    assert rec.ch_names == raw.ch_names and np.isfinite(rec.positions).all()
    assert_allclose(rec.raw.get_data(), raw.get_data(), atol=1e-12)
    assert_array_equal(np.column_stack([rec.trials.cue, rec.signs]), events[:, ::2])
    assert np.bincount(rec.trials.run).tolist() == [15, 15, 15]
    assert len(rec.epochs(drop_bad=True)) == 45
    assert list(rec.raw.annotations.description).count("EDGE boundary") == 2
    assert "Schalk" in rec.paradigm.credit and not rec.paradigm.official


def test_no_filter_reaches_into_the_next_run(runs, s007):
    alone = [bcidash.erds(bcidash.read(path), (1, 4)) for path in runs("S007")]
    louder = s007.raw.copy()
    louder[:, s007.breaks[0] :] = louder.get_data()[:, s007.breaks[0] :] + 1e-2
    louder.annotations.delete(np.flatnonzero(louder.annotations.onset > s007.breaks[0] / 160))
    first_run = bcidash.erds(bcidash.from_mne(louder, tmax=4, reference=(-1.5, -0.25)), (1, 4))
    assert_allclose(first_run.percent["left"], alone[0].percent["left"], atol=0.5)
    assert_allclose(first_run.percent["right"], alone[0].percent["right"], atol=0.5)


@pytest.mark.parametrize(
    ("run", "task", "classes"),
    [(3, "executed-left-right", ("left", "right")), (6, "imagined-fists-feet", ("fists", "feet"))],
)
def test_the_name_tells_the_task(runs, run, task, classes):
    rec = bcidash.read(runs("S001", [run])[0])
    assert (rec.task, rec.classes, len(rec.epochs())) == (task, classes, 15)
    assert rec.all_classes == (*classes, "rest")


def test_rest_is_a_class_on_request(runs):
    rec = bcidash.read(runs("S007"), classes=("left", "right", "rest"))
    raw = mne.concatenate_raws([by_mne(path) for path in runs("S007")], verbose=False)
    events, _ = mne.events_from_annotations(raw, {"T1": 0, "T2": 1, "T0": 2}, verbose=False)
    assert_array_equal(np.column_stack([rec.trials.cue, rec.trials.label]), events[:, ::2])
    assert not rec.warnings and make.said(rec, "no target is on the screen")
    assert bcidash.read(runs("S007")[0], classes="all").classes == rec.classes


def test_tasks_are_joined_when_the_classes_are_named(runs):
    rec = bcidash.read(runs("S001", (6, 4)), classes=("left", "right", "feet"))
    assert rec.task == "imagined-left-right + imagined-fists-feet" and rec.person == "S001"
    assert [set(rec.trials.label[rec.trials.run == run]) for run in (0, 1)] == [{0, 1}, {2}]
    assert "(left and feet; right and feet)" in rec.warnings[0]


def test_rest_has_no_trials(runs):
    rec = bcidash.read(runs("S001", [1]))
    assert (len(rec.trials), rec.all_classes) == (0, ())


def test_a_renamed_run_is_custom_and_keeps_its_trials(runs, tmp_path):
    rec = bcidash.read(shutil.copy(runs("S002")[0], tmp_path / "mine.edf"))
    assert (rec.dataset, rec.classes, rec.paradigm.credit) == ("custom", ("T1", "T2"), "")
    assert len(rec.epochs(drop_bad=True)) == 15
    assert bcidash.read(tmp_path / "mine.edf", classes=("T0", "T2")).classes == ("T0", "T2")


def test_runs_that_do_not_belong_together(runs, tmp_path):
    first, second, _ = runs("S001")
    slower = by_mne(second).resample(128, verbose=False)
    mne.export.export_raw(tmp_path / second.name, slower, verbose="error")
    assert len(bcidash.read(tmp_path / second.name).epochs()) == 15
    for other, cause in (
        (runs("S002")[1], "subject is S002"),
        (runs("S001", [3])[0], "task is executed"),
        (tmp_path / second.name, "128 Hz against 160 Hz"),
        (first, "given twice"),
    ):
        make.refused([first, other], cause, name=other.name)


def test_a_copy_mangled_by_git_is_refused_and_hides_no_other(runs, tmp_path):
    for path in runs("S001"):
        shutil.copy(path, tmp_path)
    mangled = tmp_path / "S001R08.edf"
    mangled.write_bytes(mangled.read_bytes().replace(b"\n", b"\r\n"))
    make.refused(mangled, "length", "shifted")
    found = discover(tmp_path)
    assert len(found.entries[0].read().trials) == 30 and "S001R08" in found.problems[0]


def test_a_folder_is_grouped_by_subject_and_task(real):
    found = [e for e in discover(real("eegmmidb")).entries if e.title == "S001"]
    assert [(e.identity.task, [s.name[5:7] for s in e.sources]) for e in found] == [
        ("imagined-left-right", ["04", "08", "12"]),
        ("executed-left-right", ["03", "07", "11"]),
        ("imagined-fists-feet", ["06", "10", "14"]),
        ("rest-eyes-open", ["01"]),
    ]


@pytest.mark.parametrize("named_in", ["environment", "configuration", "nothing"])
def test_mnes_download_folder_is_found(runs, tmp_path, monkeypatch, named_in):
    root = tmp_path / ("mne_data" if named_in == "nothing" else "elsewhere")
    (folder := root / "MNE-eegbci-data/files/eegmmidb/1.0.0/S002").mkdir(parents=True)
    for path in runs("S002"):
        shutil.copy(path, folder)
    (tmp_path / "data").mkdir()
    shutil.copy(runs("S002")[0], tmp_path / "data")
    monkeypatch.setenv("BCIDASH_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("_MNE_FAKE_HOME_DIR", str(tmp_path))
    for name in ("MNE_DATASETS_EEGBCI_PATH", "MNE_DATA"):
        monkeypatch.delenv(name, raising=False)
    if named_in == "environment":
        monkeypatch.setenv("MNE_DATA", str(root))
    elif named_in == "configuration":
        (tmp_path / ".mne").mkdir()
        settings = {"MNE_DATASETS_EEGBCI_PATH": str(root)}
        (tmp_path / ".mne/mne-python.json").write_text(json.dumps(settings))
    (entry,) = discover_own().entries
    assert (entry.title, len(entry.sources)) == ("S002", 3)


def test_info_joins_runs_and_knows_the_official_file(runs, capsys):
    assert main(["info", *map(str, runs("S001")), "--classes", "right", "left", "--json"]) == 0
    said = json.loads(capsys.readouterr().out)
    assert said["official"] and said["classes"] == ["right", "left"]


def test_every_run_has_one_task_and_a_checksum():
    assert sorted(run for task in eegmmidb.TASKS.values() for run in task.runs) == [*range(1, 15)]
    wanted = eegmmidb.DATASET.by_subject(range(1, 110), "all")
    assert len({one.checksum for one in wanted}) == 109 * 14
