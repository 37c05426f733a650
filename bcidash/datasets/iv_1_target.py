"""The true target of an iv-1 evaluation recording, and the trials that it implies."""

import re
from dataclasses import replace

import numpy as np

from bcidash.core.paradigm import Phase
from bcidash.core.recording import Recording
from bcidash.core.samples import stretches
from bcidash.core.trials import Trials, labels_of
from bcidash.formats.class_labels import OWN_LABELS
from bcidash.formats.source import Source
from bcidash.importing.labels import read_vector

TARGET_RATE = 1000
#: Samples left unscored after each cue and stop.
TRANSIENT = 999
#: Subject a is scored on this many samples only, and one published signal ends there.
SUBJECT_A_SAMPLES = 1_759_140
#: Official targets are up to 34 samples longer than their signals; no two subjects are this close.
_SLACK = 50


def subject_in(name: str) -> str:
    """Return the subject's letter in an official file name; empty for any other name."""
    match = re.search(r"ds1([a-g])(?![a-z])", name.lower())
    return match[1] if match else ""


def attach(rec: Recording, source: Source) -> Recording:
    """Return `rec` with the target at its own rate, and a test trial for each period of imagery."""
    named = subject_in(source.name)
    file = rec.file_name
    if named and subject_in(file) not in ("", named):
        raise source.error(f"it is for subject {named}, and {file} is not", OWN_LABELS)
    target = read_vector(source, rec.notes)
    wrong = ~(np.isin(target, (-1, 0, 1)) | np.isnan(target))
    if wrong.any():
        i = int(wrong.argmax())
        raise source.error(f"value {i + 1} is {target[i]:g}, not -1, 0, 1 or NaN", OWN_LABELS)
    step = 1 if len(target) == rec.n_samples else max(round(TARGET_RATE / rec.sfreq), 1)
    needed = rec.n_samples * step
    rate = rec.sfreq * step
    is_a = "a" in (named, rec.subject) and rate == TARGET_RATE
    both_reach_cut = is_a and min(needed, len(target)) >= SUBJECT_A_SAMPLES
    cut_short = both_reach_cut and SUBJECT_A_SAMPLES in (needed, len(target))
    if not -step < len(target) - needed <= _SLACK and not cut_short:
        raise source.error(
            f"it has {len(target)} values, but {file} needs {needed} at {rate:g} Hz", OWN_LABELS
        )
    target = np.pad(target[:needed], (0, max(needed - len(target), 0)), constant_values=np.nan)
    if both_reach_cut:
        target[SUBJECT_A_SAMPLES:] = np.nan
        rec.notes.append(
            f"As in the competition, only subject a's first {SUBJECT_A_SAMPLES / rate:.2f} s count."
        )
    if np.isnan(target).all():
        raise source.error("all its values are NaN", OWN_LABELS)
    rec.notes.append(
        f"The target comes from {source}. The file has no markers, so the cues are taken from the "
        "target. The imagery and the rest before it vary in length."
    )
    phases = (Phase("rest, 1.5–8 s", -1.5, 0), Phase("spoken cue", 0, 0))
    return replace(
        rec,
        target=target.reshape(-1, step).mean(axis=1),
        trials=_trials(target, step, rate),
        paradigm=replace(rec.paradigm, phases=(*phases, Phase("imagery, 1.5–8 s", 0, 4.75))),
    )


def _trials(target: np.ndarray, step: int, rate: float) -> Trials:
    """Return a test trial for each period of imagery. `step` target samples make one of EEG."""
    start, stop = stretches(np.abs(target) == 1).T
    cue = np.maximum(start - round(TRANSIENT * rate / TARGET_RATE), 0)
    keep = np.diff(cue // step, prepend=-1) > 0
    start = start[keep]
    stop = stop[keep]
    cue = cue[keep]
    label = labels_of(target[start])
    return Trials.of(cue // step, label, np.ones(len(cue), bool), (stop - cue) / rate)
