"""Settings from Python. Unlike those of a link, one that does not fit is an error."""

from dataclasses import dataclass
from typing import Any

import traitlets

from bcidash._errors import DataError, unusable
from bcidash.widgets._options import Action, Choice, Option, Range, as_span, as_wish
from bcidash.widgets._selection import (
    AS_IS,
    CLASSES,
    DATASET,
    PART,
    SUBJECT,
    TASK,
    TRIAL,
    Selection,
)
from bcidash.widgets._views import VIEWS
from bcidash.widgets._views.base import BAND, INTERVAL, REFERENCE
from bcidash.widgets._views.over_time import SPAN
from bcidash.widgets._views.signals import WINDOW

TAB = Choice("tab", "", lambda s: {name: name for name in VIEWS})
_EVERY: list[Option | Action] = [DATASET, SUBJECT, TASK, PART, CLASSES, TRIAL, TAB, AS_IS]
_EVERY += [control for view in VIEWS.values() for control in view.controls]
_EVERY += [BAND, REFERENCE, INTERVAL, WINDOW, SPAN]
OPTIONS = {option.name: option for option in _EVERY if not isinstance(option, Action)}


def _allowed(option: Option, selection: Selection) -> str:
    if isinstance(option, Choice):
        return f"Use one of {', '.join(map(repr, option.choices(selection)))}"
    if not isinstance(option, Range):
        return "Use True or False"
    least, most, _ = option.limits(selection)
    return f"Use two numbers from {least:g} to {most:g}" if option.shown(selection) else "Omit it"


def _fits(selection: Selection, option: Option, wish: Any) -> bool:
    if (
        option is CLASSES
        and selection.request.classes
        and selection.item.arguments(selection.request)
    ):
        return True  # they may be numbers
    value = selection[option]
    return value is not None and as_wish(value) == as_wish(wish)


def apply(selection: Selection, settings: dict[str, Any]) -> Selection:
    """If one does not fit, none is taken."""
    for name in settings.keys() - OPTIONS.keys():
        raise unusable(name, "there is no such setting", f"Use some of {', '.join(OPTIONS)}")
    settings = selection.renamed(settings)
    before, listeners = dict(selection.wishes), selection.listeners
    selection.listeners = []
    try:
        selection.set(**settings)
        for name, option in OPTIONS.items():
            wish = settings.get(name)
            if wish is not None and not _fits(selection, option, wish):
                mend = _allowed(option, selection)
                raise unusable(f"{name}={wish!r}", "it does not fit here", mend)
    except DataError:
        selection.wishes = before
        raise
    finally:
        selection.listeners = listeners
    selection.set()
    return selection


def value_of(selection: Selection, name: str) -> Any:
    """A setting as it is in force, or None where it has no value."""
    if name == SPAN.name:  # knowing its default would mean decoding
        return as_span(selection.wishes.get(name, ""))
    controls = VIEWS[selection[TAB]].controls
    own = [one for one in controls if not isinstance(one, Action) and one.name == name]
    try:
        if name == CLASSES.name:
            return selection.rec.classes
        return selection[next((one for one in own if one.shown(selection)), OPTIONS[name])]
    except (DataError, MemoryError):
        return None


@dataclass(frozen=True)
class _InForce:
    """A value on its way from the selection to its trait, and not the other way round."""

    value: Any


class _Setting(traitlets.TraitType):
    allow_none, default_value = True, None

    def set(self, owner: Any, value: Any) -> None:
        if isinstance(value, _InForce):
            super().set(owner, value.value)
            return
        with owner.worker.lock:
            apply(owner.selection, {self.name: value})
            publish(owner)


def publish(owner: Any) -> None:
    """Bring the traits up to date. An observer may change settings meanwhile."""
    for name in OPTIONS:
        setattr(owner, name, _InForce(value_of(owner.selection, name)))


#: A trait for each setting.
Settings: Any = type("Settings", (traitlets.HasTraits,), {name: _Setting() for name in OPTIONS})
