"""Recordings with a known answer, each made from a seed. Real ones come from BCIDASH_DATA."""

import os
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Literal

import mne
import numpy as np
from scipy import fft

import bcidash
from bcidash.core.recording import Recording

Source = Literal["white noise", "random cues", "shuffled labels"]
#: Trials lie end to end in slots of 8 s, so that filters settle in a trial's own signal.
SLOT = (-3, 5)
WINDOW = (-2.0, 4.0)
#: The sources in which nothing at all is locked to the cues.
SOURCES: tuple[Source, ...] = ("white noise", "random cues")
#: A cap of 32 electrodes.
CAP = tuple(
    "Fp1 Fp2 AF3 AF4 F7 F3 Fz F4 F8 FC5 FC1 FC2 FC6 T7 C3 Cz C4 T8 CP5 CP1 CP2 CP6 "  # noqa: SIM905
    "P7 P3 Pz P4 P8 PO3 PO4 O1 Oz O2".split()
)
_PHYSIONET_HZ = 160
#: PhysioNet's cues come this many seconds apart.
_PERIOD = 8.3


def real_files(pattern: str) -> list[Path]:
    """Return the paths in BCIDASH_DATA that match `pattern`, or raise an error if none does."""
    found = sorted(Path(os.environ.get("BCIDASH_DATA") or "data").expanduser().glob(pattern))
    if not found:
        raise bcidash.DataError(f"There is no {pattern} in BCIDASH_DATA. Fetch it.")
    return found


@cache
def _physionet(folder: Path, channels: tuple[str, ...]) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return a subject's left/right runs, each as a signal of typically 10 µV and its cues."""
    runs = []
    for path in sorted(folder.glob("*.edf")):
        if int(path.stem[-2:]) in (3, 4, 7, 8, 11, 12):
            raw = mne.io.read_raw_edf(path, preload=True, verbose=False)
            mne.datasets.eegbci.standardize(raw)
            signal = raw.get_data(list(channels)) - raw.get_data().mean(axis=0)
            signal = signal[:, : np.flatnonzero(signal[0])[-1]]  # some runs end in zeros
            cues = raw.annotations.onset[raw.annotations.description != "T0"]
            if raw.info["sfreq"] == _PHYSIONET_HZ:
                runs.append((signal, cues))
    scale = 10 / np.median([signal.std(axis=1) for signal, _ in runs] or [1])
    return [(signal * scale, cues) for signal, cues in runs]


def _real_slots(
    rng: np.random.Generator, count: int, channels: tuple[str, ...], at_cues: bool
) -> np.ndarray:
    """Return (count, n_channels, n_times) that share no sample, from the fewest subjects."""
    folders = real_files("eegmmidb/S???")
    length = (SLOT[1] - SLOT[0]) * _PHYSIONET_HZ
    slots: list[np.ndarray] = []
    for subject in rng.permutation(len(folders)):
        for signal, cues in _physionet(folders[subject], channels):
            if at_cues:
                starts = np.rint((cues + SLOT[0]) * _PHYSIONET_HZ).astype(int)
            else:  # each anywhere in a whole period, so that none is locked to the true cues
                jitter = round(_PERIOD * _PHYSIONET_HZ)
                starts = np.arange(0, signal.shape[1] - length - jitter, length + jitter)
                starts += rng.integers(jitter, size=len(starts))
            slots += [signal[:, s : s + length] for s in starts if s + length <= signal.shape[1]]
        if len(slots) >= count:
            return np.array([slots[i] for i in np.sort(rng.permutation(len(slots))[:count])])
    raise bcidash.DataError(f"eegmmidb has too few subjects for {count} trials. Fetch ten.")


@dataclass(frozen=True)
class Data:
    """Called with a seed, it gives a recording whose labels mean nothing, but for `effect`."""

    #: White noise; PhysioNet's EEG at random times; or at its cues, where both classes have ERD.
    source: Source = "white noise"
    per_class: int = 20
    #: "short" is Epochs of 0.5 s without rest, like ii-4's. "crops" has each trial three times,
    #: 50 ms apart.
    form: Literal["Raw", "Epochs", "short", "crops"] = "Raw"
    #: The share of 8–13 Hz power that is lost from 0 to 4 s: at C4 for left, at C3 for right.
    effect: float = 0.0
    #: The left trials' amplitude is this many times the right trials', at rest too.
    left_gain: float = 1.0
    channels: tuple[str, ...] = ("C3", "Cz", "C4")

    def __str__(self) -> str:
        words = [self.source, f"2 × {self.per_class}"]
        if self.form != "Raw":
            words.append(self.form)
        if len(self.channels) > 3:
            words.append(f"{len(self.channels)} channels")
        if self.left_gain != 1:
            words.append("one class with larger amplitude")
        if self.effect:
            words.append(f"ERD of {100 * self.effect:.0f} %")
        return ", ".join(words)

    def slots(self, seed: int) -> tuple[np.ndarray, np.ndarray, int]:
        """Return µV as (n_trials, n_channels, n_times), a mask of the left trials, and the rate."""
        rng = np.random.default_rng(seed)
        count = 2 * self.per_class
        if self.source == "white noise":
            sfreq = 100
            slots = rng.normal(0, 10, (count, len(self.channels), (SLOT[1] - SLOT[0]) * sfreq))
        else:
            sfreq = _PHYSIONET_HZ
            slots = _real_slots(rng, count, self.channels, self.source == "shuffled labels")
        is_left = rng.permutation(count) < self.per_class
        slots[is_left] *= self.left_gain
        if self.effect:
            freqs = fft.rfftfreq(slots.shape[-1], 1 / sfreq)
            task = slice(-SLOT[0] * sfreq, round((WINDOW[1] - SLOT[0]) * sfreq))
            for members, name in ((is_left, "C4"), (~is_left, "C3")):
                row = self.channels.index(name)
                mu = fft.irfft(fft.rfft(slots[members, row]) * ((freqs >= 8) & (freqs <= 13)))
                slots[members, row, task] -= (1 - np.sqrt(1 - self.effect)) * mu[:, task]
        return slots, is_left, sfreq

    def __call__(self, seed: int) -> Recording:
        return self.recording(*self.slots(seed))

    def recording(self, slots: np.ndarray, is_left: np.ndarray, sfreq: int) -> Recording:
        """Make a recording of what `slots` returned, through MNE and `from_mne`."""
        info = mne.create_info(list(self.channels), sfreq, "eeg")
        cue = -SLOT[0] * sfreq
        cues = cue + slots.shape[-1] * np.arange(len(slots))
        if self.form == "Raw":
            raw = mne.io.RawArray(1e-6 * np.hstack(list(slots)), info, verbose=False)
            names = np.where(is_left, "left", "right")
            raw.set_annotations(mne.Annotations(cues / sfreq, WINDOW[1], names), verbose=False)
            return bcidash.from_mne(raw, tmin=WINDOW[0], tmax=WINDOW[1])
        tmin, tmax = (1.0, 1.5) if self.form == "short" else WINDOW
        shifts = np.array([0, 1, 2] if self.form == "crops" else [0]) * sfreq // 20
        samples = cue + np.arange(round(tmin * sfreq), round(tmax * sfreq))
        trials = np.concatenate(
            [slot[:, shifts[:, None] + samples].swapaxes(0, 1) for slot in slots]
        )
        onsets = (cues[:, None] + shifts).ravel()
        codes = np.repeat(2 - is_left, len(shifts))
        events = np.column_stack([onsets, 0 * onsets, codes])
        first = -0.6 if self.form == "short" else tmin
        ids = {"left": 1, "right": 2}
        return bcidash.from_mne(
            mne.EpochsArray(1e-6 * trials, info, events, first, ids, verbose=False)
        )


@dataclass(frozen=True)
class ThreeClasses:
    """Called with a seed, it gives the trials of `data` with three random labels."""

    data: Data

    def __str__(self) -> str:
        return f"{self.data.source}, 3 × {2 * self.data.per_class // 3}"

    def __call__(self, seed: int) -> Recording:
        rec = self.data(seed)
        label = np.random.default_rng(seed).permutation(len(rec.trials)) % 3
        classes = ("left", "right", "tongue")
        trials = replace(rec.trials, label=label)
        return replace(rec, classes=classes, all_classes=classes, trials=trials)


@cache
def _read(pattern: str) -> Recording:
    return bcidash.read(real_files(pattern)[0])


@dataclass(frozen=True)
class Shuffled:
    """Called with a seed, it gives some of a real file's training trials, with shuffled labels."""

    #: The file, within BCIDASH_DATA.
    file: str = "ii-4/sp1s_aa.mat"
    per_class: int = 150

    def __str__(self) -> str:
        return f"`{Path(self.file).parent}`, shuffled labels, 2 × {self.per_class}"

    def __call__(self, seed: int) -> Recording:
        rec = _read(self.file)
        rng = np.random.default_rng(seed)
        whole = np.flatnonzero(~rec.trials.is_test & ~rec.unusable)
        rows = np.sort(rng.choice(whole, 2 * self.per_class, replace=False))
        label = rng.permutation(np.repeat([0, 1], self.per_class))
        return replace(rec, trials=replace(rec.trials[rows], label=label))
