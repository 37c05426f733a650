"""What the commands declare their options with. A command's docstring is its help."""

import argparse
from collections.abc import Callable

Run = Callable[[argparse.Namespace], int | None]
#: A parser's `add_argument`.
Add = Callable[..., object]
#: Registers a command, and returns the function that adds its options.
Command = Callable[[Run], Add]


def whole(least: int, most: int) -> Callable[[str], int]:
    def number(text: str) -> int:
        if not text.isdecimal() or not least <= int(text) <= most:
            raise argparse.ArgumentTypeError(f"give a whole number from {least} to {most}")
        return int(text)

    return number


def add_recording(add: Add) -> Add:
    """The arguments that `cli.files` turns into recordings."""
    add("file", metavar="FILE")
    add("runs", nargs="*", default=[], metavar="RUN", help="further runs of the same subject")
    add("--classes", nargs="+", metavar="NAME", help="the two to compare, by name or number")
    add("--trial", nargs=2, type=float, metavar=("FROM", "TO"), help="in seconds from the cue")
    add("--labels", metavar="FILE", help="the true test labels, if not beside the data")
    return add
