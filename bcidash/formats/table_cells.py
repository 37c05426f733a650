"""The cells of a CSV, TSV or similar file, as columns of numbers and words."""

import itertools
import re
import sys
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from bcidash.core.errors import DataError, plural
from bcidash.formats import limits, text
from bcidash.formats.content import marker_name
from bcidash.formats.source import Source
from bcidash.formats.table_layout import (
    MISSING,
    NUMBER,
    ROW_NUMBERS,
    Layout,
    split_line,
    without_blank_end,
)

#: So many cells are converted to numbers at a time.
_BLOCK_CELLS = 30_000


@dataclass(frozen=True)
class Column:
    #: Empty if the table has no header.
    name: str
    unit: str
    #: NaN where a cell is empty or holds text.
    numbers: np.ndarray
    #: The text of each cell that holds no number, and "" elsewhere. None if there is no text.
    words: np.ndarray | None

    @property
    def is_numeric(self) -> bool:
        """Whether it holds more numbers than text."""
        n_words = 0 if self.words is None else np.count_nonzero(self.words != "")
        return bool(np.count_nonzero(~np.isnan(self.numbers)) > n_words)

    def labels(self) -> np.ndarray:
        """Return each cell as text, with "1" for 1.0 and "" for an empty cell."""
        values, inverse = np.unique(self.numbers, return_inverse=True)
        names = ["" if np.isnan(value) else marker_name(value) for value in values.tolist()]
        labels = np.array(names, object)[inverse]
        return labels if self.words is None else labels + self.words


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    preamble: list[str]
    #: The number of each row's line in the file.
    line_numbers: np.ndarray
    #: The rows above which the header is repeated, as when files were pasted together.
    restarts: list[int]

    @property
    def has_header(self) -> bool:
        return any(column.name not in ("", ROW_NUMBERS) for column in self.columns)

    def cell_error(self, source: Source, index: int, row: int, expected: str) -> DataError:
        """Return the error for a cell whose text is not what its column should hold."""
        column = self.columns[index]
        assert column.words is not None
        return source.error(
            f"line {self.line_numbers[row]} holds {column.words[row][:20]!r} in column "
            f"{column.name or index + 1}, which is not {expected}",
            "Correct that cell, empty it if the value is missing, or delete the line",
        )


def read_columns(
    source: Source, layout: Layout, notes: list[str], most_rows: int | None = None
) -> Table:
    """Read the whole table; or its first `most_rows` rows, without any of the wrong width."""
    numbers: list[list[np.ndarray]] = [[] for _ in range(layout.width)]
    words: list[dict[int, np.ndarray]] = [{} for _ in range(layout.width)]
    line_numbers = []
    restarts: list[int] = []
    n_rows = 0
    all_rows = _rows(source, layout, restarts, notes, strict=most_rows is None)
    with closing(all_rows):
        rows = itertools.islice(all_rows, most_rows)
        while block := list(itertools.islice(rows, _BLOCK_CELLS // layout.width + 1)):
            limits.check_signal(source, 1, layout.width * (n_rows + len(block)))
            line_numbers.append(np.array([number for number, _ in block]))
            for index, cells in enumerate(zip(*(row for _, row in block), strict=True)):
                block_numbers, block_words = _convert(cells, layout.decimal_marks[index])
                numbers[index].append(block_numbers)
                if block_words is not None:
                    words[index][n_rows] = block_words
            n_rows += len(block)
    if not n_rows:
        raise source.error("its table has no rows", "Export it again")

    columns = []
    for index in range(layout.width):
        name = layout.names[index] if index < len(layout.names) else ""
        unit = layout.units[index] if index < len(layout.units) else ""
        column_numbers = np.concatenate(numbers[index])
        numbers[index].clear()
        columns.append(Column(name, unit, column_numbers, _join_words(words[index], n_rows)))
    return Table(columns, layout.preamble, np.concatenate(line_numbers), restarts)


def _rows(
    source: Source, layout: Layout, restarts: list[int], notes: list[str], *, strict: bool
) -> Generator[tuple[int, list[str]], None, None]:
    """Yield each row's line number and cells, all of one width."""
    n_rows = 0
    short_row = None
    for number, line in text.all_lines(source):
        if number < layout.first_line or text.is_comment(line):
            continue
        if short_row is not None:
            raise short_row
        cells = split_line(line, layout.delimiter)
        if _repeats_header(cells, layout.names):
            restarts.append(n_rows)
            continue
        if len(cells) != layout.width:
            n_cells = len(without_blank_end(cells))
            if n_cells > layout.width or len(cells) < layout.fewest_cells:
                if not strict:
                    continue
                short_row = source.error(
                    f"line {number} has {plural(n_cells, 'cell')}, "
                    f"but the table has {layout.width} columns",
                    "Correct or delete that line",
                )
                if n_cells > layout.width:
                    raise short_row
                continue
            cells = (cells + [""] * layout.width)[: layout.width]
        n_rows += 1
        yield number, cells
    if short_row is not None:
        notes.append("The last line of the table is incomplete and is left out.")


def _repeats_header(cells: list[str], names: list[str]) -> bool:
    if len(cells) < 2 or len(names) < 2 or not names[1] or cells[1].strip() != names[1]:
        return False
    return [cell.strip() for cell in cells[1 : len(names)]] == names[1:]


def _convert(cells: tuple[str, ...], decimal_mark: str) -> tuple[np.ndarray, np.ndarray | None]:
    """Return the numbers and the words of one column's cells."""
    joined = "\n".join(cells)
    if "_" not in joined and (decimal_mark == "." or "." not in joined):
        try:
            plain = cells if decimal_mark == "." else joined.replace(",", ".").split("\n")
            return np.fromiter(map(float, plain), float, len(cells)), None
        except ValueError:
            pass
    meanings = {cell: _meaning(cell.strip().strip("\0"), decimal_mark) for cell in set(cells)}
    numbers = np.array([meanings[cell][0] for cell in cells])
    if not any(word for _, word in meanings.values()):
        return numbers, None
    return numbers, np.array([meanings[cell][1] for cell in cells], object)


def _meaning(cell: str, decimal_mark: str) -> tuple[float, str]:
    """Return a cell's number and "", or NaN and its text."""
    if cell.lower() in MISSING:
        return np.nan, ""
    if NUMBER.fullmatch(cell):
        whole, mark, fraction = cell.partition(decimal_mark)
        if re.fullmatch(r"[-+]?[1-9]\d{0,2}([.,' ]\d{3})+", whole):  # grouped thousands
            whole = re.sub("[.,' ]", "", whole)
        try:
            if "." not in whole:
                return float(f"{whole}.{fraction}" if mark else whole), ""
        except ValueError:
            pass
    return np.nan, sys.intern(cell)


def _join_words(blocks: dict[int, np.ndarray], n_rows: int) -> np.ndarray | None:
    """Return a column's words, from those of the blocks that have any, by their first row."""
    if not blocks:
        return None
    words = np.full(n_rows, "", object)
    for start, block in blocks.items():
        words[start : start + len(block)] = block
    return words
