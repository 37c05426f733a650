"""Overview: what the recording holds."""

from bcidash import plots
from bcidash.analysis.summary import facts
from bcidash.core.recording import Recording
from bcidash.plots._plot import Plot
from bcidash.widgets import _exclusions
from bcidash.widgets._calls import Call
from bcidash.widgets._selection import Selection
from bcidash.widgets._views import shared
from bcidash.widgets._views.base import Panel, View
from bcidash.widgets._views.signals import OPENS_TRIAL, excluded_options, open_trial

_CLICK_OPENS = "Click a trial to see its signal."
_CLICK_EXCLUDES = "Click a trial, or a channel's bar on the right, to exclude or restore it."


def _about(rec: Recording) -> Plot:
    return Plot(rec.paradigm.title, rec.name, rows=[[], *facts(rec)], notes=rec.notes)


def _next_step(s: Selection) -> str:
    if not shared.has_trials(s):
        return (
            "This recording has no cues, so there are no trials to average. Open Signals to see it."
        )
    if s.rec.paradigm.reference is None:
        return "Next, open Topography to see where on the scalp the classes differ."
    if s.rec.positions is None:
        return "Next, open ERD/ERS to see how the rhythms weaken after the cue."
    return "Next, open Topography to see where on the scalp the mu rhythm weakens after the cue."


def _outliers(s: Selection) -> Panel:
    """Return the image of trials by channels, in which excluded ones stay visible."""
    call = Call(plots.outliers, s.uncleaned_variable, **excluded_options(s))
    if s[_exclusions.CLICK_EXCLUDES]:
        on = {"pick": _exclusions.toggle}
        return Panel("outliers", call, wide=True, on=on, action=_CLICK_EXCLUDES)
    return Panel("outliers", call, wide=True, on={"pick": open_trial}, action=_CLICK_OPENS)


def _panels(s: Selection) -> list[Panel]:
    rec = s.variable
    about = Panel("about", Call(_about, rec))
    electrodes = Panel("electrodes", Call(plots.electrodes, rec))
    if not shared.has_trials(s):
        return [shared.spectrogram(s), about, electrodes]
    spatial = shared.spectrum_spatial(s)
    spectra = Call(plots.spectra, rec, shared.channels(s), part=s.part, spatial=spatial)
    return [
        Panel("session", Call(plots.session, rec), wide=True, on=OPENS_TRIAL),
        _outliers(s),
        about,
        electrodes,
        Panel("paradigm", Call(plots.paradigm, rec)),
        Panel("timing", Call(plots.timing_check, rec)),
        Panel("spectra", spectra, wide=True),
    ]


VIEW = View(
    "Overview",
    (_exclusions.CLEAN, _exclusions.CLICK_EXCLUDES),
    _panels,
    outcome=lambda s: s.rec,
    intro=_next_step,
)
