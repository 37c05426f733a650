"""The MAT files of BNCI Horizon 2020, in which most people have competition IV's sets 2a and 2b.

The variable `data` is a cell array of runs. A run has the signal `X` (samples × channels, in µV),
the first sample of each `trial` (counted from 1), its class `y`, the rate `fs`, the names of the
`classes`, and sometimes a flag for each trial with `artifacts`. It does not name its channels.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bcidash.core.paradigm import REJECTED, Interval
from bcidash.core.recording import UNLABELLED
from bcidash.formats import limits, mat
from bcidash.formats.content import BOUNDARY, Content, Event, check_markers, numbered
from bcidash.formats.format import Format
from bcidash.formats.graz_codes import GRAZ_REJECTED, GRAZ_START, GRAZ_UNLABELLED
from bcidash.formats.options import ReadOptions
from bcidash.formats.probe import Probe
from bcidash.formats.source import Source

#: The electrodes of competition IV's set 2a, in the order of its files.
CAP_2A = "Fz FC3 FC1 FCz FC2 FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CP1 CPz CP2 CP4 P1 Pz P2 POz"
_EOG = "EOG-left EOG-central EOG-right"
_FIELDS = {"X", "trial", "y", "fs"}


@dataclass(frozen=True)
class _KnownSet:
    """What the description of a data set says, and its files do not."""

    title: str
    #: The names of the channels, separated by spaces, if they are known.
    ch_names: str
    #: From the start of a trial to its cue.
    cue_seconds: float
    window: Interval | None = None
    #: Whether its classes 1, 2, … are Graz's, so that it can match the GDF files of the same set.
    has_graz_classes: bool = False


#: By the number of channels, the sampling rate and the number of classes.
_KNOWN_SETS = {
    (25, 250, 4): _KnownSet("competition IV's set 2a", f"{CAP_2A} {_EOG}", 2.0, (-2.0, 4.0), True),
    (6, 250, 2): _KnownSet("competition IV's set 2b", f"C3 Cz C4 {_EOG}", 3.0, None, True),
    (15, 512, 2): _KnownSet("BNCI's set 002-2014", "", 3.0),
}


@dataclass(frozen=True)
class _Run:
    #: Shape (n_channels, n_samples).
    samples: np.ndarray
    sfreq: float
    starts: np.ndarray
    #: Class numbers from 1, and NaN where unknown.
    labels: np.ndarray
    has_artifact: np.ndarray
    classes: list[str]


def _recognises(probe: Probe) -> bool:
    return probe.mat is not None and probe.mat.fields("data") >= _FIELDS


def _read(probe: Probe, options: ReadOptions, notes: list[str]) -> Content:
    assert probe.mat is not None
    source = probe.source
    all_runs = [_run_of(source, fields) for fields in mat.rows(probe.mat["data"])]
    runs = [run for run in all_runs if len(run.starts)] or all_runs
    if not runs:
        raise source.error("its variable data holds no runs")
    if len(runs) < len(all_runs):
        notes.append(f"Runs without trials are left out ({len(all_runs) - len(runs)} of them).")
    if len({(len(run.samples), run.sfreq, *run.classes) for run in runs}) > 1:
        cause = "its runs differ in their channels, sampling rate or classes"
        raise source.error(cause, "Save the runs in separate files")
    n_channels = len(runs[0].samples)
    sfreq = runs[0].sfreq
    classes = runs[0].classes
    limits.check_signal(source, n_channels, sum(run.samples.shape[1] for run in runs))

    known = _KNOWN_SETS.get((n_channels, round(sfreq), len(classes)))
    content = Content(np.hstack([run.samples for run in runs], dtype=float), sfreq, [], [], notes)
    if known is None or (known.has_graz_classes and not _begin_with_left_and_right(classes)):
        known = _KnownSet("", "", 0.0)
        content.warn(
            "This MAT file does not say when the cue comes, so time 0 is the start of each trial. "
            "If the cue comes later, set the trial and its reference interval accordingly."
        )
    else:
        names = ", and the names of the channels," if known.ch_names else ""
        notes.append(
            f"It has the layout of {known.title}. The time of the cue ({known.cue_seconds:g} s "
            f"after the start of a trial){names} come from that set's description."
            if names
            else f"It has the layout of {known.title}, whose description puts the cue "
            f"{known.cue_seconds:g} s after the start of a trial."
        )
    content.ch_names = known.ch_names.split() or [f"Ch{i + 1}" for i in range(n_channels)]
    content.window = known.window
    offset = 0
    for run in runs:
        content.events.append(Event(offset, BOUNDARY))
        content.events += _events(run, offset, known)
        offset += run.samples.shape[1]
    return content


def _begin_with_left_and_right(classes: list[str]) -> bool:
    """Whether the classes are in Graz's order, as far as the file names them."""
    first, second = (name.lower() for name in classes[:2])
    return (first, second) == ("1", "2") or ("left" in first and "right" in second)


def _run_of(source: Source, fields: dict[str, Any]) -> _Run:
    def vector(name: str) -> np.ndarray:
        return mat.vector(source, mat.member(source, fields, f"data.{name}"), f"data.{name}")

    signal = mat.numbers(source, mat.member(source, fields, "data.X"), "data.X")
    if signal.ndim > 2:
        raise source.error("data.X is not a matrix", "Save it as samples × channels")
    samples = np.atleast_2d(signal.T)
    sfreq = limits.check_sfreq(source, vector("fs")[:1].sum())
    starts = vector("trial") - 1
    labels = vector("y") if np.size(fields.get("y", [])) else np.full(len(starts), np.nan)
    if len(labels) == samples.shape[1] != len(starts):
        cause = "it has a label for each sample, as BNCI's sets on evoked potentials do"
        raise source.error(cause, "Only BNCI's sets on motor imagery can be read")
    check_markers(source, starts, len(labels), samples.shape[1])
    numbers = np.unique(labels[~np.isnan(labels)])
    classes = mat.strings(fields.get("classes", []))
    if not classes and numbers.max(initial=0) <= limits.CHANNELS:
        classes = [str(number) for number in range(1, int(numbers.max(initial=0)) + 1)]
    if not set(numbers.tolist()) <= set(range(1, len(classes) + 1)):
        cause = f"data.y holds other labels than the class numbers 1 to {len(classes)}"
        raise source.error(cause, "Number the classes from 1, in the order of data.classes")
    flags = mat.vector(source, fields.get("artifacts", []), "data.artifacts")
    has_artifact = flags > 0 if len(flags) == len(starts) else np.zeros(len(starts), bool)
    return _Run(samples, sfreq, starts.astype(int), labels, has_artifact, classes)


def _events(run: _Run, offset: int, known: _KnownSet) -> list[Event]:
    """Return the events of a run that begins at sample `offset`."""
    events = []
    starts = (offset + run.starts).tolist()
    for start, label, has_artifact in zip(starts, run.labels, run.has_artifact, strict=True):
        cue = start + round(known.cue_seconds * run.sfreq)
        if known.has_graz_classes:
            code = GRAZ_UNLABELLED if np.isnan(label) else GRAZ_START + int(label)
            events += [numbered(start, GRAZ_START), numbered(cue, code)]
        elif np.isnan(label):
            events.append(Event(cue, UNLABELLED))
        else:
            events.append(Event(cue, run.classes[int(label) - 1], code=int(label)))
        if has_artifact:
            events.append(Event(cue, REJECTED, code=GRAZ_REJECTED))
    return events


FORMAT = Format(
    name="bnci",
    title="BNCI's MAT layout",
    suffixes=(".mat",),
    recognises=_recognises,
    read=_read,
    uploads=True,
)
