"""The timing of a trial where nothing describes it: guessed from the cues, or set by the user."""

from dataclasses import replace

import numpy as np

from bcidash.core.errors import DataError, argument_error
from bcidash.core.paradigm import Interval, Paradigm, Phase
from bcidash.formats import limits
from bcidash.formats.content import Content
from bcidash.importing.events import breaks_in
from bcidash.importing.request import Request

OWN_TITLE = "Your own recording"
USUAL_WINDOW = (-2.0, 5.0)
#: The shortest and the longest trial, in seconds.
_TRIAL_LIMITS = (0.2, 120.0)
_HOW_TO_SET = "You can set the trial with tmin= and tmax=, --trial or the dashboard's Trial slider."


def paradigm_of(window: Interval) -> Paradigm:
    """Return the paradigm of a trial of which only the window is known."""
    tmin, tmax = window
    shortest, longest = _TRIAL_LIMITS
    if not shortest <= tmax - tmin <= longest:
        raise DataError(
            f"A trial must last from {shortest:g} to {longest:g} s, but this one would run from "
            f"{tmin:g} to {tmax:g} s. Check `tmin` and `tmax`, which are in seconds from the cue."
        )
    follows_cue = tmax > 0.75
    has_rest = tmin <= -0.4 and tmax > 0
    task = (max(0.5, tmin), tmax) if follows_cue else ((tmin + tmax) / 2, tmax)
    return Paradigm(
        title=OWN_TITLE,
        window=window,
        task=task,
        reference=(round(0.75 * tmin, 2), round(0.25 * tmin, 2)) if has_rest else None,
        criterion="steepness" if follows_cue else "accuracy",
        decoder="accumulating" if follows_cue else "movement",
        scored=task if follows_cue else None,
        phases=(Phase("trial", tmin, tmax), Phase("cue", 0, 0)),
        adjustable=True,
    )


def fitting_window(content: Content, cues: np.ndarray, longest: Interval) -> Interval:
    """Return the longest trial within `longest` that meets neither the next nor its run's end.

    `cues` are samples. Three quarters of them must leave that much room.
    """
    tmin, tmax = longest
    cues = np.unique(cues)
    if len(cues) > 2:
        edges = np.r_[0, breaks_in(content), content.samples.shape[1]]
        run = np.searchsorted(edges, cues, side="right")
        before = _usual_seconds(cues - edges[run - 1], content.sfreq)
        after = _usual_seconds(edges[run] - cues, content.sfreq)
        apart = _usual_seconds(np.diff(cues), content.sfreq)
        tmin = max(tmin, -before, -max(apart - 3.5, np.floor(apart) / 4))
        tmax = max(min(tmax, after, apart + tmin), tmin + 0.5)
    return float(tmin) + 0.0, float(tmax)  # adding 0.0 turns -0.0 into 0.0


def _usual_seconds(samples: np.ndarray, sfreq: float) -> float:
    """Return the lower quartile of some lengths in seconds, rounded down to a quarter second."""
    return np.floor(4 * np.quantile(samples, 0.25) / sfreq + 0.05) / 4


def with_window(paradigm: Paradigm, request: Request) -> Paradigm:
    """Return the paradigm with the trial that the request asks for."""
    tmin = paradigm.window[0] if request.tmin is None else request.tmin
    tmax = paradigm.window[1] if request.tmax is None else request.tmax
    if (tmin, tmax) == paradigm.window:
        return paradigm
    changed = paradigm_of((tmin, tmax))
    if paradigm.criterion == "mse":  # an uncued recording is scored whatever its trials are
        changed = replace(changed, criterion="mse", decoder=paradigm.decoder, scored=None)
    return replace(
        changed,
        title=paradigm.title,
        credit=paradigm.credit,
        citation=paradigm.citation,
        fmax=paradigm.fmax,
        adjustable=paradigm.adjustable,
    )


def with_reference(paradigm: Paradigm, reference: Interval | None) -> Paradigm:
    """Return the paradigm with this reference interval, if one is given."""
    if reference is None:
        return paradigm
    tmin, tmax = paradigm.window
    start, stop = reference
    slack = 1 / limits.SFREQ[0]  # Epochs begin and end on a sample, not at the time asked for
    if tmin - slack <= start and stop <= tmax + slack:
        start = max(start, tmin)
        stop = min(stop, tmax)
    if not tmin <= start < stop <= tmax:
        expected = f"an interval within the trial, which runs from {tmin:g} to {tmax:g} s"
        raise argument_error("reference", expected, reference)
    return replace(paradigm, reference=(start, stop))


def task_seconds(paradigm: Paradigm) -> float:
    """Return how long the task lasts after a cue that does not say so itself."""
    imagery = [phase.stop for phase in paradigm.phases if "imagery" in phase.name]
    return imagery[0] if imagery else max(paradigm.window[1], 0.0)


def assumed_window_note(window: Interval, *, shortened: bool = False) -> str:
    """Return the note that a file's trial window is an assumption."""
    start, stop = window
    reason = ", which is all the room that its markers leave" if shortened else ""
    return (
        f"The file does not describe its trials, so they are assumed to run from {start:g} to "
        f"{stop:g} s{reason}. {_HOW_TO_SET}"
    )


def overlap_notes(paradigm: Paradigm, seconds: np.ndarray) -> list[str]:
    """Return a note if most trials, cued at `seconds`, reach well into the next one."""
    start, stop = paradigm.window
    if len(seconds) < 2:
        return []
    apart = np.median(np.diff(seconds))
    if apart > 0.8 * (stop - start):
        return []
    return [
        f"The cues are {apart:.2g} s apart, so trials from {start:g} to {stop:g} s overlap, and "
        f"the reference interval of one trial can lie in the task of another. {_HOW_TO_SET}"
    ]
