"""Recognise a file by its content, and read it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from bcidash._errors import DataError, unusable
from bcidash._files import StrPath
from bcidash._paradigm import Interval
from bcidash.datasets import classes, custom, eegmmidb, ii_3, ii_4, iii_3b, iv_1
from bcidash.datasets.assemble import as_kindred, is_simulated
from bcidash.datasets.base import CUSTOM, Dataset, Identity, Probe, Request
from bcidash.datasets.formats import mne_files, text
from bcidash.datasets.formats.mat import MatFile
from bcidash.datasets.formats.source import Source
from bcidash.datasets.joining import join
from bcidash.recording import Recording

DATASETS = {m.DATASET.id: m.DATASET for m in (iv_1, ii_3, iii_3b, ii_4, eegmmidb)}


def dataset_named(name: str) -> Dataset:
    if str(name).lower() not in DATASETS:
        raise unusable(name, "there is no such data set", f"Use one of {', '.join(DATASETS)}")
    return DATASETS[name.lower()]


class NotARecordingError(DataError):
    """A sound file that holds something else, such as labels or prose."""


@dataclass(frozen=True)
class Recognised:
    probe: Probe
    dataset: Dataset
    identity: Identity

    @property
    def dataset_id(self) -> str:
        return CUSTOM if self.identity.kindred else self.dataset.id

    def labels_beside(self) -> Source | None:
        names = self.identity.label_names
        found = self.probe.source.beside(*names) if names else None
        return found if found and self.may_label(found) else None

    def may_label(self, source: Source) -> bool:
        """Whether a file with the name of the labels is not just a namesake."""
        variable = self.identity.label_variable
        if not variable or source.name.lower().startswith("true_labels"):
            return True
        try:
            return variable in MatFile(source)
        except DataError:
            return False

    def read(self, labels: Source | None, request: Request) -> Recording:
        labels = labels or self.labels_beside()
        try:
            rec = self.dataset.read(self.probe, self.identity, labels, request)
        except MemoryError:
            raise self.probe.source.error(
                "it does not fit into memory", "Use a shorter recording, or a lower rate"
            ) from None
        if self.identity.kindred and rec.dataset != CUSTOM and not rec.faulty:
            rec = as_kindred(rec)
        if labels is None or rec.simulated or not is_simulated(labels):
            return rec
        warning = (
            f"The labels in {labels} are simulated and the signal is not: no test score holds."
        )
        return replace(rec, notes=[warning, *rec.notes], warnings=(*rec.warnings, warning))


def _probe(source: Source) -> Probe:
    kind = source.format()
    if kind == "text":
        return Probe(source, kind, width=text.table_width(source))
    return Probe(source, kind, MatFile(source) if kind == "mat" else None)


def recognise(source: Source) -> Recognised:
    """Find which recording a file holds, or is a companion of."""
    if header := mne_files.HEADERS.get(source.location.suffix.lower()):
        source = source.beside(re.escape(source.location.stem + header)) or source
    for dataset in DATASETS.values():  # a format of its own is known by its suffix
        if source.name.lower().endswith(dataset.suffixes):
            probe = Probe(source, dataset.id)
            if identity := dataset.identify(probe):
                return Recognised(probe, dataset, identity)
    probe = _probe(source)
    if probe.format == "zip":
        return _only_recording(source)
    for dataset in (*DATASETS.values(), custom.DATASET):
        main = dataset.main_file(probe)
        candidate = _probe(main) if main else probe
        if identity := dataset.identify(candidate):
            return Recognised(candidate, dataset, identity)
    held = f" (it holds {', '.join(list(probe.mat.shapes)[:8]) or 'nothing'})" if probe.mat else ""
    if probe.format == "fif":
        held = " (it holds neither a Raw nor Epochs, or is a later part of a split file)"
    raise NotARecordingError(
        *source.error(
            f"it is not a recording in a layout that bcidash knows{held}",
            "Open the recording itself or its header, and pass a label file as labels; for other "
            "EEG, load it with MNE and call bcidash.from_mne",
        ).args
    )


def _only_recording(archive: Source) -> Recognised:
    found: dict[Source, Recognised] = {}
    problem = archive.error("the archive holds no recording", "Open the recording itself")
    for member in archive.members():
        try:
            one = recognise(member)
            found[one.probe.source] = one
        except NotARecordingError:
            continue
        except DataError as error:
            problem = error
    if len(found) > 1:
        first = next(source for source in found if source.path == archive.path)
        raise archive.error(
            f"the archive holds {len(found)} recordings ({', '.join(s.name for s in found)})",
            f"Name one, as {first.location.relative_to(archive.path.parent).as_posix()}",
        )
    if not found:
        raise problem
    return found.popitem()[1]


def in_run_order(found: list[Recognised]) -> list[Recognised]:
    """The files of one recording, sorted if their names tell their runs."""
    first, seen = found[0], set[object]()
    for one in found:
        source, identity, name = one.probe.source, one.identity, first.probe.source.name
        differences = {
            "data set": (one.dataset_id, first.dataset_id),
            "subject": (identity.subject, first.identity.subject) if identity.run else ("", ""),
            "task": (identity.task, first.identity.task),
        }
        for what, (mine, theirs) in differences.items():
            if mine != theirs:
                cause = f"its {what} is {mine}, but that of {name} is {theirs}"
                raise source.error(cause, "Give runs of one subject and task")
        if found[1:] and (
            identity.part == "evaluation" or not (identity.run or one.dataset_id == CUSTOM)
        ):
            raise source.error("it is a whole recording, not a run", "Read the files one by one")
        if (key := identity.run or (source.path.resolve(), source.member)) in seen:
            raise source.error("this run is given twice", "Give each run once")
        seen.add(key)
    return sorted(found, key=lambda one: one.identity.run)


def read_runs(found: list[Recognised], labels: Source | None, request: Request) -> Recording:
    """One file, or several runs joined. One run need not have both classes."""
    found = in_run_order(found)
    if len(found) == 1:
        return found[0].read(labels, request)
    if labels is not None:
        raise labels.error("labels belong to one file", "Put each run's labels beside it")
    request = replace(request, partial=True)
    runs = [one.read(None, request) for one in found]
    offered = list(dict.fromkeys(name for run in runs for name in run.all_classes))
    whole = [run.classes for run in runs if {-1, 1} <= set(run.trials.label.tolist())]
    pair = whole[0] if whole else (*offered, *runs[0].classes)[:2]
    if not whole and request.classes is not None:
        pair = classes.across_runs(request.classes, offered, found[0].probe.source)
    tmin, tmax = runs[0].paradigm.window
    same = replace(request, classes=pair, tmin=tmin, tmax=tmax)
    for i, run in enumerate(runs):
        if run.classes != tuple(pair) or run.paradigm.window != (tmin, tmax):
            runs[i] = found[i].read(None, same)
    return join(runs)


def read(
    path: StrPath | Sequence[StrPath],
    labels: StrPath | None = None,
    *,
    correct: bool = True,
    classes: Sequence[str | int] | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    reference: Interval | None = None,
) -> Recording:
    """Read a recording, recognised by its content. The file is never changed.

    Parameters
    ----------
    path
        A competition's MAT, GDF or text file; an EDF, BDF, GDF, FIF, BrainVision or EEGLAB file;
        a zip with one recording, or `archive.zip/member`. Or a list of one subject's runs, which
        are joined: PhysioNet's in the order of their numbers, others as given.
    labels
        The true test labels. By default they are taken from beside the file, if they are
        there under their official name.
    correct
        False reads O3VR as it is, with its copied trials and late markers.
    classes
        The two classes to compare, by name or number. By default the first two.
    tmin, tmax
        The trial of a continuous recording, in seconds from the cue. By default its data set's;
        for other files up to -2 to 5 s, as the cues leave room.
    reference
        The rest interval for ERD/ERS in a continuous recording or Epochs, in seconds from the cue.

    Returns
    -------
    Recording
        Its `notes` say all that was corrected, left out or assumed.

    Raises
    ------
    DataError
        If the file or a companion cannot be used.

    Examples
    --------
    >>> path = bcidash.example("iii-3b", simulated=True).path
    >>> rec = bcidash.read(path)
    >>> rec.name, rec.classes, rec.raw.ch_names
    ('iii-3b O3 (simulated)', ('left', 'right'), ['C3', 'C4'])
    """
    paths = list(path) if isinstance(path, list | tuple) else [path]
    if not paths:
        raise unusable("The list of runs", "it is empty", "Give the path of each run")
    request = Request(correct, classes, tmin, tmax, reference)
    found = [recognise(Source.at(one)) for one in paths]  # type: ignore[arg-type]
    return read_runs(found, None if labels is None else Source.at(labels), request)
