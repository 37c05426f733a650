"""A `Recording` as MNE objects. Imported on first use, because MNE is slow to import."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from bcidash.core.electrodes import RING_ANGLES, RING_RADII
from bcidash.core.paradigm import REJECTED
from bcidash.core.samples import DiskSamples

if TYPE_CHECKING:
    from bcidash.core.recording import Recording

VOLTS = 1e-6
HEAD_RADIUS = 0.095
EVENT_CODES = {"left": 1, "right": 2, "foot": 3, "unlabelled": 9}


class _DiskRaw(mne.io.BaseRaw):
    """A Raw that leaves a large recording on disk until it is asked for."""

    def __init__(self, info: mne.Info, samples: DiskSamples, scale: float) -> None:
        super().__init__(
            info,
            last_samps=[samples.shape[1] - 1],
            filenames=[samples.path],
            raw_extras=[{"samples": samples, "scale": scale}],
            verbose=False,
        )

    def _read_segment_file(
        self, data: np.ndarray, idx: Any, fi: int, start: int, stop: int, cals: Any, mult: Any
    ) -> None:
        # The hook that BaseRaw requires of every file format.
        extras = self._raw_extras[fi]
        picks = np.arange(extras["samples"].shape[0])[idx]
        block = extras["samples"][picks, start:stop] * extras["scale"]
        data[:] = block * cals if mult is None else mult @ block


def on_sphere(sites: np.ndarray) -> np.ndarray:
    """Return points of the projection, (n, 2), on the unit sphere, (n, 3)."""
    x, y = sites.T
    polar = np.interp(np.hypot(x, y), RING_RADII, RING_ANGLES)
    azimuth = np.arctan2(y, x)
    return np.column_stack(
        [np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)]
    )


def make_info(rec: Recording, sfreq: float | None = None) -> mne.Info:
    """Return the channels, their montage and the passband, at the recording's rate or another."""
    info = mne.create_info(rec.ch_names, sfreq or rec.sfreq, "eeg", verbose=False)
    info["description"] = rec.name
    info["bads"] = list(rec.bads)
    with info._unlock():  # as MNE's own readers do; there is no public way
        info["highpass"] = rec.passband[0]
        info["lowpass"] = min(rec.passband[1], info["lowpass"])
    if rec.positions is not None:
        xyz = HEAD_RADIUS * on_sphere(rec.positions)
        montage = mne.channels.make_dig_montage(
            {name: p for name, p in zip(rec.ch_names, xyz, strict=True) if np.isfinite(p).all()},
            nasion=[0, HEAD_RADIUS, 0],
            lpa=[-HEAD_RADIUS, 0, 0],
            rpa=[HEAD_RADIUS, 0, 0],
            coord_frame="head",
        )
        info.set_montage(montage, on_missing="ignore", verbose=False)
    return info


def make_raw(rec: Recording) -> mne.io.BaseRaw:
    """Return the signal in volts, with its gaps bridged and annotated."""
    if isinstance(rec.samples, DiskSamples):
        raw = _DiskRaw(make_info(rec), rec.samples, rec.scale * VOLTS)
    else:
        data = rec.data(0, rec.n_samples, dtype=np.float64)
        data *= VOLTS
        raw = mne.io.RawArray(data, make_info(rec), verbose=False)
    return raw.set_annotations(_annotations(rec), emit_warning=False, verbose=False)


def _annotations(rec: Recording) -> mne.Annotations:
    """Return annotations for the cues, gaps, rejected trials and boundaries."""
    trials = rec.trials
    rows = [
        (mark / rec.sfreq, duration, rec.class_name(label))
        for mark, duration, label in zip(rec.marks, trials.duration, trials.label, strict=True)
    ]
    rows += [(a / rec.sfreq, (b - a) / rec.sfreq, "BAD_gap") for a, b in rec.gaps]
    rows += [(*rows[i][:2], REJECTED) for i in np.flatnonzero(trials.rejected)]
    names = ("BAD boundary", "EDGE boundary")  # what concatenate_raws writes, and filters respect
    rows += [(start / rec.sfreq, 0.0, name) for start in rec.segments[1:, 0] for name in names]
    return mne.Annotations(*([row[i] for row in rows] for i in range(3)))


def event_codes(rec: Recording) -> dict[str, int]:
    """Return the event code that the recording's Epochs give each class, and "unlabelled"."""
    codes = {name: EVENT_CODES.get(name, 11 + index) for index, name in enumerate(rec.classes)}
    return codes | {"unlabelled": EVENT_CODES["unlabelled"]}


def make_epochs(rec: Recording, rows: np.ndarray) -> mne.BaseEpochs:
    """Return these rows of the recording's trials, cut from its `raw`."""
    names = [rec.class_name(label) for label in rec.trials.label[rows]]
    codes = event_codes(rec)
    options = {
        "events": np.column_stack([rec.marks[rows], 0 * rows, [codes[n] for n in names]]),
        "event_id": {n: codes[n] for n in (*rec.classes, "unlabelled") if n in names},
        "tmin": rec.times[0],
        "baseline": None,
        "verbose": False,
    }
    raw = rec.raw
    if (raw.info["sfreq"], raw.n_times) != (rec.sfreq, rec.n_samples):
        raise rec.error(
            "its Raw was cropped or resampled in place, so the cues no longer fit",
            "Change rec.raw.copy() instead, and pass that to bcidash.from_mne",
        )
    if rec.continuous:
        epochs = mne.Epochs(
            raw, tmax=rec.times[-1], reject_by_annotation=False, preload=raw.preload, **options
        )
        return epochs.drop_bad(verbose=False)
    # After `pair`, the signal still holds the trials of the other classes.
    places = rec.starts[rows] // len(rec.offsets)
    data = raw.get_data().reshape(len(raw.ch_names), -1, len(rec.offsets))[:, places]
    return mne.EpochsArray(data.swapaxes(0, 1), raw.info, **options)
