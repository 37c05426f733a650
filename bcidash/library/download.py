"""Download the official files, and tell whether a file is one of them."""

import hashlib
import os
import shutil
import zipfile
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from bcidash._errors import DataError, some, unusable
from bcidash._files import StrPath, data_folder, whole_or_nothing
from bcidash.datasets.base import Dataset, Download
from bcidash.datasets.formats.source import Source
from bcidash.datasets.reading import DATASETS, dataset_named
from bcidash.datasets.transfer import Transfer, TransferError

SITE = "https://www.bbci.de/competition/"
#: Called with what is being fetched (a file's name, and remarks), its bytes so far, and its total
#: (0 if unknown). An exception that it raises stops the download, to be resumed later.
Progress = Callable[[str, int, int], None]


@dataclass(frozen=True)
class Fetched:
    #: The files that are now in place, new or not.
    files: list[Path] = field(default_factory=list)
    #: For the files that are not, why, and how to get it by hand.
    problems: list[str] = field(default_factory=list)


def _checksums(source: Source) -> set[str]:
    sha256, blob = hashlib.sha256(), hashlib.sha1(b"blob %d\0" % source.size, usedforsecurity=False)
    with source.open() as file:
        while block := file.read(2**20):
            sha256.update(block)
            blob.update(block)
    return {f"sha256:{sha256.hexdigest()}", f"git:{blob.hexdigest()}"}


def official(source: Source) -> tuple[bool | None, str]:
    """Whether this is an official file byte for byte (None: cannot tell), and a sentence."""
    known: dict[str, str] = {}
    for dataset in DATASETS.values():
        known |= dataset.checksums() | {d.name: d.checksum for d in dataset.downloads if d.checksum}
    mine = _checksums(source)
    for name, checksum in known.items():
        if checksum in mine:
            return True, f"yes, it has the checksum of {name}"
    if source.name.lower() in map(str.lower, known):
        return False, "no, its checksum differs from that of the official file of this name"
    return None, "unknown, no checksum on record matches it or is known for its name"


def _check(path: Path, item: Download) -> None:
    """Raise unless what the site sent is the file."""
    got = Source(path)
    if item.checksum and item.checksum in _checksums(got):
        return
    suffix = Path(item.name).suffix[1:]
    try:
        right_kind = got.format() == {"txt": "text"}.get(suffix, suffix)
    except DataError:
        right_kind = False
    if not right_kind:
        cause = "the site sent a web page, perhaps a login, or other content instead of the data"
        raise TransferError(cause)
    if item.checksum or (suffix == "zip" and not _is_sound_archive(got)):
        raise TransferError("what the site sent has the wrong checksum", retry=True)


def _is_sound_archive(source: Source) -> bool:
    """An archive with no checksum on record has its own, which show a badly resumed transfer."""
    with suppress(DataError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        source.members()  # within the limits
        with zipfile.ZipFile(source.path) as archive:
            return archive.testzip() is None
    return False


def _unpack(archive: Path, dataset: Dataset) -> list[Path]:
    """Unpack the known members beside the archive, under the names on record, not its own."""
    known, paths = dataset.checksums(), []
    for member in Source(archive).members():
        if member.name not in known:
            continue
        paths.append(archive.with_name(member.name))
        if not paths[-1].exists():
            with whole_or_nothing(paths[-1]) as scratch:
                with member.open() as packed, scratch.open("wb") as plain:
                    shutil.copyfileobj(packed, plain)
                if known[member.name] not in _checksums(Source(scratch)):
                    raise member.error("it has the wrong checksum", "Delete the archive and retry")
    return paths


def _is_in_place(item: Download, target: Path, dataset: Dataset) -> bool:
    """Whether the file is there already, or could be copied from another program's folder."""
    if target.is_file():
        if item.checksum and item.checksum not in _checksums(Source(target)):
            cause = "a different file of this name is there, and was left alone"
            raise unusable(target, cause, "Move it away to get the official one")
        return True
    for folder in dataset.elsewhere():
        theirs = folder / (item.path or item.name)
        with suppress(DataError):  # it is not there, or cannot be read
            if item.checksum in _checksums(Source(theirs)):
                with whole_or_nothing(target) as scratch:
                    shutil.copyfile(theirs, scratch)
                return True
    return False


def _download(item: Download, site: str, target: Path, label: str, progress: Progress) -> None:
    def report(remark: str, done: int, total: int) -> None:
        progress(f"{label}: {remark}" if remark else label, done, total)

    try:
        Transfer(f"{site}{item.path}", target, lambda path: _check(path, item), report).run()
    except OSError as error:
        cause = f"it cannot be written ({error.strerror or error})"
        mend = "Choose a folder that is writable and has room"
        raise TransferError(cause, whole_site=True, mend=mend) from error


def _wanted(
    dataset: Dataset, subjects: Sequence[int] | None, task: str | None, large: bool
) -> list[Download]:
    items = dataset.downloads
    if dataset.by_subject:
        items = dataset.by_subject(subjects, task)
    elif subjects is not None or task is not None:
        raise unusable(dataset.id, "it is only fetched whole", "Leave out the subjects and task")
    return [item for item in dict.fromkeys(items) if large or not item.large]


def _address(dataset: Dataset, site: str | None) -> str:
    address = site or os.environ.get("BCIDASH_MIRROR") or dataset.site or SITE
    if not address.startswith(("http://", "https://")):
        mend = "Start BCIDASH_MIRROR with http:// or https://"
        raise unusable(address, "it is not a web address", mend)
    return address.rstrip("/") + "/"


def _by_hand(items: list[Download], error: TransferError, page: str, folder: Path) -> str:
    names = some([item.name for item in items])
    verb = f"{error.mend}. Or get" if error.mend else "Get"
    them = "them" if len(items) > 1 else "it"
    return str(unusable(names, str(error), f"{verb} {them} from {page} and put {them} in {folder}"))


def fetch(
    dataset: str,
    to: StrPath | None = None,
    *,
    subjects: Sequence[int] | None = None,
    task: str | None = None,
    large: bool = False,
    site: str | None = None,
    progress: Progress | None = None,
) -> Fetched:
    """Download a data set and its labels. Existing files are checked, and never replaced.

    Parameters
    ----------
    dataset
        The set's id. Its files go into a folder of this name.
    to
        The folder that holds that one. The default is the data folder.
    subjects, task
        For a set that is fetched by subject. The defaults are its first subject and main task.
    large
        Adds the 1000 Hz files, unpacked so that they can be read piece by piece.
    site
        An address to ask in place of the set's own. The default is `BCIDASH_MIRROR`, if set.
    progress
        Called as the bytes arrive.

    Returns
    -------
    Fetched
        The files that are in place, and sentences about those that are not.
    """
    chosen = dataset_named(dataset)
    items, address = _wanted(chosen, subjects, task, large), _address(chosen, site)
    folder = (Path(to).expanduser() if to else data_folder()).absolute() / chosen.id
    result = Fetched()
    # Once the site itself has failed, it is not asked for each of a hundred further files.
    outage: TransferError | None = None
    missing: dict[tuple[TransferError, str], list[Download]] = {}
    for number, item in enumerate(items, 1):
        target = folder / item.folder / item.name
        label = f"{item.name} ({number} of {len(items)})" if len(items) > 1 else item.name
        try:
            if not _is_in_place(item, target, chosen):
                if item.path is None:
                    raise TransferError("no direct address is known")
                if outage:
                    raise outage
                _download(item, address, target, label, progress or (lambda *step: None))
            result.files.append(target)
            if item.large:
                result.files.extend(_unpack(target, chosen))
        except TransferError as error:
            missing.setdefault((error, item.page), []).append(item)
            if error.whole_site:
                outage = error
        except DataError as error:
            result.problems.append(str(error))
    for (failure, page), failed in missing.items():
        result.problems.append(_by_hand(failed, failure, (chosen.site or SITE) + page, folder))
    return result
