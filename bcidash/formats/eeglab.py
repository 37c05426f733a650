"""EEGLAB: a new header is written from the fields that were checked, for MNE to read."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from bcidash.formats import limits
from bcidash.formats.companions import companion, lay
from bcidash.formats.format import Format
from bcidash.formats.mat import MatFile, rows, strings
from bcidash.formats.mne_files import through_mne
from bcidash.formats.probe import Probe
from bcidash.formats.source import Source

#: The fields of each table that MNE needs. None of them can name a file.
_TABLES = {
    "chanlocs": ("labels", "type", "X", "Y", "Z"),
    "event": ("type", "latency", "duration", "epoch"),
    "epoch": ("event", "eventtype", "eventlatency"),
}
_NEEDED = ("nbchan", "pnts", "trials", "srate", "xmin", "xmax", "data", "chaninfo", *_TABLES)
_FIDUCIAL_FIELDS = ("labels", "description", "type", "X", "Y", "Z")


def _recognises(probe: Probe) -> bool:
    """Whether a MAT file has EEGLAB's fields, in a structure `EEG` or as variables."""
    file = probe.mat
    if file is None:
        return False
    return "EEG" in file.fields("EEG") or {"nbchan", "data"} <= (file.fields("EEG") or set(file))


def _open(source: Source, folder: Path, notes: list[str]) -> Any:
    """Open a Raw or Epochs from a header that is written into the scratch folder."""
    import mne
    import scipy.io

    file = MatFile(source)
    if file.fields("EEG"):
        eeg = file["EEG"]
    else:
        eeg = {name: file[name] for name in _NEEDED if name in file}
    if not isinstance(eeg, dict):
        raise source.error("it holds several EEG structures", "Save each in a file of its own")
    if "EEG" in eeg:
        raise source.error("its EEG structure holds another one", "Save it again with EEGLAB")
    n_channels, n_times, n_trials = (int(eeg.get(key, 1)) for key in ("nbchan", "pnts", "trials"))
    limits.check_signal(source, n_channels, n_times * n_trials)

    header = {key: float(eeg[key]) for key in ("srate", "xmin", "xmax") if key in eeg}
    header |= {"nbchan": n_channels, "pnts": n_times, "trials": n_trials}
    data = _signal(source, eeg["data"], (n_channels, n_times, n_trials), folder)
    tables = {name: _struct_array(eeg.get(name), fields) for name, fields in _TABLES.items()}
    chaninfo = eeg.get("chaninfo")
    if isinstance(chaninfo, dict) and rows(chaninfo.get("nodatchans")):
        fiducials = _struct_array(chaninfo["nodatchans"], _FIDUCIAL_FIELDS)
        tables["chaninfo"] = {"nodatchans": fiducials}
    path = folder / "x.set"
    scipy.io.savemat(path, {**header, **tables, "data": data}, appendmat=False)

    if n_trials == 1:
        return mne.io.read_raw_eeglab(path)
    names = _names_at_zero(rows(eeg.get("epoch")))
    if len(names) != n_trials:
        return mne.io.read_epochs_eeglab(path)
    codes = {name: code for code, name in enumerate(sorted(set(names)), 1)}
    events = np.array([[i, 0, codes[name]] for i, name in enumerate(names)])
    return mne.io.read_epochs_eeglab(path, events, codes)


def _signal(source: Source, data: Any, shape: tuple[int, int, int], folder: Path) -> Any:
    """Return the new header's `data`: the numbers themselves, or the name of the laid file."""
    if isinstance(data, str):
        signal = companion(source, data, ".fdt")
        n_values = signal.size / 4
        data = lay(signal, folder / "x.fdt").name
    else:
        signal = source
        data = np.asarray(data)
        if data.dtype.kind not in "fiu":
            cause = "its data is neither numbers nor the name of one file"
            raise source.error(cause, "Save it again with EEGLAB")
        n_values = data.size
    if n_values != math.prod(shape):
        expected = " × ".join(map(str, shape))
        raise signal.error(f"its length does not fit its header's {expected} values")
    return data


def _struct_array(table: Any, fields: tuple[str, ...]) -> Any:
    """Return these fields of a table, in the form that SciPy saves as a struct array."""
    elements = rows(table)
    present = [field for field in fields if elements and field in elements[0]]
    if not present:
        return np.empty(0)
    array = np.empty(len(elements), [(field, object) for field in present])
    for i, row in enumerate(elements):
        for field in present:
            value = [] if row.get(field) is None else row[field]
            array[field][i] = np.array(value, object) if isinstance(value, list) else value
    return array


def _names_at_zero(epochs: list[dict[str, Any]]) -> list[str]:
    """Return the event that each epoch is locked to. MNE would name it after all its events."""
    names = []
    for epoch in epochs:
        if "eventlatency" in epoch and np.size(epoch.get("eventtype", [])):
            nearest = np.abs(np.ravel(epoch["eventlatency"]).astype(float)).argmin()
            names.append(strings(epoch["eventtype"])[nearest].removesuffix(".0"))
    return names


FORMAT = Format(
    name="eeglab",
    title="EEGLAB",
    suffixes=(".set",),
    recognises=_recognises,
    read=through_mne(_open),
    uploads=True,
    companion_suffixes=(".fdt",),
)
