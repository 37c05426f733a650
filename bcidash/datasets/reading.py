"""`bcidash.read`: recognise a file by its content, and read it.

A file's way to a `Recording` is:

1. `recognise` finds its data set, which is "custom" unless a named one claims it.
2. `importing.files.load_content` reads its signal and events, through `formats.registry`.
3. `importing.cues.find_cues` picks the events that are cues.
4. `importing.continuous.from_continuous` chooses the classes and makes the trials.
5. `importing.assemble.assemble` checks the signal and builds the `Recording`.

A data set's `read` calls steps 2 to 4 in order, and makes its corrections between them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from bcidash.core.errors import DataError, argument_error, some
from bcidash.core.files import StrPath
from bcidash.core.paradigm import Interval
from bcidash.core.recording import CUSTOM, Recording
from bcidash.datasets import custom, eegmmidb, ii_3, ii_4, iii_3b, iv_1
from bcidash.datasets.base import Dataset, Identity
from bcidash.formats.errors import NotARecordingError
from bcidash.formats.mat import MatFile
from bcidash.formats.probe import Probe
from bcidash.formats.registry import main_file
from bcidash.formats.source import Source
from bcidash.importing.assemble import with_warnings
from bcidash.importing.bids import is_sidecar
from bcidash.importing.joining import read_and_join
from bcidash.importing.request import ClassChoice, Request
from bcidash.importing.simulated import is_simulated
from bcidash.importing.timing import OWN_TITLE

DATASETS = {m.DATASET.id: m.DATASET for m in (iv_1, ii_3, iii_3b, ii_4, eegmmidb)}


def dataset_named(name: str) -> Dataset:
    """Return the named data set with this id, in any letter case."""
    if str(name).lower() not in DATASETS:
        raise DataError(f"There is no such data set as {name!r}. Use one of {', '.join(DATASETS)}.")
    return DATASETS[name.lower()]


def dataset_title(dataset_id: str) -> str:
    """Return the name by which people know a data set, for any `Recording.dataset`."""
    if dataset_id.startswith("moabb:"):
        return f"{dataset_id.removeprefix('moabb:')} (MOABB)"
    known = DATASETS | {CUSTOM: custom.DATASET}
    return known[dataset_id].title if dataset_id in known else dataset_id


@dataclass(frozen=True)
class Recognised:
    """A file that is known to be a recording, and has not been read yet."""

    probe: Probe
    dataset: Dataset
    identity: Identity

    @property
    def dataset_id(self) -> str:
        """What `Recording.dataset` will be."""
        if self.identity.layout_only:
            return CUSTOM
        return self.identity.collection or self.dataset.id

    def labels_beside(self) -> Source | None:
        """Return the file of test labels that lies beside it, if there is one."""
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
        """Read the file, with these test labels or else those beside it."""
        labels = labels or self.labels_beside()
        try:
            rec = self.dataset.read(self.probe, self.identity, labels, request)
        except MemoryError:
            raise self.probe.source.error(
                "it does not fit into memory", "Use a shorter recording, or a lower rate"
            ) from None
        if self.identity.layout_only and rec.dataset != CUSTOM and not rec.provenance.faulty:
            rec = _as_custom(rec)
        if labels is None or rec.simulated or not is_simulated(labels):
            return rec
        warning = f"The labels in {labels} are simulated and the signal is not: no score is valid."
        return with_warnings(rec, warning)


def _as_custom(rec: Recording) -> Recording:
    """Return a recording that was read in a set's layout without that set's name and credit."""
    paradigm = replace(
        rec.paradigm,
        title=OWN_TITLE,
        credit="",
        citation="",
        winner="",
        winning_score=None,
        official=False,
        adjustable=rec.continuous,
    )
    note = (
        "The file has the layout of a competition's files, but neither the name nor the size of "
        "one. The trial timing of that competition is assumed."
    )
    subject = rec.subject or (rec.path.stem if rec.path else "")
    notes = [*rec.notes, note]
    return replace(rec, dataset=CUSTOM, subject=subject, paradigm=paradigm, notes=notes)


def recognise(source: Source) -> Recognised:
    """Find which recording a file holds, or is a companion of.

    The named data sets are asked first. Any other recording belongs to the data set "custom".
    """
    probe = Probe(main_file(source))
    probe.require_data()
    own_suffixes = [suffix for dataset in DATASETS.values() for suffix in dataset.suffixes]
    if probe.is_archive and not probe.has_suffix(*own_suffixes):
        return _only_recording(source)
    for dataset in DATASETS.values():
        main = dataset.main_file(probe)
        candidate = Probe(main) if main else probe
        candidate.require_data()
        if identity := dataset.identify(candidate):
            return Recognised(candidate, dataset, identity)
    return Recognised(probe, custom.DATASET, custom.identify(probe))


def _only_recording(archive: Source) -> Recognised:
    """Return the one recording in a zip archive."""
    found: dict[Source, Recognised] = {}
    problem = archive.error("the archive holds no recording", "Open the recording itself")
    for member in archive.members():
        if is_sidecar(member.name):
            continue
        try:
            one = recognise(member)
            found[one.probe.source] = one
        except NotARecordingError:
            continue
        except DataError as error:
            problem = error
    if len(found) > 1:
        first = next(source for source in found if source.path == archive.path)
        names = some([source.name for source in found], 20)
        raise archive.error(
            f"the archive holds {len(found)} recordings ({names})",
            f"Name one, as {first.location.relative_to(archive.path.parent).as_posix()}",
        )
    if not found:
        raise problem
    return found.popitem()[1]


def in_run_order(found: list[Recognised], request: Request | None = None) -> list[Recognised]:
    """Check that the files are runs of one recording, and sort them if their names number them.

    Runs of different tasks belong together only if the request says which classes to use.
    """
    first = found[0]
    may_mix_tasks = first.dataset_id == CUSTOM or (request and request.classes is not None)
    seen = set()
    for one in found:
        source = one.probe.source
        identity = one.identity
        _check_same("data set", one, one.dataset_id, first, first.dataset_id)
        if identity.person and first.identity.person:
            _check_same("subject", one, identity.person, first, first.identity.person)
        if not may_mix_tasks:
            _check_same("task", one, identity.task, first, first.identity.task)
        is_run = identity.run or identity.collection or one.dataset_id == CUSTOM
        is_uncued = identity.part == "evaluation" and one.dataset is iv_1.DATASET
        if len(found) > 1 and (is_uncued or not is_run):
            raise source.error("it is a whole recording, not a run", "Read the files one by one")
        is_numbered_in_set = identity.run and one.dataset is not custom.DATASET
        key = identity.run if is_numbered_in_set else (source.path.resolve(), source.member)
        if key in seen:
            raise source.error("this run is given twice", "Give each run once")
        seen.add(key)
    if len({one.identity.session for one in found}) > 1:
        return found
    return sorted(found, key=lambda one: one.identity.run)


def _check_same(what: str, one: Recognised, its: str, first: Recognised, firsts: str) -> None:
    if its != firsts:
        cause = f"its {what} is {its}, but that of {first.probe.source.name} is {firsts}"
        remedy = "Give runs of one subject"
        if what == "task":
            remedy = "Give runs of one task, or name the classes with classes= or --classes"
        raise one.probe.source.error(cause, remedy)


def read_runs(found: list[Recognised], labels: Source | None, request: Request) -> Recording:
    """Read one file, or several runs and join them."""
    found = in_run_order(found, request)
    if len(found) == 1:
        return found[0].read(labels, request)
    if labels is not None:
        raise labels.error("labels belong to one file", "Put each run's labels beside it")
    return read_and_join([partial(one.read, None) for one in found], request)


def read(
    path: StrPath | Sequence[StrPath],
    labels: StrPath | None = None,
    *,
    correct: bool = True,
    classes: ClassChoice | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    reference: Interval | None = None,
    sfreq: float | None = None,
    ch_names: Sequence[str] | None = None,
) -> Recording:
    """Read a recording, recognised by its content. The file is never changed.

    Parameters
    ----------
    path
        A competition's file; an EDF, BDF, GDF, FIF, BrainVision, EEGLAB or XDF file, a table, or
        another format that MNE reads; a zip with one recording, or `archive.zip/member`. BIDS
        sidecars are read along with it. Or a list of one subject's runs, which are joined in the
        order of the run numbers in their names, or else as given.
    labels
        The true test labels. By default they are taken from beside the file, if they are
        there under their official name.
    correct
        False reads O3VR as it is, with its copied trials and late markers.
    classes
        The classes to compare: a list of two or more by name or number, "all", or a dict that
        names the file's codes, such as `{"right": 1, "left": 2}`. By default the first two.
    tmin, tmax
        The trial of a continuous recording, in seconds from the cue. By default its data set's;
        for other files up to -2 to 5 s, as the cues leave room.
    reference
        The rest interval for ERD/ERS in a continuous recording or Epochs, in seconds from the cue.
    sfreq, ch_names
        The sampling rate in Hz and the names of the EEG channels, for a file that does not state
        them, such as a table without a header.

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
        raise argument_error("path", "a path or a list of paths", path)
    request = Request(correct, classes, tmin, tmax, reference, sfreq, ch_names)
    found = [recognise(Source.at(one)) for one in paths]  # type: ignore[arg-type]
    return read_runs(found, None if labels is None else Source.at(labels), request)
