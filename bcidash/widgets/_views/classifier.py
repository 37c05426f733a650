"""Classifier: its two views, over time and by trial."""

from dataclasses import replace
from types import ModuleType

from bcidash.widgets._options import Action, Choice, Option
from bcidash.widgets._selection import Selection
from bcidash.widgets._views import by_trial, over_time
from bcidash.widgets._views.base import View

_VIEWS = {"time": over_time, "trials": by_trial}
KIND = Choice("view", "View", lambda s: {"time": "over time", "trials": "by trial"})


def _chosen(s: Selection) -> ModuleType:
    return _VIEWS[s[KIND]]


def _only_in(kind: str, control: Option | Action) -> Option | Action:
    return replace(control, shown=lambda s: s[KIND] == kind and control.shown(s))


VIEW = View(
    "Classifier",
    (KIND, *(_only_in(kind, one) for kind, view in _VIEWS.items() for one in view.CONTROLS)),
    lambda s: _chosen(s).panels(s),
    steps=lambda s: _chosen(s).steps(s),
    outcome=lambda s: _chosen(s).result(s),
    intro=lambda s: by_trial.intro(s) if s[KIND] == "trials" else "",
    takes_results=lambda s: s[KIND] == "time",
    kinds=KIND,
)
