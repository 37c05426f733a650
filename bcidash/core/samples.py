"""Stores of samples, in memory or left on disk, and helpers for their missing stretches."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bcidash.core.errors import unusable

#: A step this many times the usual one is rounding noise, such as a filter makes of a constant.
ROUNDING = 1e-9

#: Measured rates differ by up to this share. It shifts the end of a 5 s task by 5 ms.
_CLOCK_ERROR = 1e-3


def file_stamp(path: Path) -> tuple[int, int] | None:
    """Return the file's size and time of modification, or None if it is gone."""
    try:
        stat = path.stat()
    except OSError:
        return None
    return stat.st_size, stat.st_mtime_ns


@dataclass(frozen=True)
class DiskSamples:
    """A (n_channels, n_samples) array stored channel after channel in a file.

    Plain reads, not a memory map: mapped pages count against a container's memory, and a
    mapped file that shrinks kills the process.
    """

    path: Path
    offset: int
    dtype: np.dtype
    shape: tuple[int, int]
    stamp: tuple[int, int] | None

    def __getitem__(self, key: tuple[np.ndarray, slice]) -> np.ndarray:
        if file_stamp(self.path) != self.stamp:
            raise unusable(self.path, "it was changed or moved while open", "Read it again")
        channels, span = key
        start, stop, _ = span.indices(self.shape[1])
        out = np.empty((len(channels), stop - start), self.dtype)
        with self.path.open("rb", buffering=0) as file:
            for row, channel in zip(out, channels.tolist(), strict=True):
                file.seek(self.offset + (channel * self.shape[1] + start) * self.dtype.itemsize)
                file.readinto(row.view(np.uint8).data)
        return out


Samples = np.ndarray | DiskSamples


def same_rate(first: float, second: float) -> bool:
    """Whether two sampling rates are equal but for the error of an amplifier's clock."""
    return math.isclose(first, second, rel_tol=_CLOCK_ERROR)


def stretches(mask: np.ndarray) -> np.ndarray:
    """Return the (start, stop) of each run of True, shape (n, 2)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def bridge(data: np.ndarray) -> None:
    """Replace NaNs in each row by a straight line between their neighbours, in place."""
    for row in np.flatnonzero(np.isnan(data).any(axis=1)):
        missing = np.isnan(data[row])
        known = np.flatnonzero(~missing)
        data[row, missing] = (
            np.interp(np.flatnonzero(missing), known, data[row, known]) if known.size else 0
        )


def hold(data: np.ndarray) -> None:
    """Replace NaNs in each row by the last value before them (else 0), in place: causal."""
    for row in np.flatnonzero(np.isnan(data).any(axis=1)):
        last = np.maximum.accumulate(np.where(np.isnan(data[row]), 0, np.arange(data.shape[1])))
        data[row] = np.nan_to_num(data[row, last])
