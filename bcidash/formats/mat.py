"""MATLAB files. SciPy and pymatreader parse them, once their structure has been checked."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from bcidash.core.errors import DataError, some
from bcidash.core.samples import DiskSamples, file_stamp
from bcidash.formats import limits, mat73
from bcidash.formats.mat_elements import (
    COMPLEX,
    COMPRESSED,
    DTYPES,
    MATRIX,
    NUMERIC,
    ElementReader,
    OverLimitError,
)
from bcidash.formats.source import Source

#: So many bytes at the start of a variable hold its name, its shape and the names of its fields.
_PEEK_BYTES = 2**14
#: Integer signals larger than this stay on disk.
DISK_BYTES = 64 * 2**20
_DAMAGE = (ValueError, LookupError, struct.error, zlib.error)


@dataclass(frozen=True)
class _Variable:
    """Where a variable lies in a file of level 5."""

    shape: tuple[int, ...]
    start: int
    stored_bytes: int
    unpacked_bytes: int
    is_compressed: bool
    #: The type and the file offset of the values, for a plain, real, uncompressed array.
    values: tuple[np.dtype, int] | None = None


def is_mat(head: bytes) -> bool:
    """Whether a file that begins with these bytes is a MAT file."""
    return head.startswith(b"MATLAB") or head[124:128] in (b"\0\1IM", b"\1\0MI")


class MatFile:
    """The variables of a MAT file of level 5 or 7.3, loaded by name."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._header = source.head(128)
        if self._header[126:] not in (b"IM", b"MI"):
            raise self._damaged()
        self._order = "<" if self._header[126:] == b"IM" else ">"
        self._is_hdf5 = self._header[124:] in (b"\0\2IM", b"\2\0MI")
        self._variables: dict[str, _Variable] = {}
        self._fields: dict[str, set[str]] = {}
        self.shapes: dict[str, tuple[int, ...]] = {}
        if self._is_hdf5:
            self.shapes, self._fields = mat73.outline(source)
        else:
            self._scan()

    def __contains__(self, name: str) -> bool:
        return name in self.shapes

    def __iter__(self) -> Iterator[str]:
        return iter(self.shapes)

    def fields(self, name: str) -> set[str]:
        """Return the fields of a structure or of a cell of structures, without loading it."""
        return self._fields.get(name, set())

    def __getitem__(self, name: str) -> Any:
        """Return a variable without its dimensions of length 1. Structures become dictionaries."""
        if name not in self:
            found = some(list(self.shapes), 10) or "nothing"
            raise self.source.error(f"the variable {name} is missing (it holds {found})")
        if self._is_hdf5:
            return mat73.load(self.source, name)
        import scipy.io

        try:
            stream = self._checked_copy(self._variables[name])
            with warnings.catch_warnings(action="ignore"):
                return scipy.io.loadmat(stream, simplify_cells=True)[name]
        except OverLimitError as error:
            raise self._over_limit(error) from error
        except DataError:
            raise
        except Exception as error:  # SciPy has no error type of its own for bad content
            raise self._damaged(name) from error

    def on_disk(self, name: str) -> DiskSamples | None:
        """Return a large integer (n_samples, n_channels) matrix, transposed, without reading it."""
        variable = self._variables.get(name)
        if not variable or not variable.values or self.source.member or len(variable.shape) != 2:
            return None
        dtype, offset = variable.values
        if dtype.kind == "f" or variable.stored_bytes < DISK_BYTES:
            return None
        n_samples, n_channels = variable.shape
        path = self.source.path
        return DiskSamples(path, offset, dtype, (n_channels, n_samples), file_stamp(path))

    def _checked_copy(self, variable: _Variable) -> io.BytesIO:
        """Return a MAT file in memory that holds just this variable, checked and unpacked."""
        with self.source.open() as file:
            file.seek(variable.start)
            element = file.read(variable.stored_bytes)
        if variable.is_compressed:
            # Some programs leave out the stream's end marker, so only its length is checked.
            element = zlib.decompressobj().decompress(element[8:], variable.unpacked_bytes + 8)
            if len(element) > variable.unpacked_bytes:
                raise ValueError("the stream and its header disagree")
        pieces = ElementReader(memoryview(element), self._order).matrix()
        # The eight bytes of zeros say that there is no workspace of function handles.
        return io.BytesIO(b"".join([self._header[:116], bytes(8), self._header[124:], *pieces]))

    def _damaged(self, name: str = "") -> DataError:
        where = f" in {name}" if name else ""
        return self.source.error(f"the MAT file is cut short or damaged{where}")

    def _over_limit(self, error: OverLimitError) -> DataError:
        return self.source.error(f"it is over the limit of {error}", "Save the recording alone")

    def _scan(self) -> None:
        """Find the variables of a file of level 5."""
        size = self.source.size
        position = 128
        unpacked_bytes = 0
        with self.source.open() as file:
            for _ in range(limits.MAT_VARIABLES):
                if position >= size:
                    return
                try:
                    variable = self._add_variable(file, position, size)
                except OverLimitError as error:
                    raise self._over_limit(error) from error
                except _DAMAGE as error:
                    raise self._damaged() from error
                unpacked_bytes += variable.unpacked_bytes
                limits.check_unpacked(self.source, unpacked_bytes)
                position += variable.stored_bytes
        raise self._over_limit(OverLimitError(f"{limits.MAT_VARIABLES:,} variables"))

    def _add_variable(self, file: IO[bytes], start: int, size: int) -> _Variable:
        """Read the header of the variable at `start`, and list it if it has a name."""
        file.seek(start)
        head = file.read(_PEEK_BYTES)
        kind, length = struct.unpack_from(self._order + "II", head)
        stored = 8 + length
        is_compressed = kind == COMPRESSED
        if is_compressed:
            head = zlib.decompressobj().decompress(head[8:stored], _PEEK_BYTES)
        reader = ElementReader(memoryview(head), self._order)
        kind, length = reader.tag()
        if kind != MATRIX:
            raise ValueError("not a matrix")
        bits = reader.integers(reader.element())[0]
        matrix_class = bits & 0xFF
        may_hold_text = not is_compressed and matrix_class < NUMERIC.start
        if may_hold_text and not self._variable_starts_at(file, start + stored, size):
            stored = self._true_length(file, start, stored)
        if start + stored > size:
            raise ValueError("the variable runs past the end")
        if matrix_class >= NUMERIC.stop:  # a function handle or an object, which no reader needs
            return _Variable((), start, stored, 8 + length, is_compressed)

        shape = reader.integers(reader.element())
        name = bytes(reader.element().data).decode("latin-1")
        values = None
        is_plain = matrix_class in NUMERIC and not bits & COMPLEX and not is_compressed
        if is_plain and length > _PEEK_BYTES:
            kind, n_bytes = reader.tag()
            dtype = np.dtype(self._order + DTYPES[kind])
            if n_bytes != math.prod(shape) * dtype.itemsize or reader.position + n_bytes > stored:
                raise ValueError("shape and size disagree")
            values = dtype, start + reader.position
        variable = _Variable(shape, start, stored, 8 + length, is_compressed, values)
        if name:
            self._variables[name] = variable
            self.shapes[name] = shape
            self._fields[name] = self._field_names(head)
        return variable

    def _field_names(self, head: bytes) -> set[str]:
        try:
            return ElementReader(memoryview(head), self._order).field_names()
        except _DAMAGE:  # such as an empty cell; any real damage shows when it is loaded
            return set()

    def _variable_starts_at(self, file: IO[bytes], position: int, size: int) -> bool:
        """Whether another variable, or the end of the file, is at `position`."""
        file.seek(position)
        tags = [struct.pack(self._order + "I", kind) for kind in (MATRIX, COMPRESSED)]
        return position == size or file.read(4) in tags

    def _true_length(self, file: IO[bytes], start: int, claimed: int) -> int:
        """Return the length of a variable, which Octave overstates if it holds a short text."""
        file.seek(start)
        content = file.read(min(claimed, limits.UNPACKED_BYTES))
        reader = ElementReader(memoryview(content), self._order)
        reader.matrix()
        return reader.position


def numbers(source: Source, value: Any, what: str) -> np.ndarray:
    """Return a loaded value as an array of real numbers, with at least one dimension."""
    try:
        array = np.atleast_1d(np.asarray(value))
    except ValueError:
        array = np.array([None])
    if array.dtype.kind not in "iufb":
        raise source.error(f"{what} is not an array of real numbers", "Save it as one")
    return array


def vector(source: Source, value: Any, what: str) -> np.ndarray:
    """Return a loaded row or column as float64."""
    array = numbers(source, value, what)
    if array.size != max(array.shape) and array.size:
        raise source.error(f"{what} has shape {array.shape}", "Save it as one row or column")
    return array.astype(float).ravel()


def strings(value: Any) -> list[str]:
    """Return a loaded cell array or character matrix as a list of texts."""
    items = np.ravel(np.array(value, dtype=object))
    return [str(item).strip(" \0") if np.size(item) else "" for item in items]


def rows(table: Any) -> list[dict[str, Any]]:
    """Return a loaded array or cell of structures as a list of dictionaries."""
    if isinstance(table, dict):
        # MAT 7.3 gives an array of structures as one list for each field.
        lengths = {len(column) if isinstance(column, list) else None for column in table.values()}
        if len(lengths) != 1 or None in lengths:
            return [table]
        return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
    if isinstance(table, list) or (isinstance(table, np.ndarray) and table.dtype == object):
        return [row for row in table if isinstance(row, dict)]
    return []


def member(source: Source, structure: Any, name: str) -> Any:
    """Return the field that a dotted name such as "mrk.pos" ends in."""
    field = name.rpartition(".")[2]
    if not isinstance(structure, dict) or field not in structure:
        raise source.error(f"{name} is missing", "Save the file with it, or download it again")
    return structure[field]
