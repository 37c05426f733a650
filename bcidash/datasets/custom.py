"""A user's own MNE Raw or Epochs as a `Recording`."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bcidash._errors import unusable
from bcidash._paradigm import Interval, Paradigm, Phase
from bcidash.datasets.assemble import assemble, cued_trials, end_to_end
from bcidash.datasets.positions import project, standard_sites
from bcidash.recording import UNLABELLED, Recording

if TYPE_CHECKING:
    import mne


def from_mne(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    classes: Sequence[str] | None = None,
    *,
    tmin: float = -2.0,
    tmax: float = 5.0,
    reference: Interval | None = None,
    name: str = "own recording",
    like: Recording | None = None,
) -> Recording:
    """Make a `Recording` of your own data, so that every analysis and view works on it.

    Parameters
    ----------
    inst
        A Raw with an annotation at each cue, or Epochs. Its EEG channels are copied.
    classes
        The two annotation or event names to compare; needed if there are more than two. Cues
        named "unlabelled" become test trials, and BAD annotations become gaps.
    tmin, tmax
        The trial in seconds from the cue. Epochs bring their own.
    reference
        The rest interval for ERD/ERS. By default the middle of the time before the cue; there
        is none if the trial starts less than 0.4 s before the cue, or ends before it.
    name
        Shown in titles.
    like
        The recording that `inst` is a cleaned `raw` of. Its trials, their split into training
        and test, and its paradigm are kept, in place of all the options above. Without it, every
        cue of the two classes is a training trial.
    """
    import mne

    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs):
        raise unusable(name, f"it is a {type(inst).__name__}", "Pass an MNE Raw or Epochs")
    picks, sfreq = mne.pick_types(inst.info, eeg=True, exclude=()), inst.info["sfreq"]
    if not len(picks):
        raise unusable(name, "it has no EEG channels", "Set their type with set_channel_types")
    is_raw = isinstance(inst, mne.io.BaseRaw)
    data = inst.get_data(picks, verbose=False) * 1e6
    names = [inst.ch_names[i] for i in picks]
    bads = [bad for bad in inst.info["bads"] if bad in names]
    if len(bads) == len(names):
        raise unusable(name, "all its EEG channels are marked bad", "Clear info['bads']")
    if like is not None:
        if not is_raw or (sfreq, data.shape[-1]) != (like.sfreq, like.n_samples):
            cause = f"it is not a Raw of the length and rate of {like.name}"
            raise unusable(name, cause, "Neither crop nor resample it, or leave out like=")
        _blank(inst, data, names, boundaries=like.continuous)
        return _edited(like, data, names, bads)
    if is_raw:
        events = np.array(inst.annotations.description.tolist(), str)
    else:
        by_code = {code: key for key, code in inst.event_id.items()}
        events = np.array([by_code[code] for code in inst.events[:, 2]], str)
        tmin, tmax = inst.times[0], inst.times[-1] + 1 / sfreq
    pair = _two_classes(name, events, classes)
    keep = np.isin(events, (*pair, UNLABELLED))
    label = (events[keep] == pair[1]).astype(int) - (events[keep] == pair[0])
    paradigm = _paradigm(name, tmin, tmax, reference, sfreq)
    fields: dict[str, Any]
    if is_raw:
        onsets = inst.annotations.onset - inst.first_time
        _blank(inst, data, names, boundaries=True)
        cue = np.rint(onsets[keep] * sfreq)
        trials = cued_trials(name, cue, label, data.shape[1], max(tmax, 0.0))
        fields = {"samples": data, "trials": trials, "paradigm": paradigm, "sfreq": sfreq}
    else:
        fields = end_to_end(data[keep], label, label == 0, paradigm, sfreq)
    return assemble(
        name,
        dataset="custom",
        subject=name,
        ch_names=names,
        classes=pair,
        bads=bads,
        sites=_sites(names, np.array([inst.info["chs"][i]["loc"][:3] for i in picks])),
        simulated="(simulated)" in (inst.info["description"] or ""),
        notes=[f"Made from an MNE {'Raw' if is_raw else 'Epochs'} object."],
        **fields,
    )


def _blank(raw: mne.io.BaseRaw, data: np.ndarray, names: list[str], *, boundaries: bool) -> None:
    """Make gaps of BAD annotations. A boundary has no length, and takes one sample."""
    for mark in raw.annotations:
        if mark["description"].upper().startswith("BAD") and (boundaries or mark["duration"]):
            onset = mark["onset"] - raw.first_time
            start, stop = (round(t * raw.info["sfreq"]) for t in (onset, onset + mark["duration"]))
            rows = np.isin(names, mark.get("ch_names") or names)
            data[rows, max(start, 0) : max(stop, start + 1)] = np.nan


def _edited(like: Recording, data: np.ndarray, names: list[str], bads: list[str]) -> Recording:
    changed = {"samples": data, "scale": 1.0, "ch_names": names, "bads": bads}
    changed |= {"sites": like.sites[like.pick(names)], "subject": f"{like.subject} edited".strip()}
    kept = {field.name for field in dataclasses.fields(like)} - {"gaps", "notes", "path", "token"}
    notes = [f"{like.name} with the signal of an MNE Raw; see that recording's notes too."]
    return assemble(like.name, notes=notes, **{k: getattr(like, k) for k in kept} | changed)


def _two_classes(name: str, events: np.ndarray, asked: Sequence[str] | None) -> tuple[str, str]:
    found = sorted(
        event
        for event in set(events.tolist()) - {UNLABELLED}
        if not event.upper().startswith(("BAD", "EDGE"))
    )
    pair = found if asked is None else list(asked)
    if len(pair) != 2 or not set(pair) <= set(found):
        raise unusable(name, f"its events are {found}", "Name two of them as classes=(…, …)")
    return pair[0], pair[1]


def _paradigm(
    name: str, tmin: float, tmax: float, reference: Interval | None, sfreq: float
) -> Paradigm:
    if not 0.2 <= tmax - tmin <= 120:
        raise unusable(name, f"its trial runs from {tmin:g} to {tmax:g} s", "Use 0.2 to 120 s")
    after_cue = tmax > 0.75
    if reference is None and tmin <= -0.4 and tmax > 0:
        reference = (round(0.75 * tmin, 2), round(0.25 * tmin, 2))
    task = (max(0.5, tmin), tmax) if after_cue else ((tmin + tmax) / 2, tmax)
    return Paradigm(
        title="Your own recording",
        window=(tmin, tmax),
        task=task,
        reference=reference,
        criterion="steepness" if after_cue else "accuracy",
        decoder="accumulating" if after_cue else "movement",
        scored=task if after_cue else None,
        phases=(Phase("trial", tmin, tmax), Phase("cue", 0, 0)),
        fmax=min(40.0, 0.4 * sfreq),
    )


def _sites(names: list[str], xyz: np.ndarray) -> np.ndarray:
    """Standard sites if all names have one, else the montage as seen from its own centre."""
    sites = standard_sites(names)
    known = np.isfinite(xyz).all(axis=1) & xyz.any(axis=1)
    if np.isfinite(sites).all() or known.sum() < 6:
        return sites
    points = xyz[known]
    design = np.column_stack([2 * points, np.ones(len(points))])
    centre = np.linalg.lstsq(design, (points**2).sum(axis=1), rcond=None)[0][:3]
    sites[known] = project(points - centre)
    return sites
