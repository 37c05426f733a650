"""The chunks of an XDF file, checked before pyxdf reads them.

pyxdf allocates as many samples as a chunk claims to hold, and goes on reading wherever they end.
It is therefore given only the chunks whose samples exactly fill them.
"""

import struct
from dataclasses import dataclass, field
from xml.etree import ElementTree

from bcidash.formats import limits
from bcidash.formats.source import Source

MAGIC = b"XDF:"
_STREAM_HEADER = 2
_SAMPLES = 3
_CLOCK_OFFSET = 4
_STREAM_FOOTER = 6
#: The content of the chunks that a writer puts in regularly, so that a reader can find its way.
_BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
#: A header that states more channels than this is damaged.
_MOST_CHANNELS = 2**24
_VALUE_BYTES = {"int8": 1, "int16": 2, "int32": 4, "int64": 8, "float32": 4, "double64": 8}


@dataclass
class _StreamLayout:
    n_channels: int
    #: The size of one value, or None for text.
    value_bytes: int | None
    n_samples: int = 0


@dataclass
class CheckedChunks:
    #: The file without its unusable parts.
    pieces: list[bytes | memoryview] = field(default_factory=lambda: [MAGIC])
    #: The last chunk is incomplete, as when the recorder was not stopped properly.
    is_cut_short: bool = False
    n_damaged: int = 0


def check_chunks(source: Source, data: bytes) -> CheckedChunks:
    checked = CheckedChunks()
    streams: dict[int, _StreamLayout] = {}
    view = memoryview(data)
    start = len(MAGIC)
    while start < len(data):
        try:
            length, body = _integer(view, start)
            stop = body + length
            if stop > len(data):
                raise ValueError("the chunk runs past the end")
            is_needed = _check_chunk(view[body:stop], streams)
        except (ValueError, LookupError, struct.error, ElementTree.ParseError):
            boundary = data.find(_BOUNDARY, start + 1)
            if boundary < 0:
                checked.is_cut_short = True
                break
            checked.n_damaged += 1
            start = boundary + len(_BOUNDARY)
            continue
        if is_needed:
            checked.pieces.append(view[start:stop])
        start = stop
    _check_sizes(source, list(streams.values()))
    return checked


def _check_sizes(source: Source, streams: list[_StreamLayout]) -> None:
    numeric = [stream for stream in streams if stream.value_bytes]
    texts = [stream for stream in streams if not stream.value_bytes]
    # Each sample also gets a time stamp.
    limits.check_signal(source, 1, sum((s.n_channels + 1) * s.n_samples for s in numeric))
    limits.check_events(source, sum(max(s.n_channels, 1) * s.n_samples for s in texts))


def _integer(view: memoryview, position: int) -> tuple[int, int]:
    """Return an integer that is stored after its number of bytes, and the position after it."""
    n_bytes = view[position]
    stop = position + 1 + n_bytes
    if n_bytes not in (1, 4, 8) or stop > len(view):
        raise ValueError("not an integer")
    return int.from_bytes(view[position + 1 : stop], "little"), stop


def _check_chunk(chunk: memoryview, streams: dict[int, _StreamLayout]) -> bool:
    """Raise an error if a chunk is unsound. Return whether pyxdf needs it."""
    (tag,) = struct.unpack_from("<H", chunk)
    if tag not in (_STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _STREAM_FOOTER):
        return False
    (stream_id,) = struct.unpack_from("<I", chunk, 2)
    content = chunk[6:]
    if tag == _STREAM_HEADER:
        if stream_id in streams:
            raise ValueError("the stream is described twice")
        streams[stream_id] = _stream_of(bytes(content))
    elif stream_id not in streams:
        raise ValueError("the stream has no header")
    elif tag == _SAMPLES:
        streams[stream_id].n_samples += _count_samples(content, streams[stream_id])
    elif tag == _CLOCK_OFFSET and len(content) != 16:
        raise ValueError("a clock offset is two numbers")
    return True


def _stream_of(header: bytes) -> _StreamLayout:
    info = ElementTree.fromstring(header.decode(errors="replace"))
    n_channels = int(info.findtext("channel_count", ""))
    value_format = info.findtext("channel_format", "")
    if not 0 <= n_channels <= _MOST_CHANNELS:
        raise ValueError("impossible number of channels")
    return _StreamLayout(
        n_channels, None if value_format == "string" else _VALUE_BYTES[value_format]
    )


def _count_samples(content: memoryview, stream: _StreamLayout) -> int:
    """Return the number of samples in a chunk, after checking that they fill it exactly."""
    n_samples, position = _integer(content, 0)
    for _ in range(n_samples):
        position += 9 if content[position] else 1  # a flag, and the time stamp if there is one
        if stream.value_bytes:
            position += stream.n_channels * stream.value_bytes
        else:
            for _ in range(stream.n_channels):
                length, position = _integer(content, position)
                position += length
    if position != len(content):
        raise ValueError("the samples do not fill the chunk")
    return n_samples
