"""Each subject in a few numbers, so that a hundred fit in memory: ERD/ERS and scores."""

from collections.abc import Callable, Iterable, Sequence, Sized
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, repeat
from math import isnan, nan
from typing import Any, TypeVar

from bcidash import cleaning
from bcidash.analysis.options import ErdOptions
from bcidash.analysis.subjects import Summary, summarise
from bcidash.core.errors import DataError, argument_error
from bcidash.core.paradigm import Interval, Paradigm
from bcidash.core.progress import Progress, report
from bcidash.core.recording import Recording
from bcidash.core.trials import UNKNOWN
from bcidash.decoding.classification import IMBALANCE_ADVICE
from bcidash.decoding.classify import classify
from bcidash.decoding.cross_subject import cross_subject
from bcidash.decoding.decode import cross_validate, decode
from bcidash.decoding.folds import SHUFFLED_FOLDS
from bcidash.decoding.pipelines import PIPELINES
from bcidash.decoding.result import Result
from bcidash.decoding.scoring import wording
from bcidash.decoding.study import RecordingSource, check_sources, file_name, load, run_each

_DECODERS = ("default", "baseline")
_T = TypeVar("_T")
#: Scores a pipeline or decoder, given the training recording, the test recording and its name.
_Scorer = Callable[[Recording, Recording | None, str], Result]


@dataclass(frozen=True)
class Rating:
    """The main figure of one pipeline or decoder on one subject."""

    #: The figure's key in a result's `score`.
    key: str
    value: float
    #: Its 95 % interval.
    interval: Interval
    #: The chance level (p = 0.05); for squared error, the score of a constant 0. It is NaN if the
    #: refits were skipped.
    chance: float
    cross_validated: bool
    #: What it was measured on, in words.
    basis: str
    warnings: tuple[str, ...] = ()
    n_classes: int = 2
    #: The classifier was trained on the other subjects.
    across_subjects: bool = False


@dataclass(frozen=True, repr=False)
class Subject:
    """What `subjects` found for one person. It keeps no reference to the recording."""

    subject: str
    #: The recording's name, which says if it is simulated.
    name: str
    #: The data set and task. This and `paradigm` are empty if the file could not be read.
    experiment: str = ""
    paradigm: Paradigm | None = None
    simulated: bool = False
    artificial: bool = False
    erd: Summary | None = None
    #: By pipeline, the accuracy of `classify`; with more than two classes, the balanced accuracy.
    accuracy: dict[str, Rating] = field(default_factory=dict)
    #: By decoder, the competition's score of `decode`.
    official: dict[str, Rating] = field(default_factory=dict)
    #: Why something is missing, as sentences.
    problems: tuple[str, ...] = ()
    classes: tuple[str, ...] = ()
    #: The pipelines that it is scored with unless others are asked for.
    usual_pipelines: tuple[str, ...] = ()

    def __repr__(self) -> str:
        facts = [f"{name} {100 * one.value:.1f} %" for name, one in self.accuracy.items()]
        return f"<Subject {self.name}: {', '.join([*facts, *self.problems]) or 'no scores'}>"


def subjects(
    recordings: Iterable[RecordingSource],
    tests: Iterable[RecordingSource | None] | None = None,
    *,
    band: Interval = (8.0, 13.0),
    reference: Interval | None = None,
    method: str = "power",
    spatial: str = "recorded",
    baseline: str = "class",
    average: str = "mean",
    pipelines: Sequence[str] | None = None,
    decoders: Sequence[str] = _DECODERS,
    chance: bool = True,
    clean: bool = False,
    evaluation: str = "within",
    n_jobs: int | None = None,
) -> list[Subject]:
    """Summarise subjects one by one, for the plots across subjects.

    A file that cannot be used is named in its subject's `problems`, and the others are still
    summarised. Given files, only one recording is in memory at a time.

    Parameters
    ----------
    recordings
        For each subject a `Recording`, a file, or a list with the files of its runs.
    tests
        In the same order, what to test on, such as iv-1's evaluation files; None for a subject
        without any.
    band, reference, method, spatial, baseline, average
        As for `bcidash.erds`. They do not affect the scores.
    pipelines
        Names for `classify`; `()` skips the accuracy. By default "default" and "csp-lda", or with
        two channels "bandpower-lda".
    decoders
        Names for `decode`. They run only on data sets that a competition scored, within subjects.
    chance
        Under cross-validation, most of the time goes into the refits for the chance levels. If
        False, those levels are NaN.
    clean
        Apply the automatic rule of `bcidash.clean` to each recording first.
    evaluation
        "within" scores each subject on their labelled test data, or else by cross-validation.
        "across" trains on the other subjects with the same classes, as `cross_subject` does.
    n_jobs
        The number of joblib workers; -1 means all cores.

    Returns
    -------
    list of Subject
        Each has `.subject` and `.problems`; `.erd.percent[class]` as (electrodes, times), unless
        `.erd` is None; and `.accuracy[pipeline]` and `.official[decoder]`, each with `.value`,
        `.interval` and `.chance`.

    Examples
    --------
    >>> rec = bcidash.example("ii-3", simulated=True)
    >>> found = bcidash.subjects([rec, "lost.edf"], pipelines=["csp-lda"], decoders=[])
    >>> [(list(one.accuracy), len(one.problems)) for one in found]
    [(['csp-lda'], 0), ([], 1)]
    """
    check_sources(recordings)
    if evaluation not in ("within", "across"):
        raise argument_error("evaluation", '"within" or "across"', evaluation)
    if evaluation == "across" and tests is not None:
        raise DataError('evaluation="across" tests on `recordings`, so leave out `tests`.')
    if isinstance(recordings, Sized) and isinstance(tests, Sized) and len(recordings) != len(tests):
        raise DataError(
            f"`tests` must be as long as `recordings`, but there are {len(recordings)} recordings "
            f"and {len(tests)} tests. Write None for a subject without test data."
        )
    options = ErdOptions(
        reference=reference, method=method, spatial=spatial, baseline=baseline, average=average
    )
    summarise_one = partial(summarise_subject, band=band, clean=clean, **options.keywords())

    if evaluation == "across":
        sources = list(recordings)
        unscored = partial(summarise_one, pipelines=(), decoders=())
        summaries = run_each(unscored, [(source,) for source in sources], n_jobs)
        readers = [partial(_load, source, clean) for source in sources]
        return _scored_across(summaries, readers, pipelines, n_jobs)
    scored = partial(summarise_one, pipelines=pipelines, decoders=decoders, chance=chance)
    return run_each(scored, zip(recordings, chain(tests or (), repeat(None)), strict=False), n_jobs)


def summarise_subject(
    train: RecordingSource,
    test: RecordingSource | None = None,
    *,
    band: Interval = (8.0, 13.0),
    pipelines: Sequence[str] | None = None,
    decoders: Sequence[str] = _DECODERS,
    chance: bool = True,
    clean: bool = False,
    known: Subject | None = None,
    progress: Progress = report,
    **erd_options: Any,
) -> Subject:
    """Return one entry of `subjects`. What an earlier entry, `known`, has is not computed again.

    `progress(done, total)` is called while refitting for a chance level, and may raise to stop.
    """
    problems: list[str] = []

    def attempt(work: Callable[[], _T]) -> _T | None:
        try:
            return work()
        except DataError as error:
            problems.append(str(error))
            return None

    rec = attempt(lambda: _load(train, clean))
    if rec is None:
        return Subject(file_name(train), file_name(train), problems=tuple(problems))
    tested = None if test is None else attempt(lambda: _load(test, clean))
    known = known or Subject(rec.subject, rec.name)

    options = ErdOptions(**erd_options)
    erd = None
    if known.erd and known.erd.band == tuple(band) and known.erd.options == options:
        erd = known.erd
    elif options.reference or rec.paradigm.reference:
        erd = attempt(lambda: summarise(rec, band, options))

    def rate(scorer: _Scorer, name: str) -> Rating:
        result = scorer(rec, tested, name)
        if chance:
            attempt(partial(result.find_chance, progress))
        return _rating(result)

    def rate_all(
        scorer: _Scorer, names: Sequence[str], earlier: dict[str, Rating]
    ) -> dict[str, Rating]:
        ratings = {}
        for name in _as_list(names):
            if name in earlier and not (chance and isnan(earlier[name].chance)):
                ratings[name] = earlier[name]
            elif rating := attempt(partial(rate, scorer, name)):
                ratings[name] = rating
        return ratings

    usual = ("default", "csp-lda" if PIPELINES["csp-lda"].suits(rec) else "bandpower-lda")
    accuracy = rate_all(_classified, usual if pipelines is None else pipelines, known.accuracy)
    official = rate_all(_decoded, decoders if rec.paradigm.official else (), known.official)
    return Subject(
        subject=rec.subject,
        name=rec.name,
        experiment=f"{rec.dataset} {rec.task}".strip(),
        paradigm=rec.paradigm,
        simulated=rec.simulated,
        artificial=rec.provenance.artificial,
        erd=erd,
        accuracy=accuracy,
        official=official,
        problems=tuple(dict.fromkeys(problems)),
        classes=rec.classes,
        usual_pipelines=usual,
    )


def _scored_across(
    summaries: list[Subject],
    sources: Sequence[RecordingSource],
    pipelines: Sequence[str] | None,
    n_jobs: int | None,
) -> list[Subject]:
    """Add the accuracies of `cross_subject`, among the readable subjects with the same classes."""
    groups: dict[frozenset[str], list[int]] = {}
    for index, summary in enumerate(summaries):
        if summary.classes:
            groups.setdefault(frozenset(map(str.casefold, summary.classes)), []).append(index)

    scored = list(summaries)
    for members in groups.values():
        usual = summaries[members[0]].usual_pipelines
        for name in _as_list(usual if pipelines is None else pipelines):
            try:
                results = cross_subject([sources[i] for i in members], name, n_jobs=n_jobs)
            except DataError as error:
                for i in members:
                    problems = dict.fromkeys([*scored[i].problems, str(error)])
                    scored[i] = replace(scored[i], problems=tuple(problems))
                continue
            for i, result in zip(members, results, strict=True):
                if result.figures:
                    rating = replace(_rating(result), across_subjects=True)
                    scored[i] = replace(scored[i], accuracy=scored[i].accuracy | {name: rating})
    return scored


def _as_list(names: Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else names


def _load(source: RecordingSource, clean: bool) -> Recording:
    rec = load(source)
    return cleaning.clean(rec) if clean else rec


def _has_test_labels(rec: Recording, test: Recording | None) -> bool:
    labels = rec.trials.label[rec.rows("test")] if test is None else test.trials.label
    return bool((labels != UNKNOWN).any())


def _classified(rec: Recording, test: Recording | None, pipeline: str) -> Result:
    if _has_test_labels(rec, test):
        return classify(rec, test, pipeline)
    # Without folds, `classify` would test on the unlabelled test trials.
    folds = SHUFFLED_FOLDS if len(rec.rows("test")) else None
    return classify(rec, pipeline=pipeline, folds=folds)


def _decoded(rec: Recording, test: Recording | None, decoder: str) -> Result:
    if _has_test_labels(rec, test):
        return decode(rec, test, decoder)
    return cross_validate(rec, decoder)


def _rating(result: Result) -> Rating:
    """Return the result's main figure: the accuracy, or the competition's score."""
    key = wording.main_figure(result)
    warnings = result.warnings
    if key == "balanced_accuracy":
        warnings = tuple(one for one in warnings if not one.endswith(IMBALANCE_ADVICE))
    return Rating(
        key=key,
        value=(result.figures or {})[key],
        interval=result.intervals[key],
        chance=result.chance.get(key, nan) if result.chance_is_ready else nan,
        cross_validated=result.cross_validated,
        basis=wording.basis(result),
        warnings=warnings,
        n_classes=len(result.classes),
    )
