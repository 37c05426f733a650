"""Event-related desynchronisation and synchronisation (ERD/ERS)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bcidash.analysis.averaging import percent_change, reference_frames, reference_interval
from bcidash.analysis.cautions import erd_cautions
from bcidash.analysis.options import ErdOptions
from bcidash.analysis.power import average_band_power
from bcidash.analysis.trials import ByClass, class_sizes, frame_rate, frame_times, trials_by_class
from bcidash.analysis.wavelets import average_wavelet_power, check_freqs
from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording, expect_recording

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
    #: Why the curves may mislead, such as a trial that dominates its class.
    warnings: tuple[str, ...] = ()


def _percent(rec: Recording, averages: ByClass, options: ErdOptions) -> ByClass:
    """Turn each class's average power into ERD/ERS in percent, with NaN on bad channels."""
    n_trials = class_sizes(trials_by_class(rec, options.part))
    percent = percent_change(averages, n_trials, reference_frames(rec, options), options)
    for values in percent.values():
        values[rec.pick(rec.bads)] = np.nan
    return percent


def erds(
    rec: Recording,
    band: Interval = (8, 13),
    *,
    reference: Interval | None = None,
    method: str = "power",
    part: str = "all",
    spatial: str = "recorded",
    baseline: str = "class",
    average: str = "mean",
) -> Erds:
    """ERD/ERS in a band: 100 (A(t) − R) / R, after Pfurtscheller and Lopes da Silva (1999).

    A is band power averaged over a class's trials, and R its mean in the reference interval.
    Trials that touch a gap, or that were rejected or excluded, are left out.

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
        "recorded", "average" (common average), "laplacian" (the four nearest electrodes) or
        "csd" (MNE's spherical-spline current source density).
    baseline
        "class" divides each class by its own R. "common" divides all classes by the average of
        their R, which makes differences between classes less noisy. It assumes that the subject
        cannot predict the cue.
    average
        "mean", or "geometric" for the geometric mean over trials, which is less affected by a few
        trials with large power.

    Returns
    -------
    Erds
        `percent[class]` is (n_channels, n_times), with NaN for bad channels; negative is ERD.
        `times` is in seconds from the cue, and `n_trials[class]` counts the trials averaged.
        `warnings` says why the result may mislead, for example if one trial dominates it.

    Examples
    --------
    >>> erd = bcidash.erds(bcidash.example("ii-3", simulated=True), (8, 13))
    >>> erd.ch_names, erd.percent["left"].shape
    (['C3', 'Cz', 'C4'], (3, 180))
    """
    expect_recording(rec)
    options = ErdOptions(
        reference=reference,
        method=method,
        part=part,
        spatial=spatial,
        baseline=baseline,
        average=average,
    )
    reference = reference_interval(rec, options)
    power = average_band_power(rec, band, options)
    return Erds(
        times=frame_times(rec),
        ch_names=list(rec.ch_names),
        percent=_percent(rec, power.curves, options),
        n_trials=class_sizes(trials_by_class(rec, part)),
        band=(band[0], band[1]),
        reference=reference,
        warnings=tuple(caution.message for caution in erd_cautions(rec, band, options)),
    )


def erds_map(
    rec: Recording,
    freqs: Sequence[float] | np.ndarray | None = None,
    *,
    reference: Interval | None = None,
    method: str = "power",
    part: str = "all",
    spatial: str = "recorded",
    baseline: str = "class",
    average: str = "mean",
) -> dict[str, mne.time_frequency.AverageTFR]:
    """ERD/ERS in percent over time and frequency, by class, from Morlet wavelets.

    Each wavelet has `freq / 2` cycles, as in MNE's `compute_tfr(n_cycles=freqs / 2)`.

    Parameters
    ----------
    rec
        A recording with cues.
    freqs
        In Hz. By default 4 to 40 (30 for the Graz sets) in steps of 1.
    reference, method, part, spatial, baseline, average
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

    from bcidash.core.to_mne import make_info

    expect_recording(rec)
    options = ErdOptions(
        reference=reference,
        method=method,
        part=part,
        spatial=spatial,
        baseline=baseline,
        average=average,
    )
    reference_interval(rec, options)  # a bad one should fail before the long computation
    freqs = check_freqs(rec, freqs)
    percent = _percent(rec, average_wavelet_power(rec, freqs, options), options)
    return {
        name: mne.time_frequency.AverageTFRArray(
            make_info(rec, frame_rate(rec)),
            percent[name],
            frame_times(rec),
            freqs,
            nave=len(positions),
            comment=f"{rec.name}, {name}: ERD/ERS in %",
            method="morlet",
        )
        for name, positions in trials_by_class(rec, part).items()
    }
