"""95 % intervals of the competitions' figures. `python -m benchmarks calibration` measures them."""

import numpy as np
import scipy  # its `special` loads on first use

from bcidash._paradigm import Interval, Paradigm
from bcidash.decoding.scoring import scores

Z = 1.959964
_RESAMPLES = 500
#: Errors are correlated for seconds, so squared error is taken in blocks this long.
_BLOCK_SECONDS, _FEWEST_BLOCKS = 30, 5
#: Under cross-validation each trial's label also sways the others' outputs. On data without a
#: signal, that multiplies the variance of a figure by about this much (as measured; up to 2 in
#: theory, for a linear classifier). The clearer the classes, the less one label matters.
_REFIT_VARIANCE = {"accuracy": 1.6, "auc": 2.0, "information": 1.7}


def wilson(share: float, n: float, z: float = Z) -> Interval:
    """Wilson's interval for a proportion, which stays honest near 0 and 1."""
    k = z**2 / n
    middle, half = share + k / 2, np.sqrt(k * share * (1 - share) + k * k / 4)
    return max(float((middle - half) / (1 + k)), 0), min(float((middle + half) / (1 + k)), 1)


def refit_effect(kind: str, share: float) -> float:
    """By how much cross-validation multiplies the variance, at this accuracy or AUC."""
    doubt = 2 * (share * (1 - share)) ** 0.5 if share > 0.5 else 1
    return 1 + (_REFIT_VARIANCE[kind] - 1) * doubt


def design_effect(values: np.ndarray, bundles: np.ndarray) -> float:
    """By how much shared signal multiplies the variance of the mean of `values` (Kish 1965)."""
    numbers, sizes = np.unique(bundles, return_inverse=True, return_counts=True)[1:]
    centred, if_all_alike = values - values.mean(), sizes @ sizes / len(values)
    if not centred.any() or len(sizes) < 2:
        return float(if_all_alike)
    between = np.sum(np.bincount(numbers, centred) ** 2) * len(sizes) / (len(sizes) - 1)
    return float(np.clip(between / (centred @ centred), 1, if_all_alike))


def _resamples(labels: np.ndarray, bundles: np.ndarray) -> np.ndarray:
    """(_RESAMPLES, n_trials): how often each trial is drawn, as bundles are within each class."""
    _, first, numbers = np.unique(bundles, return_index=True, return_inverse=True)
    counts, rng = np.zeros((_RESAMPLES, len(first))), np.random.default_rng(0)
    for label in np.unique(labels[first]):
        n = np.sum(labels[first] == label)
        counts[:, labels[first] == label] = rng.multinomial(n, np.full(n, 1 / n), _RESAMPLES)
    return counts[:, numbers]


def _luck(resampled: np.ndarray, *, either_way: bool) -> float:
    """In standard errors, how far the luckiest moment strays in all but 5 % of the resamples."""
    deviations = (resampled - resampled.mean(axis=0)) / np.maximum(resampled.std(axis=0), 1e-9)
    largest = np.max(np.abs(deviations) if either_way else -deviations, axis=1)
    return max(float(np.quantile(largest, 0.95)), Z)


def _separation(output: np.ndarray, labels: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The root of the SNR, negative where the output points the wrong way."""
    found = scores.curves(output, labels, counts)
    return np.sqrt(np.nan_to_num(found.snr, posinf=1e12)) * found.direction


def _bits(separation: np.ndarray) -> np.ndarray:
    return np.log2(1 + separation**2) / 2


def _information_band(
    output: np.ndarray, labels: np.ndarray, draws: np.ndarray, widening: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Bits: a lower bound for all moments at once, an upper one for each; and resampled peaks."""
    n, once = len(labels), np.ones(len(labels))
    # Above: on the scale of Fisher's z, whose error is nearly constant for a graded output.
    found, again = (np.arcsinh(_separation(output, labels, counts)) for counts in (once, draws))
    high = np.sinh(np.minimum(np.abs(found) + Z * widening * again.std(axis=0), 20))
    # An output without any spread, or with one class only, gives no upper bound.
    high[(np.abs(found) > 14) | (np.ptp(labels) == 0)] = np.inf
    peaks = np.append(np.abs(again).argmax(axis=1), np.abs(found).argmax())
    # Below: a confident output's information hangs on its rare errors, and a sample may hold
    # none. So one trial's worth of turned outputs is added, the scale is that for proportions,
    # and the standard error is at least half of a proportion's there.
    both = np.vstack([output, -output]), np.tile(labels, 2)
    found, again = (
        np.arctan(
            _separation(*both, np.concatenate([counts, np.full(counts.shape, 1 / n)], axis=-1))
        )
        for counts in (once, draws)
    )
    error = widening * np.maximum(again.std(axis=0), 0.5 / np.sqrt(n))
    low = np.tan(np.maximum(np.abs(found) - _luck(again, either_way=True) * error, 0))
    return _bits(low), _bits(high), peaks


def trial_intervals(
    output: np.ndarray,
    labels: np.ndarray,
    times: np.ndarray,
    paradigm: Paradigm,
    bundles: np.ndarray,
    cross_validated: bool,
) -> dict[str, Interval]:
    """Intervals for the figures of `scores.trial_scores`.

    The best moment of a curve flatters. So on the flattering side, the bound is that of a band
    that holds at all moments at once (a bootstrap of the largest deviation); on the other side,
    that of each moment on its own.
    """
    moments = scores.deciding_moments(output, times, paradigm)
    output, times = output[:, moments], times[moments]
    errors = np.nan_to_num(scores.curves(output, labels).error, nan=0.5)
    best = errors.argmin()
    n = len(labels) / design_effect(output[:, best] * labels > 0, bundles)
    # A bootstrap of few trials is too narrow, as the normal distribution is beside Student's.
    freedom = max(len(np.unique(bundles)) - 2, 1)
    widening = np.sqrt(1 + 2 / freedom) * scipy.special.stdtrit(freedom, 0.975) / Z
    if cross_validated:
        n /= refit_effect("accuracy", 1 - errors[best])
        widening *= np.sqrt(refit_effect("information", 1 - errors[best]))
    if paradigm.scored is None:
        return {"accuracy": wilson(1 - errors[best], n)}

    draws = _resamples(labels, bundles)
    again = np.nan_to_num(scores.curves(output, labels, draws).error, nan=0.5)
    luck = _luck(again, either_way=False)
    low, high, peaks = _information_band(output, labels, draws, widening)
    if paradigm.criterion == "mi_ratio":  # the time of the peak is unsure too
        first, last = np.sort([*np.quantile(times[peaks], [0.025, 0.975]), times[peaks[-1]]])[::2]
        steepness = low.max() / last, np.max((high / times)[times >= first])
    else:  # only moments with an error of at most a half count
        steepness = np.max(low * (errors <= 0.5) / times), np.max(high / times)
    return {
        "steepness": (float(steepness[0]), float(steepness[1])),
        "max_mi": (float(low.max()), float(high.max())),
        "min_error": (wilson(errors[best], n)[0], wilson(errors[best], n, luck)[1]),
    }


def block_errors(output: np.ndarray, target: np.ndarray, sfreq: float) -> np.ndarray:
    """The mean squared error in each of some blocks of equal length, long enough to be apart."""
    errors = ((output - target) ** 2)[~np.isnan(target)]
    count = min(max(int(len(errors) / sfreq / _BLOCK_SECONDS), _FEWEST_BLOCKS), len(errors))
    return np.array([block.mean() for block in np.array_split(errors, count)])


def error_interval(output: np.ndarray, target: np.ndarray, sfreq: float) -> Interval:
    """Student's interval over blocks."""
    blocks = block_errors(output, target, sfreq)
    half = (
        scipy.special.stdtrit(len(blocks) - 1, 0.975)
        * blocks.std()
        / np.sqrt(max(len(blocks) - 1, 1))
    )
    return max(float(blocks.mean() - half), 0), float(blocks.mean() + half)
