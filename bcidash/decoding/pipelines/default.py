"""The default pipeline: band covariances, classified with prior knowledge of motor imagery.

`CrossSpectra` makes the covariances, `tangent_features` turns them into vectors, and
`motor_regression` classifies those. Trials before a movement go to `readiness` instead.
"""

from collections.abc import Sequence

import numpy as np
from scipy import fft
from sklearn.pipeline import Pipeline

from bcidash.core.paradigm import Interval
from bcidash.decoding.models import motor_areas
from bcidash.decoding.models.bands import below_nyquist
from bcidash.decoding.pipelines.first_steps import FirstStep
from bcidash.decoding.pipelines.motor_regression import MotorRegression
from bcidash.decoding.pipelines.readiness import readiness_pipeline
from bcidash.decoding.pipelines.setting import Setting

#: The bands overlap, so that each person's rhythm lies well inside one of them.
BANDS = ((7.0, 11.0), (10.0, 14.5), (14.0, 22.0), (19.0, 30.0), (8.0, 30.0))
_NARROWEST_HZ = 2.0
#: The share of the window that is tapered at each end.
_TAPER = 0.1


class CrossSpectra(FirstStep):
    """Turn trials into band covariances, (n_trials, n_bands, n_picks, n_picks).

    They come from the Fourier transform of `samples`, so no other sample affects them.
    """

    def __init__(
        self,
        sfreq: float,
        samples: slice,
        bands: Sequence[Interval],
        picks: np.ndarray,
        n_channels: int | None = None,
    ) -> None:
        self.sfreq = sfreq
        self.samples = samples
        self.bands = bands
        self.picks = picks
        self.n_channels = n_channels

    def extract(self, trials: np.ndarray) -> np.ndarray:
        windows = trials[:, self.picks, self.samples].astype(float)
        windows -= windows.mean(axis=-1, keepdims=True)
        n_times = windows.shape[-1]
        n_fft = max(n_times, int(np.ceil(2 * self.sfreq)))  # so that no band falls between bins
        freqs = fft.rfftfreq(n_fft, 1 / self.sfreq)
        # The power of EEG falls as 1/f. Undoing that lets the upper half of a band count too.
        spectra = fft.rfft(windows * _tukey(n_times), n_fft) * np.sqrt(freqs) / n_times
        covariances = []
        for low, high in self.bands:
            in_band = np.ascontiguousarray(spectra[..., (freqs >= low) & (freqs < high)])
            parts = in_band.view(float)  # real and imaginary parts, side by side
            covariances.append(parts @ parts.mT)
        return np.stack(covariances, axis=1)


def _tukey(n_times: int) -> np.ndarray:
    """Return a Tukey taper, taken at the middle of each sample so that no weight is zero."""
    position = (np.arange(n_times) + 0.5) / n_times
    to_edge = np.minimum(position, 1 - position)
    return np.sin(np.pi / 2 * np.minimum(to_edge / _TAPER, 1)) ** 2


def _bands(sfreq: float, chosen: Interval | None) -> list[Interval]:
    """Return `BANDS`; or, if the user chose a band, their parts within it and that band itself."""
    if chosen is None:
        return below_nyquist(BANDS, sfreq)
    parts = [(max(low, chosen[0]), min(high, chosen[1])) for low, high in BANDS]
    wide_enough = [(low, high) for low, high in parts if high - low >= _NARROWEST_HZ]
    return list(dict.fromkeys([*wide_enough, (chosen[0], chosen[1])]))


def make(setting: Setting) -> Pipeline:
    """Return the default pipeline, whose two steps are called "summary" and "model"."""
    start, stop = np.searchsorted(setting.times, np.subtract(setting.window, 0.25 / setting.sfreq))
    samples = slice(int(start), int(stop))
    if setting.slow:
        return readiness_pipeline(setting, samples)
    bands = _bands(setting.sfreq, setting.band)
    picks = motor_areas.nearest_channels(setting.sites)
    summary = CrossSpectra(setting.sfreq, samples, bands, picks, setting.n_channels)
    model = MotorRegression(setting.sites, bands, picks, setting.classes)
    return Pipeline([("summary", summary), ("model", model)])
