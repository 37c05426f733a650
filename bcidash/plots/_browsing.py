"""What the plots of a long stretch of time share: a window, shaded spans and an overview strip."""

import numpy as np

from bcidash.core.errors import argument_error
from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording
from bcidash.core.trials import UNKNOWN
from bcidash.plots._canvas import Canvas
from bcidash.plots._plot import Spec
from bcidash.plots._style import INK, MUTED, NO_HOVER, ORANGE, area, line, markers

_STRIP_PIXELS = 44
#: More breaks than this in one window would hide the signal.
_MAX_BREAKS = 120
#: The cell of the overview strip.
_STRIP = 1
ACTION = (
    "Drag to zoom, shift-drag to pan, double-click to see everything, or click the strip at the "
    "top to jump."
)


def time_axis_title(is_continuous: bool) -> str:
    """Return the title of an axis along a whole recording."""
    return "Time (s)" if is_continuous else "Trials placed end to end (s)"


def sample_range(window: Interval, sfreq: float, n_samples: int) -> tuple[int, int]:
    """Return the start and stop of the samples that draw a line across `window`."""
    start, stop = window
    if not (start < stop and start * sfreq < n_samples and stop > 0):
        expected = f"an interval between 0 and {n_samples / sfreq:g} s"
        raise argument_error("window", expected, window)
    first, last = np.clip([start * sfreq, stop * sfreq + 2], 0, n_samples)
    return int(first), int(last)


def breaks_in(breaks: np.ndarray, window: Interval) -> np.ndarray:
    """Return the times in `window` at which a run or trial starts, unless there are too many."""
    inside = breaks[(breaks > window[0]) & (breaks < window[1])]
    return inside if len(inside) <= _MAX_BREAKS else inside[:0]


def interrupted(values: np.ndarray, times: np.ndarray, breaks: np.ndarray) -> np.ndarray:
    """Insert a NaN into `values`, (…, n_times), at each break, so that no line crosses it."""
    return np.insert(values, np.searchsorted(times, breaks), np.nan, axis=-1)


def mark_breaks(canvas: Canvas, breaks: np.ndarray) -> None:
    """Draw a thin vertical line at each break."""
    if len(breaks):
        y = np.tile([*canvas.axis("y")["range"], np.nan], len(breaks))
        canvas.add(line(np.repeat(breaks, 3), y, "", MUTED, 0.6, showlegend=False) | NO_HOVER)


def browser(x_title: str, y_title: str, window: Interval, duration: float, height: int) -> Canvas:
    """Return a canvas that shows `window`, under a strip that shows where the window lies."""
    canvas = Canvas(x_title, y_title, height=height, x_range=window)
    strip_height = canvas.fraction_of_height(_STRIP_PIXELS)
    canvas.axis("y").update(domain=[0, 1 - 1.6 * strip_height], fixedrange=True, showgrid=False)
    canvas.add_axes(_STRIP, (0, 1), (1 - strip_height, 1))
    canvas.axis("x", _STRIP).update(
        range=[0, duration],
        fixedrange=True,
        showgrid=False,
        tickfont={"size": 10, "color": MUTED},
        ticksuffix=" s",
    )
    canvas.axis("y", _STRIP).update(visible=False, fixedrange=True, range=[-1.5, 1.1])
    style = {"line": {"color": INK, "width": 1.5}, "fillcolor": "rgba(128,128,128,0.25)"}
    canvas.shape("rect", window, None, _STRIP, **style)
    canvas.layout["meta"] = {"browse": True}
    return canvas


def fill_strip(canvas: Canvas, times: np.ndarray, values: np.ndarray, rows: list[Spec]) -> None:
    """Draw `values`, between −1 and 1, in the overview strip, with the `ticks` of `rows` below."""
    hover = "Go to %{x:.0f} s<extra></extra>"
    trace = line(times, values, "", MUTED, 0.7, meta="strip", showlegend=False, hovertemplate=hover)
    canvas.add(trace, _STRIP)
    for row in rows:
        style = {"marker": row["marker"] | {"size": 5}, "showlegend": False}
        canvas.add(row | {"y": np.full(len(row["x"]), -1.25)} | style | NO_HOVER, _STRIP)


def overlapping(spans: np.ndarray, window: Interval) -> np.ndarray:
    """Return which of `spans`, (n, 2), reach into the window."""
    return (spans[:, 1] >= window[0]) & (spans[:, 0] <= window[1])


def shade_spans(
    canvas: Canvas,
    spans: np.ndarray,
    window: Interval,
    name: str,
    colour: str,
    opacity: float = 0.16,
) -> None:
    """Shade those of `spans`, (n, 2) seconds, that reach into the window."""
    spans = spans[overlapping(spans, window)]
    if len(spans):
        low, high = canvas.axis("y")["range"]
        x = np.column_stack([spans[:, [0, 0, 1, 1]], np.full(len(spans), np.nan)]).ravel()
        y = np.tile([low, high, high, low, np.nan], len(spans))
        canvas.add(area(x, y, name, colour, opacity))


def ticks(times: np.ndarray, name: str, colour: str) -> Spec:
    """Return a row of short vertical lines, which still needs its y values."""
    marker = {"symbol": "line-ns", "size": 11, "line": {"color": colour, "width": 1.2}}
    return markers(times, [], name, colour, marker)


def rows_by_class(rec: Recording) -> dict[str, np.ndarray]:
    """Return the rows in `rec.trials` of each class that has trials, and of unlabelled trials."""
    labels = [*range(len(rec.classes)), UNKNOWN]
    rows = {rec.class_name(label): np.flatnonzero(rec.trials.label == label) for label in labels}
    return {name: members for name, members in rows.items() if len(members)}


def gap_ticks(rec: Recording) -> list[Spec]:
    """Return a row of ticks at the gaps in the signal, if it has any."""
    return [ticks(rec.gaps[:, 0] / rec.sfreq, "gap", ORANGE)] if len(rec.gaps) else []
