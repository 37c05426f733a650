"""Phase-locked potentials, and whether they agree with the markers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from bcidash._paradigm import Interval
from bcidash.analysis.cache import cached
from bcidash.analysis.filters import butterworth
from bcidash.analysis.trials import (
    PAD_SECONDS,
    Filter,
    during,
    frame_times,
    groups,
    trial_spectra,
)
from bcidash.recording import Recording

LOW_PASS_HZ = 8.0
TIMING_BAND = (2.0, 15.0)
#: A response belongs to a stimulus if it peaks within this many seconds after it.
_LATENCY = 0.7


def baseline(rec: Recording) -> Interval:
    """The rest interval, or else the first fifth of the trial."""
    start, stop = rec.paradigm.window
    return rec.paradigm.reference or (start, round(start + (stop - start) / 5, 3))


@cached
def potentials(
    rec: Recording, part: str = "all", spatial: str = "recorded", picks: Sequence[int] | None = None
) -> dict[str, np.ndarray]:
    """By class, low-passed µV less the baseline, (n_trials, n_picks, n_frames)."""
    spectra = trial_spectra(rec, spatial)
    apply = Filter(spectra, butterworth(np.abs(spectra.freqs), (0, LOW_PASS_HZ), rec.sfreq))
    unshift = np.exp(2j * np.pi * apply.first * np.arange(spectra.n_frames) / spectra.n_frames)
    picks = range(len(rec.ch_names)) if picks is None else picks
    rows = [(apply(spectra.coefs[i]) * unshift.astype("c8")).real[:, spectra.frames] for i in picks]
    values = np.stack(rows, axis=1)
    values -= values[..., during(frame_times(rec), baseline(rec))].mean(axis=-1, keepdims=True)
    return {name: values[members] for name, members in groups(rec, part).items()}


@dataclass(frozen=True)
class Timing:
    times: np.ndarray
    channel: str
    #: That channel's mean over all trials, and its standard error.
    mean: np.ndarray
    error: np.ndarray
    #: When the response is clearest.
    peak: float
    #: "agrees", "disagrees" or "unclear".
    verdict: str


@cached
def timing(rec: Recording, spatial: str = "recorded") -> Timing:
    """Find the clearest evoked response, and see whether a stimulus precedes it.

    A response counts if its t passes 1 %, Bonferroni-corrected over channels and times. The
    markers disagree if it follows no stimulus, and is twice as clear as any after the cue.
    """
    from scipy.special import stdtrit

    spectra = trial_spectra(rec, spatial)
    _, n_trials, n_bins = spectra.coefs.shape
    if n_trials < 3:
        raise rec.error(f"its {n_trials} trials are too few to average", "Use at least 3")
    gain = butterworth(fft.rfftfreq(spectra.n_fft, 1 / rec.sfreq)[:n_bins], TIMING_BAND, rec.sfreq)
    times = rec.times[0] - PAD_SECONDS + np.arange(2 * n_bins - 2) / spectra.rate
    inside = during(times, (rec.times[0], rec.times[-1]))
    signals = (spectra.signal(spectra.coefs[i] * gain.astype("f4")) for i in rec.good)
    moments = np.array([(s.mean(axis=0), s.std(axis=0, ddof=1)) for s in signals])[..., inside]
    times, mean, error = times[inside], moments[:, 0], moments[:, 1] / n_trials**0.5 + 1e-12
    t = np.abs(mean / error)
    channel, at = np.unravel_index(t.argmax(), t.shape)
    stimuli = np.array([0.0, *(t for p in rec.paradigm.phases for t in (p.start, p.stop))])
    after_cue = t[:, during(times, (0, _LATENCY))].max(initial=0)
    if t.max() < -stdtrit(n_trials - 1, 0.005 / t.size):
        verdict = "unclear"
    elif during(times[at] - stimuli, (0, _LATENCY)).any() or after_cue > t.max() / 2:
        verdict = "agrees"
    else:
        verdict = "disagrees"
    name = rec.ch_names[rec.good[channel]]
    return Timing(times, name, mean[channel], error[channel], float(times[at]), verdict)
