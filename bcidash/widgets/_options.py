"""The kinds of setting that a view can have.

A setting is stored as the text that stands in the page's link. That text is used only while it
suits the recording; otherwise the default is used. So an old or mistyped link still opens a
working view.
"""

from __future__ import annotations

import csv
import io
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bcidash.core.paradigm import Interval

if TYPE_CHECKING:
    from bcidash.widgets._selection import Selection

_TOLERANCE = 1e-6


def _always(selection: Selection) -> bool:
    return True


@dataclass(frozen=True)
class Menu:
    """A choice of one value from a list."""

    name: str
    label: str
    #: Each value with its label.
    choices: Callable[[Selection], dict[str, str]]
    #: Without this, the first choice is the default.
    default: Callable[[Selection], str] | None = None
    shown: Callable[[Selection], bool] = _always
    #: For a menu that is only a shortcut: sets the other settings that a value stands for.
    expand: Callable[[Selection, str], None] | None = None

    def value(self, selection: Selection, text: str) -> str:
        choices = self.choices(selection)
        if text in choices and not self.expand:
            return text
        return self.default(selection) if self.default else next(iter(choices))


@dataclass(frozen=True)
class Range:
    """An interval of time or frequency."""

    name: str
    label: str
    #: The lowest value, the highest value and the step.
    limits: Callable[[Selection], tuple[float, float, float]]
    default: Callable[[Selection], Interval | None]
    shown: Callable[[Selection], bool] = _always

    def value(self, selection: Selection, text: str) -> Interval | None:
        return self.chosen(selection) or self.default(selection)

    def chosen(self, selection: Selection) -> Interval | None:
        """Return the interval that the user has set, or None if there is none that fits."""
        interval = parse_interval(selection.settings.get(self.name, ""))
        if interval is None:
            return None
        low, high = interval
        lowest, highest, step = self.limits(selection)
        is_inside = low >= lowest - _TOLERANCE and high <= highest + _TOLERANCE
        is_wide_enough = high - low >= step - _TOLERANCE
        return interval if is_inside and is_wide_enough and self.shown(selection) else None

    def nearest(self, selection: Selection, interval: Any) -> Interval:
        """Return the allowed interval that is nearest to the given one."""
        lowest, highest, step = self.limits(selection)
        low, high = sorted(round(float(value) / step) * step for value in interval)
        low = min(max(low, lowest), highest - step)
        high = min(max(high, low + step), highest)
        return round(low, 6), round(high, 6)


@dataclass(frozen=True)
class Flag:
    """A setting that is on or off."""

    name: str
    label: str
    default: bool = False
    shown: Callable[[Selection], bool] = _always
    tooltip: str = ""

    def value(self, selection: Selection, text: str) -> bool:
        return {"yes": True, "no": False}.get(text, self.default)


@dataclass(frozen=True)
class FreeValue:
    """A setting without a standard control, such as the list of excluded trials."""

    name: str
    #: The value that is in force.
    current: Callable[[Selection], Any]
    #: Completes the sentence "`name` must be …".
    requirement: Callable[[Selection], str]

    def value(self, selection: Selection, text: str) -> Any:
        return self.current(selection)


@dataclass(frozen=True)
class Action:
    """A button."""

    label: str
    run: Callable[[Selection], None]
    shown: Callable[[Selection], bool] = _always


Option = Menu | Range | Flag | FreeValue
Control = Menu | Range | Flag | Action


def parse_interval(text: str) -> Interval | None:
    """Read "low,high". Return None unless both are finite numbers in rising order."""
    try:
        low, high = map(float, text.split(","))
    except ValueError:
        return None
    return (low, high) if -np.inf < low < high < np.inf else None


def parse_list(text: str) -> tuple[str, ...]:
    """Undo `join_list`."""
    one_line = " ".join(text.replace("\0", "").splitlines())
    return tuple(next(csv.reader([one_line]), ()))


def join_list(names: Iterable[str]) -> str:
    """Put commas between the names. A name that contains a comma is quoted."""
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(names)
    return line.getvalue()


def as_text(value: Any) -> str:
    """Write a setting's value as it stands in a link."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    if isinstance(value, Mapping):
        return join_list(f"{name}:{code}" for name, code in value.items())
    if isinstance(value, set | frozenset):
        value = sorted(value)
    items = np.ravel(value).tolist()
    return join_list(f"{item:.10g}" if isinstance(item, float) else str(item) for item in items)
