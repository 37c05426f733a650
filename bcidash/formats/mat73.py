"""MAT 7.3 files, which are HDF5: checked with h5py, read with pymatreader."""

import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bcidash._errors import DataError
from bcidash.datasets.formats import limits
from bcidash.datasets.formats.source import Source


def _is_locked(path: Path) -> bool:
    import h5py

    try:
        h5py.File(path, "r").close()
    except OSError:
        return True
    return False


@contextmanager
def _on_disk(source: Source) -> Iterator[Path]:
    """The file; or a copy, if it is in an archive or another program holds its lock."""
    try:
        if source.member is None and not _is_locked(source.path):
            yield source.path
            return
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "member.mat")
            with source.open() as packed, path.open("wb") as plain:
                shutil.copyfileobj(packed, plain)
            yield path
    except DataError:
        raise
    except Exception as error:  # h5py reports damage with many types of error
        raise source.error("the MAT 7.3 file is cut short or damaged") from error


def shapes(source: Source) -> dict[str, tuple[int, ...]]:
    """The shape of each variable, after checking that the file is small and self-contained."""
    import h5py

    total = 0

    def check(name: str, link: Any) -> None:
        nonlocal total
        item = file[name] if isinstance(link, h5py.HardLink) else None
        is_data = isinstance(item, h5py.Dataset)
        if item is None or (is_data and (item.external or item.is_virtual)):
            problems.append("it refers to other files")
        elif is_data:
            total += item.nbytes

    problems: list[str] = []
    with _on_disk(source) as path, h5py.File(path, "r") as file:
        file.visititems_links(check)
        if total > limits.UNPACKED_BYTES:
            limit = limits.size_text(limits.UNPACKED_BYTES)
            problems.append(f"unpacked, it is over the limit of {limit}")
        if problems:
            raise source.error(problems[0], "Save the recording's variables alone")
        return {name: getattr(item, "shape", (1, 1))[::-1] for name, item in file.items()}


def load(source: Source, name: str) -> Any:
    from pymatreader import read_mat

    with _on_disk(source) as path, warnings.catch_warnings(action="ignore"):
        return read_mat(path, variable_names=[name])[name]
