"""The first step from a file to a `Recording`: its content, under the usual names."""

from dataclasses import replace

from bcidash.formats import channels
from bcidash.formats.content import Content
from bcidash.formats.options import apply_options, checked_options
from bcidash.formats.probe import Probe
from bcidash.formats.registry import read_file
from bcidash.formats.source import Source
from bcidash.importing import channel_roles, events
from bcidash.importing.bids_content import with_sidecars
from bcidash.importing.mne_content import content_of
from bcidash.importing.request import Request


def load_content(probe: Probe, request: Request) -> Content:
    """Read a file of any format with its BIDS sidecars, and name its cues and electrodes."""
    notes: list[str] = []
    content = read_file(probe, notes, request.sfreq, request.ch_names)
    if not isinstance(content, Content):
        content = content_of(content, probe.source, notes, copy=False)
    content = replace(content, events=events.with_graz_names(content.events))
    content = with_sidecars(content, probe.source)
    content = channel_roles.renamed(content, channels.tidy(content.ch_names, notes))
    return channel_roles.with_names_of_2a(content)


def apply_request(source: Source, content: Content, request: Request) -> None:
    """Apply `sfreq` and `ch_names`, in place, to a content that a data set has read itself."""
    options = checked_options(request.sfreq, request.ch_names)
    apply_options(source, content, options, content.notes)
