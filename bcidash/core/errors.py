"""The error that unusable input raises, and helpers that word its messages."""

import numbers
import os
from collections.abc import Iterable, Sequence

#: A value whose `repr` is longer than this is described by its type in a message.
_LONGEST_REPR = 60


class DataError(ValueError):
    """Input that cannot be used. The message names the file or argument, cause and remedy."""


def unusable(file: object, cause: str, remedy: str) -> DataError:
    """Return an error about a file or a recording: "file: cause. Remedy."."""
    return DataError(f"{file}: {cause}. {remedy}.")


def argument_error(name: str, expected: str, value: object, hint: str = "") -> DataError:
    """Return an error about an argument: "`seed` must be a non-negative integer, not -1."."""
    message = f"`{name}` must be {expected}, not {describe(value)}."
    return DataError(f"{message} {hint.rstrip('.')}." if hint else message)


def expect_type(
    name: str, value: object, kind: type | tuple[type, ...], expected: str, hint: str = ""
) -> None:
    """Raise an `argument_error` unless `value` is an instance of `kind`."""
    if not isinstance(value, kind):
        raise argument_error(name, expected, value, hint)


def describe(value: object) -> str:
    """Return a short, plain value as it is written in Python, and any other by its type."""
    if isinstance(value, os.PathLike):
        return f"the path {str(value)!r}"
    if isinstance(value, numbers.Number):
        return str(value)
    if isinstance(value, type):
        return f"the class {value.__name__}"
    is_plain = value is None or isinstance(value, str | tuple | list | dict | set | range)
    if is_plain and len(repr(value)) <= _LONGEST_REPR and "<" not in repr(value):
        return repr(value)
    kind = type(value)
    if kind.__name__ == "ndarray":
        return f"an array of shape {getattr(value, 'shape', ())}"
    if kind.__module__.startswith("mne."):
        return f"an MNE {kind.__name__}"
    name = "string" if isinstance(value, str) else kind.__name__
    return f"an {name}" if name[0].lower() in "aeiou" else f"a {name}"


def listed(names: Iterable[object]) -> str:
    """Return all the names as a list for a sentence: "a, b and c"."""
    words = [str(name) for name in names]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def some(names: Sequence[str], most: int = 3) -> str:
    """Return the first few names as a list for a sentence: "a, b, c and 4 more"."""
    more = len(names) - most
    return ", ".join(names[:most]) + (f" and {more} more" if more > 0 else "")


def plural(count: int, noun: str) -> str:
    """Return a count with its regular noun: "1 trial" or "3 trials"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
