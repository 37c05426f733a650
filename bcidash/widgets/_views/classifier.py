"""Classifier: its two views, over time and by trial."""

from dataclasses import replace
from types import ModuleType

from bcidash.widgets._options import Control, Menu
from bcidash.widgets._recording_options import TRAIN_ON
from bcidash.widgets._selection import Selection
from bcidash.widgets._views import by_trial, over_time
from bcidash.widgets._views.base import View

_SUB_VIEWS = {"time": over_time, "trials": by_trial}
KIND = Menu(
    "view",
    "View",
    lambda s: {"time": "over time", "trials": "by trial"},
    # Decoders over time separate only two classes, so with more the tab opens on all of them.
    default=lambda s: "trials" if s.loading.succeeded and s.pair else "time",
)


def _sub_view(s: Selection) -> ModuleType:
    return _SUB_VIEWS[s[KIND]]


def _only_in(kind: str, control: Control) -> Control:
    return replace(control, shown=lambda s: s[KIND] == kind and control.shown(s))


VIEW = View(
    "Classifier",
    (
        KIND,
        TRAIN_ON,
        *(_only_in("time", control) for control in over_time.CONTROLS),
        *(_only_in("trials", control) for control in by_trial.CONTROLS),
    ),
    lambda s: _sub_view(s).panels(s),
    steps=lambda s: _sub_view(s).steps(s),
    outcome=lambda s: _sub_view(s).result(s),
    intro=lambda s: _sub_view(s).intro(s),
    takes_results=lambda s: s[KIND] == "time",
    kinds=KIND,
)
