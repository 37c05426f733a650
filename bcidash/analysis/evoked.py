"""Phase-locked potentials, and whether they agree with the markers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from bcidash._paradigm import Interval
from bcidash.analysis.bundles import bundle_sums, bundles
from bcidash.analysis.cache import cached
from bcidash.analysis.filters import butterworth
from bcidash.analysis.intervals import FEWEST, mean_interval
from bcidash.analysis.trials import (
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
LATENCY = 0.7
_TIMING_ALPHA = 0.01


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
    #: That channel's mean over all trials, its standard error, and its 95 % interval, (2, n_times).
    mean: np.ndarray
    error: np.ndarray
    bounds: np.ndarray
    #: When the response is clearest.
    peak: float
    #: "agrees", "disagrees" or "unclear".
    verdict: str


def _mean_and_error(trials: np.ndarray, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    mean = trials.mean(axis=0)
    residuals = bundle_sums(trials - mean, numbers)
    variance = (residuals**2).sum(axis=0) * len(residuals) / (len(residuals) - 1)
    return mean, np.sqrt(variance) / len(trials) + 1e-12


def _stimuli(rec: Recording) -> np.ndarray:
    """When something was shown or taken away. A phase that is just the trial's window is not."""
    phases = [p for p in rec.paradigm.phases if (p.start, p.stop) != rec.paradigm.window]
    return np.array([0.0, *(time for phase in phases for time in (phase.start, phase.stop))])


@cached
def timing(rec: Recording, spatial: str = "recorded") -> Timing:
    """Find the clearest evoked response, and see whether a stimulus precedes it.

    A response counts if its t passes 1 %, Bonferroni-corrected over channels and times. The
    markers disagree if it follows no stimulus, and is twice as clear as any after the cue. They
    agree only if a response that counts follows a stimulus.
    """
    spectra, numbers = trial_spectra(rec, spatial), bundles(rec)
    n_bundles = int(numbers.max()) + 1
    if n_bundles < FEWEST:
        cause = f"its {n_bundles} independent trials are too few to average"
        raise rec.error(cause, f"Use at least {FEWEST}")
    moments = [_mean_and_error(spectra.passed(i, TIMING_BAND), numbers) for i in rec.good]
    mean, error = np.swapaxes(moments, 0, 1)
    times, t = spectra.times + rec.times[0], np.abs(mean / error)
    channel, at = np.unravel_index(t.argmax(), t.shape)
    needed = -scipy.special.stdtrit(n_bundles - 1, _TIMING_ALPHA / 2 / t.size)
    after_cue = t[:, during(times, (0, LATENCY))].max(initial=0)
    if t.max() < needed:
        verdict = "unclear"
    elif during(times[at] - _stimuli(rec), (0, LATENCY)).any():
        verdict = "agrees"
    elif after_cue > t.max() / 2:
        verdict = "agrees" if after_cue >= needed else "unclear"
    else:
        verdict = "disagrees"
    best = rec.good[channel]
    bounds = mean_interval(spectra.passed(best, TIMING_BAND), numbers)
    name, peak = rec.ch_names[best], float(times[at])
    return Timing(times, name, mean[channel], error[channel], bounds, peak, verdict)
