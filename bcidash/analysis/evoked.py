"""Phase-locked potentials, and whether their timing agrees with the markers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from bcidash.analysis.cache import cached
from bcidash.analysis.filters import butterworth
from bcidash.analysis.fourier import FrameFilter, trial_spectra
from bcidash.analysis.independence import group_sums, overlap_groups
from bcidash.analysis.intervals import FEWEST, mean_interval
from bcidash.analysis.trials import ByClass, during, frame_times, trials_by_class
from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording

LOW_PASS_HZ = 8.0
TIMING_BAND = (2.0, 15.0)
#: A response belongs to a stimulus if it peaks within this many seconds after it.
LATENCY = 0.7
_TIMING_ALPHA = 0.01


def baseline(rec: Recording) -> Interval:
    """Return the baseline interval of potentials: the rest interval, or the trial's first fifth."""
    start, stop = rec.paradigm.window
    return rec.paradigm.reference or (start, round(start + (stop - start) / 5, 3))


@cached
def potentials(
    rec: Recording, part: str = "all", spatial: str = "recorded", picks: Sequence[int] | None = None
) -> ByClass:
    """Return each class's low-passed, baseline-corrected µV, (n_trials, n_picks, n_frames)."""
    spectra = trial_spectra(rec, spatial)
    gain = butterworth(np.abs(spectra.freqs), (0, LOW_PASS_HZ), rec.sfreq)
    low_pass = FrameFilter(spectra, gain)
    cycles = low_pass.first * np.arange(spectra.n_frames) / spectra.n_frames
    phase_correction = np.exp(2j * np.pi * cycles).astype(np.complex64)
    channels = []
    for channel in range(len(rec.ch_names)) if picks is None else picks:
        filtered = low_pass(spectra.coefs[channel]) * phase_correction
        channels.append(filtered.real[:, spectra.frames])
    values = np.stack(channels, axis=1)
    values -= values[..., during(frame_times(rec), baseline(rec))].mean(axis=-1, keepdims=True)
    return {name: values[positions] for name, positions in trials_by_class(rec, part).items()}


@dataclass(frozen=True)
class Timing:
    """The clearest evoked response of a recording."""

    times: np.ndarray
    channel: str
    #: That channel's mean over all trials, its standard error, and its 95 % interval, (2, n_times).
    mean: np.ndarray
    error: np.ndarray
    bounds: np.ndarray
    #: The time at which the response is clearest.
    peak: float
    #: Whether that time fits the markers: "agrees", "disagrees" or "unclear".
    verdict: str


def _mean_and_error(trials: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean over trials, and its standard error over their overlap groups."""
    mean = trials.mean(axis=0)
    residuals = group_sums(trials - mean, groups)
    variance = (residuals**2).sum(axis=0) * len(residuals) / (len(residuals) - 1)
    return mean, np.sqrt(variance) / len(trials) + 1e-12


def _stimulus_times(rec: Recording) -> np.ndarray:
    """Return when something appeared or disappeared, ignoring a phase as long as the trial."""
    times = [0.0]
    for phase in rec.paradigm.phases:
        if (phase.start, phase.stop) != rec.paradigm.window:
            times += [phase.start, phase.stop]
    return np.array(times)


@cached
def timing(rec: Recording, spatial: str = "recorded") -> Timing:
    """Find the clearest evoked response, and check whether a stimulus precedes it.

    A response counts if its t passes 1 %, Bonferroni-corrected over channels and times. The
    markers disagree if it follows no stimulus, and is twice as clear as any after the cue. They
    agree only if a response that counts follows a stimulus.
    """
    spectra = trial_spectra(rec, spatial)
    groups = overlap_groups(rec)
    n_groups = int(groups.max()) + 1
    if n_groups < FEWEST:
        cause = f"an evoked response needs {FEWEST} independent trials, and it has {n_groups}"
        raise rec.error(cause, "Use a recording with more trials")
    moments = [_mean_and_error(spectra.band_passed(i, TIMING_BAND), groups) for i in rec.good]
    mean, error = np.swapaxes(moments, 0, 1)  # each (n_good_channels, n_times)
    times = spectra.times + rec.times[0]
    t = np.abs(mean / error)
    row, sample = np.unravel_index(t.argmax(), t.shape)
    needed = -scipy.special.stdtrit(n_groups - 1, _TIMING_ALPHA / 2 / t.size)
    after_cue = t[:, during(times, (0, LATENCY))].max(initial=0)
    if t.max() < needed:
        verdict = "unclear"
    elif during(times[sample] - _stimulus_times(rec), (0, LATENCY)).any():
        verdict = "agrees"
    elif after_cue > t.max() / 2:
        verdict = "agrees" if after_cue >= needed else "unclear"
    else:
        verdict = "disagrees"
    channel = rec.good[row]
    return Timing(
        times=times,
        channel=rec.ch_names[channel],
        mean=mean[row],
        error=error[row],
        bounds=mean_interval(spectra.band_passed(channel, TIMING_BAND), groups),
        peak=float(times[sample]),
        verdict=verdict,
    )
