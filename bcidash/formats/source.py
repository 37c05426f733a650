"""`Source`: a file on disk or in a zip archive, opened for reading only."""

from __future__ import annotations

import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from bcidash._errors import DataError, expect, unusable
from bcidash._files import StrPath
from bcidash.datasets.formats import limits

AGAIN = "Download or copy it again"
#: The version, four fields of text, and the length of the header.
_EDF = re.compile(rb"0 {7}[^\n]{176} *\d+ *[^\n]{44}")
#: The tag of the file's id, with its type and size.
_FIF = b"\0\0\0\x64\0\0\0\x1f\0\0\0\x14"
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, UnicodeDecodeError)


@dataclass(frozen=True)
class Source:
    path: Path
    member: str | None = None
    #: Companion files are looked for nowhere outside this folder.
    root: Path | None = None

    @classmethod
    def at(cls, path: StrPath) -> Source:
        """A file, or `archive.zip/member`."""
        expect(path, (str, os.PathLike), "Give the path of a file")
        path = Path(path).expanduser().absolute()
        try:
            if path.is_file():
                return cls(path)
            if path.is_dir():
                raise unusable(path, "it is a folder", "Name one of the files in it")
            for parent in path.parents:
                if parent.is_file():
                    for member in cls(parent).members():
                        if member.location == path:
                            return member
        except OSError as error:
            raise unusable(path, f"it cannot be read ({error.strerror})", "Check it") from error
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
    def size(self) -> int:
        if self.member is None:
            with self._guard():
                return self.path.stat().st_size
        with self._archive() as archive:
            return archive.getinfo(self.member).file_size

    def error(self, cause: str, mend: str = AGAIN) -> DataError:
        return unusable(self, cause, mend)

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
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
        with self.open() as file:
            return file.read(n_bytes)

    def format(self) -> str:
        """One of "mat", "gdf", "edf", "fif", "brainvision", "zip" and "text", by content."""
        head = self.head(1024)
        text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").lower()
        if head.startswith(b"MATLAB") or head[124:128] in (b"\0\1IM", b"\1\0MI"):
            return "mat"
        if head.startswith(b"GDF "):
            return "gdf"
        if head.startswith(b"\xffBIOSEMI") or _EDF.match(head):
            return "edf"
        if head.startswith(_FIF) or (head[:2] == b"\x1f\x8b" and ".fif" in self.name.lower()):
            return "fif"
        if re.match(rb"brain ?vision [^\r\n]*header file", text):
            return "brainvision"
        if head.startswith(b"PK"):
            return "zip"
        if not head:
            raise self.error("it is empty")
        if text.startswith(b"version https://git-lfs"):
            raise self.error("it is a Git LFS pointer, not the data", "Run `git lfs pull`")
        if re.match(rb"<(!doctype|html|head|body|\?xml|!--|meta|title)", text):
            raise self.error(
                "it is a web page (HTML), such as a login or error page, not the data",
                "Log in with a browser and download the file itself",
            )
        if text.startswith(b"# created by octave"):
            raise self.error("it is in Octave's text format", "Save it with `save -v7`")
        if not text or sum(byte < 9 or 13 < byte < 26 for byte in text) > len(text) / 50:
            raise self.error(
                "it is not a MAT, GDF, text or zip file, nor EDF, BDF, FIF, BrainVision or EEGLAB",
                "Save it as one of those, or load it with MNE and call bcidash.from_mne",
            )
        return "text"

    def members(self) -> list[Source]:
        """The files in this zip archive, without macOS's additions."""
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
            Source(self.path, name, self.root)
            for name in names
            if (parts := _parts(name)) and "__MACOSX" not in parts and parts[-1][0] != "."
        ]

    def beside(self, *patterns: str) -> Source | None:
        """The nearest file whose whole name matches one of these regular expressions.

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
        if self.member is not None:
            members = Source(self.path, None, self.root).members()
            yield [m for m in members if m.location.parent == self.location.parent]
            yield members
        try:
            paths = sorted(path for path in self.path.parent.iterdir() if path.is_file())
        except OSError:
            return
        files = [Source(path, None, self.root) for path in paths if within(path, self.root)]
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
        try:
            yield
        except _ZIP_ERRORS as error:
            raise self.error("the zip archive is cut short or damaged") from error
        except NotImplementedError as error:
            raise self.error("its zip compression is not supported", "Unpack it first") from error
        except OSError as error:
            cause = f"it cannot be read ({error.strerror or error})"
            raise self.error(cause, "Check that it is there and that you may read it") from error


def within(path: Path, root: Path | None) -> bool:
    """Whether `path`, with links followed, lies in `root`. No root means no bound."""
    return root is None or path.resolve().is_relative_to(root.resolve())


def _parts(member: str) -> list[str]:
    parts = PurePosixPath(member.replace("\\", "/").replace(":", "_")).parts
    return [part for part in parts if part.strip("/") not in ("", "..")]
