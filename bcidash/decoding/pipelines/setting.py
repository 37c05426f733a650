"""`Setting`: all that a pipeline is told of a recording, as plain data."""

from dataclasses import dataclass

import numpy as np

from bcidash._paradigm import Interval


@dataclass(frozen=True, eq=False)
class Setting:
    """What the trials are. They come whole and unfiltered: (n, n_channels, n_times), in µV."""

    sfreq: float
    #: (n_times,) seconds from the cue.
    times: np.ndarray
    #: The seconds to classify; the end is excluded.
    window: Interval
    #: In Hz. None means a pipeline's own bands if it has any, and else no filter.
    band: Interval | None
    #: 10-5 names, where the channels have them.
    electrodes: tuple[str, ...]
    #: (n_channels, 2), nose towards +y; NaN if unknown.
    sites: np.ndarray
    bipolar: bool
    #: The names of the labels 0 and 1.
    classes: tuple[str, str]
    #: The trials precede a movement, so the class is in a slow wave as well as in rhythms.
    slow: bool
