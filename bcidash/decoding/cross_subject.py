"""`cross_subject`: test on each person with a classifier that was trained on all the others."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from hashlib import blake2b
from typing import Any

import numpy as np

from bcidash.analysis.threads import one_thread
from bcidash.core.errors import DataError, expect_type, listed, plural, some
from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording
from bcidash.core.trials import UNKNOWN
from bcidash.decoding import data, pipelines, pooled_ridge
from bcidash.decoding.classification import Classification
from bcidash.decoding.matching import Matched, narrowed, unofficial
from bcidash.decoding.models.bands import Band
from bcidash.decoding.pipelines.fitting import Fitter, extract_features
from bcidash.decoding.pipelines.setting import Setting, zero_phase_warnings
from bcidash.decoding.study import RecordingSource, check_sources, load, run_each

_POOLED_DEFAULT = (
    "Ridge regression on tangent-space covariances in the mu and beta bands, averaged over three "
    "priors that expect the effect over the hand areas, over the motor strip, or anywhere."
)
_ALIGNED = (
    "Each recording was recentred on its own trials. That uses the tested person's signal, but "
    "never their labels."
)


@dataclass(frozen=True)
class _Plan:
    """How every recording is turned into features."""

    #: A recording without samples, with the channels, rate, trial and classes that all share.
    template: Recording
    recipe: pipelines.Recipe
    setting: Setting
    align: bool


@dataclass(frozen=True)
class _Prepared:
    """All that is kept of a recording."""

    #: The trials are along the first axis.
    features: np.ndarray
    #: The result, whose decisions are still missing.
    result: Classification
    #: A hash of each trial's samples, to notice a recording that is given under two names.
    hashes: frozenset[bytes]


@one_thread(with_scipy=True)
def cross_subject(
    recordings: Iterable[RecordingSource],
    pipeline: Any = "default",
    align: bool = True,
    n_jobs: int | None = None,
    *,
    window: Interval | None = None,
    band: Band = "auto",
) -> list[Classification]:
    """Classify each person's trials with a classifier that was trained on all the other people.

    All recordings of one person are left out together. Only the channels and trial times that
    all recordings have are used.

    Parameters
    ----------
    recordings
        Recordings with the same classes. Each is a `Recording`, a file, or a list with the files
        of its runs. Given files, only one recording is in memory at a time.
    pipeline
        A name or a scikit-learn classifier, as for `classify`.
    align
        Recentre each recording on its own trials. That uses the tested person's signal, but never
        their labels. Without it, the trials of the other people are pooled as they are.
    n_jobs
        The number of joblib workers; -1 means all cores.
    window, band
        As for `classify`.

    Returns
    -------
    list of Classification
        A result like that of `classify` for each recording, in order. `.score` is the score on
        that recording. There is no single fitted model, so `.model` is None.

    Examples
    --------
    >>> people = [bcidash.example("iii-3b", subject=s, simulated=True) for s in ("O3", "S4")]
    >>> [result.recording for result in bcidash.cross_subject(people)]
    ['iii-3b O3 (simulated)', 'iii-3b S4 (simulated)']
    """
    check_sources(recordings)
    expect_type("align", align, (bool, np.bool_), "True or False")
    sources = [(source,) for source in recordings]
    outlines = run_each(_outline, sources, n_jobs)
    people, notes = _people(outlines)

    template, narrowing = narrowed(load(sources[0][0]), outlines[1:])
    template = _outline(template)
    recipe = pipelines.recipe(template, pipeline)
    setting = pipelines.setting_of(template, recipe, window, band)
    plan = _Plan(template, recipe, setting, bool(align))

    prepared = run_each(_prepare, [(source, plan) for (source,) in sources], n_jobs)
    _check_training_data(prepared, people)
    decisions, method = _leave_one_out(prepared, people, plan, n_jobs)

    simulated = [outline.simulated for outline in outlines]
    if any(simulated) and not all(simulated):
        notes.append("Some of the recordings that the classifiers learned from are simulated.")
    others = plural(len(people) - 1, "other subject")
    description = f"{method} It was trained on {others}. {_ALIGNED if align else ''}".strip()
    results = []
    for one, decision in zip(prepared, decisions, strict=True):
        if not np.isfinite(decision).all():
            raise DataError(
                f"The pipeline {recipe.entry.name!r} gave decisions that are not numbers for "
                f"{one.result.recording}. Check that it can be fitted to values in µV."
            )
        result = replace(one.result, decision=decision, description=description)
        results.append(result.warned(*narrowing, *notes))
    return results


def _outline(source: RecordingSource) -> Recording:
    """Return a recording without its samples and warnings, which is small enough to keep."""
    rec = load(source)
    return replace(rec, samples=np.empty((len(rec.ch_names), 0)), target=None, warnings=())


def _people(outlines: Sequence[Recording]) -> tuple[list[list[int]], list[str]]:
    """Return the indices of each person's recordings, and a warning if that was a guess."""
    by_person: dict[object, list[int]] = {}
    for index, rec in enumerate(outlines):
        key = (rec.dataset, rec.person) if rec.person else index
        by_person.setdefault(key, []).append(index)
    if len(by_person) < 2:
        found = f"only those of {outlines[0].person or outlines[0].name}" if outlines else "none"
        raise DataError(
            f"`recordings` must hold recordings of at least two people, but it has {found}. "
            "To test on another session of one person, use bcidash.classify(train, test)."
        )
    warnings = []
    if unknown := [rec.name for rec in outlines if not rec.person]:
        warnings.append(
            f"Nothing says who was recorded in {some(list(dict.fromkeys(unknown)))}, so each such "
            "recording counts as a different person. If some are of the same person, the scores "
            "are too high. Name the files as in BIDS (sub-01_ses-1_…), or give from_mne a name=."
        )
    return list(by_person.values()), warnings


@one_thread(with_scipy=True)
def _prepare(source: RecordingSource, plan: _Plan) -> _Prepared:
    """Compute a recording's features. This is done once, for all folds."""
    from bcidash.decoding.alignment import recentred_features

    rec = load(source)
    rows = np.flatnonzero(~rec.unusable)
    if len(rows) < data.FEWEST_TRIALS:
        raise rec.error(f"it has only {plural(len(rows), 'usable trial')}", "Leave it out")
    trials = Matched(rec, rows, plan.template)
    entry = plan.recipe.entry
    pipeline = plan.recipe.make(plan.setting)
    if plan.align:
        features = recentred_features(trials, pipeline, entry.unsupervised, plan.setting)
    else:
        (features,) = extract_features(trials, [pipeline[0]])

    n_excluded = int(rec.trials.excluded.sum())
    result = replace(
        Classification.of(trials, np.empty(0), entry.name, ""),
        paradigm=unofficial(rec.paradigm),
        window=plan.setting.window,
        band=plan.setting.band,
        n_excluded=n_excluded,
    )
    warnings = zero_phase_warnings(rec, plan.setting.window)
    if n_excluded:
        warnings.append(f"The score leaves out {plural(n_excluded, 'excluded trial')}.")
    signal = trials.trials(channels=slice(0, 1), dtype=np.float32)
    hashes = frozenset(blake2b(trial.tobytes()).digest() for trial in signal if np.ptp(trial))
    return _Prepared(features, result.warned(*warnings), hashes)


def _check_training_data(prepared: Sequence[_Prepared], people: list[list[int]]) -> None:
    """Refuse copies of one recording on both sides, and folds that would lack a class."""
    classes = prepared[0].result.classes
    counts = np.zeros((len(people), len(classes)), int)
    seen: dict[bytes, str] = {}
    for person, members in enumerate(people):
        own: dict[bytes, str] = {}
        for one in (prepared[index] for index in members):
            if shared := one.hashes & seen.keys():
                raise DataError(
                    f"{seen[min(shared)]} and {one.result.recording} contain the same trials, but "
                    "count as different people. Leave one of them out of `recordings`."
                )
            own |= dict.fromkeys(one.hashes, one.result.recording)
            labels = one.result.labels
            counts[person] += np.bincount(labels[labels != UNKNOWN], minlength=len(classes))
        seen |= own

    for members, available in zip(people, counts.sum(axis=0) - counts, strict=True):
        if available.min() < data.FEWEST_TRIALS:
            sizes = [f"{n} of class {name}" for n, name in zip(available, classes, strict=True)]
            raise DataError(
                f"Without {prepared[members[0]].result.recording}, too few labelled trials are "
                f"left to train on ({listed(sizes)}). Add more people to `recordings`."
            )


def _leave_one_out(
    prepared: Sequence[_Prepared], people: list[list[int]], plan: _Plan, n_jobs: int | None
) -> tuple[list[np.ndarray], str]:
    """Return the decisions for each recording, and a description of the method."""
    from sklearn.pipeline import Pipeline

    from bcidash.decoding.alignment import has_spatial_priors

    features = [_joined([prepared[i].features for i in members]) for members in people]
    labels = [_joined([prepared[i].result.labels for i in members]) for members in people]
    pipeline = plan.recipe.make(plan.setting)
    recipe = plan.recipe

    if plan.align and has_spatial_priors(pipeline):
        by_person = pooled_ridge.held_out_decisions(features, labels, len(plan.template.classes))
        recipe = replace(recipe, entry=replace(recipe.entry, description=_POOLED_DEFAULT))
        method = recipe.description(plan.setting)
    else:
        if plan.align:  # the steps that need no labels have been applied already
            first, *later = pipeline.steps
            pipeline = Pipeline([first, *later[recipe.entry.unsupervised :]])
        folds = [(pipeline, features, labels, person) for person in range(len(people))]
        tested = run_each(_test_person, folds, n_jobs)
        by_person = [decision for decision, _ in tested]
        _, input_description = tested[0]
        method = f"{recipe.description(plan.setting)} {input_description}".strip()

    decisions: dict[int, np.ndarray] = {}
    for members, decision in zip(people, by_person, strict=True):
        ends = np.cumsum([len(prepared[i].features) for i in members])
        decisions |= dict(zip(members, np.split(decision, ends[:-1]), strict=True))
    return [decisions[index] for index in range(len(prepared))], method


def _joined(arrays: Sequence[np.ndarray]) -> np.ndarray:
    """Concatenate arrays, without copying a single one."""
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def _test_person(
    pipeline: Any, features: Sequence[np.ndarray], labels: Sequence[np.ndarray], tested: int
) -> tuple[np.ndarray, str]:
    """Fit on everyone else. Return the decisions, and what input a user's estimator was given."""
    others = [person for person in range(len(features)) if person != tested]
    train = np.concatenate([features[i][labels[i] != UNKNOWN] for i in others])
    train_labels = np.concatenate([labels[i][labels[i] != UNKNOWN] for i in others])
    fitter = Fitter(pipeline, unsupervised=0)
    (decision,) = fitter.decisions(train, train_labels[None], features[tested])
    return decision, fitter.input_description
