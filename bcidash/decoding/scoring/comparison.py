"""Testing whether one decoder or pipeline is better than another, across subjects or trials."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy  # its `special` loads on first use

from bcidash.analysis.trials import during
from bcidash.core.paradigm import Interval
from bcidash.decoding.classification import Classification
from bcidash.decoding.result import Decoding
from bcidash.decoding.scoring import uncertainty

_MOST_PERMUTATIONS = 2**14


@dataclass(frozen=True)
class Difference:
    """The first minus the second."""

    mean: float
    #: The 95 % interval. NaN with fewer than two pairs.
    interval: Interval
    #: The two-sided p of no difference. NaN with fewer than two pairs.
    p: float
    #: The number of subjects, trials or blocks.
    n: int


def _t_test(mean: float, standard_error: float, n: int) -> Difference:
    half_width = float(scipy.special.stdtrit(n - 1, 0.975) * standard_error)
    if standard_error:
        p = float(2 * scipy.special.stdtr(n - 1, -abs(mean) / standard_error))
    else:
        p = float(mean == 0)
    return Difference(mean, (mean - half_width, mean + half_width), p, n)


def paired_test(first: Sequence[float], second: Sequence[float]) -> Difference:
    """Compare two scores of the same subjects, leaving out the subjects with a NaN.

    The p is from a permutation test that swaps the two scores within subjects: in every way for up
    to 14 subjects, and otherwise at random. With fewer than six subjects it cannot reach 0.05.
    The interval is Student's.
    """
    differences = np.subtract(first, second, dtype=float)
    differences = differences[np.isfinite(differences)]
    n = len(differences)
    if n < 2:
        return Difference(float(differences[0]) if n else np.nan, (np.nan, np.nan), np.nan, n)
    if 2**n <= _MOST_PERMUTATIONS:
        swapped = (np.arange(2**n)[:, None] >> np.arange(n)) & 1
    else:
        rng = np.random.default_rng(0)
        swapped = rng.integers(2, size=(_MOST_PERMUTATIONS, n), dtype=np.int8)
        swapped[0] = 0
    null = np.abs((1 - 2 * swapped) @ differences)
    p = float(np.mean(null >= abs(differences.sum()) - 1e-12))
    mean = float(differences.mean())
    interval = _t_test(mean, differences.std(ddof=1) / np.sqrt(n), n).interval
    return Difference(mean, interval, p, n)


def _errors(out: Decoding | Classification) -> np.ndarray:
    """Return each scored trial's error, averaged over the scored times; or each block's."""
    if isinstance(out, Classification):
        return (out.predicted_labels != out.labels)[out.is_scored].astype(float)
    if out.is_stream:
        return uncertainty.block_errors(out.output, out.truth, 1 / out.times[1])
    times = during(out.times, out.paradigm.scored) if out.paradigm.scored else [-1]
    signs = np.sign(np.nan_to_num(out.output[out.is_scored][:, times]))
    return (1 - signs.mean(axis=1) * out.truth[out.is_scored]) / 2


def _same_trials(first: Decoding | Classification, second: Decoding | Classification) -> bool:
    return (
        type(first) is type(second)
        and first.recording == second.recording
        and first.cross_validated == second.cross_validated
        and np.array_equal(first.trials, second.trials)
        and np.array_equal(first.labels, second.labels, equal_nan=True)
    )


def error_difference(
    first: Decoding | Classification, second: Decoding | Classification
) -> Difference | None:
    """Compare the errors of two results trial by trial; None unless they are of the same trials.

    This is far more sensitive than checking whether their intervals overlap. The conclusion holds
    for this subject only.
    """
    if not _same_trials(first, second) or first.n_scored < 2:
        return None
    errors = np.array([_errors(first), _errors(second)])
    differences = errors[0] - errors[1]
    if first.is_stream:
        variance = differences.var(ddof=1)
    else:
        # Add a trial in which each alone is wrong (Bonett and Price 2012), because two models
        # that agree on all of these trials may still differ on others.
        variance = np.append(differences, [-1, 1]).var()
        variance *= uncertainty.design_effect(differences, first.scored_groups)
        if first.cross_validated:
            variance *= uncertainty.refit_effect("accuracy", 1 - float(errors.mean()))
    n = len(differences)
    return _t_test(float(differences.mean()), float(np.sqrt(variance / n)), n)


def _sentences(
    found: Difference, first: str, second: str, quantity: str, basis: str, *, in_points: bool
) -> str:
    """Say whether `first` and `second` differ in `quantity`, and by how much."""
    if in_points:
        bounds = np.clip(found.interval, -1, 1)  # two shares cannot differ by more
        numbers = [f"{100 * value:+z.1f}" for value in (found.mean, *bounds)]
    else:
        numbers = [f"{value:+z.3f}" for value in (found.mean, *found.interval)]
    mean, low, high = (number.replace("-", "−") for number in numbers)
    unit = " points" if in_points else ""
    verdict = "Significant" if found.p < 0.05 else "No significant"
    p = "p < 0.001" if found.p < 0.001 else f"p = {found.p:#.2g}"
    return (
        f"{verdict} difference between {first} and {second} ({p}, paired test {basis}). "
        f"The {quantity} of {first} minus that of {second} is {mean}{unit} "
        f"(95 % interval {low} to {high})."
    )


def in_words(first: Decoding | Classification, second: Decoding | Classification) -> str:
    """Return `error_difference` as sentences; empty if the two cannot be compared."""
    found = error_difference(first, second)
    if found is None:
        return ""
    if first.is_stream:
        quantity = "squared error"
    elif isinstance(first, Decoding) and first.paradigm.scored:
        quantity = "time-averaged error rate"
    else:
        quantity = "error rate"
    basis = "on the same data"
    return _sentences(
        found, first.name, second.name, quantity, basis, in_points=not first.is_stream
    )


def subjects_in_words(
    first: str,
    second: str,
    scores: Sequence[Sequence[float]],
    quantity: str = "accuracy",
    *,
    in_points: bool = True,
) -> str:
    """Return `paired_test` of two pipelines as sentences, from each subject's two scores.

    With `in_points`, the scores are shares, and their difference is given in percentage points.
    """
    found = paired_test(*zip(*scores, strict=True))
    if found.n < 2:
        return f"Too few subjects have both {first} and {second} to compare them."
    basis = f"over {found.n} subjects"
    return _sentences(found, first, second, quantity, basis, in_points=in_points)
