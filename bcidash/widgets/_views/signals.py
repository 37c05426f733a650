"""Signals: the traces themselves."""

from typing import Any

from bcidash import plots
from bcidash.core.paradigm import Interval
from bcidash.plots._signals import first_window
from bcidash.widgets import _exclusions
from bcidash.widgets._calls import Call
from bcidash.widgets._options import Action, Menu, Range
from bcidash.widgets._selection import Selection
from bcidash.widgets._views import shared
from bcidash.widgets._views.base import Handler, Panel, View

_GAINS = {gain: f"× {gain}" for gain in ("0.25", "0.5", "1", "2", "4", "8")}
_CLICK_EXCLUDES = "Click a trace, or a trial's number above the traces, to exclude or restore it."


def _filter_bands(s: Selection) -> dict[str, Interval | None]:
    return {"none": None, "wide": (1, int(s.rec.paradigm.fmax)), "band": s[shared.BAND]}


def _filters(s: Selection) -> dict[str, str]:
    low, high = s[shared.BAND]
    return {
        "none": "none",
        "wide": f"1–{int(s.rec.paradigm.fmax)} Hz",
        "band": f"the chosen band, {low:g}–{high:g} Hz",
    }


WINDOW = Range(
    "window",
    "",
    limits=lambda s: (0, s.rec.duration, 1 / s.rec.sfreq),
    default=lambda s: first_window(s.rec),
)
GAIN = Menu("gain", "Gain", lambda s: _GAINS, default=lambda s: "1")
FILTER = Menu("filter", "Filter", _filters)
MONTAGE = Menu(
    "montage",
    "Re-reference",
    shared.spatial_filters,
    default=lambda s: "recorded",
    shown=shared.SPATIAL.shown,
)
SHOW = Menu(
    "show",
    "Show",
    lambda s: {"motor": "motor channels", "all": "all channels"},
    shown=lambda s: len(s.reading.file.rec.ch_names) > 16,
)
_NAVIGATOR = shared.Navigator(WINDOW)


def _go_to_trial(s: Selection, direction: int) -> None:
    """Put the start of the next (+1) or previous (−1) trial at the left edge."""
    start, stop = s[WINDOW]
    trial_starts = s.rec.starts[s.rec.rows(s.part)] / s.rec.sfreq
    ahead = trial_starts[direction * (trial_starts - start) > 1e-3][::direction]
    new_start = ahead[0] if len(ahead) else start
    _NAVIGATOR.show(s, (new_start, new_start + stop - start))


def open_trial(s: Selection, pick: dict[str, Any]) -> None:
    """Show the trial and the channel that were clicked in another view."""
    settings: dict[str, Any] = {"tab": "Signals"}
    if "trial" in pick:
        start = s.rec.starts[int(pick["trial"])] / s.rec.sfreq
        length = len(s.rec.offsets) / s.rec.sfreq
        settings["window"] = _NAVIGATOR.clipped(s, (start, start + length))
    if "channel" in pick:
        settings["channel"] = pick["channel"]
    s.set(**settings)


OPENS_TRIAL: dict[str, Handler] = {"pick": open_trial}


def excluded_options(s: Selection) -> dict[str, Any]:
    """Return the keyword arguments that make a plot draw the excluded data in grey."""
    return {
        "bad_channels": list(s.reading.bad_channels) or None,
        "bad_trials": list(s.reading.bad_trials) or None,
    }


def _highlight(s: Selection, pick: dict[str, Any]) -> None:
    if "channel" in pick:
        s.set(channel=pick["channel"])


def _panels(s: Selection) -> list[Panel]:
    call = Call(
        plots.signals,
        s.uncleaned_variable,
        s[WINDOW],
        channels="all" if s[SHOW] == "all" else None,
        gain=float(s[GAIN]),
        band=_filter_bands(s)[s[FILTER]],
        spatial=s[MONTAGE],
        highlight=s[shared.CHANNEL],
        **excluded_options(s),
    )
    if s[_exclusions.CLICK_EXCLUDES]:
        on = _NAVIGATOR.events | {"pick": _exclusions.toggle}
        return [Panel("signals", call, wide=True, on=on, action=_CLICK_EXCLUDES)]
    return [Panel("signals", call, wide=True, on=_NAVIGATOR.events | {"pick": _highlight})]


def _has_no_trials(s: Selection) -> bool:
    return not shared.has_trials(s)


VIEW = View(
    "Signals",
    (
        Action("‹ Previous trial", lambda s: _go_to_trial(s, -1), shared.has_trials),
        Action("Next trial ›", lambda s: _go_to_trial(s, 1), shared.has_trials),
        Action("‹ Earlier", lambda s: _NAVIGATOR.move(s, -1), _has_no_trials),
        Action("Later ›", lambda s: _NAVIGATOR.move(s, 1), _has_no_trials),
        *_NAVIGATOR.zoom_buttons,
        GAIN,
        FILTER,
        MONTAGE,
        SHOW,
        shared.CHANNEL,
        _exclusions.CLICK_EXCLUDES,
    ),
    _panels,
)
