"""Applying BIDS sidecars to a recording's content: its events, channel types and positions."""

import csv
import io
import tempfile
import warnings
from collections import Counter
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np

from bcidash.core.electrodes import electrode
from bcidash.core.errors import some
from bcidash.core.paradigm import REJECTED
from bcidash.formats import limits
from bcidash.formats.content import Content, Event, named
from bcidash.formats.source import Source
from bcidash.importing import bids, channel_roles, events
from bcidash.importing.epoched import EpochsContent
from bcidash.importing.mne_content import blank_if_bad
from bcidash.importing.positions import montage_sites

#: A row of a sidecar table, by the names of its columns.
Row = dict[str, str]

_MISSING = "n/a"
_LARGEST_TABLE = 2**26
#: The columns of events.tsv that mne-bids is given.
_EVENT_COLUMNS = ("onset", "duration", "trial_type", "stim_type", "value")
#: MOABB's name for a trial that the authors of a BNCI data set rejected.
_MOABB_REJECTED = "bnci_artifact"
#: In these coordinate systems x points to the nose and y to the left ear.
_NOSE_ON_X = ("eeglab", "eeglab-hj", "ctf", "4dbti", "kityokogawa")


def with_sidecars(content: Content, recording: Source) -> Content:
    """Return the content as the recording's sidecars describe it. They override the file."""
    if ignored := [one.name for one in bids.escaping_sidecars(recording)]:
        content.warnings.append(
            f"{some(ignored)} was not read, because it links to a file outside the recording's "
            "folder. Cues or channel types may be wrong. Copy it into the folder."
        )
    for table in bids.find_sidecars(recording, "channels.tsv")[:1]:
        content = _with_channels(content, table)
    for table in bids.find_sidecars(recording, "electrodes.tsv")[:1]:
        content = _with_positions(content, table, recording)
    if not isinstance(content, EpochsContent):
        for table in bids.find_sidecars(recording, "events.tsv")[:1]:
            content = _with_events(content, table, recording)
    return content


def _read_table(table: Source, required: str) -> list[Row]:
    """Return the rows of a sidecar, with "n/a" in every empty cell."""
    if table.size > _LARGEST_TABLE:
        cause = f"it is over the limit of {limits.size_text(_LARGEST_TABLE)} for a BIDS sidecar"
        raise table.error(cause, "Remove the rows or columns that you do not need")
    stored = table.head(_LARGEST_TABLE)
    try:
        text = stored.decode("utf-16" if stored[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = stored.decode("latin-1")
    first_line = text.lstrip().partition("\n")[0]
    delimiter = next((mark for mark in "\t;," if mark in first_line), "\t")
    try:
        lines = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
    except csv.Error as error:
        raise table.error("it is not a table of text", "Save it as tab-separated text") from error
    lines = [[" ".join(cell.split()) for cell in line] for line in lines if "".join(line).strip()]
    if not lines:
        return []
    columns = [name.lower() for name in lines[0]]
    if required not in columns:
        raise table.error(f"it has no column {required!r}", "Name its columns as BIDS prescribes")
    padded = (line + [""] * len(columns) for line in lines[1:])
    return [
        {name: cell or _MISSING for name, cell in zip(columns, line, strict=False)}
        for line in padded
    ]


def _rows_by_channel(content: Content, rows: list[Row]) -> list[Row]:
    """Return each channel's row, found by its name or its electrode's; empty if it has none."""
    by_name = {key: row for row in rows if (key := electrode(row["name"]))}
    by_name |= {row["name"].lower(): row for row in rows}
    return [
        by_name.get(name.strip().lower()) or by_name.get(electrode(name) or "", {})
        for name in content.ch_names
    ]


def _with_channels(content: Content, table: Source) -> Content:
    """Keep the channels that channels.tsv calls EEG, and mark those that it calls bad."""
    listed = _read_table(table, "name")
    rows = _rows_by_channel(content, listed)
    if listed and not any(rows) and len(listed) == len(rows):
        content.notes.append(f"The channels are named, in order, as {table.name} lists them.")
        content = channel_roles.renamed(content, [row["name"] for row in listed])
        content.sites = None
        rows = listed
    names = content.ch_names
    if listed and (unlisted := [name for name, row in zip(names, rows, strict=True) if not row]):
        content.warnings.append(
            f"{table.name} does not list {some(unlisted, 10)}, so the type and status of these "
            "channels are not known. They are used as EEG unless their names say otherwise."
        )
    is_bad = [row.get("status", "").lower() == "bad" for row in rows]
    content.bads = list(dict.fromkeys([*content.bads, *compress(names, is_bad)]))
    types = [row.get("type", _MISSING).upper() for row in rows]
    is_eeg = np.isin(types, ("EEG", _MISSING.upper()))
    if not is_eeg.any():
        cause = "it gives none of the recording's channels the type EEG"
        raise table.error(cause, "Correct its column 'type'")
    for i, name in enumerate(names):
        if types[i] == "TRIG":
            content.triggers.setdefault(name, content.samples[np.array([i]), :][0] * content.scale)
    if not is_eeg.all():
        others = [f"{names[i]} ({types[i]})" for i in np.flatnonzero(~is_eeg)]
        content.notes.append(
            f"Left out, because they are not EEG in channels.tsv: {', '.join(others)}."
        )
    return channel_roles.picked(content, is_eeg)


def _with_positions(content: Content, table: Source, recording: Source) -> Content:
    """Place the channels by electrodes.tsv, if the file and their names do not place them all."""
    if content.sites is not None and np.isfinite(content.sites).all():
        return content
    described = table.name.replace("electrodes.tsv", "coordsystem.json")
    systems = bids.find_sidecars(recording, "coordsystem.json")
    stated = [bids.read_json(one) for one in systems if one.name == described]
    system = str(stated[0].get("EEGCoordinateSystem", "")).lower() if stated else ""
    if system != "captrak" and system not in _NOSE_ON_X:
        return content  # a map that is turned by 90° would be worse than none
    rows = _rows_by_channel(content, _read_table(table, "name"))
    xyz = np.array([[_number(row.get(axis, _MISSING)) for axis in "xyz"] for row in rows])
    if system in _NOSE_ON_X:
        xyz = np.column_stack([-xyz[:, 1], xyz[:, 0], xyz[:, 2]])
    if not np.isfinite(xyz).all(axis=1).any():
        return content
    return replace(content, sites=montage_sites(content.ch_names, xyz))


def _number(text: str) -> float:
    """Return the number in a cell, which may have a decimal comma, or else NaN."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return np.nan


def _with_events(content: Content, table: Source, recording: Source) -> Content:
    """Replace the file's cues by the rows of events.tsv. Its boundaries and BAD marks stay."""
    found = _read_events(table, content.sfreq, _levels(recording))
    if all(map(events.is_housekeeping, found)):
        content.events += found
        content.notes.append(
            f"{table.name} gives no cues. A cue needs an onset, and its class in the column "
            "trial_type or value."
        )
    else:
        content.events = [*filter(events.is_housekeeping, content.events), *found]
        content.classes = ()
        content.notes.append("The cues come from the BIDS sidecar events.tsv.")
    n_outside = sum(event.sample >= content.samples.shape[1] for event in found)
    if n_outside > len(found) / 2:
        content.warnings.append(
            f"{n_outside} of the {len(found)} events in {table.name} lie after the end of the "
            "signal, so the others may be misplaced too. Its onsets must be in seconds."
        )
    if marks := [event for event in found if event.name.upper().startswith("BAD")]:
        content.samples = np.asarray(content.samples, float)
        for event in marks:
            blank_if_bad(content, event)
    return content


def _levels(recording: Source) -> dict[int, str]:
    """Return the names that events.json gives to numbered events."""
    levels: dict[int, str] = {}
    for sidecar in reversed(bids.find_sidecars(recording, "events.json")):
        columns = bids.read_json(sidecar)
        for column in (columns.get("value"), columns.get("trial_type")):
            given = column.get("Levels") if isinstance(column, dict) else None
            for value, level in given.items() if isinstance(given, dict) else ():
                name = level.get("Description") if isinstance(level, dict) else level
                code = named(0, value).code
                if code is not None and isinstance(name, str) and name.strip():
                    levels[code] = " ".join(name.split()).rstrip(".")
    return levels


def _read_events(table: Source, sfreq: float, levels: dict[int, str]) -> list[Event]:
    """Return the events of events.tsv, as mne-bids interprets its columns."""
    rows = [
        row for row in _read_table(table, "onset") if row["onset"].lower() not in ("n/a", "nan")
    ]
    for row in rows:
        row.setdefault("duration", _MISSING)
        if not abs(_number(row["onset"])) < 1e9:
            cause = f"its onset {row['onset'][:40]!r} is not a time"
            raise table.error(cause, "Give every onset in seconds")
        row["onset"] = str(_number(row["onset"]))
        seconds = _number(row["duration"])
        row["duration"] = str(seconds if 0 < seconds < 1e9 else 0)
    columns = [name for name in _EVENT_COLUMNS if rows and name in rows[0]]
    if "value" in columns and _counts_trials(rows):
        columns.remove("value")
    if not any(row[name] != _MISSING for row in rows for name in columns[2:]):
        return []
    parsed = _parse_with_mne_bids(rows, columns)
    codes = parsed["event_id"] if "value" in columns else {}
    found = []
    for onset, seconds, name in zip(
        parsed["onset"], parsed["duration"], parsed["description"].tolist(), strict=True
    ):
        event = named(round(onset * sfreq), name, float(seconds))
        if name == _MOABB_REJECTED:
            event = replace(event, name=REJECTED, seconds=0.0)
        elif event.code is not None:
            (event,) = events.with_graz_names([replace(event, name=str(event.code))])
            event = replace(event, name=levels.get(event.code or 0, event.name))
        elif isinstance(codes.get(name), int):
            # mne-bids calls it "stimulus/1" if only `value` tells such events apart.
            is_told_by_value = name.endswith(f"/{codes[name]}")
            level = levels.get(codes[name], name) if is_told_by_value else name
            event = replace(event, name=level, alias=codes[name])
        found.append(event)
    return found


def _counts_trials(rows: list[Row]) -> bool:
    """Whether `value` differs from trial to trial, so that it would split up `trial_type`."""
    pairs = Counter((row.get("trial_type", _MISSING), row["value"]) for row in rows)
    types = {kind for kind, _ in pairs} - {_MISSING}
    return bool(types) and len(pairs) > max(len(rows) / 2, len(types))


def _parse_with_mne_bids(rows: list[Row], columns: list[str]) -> dict:
    """Hand mne-bids a copy of the table in a scratch folder, so that it opens nothing else."""
    from mne_bids import events_file_to_annotation_kwargs

    lines = [columns, *([row[name] for name in columns] for row in rows)]
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        copy = Path(folder, "events.tsv")
        # The byte order mark tells mne-bids the encoding.
        copy.write_text("\n".join(map("\t".join, lines)), "utf-8-sig")
        return events_file_to_annotation_kwargs(copy, verbose="error")
