"""The `Content` of an MNE Raw or Epochs: the user's own, or one that MNE read from a file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from bcidash.core.errors import unusable
from bcidash.core.paradigm import REJECTED
from bcidash.formats import channels
from bcidash.formats.content import Content, Event, named
from bcidash.formats.limits import check_sfreq
from bcidash.formats.people import is_person_column
from bcidash.importing import events
from bcidash.importing.epoched import EpochsContent
from bcidash.importing.positions import montage_sites

if TYPE_CHECKING:
    import mne

_MICROVOLTS_PER_VOLT = 1e6


def content_of(
    inst: mne.io.BaseRaw | mne.BaseEpochs, origin: object, notes: list[str], *, copy: bool = True
) -> Content:
    """Return the EEG in µV, with its projectors applied, and the events.

    Without `copy`, a loaded Raw may give up its own array, which is then no longer in volts.
    """
    import mne

    info = inst.info
    sfreq = check_sfreq(origin, info["sfreq"])
    picks = _eeg_picks(inst, origin)
    names = [inst.ch_names[i] for i in picks]
    is_raw = isinstance(inst, mne.io.BaseRaw)
    triggers = _triggers(inst) if is_raw else {}
    samples = _microvolts(inst, picks, origin, copy=copy)
    _apply_projectors(samples, info, picks, notes)
    content = Content(
        samples=samples,
        sfreq=sfreq,
        ch_names=names,
        events=_annotations(inst) if is_raw else _epoch_events(inst),
        notes=notes,
        bads=[name for name in info["bads"] if name in names],
        sites=montage_sites(names, np.array([info["chs"][i]["loc"][:3] for i in picks])),
        passband=channels.passband(info["highpass"], info["lowpass"], sfreq),
        triggers=triggers,
        simulated="(simulated)" in (info["description"] or ""),
    )
    if not is_raw:
        return _with_epochs(content, inst)
    for event, only in zip(content.events, inst.annotations.ch_names, strict=True):
        blank_if_bad(content, event, only)
    return content


def blank_if_bad(content: Content, event: Event, only: Sequence[str] = ()) -> None:
    """Make a gap of a BAD annotation, on `only` some channels if they are named.

    Boundaries and the marks of rejected trials leave the signal as it is.
    """
    is_mark = event.name == REJECTED or (events.is_boundary(event) and not event.seconds)
    if is_mark or not event.name.upper().startswith("BAD"):
        return
    stop = event.sample + max(round(event.seconds * content.sfreq), 1)
    rows = np.isin(content.ch_names, only or content.ch_names)
    np.asarray(content.samples)[rows, max(event.sample, 0) : max(stop, 0)] = np.nan


def _eeg_picks(inst: mne.io.BaseRaw | mne.BaseEpochs, origin: object) -> np.ndarray:
    import mne

    picks = mne.pick_types(inst.info, eeg=True, exclude=())
    if not len(picks) and "csd" in inst:
        remedy = 'Pass the EEG that it was computed from, and use spatial="csd" in the analysis'
        raise unusable(origin, "it holds current source density, not EEG in volts", remedy)
    if not len(picks):
        raise unusable(origin, "it has no EEG channels", "Set their type with set_channel_types")
    return picks


def _microvolts(
    inst: mne.io.BaseRaw | mne.BaseEpochs, picks: np.ndarray, origin: object, *, copy: bool
) -> np.ndarray:
    """Return the picked channels in µV, (n_picks, n_samples). Epochs are laid end to end."""
    import mne

    is_raw = isinstance(inst, mne.io.BaseRaw)
    takes_array = is_raw and not copy and len(picks) == len(inst.ch_names)
    data = inst._data if takes_array else inst.get_data(picks, verbose=False)
    if not is_raw and not len(data):
        raise unusable(origin, "all its epochs were dropped", "See its drop_log, and reject fewer")
    if not data.size or data.dtype.kind == "c":
        raise unusable(origin, "it holds no signal of real numbers", "Pass the EEG itself")
    samples = data if is_raw else data.swapaxes(0, 1).reshape(len(picks), -1)
    samples *= _MICROVOLTS_PER_VOLT
    return samples


def _apply_projectors(
    samples: np.ndarray, info: mne.Info, picks: np.ndarray, notes: list[str]
) -> None:
    """Apply the projectors that are not yet active, in place, as MNE's own Epochs would."""
    import mne

    if all(projector["active"] for projector in info["projs"]):
        return
    # A channel that will be left out or marked bad must not enter the others through an average.
    eeg_info = mne.pick_info(info, picks)
    unused = ~channels.eeg_among(eeg_info.ch_names) | ~np.isfinite(samples).any(axis=1)
    eeg_info["bads"] = sorted({*eeg_info["bads"], *compress(eeg_info.ch_names, unused)})
    identity = np.eye(len(picks))
    evoked = mne.EvokedArray(identity.copy(), eeg_info, verbose="error")
    matrix = evoked.apply_proj(verbose="error").data
    rows = np.flatnonzero((matrix != identity).any(axis=1))
    if rows.size:
        notes.append("The projectors are applied, as MNE's Epochs would apply them.")
        samples[rows] = matrix[np.ix_(rows, rows)] @ samples[rows]


def _annotations(raw: mne.io.BaseRaw) -> list[Event]:
    """Return an event for each annotation, in their order."""
    marks = raw.annotations
    samples = np.rint((marks.onset - raw.first_time) * raw.info["sfreq"]).astype(int)
    seconds = np.nan_to_num(marks.duration)
    return list(map(named, samples.tolist(), marks.description.tolist(), seconds.tolist()))


def _triggers(raw: mne.io.BaseRaw) -> dict[str, np.ndarray]:
    """Return the values of each trigger channel, by name."""
    found = {}
    for i, (name, kind) in enumerate(zip(raw.ch_names, raw.get_channel_types(), strict=True)):
        if kind == "stim" or channels.is_trigger(name):
            values = raw.get_data([i], verbose=False)[0]
            if name == "Status" and kind == "stim":  # BioSemi's own flags lie above 16 bits
                values = values % 2**16
            found[name] = values
    return found


def _epoch_events(epochs: mne.BaseEpochs) -> list[Event]:
    """Return an event at the first sample of each epoch, when they lie end to end."""
    names = {code: name for name, code in epochs.event_id.items()}
    codes = epochs.events[:, 2].tolist()
    n_times = len(epochs.times)
    found = [named(i * n_times, names.get(code, str(code))) for i, code in enumerate(codes)]
    if events.has_graz_cues(found):
        return found
    # The classes keep MNE's own order, by name, and can still be asked for by their codes.
    return [replace(event, code=None, alias=code) for event, code in zip(found, codes, strict=True)]


def _with_epochs(content: Content, epochs: mne.BaseEpochs) -> EpochsContent:
    """Add what the events and the metadata, such as MOABB's, say about the epochs."""
    table = epochs.metadata
    columns = {} if table is None else {str(name).lower(): table[name] for name in table}
    people = next((columns[name] for name in columns if is_person_column(name)), None)
    nobody = [""] * len(epochs.events)
    run_columns = [nobody if people is None else people]
    run_columns += [columns.get(name, nobody) for name in ("session", "run")]
    original_rate = getattr(epochs, "_raw_sfreq", content.sfreq)
    return EpochsContent(
        **vars(content),
        times=epochs.times,
        event_samples=epochs.events[:, 0] * content.sfreq / original_rate,
        runs=[tuple(map(str, row)) for row in zip(*run_columns, strict=True)],
        people=[] if people is None else [str(person) for person in people.dropna().unique()],
    )
