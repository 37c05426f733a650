"""The table of file formats. To add one, write a module that defines a `Format` and list it."""

import re
from typing import Any

from bcidash.formats import (
    biosig,
    bnci,
    brainvision,
    edf,
    eeglab,
    fieldtrip,
    fif,
    gdf,
    mne_others,
    table,
    unsupported,
    xdf,
)
from bcidash.formats.format import Format
from bcidash.formats.options import apply_options, checked_options
from bcidash.formats.probe import Probe
from bcidash.formats.source import Source

#: A file is read by the first format that recognises it, so the least specific ones come last.
FORMATS: tuple[Format, ...] = (
    edf.FORMAT,
    gdf.FORMAT,
    fif.FORMAT,
    xdf.FORMAT,
    brainvision.FORMAT,
    eeglab.FORMAT,
    biosig.FORMAT,
    bnci.FORMAT,
    fieldtrip.FORMAT,
    table.FORMAT,
    mne_others.FORMAT,
)


#: The endings of all files that may be recordings, including those that are refused with advice.
SUFFIXES = (*(suffix for one in FORMATS for suffix in one.suffixes), *unsupported.SUFFIXES)


def main_file(source: Source) -> Source:
    """Return the header that a companion file belongs to, or else the file itself."""
    for one in FORMATS:
        if source.location.suffix.lower() in one.companion_suffixes:
            names = [re.escape(source.location.stem + suffix) for suffix in one.suffixes]
            if header := source.beside(*names):
                return header
    return source


def find_format(probe: Probe) -> Format:
    """Return the format of a recording.

    Raises `NotARecordingError` for an intact file that holds something else, and `DataError` for
    one that is damaged or in a format that cannot be used.
    """
    unsupported.refuse_known_format(probe)
    found = next((one for one in FORMATS if one.recognises(probe)), None)
    if found is None:
        raise unsupported.explanation(probe, [one.title for one in FORMATS])
    if probe.source.uploaded and not found.uploads:
        raise probe.source.error(
            "files of this format cannot be uploaded, because they can refer to other files",
            "Open it with bcidash.read or `bcidash serve`, or convert it to EDF or FIF with MNE",
        )
    return found


def read_file(probe: Probe, notes: list[str], sfreq: Any = None, ch_names: Any = None) -> Any:
    """Read a recording, and return it as a `Content` or as an MNE Raw or Epochs.

    Whatever was assumed or left out is added to `notes`. `sfreq` and `ch_names` are the arguments
    of `bcidash.read`.
    """
    options = checked_options(sfreq, ch_names)
    found = find_format(probe)
    loaded = found.read(probe, options, notes)
    if not found.applies_options:
        apply_options(probe.source, loaded, options, notes)
    return loaded
