"""Turn the files of a folder into recordings: join runs, and give each entry a unique name."""

import os
import re
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path, PurePath

from bcidash.core.recording import CUSTOM
from bcidash.datasets.reading import DATASETS
from bcidash.library.catalogue import Entry

#: In BIDS, these folders hold other versions of the same people's recordings.
_BIDS_COPIES = ("derivatives", "sourcedata")


def arrange(entries: list[Entry]) -> list[Entry]:
    """Return one entry for each recording, in the order of the menus."""
    entries = _join_runs(entries)
    entries = _add_folder_names(entries)
    return _number_copies(sorted(entries, key=_menu_order))


def _join_runs(entries: list[Entry]) -> list[Entry]:
    """Join the runs of each subject, session and task. A second copy of a run is ignored."""
    groups: dict[object, dict[int, Entry]] = defaultdict(dict)
    # A copy has a longer name than its original, such as "S001R04 (1).edf".
    for entry in sorted(entries, key=lambda entry: len(entry.source.name)):
        groups[_recording_key(entry)].setdefault(entry.identity.run, entry)
    joined = []
    for runs in groups.values():
        first, *later = (runs[number] for number in sorted(runs))
        joined.append(replace(first, later_runs=tuple(entry.source for entry in later)))
    position = {entry.source: index for index, entry in enumerate(entries)}
    return sorted(joined, key=lambda entry: position[entry.source])


def _recording_key(entry: Entry) -> object:
    """Return a value that is equal for the runs of one recording."""
    if not entry.identity.run:
        return entry.source
    key = entry.dataset, entry.title, entry.identity.task
    if entry.dataset in DATASETS:  # its names are unique, so its runs may be in any subfolder
        return key, entry.source.root
    return key, entry.source.location.parent, entry.source.location.suffix


def _study_folder(entry: Entry) -> Path:
    """Return the file's folder or, in a BIDS data set, the folder that contains the subjects."""
    folder = entry.source.location.parent
    for parent in (folder, *folder.parents):
        if parent.name and parent.name == entry.identity.person and parent != entry.source.root:
            return parent.parent
    return folder


def _add_folder_names(entries: list[Entry]) -> list[Entry]:
    """Distinguish equal names in different folders, as "P1/session" and "P2/session"."""

    def name(entry: Entry) -> tuple:
        return entry.dataset, entry.identity.subject, entry.simulated, entry.source.root

    def may_rename(entry: Entry) -> bool:
        # A calibration file finds its evaluation file by name, in whichever folder that is.
        is_paired = bool(entry.identity.part or entry.labels)
        return entry.dataset not in DATASETS and bool(entry.identity.subject) and not is_paired

    folders: dict[tuple, set[Path]] = defaultdict(set)
    for entry in filter(may_rename, entries):
        folders[name(entry)].add(_study_folder(entry))
    named = []
    for entry in entries:
        if may_rename(entry) and len(folders[name(entry)]) > 1:
            common = os.path.commonpath(list(folders[name(entry)]))
            entry = _with_prefix(entry, _study_folder(entry).relative_to(common))
        named.append(entry)
    return named


def _with_prefix(entry: Entry, folder: PurePath) -> Entry:
    """Put a folder's name before the subject's. Other versions of a study keep their people."""
    study = folder
    for parent in (folder, *folder.parents):
        if parent.name in _BIDS_COPIES:
            study = parent.parent
    person = entry.identity.person
    if person and entry.dataset == CUSTOM:
        person = (study / person).as_posix()
    return entry.renamed((folder / entry.identity.subject).as_posix(), person)


def _menu_order(entry: Entry) -> tuple:
    """Sort the built-in data sets first, then MOABB's, and the user's own files last."""
    built_in = list(DATASETS)
    dataset_rank = built_in.index(entry.dataset) if entry.dataset in DATASETS else len(built_in)
    tasks = ["", *DATASETS[entry.dataset].tasks] if entry.dataset in DATASETS else []
    task = entry.identity.task
    return (
        (dataset_rank, entry.dataset == CUSTOM, entry.dataset),
        _natural_order(entry.title),
        (tasks.index(task) if task in tasks else len(tasks), task),
        entry.identity.part,
    )


def _natural_order(text: str) -> str:
    """Return a sort key under which "sub-2" comes before "sub-10"."""
    return re.sub(r"\d+", lambda number: number[0].zfill(12), text)


def _number_copies(entries: list[Entry]) -> list[Entry]:
    """Append "(2)", "(3)" and so on to names that are still equal."""
    seen: Counter[tuple[str, ...]] = Counter()
    numbered = []
    for entry in entries:
        identity = entry.identity
        key = entry.dataset, entry.title, identity.task, identity.part
        seen[key] += 1
        is_own = (
            entry.dataset == CUSTOM and identity.subject and not (identity.part or entry.labels)
        )
        if seen[key] > 1 and is_own:
            entry = entry.renamed(f"{identity.subject} ({seen[key]})", identity.person)
        elif seen[key] > 1:
            entry = replace(entry, title=f"{entry.title} ({seen[key]})")
        numbered.append(entry)
    return numbered
