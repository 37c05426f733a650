"""Any other recording: a file in a format that MNE reads, or in one of Graz's layouts."""

import re
from dataclasses import replace
from typing import Any

from bcidash.datasets import channels, cued, events, graz, mne_objects
from bcidash.datasets.base import CUSTOM, Dataset, Identity, Probe, Request
from bcidash.datasets.content import Content
from bcidash.datasets.formats import edf, fif, mne_files
from bcidash.datasets.formats.source import Source
from bcidash.datasets.labels import label_cues
from bcidash.recording import Recording


def _identify(probe: Probe) -> Identity | None:
    source = probe.source
    subject = re.sub(r"(?i)([-_](raw|epo|eeg))?\.\w+(\.gz)?$", "", source.name) or source.name
    if probe.format == "gdf" or graz.biosig_header(probe) is not None:
        return graz.identity_of(probe)
    if probe.format == "edf":
        edf.read_header(source)
    elif probe.format == "fif":
        outline = fif.outline(source)
        if not outline.holds or outline.is_later_part:
            return None
    elif probe.format != "brainvision" and not mne_files.is_eeglab(probe.mat):
        return None
    return Identity(subject)


def load(probe: Probe) -> tuple[Any, Content]:
    """The file as MNE reads it, and its content under the usual names."""
    notes: list[str] = []
    inst = mne_files.load(probe.source, probe.format, notes)
    content = mne_objects.content_of(inst, probe.source, notes, copy=False)
    names = dict(zip(content.ch_names, channels.tidy(content.ch_names, notes), strict=True))
    return inst, replace(
        content,
        ch_names=list(names.values()),
        bads=[names[name] for name in content.bads],
        events=events.with_graz_names(content.events),
    )


def _read(probe: Probe, identity: Identity, labels: Source | None, request: Request) -> Recording:
    source, is_graz = probe.source, bool(identity.label_variable)
    inst, content = (None, graz.read(probe)) if is_graz else load(probe)
    cues = cued.find_cues(content, source, request)
    if labels is not None:
        cues = label_cues(cues, labels, content.notes)
    if is_graz:
        return graz.recording_of(content, cues, source, request, identity.subject)
    if hasattr(inst, "event_id") and (request.tmin, request.tmax) != (None, None):
        content.notes.append("Epochs bring their own trial, so the one asked for is not used.")
    return mne_objects.recording_of(
        inst, content, source, request, subject=identity.subject, cues=cues
    )


DATASET = Dataset(
    id=CUSTOM, title="your own files", credit="", citation="", identify=_identify, read=_read
)
