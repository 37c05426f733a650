"""Sizes past which input is refused before memory is taken for it."""

from bcidash.core.errors import unusable

#: A file or archive member. The largest official one is a 1000 Hz text signal of about 0.7 GB.
FILE_BYTES = 4 * 2**30
#: All variables of a MAT file once unpacked. The largest official one has 291 MB.
UNPACKED_BYTES = 2 * 2**30
#: Numbers in a signal. The largest official one has 146 million.
VALUES = 500_000_000
ARCHIVE_MEMBERS = 10_000
ARCHIVE_BYTES = 32 * 2**30
#: A text line. The longest official one, a 1000 Hz trial of ii-4, has 224,000 characters.
LINE_CHARACTERS = 2**24
HEADER_TEXT_BYTES = 2**20
#: Levels of structures within structures in a MAT variable.
MAT_DEPTH = 32
#: Arrays in a MAT variable. EEGLAB uses about 20 for each event.
MAT_ELEMENTS = 2_000_000
MAT_VARIABLES = 200_000
CHANNELS = 1024
EVENTS = 1_000_000
SFREQ = (40.0, 20_000.0)


def size_text(n_bytes: float) -> str:
    """Return a size in GB or MB, for a message."""
    return f"{n_bytes / 2**30:.3g} GB" if n_bytes >= 2**30 else f"{n_bytes / 2**20:.3g} MB"


def check_file(file: object, n_bytes: int) -> None:
    if n_bytes > FILE_BYTES:
        cause = f"its size of {size_text(n_bytes)} is over the limit of {size_text(FILE_BYTES)}"
        raise unusable(file, cause, "Use a shorter recording")


def check_unpacked(file: object, n_bytes: int) -> None:
    if n_bytes > UNPACKED_BYTES:
        cause = f"unpacked, it is over the limit of {size_text(UNPACKED_BYTES)}"
        raise unusable(file, cause, "Save the recording alone, or a shorter part of it")


def check_signal(file: object, n_channels: int, n_samples: int) -> None:
    if n_channels > CHANNELS:
        cause = f"it has {n_channels} channels, which is over the limit of {CHANNELS}"
        raise unusable(file, cause, "Keep fewer channels, or copy the file again if that is wrong")
    if n_channels * n_samples > VALUES:
        cause = f"its signal is over the limit of {VALUES:,} values (channels × samples)"
        raise unusable(file, cause, "Use a shorter recording, or copy it again if it is short")


def check_events(file: object, n_events: int) -> None:
    if n_events > EVENTS:
        cause = f"it has {n_events:,} markers, which is over the limit of {EVENTS:,}"
        raise unusable(file, cause, "Export it with only the markers that you need")


def check_sfreq(file: object, sfreq: float) -> float:
    """Return the sampling rate, if it is within the limits."""
    low, high = SFREQ
    if not low <= sfreq <= high:
        cause = f"its sampling rate of {sfreq:g} Hz is not between {low:g} and {high:g} Hz"
        remedy = "Correct the rate in the file, or resample the recording to within these limits"
        raise unusable(file, cause, remedy)
    return float(sfreq)
