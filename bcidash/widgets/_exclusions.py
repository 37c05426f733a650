"""Excluding and restoring trials and channels, and saying which are excluded."""

from collections.abc import Iterable, Sequence
from typing import Any

from bcidash.cleaning import RULE
from bcidash.core.errors import listed
from bcidash.widgets._messages import without_paths
from bcidash.widgets._options import Flag, FreeValue
from bcidash.widgets._selection import EXCLUSION_LISTS, Selection

#: A longer list of trials or channels is given as a count.
_MAX_NAMED = 12


def _trial_requirement(s: Selection) -> str:
    indices = s.rec.trial_indices.tolist() or [0]
    return f"a list of trial indices from {min(indices)} to {max(indices)}"


CLEAN = Flag("clean", "Exclude bad trials and channels automatically", tooltip=RULE)
CLICK_EXCLUDES = Flag("click_excludes", "Click to exclude or restore")
BAD_CHANNELS = FreeValue(
    "bad_channels",
    current=lambda s: s.reading.bad_channels,
    requirement=lambda s: f"a list of some of the channels {listed(s.reading.file.rec.ch_names)}",
)
BAD_TRIALS = FreeValue(
    "bad_trials",
    current=lambda s: s.reading.bad_trials,
    requirement=_trial_requirement,
)


def exclude(s: Selection, channels: Iterable[str] = (), trials: Iterable[int] = ()) -> None:
    """Add channels and trials to those that the user has excluded."""
    plan = s.reading.plan
    s.set(
        bad_channels=list(dict.fromkeys([*plan.channels, *channels])),
        bad_trials=sorted({*plan.trials, *trials}),
    )


def restore(s: Selection, channels: Sequence[str] = (), trials: Sequence[int] = ()) -> None:
    """Bring channels and trials back.

    The automatic rule would exclude them again. So it is switched off, and the rest of what it
    has found is listed instead.
    """
    s.set(
        clean=None,
        bad_channels=[name for name in s.reading.bad_channels if name not in channels],
        bad_trials=[index for index in s.reading.bad_trials if index not in trials],
    )


def toggle(s: Selection, pick: dict[str, Any]) -> None:
    """Exclude or restore what was clicked. A cell means its trial, unless its channel is out."""
    channel = pick.get("channel")
    trial = int(s.rec.trial_indices[int(pick["trial"])]) if "trial" in pick else None
    if channel is not None and channel in s.reading.bad_channels:
        restore(s, channels=[channel])
    elif trial is not None and trial in s.reading.bad_trials:
        restore(s, trials=[trial])
    elif trial is not None:
        exclude(s, trials=[trial])
    elif channel is not None:
        exclude(s, channels=[channel])


def reset(s: Selection) -> None:
    """Restore everything, in all recordings."""
    s.drop(*EXCLUSION_LISTS)
    s.set(clean=None)


def is_active(s: Selection) -> bool:
    """Return whether the settings ask to exclude anything, from any recording."""
    return s[CLEAN] or any(name.partition("@")[0] in EXCLUSION_LISTS for name in s.settings)


def _name_all(noun: str, names: Sequence[str]) -> str:
    if len(names) > _MAX_NAMED:
        return f"{len(names)} {noun}s"
    return f"{noun if len(names) == 1 else noun + 's'} {listed(names)}"


def _describe_recording(s: Selection) -> str:
    reading = s.reading
    if reading.problem:
        return f"Nothing could be excluded. {without_paths(reading.problem)}"
    parts = []
    if reading.bad_trials:
        trials = _name_all("trial", [str(index + 1) for index in reading.bad_trials])
        parts.append(f"{trials} (of {len(reading.rec.trials)})")
    if reading.bad_channels:
        parts.append(_name_all("channel", reading.bad_channels))
    if not parts:
        return "Nothing is excluded from this recording."
    return f"Excluded from this recording: {'; '.join(parts)}."


def describe(s: Selection) -> str:
    """Say in one line what is excluded."""
    sentences = [_describe_recording(s)] if s.loading.succeeded else []
    if s[CLEAN]:
        sentences.append("The automatic rule is on for all recordings.")
    keys = [key.partition("@") for key in s.settings]
    others = list(
        dict.fromkeys(scope for name, _, scope in keys if name in EXCLUSION_LISTS and scope)
    )
    if others:
        sentences.append(f"You have also excluded data from {_name_all('recording', others)}.")
    return " ".join(sentences)
