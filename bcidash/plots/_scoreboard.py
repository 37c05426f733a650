"""Many subjects' scores: as arrays, and drawn as a column of dots for each subject."""

from dataclasses import dataclass
from itertools import cycle

import numpy as np

from bcidash.analysis.intervals import mean_interval
from bcidash.decoding.scoring import wording
from bcidash.decoding.subjects import Rating, Subject
from bcidash.plots._canvas import Canvas
from bcidash.plots._names import short_names
from bcidash.plots._plot import Spec, clickable, text
from bcidash.plots._scores import chance_mark
from bcidash.plots._style import GREEN, MUTED, SPARE_COLOURS, line, name_colour

#: Beyond this many subjects, their intervals would only make a thicket, and only some are named.
_MANY = 24


@dataclass(frozen=True)
class Scoreboard:
    subjects: list[Subject]
    #: For each subject, by the name of a pipeline or decoder.
    ratings: list[dict[str, Rating]]
    #: The figure that they all give.
    key: str
    #: (n_subjects,) the competition winner's scores, NaN where there is none to show.
    winners: np.ndarray

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for one in self.ratings for name in one))

    @property
    def counted(self) -> np.ndarray:
        """Which subjects count towards means and tests."""
        return np.array([not one.artificial for one in self.subjects])

    @property
    def chance_name(self) -> str:
        return "constant 0" if self.key == "mse" else "chance (p = 0.05)"

    def each(self, name: str, field: str) -> np.ndarray:
        """A field of every subject's `Rating` for `name`; NaN for a subject without one."""
        missing = (np.nan, np.nan) if field == "interval" else np.nan
        return np.array([getattr(one.get(name), field, missing) for one in self.ratings], float)

    def mean(self, name: str) -> tuple[float, np.ndarray]:
        """The mean over those who count, and its 95 % interval. One subject keeps its own."""
        values = self.each(name, "value")[self.counted]
        if np.isnan(values).all():
            return np.nan, np.full(2, np.nan)
        if len(values) == 1:
            return float(values[0]), self.each(name, "interval")[self.counted][0]
        bounds = mean_interval(values[:, None])[:, 0]
        return float(np.nanmean(values)), bounds.clip(0, 1 if self.key == "accuracy" else None)

    def words(self, value: float, bounds: tuple[float, float] | np.ndarray) -> str:
        """Such as "71.2 % (62.0–80.4)"."""
        number = wording.number(self.key, value)
        if not np.isfinite(bounds).all():
            return number
        low, high = (wording.number(self.key, bound, unit=False) for bound in bounds)
        return f"{number} ({low} to {high})" if low.startswith("−") else f"{number} ({low}–{high})"


def _label(one: Subject, short: str = "") -> str:
    label = short or one.subject or one.name
    return f"{label} (artificial)" if one.artificial else label


def _bars(values: np.ndarray, bounds: np.ndarray, thickness: float) -> Spec:
    """Error bars from `values`, (n,), to `bounds`, (n, 2)."""
    below, above = np.nan_to_num([values - bounds[:, 0], bounds[:, 1] - values])
    return {"error_y": {"array": above, "arrayminus": below, "thickness": thickness, "width": 0}}


def _dots(board: Scoreboard, name: str, x: np.ndarray, colour: str) -> Spec:
    values, bounds = board.each(name, "value"), board.each(name, "interval")
    factor, few = wording.factor(board.key), len(x) <= _MANY
    shapes = ["circle-open" if one.artificial else "circle" for one in board.subjects]
    marker = {"size": 8 if few else 4, "symbol": shapes, "line": {"width": 1.5, "color": colour}}
    dots = line(x, factor * values, name, colour, mode="markers", marker=marker)
    figures = zip(map(_label, board.subjects), map(board.words, values, bounds), strict=True)
    dots |= {"text": [text(": ".join(pair)) for pair in figures], "hovertemplate": "%{text}"}
    if few:
        dots |= _bars(factor * values, factor * bounds, 1.2)
    return clickable(dots, points={"subject": [one.subject for one in board.subjects]})


def _mean_dot(board: Scoreboard, name: str, x: float, colour: str) -> Spec:
    (mean, bounds), factor = board.mean(name), wording.factor(board.key)
    y, marker = np.array([factor * mean]), {"symbol": "diamond", "size": 12}
    dot = line([x], y, name, colour, mode="markers", marker=marker)
    dot |= {"text": [f"Mean: {board.words(mean, bounds)}"], "hovertemplate": "%{text}"}
    return dot | _bars(y, factor * bounds[None], 2.5)


def draw(board: Scoreboard) -> Canvas:
    """A column for each subject; and one for the mean, if two or more count."""
    count, factor, names = len(board.subjects), wording.factor(board.key), board.names
    canvas, spare = Canvas("", wording.axis_title(board.key), height=340), cycle(SPARE_COLOURS)
    places, mean_width = np.arange(count), max(1.2, count / 14)
    at_mean = count - 0.4 + mean_width / 2 if board.counted.sum() > 1 else None
    shifts = 0.6 * (np.arange(len(names)) - (len(names) - 1) / 2) / len(names)
    for name, shift in zip(names, shifts, strict=True):
        colour = name_colour(name) or next(spare)
        canvas.add(_dots(board, name, places + shift, colour))
        if at_mean:
            canvas.add(_mean_dot(board, name, at_mean + shift * mean_width, colour))
    levels = factor * np.ravel([board.each(name, "chance") for name in names])
    if np.isfinite(levels).any():
        marks = line((places + shifts[:, None]).ravel(), levels, "", MUTED)
        marks |= chance_mark(board.chance_name, "line-ew", 14 if count <= _MANY else 4)
        canvas.add(marks | {"hoverinfo": "skip", "hovertemplate": ""})
    if np.isfinite(board.winners).any():
        x, y = places, factor * board.winners
        if at_mean:
            x, y = np.r_[x, at_mean], np.r_[y, y[board.counted].mean()]
        star = {"mode": "markers", "marker": {"symbol": "star", "size": 12}}
        canvas.add(line(x, y, "the competition's winner", GREEN, hovertemplate="%{y:.3~g}") | star)

    step = -(-count // _MANY)
    short = short_names([one.subject for one in board.subjects])
    labels = [text(_label(one, short[one.subject])) for one in board.subjects]
    ticks = {float(i): labels[i] for i in places[::step]}
    room = max(4 - count, 0) / 2
    span = [-0.6 - room, count - 0.4 + room]
    if at_mean:
        ticks[at_mean], span[1] = "mean", at_mean + mean_width / 2
        canvas.shade((count - 0.4, span[1]))
    canvas.axis("x").update(tickvals=list(ticks), ticktext=list(ticks.values()), range=span)
    canvas.axis("x").update(showgrid=False, automargin=True, fixedrange=True)
    canvas.layout["margin"]["b"] = 28
    if board.key == "accuracy":
        field = "interval" if count <= _MANY else "value"
        lowest = factor * np.nanmin([board.each(name, field) for name in names])
        canvas.axis("y")["range"] = [min(lowest, 45) - 3, 103]
        canvas.rule(y=50)
    return canvas
