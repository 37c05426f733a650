"""Cross-validated accuracy over windows and bands, and a fair score for the best of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bcidash.core.errors import DataError, argument_error
from bcidash.core.paradigm import Interval, Paradigm
from bcidash.core.progress import Progress, listening, report
from bcidash.core.recording import Recording, expect_recording
from bcidash.decoding import data, pipelines
from bcidash.decoding.classification import Classification
from bcidash.decoding.folds import Folds, Split, in_blocks, split_trials
from bcidash.decoding.holdout import exclusion_notes
from bcidash.decoding.matching import Matched
from bcidash.decoding.pipelines.fitting import Fitter, extract_features
from bcidash.decoding.pipelines.setting import Setting, zero_phase_warnings
from bcidash.decoding.scoring.decisions import decision_scores, main_figure

BANDS = ((4.0, 8.0), (8.0, 13.0), (13.0, 20.0), (20.0, 30.0), (30.0, 40.0), (8.0, 30.0))
_WINDOWS = 8
_LONGEST_SECONDS = 2.0
_INNER_FOLDS = 3


@dataclass(frozen=True, eq=False)
class Grid:
    """The result of `accuracy_grid`."""

    windows: tuple[Interval, ...]
    bands: tuple[Interval, ...]
    #: (n_bands, n_windows) values of `figure`; NaN where not yet computed.
    accuracy: np.ndarray
    recording: str
    classes: tuple[str, ...]
    #: The name of the pipeline.
    name: str
    #: How the trials were split, such as "10 shuffled folds".
    scheme: str
    n_trials: int
    paradigm: Paradigm
    simulated: bool
    #: Why the accuracies may mislead.
    warnings: tuple[str, ...] = ()
    #: Each fold's trials, classified with the cell that was best on that fold's training trials.
    #: Its `cv_score` is what to expect on new data. None until computed, or with too few trials.
    nested: Classification | None = None
    #: The share of the work that is done.
    done: float = 0.0

    @property
    def figure(self) -> str:
        """What `accuracy` holds: "accuracy", or "balanced_accuracy" with more than two classes."""
        return main_figure(len(self.classes))

    @property
    def best(self) -> tuple[Interval, Interval]:
        """The window and band of the highest cell, whose accuracy is optimistically biased."""
        band, window = np.unravel_index(np.nanargmax(self.accuracy), self.accuracy.shape)
        return self.windows[window], self.bands[band]


def default_windows(rec: Recording) -> tuple[Interval, ...]:
    """Return overlapping windows, from before the task to its end."""
    first = rec.paradigm.window[0]
    end = pipelines.default_window(rec)[1]
    length = min(_LONGEST_SECONDS, (end - first) / 2)
    step = min(length / 4, (end - first - length) / (_WINDOWS - 1))
    stops = (end - step * np.arange(_WINDOWS)[::-1]).tolist()
    return tuple((max(round(stop - length, 2), first), min(round(stop, 2), end)) for stop in stops)


def default_bands(rec: Recording) -> tuple[Interval, ...]:
    """Return `BANDS`, cut to the frequencies that the recording has."""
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

    The accuracy of the best cell is optimistically biased, because the same trials both choose
    and score it. The nested estimate makes the choice inside each fold (Varma and Simon 2006).

    Parameters
    ----------
    rec, pipeline, folds, seed
        As for `classify`, which gives the same accuracy for each cell.
    windows
        A list of (from, to) in seconds from the cue. The default is eight windows, up to the end
        of the task.
    bands
        A list of (low, high) in Hz. The default is up to six bands from 4 to 40 Hz.
    nested
        Whether to compute the nested estimate too, which takes about four times as long in all.
    progress
        A function that is called with the number of cells done and their total.

    Returns
    -------
    Grid
        `.accuracy` as (n_bands, n_windows), `.windows`, `.bands`, the `.best` window and band,
        and `.nested`, a result like that of `classify`. With more than two classes, `.accuracy`
        is the balanced accuracy.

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
    """Yield the result of `accuracy_grid` after each cell. The nested estimate comes last."""
    expect_recording(rec)
    recipe = pipelines.recipe(rec, pipeline)
    settings = _settings(rec, recipe, windows, bands)
    trials = Matched(rec, data.training_rows(rec), rec)
    labels = trials.labels
    split = split_trials(rec, trials.rows, folds, seed)
    inner_splits = _inner_splits(trials, split, folds, seed) if nested else []

    grid = _empty_grid(trials, recipe, settings, split)
    total = grid.accuracy.size * (2 if inner_splits else 1)
    decisions = []
    for cell, (fitter, features) in enumerate(_cells(recipe, settings, trials)):
        decisions.append(_held_out(fitter, features, labels, split))
        scores = decision_scores(decisions[-1], labels[split.tested], len(rec.classes))
        accuracy = grid.accuracy.copy()
        accuracy.flat[cell] = scores[grid.figure]
        grid = replace(grid, accuracy=accuracy, done=(cell + 1) / total)
        yield grid
    if not inner_splits:
        return

    inner_scores: list[list[float]] = []  # (n_cells, n_folds)
    for fitter, features in _cells(recipe, settings, trials):
        if inner_scores:
            yield replace(grid, done=0.5 + len(inner_scores) / total)
        inner_scores.append(
            [
                _selection_score(fitter, features[fit], labels[fit], inner)
                for (fit, _), inner in zip(split.folds, inner_splits, strict=True)
            ]
        )
    chosen = [decisions[cell] for cell in np.argmax(inner_scores, axis=0)]
    yield replace(grid, nested=_nested_result(grid, trials, split, chosen), done=1.0)


def _settings(
    rec: Recording,
    recipe: pipelines.Recipe,
    windows: Sequence[Interval] | None,
    bands: Sequence[Interval] | None,
) -> list[list[Setting]]:
    """Return the setting of each cell, as a list over windows for each band."""
    windows = default_windows(rec) if windows is None else windows
    bands = default_bands(rec) if bands is None else bands
    if not np.iterable(windows) or not (windows := list(windows)):
        raise argument_error("windows", "a list of at least one (from, to) in seconds", windows)
    if not np.iterable(bands):
        raise argument_error("bands", "a list of (low, high) in Hz", bands)
    settings = [
        [pipelines.setting_of(rec, recipe, window, band) for window in windows] for band in bands
    ]
    if not settings or not all(row[0].band for row in settings):
        raise argument_error("bands", "a list of at least one (low, high) in Hz", bands)
    return settings


def _empty_grid(
    trials: Matched, recipe: pipelines.Recipe, settings: list[list[Setting]], split: Split
) -> Grid:
    rec = trials.rec
    windows = tuple(setting.window for setting in settings[0])
    earliest = min(windows, key=lambda window: window[1])
    return Grid(
        windows=windows,
        bands=tuple(row[0].band for row in settings if row[0].band),
        accuracy=np.full((len(settings), len(windows)), np.nan),
        recording=rec.name,
        classes=rec.classes,
        name=recipe.entry.name,
        scheme=split.scheme,
        n_trials=len(split.tested),
        paradigm=rec.paradigm,
        simulated=rec.simulated,
        warnings=(
            *rec.current_warnings(),
            *in_blocks(rec, trials.rows),
            *exclusion_notes(rec, "train"),
            *zero_phase_warnings(rec, earliest),
        ),
    )


def _nested_result(
    grid: Grid, trials: Matched, split: Split, chosen: list[np.ndarray]
) -> Classification:
    """Take each fold's decisions from its entry in `chosen`, which covers all tested trials."""
    decision = np.empty_like(chosen[0])
    for (_, held), of_cell in zip(split.folds, chosen, strict=True):
        positions = np.searchsorted(split.tested, held)
        decision[positions] = of_cell[positions]
    tested = replace(trials, rows=trials.rows[split.tested])
    description = "Each fold uses the window and band that were best on its training trials."
    result = Classification.of(tested, decision, f"{grid.name}, nested", description)
    n_excluded = data.count_excluded(trials.rec, "train")
    result = replace(result, cross_validated=True, scheme=split.scheme, n_excluded=n_excluded)
    return result.warned(*grid.warnings)


def _inner_splits(trials: Matched, split: Split, folds: Folds, seed: int) -> list[Split]:
    """Return a split of each fold's training trials; or none if one of them has too few."""
    scheme = "forward" if folds == "forward" else _INNER_FOLDS
    try:
        return [split_trials(trials.rec, trials.rows[fit], scheme, seed) for fit, _ in split.folds]
    except DataError:
        return []


def _held_out(fitter: Fitter, features: np.ndarray, labels: np.ndarray, split: Split) -> np.ndarray:
    with listening(None):  # progress counts cells, not their folds
        return split.held_out(fitter.refitter(features), labels)


def _selection_score(
    fitter: Fitter, features: np.ndarray, labels: np.ndarray, split: Split
) -> float:
    """Return the figure that a cell is chosen by: its accuracy, with the AUC to break ties."""
    n_classes = len(np.unique(labels))
    decision = _held_out(fitter, features, labels, split)
    scores = decision_scores(decision, labels[split.tested], n_classes)
    return float(scores[main_figure(n_classes)] + 1e-6 * np.nan_to_num(scores["auc"]))


def _cells(
    recipe: pipelines.Recipe, settings: list[list[Setting]], trials: Matched
) -> Iterator[tuple[Fitter, np.ndarray]]:
    """Yield each cell's fitter and features. Only one band's features are in memory at a time."""
    for row in settings:
        fitters = [Fitter(recipe.make(setting), recipe.entry.unsupervised) for setting in row]
        features = extract_features(trials, [fitter.pipeline[0] for fitter in fitters])
        yield from zip(fitters, features, strict=True)
