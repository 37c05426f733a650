"""The default pipeline: what is known of motor imagery beforehand, refined by the trials."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy import fft
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.pipeline import Pipeline

from bcidash._paradigm import Interval
from bcidash.decoding.decoders import motor_areas, movement, signals
from bcidash.decoding.pipelines.motor_prior import MotorPrior
from bcidash.decoding.pipelines.readiness import Readiness, SlowWaveAndRhythm

if TYPE_CHECKING:
    from bcidash.decoding.pipelines.setting import Setting

DESCRIPTION = (
    "Tangent-space covariances of mu and beta bands, in Bayesian regressions whose priors expect "
    "the effect over the hand areas, over the motor strip, or anywhere, averaged by their "
    "evidence. Before a movement: the readiness potential and the ERD, stacked."
)
#: They overlap, so that a rhythm lies well inside one, wherever the person has it.
BANDS = ((7.0, 11.0), (10.0, 14.5), (14.0, 22.0), (19.0, 30.0), (8.0, 30.0))
_NARROWEST_HZ = 2.0
#: A chosen band that begins below this has the slow wave in it.
_SLOW_HZ = 4.0
#: The share of the window at each end over which it fades.
_TAPER = 0.1


class CrossSpectra(TransformerMixin, BaseEstimator):
    """Trials to band covariances, (n_trials, n_bands, n_picks, n_picks). It learns nothing.

    They come from the Fourier transform of `samples`, so nothing outside of those counts.
    """

    def __init__(
        self, sfreq: float, samples: slice, bands: Sequence[Interval], picks: np.ndarray
    ) -> None:
        self.sfreq, self.samples, self.bands, self.picks = sfreq, samples, bands, picks

    def __sklearn_is_fitted__(self) -> bool:
        return True

    def fit(self, X: np.ndarray, y: Any = None) -> Self:
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        windows = np.asarray(X)[:, self.picks, self.samples].astype(float)
        n_times = windows.shape[-1]
        position = (np.arange(n_times) + 0.5) / n_times
        taper = np.sin(np.pi / 2 * np.minimum(np.minimum(position, 1 - position) / _TAPER, 1)) ** 2
        windows -= windows.mean(axis=-1, keepdims=True)
        n_fft = max(n_times, int(np.ceil(2 * self.sfreq)))  # so that no band falls between bins
        freqs = fft.rfftfreq(n_fft, 1 / self.sfreq)
        # EEG's power falls as 1/f. Undoing that lets a band's upper half count too.
        spectra = fft.rfft(windows * taper, n_fft) * np.sqrt(freqs) / n_times
        found = []
        for low, high in self.bands:
            inside = np.ascontiguousarray(spectra[..., (freqs >= low) & (freqs < high)])
            parts = inside.view(float)  # real and imaginary, side by side
            found.append(parts @ parts.mT)
        return np.stack(found, axis=1)


def _bands(sfreq: float, chosen: Interval | None) -> list[Interval]:
    """`BANDS`, cut to the chosen band, and that as a whole."""
    if chosen is None:
        return signals.below_nyquist(BANDS, sfreq)
    cut = [(max(low, chosen[0]), min(high, chosen[1])) for low, high in BANDS]
    wide = [(low, high) for low, high in cut if high - low >= _NARROWEST_HZ]
    return list(dict.fromkeys([*wide, (chosen[0], chosen[1])]))


def make(setting: Setting) -> Pipeline:
    """Two steps, of which the first learns nothing. It takes whole, unfiltered trials."""
    start, stop = np.searchsorted(setting.times, np.subtract(setting.window, 0.25 / setting.sfreq))
    samples = slice(int(start), int(stop))
    if setting.slow:
        band = setting.band or signals.below_nyquist((movement.BAND,), setting.sfreq)[0]
        with_slow = setting.band is None or setting.band[0] < _SLOW_HZ
        summary = SlowWaveAndRhythm(setting.sfreq, samples, band, with_slow)
        return Pipeline([("summary", summary), ("model", Readiness(band))])
    bands, picks = _bands(setting.sfreq, setting.band), motor_areas.nearest_channels(setting.sites)
    spectra = CrossSpectra(setting.sfreq, samples, bands, picks)
    return Pipeline([("summary", spectra), ("model", MotorPrior(setting.sites, bands, picks))])
