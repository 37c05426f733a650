"""BrainVision: its two text files checked and written again plainly, for MNE to read."""

import re
import warnings
from pathlib import Path
from typing import Any

from bcidash._electrodes import electrode
from bcidash.datasets.formats import limits, text
from bcidash.datasets.formats.companions import companion, lay
from bcidash.datasets.formats.source import Source

_BYTES = {"INT_16": 2, "UINT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}
#: Settings that MNE does not look at, and the only value for which it reads right.
_ASSUMED = {"UseBigEndianOrder": "NO", "DataType": "TIMEDOMAIN"}
_MARKER_BYTES = 64 * limits.EVENTS
_SETTING = re.compile(r"(\w+)\s*[=:]\s*(.*)")


def _lines(source: Source, limit: int) -> list[str]:
    """Without comments or stray spaces: MNE passes over an indented marker without a word."""
    if source.size > limit:
        raise source.error(f"it is over the limit of {limits.size_text(limit)}")
    content = source.head(limit)
    try:
        decoded = content.decode(text.encoding(source))
    except UnicodeDecodeError:
        decoded = content.decode("cp1252", "replace")
    decoded = decoded.replace("Âµ", "µ").replace("μV", "µV").replace("\xa0", " ")
    settings, *comment = re.split(
        r"(?m)^[ \t]*\[Comment\]", re.sub("\r\n?", "\n", decoded), maxsplit=1
    )
    lines = [line.strip(" \t\ufeff\x1a") for line in settings.split("\n")]
    lines = [line for line in lines if line and line[0] not in ";#"]
    lines = [
        f"{found[1]}={found[2]}" if (found := _SETTING.fullmatch(line)) else line for line in lines
    ]
    return lines + [f"[Comment]{rest}" for rest in comment]


def _write(path: Path, lines: list[str], **settings: str) -> None:
    """In UTF-8, with `settings` first in [Common Infos] and nowhere else."""
    settings["Codepage"] = "UTF-8"
    replaced, out = {key.lower() for key in settings}, []
    for line in lines:
        if line.partition("=")[0].lower() not in replaced:
            out.append(line)
        if line.lower() == "[common infos]":
            out += [f"{key}={value}" for key, value in settings.items()]
    path.write_bytes("\n".join([*out, ""]).encode())


def _markers(source: Source) -> list[str]:
    lines = _lines(source, _MARKER_BYTES)
    start = next((i for i, line in enumerate(lines) if line.lower() == "[marker infos]"), None)
    if start is None:
        raise source.error("it has no [Marker Infos]", "Copy or export it again")
    markers: list[str] = []
    for line in lines[start + 1 :]:
        if line.startswith("["):
            break
        fields = [field.strip() for field in line.partition("=")[2].split(",")]
        if not re.match(r"(?i)Mk\d+=", line) or len(fields) < 4 or not fields[2].isdecimal():
            cause = f"its line {line[:40]!r} is not a marker"
            raise source.error(cause, "Write it as Mk1=type,description,sample,length,channel")
        markers.append(f"Mk{len(markers) + 1}={','.join(fields[:5])}")
    # MNE drops a first marker that opens a segment, wherever it lies.
    return ["Mk0=New Segment,,1,1,0", *markers]


def read(source: Source, folder: Path) -> Any:
    import mne

    lines = _lines(source, limits.HEADER_TEXT_BYTES)

    def value(key: str) -> str:
        pairs = (line.partition("=") for line in lines)
        return next((rest for name, _, rest in pairs if name.lower() == key.lower()), "")

    def named(key: str, suffix: str) -> Source:
        return companion(source, value(key).replace("$b", source.location.stem), suffix)

    for key, assumed in _ASSUMED.items():
        if value(key).upper() not in ("", assumed):
            cause = f"its {key} is {value(key)}, which MNE would misread"
            raise source.error(cause, f"Export it with {key}={assumed}")
    signal, n_channels = named("DataFile", ".eeg"), int(value("NumberOfChannels"))
    width = _BYTES.get(value("BinaryFormat")) if value("DataFormat") != "ASCII" else None
    limits.check_signal(source, n_channels, signal.size // ((width or 2) * max(n_channels, 1)))
    listed = {line.partition("=")[0].lower() for line in lines if re.match(r"(?i)Ch\d+=", line)}
    if len(listed) != n_channels:
        cause = f"it lists {len(listed)} channels, but its NumberOfChannels is {n_channels}"
        raise source.error(cause, "Mend the header, or export it again")
    if width:
        n_samples, spare = divmod(signal.size, width * n_channels)
        if spare or int(value("DataPoints") or n_samples) != n_samples:
            cause = (
                f"its length does not fit its header, {source.name}, so it is cut short or altered"
            )
            raise signal.error(cause)
    lay(signal, folder / "x.eeg")
    markers = _markers(named("MarkerFile", ".vmrk")) if value("MarkerFile") else []
    title = "Brain Vision Data Exchange Marker File, Version 1.0"
    _write(folder / "x.vmrk", [title, "[Common Infos]", "[Marker Infos]", *markers])
    _write(folder / "x.vhdr", lines, DataFile="x.eeg", MarkerFile="x.vmrk")
    with warnings.catch_warnings(record=True, action="always") as caught:
        raw = mne.io.read_raw_brainvision(folder / "x.vhdr")
    if any(str(warning.message).startswith("Omitted") for warning in caught or ()):
        raise signal.error("markers lie past its end, so its length is cut short")
    # MNE takes a channel for no EEG if its coordinates are 0, which only means "unknown".
    in_volts = re.findall(
        r"(?im)^Ch\d+=([^,]*),[^,]*,[^,\n]*(?:,(?:[µumn]?V)?(?:,.*)?)?$", "\n".join(lines)
    )
    electrodes = [name for name in raw.ch_names if name in in_volts and electrode(name)]
    return raw.set_channel_types(dict.fromkeys(electrodes, "eeg"), on_unit_change="ignore")
