"""The layout of a CSV, TSV or similar file: its delimiter, its header and its decimal marks."""

import csv
import itertools
import re
from contextlib import closing
from dataclasses import dataclass
from statistics import median_high

from bcidash.core.electrodes import electrode
from bcidash.formats import limits, text
from bcidash.formats.source import Source

#: The layout is worked out from so many lines at the top, or from so many characters.
_SAMPLE_LINES = 300
_SAMPLE_CHARACTERS = 2**23
#: In order of preference, because a comma may also be a decimal mark. None is any white space.
_DELIMITERS = ("\t", ";", "|", ",", None)

NUMBER = re.compile(r"[-+]?(\d+([.,' ]\d+)*[.,]?|[.,]\d+)(e[-+]?\d+)?|[-+]?inf", re.IGNORECASE)
MISSING = {"", "nan", "-nan", "na", "n/a", "null", "none"}
_UNIT = re.compile(r"(?i)[(\[]?([µμumn]?V|[µμumn]?s|sec|Hz|g|%|-|deg/s|a\.u\.)?[)\]]?")
_SPREADSHEET_SIGNS = str.maketrans({"−": "-", "\xa0": " ", "\u202f": " ", "’": "'", "\ufeff": ""})
#: The name that is given to the row numbers of pandas and R, which have none in the file.
ROW_NUMBERS = "index"
#: The header is among so many lines above the values.
_HEADER_LINES = 5


@dataclass(frozen=True)
class Layout:
    delimiter: str | None
    #: The lines above the table, such as a title and comments.
    preamble: list[str]
    #: The cells of the header and of a row of units below it. Each is empty if there is none.
    names: list[str]
    units: list[str]
    #: The number of the first line of values.
    first_line: int
    #: The number of columns, and how many cells a row has at least.
    width: int
    fewest_cells: int
    #: The decimal mark of each column.
    decimal_marks: list[str]


def find_layout(source: Source) -> Layout | None:
    """Work out the layout from the top of the file. Return None if it is no table of numbers."""
    lines = _top_lines(source)
    # The second half of these lines lies below any title and header.
    body = [line for _, line in lines[len(lines) // 2 :] if not text.is_comment(line)]
    delimiter = max(_DELIMITERS, key=lambda one: _count_numbers(body[-5:], one))
    if not _count_numbers(body[-5:], delimiter):
        return None
    rows = [split_line(line, delimiter) for line in body]
    n_cells = median_high(map(len, rows))
    n_filled = median_high(len(without_blank_end(row)) for row in rows)
    if n_cells > 2 * limits.CHANNELS:
        return None
    columns = list(itertools.zip_longest(*(row[:n_cells] for row in rows), fillvalue=""))
    numeric = [index for index, cells in enumerate(columns) if _are_mostly_numbers(cells)]
    first = _first_row_of_values(lines, delimiter, numeric)
    if first is None:
        return None

    names, units, first = _find_header(lines, first, delimiter, numeric)
    if names and len(names) == n_filled - 1 and _counts_rows(columns[0], names[0]):
        names = [ROW_NUMBERS, *names]
    if names and n_filled > len(names) + 1:
        raise source.error(
            f"its header has {len(names)} names, but its rows have {n_filled} cells",
            "Name every column. If the numbers have decimal commas, separate them by semicolons",
        )
    width = max(len(names), n_filled) if names else n_cells
    return Layout(
        delimiter=delimiter,
        preamble=[line for _, line in lines[:first]],
        names=names,
        units=units,
        first_line=lines[min(first, len(lines) - 1)][0],
        width=width,
        fewest_cells=n_filled,
        decimal_marks=_decimal_marks(source, columns[:width], width),
    )


def _top_lines(source: Source) -> list[text.Line]:
    lines = []
    n_characters = 0
    with closing(text.all_lines(source)) as stream:
        for number, line in itertools.islice(stream, _SAMPLE_LINES):
            lines.append((number, line))
            n_characters += len(line)
            if n_characters > _SAMPLE_CHARACTERS:
                break
    return lines


def split_line(line: str, delimiter: str | None) -> list[str]:
    """Return the cells of a line, with a spreadsheet's typographic signs made plain."""
    if not line.isascii():
        line = line.translate(_SPREADSHEET_SIGNS)
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
    except csv.Error:  # a cell that is too long for the csv module
        return line.split(delimiter)


def _is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell.strip()))


def _count_numbers(lines: list[str], delimiter: str | None) -> int:
    return sum(_is_number(cell) for line in lines for cell in split_line(line, delimiter))


def without_blank_end(cells: list[str]) -> list[str]:
    n_cells = len(cells)
    while n_cells and not cells[n_cells - 1].strip():
        n_cells -= 1
    return cells[:n_cells]


def _are_mostly_numbers(cells: tuple[str, ...]) -> bool:
    some_cells = cells[:: len(cells) // 20 + 1]
    return 2 * sum(map(_is_number, some_cells)) > len(some_cells)


def _count_kinds(cells: list[str], numeric: list[int]) -> tuple[int, int]:
    """Return how many numbers and how many words a row has in the `numeric` columns."""
    cells = [cells[index].strip() for index in numeric if index < len(cells)]
    filled = [cell for cell in cells if cell.lower() not in MISSING and cell[0] != "#"]
    n_numbers = sum(map(_is_number, filled))
    return n_numbers, len(filled) - n_numbers


def _first_row_of_values(
    lines: list[text.Line], delimiter: str | None, numeric: list[int]
) -> int | None:
    """Return the index of the first line that cannot be a title or a header.

    A header may number its channels, but it also has words, and it has no fractions.
    """
    for index, (_, line) in enumerate(lines):
        cells = split_line(line, delimiter)
        n_numbers, n_words = _count_kinds(cells, numeric)
        if 2 * n_numbers <= len(numeric) or text.is_comment(line):
            continue
        has_fraction = any(_is_number(cell) and not cell.strip().isdecimal() for cell in cells)
        if has_fraction or not n_words:
            return index
    return None


def _find_header(
    lines: list[text.Line], first: int, delimiter: str | None, numeric: list[int]
) -> tuple[list[str], list[str], int]:
    """Return the names and units of the columns, and the index of the first line of values.

    That is `first`, unless the values begin with faulty rows or the header is only numbers.
    """
    above = {}
    for index in range(max(first - _HEADER_LINES, 0), first):
        line = lines[index][1]
        bare = line.lstrip(" ").lstrip("#%") if text.is_comment(line) else line
        above[index] = without_blank_end([cell.strip() for cell in split_line(bare, delimiter)])
    headers = [
        index
        for index, cells in above.items()
        if _may_be_header(cells, numeric, text.is_comment(lines[index][1]))
    ]
    if not headers:
        cells = without_blank_end(split_line(lines[first][1], delimiter))
        if _counts_columns(cells):
            return ["" if cell else ROW_NUMBERS for cell in cells], [], first + 1
        return [], [], first

    # The one with the most words, and of equal ones the nearest to the values.
    header = max(reversed(headers), key=lambda index: _count_kinds(above[index], numeric)[1])
    names = [above[header][0] or ROW_NUMBERS, *above[header][1:]]
    units: list[str] = []
    for index in range(header + 1, first):
        if _are_units(above[index]):
            units = [cell.strip("()[]") for cell in above[index]]
        elif _count_kinds(above[index], numeric)[0] and not text.is_comment(lines[index][1]):
            return names, units, index
    return names, units, first


def _are_units(cells: list[str]) -> bool:
    return all(map(_UNIT.fullmatch, cells))


def _may_be_header(cells: list[str], numeric: list[int], is_comment: bool) -> bool:
    if _are_units(cells):
        return False
    if is_comment and (any("=" in cell for cell in cells) or len(cells) > numeric[-1] + 4):
        return False
    n_numbers, n_words = _count_kinds(cells, numeric)
    spans_table = 2 * (n_numbers + n_words) > len(numeric) and len(cells) >= numeric[-1]
    names_electrodes = len(cells) < numeric[-1] and sum(map(bool, map(electrode, cells))) > 1
    return (spans_table and n_words > 0) or (names_electrodes and not is_comment)


def _counts_columns(cells: list[str]) -> bool:
    """Whether a row is 0, 1, 2, …, which pandas writes above a table without names."""
    cells = [cell.strip() for cell in without_blank_end(cells)]
    filled = cells[1:] if cells[:1] == [""] else cells
    countings = [[str(start + i) for i in range(len(filled))] for start in (0, 1)]
    return len(filled) > 2 and filled in countings


def _counts_rows(cells: tuple[str, ...], name: str) -> bool:
    """Whether a column is 1, 2, 3, …, though its name does not say so."""
    if re.search(r"(?i)index|sampl|count|time|^n$", name):
        return False
    if not all(cell.strip().isdecimal() for cell in cells):
        return False
    return all(int(later) == int(earlier) + 1 for earlier, later in itertools.pairwise(cells))


def _decimal_marks(source: Source, columns: list[tuple[str, ...]], width: int) -> list[str]:
    """Return the decimal mark of each column. One that gives no clue follows the others."""
    numbers = [[cell.strip() for cell in cells if _is_number(cell)] for cells in columns]
    found = [_decimal_mark(cells) for cells in numbers]
    usual = "," if found.count(",") > found.count(".") else "."
    if not any(found):
        with_comma = [cell for cells in numbers for cell in cells if "," in cell]
        usual = "," if with_comma else "."
        if with_comma and any(re.fullmatch(r"-?\d{3}", c) for cells in numbers for c in cells):
            raise source.error(
                f"in its value {with_comma[0]!r}, the comma may mark either decimals or thousands",
                "Save the table without thousands separators, or with decimal points",
            )
    return [mark or usual for mark in found] + [usual] * (width - len(found))


def _decimal_mark(cells: list[str]) -> str:
    """Return "." or ",", if a number has one that cannot be a thousands separator."""
    for cell in cells:
        for mark in ".,":
            is_last = mark in cell and cell.rfind(mark) == max(cell.rfind("."), cell.rfind(","))
            if is_last and not re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+", cell):
                return mark
    return ""
