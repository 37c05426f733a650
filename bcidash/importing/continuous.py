"""From a continuous signal and its cues to a `Recording`."""

from dataclasses import replace

import numpy as np

from bcidash.core.errors import listed
from bcidash.core.paradigm import Interval, Paradigm
from bcidash.core.recording import Recording
from bcidash.core.trials import UNKNOWN
from bcidash.formats.content import Content
from bcidash.formats.source import Source
from bcidash.importing import classes, events, timing
from bcidash.importing.assemble import Description, Design, assemble
from bcidash.importing.cues import Cues
from bcidash.importing.request import Request

#: Stretches of signal that typically hold fewer trials than this are pieces, not runs.
_SMALLEST_RUN = 6


def from_continuous(
    origin: Source | str,
    content: Content,
    cues: Cues,
    request: Request,
    description: Description,
    paradigm: Paradigm | None = None,
) -> Recording:
    """Make a `Recording` with a trial at each cue. Without a `paradigm`, its timing is guessed."""
    notes = content.notes
    selection = classes.choose_classes(cues, origin, request, notes)
    if paradigm is None:
        paradigm = _guessed_paradigm(content, cues, selection, request)
    paradigm = timing.with_window(paradigm, request)
    paradigm = timing.with_reference(paradigm, request.reference)
    duration = timing.task_seconds(paradigm)
    trials = classes.make_trials(cues, selection, duration, notes)
    breaks = events.breaks_in(content)
    trials = replace(trials, run=run_numbers(np.searchsorted(breaks, trials.cue, side="right")))
    notes += timing.overlap_notes(paradigm, trials.cue / content.sfreq)
    if len(selection.all_classes) > len(selection.classes) and (trials.label == UNKNOWN).any():
        notes.append(
            "The test trials have no labels, so some may be of other classes than "
            f"{listed(selection.classes)}."
        )
    design = Design(
        paradigm=paradigm,
        classes=selection.classes,
        all_classes=selection.all_classes,
        trials=trials,
        breaks=breaks,
        other_cues=_other_cues(cues, trials.cue, duration, content.sfreq),
    )
    return assemble(origin, content, design, description)


def run_numbers(stretch: np.ndarray) -> np.ndarray:
    """Return each trial's run from 0, given its stretch of signal; all 0 if those are short."""
    _, run, sizes = np.unique(stretch, return_inverse=True, return_counts=True)
    return run if len(run) and np.median(sizes) >= _SMALLEST_RUN else np.zeros(len(run), int)


def _guessed_paradigm(
    content: Content, cues: Cues, selection: classes.ChosenClasses, request: Request
) -> Paradigm:
    """Return the paradigm of a recording that nothing describes."""
    is_physionet = set(cues.codes) - {"T0"} == {"T1", "T2"}  # whose runs can end with a cue
    longest: Interval = (-2.0, 4.0) if is_physionet else timing.USUAL_WINDOW
    is_trial = ~cues.is_minor | (selection.label != UNKNOWN)
    window = timing.fitting_window(content, cues.sample[is_trial], longest)
    if not request.sets_window and len(cues.sample):
        content.notes.append(timing.assumed_window_note(window, shortened=window != longest))
    return timing.paradigm_of(window)


def _other_cues(cues: Cues, chosen: np.ndarray, duration: float, sfreq: float) -> np.ndarray:
    """Return the (start, stop) samples of the tasks of the classes that were not chosen."""
    others = ~np.isin(cues.sample, chosen) & ~cues.is_minor
    others[: cues.skip] = False
    starts = cues.sample[others]
    lengths = np.rint(classes.task_durations(cues, duration)[others] * sfreq).astype(int)
    return np.column_stack([starts, starts + lengths])
