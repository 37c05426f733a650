"""EDF, BDF, FIF, BrainVision and EEGLAB files, checked here and read by MNE.

MNE follows a header to any file that it names, allocates what the header asks for, and reads on
where the length is wrong. So each file is checked first, and then laid in a scratch folder, under
the suffix that MNE wants, beside just the companions that were found for it.
"""

import math
import re
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bcidash._electrodes import electrode
from bcidash._errors import DataError
from bcidash.datasets.formats import brainvision, edf, fif, limits
from bcidash.datasets.formats.companions import companion, lay
from bcidash.datasets.formats.mat import MatFile, strings
from bcidash.datasets.formats.source import Source

#: By the suffix of a companion, that of its header.
HEADERS = {".eeg": ".vhdr", ".dat": ".vhdr", ".seg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
#: The warnings of MNE that say something about the recording.
_WORTH_A_NOTE = re.compile("outside (the )?data range|not unique|[Ss]caling factor")


def is_eeglab(file: MatFile | None) -> bool:
    return file is not None and ("EEG" in file or ("nbchan" in file and "data" in file))


def _fif(source: Source, folder: Path) -> Any:
    import mne

    first = part = fif.outline(source)
    path, last = lay(source, folder / source.name), source
    if not source.name.endswith(".fif.gz" if fif.is_gzip(source) else ".fif"):
        path = path.rename(folder / ("x.fif.gz" if fif.is_gzip(source) else "x.fif"))
    while part.next_name is not None:
        last = companion(last, part.next_name)
        if (folder / part.next_name).exists():
            raise source.error("its parts name each other in a circle")
        lay(last, folder / part.next_name)
        part = fif.outline(last)
    if first.holds == "raw":
        return mne.io.read_raw_fif(path, allow_maxshield="yes")
    return mne.read_epochs(path, proj=False, preload=False)


def _eeglab(source: Source, folder: Path) -> Any:
    import mne

    file = MatFile(source)
    every = {name: file[name] for name in file.shapes if name}  # which checks each
    eeg = every.get("EEG", every)
    n_channels, n_times, n_trials = (int(eeg.get(key, 1)) for key in ("nbchan", "pnts", "trials"))
    limits.check_signal(source, n_channels, n_times * n_trials)
    if "EEG" in eeg:
        raise source.error("its EEG structure holds another", "Save it again with EEGLAB")
    if isinstance(eeg["data"], str):
        signal = companion(source, eeg["data"], ".fdt")
        n_values = signal.size / 4
        lay(signal, folder / eeg["data"])
    else:
        signal, n_values = source, np.size(eeg["data"])
    if n_values != math.prod((n_channels, n_times, n_trials)):
        cause = f"its length does not fit its header's {n_channels} × {n_times} × {n_trials} values"
        raise signal.error(cause)
    names = _names_at_zero(eeg.get("epoch", [])) if n_trials > 1 else []
    del every, eeg
    path = lay(source, folder / "header.set")
    if n_trials == 1:
        return mne.io.read_raw_eeglab(path)
    if len(names) != n_trials:
        return mne.io.read_epochs_eeglab(path)
    codes = {name: code for code, name in enumerate(sorted(set(names)), 1)}
    events = np.array([[i, 0, codes[name]] for i, name in enumerate(names)])
    return mne.io.read_epochs_eeglab(path, events, codes)


def _names_at_zero(epochs: Any) -> list[str]:
    """The event that each epoch is locked to. MNE would name it after all of its events."""
    if isinstance(epochs, dict):  # as MAT 7.3 gives it, field by field
        epochs = [dict(zip(epochs, row, strict=True)) for row in zip(*epochs.values(), strict=True)]
    names = []
    for epoch in epochs:
        if "eventlatency" in epoch and np.size(epoch.get("eventtype", [])):
            nearest = np.abs(np.ravel(epoch["eventlatency"]).astype(float)).argmin()
            names.append(strings(epoch["eventtype"])[nearest].removesuffix(".0"))
    return names


_READERS: dict[str, Callable[[Source, Path], Any]] = {
    "fif": _fif,
    "brainvision": brainvision.read,
    "mat": _eeglab,
}


def load(source: Source, kind: str, notes: list[str]) -> Any:
    """The file as an MNE Raw or Epochs in memory. `kind` is its `Source.format`."""
    import mne

    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        warnings.catch_warnings(record=True, action="always") as caught,
        mne.use_log_level("warning"),
    ):
        try:
            read = partial(edf.read, notes=notes) if kind == "edf" else _READERS[kind]
            inst = read(source, Path(folder))
            n_trials = len(inst.events) if isinstance(inst, mne.BaseEpochs) else 1
            n_times = inst.n_times if isinstance(inst, mne.io.BaseRaw) else len(inst.times)
            limits.check_signal(source, len(inst.ch_names), n_trials * int(n_times))
            inst.load_data()
        except (DataError, MemoryError):
            raise
        except Exception as error:  # MNE has no error type of its own for bad content
            reason = str(error).replace(folder, "").strip().partition("\n")[0][:160].rstrip(".")
            cause = f"MNE cannot read it ({reason or type(error).__name__}), so it may be damaged"
            raise source.error(cause, "Copy or export it again") from error
    kinds = zip(inst.ch_names, inst.get_channel_types(), strict=True)
    if lost := [name for name, kind in kinds if kind != "eeg" and electrode(name)]:
        notes.append(f"Left out, because the file does not give them as EEG: {', '.join(lost)}.")
    said = {str(warning.message).partition("\n")[0] for warning in caught or ()}
    notes += [
        f"MNE's reader says: {words}" for words in sorted(said) if _WORTH_A_NOTE.search(words)
    ]
    return inst
