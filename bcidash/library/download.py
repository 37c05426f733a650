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

from bcidash.core.errors import DataError, some, unusable
from bcidash.core.files import StrPath, data_folder, whole_or_nothing
from bcidash.datasets.base import Dataset, Download
from bcidash.datasets.reading import DATASETS, dataset_named
from bcidash.formats.edf import is_edf
from bcidash.formats.gdf import is_gdf
from bcidash.formats.mat import is_mat
from bcidash.formats.probe import Probe
from bcidash.formats.source import Source
from bcidash.library.transfer import Transfer, TransferError

SITE = "https://www.bbci.de/competition/"
#: Called with what is being fetched (a file's name, and remarks), its bytes so far, and its total
#: (0 if unknown). An exception that it raises stops the download, to be resumed later.
Progress = Callable[[str, int, int], None]


@dataclass(frozen=True)
class Fetched:
    """What a download brought, and what it did not."""

    #: The files that are now in place, new or not.
    files: list[Path] = field(default_factory=list)
    #: For the files that are not, why, and how to download them by hand.
    problems: list[str] = field(default_factory=list)
    #: Who recorded the data set, and what to cite.
    credit: str = ""
    citation: str = ""


def _checksums(source: Source) -> set[str]:
    """Return the file's SHA-256 and its git blob id, as `Download.checksum` spells them."""
    sha256 = hashlib.sha256()
    blob = hashlib.sha1(b"blob %d\0" % source.size, usedforsecurity=False)
    with source.open() as file:
        while block := file.read(2**20):
            sha256.update(block)
            blob.update(block)
    return {f"sha256:{sha256.hexdigest()}", f"git:{blob.hexdigest()}"}


def official(source: Source) -> tuple[bool | None, str]:
    """Return whether this is an unchanged official file (None if unknown), and why."""
    known: dict[str, str] = {}
    for dataset in DATASETS.values():
        known |= dataset.checksums()
        known |= {item.name: item.checksum for item in dataset.downloads if item.checksum}
    actual = _checksums(source)
    for name, checksum in known.items():
        if checksum in actual:
            return True, f"yes, it has the checksum of {name}"
    if source.name.lower() in map(str.lower, known):
        return False, "no, its checksum differs from that of the official file of this name"
    return None, "unknown, because no checksum is on record for this file"


#: By the suffix of a download, whether a file's content is of that kind.
_IS_OF_KIND: dict[str, Callable[[Probe], bool]] = {
    "edf": is_edf,
    "gdf": is_gdf,
    "mat": lambda probe: is_mat(probe.head),
    "txt": lambda probe: probe.is_text,
    "zip": lambda probe: probe.is_archive,
}


def _check(path: Path, item: Download) -> None:
    """Raise a `TransferError` unless the site sent the file that was asked for."""
    got = Source(path)
    if item.checksum and item.checksum in _checksums(got):
        return
    suffix = Path(item.name).suffix[1:]
    if not _IS_OF_KIND[suffix](Probe(got)):
        cause = "the site sent a web page (such as a login) or other content instead of the data"
        raise TransferError(cause)
    if item.checksum or (suffix == "zip" and not _is_intact_archive(got)):
        raise TransferError("the downloaded file has the wrong checksum", retry=True)


def _is_intact_archive(source: Source) -> bool:
    """Test a zip archive by its own CRCs, which reveal a badly resumed transfer."""
    with suppress(DataError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        source.members()  # raises if it is over the size limits
        with zipfile.ZipFile(source.path) as archive:
            return archive.testzip() is None
    return False


def _unpack(archive: Path, dataset: Dataset) -> list[Path]:
    """Unpack the known members beside the archive, under the names on record, not its own."""
    known = dataset.checksums()
    paths = []
    for member in Source(archive).members():
        if member.name not in known:
            continue
        target = archive.with_name(member.name)
        paths.append(target)
        if not target.exists():
            with whole_or_nothing(target) as scratch:
                with member.open() as packed, scratch.open("wb") as plain:
                    shutil.copyfileobj(packed, plain)
                if known[member.name] not in _checksums(Source(scratch)):
                    raise member.error("it has the wrong checksum", "Delete the archive and retry")
    return paths


def _is_in_place(item: Download, target: Path, dataset: Dataset) -> bool:
    """Return whether the file is there, after copying it from MNE's folder if that has it."""
    if target.is_file():
        if item.checksum and item.checksum not in _checksums(Source(target)):
            cause = "a different file of this name already exists, and was left alone"
            raise unusable(target, cause, "Move it to another folder to download the official one")
        return True
    for folder in dataset.elsewhere():
        candidate = folder / (item.path or item.name)
        with suppress(DataError):  # it is not there, or cannot be read
            if item.checksum in _checksums(Source(candidate)):
                with whole_or_nothing(target) as scratch:
                    shutil.copyfile(candidate, scratch)
                return True
    return False


def _download(item: Download, site: str, target: Path, label: str, progress: Progress) -> None:
    def report(remark: str, done: int, total: int) -> None:
        progress(f"{label}: {remark}" if remark else label, done, total)

    try:
        Transfer(f"{site}{item.path}", target, lambda path: _check(path, item), report).run()
    except OSError as error:
        cause = f"it cannot be written ({error.strerror or error})"
        remedy = "Choose a folder that is writable and has room"
        raise TransferError(cause, whole_site=True, remedy=remedy) from error


def _wanted(
    dataset: Dataset, subjects: Sequence[int] | None, task: str | None, large: bool
) -> list[Download]:
    """Return the files to download for these options."""
    items = dataset.downloads
    if dataset.by_subject:
        items = dataset.by_subject(subjects, task)
    elif subjects is not None or task is not None:
        cause = "this data set can only be downloaded as a whole"
        raise unusable(dataset.id, cause, "Leave out --subjects and --task")
    return [item for item in dict.fromkeys(items) if large or not item.large]


def _address(dataset: Dataset, site: str | None) -> str:
    """Return the address that the files' paths are under, with a final slash."""
    address = site or os.environ.get("BCIDASH_MIRROR") or dataset.site or SITE
    if not address.startswith(("http://", "https://")):
        remedy = "Start BCIDASH_MIRROR with http:// or https://"
        raise unusable(address, "it is not a web address", remedy)
    return address.rstrip("/") + "/"


def _by_hand(items: list[Download], error: TransferError, page: str, folder: Path) -> str:
    """Return a message that says why these files are missing, and where to get them."""
    names = some([item.name for item in items])
    verb = f"{error.remedy}, or download" if error.remedy else "Download"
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
    items = _wanted(chosen, subjects, task, large)
    address = _address(chosen, site)
    root = Path(to).expanduser() if to else data_folder()
    folder = root.absolute() / chosen.id
    result = Fetched(credit=chosen.credit, citation=chosen.citation)
    # Once the site itself has failed, it is not asked for each of a hundred further files.
    outage: TransferError | None = None
    missing: dict[tuple[TransferError, str], list[Download]] = {}
    for number, item in enumerate(items, 1):
        target = folder / item.folder / item.name
        label = f"{item.name} ({number} of {len(items)})" if len(items) > 1 else item.name
        try:
            if not _is_in_place(item, target, chosen):
                if item.path is None:
                    raise TransferError("no direct download address is known")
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
