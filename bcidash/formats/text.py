"""Lines of text, and lists or matrices of plain numbers, as editors and spreadsheets save them.

The competitions' signals, label files and results are such matrices. A table with named columns of
several kinds is read by `table.py`.
"""

import csv
import io
import itertools
import re
from collections.abc import Callable, Generator
from contextlib import closing

import numpy as np

from bcidash.formats import limits
from bcidash.formats.source import Source

_HEADER_LINES = 5
_BLOCK_CHARACTERS = 2**22
_BLANK = ' \t\r\n,;|"\x1a\ufeff\xa0'
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
#: The number of a line, counted from 1, and its text.
Line = tuple[int, str]


def encoding(source: Source) -> str:
    """Return the name of the file's encoding, judged by its beginning."""
    head = source.head(4096)
    if head.startswith((b"\xff\xfe\0\0", b"\0\0\xfe\xff")):
        return "utf-32"
    if head.startswith((b"\xff\xfe", b"\xfe\xff")):
        return "utf-16"
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        head.decode()
    except UnicodeDecodeError as error:
        if error.reason != "unexpected end of data":
            return "cp1252"
    return "utf-8-sig"


def all_lines(source: Source) -> Generator[Line, None, None]:
    """Yield each line that holds more than blanks and separators, without its line break."""
    with source.open() as file, io.TextIOWrapper(file, encoding(source), errors="replace") as text:
        for number in itertools.count(1):
            line = text.readline(limits.LINE_CHARACTERS)
            if not line:
                return
            if len(line) >= limits.LINE_CHARACTERS:
                raise source.error(
                    f"line {number} is over the limit of {limits.LINE_CHARACTERS} characters",
                    "Check that this is the right file",
                )
            if line.strip(_BLANK):
                yield number, line.rstrip("\n\x1a")


def is_comment(line: str) -> bool:
    """Whether a line starts with # or %, other than in a spreadsheet's error such as #N/A."""
    bare = line.lstrip(_BLANK)
    return bare.startswith(("#", "%")) and not _SPREADSHEET_ERROR.match(bare)


def lines(source: Source) -> Generator[Line, None, None]:
    """Yield each line that is neither blank nor a comment, without surrounding blanks."""
    with closing(all_lines(source)) as stream:
        for number, line in stream:
            if not is_comment(line):
                yield number, line.strip()


def first_lines(source: Source, count: int) -> list[Line]:
    with closing(lines(source)) as stream:
        return list(itertools.islice(stream, count))


def _is_number(token: str) -> bool:
    try:
        return "_" not in token and token.isascii() and float(token) is not None
    except ValueError:
        return False


def _tidy(line: str) -> str:
    """Return the line with plain minus signs, and without a stray byte order mark."""
    return line if line.isascii() else line.replace("−", "-").replace("\ufeff", "")


def _is_header(line: str) -> bool:
    """Whether a line holds words. A row with one mistyped value does not pass as a header."""
    tokens = re.findall(r"[^\s,;|\"']+", _tidy(line))
    if not tokens or re.match(r"[-+.]?\d|#", tokens[0]) or _is_number(tokens[0]):
        return False
    n_numbers = sum(map(_is_number, tokens))
    is_short_title = len(tokens) < 8 and n_numbers <= 3
    return is_short_title or n_numbers <= len(tokens) / 2


def _dialect(sample: list[str], one_column: bool) -> Callable[[str], str]:
    """Return a function that rewrites a line with spaces between values and decimal points."""
    text = "\n".join(sample)
    if ";" in text or "|" in text:
        comma_separates = False
    elif '"' in text and re.search(r'",|,"', text):
        return lambda line: " ".join(next(csv.reader([line]))).replace(",", ".")
    elif re.search(r",\s|\s,|,$|,[-+a-zA-Z]|,[^\s,]*,|\.\S*,|,\S*\.", text):
        comma_separates = True
    else:  # "1,5" is one number if other gaps part the columns or only one is expected
        comma_separates = "," in text and not one_column and not re.search(r"\S[ \t]+\S", text)
    table = str.maketrans(',;|"', (" " if comma_separates else ".") + "   ")
    return lambda line: line.translate(table)


def _body(source: Source, notes: list[str]) -> Generator[Line, None, None]:
    """Yield the lines after the header."""
    stream = lines(source)
    for count, (number, line) in enumerate(stream):
        if count == _HEADER_LINES or not _is_header(line):
            yield number, line
            yield from stream
            return
        notes.append(f"Line {number} of {source.name} was taken for a header and skipped.")


def table_width(source: Source) -> int:
    """Return the number of values on the first line of numbers, or 0 if there is none."""
    sample = [line for _, line in first_lines(source, _HEADER_LINES + 3) if not _is_header(line)]
    tokens = _tidy(_dialect(sample, False)(sample[0])).split() if sample else []
    return len(tokens) if sum(map(_is_number, tokens)) > len(tokens) / 2 else 0


def read_table(
    source: Source, notes: list[str], *, one_column: bool = False, compact: bool = False
) -> np.ndarray:
    """Return all numbers in the file, with shape (n_lines, n_columns).

    With `one_column`, "0,5" is one half. With `compact`, whole numbers that fit are kept
    as int16, so that a long signal never exists as float64.
    """
    blocks: list[np.ndarray] = []
    with closing(_body(source, notes)) as stream:
        sample = list(itertools.islice(stream, 50))
        if not sample:
            raise source.error("it holds no numbers")
        rewrite = _dialect([line for _, line in sample], one_column)
        width = len(rewrite(sample[0][1]).split())
        rest = itertools.chain(sample, stream)
        count = 0
        step = max(1, min(_BLOCK_CHARACTERS // len(sample[0][1]), 50_000))
        while batch := list(itertools.islice(rest, step)):
            block = _parse(source, [(n, _tidy(rewrite(line))) for n, line in batch], width)
            count += block.size
            if count > limits.VALUES:
                cause = f"it is over the limit of {limits.VALUES} numbers"
                raise source.error(cause, "Use a shorter recording")
            if compact and (np.abs(block) < 2**15).all() and (block == np.rint(block)).all():
                block = block.astype(np.int16)
            blocks.append(block)
    return np.concatenate(blocks)


def _parse(source: Source, batch: list[Line], width: int) -> np.ndarray:
    """Return the numbers on these lines, or raise an error that names the first faulty one."""
    try:
        if width and all(line.strip() for _, line in batch):
            block = np.loadtxt([line for _, line in batch], ndmin=2, comments="#")
            if block.shape == (len(batch), width):
                return block
    except ValueError:
        pass
    for number, line in batch:
        tokens = line.split()
        for token in tokens:
            if not _is_number(token):
                cause = f"line {number} holds {token[:20]!r}, which is not a number"
                raise source.error(cause, "Correct that line, or download the file again")
        if len(tokens) != width:
            raise source.error(
                f"line {number} has {len(tokens)} values where the first has {width}, so the "
                "file is cut short or was edited"
            )
    raise source.error("it is not a table of numbers")
