"""The settings that say which recording to read, and how."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from math import inf
from typing import TYPE_CHECKING

from bcidash.core.errors import DataError, listed
from bcidash.core.recording import CUSTOM
from bcidash.datasets.reading import dataset_title
from bcidash.importing.request import Request
from bcidash.widgets._library import Item
from bcidash.widgets._options import (
    Flag,
    FreeValue,
    Menu,
    Range,
    as_text,
    join_list,
    parse_interval,
    parse_list,
)

if TYPE_CHECKING:
    from bcidash.widgets._selection import Selection

_PARTS = {"all": "all trials", "train": "training trials", "test": "test trials"}
#: Up to this many classes, the menu offers every combination. Beyond it, only pairs and "all".
_MAX_CLASSES_COMBINED = 4
#: The menu offers no more classes than this. A link may name others.
MAX_CLASSES_OFFERED = 12


def dataset_label(dataset: str) -> str:
    """Return a data set's name for a menu, with its id second."""
    title = dataset_title(dataset)
    return title if dataset in (CUSTOM, title) else f"{title} ({dataset})"


def task_label(task: str) -> str:
    return task.replace("-", " ")


def _datasets(s: Selection) -> dict[str, str]:
    datasets = dict.fromkeys(item.dataset for item in s.library.items)
    return {dataset: dataset_label(dataset) for dataset in datasets}


def _subjects(s: Selection) -> dict[str, str]:
    dataset = s[DATASET]
    return {item.title: item.title for item in s.library.items if item.dataset == dataset}


def _items_of_subject(s: Selection) -> list[Item]:
    chosen = s[DATASET], s[SUBJECT]
    return [item for item in s.library.items if (item.dataset, item.title) == chosen]


def _tasks(s: Selection) -> dict[str, str]:
    return {item.task: task_label(item.task) for item in _items_of_subject(s)}


def _items_of_task(s: Selection) -> list[Item]:
    task = s[TASK]
    return [item for item in _items_of_subject(s) if item.task == task or item.part]


def _parts(s: Selection) -> dict[str, str]:
    return {item.part: item.part for item in _items_of_task(s) if item.part} or _PARTS


def chosen_item(s: Selection) -> Item:
    """Return the item that the menus for data set, subject, task and part point to."""
    part = s[PART]
    return next(item for item in _items_of_task(s) if item.part in (part, ""))


def parse_classes(text: str) -> str | tuple[str, ...] | dict[str, str | int]:
    """Read "all", "left,right" or "right:1,left:2" as the argument `classes` of `bcidash.read`."""
    if text == "all":
        return text
    entries = parse_list(text)
    if not all(":" in entry for entry in entries):
        return entries
    pairs = [entry.split(":", 1) for entry in entries]
    codes = {
        name: int(code) if code.isdecimal() and len(code) < 10 else code for name, code in pairs
    }
    # Names from a file may hold colons themselves, as in "cue:left,cue:right".
    return codes if len(codes) == len(entries) else entries


def _codes(s: Selection) -> dict[str, str]:
    """Return the file's own name for each class that the user has renamed."""
    classes = s.request.classes
    if not isinstance(classes, Mapping):
        return {}
    return {name: str(code) for name, code in classes.items()}


def class_names(s: Selection) -> dict[str, str]:
    """Return the name on the page of each class that the file offers, by its name in the file.

    Names are remembered, so that a class keeps its name while others are being compared.
    """
    codes = _codes(s)
    s.class_names.update({code: name for name, code in codes.items()})
    in_file = [codes.get(name, name) for name in s.rec.all_classes]
    return {code: s.class_names.get(code, code) for code in in_file}


def chosen_codes(s: Selection) -> tuple[str, ...]:
    """Return the classes on show under their names in the file."""
    codes = _codes(s)
    return tuple(codes.get(name, name) for name in s.rec.classes)


def classes_text(codes: Sequence[str], names: Mapping[str, str]) -> str:
    """Write the setting `classes` for these classes of the file, under the given names."""
    if all(names.get(code, code) == code for code in codes):
        return join_list(codes)
    return as_text({names.get(code, code): code for code in codes})


def _current_classes(s: Selection) -> str:
    codes = chosen_codes(s)
    return classes_text(codes, dict(zip(codes, s.rec.classes, strict=True)))


def _classes_label(names: Sequence[str]) -> str:
    return " against ".join(names) if len(names) == 2 else listed(names)


def _class_choices(s: Selection) -> dict[str, str]:
    names = class_names(s)
    codes = list(names)[:MAX_CLASSES_OFFERED]
    is_few = len(codes) <= _MAX_CLASSES_COMBINED
    choices = {} if is_few else {"all": "all classes"}
    for size in range(2, len(codes) + 1 if is_few else 3):
        for subset in combinations(codes, size):
            choices[classes_text(subset, names)] = _classes_label([names[code] for code in subset])
    return choices | {_current_classes(s): _classes_label(s.rec.classes)}


def _pair_choices(s: Selection) -> dict[str, str]:
    pairs: list[tuple[str, ...]] = list(combinations(s.rec.classes, 2))
    asked = parse_list(s.settings.get("pair", ""))
    if asked[::-1] in pairs:
        pairs.append(asked)
    return {join_list(pair): _classes_label(pair) for pair in pairs}


def _training_choices(s: Selection) -> dict[str, str]:
    others = {item.title: item.title for item in s.library.other_sessions(s.item)}
    return {"none": "this recording"} | others


def _trial_limits(s: Selection) -> tuple[float, float, float]:
    start, stop = s.rec.paradigm.window
    return min(-5, start), max(10, stop), 0.25


DATASET = Menu("dataset", "Data set", _datasets)
SUBJECT = Menu("subject", "Subject", _subjects)
TASK = Menu("task", "Task", _tasks, shown=lambda s: any(_tasks(s)))
PART = Menu("part", "Part", _parts, shown=lambda s: bool(s.item.part or len(s.rec.rows("test"))))
CLASSES = Menu(
    "classes",
    "Classes",
    _class_choices,
    default=_current_classes,
    shown=lambda s: s.item.is_file and len(s.rec.all_classes) > 2,
)
PAIR = Menu("pair", "Contrast", _pair_choices, shown=lambda s: len(s.rec.classes) > 2)
TRAIN_ON = Menu(
    "train_on", "Train on", _training_choices, shown=lambda s: len(_training_choices(s)) > 1
)
TRIAL = Range(
    "trial",
    "Trial (s)",
    _trial_limits,
    default=lambda s: s.rec.paradigm.window,
    shown=lambda s: s.item.is_file and s.rec.paradigm.adjustable and bool(len(s.rec.trials)),
)
AS_IS = Flag(
    "as_is",
    "Read the file as it is, with its faults",
    shown=lambda s: s.rec.provenance.faulty and s.item.is_file,
)
SFREQ = FreeValue(
    "sfreq",
    current=lambda s: s.request.sfreq,
    requirement=lambda s: "a sampling rate in Hz, for a file that does not state one",
)
CH_NAMES = FreeValue(
    "ch_names",
    current=lambda s: s.request.ch_names,
    requirement=lambda s: "one name for each EEG channel, for a file that names no electrodes",
)
#: The settings that `chosen_item` and `chosen_request` depend on.
READING_OPTIONS = (DATASET, SUBJECT, TASK, PART, CLASSES, TRIAL, AS_IS, SFREQ, CH_NAMES)


def parse_rate(text: str) -> float | None:
    """Read a sampling rate. Return None unless it is a positive number."""
    with suppress(ValueError):
        if 0 < float(text) < inf:
            return float(text)
    return None


def chosen_request(s: Selection, item: Item) -> Request:
    """Return how the settings ask for the item to be read. The file may not allow all of it."""
    request = replace(item.request, correct=not s[AS_IS])
    if classes := s.settings.get(CLASSES.name):
        with suppress(DataError):  # a link may hold anything
            request = replace(request, classes=parse_classes(classes))
    if item.dataset != CUSTOM:
        return request
    if trial := parse_interval(s.settings.get(TRIAL.name, "")):
        with suppress(DataError):
            request = replace(request, tmin=trial[0], tmax=trial[1])
    if rate := parse_rate(s.settings.get(SFREQ.name, "")):
        request = replace(request, sfreq=rate)
    if ch_names := parse_list(s.settings.get(CH_NAMES.name, "")):
        request = replace(request, ch_names=ch_names)
    return request
