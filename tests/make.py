"""Small files and recordings with known content."""

import struct
from dataclasses import replace

import mne
import numpy as np
import pytest
import scipy.io

import bcidash
from bcidash.core.trials import labels_of
from bcidash.demo.formats import write_gdf
from bcidash.importing.positions import berlin_cap

NAMES = ["F3", "F4", "C3", "Cz", "C4", "P3", "P4", "O1"]
CUES = 301 + 800 * np.arange(12)
SIGNS = np.tile([-1, 1, 1, -1], 3)


def berlin(names=NAMES, classes=("left", "right")):
    """The variables of a cnt/mrk/nfo file."""
    cnt = np.random.default_rng(0).integers(-300, 300, (10_000, len(names)), dtype=np.int16)
    x, y = np.array([berlin_cap()[name] for name in NAMES]).T
    cells = {"clab": np.array(names, object), "classes": np.array(classes, object)}
    nfo = {"fs": 100, "xpos": x, "ypos": y} | cells
    return {"cnt": cnt, "mrk": {"pos": CUES.copy(), "y": SIGNS.astype(float)}, "nfo": nfo}


def save(path, variables, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    scipy.io.savemat(path, variables, appendmat=False, **options)
    return path


def berlin_text(folder, stem="BCICIV_calib_ds1b", repeat_xpos=False):
    variables = berlin()
    nfo = variables["nfo"] | ({"ypos": variables["nfo"]["xpos"]} if repeat_xpos else {})
    lines = (f"{key}: {', '.join(map(str, np.atleast_1d(value)))}\n" for key, value in nfo.items())
    (folder / f"{stem}_nfo.txt").write_text("".join(lines))
    np.savetxt(folder / f"{stem}_mrk.txt", np.column_stack([CUES, SIGNS]), "%e", "\t")
    np.savetxt(folder / f"{stem}_cnt.txt", variables["cnt"], "%d", "\t")
    return folder / f"{stem}_cnt.txt"


def graz(path, unit=b"uV", codes=(769, 770), change=lambda signal: None):
    """A GDF file of 24 trials, the last 8 unlabelled, and its signal in `unit`."""
    signal = np.random.default_rng(0).normal(0, 10, (2, 125 * 245))
    change(signal)
    kinds = np.append(np.tile(codes, 8)[:16], [783] * 8)
    write_gdf(path, signal, 125, ["C3", "C4"], np.column_stack([500 + 1250 * np.arange(24), kinds]))
    content = bytearray(path.read_bytes())
    struct.pack_into("80s", content, 88, b"")  # no longer marked as simulated
    struct.pack_into("8s8s", content, 256 + 2 * 96, unit.ljust(8), unit.ljust(8))
    path.write_bytes(content)
    return signal


def presses(n_train=20, n_test=10):
    """The variables of an ii-4 file, and labels for its test trials."""
    rng = np.random.default_rng(0)
    train, test = (rng.normal(size=(50, 28, n)) for n in (n_train, n_test))
    variables = {"x_train": train, "x_test": test, "y_train": np.arange(n_train) % 2}
    return variables, 2 * np.arange(n_test) // n_test


def raw(data, sfreq=100, names=NAMES, classes=("left", "right"), period=8):
    """An MNE Raw of `data` in µV, with cues of alternating class from 4 s on."""
    made = mne.io.RawArray(data * 1e-6, mne.create_info(names, sfreq, "eeg"), verbose=False)
    onsets = np.arange(4, made.times[-1] - 7, period)
    return made.set_annotations(mne.Annotations(onsets, 4, np.resize(classes, len(onsets))))


def noise_raw(names=NAMES, **options):
    """A Raw of white noise, which at 100 Hz has 20 cues."""
    data = np.random.default_rng(0).normal(0, 10, (len(names), 16_400))
    return raw(data, names=list(names), **options)


def cut(raw, tmin=-2, tmax=4.99, **options):
    """The Epochs of a Raw, loaded and without baseline correction."""
    epochs = mne.Epochs(raw, tmin=tmin, tmax=tmax, baseline=None, verbose=False, **options)
    return epochs.load_data()


def said(rec, words):
    """Whether the recording's notes hold these words."""
    return words in " ".join(rec.notes)


def noise(seed=0, n_trials=40, sfreq=100, **options):
    """A recording of white noise, with labels that mean nothing."""
    data = np.random.default_rng(seed).normal(0, 10, (len(NAMES), (8 * n_trials + 4) * sfreq))
    return bcidash.from_mne(raw(data, sfreq, **options))


def with_labels(rec, signs):
    return replace(rec, trials=replace(rec.trials, label=labels_of(signs)))


def refused(path, *words, name=None, **options):
    """Reading raises a DataError that names the file, gives these words, and ends in a remedy."""
    with pytest.raises(bcidash.DataError) as caught:
        bcidash.read(path, **options)
    message = str(caught.value)
    for word in (name or path.name, *words):
        assert word in message, message
    assert ". " in message and message.endswith(".")


def brainvision(path, raw):
    """`raw` as a BrainVision recording, with its annotations, which are numbers, as stimuli."""
    import pybv

    marks = raw.annotations
    events = np.column_stack([marks.onset * raw.info["sfreq"], list(map(int, marks.description))])
    pybv.write_brainvision(
        data=raw.get_data(),
        sfreq=raw.info["sfreq"],
        ch_names=raw.ch_names,
        fname_base=path.stem,
        folder_out=path.parent,
        events=events.round().astype(int),
    )
    return path
