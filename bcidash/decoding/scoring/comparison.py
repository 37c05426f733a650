"""Whether one decoder or pipeline is better than another: across subjects, or on one's trials."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy  # its `special` loads on first use

from bcidash._paradigm import Interval
from bcidash.analysis.trials import during
from bcidash.decoding.classification import Classification
from bcidash.decoding.result import Decoding
from bcidash.decoding.scoring import uncertainty

_MOST_FLIPS = 2**14


@dataclass(frozen=True)
class Difference:
    """First less second."""

    mean: float
    #: 95 %, and the two-sided p of no difference. NaN with fewer than two pairs.
    interval: Interval
    p: float
    #: Subjects, trials or blocks.
    n: int


def _student(mean: float, error: float, n: int) -> Difference:
    half = float(scipy.special.stdtrit(n - 1, 0.975) * error)
    p = float(2 * scipy.special.stdtr(n - 1, -abs(mean) / error)) if error else float(mean == 0)
    return Difference(mean, (mean - half, mean + half), p, n)


def paired_test(first: Sequence[float], second: Sequence[float]) -> Difference:
    """Compare two scores of the same subjects, leaving out those with a NaN.

    The p is from swapping the two within subjects: in every way for up to 14 subjects, else at
    random. Under six subjects it cannot reach 0.05. The interval is Student's.
    """
    gaps = np.subtract(first, second, dtype=float)
    gaps = gaps[np.isfinite(gaps)]
    n = len(gaps)
    if n < 2:
        return Difference(float(gaps.sum()) if n else np.nan, (np.nan, np.nan), np.nan, n)
    if 2**n <= _MOST_FLIPS:
        swapped = (np.arange(2**n)[:, None] >> np.arange(n)) & 1
    else:
        swapped = np.random.default_rng(0).integers(2, size=(_MOST_FLIPS, n), dtype=np.int8)
        swapped[0] = 0
    p = np.mean(np.abs((1 - 2 * swapped) @ gaps) >= abs(gaps.sum()) - 1e-12)
    interval = _student(float(gaps.mean()), gaps.std(ddof=1) / np.sqrt(n), n).interval
    return Difference(float(gaps.mean()), interval, float(p), n)


def _errors(out: Decoding | Classification) -> np.ndarray:
    """Each scored trial's error, averaged over the scored times; or each block's squared error."""
    known = out.labels != 0
    if isinstance(out, Classification):
        return 1.0 * (out.predicted != out.truth)[known]
    if out.is_stream:
        return uncertainty.block_errors(out.output, out.truth, 1 / out.times[1])
    scored = during(out.times, out.paradigm.scored) if out.paradigm.scored else [-1]
    signs = np.sign(np.nan_to_num(out.output[known][:, scored]))
    return (1 - signs.mean(axis=1) * out.truth[known]) / 2


def error_difference(
    first: Decoding | Classification, second: Decoding | Classification
) -> Difference | None:
    """Compare the errors of two results trial by trial; None unless they are of the same trials.

    That is far keener than asking whether their intervals overlap. It speaks of this subject only.
    """
    same = (
        (type(first), first.recording, first.cross_validated)
        == (type(second), second.recording, second.cross_validated)
        and np.array_equal(first.trials, second.trials)
        and np.array_equal(first.labels, second.labels, equal_nan=True)
    )
    if not same or first.n_scored < 2:
        return None
    errors = _errors(first), _errors(second)
    gaps = errors[0] - errors[1]
    variance = gaps.var(ddof=1)
    if not first.is_stream:
        # As if each had also been alone in one error (Bonett and Price 2012): two that agree on
        # all of these trials may still differ on others.
        variance = np.append(gaps, [-1, 1]).var()
        variance *= uncertainty.design_effect(gaps, first.scored_bundles)
        if first.cross_validated:
            variance *= uncertainty.refit_effect("accuracy", 1 - float(np.mean(errors)))
    return _student(float(gaps.mean()), float(np.sqrt(variance / len(gaps))), len(gaps))


def _words(found: Difference, *, points: bool) -> str:
    """The end of a sentence, such as: +4.0 points (+1.2 to +6.8; paired, p = 0.012)."""
    spec, factor, unit = ("+z.1f", 100, " points") if points else ("+z.3f", 1, "")
    bounds = (
        np.clip(found.interval, -1, 1) if points else found.interval
    )  # as two shares can differ
    mean, low, high = (
        f"{factor * value:{spec}}".replace("-", "−") for value in (found.mean, *bounds)
    )
    p = "p < 0.001" if found.p < 0.001 else f"p = {found.p:.2g}"
    verdict = "" if found.p < 0.05 else " That may be luck."
    return f"{mean}{unit} ({low} to {high}; paired, {p}).{verdict}"


def in_words(first: Decoding | Classification, second: Decoding | Classification) -> str:
    """`error_difference` as a sentence; empty if there is none."""
    found, what = error_difference(first, second), "error"
    if found is None:
        return ""
    if first.is_stream:
        what = "squared error"
    elif isinstance(first, Decoding) and first.paradigm.scored:
        what = "mean error over the scored times"
    gap = _words(found, points=not first.is_stream)
    return f"On the same data, the {what} of {first.name} less that of {second.name} is {gap}"


def subjects_in_words(first: str, second: str, accuracies: Sequence[Sequence[float]]) -> str:
    """`paired_test` of two pipelines as a sentence, from each subject's pair of accuracies."""
    found = paired_test(*zip(*accuracies, strict=True))
    if found.n < 2:
        return f"Too few subjects have both {first} and {second} to compare them."
    gap = _words(found, points=True)
    return f"Over {found.n} subjects, the accuracy of {first} less that of {second} is {gap}"
