"""Writers for MAT, text, GDF and EDF files, each marked as simulated."""

import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io

from bcidash.core.errors import unusable
from bcidash.core.files import whole_or_nothing
from bcidash.formats.source import Source
from bcidash.importing.simulated import SIMULATED_LIST, SIMULATED_TAG, is_simulated

GDF_RANGE_MICROVOLTS = 100.0
#: As in PhysioNet's files: steps of 1 µV, and this much room for events in each second.
_EDF_RANGE_MICROVOLTS = 8092
_EDF_EVENT_BYTES = 160


@contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path for `path`, unless a file that is not simulated has this name."""
    if path.is_file() and not (path.stat().st_size and is_simulated(Source(path))):
        cause = "a file of this name exists that is not simulated, so it was left alone"
        raise unusable(path, cause, "Choose an empty folder")
    with whole_or_nothing(path) as scratch:
        yield scratch


def write_mat(path: Path, variables: dict[str, Any], *, compress: bool = False) -> Path:
    """Write a MAT file whose header says that it is simulated."""
    with _replacing(path) as scratch, scratch.open("wb") as file:
        scipy.io.savemat(file, variables, do_compression=compress)
        file.seek(0)
        file.write(f"MATLAB 5.0 MAT-file, {SIMULATED_TAG}".ljust(116).encode())
    return path


def write_text(path: Path, content: str | np.ndarray, fmt: str = "%d", gap: str = "\t") -> Path:
    """Write text or a table, and enter it in the folder's list of simulated files."""
    with _replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as file:
        if isinstance(content, str):
            file.write(content)
        else:
            np.savetxt(file, content, fmt, gap)
    listing = path.with_name(SIMULATED_LIST)
    lines = listing.read_text("utf-8").splitlines() if listing.exists() else []
    lines = [line for line in lines if not line.startswith(("#", f"{path.name}\t"))]
    header = f"# These text files were {SIMULATED_TAG}. Keep this list beside them."
    with whole_or_nothing(listing) as scratch:
        entry = f"{path.name}\t{path.stat().st_size}\n"
        scratch.write_text("\n".join([header, *lines, entry]), "utf-8")
    return path


def write_gdf(
    path: Path,
    microvolts: np.ndarray,
    sfreq: int,
    labels: Sequence[str],
    events: np.ndarray,
    *,
    patient: str = "",
) -> Path:
    """Write GDF 1.25, with NaN as full scale. `events` holds a 0-based sample and a code a row."""
    n, n_samples = microvolts.shape
    scaled = np.nan_to_num((microvolts / GDF_RANGE_MICROVOLTS + 1) * 32767.5 - 32768, nan=-32768)
    # The fixed header: version, patient, recording, date, header size, records, rate, channels.
    fixed = b"GDF 1.25" + patient.encode().ljust(80) + SIMULATED_TAG.encode().ljust(80)
    fixed += b"2004010112000000" + struct.pack("<q44xqIII", 256 * (n + 1), n_samples, 1, sfreq, n)
    # For each channel: transducer, unit, physical and digital range, filter, samples, data type.
    fields = [b" " * 80, b"uV".ljust(8)]
    fields += [struct.pack("<d", sign * GDF_RANGE_MICROVOLTS) for sign in (-1, 1)]
    fields += [struct.pack("<q", -32768), struct.pack("<q", 32767), b" " * 80]
    fields += [struct.pack("<I", 1), struct.pack("<I", 3), bytes(32)]
    with _replacing(path) as scratch, scratch.open("wb") as file:
        file.write(fixed + b"".join(label.encode().ljust(16)[:16] for label in labels))
        file.write(b"".join(field * n for field in fields))
        file.write(np.clip(np.rint(scaled), -32768, 32767).astype("<i2").T.tobytes())
        file.write(b"\1" + sfreq.to_bytes(3, "little") + struct.pack("<I", len(events)))
        file.write((events[:, 0] + 1).astype("<u4").tobytes())
        file.write(events[:, 1].astype("<u2").tobytes())
    return path


def write_edf(
    path: Path,
    microvolts: np.ndarray,
    sfreq: int,
    labels: Sequence[str],
    events: Sequence[tuple[float, float, str]],
) -> Path:
    """Write EDF+ (Kemp and Olivan 2003) of whole seconds. An event is (onset, duration, name)."""
    n = len(labels)
    seconds = microvolts.shape[1] // sfreq
    limit = _EDF_RANGE_MICROVOLTS
    # Each field as its width and its values; the last signal holds the events.
    header: list[tuple[int, Sequence[object]]] = [
        (8, [0]),
        (80, ["X X X X", f"Startdate 01-JAN-2009 X X X {SIMULATED_TAG}"]),
        (8, ["01.01.09", "12.00.00", 256 * (n + 2)]),
        (44, ["EDF+C"]),
        (8, [seconds, 1]),
        (4, [n + 1]),
        (16, [*labels, "EDF Annotations"]),
        (80, [""] * (n + 1)),
        (8, [*["uV"] * n, "-"]),
        (8, [*[-limit] * n, -32768, *[limit] * n, 32767] * 2),  # physical and digital range
        (80, [""] * (n + 1)),
        (8, [*[sfreq] * n, _EDF_EVENT_BYTES // 2]),
        (32, [""] * (n + 1)),
    ]
    notes = [f"+{second}\x14\x14\0" for second in range(seconds)]
    for onset, duration, name in events:
        notes[int(onset)] += f"+{round(onset, 4):g}\x15{duration:g}\x14{name}\x14\0"
    counts = np.rint(microvolts).clip(-limit, limit).astype("<i2").reshape(n, seconds, sfreq)
    with _replacing(path) as scratch, scratch.open("wb") as file:
        for width, values in header:
            file.write("".join(str(value).ljust(width) for value in values).encode("ascii"))
        for record, note in zip(counts.swapaxes(0, 1), notes, strict=True):
            file.write(record.tobytes() + note.encode().ljust(_EDF_EVENT_BYTES, b"\0"))
    return path
