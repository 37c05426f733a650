"""Tables with one row for each sample, as headsets, their programs and spreadsheets write them.

The steps each have a module: `table_layout` finds the delimiter and the header, `table_cells`
reads the columns, `table_roles` tells what each one is, `table_times` finds the sampling rate, and
`table_events` the markers.
"""

import re
from dataclasses import replace

import numpy as np

from bcidash.core.errors import some
from bcidash.formats import channels, limits, table_events, table_times, timestamps
from bcidash.formats.content import Content, events_within
from bcidash.formats.errors import MissingInformationError
from bcidash.formats.format import Format
from bcidash.formats.options import ReadOptions, choose_channels
from bcidash.formats.people import is_person_column, pooling_warnings
from bcidash.formats.probe import Probe
from bcidash.formats.source import Source
from bcidash.formats.table_cells import Table, read_columns
from bcidash.formats.table_layout import find_layout
from bcidash.formats.table_roles import (
    Roles,
    channel_name,
    channel_unit,
    find_roles,
    is_named_channel,
)

#: A shorter table is taken for a log or a list of trials. If its columns are named like channels
#: or it states a sampling rate, the smaller number of rows is enough.
_FEWEST_ROWS = 1000
_FEWEST_ROWS_IF_NAMED = 50
#: A table of nothing but numbers holds no recording if its name says what else it is.
_OTHER_CONTENT = re.compile(r"(?i)label|true_y|result|submission")


def _top(probe: Probe) -> Table | None:
    """Return the first rows, or None if the file is no table."""
    layout = find_layout(probe.source) if probe.is_text else None
    if layout is None or layout.width < 2:
        return None
    return read_columns(probe.source, layout, [], _FEWEST_ROWS)


def _is_bare(table: Table, roles: Roles) -> bool:
    has_header = any(column.name for column in table.columns)
    return not (has_header or roles.times or table_times.stated_rate(table))


def is_bare(probe: Probe) -> bool:
    """Whether a file is a table of numbers only, with neither header nor time, as a result is."""
    table = _top(probe)
    return table is not None and _is_bare(table, find_roles(table))


def _recognises(probe: Probe) -> bool:
    table = _top(probe)
    if table is None or len(table.line_numbers) < _FEWEST_ROWS_IF_NAMED:
        return False
    roles = find_roles(table)
    if not roles.eeg:
        return False
    if table_times.stated_rate(table) or any(is_named_channel(table.columns[i]) for i in roles.eeg):
        return True
    if _is_bare(table, roles) and _OTHER_CONTENT.search(probe.source.name):
        return False
    return len(table.line_numbers) >= _FEWEST_ROWS and (len(roles.eeg) > 1 or bool(roles.times))


def _read(probe: Probe, options: ReadOptions, notes: list[str]) -> Content:
    source = probe.source
    layout = find_layout(source)
    assert layout is not None  # the file has been recognised
    table = read_columns(source, layout, notes)
    table, roles, names = _with_channel_names(source, table, options, notes)
    samples = _signal(source, table, roles, notes)

    # Some programs give a marker a row of its own, which is not a sample.
    has_marker = np.zeros(samples.shape[1], bool)
    for index in roles.markers:
        has_marker |= table_events.is_filled(table.columns[index])
    is_blank = np.isnan(samples).all(axis=0)
    is_sample = ~(is_blank & has_marker) if has_marker.mean() < 0.5 else np.ones_like(is_blank)
    if not is_sample.all():
        samples = samples[:, is_sample]

    clock = table_times.find_clock(source, table, roles, is_sample)
    stated = table_times.stated_rate(table)
    measured = clock.rate if clock else np.nan
    sfreq = options.sfreq or stated or _measured_rate(source, clock, names, notes)
    content = Content(samples, limits.check_sfreq(source, sfreq), names, [], notes)
    if options.sfreq and stated and not timestamps.agree(options.sfreq, stated):
        content.warn(f"The file states {stated:g} Hz, but the given {sfreq:g} Hz is used.")
    elif options.sfreq:
        notes.append(f"The sampling rate of {sfreq:g} Hz was given by the user.")
    if options.sfreq or stated:
        origin = "that was given" if options.sfreq else "that the file states"
        timestamps.check_rate(content, measured, origin)

    sample_of_row = np.cumsum(is_sample) - is_sample
    restarts = sample_of_row[[row for row in table.restarts if 0 < row < len(is_sample)]]
    pauses = np.union1d(clock.pauses if clock else restarts, restarts).astype(int)
    timestamps.mark_pauses(content, pauses)
    table_events.add_events(source, content, table, roles, clock, pauses, is_sample)
    content.events = events_within(content.events, samples.shape[1], notes)
    for warning in pooling_warnings(_people(table)):
        content.warn(warning)
    return content


def _people(table: Table) -> list[str]:
    """Return the people whom the table names, if it has a column for that."""
    for column in table.columns:
        if is_person_column(column.name):
            return [name for name in dict.fromkeys(column.labels()) if name]
    return []


def _with_channel_names(
    source: Source, table: Table, options: ReadOptions, notes: list[str]
) -> tuple[Table, Roles, list[str]]:
    """Return the table, the roles of its columns, and the names of its EEG channels."""
    given = options.ch_names
    roles = find_roles(table)
    has_header = table.has_header
    if given and not has_header and len(roles.eeg) != len(given) == len(table.columns):
        # A name for every column stands for the header that the file lacks.
        columns = [replace(c, name=name) for c, name in zip(table.columns, given, strict=True)]
        return _with_channel_names(source, replace(table, columns=columns), ReadOptions(), notes)

    names = [channel_name(column) or f"column {i + 1}" for i, column in enumerate(table.columns)]
    if not has_header and roles.eeg:
        for number, index in enumerate(roles.eeg, 1):
            names[index] = f"Ch{number}"
        numbers = [str(index + 1) for index in roles.eeg]
        notes.append(
            f"The table has no header. Columns {some(numbers, 16)} are taken for the EEG channels."
        )
    chosen = {index: names[index] for index in roles.eeg}
    if given:
        chosen = choose_channels(source, names, roles.eeg, given, notes)
    if not chosen:
        raise source.error(
            f"none of its columns ({some(names, 12)}) looks like EEG",
            "Choose the columns with `ch_names`, or --channels in a command",
        )
    markers = [index for index in roles.markers if index not in chosen]
    roles = replace(roles, eeg=list(chosen), markers=markers)
    used = {*chosen, *roles.times, *roles.markers, roles.trial}
    unused = [column.name for i, column in enumerate(table.columns) if i not in used]
    unused = [name for name in dict.fromkeys(unused) if name and not table_events.is_detail(name)]
    if unused and has_header and not given:
        notes.append(f"These columns are not EEG and are left out: {some(unused, 12)}.")
    return table, roles, list(chosen.values())


def _signal(source: Source, table: Table, roles: Roles, notes: list[str]) -> np.ndarray:
    """Return the EEG columns in µV, with shape (n_channels, n_rows)."""
    limits.check_signal(source, len(roles.eeg), len(table.line_numbers))
    columns = [table.columns[index] for index in roles.eeg]
    for index, column in zip(roles.eeg, columns, strict=True):
        if column.words is not None:
            raise table.cell_error(source, index, int(np.argmax(column.words != "")), "a number")
    factors = [channels.microvolts_in(channel_unit(column)) for column in columns]
    if None in factors and "microvolt" not in " ".join(table.preamble):
        notes.append("The table does not state the unit of its channels, so µV is assumed.")
    samples = np.array([column.numbers for column in columns])
    with np.errstate(over="ignore"):
        samples *= np.array([factor or 1.0 for factor in factors])[:, None]
    return samples


def _measured_rate(
    source: Source, clock: table_times.Clock | None, names: list[str], notes: list[str]
) -> float:
    """Return the rate that the time column shows, or ask the user for one."""
    low, high = limits.SFREQ
    if clock is None or not low <= timestamps.nominal_rate(clock.rate) <= high:
        cause = "it does not state its sampling rate, and has no time column that shows it"
        if clock is not None:
            cause = (
                f"it does not state its sampling rate, and its {clock.title} shows "
                f"{clock.rate:.3g} rows per second, outside the limits of {low:g} to {high:g} Hz"
            )
        remedy = "Give the rate in Hz, as in read(path, sfreq=250) or with --rate 250"
        raise MissingInformationError(str(source.error(cause, remedy)), ("sfreq",), names)
    sfreq = timestamps.nominal_rate(clock.rate)
    notes.append(
        f"The file does not state its sampling rate. Its {clock.title} shows {clock.rate:.2f} "
        f"samples per second, so {sfreq:g} Hz is used. If that is wrong, give the rate."
    )
    return sfreq


FORMAT = Format(
    name="table",
    title="CSV or text tables",
    suffixes=(".csv", ".tsv", ".txt", ".asc", ".dat"),
    recognises=_recognises,
    read=_read,
    uploads=True,
    applies_options=True,
)
