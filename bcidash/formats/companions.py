"""The files that a header names: found beside it, and laid where MNE will look for them."""

import re
import shutil
from contextlib import suppress
from pathlib import Path

from bcidash.datasets.formats import limits
from bcidash.datasets.formats.source import Source

_BESIDE = "Put that file beside it, and name it without a folder"


def lay(source: Source, path: Path) -> Path:
    if source.member is None:
        with suppress(OSError):  # Windows may refuse links
            path.symlink_to(source.path)
            return path
    with source.open() as packed, path.open("xb") as plain:
        shutil.copyfileobj(packed, plain)
    return path


def companion(header: Source, name: str, suffix: str = "") -> Source:
    """The file that a header names; or, if they were renamed together, its own with `suffix`."""
    if re.search(r"[/\\:]", name.removeprefix("./")) or not name.strip("."):
        raise header.error(f"it names {name!r}, which is outside its own folder", _BESIDE)
    names = [name.removeprefix("./"), *([header.location.stem + suffix] if suffix else [])]
    found = header.beside(*map(re.escape, names))
    if found is None:
        raise header.error(f"its companion {name} is missing", _BESIDE)
    limits.check_file(found, found.size)
    return found
