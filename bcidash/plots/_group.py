"""What the plots across subjects share: who is in them, and what they have in common."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from bcidash.analysis.options import SPATIAL_NAMES
from bcidash.analysis.scalp import Cap
from bcidash.analysis.subjects import Summary
from bcidash.core.errors import DataError, some
from bcidash.core.paradigm import Interval
from bcidash.decoding.subjects import Subject
from bcidash.plots._averages import about_erd
from bcidash.plots._heads import MIN_ELECTRODES
from bcidash.plots._plot import Plot, paragraphs

ERD_LABEL = "ERD/ERS (%)"
#: The number of warnings about single subjects that stay in view.
_MAX_WARNINGS = 3


def group_name(subjects: Sequence[Subject]) -> str:
    """Return a name such as "eegmmidb, 10 subjects", which says if any of them is simulated."""
    if len(subjects) == 1:
        return subjects[0].name
    experiments = dict.fromkeys(subject.experiment for subject in subjects if subject.experiment)
    name = ", ".join([*experiments, f"{len(subjects)} subjects"])
    return f"{name} (simulated)" if any(subject.simulated for subject in subjects) else name


def subject_names(subjects: Sequence[Subject | Summary]) -> str:
    """List the first few subjects for a sentence."""
    return some([subject.subject or subject.name for subject in subjects], 6)


def none_has(subjects: Sequence[Subject], what: str, remedy: str) -> DataError:
    """Return the error for a list in which no subject has `what`, with the first one's reason."""
    reasons = [problem for subject in subjects for problem in subject.problems]
    return DataError(f"None of the subjects has {what}. {reasons[0] if reasons else remedy}")


def class_names(summaries: Sequence[Summary]) -> list[str]:
    """Return the classes that any of the subjects has."""
    return list(dict.fromkeys(name for summary in summaries for name in summary.percent))


def _respelled(summary: Summary, spellings: dict[str, str]) -> Summary:
    """Rename a subject's classes to the group's spelling, unless only case tells them apart."""
    percent = {spellings[name.casefold()]: values for name, values in summary.percent.items()}
    return replace(summary, percent=percent) if len(percent) == len(summary.percent) else summary


def erd_summaries(subjects: Sequence[Subject]) -> tuple[list[Summary], str]:
    """Return the ERD/ERS of those subjects who have it, and the name of that group."""
    summaries = [subject.erd for subject in subjects if subject.erd]
    if not summaries:
        raise none_has(subjects, "ERD/ERS", "That needs cues with a rest interval before them.")
    if len({summary.band for summary in summaries}) > 1:
        raise DataError(
            "`subjects` were summarised in different frequency bands. Summarise them in one call "
            "of bcidash.subjects."
        )
    spellings = {name.casefold(): name for name in reversed(class_names(summaries))}
    source = group_name([subject for subject in subjects if subject.erd])
    return [_respelled(summary, spellings) for summary in summaries], source


def shared_interval(summaries: Sequence[Summary], interval: Interval | None) -> Interval:
    """Return as much of `interval`, or of the first subject's task, as all their trials have."""
    start, stop = interval or summaries[0].paradigm.task
    shared_start = max(start, *(summary.paradigm.window[0] for summary in summaries))
    shared_stop = min(stop, *(summary.paradigm.window[1] for summary in summaries))
    if shared_start >= shared_stop:
        return start, stop
    return round(shared_start, 2), round(shared_stop, 2)


def shared_cap(electrodes: list[str], sites: np.ndarray, summaries: Sequence[Summary]) -> Cap:
    """Return the cap of those `electrodes` that have a known position."""
    is_placed = np.isfinite(sites).all(axis=1)
    if not is_placed.any():
        raise DataError(
            "None of the subjects' channels has a known position on the head. Give the channels "
            "10-20 names or a montage."
        )
    names = [electrodes[place] for place in np.flatnonzero(is_placed)]
    is_bipolar = any(summary.bipolar for summary in summaries)
    return Cap(names, sites[is_placed], not is_bipolar and len(names) >= MIN_ELECTRODES)


def _estimator(summary: Summary) -> str:
    options = summary.options
    parts = [options.estimator]
    if options.method == "variance":
        parts.append("inter-trial variance")
    if options.spatial != "recorded":
        parts.append(SPATIAL_NAMES[options.spatial])
    return ", ".join(parts)


def estimator_caption(summaries: Sequence[Summary]) -> str:
    """Name the estimator of ERD/ERS; or, if they differ, each one and who has it."""
    users: dict[str, list[Summary]] = {}
    for summary in summaries:
        users.setdefault(_estimator(summary), []).append(summary)
    if len(users) == 1:
        return next(iter(users))
    return "; ".join(f"{estimator} ({subject_names(who)})" for estimator, who in users.items())


def about_estimators(summaries: Sequence[Summary]) -> str:
    """Explain how ERD/ERS was estimated, if that is the same for all subjects."""
    explanations = {
        about_erd(summary.reference, summary.options.baseline, summary.options.average)
        for summary in summaries
    }
    if len(explanations) == 1:
        return explanations.pop()
    return "ERD/ERS is the change in power from each subject's reference interval, in percent."


def with_warnings(plot: Plot, warnings: Iterable[tuple[Subject | Summary, str]]) -> Plot:
    """Add warnings to a plot, each once and after the names of the subjects that it is about.

    If there are many, the first few stay in view and the others go to the end of `about`.
    """
    concerned: dict[str, list[Subject | Summary]] = {}
    for subject, warning in warnings:
        concerned.setdefault(warning, []).append(subject)
    messages = [f"{subject_names(who)}: {warning}" for warning, who in concerned.items()]
    if len(messages) <= _MAX_WARNINGS + 1:
        return replace(plot, warnings=messages)
    others = messages[_MAX_WARNINGS:]
    pointer = f"There are {len(others)} more warnings under “About this plot”."
    about = paragraphs(plot.about, *others)
    return replace(plot, warnings=[*messages[:_MAX_WARNINGS], pointer], about=about)


def with_erd_warnings(plot: Plot, summaries: Sequence[Summary]) -> Plot:
    """Add the warnings about these subjects' ERD/ERS to a plot."""
    warnings = [(summary, warning) for summary in summaries for warning in summary.warnings]
    return with_warnings(plot, warnings)
