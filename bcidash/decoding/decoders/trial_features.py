"""The causal features of a cued trial: band power and the slow potential, moment by moment."""

from dataclasses import dataclass

import numpy as np

from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording
from bcidash.decoding.decoders import filtering
from bcidash.decoding.decoders.evidence import MOMENTS_PER_SECOND
from bcidash.decoding.models.bands import below_nyquist

BANDS = ((8.0, 11.0), (10.5, 14.0), (16.0, 22.0), (21.0, 29.0))
#: The slow potential is the signal below this frequency.
SLOW_HZ = 3.0
#: Slower waves are removed before the band power is measured.
_HIGH_PASS_HZ = 4.0
#: The time constant with which the power is smoothed.
_POWER_SECONDS = 0.2
#: The baseline leaves out this much of the start of a trial, while the filters settle.
_SETTLE_SECONDS = 0.4


@dataclass(frozen=True)
class FeatureSettings:
    """Which features are taken, and when. Samples are counted from the start of the trial."""

    sfreq: float
    bands: list[Interval]
    #: (n_bands, 2, n_times): the cosine and the sine at the centre of each band.
    carriers: np.ndarray
    #: The samples after the cue at which features are taken. They are `hop` apart.
    moments: np.ndarray
    hop: int
    #: The samples before the cue that are averaged for the baseline.
    baseline: np.ndarray
    #: Take the logarithm of the power, and not its fourth root. The root is nearly Gaussian, and
    #: lacks the long lower tail of the logarithm.
    logarithmic: bool

    @classmethod
    def of(cls, rec: Recording, *, logarithmic: bool) -> "FeatureSettings":
        """Return the settings for the trials of `rec`."""
        times = rec.times
        bands = below_nyquist(BANDS, rec.sfreq)
        phases = np.array([np.pi * (low + high) * times for low, high in bands])
        hop = max(round(rec.sfreq / MOMENTS_PER_SECOND), 1)
        is_baseline = (times > times[0] + _SETTLE_SECONDS) & (times <= 0)
        return cls(
            sfreq=rec.sfreq,
            bands=bands,
            carriers=np.stack([np.cos(phases), np.sin(phases)], axis=1),
            moments=np.flatnonzero(times > 0)[::-hop][::-1],  # so that the last sample is one
            hop=hop,
            baseline=np.flatnonzero(is_baseline)[::4],
            logarithmic=logarithmic,
        )


class TrialFeatures:
    """A step from a trial's signal, (..., n_channels, n), to the features of the moments in it.

    The result is (..., n_features, 1 + n_moments), with the baseline in the first column. The
    features are the power of each source in each band, and then each source's slow potential.
    `spatial_filters`, (n_sources, n_channels), makes the sources.
    """

    def __init__(self, settings: FeatureSettings, spatial_filters: np.ndarray) -> None:
        sfreq = settings.sfreq
        self.settings = settings
        self.spatial_filters = spatial_filters
        self.remove_offset = filtering.RemoveOffset()
        self.low_pass = filtering.butterworth(2, (0, SLOW_HZ), sfreq)
        self.high_pass = filtering.butterworth(1, (_HIGH_PASS_HZ, np.inf), sfreq)
        self.envelope_filters = [
            filtering.butterworth(2, (0, (high - low) / 2), sfreq) for low, high in settings.bands
        ]
        self.smoothing = filtering.ExponentialMean(_POWER_SECONDS * sfreq)
        self.n_seen = 0
        self.baseline_sum: np.ndarray | float = 0.0

    def process(self, chunk: np.ndarray) -> np.ndarray:
        span = slice(self.n_seen, self.n_seen + chunk.shape[-1])
        self.n_seen = span.stop
        sources = self.remove_offset.process(self.spatial_filters @ chunk)
        power = self._band_power(sources, span)
        slow_potential = self.low_pass.process(sources)

        baseline = _within(self.settings.baseline, span)
        if baseline.size:
            self.baseline_sum += self._compressed(power[..., baseline]).sum(axis=-1)

        moments = _within(self.settings.moments, span)
        *trials, n_bands, n_sources, _ = power.shape
        features = np.zeros((*trials, n_bands + 1, n_sources, 1 + len(moments)))
        features[..., :-1, :, 0] = self.baseline_sum / max(len(self.settings.baseline), 1)
        features[..., :-1, :, 1:] = self._compressed(power[..., moments])
        features[..., -1, :, 1:] = slow_potential[..., moments]
        return features.reshape(*trials, -1, 1 + len(moments))

    def _band_power(self, sources: np.ndarray, span: slice) -> np.ndarray:
        """Return the smoothed power, (..., n_bands, n_sources, n), by complex demodulation.

        Multiplying by a band's carrier shifts its centre to 0 Hz. A low-pass then leaves the
        band's complex envelope, without using any later sample.
        """
        fast = self.high_pass.process(sources)[..., None, :]
        power = np.empty((*sources.shape[:-2], len(self.envelope_filters), *sources.shape[-2:]))
        for band, envelope_filter in enumerate(self.envelope_filters):
            envelope = envelope_filter.process(fast * self.settings.carriers[band, :, span])
            power[..., band, :, :] = np.square(envelope).sum(axis=-2)
        return self.smoothing.process(power)

    def _compressed(self, power: np.ndarray) -> np.ndarray:
        power = power + 1e-12
        return np.log(power) if self.settings.logarithmic else power**0.25


def _within(samples: np.ndarray, span: slice) -> np.ndarray:
    """Return those of the sorted `samples` that lie in `span`, counted from its start."""
    return samples[samples.searchsorted(span.start) : samples.searchsorted(span.stop)] - span.start
