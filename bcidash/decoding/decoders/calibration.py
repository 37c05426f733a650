"""`Calibration`: a cued recording as the continuous training data of an uncued decoder."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bcidash.core.recording import Recording
from bcidash.core.samples import stretches
from bcidash.decoding import stream_data
from bcidash.decoding.decoders.filtering import Decimator, FillDropouts, RemoveOffset
from bcidash.decoding.decoders.steps import Chain, Step
from bcidash.decoding.folds import block_edges, blocks

#: Values that are read from a recording at a time.
_READ_VALUES = 2**19


def preprocessing(factor: int) -> Step:
    """Return the steps that come before every uncued decoder, in training, offline and live."""
    return Chain(FillDropouts(), RemoveOffset(), Decimator(factor))


def read_preprocessed(rec: Recording, picks: np.ndarray, start: int, out: np.ndarray) -> None:
    """Fill `out`, (n_picks, n), with the preprocessed signal from the sample `start` on."""
    factor = stream_data.decimation(rec)
    steps = preprocessing(factor)
    stop = start + (out.shape[1] - 1) * factor + 1
    size = max(_READ_VALUES // (len(picks) * factor), 1)
    for position in range(0, out.shape[1], size):
        first = start + position * factor
        chunk = rec.data(first, min(first + size * factor, stop), picks, fill=None, dtype=float)
        out[:, position : position + size] = steps.process(chunk)


def _split_at_breaks(mask: np.ndarray, segments: np.ndarray) -> np.ndarray:
    return np.vstack([start + stretches(mask[start:stop]) for start, stop in segments])


@dataclass
class Calibration:
    """A cued recording as one signal, labelled in the way that an uncued one is scored.

    Samples are counted at `sfreq`, after decimation.
    """

    rec: Recording
    picks: np.ndarray
    sfreq: float
    #: (n_samples,) −1, 0 or +1; NaN in transients, pauses and excluded trials.
    target: np.ndarray
    #: The first sample of each training trial.
    starts: np.ndarray
    #: (n, 2) start and stop of the unbroken stretches. No filter or window may leave one.
    #: Excluded trials lie between them.
    segments: np.ndarray

    @classmethod
    def of(cls, rec: Recording, rows: np.ndarray) -> "Calibration":
        """Take the good channels of `rec`, labelled by its trials `rows`."""
        factor = stream_data.decimation(rec)
        is_included = ~stream_data.excluded_samples(rec, rows)[::factor]
        target = stream_data.cued_target(rec, rows)[::factor]
        calibration = cls(
            rec=rec,
            picks=rec.good,
            sfreq=rec.sfreq / factor,
            target=np.where(is_included, target, np.nan),
            starts=rec.starts[rows] // factor,
            segments=_split_at_breaks(is_included, -(-rec.segments // factor)),
        )
        if not calibration.has_classes(calibration.everything):
            raise rec.error(
                "an uncued decoder must learn what rest looks like, but its cues leave no rest "
                "between them",
                "Use a recording whose cues are at least 6 s apart",
            )
        return calibration

    @cached_property
    def data(self) -> np.ndarray:
        """The signal, (n_picks, n_samples). Deleting it frees the memory until it is next used."""
        factor = stream_data.decimation(self.rec)
        data = np.zeros((len(self.picks), len(self.target)), np.float32)
        for start, stop in self.segments:
            read_preprocessed(self.rec, self.picks, start * factor, data[:, start:stop])
        return data

    @property
    def everything(self) -> np.ndarray:
        """A mask that keeps all samples."""
        return np.ones(len(self.target), bool)

    @property
    def guard(self) -> int:
        """The samples left out on each side of a held-out block: half a trial, at least 2 s."""
        return round(max(np.ptp(self.rec.paradigm.window) / 2, 2) * self.sfreq)

    def folds(self, keep: np.ndarray, count: int) -> list[tuple[np.ndarray, slice]]:
        """Split the trials under the mask `keep` into blocks: (mask to fit on, held-out block)."""
        edges = block_edges(self.starts[keep[self.starts]], count, len(keep))
        return blocks(keep, edges, self.guard)

    def pieces(self, mask: np.ndarray) -> np.ndarray:
        """Return the start and stop, (n, 2), of the stretches under `mask` within the segments."""
        return _split_at_breaks(mask, self.segments)

    def segment_start(self, samples: np.ndarray) -> np.ndarray:
        """Return the first sample of the segment that holds each of `samples`."""
        starts = self.segments[:, 0]
        return starts[np.searchsorted(starts, samples, side="right") - 1]

    def batches(self, samples: np.ndarray) -> list[np.ndarray]:
        """Group the positions of the sorted `samples` by segment and by minute."""
        minutes = samples // round(60 * self.sfreq)
        changes = np.diff(minutes) + np.diff(self.segment_start(samples))
        return np.split(np.arange(len(samples)), np.flatnonzero(changes) + 1)

    def has_classes(self, keep: np.ndarray) -> bool:
        """Return whether the mask keeps at least a second of each class and of rest."""
        return all(np.sum(self.target[keep] == value) >= self.sfreq for value in (-1, 0, 1))
