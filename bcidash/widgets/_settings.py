"""Settings given in Python. Unlike those of a link, one that does not fit is an error."""

from typing import Any

from bcidash._errors import unusable
from bcidash.widgets._options import Action, Choice, Option, Range, as_wish
from bcidash.widgets._selection import AS_IS, DATASET, PART, SUBJECT, Selection
from bcidash.widgets._views import VIEWS
from bcidash.widgets._views.base import BAND
from bcidash.widgets._views.classifier import SPAN
from bcidash.widgets._views.signals import WINDOW

_TAB = Choice("tab", "", lambda s: {name: name for name in VIEWS})
_EVERY: list[Option | Action] = [DATASET, SUBJECT, PART, _TAB, AS_IS]
_EVERY += [*(control for view in VIEWS.values() for control in view.controls), BAND, WINDOW, SPAN]
_OPTIONS = {option.name: option for option in _EVERY if not isinstance(option, Action)}


def _allowed(option: Option, selection: Selection) -> str:
    if isinstance(option, Choice):
        return f"Use one of {', '.join(option.choices(selection))}"
    if not isinstance(option, Range):
        return "Use True or False"
    least, most, _ = option.limits(selection)
    return f"Use two numbers from {least:g} to {most:g}" if option.shown(selection) else "Omit it"


def apply(selection: Selection, settings: dict[str, Any]) -> Selection:
    for name in settings.keys() - _OPTIONS.keys():
        raise unusable(name, "there is no such setting", f"Use some of {', '.join(_OPTIONS)}")
    selection.set(**settings)
    for name, option in _OPTIONS.items():
        wish = settings.get(name)
        if wish is not None and as_wish(selection[option] or False) != as_wish(wish):
            raise unusable(f"{name}={wish!r}", "it does not fit here", _allowed(option, selection))
    return selection
