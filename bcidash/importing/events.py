"""What the events of a recording mean: cues of classes, boundaries, rejections, or nothing."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bcidash.core.errors import some
from bcidash.core.recording import UNLABELLED
from bcidash.formats.content import Content, Event
from bcidash.formats.graz_codes import (
    GRAZ_CLASSES,
    GRAZ_REJECTED,
    GRAZ_RUN,
    GRAZ_START,
    GRAZ_UNLABELLED,
    is_graz_cue,
)

#: Graz's codes for rest, feedback, a beep, the cross and eye movements.
_GRAZ_OTHERS = {276, 277, GRAZ_START, 781, 782, 785, 786, 800, 1072, 1077, 1078, 1079, 1081}
#: OpenViBE's codes for the start and end of the experiment and its parts, and for a beep.
_OPENVIBE_OTHERS = {*range(0x8001, 0x800F), 0x8202}
#: How MNE, EEGLAB, ERPLAB and BrainVision mark that the signal is interrupted.
_BOUNDARY = re.compile(
    r"(?i)((BAD|EDGE|BAD_ACQ_SKIP)[ _])?boundary|EDGE|New Segment(/.*)?|-99(\.0)?"
)
#: Events that describe the signal. A Muse headset reports blinks and its connection in this way.
_HOUSEKEEPING = re.compile(r"(?i)BAD|EDGE|SyncStatus/|Time 0/|/muse/(elements|event)/")
#: The start of a word within a name such as "end_of_trial" or "TrialEnd".
_WORD_START = r".*((?<![a-z])|(?-i:(?<=[a-z])(?=[A-Z])))"
#: Names of rest, which is a class but is not among the two that are compared by default.
_REST = re.compile(rf"(?i)T0$|.*relax|{_WORD_START}rest(?![a-z])")
#: Names of events that structure an experiment, and are seldom classes.
_STRUCTURE = re.compile(
    r"(?i)Response/|Comment/|.*(fixat|cross|baseline|start|beep)"
    rf"|{_WORD_START}(end|feedback_continuous)(?![a-z])"
)
#: Only this many of the most frequent events are compared with each other.
_MOST_KINDS = 20
#: An event this many times as frequent as any other is a clock tick.
_TICK_RATIO = 10


def has_graz_cues(events: list[Event]) -> bool:
    """Whether any event has one of Graz's codes for a cue."""
    return any(is_graz_cue(event.code) for event in events)


def with_graz_names(events: list[Event]) -> list[Event]:
    """Return the events with Graz's numbered cues named "left", "right" and so on."""
    return [
        replace(event, name=GRAZ_CLASSES[event.code]) if event.code in GRAZ_CLASSES else event
        for event in events
    ]


def is_boundary(event: Event) -> bool:
    """Whether the event marks the start of a run, or another interruption of the signal."""
    return bool(_BOUNDARY.fullmatch(event.name)) or event.code == GRAZ_RUN


def is_housekeeping(event: Event) -> bool:
    """Whether the event describes the signal, as a BAD mark does, rather than the experiment."""
    return bool(_HOUSEKEEPING.match(event.name)) or is_boundary(event)


def is_rest(name: str) -> bool:
    """Whether an event's name says that the subject rests."""
    return bool(_REST.match(name))


def breaks_in(content: Content) -> np.ndarray:
    """Return the samples at which a new run, or another stretch of signal, begins."""
    found = {event.sample for event in content.events if is_boundary(event)}
    return np.array(sorted(at for at in found if 0 < at < content.samples.shape[1]), int)


def trial_markers(events: Sequence[tuple[int, str]]) -> set[str]:
    """Among events, given as (sample, name), return the names that come with every trial.

    Such a marker alternates with the cues of two or more classes, as the start of a trial does,
    or is far more frequent than all of them, as a clock tick is.
    """
    counts = dict(Counter(name for _, name in events).most_common(_MOST_KINDS))
    candidates = {name: count for name, count in counts.items() if not _is_minor_by_name(name)}
    markers = set()
    for marker, count in counts.items():
        cues = {name: n for name, n in candidates.items() if 1 < n < 0.9 * count}
        if len(cues) < 2 or marker == UNLABELLED:
            continue
        wanted = {marker, *cues}
        # A marker on the same sample as its cue is sorted before it, whatever their names.
        in_order = sorted((at, name != marker) for at, name in events if name in wanted)
        alternates = np.diff([is_cue for _, is_cue in in_order])
        if alternates.mean() >= 0.9 or count >= _TICK_RATIO * max(cues.values()):
            markers.add(marker)
    return markers


def minor_names(events: Sequence[tuple[int, str]]) -> set[str]:
    """Among events, given as (sample, name), return the names that are seldom compared."""
    return set(filter(_is_minor_by_name, {name for _, name in events})) | trial_markers(events)


def _is_minor_by_name(name: str) -> bool:
    return is_rest(name) or bool(_STRUCTURE.match(name))


def cue_events(events: list[Event], notes: list[str]) -> list[Event]:
    """Return the events that may be cues."""
    events = [event for event in events if not is_housekeeping(event)]
    if not has_graz_cues(events):
        return [event for event in events if event.code not in (GRAZ_START, GRAZ_REJECTED)]
    known = {*GRAZ_CLASSES, GRAZ_UNLABELLED, GRAZ_REJECTED, *_GRAZ_OTHERS}
    # A code plus 0x8000 ends the event of that code.
    known |= {code + 0x8000 for code in known} | _OPENVIBE_OTHERS
    unknown = Counter(event.name for event in events if event.code not in known)
    if unknown:
        counted = [f"{name} ({count}×)" for name, count in sorted(unknown.items())]
        notes.append(f"Events of unknown meaning are ignored: {some(counted, 10)}.")
    return [
        replace(event, name=UNLABELLED) if event.code == GRAZ_UNLABELLED else event
        for event in events
        if is_graz_cue(event.code)
    ]


def ranked(events: list[Event]) -> dict[str, int | None]:
    """Return each name among cue events with its code, the likeliest classes first.

    They are sorted by code or name. Rest, trial markers and one-off events come last.
    """
    labelled = [event for event in events if event.name != UNLABELLED]
    counts = Counter(event.name for event in labelled)
    codes = {event.name: event.alias if event.code is None else event.code for event in labelled}
    by_code = all(event.code is not None for event in labelled)
    if len(counts) == 2 and all(name.isdecimal() for name in counts):
        by_code = False  # "10" before "9", as in MNE's Epochs: the order sets the outputs' sign
    minor = minor_names([(event.sample, event.name) for event in events])

    def rank(name: str) -> tuple:
        unlikely = len(counts) > 2 and (counts[name] == 1, name in minor, not is_rest(name))
        return unlikely, codes[name] if by_code else name

    return {name: codes[name] for name in sorted(counts, key=rank)}
