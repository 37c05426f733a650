"""What the time stamps of a headset say: its sampling rate, its pauses, and when a marker came.

Samples are taken at an even pace, but many are stamped only when they reach the computer. Their
stamps then jitter or come in bursts, so no single step between two of them can be trusted.
"""

import numpy as np

from bcidash.formats import limits
from bcidash.formats.content import BOUNDARY, Content, Event

#: The rates that amplifiers offer, in Hz.
USUAL_RATES = {50, 64, 100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 600, 1000, 1024}
USUAL_RATES |= {1200, 1600, 2000, 2048, 2400, 2500, 4000, 4096, 4800, 5000, 8000, 10_000, 16_000}
#: An amplifier's clock and the computer's differ by less than this share.
_CLOCK_TOLERANCE = 0.01
#: The shortest pause in seconds that can be told from jitter, with even stamps and with bursts.
_SHORTEST_PAUSE_IF_EVEN = 0.1
_SHORTEST_PAUSE_IF_BURSTS = 1.5
#: Jitter is removed by the median over so many seconds.
_SMOOTHING_SECONDS = 5.0


def find_pauses(times: np.ndarray) -> np.ndarray:
    """Return the samples before which the clock jumps, forwards or backwards, for good."""
    steps = np.diff(times)
    ordinary = steps[np.abs(steps) < _SHORTEST_PAUSE_IF_BURSTS]
    if not len(ordinary):
        return np.empty(0, int)
    typical = np.median(ordinary)
    # The mean step can be 0 or less, if the time starts anew with each short trial.
    is_even = max(ordinary.mean() / 2, 0) < typical and np.quantile(ordinary, 0.99) < 3 * typical
    if is_even:
        shortest = _SHORTEST_PAUSE_IF_EVEN
        period = ordinary[(typical / 3 < ordinary) & (ordinary < 3 * typical)].mean()
    else:
        shortest = _SHORTEST_PAUSE_IF_BURSTS
        period = ordinary.mean()
    if not 0 < period < 2 / limits.SFREQ[0]:  # these are not the stamps of EEG
        return np.empty(0, int)

    # After a mere delay the samples catch up, so their lag behind an even pace is as before.
    lag = times - period * np.arange(len(times))
    width = int(min(_SMOOTHING_SECONDS / period, 100_000))
    candidates = np.flatnonzero(np.abs(steps) > shortest) + 1
    if len(candidates) > len(times) / 20:  # so many jumps are noise
        return np.empty(0, int)
    pauses = []
    for sample in candidates.tolist():
        before = np.median(lag[max(sample - width, 0) : sample])
        after = np.median(lag[sample : sample + width])
        if abs(after - before) > shortest / 2:
            pauses.append(sample)
    return np.array(pauses, int)


def measure_rate(times: np.ndarray, pauses: np.ndarray) -> float:
    """Return the samples per second, from a straight line through the stamps between pauses.

    The result is NaN if the time does not advance.
    """
    covariance = 0.0
    variance = 0.0
    for stretch in np.split(times, pauses):
        index = np.arange(len(stretch)) - (len(stretch) - 1) / 2
        covariance += float(index @ (stretch - stretch[0]))
        variance += float(index @ index)
    return variance / covariance if covariance > 0 else np.nan


def is_possible(rate: float) -> bool:
    """Whether a measured rate is within the limits for EEG."""
    low, high = limits.SFREQ
    return low * (1 - _CLOCK_TOLERANCE) <= rate <= high


def agree(first_rate: float, second_rate: float) -> bool:
    """Whether two rates are as close as two clocks can be expected to be."""
    return abs(first_rate / second_rate - 1) <= _CLOCK_TOLERANCE


def nominal_rate(measured: float) -> float:
    """Return the usual rate that a measured one stands for, or else the rate itself, rounded."""
    nearest = min(USUAL_RATES, key=lambda rate: abs(rate - measured))
    return float(nearest) if agree(measured, nearest) else float(f"{measured:.5g}")


def samples_at(
    marker_times: np.ndarray, times: np.ndarray, pauses: np.ndarray, rate: float
) -> np.ndarray:
    """Return the sample nearest to each marker's time, or -1 if none was recorded then.

    The stamps are smoothed locally. One straight line through all of them would misplace the
    markers around a few lost packets.
    """
    from scipy.ndimage import median_filter

    samples = np.full(len(marker_times), -1)
    half_width = round(_SMOOTHING_SECONDS * rate / 2)
    for start, stretch in zip([0, *pauses.tolist()], np.split(times, pauses), strict=True):
        index = np.arange(len(stretch))
        size = 2 * min(half_width, (len(stretch) - 1) // 2) + 1
        lag = median_filter(stretch - index / rate, size, mode="reflect")
        smooth = np.maximum.accumulate(index / rate + lag)
        inside = (marker_times > smooth[0] - 0.5 / rate) & (marker_times < smooth[-1] + 0.5 / rate)
        samples[inside] = start + np.rint(np.interp(marker_times[inside], smooth, index))
    return samples


def mark_pauses(content: Content, pauses: np.ndarray) -> None:
    """Add a boundary at each pause, so that no filter or trial reaches across it."""
    if not len(pauses):
        return
    content.events += [Event(sample, BOUNDARY) for sample in pauses.tolist()]
    how_often = "once" if len(pauses) == 1 else f"{len(pauses)} times"
    content.notes.append(
        f"The time stamps jump {how_often}, as when a recording is paused. "
        "No filter or trial reaches across a jump."
    )


def check_rate(content: Content, measured: float, origin: str) -> None:
    """Warn if the time stamps contradict the rate in use. `origin` says where that came from."""
    if np.isfinite(measured) and not agree(measured, content.sfreq):
        content.warn(
            f"The sampling rate of {content.sfreq:g} Hz {origin} is used, but the time stamps show "
            f"{measured:.4g} samples per second. Either samples were lost, or the rate is wrong "
            "and so are all times and frequencies."
        )
