"""Many subjects' scores: as arrays, and drawn as a column of dots for each subject."""

import math
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from bcidash.analysis.intervals import mean_interval
from bcidash.decoding.scoring import wording
from bcidash.decoding.subjects import Rating, Subject
from bcidash.plots._canvas import Canvas
from bcidash.plots._names import short_names
from bcidash.plots._plot import Spec, clickable, escape
from bcidash.plots._scores import chance_marks
from bcidash.plots._style import GREEN, NO_HOVER, SPARE_COLOURS, builtin_colour, markers

#: With more subjects than this, their intervals are left out, and only some of them are named.
_MAX_DETAILED = 24
#: The part of a column's width over which the dots of the methods are spread.
_SPREAD = 0.6


@dataclass(frozen=True)
class Scoreboard:
    """One score of each subject for each method, which is a pipeline or a decoder."""

    subjects: list[Subject]
    #: For each subject, by the name of the method.
    ratings: list[dict[str, Rating]]
    #: The kind of score, as a key of a result's `score`.
    key: str
    #: (n_subjects,) the competition winner's scores, NaN where there is none to show.
    winners: np.ndarray

    @property
    def methods(self) -> list[str]:
        """The names of the methods that any subject was scored with."""
        return list(dict.fromkeys(method for ratings in self.ratings for method in ratings))

    @property
    def is_counted(self) -> np.ndarray:
        """Which subjects count towards means and tests."""
        return np.array([not subject.artificial for subject in self.subjects])

    @property
    def is_accuracy(self) -> bool:
        """Whether the score is a fraction of trials."""
        return self.key in ("accuracy", "balanced_accuracy")

    @property
    def chance_name(self) -> str:
        """What the scores are compared with."""
        return "constant 0" if self.key == "mse" else "chance (p = 0.05)"

    def column(self, method: str, field: str) -> np.ndarray:
        """Return a field of every subject's `Rating` for a method; NaN for one without it."""
        missing = (np.nan, np.nan) if field == "interval" else np.nan
        values = [getattr(ratings.get(method), field, missing) for ratings in self.ratings]
        return np.array(values, float)

    def mean(self, method: str) -> tuple[float, np.ndarray]:
        """Return the mean over subjects and its 95 % interval. One subject keeps their own."""
        values = self.column(method, "value")[self.is_counted]
        if np.isnan(values).all():
            return np.nan, np.full(2, np.nan)
        if len(values) == 1:
            return float(values[0]), self.column(method, "interval")[self.is_counted][0]
        bounds = mean_interval(values[:, None])[:, 0]
        return float(np.nanmean(values)), bounds.clip(0, 1 if self.is_accuracy else None)

    def format(self, value: float, bounds: tuple[float, float] | np.ndarray) -> str:
        """Format a score with its interval, as in "71.2 % (62.0–80.4)"."""
        number = wording.number(self.key, value)
        if not np.isfinite(bounds).all():
            return number
        low, high = (wording.number(self.key, bound, unit=False) for bound in bounds)
        return f"{number} ({low} to {high})" if low.startswith("−") else f"{number} ({low}–{high})"


def _label(subject: Subject, short_name: str = "") -> str:
    label = short_name or subject.subject or subject.name
    return f"{label} (artificial)" if subject.artificial else label


def _error_bars(values: np.ndarray, bounds: np.ndarray, thickness: float) -> Spec:
    """Return error bars from `values`, (n,), to `bounds`, (n, 2)."""
    below = np.nan_to_num(values - bounds[:, 0])
    above = np.nan_to_num(bounds[:, 1] - values)
    return {"array": above, "arrayminus": below, "thickness": thickness, "width": 0}


def _subject_dots(board: Scoreboard, method: str, x: np.ndarray, colour: str) -> Spec:
    """Return one method's dot for each subject, which is hollow for an artificial one."""
    values = board.column(method, "value")
    bounds = board.column(method, "interval")
    factor = wording.factor(board.key)
    is_detailed = len(x) <= _MAX_DETAILED
    marker = {
        "size": 8 if is_detailed else 4,
        "symbol": np.where(board.is_counted, "circle", "circle-open").tolist(),
        "line": {"width": 1.5, "color": colour},
    }
    labels = [
        escape(f"{_label(subject)}: {board.format(value, interval)}")
        for subject, value, interval in zip(board.subjects, values, bounds, strict=True)
    ]
    dots = markers(x, factor * values, method, colour, marker, text=labels, hovertemplate="%{text}")
    if is_detailed:
        dots["error_y"] = _error_bars(factor * values, factor * bounds, 1.2)
    return clickable(dots, points={"subject": [subject.subject for subject in board.subjects]})


def _mean_dot(board: Scoreboard, method: str, x: float, colour: str) -> Spec:
    mean, bounds = board.mean(method)
    factor = wording.factor(board.key)
    y = np.array([factor * mean])
    return markers(
        [x],
        y,
        method,
        colour,
        {"symbol": "diamond", "size": 12},
        text=[f"Mean: {board.format(mean, bounds)}"],
        hovertemplate="%{text}",
        error_y=_error_bars(y, factor * bounds[None], 2.5),
    )


def _winner_stars(board: Scoreboard, mean_x: float | None) -> Spec:
    x = np.arange(len(board.subjects), dtype=float)
    y = wording.factor(board.key) * board.winners
    if mean_x:
        x = np.append(x, mean_x)
        y = np.append(y, y[board.is_counted].mean())
    star = {"symbol": "star", "size": 12}
    return markers(x, y, "the competition's winner", GREEN, star, hovertemplate="%{y:.3~g}")


def _label_subjects(
    canvas: Canvas, board: Scoreboard, mean_x: float | None, mean_width: float
) -> None:
    """Name the columns on the x axis, and shade that of the mean."""
    count = len(board.subjects)
    short = short_names([subject.subject for subject in board.subjects])
    labels = [escape(_label(subject, short[subject.subject])) for subject in board.subjects]
    step = math.ceil(count / _MAX_DETAILED)
    ticks = {float(place): labels[place] for place in range(0, count, step)}
    padding = max(4 - count, 0) / 2
    right = count - 0.4 + padding
    if mean_x:
        ticks[mean_x] = "mean"
        right = mean_x + mean_width / 2
        canvas.shade((count - 0.4, right))
    canvas.axis("x").update(
        tickvals=list(ticks),
        ticktext=list(ticks.values()),
        range=[-0.6 - padding, right],
        showgrid=False,
        automargin=True,
        fixedrange=True,
    )
    canvas.layout["margin"]["b"] = 28


def _scale_accuracy(canvas: Canvas, board: Scoreboard) -> None:
    """Let the y axis run from below guessing to 100 %, with a line at guessing."""
    class_counts = {rating.n_classes for ratings in board.ratings for rating in ratings.values()}
    guessing = 100 / max(class_counts)
    field = "interval" if len(board.subjects) <= _MAX_DETAILED else "value"
    lowest = 100 * np.nanmin([board.column(method, field) for method in board.methods])
    canvas.axis("y")["range"] = [min(lowest, guessing - 5) - 3, 103]
    if len(class_counts) == 1:
        canvas.horizontal_line(guessing)


def draw_scoreboard(board: Scoreboard) -> Canvas:
    """Draw a column for each subject, and one for the mean if two or more subjects count."""
    count = len(board.subjects)
    methods = board.methods
    columns = np.arange(count)
    offsets = _SPREAD * (np.arange(len(methods)) - (len(methods) - 1) / 2) / len(methods)
    mean_width = max(1.2, count / 14)
    mean_x = count - 0.4 + mean_width / 2 if board.is_counted.sum() > 1 else None

    canvas = Canvas("", wording.axis_title(board.key), height=340)
    spare_colours = cycle(SPARE_COLOURS)
    for method, offset in zip(methods, offsets, strict=True):
        colour = builtin_colour(method) or next(spare_colours)
        canvas.add(_subject_dots(board, method, columns + offset, colour))
        if mean_x:
            canvas.add(_mean_dot(board, method, mean_x + offset * mean_width, colour))
    chance = np.ravel([board.column(method, "chance") for method in methods])
    if np.isfinite(chance).any():
        x = (columns + offsets[:, None]).ravel()
        y = wording.factor(board.key) * chance
        size = 14 if count <= _MAX_DETAILED else 4
        canvas.add(chance_marks(x, y, board.chance_name, "line-ew", size) | NO_HOVER)
    if np.isfinite(board.winners).any():
        canvas.add(_winner_stars(board, mean_x))
    _label_subjects(canvas, board, mean_x, mean_width)
    if board.is_accuracy:
        _scale_accuracy(canvas, board)
    return canvas
