"""`classify`: split the trials, fit a pipeline, apply it, return its decisions."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bcidash._errors import expect
from bcidash._paradigm import Interval
from bcidash.analysis.filters import outside_passband
from bcidash.analysis.threads import one_thread
from bcidash.decoding import data, pipelines
from bcidash.decoding.classification import Classification, imbalance
from bcidash.decoding.decoders import Band
from bcidash.decoding.folds import Folds, split_trials
from bcidash.decoding.holdout import hold_out, other_people, other_recording
from bcidash.decoding.matching import Matched, narrowed
from bcidash.decoding.pipelines.fitting import Fitter
from bcidash.decoding.pipelines.insight import FinalFit
from bcidash.decoding.pipelines.setting import Setting
from bcidash.decoding.scoring.chance import RefittedChance
from bcidash.decoding.scoring.decisions import decision_scores
from bcidash.recording import Recording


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
    """Give each trial a class, and score that: accuracy, kappa, AUC and the confusion matrix.

    It tests on `test`, else on `train`'s own test trials. With neither, or with `folds`, it
    cross-validates. All that learns is fitted inside the fold, and no sample is on both sides.

    Parameters
    ----------
    train
        The recording with the training trials.
    test
        Another recording with the same classes, all of whose trials are tested. Channels are
        matched by electrode, and its rate may differ.
    pipeline
        "default", "csp-lda", "csp-svm", "fbcsp", "tangent", "mdm", "bandpower-lda", or a
        scikit-learn classifier. That gets float32 windows in µV, (n_trials, n_channels, n_times),
        with labels 0 and 1; or each channel's log power if it takes only tables.
    window
        (from, to) in seconds from the cue. By default the task, or all of a trial before a
        movement.
    band
        The band-pass in Hz, or None for none. "auto" is 8–30 Hz, but leaves "default" and "fbcsp"
        their own bands, and a classifier of yours the unfiltered trials before a movement.
    others
        Other people's recordings, whose training trials are learned from as well, over the
        channels that all have.
    folds
        A number of stratified, shuffled folds; "runs" to leave out each run; or "forward" to fit
        only on earlier trials. By default "runs" if the recording has runs, else 10.
    seed
        Shuffles the folds.

    Returns
    -------
    Classification
        For each tested trial `.predicted` and `.truth` (class names), and `.decision` (negative
        means the first class). `.score` or `.cv_score` has the figures, with their `.intervals`
        and `.chance`; `.confusion` is (2, 2), true by predicted. Read its `.warnings`.

    Examples
    --------
    >>> res = bcidash.classify(bcidash.example("ii-3", simulated=True), pipeline="csp-lda")
    >>> int(res.confusion.sum()), res.score["accuracy"] > res.chance["accuracy"]
    (140, True)
    """
    pipelines.recipe(train, pipeline)
    test, people = other_recording(train, test, "pipeline"), _recordings(others)
    if test is not None and folds is not None:
        raise train.error("folds= cross-validates, so `test` would go unused", "Leave out one")
    if test is not None and not len(test.trials):
        raise test.lacks_trials("all")
    train, notes = narrowed(train, [*people, test] if test else people)
    recipe = pipelines.recipe(train, pipeline)  # it may have fewer channels now
    setting = pipelines.setting_of(train, recipe, window, band)

    split = None
    if folds is not None or (test is None and not len(train.rows("test"))):
        fit = tested = Matched(train, data.training_rows(train), train)
        split = split_trials(train, fit.rows, folds, seed)
    else:
        held_out = hold_out(train, test)
        fit, tested = held_out.fit, held_out.tested
        notes += [*held_out.warnings, *imbalance(fit, "training")]
    helpers, left_out = other_people(people, [fit] if split else [fit, tested])

    fitter = Fitter(recipe.make(setting), recipe.entry.unsupervised, helpers)
    final = FinalFit(fitter, fit, None if split else tested)
    if split is not None:
        tested = replace(fit, rows=fit.rows[split.tested])
        decision = split.held_out(fitter.refitter(final.known), fit.labels)
    else:
        decision = final.decide(final.new)
    if not np.isfinite(decision).all():
        cause = f"the pipeline {recipe.entry.name!r} gave decisions that are not numbers"
        raise train.error(cause, "Check that it can be fitted to so few trials, in µV")

    words = recipe.description(setting)
    if helpers:
        words += f" It also learned from {len(helpers)} other recordings."
    result = Classification.of(tested, decision, recipe.entry.name, words)
    result = replace(result, window=setting.window, band=setting.band, final=final)
    if split is not None:
        refit, shuffles = partial(fitter.refitter, final.known), recipe.entry.shuffles
        chance = RefittedChance(split, fit.labels, refit, decision_scores, shuffles)
        result = replace(result, cross_validated=True, scheme=split.scheme, refitted=chance)
    return result.warned(*notes, *left_out, *_doubts(train, setting, helpers))


def _recordings(others: Iterable[Recording]) -> list[Recording]:
    mend = "Pass a list of recordings from bcidash.read as others="
    others = [others] if isinstance(others, Recording) else others
    expect(others, Iterable, mend)
    found = list(others)
    for other in found:
        expect(other, Recording, mend)
    return found


def _doubts(rec: Recording, setting: Setting, helpers: list[Matched]) -> list[str]:
    found = []
    if setting.band and (warning := outside_passband(rec, setting.band)):
        found.append(warning)
    if setting.slow and setting.band and setting.band[0] >= 4:
        found.append("The band leaves out the slow wave, which tells most before a movement.")
    if not rec.simulated and any(helper.rec.simulated for helper in helpers):
        found.append("Some of the other recordings that it learned from are simulated.")
    return found
