"""What discovery returns: entries for recordings that have been found but not yet read."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from bcidash.core.errors import DataError
from bcidash.core.recording import Recording
from bcidash.core.samples import file_stamp
from bcidash.datasets.base import Identity
from bcidash.datasets.reading import DATASETS, Recognised, read_runs, recognise
from bcidash.formats.source import Source
from bcidash.importing import bids
from bcidash.importing.request import Request
from bcidash.importing.simulated import is_simulated


@dataclass(frozen=True)
class Entry:
    """A recording that has been found but not yet read."""

    dataset: str
    identity: Identity
    source: Source
    labels: Source | None
    #: The subject, with whatever else distinguishes this entry from the data set's others. The
    #: calibration and evaluation files of one subject share it.
    title: str
    simulated: bool
    #: The runs that follow `source`, if the recording is several files.
    later_runs: tuple[Source, ...] = ()
    request: Request = field(default_factory=Request)
    #: Whether the subject has been renamed, because another file in the folder has the same name.
    is_renamed: bool = False

    @property
    def sources(self) -> tuple[Source, ...]:
        return self.source, *self.later_runs

    @property
    def person(self) -> str:
        """A name that all sessions of one person in the data set share."""
        return self.identity.person or self.identity.subject or self.dataset

    @property
    def session(self) -> str:
        return self.identity.session

    def read(self) -> Recording:
        rec = read_runs(list(map(recognise, self.sources)), self.labels, self.request)
        if not self.is_renamed:
            return rec
        return replace(rec, subject=self.identity.subject, person=self.identity.person)

    def renamed(self, subject: str, person: str) -> "Entry":
        title = self.title.replace(self.identity.subject, subject, 1)
        identity = replace(self.identity, subject=subject, person=person)
        return replace(self, title=title, identity=identity, is_renamed=True)

    def stamp(self) -> tuple:
        """Return a value that changes when a file, its labels or its companion files change."""
        paths = [source.path for source in (*self.sources, self.labels) if source]
        return self.sources, self.labels, *map(file_stamp, [*paths, *self._companions()])

    def _companions(self) -> list[Path]:
        """Return the BIDS sidecars of each run, and the files next to it that share its name."""
        is_text = "text" in self.identity.form
        if self.dataset in DATASETS and not is_text:
            return []
        stems = [source.location.stem.lower() for source in self.sources]
        if is_text:  # as in NAME_cnt.txt, NAME_mrk.txt and NAME_nfo.txt
            stems = [stem.rpartition("_")[0] for stem in stems]
        paths: set[Path] = set()
        with suppress(OSError, DataError):
            for path in self.source.path.parent.iterdir():
                if any(stem in path.name.lower() for stem in stems):
                    paths.add(path)
            for source in self.sources:
                paths.update(sidecar.path for sidecar in bids.sidecars(source))
        return sorted(paths)


@dataclass(frozen=True)
class Catalogue:
    """The recordings in some folders, and the files there that cannot be used."""

    entries: list[Entry] = field(default_factory=list)
    #: A `DataError` message for each file that cannot be used.
    problems: list[str] = field(default_factory=list)

    def partner(self, entry: Entry, part: str) -> Entry | None:
        """Return the same subject's file for another part, in the same form if there is one."""
        candidates = [other for other in self._same_person(entry) if other.identity.part == part]
        return min(candidates, key=lambda other: other.title != entry.title, default=None)

    def other_sessions(self, entry: Entry) -> list[Entry]:
        """Return the same person's other sessions of the same task."""
        return [other for other in self._same_person(entry) if other.session != entry.session]

    def _same_person(self, entry: Entry) -> list[Entry]:
        def key(one: Entry) -> tuple:
            return one.dataset, one.person, one.identity.task, one.simulated

        return [other for other in self.entries if key(other) == key(entry)]


def entry_of(found: Recognised, labels: Source | None) -> Entry:
    """Return the entry for one recognised file."""
    source = found.probe.source
    identity = found.identity
    parts = [identity.subject or "one subject"]
    if identity.session and not identity.part:
        parts.append(f"session {identity.session}")
    if identity.form:
        parts.append(identity.form)
    simulated = is_simulated(source)
    title = ", ".join(parts) + (" (simulated)" if simulated else "")
    return Entry(found.dataset_id, identity, source, labels, title, simulated)
