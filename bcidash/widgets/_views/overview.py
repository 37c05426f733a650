"""Overview: what the recording is."""

from bcidash import plots
from bcidash.analysis.summary import facts
from bcidash.plots._plot import Plot
from bcidash.recording import Recording
from bcidash.widgets._calls import Call
from bcidash.widgets._selection import Selection
from bcidash.widgets._views import base
from bcidash.widgets._views.base import Panel, View


def _about(rec: Recording) -> Plot:
    return Plot(rec.paradigm.title, rec.name, rows=[[], *facts(rec)], notes=rec.notes)


def _panels(s: Selection) -> list[Panel]:
    rec = s.named
    panels = [
        Panel("about", Call(_about, rec)),
        Panel("electrodes", Call(plots.electrodes, rec)),
        Panel("paradigm", Call(plots.paradigm, rec)),
    ]
    if not base.has_trials(s):
        return panels + base.without_cues(s)
    spectra = Call(plots.spectra, rec, base.channels(s), **base.trial_options(s))
    return [
        *panels,
        Panel("timing", Call(plots.timing_check, rec)),
        Panel("spectra", spectra, wide=True),
        Panel("session", Call(plots.session, rec), wide=True),
    ]


VIEW = View("Overview", (), _panels)
