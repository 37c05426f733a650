"""FIF files: what one holds, whether it is whole, and the parts into which it is split."""

import gzip
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from bcidash.formats import limits
from bcidash.formats.companions import companion, lay
from bcidash.formats.format import Format
from bcidash.formats.mne_files import through_mne
from bcidash.formats.probe import Probe
from bcidash.formats.source import Source

#: The tag of the file's id, with its type and size.
_MAGIC = b"\0\0\0\x64\0\0\0\x1f\0\0\0\x14"
_GZIP = b"\x1f\x8b"
# Kinds of tag.
_DIRECTORY = 101
_BLOCK_START = 104
_BLOCK_END = 105
_ROLE = 115
# Kinds of block.
_RAW_BLOCKS = {102, 112, 119}
_EPOCHS_BLOCKS = {122, 373}
_REFERENCE_BLOCK = 118
#: The role of a reference to the part before this one.
_PREVIOUS = 1


@dataclass
class Outline:
    #: "raw", "epochs", or empty for anything else, such as an evoked response.
    holds: str = ""
    #: Whether it continues another file.
    is_later_part: bool = False


def is_fif(probe: Probe) -> bool:
    is_packed = probe.head.startswith(_GZIP) and ".fif" in probe.source.name.lower()
    return is_packed or probe.head.startswith(_MAGIC)


def _recognises(probe: Probe) -> bool:
    if not is_fif(probe):
        return False
    found = outline(probe.source)
    return bool(found.holds) and not found.is_later_part


def _tag(file: IO[bytes], position: int) -> tuple[int, int, int]:
    """Return a tag's kind and size and the position of the next, and leave the file at its data."""
    if not 0 <= position <= limits.FILE_BYTES:
        raise ValueError("a tag lies outside the file")
    file.seek(position)
    kind, _, size, following = struct.unpack(">iiii", file.read(16))
    if size < 0 or 0 < following <= position:
        raise ValueError("the tags do not lead on")
    return kind, size, following or position + 16 + size


def _tags(file: IO[bytes]) -> Iterator[tuple[int, int]]:
    """Yield each tag's kind and size, from the file's directory if it has one, as MNE does."""
    _, _, position = _tag(file, 0)
    kind, _, position = _tag(file, position)
    (directory,) = struct.unpack(">i", file.read(4))
    if kind == _DIRECTORY and directory > 0:
        _, size, _ = _tag(file, directory)
        entries = file.read(min(size, 16 * limits.EVENTS))
        for *_, position in struct.iter_unpack(">iiii", entries):
            if position >= 0:
                yield _tag(file, position)[:2]
        return
    while position > 0 and file.seek(position) == position and file.read(1):
        kind, size, position = _tag(file, position)
        yield kind, size


def outline(source: Source) -> Outline:
    """Return what the file holds, after checking that it is whole."""
    found = Outline()
    open_blocks: list[int] = []
    try:
        with source.open() as stored:
            file: Any = gzip.GzipFile(fileobj=stored) if _is_gzip(source) else stored
            for kind, size in _tags(file):
                is_needed = kind in (_BLOCK_START, _ROLE)
                number = int.from_bytes(file.read(min(size, 4))) if is_needed else 0
                if kind == _BLOCK_START:
                    open_blocks.append(number)
                    if number in _RAW_BLOCKS | _EPOCHS_BLOCKS:
                        found.holds = "raw" if number in _RAW_BLOCKS else "epochs"
                elif kind == _BLOCK_END:
                    open_blocks.pop()
                elif kind == _ROLE and open_blocks[-1:] == [_REFERENCE_BLOCK]:
                    found.is_later_part |= number == _PREVIOUS
        if open_blocks:
            raise ValueError("a block is never closed")
    except (ValueError, IndexError, EOFError, struct.error, zlib.error) as error:
        raise source.error("the FIF file is cut short or damaged") from error
    return found


def _is_gzip(source: Source) -> bool:
    return source.head(2) == _GZIP


def _next_part(path: Path) -> Path | None:
    """Return the path that MNE would open after this one, without opening it.

    This asks MNE's own parser. A second parser could disagree with it about a crafted file.
    """
    from mne._fiff.open import _get_next_fname, fiff_open

    file, tree, _ = fiff_open(path)
    with file:
        return _get_next_fname(file, path, tree)


def _open(source: Source, folder: Path, notes: list[str]) -> Any:
    """Open a Raw or Epochs from the scratch folder, with all of its parts laid there first."""
    import mne

    holds = outline(source).holds
    suffix = ".fif.gz" if _is_gzip(source) else ".fif"
    first_name = source.name if source.name.endswith(suffix) else f"x{suffix}"
    first_path = lay(source, folder / first_name)

    part = source
    path = first_path
    while (next_path := _next_part(path)) is not None:
        # What is left of a path outside the folder still has a slash, which `companion` refuses.
        is_inside = next_path.is_relative_to(folder)
        name = next_path.relative_to(folder) if is_inside else next_path
        part = companion(part, str(name))
        if next_path.exists():
            raise source.error("its parts name each other in a circle")
        outline(part)
        path = lay(part, next_path)

    if holds == "raw":
        return mne.io.read_raw_fif(first_path, allow_maxshield="yes")
    return mne.read_epochs(first_path, proj=False, preload=False)


FORMAT = Format(
    name="fif",
    title="FIF",
    suffixes=(".fif", ".fif.gz"),
    recognises=_recognises,
    read=through_mne(_open),
    uploads=True,
)
