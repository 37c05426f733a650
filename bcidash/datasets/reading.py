"""Recognise a file by its content, and read it."""

from dataclasses import dataclass, replace

from bcidash._errors import DataError, unusable
from bcidash._files import StrPath
from bcidash.datasets import ii_3, ii_4, iii_3b, iv_1
from bcidash.datasets.assemble import is_simulated
from bcidash.datasets.base import Dataset, Identity, Probe
from bcidash.datasets.formats import text
from bcidash.datasets.formats.mat import MatFile
from bcidash.datasets.formats.source import Source
from bcidash.recording import Recording

DATASETS = {module.DATASET.id: module.DATASET for module in (iv_1, ii_3, iii_3b, ii_4)}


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

    def labels_beside(self) -> Source | None:
        names = self.identity.label_names
        return self.probe.source.beside(*names) if names else None

    def read(self, labels: Source | None = None, correct: bool = True) -> Recording:
        labels = labels or self.labels_beside()
        try:
            rec = self.dataset.read(self.probe, self.identity, labels, correct)
        except MemoryError:
            raise self.probe.source.error(
                "it does not fit into memory", "Use the 100 Hz or the MAT version"
            ) from None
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
    probe = _probe(source)
    if probe.format == "zip":
        return _only_recording(source)
    for dataset in DATASETS.values():
        main = dataset.main_file(probe)
        candidate = _probe(main) if main else probe
        if identity := dataset.identify(candidate):
            return Recognised(candidate, dataset, identity)
    held = f" (it holds {', '.join(list(probe.mat.shapes)[:8]) or 'nothing'})" if probe.mat else ""
    raise NotARecordingError(
        *source.error(
            f"it is not a recording of {', '.join(DATASETS)}{held}",
            "Open the recording itself and pass a label file as labels; for other EEG, load it "
            "with MNE and call bcidash.from_mne",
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


def read(path: StrPath, labels: StrPath | None = None, *, correct: bool = True) -> Recording:
    """Read a competition file, recognised by its content. The file is never changed.

    Parameters
    ----------
    path
        A MAT, GDF or text file, a zip with one recording, or `archive.zip/member`.
    labels
        The true test labels. By default they are taken from beside the file, if they are
        there under their official name.
    correct
        False reads O3VR as it is, with its copied trials and late markers.

    Raises
    ------
    DataError
        If the file or a companion cannot be used.
    """
    return recognise(Source.at(path)).read(None if labels is None else Source.at(labels), correct)
