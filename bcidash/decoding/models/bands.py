"""Frequency bands, as decoders and pipelines choose and name them."""

from bcidash.analysis.filters import check_band
from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording

#: The mu and beta rhythms together, in Hz.
BROAD_BAND = (8.0, 30.0)
#: What the argument `band` takes: two edges in Hz, "auto", or None for no filter.
Band = Interval | str | None


def broad_band(rec: Recording) -> Interval:
    """Return `BROAD_BAND`, with a lower upper edge if the sampling rate of `rec` requires it."""
    low, high = BROAD_BAND
    return check_band(rec, (low, min(high, 0.45 * rec.sfreq)))


def band_name(band: Interval) -> str:
    """Return a name such as "8–30 Hz"."""
    return f"{band[0]:g}–{band[1]:g} Hz"


def below_nyquist(bands: tuple[Interval, ...], sfreq: float) -> list[Interval]:
    """Cut the bands off below the Nyquist frequency, and drop those that start too close to it."""
    return [(low, min(high, 0.47 * sfreq)) for low, high in bands if low < 0.4 * sfreq]
