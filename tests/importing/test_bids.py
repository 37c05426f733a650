"""BIDS: what sidecars say about a recording, and where they are looked for."""

import json
import shutil

import mne_bids
import numpy as np
import pytest
from numpy.testing import assert_allclose

import bcidash
from bcidash.datasets.reading import recognise
from bcidash.formats.source import Source
from bcidash.importing import bids
from bcidash.importing.positions import standard_sites
from bcidash.importing.request import Request
from tests import make
from tests.make import noise_raw, said

CUES = 400 + 800 * np.arange(20)
STEM = "sub-01_ses-a_task-mi_run-1"


def write_table(path, header, rows, encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join("\t".join(map(str, row)) for row in [header, *rows]), encoding)
    return path


def recording(folder, names=make.NAMES, stem=STEM):
    """A file without cues of its own."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{stem}_eeg.fif"
    noise_raw(names).set_annotations(None).save(path, verbose=False)
    return path


def write_events(folder, stem=STEM, kinds=("left", "right")):
    rows = zip(CUES / 100, [4] * 20, np.resize(kinds, 20), strict=True)
    return write_table(folder / f"{stem}_events.tsv", ["onset", "duration", "trial_type"], rows)


def assert_alternating(rec, classes):
    assert rec.classes == classes and rec.trials.cue.tolist() == CUES.tolist()
    assert rec.trials.label.tolist() == [0, 1] * 10


def test_a_note_says_why_a_table_of_events_gives_no_cues(tmp_path):
    write_table(tmp_path / f"{STEM}_events.tsv", ["onset", "kind"], [[4, "left"], [12, "right"]])
    assert said(bcidash.read(recording(tmp_path)), "its class in the column trial_type or value")


@pytest.mark.parametrize("file_format", ["BrainVision", "EDF"])
def test_a_data_set_reads_as_mne_bids_reads_it(tmp_path, file_format):
    raw = noise_raw([*make.NAMES, "E9"]).set_channel_types({"E9": "emg"})
    raw.info["bads"] = ["P3"]
    path = mne_bids.BIDSPath("01", "a", "mi", run=1, datatype="eeg", root=tmp_path)
    options = {"allow_preload": True, "format": file_format, "verbose": "error"}
    path = mne_bids.write_raw_bids(raw, path, event_id={"left": 7, "right": 5}, **options)
    theirs = mne_bids.read_raw_bids(path, verbose="error").pick("eeg")
    rec = bcidash.read(path.fpath)
    assert_alternating(rec, ("left", "right"))
    assert (rec.ch_names, rec.bads) == (theirs.ch_names, ["P3"])
    assert_allclose(rec.raw.get_data(), theirs.get_data(), atol=1e-12)
    assert (rec.person, rec.session, rec.task) == ("sub-01", "a", "mi")
    assert bcidash.read(path.fpath, classes=(5, 7)).classes == ("right", "left")


@pytest.mark.parametrize(
    ("header", "row", "classes"),
    [
        (
            "onset duration trial_type",
            lambda t, k: [f"{t:.2f}".replace(".", ","), "4,0", "ab"[k]],
            "ab",
        ),
        ("onset duration value", lambda t, k: [t, "n/a", f"{k + 1}.0"], "12"),
        ("onset duration trial_type value", lambda t, k: [t, 0, "n/a", k + 1], "12"),
        ("onset duration trial_type value", lambda t, k: [t, 0, "ab"[k], int(t)], "ab"),
        ("onset duration trial_type value", lambda t, k: [t, 0, "cue", k], ("cue/0", "cue/1")),
        ("onset duration value", lambda t, k: [t, 0, 769 + k], ("left", "right")),
        ("Onset trial_type note", lambda t, k: [t, f'"{"äö"[k]}"'], "äö"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "latin-1"])
def test_events_as_people_write_them(tmp_path, header, row, classes, encoding):
    rows = [row(cue / 100, i % 2) for i, cue in enumerate(CUES)] + [["n/a"], []]
    write_table(tmp_path / f"{STEM}_events.tsv", header.split(), rows, encoding)
    assert_alternating(bcidash.read(recording(tmp_path)), tuple(classes))


@pytest.mark.parametrize(("zipped", "kind"), [(False, "n/a"), (True, "n/a"), (False, "cue")])
def test_levels_at_the_top_of_the_data_set_name_the_values(tmp_path, zipped, kind):
    folder = tmp_path / "set/sub-01/ses-a/eeg"
    path = recording(folder)
    rows = [[cue / 100, 4, kind, 1 + i % 2] for i, cue in enumerate(CUES)]
    write_table(folder / f"{STEM}_events.tsv", ["onset", "duration", "trial_type", "value"], rows)
    levels = {"1": "right hand", "2": {"Description": "tongue"}}
    (tmp_path / "set/task-mi_events.json").write_text(json.dumps({"value": {"Levels": levels}}))
    other = {"value": {"Levels": {"1": "x", "2": "y"}}}
    (tmp_path / "set/task-other_events.json").write_text(json.dumps(other))
    if zipped:
        shutil.make_archive(tmp_path / "packed", "zip", tmp_path / "set")
        path = tmp_path / "packed.zip"
    assert_alternating(bcidash.read(path), ("right hand", "tongue"))
    assert bcidash.read(path, classes=(2, 1)).classes == ("tongue", "right hand")


def test_the_table_replaces_the_files_cues_but_not_its_bad_marks(tmp_path):
    raw = noise_raw(classes=("x", "y"))
    raw.annotations.append(13, 1, "BAD_blink")
    raw.save(path := tmp_path / f"{STEM}_eeg.fif", verbose=False)
    table = write_events(tmp_path)
    table.write_text(table.read_text() + "\n21\t1\tBAD_muscle")
    rec = bcidash.read(path)
    assert_alternating(rec, ("left", "right"))
    assert rec.all_classes == rec.classes and np.flatnonzero(rec.unusable).tolist() == [1, 2]
    table.write_text("onset\tduration\n")
    assert bcidash.read(path).classes == ("x", "y")


def test_only_its_own_sidecars_apply(tmp_path):
    for stem in ("sub-02_ses-a_task-mi_run-1", "sub-01_ses-a_task-mi_run-10", "mine"):
        write_events(tmp_path, stem)
    assert not len(bcidash.read(recording(tmp_path)).trials)
    assert_alternating(bcidash.read(recording(tmp_path, stem="mine")), ("left", "right"))


def test_channel_types_and_status(tmp_path):
    path = recording(tmp_path, [*make.NAMES[:7], "EEG O1-REF", "Oz", "E9"])
    rows = [[name, "eeg", "good"] for name in make.NAMES[:7]]
    rows += [["O1", "EEG", "BAD"], ["Oz", "EOG", "good"], ["E9", "MISC", "n/a"]]
    write_table(tmp_path / "sub-01_channels.tsv", ["name", "type", "status"], rows)
    rec = bcidash.read(path)
    assert (rec.ch_names, rec.bads, rec.warnings) == (make.NAMES, ["O1"], ())
    assert said(rec, "Oz (EOG), E9 (MISC)")
    write_table(tmp_path / f"{STEM}_channels.tsv", ["name", "type", "status"], rows[1:])
    assert "does not list F3" in bcidash.read(path).warnings[0]


@pytest.mark.parametrize("system", ["CapTrak", "EEGLAB"])
def test_electrodes_place_numbered_channels(tmp_path, system):
    names = [f"E{number}" for number in range(8)]
    sites = bcidash.from_mne(noise_raw()).raw.get_montage().get_positions()["ch_pos"].values()
    xyz = [(x, y, z) if system == "CapTrak" else (y, -x, z) for x, y, z in sites]
    rows = [[name, *point] for name, point in zip(names, xyz, strict=True)]
    write_table(tmp_path / "sub-01_space-x_electrodes.tsv", ["name", "x", "y", "z"], rows)
    path = recording(tmp_path, names)
    assert bcidash.read(path).positions is None
    stated = json.dumps({"EEGCoordinateSystem": system})
    (tmp_path / "sub-01_space-x_coordsystem.json").write_text(stated)
    assert_allclose(bcidash.read(path).positions, standard_sites(make.NAMES), atol=1e-3)


@pytest.mark.parametrize(
    ("content", "words"),
    [("time\tvalue\n1\t2", "no column 'onset'"), ("onset\tvalue\nsoon\t2", "'soon' is not a time")],
)
def test_an_unusable_table_is_named(tmp_path, content, words):
    (table := tmp_path / f"{STEM}_events.tsv").write_text(content)
    make.refused(recording(tmp_path), words, name=table.name)


def test_onsets_in_samples_are_warned_of(tmp_path):
    write_table(tmp_path / f"{STEM}_events.tsv", ["onset", "value"], [[cue, 1] for cue in CUES])
    assert "must be in seconds" in bcidash.read(recording(tmp_path)).warnings[0]


@pytest.mark.parametrize("served", [False, True])
def test_a_sidecar_that_links_elsewhere_is_not_read(tmp_path, served):
    path = recording(tmp_path / "data")
    (tmp_path / "data" / f"{STEM}_events.tsv").symlink_to(write_events(tmp_path / "private"))
    source = Source(path, root=path.parent if served else None)
    rec = recognise(source).read(None, Request())
    assert not len(rec.trials) and "links to a file outside" in rec.warnings[0]


def test_sidecars_are_not_inherited_from_outside_the_data_folder_or_data_set(tmp_path):
    inherited = write_events(tmp_path, "task-mi")
    path = recording(tmp_path / "sub-01/eeg")
    assert [one.path for one in bids.sidecars(Source(path, root=tmp_path))] == [inherited]
    assert not bids.sidecars(Source(path, root=tmp_path / "sub-01"))
    for folder in ("eeg", "upload", "deeper/sub-01/eeg"):
        assert not bids.sidecars(Source(recording(tmp_path / folder)))


def test_runs_are_sorted_and_people_are_not_pooled(tmp_path):
    write_events(tmp_path, "task-mi")
    paths = [recording(tmp_path, stem=f"sub-01_task-mi_run-{run}") for run in (10, 2, 0)]
    rec = bcidash.read(paths)
    assert said(rec, ", ".join(path.name for path in reversed(paths)))
    assert (rec.name, len(rec.trials)) == ("custom sub-01 mi", 60)
    other = recording(tmp_path, stem="sub-02_task-mi_run-1")
    make.refused([paths[0], other], "subject is sub-02", name=other.name)


def test_a_described_data_set_has_its_name_classes_timing_and_citation(tmp_path):
    folder = tmp_path / "sub-01/ses-a/eeg"
    path = recording(folder)
    table = write_events(folder, kinds=("right_hand", "left_hand", "feet", "rest"))
    table.write_text(table.read_text() + "\n12\t0\tbnci_artifact")
    stated = {
        "id": "moabb:Some2020",
        "classes": ["rest", "left_hand", "right_hand", "feet", "tongue"],
        "task_seconds": 3,
        "citation": "Someone (2020)",
    }
    (tmp_path / "bcidash.json").write_text(json.dumps(stated))
    rec = bcidash.read(path)
    assert rec.dataset == recognise(Source(path)).dataset_id == "moabb:Some2020"
    assert rec.all_classes == ("left_hand", "right_hand", "feet", "rest")
    assert rec.paradigm.window == (-2, 3) and "Someone (2020)" in rec.credit
    assert np.flatnonzero(rec.trials.rejected).tolist() == [1]
    for broken in (json.dumps(stated | {"id": "iv-1", "classes": 3}), "[", "[]"):
        (tmp_path / "bcidash.json").write_text(broken)
        assert bcidash.read(path).dataset == "custom"
