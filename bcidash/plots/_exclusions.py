"""The trials and channels that a plot of the uncleaned recording shows in grey."""

from collections.abc import Sequence

import numpy as np

from bcidash.core.errors import argument_error
from bcidash.core.recording import Recording


def excluded_trials(rec: Recording, bad_trials: Sequence[int]) -> np.ndarray:
    """Return for each trial whether it is listed, or has already been excluded from `rec`."""
    if isinstance(bad_trials, str) or not np.isin(bad_trials, rec.trial_indices).all():
        expected = "a list of the 0-based indices of this recording's trials"
        raise argument_error("bad_trials", expected, bad_trials)
    return np.isin(rec.trial_indices, bad_trials) | rec.trials.excluded


def excluded_channels(rec: Recording, bad_channels: Sequence[str]) -> np.ndarray:
    """Return for each channel whether it is listed."""
    if isinstance(bad_channels, str):
        raise argument_error("bad_channels", "a list of channel names", bad_channels)
    return np.isin(np.arange(len(rec.ch_names)), rec.pick(bad_channels))
