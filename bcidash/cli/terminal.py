"""Printing what may hold text from a file."""

import sys
from collections.abc import Sequence


def _inert(text: str) -> str:
    """Control characters spelled out, so that they cannot steer the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def say(*lines: str, error: bool = False) -> None:
    for line in lines:
        print(_inert(line), file=sys.stderr if error else sys.stdout)


def say_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(len(row[i]) for row in rows) for i in range(len(rows[0]))]
    say(*("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows))
