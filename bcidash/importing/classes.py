"""Choosing the two classes to compare, and making trials of their cues."""

from collections.abc import Sequence, Sized
from dataclasses import replace

import numpy as np

from bcidash._errors import unusable
from bcidash._trials import Trials
from bcidash.datasets.events import GRAZ_CLASSES, GRAZ_START, Cues, named
from bcidash.recording import UNLABELLED, Recording

Pair = tuple[str, str]
#: Two classes by name or number.
Asked = Sequence[str | int]


def _match(word: str | int, classes: dict[str, int | None]) -> list[str]:
    """The classes that a word can mean, by the first rule that finds any."""
    text = str(word).strip()
    graz = {name: code for name, code in classes.items() if code in GRAZ_CLASSES}
    no_codes = not any(classes.values())
    rules = (
        [name for name in classes if name == word],
        [name for name in classes if name.lower().split() == text.lower().split()],
        [name for name, code in classes.items() if code is not None and str(code) == text],
        [name for name, code in graz.items() if code and text == str(code - GRAZ_START)],
        [name for name, code in graz.items() if code and text.lower() == GRAZ_CLASSES[code]],
        [name for name in classes if text in name.split("/")],  # MNE's tags
        [name for number, name in enumerate(classes, 1) if no_codes and str(number) == text],
    )
    return next(filter(None, rules), [])


def meanings(asked: Asked, classes: dict[str, int | None]) -> dict[str, list[str]] | None:
    """By the name that each asked class gets, the file's classes that it covers."""
    if isinstance(asked, str) or not isinstance(asked, Sized) or len(asked) != 2:
        return None
    first, second = (_match(word, classes) for word in asked)
    if not first or not second or set(first) & set(second):
        return None
    return {
        found[0] if len(found) == 1 else str(word): found
        for word, found in zip(asked, (first, second), strict=True)
    }


def no_such_pair(origin: object, asked: Asked, classes: Sequence[str]) -> Exception:
    cause = f"its classes are {list(classes)}, and {asked!r} is not two of them"
    return unusable(origin, cause, "Give two different ones, by name or number, as classes=(…, …)")


def check_asked(asked: object, origin: object) -> None:
    if asked is not None and not isinstance(asked, Sized):
        raise unusable(origin, f"{asked!r} is not two classes", "Give them as classes=(…, …)")


def _by_tags(cues: Cues, asked: Asked) -> Cues:
    """With "left/fast" called "left" if that is asked for, so that all runs agree on the name."""
    name, offered = cues.name.copy(), dict(cues.classes)
    for word in map(str, asked):
        tagged = [
            one for one in _match(word, cues.classes) if "/" in one and word in one.split("/")
        ]
        if tagged:
            name[np.isin(cues.name, tagged)] = word
            offered = {one: code for one, code in offered.items() if one not in tagged} | {
                word: None
            }
    return replace(cues, name=name, classes=offered)


def across_runs(asked: Asked, offered: list[str], origin: object) -> Pair:
    """The pair among the classes of several runs, none of which has both."""
    graz = {name: code for code, name in GRAZ_CLASSES.items()}
    found = meanings(asked, {name: named(0, name).code for name in offered})
    found = found or meanings(asked, {name: graz.get(name) for name in offered})
    if found is None:
        raise no_such_pair(origin, asked, offered)
    first, second = found
    return first, second


def choose(
    cues: Cues, asked: Asked | None, origin: object, notes: list[str], *, partial: bool = False
) -> tuple[Cues, Pair]:
    """The pair, and the cues under its names. With `partial`, a class may have no cue here."""
    names = list(cues.classes)
    if asked is not None:
        cues = _by_tags(cues, asked) if partial else cues
        found = meanings(asked, cues.classes)
        if found is None and partial and len(asked) == 2:
            return cues, (str(asked[0]), str(asked[1]))
        if found is None:
            raise no_such_pair(origin, asked, names)
        renamed = cues.name.copy()
        for name, covered in found.items():
            renamed[np.isin(cues.name, covered)] = name
        first, second = found
        return replace(cues, name=renamed), (first, second)
    if len(names) > 2:
        listed = ", ".join(names[:12]) + (", …" if names[12:] else "")
        notes.append(
            f"It has {len(names)} classes ({listed}). The first two are compared; choose others "
            "with classes=, --classes or the dashboard's menu."
        )
    elif len(names) == 1:
        notes.append(f"All its labelled cues are of one class, {names[0]}: nothing is compared.")
    elif not names and not len(cues.sample):
        notes.append("It has no cues, neither as annotations nor on a trigger channel.")
    stand_ins = [name for name in ("first class", "second class") if name not in names]
    first, second = (names + stand_ins[len(names) :])[:2]
    return cues, (first, second)


def trials_of(cues: Cues, pair: Pair, duration: float, notes: list[str]) -> Trials:
    """A trial for each cue of the pair, or of no known class. `duration` is the task's default."""
    chosen = np.isin(cues.name, (*pair, UNLABELLED))
    rivals = chosen | np.array([cues.classes.get(name) in GRAZ_CLASSES for name in cues.name], bool)
    samples, counts = np.unique(cues.sample[rivals], return_counts=True)
    if (counts > 1).any():
        chosen &= ~np.isin(cues.sample, samples[counts > 1])
        notes.append(
            f"{(counts > 1).sum()} cues name two classes on the same sample (the first at sample "
            f"{samples[counts > 1][0] + 1}). Their class is ambiguous, so they are left out."
        )
    name, seconds = cues.name[chosen], cues.seconds[chosen]
    label = (name == pair[1]).astype(int) - (name == pair[0])
    seconds = np.where(seconds > 1.5, seconds, duration)
    trials = Trials.of(cues.sample[chosen], label, cues.is_test[chosen], seconds)
    return replace(trials, rejected=cues.rejected[chosen])[trials.index >= cues.skip]


def ordered(rec: Recording, asked: Asked | None) -> Recording:
    """A recording of two fixed classes, with them in the order asked for."""
    if asked is None:
        return rec
    found = meanings(asked, dict.fromkeys(rec.classes))
    if found is None:
        raise no_such_pair(rec.path.name if rec.path else rec.name, asked, rec.classes)
    if tuple(found) == rec.classes:
        return rec
    note = "The classes are swapped, so outputs and result files have the opposite sign."
    return replace(
        rec,
        classes=rec.classes[::-1],
        trials=replace(rec.trials, label=-rec.trials.label),
        target=None if rec.target is None else -rec.target,
        notes=[*rec.notes, note],
    )
