"""Overview: what the recording is."""

from bcidash import plots
from bcidash.analysis.summary import facts
from bcidash.plots._plot import Plot
from bcidash.recording import Recording
from bcidash.widgets._calls import Call
from bcidash.widgets._selection import Selection
from bcidash.widgets._views import base
from bcidash.widgets._views.base import Panel, View
from bcidash.widgets._views.signals import OPENS_TRIAL


def _about(rec: Recording) -> Plot:
    return Plot(rec.paradigm.title, rec.name, rows=[[], *facts(rec)], notes=rec.notes)


def _next_step(s: Selection) -> str:
    if not base.has_trials(s):
        return (
            "This recording has no cues, so there are no trials to average. Browse it in Signals."
        )
    if s.rec.paradigm.reference is None:
        return "Next, open Topography to see where on the scalp the two classes differ."
    if s.rec.positions is None:
        return "Next, open ERD/ERS to see how the rhythms weaken after the cue."
    return "Next, open Topography and press Play to see where the mu rhythm weakens after the cue."


def _panels(s: Selection) -> list[Panel]:
    rec = s.named
    facts = [Panel("about", Call(_about, rec)), Panel("electrodes", Call(plots.electrodes, rec))]
    if not base.has_trials(s):
        _, spectrogram = base.without_cues(s)
        return [spectrogram, *facts]
    spectra = Call(plots.spectra, rec, base.channels(s), **base.trial_options(s))
    return [
        Panel("session", Call(plots.session, rec), wide=True, on=OPENS_TRIAL),
        Panel("outliers", Call(plots.outliers, rec), wide=True, on=OPENS_TRIAL),
        *facts,
        Panel("paradigm", Call(plots.paradigm, rec)),
        Panel("timing", Call(plots.timing_check, rec)),
        Panel("spectra", spectra, wide=True),
    ]


VIEW = View("Overview", (), _panels, outcome=lambda s: s.rec, intro=_next_step)
