"""What the events of a recording mean: cues of classes, boundaries, rejections, or nothing."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bcidash._errors import unusable
from bcidash._paradigm import REJECTED
from bcidash.datasets.content import Content, Event
from bcidash.datasets.formats import limits
from bcidash.recording import UNLABELLED

#: Graz's codes for the cues of classes 1 to 12.
GRAZ_CLASSES = {768 + number: f"class {number}" for number in range(1, 13)}
GRAZ_CLASSES |= {769: "left", 770: "right", 771: "foot", 772: "tongue", 774: "down", 780: "up"}
GRAZ_START, GRAZ_UNLABELLED, GRAZ_REJECTED, _GRAZ_RUN = 768, 783, 1023, 32766
#: Its codes for rest, feedback, a beep, the cross and eye movements.
_GRAZ_OTHERS = {276, 277, GRAZ_START, 781, 782, 785, 786, 800, 1072, 1077, 1078, 1079, 1081}
#: How MNE, EEGLAB, ERPLAB and BrainVision mark that the signal does not follow on.
_BOUNDARY = re.compile(
    r"(?i)((BAD|EDGE|BAD_ACQ_SKIP)[ _])?boundary|EDGE|New Segment(/.*)?|-99(\.0)?"
)
_HOUSEKEEPING = re.compile(r"(?i)BAD|EDGE|SyncStatus/|Time 0/")
#: Events that may be compared, but are seldom what a user is after.
_MINOR = re.compile(
    r"(?i)Response/|Comment/|T0$|.*(relax|fixat|cross|baseline|start|beep)"
    r"|.*((?<![a-z])|(?-i:(?<=[a-z])(?=[A-Z])))(rest|end|feedback_continuous)(?![a-z])"
)
#: Only so many of the commonest events are compared with each other.
_MOST_KINDS = 20


@dataclass(frozen=True)
class Cues:
    """The cues of all classes, in order of time."""

    sample: np.ndarray
    #: Each one's class, or `UNLABELLED`.
    name: np.ndarray
    seconds: np.ndarray
    is_test: np.ndarray
    rejected: np.ndarray
    #: The classes on offer, the likeliest first, each with its number in the file.
    classes: dict[str, int | None]
    #: This many at the start make no trials, but count when trials are numbered.
    skip: int = 0

    @property
    def is_minor(self) -> np.ndarray:
        return np.isin(self.name, list(minor_names(self.name.tolist())))


def numbered(sample: int, code: int) -> Event:
    return Event(sample, str(code), code=code)


def named(sample: int, name: str, seconds: float = 0.0) -> Event:
    """An annotation, with the number in a name such as "769" or "Stimulus/S  1"."""
    match = re.fullmatch(r"(?:Stimulus/S?|S)? *(-?\d{1,9})(?:\.0*)?", name.strip())
    return Event(sample, name, seconds, int(match[1]) if match else None)


def has_graz_cues(events: list[Event]) -> bool:
    return any(event.code in GRAZ_CLASSES or event.code == GRAZ_UNLABELLED for event in events)


def with_graz_names(events: list[Event]) -> list[Event]:
    return [replace(e, name=GRAZ_CLASSES.get(e.code or 0, e.name)) for e in events]


def is_boundary(event: Event) -> bool:
    return bool(_BOUNDARY.fullmatch(event.name)) or event.code == _GRAZ_RUN


def breaks_in(content: Content) -> np.ndarray:
    """The samples at which a new run, or another stretch, begins."""
    found = {e.sample for e in content.events if is_boundary(e)}
    return np.array(sorted(at for at in found if 0 < at < content.samples.shape[1]), int)


def trigger_events(values: np.ndarray) -> list[Event]:
    """An event wherever a trigger channel steps to a value other than its idle one.

    MNE's `find_events` would drop the sign of a class coded −1, and a step down to another code.
    """
    values = np.nan_to_num(values)
    if 0 < np.abs(values).max(initial=0) < 0.1:  # it was stored as if it were µV
        values = values * 1e6
    values = np.rint(np.clip(values, -(2**31), 2**31)).astype(np.int64)
    levels, counts = np.unique(values, return_counts=True)
    idle = 0 if 0 in levels or counts.max() < 0.8 * len(values) else levels[counts.argmax()]
    if idle > 0 and not (idle & ~levels).any():  # unused lines that stay high
        values, idle = values ^ idle, 0
    values = _settled(values, idle)
    steps = np.flatnonzero((np.diff(values, prepend=idle) != 0) & (values != idle))
    if len(levels) > 256 or len(steps) > len(values) / 4:  # a counter, or an analogue input
        return []
    return [numbered(int(at), int(values[at])) for at in steps]


def _settled(values: np.ndarray, idle: int) -> np.ndarray:
    """Without the codes that a port shows for one sample while its lines switch, as 1 before 3."""
    starts = np.flatnonzero(np.diff(values, prepend=values[0] + 1))
    codes, lengths = values[starts], np.diff(starts, append=len(values))
    before, code, after = codes[:-2], codes[1:-1], codes[2:]
    is_held = (codes != idle) & (lengths > 2)
    is_between = (code & ~(before | after) == 0) & (before != after) & (code > 0) & (code != idle)
    passing = 1 + np.flatnonzero((lengths[1:-1] == 1) & is_between & (is_held[:-2] | is_held[2:]))
    codes[passing] = codes[passing + 1]
    return np.repeat(codes, lengths)


def minor_names(names: Sequence[str]) -> set[str]:
    """Among events in order of time, those that are seldom a class.

    They say so by their name, or come once between any two cues, as a trial's start does.
    """
    counts = Counter(names)
    minor = set(filter(_MINOR.match, counts))
    recurring = {name: n for name, n in counts.most_common(_MOST_KINDS) if name not in minor}
    for name, count in recurring.items():
        cues = {other for other, n in recurring.items() if 1 < n < 0.9 * count}
        if len(cues) > 1 and name != UNLABELLED:
            turns = np.diff([one == name for one in names if one == name or one in cues])
            minor |= {name} if turns.mean() >= 0.9 else set()
    return minor


def cue_events(events: list[Event], notes: list[str]) -> list[Event]:
    """The events that may be cues."""
    events = [e for e in events if not (_HOUSEKEEPING.match(e.name) or is_boundary(e))]
    if {event.name for event in events} == {"T0", "T1", "T2"}:  # PhysioNet's, where T0 is rest
        return [event for event in events if event.name != "T0"]
    if not has_graz_cues(events):
        return [e for e in events if e.code not in (GRAZ_START, GRAZ_REJECTED)]
    known = {*GRAZ_CLASSES, GRAZ_UNLABELLED, GRAZ_REJECTED, *_GRAZ_OTHERS}
    # A code plus 0x8000 ends the event of that code.
    unknown = Counter(e.name for e in events if (e.code or 0) & 0x7FFF not in known)
    if unknown:
        notes.append(f"Events of unknown meaning are ignored: {_listed(unknown)}.")
    return [
        replace(event, name=UNLABELLED) if event.code == GRAZ_UNLABELLED else event
        for event in events
        if event.code in GRAZ_CLASSES or event.code == GRAZ_UNLABELLED
    ]


def _listed(counts: Counter[str]) -> str:
    words = [f"{name} ({count}×)" for name, count in sorted(counts.items())]
    return ", ".join(words[:10]) + (", …" if words[10:] else "")


def offered(events: list[Event]) -> dict[str, int | None]:
    """The classes among cue events: by code or name, with rest and one-off events last."""
    counts = Counter(event.name for event in events if event.name != UNLABELLED)
    codes = {event.name: event.alias if event.code is None else event.code for event in events}
    by_code = all(event.code is not None for event in events if event.name != UNLABELLED)
    if len(counts) == 2 and all(name.isdecimal() for name in counts):
        by_code = False  # "10" before "9", as in MNE's Epochs: the order sets the outputs' sign

    minor = minor_names([event.name for event in sorted(events, key=lambda event: event.sample)])

    def rank(name: str) -> tuple:
        unlikely = len(counts) > 2 and (counts[name] == 1, name in minor)
        return unlikely, codes[name] if by_code else name

    return {name: codes[name] for name in sorted(counts, key=rank)}


def cues_in(content: Content, origin: object, events: list[Event]) -> Cues:
    """The table of `events`, which are the content's `cue_events`."""
    notes, n_samples = content.notes, content.samples.shape[1]
    if len(events) > limits.EVENTS:
        raise unusable(origin, f"it is over the limit of {limits.EVENTS} markers", "Use fewer")
    inside = [event for event in events if 0 <= event.sample < n_samples]
    if len(inside) < len(events):
        notes.append(f"{len(events) - len(inside)} cues lie outside the signal, and are left out.")
    distinct = {(event.sample, event.name): event for event in inside}
    if len(distinct) < len(inside):
        notes.append(f"{len(inside) - len(distinct)} cues stood twice, and count once.")
    labelled = {sample for sample, name in distinct if name != UNLABELLED}
    events = [
        event
        for _, event in sorted(distinct.items())
        if event.name != UNLABELLED or event.sample not in labelled
    ]
    classes = offered(events)
    if content.classes:
        classes = {name: classes.get(name) for name in content.classes}
    sample = np.array([event.sample for event in events], int)
    name = np.array([event.name for event in events], object)
    seconds = np.array([event.seconds for event in events], float)
    return Cues(sample, name, seconds, name == UNLABELLED, _rejected(content, sample), classes)


def _rejected(content: Content, cues: np.ndarray) -> np.ndarray:
    """A mark rejects the trial that it lies in; without marked starts, that of the nearest cue."""
    marks = [e.sample for e in content.events if e.code == GRAZ_REJECTED or e.name == REJECTED]
    starts = np.array([0, *(e.sample for e in content.events if e.code == GRAZ_START)])
    starts.sort()
    trial = np.searchsorted(starts, cues, side="right")
    rejected = np.zeros(len(cues), bool)
    for mark in marks if len(cues) else ():
        if len(starts) > 1:
            rejected |= trial == np.searchsorted(starts, mark, side="right")
        else:
            rejected[np.abs(cues - mark).argmin()] = True
    return rejected
