"""Emotiv's headsets, whose files store clocks, contact quality and markers as if they were EEG."""

import numpy as np

from bcidash.formats.content import Content, Event

_INDEX = "MarkerIndex"
_VALUE = "MarkerValueInt"
MARKER_CHANNELS = (_INDEX, "MarkerType", _VALUE)


def has_markers(triggers: dict[str, np.ndarray]) -> bool:
    """Whether these trigger channels include those of EmotivPRO."""
    return _INDEX in triggers and _VALUE in triggers


def decode_markers(content: Content) -> None:
    """Replace EmotivPRO's three marker channels, if `content` has them, by events.

    `MarkerIndex` numbers the markers, and is negative where an interval ends. `MarkerValueInt` is
    the class. It is repeated at the end of an interval, which is therefore no cue.
    """
    if not has_markers(content.triggers):
        return
    index = np.nan_to_num(content.triggers[_INDEX], posinf=0, neginf=0)
    value = np.nan_to_num(content.triggers[_VALUE], posinf=0, neginf=0)
    if np.abs(index).max(initial=0) < 0.1:  # MNE has converted the "µV" to volts
        index = index * 1e6
        value = value * 1e6
    index = np.rint(index)
    is_new = np.diff(index, prepend=0) != 0
    ends = {-index[sample]: sample for sample in np.flatnonzero(is_new & (index < 0)).tolist()}
    for sample in np.flatnonzero(is_new & (index > 0)).tolist():
        code = round(value[sample])
        seconds = max(ends.get(index[sample], sample) - sample, 0) / content.sfreq
        content.events.append(Event(sample, str(code), seconds, code))
    for name in MARKER_CHANNELS:
        content.triggers.pop(name, None)
    content.notes.append(f"The cues come from Emotiv's marker channels. Their class is {_VALUE}.")
