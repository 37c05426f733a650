"""MATLAB files. SciPy and pymatreader parse them, once their structure has been checked."""

import io
import math
import struct
import warnings
import zlib
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from bcidash._errors import DataError
from bcidash._samples import DiskSamples, file_stamp
from bcidash.datasets.formats import limits, mat73
from bcidash.datasets.formats.mat_elements import (
    COMPLEX,
    COMPRESSED,
    DTYPES,
    MATRIX,
    NUMERIC,
    Reader,
)
from bcidash.datasets.formats.source import Source

_PEEK = 4096
#: Integer signals larger than this stay on disk.
DISK_BYTES = 64 * 2**20


@dataclass(frozen=True)
class _Variable:
    shape: tuple[int, ...]
    start: int
    stored: int
    unpacked: int
    compressed: bool
    #: Type and file offset of the values of a plain, real, uncompressed array.
    values: tuple[np.dtype, int] | None


class MatFile:
    """The variables of a MAT file of level 5 or 7.3, loaded by name."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._header = source.head(128)
        if self._header[126:] not in (b"IM", b"MI"):
            raise self._damaged()
        self._order = "<" if self._header[126:] == b"IM" else ">"
        self._is_hdf5 = self._header[124:] in (b"\0\2IM", b"\2\0MI")
        self._variables = {} if self._is_hdf5 else self._scan()
        self.shapes: dict[str, tuple[int, ...]] = (
            mat73.shapes(source)
            if self._is_hdf5
            else {name: variable.shape for name, variable in self._variables.items()}
        )

    def __contains__(self, name: str) -> bool:
        return name in self.shapes

    def __getitem__(self, name: str) -> Any:
        """A variable, squeezed; structs become dicts."""
        if name not in self:
            found = ", ".join(list(self.shapes)[:10]) or "nothing"
            raise self.source.error(f"the variable {name} is missing (it holds {found})")
        if self._is_hdf5:
            return mat73.load(self.source, name)
        import scipy.io

        variable = self._variables[name]
        with self.source.open() as file:
            file.seek(variable.start)
            element = file.read(variable.stored)
        try:
            if variable.compressed:
                # Some programs leave out the stream's end marker. Its length is checked below.
                inflater = zlib.decompressobj()
                element = inflater.decompress(element[8:], variable.unpacked + 8)
                if len(element) > variable.unpacked:
                    raise ValueError("the stream and its header disagree")
            pieces = Reader(memoryview(element), self._order).matrix()
            stream = io.BytesIO(
                b"".join([self._header[:116], bytes(8), self._header[124:], *pieces])
            )
            del element, pieces
            with warnings.catch_warnings(action="ignore"):
                return scipy.io.loadmat(stream, simplify_cells=True)[name]
        except Exception as error:  # SciPy has no error type of its own for bad content
            raise self._damaged(name) from error

    def on_disk(self, name: str) -> DiskSamples | None:
        """A large integer (n_samples, n_channels) matrix, transposed, without reading it."""
        variable = self._variables.get(name)
        if not variable or not variable.values or self.source.member or len(variable.shape) != 2:
            return None
        (dtype, offset), (rows, columns) = variable.values, variable.shape
        if dtype.kind == "f" or variable.stored < DISK_BYTES:
            return None
        path = self.source.path
        return DiskSamples(path, offset, dtype, (columns, rows), file_stamp(path))

    def _damaged(self, name: str = "") -> DataError:
        return self.source.error(f"the MAT file is cut short or damaged{name and f' in {name}'}")

    def _scan(self) -> dict[str, _Variable]:
        variables, size, position, total = dict[str, _Variable](), self.source.size, 128, 0
        with self.source.open() as file:
            for _ in range(limits.MAT_ELEMENTS):
                if position >= size:
                    return variables
                try:
                    name, variable = self._peek(file, position, size)
                except (ValueError, IndexError, KeyError, struct.error, zlib.error) as error:
                    raise self._damaged() from error
                total += variable.unpacked
                if total > limits.UNPACKED_BYTES:
                    limit = limits.size_text(limits.UNPACKED_BYTES)
                    cause = f"unpacked, it is over the limit of {limit}"
                    raise self.source.error(cause, "Save the recording's variables alone")
                variables[name] = variable
                position += variable.stored
        raise self._damaged()

    def _peek(self, file: IO[bytes], start: int, size: int) -> tuple[str, _Variable]:
        """Read a top-level variable's header alone."""
        file.seek(start)
        head = file.read(_PEEK)
        kind, length = struct.unpack_from(self._order + "II", head)
        stored, compressed = 8 + length, kind == COMPRESSED
        if compressed:
            head = zlib.decompressobj().decompress(head[8:stored], _PEEK)
        reader = Reader(memoryview(head), self._order)
        kind, length = reader.tag()
        if kind != MATRIX:
            raise ValueError("not a matrix")
        bits = reader.numbers(reader.element())[0]
        cls = bits & 0xFF
        if not compressed and cls < NUMERIC.start and not self._begins(file, start + stored, size):
            stored = self._true_length(file, start, stored)
        if start + stored > size:
            raise ValueError("the variable runs past the end")
        if cls >= NUMERIC.stop:  # a MATLAB object, laid out in its own way
            return "", _Variable((), start, stored, 8 + length, compressed, None)
        shape, name = tuple(reader.numbers(reader.element())), bytes(reader.element()[1])
        values = None
        if cls in NUMERIC and not bits & COMPLEX and not compressed and length > _PEEK:
            kind, n_bytes = reader.tag()
            dtype = np.dtype(self._order + DTYPES[kind])
            if n_bytes != math.prod(shape) * dtype.itemsize or reader.at + n_bytes > stored:
                raise ValueError("shape and size disagree")
            values = dtype, start + reader.at
        return name.decode("latin-1"), _Variable(
            shape, start, stored, 8 + length, compressed, values
        )

    def _begins(self, file: IO[bytes], at: int, size: int) -> bool:
        """Whether another variable, or the end of the file, is here."""
        file.seek(at)
        tags = [struct.pack(self._order + "I", kind) for kind in (MATRIX, COMPRESSED)]
        return at == size or file.read(4) in tags

    def _true_length(self, file: IO[bytes], start: int, claimed: int) -> int:
        """Octave overstates the length of a variable that holds a short character matrix."""
        file.seek(start)
        reader = Reader(memoryview(file.read(min(claimed, limits.UNPACKED_BYTES))), self._order)
        reader.matrix()
        return reader.at


def numbers(source: Source, value: Any, what: str) -> np.ndarray:
    """A loaded value as an array of real numbers, of at least one dimension."""
    try:
        array = np.atleast_1d(np.asarray(value))
    except ValueError:
        array = np.array([None])
    if array.dtype.kind not in "iufb":
        raise source.error(f"{what} is not an array of real numbers", "Save it as one")
    return array


def vector(source: Source, value: Any, what: str) -> np.ndarray:
    """A loaded row or column as float64."""
    array = numbers(source, value, what)
    if array.size != max(array.shape) and array.size:
        raise source.error(f"{what} has shape {array.shape}", "Save it as one row or column")
    return array.astype(float).ravel()


def strings(value: Any) -> list[str]:
    """A loaded cell array or character matrix as a list."""
    return [str(item).strip(" \0") for item in np.ravel(np.array(value, dtype=object))]


def member(source: Source, struct_: Any, name: str) -> Any:
    """The field that a dotted name such as "mrk.pos" ends in."""
    field = name.rpartition(".")[2]
    if not isinstance(struct_, dict) or field not in struct_:
        raise source.error(f"{name} is missing", "Save the file with it, or download it again")
    return struct_[field]
