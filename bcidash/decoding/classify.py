"""`classify`: split the trials, fit a pipeline, and return its decisions."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bcidash.analysis.filters import outside_passband
from bcidash.analysis.threads import one_thread
from bcidash.core.errors import DataError, expect_type, plural
from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording, expect_recording
from bcidash.decoding import data, pipelines
from bcidash.decoding.classification import Classification, imbalance
from bcidash.decoding.folds import Folds, split_trials
from bcidash.decoding.holdout import exclusion_notes, hold_out, other_people, other_recording
from bcidash.decoding.matching import Matched, narrowed
from bcidash.decoding.models.bands import Band
from bcidash.decoding.pipelines.fitting import Fitter
from bcidash.decoding.pipelines.insight import FinalFit
from bcidash.decoding.pipelines.setting import SLOW_WAVE_HZ, Setting, zero_phase_warnings
from bcidash.decoding.scoring.chance import RefittedChance
from bcidash.decoding.scoring.decisions import decision_scores


@one_thread(with_scipy=True)
def classify(
    train: Recording,
    test: Recording | None = None,
    pipeline: Any = "default",
    *,
    window: Interval | None = None,
    band: Band = "auto",
    others: Iterable[Recording] = (),
    folds: Folds = None,
    seed: int = 0,
) -> Classification:
    """Predict the class of each trial, and score the predictions.

    It tests on `test`, or else on the test trials of `train`. If there are none, or if `folds` is
    given, it cross-validates. Every step that learns is fitted inside the fold, and no sample is
    used for both training and testing.

    Parameters
    ----------
    train
        The recording with the training trials. It may have any number of classes.
    test
        Another recording with the same classes, all of whose trials are tested. Channels are
        matched by electrode, and the sampling rate may differ.
    pipeline
        "default", "csp-lda", "csp-svm", "fbcsp", "tangent", "mdm", "bandpower-lda", or a
        scikit-learn classifier. Your classifier gets float32 windows in µV, (n_trials, n_channels,
        n_times), or each channel's log power if it takes only tables. Its labels are indices into
        `train.classes`.
    window
        (from, to) in seconds from the cue. The default is the task interval, or the whole trial
        if it precedes a movement. No sample after the window is used.
    band
        The band-pass in Hz, or None for no filter. "auto" is 8–30 Hz, except that "default" and
        "fbcsp" use their own bands, and your classifier gets trials before a movement unfiltered.
    others
        Recordings of other people, whose training trials are also learned from. Only the channels
        that all recordings have are used.
    folds
        A number of stratified, shuffled folds; "runs" to leave out each run; or "forward" to fit
        only on earlier trials. The default is "runs" if the recording has runs, and otherwise 10.
    seed
        The seed for shuffling the folds.

    Returns
    -------
    Classification
        `.predicted` and `.truth` have a class name for each tested trial. With two classes,
        `.decision` has one number for each trial, which is negative for the first class; with
        more, it is (n_trials, n_classes). `.score` or `.cv_score` has the accuracy, balanced
        accuracy, kappa and AUC, with their `.intervals` and `.chance` levels. `.confusion` counts
        the trials by true class (rows) and predicted class (columns). Read the `.warnings`.

    Examples
    --------
    >>> res = bcidash.classify(bcidash.example("ii-3", simulated=True), pipeline="csp-lda")
    >>> int(res.confusion.sum()), res.score["accuracy"] > res.chance["accuracy"]
    (140, True)
    """
    expect_recording(train, "train")
    test = other_recording(train, test, "pipeline")
    people = _recordings(others)
    if test is not None and folds is not None:
        raise DataError(
            "`folds` asks for cross-validation, so `test` would not be used. Leave out one of them."
        )
    if test is not None and not len(test.trials):
        raise test.lacks_trials("all")
    train, notes = narrowed(train, [*people, test] if test else people)
    recipe = pipelines.recipe(train, pipeline)
    setting = pipelines.setting_of(train, recipe, window, band)

    if folds is not None or (test is None and not len(train.rows("test"))):
        result = _cross_validate(train, people, recipe, setting, folds, seed)
    else:
        result = _fit_and_test(train, test, people, recipe, setting)
    return result.warned(*notes, *_setting_warnings(train, test, setting))


def _recordings(others: Iterable[Recording]) -> list[Recording]:
    """Return the argument `others` as a list, having checked it."""
    if isinstance(others, Recording):
        return [others]
    hint = "Make each recording with bcidash.read"
    expect_type("others", others, Iterable, "a list of recordings", hint=hint)
    recordings = list(others)
    for index, other in enumerate(recordings):
        expect_type(f"others[{index}]", other, Recording, "a Recording", hint=hint)
    return recordings


def _cross_validate(
    rec: Recording,
    people: Sequence[Recording],
    recipe: pipelines.Recipe,
    setting: Setting,
    folds: Folds,
    seed: int,
) -> Classification:
    trials = Matched(rec, data.training_rows(rec), rec)
    split = split_trials(rec, trials.rows, folds, seed)
    others, notes = other_people(people, [trials])
    fitter = Fitter(recipe.make(setting), recipe.entry.unsupervised, others)
    final = FinalFit(fitter, trials, None)
    refit = partial(fitter.refitter, final.train_features)
    decision = split.held_out(refit(), trials.labels)

    tested = replace(trials, rows=trials.rows[split.tested])
    score = partial(decision_scores, n_classes=len(rec.classes))
    result = replace(
        _result(tested, decision, final, recipe, setting),
        cross_validated=True,
        scheme=split.scheme,
        refitted=RefittedChance(split, trials.labels, refit, score, recipe.entry.shuffles),
        n_excluded=data.count_excluded(rec, "train"),
    )
    return result.warned(*exclusion_notes(rec, "train"), *notes)


def _fit_and_test(
    train: Recording,
    test: Recording | None,
    people: Sequence[Recording],
    recipe: pipelines.Recipe,
    setting: Setting,
) -> Classification:
    holdout = hold_out(train, test)
    others, notes = other_people(people, [holdout.fit, holdout.tested])
    fitter = Fitter(recipe.make(setting), recipe.entry.unsupervised, others)
    final = FinalFit(fitter, holdout.fit, holdout.tested)
    result = _result(holdout.tested, final.decide(final.test_features), final, recipe, setting)
    result = replace(result, n_excluded=holdout.n_excluded)
    return result.warned(*holdout.warnings, *imbalance(holdout.fit, "training"), *notes)


def _result(
    tested: Matched,
    decision: np.ndarray,
    final: FinalFit,
    recipe: pipelines.Recipe,
    setting: Setting,
) -> Classification:
    name = recipe.entry.name
    if not np.isfinite(decision).all():
        raise DataError(
            f"The pipeline {name!r} gave decisions that are not numbers (NaN or infinite). "
            "Check that it can be fitted to this number of trials, with values in µV."
        )
    sentences = [recipe.description(setting), final.fitter.input_description]
    if n_others := final.fitter.n_others:
        sentences.append(f"It also learned from {plural(n_others, 'other recording')}.")
    result = Classification.of(tested, decision, name, " ".join(filter(None, sentences)))
    return replace(result, window=setting.window, band=setting.band, final=final)


def _setting_warnings(train: Recording, test: Recording | None, setting: Setting) -> list[str]:
    """Return warnings about a window or band that does not suit the recordings."""
    warnings = zero_phase_warnings(test or train, setting.window)
    if setting.band and (warning := outside_passband(train, setting.band)):
        warnings.append(warning)
    if setting.slow and setting.band and setting.band[0] >= SLOW_WAVE_HZ:
        warnings.append(
            "The band leaves out the slow wave, which is the most informative signal before a "
            "movement."
        )
    return warnings
