"""What the caller of `read` or `from_mne` asks for."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from bcidash.core.errors import argument_error
from bcidash.core.paradigm import Interval

#: The value of `classes` that asks for every class.
ALL = "all"
#: `ALL`, a list of classes by name or number, or names for the file's codes.
ClassChoice = str | Sequence[str | int] | Mapping[str, Any]

_CLASS_CHOICES = '"all", a list of two or more classes, or a dict of two or more names to codes'


class ClassNames(dict[str, Any]):
    """Names for a file's codes. Unlike a plain dict it is hashable, and its order counts."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self.items()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, dict) and list(self.items()) == list(other.items())

    def __ne__(self, other: object) -> bool:
        return not self == other


@dataclass(frozen=True)
class Request:
    """How a recording is to be read. `bcidash.read` explains the fields. It is hashable."""

    correct: bool = True
    classes: ClassChoice | None = None
    tmin: float | None = None
    tmax: float | None = None
    reference: Interval | None = None
    sfreq: float | None = None
    ch_names: Sequence[str] | None = None
    #: The file is one of several runs, and so may lack some of the classes.
    partial: bool = False

    def __post_init__(self) -> None:
        for name in ("tmin", "tmax"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Real) and np.isfinite(float(value))):
                raise argument_error(name, "a number of seconds from the cue", value)
        object.__setattr__(self, "classes", _checked_classes(self.classes))
        object.__setattr__(self, "reference", _checked_reference(self.reference))
        if isinstance(self.ch_names, list | np.ndarray):
            object.__setattr__(self, "ch_names", tuple(self.ch_names))

    @property
    def names_classes(self) -> bool:
        """Whether particular classes are asked for, rather than the first two or all."""
        return self.classes is not None and self.classes != ALL

    @property
    def sets_window(self) -> bool:
        """Whether the start or the end of a trial is given."""
        return self.tmin is not None or self.tmax is not None


def _checked_classes(classes: Any) -> ClassChoice | None:
    """Return `classes` as None, `ALL`, a tuple or `ClassNames`."""
    if classes is None:
        return None
    if isinstance(classes, str) and classes.lower() == ALL:
        return ALL
    if isinstance(classes, str) or not isinstance(classes, Iterable):
        raise argument_error("classes", _CLASS_CHOICES, classes)
    words = [_plain(word) for word in classes]
    if words == [ALL]:  # as a command line gives it
        return ALL
    if len(words) < 2 or not all(isinstance(word, str | int) for word in words):
        raise argument_error("classes", _CLASS_CHOICES, classes)
    if not isinstance(classes, Mapping):
        return tuple(words)
    if not all(isinstance(name, str) and name.strip() for name in words):
        hint = 'Put the names first, as in {"right": 1, "left": 2}'
        raise argument_error("classes", "a dict of names to codes", classes, hint)
    return ClassNames(zip(words, map(_plain, classes.values()), strict=True))


def _plain(word: Any) -> Any:
    """Return NumPy's scalars as Python's, 1.0 as 1, and a list as a tuple."""
    if isinstance(word, list | tuple | np.ndarray):
        return tuple(_plain(one) for one in word)
    if isinstance(word, np.generic):
        word = word.item()
    return int(word) if isinstance(word, float) and word.is_integer() else word


def _checked_reference(reference: Any) -> Interval | None:
    if reference is None:
        return None
    try:
        start, stop = map(float, reference)
    except (TypeError, ValueError):
        expected = "two numbers, its start and end in seconds from the cue"
        raise argument_error("reference", expected, reference) from None
    return start, stop
