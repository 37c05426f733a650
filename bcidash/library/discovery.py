"""Find every recording in a folder, its subfolders and its zip archives."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from bcidash._errors import DataError, unusable
from bcidash._files import StrPath, data_folder
from bcidash._samples import file_stamp
from bcidash.datasets.assemble import is_simulated
from bcidash.datasets.base import CUSTOM, Identity, Request
from bcidash.datasets.formats.source import Source, within
from bcidash.datasets.reading import DATASETS, NotARecordingError, Recognised, read_runs, recognise
from bcidash.recording import Recording

_SUFFIXES: tuple[str, ...] = (".mat", ".gdf", ".zip", ".txt", ".csv", ".tsv", ".asc", ".dat")
_SUFFIXES += (".edf", ".bdf", ".fif", ".fif.gz", ".vhdr", ".set")
#: Names that promise a recording, unless they also say that they hold labels or results.
_EXPECTED = re.compile(r"(?i)bciciv_|sp1s_|dataset_bci|o3vr|s4b|x11b|.*\.(edf|bdf|vhdr)$")
_LABELS = re.compile(r"(?i).*(label|true_y|result)|[AB]\d+[TE]\.mat")
#: A run's name in the Brain Imaging Data Structure.
_BIDS_RUN = re.compile(r"(sub-.+)_run-(\d{1,6})(.*)")
_MOST_FILES = 20_000


@dataclass(frozen=True)
class Entry:
    """A recording that was found but not yet read."""

    dataset: str
    identity: Identity
    source: Source
    labels: Source | None
    #: The subject, with whatever else tells this entry from the set's others. Calibration and
    #: evaluation files of one subject and form share it.
    title: str
    simulated: bool
    #: The runs that follow `source`, if the recording is several files.
    later_runs: tuple[Source, ...] = ()
    request: Request = field(default_factory=Request)
    #: Whether the other files of its folder have given its subject another name.
    is_renamed: bool = False

    @property
    def sources(self) -> tuple[Source, ...]:
        return self.source, *self.later_runs

    def read(self) -> Recording:
        rec = read_runs(list(map(recognise, self.sources)), self.labels, self.request)
        return replace(rec, subject=self.identity.subject) if self.is_renamed else rec

    def renamed(self, subject: str) -> "Entry":
        title = self.title.replace(self.identity.subject, subject, 1)
        identity = replace(self.identity, subject=subject)
        return replace(self, title=title, identity=identity, is_renamed=True)

    def stamp(self) -> tuple:
        """Changes when a file, its labels or its companions do."""
        paths = [source.path for source in (*self.sources, self.labels) if source]
        stem = self.source.location.stem.lower()
        if "text" in self.identity.form:
            stem = stem.rpartition("_")[0]
        if "text" in self.identity.form or self.dataset == CUSTOM:
            with suppress(OSError):
                paths += sorted(p for p in paths[0].parent.iterdir() if stem in p.name.lower())
        return self.sources, self.labels, *map(file_stamp, paths)


@dataclass(frozen=True)
class Catalogue:
    entries: list[Entry] = field(default_factory=list)
    #: A `DataError` message for each file that could not be used.
    problems: list[str] = field(default_factory=list)

    def partner(self, entry: Entry, part: str) -> Entry | None:
        """The same subject's file for another part, in the same form if there is one."""
        wanted = (entry.dataset, entry.identity.subject, entry.simulated, part)
        found = [
            e
            for e in self.entries
            if (e.dataset, e.identity.subject, e.simulated, e.identity.part) == wanted
        ]
        return min(found, key=lambda e: e.title != entry.title, default=None)


def entry_of(found: Recognised, labels: Source | None) -> Entry:
    source, identity = found.probe.source, found.identity
    title = ", ".join(filter(None, (identity.subject or "one subject", identity.form)))
    simulated = is_simulated(source)
    if simulated:
        title += " (simulated)"
    return Entry(found.dataset_id, identity, source, labels, title, simulated)


def _has_magic(source: Source) -> bool:
    try:
        return source.head(6).startswith((b"MATLAB", b"GDF "))
    except DataError:
        return False


def _only_packed(member: Source) -> bool:
    """A copy unpacked beside the archive stands for it: that can be read piece by piece."""
    stamp = file_stamp(member.path.parent / member.name) if member.name.endswith(".mat") else None
    return stamp is None or stamp[0] != member.size


def _sources(root: Path, problems: list[str]) -> Iterator[Source]:
    def report(error: OSError) -> None:
        cause = f"the folder cannot be listed ({error.strerror})"
        problems.append(str(unusable(Path(error.filename).name, cause, "Check its permissions")))

    count = 0
    for folder, subfolders, names in os.walk(root, onerror=report):
        subfolders[:] = sorted(name for name in subfolders if name[0] != "." and name != "__MACOSX")
        for name in subfolders + sorted(name for name in names if name[0] != "."):
            source, count = Source(Path(folder, name), None, root), count + 1
            try:
                if count > _MOST_FILES:
                    cause = f"only its first {_MOST_FILES} files were looked at"
                    problems.append(str(unusable(root.name, cause, "Choose a smaller folder")))
                    return
                if not within(source.path, root):
                    raise source.error("it links to outside the data folder", "Copy it in instead")
                if not source.path.is_file():
                    continue
                is_zip = name.lower().endswith(".zip") and source.format() == "zip"
                yield from filter(_only_packed, source.members()) if is_zip else [source]
            except DataError as error:
                problems.append(str(error))
            except (OSError, RuntimeError):
                problems.append(str(source.error("it cannot be reached", "Check its permissions")))


def discover(*folders: StrPath) -> Catalogue:
    """List the recordings in these folders with their labels, and the files that are unusable."""
    problems, entries = list[str](), dict[Source, Entry]()
    suffixes = (*_SUFFIXES, *(suffix for one in DATASETS.values() for suffix in one.suffixes))
    for folder in folders:
        root = Path(folder).expanduser().absolute()
        if not root.is_dir():
            raise unusable(root, "there is no such folder", "Check the path")
        sources = list(_sources(root, problems))
        for source in sources:
            if not source.name.lower().endswith(suffixes) and not _has_magic(source):
                continue
            try:
                found = recognise(source)
            except NotARecordingError as error:
                expected = _EXPECTED.match(source.name) or _has_magic(source)
                if expected and not _LABELS.match(source.name):
                    problems.append(str(error))
                continue
            except DataError as error:
                problems.append(str(error))
                continue
            main = found.probe.source
            labels = found.labels_beside() or _labels_elsewhere(found, sources)
            entries[main] = entry_of(found, labels)
    recordings = _told_apart(_grouped(list(entries.values())))
    return Catalogue(_distinct(recordings), list(dict.fromkeys(problems)))


def discover_own(*more: StrPath, folder: Path | None = None) -> Catalogue:
    """The recordings in the data folder, in those where MNE keeps its downloads, and in `more`."""
    folder = folder or data_folder()
    others = [other for dataset in DATASETS.values() for other in dataset.elsewhere()]
    others = [other for other in others if not within(other, folder)]
    found = discover(*([folder] if folder.is_dir() else []), *others, *more)
    best: dict[object, Entry] = {}
    for entry in found.entries:  # of two downloads of a subject's runs, the more complete
        key: object = id(entry)
        if entry.identity.run and entry.source.root in (folder.absolute(), *others):
            key = entry.dataset, entry.identity.subject, entry.identity.task, entry.simulated
        if key not in best or len(entry.sources) > len(best[key].sources):
            best[key] = replace(entry, title=best.get(key, entry).title)
    return Catalogue(list(best.values()), found.problems)


def _is_own(entry: Entry) -> bool:
    """Whether only its name says whose it is, and no other file belongs to it by that name."""
    return (
        entry.dataset == CUSTOM
        and not (entry.identity.part or entry.labels)
        and bool(entry.identity.subject)
    )


def _told_apart(entries: list[Entry]) -> list[Entry]:
    """Own files of one name in several folders, as "P1/session" and "P2/session"."""
    folders: dict[tuple, set[Path]] = {}
    for entry in filter(_is_own, entries):
        folders.setdefault((entry.title, entry.source.root), set()).add(entry.source.path.parent)
    named = []
    for entry in entries:
        places = folders.get((entry.title, entry.source.root), set())
        if _is_own(entry) and len(places) > 1:
            folder = entry.source.path.parent.relative_to(os.path.commonpath(list(places)))
            entry = entry.renamed((folder / entry.identity.subject).as_posix())
        named.append(entry)
    return named


def _grouped(entries: list[Entry]) -> list[Entry]:
    """The runs of one subject and task in one folder tree as one entry. A copy counts once."""
    groups: dict[object, dict[int, Entry]] = {}
    for entry in sorted(entries, key=lambda entry: len(entry.source.name)):
        run, about = entry.identity.run, (entry.title, entry.identity.task, entry.source.root)
        key: object = (entry.dataset, *about) if run else entry.source
        if _is_own(entry) and (named := _BIDS_RUN.fullmatch(entry.identity.subject)):
            entry, run = entry.renamed(named[1] + named[3]), int(named[2])
            key = entry.title, entry.source.location.parent, entry.source.location.suffix
        groups.setdefault(key, {}).setdefault(run, entry)
    place = {entry.source: i for i, entry in enumerate(entries)}
    joined = []
    for runs in groups.values():
        first, *later = (runs[number] for number in sorted(runs))
        joined.append(replace(first, later_runs=tuple(entry.source for entry in later)))
    return sorted(joined, key=lambda entry: place[entry.source])


def _labels_elsewhere(found: Recognised, sources: list[Source]) -> Source | None:
    """The label file that shares most of its path, unless only one of the two is simulated."""
    main, identity = found.probe.source, found.identity
    if not identity.label_names:
        return None

    def usable(source: Source) -> bool:
        named = any(re.fullmatch(name, source.name, re.IGNORECASE) for name in identity.label_names)
        try:
            return named and found.may_label(source) and is_simulated(source) == is_simulated(main)
        except DataError:
            return False

    return max(
        filter(usable, sources),
        key=lambda source: len(Path(os.path.commonpath([source.path, main.path])).parts),
        default=None,
    )


def _distinct(entries: list[Entry]) -> list[Entry]:
    """Sort, and number the copies of a recording."""
    order = [*DATASETS, CUSTOM, "", *(task for one in DATASETS.values() for task in one.tasks)]
    rank = {name: i for i, name in enumerate(order)}
    entries.sort(key=lambda e: (rank[e.dataset], e.title, rank[e.identity.task], e.identity.part))
    seen, out = Counter[tuple[str, ...]](), []
    for entry in entries:
        key = entry.dataset, entry.title, entry.identity.task, entry.identity.part
        seen[key] += 1
        if seen[key] > 1 and _is_own(entry):
            entry = entry.renamed(f"{entry.identity.subject} ({seen[key]})")
        elif seen[key] > 1:
            entry = replace(entry, title=f"{entry.title} ({seen[key]})")
        out.append(entry)
    return out
