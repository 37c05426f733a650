"""What the plots of a long stretch of time share: a window, spans, and an overview strip."""

import numpy as np

from bcidash._errors import unusable
from bcidash._paradigm import Interval
from bcidash.plots._canvas import Canvas
from bcidash.plots._plot import Spec
from bcidash.plots._style import INK, MUTED, ORANGE, area, class_colour, line
from bcidash.recording import Recording

_STRIP_PIXELS = 44
_MOST_SEAMS = 120
#: The cell of the overview strip.
STRIP = 1


def samples_in(name: str, window: Interval, sfreq: float, n_samples: int) -> tuple[int, int]:
    """The samples that draw a line across `window`."""
    if not (window[0] < window[1] and window[0] * sfreq < n_samples and window[1] > 0):
        cause = f"{window[0]:g} to {window[1]:g} s is not a stretch of it"
        raise unusable(name, cause, f"Choose one between 0 and {n_samples / sfreq:g} s")
    start, stop = np.clip([window[0] * sfreq, window[1] * sfreq + 2], 0, n_samples)
    return int(start), int(stop)


def seams_in(seams: np.ndarray, window: Interval) -> np.ndarray:
    """Of the seconds at which the signal starts anew, those in `window`, unless too many to see."""
    inside = seams[(seams > window[0]) & (seams < window[1])]
    return inside if len(inside) <= _MOST_SEAMS else inside[:0]


def parted(values: np.ndarray, times: np.ndarray, seams: np.ndarray) -> np.ndarray:
    """`values`, (…, n_times), with a NaN at each seam, so that no line is drawn across it."""
    return np.insert(values, np.searchsorted(times, seams), np.nan, axis=-1)


def mark_seams(canvas: Canvas, seams: np.ndarray) -> None:
    """A hairline at each, over the y axis's range."""
    if len(seams):
        heights = np.tile([*canvas.axis("y")["range"], np.nan], len(seams))
        hairs = line(np.repeat(seams, 3), heights, "", MUTED, 0.6, showlegend=False)
        canvas.add(hairs | {"hoverinfo": "skip", "hovertemplate": ""})


def browser(x: str, y: str, window: Interval, duration: float, height: int) -> Canvas:
    """A main cell showing `window`, under a strip that shows where that lies."""
    canvas = Canvas(x, y, height=height, x_range=window)
    strip = _STRIP_PIXELS / (height - 74)
    canvas.axis("y").update(domain=[0, 1 - 1.6 * strip], fixedrange=True, showgrid=False)
    canvas.add_axes(STRIP, (0, 1), (1 - strip, 1))
    canvas.axis("x", STRIP).update(range=[0, duration], fixedrange=True, showgrid=False)
    canvas.axis("x", STRIP).update(tickfont={"size": 10, "color": MUTED}, ticksuffix=" s")
    canvas.axis("y", STRIP).update(visible=False, fixedrange=True, range=[-1.5, 1.1])
    look = {"line": {"color": INK, "width": 1.5}, "fillcolor": "rgba(128,128,128,0.25)"}
    canvas.shape("rect", window, None, STRIP, **look)
    canvas.layout["meta"] = {"browse": True}
    return canvas


def add_overview(canvas: Canvas, times: np.ndarray, values: np.ndarray, marks: list[Spec]) -> None:
    """Fill the strip with `values` between −1 and 1, and ticks beneath them."""
    trace = line(times, values, "", MUTED, 0.7, meta="strip", showlegend=False)
    canvas.add(trace | {"hovertemplate": "Go to %{x:.0f} s<extra></extra>"}, STRIP)
    for mark in marks:
        below = {"y": np.full(len(mark["x"]), -1.25), "showlegend": False, "hoverinfo": "skip"}
        canvas.add(
            mark | below | {"hovertemplate": "", "marker": mark["marker"] | {"size": 5}}, STRIP
        )


def add_spans(
    canvas: Canvas,
    spans: np.ndarray,
    window: Interval,
    name: str,
    colour: str,
    opacity: float = 0.16,
) -> None:
    """Shade those of `spans`, (n, 2) seconds, that meet the window, over the y axis's range."""
    spans = spans[(spans[:, 1] >= window[0]) & (spans[:, 0] <= window[1])]
    if len(spans):
        x = np.column_stack([spans[:, [0, 0, 1, 1]], np.full(len(spans), np.nan)]).ravel()
        low, high = canvas.axis("y")["range"]
        canvas.add(
            area(x, np.tile([low, high, high, low, np.nan], len(spans)), name, colour, opacity)
        )


def ticks(times: np.ndarray, name: str, colour: str) -> Spec:
    marker = {"symbol": "line-ns", "size": 11, "line": {"color": colour, "width": 1.2}}
    return line(times, [], name, colour) | {"mode": "markers", "marker": marker}


def cue_spans(rec: Recording) -> dict[str, np.ndarray]:
    """By class, (n, 2) seconds: from each cue to the task's end, or the epoch before a cue."""
    trials, start = rec.trials, rec.marks / rec.sfreq
    spans = np.column_stack([start, start + trials.duration])
    labels = [label for label in (-1, 1, 0) if label in trials.label]
    return {rec.class_name(label): spans[trials.label == label] for label in labels}


def cue_marks(rec: Recording) -> list[Spec]:
    found = cue_spans(rec).items()
    return [ticks(spans[:, 0], name, class_colour(name, rec.classes)) for name, spans in found]


def gap_marks(rec: Recording) -> list[Spec]:
    return [ticks(rec.gaps[:, 0] / rec.sfreq, "gap", ORANGE)] if len(rec.gaps) else []
