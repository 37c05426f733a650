"""Small files in the layouts that headsets and laboratories use, with known content."""

import struct

import numpy as np

from bcidash.formats.probe import Probe
from bcidash.formats.registry import read_file
from bcidash.formats.source import Source


def content_of(path, **options):
    """Read a file as far as the formats do, before its events are interpreted."""
    return read_file(Probe(Source.at(path)), [], **options)


def events_of(content):
    return sorted((event.sample, event.name) for event in content.events)


def said(thing, words):
    """Whether a note of a `Content` or a `Recording` holds these words."""
    return words in " ".join(thing.notes)


def class_counts(rec):
    labels = rec.trials.label
    return {name: int((labels == index).sum()) for index, name in enumerate(rec.classes)}


def noise(n_channels, n_samples):
    """Return 10 µV of noise with two decimals, which text files hold exactly."""
    return np.random.default_rng(0).normal(0, 10, (n_channels, n_samples)).round(2)


def write_table(path, columns, header=True, delimiter=",", preamble=()):
    """Write a dictionary of columns, or a list of them if there is no header."""
    values = list(columns.values()) if isinstance(columns, dict) else columns
    rows = [delimiter.join(map(str, row)) for row in zip(*values, strict=True)]
    names = [delimiter.join(columns)] if header and isinstance(columns, dict) else []
    path.write_text("\n".join([*preamble, *names, *rows, ""]), "utf-8")
    return path


def write_edf(path, channels, rate, n_records=None, padding=" ", unit="uV"):
    """Write plain EDF with records of one second, in which one count is one unit."""
    n_channels = len(channels)
    seconds = len(next(iter(channels.values()))) // rate
    fields = [("0", 8), ("X", 80), ("X", 80), ("01.01.20", 8), ("00.00.00", 8)]
    fields += [(256 * (n_channels + 1), 8), ("", 44)]
    fields += [(seconds if n_records is None else n_records, 8), (1, 8), (n_channels, 4)]
    fields += [(label, 16) for label in channels]
    ranges = [(-32768, 8), (32767, 8)] * 2
    for field in [("", 80), (unit, 8), *ranges, ("", 80), (rate, 8), ("", 32)]:
        fields += [field] * n_channels
    header = "".join(str(value).ljust(width, padding) for value, width in fields)
    records = np.rint(list(channels.values())).astype("<i2").reshape(n_channels, seconds, rate)
    path.write_bytes(header.encode() + records.swapaxes(0, 1).tobytes())
    return path


def write_float_gdf(path, values, events, physical, digital, rate=128):
    """Write GDF 2 with float32 values for C3, Cz and C4. `events` are (sample, code) pairs."""
    seconds = values.shape[1] // rate
    fixed = bytearray(b"GDF 2.00".ljust(256, b"\0"))
    struct.pack_into("<H", fixed, 184, 4)
    struct.pack_into("<qIIH", fixed, 236, seconds, 1, 1, 3)
    header = b"".join(label.ljust(16) for label in (b"C3", b"Cz", b"C4")) + bytes(3 * 86)
    header += struct.pack("<3H12d", *[4275] * 3, *np.repeat([*physical, *digital], 3))
    header += bytes(3 * 80) + struct.pack("<6I", *[rate] * 3, *[16] * 3) + bytes(3 * 32)
    records = values.astype("<f4").reshape(3, seconds, rate).swapaxes(0, 1).tobytes()
    samples, codes = np.array(events).T
    table = b"\1" + len(codes).to_bytes(3, "little") + struct.pack("<f", rate)
    table += (samples + 1).astype("<u4").tobytes() + codes.astype("<u2").tobytes()
    path.write_bytes(fixed + header + records + table)
    return path


def xdf_chunk(tag, content):
    return b"\4" + struct.pack("<IH", len(content) + 2, tag) + content


XDF_BOUNDARY = xdf_chunk(5, bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4"))


def xdf_stream(number, kind, times, values, rate=0, channels=(), clock_offset=0.0):
    """Return the chunks of one stream.

    `values` is an array of shape (n_channels, n_samples), or a list of texts. `channels` holds a
    dictionary of label, unit and type for each channel.
    """
    is_text = isinstance(values, list)
    described = "".join(
        f"<channel>{''.join(f'<{key}>{text}</{key}>' for key, text in one.items())}</channel>"
        for one in channels
    )
    header = (
        f"<info><name>stream{number}</name><type>{kind}</type>"
        f"<channel_count>{1 if is_text else len(values)}</channel_count>"
        f"<nominal_srate>{rate}</nominal_srate>"
        f"<channel_format>{'string' if is_text else 'double64'}</channel_format>"
        f"<desc><channels>{described}</channels></desc></info>"
    )
    stream_id = struct.pack("<I", number)
    chunks = [xdf_chunk(2, stream_id + header.encode())]
    chunks.append(xdf_chunk(4, stream_id + struct.pack("<2d", times[0], clock_offset)))
    if is_text:
        stored = [b"\1" + bytes([len(text.encode())]) + text.encode() for text in values]
    else:
        stored = [sample.astype("<f8").tobytes() for sample in values.T]
    samples = [b"\x08" + struct.pack("<d", t) + one for t, one in zip(times, stored, strict=True)]
    for start in range(0, len(samples), 500):
        part = samples[start : start + 500]
        count = b"\4" + struct.pack("<I", len(part))
        chunks.append(xdf_chunk(3, stream_id + count + b"".join(part)) + XDF_BOUNDARY)
    return b"".join(chunks)


def write_xdf(path, *streams):
    path.write_bytes(b"XDF:" + xdf_chunk(1, b"<info><version>1.0</version></info>"))
    with path.open("ab") as file:
        file.write(b"".join(streams))
    return path
