"""The conventions of recordings from Graz, among them competition IV's data sets 2a and 2b."""

import re
from dataclasses import replace

from bcidash.core.paradigm import Paradigm, Phase
from bcidash.datasets.base import Identity
from bcidash.formats import channels
from bcidash.formats.content import Content
from bcidash.formats.probe import Probe
from bcidash.importing import events, timing
from bcidash.importing.channel_roles import CAP_2A

#: The names of the file formats in which Graz's recordings come.
FORMATS = ("gdf", "biosig", "bnci")
#: The timing of competition III, which most recordings with Graz's cues follow.
_PARADIGM = Paradigm(
    title=timing.OWN_TITLE,
    window=(-3.0, 5.0),
    task=(1.0, 4.0),
    reference=(-2.5, -1.5),
    criterion="steepness",
    scored=(0.5, 5.0),
    phases=(Phase("trial", -3, 5), Phase("cue", 0, 0)),
    adjustable=True,
)
#: In data set 2a the imagery ends 4 s after the cue.
_WINDOW_2A = (-2.0, 4.0)
#: A file of data set 2a or 2b: its subject, 2b's session, and "T" (training) or "E" (evaluation).
_NAME_2A_2B = re.compile(r"([AB]\d\d)(?:0([1-5]))?([TE])")


def identity_of(probe: Probe) -> Identity:
    """Return the identity of a file in one of `FORMATS`. Its labels have the same name."""
    stem = probe.source.location.stem
    identity = Identity(
        stem,
        form="MAT" if probe.mat else "",
        label_names=(rf"true_labels_{re.escape(stem)}\.(txt|mat)", rf"{re.escape(stem)}\.mat"),
        label_variable="classlabel",
    )
    match = _NAME_2A_2B.fullmatch(stem)
    if match is None:
        return identity
    person, session, letter = match.groups()
    identity = replace(identity, subject=person, person=person, session=session or letter)
    if session:
        return identity
    return replace(identity, part="calibration" if letter == "T" else "evaluation")


def paradigm_of(content: Content, file_format: str) -> Paradigm | None:
    """Return Graz's timing for a recording with Graz's cues; None for any other."""
    if not events.has_graz_cues(content.events):
        return None
    if content.ch_names[: len(CAP_2A)] == CAP_2A:
        return timing.paradigm_of(_WINDOW_2A)
    return _PARADIGM if file_format in FORMATS else None


def is_bipolar(content: Content, file_format: str) -> bool:
    """Whether it is one of Graz's recordings with two or three channels, which are bipolar."""
    return file_format in FORMATS and sum(map(channels.is_eeg, content.ch_names)) <= 3
