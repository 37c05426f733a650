"""Find every recording in a folder, its subfolders and its zip archives."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from bcidash.core.errors import DataError, unusable
from bcidash.core.files import StrPath, data_folder
from bcidash.core.samples import file_stamp
from bcidash.datasets.reading import DATASETS, Recognised, recognise
from bcidash.formats import table
from bcidash.formats.errors import NotARecordingError
from bcidash.formats.probe import Probe
from bcidash.formats.registry import SUFFIXES
from bcidash.formats.source import Source, within
from bcidash.importing import bids
from bcidash.importing.simulated import SIMULATED_LIST, is_simulated
from bcidash.library.catalogue import Catalogue, Entry, entry_of
from bcidash.library.grouping import arrange

__all__ = ["Catalogue", "Entry", "discover", "discover_own"]

#: Names that suggest a recording. If such a file is not one, that is reported as a problem.
_RECORDING_NAME = re.compile(r"(?i)bciciv_|sp1s_|dataset_bci|o3vr|s4b|x11b|.*\.(edf|bdf|vhdr|xdf)$")
#: Names that suggest labels or a decoder's results.
_LABELS_NAME = re.compile(r"(?i).*(label|true_y|result)|[AB]\d+[TE]\.mat")
_MOST_FILES = 20_000


def discover(*folders: StrPath, uploaded: bool = False) -> Catalogue:
    """List the recordings in these folders with their labels, and the files that are unusable.

    With `uploaded`, formats whose readers might open a file outside the folder are refused.
    """
    return _discover([(Path(folder), uploaded) for folder in folders])


def discover_own(*, folder: Path | None = None, uploads: Path | None = None) -> Catalogue:
    """List the recordings in the data folder, in MNE's download folders and in `uploads`."""
    folder = (folder or data_folder()).absolute()
    downloads = [other for dataset in DATASETS.values() for other in dataset.elsewhere()]
    downloads = [other for other in downloads if not within(other, folder)]
    own = [folder, *downloads] if folder.is_dir() else downloads
    roots = [(root, False) for root in own]
    found = _discover([*roots, (uploads, True)] if uploads else roots)

    # If a subject's runs were downloaded twice, keep the more complete download.
    best: dict[object, Entry] = {}
    for entry in found.entries:
        key: object = entry.source
        if entry.dataset in DATASETS and entry.identity.run and entry.source.root in own:
            key = entry.dataset, entry.identity.subject, entry.identity.task, entry.simulated
        if key not in best or len(entry.sources) > len(best[key].sources):
            best[key] = replace(entry, title=best.get(key, entry).title)
    return Catalogue(list(best.values()), found.problems)


def _discover(roots: list[tuple[Path, bool]]) -> Catalogue:
    """Search each folder, which is given with whether it holds uploads."""
    problems: list[str] = []
    entries: dict[Source, Entry] = {}
    for folder, uploaded in roots:
        root = folder.expanduser().absolute()
        if not root.is_dir():
            raise unusable(root, "there is no such folder", "Check the path")
        sources = list(_files_in(root, uploaded, problems))
        for source in filter(_may_be_recording, sources):
            try:
                found = _recognise(source)
            except DataError as error:
                problems.append(str(error))
                continue
            # A companion file leads to its main file, which may have an entry already.
            if found and found.probe.source not in entries:
                labels = found.labels_beside() or _labels_elsewhere(found, sources)
                entries[found.probe.source] = entry_of(found, labels)
    return Catalogue(arrange(list(entries.values())), list(dict.fromkeys(problems)))


def _files_in(root: Path, uploaded: bool, problems: list[str]) -> Iterator[Source]:
    """Yield the files and zip members under `root` that are not hidden, adding to `problems`."""

    def report(error: OSError) -> None:
        cause = f"the folder cannot be listed ({error.strerror})"
        problems.append(str(unusable(Path(error.filename).name, cause, "Check its permissions")))

    count = 0
    for folder, subfolders, names in os.walk(root, onerror=report):
        subfolders[:] = sorted(filter(_is_visible, subfolders))
        children = subfolders + sorted(filter(_is_visible, names))
        # In a few formats a folder is one recording, so its files are not searched.
        subfolders[:] = [name for name in subfolders if not Source(Path(folder, name)).is_folder]
        for name in children:
            # A BIDS data set has several sidecars for each run, which need not use up the limit.
            if name.endswith(".json") or bids.is_sidecar(name):
                continue
            count += 1
            if count > _MOST_FILES:
                cause = f"only its first {_MOST_FILES} files were searched"
                problems.append(str(unusable(root.name, cause, "Choose a smaller folder")))
                return
            source = Source(Path(folder, name), None, root, uploaded)
            try:
                yield from _contents(source, root)
            except DataError as error:
                problems.append(str(error))
            except (OSError, RuntimeError):
                problems.append(str(source.error("it cannot be opened", "Check its permissions")))


def _is_visible(name: str) -> bool:
    return not name.startswith(".") and name != "__MACOSX"


def _contents(source: Source, root: Path) -> list[Source]:
    """Return a file itself, the members of a zip archive, or nothing for an ordinary folder."""
    if not within(source.path, root):
        raise source.error("it links to outside the data folder", "Copy it into the folder instead")
    if not (source.path.is_file() or source.is_folder):
        return []
    if source.name.lower().endswith(".zip") and Probe(source).is_archive:
        return [member for member in source.members() if not _is_unpacked(member)]
    return [source]


def _is_unpacked(member: Source) -> bool:
    """Whether a MAT file also lies next to its archive, where it can be read piece by piece."""
    stamp = file_stamp(member.path.parent / member.name) if member.name.endswith(".mat") else None
    return stamp is not None and stamp[0] == member.size


def _may_be_recording(source: Source) -> bool:
    if bids.is_sidecar(source.name):
        return False
    if _is_single_upload(source):
        return True
    of_datasets = [suffix for dataset in DATASETS.values() for suffix in dataset.suffixes]
    has_known_suffix = source.name.lower().endswith((*SUFFIXES, ".zip", *of_datasets))
    return has_known_suffix or _is_mat_or_gdf(source)


def _is_single_upload(source: Source) -> bool:
    """Whether a visitor chose this very file, and so expects to hear why it does not open."""
    return source.uploaded and source.member is None


def _is_mat_or_gdf(source: Source) -> bool:
    """Whether the file starts like one of these formats, whatever its name."""
    try:
        return source.head(6).startswith((b"MATLAB", b"GDF "))
    except DataError:
        return False


def _recognise(source: Source) -> Recognised | None:
    """Recognise a recording. Return None for a file that nobody would expect to be one."""
    is_named_like_labels = _LABELS_NAME.match(source.name)
    try:
        found = recognise(source)
    except NotARecordingError:
        is_expected = _RECORDING_NAME.match(source.name) or _is_mat_or_gdf(source)
        if _is_single_upload(source) and source.name != SIMULATED_LIST:
            is_column_of_labels = Probe(source).width == 1
            is_expected = is_expected or not is_column_of_labels
        if is_expected and not is_named_like_labels:
            raise
        return None
    if is_bare_table(found):
        has_description = source.beside(re.escape(f"{source.location.stem}_description.txt"))
        if is_named_like_labels or has_description:
            return None
    return found


def is_bare_table(found: Recognised) -> bool:
    """Whether the file has only numbers, and so may be a result file as well as a recording."""
    return found.dataset_id not in DATASETS and table.is_bare(found.probe)


def _labels_elsewhere(found: Recognised, sources: list[Source]) -> Source | None:
    """Return the nearest label file in another folder. Simulated and real files never match."""
    main = found.probe.source
    patterns = found.identity.label_names
    if not patterns:
        return None

    def is_usable(source: Source) -> bool:
        if not any(re.fullmatch(pattern, source.name, re.IGNORECASE) for pattern in patterns):
            return False
        try:
            return found.may_label(source) and is_simulated(source) == is_simulated(main)
        except DataError:
            return False

    def shared_depth(source: Source) -> int:
        return len(Path(os.path.commonpath([source.path, main.path])).parts)

    return max(filter(is_usable, sources), key=shared_depth, default=None)
