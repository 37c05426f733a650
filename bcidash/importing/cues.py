"""Finding the cues of a recording, among its annotations or on its trigger channels."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bcidash.core.errors import plural
from bcidash.core.paradigm import REJECTED
from bcidash.core.recording import UNLABELLED
from bcidash.formats import emotiv, limits
from bcidash.formats.content import Content, Event
from bcidash.formats.graz_codes import GRAZ_REJECTED, GRAZ_START
from bcidash.importing import events
from bcidash.importing.matching import has_classes
from bcidash.importing.request import Request
from bcidash.importing.triggers import one_line_per_class, trigger_events


@dataclass(frozen=True)
class Cues:
    """A table of all events that may be cues, in order of time."""

    sample: np.ndarray
    #: Each one's name, or `UNLABELLED`.
    name: np.ndarray
    seconds: np.ndarray
    is_test: np.ndarray
    rejected: np.ndarray
    #: The names that can be asked for, the likeliest classes first, with their codes in the file.
    codes: dict[str, int | None]
    #: This many at the start make no trials, but count when trials are numbered.
    skip: int = 0

    @property
    def pairs(self) -> list[tuple[int, str]]:
        """Each cue as (sample, name)."""
        return list(zip(self.sample.tolist(), self.name.tolist(), strict=True))

    @cached_property
    def is_minor(self) -> np.ndarray:
        """For each cue, whether it is rest or a marker that structures the experiment."""
        return np.isin(self.name, list(events.minor_names(self.pairs)))


def find_cues(content: Content, origin: object, request: Request) -> Cues:
    """Return the annotations, or a trigger channel's steps if only those have the classes."""
    emotiv.decode_markers(content)
    notes: list[str] = []
    found = events.cue_events(content.events, notes)
    if request.names_classes and not _suffice(found, request):
        # Any event can be a class when it is asked for, even the start of a trial.
        extra = {str(word) for word in _words(request)} - {event.name for event in found}
        found += [event for event in content.events if event.name in extra]
    for name, values in content.triggers.items():
        if _suffice(found, request):
            break
        steps = trigger_events(values)
        trigger_notes = [f"The cues come from the trigger channel {name}."]
        candidates = events.cue_events(events.with_graz_names(steps), trigger_notes)
        if _suffice(candidates, request) or (candidates and not found):
            content.events += steps
            found = candidates
            notes = trigger_notes
    if not _suffice(found, request):
        pulses = one_line_per_class(content.triggers)
        if _suffice(pulses, request):
            found = pulses
            notes = ["The cues come from the trigger channels. Each channel is taken as one class."]
    content.notes += notes
    return _table(content, origin, found)


def _words(request: Request) -> list[object]:
    """Return the names or numbers in the file by which classes are asked for."""
    asked = request.classes
    return list(asked.values() if isinstance(asked, dict) else asked or ())


def _suffice(found: list[Event], request: Request) -> bool:
    """Whether the events have the classes asked for, or else two that recur, unlike comments."""
    if request.classes is not None and request.names_classes:
        return has_classes(request.classes, events.ranked(found))
    counts = Counter(event.name for event in found)
    return UNLABELLED in counts or sum(count > 1 for count in counts.values()) >= 2


def _table(content: Content, origin: object, found: list[Event]) -> Cues:
    """Return the table of the events, without those that are repeated or outside the signal."""
    limits.check_events(origin, len(found))
    inside = [event for event in found if 0 <= event.sample < content.samples.shape[1]]
    if n_outside := len(found) - len(inside):
        content.notes.append(f"Left out: {plural(n_outside, 'cue')} outside the signal.")
    distinct = {(event.sample, event.name): event for event in inside}
    if n_repeated := len(inside) - len(distinct):
        content.notes.append(f"Left out: {plural(n_repeated, 'cue')} that the file lists twice.")
    labelled = {sample for sample, name in distinct if name != UNLABELLED}
    found = [
        event
        for _, event in sorted(distinct.items())
        if event.name != UNLABELLED or event.sample not in labelled
    ]
    codes = events.ranked(found)
    if content.classes:
        codes = {name: codes.get(name) for name in content.classes}
    sample = np.array([event.sample for event in found], int)
    name = np.array([event.name for event in found], object)
    return Cues(
        sample=sample,
        name=name,
        seconds=np.array([event.seconds for event in found], float),
        is_test=name == UNLABELLED,
        rejected=rejected_cues(content, sample),
        codes=codes,
    )


def rejected_cues(content: Content, cues: np.ndarray) -> np.ndarray:
    """Return for each cue, given by its sample, whether its trial is marked as an artefact.

    A mark rejects the cues that it covers, and the trial in which it begins. Where the starts of
    trials are not marked, that is the trial of the nearest cue.
    """
    rejected = np.zeros(len(cues), bool)
    if not len(cues):
        return rejected
    starts = np.sort([event.sample for event in content.events if event.code == GRAZ_START])
    trial = np.searchsorted(starts, cues, side="right")
    for mark in content.events:
        if mark.code != GRAZ_REJECTED and mark.name != REJECTED:
            continue
        covered = (cues >= mark.sample) & (cues < mark.sample + round(mark.seconds * content.sfreq))
        distance = np.abs(cues - mark.sample)
        if len(starts):
            rejected |= trial == np.searchsorted(starts, mark.sample, side="right")
        elif not covered.any():
            rejected |= distance == distance.min()
        rejected |= covered
    return rejected
