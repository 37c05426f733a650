"""Topography: where on the scalp, and when."""

from dataclasses import replace

from bcidash import plots
from bcidash.analysis.measure import QUANTITIES
from bcidash.widgets._calls import Call
from bcidash.widgets._options import Choice, Flag
from bcidash.widgets._selection import Selection
from bcidash.widgets._views import base
from bcidash.widgets._views.base import Panel, View


def _quantities(s: Selection) -> dict[str, str]:
    keys = QUANTITIES if s.rec.paradigm.reference else ("potential", "r2", "power")
    return {key: QUANTITIES[key] for key in keys}


QUANTITY = Choice("quantity", "Quantity", _quantities, shown=base.has_trials)
NAMES = Flag("names", "Electrode names", shown=lambda s: s.rec.positions is not None)


def _choose(s: Selection, pick: dict[str, str]) -> None:
    s.set(channel=pick["channel"])


def _panels(s: Selection) -> list[Panel]:
    if not base.has_trials(s):
        return base.without_cues(s)
    rec, quantity, channel = s.named, s[QUANTITY], s[base.CHANNEL]
    options = base.trial_options(s) if quantity == "potential" else base.power_options(s)
    looks = {"channel": channel, "names": s[NAMES] or None}
    if quantity in ("erd", "power") and len(s.rec.offsets) >= 3 * s.rec.sfreq:
        looks["smooth"] = 1  # a single moment of a few dozen trials is mostly noise
    maps = Call(plots.topography, rec, quantity, **looks, **options)
    panels = [
        Panel("maps", maps, wide=True, on={"pick": _choose}),
        Panel("course", Call(plots.time_course, rec, channel, quantity, **options), wide=True),
        Panel("strip", Call(plots.topography_strip, rec, quantity, **options), wide=True),
    ]
    if s.rec.paradigm.window[1] <= 0:  # the trial ends before a movement
        call = Call(plots.lateralisation, rec, **base.trial_options(s))
        panels.insert(2, Panel("lateralisation", call, wide=True))
    return panels


_BAND = replace(base.BAND, shown=lambda s: base.has_trials(s) and s[QUANTITY] != "potential")
VIEW = View("Topography", (QUANTITY, _BAND, base.CHANNEL, base.SPATIAL, NAMES), _panels)
