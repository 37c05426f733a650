"""BrainVision: a new header and marker file are written from checked values, for MNE to read."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bcidash.core.electrodes import electrode
from bcidash.formats import channels, limits, text
from bcidash.formats.companions import companion, lay
from bcidash.formats.format import Format
from bcidash.formats.mne_files import through_mne
from bcidash.formats.probe import Probe
from bcidash.formats.source import Source

_VALUE_BYTES = {"INT_16": 2, "UINT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}
#: Settings that MNE does not look at, and the only value for which it reads correctly.
_ASSUMED = {"UseBigEndianOrder": "NO", "DataType": "TIMEDOMAIN"}
#: The settings that are copied into the new header, by section. None of them can name a file.
_COPIED = {
    "Common Infos": "DataFormat|DataOrientation|NumberOfChannels|SamplingInterval|DataPoints",
    "Binary Infos": "BinaryFormat",
    "ASCII Infos": "DecimalSymbol|SkipLines|SkipColumns",
    "Channel Infos": r"Ch\d+",
    "Coordinates": r"Ch\d+",
}
_COMMENT = "[Comment]"
_SETTING = re.compile(r"(\w+)\s*[=:]\s*(.*)")
_MARKER_BYTES = 64 * limits.EVENTS
#: A recorder may write its last markers just after it has stopped. If more markers than this lie
#: more seconds than this past the end, a part of the signal is missing.
_LATE_MARKERS = 2
_LATE_SECONDS = 2.0


@dataclass(frozen=True)
class _Marker:
    #: Counted from 0.
    sample: int
    #: Its type, description, position, length and channel, as in the file.
    fields: str


@dataclass(frozen=True)
class _Header:
    source: Source
    #: Each section's settings, with the names of both in lower case.
    sections: dict[str, dict[str, str]]
    #: The free text at the end, in which MNE finds the recorded filters.
    comment: str
    #: The V-Amp stores one more column than its header lists.
    is_v_amp: bool

    def value(self, key: str) -> str:
        """Return a general setting, or "" if there is none."""
        for section in ("common infos", "binary infos", "ascii infos"):
            if key.lower() in self.sections.get(section, {}):
                return self.sections[section][key.lower()]
        return ""

    def number(self, key: str, default: float | None = None) -> float:
        try:
            return float(self.value(key)) if self.value(key) or default is None else default
        except ValueError:
            cause = f"its header does not give {key} as a number"
            raise self.source.error(cause, "Correct the header, or export it again") from None

    def companion(self, key: str, suffix: str) -> Source:
        """Return the file that a setting names. "$b" stands for the header's own name."""
        name = self.value(key).replace("$b", self.source.location.stem)
        if not name:
            raise self.source.error(f"its header names no {key}", "Export it again")
        return companion(self.source, name, suffix)

    @property
    def channels(self) -> list[list[str]]:
        """The name, reference, resolution and unit of each channel, as far as they are given."""
        listed = self.sections.get("channel infos", {})
        return [value.split(",") for key, value in listed.items() if re.fullmatch(r"ch\d+", key)]


def _recognises(probe: Probe) -> bool:
    return bool(re.match(rb"brain ?vision [^\r\n]*header file", probe.head_text))


def _open(source: Source, folder: Path, notes: list[str]) -> Any:
    """Open a Raw from a header and a marker file that are written into the scratch folder."""
    import mne

    header = _read_header(source)
    signal = header.companion("DataFile", ".eeg")
    _check_header(header)
    _check_length(header, signal)
    markers = []
    if header.value("MarkerFile"):
        suffix = ".amrk" if source.name.lower().endswith(".ahdr") else ".vmrk"
        markers = _read_markers(header.companion("MarkerFile", suffix))

    lay(signal, folder / "x.eeg")
    _write(folder / "x.vmrk", _new_marker_file(markers))
    # MNE tells the V-Amp's extra column by the suffix.
    path = folder / ("x.ahdr" if header.is_v_amp else "x.vhdr")
    _write(path, _new_header(header))
    raw = mne.io.read_raw_brainvision(path)
    _check_late_markers(signal, markers, raw)

    # MNE takes a channel for no EEG if its coordinates are 0, which only means "unknown".
    in_volts = {
        fields[0]
        for fields in header.channels
        if fields[3:4] in ([], [""]) or channels.microvolts_in(fields[3])
    }
    electrodes = [name for name in raw.ch_names if name in in_volts and electrode(name)]
    return raw.set_channel_types(dict.fromkeys(electrodes, "eeg"), on_unit_change="ignore")


def _read_text(source: Source, limit: int) -> tuple[list[str], str]:
    """Return the lines of settings, without remarks and stray spaces, and the final comment."""
    if source.size > limit:
        cause = f"it is over the limit of {limits.size_text(limit)}"
        raise source.error(cause, "Check that this is the right file")
    content = source.head(limit)
    try:
        decoded = content.decode(text.encoding(source))
    except UnicodeDecodeError:
        decoded = content.decode("cp1252", "replace")
    decoded = decoded.replace("Âµ", "µ").replace("μV", "µV").replace("\xa0", " ")
    decoded = re.sub("\r\n?", "\n", decoded)
    settings, *comment = re.split(r"(?m)^[ \t]*\[Comment\]", decoded, maxsplit=1)
    lines = [line.strip(" \t\ufeff\x1a") for line in settings.split("\n")]
    return [line for line in lines if line and line[0] not in ";#"], "".join(comment)


def _read_header(source: Source) -> _Header:
    """Parse a header. Of two settings with one name, the first counts."""
    lines, comment = _read_text(source, limits.HEADER_TEXT_BYTES)
    sections: dict[str, dict[str, str]] = {}
    settings: dict[str, str] = {}
    for line in lines:
        if heading := re.match(r"\[(.*?)\]", line):
            settings = sections.setdefault(heading[1].lower(), {})
        elif setting := _SETTING.fullmatch(line):
            settings.setdefault(setting[1].lower(), setting[2])
    is_v_amp = "v-amp" in "".join(lines[:1]).lower() or source.name.lower().endswith(".ahdr")
    return _Header(source, sections, comment, is_v_amp)


def _check_header(header: _Header) -> None:
    source = header.source
    for key, assumed in _ASSUMED.items():
        if header.value(key).upper() not in ("", assumed):
            cause = f"its {key} is {header.value(key)}, which MNE would misread"
            raise source.error(cause, f"Export it with {key}={assumed}")
    n_listed = len(header.channels)
    n_stated = header.number("NumberOfChannels")
    if n_listed != n_stated or not n_listed:
        cause = f"it lists {n_listed} channels, but its NumberOfChannels is {n_stated:g}"
        raise source.error(cause, "Correct the header, or export it again")
    if not header.number("SkipLines", 0) <= limits.EVENTS:  # MNE would count up to it
        raise source.error("its SkipLines is impossibly large", "Correct the header")


def _check_length(header: _Header, signal: Source) -> None:
    """Refuse a signal whose length is over the limits or does not fit its header."""
    n_columns = len(header.channels) + header.is_v_amp
    value_bytes = _VALUE_BYTES.get(header.value("BinaryFormat"))
    if header.value("DataFormat") == "ASCII" or value_bytes is None:
        limits.check_signal(header.source, n_columns, signal.size // (2 * n_columns))
        return
    n_samples, n_spare_bytes = divmod(signal.size, value_bytes * n_columns)
    limits.check_signal(header.source, n_columns, n_samples)
    # Some exporters write 0 for "all that the file holds".
    if n_spare_bytes or header.number("DataPoints", 0) not in (0, n_samples):
        raise signal.error(
            f"its length does not fit its header, {header.source.name}, "
            "so it is cut short or was altered"
        )


def _read_markers(source: Source) -> list[_Marker]:
    """Return the markers, or refuse a faulty line, which MNE would skip without a warning."""
    lines, _ = _read_text(source, _MARKER_BYTES)
    lowered = [line.lower() for line in lines]
    if "[marker infos]" not in lowered:
        raise source.error("it has no [Marker Infos]", "Copy or export it again")
    markers = []
    for line in lines[lowered.index("[marker infos]") + 1 :]:
        if line.startswith("["):
            break
        setting = re.fullmatch(r"(?i)Mk\d+\s*[=:](.*)", line)
        fields = [field.strip() for field in setting[1].split(",")] if setting else []
        if len(fields) < 4 or not re.fullmatch(r"-?\d{1,18}", fields[2]):
            cause = f"its line {line[:40]!r} is not a marker"
            raise source.error(cause, "Write it as Mk1=type,description,sample,length,channel")
        markers.append(_Marker(int(fields[2]) - 1, _one_line(",".join(fields[:5]))))
    limits.check_events(source, len(markers))
    return markers


def _check_late_markers(signal: Source, markers: list[_Marker], raw: Any) -> None:
    """Refuse a signal that ends long before its markers do. MNE leaves out a few late ones."""
    seconds_late = [(marker.sample - raw.n_times) / raw.info["sfreq"] for marker in markers]
    n_late = sum(seconds > _LATE_SECONDS for seconds in seconds_late)
    if n_late > _LATE_MARKERS:
        raise signal.error(
            f"{n_late} markers lie up to {max(seconds_late):.0f} s past the end of its signal, "
            "so it is cut short",
            "Copy it again, or delete those markers if the signal was shortened on purpose",
        )


def _new_header(header: _Header) -> list[str]:
    """Return a header that names the files in the scratch folder, and cannot name any other."""
    lines = ["Brain Vision Data Exchange Header File Version 1.0"]
    for section, copied in _COPIED.items():
        settings = header.sections.get(section.lower())
        if not settings:
            continue
        lines.append(f"[{section}]")
        if section == "Common Infos":
            lines += ["Codepage=UTF-8", "DataFile=x.eeg", "MarkerFile=x.vmrk"]
        for key, value in settings.items():
            if re.fullmatch(copied, key, re.IGNORECASE):
                lines.append(f"{key}={_one_line(value)}")
    # MNE reads the recorded filters from the comment, and no setting.
    return [*lines, _COMMENT + header.comment.replace(_COMMENT, "")]


def _new_marker_file(markers: list[_Marker]) -> list[str]:
    return [
        "Brain Vision Data Exchange Marker File, Version 1.0",
        "[Common Infos]",
        "Codepage=UTF-8",
        "[Marker Infos]",
        # MNE drops a first marker that opens a segment, wherever it lies.
        "Mk0=New Segment,,1,1,0",
        *(f"Mk{number}={marker.fields}" for number, marker in enumerate(markers, 1)),
    ]


def _one_line(value: str) -> str:
    """Return `value` without any character that a parser could take for the end of a line."""
    return "".join(character for character in value if character.isprintable())


def _write(path: Path, lines: list[str]) -> None:
    path.write_bytes("\n".join([*lines, ""]).encode())


FORMAT = Format(
    name="brainvision",
    title="BrainVision",
    suffixes=(".vhdr", ".ahdr"),
    recognises=_recognises,
    read=through_mne(_open),
    uploads=True,
    companion_suffixes=(".eeg", ".dat", ".seg", ".vmrk", ".amrk"),
)
