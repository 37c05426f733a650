"""From a continuous signal and its events to a `Recording`, for files and MNE objects alike."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from bcidash._paradigm import Paradigm
from bcidash.datasets import classes, events, timing
from bcidash.datasets.assemble import assemble
from bcidash.datasets.base import Request
from bcidash.datasets.content import Content, Event
from bcidash.datasets.events import Cues
from bcidash.datasets.formats.source import Source
from bcidash.recording import UNLABELLED, Recording

#: Stretches that typically hold fewer trials than this are pieces, not runs.
_SMALLEST_RUN = 6


def find_cues(content: Content, origin: Source | str, request: Request) -> Cues:
    """The annotations; or a trigger channel, if that alone has the classes that are wanted."""
    notes: list[str] = []
    classes.check_asked(request.classes, origin)
    found = events.cue_events(content.events, notes)
    if not _suits(found, request):  # such as PhysioNet's rest, which is a class only when asked for
        chosen = {str(word) for word in request.classes or ()} - {event.name for event in found}
        found += [event for event in content.events if event.name in chosen]
    for name, values in content.triggers.items():
        if _suits(found, request):
            break
        steps, said = events.trigger_events(values), [f"Cues come from the trigger channel {name}."]
        candidates = events.cue_events(events.with_graz_names(steps), said)
        if _suits(candidates, request) or (candidates and not found):
            content.events += steps
            found, notes = candidates, said
    if not _suits(found, request) and _suits(lines := _line_for_each_class(content), request):
        found, notes = lines, ["Cues come from the trigger channels, each taken for one class."]
    content.notes += notes
    return events.cues_in(content, origin, found)


def _line_for_each_class(content: Content) -> list[Event]:
    """The pulses of the trigger channels that know one code only, under each channel's name."""
    found = []
    for name, values in content.triggers.items():
        steps = events.trigger_events(values)
        if len({step.code for step in steps}) == 1:
            found += [Event(step.sample, name) for step in steps]
    return found


def _suits(found: list[Event], request: Request) -> bool:
    """Whether the events have the classes asked for; or else two that recur, unlike comments."""
    if request.classes is not None:
        return classes.meanings(request.classes, events.offered(found)) is not None
    counts = Counter(event.name for event in found)
    return UNLABELLED in counts or sum(count > 1 for count in counts.values()) >= 2


def run_numbers(stretch: np.ndarray) -> np.ndarray:
    """Each trial's run from 0, given its stretch of the recording; all 0 if those are too short."""
    _, run, sizes = np.unique(stretch, return_inverse=True, return_counts=True)
    return run if len(run) and np.median(sizes) >= _SMALLEST_RUN else np.zeros(len(run), int)


def own_paradigm(content: Content, cues: Cues, origin: Source | str, request: Request) -> Paradigm:
    """For a recording that nothing describes."""
    is_physionet = set(cues.classes) == {"T1", "T2"}  # whose runs may end with their last cue
    longest = (-2.0, 4.0) if is_physionet else timing.USUAL_WINDOW
    paradigm = timing.guessed(origin, content, cues, longest)
    if request.tmin is None and request.tmax is None and len(cues.sample):
        content.notes.append(timing.note(paradigm, cut=paradigm.window != longest))
    return paradigm


def recording_of(
    content: Content,
    cues: Cues,
    origin: Source | str,
    request: Request,
    paradigm: Paradigm,
    **fields: Any,
) -> Recording:
    """`fields` are those of `Recording` that say which recording it is."""
    notes, sfreq = content.notes, content.sfreq
    cues, pair = classes.choose(cues, request.classes, origin, notes, partial=request.partial)
    paradigm = timing.adjusted(paradigm, request, origin)
    duration = timing.task_seconds(paradigm)
    trials = classes.trials_of(cues, pair, duration, notes)
    notes += timing.crowded(paradigm, trials.cue / sfreq)
    breaks = events.breaks_in(content)
    trials = replace(trials, run=run_numbers(np.searchsorted(breaks, trials.cue, side="right")))
    if len(cues.classes) > 2 and (trials.label == 0).any():
        notes.append(f"Without their labels, test trials may be of other classes than {pair}.")
    others = ~np.isin(cues.sample, trials.cue) & ~cues.is_minor
    others[: cues.skip] = False
    lengths = np.where(cues.seconds > 1.5, cues.seconds, duration)[others] * sfreq
    return assemble(
        origin,
        paradigm=paradigm,
        samples=content.samples,
        classes=pair,
        all_classes=tuple(cues.classes),
        trials=trials,
        breaks=breaks,
        other_cues=cues.sample[others, None] + np.outer(lengths, [0, 1]).round().astype(int),
        **content.about(),
        **fields,
    )
