"""MATLAB files. SciPy and pymatreader parse them, once their structure has been checked.

The check is there because SciPy allocates whatever a header asks for, and can crash the
process on a damaged element.
"""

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
from bcidash.datasets.formats.source import Source

_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE = 1, 2, 3, 4, 5
_NUMERIC = range(6, 16)
_COMPLEX = 0x800
_DTYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8"}
_DTYPES |= {13: "u8", 16: "u1", 17: "u2", 18: "u4"}
_PEEK = 4096
#: Integer signals larger than this stay on disk.
DISK_BYTES = 64 * 2**20
Element = tuple[int, memoryview]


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
        self._count = 0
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
                inflater = zlib.decompressobj()
                element = inflater.decompress(element[8:], variable.unpacked + 8)
                if not inflater.eof:
                    raise ValueError("the stream and its header disagree")
            self._check(memoryview(element)[8:], 0)
            with warnings.catch_warnings(action="ignore"):
                stream = io.BytesIO(self._header[:116] + bytes(8) + self._header[124:] + element)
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
        if start + 8 + length > size:
            raise ValueError("the variable runs past the end")
        stored, compressed = 8 + length, kind == _COMPRESSED
        if compressed:
            head = zlib.decompressobj().decompress(head[8:stored], _PEEK)
            kind, length = struct.unpack_from(self._order + "II", head)
        if kind != _MATRIX:
            raise ValueError("not a matrix")
        view = memoryview(head)
        (_, flags), at = self._element(view, 8)
        bits = struct.unpack_from(self._order + "I", flags)[0]
        if bits & 0xFF > 15:  # a MATLAB object, laid out in its own way
            return "", _Variable((), start, stored, 8 + length, compressed, None)
        (_, dims), at = self._element(view, at)
        (_, name), at = self._element(view, at)
        shape = tuple(np.frombuffer(dims, self._order + "u4").tolist())
        values = None
        if bits & 0xFF in _NUMERIC and not bits & _COMPLEX and not compressed and length > _PEEK:
            kind, n_bytes = struct.unpack_from(self._order + "II", head, at)
            dtype = np.dtype(self._order + _DTYPES[kind])
            if n_bytes != math.prod(shape) * dtype.itemsize or at + 8 + n_bytes > stored:
                raise ValueError("shape and size disagree")
            values = dtype, start + at + 8
        variable = _Variable(shape, start, stored, 8 + length, compressed, values)
        return bytes(name).decode("latin-1"), variable

    def _element(self, view: memoryview, at: int) -> tuple[Element, int]:
        kind, length = struct.unpack_from(self._order + "II", view, at)
        if 0 < kind >> 16 <= 4:  # the short form: up to four bytes within the tag
            return (kind & 0xFFFF, view[at + 4 : at + 4 + (kind >> 16)]), at + 8
        if at + 8 + length > len(view):
            raise ValueError("the element runs past its parent")
        return (kind, view[at + 8 : at + 8 + length]), at + 8 + length + -length % 8

    def _check(self, view: memoryview, depth: int) -> None:
        """Raise unless this matrix holds exactly what its header promises, at every depth."""
        parts, at = [], 0
        while at < len(view):
            part, at = self._element(view, at)
            parts.append(part)
            self._count += 1
            if depth > limits.MAT_DEPTH or self._count > limits.MAT_ELEMENTS:
                raise ValueError("too deep or too many parts")
        if not parts:
            return
        bits = struct.unpack(self._order + "II", parts[0][1])[0]
        dims = np.frombuffer(parts[1][1], self._order + "u4").tolist()
        cls, count, body = bits & 0xFF, math.prod(dims), parts[3:]
        if cls in (_CELL, _STRUCT, _OBJECT):
            body = body[1:] if cls == _OBJECT else body
            n_fields = 1
            if cls != _CELL:
                n_fields = len(body[1][1]) // struct.unpack(self._order + "I", body[0][1])[0]
                body = body[2:]
            sound = len(body) == count * n_fields and count <= limits.MAT_ELEMENTS
            for kind, child in body:
                sound &= kind == _MATRIX
                self._check(child, depth + 1)
        else:
            sizes = [len(data) // np.dtype(_DTYPES[kind]).itemsize for kind, data in body]
            n_parts = (3 if cls == _SPARSE else 1) + bool(bits & _COMPLEX)
            sound = len(sizes) == n_parts and (
                cls == _SPARSE
                or (cls == _CHAR and count <= max(sizes[0], _PEEK))
                or (cls in _NUMERIC and set(sizes) == {count})
            )
        if not sound or len(dims) < 2:
            raise ValueError("shape and content disagree")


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
