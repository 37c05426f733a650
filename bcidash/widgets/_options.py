"""The kinds of setting that a view can have.

A wish is kept as the text that stands in the URL. It counts only while it suits the recording;
otherwise the default does. So any link, however old or odd, opens a working view.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bcidash._paradigm import Interval

if TYPE_CHECKING:
    from bcidash.widgets._selection import Selection


def _always(selection: Selection) -> bool:
    return True


@dataclass(frozen=True)
class Choice:
    name: str
    label: str
    #: Each value with its label.
    choices: Callable[[Selection], dict[str, str]]
    #: By default the first.
    default: Callable[[Selection], str] | None = None
    shown: Callable[[Selection], bool] = _always

    def value(self, selection: Selection, wish: str) -> str:
        choices = self.choices(selection)
        if wish in choices:
            return wish
        return self.default(selection) if self.default else next(iter(choices))


@dataclass(frozen=True)
class Range:
    name: str
    label: str
    #: The least and the greatest value, and the step.
    limits: Callable[[Selection], tuple[float, float, float]]
    default: Callable[[Selection], Interval | None]
    shown: Callable[[Selection], bool] = _always

    def value(self, selection: Selection, wish: str) -> Interval | None:
        return self.wished(selection) or self.default(selection)

    def wished(self, selection: Selection) -> Interval | None:
        """The span that the user has chosen, if it suits."""
        if not (span := as_span(selection.wishes.get(self.name, ""))):
            return None
        (low, high), (least, most, step) = span, self.limits(selection)
        fits = low >= least - 1e-6 and high <= most + 1e-6 and high - low >= step - 1e-6
        return span if fits and self.shown(selection) else None

    def fitted(self, selection: Selection, span: Any) -> Interval:
        """The nearest span that is allowed."""
        least, most, step = self.limits(selection)
        low, high = sorted(round(float(value) / step) * step for value in span)
        low = min(max(low, least), most - step)
        return round(low, 6), round(min(max(high, low + step), most), 6)


@dataclass(frozen=True)
class Flag:
    name: str
    label: str
    default: bool = False
    shown: Callable[[Selection], bool] = _always

    def value(self, selection: Selection, wish: str) -> bool:
        return {"yes": True, "no": False}.get(wish, self.default)


@dataclass(frozen=True)
class Action:
    label: str
    run: Callable[[Selection], None]
    shown: Callable[[Selection], bool] = _always


Option = Choice | Range | Flag


def as_span(wish: str) -> Interval | None:
    try:
        low, high = map(float, wish.split(","))
    except ValueError:
        return None
    return (low, high) if -np.inf < low < high < np.inf else None


def as_wish(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    return ",".join(v if isinstance(v, str) else f"{v:.10g}" for v in np.ravel(value).tolist())
