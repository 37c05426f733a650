"""`Setting`: all that a pipeline is told about a recording, as plain data."""

from dataclasses import dataclass

import numpy as np

from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording

#: A band that begins below this frequency includes the slow wave before a movement.
SLOW_WAVE_HZ = 4.0


@dataclass(frozen=True, eq=False)
class Setting:
    """Describes the trials, which come whole and unfiltered: (n, n_channels, n_times), in µV."""

    sfreq: float
    #: (n_times,) seconds from the cue.
    times: np.ndarray
    #: The seconds to classify; the end is excluded.
    window: Interval
    #: In Hz. None means a pipeline's own bands if it has any, and otherwise no filter.
    band: Interval | None
    #: (n_channels, 2), nose towards +y; NaN if unknown.
    sites: np.ndarray
    #: The names of the labels 0, 1, ….
    classes: tuple[str, ...]
    #: The trials precede a movement, so the classes differ in a slow wave as well as in rhythms.
    slow: bool

    @property
    def n_channels(self) -> int:
        return len(self.sites)


def zero_phase_warnings(rec: Recording, window: Interval) -> list[str]:
    """Return a warning if a filter applied elsewhere may have spread the task into `window`."""
    if not rec.maybe_zero_phase or window[1] > rec.paradigm.task[0]:
        return []
    return [
        "The signal may have been filtered forwards and backwards before it was read. Such a "
        "filter spreads the task back in time, so a window before the task can score above chance."
    ]
