"""Signals: the traces themselves."""

from typing import Any

from bcidash import plots
from bcidash.plots._signals import first_window
from bcidash.widgets._calls import Call
from bcidash.widgets._options import Action, Choice, Range
from bcidash.widgets._selection import Selection
from bcidash.widgets._views import base
from bcidash.widgets._views.base import Browser, Handler, Panel, View

_GAINS = {gain: f"× {gain}" for gain in ("0.25", "0.5", "1", "2", "4", "8")}


def _filters(s: Selection) -> dict[str, str]:
    low, high = s[base.BAND]
    wide = f"1–{int(s.rec.paradigm.fmax)} Hz"
    return {"none": "none", "wide": wide, "band": f"the band, {low:g}–{high:g} Hz"}


WINDOW = Range(
    "window", "", lambda s: (0, s.rec.duration, 1 / s.rec.sfreq), lambda s: first_window(s.rec)
)
GAIN = Choice("gain", "Gain", lambda s: _GAINS, lambda s: "1")
FILTER = Choice("filter", "Filter", _filters)
MONTAGE = Choice(
    "montage", "Re-reference", base.references, lambda s: "recorded", base.SPATIAL.shown
)
SHOW = Choice(
    "show",
    "Show",
    lambda s: {"motor": "motor strip", "all": "all channels"},
    shown=lambda s: len(s.rec.ch_names) > 16,
)
_BROWSER = Browser(WINDOW)


def _step(s: Selection, forward: bool) -> None:
    """Put the start of the chosen part's next or previous trial at the left edge."""
    (start, stop), starts = s[WINDOW], s.rec.starts[s.rec.rows(s.part)] / s.rec.sfreq
    ahead = starts[starts > start + 1e-3] if forward else starts[starts < start - 1e-3][::-1]
    page = (stop - start) * (1 if forward else -1) * (not len(starts))
    at = ahead[0] if len(ahead) else start + page
    _BROWSER.show(s, (at, at + stop - start))


def open_trial(s: Selection, pick: dict[str, Any]) -> None:
    """Show the trial that was clicked in another view, and its channel if the click had one."""
    start = s.rec.starts[int(pick["trial"])] / s.rec.sfreq
    window = _BROWSER.inside(s, (start, start + len(s.rec.offsets) / s.rec.sfreq))
    channel = {"channel": pick["channel"]} if "channel" in pick else {}
    s.set(tab="Signals", window=window, **channel)


OPENS_TRIAL: dict[str, Handler] = {"pick": open_trial}


def _panels(s: Selection) -> list[Panel]:
    band = {"none": None, "wide": (1, int(s.rec.paradigm.fmax)), "band": s[base.BAND]}[s[FILTER]]
    call = Call(
        plots.signals,
        s.named,
        s[WINDOW],
        channels="all" if s[SHOW] == "all" else None,
        gain=float(s[GAIN]),
        band=band,
        spatial=s[MONTAGE],
        highlight=s[base.CHANNEL],
    )
    return [Panel("signals", call, wide=True, on=_BROWSER.events)]


VIEW = View(
    "Signals",
    (
        Action("‹ Previous trial", lambda s: _step(s, False), base.has_trials),
        Action("Next trial ›", lambda s: _step(s, True), base.has_trials),
        Action("‹ Earlier", lambda s: _step(s, False), lambda s: not base.has_trials(s)),
        Action("Later ›", lambda s: _step(s, True), lambda s: not base.has_trials(s)),
        *_BROWSER.zooms,
        *(GAIN, FILTER, MONTAGE, SHOW, base.CHANNEL),
    ),
    _panels,
)
