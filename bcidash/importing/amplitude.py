"""Checking that a signal's amplitude is plausible for EEG in µV."""

import numpy as np

from bcidash.core.samples import ROUNDING, Samples

#: The standard deviation of EEG within one second lies in this range, in µV.
_PLAUSIBLE = (0.05, 1500)
#: Outside this range the unit must be wrong by a factor of a million.
_POSSIBLE = (1e-3, 5e5)
#: A ratio below that of two units, and above that of artefacts on most channels at once.
_OTHER_UNIT = 300
#: The number of seconds that are examined, spread evenly over the signal.
_N_PLACES = 30


def sample_amplitudes(samples: Samples, picks: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the standard deviation of single seconds of the signal, (n_places, n_picks)."""
    length = min(round(sfreq), samples.shape[1])
    starts = np.linspace(0, samples.shape[1] - length, _N_PLACES).astype(int).tolist()
    return np.array([samples[picks, start : start + length].std(axis=1) for start in starts])


def unit_factor(amplitudes: np.ndarray, notes: list[str]) -> float:
    """Return what to multiply a signal by so that it is in µV, given its `sample_amplitudes`."""
    varying = amplitudes[amplitudes > 0]
    size = float(np.median(varying)) if varying.size else 1.0
    if _PLAUSIBLE[0] <= size <= _PLAUSIBLE[1]:
        return 1.0
    rounded = np.format_float_positional(size, precision=2, fractional=False, trim="-")
    finding = f"The signal varies by about {rounded} µV, which is implausible for EEG."
    if size > _POSSIBLE[1]:
        notes.append(f"{finding} It seems to be µV labelled as volts, and is divided by a million.")
        return 1e-6
    if size < _POSSIBLE[0]:
        notes.append(
            f"{finding} It seems to be volts labelled as µV, and is multiplied by a million."
        )
        return 1e6
    notes.append(
        f"{finding} Check its unit (volts, mV, µV or the amplifier's raw counts). Percentages and "
        "scores do not depend on the unit."
    )
    return 1.0


def mixed_units_warning(amplitudes: np.ndarray) -> str:
    """Return a warning if several of the `sample_amplitudes` far exceed several others."""
    sizes = np.sort(np.median(amplitudes, axis=1))
    sizes = sizes[sizes > ROUNDING * np.fmax.reduce(sizes)]
    if len(sizes) < 4 or sizes[-2] < _OTHER_UNIT * sizes[1]:
        return ""
    return (
        f"Parts of the signal are about {sizes[-2] / sizes[1]:.1g} times as large as others, which "
        "happens when runs in different units are joined. Averages and scores are then not "
        "valid. Convert the runs to one unit, or mark the large parts as BAD."
    )
