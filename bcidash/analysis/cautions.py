"""Warnings that an average over trials may mislead."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bcidash.analysis.averaging import has_reference, reference_interval
from bcidash.analysis.filters import check_band, outside_passband
from bcidash.analysis.options import ErdOptions
from bcidash.analysis.power import AveragePower, average_band_power
from bcidash.analysis.trials import recorded_in_blocks, trials_by_class, usable_rows
from bcidash.core.errors import listed
from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording
from bcidash.importing.events import is_rest

#: One or two trials dominate a class if they change its average power by this factor. In clean
#: recordings they move the geometric mean far less than the mean, so its limit can be lower.
DOMINANCE = {"mean": 2.5, "geometric": 1.5}
#: A task's stated duration may run this far past the cue of the rest that follows it.
_LATE_END_SECONDS = 1.0
_BLOCKS = (
    "The classes were recorded in blocks, so they may already differ before the cue. With a common "
    "baseline, such a difference appears as ERD/ERS. Use each class's own baseline "
    '(baseline="class").'
)


@dataclass(frozen=True)
class Caution:
    """A warning, and the trials that it advises to exclude."""

    message: str
    #: Values of `Recording.trial_indices`.
    trials: tuple[int, ...] = ()


def _influence(levels: np.ndarray, average: str) -> np.ndarray:
    """Return how much each trial moves the average over trials, on the scale of the average.

    A trial is compared with the quartiles, which several artefacts cannot shift. The result is a
    share of the upper quartile for the mean, and a logarithm for the geometric mean, which a flat
    trial can also pull down.
    """
    lower = np.quantile(levels, 0.25, axis=0, method="higher")
    upper = np.quantile(levels, 0.75, axis=0, method="lower")
    if average == "geometric":
        return np.abs(levels - np.clip(levels, lower, upper)) / len(levels)
    return np.maximum(levels / np.where(upper > 0, upper, np.inf) - 1, 0) / len(levels)


def _dominant(levels: np.ndarray, average: str) -> np.ndarray:
    """Return a mask of the trials that dominate a channel in an interval, alone or as a pair."""
    influence = _influence(levels, average)  # (n_trials, n_channels, n_intervals)
    factor = DOMINANCE[average]
    limit = np.log(factor) if average == "geometric" else factor - 1
    alone = influence >= limit
    two_largest = np.sort(influence, axis=0)[-2:]
    needs_two = (two_largest.sum(axis=0) >= limit) & ~alone.any(axis=0)
    in_pair = needs_two & (influence >= two_largest[0])
    return (alone | in_pair).any(axis=(1, 2))


def _dominance_message(indices: Sequence[int], classes: list[str]) -> str:
    numbers = listed([str(index + 1) for index in indices])
    of_classes = f"{'class' if len(classes) == 1 else 'classes'} {listed(classes)}"
    if len(indices) == 1:
        return (
            f"Trial {numbers} dominates the average of {of_classes} on at least one channel, "
            "probably because of an artefact. Inspect this trial and exclude it "
            f"(in Python: bcidash.clean(rec, bad_trials={list(indices)}), which counts from 0)."
        )
    return (
        f"Trials {numbers} dominate the average of {of_classes} on at least one channel, "
        "probably because of artefacts. Inspect these trials and exclude them "
        f"(in Python: bcidash.clean(rec, bad_trials={list(indices)}), which counts from 0)."
    )


def influence_options(options: ErdOptions) -> ErdOptions:
    """Return the options under which to look for dominant trials.

    The "variance" method subtracts the arithmetic mean, which spreads an artefact over all trials.
    """
    if options.method == "variance":
        return replace(options, method="power", average="mean")
    return options


def dominant_trials(
    rec: Recording,
    band: Interval,
    options: ErdOptions,
    picks: Sequence[int] | None = None,
    power: AveragePower | None = None,
) -> list[Caution]:
    """Return a warning if one or two trials dominate a class's band power; else an empty list.

    It looks at the whole trial, the task and the reference interval, on `picks` or on all good
    channels. `power` is the band power under `influence_options`, if the caller already has it.
    """
    options = influence_options(options)
    power = power or average_band_power(rec, band, options)
    channels = rec.good if picks is None else np.asarray(picks, int)
    trial_indices = rec.trial_indices[usable_rows(rec)]
    indices = []
    classes = []
    for name, positions in trials_by_class(rec, options.part).items():
        if len(positions) < 3:  # of two trials, neither is the unusual one
            continue
        dominant = _dominant(power.trial_levels[name][:, channels], options.average)
        if dominant.any():
            indices += trial_indices[positions[dominant]].tolist()
            classes.append(name)
    indices.sort()
    return [Caution(_dominance_message(indices, classes), tuple(indices))] if indices else []


def _rest_after_a_task(rec: Recording, options: ErdOptions) -> str:
    """Return a warning if rest is a class whose reference interval mostly lies in a task."""
    trials = rec.trials
    rest_labels = [label for label, name in enumerate(rec.classes) if is_rest(name)]
    resting = np.isin(trials.label, rest_labels)
    if not (resting.any() and rec.continuous and has_reference(rec, options)):
        return ""
    task_ends = (trials.cue + trials.duration * rec.sfreq)[~resting]
    task_ends = np.sort(np.concatenate([task_ends, rec.other_cues[:, 1]]))
    cues = trials.cue[resting]
    reference_starts = cues + reference_interval(rec, options)[0] * rec.sfreq
    # A task reaches into the reference interval if it ends after that has begun.
    latest_end = cues + _LATE_END_SECONDS * rec.sfreq
    overlaps = np.searchsorted(task_ends, latest_end) > np.searchsorted(task_ends, reference_starts)
    if overlaps.mean() <= 0.5:
        return ""
    cause = (
        f"The reference interval of class {rec.classes[rest_labels[0]]} lies in the task before it"
    )
    if options.baseline == "class":
        return f"{cause}, so its ERD/ERS is relative to that task."
    return (
        f"{cause}, and is part of the common baseline. This shifts the ERD/ERS of every class. To "
        "measure ERD/ERS against true rest, leave that class out."
    )


def recording_cautions(
    rec: Recording, band: Interval | None, erd_options: ErdOptions | None = None
) -> list[Caution]:
    """Return the warnings that follow from how the recording was made, without reading it.

    `erd_options` is given for ERD/ERS, and adds the warnings about its baseline.
    """
    messages = list(rec.current_warnings())
    if band is not None:
        messages.append(outside_passband(rec, check_band(rec, band)))
    if erd_options is not None:
        messages.append(_rest_after_a_task(rec, erd_options))
        if erd_options.baseline == "common" and recorded_in_blocks(rec):
            messages.append(_BLOCKS)
    return [Caution(message) for message in messages if message]


def erd_cautions(
    rec: Recording, band: Interval, options: ErdOptions, picks: Sequence[int] | None = None
) -> list[Caution]:
    """Return all warnings about ERD/ERS in `band`, on `picks` or on all good channels."""
    dominant = dominant_trials(rec, band, options, picks)
    return dominant + recording_cautions(rec, band, options)
