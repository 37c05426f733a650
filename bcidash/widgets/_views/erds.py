"""ERD/ERS: how the rhythms change through the trial."""

from dataclasses import replace

from bcidash import plots
from bcidash.analysis.erds import erds
from bcidash.analysis.suggest import best_band
from bcidash.widgets._calls import Call
from bcidash.widgets._options import Action, Flag, Menu
from bcidash.widgets._recording_options import PAIR, TRIAL
from bcidash.widgets._selection import Selection
from bcidash.widgets._views import shared
from bcidash.widgets._views.base import Panel, View
from bcidash.widgets._views.shared import BAND, INTERVAL, REFERENCE, has_trials
from bcidash.widgets._views.signals import OPENS_TRIAL

_METHODS = {"power": "power", "variance": "inter-trial variance"}
METHOD = Menu("method", "Method", lambda s: _METHODS, shown=has_trials)
MASK = Flag("mask", "Significance mask", default=True, shown=has_trials)


def _use_suggested_band(s: Selection) -> None:
    band, channel = best_band(s.pair_variable.get(), s.part, s[shared.SPATIAL])
    s.set(band=BAND.nearest(s, band), channel=channel)


def _use_box(s: Selection, box: dict[str, list[float]]) -> None:
    """Take the interval and the band from a box that was drawn on a time-frequency map."""
    s.set(interval=INTERVAL.nearest(s, box["x"]), band=BAND.nearest(s, box["y"]))


def _panels(s: Selection) -> list[Panel]:
    if not has_trials(s):
        return shared.panels_without_cues(s)
    rec = s.variable
    channels = shared.channels(s)
    channel = s[shared.CHANNEL]
    interval = s[INTERVAL]
    quantity = "erd" if s.rec.paradigm.reference else "r2"
    options = shared.power_options(s) | {"method": s[METHOD]}
    map_options = {"mask": s[MASK], "pair": s.pair} | options

    maps = Call(plots.time_frequency, rec, channels, interval=interval, **map_options)
    scalp = Call(plots.topography_mean, rec, interval, quantity, **map_options)
    contrast = Call(plots.band_contrast, s.pair_variable, **shared.trial_options(s))
    trials = Call(plots.trial_images, rec, channel, **options)
    runs = Call(plots.across_runs, rec, channel, interval, **options)
    has_many_classes = s.pair is not None
    return [
        Panel("curves", Call(plots.time_course, rec, channels, **options), wide=True),
        Panel("maps", maps, wide=True, on={"box": _use_box}),
        Panel("box", scalp, wide=has_many_classes),
        Panel("contrast", contrast, wide=has_many_classes),
        Panel("trials", trials, wide=has_many_classes, on=OPENS_TRIAL),
        Panel("runs", runs, wide=has_many_classes),
    ]


VIEW = View(
    "ERD/ERS",
    (
        PAIR,
        replace(BAND, shown=has_trials),
        Action("Use the suggested band", _use_suggested_band, has_trials),
        # Where the trial can be adjusted, the reference stands beside it in the top row.
        replace(REFERENCE, shown=lambda s: REFERENCE.shown(s) and not TRIAL.shown(s)),
        INTERVAL,
        shared.CHANNEL,
        shared.SPATIAL,
        shared.ESTIMATOR,
        METHOD,
        MASK,
    ),
    _panels,
    outcome=lambda s: erds(s.rec, method=s[METHOD], **shared.power_options(s)),
)
