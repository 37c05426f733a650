"""XDF, in which LabRecorder saves the streams of the Lab Streaming Layer. pyxdf parses it."""

import gzip
import io
import logging
import re
import warnings
import zlib
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from bcidash.core.electrodes import electrode
from bcidash.core.errors import some
from bcidash.formats import channels, limits, timestamps
from bcidash.formats.content import Content, Event, events_within, marker_name, named
from bcidash.formats.format import Format
from bcidash.formats.options import ReadOptions, name_channels
from bcidash.formats.probe import Probe
from bcidash.formats.source import Source
from bcidash.formats.xdf_chunks import MAGIC, CheckedChunks, check_chunks

_GZIP = b"\x1f\x8b"
_GZIP_SUFFIXES = (".xdfz", ".xdf.gz")
_MARKER_TYPE = re.compile(r"(?i).*(marker|event|trig|stim)")
_OTHER_TYPE = re.compile(
    r"(?i).*(audio|video|gaze|eye|mocap|motion|acc|gyro|aux|fft|power|quality|impedance|nirs|ppg"
    r"|gsr|e[omck]g)"
)


@dataclass(frozen=True)
class _Stream:
    name: str
    kind: str
    #: The rate that the stream declares. It is 0 for an irregular stream.
    rate: float
    times: np.ndarray
    #: An array of shape (n_samples, n_channels), or a list of lists of texts.
    values: Any
    #: The label, unit and type of each channel, as far as they are given.
    described: list[dict[str, str]]

    @property
    def is_text(self) -> bool:
        return isinstance(self.values, list)

    @property
    def holds_markers(self) -> bool:
        if self.is_text or _MARKER_TYPE.match(self.kind):
            return True
        return not self.rate and self.values.shape[1] == 1 and not _OTHER_TYPE.match(self.kind)

    def field(self, channel: int, key: str) -> str:
        return self.described[channel].get(key, "") if channel < len(self.described) else ""


def _recognises(probe: Probe) -> bool:
    is_packed = probe.head.startswith(_GZIP) and probe.has_suffix(*_GZIP_SUFFIXES)
    return is_packed or probe.head.startswith(MAGIC)


def _read(probe: Probe, options: ReadOptions, notes: list[str]) -> Content:
    source = probe.source
    checked = check_chunks(source, _file_content(probe))
    streams = _load_streams(source, checked)
    eeg = _choose_eeg(source, streams, checked, notes)
    limits.check_signal(source, eeg.values.shape[1], len(eeg.times))

    pauses = timestamps.find_pauses(eeg.times)
    measured = timestamps.measure_rate(eeg.times, pauses)
    sfreq = limits.check_sfreq(source, options.sfreq or _rate(eeg, measured, notes))
    content = _signal(source, eeg, sfreq, notes)
    timestamps.check_rate(content, measured, "that was given" if options.sfreq else "of the stream")
    timestamps.mark_pauses(content, pauses)
    if checked.n_damaged:
        content.warn("Parts of the XDF file are damaged. They are left out, with any markers.")
    if checked.is_cut_short:
        notes.append("The XDF file is cut short or damaged. It is read as far as it is intact.")

    pace = measured if timestamps.is_possible(measured) else sfreq
    events: list[Event] = []
    for times, names in _markers(streams, notes):
        samples = timestamps.samples_at(times, eeg.times, pauses, pace)
        events += map(named, samples.tolist(), names)
    limits.check_events(source, len(events))
    content.events += events_within(events, len(eeg.times), notes)
    if options.ch_names:
        name_channels(source, content, options.ch_names, notes)
    return content


def _file_content(probe: Probe) -> bytes:
    with probe.source.open() as file:
        if not probe.head.startswith(_GZIP):
            return file.read()
        try:
            data = gzip.GzipFile(fileobj=file).read(limits.UNPACKED_BYTES + 1)
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise probe.source.error("the compressed XDF file is cut short or damaged") from error
    limits.check_unpacked(probe.source, len(data))
    return data


def _load_streams(source: Source, checked: CheckedChunks) -> list[_Stream]:
    """Return the streams that have samples, with their times on the recorder's clock."""
    import pyxdf

    logger = logging.getLogger("pyxdf")
    if not logger.handlers:  # or Python would print pyxdf's remarks
        logger.addHandler(logging.NullHandler())
    file = io.BytesIO(b"".join(checked.pieces))
    checked.pieces.clear()
    try:
        with warnings.catch_warnings(action="ignore"):
            loaded, _ = pyxdf.load_xdf(file, dejitter_timestamps=False)
        streams = [_stream_of(stream) for stream in loaded if len(stream["time_stamps"])]
    except MemoryError:
        raise
    except Exception as error:  # pyxdf has no error type of its own for bad content
        raise source.error("the description of a stream in the XDF file is damaged") from error
    if not all((np.abs(stream.times) < 1e15).all() for stream in streams):
        raise source.error("the time stamps in the XDF file are damaged")
    return streams


def _stream_of(stream: dict[str, Any]) -> _Stream:
    info = stream["info"]
    listed = _first(_first(info, "desc"), "channels")
    described = [
        {key: _text(channel, key) for key in ("label", "name", "unit", "type")}
        for channel in (listed.get("channel", []) if isinstance(listed, dict) else [])
    ]
    return _Stream(
        name=_text(info, "name"),
        kind=_text(info, "type"),
        rate=float(_text(info, "nominal_srate")),
        times=stream["time_stamps"],
        values=stream["time_series"],
        described=described,
    )


def _first(element: Any, key: str) -> Any:
    """Return the first child of an XML element, which pyxdf gives as a dictionary of lists."""
    children = element.get(key) if isinstance(element, dict) else None
    return children[0] if children else None


def _text(element: Any, key: str) -> str:
    child = _first(element, key)
    return child.strip() if isinstance(child, str) else ""


def _choose_eeg(
    source: Source, streams: list[_Stream], checked: CheckedChunks, notes: list[str]
) -> _Stream:
    """Return the largest stream of type EEG; or if there is none, the largest that may be EEG."""
    signals = [one for one in streams if not one.holds_markers and one.values.size]
    candidates = [one for one in signals if one.kind.upper() in ("EEG", "EXG")]
    candidates = candidates or [
        one for one in signals if not _OTHER_TYPE.match(one.kind) and one.rate >= limits.SFREQ[0]
    ]
    if not candidates:
        if checked.is_cut_short or checked.n_damaged:
            raise source.error("the XDF file is cut short or damaged before its first EEG sample")
        found = some([f"{one.name} of type {one.kind or 'unknown'}" for one in streams], 6)
        cause = f"it has no EEG stream with samples (it has {found or 'no samples at all'})"
        raise source.error(cause, "Select the amplifier's stream in LabRecorder before recording")
    # OpenBCI's spectra are a large but slow stream, which is also of type EEG.
    eeg = max(candidates, key=lambda one: (not 0 < one.rate < limits.SFREQ[0], one.values.size))
    if others := [one.name for one in signals if one is not eeg]:
        notes.append(f"The EEG is the stream {eeg.name}. Left out: {some(others, 6)}.")
    return eeg


def _rate(eeg: _Stream, measured: float, notes: list[str]) -> float:
    """Return the rate that the stream declares, unless its time stamps show another usual one."""
    if not timestamps.is_possible(measured) or (eeg.rate and timestamps.agree(measured, eeg.rate)):
        return eeg.rate
    shown = timestamps.nominal_rate(measured)
    if eeg.rate and shown not in timestamps.USUAL_RATES:
        return eeg.rate
    declared = f"{eeg.rate:g} Hz" if eeg.rate else "no sampling rate"
    notes.append(
        f"The EEG stream declares {declared}, but its time stamps show {measured:.2f} samples per "
        f"second, so {shown:g} Hz is used. If that is wrong, give the rate."
    )
    return shown


def _signal(source: Source, eeg: _Stream, sfreq: float, notes: list[str]) -> Content:
    """Return the stream's EEG in µV, and its trigger channels."""
    values = eeg.values.T
    triggers = {}
    factors = {}
    names: list[str] = []
    left_out = []
    for index, row in enumerate(values):
        label = eeg.field(index, "label") or eeg.field(index, "name")
        kind = eeg.field(index, "type")
        if channels.is_trigger(label) or _MARKER_TYPE.match(kind):
            triggers[label or f"channel {index + 1}"] = row.astype(float)
        elif not channels.is_eeg(kind) and kind.upper() != "EXG":
            left_out.append(f"{label or index + 1} ({kind})")
        elif channels.is_counter(row) and not electrode(label):
            left_out.append(f"{label or index + 1} (it counts packets or time)")
        else:
            factors[index] = channels.microvolts_in(eeg.field(index, "unit"))
            names.append(label or f"Ch{len(names) + 1}")
    if not factors:
        cause = f"its stream {eeg.name} has no EEG channels"
        raise source.error(cause, "Check that the right stream was recorded")
    if left_out:
        notes.append(f"These channels are not EEG and are left out: {some(left_out, 12)}.")
    if not any(factors.values()):
        notes.append("The EEG stream does not give its unit as a voltage, so µV is assumed.")
    with np.errstate(all="ignore"):
        samples = values[list(factors)].astype(float, order="C")
        samples *= np.array([factor or 1.0 for factor in factors.values()])[:, None]
    return Content(samples, sfreq, names, [], notes, triggers=triggers)


def _markers(streams: list[_Stream], notes: list[str]) -> list[tuple[np.ndarray, list[str]]]:
    """Return the times and names of the markers, for each stream that may hold the classes."""
    found = [(one.name, *_markers_of(one)) for one in streams if one.holds_markers]
    # Pings and log messages are all the same, or all different.
    has_classes = [sum(n > 1 for n in Counter(names).values()) > 1 for _, _, names in found]
    if any(has_classes):
        ignored = [name for (name, *_), used in zip(found, has_classes, strict=True) if not used]
        if ignored:
            notes.append(f"These marker streams hold no classes and are ignored: {some(ignored)}.")
        found = [one for one, used in zip(found, has_classes, strict=True) if used]
    return [(times, names) for _, times, names in found]


def _markers_of(stream: _Stream) -> tuple[np.ndarray, list[str]]:
    labels = [stream.field(index, "label") for index in range(len(stream.described))]
    column = labels.index("MarkerValue") if "MarkerValue" in labels else 0  # Emotiv's stream
    names = np.array(
        [marker_name(row[column]) if len(row) > column else "" for row in stream.values], object
    )
    is_marker = (names != "") & (names != "nan")
    if (
        stream.rate
        and len(names) > 0.5 * stream.rate * np.ptp(stream.times) > 0
        and stream.rate > 1
    ):
        # A stream that really is regular repeats its value, and is 0 between markers.
        is_marker &= (names != "0") & np.concatenate([[True], names[1:] != names[:-1]])
    return stream.times[is_marker], names[is_marker].tolist()


FORMAT = Format(
    name="xdf",
    title="XDF",
    suffixes=(".xdf", *_GZIP_SUFFIXES),
    recognises=_recognises,
    read=_read,
    uploads=True,
    applies_options=True,
)
