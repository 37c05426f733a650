"""Sizes past which input is refused before anything is allocated for it."""

from bcidash._errors import unusable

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
MAT_DEPTH = 32
MAT_ELEMENTS = 200_000
CHANNELS = 1024
EVENTS = 1_000_000
SFREQ = (40.0, 20_000.0)


def size_text(n_bytes: float) -> str:
    return f"{n_bytes / 2**30:.3g} GB" if n_bytes >= 2**30 else f"{n_bytes / 2**20:.3g} MB"


def check_file(file: object, n_bytes: int) -> None:
    if n_bytes > FILE_BYTES:
        cause = f"its {size_text(n_bytes)} are over the limit of {size_text(FILE_BYTES)}"
        raise unusable(file, cause, "Use a shorter recording")


def check_signal(file: object, n_channels: int, n_samples: int) -> None:
    if n_channels > CHANNELS:
        cause = f"its header claims {n_channels} channels; the limit is {CHANNELS}"
        raise unusable(file, cause, "Keep fewer, or copy it again if that is wrong")
    if n_channels * n_samples > VALUES:
        cause = f"its header claims more than the limit of {VALUES} samples"
        raise unusable(file, cause, "Use a shorter recording, or copy it again if that is wrong")
