"""The settings that several views share, and the arguments that they amount to."""

from dataclasses import dataclass
from itertools import product
from typing import Any

from bcidash import plots
from bcidash.analysis.filters import spatial_choices
from bcidash.analysis.options import ErdOptions, recommended_band, recommended_options
from bcidash.analysis.suggest import motor_channels
from bcidash.analysis.trials import frame_rate
from bcidash.core.paradigm import Interval
from bcidash.widgets._calls import Call
from bcidash.widgets._options import Action, Menu, Range
from bcidash.widgets._selection import Selection
from bcidash.widgets._views.base import Handler, Panel, message

_SPATIAL_LABELS = {
    "average": "common average",
    "laplacian": "Laplacian",
    "csd": "current source density",
    "recorded": "as recorded",
}
_BASELINE_LABELS = {"common": "common baseline", "class": "baseline by class"}
_AVERAGE_LABELS = {"geometric": "geometric mean", "mean": "mean"}


def has_trials(s: Selection) -> bool:
    return bool(len(s.rec.trials))


def trial_limits(s: Selection) -> tuple[float, float, float]:
    """Return the limits and the step of a slider for times within the trial."""
    start, stop = s.rec.paradigm.window
    return round(start, 3), round(stop, 3), 1 / frame_rate(s.rec)


def spatial_filters(s: Selection) -> dict[str, str]:
    """Return the re-references that the montage allows, each with its label."""
    allowed = spatial_choices(s.rec)
    return {key: label for key, label in _SPATIAL_LABELS.items() if key in allowed}


def _classical_options(s: Selection) -> ErdOptions:
    """Return the defaults of `bcidash.erds`, with the common average where there is one."""
    return ErdOptions(spatial=next(key for key in spatial_filters(s) if key != "csd"))


def _starting_options(s: Selection) -> ErdOptions:
    return recommended_options(s.rec) if s.recommended else _classical_options(s)


def _starting_band(s: Selection) -> Interval:
    """Return the recommended band or else mu; beta where trials hold too few cycles of mu."""
    if s.recommended:
        return recommended_band(s.rec)
    start, stop = s.rec.paradigm.window
    return (8.0, 13.0) if stop - start > 1.5 or s.rec.paradigm.fmax < 30 else (13.0, 30.0)


def _starting_channel(s: Selection) -> str:
    """Return the motor channel opposite a hand that the classes use."""
    return motor_channels(s.rec)[0 if "right" in s.rec.classes else -1]


def _estimators(s: Selection) -> dict[str, str]:
    """Return each combination of baseline and average, as "common,geometric", with its label."""
    recommended = recommended_options(s.rec)
    remarks = {
        (recommended.baseline, recommended.average): " (recommended)",
        ("class", "mean"): " (classical)",
    }
    choices = {}
    for baseline, average in product(_BASELINE_LABELS, _AVERAGE_LABELS):
        label = f"{_AVERAGE_LABELS[average]}, {_BASELINE_LABELS[baseline]}"
        choices[f"{baseline},{average}"] = label + remarks.get((baseline, average), "")
    return choices


def _set_estimator(s: Selection, estimator: str) -> None:
    baseline, average = estimator.split(",")
    s.set(baseline=baseline, average=average)


BAND = Range(
    "band",
    "Band (Hz)",
    limits=lambda s: (1, int(s.rec.paradigm.fmax), 1),
    default=_starting_band,
)
CHANNEL = Menu(
    "channel", "Channel", lambda s: {name: name for name in s.rec.ch_names}, _starting_channel
)
SPATIAL = Menu(
    "spatial",
    "Re-reference",
    spatial_filters,
    default=lambda s: _starting_options(s).spatial,
    shown=lambda s: len(spatial_filters(s)) > 1,
)
BASELINE = Menu("baseline", "", lambda s: _BASELINE_LABELS, lambda s: _starting_options(s).baseline)
AVERAGE = Menu("average", "", lambda s: _AVERAGE_LABELS, lambda s: _starting_options(s).average)
#: One control for the two settings above, so that the classical estimator is one choice away.
ESTIMATOR = Menu(
    "estimator",
    "Estimator",
    _estimators,
    default=lambda s: f"{s[BASELINE]},{s[AVERAGE]}",
    shown=has_trials,
    expand=_set_estimator,
)
REFERENCE = Range(
    "reference",
    "Reference (s)",
    trial_limits,
    default=lambda s: s.rec.paradigm.reference,
    shown=lambda s: has_trials(s) and s.rec.paradigm.reference is not None,
)
INTERVAL = Range(
    "interval",
    "Interval (s)",
    trial_limits,
    default=lambda s: s.rec.paradigm.task,
    shown=has_trials,
)


def trial_options(s: Selection) -> dict[str, Any]:
    """Return the keyword arguments of every plot that averages trials."""
    return {"part": s.part, "spatial": s[SPATIAL]}


def estimator_options(s: Selection) -> dict[str, Any]:
    return {"baseline": s[BASELINE], "average": s[AVERAGE]}


def power_options(s: Selection) -> dict[str, Any]:
    """Return the keyword arguments of the plots of band power and ERD/ERS."""
    return {"band": s[BAND], "reference": s[REFERENCE]} | trial_options(s) | estimator_options(s)


def spectrum_spatial(s: Selection) -> str:
    """Return the re-reference of spectra, which stay in µV unless the user chooses otherwise."""
    return s[SPATIAL] if SPATIAL.name in s.settings else _classical_options(s).spatial


def channels(s: Selection) -> list[str]:
    """Return the motor channels and the chosen one."""
    return list(dict.fromkeys([*motor_channels(s.rec), s[CHANNEL]]))


def spectrogram(s: Selection) -> Panel:
    call = Call(plots.spectrogram, s.variable, channels(s), spatial=spectrum_spatial(s))
    return Panel("spectrogram", call, wide=True)


def panels_without_cues(s: Selection) -> list[Panel]:
    """Say why averages over trials are missing, and show the spectrogram instead."""
    return [message(str(s.rec.lacks_trials("all"))), spectrogram(s)]


@dataclass(frozen=True)
class Navigator:
    """Moves a window along a recording, by buttons and by a plot's own events."""

    window: Range

    def show(self, s: Selection, span: Interval | None) -> None:
        """Show this span of seconds, or everything if it is None."""
        s.set(**{self.window.name: self.clipped(s, span)})

    def clipped(self, s: Selection, span: Interval | None) -> Interval:
        """Return the span, moved back inside the recording if it runs over an end."""
        first, last, step = self.window.limits(s)
        start, stop = sorted(map(float, span or (first, last)))
        length = min(max(stop - start, 4 * step), last - first)
        start = min(max(start, first), last - length)
        return round(start, 4), round(start + length, 4)

    def centre(self, s: Selection, time: float, factor: float = 1) -> None:
        """Centre the window on a time, and multiply its length by `factor`."""
        start, stop = s[self.window]
        half_length = factor * (stop - start) / 2
        self.show(s, (time - half_length, time + half_length))

    def move(self, s: Selection, lengths: float) -> None:
        """Move the window by this many of its own lengths. A negative number moves it back."""
        start, stop = s[self.window]
        shift = lengths * (stop - start)
        self.show(s, (start + shift, stop + shift))

    def _zoom_button(self, label: str, factor: float) -> Action:
        return Action(label, lambda s: self.centre(s, sum(s[self.window]) / 2, factor))

    @property
    def events(self) -> dict[str, Handler]:
        return {"zoom": self.show, "jump": self.centre}

    @property
    def zoom_buttons(self) -> tuple[Action, ...]:
        return (
            self._zoom_button("Zoom in", 1 / 3),
            self._zoom_button("Zoom out", 3),
            Action("Whole recording", lambda s: self.show(s, None)),
        )
