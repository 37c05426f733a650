import json
import logging
import shutil
import socket
from dataclasses import replace

import numpy as np
import pytest

import bcidash
from bcidash.cli import main
from bcidash.launch.lab import copy_notebooks
from bcidash.launch.serve import choose_token, for_users
from tests import make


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


@pytest.mark.parametrize("command", ["decode", "report"])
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
    monkeypatch.setattr(log, "filters", [for_users])
    log.error("idle check: %s", "The 'last_activity' trait is None", exc_info=ValueError())
    log.error("the disk is full", exc_info=OSError())
    assert [(r.message, r.exc_info) for r in caplog.records] == [("the disk is full", None)]


def test_edited_notebooks_are_kept(tmp_path):
    first, second, *_ = copy_notebooks(tmp_path)
    first.write_text("my edits")
    second.unlink()
    copy_notebooks(tmp_path)
    assert first.read_text() == "my edits" and second.is_file()
