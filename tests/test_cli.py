"""The commands, on single files and on folders."""

import csv
import json
import logging
import re
import shutil
import socket
from dataclasses import replace

import numpy as np
import pytest

import bcidash
from bcidash.cli import main, score_table
from bcidash.decoding.scoring import wording
from bcidash.launch.lab import copy_notebooks
from bcidash.launch.serve import choose_token, without_traceback
from tests import make
from tests.decoding.people import imagery_raw


@pytest.fixture
def cli(capsys):
    def run(*arguments, status=0):
        assert main([str(word) for word in arguments]) == status
        out, err = capsys.readouterr()
        assert "Traceback" not in err and "unexpected" not in err
        return err if status else out

    return run


def test_info(cli, demo):
    about = json.loads(cli("info", demo / "ii-4/sp1s_aa.mat", "--json"))
    assert (about["dataset"], about["simulated"], about["official"]) == ("ii-4", True, False)
    assert sum(about["trials"]["train"].values()) == 316
    assert "2 s late" in cli("info", demo / "iii-3b/O3VR.gdf")


def test_text_from_a_file_cannot_steer_the_terminal(cli, tmp_path):
    path = make.save(tmp_path / "x.mat", make.berlin(["\x1b[2J", *make.NAMES[1:]]))
    assert r"\x1b[2J" in cli("info", path)


def test_decode_writes_a_result_that_it_scores_the_same(cli, demo, tmp_path):
    files = demo / "iv-1/BCICIV_calib_ds1a.mat", "--test", demo / "iv-1/BCICIV_eval_ds1a.mat"
    written = cli("decode", *files, "--out", tmp_path / "r.txt")
    assert "constant 0" in written and "not competition results" in written
    assert cli("decode", *files, "--result", tmp_path / "r.txt").splitlines()[3] in written


@pytest.mark.slow
def test_without_labels_the_score_is_cross_validated(cli, demo, tmp_path):
    path = shutil.copy(demo / "ii-4/sp1s_aa.mat", tmp_path)
    assert "cross-validated on 316" in cli("decode", path, "--out", tmp_path / "r.txt")
    assert np.loadtxt(tmp_path / "r.txt").shape == (100,)
    assert "scored on 100" in cli("decode", path, "--labels", demo / "ii-4/labels_data_set_iv.txt")


def test_a_folder_leaves_artificial_subjects_out_of_the_mean(cli, tmp_path):
    for seed, subject in enumerate("abc"):
        variables = make.berlin()
        variables["cnt"] = np.roll(variables["cnt"], 333 * seed, axis=0)
        make.save(tmp_path / f"BCICIV_calib_ds1{subject}.mat", variables)
    a, b, c, mean = cli("decode", tmp_path).splitlines()[1:]
    assert "artificial" in c and "mean of 2" in mean
    a, b, mean = (float(line.split("Squared error")[1].split()[0]) for line in (a, b, mean))
    assert mean == pytest.approx((a + b) / 2, abs=0.001)


@pytest.mark.slow
@pytest.mark.parametrize("command", ["decode", "classify"])
def test_scores_of_own_files_come_with_what_was_assumed(cli, tmp_path, command):
    for seed, classes in enumerate(["ab", "BA", ("x", "y", "z")]):
        data = np.random.default_rng(seed).normal(0, 10, (8, 10_000))
        make.raw(data, classes=list(classes)).save(tmp_path / f"p{seed}_raw.fif", verbose="error")
    options = "--folds", 2, *(["--pipeline", "mdm"] if command == "classify" else [])
    note = "- p2: The recording has 3 classes (x, y, z)"
    folder = cli(command, tmp_path, *options)
    assert note in folder and note in cli(command, tmp_path / "p2_raw.fif", *options)
    assert "custom a and b, mean of 2" in folder


def test_classify_prints_what_the_function_gives(cli, demo, ii_3):
    options = "--window", 1, 3, "--band", 8, 13, "--pipeline", "csp-lda", "--pipeline", "tangent"
    printed = cli("classify", ii_3.path, *options)
    res = bcidash.classify(ii_3, pipeline="csp-lda", window=(1, 3), band=(8, 13))
    assert all(wording.figure(res, key) in printed for key in ("accuracy", "kappa", "auc"))
    assert ["left", *map(str, res.confusion[0])] in map(str.split, printed.splitlines())
    assert "not competition results" in printed and "paired" in printed
    assert "at least three channels" in cli(
        "classify", demo / "iii-3b/O3VR.gdf", *options, status=1
    )


@pytest.fixture(scope="module")
def people(tmp_path_factory):
    folder = tmp_path_factory.mktemp("people")
    for seed, name in enumerate(("=1+1", "b", "c")):
        imagery_raw(seed, n_trials=12).save(folder / f"{name}_raw.fif", verbose=False)
    return folder


def test_classify_makes_a_table_of_a_folder(cli, people, tmp_path):
    folder = shutil.copytree(people, tmp_path / "data")
    options = "--pipeline", "csp-lda", "--pipeline", "bandpower-lda", "--folds", 2, "--trial", -2, 4
    printed = cli("classify", folder, *options, "--chance", "--out", tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(encoding="utf-8") as file:
        table = list(csv.DictReader(file))
    res = bcidash.classify(bcidash.read(folder / "b_raw.fif", tmax=4), None, "csp-lda", folds=2)
    row = next(row for row in table if row["recording"] == res.recording)
    assert [float(row[key]) for key in ("auc", "auc_low_95", "auc_chance")] == pytest.approx(
        [res.cv_score["auc"], res.intervals["auc"][0], res.chance["auc"]]
    )
    mean = 100 * np.mean([float(row["accuracy"]) for row in table[::2]])
    assert len(table) == 6 and re.search(rf"mean of 3 +{mean:.1f}", printed)
    assert "over 3 subjects" in printed and "0*" in printed
    (folder / "broken.edf").write_bytes(b"0       " + bytes(99))
    assert "broken.edf" in cli("classify", folder, *options, "--out", tmp_path / "u.csv", status=1)
    assert len((tmp_path / "u.csv").read_text("utf-8").splitlines()) == 7


def test_no_text_in_the_table_can_run_as_a_formula(tmp_path):
    score_table.write_csv(tmp_path / "t.csv", [{"recording": "=1+1", "kappa": -0.5}])
    assert (tmp_path / "t.csv").read_text("utf-8").splitlines()[1] == "'=1+1,-0.5"


@pytest.mark.slow
def test_both_commands_take_a_second_recording(cli, people):
    train = people / "b_raw.fif"
    test = ("--test", people / "c_raw.fif")
    assert "scored on 12 test trials" in cli("classify", train, *test)
    assert "2 other recordings" in cli("classify", train, "--others", people, "--folds", 2)
    uncued = cli("decode", train, *test, "--decoder", "uncued")
    assert "constant 0" in uncued and "official" not in uncued
    assert "steps forward in time" in cli("decode", train, "--folds", "forward")
    assert "for one recording" in cli("classify", people, *test, status=1)


@pytest.mark.parametrize("command", ["decode", "classify", "report"])
def test_output_never_replaces_data(cli, demo, tmp_path, command):
    folder = shutil.copytree(demo / "ii-4", tmp_path / "data")
    for name in ("sp1s_aa.mat", "labels_data_set_iv.txt"):
        assert "left alone" in cli(
            command, folder / "sp1s_aa.mat", "--out", folder / name, status=1
        )
        assert (folder / name).read_bytes() == (demo / "ii-4" / name).read_bytes()


def test_output_never_replaces_another_subjects_labels(cli, demo, tmp_path):
    (labels := tmp_path / "true_labels_S4.txt").write_text("1")
    assert "left alone" in cli("decode", demo / "ii-4/sp1s_aa.mat", "--out", labels, status=1)


@pytest.mark.slow
def test_another_subjects_calibration_is_named(cli, demo):
    files = demo / "iv-1/BCICIV_calib_ds1b.mat", demo / "iv-1/BCICIV_eval_ds1b.mat"
    assert "was trained on" not in cli("decode", files[0], "--test", files[1])
    other = replace(bcidash.read(files[0]), subject="g")
    assert "trained on iv-1 g" in repr(bcidash.decode(other, bcidash.read(files[1])))


def test_errors_are_sentences(cli, tmp_path):
    assert "no such file" in cli("info", tmp_path / "x", status=1)
    assert "no such folder" in cli("serve", tmp_path / "x", "--port=0", status=1)
    assert "no recording" in cli("decode", tmp_path, status=1)
    with socket.create_server(("127.0.0.1", 0)) as busy:
        for command in ("serve", "lab"):
            assert "in use" in cli(command, "--port", busy.getsockname()[1], status=1)


def test_any_host_but_loopback_gets_a_token():
    assert not any(choose_token(host, True) for host in ("127.0.0.1", "localhost", "::1"))
    assert all(len(choose_token(host, True)) > 30 for host in ("0.0.0.0", "", "eeg.example"))
    assert not choose_token("0.0.0.0", False)


def test_the_servers_log_has_no_tracebacks(caplog, monkeypatch):
    log = logging.getLogger("server under test")
    monkeypatch.setattr(log, "filters", [without_traceback])
    log.error("idle check: %s", "The 'last_activity' trait is None", exc_info=ValueError())
    log.error("the disk is full", exc_info=OSError())
    assert [(r.message, r.exc_info) for r in caplog.records] == [("the disk is full", None)]


def test_edited_notebooks_are_kept(tmp_path):
    first, second, *_ = copy_notebooks(tmp_path)
    first.write_text("my edits")
    second.unlink()
    copy_notebooks(tmp_path)
    assert first.read_text() == "my edits" and second.is_file()
