"""GDF 1 and 2.

MNE's reader hides the digital values, which alone tell a gap from a signal, and misreads
`µV` in GDF 1. The tests hold this reader to MNE's on the real O3VR.
"""

import struct
from dataclasses import dataclass

import numpy as np

from bcidash.datasets.formats import limits
from bcidash.datasets.formats.source import Source

_DTYPES = {1: "i1", 2: "u1", 3: "<i2", 4: "<u2", 5: "<i4", 6: "<u4", 7: "<i8", 16: "<f4", 17: "<f8"}
_UNIT_CODES = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
# Each channel header is stored field by field, for all channels at once.
_COMMON = [("label", "S16"), ("transducer", "S80")]
_PHYSICAL = [("low", "<f8"), ("high", "<f8")]
_LAST = [("filter", "S80"), ("per_record", "<u4"), ("type", "<u4")]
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
        n_records, top, bottom, n = struct.unpack_from("<qII" + "IH"[not old], fixed, 236)
        seconds = (
            struct.unpack_from("<d", fixed, 244)[0] if version >= 2.21 else top / (bottom or 1)
        )
        if n > limits.CHANNELS:
            raise source.error(f"its header claims {n} channels; the limit is {limits.CHANNELS}")
        if n == 0 or length < 256 * (n + 1) or n_records < 1 or not seconds > 0:
            raise damaged
        block = file.read(256 * n)
    if len(block) < 256 * n:
        raise cut_short
    channels, at = {}, 0
    for name, dtype in _FIELDS[1 if old else 2]:
        channels[name] = np.frombuffer(block, dtype, n, at)
        at += channels[name].nbytes
    per_record = int(channels["per_record"][0])
    if (channels["per_record"] != per_record).any():
        raise source.error(
            "its channels have different sampling rates", "Load it with MNE and use from_mne"
        )
    if not per_record or not set(channels["type"].tolist()) <= set(_DTYPES):
        raise damaged
    if n * per_record * n_records > limits.VALUES or n * per_record > limits.VALUES // 8:
        raise source.error(f"its header claims more than the limit of {limits.VALUES} samples")
    record = np.dtype([("", _DTYPES[kind], (per_record,)) for kind in channels["type"].tolist()])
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
        table = file.read(8 + 6 * limits.EVENTS)
    values = np.empty((len(channels["label"]), records["f0"].size))
    for i, row in enumerate(values):
        low, high, least, most = (float(channels[k][i]) for k in ("low", "high", "min", "max"))
        if not (most > least and abs(low) < 1e30 and abs(high) < 1e30):
            raise source.error(f"the GDF header gives channel {i + 1} no valid range")
        with np.errstate(all="ignore"):
            digital = records[f"f{i}"].ravel().astype(float)
            row[:] = (digital - least) * ((high - low) / (most - least)) + low
        row[(digital <= least) | (digital >= most)] = np.nan
    codes = channels.get("code", np.zeros(len(values), int)).tolist()
    units = [_UNIT_CODES.get(c, _text(u)) for c, u in zip(codes, channels["unit"], strict=True)]
    labels = [_text(label) for label in channels["label"]]
    return Gdf(header.sfreq, labels, units, values, *_events(source, header, table))


def _events(source: Source, header: Header, table: bytes) -> tuple[np.ndarray, np.ndarray]:
    if len(table) < 8:
        raise source.error("its table of events is missing, so the GDF file may be cut short")
    short = int.from_bytes(table[1:4], "little")
    if header.version < 1.94:
        rate, (count,) = short, struct.unpack_from("<I", table, 4)
    else:
        count, (rate,) = short, struct.unpack_from("<f", table, 4)
    if count > limits.EVENTS:
        raise source.error(f"it claims {count} events; the limit is {limits.EVENTS}")
    if len(table) < 8 + 6 * count:
        raise source.error("the GDF file is cut short in its table of events")
    samples = np.frombuffer(table, "<u4", count, 8) - 1.0
    samples *= header.sfreq / rate if 1 <= rate < np.inf else 1
    return np.rint(samples), np.frombuffer(table, "<u2", count, 8 + 4 * count)
