"""From separate trials to a `Recording`, in which they lie end to end."""

from dataclasses import dataclass, replace

import numpy as np

from bcidash.core import lags
from bcidash.core.paradigm import Paradigm
from bcidash.core.recording import Recording
from bcidash.core.trials import Trials
from bcidash.formats.content import Content
from bcidash.formats.people import pooling_warnings
from bcidash.formats.source import Source
from bcidash.importing import classes, timing
from bcidash.importing.assemble import Description, Design, assemble, with_warnings
from bcidash.importing.continuous import run_numbers
from bcidash.importing.cues import Cues
from bcidash.importing.request import Request


@dataclass(kw_only=True)
class EpochsContent(Content):
    """The content of MNE Epochs: they lie end to end, with an event at the start of each."""

    #: The times of an epoch's samples, in seconds from its event.
    times: np.ndarray
    #: The sample at which each epoch was cut, according to its event, which may be made up.
    event_samples: np.ndarray
    #: For each epoch its subject, session and run, as far as the metadata give them.
    runs: list[tuple[str, ...]]
    #: The people whom the metadata name.
    people: list[str]


def end_to_end(data: np.ndarray) -> np.ndarray:
    """Lay trials, (n_trials, n_channels, n_times), end to end in a new (n_channels, n) array."""
    return data.swapaxes(0, 1).reshape(data.shape[1], -1).astype(float)


def separate_trials(
    label: np.ndarray, is_test: np.ndarray, names: tuple[str, ...], paradigm: Paradigm, sfreq: float
) -> Design:
    """Return the design of trials that lie end to end. `label` counts in the class `names`."""
    start, stop = paradigm.window
    cue = np.arange(len(label)) * paradigm.n_times(sfreq) - round(start * sfreq)
    duration = stop if start <= 0 < stop else stop - start
    index = np.where(is_test, np.cumsum(is_test), np.cumsum(~is_test)) - 1
    trials = replace(Trials.of(cue, label, is_test, duration), index=index)
    return Design(paradigm, names, names, trials, continuous=False)


def epochs_paradigm(tmin: float, n_times: int, sfreq: float) -> Paradigm:
    """Return the paradigm of trials that were cut already, so that their timing cannot be set."""
    window = float(tmin), float(tmin + n_times / sfreq)
    return replace(timing.paradigm_of(window), adjustable=False)


def from_epochs(
    origin: Source | str,
    content: EpochsContent,
    cues: Cues,
    request: Request,
    description: Description,
) -> Recording:
    """Make a `Recording` of the epochs of the chosen classes."""
    n_times = len(content.times)
    if len(content.people) == 1 and not description.person:
        description = replace(description, person=f"subject {content.people[0]}")
    paradigm = epochs_paradigm(content.times[0], n_times, content.sfreq)
    paradigm = timing.with_reference(paradigm, request.reference)
    selection = classes.choose_classes(cues, origin, request, content.notes)
    chosen = classes.make_trials(cues, selection, 0.0, content.notes)
    rows = chosen.cue // n_times
    by_channel = np.asarray(content.samples).reshape(len(content.ch_names), -1, n_times)
    data = by_channel.swapaxes(0, 1)[rows]
    cut_at = _believed_positions(content, rows, data)
    if np.isfinite(cut_at).all():
        content.notes.append("The epochs' events are assumed to give the order of recording.")
    design = separate_trials(
        chosen.label, chosen.is_test, selection.classes, paradigm, content.sfreq
    )
    runs = _runs_in_order([content.runs[row] for row in rows], cut_at)
    trials = replace(design.trials, cut_at=cut_at, run=run_numbers(runs))
    design = replace(design, trials=trials, all_classes=selection.all_classes)
    rec = assemble(origin, replace(content, samples=end_to_end(data)), design, description)
    return with_warnings(rec, *pooling_warnings(content.people))


def _believed_positions(content: EpochsContent, rows: np.ndarray, data: np.ndarray) -> np.ndarray:
    """Return the sample at which each epoch was cut, or NaN if the events may be made up.

    Events are believed if they leave room between all epochs, or if the signal confirms the
    overlaps that they imply.
    """
    at = content.event_samples[rows]
    n_times = data.shape[2]
    if len(at) > 1 and np.diff(np.sort(at)).min() > n_times + 1:
        return at
    signal = np.nan_to_num(data[:, data.shape[1] // 2])
    pairs = lags.by_time(at, n_times - 10)
    likeness = [
        lags.likeness(signal[a], signal[b], round(at[b] - at[a]))
        for a, b in pairs[:: len(pairs) // 50 + 1]
    ]
    steps = np.diff(content.event_samples)
    is_counter = np.allclose(steps, 1)
    is_confirmed = bool(likeness) and np.median(likeness) > 0.5
    return at if is_confirmed and not is_counter else np.full(len(at), np.nan)


def _runs_in_order(runs: list[tuple[str, ...]], cut_at: np.ndarray) -> np.ndarray:
    """Return a number for each epoch's run, which rises with the time of recording."""
    in_time = dict.fromkeys(runs[row] for row in np.argsort(cut_at, kind="stable"))
    numbers = {run: number for number, run in enumerate(in_time)}
    return np.array([numbers[run] for run in runs], int)
