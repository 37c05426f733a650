"""Time-frequency maps with the places where they are more than chance."""

from collections.abc import Sequence

import numpy as np

from bcidash._paradigm import Interval
from bcidash.analysis.cache import cached
from bcidash.analysis.erds import to_percent
from bcidash.analysis.power import check_freqs, wavelet_power
from bcidash.analysis.statistics import ALPHA, changed, differs
from bcidash.analysis.trials import both_classes, during, frame_times
from bcidash.recording import Recording


@cached
def tested_maps(
    rec: Recording,
    picks: Sequence[int],
    part: str,
    spatial: str,
    method: str,
    rest: Interval | None,
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """By title, values and where they are significant, each (n_picks, n_freqs, n_frames).

    With `rest`: each class's ERD/ERS and their difference, in percent. Without: the ratio of the
    classes' power in dB. The chance of any false cell in all of the maps together is `ALPHA`.
    """
    power = wavelet_power(rec, check_freqs(rec, None), picks, part, method, spatial, average=False)
    means = [values.mean(axis=0) for values in power.values()]
    contrast = " − ".join(reversed(power))
    if rest is None:
        both_classes(rec, part)
        ratio = (means[1] + 1e-20) / (means[0] + 1e-20)
        first, second = power.values()
        return {contrast: (10 * np.log10(ratio), differs(first, second))}
    alpha, at_rest = ALPHA / (2 * len(power) - 1), during(frame_times(rec), rest)
    percent = [to_percent(rec, mean, rest) for mean in means]
    maps = {
        name: (values, changed(power[name], at_rest, alpha))
        for name, values in zip(power, percent, strict=True)
    }
    if len(power) == 2:
        first, second = power.values()
        maps[contrast] = percent[1] - percent[0], differs(first, second, alpha)
    return maps
