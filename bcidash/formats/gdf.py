"""GDF 1 and 2, the format of the Graz laboratory and of BioSig.

MNE's reader hides the digital values, which alone tell a gap from a signal, and misreads
`µV` in GDF 1. The tests compare this reader with MNE's on the real O3VR.
"""

import struct
from dataclasses import dataclass
from itertools import compress

import numpy as np

from bcidash.core.paradigm import Interval
from bcidash.formats import channels, limits
from bcidash.formats.content import Content, Event, events_within, numbered
from bcidash.formats.format import Format
from bcidash.formats.options import ReadOptions
from bcidash.formats.probe import Probe
from bcidash.formats.source import Source

_INT24 = 279
_UINT24 = 535
#: The NumPy type for each of GDF's type codes.
_DTYPES = {1: "i1", 2: "u1", 3: "<i2", 4: "<u2", 5: "<i4", 6: "<u4", 7: "<i8", 8: "<u8"}
_DTYPES |= {16: "<f4", 17: "<f8", _INT24: "V3", _UINT24: "V3"}
#: The bytes of an event, by the mode of the table.
_EVENT_BYTES = {1: 6, 3: 12, 5: 14, 7: 20}
_UNIT_CODES = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
#: The channels' header is stored field by field, for all channels at once.
_GDF1_FIELDS = {
    "label": "S16",
    "transducer": "S80",
    "unit": "S8",
    "physical_min": "<f8",
    "physical_max": "<f8",
    "digital_min": "<i8",
    "digital_max": "<i8",
    "filter": "V80",
    "samples_per_record": "<u4",
    "type": "<u4",
}
_GDF2_FIELDS = {
    "label": "S16",
    "transducer": "S80",
    "unit": "S6",
    "unit_code": "<u2",
    "physical_min": "<f8",
    "physical_max": "<f8",
    "digital_min": "<f8",
    "digital_max": "<f8",
    "filter": "V80",
    "samples_per_record": "<u4",
    "type": "<u4",
}


@dataclass(frozen=True)
class GdfHeader:
    patient: str
    version: float
    sfreq: float
    n_records: int
    #: Whether the header gives the number of records. A recorder fills it in when it stops.
    was_closed: bool
    #: The length of the header in bytes.
    length: int
    #: For each of the fields above, an array with one value for each channel.
    channels: dict[str, np.ndarray]
    #: The layout of one record, with a field for each channel.
    record: np.dtype


@dataclass(frozen=True)
class Gdf:
    sfreq: float
    labels: list[str]
    units: list[str]
    #: (n_channels, n_samples) in `units`; NaN where the amplifier was saturated.
    values: np.ndarray
    #: Counted from 0.
    event_samples: np.ndarray
    event_codes: np.ndarray
    #: The recorded filter's edges in Hz; 0 where none is given.
    passband: Interval
    #: Channels of a lower sampling rate, which are left out.
    slower: list[str]


def is_gdf(probe: Probe) -> bool:
    return probe.head.startswith(b"GDF ")


def _recognises(probe: Probe) -> bool:
    return is_gdf(probe) and read_header(probe.source).n_records > 0


def describe(probe: Probe) -> tuple[str, int, float]:
    """Return what the header says of the subject, the number of channels and the sampling rate."""
    header = read_header(probe.source)
    return header.patient, len(header.channels["label"]), header.sfreq


def _read(probe: Probe, options: ReadOptions, notes: list[str]) -> Content:
    file = read_gdf(probe.source)
    sfreq = limits.check_sfreq(probe.source, file.sfreq)
    if not read_header(probe.source).was_closed:
        notes.append("The recording was not closed properly, so its events were never saved.")
    if file.slower:
        notes.append(f"Left out because of their lower sampling rate: {', '.join(file.slower)}.")
    events = list(map(numbered, file.event_samples.tolist(), file.event_codes.tolist()))
    content = content_of(file.values, file.labels, file.units, sfreq, events, notes)
    content.passband = channels.passband(*file.passband, sfreq)
    return content


def content_of(
    values: np.ndarray,
    labels: list[str],
    units: list[str],
    sfreq: float,
    events: list[Event],
    notes: list[str],
) -> Content:
    """Return a `Content` with the EEG in µV. `values` are converted in place."""
    triggers = {
        label: row for label, row in zip(labels, values, strict=True) if channels.is_trigger(label)
    }
    eeg = np.flatnonzero(channels.eeg_among(labels)).tolist()
    factors = channels.eeg_factors([labels[i] for i in eeg], [units[i] for i in eeg], notes)
    is_kept = np.ones(len(labels), bool)
    for index, factor in zip(eeg, factors, strict=True):
        is_kept[index] = factor is not None
        with np.errstate(over="ignore"):
            values[index] *= factor or 1.0
    return Content(
        values if is_kept.all() else values[is_kept],
        sfreq,
        list(compress(labels, is_kept)),
        events_within(events, values.shape[1], notes),
        notes,
        triggers=triggers,
    )


def read_header(source: Source) -> GdfHeader:
    cut_short = source.error("the GDF file is cut short")
    damaged = source.error("the GDF header is damaged")
    fixed = source.head(256)
    if len(fixed) < 256:
        raise cut_short
    try:
        version = float(fixed[4:8])
    except ValueError:
        raise damaged from None
    if version < 1.9:
        fields = _GDF1_FIELDS
        (length,) = struct.unpack_from("<q", fixed, 184)
        n_records, numerator, denominator, n_channels = struct.unpack_from("<qIII", fixed, 236)
    else:
        fields = _GDF2_FIELDS
        length = 256 * struct.unpack_from("<H", fixed, 184)[0]
        n_records, numerator, denominator, n_channels = struct.unpack_from("<qIIH", fixed, 236)
    if version >= 2.21:
        (record_seconds,) = struct.unpack_from("<d", fixed, 244)
    else:
        record_seconds = numerator / (denominator or 1)
    limits.check_signal(source, n_channels, 0)
    if n_channels == 0 or length < 256 * (n_channels + 1) or not record_seconds > 0:
        raise damaged

    block = source.head(256 * (n_channels + 1))[256:]
    if len(block) < 256 * n_channels:
        raise cut_short
    per_channel = {}
    position = 0
    for name, dtype in fields.items():
        per_channel[name] = np.frombuffer(block, dtype, n_channels, position)
        position += per_channel[name].nbytes
    kinds = per_channel["type"].tolist()
    counts = per_channel["samples_per_record"].tolist()
    if not max(counts) or not set(kinds) <= set(_DTYPES) or n_records < -1:
        raise damaged
    # At least 8 records are counted, which keeps one record within what NumPy can describe.
    limits.check_signal(source, n_channels, max(counts) * max(n_records, 8))
    record = np.dtype([("", _DTYPES[k], (count,)) for k, count in zip(kinds, counts, strict=True)])

    was_closed = n_records > 0
    if not was_closed:
        n_records = (source.size - length) // record.itemsize
        limits.check_signal(source, n_channels, max(counts) * n_records)
    if n_records < 1 or length + n_records * record.itemsize > source.size:
        raise cut_short
    return GdfHeader(
        patient=_text(fixed[8:88]),
        version=version,
        sfreq=max(counts) / record_seconds,
        n_records=n_records,
        was_closed=was_closed,
        length=length,
        channels=per_channel,
        record=record,
    )


def read_gdf(source: Source) -> Gdf:
    header = read_header(source)
    per_channel = header.channels
    with source.open() as file:
        file.seek(header.length)
        records = np.frombuffer(file.read(header.n_records * header.record.itemsize), header.record)
        n_left = source.size - header.length - records.nbytes if header.was_closed else 0
        event_table = file.read(min(n_left, 16 + max(_EVENT_BYTES.values()) * limits.EVENTS))

    counts = per_channel["samples_per_record"]
    kept = np.flatnonzero(counts == counts.max()).tolist()
    values = np.empty((len(kept), header.n_records * int(counts.max())))
    for row, index in enumerate(kept):
        values[row] = _physical_values(source, header, index, records[f"f{index}"].ravel())
    unit_codes = per_channel.get("unit_code", np.zeros(len(counts), int)).tolist()
    labels = [_text(label) for label in per_channel["label"]]
    event_samples, event_codes = _events(source, header, event_table)
    return Gdf(
        sfreq=header.sfreq,
        labels=[labels[i] for i in kept],
        units=[_UNIT_CODES.get(unit_codes[i], _text(per_channel["unit"][i])) for i in kept],
        values=values,
        event_samples=event_samples,
        event_codes=event_codes,
        passband=_passband(per_channel["filter"][kept[0]].tobytes(), header.version),
        slower=[label for i, label in enumerate(labels) if i not in kept],
    )


def _text(field: bytes) -> str:
    field = field.split(b"\0")[0].strip()
    try:
        return field.decode()
    except UnicodeDecodeError:
        return field.decode("latin-1")


def _physical_values(
    source: Source, header: GdfHeader, index: int, stored: np.ndarray
) -> np.ndarray:
    """Return a channel's values in its unit, with NaN at and beyond its digital limits."""
    physical_min = float(header.channels["physical_min"][index])
    physical_max = float(header.channels["physical_max"][index])
    digital_min = float(header.channels["digital_min"][index])
    digital_max = float(header.channels["digital_max"][index])
    with np.errstate(all="ignore"):
        digital = _digital_values(stored, header.channels["type"][index])
    # Floats that need no scaling get any two equal ranges, such as the whole range of the type.
    if stored.dtype.kind == "f" and (physical_min, physical_max) == (digital_min, digital_max):
        return digital

    largest = 1e39 if stored.dtype.kind == "f" else 1e30
    if not (digital_max > digital_min and abs(physical_min) + abs(physical_max) < largest):
        raise source.error(f"the GDF header gives channel {index + 1} no valid range")
    step = (physical_max - physical_min) / (digital_max - digital_min)
    digital_middle = (digital_min + digital_max) / 2
    physical_middle = (physical_min + physical_max) / 2
    with np.errstate(all="ignore"):
        values = (digital - digital_middle) * step + physical_middle
    values[(digital <= digital_min) | (digital >= digital_max)] = np.nan
    return values


def _digital_values(stored: np.ndarray, kind: int) -> np.ndarray:
    """Return the stored values as float64. NumPy has no type for those of three bytes."""
    if kind not in (_INT24, _UINT24):
        return stored.astype(float)
    values = stored.view("u1").reshape(-1, 3) @ [1.0, 2.0**8, 2.0**16]
    return np.where(values >= 2**23, values - 2**24, values) if kind == _INT24 else values


def _passband(field: bytes, version: float) -> Interval:
    """Return the filter's edges: from a text such as "HP:0.5Hz LP:30Hz", or GDF 2's two numbers."""
    low, high = channels.stated_filter(field.decode("latin-1"))
    lowpass, highpass = struct.unpack_from("<ff", field, 68) if version >= 1.9 else (0, 0)
    return (
        round(highpass, 5) if highpass > 0 else low,
        round(lowpass, 5) if lowpass > 0 else high,
    )


def _events(source: Source, header: GdfHeader, table: bytes) -> tuple[np.ndarray, np.ndarray]:
    """Return the samples and codes in the table after the signal. A file need not have one."""
    if not table.strip(b"\0"):
        return np.empty(0, int), np.empty(0, int)
    too_long = source.error(
        "its length disagrees with its header, so its samples may be shifted",
        "Download it again, or copy it as a binary file",
    )
    cut_short = source.error("the GDF file is cut short in its table of events")
    mode = table[0]
    if mode not in _EVENT_BYTES:
        raise too_long
    if len(table) < 8:
        raise cut_short
    if header.version < 1.94:
        rate = int.from_bytes(table[1:4], "little")
        (count,) = struct.unpack_from("<I", table, 4)
    else:
        count = int.from_bytes(table[1:4], "little")
        (rate,) = struct.unpack_from("<f", table, 4)
    limits.check_events(source, count)
    if len(table) < 8 + 6 * count:
        raise cut_short
    if table[8 + _EVENT_BYTES[mode] * count :].strip(b"\0 \r\n\x1a"):
        raise too_long
    samples = np.frombuffer(table, "<u4", count, 8) - 1.0
    if 1 <= rate < np.inf:
        samples *= header.sfreq / rate
    return np.rint(samples).astype(int), np.frombuffer(table, "<u2", count, 8 + 4 * count)


FORMAT = Format(
    name="gdf",
    title="GDF",
    suffixes=(".gdf",),
    recognises=_recognises,
    read=_read,
    uploads=True,
)
