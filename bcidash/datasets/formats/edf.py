"""The header of an EDF or BDF file: enough to know it, and to check it before MNE reads it."""

from dataclasses import dataclass

from bcidash.datasets.formats import limits
from bcidash.datasets.formats.source import Source

_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")


@dataclass(frozen=True)
class Header:
    #: Both without the channels of annotations.
    labels: list[str]
    units: list[str]


def read_header(source: Source) -> Header:
    """MNE reads on if the file's length is wrong, and may then shift samples between channels."""
    damaged = source.error("its EDF or BDF header is cut short or damaged")
    with source.open() as file:
        fixed = file.read(256)
        try:
            length, n_records, n = int(fixed[184:192]), int(fixed[236:244]), int(fixed[252:256])
            seconds = float(fixed[244:252])
        except ValueError:
            raise damaged from None
        limits.check_signal(source, n - 1, 0)
        block = file.read(256 * max(n, 0)).decode("latin-1")
    counts = [int(text) if text.isdecimal() else 0 for text in _field(block, n, 216, 8)]
    if n < 1 or length != 256 * (n + 1) or min(counts) < 1 or not seconds > 0:
        raise damaged
    width = 3 if fixed[:1] == b"\xff" else 2
    record, stored = width * sum(counts), source.size - length
    if n_records == -1:  # the recorder never filled it in
        n_records = stored // record
    labels, units = _field(block, n, 0, 16), _field(block, n, 96, 8)
    signals = [i for i, label in enumerate(labels) if label not in _ANNOTATIONS]
    if not signals:
        raise source.error("it holds annotations only", "Open the file with the signal")
    limits.check_signal(source, len(signals), n_records * max(counts[i] for i in signals))
    if stored < n_records * record or n_records < 1:
        raise source.error(f"it is cut short, by {n_records * record - stored} bytes of its length")
    if stored > n_records * record:
        raise source.error(
            f"its length is {stored - n_records * record} bytes more than its header says, so its "
            "samples may be shifted, as when git converts line endings",
            "Download it again, or copy it as a binary file",
        )
    if fixed[195:197] == b"+D" and len(signals) < n:
        first = length + width * sum(counts[: min(set(range(n)) - set(signals))])
        onsets = [_onset(source, first + i * record) for i in (0, n_records - 1)]
        if not abs(onsets[1] - onsets[0] - (n_records - 1) * seconds) < 1e-3:
            cause = "it is discontinuous (EDF+D), so its cues would not line up with its samples"
            raise source.error(cause, "Split it into continuous files, and give those as runs")
    return Header([labels[i] for i in signals], [units[i] for i in signals])


def _field(block: str, n: int, before: int, width: int) -> list[str]:
    """A field is stored for all `n` channels at once, after `before` bytes for each."""
    return [block[before * n + i * width :][:width].strip(" \0") for i in range(n)]


def _onset(source: Source, at: int) -> float:
    """The time that opens a record's annotations."""
    with source.open() as file:
        file.seek(at)
        try:
            return float(file.read(32).partition(b"\x14")[0])
        except ValueError:
            return float("nan")
