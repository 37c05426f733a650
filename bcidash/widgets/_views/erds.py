"""ERD/ERS: how the rhythms change through the trial."""

from dataclasses import replace

from bcidash import plots
from bcidash.analysis.erds import erds
from bcidash.analysis.suggest import best_band
from bcidash.widgets._calls import Call
from bcidash.widgets._options import Action, Choice, Flag
from bcidash.widgets._selection import TRIAL, Selection
from bcidash.widgets._views import base
from bcidash.widgets._views.base import INTERVAL, Panel, View, has_trials
from bcidash.widgets._views.signals import OPENS_TRIAL

_METHODS = {"power": "power", "variance": "inter-trial variance"}
METHOD = Choice("method", "Method", lambda s: _METHODS, shown=has_trials)
MASK = Flag("mask", "Significance mask", True, has_trials)
_REFERENCE = replace(base.REFERENCE, shown=lambda s: base.REFERENCE.shown(s) and not TRIAL.shown(s))


def _suggest(s: Selection) -> None:
    band, channel = best_band(s.rec, s.part, s[base.SPATIAL])
    s.set(band=base.BAND.fitted(s, band), channel=channel)


def _box(s: Selection, box: dict[str, list[float]]) -> None:
    s.set(interval=INTERVAL.fitted(s, box["x"]), band=base.BAND.fitted(s, box["y"]))


def _panels(s: Selection) -> list[Panel]:
    if not has_trials(s):
        return base.without_cues(s)
    rec, channels, channel, interval = s.named, base.channels(s), s[base.CHANNEL], s[INTERVAL]
    options = base.power_options(s) | {"method": s[METHOD]}
    maps = Call(plots.time_frequency, rec, channels, mask=s[MASK], interval=interval, **options)
    quantity = "erd" if s.rec.paradigm.reference else "r2"
    return [
        Panel("curves", Call(plots.time_course, rec, channels, **options), wide=True),
        Panel("maps", maps, wide=True, on={"box": _box}),
        Panel("box", Call(plots.topography_mean, rec, interval, quantity, **options)),
        Panel("contrast", Call(plots.band_contrast, rec, **base.trial_options(s))),
        Panel("trials", Call(plots.trial_images, rec, channel, **options), on=OPENS_TRIAL),
        Panel("runs", Call(plots.across_runs, rec, channel, interval, **options)),
    ]


VIEW = View(
    "ERD/ERS",
    (
        replace(base.BAND, shown=has_trials),
        Action("Use the suggested band", _suggest, has_trials),
        *(_REFERENCE, INTERVAL, METHOD, base.CHANNEL, base.SPATIAL, MASK),
    ),
    _panels,
    outcome=lambda s: erds(s.rec, method=s[METHOD], **base.power_options(s)),
)
