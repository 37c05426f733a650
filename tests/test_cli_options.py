"""The commands' options for classes, tables, cleaning and evaluation across subjects."""

import csv
import json
import re
import shutil

import numpy as np
import pytest

import bcidash
from bcidash.cli import main
from bcidash.decoding.scoring import wording
from tests import test_cli
from tests.decoding.people import NAMES, imagery_raw

cli = test_cli.cli
FAST = "--pipeline", "bandpower-lda"


def read_csv(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    """A table that states neither its rate nor its electrodes, with the markers 1 and 2."""
    raw = imagery_raw(n_trials=12)
    markers = np.zeros(raw.n_times)
    for cue in raw.annotations:
        markers[round(cue["onset"] * 100)] = {"right": 1, "left": 2}[cue["description"]]
    path = tmp_path_factory.mktemp("table") / "mine.csv"
    header = ",".join([*(f"ch{number}" for number in range(1, 9)), "marker"])
    columns = np.column_stack([raw.get_data(units="uV").T, markers])
    np.savetxt(path, columns, "%.2f", ",", header=header, comments="")
    return path


@pytest.fixture(scope="module")
def glitch(tmp_path_factory):
    """A recording whose fifth trial has a large artefact."""
    raw = imagery_raw(n_trials=20)
    raw[:, 3700:3800] = np.random.default_rng(0).normal(0, 2e-3, (8, 100))
    path = tmp_path_factory.mktemp("glitch") / "glitch_raw.fif"
    raw.save(path, verbose=False)
    return path


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Three people, the first with two sessions."""
    folder = tmp_path_factory.mktemp("study")
    for seed, (subject, session) in enumerate([(1, 1), (1, 2), (2, 1), (3, 1)]):
        raw = imagery_raw(seed, n_trials=12, weakened=0.8)
        raw.save(folder / f"sub-{subject}_ses-{session}_eeg.fif", verbose="error")
    return folder


def test_a_table_takes_its_rate_channels_and_class_names_from_options(cli, table):
    assert "--rate" in cli("info", table, status=1)
    options = "--rate", 100, "--channels", ",".join(NAMES), "--classes", "right=1", "left=2"
    about = json.loads(cli("info", table, *options, "--json"))
    assert (about["sfreq"], about["channels"]) == (100, NAMES)
    assert about["classes"] == ["right", "left"]
    assert "custom mine" in cli("classify", table.parent, *options, *FAST, "--folds", 2)


@pytest.mark.parametrize("classes", [["left=1", "right"], ["a=1", "a=2"], ["=1", "b=2"]])
def test_incomplete_names_for_codes_are_refused(cli, table, classes):
    assert "NAME=CODE" in cli("info", table, "--classes", *classes, status=1)


@pytest.mark.parametrize("option", ["--rate=0", "--rate=nan", "--rate=fast", "--jobs=two"])
def test_values_that_are_no_numbers_are_wrong_usage(option):
    with pytest.raises(SystemExit, match="2"):
        main(["classify", "FILE", option])


@pytest.mark.slow
def test_output_replaces_a_result_file_but_not_a_table_or_sidecar(cli, table, ii_3, tmp_path):
    command = "decode", ii_3.path, "--decoder", "baseline", "--out"
    for _ in range(2):
        cli(*command, tmp_path / "output.txt")
    (tmp_path / "sub-1_task-mi_events.tsv").write_text("onset\tduration\n")
    for path in (shutil.copy(table, tmp_path), tmp_path / "sub-1_task-mi_events.tsv"):
        assert "left alone" in cli(*command, path, status=1)


def test_four_classes_in_a_file_and_in_a_folder(cli, demo, tmp_path):
    paths = [demo / f"iv-2a/A01{session}.gdf" for session in "TE"]
    res = bcidash.classify(*(bcidash.read(path, classes="all") for path in paths), FAST[1])
    printed = cli("classify", paths[0], "--test", paths[1], *FAST, "--classes", "all")
    assert wording.figure(res, "balanced_accuracy") in printed
    assert ["tongue", *map(str, res.confusion[3])] in map(str.split, printed.splitlines())

    out = tmp_path / "t.csv"
    printed = cli("classify", demo / "iv-2a", *FAST, "--out", out, "--classes", "all")
    assert printed.startswith("Balanced accuracy (%)") and "scored on 96 test trials" in printed
    (row,) = read_csv(out)
    assert float(row["balanced_accuracy"]) == pytest.approx(res.score["balanced_accuracy"])
    assert row["classes"] == "left, right, foot and tongue"


def test_a_decoder_asks_for_two_of_three_classes(cli, demo):
    command = "decode", demo / "iv-2a/A01T.gdf", "--classes", "left,foot,tongue"
    assert "--classes A B" in cli(*command, status=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "command", [["info"], ["decode", "--folds", 2], ["classify", *FAST, "--folds", 2]], ids=str
)
def test_a_dominant_trial_is_named(cli, glitch, command):
    printed = cli(command[0], glitch, *command[1:])
    assert "Trial 5 dominates" in printed and "--clean" in printed
    if command != ["info"]:
        assert "Trial 5 dominates" in cli(command[0], glitch.parent, *command[1:])


@pytest.mark.slow
@pytest.mark.parametrize("command", [["decode"], ["classify", *FAST]], ids=str)
def test_clean_excludes_the_trial_and_says_so(cli, glitch, command):
    notes = set(bcidash.clean(rec := bcidash.read(glitch)).notes) - set(rec.notes)
    for source in (glitch, glitch.parent):
        printed = cli(command[0], source, *command[1:], "--folds", 2, "--clean")
        assert "19 training trials" in printed and "dominates" not in printed
        assert notes and all(note in printed for note in notes)


@pytest.mark.slow
def test_the_report_is_cleaned_on_request(cli, glitch, few_refits, tmp_path):
    cli("report", glitch, "--out", tmp_path / "plain.html")
    printed = cli("report", glitch, "--out", tmp_path / "clean.html", "--clean")
    assert "dominates" not in printed and "xcluded" in printed
    assert "Trial 5 dominates" in (tmp_path / "plain.html").read_text("utf-8")
    assert "Trial 5 dominates" not in (tmp_path / "clean.html").read_text("utf-8")


def test_cross_subject_gives_what_the_function_gives(cli, study, tmp_path):
    out = tmp_path / "t.csv"
    printed = cli("classify", study, "--cross-subject", "--pipeline", "tangent", "--out", out)
    recordings = [bcidash.read(path) for path in sorted(study.iterdir())]
    expected = [res.score["accuracy"] for res in bcidash.cross_subject(recordings, "tangent")]
    assert [float(row["accuracy"]) for row in read_csv(out)] == pytest.approx(expected)
    each_person_once = 100 * np.mean([np.mean(expected[:2]), *expected[2:]])
    assert re.search(rf"mean of 3 +{each_person_once:.1f}", printed)
    assert "different person" not in printed


@pytest.mark.slow
def test_parallel_jobs_give_the_same_table(cli, study):
    command = "classify", study, "--cross-subject", "--pipeline", "tangent"
    assert cli(*command, "--jobs", 2) == cli(*command)


def test_cross_subject_says_when_it_cannot_know_who_was_recorded(cli, study, tmp_path):
    for name, path in zip("ab", study.iterdir(), strict=False):
        shutil.copy(path, tmp_path / f"{name}_raw.fif")
    assert "different person" in cli("classify", tmp_path, "--cross-subject", *FAST)


def test_others_leaves_out_the_other_sessions_of_the_same_person(cli, study):
    command = "classify", study / "sub-1_ses-1_eeg.fif", *FAST, "--folds", 2
    assert "2 other recordings" in cli(*command, "--others", study)


def test_options_that_do_not_fit_cross_subject_are_refused(cli, study, glitch):
    for arguments, words in [
        ((glitch, "--cross-subject"), "needs a folder"),
        ((glitch.parent, "--cross-subject"), "at least two subjects"),
        ((study, "--cross-subject", "--folds", 2), "leave out --folds"),
        ((study, "--jobs", 2), "only to --cross-subject"),
    ]:
        assert words in cli("classify", *arguments, status=1)
