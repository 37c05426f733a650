"""Read, explore and decode the classic BCI competition EEG data sets."""

from bcidash._errors import DataError
from bcidash.analysis.erds import erds, erds_map
from bcidash.datasets.mne_objects import from_mne
from bcidash.datasets.reading import read
from bcidash.decoding.decode import cross_validate, decode
from bcidash.decoding.scoring.submission import read_result, write_result
from bcidash.demo.cache import example
from bcidash.recording import Recording

__all__ = [
    "DataError",
    "Recording",
    "cross_validate",
    "decode",
    "erds",
    "erds_map",
    "example",
    "from_mne",
    "read",
    "read_result",
    "write_result",
]
