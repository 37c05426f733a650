"""Any recording that belongs to no built-in data set, in any format that bcidash reads."""

import re
from dataclasses import replace

from bcidash.core.paradigm import UNFILTERED, Paradigm
from bcidash.core.recording import CUSTOM, Recording
from bcidash.datasets import graz
from bcidash.datasets.base import Dataset, Identity
from bcidash.formats.content import Content
from bcidash.formats.probe import Probe
from bcidash.formats.registry import find_format
from bcidash.formats.source import Source
from bcidash.importing import bids, events, timing
from bcidash.importing.bids_description import SetDescription, set_description
from bcidash.importing.continuous import from_continuous
from bcidash.importing.cues import Cues, find_cues
from bcidash.importing.epoched import EpochsContent, from_epochs
from bcidash.importing.files import load_content
from bcidash.importing.labels import label_cues
from bcidash.importing.request import Request

#: Words at the end of a file's name that say nothing about whose it is.
_KINDS = ("eeg", "meg", "raw", "epo")


def identify(probe: Probe) -> Identity:
    """Return what a file's name says about it. Raises a `DataError` if it is not a recording."""
    name = probe.source.name
    file_format = find_format(probe).name
    subject = re.sub(rf"(?i)([-_]({'|'.join(_KINDS)}))?\.\w+(\.gz)?$", "", name) or name
    identity = Identity(subject)
    if file_format in graz.FORMATS:
        identity = graz.identity_of(probe)
    if bids.is_bids(name):
        identity = _with_bids_name(identity, probe.source)
    return replace(identity, format=file_format)


def _with_bids_name(identity: Identity, source: Source) -> Identity:
    """Return the identity with the subject, session, task and run in a BIDS name."""
    name = bids.BidsName.of(source.name)
    entities = dict(name.entities)
    collection = set_description(source).id
    person = f"sub-{entities.pop('sub')}"
    session = entities.pop("ses", "")
    task = entities.pop("task", "")
    is_numbered = re.fullmatch(r"\d{1,6}", entities.get("run", ""))
    run = int(entities.pop("run")) + 1 if is_numbered else 0
    if collection:
        entities.pop("recording", None)  # in which MOABB keeps the name of a run
    details = [f"{key}-{value}" for key, value in entities.items()]
    details += [word for word in name.words if word not in _KINDS]
    return replace(
        identity,
        subject=" ".join([person, *details]),
        person=person,
        session=session,
        task=task,
        run=run,
        collection=collection,
    )


def _read(probe: Probe, identity: Identity, labels: Source | None, request: Request) -> Recording:
    source = probe.source
    content = load_content(probe, request)
    described = set_description(source)
    content.classes = _listed_classes(content, described) or content.classes
    cues = find_cues(content, source, request)
    if labels is not None:
        cues = label_cues(cues, labels, content.notes)
    if described.id:
        paradigm = _described_paradigm(content, cues, described)
        description = identity.description(described.id)
        return from_continuous(source, content, cues, request, description, paradigm)
    return recording_of(source, content, cues, request, identity)


def recording_of(
    source: Source, content: Content, cues: Cues, request: Request, identity: Identity
) -> Recording:
    """Make a recording of the data set "custom", with the timing that its layout suggests."""
    description = replace(
        identity.description(CUSTOM),
        bipolar=graz.is_bipolar(content, identity.format),
        # MNE wrote this file, and it records the edges of a filter but not its phase.
        maybe_zero_phase=identity.format == "fif" and content.passband != UNFILTERED,
    )
    if isinstance(content, EpochsContent):
        if request.sets_window:
            content.notes.append("The epochs are already cut, so tmin and tmax are ignored.")
        return from_epochs(source, content, cues, request, description)
    if content.window is not None:
        paradigm: Paradigm | None = timing.paradigm_of(content.window)
    else:
        paradigm = graz.paradigm_of(content, identity.format)
    if paradigm is not None and not request.sets_window:
        content.notes.append(timing.assumed_window_note(paradigm.window))
    return from_continuous(source, content, cues, request, description, paradigm)


def _listed_classes(content: Content, described: SetDescription) -> tuple[str, ...]:
    """Return the described classes that this run has, with rest last."""
    present = {event.name for event in content.events}
    names = [name for name in described.classes if name in present]
    return tuple(sorted(names, key=events.is_rest))


def _described_paradigm(content: Content, cues: Cues, described: SetDescription) -> Paradigm:
    """Return a trial that lasts as long as the task, with as much rest before it as there is."""
    tmin, tmax = timing.fitting_window(content, cues.sample[~cues.is_minor], timing.USUAL_WINDOW)
    return replace(
        timing.paradigm_of((tmin, float(described.task_seconds or tmax))),
        title=described.title or described.id,
        credit=described.credit,
        citation=described.citation,
    )


DATASET = Dataset(id=CUSTOM, title="Your own files", identify=identify, read=_read)
