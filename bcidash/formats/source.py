"""`Source`: a file on disk or in a zip archive, opened for reading only."""

from __future__ import annotations

import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO

from bcidash.core.errors import DataError, expect_type, unusable
from bcidash.core.files import StrPath
from bcidash.formats import limits

AGAIN = "Download or copy it again"
#: Recordings that are folders: those of EGI, MEF 3 and CTF.
FOLDER_SUFFIXES = (".mff", ".mefd", ".ds")
_READABLE = "Check that it exists and that you have permission to read it"
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, UnicodeDecodeError)


@dataclass(frozen=True)
class Source:
    path: Path
    #: The name within the zip archive at `path`, if the file is in one.
    member: str | None = None
    #: Companion files are looked for nowhere outside this folder.
    root: Path | None = None
    #: Whether a visitor of the dashboard has uploaded it, which rules out some formats.
    uploaded: bool = False

    @classmethod
    def at(cls, path: StrPath) -> Source:
        """Return the source for the path of a file, or for `archive.zip/member`."""
        expect_type("path", path, (str, os.PathLike), "the path of a file")
        path = Path(path).expanduser().absolute()
        try:
            if path.is_file() or cls(path).is_folder:
                return cls(path)
            if path.is_dir():
                raise unusable(path, "it is a folder", "Name one of the files in it")
            for parent in path.parents:
                if parent.is_file():
                    for member in cls(parent).members():
                        if member.location == path:
                            return member
        except OSError as error:
            raise unusable(path, f"it cannot be read ({error.strerror})", _READABLE) from error
        raise unusable(path, "there is no such file", "Check the path, or run `bcidash fetch`")

    def __str__(self) -> str:
        return f"{self.name} (in {self.path.name})" if self.member else self.name

    @property
    def name(self) -> str:
        return self.location.name

    @property
    def location(self) -> Path:
        """The path that `Source.at` takes. For a member it is a name only, never opened."""
        return self.path.joinpath(*_parts(self.member)) if self.member else self.path

    @property
    def is_folder(self) -> bool:
        """Whether it is one of the recordings that are folders. Only MNE looks into those."""
        return self.path.suffix.lower() in FOLDER_SUFFIXES and self.path.is_dir()

    @property
    def size(self) -> int:
        if self.member is None:
            with self._guard():
                return self.path.stat().st_size
        with self._archive() as archive:
            return archive.getinfo(self.member).file_size

    def error(self, cause: str, remedy: str = AGAIN) -> DataError:
        """Return an error that names this file, the cause and the remedy."""
        return unusable(self, cause, remedy)

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """Open it for reading. A failure to read it, then or later, becomes a `DataError`."""
        limits.check_file(self, self.size)
        if self.member is None:
            with self._guard(), self.path.open("rb") as file:
                yield file
            return
        with self._archive() as archive:
            if archive.getinfo(self.member).flag_bits & 1:
                raise self.error("it is protected by a password", "Unpack the archive first")
            with archive.open(self.member) as file:
                yield file

    def head(self, n_bytes: int) -> bytes:
        """Return its first bytes."""
        if self.is_folder:
            return b""
        with self.open() as file:
            return file.read(n_bytes)

    def members(self) -> list[Source]:
        """Return the files in this zip archive, without hidden ones and those that macOS adds."""
        if self.member is not None:
            raise self.error("it is an archive inside an archive", "Unpack the outer one")
        with self._archive() as archive:
            infos = archive.infolist()
        total = sum(info.file_size for info in infos)
        if len(infos) > limits.ARCHIVE_MEMBERS or total > limits.ARCHIVE_BYTES:
            raise self.error(
                f"its {len(infos)} files of {limits.size_text(total)} are over the limit of "
                f"{limits.ARCHIVE_MEMBERS} files or {limits.size_text(limits.ARCHIVE_BYTES)}",
                "Unpack the files that you need",
            )
        names = sorted({info.filename for info in infos if info.filename[-1:] not in "/\\"})
        return [
            replace(self, member=name)
            for name in names
            if (parts := _parts(name)) and "__MACOSX" not in parts and parts[-1][0] != "."
        ]

    def beside(self, *patterns: str) -> Source | None:
        """Return the nearest file whose whole name matches one of these regular expressions.

        Case is ignored. It looks in this file's archive, then its folder, then the zip
        archives in that folder; an earlier pattern wins among equally near files.
        """
        for group in self._neighbours():
            for pattern in patterns:
                for other in group:
                    if re.fullmatch(pattern, other.name, re.IGNORECASE) and other != self:
                        return other
        return None

    def _neighbours(self) -> Iterator[list[Source]]:
        """Yield groups of other files, the nearest group first."""
        if self.member is not None:
            members = replace(self, member=None).members()
            yield [m for m in members if m.location.parent == self.location.parent]
            yield members
        try:
            paths = sorted(path for path in self.path.parent.iterdir() if path.is_file())
        except OSError:
            return
        files = [replace(self, path=path, member=None) for path in paths if within(path, self.root)]
        yield files
        for file in files:
            if file.path.suffix.lower() == ".zip":
                try:
                    yield file.members()
                except DataError:  # somebody else's broken archive is not this file's problem
                    continue

    @contextmanager
    def _archive(self) -> Iterator[zipfile.ZipFile]:
        with self._guard(), zipfile.ZipFile(self.path) as archive:
            yield archive

    @contextmanager
    def _guard(self) -> Iterator[None]:
        """Turn the errors of the file system and of zip archives into a `DataError`."""
        try:
            yield
        except _ZIP_ERRORS as error:
            raise self.error("the zip archive is cut short or damaged") from error
        except NotImplementedError as error:
            raise self.error("its zip compression is not supported", "Unpack it first") from error
        except OSError as error:
            cause = f"it cannot be read ({error.strerror or error})"
            raise self.error(cause, _READABLE) from error


def within(path: Path, root: Path | None) -> bool:
    """Whether `path`, with links followed, lies in `root`. Without a root, any path does."""
    return root is None or path.resolve().is_relative_to(root.resolve())


def _parts(member: str) -> list[str]:
    """Return the folders and the name in a member's path, without any that lead elsewhere."""
    parts = PurePosixPath(member.replace("\\", "/").replace(":", "_")).parts
    return [part for part in parts if part.strip("/") not in ("", "..")]
