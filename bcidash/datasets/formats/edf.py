"""EDF and BDF: the header checked here, the signal read by MNE, and its units mended."""

from dataclasses import dataclass
from functools import partial
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from bcidash.datasets import channels
from bcidash.datasets.formats import limits
from bcidash.datasets.formats.companions import lay
from bcidash.datasets.formats.source import Source

_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
#: In µV. MNE takes every other unit for volts.
_KNOWN_TO_MNE = {"uV": 1.0, "µV": 1.0, "\x83\xcaV": 1.0, "mV": 1e3}


@dataclass(frozen=True)
class Header:
    #: All without the channels of annotations.
    labels: list[str]
    units: list[str]
    rates: list[float]
    filters: list[str]


def read_header(source: Source) -> Header:
    """MNE reads on if the file's length is wrong, and may then shift samples between channels."""
    damaged = source.error("its EDF or BDF header is cut short or damaged")
    with source.open() as file:
        fixed = file.read(256)
        try:
            length, n_records, n = int(fixed[184:192]), int(fixed[236:244]), int(fixed[252:256])
            seconds = float(fixed[244:252])
        except ValueError:
            raise damaged from None
        limits.check_signal(source, n - 1, 0)
        block = file.read(256 * max(n, 0)).decode("latin-1")
    counts = [int(text) if text.isdecimal() else 0 for text in _field(block, n, 216, 8)]
    if n < 1 or length != 256 * (n + 1) or min(counts) < 1 or not seconds > 0:
        raise damaged
    width = 3 if fixed[:1] == b"\xff" else 2
    record, stored = width * sum(counts), source.size - length
    if n_records == -1:  # the recorder never filled it in
        n_records = stored // record
    labels, units = _field(block, n, 0, 16), _field(block, n, 96, 8)
    signals = [i for i, label in enumerate(labels) if label not in _ANNOTATIONS]
    if not signals:
        raise source.error("it holds annotations only", "Open the file with the signal")
    limits.check_signal(source, len(signals), n_records * max(counts[i] for i in signals))
    if stored < n_records * record or n_records < 1:
        raise source.error(f"it is cut short, by {n_records * record - stored} bytes of its length")
    if stored > n_records * record:
        raise source.error(
            f"its length is {stored - n_records * record} bytes more than its header says, so its "
            "samples may be shifted, as when git converts line endings",
            "Download it again, or copy it as a binary file",
        )
    if fixed[195:197] == b"+D" and len(signals) < n:
        first = length + width * sum(counts[: min(set(range(n)) - set(signals))])
        onsets = [_onset(source, first + i * record) for i in (0, n_records - 1)]
        if not abs(onsets[1] - onsets[0] - (n_records - 1) * seconds) < 1e-3:
            cause = "it is discontinuous (EDF+D), so its cues would not line up with its samples"
            raise source.error(cause, "Split it into continuous files, and give those as runs")
    rates = [counts[i] / seconds for i in signals]
    filters = _field(block, n, 136, 80)
    labels, units, filters = ([column[i] for i in signals] for column in (labels, units, filters))
    return Header(labels, units, rates, filters)


def _field(block: str, n: int, before: int, width: int) -> list[str]:
    """A field is stored for all `n` channels at once, after `before` bytes for each."""
    return [block[before * n + i * width :][:width].strip(" \0") for i in range(n)]


def _onset(source: Source, at: int) -> float:
    """The time that opens a record's annotations."""
    with source.open() as file:
        file.seek(at)
        try:
            return float(file.read(32).partition(b"\x14")[0])
        except ValueError:
            return float("nan")


def read(source: Source, folder: Path, notes: list[str]) -> Any:
    """The EEG and trigger channels as a Raw. Others would force their rate and filter on them."""
    import mne

    header, is_bdf = read_header(source), source.head(1) == b"\xff"
    is_eeg = channels.eeg_among(header.labels)
    kept = is_eeg | [channels.is_trigger(label) for label in header.labels]
    if others := list(compress(header.labels, ~kept)):
        notes.append(channels.left_out_note(others))
    path = lay(source, folder / ("x.bdf" if is_bdf else "x.edf"))
    load = partial(mne.io.read_raw_bdf if is_bdf else mne.io.read_raw_edf, path, preload=True)
    try:
        raw = load(exclude=others)
    except Exception as error:
        if "latin" not in str(error):  # MNE's advice for annotations that are not UTF-8
            raise
        load = partial(load, encoding="latin1")
        raw = load(exclude=others)
    labels, units = list(compress(header.labels, kept)), list(compress(header.units, kept))
    rates = list(compress(header.rates, kept))
    rows = np.flatnonzero(is_eeg[kept]).tolist()
    _mend_units(raw, rows, units, notes)
    low, high = channels.stated_filter(header.filters[int(is_eeg.argmax())])
    with raw.info._unlock():  # MNE takes them from excluded channels too
        raw.info["highpass"], raw.info["lowpass"] = low, high or raw.info["sfreq"] / 2
    if slower := [labels[i] for i in rows if rates[i] < max(rates)]:
        notes.append(f"Resampled to {max(rates):g} Hz from a lower rate: {', '.join(slower)}.")
    for i in np.flatnonzero(~is_eeg[kept]).tolist():
        # MNE rounds a trigger's codes down, drops their sign, or resamples them like a signal.
        if not (is_bdf and labels[i] == "Status") and labels.count(labels[i]) == 1:
            codes = load(include=[labels[i]], stim_channel=None).get_data()[0]
            held = np.arange(raw.n_times) * len(codes) // raw.n_times
            raw[i, :] = codes[held] * 1e6 / _KNOWN_TO_MNE.get(units[i], 1e6)
    return raw


def _mend_units(raw: Any, rows: list[int], units: list[str], notes: list[str]) -> None:
    stated = any(channels.microvolts("", units[i], []) for i in rows)
    for i in rows:
        name, taken = raw.ch_names[i], _KNOWN_TO_MNE.get(units[i], 1e6)
        meant = channels.microvolts(name, units[i] if stated else "", notes)
        if meant is None:
            raw.set_channel_types({name: "misc"}, on_unit_change="ignore")
        elif meant != taken:
            raw[i, :] = raw.get_data([i]) * (meant / taken)
