import shutil

import numpy as np

from bcidash.datasets.discovery import discover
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
    assert found.entries[1].read().trials.label.all() and not found.problems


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
    assert not entry.read().trials.label[20:].any()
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
    names = ["P1/session", "P2/session", "sub-07_task-mi"]
    assert [entry.title for entry in entries] == [e.read().subject for e in entries] == names
    assert [source.path for source in entries[2].sources] == [tmp_path / run for run in runs[::-1]]
    assert entries[2].read().trials.run.tolist() == [0] * 8 + [1] * 8
