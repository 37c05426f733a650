"""The sampling rate of a table: as its text states it, and as its time column shows it."""

import re
from dataclasses import dataclass

import numpy as np

from bcidash.formats import timestamps
from bcidash.formats.source import Source
from bcidash.formats.table_cells import Column, Table
from bcidash.formats.table_roles import Roles, is_unix_time

_RATE_WORDS = r"(?:sampl(?:e|ing)[ _-]?(?:rate|freq\w*)|\bs(?:rate|freq)\b|\bfs\b)"
#: Such as "%Sample Rate = 250.0 Hz" or Emotiv's "sampling rate:eeg_128".
_STATED_RATE = re.compile(rf"(?i){_RATE_WORDS}[^\d\n]{{0,12}}(\d+(?:[.,]\d+)?) ?(k?)")
#: OpenViBE calls its first column "Time:250Hz".
_RATE_IN_NAME = re.compile(r"(?i)time\W+(\d+(?:\.\d+)?) ?(k?)Hz")
_TIME_UNIT = re.compile(
    r"(?i)(?<![a-z])(ms|msec|millis\w*|[uµμ]s|micros\w*|ns|s|secs?|seconds)\W*$"
)
_PER_SECOND = {"ms": 1e3, "mil": 1e3, "us": 1e6, "µs": 1e6, "μs": 1e6, "mic": 1e6, "ns": 1e9}
_TIME_OF_DAY = re.compile(r"(?:(\d+):)?(\d+):(\d\d)(?:[.,:](\d+))?")
_DAY = 24 * 3600


@dataclass(frozen=True)
class Clock:
    #: Such as "column Time", for messages.
    title: str
    #: The time of each sample.
    seconds: np.ndarray
    #: The samples before which the time jumps.
    pauses: np.ndarray
    rate: float


def stated_rate(table: Table) -> float | None:
    """Return the rate in the lines above the table, in its header, or in a column of its own."""
    matches = [_STATED_RATE.search(line) for line in table.preamble]
    matches += [_RATE_IN_NAME.search(column.name) for column in table.columns]
    for match in filter(None, matches):
        return float(match[1].replace(",", ".")) * (1000 if match[2] else 1)
    for column in table.columns:
        if re.match(f"(?i){_RATE_WORDS}", column.name) and column.numbers[0] > 0:
            return float(column.numbers[0])
    return None


def find_clock(source: Source, table: Table, roles: Roles, is_sample: np.ndarray) -> Clock | None:
    """Return the first time column that advances, and whose unit can be told."""
    for index in roles.times:
        column = table.columns[index]
        values = column.numbers if column.is_numeric else _times_of_day(column)
        if column.words is not None:
            # Such as a row of totals, which must not pass for a sample.
            is_faulty = is_sample & np.isnan(values) & (column.words != "")
            if is_faulty.any():
                raise table.cell_error(source, index, int(is_faulty.argmax()), "a time")
        values = values[is_sample]
        known = np.flatnonzero(np.abs(values) < 1e20)
        if len(known) < 2 or not np.ptp(values[known]):
            continue
        values = np.interp(np.arange(len(values)), known, values[known])
        per_second = _units_per_second(column, values) if column.is_numeric else 1.0
        if per_second is None:
            continue
        seconds = values / per_second
        pauses = timestamps.find_pauses(seconds)
        rate = timestamps.measure_rate(seconds, pauses)
        # A time that was rounded to minutes, or to a few digits, says nothing about the rate.
        n_ticks = 1 + np.count_nonzero(np.diff(seconds))
        if np.isfinite(rate) and n_ticks > max(10 * len(pauses), 5):
            return Clock(f"column {column.name or index + 1}", seconds, pauses, rate)
    return None


def _units_per_second(column: Column, values: np.ndarray) -> float | None:
    """Return 1 for seconds, 1000 for milliseconds and so on, or None if the unit is unclear."""
    if is_unix_time(values):
        return float(1000 ** round(np.log10(np.median(values) / 2e9) / 3))
    if unit := _TIME_UNIT.search(f"{column.name} {column.unit}"):
        word = unit[1].lower()
        return _PER_SECOND.get(word[:3], _PER_SECOND.get(word[:2], 1.0))
    steps = np.diff(values)
    if np.median(steps) == 1:  # the number of the sample, unless it is milliseconds at 1000 Hz
        return None
    step = np.mean(steps[(steps >= 0) & (steps <= np.quantile(steps, 0.999))])
    if not step > 1 / 30:
        return 1.0
    # Too slow for EEG in seconds. Another unit is believed if it leads to a usual rate.
    for per_second in (1e3, 1e6):
        seconds = values / per_second
        rate = timestamps.measure_rate(seconds, timestamps.find_pauses(seconds))
        if rate <= 2048 and timestamps.nominal_rate(rate) in timestamps.USUAL_RATES:
            return per_second
    return None


def _times_of_day(column: Column) -> np.ndarray:
    """Return the seconds in texts such as "2024-03-01 18:51:16.059", going on past midnight."""
    assert column.words is not None
    seconds = np.full(len(column.words), np.nan)
    for row, word in enumerate(column.words):
        if match := _TIME_OF_DAY.search(word[:40]):
            hours, minutes, whole, fraction = match.groups(default="0")
            seconds[row] = 3600 * int(hours) + 60 * int(minutes) + float(f"{whole}.{fraction}")
    known = np.isfinite(seconds)
    seconds[known] = np.unwrap(seconds[known], period=_DAY)
    return seconds
