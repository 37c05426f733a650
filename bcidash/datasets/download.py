"""Download the official files, and tell whether a file is one of them."""

import hashlib
import shutil
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from bcidash._errors import DataError, unusable
from bcidash._files import StrPath, data_folder, whole_or_nothing
from bcidash.datasets.base import Dataset, Download
from bcidash.datasets.formats import limits
from bcidash.datasets.formats.source import Source
from bcidash.datasets.reading import DATASETS, dataset_named

SITE = "https://www.bbci.de/competition/"
TIMEOUT_SECONDS = 30.0
ATTEMPTS = 3
RETRY_SECONDS = 1.0
#: Called with a file's name, the bytes so far, and the total (0 if unknown).
Progress = Callable[[str, int, int], None]


@dataclass(frozen=True)
class Fetched:
    #: The files that are now in place, new or not.
    files: list[Path] = field(default_factory=list)
    #: For each file that is not, why, and how to get it by hand.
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


class _Meter:
    """The part of tqdm's interface that pooch drives."""

    def __init__(self, name: str, progress: Progress | None) -> None:
        self.name, self.progress, self.total, self.done = name, progress, 0, 0

    def update(self, n_bytes: int) -> None:
        self.done += n_bytes
        if max(self.done, self.total) > limits.FILE_BYTES:
            raise _FailedError(f"it is over the limit of {limits.size_text(limits.FILE_BYTES)}")
        if self.progress:
            self.progress(self.name, min(self.done, self.total or self.done), self.total)

    def reset(self) -> None:
        self.done = 0

    def close(self) -> None:
        """Nothing is held open."""


class _FailedError(Exception):
    def __init__(self, cause: str, *, retry: bool = False) -> None:
        super().__init__(cause)
        self.retry = retry


def _attempt(url: str, path: Path, item: Download, progress: Progress | None) -> None:
    import pooch
    import requests

    meter = _Meter(item.name, progress)
    try:
        with path.open("w+b") as file:
            pooch.HTTPDownloader(meter, chunk_size=2**16, timeout=TIMEOUT_SECONDS)(url, file, None)
    except requests.HTTPError as error:
        status = error.response.status_code if error.response is not None else 500
        reason = "asks for a login" if status in (401, 403) else "did not send it"
        raise _FailedError(f"the site {reason} (HTTP {status})", retry=status >= 500) from error
    except requests.RequestException as error:
        cause = "the connection was cut" if meter.done else "the site cannot be reached"
        raise _FailedError(cause, retry=True) from error
    got = Source(path)
    try:
        kind, wanted = got.format(), Path(item.name).suffix[1:]
        if kind != {"txt": "text"}.get(wanted, wanted):
            raise got.error(f"it is not {wanted}")
        if kind == "zip":
            got.members()
    except DataError as error:
        cause = "the site sent a web page, perhaps a login, or other content instead of the data"
        raise _FailedError(cause) from error
    if item.checksum and item.checksum not in _checksums(got):
        raise _FailedError("what the site sent has the wrong checksum", retry=True)


def _download(url: str, target: Path, item: Download, progress: Progress | None) -> None:
    with whole_or_nothing(target) as scratch:
        for attempt in range(1, ATTEMPTS + 1):
            try:
                return _attempt(url, scratch, item, progress)
            except _FailedError as error:
                if not error.retry or attempt == ATTEMPTS:
                    raise
                time.sleep(RETRY_SECONDS * attempt)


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


def fetch(
    dataset: str,
    to: StrPath | None = None,
    *,
    large: bool = False,
    site: str | None = None,
    progress: Progress | None = None,
) -> Fetched:
    """Download a data set and its labels into `to/<dataset>`. Existing files are never replaced.

    `large` adds the 1000 Hz files, unpacked so that they can be read piece by piece.
    """
    wanted = dataset_named(dataset)
    folder = (Path(to).expanduser() if to else data_folder()).absolute() / wanted.id
    site, result = (site or SITE).rstrip("/") + "/", Fetched()
    for item in wanted.downloads:
        if item.large and not large:
            continue
        target = folder / item.name
        try:
            if target.is_file():
                if item.checksum and item.checksum not in _checksums(Source(target)):
                    cause = "a different file of this name is there, and was left alone"
                    raise unusable(target, cause, "Move it away to get the official one")
            elif item.path is None:
                raise _FailedError("no direct address is known")
            else:
                _download(site + item.path, target, item, progress)
            result.files.extend([target, *(_unpack(target, wanted) if item.large else [])])
        except _FailedError as error:
            mend = f"Get it from {SITE}{item.page} and put it in {folder}"
            result.problems.append(str(unusable(item.name, str(error), mend)))
        except DataError as error:
            result.problems.append(str(error))
    return result
