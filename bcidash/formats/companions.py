"""Companion files: the signal, markers or later parts that a header names.

MNE opens whatever path a header gives, so it never gets a header as the user wrote it. A reader
finds the companions with `companion`, puts them into an empty scratch folder with `lay`, and gives
MNE a header that names only those. `check_confined` then confirms this before samples are loaded.
"""

import os
import re
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from bcidash.formats import limits
from bcidash.formats.source import Source

_BESIDE = "Put that file in the same folder, and name it there without any path"


def lay(source: Source, path: Path) -> Path:
    """Make a file available at `path`, and return that path.

    A hard link is tried first, because it keeps pointing to the content that was checked even if
    a new upload replaces the file. It needs one file system, which uploads and `path` share.
    """
    if source.member is None:
        for link in (path.hardlink_to, path.symlink_to):
            with suppress(OSError):
                link(source.path.resolve())
                return path
    with source.open() as packed, path.open("xb") as plain:
        shutil.copyfileobj(packed, plain)
    return path


def check_confined(source: Source, inst: Any, folder: Path) -> None:
    """Refuse an MNE Raw or Epochs that would load samples from outside `folder`."""
    if hasattr(inst, "filenames"):
        paths = inst.filenames
    else:
        paths = [part.fid.name for part in inst._raw or ()]
    for path in paths:
        if path is not None and not Path(os.path.normpath(path)).is_relative_to(folder):
            raise source.error("it names a file outside its own folder", _BESIDE)


def companion(header: Source, name: str, suffix: str = "") -> Source:
    """Return the file that a header names.

    If that is missing, the two may have been renamed together, so the header's own name is tried
    with `suffix`.
    """
    if re.search(r"[/\\:]", name.removeprefix("./")) or not name.strip("."):
        raise header.error(f"it names {name!r}, which is outside its own folder", _BESIDE)
    names = [name.removeprefix("./"), *([header.location.stem + suffix] if suffix else [])]
    found = header.beside(*map(re.escape, names))
    if found is None:
        raise header.error(f"the file {name} that belongs to it is missing", _BESIDE)
    limits.check_file(found, found.size)
    return found
