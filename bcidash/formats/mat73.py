"""MAT 7.3 files, which are HDF5: checked with h5py, and read with pymatreader.

HDF5 lets a data set take its values from any other file, so everything that will be read is
checked first. That includes what cells and structures refer to, which need not have a name.
"""

import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bcidash.core.errors import DataError
from bcidash.formats import limits
from bcidash.formats.companions import lay
from bcidash.formats.source import Source


def outline(source: Source) -> tuple[dict[str, tuple[int, ...]], dict[str, set[str]]]:
    """Return the shape and the fields of each variable."""
    import h5py

    shapes = {}
    fields = {}
    with _on_disk(source) as path, h5py.File(path, "r") as file:
        for name in file:
            if name.startswith("#"):  # MATLAB's stores for the content of cells and objects
                continue
            item = _child(source, file, name)
            shapes[name] = getattr(item, "shape", (1, 1))[::-1]
            if _holds_references(item) and item.size:
                item = file[item[(0,) * item.ndim]]
            fields[name] = set(item) if isinstance(item, h5py.Group) else set()
    return shapes, fields


def load(source: Source, name: str) -> Any:
    import h5py
    from pymatreader import read_mat

    with _on_disk(source) as path, warnings.catch_warnings(action="ignore"):
        with h5py.File(path, "r") as file:
            _Checker(source).check(_child(source, file, name))
        return read_mat(path, variable_names=[name])[name]


@dataclass
class _Checker:
    """Walks through a variable as pymatreader will, and keeps it within the limits."""

    source: Source
    n_arrays: int = 0
    n_bytes: int = 0

    def check(self, item: Any, depth: int = 0) -> None:
        import h5py

        self.n_arrays += 1
        if depth > 2 * limits.MAT_DEPTH or self.n_arrays > limits.MAT_ELEMENTS:
            raise self.source.error(
                f"it is over the limit of {limits.MAT_ELEMENTS:,} arrays in one variable, or of "
                f"{limits.MAT_DEPTH} levels of nesting",
                "Save the recording alone",
            )
        if isinstance(item, h5py.Group):
            for name in item:
                self.check(_child(self.source, item, name), depth + 1)
            return
        _check_stored_here(self.source, item)
        self.n_bytes += item.nbytes
        limits.check_unpacked(self.source, self.n_bytes)
        if _holds_references(item):
            file = item.file
            for reference in item[()].ravel():
                self.check(file[reference], depth + 1)
        elif item.dtype.hasobject:
            raise ValueError("MATLAB writes no data of variable length")


def _child(source: Source, group: Any, name: str) -> Any:
    """Return a member of a group, unless it is a link or takes its values from elsewhere."""
    import h5py

    if not isinstance(group.get(name, getlink=True), h5py.HardLink):
        raise _refers_elsewhere(source)
    item = group[name]
    _check_stored_here(source, item)
    return item


def _check_stored_here(source: Source, item: Any) -> None:
    import h5py

    if isinstance(item, h5py.Dataset) and (item.external or item.is_virtual):
        raise _refers_elsewhere(source)


def _refers_elsewhere(source: Source) -> DataError:
    return source.error("it refers to other files", "Save the recording alone, with MATLAB's save")


def _holds_references(item: Any) -> bool:
    import h5py

    return isinstance(item, h5py.Dataset) and h5py.check_ref_dtype(item.dtype) is h5py.Reference


@contextmanager
def _on_disk(source: Source) -> Iterator[Path]:
    """Yield a path to the file. It is a copy if another program holds the lock of the original."""
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            path = lay(source, Path(folder, "file.mat"))
            if _is_locked(path):
                path = shutil.copyfile(path, Path(folder, "copy.mat"))
            yield path
    except (DataError, MemoryError):
        raise
    except Exception as error:  # h5py reports damage with many types of error
        raise source.error("the MAT 7.3 file is cut short or damaged") from error


def _is_locked(path: Path) -> bool:
    import h5py

    try:
        h5py.File(path, "r").close()
    except OSError:
        return True
    return False
