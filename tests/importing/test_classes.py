"""Choosing any number of classes, naming codes, and joining runs that have different ones."""

import numpy as np
import pytest

import bcidash
from bcidash.importing.request import Request
from tests import make
from tests.make import cut, noise_raw, said


def counts(rec):
    return dict(zip(rec.classes, np.bincount(rec.trials.label).tolist(), strict=True))


def saved_runs(folder, *classes):
    paths = [folder / f"{number}_raw.fif" for number in range(len(classes))]
    for path, names in zip(paths, classes, strict=True):
        noise_raw(classes=list(names)).save(path, verbose=False)
    return paths


@pytest.mark.parametrize("form", [lambda raw: raw, cut])
def test_all_a_list_or_by_default_two(form):
    inst = form(noise_raw(classes=list("cabd")))
    assert counts(bcidash.from_mne(inst)) == {"a": 5, "b": 5}
    assert counts(bcidash.from_mne(inst, "all")) == dict.fromkeys("abcd", 5)
    rec = bcidash.from_mne(inst, ["d", "a", "c"])
    assert rec.classes == ("d", "a", "c") and rec.trials.label[:3].tolist() == [2, 1, 0]
    assert list(rec.epochs().event_id) == ["d", "a", "c"]


@pytest.mark.parametrize("form", [lambda raw: raw, cut])
def test_names_for_codes(form):
    inst = form(noise_raw(classes=list("1231")))
    rec = bcidash.from_mne(inst, {"right": 1, "left": np.int64(2)})
    assert counts(rec) == {"right": 10, "left": 5} and rec.all_classes == ("right", "left", "3")
    assert counts(bcidash.from_mne(inst, {"idle": 3, "hand": [1, 2]})) == {"idle": 5, "hand": 15}
    assert counts(bcidash.from_mne(inst, {"2": 1, "x": 3})) == {"2": 10, "x": 5}


def test_names_for_a_competitions_classes(ii_4):
    rec = bcidash.read(ii_4.path, classes={"R": "right", "L": "left"})
    assert (rec.classes, rec.all_classes) == (("R", "L"), ("L", "R"))
    assert (rec.signs == -ii_4.signs).all()
    assert bcidash.read(ii_4.path, classes="all").classes == ii_4.classes


def test_all_has_rest_but_neither_trial_markers_nor_comments():
    raw = noise_raw(classes=list("ab"))
    cues = raw.annotations.onset.copy()
    raw.annotations.append(cues + 4, 4, "Rest")
    raw.annotations.append(cues - 1, 0, "99")
    raw.annotations.append(cues, 0, "again")
    raw.annotations.append(np.arange(0.1, 160, 0.5), 0, "ping")
    raw.annotations.append(1, 0, "lights off")
    rec = bcidash.from_mne(raw, "all")
    assert rec.classes == ("a", "b", "Rest") and not {"99", "again", "ping"} & set(rec.all_classes)
    assert bcidash.from_mne(raw).classes == ("a", "b")
    assert counts(bcidash.from_mne(raw, ("a", 99))) == {"a": 10, "99": 20}


@pytest.mark.parametrize(
    ("classes", "words"),
    [
        ("a", "`classes` must be"),
        (["a"], "`classes` must be"),
        (3, "`classes` must be"),
        ({1: "a", 2: "b"}, "names first"),
        (("a", "a"), "'a' twice"),
        ({"x": "a", "y": "a"}, "'a' twice"),
        (("a", "b", "z"), "asks for 'z'.*'a', 'b'"),
        ({"x": "a", "y": 7}, "asks for 7"),
    ],
)
def test_classes_that_cannot_be_meant(classes, words):
    with pytest.raises(bcidash.DataError, match=words):
        bcidash.from_mne(noise_raw(classes=list("ab")), classes)


def test_a_request_can_key_a_cache():
    first = Request(classes={"a": 1, "b": [2, 3]}, reference=[-1, 0], ch_names=["C3"])
    same = Request(classes={"a": 1, "b": (2, 3)}, reference=(-1, 0), ch_names=("C3",))
    swapped = Request(classes={"b": (2, 3), "a": 1}, reference=(-1, 0), ch_names=("C3",))
    assert len({first, same, swapped}) == 2 and first != swapped


@pytest.mark.parametrize("classes", ["all", (1, 2, 3), {"1": 1, "2": 2, "3": 3}])
def test_a_class_in_runs_of_its_own_is_warned_of(tmp_path, classes):
    rec = bcidash.read(saved_runs(tmp_path, "12", "3", "12"), classes=classes)
    assert counts(rec) == {"1": 20, "2": 20, "3": 20}
    (warning,) = rec.warnings
    assert "never occur in the same run (1 and 3; 2 and 3)" in warning and said(rec, warning)
    assert not rec.pair("1", "2").warnings and "(3 and 1)" in rec.pair("3", "1").warnings[0]


def test_a_class_that_no_run_has(tmp_path):
    paths = saved_runs(tmp_path, "12", "13")
    for classes in ((1, 2, 4), {"a": 1, "b": 4}):
        make.refused(paths, "no such class", name="1_raw.fif", classes=classes)


@pytest.mark.parametrize(("rate", "joins"), [(100.003, True), (99.96, True), (101, False)])
def test_runs_at_measured_rates(tmp_path, rate, joins):
    paths = [tmp_path / "a_raw.fif", tmp_path / "b_raw.fif"]
    for path, sfreq in zip(paths, (100, rate), strict=True):
        noise_raw(sfreq=sfreq).save(path, verbose=False)
    if not joins:
        make.refused(paths, "101 Hz against 100 Hz", name="b_raw.fif")
        return
    rec = bcidash.read(paths)
    second = bcidash.read(paths[1]).trials.cue
    assert rec.trials.cue[20:].tolist() == (second + 16_400).tolist()
    assert rec.sfreq == 100 and said(rec, "differ slightly")


def test_real_headset_codes_by_name(own):
    rec = bcidash.read(own("headset/session7_raw.fif"), classes={"right": 1, "left": 2, "idle": 3})
    assert counts(rec) == {"right": 10, "left": 10, "idle": 10}


def test_real_markers_of_every_trial_are_no_classes(own):
    rec = bcidash.read(own("lsl/session.xdf"), classes="all")
    assert counts(rec) == {"1": 20, "2": 20, "3": 20}
    assert rec.all_classes == rec.classes
