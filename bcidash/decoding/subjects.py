"""One subject in a few numbers, so that a hundred fit in memory: ERD/ERS and scores."""

from collections.abc import Callable, Iterable, Sequence, Sized
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, repeat
from math import isnan, nan
from os import PathLike
from pathlib import Path
from typing import TypeVar

from bcidash._errors import DataError, unusable
from bcidash._files import StrPath
from bcidash._paradigm import Interval, Paradigm
from bcidash._progress import Progress, report
from bcidash.analysis.subjects import Summary, summarise
from bcidash.datasets.reading import read
from bcidash.decoding.classify import classify
from bcidash.decoding.decode import cross_validate, decode
from bcidash.decoding.folds import SHUFFLED_FOLDS
from bcidash.decoding.pipelines import PIPELINES
from bcidash.decoding.result import Result
from bcidash.decoding.scoring import wording
from bcidash.recording import Recording

#: A recording, its file, or the files of its runs.
Source = Recording | StrPath | Sequence[StrPath]
_DECODERS = ("default", "baseline")
_T = TypeVar("_T")
_Run = Callable[[Recording, Recording | None, str], Result]


@dataclass(frozen=True)
class Rating:
    """One figure of one pipeline or decoder."""

    #: The figure's key in a result's `score`.
    key: str
    value: float
    #: Its 95 % interval.
    interval: Interval
    #: What guessing beats 5 % of the time; for squared error, what a constant 0 scores. NaN if
    #: the refits were skipped.
    chance: float
    cross_validated: bool
    #: What it was measured on, in words.
    basis: str
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, repr=False)
class Subject:
    """What `subjects` found for one person. It holds on to nothing of the recording."""

    subject: str
    #: The recording's name, which says if it is simulated.
    name: str
    #: The data set and task. This and `paradigm` are empty if the file could not be read.
    experiment: str = ""
    paradigm: Paradigm | None = None
    simulated: bool = False
    artificial: bool = False
    erd: Summary | None = None
    #: By pipeline, the accuracy of `classify`.
    accuracy: dict[str, Rating] = field(default_factory=dict)
    #: By decoder, the competition's score of `decode`.
    official: dict[str, Rating] = field(default_factory=dict)
    #: Why something is missing, as sentences.
    problems: tuple[str, ...] = ()
    #: The band, reference, method and re-reference of `erd`.
    erd_options: tuple = ()

    def __repr__(self) -> str:
        facts = [f"{name} {100 * one.value:.1f} %" for name, one in self.accuracy.items()]
        return f"<Subject {self.name}: {', '.join([*facts, *self.problems]) or 'no scores'}>"


def subjects(
    recordings: Iterable[Source],
    tests: Iterable[Source | None] | None = None,
    *,
    band: Interval = (8.0, 13.0),
    reference: Interval | None = None,
    method: str = "power",
    spatial: str = "recorded",
    pipelines: Sequence[str] | None = None,
    decoders: Sequence[str] = _DECODERS,
    chance: bool = True,
) -> list[Subject]:
    """Summarise subjects one by one, for the plots across subjects.

    Each is scored on its labelled test data, or else by cross-validation. A file that cannot be
    used is named in its subject's `problems`, and the others go on. Given files, only one
    recording is in memory at a time.

    Parameters
    ----------
    recordings
        For each subject a `Recording`, a file, or a list with the files of its runs.
    tests
        In the same order, what to test on, such as iv-1's evaluation files; None for a subject
        without any.
    band, reference, method, spatial
        As for `bcidash.erds`. They do not bear on the scores.
    pipelines
        Names for `classify`; `()` skips the accuracy. By default "default" and "csp-lda", or with
        two channels "bandpower-lda".
    decoders
        Names for `decode`. They run only on data sets that a competition scored.
    chance
        Under cross-validation, most of the time goes into the refits for the chance levels. If
        False, those are NaN.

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
    if isinstance(recordings, str | PathLike) or not isinstance(recordings, Iterable):
        mend = "Pass a list with a recording, a file or a list of runs for each subject"
        raise unusable("subjects", f"a {type(recordings).__name__} is no list of subjects", mend)
    if isinstance(recordings, Sized) and isinstance(tests, Sized) and len(recordings) != len(tests):
        cause = f"there are {len(recordings)} recordings and {len(tests)} tests"
        raise unusable("subjects", cause, "Write None for a subject without test data")
    summarised = partial(
        summarise_subject,
        band=band,
        reference=reference,
        method=method,
        spatial=spatial,
        pipelines=pipelines,
        decoders=decoders,
        chance=chance,
    )
    return list(map(summarised, recordings, chain(tests or (), repeat(None))))


def summarise_subject(
    train: Source,
    test: Source | None = None,
    *,
    band: Interval = (8.0, 13.0),
    reference: Interval | None = None,
    method: str = "power",
    spatial: str = "recorded",
    pipelines: Sequence[str] | None = None,
    decoders: Sequence[str] = _DECODERS,
    chance: bool = True,
    known: Subject | None = None,
    progress: Progress = report,
) -> Subject:
    """One entry of `subjects`. What `known`, an earlier one, has is not computed again.

    `progress(done, total)` is called while refitting for a chance level, and may raise to stop.
    """
    problems: list[str] = []

    def attempt(work: Callable[[], _T]) -> _T | None:
        try:
            return work()
        except DataError as error:
            problems.append(str(error))
            return None

    rec = attempt(lambda: _recording(train))
    if rec is None:
        return Subject(_file_name(train), _file_name(train), problems=tuple(problems))
    tested = None if test is None else attempt(lambda: _recording(test))
    known = known or Subject(rec.subject, rec.name)

    erd, options = None, (tuple(band), reference and tuple(reference), method, spatial)
    if known.erd and known.erd_options == options:
        erd = known.erd
    elif reference or rec.paradigm.reference:
        erd = attempt(
            lambda: summarise(rec, band, reference=reference, method=method, spatial=spatial)
        )

    def rating(run: _Run, name: str) -> Rating:
        result = run(rec, tested, name)
        if chance:
            attempt(partial(result.find_chance, progress))
        return _rating(result)

    def rated(names: Sequence[str], earlier: dict[str, Rating], run: _Run) -> dict[str, Rating]:
        found = {}
        for name in [names] if isinstance(names, str) else names:
            if name in earlier and not (chance and isnan(earlier[name].chance)):
                found[name] = earlier[name]
            elif new := attempt(partial(rating, run, name)):
                found[name] = new
        return found

    if pipelines is None:
        pipelines = "default", "bandpower-lda" if PIPELINES["csp-lda"].lacks(rec) else "csp-lda"
    accuracy = rated(pipelines, known.accuracy, _classified)
    official = rated(decoders if rec.paradigm.official else (), known.official, _decoded)
    return Subject(
        subject=rec.subject,
        name=rec.name,
        experiment=f"{rec.dataset} {rec.task}".strip(),
        paradigm=rec.paradigm,
        simulated=rec.simulated,
        artificial=rec.artificial,
        erd=erd,
        accuracy=accuracy,
        official=official,
        problems=tuple(dict.fromkeys(problems)),
        erd_options=options,
    )


def _recording(source: Source) -> Recording:
    return source if isinstance(source, Recording) else read(source)


def _file_name(source: object) -> str:
    first = source[0] if isinstance(source, list | tuple) and source else source
    return Path(first).name if isinstance(first, str | PathLike) else type(first).__name__


def _has_test_labels(rec: Recording, test: Recording | None) -> bool:
    if test is None:
        return bool(rec.trials.label[rec.rows("test")].any())
    return bool(test.trials.label.any())


def _classified(rec: Recording, test: Recording | None, pipeline: str) -> Result:
    if _has_test_labels(rec, test):
        return classify(rec, test, pipeline)
    folds = SHUFFLED_FOLDS if len(rec.rows("test")) else None  # or it would test on those
    return classify(rec, pipeline=pipeline, folds=folds)


def _decoded(rec: Recording, test: Recording | None, decoder: str) -> Result:
    if _has_test_labels(rec, test):
        return decode(rec, test, decoder)
    return cross_validate(rec, decoder)


def _rating(result: Result) -> Rating:
    """Of its first figure: the accuracy, or the competition's score."""
    key = wording.figure_keys(result)[0]
    return Rating(
        key=key,
        value=(result.figures or {})[key],
        interval=result.intervals[key],
        chance=result.chance.get(key, nan) if result.chance_is_ready else nan,
        cross_validated=result.cross_validated,
        basis=wording.basis(result),
        warnings=result.warnings,
    )
