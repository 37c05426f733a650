"""The header of an EDF or BDF file, checked against the length of the file.

MNE reads on if the length is wrong, and may then shift samples between channels.
"""

from dataclasses import dataclass

from bcidash.core.errors import DataError, plural
from bcidash.formats import limits
from bcidash.formats.source import Source

_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
#: The fields and their widths. The second set is stored field by field, for all channels at once.
_FILE_FIELDS = {
    "version": 8,
    "patient": 80,
    "recording": 80,
    "date": 8,
    "time": 8,
    "header_bytes": 8,
    "variant": 44,
    "n_records": 8,
    "record_seconds": 8,
    "n_channels": 4,
}
_CHANNEL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "filter": 80,
    "samples_per_record": 8,
    "reserved": 32,
}
Fields = dict[str, list[str]]


@dataclass(frozen=True)
class EdfHeader:
    #: These four leave out the channels that hold annotations.
    labels: list[str]
    units: list[str]
    rates: list[float]
    filters: list[str]
    is_bdf: bool
    #: The header as the standard wants it: padded with spaces, where some writers use zero bytes.
    standard_bytes: bytes
    notes: list[str]


def read_header(source: Source) -> EdfHeader:
    damaged = source.error("its EDF or BDF header is cut short or damaged")
    with source.open() as file:
        general = _split_fields(file.read(256), _FILE_FIELDS, 1)
        try:
            n_channels = int(general["n_channels"][0])
            limits.check_signal(source, n_channels - 1, 0)
            per_channel = _split_fields(
                file.read(256 * max(n_channels, 0)), _CHANNEL_FIELDS, n_channels
            )
            header_bytes = int(general["header_bytes"][0])
            n_stated = int(general["n_records"][0])
            seconds = float(general["record_seconds"][0])
            counts = [int(count) for count in per_channel["samples_per_record"]]
        except DataError:
            raise
        except ValueError:
            raise damaged from None
    signals = [i for i, label in enumerate(per_channel["label"]) if label not in _ANNOTATIONS]
    if n_channels > 0 and not signals:
        raise source.error("it holds only annotations", "Open the file with the signal")
    if n_channels < 1 or header_bytes != 256 * (n_channels + 1):
        raise damaged
    if min(counts) < 1 or not seconds > 0:
        raise damaged

    is_bdf = general["version"][0].startswith("\xff")
    value_bytes = 3 if is_bdf else 2
    record_bytes = value_bytes * sum(counts)
    most_per_record = max(counts[i] for i in signals)
    notes: list[str] = []
    n_records = _count_records(source, n_stated, source.size - header_bytes, record_bytes, notes)
    limits.check_signal(source, len(signals), n_records * most_per_record)
    if general["variant"][0][3:5] == "+D" and len(signals) < n_channels:
        annotations = min(set(range(n_channels)) - set(signals))
        first = header_bytes + value_bytes * sum(counts[:annotations])
        last = first + (n_records - 1) * record_bytes
        _check_continuous(source, first, last, (n_records - 1) * seconds)

    return EdfHeader(
        labels=[per_channel["label"][i] for i in signals],
        units=[per_channel["unit"][i] for i in signals],
        rates=[counts[i] / seconds for i in signals],
        filters=[per_channel["filter"][i] for i in signals],
        is_bdf=is_bdf,
        standard_bytes=_join(general, _FILE_FIELDS) + _join(per_channel, _CHANNEL_FIELDS),
        notes=notes,
    )


def _split_fields(block: bytes, widths: dict[str, int], count: int) -> Fields:
    """Return `count` values for each field, without their padding."""
    text = block.decode("latin-1")
    fields: Fields = {}
    position = 0
    for name, width in widths.items():
        values = [text[position + i * width : position + (i + 1) * width] for i in range(count)]
        fields[name] = [value.strip(" \0").partition("\0")[0].strip(" ") for value in values]
        position += count * width
    return fields


def _join(fields: Fields, widths: dict[str, int]) -> bytes:
    padded = [value.ljust(width) for name, width in widths.items() for value in fields[name]]
    return "".join(padded).encode("latin-1")


def _count_records(
    source: Source, n_stated: int, n_bytes: int, record_bytes: int, notes: list[str]
) -> int:
    """Return the number of whole records in `n_bytes`, unless those are a sign of damage."""
    n_records, n_spare_bytes = divmod(n_bytes, record_bytes)
    difference = n_bytes - n_stated * record_bytes
    if n_records < 1:
        raise source.error("it is cut short before the end of its first record")
    if n_stated <= 0:
        incomplete = ", without an incomplete one at the end" if n_spare_bytes else ""
        notes.append(
            "The header does not give the length, as when a recording was not closed properly. "
            f"The file's {plural(n_records, 'record')} are read{incomplete}."
        )
    elif n_spare_bytes and difference < 0:
        raise source.error(
            f"it is cut short: its length is {-difference} bytes less than its header says"
        )
    elif n_spare_bytes:
        raise source.error(
            f"its length is {difference} bytes more than its header says, so its samples may be "
            "shifted, as when git converts line endings",
            "Download it again, or copy it as a binary file",
        )
    elif difference:
        notes.append(
            f"The header announces {plural(n_stated, 'record')}, but the file holds {n_records}. "
            "Those in the file are read."
        )
    return n_records


def _check_continuous(source: Source, first: int, last: int, seconds: float) -> None:
    """Refuse EDF+D, unless the records whose annotations begin at these bytes are so far apart."""
    if not abs(_onset(source, last) - _onset(source, first) - seconds) < 1e-3:
        cause = "it is discontinuous (EDF+D), so its cues would not line up with its samples"
        raise source.error(cause, "Split it into continuous files, and give those as runs")


def _onset(source: Source, position: int) -> float:
    """Return the time that opens a record's annotations, or NaN."""
    with source.open() as file:
        file.seek(position)
        try:
            return float(file.read(32).partition(b"\x14")[0])
        except ValueError:
            return float("nan")
