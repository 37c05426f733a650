"""`clean`: leaving out whole channels and trials, without changing any sample."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, Literal

import numpy as np

from bcidash.cleaning.detection import RULE, find_bad_channels, find_bad_trials
from bcidash.core.errors import DataError, argument_error, listed, plural
from bcidash.core.recording import Recording, expect_recording
from bcidash.importing.gaps import find_gaps

BadChannels = Iterable[str] | Literal["auto"] | None
BadTrials = Iterable[int] | Literal["auto"] | None
_ON_REQUEST = "on request"
#: A note gives the reasons for at most this many trials.
_MOST_REASONS = 10
_UNEVEN = "Exclusion affects the classes unequally"


@dataclass(frozen=True)
class Exclusions:
    """What `clean` leaves out."""

    channels: tuple[str, ...]
    #: Values of `Recording.trial_indices`.
    trials: tuple[int, ...]


def clean(
    rec: Recording, bad_channels: BadChannels = "auto", bad_trials: BadTrials = "auto"
) -> Recording:
    """Return a new recording without the bad channels and trials.

    The automatic rule never looks at labels. A trial is excluded if, on any channel, its 4–35 Hz
    amplitude in some second is flat or over 5 times that channel's median. A channel is excluded
    instead if it would cost over a tenth of the trials while most other channels are normal, or if
    its median is flat or over 5 times that of the median channel.

    Parameters
    ----------
    rec
        A recording. Neither it nor its file is changed.
    bad_channels
        "auto", or a list of channel names. "auto" includes those already marked as bad.
    bad_trials
        "auto", or a list of trial indices. They count from 0, so "trial 7" in a message or a plot
        is index 6. Use `[]` to exclude none.

    Returns
    -------
    Recording
        The same samples on the remaining channels. Trials keep their numbers. `notes` says what
        was excluded and why.

    Examples
    --------
    >>> rec = bcidash.example("ii-3", simulated=True)
    >>> bcidash.clean(rec, bad_channels=["Cz"], bad_trials=[6]).ch_names
    ['C3', 'C4']
    """
    expect_recording(rec)
    channels = _channel_reasons(rec, bad_channels)
    reduced = _without_channels(rec, list(channels))
    trials = _trial_reasons(rec, reduced, bad_trials)
    excluded = rec.trials.excluded.copy()
    excluded[list(trials)] = True
    notes = _notes(rec, channels, trials)
    if _is_auto(bad_channels) or _is_auto(bad_trials):
        notes.append(_automatic_note(rec, found_any=bool(notes)))
    cleaned = replace(
        reduced, trials=replace(rec.trials, excluded=excluded), notes=[*rec.notes, *notes]
    )
    if trials and cleaned.unusable.all() and not reduced.unusable.all():
        raise DataError(
            f"`bad_trials` would exclude every usable trial of {rec.name}. "
            "Exclude the bad channels instead, or list fewer trials."
        )
    earlier = [warning for warning in rec.current_warnings() if not warning.startswith(_UNEVEN)]
    return replace(cleaned, warnings=(*earlier, *_uneven_exclusion(cleaned)))


def find_bad(
    rec: Recording, bad_channels: BadChannels = "auto", bad_trials: BadTrials = "auto"
) -> Exclusions:
    """Return what `clean` would leave out for these arguments, as plain lists."""
    channels = list(_channel_reasons(rec, bad_channels))
    rows = list(_trial_reasons(rec, _without_channels(rec, channels), bad_trials))
    return Exclusions(tuple(channels), tuple(rec.trial_indices[rows].tolist()))


def _is_auto(value: object) -> bool:
    return isinstance(value, str) and value == "auto"


def _as_list(name: str, value: Any, kind: type, expected: str) -> list[Any]:
    """Return an argument as a list, after checking that its items are of this kind."""
    if value is None:
        return []
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        items = list(value)
        if all(isinstance(item, kind) and not isinstance(item, bool) for item in items):
            return items
    raise argument_error(name, f'"auto" or a list of {expected}', value)


def _channel_reasons(rec: Recording, bad_channels: BadChannels) -> dict[str, str]:
    """Return the channels to exclude in the recording's order, each with the reason."""
    if _is_auto(bad_channels):
        reasons = find_bad_channels(rec)
        return {name: reasons[name] for name in rec.ch_names if name in reasons}
    picks = set()
    for name in _as_list("bad_channels", bad_channels, str, "channel names"):
        if name in rec.excluded_channels:
            continue
        try:
            picks.add(int(rec.pick([name])[0]))
        except DataError:
            hint = f"The channels are {listed(rec.ch_names)}"
            raise argument_error("bad_channels", f"channels of {rec.name}", name, hint) from None
    if picks.issuperset(rec.good):
        raise DataError(
            f"`bad_channels` would exclude every good channel of {rec.name}. Keep at least one."
        )
    return {rec.ch_names[channel]: _ON_REQUEST for channel in sorted(picks)}


def _trial_reasons(rec: Recording, reduced: Recording, bad_trials: BadTrials) -> dict[int, str]:
    """Return the rows to exclude, each with the reason. `reduced` lacks the bad channels."""
    if _is_auto(bad_trials):
        remaining = rec.pick([reduced.ch_names[channel] for channel in reduced.good])
        reasons = find_bad_trials(rec, remaining)
        return {row: reason for row, reason in reasons.items() if not reduced.unusable[row]}
    indices = _as_list("bad_trials", bad_trials, Integral, "trial indices, counted from 0")
    for index in indices:
        if index not in rec.trial_indices:
            raise argument_error("bad_trials", f"trials of {rec.name}", index, _index_hint(rec))
    is_new = np.isin(rec.trial_indices, indices) & ~rec.trials.excluded
    return dict.fromkeys(np.flatnonzero(is_new).tolist(), _ON_REQUEST)


def _index_hint(rec: Recording) -> str:
    if not len(rec.trials):
        return "It has no trials"
    first = rec.trial_indices.min()
    last = rec.trial_indices.max()
    hint = f"Indices count from 0, and its trials lie between {first} and {last}"
    if last - first >= len(rec.trials):
        hint += ", without those of classes that were not read"
    return hint


def _without_channels(rec: Recording, names: list[str]) -> Recording:
    """Return the recording without these channels, and without the gaps that only they had."""
    if not names:
        return rec
    kept = np.flatnonzero(~np.isin(rec.ch_names, names))
    ch_names = [rec.ch_names[channel] for channel in kept]
    samples = rec.samples[kept, 0 : rec.n_samples]
    gaps = rec.gaps
    if len(gaps):
        n_times = None if rec.continuous else len(rec.offsets)
        _, gaps = find_gaps(samples, np.isin(ch_names, rec.bads), rec.sfreq, n_times)
    return replace(
        rec,
        ch_names=ch_names,
        samples=samples,
        sites=rec.sites[kept],
        gaps=gaps,
        bads=[name for name in rec.bads if name in ch_names],
        excluded_channels=(*rec.excluded_channels, *names),
    )


def _notes(rec: Recording, channels: dict[str, str], trials: dict[int, str]) -> list[str]:
    """Say what was excluded and why."""
    notes = []
    if channels:
        notes.append(_exclusion_note(plural(len(channels), "channel"), channels))
    if trials:
        reasons = {f"trial {rec.trial_indices[row] + 1}": why for row, why in trials.items()}
        notes.append(_exclusion_note(f"{len(trials)} of {len(rec.trials)} trials", reasons))
    return notes


def _exclusion_note(count: str, reasons: dict[str, str]) -> str:
    if set(reasons.values()) == {_ON_REQUEST}:
        return f"Excluded {count} on request: {listed(reasons)}."
    items = [
        f"{name} ({reason})" if position < _MOST_REASONS else name
        for position, (name, reason) in enumerate(reasons.items())
    ]
    return f"Excluded {count}: {listed(items)}."


def _automatic_note(rec: Recording, *, found_any: bool) -> str:
    if not len(rec.trials):
        return "The automatic cleaning rule measures trials, and this recording has none."
    if found_any:
        return f"The automatic cleaning rule was applied. {RULE}"
    return "The automatic cleaning rule found nothing to exclude."


def _uneven_exclusion(rec: Recording) -> list[str]:
    """Return a warning if one class lost far more of its trials than another; else nothing.

    That is a share at least twice as large, by 10 points and 3 trials or more; or all of them.
    """
    of_class = {name: rec.trials.label == index for index, name in enumerate(rec.classes)}
    excluded = {name: rec.trials.excluded[mask] for name, mask in of_class.items() if mask.any()}
    if len(excluded) < 2:
        return []
    most = max(excluded, key=lambda name: excluded[name].mean())
    least = min(excluded, key=lambda name: excluded[name].mean())
    high = excluded[most].mean()
    low = excluded[least].mean()
    margin = max(0.1, 3 / len(excluded[most])) - 1e-9
    if not (high >= 2 * low and high - low >= margin) and not low < high == 1:
        return []
    counts = [
        f"{excluded[name].sum()} of {len(excluded[name])} trials of class {name}"
        for name in (most, least)
    ]
    return [
        f"{_UNEVEN}: it removed {counts[0]}, but {counts[1]}. The artefacts may be related to "
        "the task, so the remaining trials may not be representative."
    ]
