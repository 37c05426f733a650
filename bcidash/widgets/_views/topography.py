"""Topography: where on the scalp something happens, and when."""

from dataclasses import replace

from bcidash import plots
from bcidash.analysis.measure import QUANTITIES
from bcidash.widgets._calls import Call
from bcidash.widgets._options import Flag, Menu
from bcidash.widgets._recording_options import PAIR
from bcidash.widgets._selection import Selection
from bcidash.widgets._views import shared
from bcidash.widgets._views.base import Panel, View

#: Played maps of power are averaged over this long: a single moment is mostly noise.
_SMOOTHING_SECONDS = 1


def _quantities(s: Selection) -> dict[str, str]:
    keys = QUANTITIES if s.rec.paradigm.reference else ("potential", "r2", "power")
    return {key: QUANTITIES[key] for key in keys}


QUANTITY = Menu("quantity", "Quantity", _quantities, shown=shared.has_trials)
NAMES = Flag("names", "Electrode names", shown=lambda s: s.rec.positions is not None)


def _uses_band(s: Selection) -> bool:
    return shared.has_trials(s) and s[QUANTITY] != "potential"


def _averages_power(s: Selection) -> bool:
    return shared.has_trials(s) and s[QUANTITY] in ("erd", "power")


def _choose_channel(s: Selection, pick: dict[str, str]) -> None:
    s.set(channel=pick["channel"])


def _panels(s: Selection) -> list[Panel]:
    if not shared.has_trials(s):
        return shared.panels_without_cues(s)
    rec = s.variable
    quantity = s[QUANTITY]
    channel = s[shared.CHANNEL]
    options = shared.power_options(s) if _uses_band(s) else shared.trial_options(s)
    map_options = {"channel": channel, "names": s[NAMES] or None, "pair": s.pair} | options
    is_long = len(s.rec.offsets) >= 3 * _SMOOTHING_SECONDS * s.rec.sfreq
    smooth = _SMOOTHING_SECONDS if is_long and _averages_power(s) else None

    mean = Call(plots.topography_mean, rec, s[shared.INTERVAL], quantity, **map_options)
    playback = Call(plots.topography, rec, quantity, smooth=smooth, **map_options)
    course_pair = s.pair if quantity == "r2" else None
    course = Call(plots.time_course, rec, channel, quantity, pair=course_pair, **options)
    strip = Call(plots.topography_strip, rec, quantity, pair=s.pair, **options)
    panels = [
        Panel("mean", mean, wide=True, on={"pick": _choose_channel}),
        Panel("maps", playback, wide=True, on={"pick": _choose_channel}),
        Panel("course", course, wide=True),
    ]
    if s.rec.paradigm.window[1] <= 0:  # the trial ends before a movement
        call = Call(plots.lateralisation, s.pair_variable, **shared.trial_options(s))
        panels.append(Panel("lateralisation", call, wide=True))
    return [*panels, Panel("strip", strip, wide=True)]


VIEW = View(
    "Topography",
    (
        QUANTITY,
        PAIR,
        replace(shared.BAND, shown=_uses_band),
        shared.INTERVAL,
        shared.CHANNEL,
        shared.SPATIAL,
        replace(shared.ESTIMATOR, shown=_averages_power),
        NAMES,
    ),
    _panels,
    main_panel="maps",
)
