"""The habits of amplifiers, exporters and editors, each held to the clean recording."""

import edfio
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bcidash
from tests import make
from tests.make import cut, said
from tests.make import noise_raw as noise

CUES = 400 + 800 * np.arange(20)


def pulses(codes):
    values = np.zeros(16_400)
    values[CUES[:, None] + np.arange(10)] = np.resize(codes, 20)[:, None]
    return values


def triggered(**lines):
    info = mne.create_info(list(lines), 100, "stim")
    extra = mne.io.RawArray(np.array(list(lines.values())), info, verbose=False)
    return bcidash.from_mne(noise().set_annotations(None).add_channels([extra]))


def assert_alternating(rec, classes):
    assert rec.classes == classes
    assert_array_equal(rec.trials.cue, CUES)
    assert_array_equal(rec.signs, np.resize([-1, 1], 20))


@pytest.mark.parametrize("at", [0, 10])
def test_a_port_whose_lines_switch_a_sample_apart(at):
    values = pulses([2, 3])
    values[CUES[1::2] + at] = 1
    assert_alternating(triggered(STI=values), ("2", "3"))


def test_a_trigger_line_for_each_class():
    assert_alternating(triggered(STI1=pulses([5, 0]), STI2=pulses([0, 5])), ("STI1", "STI2"))


def edf(path, *others):
    eeg = noise().get_data()[2] * 1e6
    first = edfio.EdfSignal(eeg, 100, label="C3", physical_dimension="uV", prefiltering="HP:1Hz")
    edfio.Edf([first, *others]).write(path)
    return bcidash.read(path), eeg


@pytest.mark.parametrize("name", ["Trigger", "Marker", "Label"])
@pytest.mark.parametrize(("step", "unit"), [(1, "mV"), (2, "")])
def test_edf_triggers_keep_their_codes(tmp_path, name, step, unit):
    options = {"label": name, "physical_dimension": unit, "physical_range": (-100, 100)}
    trigger = edfio.EdfSignal(pulses([-1, 2])[::step], 100 / step, **options)
    rec, _ = edf(tmp_path / "x.edf", trigger)
    assert_alternating(rec, ("-1", "2"))
    assert rec.ch_names == ["C3"]


def test_other_edf_channels_set_neither_rate_nor_filter(tmp_path):
    values = np.random.default_rng(1).normal(0, 10, 164_000)
    emg = edfio.EdfSignal(values, 1000, label="EMG", prefiltering="HP:20Hz")
    slow = edfio.EdfSignal(values[:8200], 50, label="C4", physical_dimension="uV")
    rec, eeg = edf(tmp_path / "x.edf", emg, slow)
    assert (rec.sfreq, rec.passband[0]) == (100, 1)
    assert_allclose(rec.samples[0], eeg, atol=0.01)
    assert said(rec, "not EEG: EMG") and said(rec, "lower rate: C4")


@pytest.mark.parametrize(("name", "factor"), [("EOG-left", 100), ("Pz", np.nan)])
def test_an_average_reference_takes_in_no_unused_channel(name, factor):
    raw = noise([*make.NAMES, name]).apply_function(lambda x: x * factor, picks=[name])
    clean, rec = (
        bcidash.from_mne(one.set_eeg_reference(projection=True, verbose=False))
        for one in (noise(), raw)
    )
    assert_allclose(rec.samples[:8], clean.samples, atol=1e-9)


def test_channels_that_are_all_named_for_any_purpose_are_eeg():
    rec = bcidash.from_mne(noise(["EXG Channel 0", "EXG Channel 1", "Accel X"]))
    assert rec.ch_names == ["EXG Channel 0", "EXG Channel 1"] and said(rec, "assumed to be EEG")


def test_like_with_a_channel_that_was_left_out():
    raw = noise([*make.NAMES, "FDI_left"])
    assert bcidash.from_mne(raw, like=bcidash.from_mne(raw)).ch_names == make.NAMES


def test_bending_is_no_end_of_a_trial():
    rec = bcidash.from_mne(noise(classes=("bend", "extend", "End_Of_Trial", "TrialEnd", "foot")))
    assert rec.all_classes[:3] == ("bend", "extend", "foot")


def test_a_bad_mark_of_unknown_length():
    raw = noise()
    raw.annotations.append(12, np.nan, "BAD_pop")
    assert bcidash.from_mne(raw).gaps.tolist() == [[1200, 1201]]


def test_a_reference_from_the_start_of_epochs_that_was_rounded():
    epochs = cut(noise(sfreq=125), -0.5, 2)
    assert bcidash.from_mne(epochs, reference=(-0.5, 0)).paradigm.reference == (-0.496, 0)


@pytest.mark.parametrize("options", [{"classes": 3}, {"reference": (None, 0)}])
def test_options_of_the_wrong_form(options):
    with pytest.raises(bcidash.DataError, match="must be"):
        bcidash.from_mne(noise(), **options)


@pytest.mark.parametrize(
    ("runs", "asked", "pair"),
    [
        ([["l/a", "r/a"], ["l/b", "r/b"]], ("l", "r"), ("l", "r")),
        ([["l/a"], ["r/a"]], ("l", "r"), ("l", "r")),
        ([["S  7"], ["S  9"]], (9, 7), ("S  9", "S  7")),
        ([["769"], ["770"]], (769, 770), ("left", "right")),
    ],
)
def test_classes_asked_for_mean_the_same_in_each_run(tmp_path, runs, asked, pair):
    paths = [tmp_path / f"{i}_raw.fif" for i in range(3)]
    for path, names in zip(paths, [*runs, ["other"]], strict=True):
        noise(classes=names).save(path, verbose=False)
    rec = bcidash.read(paths, classes=asked)
    assert (rec.classes, len(rec.trials), rec.signs.sum()) == (pair, 40, 0)
    assert said(rec, "2_raw.fif adds no trials")


def edited_brainvision(folder, suffix, old, new, encoding="utf-8"):
    path = make.brainvision(folder / "x.vhdr", noise(classes=("1", "2")))
    content = path.with_suffix(suffix).read_text("utf-8")
    assert old in content
    path.with_suffix(suffix).write_text(content.replace(old, new), encoding)
    return path


NO_COORDINATES = "[Coordinates]\n" + "".join(f"Ch{i}=0,0,0\n" for i in range(1, 9))


@pytest.mark.parametrize(
    "edit",
    [
        (".vhdr", "µV", "μV"),
        (".vhdr", "µV", "µV ", "utf-16"),
        (".vhdr", "\n", "\r\n", "cp1252"),
        (".vhdr", "[Comment]", NO_COORDINATES + "[Comment]"),
        (".vmrk", "\nMk2=", "\n  Mk2 = "),
        (".vmrk", "\n", "\r", "utf-16"),
        (".vmrk", "\nMk2=", "\nMk99=Time 0,,401,1,0\nMk98=Time 0,,1201,1,0\nMk2="),
    ],
)
def test_brainvision_as_editors_save_it(tmp_path, edit):
    rec = bcidash.read(edited_brainvision(tmp_path, *edit))
    assert_alternating(rec, ("Stimulus/S  1", "Stimulus/S  2"))
    assert len(rec.all_classes) == 2
    assert_allclose(rec.raw.get_data(), noise().get_data(), atol=1e-10)


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        ((".vhdr", "[Binary Infos]", "[Binary Infos]\nUseBigEndianOrder=YES"), "BigEndian"),
        ((".vhdr", "Channels=8", "Channels=4"), "lists 8 channels"),
        ((".vmrk", "\nMk2=", "\n2="), "is not a marker"),
        ((".vmrk", "[Marker Infos]", ""), "no [Marker Infos]"),
    ],
)
def test_brainvision_that_mne_would_misread(tmp_path, edit, cause):
    make.refused(edited_brainvision(tmp_path, *edit), cause, name=f"x{edit[0]}")


def test_two_numbered_classes_have_one_order_in_raw_and_epochs():
    raw = noise(classes=("9", "10"))
    assert bcidash.from_mne(raw).classes == bcidash.from_mne(cut(raw)).classes == ("10", "9")
