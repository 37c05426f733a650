"""Choosing the classes to compare, and making trials of their cues."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from bcidash.core.errors import listed, plural, some
from bcidash.core.recording import UNLABELLED, Recording
from bcidash.core.trials import UNKNOWN, Trials
from bcidash.formats.graz_codes import GRAZ_CLASSES
from bcidash.importing import events
from bcidash.importing.cues import Cues
from bcidash.importing.matching import check_matches
from bcidash.importing.request import ALL, ClassChoice, Request

#: A cue that lasts longer than this many seconds says how long the task is.
_SHORTEST_TASK = 1.5
#: Beside two classes with this many cues each, an event that occurs once is not a class.
_FEWEST_CUES = 4
#: The names of the classes of a recording that has fewer than two.
_PLACEHOLDERS = ("first class", "second class")


@dataclass(frozen=True)
class ChosenClasses:
    """The classes that were chosen among a recording's cues."""

    classes: tuple[str, ...]
    #: Every class that the file offers.
    all_classes: tuple[str, ...]
    #: For each cue, the index of its class. It is `UNKNOWN` for the cues of no chosen class.
    label: np.ndarray


def choose_classes(cues: Cues, origin: object, request: Request, notes: list[str]) -> ChosenClasses:
    """Return the classes that the request asks for; by default the first two."""
    markers = _markers(cues)
    offered = [name for name in cues.codes if name not in markers]
    if request.classes is not None and request.names_classes:
        matches = check_matches(origin, request.classes, cues.codes, partial=request.partial)
        offered = _offered_with(matches, list(cues.codes), markers, request)
    else:
        names = _every_class(cues, offered) if request.classes == ALL else offered[:2]
        notes += _choice_notes(cues, names, offered, markers)
        names += [name for name in _PLACEHOLDERS if name not in names][len(names) :]
        matches = [(name, [name]) for name in names]
    label = np.full(len(cues.sample), UNKNOWN)
    for index, (_, found) in enumerate(matches):
        label[np.isin(cues.name, found)] = index
    return ChosenClasses(tuple(name for name, _ in matches), tuple(offered), label)


def _markers(cues: Cues) -> list[str]:
    """Return the events that are not classes: they come with every trial, or only once.

    Rest is a class, even if it comes with every trial.
    """
    markers = {name for name in events.trial_markers(cues.pairs) if not events.is_rest(name)}
    counts = Counter(name for name in cues.name.tolist() if name not in markers)
    if sum(count >= _FEWEST_CUES for count in counts.values()) >= 2:
        markers |= {name for name, count in counts.items() if count == 1}
    markers -= {name for name, code in cues.codes.items() if code in GRAZ_CLASSES}
    return [name for name in cues.codes if name in markers]


def _every_class(cues: Cues, offered: list[str]) -> list[str]:
    """Return what "all" means: the classes and rest, without events such as responses."""
    minor = set(cues.name[cues.is_minor])
    names = [name for name in offered if name not in minor or events.is_rest(name)]
    return names if len(names) >= 2 else list(offered)


def _offered_with(
    matches: list[tuple[str, list[str]]], names: list[str], markers: list[str], request: Request
) -> list[str]:
    """Return the classes on offer, among them the chosen ones under the names that they got."""
    chosen = {event: name for name, found in matches for event in found}
    names = [name for name in names if name in chosen or name not in markers]
    if isinstance(request.classes, Mapping) or request.partial:
        names = [chosen.get(name, name) for name in names]
    return list(dict.fromkeys(names))


def _choice_notes(
    cues: Cues, chosen: list[str], offered: list[str], markers: list[str]
) -> list[str]:
    notes = []
    if markers:
        notes.append(
            "These events come with every trial or only once, and are not taken as classes unless "
            f"you name them: {some(markers, 12)}."
        )
    if any(name not in chosen and not events.is_rest(name) for name in offered):
        notes.append(
            f"The recording has {len(offered)} classes ({some(offered, 12)}), of which "
            f"{listed(chosen)} are compared. Choose others with classes=, --classes or the "
            "dashboard's menu."
        )
    elif len(offered) > len(chosen):
        rest = listed(name for name in offered if name not in chosen)
        notes.append(f'To use {rest} as a class too, give classes="all" or --classes all.')
    elif len(offered) == 1:
        notes.append(f"All labelled cues are of one class, {offered[0]}, so nothing is compared.")
    elif not offered and not len(cues.sample):
        notes.append("The recording has no cues, neither as annotations nor on a trigger channel.")
    return notes


def task_durations(cues: Cues, default: float) -> np.ndarray:
    """Return how many seconds the task lasts after each cue."""
    return np.where(cues.seconds > _SHORTEST_TASK, cues.seconds, default)


def make_trials(cues: Cues, selection: ChosenClasses, duration: float, notes: list[str]) -> Trials:
    """Return a trial for each cue of a chosen or unknown class. `duration` is the task's."""
    chosen = (selection.label != UNKNOWN) | (cues.name == UNLABELLED)
    graz_names = [name for name, code in cues.codes.items() if code in GRAZ_CLASSES]
    samples, counts = np.unique(
        cues.sample[chosen | np.isin(cues.name, graz_names)], return_counts=True
    )
    ambiguous = samples[counts > 1]
    if ambiguous.size:
        chosen &= ~np.isin(cues.sample, ambiguous)
        notes.append(
            f"Left out: {plural(len(ambiguous), 'cue')} with two classes on the same sample "
            f"(the first at sample {ambiguous[0] + 1})."
        )
    seconds = task_durations(cues, duration)[chosen]
    trials = Trials.of(cues.sample[chosen], selection.label[chosen], cues.is_test[chosen], seconds)
    return replace(trials, rejected=cues.rejected[chosen])[trials.index >= cues.skip]


def with_classes(rec: Recording, asked: ClassChoice | None) -> Recording:
    """Return a recording of two fixed classes with them ordered and named as asked for."""
    if asked is None or asked == ALL:
        return rec
    matches = check_matches(rec.file_name, asked, dict.fromkeys(rec.classes))
    names = {found[0]: name for name, found in matches}
    all_classes = tuple(names.get(name, name) for name in rec.all_classes)
    renamed = replace(rec, classes=tuple(names.values()), all_classes=all_classes)
    if tuple(names) == rec.classes:
        return renamed
    label = rec.trials.label
    note = "The classes are swapped, so outputs and result files have the opposite sign."
    return replace(
        renamed,
        trials=replace(rec.trials, label=np.where(label == UNKNOWN, UNKNOWN, 1 - label)),
        target=None if rec.target is None else -rec.target,
        notes=[*rec.notes, note],
    )
