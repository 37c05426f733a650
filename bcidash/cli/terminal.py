"""Print lines and tables that may contain text from a file."""

import sys
from collections.abc import Mapping, Sequence

from bcidash.core.errors import some

#: Messages name their remedy as it is written in Python. This is the same on the command line.
_FLAGS = {
    "sfreq": "--rate HZ",
    "ch_names": "--channels C3,Cz,C4",
    "classes=": "--classes A B",
    "rec.pair": "--classes A B",
    "tmin": "--trial FROM TO",
    "bcidash.clean": "--clean",
}


def _escaped(text: str) -> str:
    """Spell out control characters, so that text from a file cannot control the terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def print_lines(*lines: str, error: bool = False) -> None:
    for line in lines:
        print(_escaped(line), file=sys.stderr if error else sys.stdout)


def with_flags(message: str) -> str:
    """Add the command-line form of each Python argument that the message recommends."""
    flags = [flag for name, flag in _FLAGS.items() if name in message]
    flags = [flag for flag in dict.fromkeys(flags) if flag.split()[0] not in message]
    return f"{message} On the command line, use {' and '.join(flags)}." if flags else message


def print_problems(*messages: str) -> None:
    """Print each error message once, to standard error."""
    print_lines(*map(with_flags, dict.fromkeys(messages)), error=True)


def print_section(heading: str, items: Sequence[str]) -> None:
    """Print a list under a heading, or nothing if it is empty."""
    if items:
        print_lines("", heading, *(f"- {with_flags(item)}" for item in items))


def print_shared_section(heading: str, recordings: Mapping[str, Sequence[str]]) -> None:
    """Print each message once, after the names of the recordings that it is about."""
    lines = [f"{some(list(dict.fromkeys(names)))}: {text}" for text, names in recordings.items()]
    print_section(heading, lines)


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """Print rows of equal length in aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print_lines("  ".join(map(str.ljust, row, widths)).rstrip())
