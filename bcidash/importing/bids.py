"""Names in the Brain Imaging Data Structure (BIDS), and finding a recording's sidecar files.

`mne_bids.read_raw_bids` needs a complete data set, and opens whatever files it finds around it.
So the sidecars are found here, by listing folders that are known to belong to the recording.
"""

import json
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bcidash.formats import limits
from bcidash.formats.source import Source, within

#: The file in which `bcidash fetch` describes a data set that it has stored as BIDS.
DESCRIPTION_FILE = "bcidash.json"
_ENTITY = re.compile(r"([a-z]+)-(.+)")
_SIDECAR = re.compile(
    r"(?i)((sub|ses|task|acq|space)-.*_(scans|sessions|electrodes|physio|stim|beh)"
    r"|(.*_)?(events|channels)|participants|samples)\.tsv(\.gz)?"
)
#: The folders between a recording and the top of its data set, from the inside out.
_FOLDERS = (re.compile("eeg|meg"), re.compile("ses-.+"), re.compile("sub-.+"))
#: The endings of the sidecars that are read.
_READ = ("events.tsv", "events.json", "channels.tsv", "electrodes.tsv", "coordsystem.json")


@dataclass(frozen=True)
class BidsName:
    """The parts of a name such as "sub-01_task-mi_run-2_eeg.edf"."""

    #: Such as {"sub": "01", "task": "mi", "run": "2"}.
    entities: dict[str, str]
    #: The parts that are not entities, such as ["eeg"].
    words: list[str]

    @classmethod
    def of(cls, file_name: str) -> "BidsName":
        """Split a file's name. This accepts any name, and entities in any order."""
        stem = re.sub(r"\.\w+(\.gz)?$", "", file_name)
        matches = [(part, _ENTITY.fullmatch(part)) for part in stem.split("_")]
        entities = {match[1]: match[2] for _, match in matches if match}
        return cls(entities, [part for part, match in matches if not match])


def is_bids(file_name: str) -> bool:
    """Whether a file is named as a subject's file in BIDS."""
    return bool(re.match(r"sub-[^_.]", file_name))


def is_sidecar(file_name: str) -> bool:
    """Whether a table is one of those that describe recordings in BIDS."""
    return bool(_SIDECAR.fullmatch(file_name))


def sidecars(recording: Source) -> list[Source]:
    """Return all files that are read along with a recording."""
    found = [one for ending in _READ for one in find_sidecars(recording, ending)]
    return found + find_sidecars(recording, DESCRIPTION_FILE)


def find_sidecars(recording: Source, ending: str) -> list[Source]:
    """Return the sidecars of one kind, such as "events.tsv", the one that applies best first.

    As BIDS prescribes, a sidecar applies if it lies in the recording's folder or above it within
    the data set, and its name has no entity that the recording's lacks.
    """
    return [one for one in _candidates(recording, ending) if _is_confined(one, recording)]


def escaping_sidecars(recording: Source) -> list[Source]:
    """Return the sidecars that are not read, because they link to outside the data set."""
    found = [one for ending in _READ for one in _candidates(recording, ending)]
    return [one for one in found if not _is_confined(one, recording)]


def read_json(source: Source) -> dict[str, Any]:
    """Return the object in a JSON sidecar, or an empty one if the file holds no valid object."""
    with suppress(ValueError, RecursionError):
        value = json.loads(source.head(limits.HEADER_TEXT_BYTES))
        if isinstance(value, dict):
            return value
    return {}


def _candidates(recording: Source, ending: str) -> list[Source]:
    own = BidsName.of(recording.name)
    if not is_bids(recording.name) and own.words[-1:] != ["eeg"]:
        return []
    found = []
    for folder in _folders(recording):
        named = [(BidsName.of(one.name), one) for one in _files_in(folder, recording, ending)]
        named.sort(key=lambda pair: -len(pair[0].entities))
        found += [one for name, one in named if _applies(name, own, is_bids(recording.name))]
    return found


def _applies(sidecar: BidsName, recording: BidsName, may_inherit: bool) -> bool:
    """Whether a sidecar describes the recording. Outside BIDS it must have the same stem."""
    entities = {key: value for key, value in sidecar.entities.items() if key != "space"}
    if may_inherit and len(sidecar.words) == 1:
        return entities.items() <= recording.entities.items()
    return entities == recording.entities and sidecar.words[:-1] == recording.words[:-1]


def _folders(recording: Source) -> list[Path]:
    """Return the recording's folder, and those above it up to the top of its data set."""
    folders = [recording.location.parent]
    if not is_bids(recording.name):
        return folders
    for pattern in _FOLDERS:
        if pattern.fullmatch(folders[-1].name):
            folders.append(folders[-1].parent)
    if len(folders) > 1 and not _FOLDERS[-1].fullmatch(folders[-2].name):
        return folders[:1]  # a folder that is merely called "eeg"
    return folders


def _files_in(folder: Path, recording: Source, ending: str) -> list[Source]:
    """Return the files with this ending in a folder on disk, or in the recording's archive."""

    def has_ending(name: str) -> bool:
        return name == ending or name.endswith(f"_{ending}")

    if recording.member is not None:
        members = replace(recording, member=None).members()
        return [one for one in members if one.location.parent == folder and has_ending(one.name)]
    if not within(folder, recording.root):
        return []
    try:
        paths = sorted(path for path in folder.iterdir() if has_ending(path.name))
    except OSError:
        return []
    return [replace(recording, path=path) for path in paths if path.is_file()]


def _is_confined(sidecar: Source, recording: Source) -> bool:
    """Whether a sidecar, with links followed, lies in the data folder or else the data set."""
    if sidecar.member is not None:
        return True
    if recording.root is not None:
        return within(sidecar.path, recording.root)
    bounds = _folders(recording)[-1], recording.path.resolve().parent
    return any(within(sidecar.path, bound) for bound in bounds)
