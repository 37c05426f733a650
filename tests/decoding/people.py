"""Small recordings with a rhythm that the classes weaken."""

import mne
import numpy as np
from scipy import fft

import bcidash

NAMES = ["FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz"]
#: Where each class weakens the rhythm. Any other class leaves it as it is.
SITES = {"left": "C4", "right": "C3", "foot": "Cz"}


def imagery_raw(seed=0, n_trials=30, sfreq=100, names=NAMES, weakened=0.3, cued=("left", "right")):
    """Each class in `cued` weakens 9–12 Hz at its site for 4 s. Cues are 8 s apart."""
    rng = np.random.default_rng(seed)
    n_samples = (8 * n_trials + 4) * sfreq
    data = rng.normal(0, 10 * np.sqrt(sfreq / 100), (len(names), n_samples))
    cues = 4 + 8 * np.arange(n_trials)
    classes = np.resize(cued, n_trials)
    rng.shuffle(classes)
    inside = np.abs(fft.rfftfreq(n_samples, 1 / sfreq) - 10.5) <= 1.5
    for name, channel in SITES.items():
        if name not in cued:
            continue
        rhythm = fft.irfft(fft.rfft(rng.standard_normal(n_samples)) * inside)
        rhythm *= 15 / rhythm.std()
        for cue in cues[classes == name]:
            rhythm[cue * sfreq : (cue + 4) * sfreq] *= weakened
        data[names.index(channel)] += rhythm
    raw = mne.io.RawArray(data * 1e-6, mne.create_info(names, sfreq, "eeg"), verbose=False)
    return raw.set_annotations(mne.Annotations(cues, 4, classes))


def person(seed=0, classes=("left", "right"), **options):
    raw = imagery_raw(seed, **options)
    return bcidash.from_mne(raw, classes, tmin=-2, tmax=4, name=f"person {seed}")


def several_classes(seed=0, classes=("left", "right", "foot"), **options):
    """A person with 12 trials of each of these classes, unless `options` say otherwise."""
    options = {"n_trials": 12 * len(classes), "cued": classes} | options
    return person(seed, classes, **options)


def joined(*seeds, **options):
    """One recording of several runs."""
    raw = mne.concatenate_raws([imagery_raw(seed, **options) for seed in seeds], verbose=False)
    return bcidash.from_mne(raw, tmin=-2, tmax=4, name="runs")
