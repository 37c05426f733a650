"""FieldTrip's raw data in a MAT file: a structure with `label`, `trial` and `time`.

MNE's reader needs to be told the variable's name and whether it holds one trial or several.
"""

from typing import Any

import numpy as np

from bcidash.formats import limits, mat
from bcidash.formats.content import marker_name
from bcidash.formats.format import Format
from bcidash.formats.options import ReadOptions
from bcidash.formats.probe import Probe
from bcidash.formats.source import Source

_FIELDS = {"label", "trial", "time"}


def _variables(probe: Probe) -> list[str]:
    file = probe.mat
    return [] if file is None else [name for name in file if file.fields(name) >= _FIELDS]


def _recognises(probe: Probe) -> bool:
    return bool(_variables(probe))


def _read(probe: Probe, options: ReadOptions, notes: list[str]) -> Any:
    """Return one trial as a Raw, and several as Epochs."""
    import mne

    assert probe.mat is not None
    source = probe.source
    variables = _variables(probe)
    structure = probe.mat[variables[0]]
    if len(variables) > 1 or not isinstance(structure, dict):
        raise source.error("it holds several FieldTrip structures", "Save each in its own file")
    names = mat.strings(structure["label"])
    if len(set(names)) < len(names):
        raise source.error("its channel names are not unique", "Give each channel its own label")
    times, signal = _trials(source, structure, len(names))
    sfreq = limits.check_sfreq(source, round((len(times) - 1) / (times[-1] - times[0]), 6))
    info = mne.create_info(names, sfreq, "eeg", verbose="error")
    notes.append("FieldTrip's data has no fixed unit, so µV is assumed.")
    if len(signal) == 1:
        return mne.io.RawArray(signal[0] * 1e-6, info, verbose="error")

    labels = _labels(source, structure, len(signal), notes)
    codes = {name: code for code, name in enumerate(sorted(set(labels)), 1)}
    if all(name.isdecimal() and len(name) < 10 for name in codes):
        codes = {name: int(name) for name in codes}
    events = np.array([[index, 0, codes[name]] for index, name in enumerate(labels)])
    return mne.EpochsArray(signal * 1e-6, info, events, times[0], codes, verbose="error")


def _trials(source: Source, structure: dict[str, Any], n_channels: int) -> tuple[Any, Any]:
    """Return the common times, and the signal with shape (n_trials, n_channels, n_times)."""

    def cells(field: str) -> list[np.ndarray]:
        value = structure[field]
        is_cell = isinstance(value, list) or np.asarray(value).dtype == object
        return [mat.numbers(source, one, field) for one in (value if is_cell else [value])]

    all_times = cells("time")
    trials = [np.atleast_2d(trial) for trial in cells("trial")]
    times = all_times[0] if all_times else np.empty(0)
    if times.ndim != 1 or len(times) < 2 or not times[-1] > times[0] or not trials:
        raise source.error("its FieldTrip structure has no time axis", "Save raw or epoched data")
    is_aligned = all(one.shape == times.shape and np.allclose(one, times) for one in all_times)
    if not is_aligned or {trial.shape for trial in trials} != {(n_channels, len(times))}:
        cause = "its trials do not all have the same channels and times"
        raise source.error(cause, "Cut them to one window with ft_redefinetrial")
    limits.check_signal(source, n_channels, len(trials) * len(times))
    return times, np.array(trials, float)


def _labels(
    source: Source, structure: dict[str, Any], n_trials: int, notes: list[str]
) -> list[str]:
    trialinfo = mat.numbers(source, structure.get("trialinfo", []), "trialinfo")
    if len(trialinfo) != n_trials:
        cause = "it has no trialinfo with one row for each trial"
        raise source.error(cause, "Put the class of each trial into the first column of trialinfo")
    notes.append("The class of each trial is taken from the first column of trialinfo.")
    return [marker_name(value) for value in trialinfo.reshape(n_trials, -1)[:, 0].tolist()]


FORMAT = Format(
    name="fieldtrip",
    title="FieldTrip",
    suffixes=(".mat",),
    recognises=_recognises,
    read=_read,
    uploads=True,
)
