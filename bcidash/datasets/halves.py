"""The layout that competition II's sets share: x_train, y_train and x_test."""

from dataclasses import dataclass

import numpy as np

from bcidash.core.trials import UNKNOWN
from bcidash.formats import mat
from bcidash.formats.probe import Probe
from bcidash.formats.source import Source
from bcidash.importing.labels import class_indices


@dataclass(frozen=True)
class Halves:
    """The training trials followed by the test trials."""

    #: (n_trials, n_channels, n_times)
    data: np.ndarray
    label: np.ndarray
    is_test: np.ndarray


def trial_shape(file: mat.MatFile | None) -> tuple[int, ...]:
    """Return (n_times, n_channels) of the file's trials, or nothing if it has another layout."""
    shapes = file.shapes if file else {}
    return shapes.get("x_train", shapes.get("x_test", ()))[:2]


def is_official(probe: Probe, name: str, sizes: tuple[int, int]) -> bool:
    """Whether a file has the official name, or a half with the official number of trials."""
    shapes = probe.mat.shapes if probe.mat else {}
    counts = [shapes.get(half, ())[2:] for half in ("x_train", "x_test")]
    return name in probe.source.name.lower() or counts[0] == sizes[:1] or counts[1] == sizes[1:]


def join(source: Source, train: np.ndarray, y: np.ndarray, test: np.ndarray) -> Halves:
    """Join training trials with their labels `y` and test trials, each (n, channels, times)."""
    if len(y) != len(train):
        raise source.error(f"it has {len(train)} training trials but {len(y)} labels")
    if train.shape[1:] != test.shape[1:]:
        raise source.error(
            f"training trials are {train.shape[1:]} but test trials {test.shape[1:]}",
            "Use two halves of the same sampling rate",
        )
    label = np.concatenate([y, np.full(len(test), UNKNOWN)])
    return Halves(np.concatenate([train, test]), label, np.arange(len(label)) >= len(train))


def from_mat(file: mat.MatFile, codes: tuple[int, int], notes: list[str]) -> Halves:
    """Read both halves of a MAT file. `codes` are its labels for the two classes."""
    source = file.source
    halves = []
    for name in ("x_train", "x_test"):
        if name in file:
            array = np.atleast_3d(mat.numbers(source, file[name], name))
        else:
            array = np.empty((*trial_shape(file), 0))
            notes.append(f"The file has no {name}.")
        if array.ndim != 3:
            raise source.error(f"{name} has shape {array.shape}", "Use time × channels × trials")
        halves.append(array.T)
    y = mat.vector(source, file["y_train"], "y_train") if len(halves[0]) else np.empty(0)
    return join(source, halves[0], class_indices(source, y, codes, notes), halves[1])
