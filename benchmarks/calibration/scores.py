"""Do the scores' chance levels, intervals and comparisons hold, for `classify` and `decode`?

With meaningless labels, the true accuracy is a half and the true information 0. With a planted
ERD, the truth is what the fitted model scores on 1,000 further trials.

To save time, cross-validation has 5 folds here, and a chance level takes 19 permutations, which is
as exact as the usual 39 or 99.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

import bcidash
from bcidash.core.progress import report
from bcidash.core.recording import Recording
from bcidash.decoding import data as cutting
from bcidash.decoding.classification import Classification
from bcidash.decoding.decoders import choose
from bcidash.decoding.result import Decoding
from bcidash.decoding.scoring import comparison, scores, uncertainty
from bcidash.decoding.scoring.decisions import decision_scores
from benchmarks.calibration.claims import Claim
from benchmarks.calibration.data import Data, Shuffled, real_files

Scored = Decoding | Classification
FOLDS = 5
SHUFFLES = 19
BY_TRIAL: tuple[str, ...] = ("accuracy", "kappa", "auc", "balanced_accuracy")
OVER_TIME: tuple[str, ...] = ("steepness", "max_mi", "min_error")
#: The true figures of a model that has learned nothing.
GUESSING = {
    "accuracy": 0.5,
    "balanced_accuracy": 0.5,
    "kappa": 0,
    "auc": 0.5,
    "steepness": 0,
    "max_mi": 0,
    "min_error": 0.5,
}
_NAMES = {
    "balanced_accuracy": "balanced accuracy",
    "max_mi": "maximum information",
    "min_error": "minimum error",
    "auc": "AUC",
}


@dataclass(frozen=True)
class Study:
    """Called with a seed, it gives the result of `run` on that data set, and its true figures."""

    data: Any
    run: Callable[[Recording], Scored]

    def __str__(self) -> str:
        return str(self.data)

    def __call__(self, seed: int) -> tuple[Scored, Callable[[], dict[str, Any]]]:
        rec = self.data(seed)
        out = self.run(rec)
        if out.refitted:
            out = replace(out, refitted=replace(out.refitted, shuffles=SHUFFLES))
        return out, cache(partial(self.truth, rec, out))

    def truth(self, rec: Recording, out: Scored) -> dict[str, Any]:
        """Return the true value of each figure of `out`."""
        return _true_figures(self.data, rec, out) if getattr(self.data, "effect", 0) else GUESSING


def covers(key: str, found: tuple[Scored, Callable[[], dict[str, Any]]]) -> bool:
    """Return whether the interval of a figure holds its true value. `found` is from a `Study`."""
    out, truth = found
    low, high = out.intervals[key]
    return low - 1e-9 <= truth()[key] <= high + 1e-9


def beats_chance(key: str, found: tuple[Scored, Any]) -> bool:
    """Return whether a figure is better than its chance level. `found` is from a `Study`."""
    out = found[0]
    figure = (out.figures or {})[key]
    chance = out.find_chance(report)[key]
    return figure < chance if key == "min_error" else figure > chance


def _half_for_test(rec: Recording) -> Recording:
    later = np.arange(len(rec.trials)) >= len(rec.trials) // 2
    return replace(rec, trials=replace(rec.trials, is_test=later))


classified = partial(bcidash.classify, pipeline="csp-lda", folds=FOLDS)
decoded = partial(bcidash.cross_validate, folds=FOLDS)


def classified_test(rec: Recording) -> Classification:
    return bcidash.classify(_half_for_test(rec), pipeline="csp-lda")


def decoded_test(rec: Recording) -> Decoding:
    return bcidash.decode(_half_for_test(rec))


def nested(rec: Recording) -> Any:
    """Return the nested estimate of a small accuracy grid."""
    windows = [(0, 2), (2, 4)]
    bands = [(8, 13), (13, 30)]
    return bcidash.accuracy_grid(rec, windows=windows, bands=bands, folds=FOLDS).nested


@cache
def _further(data: Data, step: str) -> tuple[np.ndarray, np.ndarray]:
    """1,000 more trials as `step` prepares them for any fit, and their labels."""
    rec = replace(data, per_class=500)(10**6)
    trials = cutting.trial_data(rec, rec.rows("all"), dtype=np.float32)
    if step == "decode":
        return choose(rec, "default").make(rec).prepare(trials), rec.signs
    return classified(data(0)).model[0].transform(trials), rec.trials.label


def _true_figures(data: Data, rec: Recording, out: Scored) -> dict[str, Any]:
    """What the model that was fitted to all training trials scores on further ones."""
    if isinstance(out, Classification):
        features, labels = _further(data, "classify")
        return decision_scores(out.model[1:].decision_function(features), labels, 2)
    prepared, labels = _further(data, "decode")
    model = choose(rec, "default").make(rec)
    rows = rec.rows("all")
    model.fit(model.prepare(cutting.trial_data(rec, rows)), rec.signs, rec.trials.cue)
    output = model.output(prepared, np.zeros(len(labels), int))[:, ::3]
    return scores.trial_scores(output, labels, rec.times[::3], rec.paradigm)


@cache
def _o3() -> Decoding:
    out = bcidash.decode(bcidash.read(real_files("iii-3b/O3VR.gdf")[0]))
    return replace(out, output=out.output[:, ::4], times=out.times[::4], groups=None)


@dataclass(frozen=True)
class Redrawn:
    """Called with a seed, it draws from O3's decoded test trials, whose own score is the truth."""

    count: int

    def __str__(self) -> str:
        return f"{self.count} drawn from O3's test trials"

    def __call__(self, seed: int) -> tuple[Decoding, Callable[[], Any]]:
        out = _o3()
        rows = np.random.default_rng(seed).choice(np.flatnonzero(out.truth), self.count)
        return replace(out, output=out.output[rows], truth=out.truth[rows]), lambda: out.figures


@dataclass(frozen=True)
class CorrelatedErrors:
    """Called with a seed, it gives an output with errors that last for seconds, and its target."""

    minutes: int

    def __str__(self) -> str:
        return f"errors that last 2 s, {self.minutes} min"

    def __call__(self, seed: int) -> tuple[np.ndarray, np.ndarray]:
        from scipy.signal import lfilter

        rng = np.random.default_rng(seed)
        keep = np.exp(-1 / 20)  # a time constant of 2 s, at ten samples a second
        noise = rng.standard_normal(600 * self.minutes + 200) * np.sqrt(1 - keep**2)
        error = lfilter([0.5], [1, -keep], noise)[200:]
        return error, np.zeros(len(error))


def covers_squared_error(pair: tuple[np.ndarray, np.ndarray]) -> bool:
    low, high = uncertainty.error_interval(*pair, 10)
    return low <= 0.25 <= high


def pipelines_differ(rec: Recording) -> bool:
    first, second = (
        bcidash.classify(rec, pipeline=name, band=band, folds=FOLDS)
        for name, band in (("csp-lda", (8, 30)), ("bandpower-lda", (8, 13)))
    )
    found = comparison.error_difference(first, second)
    return found is not None and found.p < 0.05


def decoders_differ(rec: Recording) -> bool:
    first, second = (bcidash.cross_validate(rec, d, folds=FOLDS) for d in ("default", "baseline"))
    found = comparison.error_difference(first, second)
    return found is not None and found.p < 0.05


@dataclass(frozen=True)
class People:
    """Called with a seed, it gives two pipelines' accuracies on 45 trials of each subject."""

    count: int
    advantage: float = 0.0

    def __str__(self) -> str:
        ahead = f", one {100 * self.advantage:.0f} points ahead" if self.advantage else ""
        return f"{self.count} simulated subjects{ahead}"

    def __call__(self, seed: int) -> np.ndarray:
        rng = np.random.default_rng(seed)
        skill = 0.5 + 0.4 * rng.beta(1, 2, self.count) + np.array([[self.advantage], [0]])
        return rng.binomial(45, skill) / 45


def subjects_differ(accuracies: np.ndarray) -> bool:
    return comparison.paired_test(*accuracies).p < 0.05


def claims_about(words: str, study: Any, keys: tuple[str, ...], *kinds: Any) -> Iterator[Claim]:
    """Yield a claim of each kind about each figure in `keys`. `words` name the procedure."""
    for kind in kinds:
        what, outcome = ("Interval", covers) if kind == "coverage" else ("Chance", beats_chance)
        for key in keys[:1] if kind == "power" else keys:
            name = f"{what} of {_NAMES.get(key, key)}, {words}"
            yield Claim(name, study, kind, partial(outcome, key))


def claims() -> Iterator[Claim]:
    few = Data("white noise", 10)
    real = Data("shuffled labels", 22)
    more = Data("shuffled labels", 44)
    crops = Data("random cues", 20, "crops")
    planted = Data("white noise", 30, effect=0.35)
    both: tuple[str, ...] = ("false alarms", "coverage")
    for words, run, keys, data, kinds in (
        ("`classify` cross-validated", classified, BY_TRIAL, few, both),
        ("`classify` cross-validated", classified, BY_TRIAL, real, both),
        ("`cross_validate`", decoded, OVER_TIME, real, both),
        ("`classify` cross-validated", classified, BY_TRIAL, planted, ("coverage", "power")),
        ("`classify` on test trials", classified_test, BY_TRIAL, more, both),
        ("`decode`", decoded_test, OVER_TIME, more, both),
    ):
        yield from claims_about(words, Study(data, run), keys, *kinds)
    yield from claims_about("`decode`", Redrawn(160), OVER_TIME, "coverage")
    yield Claim("Interval of squared error", CorrelatedErrors(2), "coverage", covers_squared_error)
    yield Claim("Two pipelines across subjects", People(10), "false alarms", subjects_differ)
    yield Claim("Two pipelines across subjects", People(10, 0.08), "power", subjects_differ)
    yield Claim("Two pipelines, cross-validated", more, "false alarms", pipelines_differ)
    yield Claim("Two pipelines, cross-validated", planted, "power", pipelines_differ)
    for words, run, keys, source, kinds in (
        ("`classify` cross-validated", classified, BY_TRIAL, crops, both),
        ("`cross_validate`", decoded, OVER_TIME, planted, ("coverage", "power")),
        ("`cross_validate`", decoded, OVER_TIME, few, both),
        ("nested", nested, BY_TRIAL[:1], real, ("coverage",)),
        ("`classify` cross-validated", classified, BY_TRIAL, Shuffled(), both),
    ):
        yield from claims_about(words, Study(source, run), keys, *kinds)
    yield Claim("Two decoders, cross-validated", real, "false alarms", decoders_differ)
