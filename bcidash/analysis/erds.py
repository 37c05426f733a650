"""Event-related desynchronisation and synchronisation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bcidash._paradigm import Interval
from bcidash.analysis.power import mean_band_power
from bcidash.analysis.trials import during, frame_rate, frame_times, groups
from bcidash.analysis.wavelets import check_freqs, mean_wavelet_power
from bcidash.recording import Recording, expect_recording

if TYPE_CHECKING:
    import mne


@dataclass(frozen=True)
class Erds:
    """ERD/ERS curves. Negative is desynchronisation; bad channels are NaN."""

    #: Seconds from the cue.
    times: np.ndarray
    ch_names: list[str]
    #: By class, (n_channels, n_times).
    percent: dict[str, np.ndarray]
    n_trials: dict[str, int]
    band: Interval
    reference: Interval


def check_reference(rec: Recording, reference: Interval | None) -> Interval:
    expect_recording(rec)
    reference = rec.paradigm.reference if reference is None else reference
    if reference is None:
        raise rec.error(
            "its trials have no rest interval, so ERD/ERS in percent is undefined",
            "Compare the classes' band power or r² instead, or name a reference",
        )
    first, last = rec.paradigm.window
    try:  # as in MNE, None is the trial's edge
        pairs = zip(reference, (first, last), strict=True)
        start, stop = (float(edge if time is None else time) for time, edge in pairs)
    except (TypeError, ValueError):
        cause = f"the reference {reference!r} is not two times"
        raise rec.error(cause, "Give (from, to) in seconds; spatial= re-references") from None
    if (
        not first - 1e-9 <= start < stop <= last + 1e-9
        or not during(frame_times(rec), (start, stop)).any()
    ):
        cause = f"the reference {start:g} to {stop:g} s is not a stretch of its trial"
        raise rec.error(cause, f"Choose one between {first:g} and {last:g} s")
    return start, stop


def to_percent(rec: Recording, power: np.ndarray, reference: Interval) -> np.ndarray:
    """100 (A − R) / R along the last axis, for power that is already averaged over trials."""
    power = power.astype(float)
    rest = power[..., during(frame_times(rec), reference)].mean(axis=-1, keepdims=True)
    return 100 * (power / np.where(rest > 0, rest, np.nan) - 1)


def _without_bads(rec: Recording, values: np.ndarray) -> np.ndarray:
    values[rec.pick(rec.bads)] = np.nan
    return values


def erds(
    rec: Recording,
    band: Interval = (8, 13),
    *,
    reference: Interval | None = None,
    method: str = "power",
    part: str = "all",
    spatial: str = "recorded",
) -> Erds:
    """ERD/ERS in a band: 100 (A(t) − R) / R, after Pfurtscheller and Lopes da Silva (1999).

    A is band power averaged over a class's trials, and R its mean in the reference interval.
    Trials that touch a gap are left out.

    Parameters
    ----------
    rec
        A recording with cues.
    band
        Low and high edge in Hz.
    reference
        Start and stop in seconds from the cue. By default the paradigm's rest interval.
    method
        "power", or "variance" to subtract the evoked mean first.
    part
        "train", "test" or "all". Trials without a label count only if none has one.
    spatial
        "recorded", "average" or "laplacian".

    Returns
    -------
    Erds
        `percent[class]` is (n_channels, n_times), with NaN for bad channels; negative is ERD.
        `times` is in seconds from the cue, and `n_trials[class]` counts the trials averaged.

    Examples
    --------
    >>> erd = bcidash.erds(bcidash.example("ii-3", simulated=True), (8, 13))
    >>> erd.ch_names, erd.percent["left"].shape
    (['C3', 'Cz', 'C4'], (3, 180))
    """
    reference = check_reference(rec, reference)
    power = mean_band_power(rec, band, part, method, spatial)
    return Erds(
        times=frame_times(rec),
        ch_names=list(rec.ch_names),
        percent={k: _without_bads(rec, to_percent(rec, v, reference)) for k, v in power.items()},
        n_trials={name: len(members) for name, members in groups(rec, part).items()},
        band=(band[0], band[1]),
        reference=reference,
    )


def erds_map(
    rec: Recording,
    freqs: Sequence[float] | np.ndarray | None = None,
    *,
    reference: Interval | None = None,
    method: str = "power",
    part: str = "all",
    spatial: str = "recorded",
) -> dict[str, mne.time_frequency.AverageTFR]:
    """ERD/ERS in percent over time and frequency, by class, from Morlet wavelets.

    Each wavelet has `freq / 2` cycles, as in MNE's `compute_tfr(n_cycles=freqs / 2)`.

    Parameters
    ----------
    rec
        A recording with cues.
    freqs
        In Hz. By default 4 to 40 (30 for the Graz sets) in steps of 1.
    reference, method, part, spatial
        As for `erds`.

    Returns
    -------
    dict of mne.time_frequency.AverageTFR
        By class. `data` is (n_channels, n_freqs, n_times) in percent, NaN for bad channels.

    Examples
    --------
    >>> maps = bcidash.erds_map(bcidash.example("ii-3", simulated=True), [10, 20])
    >>> maps["left"].data.shape
    (3, 2, 180)
    """
    import mne

    from bcidash._mne import make_info

    reference, freqs = check_reference(rec, reference), check_freqs(rec, freqs)
    power = mean_wavelet_power(rec, freqs, part, method, spatial)
    return {
        name: mne.time_frequency.AverageTFRArray(
            make_info(rec, frame_rate(rec)),
            _without_bads(rec, to_percent(rec, power[name], reference)),
            frame_times(rec),
            freqs,
            nave=len(members),
            comment=f"{rec.name}, {name}: ERD/ERS in %",
            method="morlet",
        )
        for name, members in groups(rec, part).items()
    }
