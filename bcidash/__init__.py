"""Read, explore and classify motor imagery EEG."""

from importlib import import_module
from types import ModuleType

from bcidash._errors import DataError
from bcidash.analysis.erds import erds, erds_map
from bcidash.datasets.mne_objects import from_mne
from bcidash.datasets.reading import read
from bcidash.decoding.classify import classify
from bcidash.decoding.decode import cross_validate, decode
from bcidash.decoding.grid import accuracy_grid
from bcidash.decoding.scoring.predictions import score_predictions
from bcidash.decoding.scoring.submission import read_result, write_result
from bcidash.decoding.subjects import subjects
from bcidash.demo.cache import example
from bcidash.recording import Recording

__all__ = [
    "DataError",
    "Recording",
    "accuracy_grid",
    "classify",
    "cross_validate",
    "decode",
    "erds",
    "erds_map",
    "example",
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
