"""The outline of a FIF file: what it holds, whether it is whole, and where it goes on."""

import gzip
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

from bcidash.datasets.formats import limits
from bcidash.datasets.formats.source import Source

# Kinds of tag, kinds of block, and the role of a reference to the part before.
_DIRECTORY, _START, _END, _ROLE, _NUMBER, _NAME = 101, 104, 105, 115, 117, 118
_RAW, _EPOCHS, _REFERENCE = {102, 112, 119}, {122, 373}, 118
_PREVIOUS, _NEXT = 1, 2


@dataclass
class Outline:
    #: "raw", "epochs", or empty for anything else, such as an evoked response.
    holds: str = ""
    #: It continues another file.
    is_later_part: bool = False
    next_name: str | None = None


def _tag(file: IO[bytes], at: int) -> tuple[int, int, int]:
    """A tag's kind, size and successor, leaving the file at its data."""
    if not 0 <= at <= limits.FILE_BYTES:
        raise ValueError("a tag lies outside the file")
    file.seek(at)
    kind, _, size, following = struct.unpack(">iiii", file.read(16))
    if size < 0 or 0 < following <= at:
        raise ValueError("the tags do not lead on")
    return kind, size, following or at + 16 + size


def _tags(file: IO[bytes]) -> Iterator[tuple[int, int]]:
    """Each tag's kind and size, from the file's directory if it has one, as MNE takes them."""
    kind, _, at = _tag(file, _tag(file, 0)[2])
    (directory,) = struct.unpack(">i", file.read(4))
    if kind == _DIRECTORY and directory > 0:
        size = _tag(file, directory)[1]
        for *_, place in struct.iter_unpack(">iiii", file.read(min(size, 16 * limits.EVENTS))):
            if place >= 0:
                yield _tag(file, place)[:2]
        return
    while at > 0 and file.seek(at) == at and file.read(1):
        kind, size, at = _tag(file, at)
        yield kind, size


def outline(source: Source) -> Outline:
    found, blocks, role, name = Outline(), list[int](), _NEXT, None
    try:
        with source.open() as stored:
            file: IO[bytes] = gzip.open(stored) if is_gzip(source) else stored  # type: ignore[assignment]  # noqa: SIM115
            for kind, size in _tags(file):
                data = file.read(min(size, 4096)) if kind in range(_START, _NAME + 1) else b""
                number = int.from_bytes(data[:4])
                if kind == _START:
                    blocks.append(number)
                    if number in _RAW | _EPOCHS:
                        found.holds = "raw" if number in _RAW else "epochs"
                elif kind == _END and blocks.pop() == _REFERENCE:
                    found.is_later_part |= role == _PREVIOUS
                    if role == _NEXT and found.next_name is None:
                        found.next_name = name
                    role, name = _NEXT, None
                elif blocks[-1:] == [_REFERENCE] and kind == _ROLE:
                    role = number
                elif blocks[-1:] == [_REFERENCE] and kind == _NAME:
                    name = data.decode("latin-1")
                elif blocks[-1:] == [_REFERENCE] and kind == _NUMBER and name is None:
                    stem, _, suffix = source.name.partition(".")
                    name = f"{stem.removesuffix(f'-{number - 1}')}-{number}.{suffix}"
        if blocks:
            raise ValueError("a block is never closed")
    except (ValueError, IndexError, EOFError, struct.error, zlib.error) as error:
        raise source.error("the FIF file is cut short or damaged") from error
    return found


def is_gzip(source: Source) -> bool:
    return source.head(2) == b"\x1f\x8b"
