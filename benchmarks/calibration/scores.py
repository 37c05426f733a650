"""Do the scores' chance levels, intervals and comparisons hold, for `classify` and `decode`?

With meaningless labels, the true accuracy is a half and the true information 0. With a planted
ERD, the truth is what the fitted model scores on 2,000 further trials. To save time a chance level
takes 19 shuffles here, which is as exact as the 39 or 99 in use, and cross-validation 5 folds.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

import bcidash
from bcidash.decoding import data as cutting
from bcidash.decoding.classification import Classification
from bcidash.decoding.decoders import choose
from bcidash.decoding.result import Decoding
from bcidash.decoding.scoring import comparison, scores, uncertainty
from bcidash.decoding.scoring.decisions import decision_scores
from bcidash.recording import Recording
from benchmarks.calibration.claims import Claim
from benchmarks.calibration.data import Data, Shuffled, real_files

#: By figure, whether something held.
Outcomes = dict[str, bool]
FOLDS, SHUFFLES = 5, 19
BY_TRIAL, OVER_TIME = ("accuracy", "kappa", "auc"), ("steepness", "max_mi", "min_error")
NOTHING = {"accuracy": 0.5, "kappa": 0, "auc": 0.5, "steepness": 0, "max_mi": 0, "min_error": 0.5}
_NAMES = {"max_mi": "maximum information", "min_error": "minimum error", "auc": "AUC"}
_SIX = ("FC3", "FC4", "C3", "C4", "CP3", "CP4")


@dataclass(frozen=True)
class Study:
    """Called with a seed, it runs `measure` on that data set once, for the rows of all figures."""

    data: Any
    measure: Callable[[Any, int], Outcomes]

    def __str__(self) -> str:
        return str(self.data)

    def __call__(self, seed: int) -> Outcomes:
        return _outcomes(self, seed)


@cache
def _outcomes(study: Study, seed: int) -> Outcomes:
    return study.measure(study.data, seed)


def _inside(out: Decoding | Classification, truth: dict[str, Any]) -> Outcomes:
    return {k: low - 1e-9 <= truth[k] <= high + 1e-9 for k, (low, high) in out.intervals.items()}


def _beats_chance(out: Decoding | Classification) -> Outcomes:
    if out.refitted:
        out = replace(out, refitted=replace(out.refitted, shuffles=SHUFFLES))
    chance, figures = out.find_chance(lambda done, total: None), out.figures or {}
    return {k: (figures[k] < v if k == "min_error" else figures[k] > v) for k, v in chance.items()}


def _half_for_test(rec: Recording) -> Recording:
    later = np.arange(len(rec.trials)) >= len(rec.trials) // 2
    return replace(rec, trials=replace(rec.trials, is_test=later))


def classified(data: Any, seed: int, pipeline: str = "csp-lda") -> Classification:
    return bcidash.classify(data(seed), pipeline=pipeline, folds=FOLDS)


def classified_test(data: Any, seed: int) -> Classification:
    return bcidash.classify(_half_for_test(data(seed)), pipeline="csp-lda")


def decoded(data: Any, seed: int) -> Decoding:
    return bcidash.cross_validate(data(seed), folds=FOLDS)


def decoded_test(data: Any, seed: int) -> Decoding:
    return bcidash.decode(_half_for_test(data(seed)))


def alarms(run: Callable[[Any, int], Any], data: Any, seed: int) -> Outcomes:
    return _beats_chance(run(data, seed))


def covers_nothing(run: Callable[[Any, int], Any], data: Any, seed: int) -> Outcomes:
    return _inside(run(data, seed), NOTHING)


@cache
def _further(data: Data, step: str) -> tuple[np.ndarray, np.ndarray]:
    """2,000 more trials as `step` prepares them for any fit, and their labels."""
    rec = replace(data, per_class=1000)(10**6)
    trials = cutting.trial_data(rec, rec.rows("all"), dtype=np.float32)
    if step == "decode":
        return choose(rec, "default").make(rec).prepare(trials), rec.trials.label
    return classified(data, 0).model[0].transform(trials), rec.trials.label


def true_figures(data: Data, seed: int, out: Decoding | Classification) -> dict[str, Any]:
    """What the model that was fitted to all training trials scores on further ones."""
    if isinstance(out, Classification):
        features, labels = _further(data, "classify")
        return decision_scores(out.model[1:].decision_function(features), labels)
    rec, (prepared, labels) = data(seed), _further(data, "decode")
    model, rows = choose(rec, "default").make(rec), rec.rows("all")
    model.fit(model.prepare(cutting.trial_data(rec, rows)), rec.trials.label, rec.trials.cue)
    output = model.output(prepared, np.zeros(len(labels), int))[:, ::3]
    return scores.trial_scores(output, labels, rec.times[::3], rec.paradigm)


def covers_truth(run: Callable[[Any, int], Any], data: Data, seed: int) -> Outcomes:
    out = run(data, seed)
    return _inside(out, true_figures(data, seed, out))


@cache
def _o3() -> Decoding:
    return bcidash.decode(bcidash.read(real_files("iii-3b/O3VR.gdf")[0]))


@dataclass(frozen=True)
class Redrawn:
    """Called with a seed, it draws from O3's decoded test trials, whose own score is the truth."""

    count: int

    def __str__(self) -> str:
        return f"{self.count} drawn from O3's test trials"

    def __call__(self, seed: int) -> Decoding:
        out = _o3()
        rows = np.random.default_rng(seed).choice(np.flatnonzero(out.truth), self.count)
        output, times = out.output[rows, ::4], out.times[::4]
        return replace(out, output=output, times=times, truth=out.truth[rows], bundles=None)


def covers_o3(data: Redrawn, seed: int) -> Outcomes:
    out = _o3()
    whole = replace(out, output=out.output[:, ::4], times=out.times[::4])
    return _inside(data(seed), whole.figures or {})


@dataclass(frozen=True)
class Wandering:
    """Called with a seed, it gives an output whose error wanders for seconds, and its target."""

    minutes: int

    def __str__(self) -> str:
        return f"errors that last 2 s, {self.minutes} min"

    def __call__(self, seed: int) -> tuple[np.ndarray, np.ndarray]:
        from scipy.signal import lfilter

        rng, keep = np.random.default_rng(seed), np.exp(-1 / 20)  # ten samples a second
        noise = rng.standard_normal(600 * self.minutes + 200) * np.sqrt(1 - keep**2)
        error = lfilter([0.5], [1, -keep], noise)[200:]
        return error, np.zeros(len(error))


def covers_squared_error(pair: tuple[np.ndarray, np.ndarray]) -> bool:
    low, high = uncertainty.error_interval(*pair, 10)
    return low <= 0.25 <= high


def pipelines_differ(rec: Recording, folds: int | None = FOLDS) -> bool:
    rec = rec if folds else _half_for_test(rec)
    first, second = (
        bcidash.classify(rec, pipeline=name, band=band, folds=folds)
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


def nested_covers(rec: Recording) -> bool:
    windows, bands = [(0, 2), (2, 4)], [(8, 13), (13, 20), (20, 30)]
    grid = bcidash.accuracy_grid(rec, "bandpower-lda", windows=windows, bands=bands, folds=FOLDS)
    return grid.nested is not None and _inside(grid.nested, NOTHING)["accuracy"]


def _rows(words: str, study: Study, kind: Any, keys: tuple[str, ...]) -> Iterator[Claim]:
    for key in keys:
        yield Claim(f"{words}, {_NAMES.get(key, key)}", study, kind, partial(_pick, key))


def _pick(key: str, outcomes: Outcomes) -> bool:
    return outcomes[key]


def _chance_claims() -> Iterator[Claim]:
    few, real = Data("white noise", 10), Data("shuffled labels", 22, channels=_SIX)
    crops, planted = Data("random cues", 20, "crops"), Data("random cues", 22, effect=0.5)
    for words, run, keys, sets in (
        ("`classify` cross-validated", classified, BY_TRIAL[::2], (few, real, crops)),
        ("`classify` on test trials", classified_test, BY_TRIAL[::2], (Shuffled(), crops)),
        ("`cross_validate`", decoded, OVER_TIME, (few, Data("shuffled labels", 22))),
        ("`decode`", decoded_test, OVER_TIME, (Data("shuffled labels", 44),)),
    ):
        for data in sets:
            study = Study(data, partial(alarms, run))
            yield from _rows(f"Chance: {words}", study, "false alarms", keys)
        yield from _rows(
            f"Chance: {words}", Study(planted, partial(alarms, run)), "power", keys[:1]
        )


def _interval_claims() -> Iterator[Claim]:
    few, many = Data("white noise", 10), Data("random cues", 200)
    real, crops = Data("shuffled labels", 22, channels=_SIX), Data("random cues", 20, "crops")
    for words, run, keys, sets in (
        ("`classify` cross-validated", classified, BY_TRIAL, (few, real, many, crops)),
        ("`classify` on test trials", classified_test, BY_TRIAL, (Shuffled(), crops)),
        ("`cross_validate`", decoded, OVER_TIME, (few, Data("shuffled labels", 22))),
        ("`decode`", decoded_test, OVER_TIME, (Data("shuffled labels", 44),)),
    ):
        for data in sets:
            study = Study(data, partial(covers_nothing, run))
            yield from _rows(f"Interval: {words}", study, "coverage", keys)
        if run is not decoded_test:
            study = Study(Data("white noise", 30, effect=0.5), partial(covers_truth, run))
            yield from _rows(f"Interval: {words}", study, "coverage", keys)
    for count in (40, 160):
        yield from _rows(
            "Interval: `decode`", Study(Redrawn(count), covers_o3), "coverage", OVER_TIME
        )
    for minutes in (2, 30):
        yield Claim("Interval: squared error", Wandering(minutes), "coverage", covers_squared_error)
    yield Claim("Interval: nested accuracy", real, "coverage", nested_covers)


def _comparison_claims() -> Iterator[Claim]:
    real, words = Data("shuffled labels", 44), "Two pipelines on the same trials"
    yield Claim(f"{words}, cross-validated", real, "false alarms", pipelines_differ)
    yield Claim(f"{words}, tested", real, "false alarms", partial(pipelines_differ, folds=None))
    yield Claim(
        f"{words}, cross-validated", Data(per_class=44, effect=0.5), "power", pipelines_differ
    )
    words = "Two decoders on the same trials, cross-validated"
    yield Claim(words, Data("shuffled labels", 22), "false alarms", decoders_differ)
    for people, kind in ((People(10), "false alarms"), (People(10, 0.08), "power")):
        yield Claim("Two pipelines across subjects", people, kind, subjects_differ)  # type: ignore[arg-type]


def claims() -> Iterator[Claim]:
    yield from _chance_claims()
    yield from _interval_claims()
    yield from _comparison_claims()
