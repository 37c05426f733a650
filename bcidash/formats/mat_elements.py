"""The elements of a MAT file of level 5: checked, and written again so that SciPy can read them.

SciPy allocates whatever a header asks for, and can crash the process on a damaged element. It also
fails on two habits of Octave: a character matrix of three or four bytes claims four bytes more than
it takes, and one with accents counts bytes instead of characters.
"""

import math
import struct
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bcidash.formats import limits

# Kinds of element.
MATRIX = 14
COMPRESSED = 15
_INT32 = 5
_UTF8 = 16
#: The NumPy type of each kind of element that holds numbers or characters.
DTYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8"}
DTYPES |= {13: "u8", 16: "u1", 17: "u2", 18: "u4"}
_ITEM_BYTES = {kind: np.dtype(dtype).itemsize for kind, dtype in DTYPES.items()}

# Classes of matrix. Those after the numeric ones are function handles and MATLAB's objects.
_CELL = 1
_STRUCT = 2
_OLD_OBJECT = 3
_CHAR = 4
_SPARSE = 5
NUMERIC = range(6, 16)
#: The flag of a matrix that has an imaginary part.
COMPLEX = 0x800
#: For each class that holds other matrices, the number of elements that name its class and fields.
_NAMING_ELEMENTS = {_CELL: 0, _STRUCT: 2, _OLD_OBJECT: 3}
#: A text without content may still claim this many characters.
_MOST_BLANKS = 4096

Bytes = bytes | memoryview


class Element(NamedTuple):
    kind: int
    data: Bytes


class OverLimitError(ValueError):
    """A variable is sound as far as it was read, but larger than the limit in the message."""


@dataclass
class ElementReader:
    """Reads on from `position`. Damage raises ValueError, KeyError or struct.error."""

    view: memoryview
    #: The byte order, "<" or ">".
    order: str
    position: int = 0
    n_matrices: int = 0

    def tag(self) -> tuple[int, int]:
        """Return the kind and the length of the next element."""
        self.position += 8
        return struct.unpack_from(self.order + "II", self.view, self.position - 8)

    def element(self) -> Element:
        kind, length = self.tag()
        if 0 < kind >> 16 <= 4:  # the short form, with up to four bytes within the tag
            return Element(kind & 0xFFFF, self.view[self.position - 4 :][: kind >> 16])
        data = self.view[self.position : self.position + length]
        if len(data) < length:
            raise ValueError("the element runs past the end")
        self.position += length + -length % 8
        return Element(kind, data)

    def integers(self, element: Element) -> tuple[int, ...]:
        return struct.unpack(f"{self.order}{len(element.data) // 4}I", element.data)

    def field_names(self) -> set[str]:
        """Return the fields of the next matrix, if it is a structure or a cell of structures."""
        for _ in range(2):
            self.tag()
            matrix_class = self.integers(self.element())[0] & 0xFF
            self.element()  # the dimensions
            self.element()  # the name
            if matrix_class != _CELL:
                break
        if matrix_class != _STRUCT:
            return set()
        (width,) = self.integers(self.element())
        names = bytes(self.element().data).decode("latin-1")
        return {names[i : i + width].partition("\0")[0] for i in range(0, len(names), width)}

    def matrix(self, depth: int = 0) -> list[Bytes]:
        """Return the next matrix in pieces, after checking that it holds what its header says."""
        self.n_matrices += 1
        if depth > limits.MAT_DEPTH:
            raise OverLimitError(f"{limits.MAT_DEPTH} levels of nesting")
        if self.n_matrices > limits.MAT_ELEMENTS:
            raise OverLimitError(f"{limits.MAT_ELEMENTS:,} arrays in one variable")
        kind, claimed = self.tag()
        start = self.position
        if kind != MATRIX:
            raise ValueError("not a matrix")
        pieces = self._content(depth, start + claimed) if claimed else []
        if not -8 < claimed - (self.position - start) <= 4 * self.n_matrices:
            raise ValueError("length and content disagree")
        return [struct.pack(self.order + "II", MATRIX, sum(map(len, pieces))), *pieces]

    def _content(self, depth: int, claimed_end: int) -> list[Bytes]:
        flags = self.element()
        bits, _ = self.integers(flags)
        matrix_class = bits & 0xFF
        if matrix_class >= NUMERIC.stop:
            # No reader needs a function handle or an object, so it is left empty.
            self.position = min(claimed_end, len(self.view))
            return []
        dimensions = self.element()
        name = self.element()
        shape = self.integers(dimensions)
        if len(shape) < 2:
            raise ValueError("a matrix has at least two dimensions")
        count = math.prod(shape)

        children: list[Bytes] = []
        if matrix_class in _NAMING_ELEMENTS:
            body = [self.element() for _ in range(_NAMING_ELEMENTS[matrix_class])]
            n_fields = len(body[-1].data) // max(*self.integers(body[-2]), 1) if body else 1
            if not n_fields and count > limits.MAT_ELEMENTS:
                raise ValueError("too many structures without any field")
            for _ in range(count * n_fields):
                children += self.matrix(depth + 1)
        else:
            body = self._values(matrix_class, bool(bits & COMPLEX), count)
            kind, data = body[0]
            if (matrix_class, kind, len(shape), len(data)) == (_CHAR, _UTF8, 2, count):
                dimensions, body[0] = self._in_characters(dimensions, data, shape)
        parts = (flags, dimensions, name, *body)
        return [piece for part in parts for piece in self._packed(part)] + children

    def _values(self, matrix_class: int, is_complex: bool, count: int) -> list[Element]:
        """Return the elements that hold the `count` numbers or characters of a matrix."""
        n_parts = (3 if matrix_class == _SPARSE else 1) + is_complex
        parts = [self.element() for _ in range(n_parts)]
        sizes = [len(data) // _ITEM_BYTES[kind] for kind, data in parts]
        is_sound = (
            matrix_class == _SPARSE
            or (matrix_class == _CHAR and count <= max(sizes[0], _MOST_BLANKS))
            or (matrix_class in NUMERIC and set(sizes) == {count})
        )
        if not is_sound:
            raise ValueError("shape and content disagree")
        return parts

    def _in_characters(
        self, dimensions: Element, data: Bytes, shape: tuple[int, ...]
    ) -> tuple[Element, Element]:
        """Return the dimensions and content of a text that is stored with one byte in each cell."""
        if len(data) and bytes(data).isascii():
            return dimensions, Element(_UTF8, data)
        cells = np.frombuffer(data, "u1").reshape(shape, order="F")
        rows = [row.tobytes().decode(errors="replace") for row in cells] if cells.size else []
        width = max(map(len, rows), default=0)
        columns = zip(*(row.ljust(width) for row in rows), strict=True)
        text = "".join(map("".join, columns))
        new_shape = struct.pack(self.order + "II", len(rows), width)
        return Element(_INT32, new_shape), Element(_UTF8, text.encode())

    def _packed(self, element: Element) -> list[Bytes]:
        """Return an element as it is stored: its tag, its data and its padding."""
        kind, data = element
        if 0 < len(data) <= 4:
            return [struct.pack(self.order + "I4s", len(data) << 16 | kind, bytes(data))]
        return [struct.pack(self.order + "II", kind, len(data)), data, bytes(-len(data) % 8)]
