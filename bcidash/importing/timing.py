"""The timing of a trial where nothing describes it: guessed from the cues, or set by the user."""

from dataclasses import replace

import numpy as np

from bcidash._errors import unusable
from bcidash._paradigm import Interval, Paradigm, Phase
from bcidash.datasets.base import Request
from bcidash.datasets.content import Content
from bcidash.datasets.events import Cues, breaks_in
from bcidash.datasets.formats import limits

USUAL_WINDOW = (-2.0, 5.0)
_SET_IT = "Set them with tmin= and tmax=, --trial, or the dashboard's Trial slider."


def paradigm_of(origin: object, window: Interval, reference: Interval | None = None) -> Paradigm:
    """A trial of which only the window is known."""
    tmin, tmax = window
    if not 0.2 <= tmax - tmin <= 120:
        raise unusable(origin, f"its trial runs from {tmin:g} to {tmax:g} s", "Use 0.2 to 120 s")
    after_cue = tmax > 0.75
    if reference is None and tmin <= -0.4 and tmax > 0:
        reference = (round(0.75 * tmin, 2), round(0.25 * tmin, 2))
    task = (max(0.5, tmin), tmax) if after_cue else ((tmin + tmax) / 2, tmax)
    return Paradigm(
        title="Your own recording",
        window=window,
        task=task,
        reference=reference,
        criterion="steepness" if after_cue else "accuracy",
        decoder="accumulating" if after_cue else "movement",
        scored=task if after_cue else None,
        phases=(Phase("trial", tmin, tmax), Phase("cue", 0, 0)),
        adjustable=True,
    )


def guessed(
    origin: object, content: Content, cues: Cues, longest: Interval = USUAL_WINDOW
) -> Paradigm:
    """The longest trial within `longest` that meets neither the next trial nor its run's end."""
    tmin, tmax = longest
    at = np.unique(cues.sample[~cues.is_minor])
    if len(at) > 2:
        edges = np.r_[0, breaks_in(content), content.samples.shape[1]]
        run = np.searchsorted(edges, at, side="right")
        before, after, apart = (
            np.floor(4 * np.quantile(samples, 0.25) / content.sfreq + 0.05) / 4
            for samples in (at - edges[run - 1], edges[run] - at, np.diff(at))
        )
        tmin = max(tmin, -before, -max(apart - 3.5, np.floor(apart) / 4))
        tmax = max(min(tmax, after, apart + tmin), tmin + 0.5)
    return paradigm_of(origin, (float(tmin) + 0.0, float(tmax)))


def adjusted(paradigm: Paradigm, request: Request, origin: object) -> Paradigm:
    """The paradigm with the window and reference interval that were asked for."""
    tmin = paradigm.window[0] if request.tmin is None else request.tmin
    tmax = paradigm.window[1] if request.tmax is None else request.tmax
    if (tmin, tmax) != paradigm.window:
        own = paradigm_of(origin, (tmin, tmax))
        if paradigm.criterion == "mse":  # an uncued recording is scored whatever its trials
            own = replace(own, criterion="mse", decoder=paradigm.decoder, scored=None)
        kept = "title", "credit", "citation", "fmax", "adjustable"
        paradigm = replace(own, **{name: getattr(paradigm, name) for name in kept})
    if request.reference is None:
        return paradigm
    try:
        start, stop = map(float, request.reference)
    except (TypeError, ValueError):
        cause = f"the reference interval {request.reference!r} is not two numbers"
        raise unusable(origin, cause, "Give its start and stop in seconds") from None
    slack = 1 / limits.SFREQ[0]  # Epochs begin and end on a sample, not on the time asked for
    if tmin - slack <= start and stop <= tmax + slack:
        start, stop = max(start, tmin), min(stop, tmax)
    if not tmin <= start < stop <= tmax:
        cause = f"the reference interval {start:g} to {stop:g} s is not within its trial"
        raise unusable(origin, cause, f"Use one between {tmin:g} and {tmax:g} s")
    return replace(paradigm, reference=(start, stop))


def task_seconds(paradigm: Paradigm) -> float:
    """How long the task lasts after a cue that does not say so itself."""
    imagery = [phase.stop for phase in paradigm.phases if "imagery" in phase.name]
    return imagery[0] if imagery else max(paradigm.window[1], 0.0)


def note(paradigm: Paradigm, *, cut: bool = False) -> str:
    start, stop = paradigm.window
    why = ", which is all the room that its markers leave" if cut else ""
    return (
        f"The file does not describe its trials, so they are taken to run from {start:g} to "
        f"{stop:g} s{why}. {_SET_IT}"
    )


def crowded(paradigm: Paradigm, seconds: np.ndarray) -> list[str]:
    """A note if most trials, cued at `seconds`, reach well into the next."""
    start, stop = paradigm.window
    if len(seconds) < 2 or (apart := np.median(np.diff(seconds))) > 0.8 * (stop - start):
        return []
    return [
        f"Its cues are {apart:.2g} s apart, so trials of {start:g} to {stop:g} s reach into each "
        f"other, and into each other's rest. {_SET_IT}"
    ]
