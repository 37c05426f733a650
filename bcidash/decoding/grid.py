"""Cross-validated accuracy over windows and bands, and what choosing the best of them is worth."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bcidash._errors import DataError
from bcidash._paradigm import Interval, Paradigm
from bcidash._progress import Progress, listening, report
from bcidash.analysis.threads import one_thread
from bcidash.decoding import data, pipelines
from bcidash.decoding.classification import Classification
from bcidash.decoding.folds import Folds, Split, split_trials
from bcidash.decoding.matching import Matched
from bcidash.decoding.pipelines.fitting import Fitter, transformed
from bcidash.decoding.pipelines.setting import Setting
from bcidash.decoding.scoring.decisions import decision_scores
from bcidash.recording import Recording

BANDS = ((4.0, 8.0), (8.0, 13.0), (13.0, 20.0), (20.0, 30.0), (30.0, 40.0), (8.0, 30.0))
_WINDOWS, _LONGEST_SECONDS = 8, 2.0
_INNER_FOLDS = 3


@dataclass(frozen=True, eq=False)
class Grid:
    """What `accuracy_grid` gives."""

    windows: tuple[Interval, ...]
    bands: tuple[Interval, ...]
    #: (n_bands, n_windows); NaN where not yet computed.
    accuracy: np.ndarray
    recording: str
    #: The pipeline's name, and how the trials were split.
    name: str
    scheme: str
    n_trials: int
    paradigm: Paradigm
    simulated: bool
    #: Each fold's trials, classified with the cell that was best on its training trials alone.
    #: Its `cv_score` is what to expect of choosing. None until then, or with too few trials.
    nested: Classification | None = None
    #: The share of the work that is done.
    done: float = 0.0

    @property
    def best(self) -> tuple[Interval, Interval]:
        """The window and band of the highest cell, whose accuracy flatters."""
        band, window = np.unravel_index(np.nanargmax(self.accuracy), self.accuracy.shape)
        return self.windows[window], self.bands[band]


def default_windows(rec: Recording) -> tuple[Interval, ...]:
    """Overlapping windows, from before the task to its end."""
    first, end = rec.paradigm.window[0], pipelines.default_window(rec)[1]
    length = min(_LONGEST_SECONDS, (end - first) / 2)
    step = min(length / 4, (end - first - length) / (_WINDOWS - 1))
    stops = (end - step * np.arange(_WINDOWS)[::-1]).tolist()
    return tuple((max(round(stop - length, 2), first), min(round(stop, 2), end)) for stop in stops)


def default_bands(rec: Recording) -> tuple[Interval, ...]:
    top = min(0.45 * rec.sfreq, rec.passband[1], rec.paradigm.fmax)
    return tuple(dict.fromkeys((low, min(high, top)) for low, high in BANDS if low <= top - 2))


def accuracy_grid(
    rec: Recording,
    pipeline: Any = "csp-lda",
    *,
    windows: Sequence[Interval] | None = None,
    bands: Sequence[Interval] | None = None,
    folds: Folds = None,
    seed: int = 0,
    nested: bool = True,
    progress: Progress | None = None,
) -> Grid:
    """Cross-validate a pipeline on the training trials, for each window and band.

    The best cell flatters, since it was chosen by the very trials that score it. The nested
    estimate makes that choice inside each fold (Varma and Simon 2006).

    Parameters
    ----------
    rec, pipeline, folds, seed
        As for `classify`, which gives the same accuracy for each cell.
    windows
        Each (from, to) in seconds from the cue. By default eight, up to the end of the task.
    bands
        Each (low, high) in Hz. By default up to six, from 4 to 40 Hz.
    nested
        Also give the nested estimate, which takes about three times as long again.
    progress
        Called with the cells done and their total.

    Returns
    -------
    Grid
        `.accuracy` as (n_bands, n_windows), `.windows`, `.bands`, the `.best` window and band,
        and `.nested`, a result like `classify`'s.

    Examples
    --------
    >>> rec = bcidash.example("ii-3", simulated=True)
    >>> grid = bcidash.accuracy_grid(rec, windows=[(-2, 0), (1, 3)], bands=[(8, 13)], folds=3)
    >>> grid.best, grid.nested.cv_score["accuracy"] > 0.6
    (((1.0, 3.0), (8.0, 13.0)), True)
    """
    for grid in grid_steps(rec, pipeline, windows, bands, folds, seed, nested):
        total = grid.accuracy.size * (2 if nested else 1)
        (progress or report)(round(grid.done * total), total)
    return grid


def grid_steps(
    rec: Recording,
    pipeline: Any = "csp-lda",
    windows: Sequence[Interval] | None = None,
    bands: Sequence[Interval] | None = None,
    folds: Folds = None,
    seed: int = 0,
    nested: bool = True,
) -> Iterator[Grid]:
    """`accuracy_grid` as it fills, cell by cell. The nested estimate comes after all cells."""
    recipe = pipelines.recipe(rec, pipeline)
    windows = default_windows(rec) if windows is None else windows
    settings = [
        [pipelines.setting_of(rec, recipe, window, band) for window in windows]
        for band in (default_bands(rec) if bands is None else bands)
    ]
    if not settings or not settings[0] or not all(row[0].band for row in settings):
        raise rec.error("the grid lacks a window or a band", "Give lists of (from, to) for both")
    trials = Matched(rec, data.training_rows(rec), rec)
    split = split_trials(rec, trials.rows, folds, seed)
    inner = _inner_splits(trials, split, folds, seed) if nested else []
    labels, shape = trials.labels, (len(settings), len(windows))
    grid = Grid(
        windows=tuple(setting.window for setting in settings[0]),
        bands=tuple(row[0].band for row in settings if row[0].band),
        accuracy=np.full(shape, np.nan),
        recording=rec.name,
        name=recipe.entry.name,
        scheme=split.scheme,
        n_trials=len(split.tested),
        paradigm=rec.paradigm,
        simulated=rec.simulated,
    )
    total, decisions = grid.accuracy.size * (2 if inner else 1), []
    for cell, (fitter, features) in enumerate(_cells(recipe, settings, trials)):
        decisions.append(_held_out(fitter, features, labels, split))
        accuracy = grid.accuracy.copy()
        accuracy.flat[cell] = np.mean((decisions[-1] > 0) == (labels[split.tested] > 0))
        yield (grid := replace(grid, accuracy=accuracy, done=(cell + 1) / total))
    if not inner:
        return

    merits: list[list[float]] = []  # (n_cells, n_folds)
    for fitter, features in _cells(recipe, settings, trials):
        if merits:
            yield replace(grid, done=0.5 + len(merits) / total)
        pairs = zip(split.folds, inner, strict=True)
        merits.append([_merit(fitter, features[fit], labels[fit], way) for (fit, _), way in pairs])
    chosen = np.empty(len(split.tested))
    for (_, held), cell in zip(split.folds, np.argmax(merits, axis=0).tolist(), strict=True):
        at = np.searchsorted(split.tested, held)
        chosen[at] = decisions[cell][at]
    words = "In each fold, the window and band that were best on its training trials."
    tested = replace(trials, rows=trials.rows[split.tested])
    result = Classification.of(tested, chosen, f"{grid.name}, nested", words)
    yield replace(grid, nested=replace(result, cross_validated=True, scheme=split.scheme), done=1.0)


def _inner_splits(trials: Matched, split: Split, folds: Folds, seed: int) -> list[Split]:
    """A split of each fold's training trials; none if one of them has too few."""
    scheme = "forward" if folds == "forward" else _INNER_FOLDS
    try:
        return [split_trials(trials.rec, trials.rows[fit], scheme, seed) for fit, _ in split.folds]
    except DataError:
        return []


def _held_out(fitter: Fitter, features: np.ndarray, labels: np.ndarray, split: Split) -> np.ndarray:
    with listening(None):  # progress counts cells, not their folds
        return split.held_out(fitter.refitter(features), labels)


def _merit(fitter: Fitter, features: np.ndarray, labels: np.ndarray, split: Split) -> float:
    """Accuracy, with the AUC to break ties."""
    found = decision_scores(_held_out(fitter, features, labels, split), labels[split.tested])
    return float(found["accuracy"] + 1e-6 * np.nan_to_num(found["auc"]))


def _cells(
    recipe: pipelines.Recipe, settings: list[list[Setting]], trials: Matched
) -> Iterator[tuple[Fitter, np.ndarray]]:
    for row in settings:
        yield from _band(recipe, row, trials)


@one_thread(with_scipy=True)
def _band(
    recipe: pipelines.Recipe, settings: list[Setting], trials: Matched
) -> list[tuple[Fitter, np.ndarray]]:
    """The features of each window of one band, from one pass of the filter where that can be."""
    from bcidash.decoding.pipelines.features import band_passed

    band = None if recipe.entry.own_bands else settings[0].band
    if band:
        settings = [replace(setting, band=None) for setting in settings]
    fitters = [Fitter(recipe.make(setting), recipe.entry.unsupervised) for setting in settings]

    def first_steps(batch: np.ndarray) -> list[np.ndarray]:
        passed = band_passed(batch, band, trials.rec.sfreq)
        return [fitter.pipeline[0].transform(passed) for fitter in fitters]

    return list(zip(fitters, transformed(trials, first_steps), strict=True))
