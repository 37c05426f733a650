"""Which columns of a table are the EEG, the time and the markers.

A column's name decides where there is one. Otherwise its values do: a clock or a counter rises,
a marker holds still for long stretches, and a signal does neither.
"""

import re
from dataclasses import dataclass

import numpy as np

from bcidash.core.electrodes import are_numbered, electrode
from bcidash.formats import channels
from bcidash.formats.table_cells import Column, Table
from bcidash.formats.table_layout import ROW_NUMBERS

_TIME = re.compile(r"(?i).*(time|zeit|tiempo|temps)|(t|ts|ms|secs?|seconds|millis\w*|date)(\b|_)")
#: Names of columns that hold the class. They are preferred to other columns of markers.
_CLASS = re.compile(r"(?i).*(label|class|condition|direction|trial[ _-]?type)")
_MARKER = re.compile(
    r"(?i).*(marker|trigger|event|stim|cue|annotation)"
    r"|(state|task|action|movement|command|code|elements|y)$"
)
#: Columns that accompany the markers, but hold no class.
_MARKER_DETAIL = re.compile(r"(?i).*(date|duration|time|index|count)")
_TRIAL = re.compile(r"(?i)(trial|epoch)s?[ _-]?(id|no\.?|nr\.?|num|number|index|#)?$")
_BOOKKEEPING = re.compile(
    r"(?i)(other|analog|digital|not used|unnamed|epoch|trial|run|session|subject|block|"
    r"sampling|onset|duration|dt$|id$|hsi|headband)"
)
_NUMBERED_CHANNEL = re.compile(r"(?i)((raw|eeg|exg|electrode|channel|chan|ch|e)[ _.-]*)*\d+")
_UNIT_IN_NAME = re.compile(r"(?i)(?:\s*[(\[]|[ _])((?:[µμumn]|micro|milli)?V(?:olts?)?)[)\]]?$")

#: BrainFlow's files have no header. The place of the time, counted from 0, tells the board:
#: Muse (5, 6), Crown (10), Ganglion (13, 23), Cyton (22) and Cyton with Daisy (30).
#: The values are the numbers of EEG channels, which follow a counter.
_BRAINFLOW_CHANNELS = {5: 4, 6: 4, 10: 8, 13: 4, 23: 4, 22: 8, 30: 16}
#: The Unicorn has 8 channels, 6 motion sensors and its battery level, and then a counter.
_UNICORN_CHANNELS = 8
_UNICORN_COUNTER = 15


@dataclass(frozen=True)
class Roles:
    """The indices of the columns that have each role."""

    eeg: list[int]
    #: The candidates for the time and for the markers, the likeliest first.
    times: list[int]
    markers: list[int]
    trial: int | None


def find_roles(table: Table) -> Roles:
    columns = table.columns
    times = [i for i, column in enumerate(columns) if _is_time(column)]
    times.sort(key=lambda i: not columns[i].is_numeric)
    rest = [i for i in range(len(columns)) if i not in times]
    named_markers = [i for i in rest if _is_named_marker(columns[i].name)]
    named_markers.sort(key=lambda i: not _CLASS.match(columns[i].name))
    rest = [i for i in rest if i not in named_markers]
    if table.has_header:
        eeg = _named_eeg(columns, rest)
        others = [i for i in rest if i not in eeg and _may_be_signal(columns[i].name)]
    else:
        eeg, others = _unnamed_eeg(table, rest, times)
    unnamed_markers = [i for i in reversed(others) if _looks_like_markers(columns[i])]
    trial = next((i for i in rest if _TRIAL.match(columns[i].name)), None)
    return Roles(eeg, times, named_markers + unnamed_markers, trial)


def channel_name(column: Column) -> str:
    """Return a column's name without its unit, or the "RAW_" that Muse puts before it."""
    return re.sub(r"(?i)^raw[_ .]", "", _UNIT_IN_NAME.sub("", column.name))


def channel_unit(column: Column) -> str:
    """Return the unit in a column's name or in the row below it, or "" if there is none."""
    match = _UNIT_IN_NAME.search(column.name)
    return match[1] if match else column.unit


def is_named_channel(column: Column) -> bool:
    """Whether the name is an electrode's, or one such as "Channel 3"."""
    name = channel_name(column)
    return bool(electrode(name) or _NUMBERED_CHANNEL.fullmatch(name))


def is_unix_time(values: np.ndarray) -> bool:
    """Whether the values are dates since 2001, in seconds, ms, µs or ns since 1970."""
    values = values[np.isfinite(values)]
    middle = np.median(values) if len(values) else 0.0
    return any(1e9 < middle / per_second < 4e9 for per_second in (1, 1e3, 1e6, 1e9))


def _is_named_marker(name: str) -> bool:
    is_marker = bool(_CLASS.match(name) or _MARKER.match(name)) or channels.is_trigger(name)
    return is_marker and not _MARKER_DETAIL.match(name)


def _may_be_signal(name: str) -> bool:
    """Whether nothing in a name says that its column is something other than EEG."""
    return channels.is_eeg(name) and not _BOOKKEEPING.match(name)


def _is_time(column: Column) -> bool:
    if is_named_channel(column):
        return False
    if not column.is_numeric:
        first_words = [] if column.words is None else column.words[:20].tolist()
        has_clock = [bool(re.search(r"\d:\d\d[:.,]\d", word)) for word in first_words]
        return 2 * sum(has_clock) > len(has_clock) and not _is_event_detail(column.name)
    if _TIME.match(column.name):
        return not _is_event_detail(column.name)
    is_fraction = (np.nan_to_num(column.numbers, posinf=0, neginf=0) % 1 != 0).any()
    is_clock = is_fraction and channels.is_counter(column.numbers)
    return column.name in ("", ROW_NUMBERS) and (is_clock or is_unix_time(column.numbers))


def _is_event_detail(name: str) -> bool:
    return bool(re.match(r"(?i)event|marker|reaction|response", name))


def _holds_still(values: np.ndarray) -> bool:
    """Whether the values are whole numbers that are mostly absent or the same as the last."""
    values = np.nan_to_num(values, posinf=0, neginf=0)
    return bool((values % 1 == 0).all() and (np.diff(values) != 0).mean() < 0.1)


def _looks_like_signal(column: Column) -> bool:
    """Whether the values may be EEG. An unused channel is constant, and counts as one."""
    if not column.is_numeric or channels.is_counter(column.numbers):
        return False
    is_constant = (column.numbers == column.numbers[0]).all()
    is_sparse = np.isnan(column.numbers).mean() > 0.9
    return bool(is_constant or not (is_sparse or _holds_still(column.numbers)))


def _looks_like_markers(column: Column) -> bool:
    if column.is_numeric:
        # The number of a trial or block also holds still, but it never goes down.
        values = np.nan_to_num(column.numbers)
        return _holds_still(values) and bool((np.diff(values) < 0).any())
    return column.words is not None and (column.words[1:] != column.words[:-1]).mean() < 0.1


def _named_eeg(columns: list[Column], candidates: list[int]) -> list[int]:
    """Return the columns that are named like channels; or if none is, all that may be signals."""
    names = [channel_name(column) for column in columns]
    numeric = [i for i in candidates if columns[i].is_numeric]
    if are_numbered(names):
        return [i for i in numeric if re.fullmatch(r"[A-H]\d+", names[i])]
    named = [i for i in candidates if is_named_channel(columns[i])]
    if len(named) > 1:
        return [i for i in named if electrode(names[i]) or not _is_bookkeeping(columns[i])]
    unknown = [i for i in numeric if names[i] and _may_be_signal(names[i])]
    return sorted({*named, *(i for i in unknown if _looks_like_signal(columns[i]))})


def _is_bookkeeping(column: Column) -> bool:
    """Whether a column such as "Channel 9" is a counter or holds markers, despite its name."""
    is_saturated = np.median(np.abs(np.nan_to_num(column.numbers))) > 2**16
    return channels.is_counter(column.numbers) or (_looks_like_markers(column) and not is_saturated)


def _unnamed_eeg(table: Table, rest: list[int], times: list[int]) -> tuple[list[int], list[int]]:
    """Return the EEG columns of a table without a header, and those that may hold markers."""
    columns = table.columns
    first = int(columns[0].name == ROW_NUMBERS)
    rest = [i for i in rest if i >= first]

    def is_counter(place: int) -> bool:
        return first + place in rest and channels.is_counter(columns[first + place].numbers)

    last = [i for i in rest[-1:] if not times or i > max(times)]
    preamble = " ".join(table.preamble)
    if "OpenBCI" in preamble:
        n_channels = _openbci_channels(preamble, sum(columns[i].is_numeric for i in rest) - 1)
        return rest[1 : 1 + n_channels], []
    if is_counter(_UNICORN_COUNTER) and not is_counter(0):
        has_marker = len(columns) - first > _UNICORN_COUNTER + 2
        return rest[:_UNICORN_CHANNELS], last if has_marker else []
    n_channels = _BRAINFLOW_CHANNELS.get(times[0] - first, 0) if times else 0
    if n_channels and is_counter(0) and is_unix_time(columns[times[0]].numbers):
        return rest[1 : 1 + n_channels], last
    # A marker column without any marker is constant, like an unused channel.
    after_time = last if times and max(times) > 1 + first else []
    eeg = [i for i in rest if _looks_like_signal(columns[i]) and i not in after_time]
    return eeg, [i for i in rest if i not in eeg]


def _openbci_channels(preamble: str, n_columns: int) -> int:
    """Return the number of channels, which an accelerometer may follow within `n_columns`."""
    if stated := re.search(r"(?i)number of channels\s*=\s*(\d{1,4})", preamble):
        return min(int(stated[1]), n_columns)
    return next((count for count in (16, 8, 4) if count <= n_columns), n_columns)
