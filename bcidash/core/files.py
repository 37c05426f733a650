"""Where bcidash keeps files, and how it writes them."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs

from bcidash.core.errors import unusable

StrPath = str | os.PathLike[str]


def data_folder() -> Path:
    """Return `BCIDASH_DATA`, or the platform's folder for application data. It need not exist."""
    named = os.environ.get("BCIDASH_DATA")
    return Path(named).expanduser() if named else platformdirs.user_data_path("bcidash") / "data"


def cache_folder() -> Path:
    """Return `BCIDASH_CACHE`, or the platform's cache folder. It is safe to delete."""
    named = os.environ.get("BCIDASH_CACHE")
    return Path(named).expanduser() if named else platformdirs.user_cache_path("bcidash")


@contextmanager
def whole_or_nothing(path: StrPath) -> Iterator[Path]:
    """Yield a scratch path that takes the name `path` only if the block succeeds."""
    final = Path(path).expanduser()
    scratch = final.parent / f".{uuid.uuid4().hex}.part"
    try:
        final.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        scratch.replace(final)
    except OSError as error:
        raise unusable(
            final,
            f"it cannot be written ({error.strerror or error})",
            "Choose a file name in a folder that is writable and has room",
        ) from error
    finally:
        with suppress(OSError):
            scratch.unlink()
