"""A recording with the signal and the marks of a Raw that was cleaned in MNE."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from bcidash.core.errors import DataError, expect_type
from bcidash.core.recording import Recording
from bcidash.formats.content import Content
from bcidash.importing import events
from bcidash.importing.assemble import Description, Design, assemble, with_warnings
from bcidash.importing.channel_roles import with_names_of_2a
from bcidash.importing.cues import rejected_cues
from bcidash.importing.mne_content import content_of

if TYPE_CHECKING:
    import mne

#: The old and the new signal are compared at this many places.
_N_PLACES = 4
#: A spatial filter explains a channel up to this share of its amplitude, which is rounding error.
_RESIDUAL = 1e-4


def with_edited_signal(like: Recording, raw: mne.io.BaseRaw) -> Recording:
    """Return `like` with the signal, bad channels and BAD annotations of its cleaned `raw`."""
    import mne

    hint = "Clean a copy of like.raw, or leave out like="
    expect_type("inst", raw, mne.io.BaseRaw, "a Raw when `like` is given", hint)
    if (raw.info["sfreq"], raw.n_times) != (like.sfreq, like.n_samples):
        raise DataError(
            f"`inst` has {raw.n_times} samples at {raw.info['sfreq']:g} Hz, but `like` has "
            f"{like.n_samples} at {like.sfreq:g} Hz, so its cues do not fit. Do not crop or "
            "resample the Raw, or leave out like=."
        )
    note = f"This is {like.name} with a signal edited in MNE. The notes of the original apply too."
    content = with_names_of_2a(content_of(raw, like.name, [note]))
    for start, stop in like.gaps:  # which stay gaps even if their annotations were removed
        np.asarray(content.samples)[:, start:stop] = np.nan
    content.sites = _sites(like, content)
    content.simulated = like.simulated
    description = Description(
        dataset=like.dataset,
        subject=f"{like.subject} edited".strip(),
        person=like.person,
        session=like.session,
        task=like.task,
        bipolar=like.bipolar,
        maybe_zero_phase=like.maybe_zero_phase or _is_filtered_in_time(like, content),
        provenance=like.provenance,
    )
    rec = assemble(like.name, content, _design(like, content), description)
    inherited = [warning for warning in like.warnings if warning not in like.run_warnings()]
    rec = with_warnings(rec, *inherited)
    return replace(rec, target=like.target, excluded_channels=like.excluded_channels)


def _design(like: Recording, content: Content) -> Design:
    """Return the design of `like`, with the rejections and boundaries that were added in MNE."""
    rejected = like.trials.rejected | rejected_cues(content, _centres(like))
    breaks = np.union1d(like.breaks, events.breaks_in(content)) if like.continuous else like.breaks
    return Design(
        paradigm=like.paradigm,
        classes=like.classes,
        all_classes=like.all_classes,
        trials=replace(like.trials, rejected=rejected),
        continuous=like.continuous,
        breaks=breaks,
        other_cues=like.other_cues,
    )


def _centres(like: Recording) -> np.ndarray:
    """Return for each trial the sample to which a mark within that trial is nearest."""
    return like.marks if like.continuous else like.starts + (len(like.offsets) - 1) / 2


def _sites(like: Recording, content: Content) -> np.ndarray:
    """Return each channel's site in `like`; or in the Raw, for one that was added or renamed."""
    sites = np.array(content.sites)
    for row, name in enumerate(content.ch_names):
        if (
            name in like.ch_names
            and np.isfinite(site := like.sites[like.ch_names.index(name)]).all()
        ):
            sites[row] = site
    return sites


def _is_filtered_in_time(like: Recording, content: Content) -> bool:
    """Whether a new sample may depend on old samples at other times.

    ICA, interpolation and a new reference only mix the channels at each instant, so a linear
    regression on the old channels explains the new ones exactly. A filter leaves a residual, even
    a notch filter, of which MNE keeps no record.
    """
    if content.passband != like.passband:
        return True
    length = min(max(500, 4 * len(like.ch_names)), like.n_samples)
    for start in np.linspace(0, like.n_samples - length, _N_PLACES).astype(int).tolist():
        old = like.data(start, start + length, dtype=float)
        new = np.asarray(content.samples)[:, start : start + length]
        new = new[np.isfinite(new).any(axis=1)]
        known = np.isfinite(new).all(axis=0)
        if not len(new) or known.sum() < 2:
            continue
        old = old[:, known] - old[:, known].mean(axis=1, keepdims=True)
        new = new[:, known] - new[:, known].mean(axis=1, keepdims=True)
        weights = np.linalg.lstsq(old.T, new.T)[0]
        residual = (new - weights.T @ old).std(axis=1)
        amplitude = np.maximum(new.std(axis=1), np.median(new.std(axis=1)))
        if (residual > _RESIDUAL * amplitude).any():
            return True
    return False
