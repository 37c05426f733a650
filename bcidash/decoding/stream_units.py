"""Noticing that a chunk of a live signal is not in volts."""

import math
from dataclasses import dataclass

import numpy as np

from bcidash.core.errors import DataError
from bcidash.core.recording import Recording
from bcidash.decoding.data import trial_data

#: Volts in one unit of a recording, as in `rec.raw`.
VOLTS = 1e-6
#: The scale is measured on the last second of at most this many trials.
_MEASURED_TRIALS = 7
#: It is also measured on the start of the recording, where an amplifier's filters may ring.
_START_SECONDS = 5
#: A value is too large if it exceeds 1 V, and the training signal's typical value by this factor.
_VALUE_FACTOR = 1e4
#: A change between samples is too large if it exceeds every measured change, and the typical one
#: by this factor. Only if most changes in a chunk are too large is it refused, so a spike is not.
_CHANGE_FACTOR = 100
_REFUSED_SHARE = 0.75
#: A chunk is too small if no value reaches this share of the typical change, unless all are 0.
_SMALLEST_SHARE = 1e-3
#: A shorter chunk is judged only by its largest value.
_FEWEST_SAMPLES = 5


@dataclass(frozen=True)
class SignalScale:
    """Limits that follow from the training signal. They are in its unit, which is usually µV."""

    #: The mean absolute change from one sample to the next, on a median channel and trial.
    typical_change: float
    largest_change: float
    largest_value: float

    @classmethod
    def of(cls, rec: Recording, rows: np.ndarray) -> "SignalScale":
        """Measure the scale on the start of the recording and on some of the trials `rows`."""
        measured = rows[:: math.ceil(len(rows) / _MEASURED_TRIALS)]
        begin, end = rec.paradigm.window
        trials = trial_data(rec, measured, window=(max(begin, end - 1), end), dtype=np.float32)
        start = rec.data(0, min(round(_START_SECONDS * rec.sfreq), rec.n_samples), rec.good)
        changes = np.abs(np.diff(trials))
        typical_change = np.median(changes.mean(axis=-1))
        typical_value = np.median(np.abs(trials).mean(axis=-1))
        measured_change = max(changes.max(), np.abs(np.diff(start)).max())
        one_volt = 1 / VOLTS if rec.paradigm.unit == "µV" else 0
        return cls(
            typical_change=float(typical_change),
            largest_change=float(max(_CHANGE_FACTOR * typical_change, measured_change)),
            largest_value=float(max(_VALUE_FACTOR * typical_value, one_volt)),
        )

    def check(self, samples: np.ndarray) -> None:
        """Raise a `DataError` if the samples, (n_channels, n), are implausibly large or small."""
        peak = np.fmax.reduce(np.abs(samples), axis=None)  # ignores NaN
        if peak > self.largest_value:
            raise _unit_error(f"its values reach {peak * VOLTS:.3g} V")
        if samples.shape[1] < _FEWEST_SAMPLES or not self.typical_change:
            return
        if 0 < peak < _SMALLEST_SHARE * self.typical_change:
            raise _unit_error(f"its values reach only {peak * VOLTS:.3g} V")
        if 2 * peak > self.largest_change:
            changes = np.abs(samples[:, 1:] - samples[:, :-1])
            if np.count_nonzero(changes > self.largest_change) >= _REFUSED_SHARE * changes.size:
                factor = np.nanmedian(changes) / self.typical_change
                raise _unit_error(f"it varies {factor:.0f} times as much as the training signal")


def _unit_error(evidence: str) -> DataError:
    return DataError(
        f"`chunk` does not seem to be in volts, because {evidence}. Give it in the unit of "
        "`rec.raw.get_data()`: multiply microvolts by 1e-6, and millivolts by 1e-3."
    )
