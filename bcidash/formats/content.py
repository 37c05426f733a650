"""What a reader finds in a continuous recording, before any of it is interpreted."""

import re
from dataclasses import dataclass, field

import numpy as np

from bcidash.core.errors import unusable
from bcidash.core.paradigm import Interval
from bcidash.core.samples import Samples
from bcidash.formats import limits

#: The name of an event at which the signal does not follow on, such as the start of a run.
BOUNDARY = "boundary"


@dataclass(frozen=True)
class Event:
    #: Counted from 0.
    sample: int
    name: str
    #: The duration, or 0 if the file gives none.
    seconds: float = 0.0
    #: The number that it has in the file, if any.
    code: int | None = None
    #: A number that it can be asked for by, but that has no bearing on the order of the classes.
    alias: int | None = None


@dataclass
class Content:
    #: Shape (n_channels, n_samples), with NaN where missing. Multiplied by `scale` it is in µV.
    samples: Samples
    sfreq: float
    ch_names: list[str]
    events: list[Event]
    notes: list[str]
    scale: float = 1.0
    bads: list[str] = field(default_factory=list)
    #: The (n_channels, 2) positions of the electrodes, if the file gives any.
    sites: np.ndarray | None = None
    passband: Interval = (0.0, np.inf)
    #: The values of each trigger channel, by its name.
    triggers: dict[str, np.ndarray] = field(default_factory=dict)
    #: The classes in order, if the file lists them. Otherwise they are taken from the events.
    classes: tuple[str, ...] = ()
    simulated: bool = False
    #: The trial in seconds from the cue, if the file's layout determines it.
    window: Interval | None = None
    #: Those of the notes that cast doubt on every result, and are therefore repeated with each.
    warnings: list[str] = field(default_factory=list)

    def warn(self, sentence: str) -> None:
        """Add a note that is also a warning."""
        self.notes.append(sentence)
        self.warnings.append(sentence)


def numbered(sample: int, code: int) -> Event:
    """Return the event for a marker that is only a number."""
    return Event(sample, str(code), code=code)


def named(sample: int, name: str, seconds: float = 0.0) -> Event:
    """Return the event for an annotation, with the code in a name such as "Stimulus/S  1"."""
    match = re.fullmatch(r"(?:Stimulus/S?|S)? *(-?\d{1,9})(?:\.0*)?", name.strip())
    return Event(sample, name, seconds, int(match[1]) if match else None)


def marker_name(value: str | float) -> str:
    """Return the name of a marker. A whole number is "1", also if it was written as "1.000"."""
    try:
        number = float(value)
    except ValueError:
        return str(value).strip()
    is_code = number.is_integer() and abs(number) < 1e15 and "_" not in str(value)
    return str(int(number)) if is_code else str(value).strip()


def events_within(events: list[Event], n_samples: int, notes: list[str]) -> list[Event]:
    """Return the events that lie within the signal, with a note if there are others."""
    inside = [event for event in events if 0 <= event.sample < n_samples]
    n_outside = len(events) - len(inside)
    if n_outside == 1:
        notes.append("One marker lies outside the signal and is left out.")
    elif n_outside:
        notes.append(f"{n_outside} markers lie outside the signal and are left out.")
    return inside


def check_markers(
    origin: object, cue: np.ndarray, n_labels: int, n_samples: float = np.inf
) -> None:
    """Refuse a list of cues, as samples counted from 0, that cannot belong to this signal."""
    if len(cue) != n_labels:
        cause = f"it has {len(cue)} markers but {n_labels} labels"
        raise unusable(origin, cause, "Give each marker one label")
    limits.check_events(origin, len(cue))
    finite = np.nan_to_num(cue, posinf=0, neginf=0)
    problems = (
        (
            ~np.isfinite(cue) | (cue != np.rint(cue)),
            "is not a whole number",
            "Give the positions in samples",
        ),
        (cue < 0, "lies before the signal", "Count samples from 1"),
        (
            cue >= n_samples,
            f"lies past the end of the signal's {n_samples} samples",
            "Check that the signal is complete, and that the markers are for its subject and rate",
        ),
        (
            np.diff(finite, prepend=-1) < 0,
            "is earlier than the one before",
            "List the markers in order of time",
        ),
    )
    for is_wrong, cause, remedy in problems:
        if is_wrong.any():
            index = int(is_wrong.argmax())
            marker = f"marker {index + 1}, at sample {cue[index] + 1:.10g},"
            raise unusable(origin, f"{marker} {cause}", remedy)
