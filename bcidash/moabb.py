"""Offer the recordings in the data folder to MOABB as datasets. Needs the extra `moabb`."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import numpy as np

from bcidash.core.errors import DataError, unusable
from bcidash.core.files import data_folder
from bcidash.core.paradigm import REJECTED
from bcidash.core.recording import Recording
from bcidash.core.to_mne import VOLTS, make_info
from bcidash.core.trials import UNKNOWN
from bcidash.datasets.reading import dataset_named
from bcidash.demo.cache import demo_folder
from bcidash.library.discovery import Entry, discover, discover_own

try:
    from moabb.datasets.base import BaseDataset
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"bcidash.moabb needs MOABB ({error}). Install bcidash with its extra, as in "
        'pip install "bcidash[moabb]", or run pip install "moabb>=1.7".',
        name=error.name,
    ) from None

__all__ = ["dataset"]

#: MOABB's name for each class. Their event codes count from 1, in this order.
_CLASSES = {
    "left": "left_hand",
    "right": "right_hand",
    "foot": "feet",
    "feet": "feet",
    "fists": "hands",
}
#: MOABB keeps only annotations that start with BAD, and MNE's filters stop at this one.
_BOUNDARY = "BAD_ACQ_SKIP boundary"
#: Signal kept before a run's first trial and after its last, in seconds.
_MARGIN = 5


@dataclass(frozen=True)
class _SetInfo:
    """What MOABB needs to know about a built-in data set."""

    #: MOABB stores results by a subject's number, so that is its place here, from 1.
    subjects: tuple[str, ...] = ()
    doi: str | None = None
    #: Why MOABB's imagery paradigms cannot take it.
    unsuitable: str = ""


_SETS = {
    "iv-1": _SetInfo(tuple("abcdefg"), "10.1016/j.neuroimage.2007.01.051"),
    "ii-3": _SetInfo(("",), "10.1515/bmte.2002.47.1-2.3"),
    "iii-3b": _SetInfo(("O3", "S4", "X11")),
    "ii-4": _SetInfo(
        unsuitable="its trials are half a second of EEG that ends before a real key press, with no "
        "cue, no imagery and no surrounding signal in which a band-pass filter could settle"
    ),
    "eegmmidb": _SetInfo(tuple(f"S{n:03}" for n in range(1, 110)), "10.1109/TBME.2004.827072"),
}


@dataclass(frozen=True)
class _Subject:
    """A subject's files, with the classes and timing of the first."""

    entries: list[Entry]
    classes: set[str]
    #: Where the task ends, in seconds from the cue.
    seconds: float
    artificial: bool
    notes: list[str]

    @classmethod
    def of(cls, entries: list[Entry]) -> "_Subject":
        rec = entries[0].read()
        classes = {_CLASSES.get(name, name) for name in rec.classes if len(rec.trials)}
        return cls(entries, classes, rec.paradigm.task[1], rec.provenance.artificial, rec.notes)


class Bcidash(BaseDataset):
    """A bcidash data set, made by `dataset`. MOABB requires its code to match this name."""

    def __init__(self, id: str, subjects: dict[int, _Subject], variant: Sequence[str]) -> None:
        first = next(iter(subjects.values()))
        about = dataset_named(id)
        self._subjects = subjects
        self.simulated = first.entries[0].simulated
        self.subject_names = {n: one.entries[0].identity.subject for n, one in subjects.items()}
        self.notes = {number: one.notes for number, one in subjects.items()}
        self.credit = about.credit
        self.citation = about.citation
        doi = _SETS[id].doi
        if self.simulated:
            self.credit = "Simulated by bcidash: nobody was recorded."
            self.citation = ""
            doi = None
            variant = [*variant, "simulated"]
        present = set().union(*(one.classes for one in subjects.values()))
        known = dict.fromkeys([*_CLASSES.values(), *sorted(present)])
        super().__init__(
            subjects=list(subjects),
            sessions_per_subject=1,
            events={name: code for code, name in enumerate(known, 1) if name in present},
            code="-".join(["Bcidash", id, *variant]),
            interval=[0, first.seconds],
            paradigm="imagery",
            doi=doi,
        )

    def _get_single_subject_data(self, subject: int) -> dict[str, dict[str, mne.io.BaseRaw]]:
        """Return the subject's Raws by session and run, as MOABB asks for them."""
        runs: dict[str, mne.io.BaseRaw] = {}
        for entry in self._subjects[subject].entries:
            rec = entry.read()
            for warning in rec.warnings:
                warnings.warn(f"{rec.name}: {warning}", stacklevel=2)
            for part, rows in _runs(rec):
                runs[f"{len(runs)}{part}"] = _raw(rec, rows)
        return {"0": runs}

    def data_path(self, subject: int, *unused: Any, **also_unused: Any) -> list[Path]:
        """Return the subject's files. Nothing is downloaded, so MOABB's options are ignored."""
        if subject not in self._subjects:
            raise unusable(self.code, f"it has no subject {subject!r}", f"Use {self.subject_list}")
        entries = self._subjects[subject].entries
        return [one.path for entry in entries for one in (*entry.sources, entry.labels) if one]


def dataset(
    id: str,
    *,
    classes: Sequence[str] | None = None,
    task: str | None = None,
    artificial: bool = False,
    simulated: bool = False,
) -> BaseDataset:
    """A MOABB dataset of the subjects in the data folder, read as `bcidash.read` reads them.

    Parameters
    ----------
    id
        "iv-1", "ii-3", "iii-3b" or "eegmmidb".
    classes
        Keep the subjects who have these classes, by MOABB's names. iv-1 needs
        `("left_hand", "right_hand")` for `LeftRightImagery`: a and f imagined a foot.
    task
        For eegmmidb, as in `bcidash fetch`. By default "imagined-left-right".
    artificial
        Include the subjects that the organisers generated: c, d and e of iv-1.
    simulated
        Take the demo's recordings, not the data folder's.

    Returns
    -------
    moabb.datasets.base.BaseDataset
        With one session, whose runs are "0train" and, if its labels are there, "1test"; for
        eegmmidb, a training run for each file. Its `interval` runs from the cue to the task's
        end. It also has `credit`, `citation`, `simulated`, and by subject number `subject_names`
        and the reader's `notes`. Real and simulated files are never mixed, and the `code` of
        simulated ones says so.

    Examples
    --------
    >>> graz = bcidash.moabb.dataset("iii-3b", simulated=True)
    >>> graz.code, graz.subject_names, graz.event_id
    ('Bcidash-iii-3b-simulated', {1: 'O3', 2: 'S4'}, {'left_hand': 1, 'right_hand': 2})
    """
    about = dataset_named(id)
    known = _SETS.get(about.id, _SetInfo(unsuitable="its subjects have no numbers"))
    if known.unsuitable:
        cause = f"MOABB's imagery paradigms cannot take it: {known.unsuitable}"
        raise unusable(about.id, cause, "Use bcidash.classify, or rec.epochs() for X and y")
    if task is not None and task not in about.tasks:
        remedy = f"Use one of {', '.join(about.tasks)}" if about.tasks else "Leave out task="
        raise DataError(
            f"`task` cannot be {task!r}: {about.id} has no task of that name. {remedy}."
        )
    main_task = next(iter(about.tasks), "")
    files = _files(about.id, task or main_task, known, simulated)
    subjects = {number: _Subject.of(entries) for number, entries in files.items()}

    wanted = {classes} if isinstance(classes, str) else set(classes or ())
    kept = {
        number: one
        for number, one in subjects.items()
        if one.classes and wanted <= one.classes and (artificial or not one.artificial)
    }
    if not kept:
        raise _no_subjects_error(about.id, subjects, wanted)
    variant = [task] if task and task != main_task else []
    if any(one.artificial for one in kept.values()):
        variant.append("with-artificial")
    return Bcidash(about.id, kept, variant)


def _files(id: str, task: str, known: _SetInfo, simulated: bool) -> dict[int, list[Entry]]:
    """Return each subject's training and evaluation entries by number, preferring real ones."""
    found = discover(demo_folder()) if simulated else discover_own()
    entries = [
        entry
        for entry in found.entries
        if (entry.dataset, entry.identity.task) == (id, task)
        and entry.identity.subject in known.subjects
        and entry.identity.part != "evaluation"
    ]
    entries = [entry for entry in entries if not entry.simulated] or entries
    if not entries:
        folder = "the demo" if simulated else data_folder()
        cause = " ".join([f"there is no recording of it in {folder}", *found.problems[:1]])
        remedy = f"Run `bcidash fetch {id}`, set BCIDASH_DATA, or try simulated=True"
        raise unusable(f"{id} {task}".strip(), cause.rstrip("."), remedy)
    files: dict[int, list[Entry]] = {}
    for entry in entries:  # a subject's plainest form comes first
        test = found.partner(entry, "evaluation")
        fits = test and test.labels and test.identity.form == entry.identity.form
        number = known.subjects.index(entry.identity.subject) + 1
        files.setdefault(number, [entry, test] if test and fits else [entry])
    return dict(sorted(files.items()))


def _no_subjects_error(id: str, subjects: dict[int, _Subject], wanted: set[str]) -> ValueError:
    """Return the error that says why no subject is left."""
    if all(one.artificial for one in subjects.values()):
        return unusable(id, "its only subjects here are artificial", "Pass artificial=True")
    offered = sorted({" and ".join(sorted(one.classes)) for one in subjects.values()} - {""})
    if not offered:
        return unusable(id, "its recordings have no cues", "Choose a task with classes")
    cause = f"no subject here has {' and '.join(sorted(wanted))}"
    return unusable(id, cause, f"Ask for {', or '.join(offered)}")


def _runs(rec: Recording) -> list[tuple[str, np.ndarray]]:
    """Return the part and the rows of `rec.trials` for each run: complete, labelled trials."""
    trials = rec.trials
    usable = (trials.label != UNKNOWN) & ~rec.overruns
    if rec.target is not None:  # without cues, imagery may be over before the interval is
        usable &= trials.duration >= rec.paradigm.task[1]
    runs = [("train", usable & ~trials.is_test), ("test", usable & trials.is_test)]
    if not trials.is_test.any():
        runs = [("train", usable & (trials.run == run)) for run in np.unique(trials.run)]
    return [(part, np.flatnonzero(members)) for part, members in runs if members.any()]


def _raw(rec: Recording, rows: np.ndarray) -> mne.io.BaseRaw:
    """Return the signal that holds these trials, with their cues and no others."""
    margin = round(_MARGIN * rec.sfreq)
    trials = rec.trials[rows]
    start = max(rec.starts[rows[0]] - margin, rec.bounds[rows[0], 0])
    stop = min(rec.starts[rows[-1]] + len(rec.offsets) + margin, rec.bounds[rows[-1], 1])
    length = rec.paradigm.task[1] * rec.sfreq
    names = [_CLASSES.get(name, name) for name in map(rec.class_name, trials.label)]

    # Each mark is (first sample, samples, description).
    marks = [(cue, length, name) for cue, name in zip(trials.cue, names, strict=True)]
    marks += [(cue, length, REJECTED) for cue in trials.cue[trials.rejected]]
    marks += [(first, last - first, "BAD_gap") for first, last in rec.gaps]
    marks += [(first, 0, _BOUNDARY) for first in rec.segments[:, 0] if start < first < stop]
    onsets, lengths, descriptions = map(np.array, zip(*marks, strict=True))
    annotations = mne.Annotations((onsets - start) / rec.sfreq, lengths / rec.sfreq, descriptions)

    volts = rec.data(start, stop, dtype=np.float64)
    volts *= VOLTS
    raw = mne.io.RawArray(volts, make_info(rec), verbose=False)
    return raw.set_annotations(annotations, emit_warning=False, verbose=False)
