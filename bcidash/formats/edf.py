"""EDF and BDF. MNE reads the signal; its units and trigger codes are then corrected here."""

import re
import shutil
from collections.abc import Callable
from functools import partial
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from bcidash.formats import channels
from bcidash.formats.companions import lay
from bcidash.formats.edf_header import EdfHeader, read_header
from bcidash.formats.format import Format
from bcidash.formats.mne_files import through_mne
from bcidash.formats.probe import Probe
from bcidash.formats.source import Source

#: The version, four fields of text, and the length of the header.
_EDF = re.compile(rb"0[ \0]{7}[^\n]{176}[ \0]*\d+[ \0]*[^\n]{44}")
#: The microvolts in the units that MNE knows. It takes every other unit for volts.
_KNOWN_TO_MNE = {"uV": 1.0, "µV": 1.0, "\x83\xcaV": 1.0, "mV": 1e3}


def is_edf(probe: Probe) -> bool:
    return probe.head.startswith(b"\xffBIOSEMI") or bool(_EDF.match(probe.head))


def _recognises(probe: Probe) -> bool:
    return is_edf(probe) and bool(read_header(probe.source).labels)


def _open(source: Source, folder: Path, notes: list[str]) -> Any:
    """Return the EEG and trigger channels as a Raw. Others would impose their rate and filter."""
    import mne

    header = read_header(source)
    notes += header.notes
    is_eeg = channels.eeg_among(header.labels)
    is_kept = is_eeg | [channels.is_trigger(label) for label in header.labels]
    if others := list(compress(header.labels, ~is_kept)):
        notes.append(channels.left_out_note(others))

    reader = mne.io.read_raw_bdf if header.is_bdf else mne.io.read_raw_edf
    load = partial(reader, _lay_standard(source, header, folder), preload=True)
    try:
        raw = load(exclude=others)
    except Exception as error:
        if not isinstance(error.__cause__, UnicodeDecodeError):
            raise
        load = partial(load, encoding="latin1")
        raw = load(exclude=others)
        notes.append(
            "The annotations are not in UTF-8, as the standard requires. They are read as "
            "Latin-1, so letters of other alphabets may look wrong."
        )

    # For each row of `raw`, its channel's index in the header.
    indices = np.flatnonzero(is_kept).tolist()
    eeg_rows = {row: index for row, index in enumerate(indices) if is_eeg[index]}
    _correct_units(raw, {row: header.units[index] for row, index in eeg_rows.items()}, notes)
    low, high = channels.stated_filter(header.filters[int(is_eeg.argmax())])
    with raw.info._unlock():  # MNE takes the filter from excluded channels too
        raw.info["highpass"] = low
        raw.info["lowpass"] = high or raw.info["sfreq"] / 2
    fastest = max(header.rates[index] for index in indices)
    if slower := [header.labels[i] for i in eeg_rows.values() if header.rates[i] < fastest]:
        notes.append(f"Resampled to {fastest:g} Hz from a lower rate: {', '.join(slower)}.")
    for row, index in enumerate(indices):
        if row not in eeg_rows:
            _restore_trigger(raw, row, header, index, load)
    return raw


def _lay_standard(source: Source, header: EdfHeader, folder: Path) -> Path:
    """Put the file into `folder`, with a header in which MNE finds the same labels and units."""
    path = folder / ("x.bdf" if header.is_bdf else "x.edf")
    if b"\0" not in source.head(len(header.standard_bytes)):
        return lay(source, path)
    with source.open() as original, path.open("xb") as copy:
        copy.write(header.standard_bytes)
        original.seek(len(header.standard_bytes))
        shutil.copyfileobj(original, copy)
    return path


def _correct_units(raw: Any, units: dict[int, str], notes: list[str]) -> None:
    """Rescale the rows whose unit MNE takes for volts, and retype those that are no voltage."""
    names = [raw.ch_names[row] for row in units]
    factors = channels.eeg_factors(names, list(units.values()), notes)
    for (row, unit), name, factor in zip(units.items(), names, factors, strict=True):
        assumed = _KNOWN_TO_MNE.get(unit, 1e6)
        if factor is None:
            raw.set_channel_types({name: "misc"}, on_unit_change="ignore")
        elif factor != assumed:
            raw[row, :] = raw.get_data([row]) * (factor / assumed)


def _restore_trigger(
    raw: Any, row: int, header: EdfHeader, index: int, load: Callable[..., Any]
) -> None:
    """Put a trigger channel's codes into its row, as they are in the file.

    MNE rounds them down, drops their sign, or resamples them like a signal.
    """
    label = header.labels[index]
    if (header.is_bdf and label == "Status") or header.labels.count(label) > 1:
        return
    values = load(include=[label], stim_channel=None).get_data()[0]
    codes = values * 1e6 / _KNOWN_TO_MNE.get(header.units[index], 1e6)
    raw[row, :] = codes[np.arange(raw.n_times) * len(codes) // raw.n_times]


FORMAT = Format(
    name="edf",
    title="EDF, BDF",
    suffixes=(".edf", ".bdf"),
    recognises=_recognises,
    read=through_mne(_open),
    uploads=True,
)
