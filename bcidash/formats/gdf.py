"""GDF 1 and 2.

MNE's reader hides the digital values, which alone tell a gap from a signal, and misreads
`µV` in GDF 1. The tests hold this reader to MNE's on the real O3VR.
"""

import struct
from dataclasses import dataclass

import numpy as np

from bcidash._paradigm import Interval
from bcidash.datasets.channels import stated_filter
from bcidash.datasets.formats import limits
from bcidash.datasets.formats.source import Source

_DTYPES = {1: "i1", 2: "u1", 3: "<i2", 4: "<u2", 5: "<i4", 6: "<u4", 7: "<i8", 8: "<u8"}
_INT24, _UINT24 = 279, 535
_DTYPES |= {16: "<f4", 17: "<f8", _INT24: "V3", _UINT24: "V3"}
#: The bytes of an event, by the mode of the table.
_EVENT_BYTES = {1: 6, 3: 12, 5: 14, 7: 20}
_UNIT_CODES = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
# Each channel header is stored field by field, for all channels at once.
_COMMON = [("label", "S16"), ("transducer", "S80")]
_PHYSICAL = [("low", "<f8"), ("high", "<f8")]
_LAST = [("filter", "V80"), ("per_record", "<u4"), ("type", "<u4")]
_FIELDS = {
    1: [*_COMMON, ("unit", "S8"), *_PHYSICAL, ("min", "<i8"), ("max", "<i8"), *_LAST],
    2: [
        *_COMMON,
        ("unit", "S6"),
        ("code", "<u2"),
        *_PHYSICAL,
        ("min", "<f8"),
        ("max", "<f8"),
        *_LAST,
    ],
}


@dataclass(frozen=True)
class Header:
    patient: str
    version: float
    sfreq: float
    n_records: int
    length: int
    channels: dict[str, np.ndarray]
    record: np.dtype


@dataclass(frozen=True)
class Gdf:
    sfreq: float
    labels: list[str]
    units: list[str]
    #: (n_channels, n_samples) in `units`; NaN at and beyond the digital limits.
    values: np.ndarray
    #: 0-based samples.
    event_samples: np.ndarray
    event_codes: np.ndarray
    #: The recorded filter's edges in Hz; 0 where none is given.
    passband: Interval
    #: Channels of a lower sampling rate, which are left out.
    slower: list[str]


def _text(raw: bytes) -> str:
    raw = raw.split(b"\0")[0].strip()
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def read_header(source: Source) -> Header:
    cut_short = source.error("the GDF file is cut short")
    damaged = source.error("the GDF header is damaged")
    with source.open() as file:
        fixed = file.read(256)
        if len(fixed) < 256:
            raise cut_short
        try:
            version = float(fixed[4:8])
        except ValueError:
            raise damaged from None
        old = version < 1.9
        (length,) = struct.unpack_from("<q" if old else "<H", fixed, 184)
        length *= 1 if old else 256
        n_records, top, bottom, n = struct.unpack_from("<qIII" if old else "<qIIH", fixed, 236)
        seconds = (
            struct.unpack_from("<d", fixed, 244)[0] if version >= 2.21 else top / (bottom or 1)
        )
        limits.check_signal(source, n, 0)
        if n == 0 or length < 256 * (n + 1) or n_records < 1 or not seconds > 0:
            raise damaged
        block = file.read(256 * n)
    if len(block) < 256 * n:
        raise cut_short
    channels, at = {}, 0
    for name, dtype in _FIELDS[1 if old else 2]:
        channels[name] = np.frombuffer(block, dtype, n, at)
        at += channels[name].nbytes
    kinds, counts = channels["type"].tolist(), channels["per_record"].tolist()
    per_record = max(counts)
    if not per_record or not set(kinds) <= set(_DTYPES):
        raise damaged
    limits.check_signal(source, n, per_record * max(n_records, 8))  # NumPy bounds a record's size
    record = np.dtype([("", _DTYPES[k], (count,)) for k, count in zip(kinds, counts, strict=True)])
    if length + n_records * record.itemsize > source.size:
        raise cut_short
    patient = _text(fixed[8:88])
    return Header(patient, version, per_record / seconds, n_records, length, channels, record)


def read_gdf(source: Source) -> Gdf:
    header = read_header(source)
    channels = header.channels
    with source.open() as file:
        file.seek(header.length)
        records = np.frombuffer(file.read(header.n_records * header.record.itemsize), header.record)
        n_left = source.size - header.length - records.nbytes
        table = file.read(min(n_left, 16 + max(_EVENT_BYTES.values()) * limits.EVENTS))
    counts = channels["per_record"]
    kept = np.flatnonzero(counts == counts.max()).tolist()
    values = np.empty((len(kept), header.n_records * int(counts.max())))
    for i, row in zip(kept, values, strict=True):
        low, high, least, most = (float(channels[k][i]) for k in ("low", "high", "min", "max"))
        if not (most > least and abs(low) < 1e30 and abs(high) < 1e30):
            raise source.error(f"the GDF header gives channel {i + 1} no valid range")
        with np.errstate(all="ignore"):
            digital = _digital(records[f"f{i}"].ravel(), channels["type"][i])
            step = (high - low) / (most - least)
            row[:] = (digital - (least + most) / 2) * step + (low + high) / 2
        row[(digital <= least) | (digital >= most)] = np.nan
    codes = channels.get("code", np.zeros(len(counts), int)).tolist()
    units = [_UNIT_CODES.get(codes[i], _text(channels["unit"][i])) for i in kept]
    labels = [_text(label) for label in channels["label"]]
    return Gdf(
        header.sfreq,
        [labels[i] for i in kept],
        units,
        values,
        *_events(source, header, table),
        passband=_passband(channels["filter"][kept[0]].tobytes(), header.version),
        slower=[label for i, label in enumerate(labels) if i not in kept],
    )


def _digital(stored: np.ndarray, kind: int) -> np.ndarray:
    if kind not in (_INT24, _UINT24):
        return stored.astype(float)
    values = stored.view("u1").reshape(-1, 3) @ [1.0, 2.0**8, 2.0**16]
    return np.where(values >= 2**23, values - 2**24, values) if kind == _INT24 else values


def _passband(field: bytes, version: float) -> Interval:
    """GDF 1 has a text such as "HP:0.5Hz LP:30Hz". GDF 2 has two numbers after such a text."""
    low, high = stated_filter(field.decode("latin-1"))
    lowpass, highpass = struct.unpack_from("<ff", field, 68) if version >= 1.9 else (0, 0)
    return (
        round(highpass, 5) if highpass > 0 else low,
        round(lowpass, 5) if lowpass > 0 else high,
    )


def _events(source: Source, header: Header, table: bytes) -> tuple[np.ndarray, np.ndarray]:
    """Samples and codes from what follows the signal. A file need not have any."""
    if not table.strip(b"\0"):
        return np.empty(0, int), np.empty(0, int)
    too_long = source.error(
        "its length disagrees with its header, so its samples may be shifted",
        "Download it again, or copy it as a binary file",
    )
    if table[0] not in _EVENT_BYTES:
        raise too_long
    if len(table) < 8:
        raise source.error("the GDF file is cut short in its table of events")
    short = int.from_bytes(table[1:4], "little")
    if header.version < 1.94:
        rate, (count,) = short, struct.unpack_from("<I", table, 4)
    else:
        count, (rate,) = short, struct.unpack_from("<f", table, 4)
    if count > limits.EVENTS:
        raise source.error(f"it claims {count} events; the limit is {limits.EVENTS}")
    if len(table) < 8 + 6 * count:
        raise source.error("the GDF file is cut short in its table of events")
    if table[8 + _EVENT_BYTES[table[0]] * count :].strip(b"\0 \r\n\x1a"):
        raise too_long
    samples = np.frombuffer(table, "<u4", count, 8) - 1.0
    samples *= header.sfreq / rate if 1 <= rate < np.inf else 1
    return np.rint(samples).astype(int), np.frombuffer(table, "<u2", count, 8 + 4 * count)
