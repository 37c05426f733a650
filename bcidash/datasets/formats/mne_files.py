"""EDF, BDF, FIF, BrainVision and EEGLAB files, checked here and read by MNE.

MNE follows a header to any file that it names, allocates what the header asks for, and reads on
where the length is wrong. So each file is checked first, and then laid in a scratch folder, under
the suffix that MNE wants, beside just the companions that were found for it.
"""

import math
import re
import shutil
import tempfile
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from bcidash._errors import DataError
from bcidash.datasets import channels
from bcidash.datasets.formats import edf, fif, limits
from bcidash.datasets.formats.mat import MatFile, strings
from bcidash.datasets.formats.source import Source

#: By the suffix of a companion, that of its header.
HEADERS = {".eeg": ".vhdr", ".dat": ".vhdr", ".seg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
_BRAINVISION_BYTES = {"INT_16": 2, "UINT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}
#: The warnings of MNE that say something about the recording.
_WORTH_A_NOTE = re.compile("outside (the )?data range|not unique|[Ss]caling factor")
#: In µV.
_KNOWN_TO_MNE = {"uV": 1.0, "µV": 1.0, "\x83\xcaV": 1.0, "mV": 1e3}
_BESIDE = "Put that file beside it, and name it without a folder"


def is_eeglab(file: MatFile | None) -> bool:
    return file is not None and ("EEG" in file or ("nbchan" in file and "data" in file))


def _lay(source: Source, path: Path) -> Path:
    if source.member is None:
        with suppress(OSError):  # Windows may refuse links
            path.symlink_to(source.path)
            return path
    with source.open() as packed, path.open("xb") as plain:
        shutil.copyfileobj(packed, plain)
    return path


def _companion(header: Source, name: str, suffix: str = "") -> Source:
    """The file that a header names; or, if they were renamed together, its own with `suffix`."""
    if re.search(r"[/\\:]", name.removeprefix("./")) or not name.strip("."):
        raise header.error(f"it names {name!r}, which is outside its own folder", _BESIDE)
    names = [name.removeprefix("./"), *([header.location.stem + suffix] if suffix else [])]
    found = header.beside(*map(re.escape, names))
    if found is None:
        raise header.error(f"its companion {name} is missing", _BESIDE)
    limits.check_file(found, found.size)
    return found


def _edf(source: Source, folder: Path) -> Any:
    import mne

    is_bdf = source.head(1) == b"\xff"
    read, path = (mne.io.read_raw_edf, "x.edf") if not is_bdf else (mne.io.read_raw_bdf, "x.bdf")
    try:
        return read(_lay(source, folder / path), preload=True)
    except Exception as error:
        if "latin" not in str(error):  # MNE's advice for annotations that are not UTF-8
            raise
        return read(folder / path, preload=True, encoding="latin1")


def _mend_units(raw: Any, units: list[str], notes: list[str]) -> None:
    """MNE takes every unit of an EDF file that it does not know for volts."""
    rows = [i for i, kind in enumerate(raw.get_channel_types()) if kind == "eeg"]
    rows = [i for i in rows if channels.is_eeg(raw.ch_names[i])]
    if not any(channels.microvolts("", units[i], []) for i in rows):
        units = [""] * len(units)
    for i in rows:
        name, taken = raw.ch_names[i], _KNOWN_TO_MNE.get(units[i], 1e6)
        meant = channels.microvolts(name, units[i], notes)
        if meant is None:
            raw.set_channel_types({name: "misc"}, on_unit_change="ignore")
        elif meant != taken:
            raw[i, :] = raw.get_data([i]) * (meant / taken)


def _fif(source: Source, folder: Path) -> Any:
    import mne

    first = part = fif.outline(source)
    path, last = _lay(source, folder / source.name), source
    if not source.name.endswith(".fif.gz" if fif.is_gzip(source) else ".fif"):
        path = path.rename(folder / ("x.fif.gz" if fif.is_gzip(source) else "x.fif"))
    while part.next_name is not None:
        last = _companion(last, part.next_name)
        if (folder / part.next_name).exists():
            raise source.error("its parts name each other in a circle")
        _lay(last, folder / part.next_name)
        part = fif.outline(last)
    if first.holds == "raw":
        return mne.io.read_raw_fif(path, allow_maxshield="yes")
    return mne.read_epochs(path, proj=False, preload=False)


def _brainvision(source: Source, folder: Path) -> Any:
    import mne

    if source.size > limits.HEADER_TEXT_BYTES:
        raise source.error(f"it is over the limit of {limits.size_text(limits.HEADER_TEXT_BYTES)}")
    header = source.head(limits.HEADER_TEXT_BYTES)

    def line(key: str) -> re.Pattern[bytes]:
        return re.compile(rb"(?im)^[ \t]*%b[ \t]*[=:]([^\r\n]*)" % key.encode())

    def value(key: str) -> str:
        found = line(key).search(header)
        text = found[1].strip() if found else b""
        return (
            text.decode(errors="ignore")
            if b"UTF-8" in header.upper()
            else text.decode("cp1252", "ignore")
        )

    def named(key: str, suffix: str) -> Source:
        return _companion(source, value(key).replace("$b", source.location.stem), suffix)

    signal, n_channels = named("DataFile", ".eeg"), int(value("NumberOfChannels"))
    width = (
        _BRAINVISION_BYTES.get(value("BinaryFormat")) if value("DataFormat") != "ASCII" else None
    )
    limits.check_signal(source, n_channels, signal.size // ((width or 2) * max(n_channels, 1)))
    if width:
        n_samples, spare = divmod(signal.size, width * n_channels)
        if spare or int(value("DataPoints") or n_samples) != n_samples:
            cause = (
                f"its length does not fit its header, {source.name}, so it is cut short or altered"
            )
            raise signal.error(cause)
    _lay(signal, folder / "x.eeg")
    if value("MarkerFile"):
        _lay(named("MarkerFile", ".vmrk"), folder / "x.vmrk")
    else:
        (folder / "x.vmrk").write_text("[Marker Infos]\n")
    header = line("MarkerFile").sub(b"", header.replace(b"\r\n", b"\n").replace(b"\r", b"\n"))
    header = line("DataFile").sub(b"DataFile=x.eeg\nMarkerFile=x.vmrk", header)
    (folder / "x.vhdr").write_bytes(header)
    with warnings.catch_warnings(record=True, action="always") as caught:
        raw = mne.io.read_raw_brainvision(folder / "x.vhdr")
    if any(str(warning.message).startswith("Omitted") for warning in caught or ()):
        raise signal.error("markers lie past its end, so its length is cut short")
    return raw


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
        signal = _companion(source, eeg["data"], ".fdt")
        n_values = signal.size / 4
        _lay(signal, folder / eeg["data"])
    else:
        signal, n_values = source, np.size(eeg["data"])
    if n_values != math.prod((n_channels, n_times, n_trials)):
        cause = f"its length does not fit its header's {n_channels} × {n_times} × {n_trials} values"
        raise signal.error(cause)
    names = _names_at_zero(eeg.get("epoch", [])) if n_trials > 1 else []
    del every, eeg
    path = _lay(source, folder / "header.set")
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
    "edf": _edf,
    "fif": _fif,
    "brainvision": _brainvision,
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
            units = edf.read_header(source).units if kind == "edf" else None
            inst = _READERS[kind](source, Path(folder))
            n_trials = len(inst.events) if isinstance(inst, mne.BaseEpochs) else 1
            n_times = inst.n_times if isinstance(inst, mne.io.BaseRaw) else len(inst.times)
            limits.check_signal(source, len(inst.ch_names), n_trials * int(n_times))
            inst.load_data()
            if units:
                _mend_units(inst, units, notes)
        except (DataError, MemoryError):
            raise
        except Exception as error:  # MNE has no error type of its own for bad content
            reason = str(error).replace(folder, "").strip().partition("\n")[0][:160].rstrip(".")
            cause = f"MNE cannot read it ({reason or type(error).__name__}), so it may be damaged"
            raise source.error(cause, "Copy or export it again") from error
    said = {str(warning.message).partition("\n")[0] for warning in caught or ()}
    notes += [
        f"MNE's reader says: {words}" for words in sorted(said) if _WORTH_A_NOTE.search(words)
    ]
    return inst
