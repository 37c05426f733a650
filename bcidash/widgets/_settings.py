"""Settings made from Python. Unlike in a link, a value that does not fit is an error."""

from dataclasses import dataclass
from typing import Any

import traitlets

from bcidash.core.errors import DataError, argument_error, listed
from bcidash.widgets._exclusions import BAD_CHANNELS, BAD_TRIALS, CLEAN, CLICK_EXCLUDES
from bcidash.widgets._options import (
    Action,
    Control,
    Flag,
    FreeValue,
    Menu,
    Option,
    as_text,
    parse_interval,
    parse_list,
)
from bcidash.widgets._recording_options import CH_NAMES, CLASSES, PAIR, READING_OPTIONS
from bcidash.widgets._selection import Selection
from bcidash.widgets._views import VIEWS, shared
from bcidash.widgets._views.over_time import SPAN
from bcidash.widgets._views.signals import WINDOW

TAB = Menu("tab", "", lambda s: {name: name for name in VIEWS})


def _all_options() -> dict[str, Option]:
    """Collect every setting. Where views have variants of one, the shared one comes last."""
    options: list[Option | Control] = [*READING_OPTIONS, TAB, CLEAN, BAD_CHANNELS, BAD_TRIALS]
    for view in VIEWS.values():
        options += view.controls
    options += [shared.BAND, shared.REFERENCE, shared.INTERVAL, shared.BASELINE, shared.AVERAGE]
    options += [WINDOW, SPAN]
    by_name = {option.name: option for option in options if not isinstance(option, Action)}
    del by_name[shared.ESTIMATOR.name], by_name[CLICK_EXCLUDES.name]
    return by_name


OPTIONS = _all_options()


def given_settings(arguments: dict[str, Any]) -> dict[str, Any]:
    """Return the settings among a function's `locals()`, with those in its `**settings`."""
    named = {name: arguments[name] for name in OPTIONS if arguments.get(name) is not None}
    return named | arguments["settings"]


def _requirement(selection: Selection, option: Option) -> str:
    """Complete the sentence "`name` must be …"."""
    if isinstance(option, Menu):
        return f"one of {', '.join(map(repr, option.choices(selection)))}"
    if isinstance(option, Flag):
        return "True or False"
    if isinstance(option, FreeValue):
        return option.requirement(selection)
    if not option.shown(selection):
        return "left out for this recording"
    lowest, highest, _ = option.limits(selection)
    return f"two rising numbers from {lowest:g} to {highest:g}"


def _is_in_force(selection: Selection, option: Option, value: Any) -> bool:
    """Return whether a value that has just been set has taken effect."""
    if option is CLASSES and selection.item.is_file:  # they may have been given by number
        return as_text(selection.request.classes or ()) == as_text(value)
    current = selection[option]
    if option in (BAD_CHANNELS, BAD_TRIALS):  # the automatic rule may have excluded more
        if selection.reading.problem:
            raise DataError(selection.reading.problem)
        return set(parse_list(as_text(value))) <= set(parse_list(as_text(current)))
    if option is CH_NAMES and selection.reading.file.problem:
        raise DataError(selection.reading.file.problem)
    return current is not None and as_text(current) == as_text(value)


def apply(selection: Selection, settings: dict[str, Any]) -> Selection:
    """Make these settings. If one of them does not fit, raise an error and make none."""
    for name in settings.keys() - OPTIONS.keys():
        raise DataError(f"There is no setting `{name}`. The settings are {listed(list(OPTIONS))}.")
    settings = selection.with_current_names(settings)
    settings_before = dict(selection.settings)
    scope_before = selection.scope
    listeners = selection.listeners
    selection.listeners = []
    try:
        selection.set(**settings)
        for name, option in OPTIONS.items():
            value = settings.get(name)
            if value is not None and not _is_in_force(selection, option, value):
                raise argument_error(name, _requirement(selection, option), value)
    except DataError:
        selection.settings = settings_before
        selection.scope = scope_before
        raise
    finally:
        selection.listeners = listeners
    selection.set()
    return selection


def value_of(selection: Selection, name: str) -> Any:
    """Return the value of a setting that is in force, or None where it has none."""
    if name == SPAN.name:  # finding its default would mean running a decoder
        return parse_interval(selection.settings.get(name, ""))
    controls = VIEWS[selection[TAB]].controls
    variants = [one for one in controls if not isinstance(one, Action) and one.name == name]
    try:
        if name == CLASSES.name:
            return selection.rec.classes
        if name == PAIR.name:
            return selection.pair or selection.rec.classes
        return selection[next((one for one in variants if one.shown(selection)), OPTIONS[name])]
    except (DataError, MemoryError):
        return None


@dataclass(frozen=True)
class _FromSelection:
    """Marks a value that goes from the selection to its trait, and not the other way."""

    value: Any


class _SettingTrait(traitlets.TraitType):
    """A trait that passes what the user assigns to the selection."""

    allow_none = True
    default_value = None

    def set(self, owner: Any, value: Any) -> None:
        if isinstance(value, _FromSelection):
            super().set(owner, value.value)
            return
        with owner.worker.lock:
            apply(owner.selection, {self.name: value})
            publish(owner)


def publish(owner: Any) -> None:
    """Bring a widget's traits up to date. An observer may change settings meanwhile."""
    for name in OPTIONS:
        setattr(owner, name, _FromSelection(value_of(owner.selection, name)))


#: A base class with a trait for each setting.
SettingTraits: Any = type(
    "SettingTraits", (traitlets.HasTraits,), {name: _SettingTrait() for name in OPTIONS}
)
