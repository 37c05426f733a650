"""The events of a table: single markers, the class on every row, or OpenViBE's event lists."""

import unicodedata
from collections import Counter
from dataclasses import replace

import numpy as np

from bcidash.core.errors import some
from bcidash.formats import emotiv, limits
from bcidash.formats.content import Content, Event, marker_name, named
from bcidash.formats.source import Source
from bcidash.formats.table_cells import Column, Table
from bcidash.formats.table_roles import Roles
from bcidash.formats.table_times import Clock

_OPENVIBE_COLUMNS = ("Event Id", "Event Date", "Event Duration")
#: A value that is typically held for so many seconds is the state of the task, not a pulse.
_SHORTEST_STATE = 0.5


def is_detail(name: str) -> bool:
    """Whether a column that is not the marker column is read together with it."""
    return name in _OPENVIBE_COLUMNS or name in emotiv.MARKER_CHANNELS


def is_filled(column: Column) -> np.ndarray:
    """Return for each row whether it holds text, or a number other than 0."""
    has_number = np.nan_to_num(column.numbers) != 0
    return has_number if column.words is None else has_number | (column.words != "")


def add_events(
    source: Source,
    content: Content,
    table: Table,
    roles: Roles,
    clock: Clock | None,
    pauses: np.ndarray,
    is_sample: np.ndarray,
) -> None:
    """Add the events of the likeliest marker column. `is_sample` tells which rows are samples."""
    by_name = {column.name: column for column in table.columns}
    sample_of_row = np.cumsum(is_sample) - is_sample
    if all(name in by_name for name in _OPENVIBE_COLUMNS):
        content.events += _openvibe_events(source, by_name, clock, sample_of_row, content.sfreq)
        return
    lines = {n: by_name[n].numbers[is_sample] for n in emotiv.MARKER_CHANNELS if n in by_name}
    if emotiv.has_markers(lines):
        content.triggers = lines
        return

    # A class may go on from one trial to the next, or across a pause, and still be a new cue.
    starts_anew = np.isin(sample_of_row, pauses)
    if roles.trial is not None:
        trial = table.columns[roles.trial].labels()
        starts_anew[1:] |= trial[1:] != trial[:-1]
    candidates = {}
    for index in roles.markers:
        labels = _one_spelling(table.columns[index].labels())
        if events := _changes(source, labels, starts_anew, sample_of_row, content.sfreq):
            candidates[index] = events
    if not candidates:
        return
    best = max(candidates, key=lambda index: _has_classes(candidates[index]))
    titles = {index: table.columns[index].name or str(index + 1) for index in candidates}
    content.notes.append(f"The cues come from column {titles.pop(best)}.")
    if titles:
        content.notes.append(
            f"These columns also hold markers, but are not used: {some(list(titles.values()))}. "
            "To use one of them, remove the other columns of markers from a copy of the file."
        )
    content.events += _at_time_zero(content, candidates[best], clock, pauses)


def _one_spelling(labels: np.ndarray) -> np.ndarray:
    """Return the labels with "LEFT" and "Left." in the spelling of "left" that is most common.

    Short ones such as "a" and "A" may well be different markers, and stay as they are.
    """
    usual: dict[str, str] = {}
    spelling = {}
    for label, _ in Counter(labels.tolist()).most_common():
        key = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
        spelling[label] = usual.setdefault(key if len(key) > 2 else label, label)
    return np.array([spelling[label] for label in labels.tolist()], object)


def _has_classes(events: list[Event]) -> bool:
    """Whether at least two of the events recur."""
    counts = Counter(event.name for event in events)
    return sum(count > 1 for count in counts.values()) >= 2


def _changes(
    source: Source,
    labels: np.ndarray,
    starts_anew: np.ndarray,
    sample_of_row: np.ndarray,
    sfreq: float,
) -> list[Event]:
    """Return an event for each stretch of rows that have the same label."""
    is_start = np.concatenate([[True], labels[1:] != labels[:-1]])
    starts = np.flatnonzero(is_start | starts_anew)
    seconds = np.diff(starts, append=len(labels)) / sfreq
    is_marker = (labels[starts] != "") & (labels[starts] != "0")
    if not is_marker.any() or len(starts) > len(labels) / 4:  # no markers, or a signal
        return []
    limits.check_events(source, len(starts))
    # Between pulses, 0 means "no marker", unless empty cells do. Among states it is one of them.
    are_states = np.median(seconds[is_marker]) >= _SHORTEST_STATE
    if are_states or (labels == "").mean() > 0.9:
        is_marker = labels[starts] != ""
    if not are_states:
        seconds[:] = 0
    return [
        named(int(sample_of_row[row]), labels[row], float(duration))
        for row, duration in zip(starts[is_marker], seconds[is_marker], strict=True)
    ]


def _at_time_zero(
    content: Content, events: list[Event], clock: Clock | None, pauses: np.ndarray
) -> list[Event]:
    """Return the events, moved to time 0 if the time starts anew with each trial.

    That is how MNE and EEGLAB export epochs. It also settles the trial's window.
    """
    starts = np.array([0, *pauses])
    if clock is None or len(starts) < 3 or [event.sample for event in events] != starts.tolist():
        return events
    lengths = np.diff(starts, append=len(clock.seconds))
    offset = round(-clock.seconds[0] * content.sfreq)
    if np.ptp(lengths) or np.ptp(clock.seconds[starts]) or not -1 <= offset < lengths[0]:
        return events
    offset = max(offset, 0)
    content.window = (-offset / content.sfreq, (lengths[0] - offset) / content.sfreq)
    return [
        replace(event, sample=event.sample + offset, seconds=content.window[1]) for event in events
    ]


def _openvibe_events(
    source: Source,
    by_name: dict[str, Column],
    clock: Clock | None,
    sample_of_row: np.ndarray,
    sfreq: float,
) -> list[Event]:
    """Return OpenViBE's events. Those of one row are joined by colons, as are their dates."""
    codes, dates, _ = (by_name[name].labels() for name in _OPENVIBE_COLUMNS)
    events = []
    for row in np.flatnonzero(codes != "").tolist():
        sample = int(sample_of_row[row])
        row_dates = dates[row].split(":")
        for place, code in enumerate(codes[row].split(":")):
            try:
                delay = float(row_dates[place].replace(",", "."))
                delay -= clock.seconds[sample] if clock else delay
                shift = int(np.floor(delay * sfreq + 0.01))
            except (IndexError, ValueError, OverflowError):  # no usable date, so the row counts
                shift = 0
            events.append(named(sample + shift, marker_name(code)))
        limits.check_events(source, len(events))
    return events
