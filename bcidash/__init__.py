"""Read, explore and classify motor imagery EEG."""

from importlib import import_module
from types import ModuleType

from bcidash.analysis.erds import erds, erds_map
from bcidash.cleaning import clean
from bcidash.core.errors import DataError
from bcidash.core.recording import Recording
from bcidash.datasets.reading import read
from bcidash.decoding.classify import classify
from bcidash.decoding.cross_subject import cross_subject
from bcidash.decoding.decode import cross_validate, decode
from bcidash.decoding.grid import accuracy_grid
from bcidash.decoding.scoring.predictions import score_predictions
from bcidash.decoding.scoring.submission import read_result, write_result
from bcidash.decoding.subjects import subjects
from bcidash.demo.cache import example
from bcidash.importing.arrays import from_arrays
from bcidash.importing.mne_objects import from_mne

__all__ = [
    "DataError",
    "Recording",
    "accuracy_grid",
    "classify",
    "clean",
    "cross_subject",
    "cross_validate",
    "decode",
    "erds",
    "erds_map",
    "example",
    "from_arrays",
    "from_mne",
    "read",
    "read_result",
    "score_predictions",
    "subjects",
    "write_result",
]


def __getattr__(name: str) -> ModuleType:
    """The subpackages that are slow to import, or need an extra, come on first use."""
    if name not in ("moabb", "plots", "widgets"):
        raise AttributeError(f"module 'bcidash' has no attribute {name!r}")
    return import_module(f"bcidash.{name}")
