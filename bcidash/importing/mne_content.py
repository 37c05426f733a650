"""An MNE Raw or Epochs, the user's own or one that MNE read from a file, as a `Recording`."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np

from bcidash import _overlaps
from bcidash._errors import unusable
from bcidash._paradigm import REJECTED, Interval
from bcidash.datasets import channels, classes, cued, events, timing
from bcidash.datasets.assemble import assemble, check_sfreq, end_to_end
from bcidash.datasets.base import CUSTOM, Request
from bcidash.datasets.content import Content
from bcidash.datasets.formats.source import Source
from bcidash.datasets.positions import montage_sites
from bcidash.recording import Recording, expect_recording

if TYPE_CHECKING:
    import mne


def from_mne(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    classes: Sequence[str | int] | None = None,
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
        Epochs, or a Raw with its cues as annotations or on a stim channel. Its EEG channels are
        copied, with its projectors applied.
    classes
        The two events to compare, by name or number. By default the first two. Cues named
        "unlabelled" become test trials, and BAD annotations become gaps.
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

    Returns
    -------
    Recording
        Of the data set "custom". Its `notes` say what was left out or assumed.

    Examples
    --------
    >>> epochs = bcidash.example("ii-3", simulated=True).epochs()
    >>> bcidash.from_mne(epochs.crop(-2, 4), name="mine")
    <Recording custom mine (simulated): 3 channels, 128 Hz, 140 training and 0 test trials>
    """
    import mne

    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs):
        raise unusable(name, f"it is a {type(inst).__name__}", "Pass an MNE Raw or Epochs")
    is_raw = isinstance(inst, mne.io.BaseRaw)
    content = content_of(inst, name, [f"Made from an MNE {'Raw' if is_raw else 'Epochs'} object."])
    if like is not None:
        expect_recording(like)
        if not is_raw or (content.sfreq, inst.n_times) != (like.sfreq, like.n_samples):
            cause = f"it is not a Raw of the length and rate of {like.name}"
            raise unusable(name, cause, "Neither crop nor resample it, or leave out like=")
        return _edited(like, content)
    request = Request(classes=classes, tmin=tmin, tmax=tmax, reference=reference)
    return recording_of(inst, content, name, request, subject=name)


def content_of(inst: Any, origin: Source | str, notes: list[str], *, copy: bool = True) -> Content:
    """The EEG of a Raw; or of Epochs laid end to end, with an event at the start of each.

    Without `copy`, a loaded Raw may give up its own array, which is then no longer in volts.
    """
    import mne

    info, is_raw = inst.info, isinstance(inst, mne.io.BaseRaw)
    sfreq = check_sfreq(origin, info["sfreq"])
    picks = mne.pick_types(info, eeg=True, exclude=())
    if not len(picks) and "csd" in inst:
        mend = 'Pass the EEG that it was computed from; spatial="laplacian" sharpens that likewise'
        raise unusable(origin, "it holds current source density, not EEG in volts", mend)
    if not len(picks):
        raise unusable(origin, "it has no EEG channels", "Set their type with set_channel_types")
    triggers = _triggers(inst) if is_raw else {}
    taken = is_raw and not copy and len(picks) == len(inst.ch_names)
    data = inst._data if taken else inst.get_data(picks, verbose=False)
    if not is_raw and not len(data):
        raise unusable(origin, "all its epochs were dropped", "See its drop_log, and reject fewer")
    if not data.size or data.dtype.kind == "c":
        raise unusable(origin, "it holds no signal of real numbers", "Pass the EEG itself")
    names = [inst.ch_names[i] for i in picks]
    samples = data if is_raw else data.swapaxes(0, 1).reshape(len(picks), -1)
    samples *= 1e6
    samples = _projected(samples, info, picks, notes)
    content = Content(
        samples,
        sfreq,
        names,
        _annotations(inst) if is_raw else _epoch_events(inst),
        notes,
        bads=[name for name in info["bads"] if name in names],
        sites=montage_sites(names, np.array([info["chs"][i]["loc"][:3] for i in picks])),
        passband=channels.passband(info["highpass"], info["lowpass"], sfreq),
        triggers=triggers,
        simulated="(simulated)" in (info["description"] or ""),
    )
    if is_raw:
        _blank(inst, samples, names, content.events)
    return content


def recording_of(
    inst: Any,
    content: Content,
    origin: Source | str,
    request: Request,
    *,
    subject: str,
    cues: events.Cues | None = None,
) -> Recording:
    """The custom recording for `inst`, whose `content_of` is given."""
    cues = cues or cued.find_cues(content, origin, request)
    about: dict[str, Any] = {"dataset": CUSTOM, "subject": subject}
    if not hasattr(inst, "event_id"):
        paradigm = cued.own_paradigm(content, cues, origin, request)
        return cued.recording_of(content, cues, origin, request, paradigm, **about)
    n_times, notes = len(inst.times), content.notes
    window = inst.times[0], inst.times[-1] + 1 / content.sfreq
    paradigm = replace(timing.paradigm_of(origin, window), adjustable=False)
    paradigm = timing.adjusted(paradigm, Request(reference=request.reference), origin)
    cues, pair = classes.choose(cues, request.classes, origin, notes, partial=request.partial)
    trials = classes.trials_of(cues, pair, 0.0, notes)
    rows = trials.cue // n_times
    data = (
        np.asarray(content.samples).reshape(len(content.ch_names), -1, n_times).swapaxes(0, 1)[rows]
    )
    fields = end_to_end(data, trials.label, trials.is_test, paradigm, content.sfreq)
    cut_at = _cut_at(inst, rows, data)
    if np.isfinite(cut_at).all():
        notes.append("The epochs' events are taken to say in which order they were recorded.")
    runs = cued.run_numbers(_runs(inst, rows, cut_at))
    fields["trials"] = replace(fields["trials"], cut_at=cut_at, run=runs)
    about |= content.about() | fields
    return assemble(origin, classes=pair, all_classes=tuple(cues.classes), **about)


def _projected(samples: np.ndarray, info: Any, picks: np.ndarray, notes: list[str]) -> np.ndarray:
    """With the projectors applied that still wait, as MNE's own Epochs would."""
    import mne

    if all(projector["active"] for projector in info["projs"]):
        return samples
    # What will be left out or marked bad must not get into the others through an average.
    own = mne.pick_info(info, picks)
    unused = ~channels.eeg_among(own.ch_names) | ~np.isfinite(samples).any(axis=1)
    own["bads"] = sorted({*own["bads"], *compress(own.ch_names, unused)})
    identity = mne.EvokedArray(np.eye(len(picks)), own, verbose="error")
    matrix = identity.apply_proj(verbose="error").data
    rows = np.flatnonzero((matrix != np.eye(len(picks))).any(axis=1))
    if rows.size:
        notes.append("Its projectors are applied, as MNE's Epochs would apply them.")
        samples[rows] = matrix[np.ix_(rows, rows)] @ samples[rows]
    return samples


def _annotations(raw: Any) -> list[events.Event]:
    """An event for each annotation, in their order."""
    marks, sfreq = raw.annotations, raw.info["sfreq"]
    samples = np.rint((marks.onset - raw.first_time) * sfreq).astype(int)
    columns = samples.tolist(), marks.description.tolist(), np.nan_to_num(marks.duration).tolist()
    return list(map(events.named, *columns))


def _epoch_events(epochs: Any) -> list[events.Event]:
    names, n_times = {code: name for name, code in epochs.event_id.items()}, len(epochs.times)
    codes = epochs.events[:, 2].tolist()
    found = [events.named(i * n_times, names.get(code, str(code))) for i, code in enumerate(codes)]
    if events.has_graz_cues(found):
        return found
    # The classes keep MNE's own order, by name, and can still be asked for by their codes.
    return [replace(event, code=None, alias=code) for event, code in zip(found, codes, strict=True)]


def _triggers(raw: Any) -> dict[str, np.ndarray]:
    found = {}
    for i, (name, kind) in enumerate(zip(raw.ch_names, raw.get_channel_types(), strict=True)):
        if kind == "stim" or channels.is_trigger(name):
            values = raw.get_data([i], verbose=False)[0]
            if name == "Status" and kind == "stim":  # BioSemi's own flags lie above 16 bits
                values = values % 2**16
            found[name] = values
    return found


def _blank(raw: Any, samples: np.ndarray, names: list[str], found: list[events.Event]) -> None:
    """Make gaps of BAD annotations, but for boundaries and rejected trials."""
    for event, only in zip(found, raw.annotations.ch_names, strict=True):
        is_mark = event.name == REJECTED or (events.is_boundary(event) and not event.seconds)
        if event.name.upper().startswith("BAD") and not is_mark:
            stop = event.sample + max(round(event.seconds * raw.info["sfreq"]), 1)
            samples[np.isin(names, only or names), max(event.sample, 0) : max(stop, 0)] = np.nan


def _cut_at(epochs: Any, rows: np.ndarray, data: np.ndarray) -> np.ndarray:
    """Where each epoch was cut; NaN if the events may be made up.

    Those are believed that leave room between all epochs, or whose overlaps the signal bears out.
    """
    rate = epochs.info["sfreq"]
    at = epochs.events[rows, 0] * rate / getattr(epochs, "_raw_sfreq", rate)
    n_times, signal = data.shape[2], np.nan_to_num(data[:, data.shape[1] // 2])
    if len(at) > 1 and np.diff(np.sort(at)).min() > n_times + 1:
        return at
    pairs = _overlaps.by_time(at, n_times - 10)
    likeness = [
        _overlaps.likeness(signal[a], signal[b], round(at[b] - at[a]))
        for a, b in pairs[:: len(pairs) // 50 + 1]
    ]
    is_counter = (np.diff(epochs.events[:, 0]) == 1).all()
    return at if likeness and np.median(likeness) > 0.5 and not is_counter else at * np.nan


def _runs(epochs: Any, rows: np.ndarray, cut_at: np.ndarray) -> np.ndarray:
    """A number for each epoch's run that rises with time, from metadata such as MOABB's."""
    table = epochs.metadata
    columns = [] if table is None else [name for name in ("session", "run") if name in table]
    if not columns:
        return np.zeros(len(rows), int)
    in_time = np.argsort(cut_at, kind="stable")
    runs = table.iloc[rows[in_time]].groupby(columns, sort=False, dropna=False).ngroup()
    return runs.to_numpy()[np.argsort(in_time)]


def _edited(like: Recording, content: Content) -> Recording:
    kept = {field.name for field in dataclasses.fields(like)} - {"gaps", "path", "token"}
    fields = {name: getattr(like, name) for name in kept} | content.about()
    fields |= {"samples": content.samples, "subject": f"{like.subject} edited".strip()}
    is_eeg, sites = (
        channels.eeg_among(content.ch_names),
        np.full((len(content.ch_names), 2), np.nan),
    )
    sites[is_eeg] = like.sites[like.pick(list(compress(content.ch_names, is_eeg)))]
    fields |= {"sites": sites, "simulated": like.simulated}
    if like.continuous:
        fields["breaks"] = np.union1d(like.breaks, events.breaks_in(content))
    content.notes[0] = f"{like.name} with the signal of an MNE Raw; see that recording's notes too."
    return assemble(like.name, **fields)
