"""The elements of a MAT file of level 5: checked, and written again as SciPy can read them.

SciPy allocates whatever a header asks for, and can crash the process on a damaged element. It also
stumbles over two habits of Octave's: a character matrix of three or four bytes claims four bytes
more than it takes, and one with accents counts bytes for characters.
"""

import math
import struct
from dataclasses import dataclass

import numpy as np

from bcidash.datasets.formats import limits

MATRIX, COMPRESSED = 14, 15
NUMERIC = range(6, 16)
COMPLEX = 0x800
DTYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8"}
DTYPES |= {13: "u8", 16: "u1", 17: "u2", 18: "u4"}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE = 1, 2, 3, 4, 5
_INT32, _UTF8 = 5, 16
#: A text without content may still claim this many characters.
_BLANKS = 4096
Bytes = bytes | memoryview
Element = tuple[int, Bytes]


@dataclass
class Reader:
    """Reads on from `at`. Whatever is unsound raises ValueError, KeyError or struct.error."""

    view: memoryview
    #: "<" or ">".
    order: str
    at: int = 0
    n_matrices: int = 0

    def tag(self) -> tuple[int, int]:
        self.at += 8
        return struct.unpack_from(self.order + "II", self.view, self.at - 8)

    def element(self) -> Element:
        kind, length = self.tag()
        if 0 < kind >> 16 <= 4:  # the short form: up to four bytes within the tag
            return kind & 0xFFFF, self.view[self.at - 4 :][: kind >> 16]
        data = self.view[self.at :][:length]
        if len(data) < length:
            raise ValueError("the element runs past the end")
        self.at += length + -length % 8
        return kind, data

    def numbers(self, element: Element) -> list[int]:
        return np.frombuffer(element[1], self.order + "u4").tolist()

    def matrix(self, depth: int = 0) -> list[Bytes]:
        """The pieces of a matrix that holds exactly what its header promises, at every depth."""
        self.n_matrices += 1
        if depth > limits.MAT_DEPTH or self.n_matrices > limits.MAT_ELEMENTS:
            raise ValueError("too deep or too many parts")
        kind, claimed = self.tag()
        start = self.at
        if kind != MATRIX:
            raise ValueError("not a matrix")
        pieces = self._content(depth) if claimed else []
        if not -8 < claimed - (self.at - start) <= 4 * self.n_matrices:
            raise ValueError("length and content disagree")
        return [struct.pack(self.order + "II", MATRIX, sum(map(len, pieces))), *pieces]

    def _content(self, depth: int) -> list[Bytes]:
        flags, dims, name = self.element(), self.element(), self.element()
        (bits, _), shape = self.numbers(flags), self.numbers(dims)
        cls, count = bits & 0xFF, math.prod(shape)
        if len(shape) < 2:
            raise ValueError("a matrix has two dimensions")
        children: list[Bytes] = []
        if cls in (_CELL, _STRUCT, _OBJECT):
            body = [self.element() for _ in range({_CELL: 0, _STRUCT: 2, _OBJECT: 3}[cls])]
            n_fields = len(body[-1][1]) // max(*self.numbers(body[-2]), 1) if body else 1
            sound = count <= limits.MAT_ELEMENTS
            for _ in range(count * n_fields):
                children += self.matrix(depth + 1)
        else:
            n_parts = (3 if cls == _SPARSE else 1) + bool(bits & COMPLEX)
            body = [self.element() for _ in range(n_parts)]
            sizes = [len(data) // np.dtype(DTYPES[kind]).itemsize for kind, data in body]
            sound = (
                cls == _SPARSE
                or (cls == _CHAR and count <= max(sizes[0], _BLANKS))
                or (cls in NUMERIC and set(sizes) == {count})
            )
            if cls == _CHAR and body[0][0] == _UTF8 and len(shape) == 2 and sizes == [count]:
                dims, body[0] = self._in_characters(body[0][1], shape)
        if not sound:
            raise ValueError("shape and content disagree")
        return [p for part in (flags, dims, name, *body) for p in self._packed(part)] + children

    def _in_characters(self, data: Bytes, shape: list[int]) -> tuple[Element, Element]:
        """The dimensions and content of a text that is stored a byte to each cell."""
        cells = np.frombuffer(data, "u1").reshape(shape, order="F")
        rows = [row.tobytes().decode(errors="replace") for row in cells] if cells.size else []
        width = max(map(len, rows), default=0)
        columns = zip(*(row.ljust(width) for row in rows), strict=True)
        dims = struct.pack(self.order + "II", len(rows), width)
        return (_INT32, dims), (_UTF8, "".join(map("".join, columns)).encode())

    def _packed(self, element: Element) -> list[Bytes]:
        kind, data = element
        if 0 < len(data) <= 4:
            return [struct.pack(self.order + "I4s", len(data) << 16 | kind, bytes(data))]
        return [struct.pack(self.order + "II", kind, len(data)), data, bytes(-len(data) % 8)]
