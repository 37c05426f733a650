"""The other formats with EEG that `mne.io.read_raw` knows. They are told by their suffix.

MNE reads these in place, with no check of ours on what their headers say. That is why uploads
cannot use them.
"""

from pathlib import Path
from typing import Any

from bcidash.formats import mne_files
from bcidash.formats.format import Format
from bcidash.formats.options import ReadOptions
from bcidash.formats.probe import Probe
from bcidash.formats.source import FOLDER_SUFFIXES, Source

_SUFFIXES = (
    ".cnt",  # Neuroscan, ANT
    ".eeg",  # Nihon Kohden
    ".cdt",  # Curry 8
    ".dap",  # Curry 7
    ".nedf",  # Neuroelectrics
    ".lay",  # Persyst
    ".data",  # Nicolet
    ".nxe",  # Nexstim eXimia
    ".ns3",  # Blackrock
    ".sqd",  # KIT
    ".con",  # KIT
    *FOLDER_SUFFIXES,
)
#: How each of Nihon Kohden's files begins. BrainVision's signals have the same suffix.
_NIHON_KOHDEN = (b"EEG-", b"QI-", b"DAE-")


def _recognises(probe: Probe) -> bool:
    if not probe.has_suffix(*_SUFFIXES):
        return False
    if probe.has_suffix(".eeg"):
        return probe.head.startswith(_NIHON_KOHDEN)
    if probe.has_suffix(".data"):
        return probe.source.path.with_suffix(".head").is_file()
    if not probe.has_suffix(".nedf"):
        probe.require_data()
    return True


def _read(probe: Probe, options: ReadOptions, notes: list[str]) -> Any:
    source = probe.source
    if source.member is not None:
        cause = "its format cannot be read from within a zip archive"
        raise source.error(cause, "Unpack the archive first")
    return mne_files.load_confined(source, _open, source.path.parent, notes)


def _open(source: Source, folder: Path, notes: list[str]) -> Any:
    import mne

    # Nicolet's files do not say what their channels are.
    options = {"ch_type": "eeg"} if source.path.suffix.lower() == ".data" else {}
    return mne.io.read_raw(source.path, **options)


FORMAT = Format(
    name="mne",
    title="the other EEG formats of mne.io.read_raw",
    suffixes=_SUFFIXES,
    recognises=_recognises,
    read=_read,
    companion_suffixes=(".dat", ".rs3"),
)
