"""Cross-validated accuracy for each time window and frequency band."""

import numpy as np

from bcidash.core.paradigm import Interval
from bcidash.decoding.grid import Grid
from bcidash.decoding.scoring import wording
from bcidash.plots._canvas import Canvas
from bcidash.plots._plot import Plot, PlotFunction, Spec, Table, clickable, paragraphs, stack_tables
from bcidash.plots._style import (
    COLOUR_BAR_PIXELS,
    INK,
    VERMILION,
    colour_axis,
    colour_scale,
    hertz,
    image,
    seconds,
)

#: The paler part of ColorBrewer's YlGnBu, by Cynthia Brewer, on which black text is legible.
_COLOURS = ("#ffffe5", "#edf8b1", "#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0")
#: The colour scale starts at the accuracy of guessing, and spans at least this many points.
_MIN_SCALE_POINTS = 30


def _index_of(wanted: Interval | None, intervals: tuple[Interval, ...]) -> int | None:
    """Return the place of an interval among others, or None if it is not among them."""
    for index, interval in enumerate(intervals):
        if wanted is not None and np.allclose(interval, wanted, atol=1e-3):
            return index
    return None


def _summary_rows(grid: Grid) -> list[list[str]]:
    """Return a table of the best cell and the nested estimate, once all cells are known."""
    if np.isnan(grid.accuracy).any():
        return []
    window, band = grid.best
    if grid.nested:
        nested = wording.figure(grid.nested, grid.figure)
    else:
        nested = "still being computed" if grid.done < 1 else "not computed"
    best = wording.number(grid.figure, float(grid.accuracy.max()))
    return [
        ["Choice of window and band", wording.figure_name(grid.figure)],
        [f"Best cell ({seconds(window)}, {hertz(band)}), optimistically biased", best],
        ["Nested estimate (95 % confidence interval), the one to report", nested],
    ]


def _progress_notes(grid: Grid) -> list[str]:
    if np.isnan(grid.accuracy).any():
        return [f"{np.isfinite(grid.accuracy).sum()} of {grid.accuracy.size} cells are done."]
    if grid.done >= 1 and not grid.nested:
        return ["There is no nested estimate: it was turned off, or there are too few trials."]
    return []


def _cells(grid: Grid) -> Spec:
    """Return the image, with the accuracy written in each cell and a star in the best."""
    percent = 100 * grid.accuracy
    n_bands, n_windows = percent.shape
    labels = np.where(np.isnan(percent), "", np.char.mod("%.0f", percent)).tolist()
    if np.isfinite(percent).all():
        row, column = np.unravel_index(percent.argmax(), percent.shape)
        labels[row][column] += "★"
    names = [[f"{seconds(span)}, {hertz(band)}" for span in grid.windows] for band in grid.bands]
    trace = image(
        list(range(n_windows)),
        list(range(n_bands)),
        percent,
        text=labels,
        texttemplate="%{text}",
        textfont={"size": 12, "color": "black"},
        xgap=2,
        ygap=2,
        customdata=names,
        hovertemplate="%{customdata}: %{z:.1f} %<extra></extra>",
    )
    return clickable(trace, rows={"band": grid.bands}, columns={"window": grid.windows})


def _label_axes(canvas: Canvas, grid: Grid) -> None:
    """Label the bands, and the windows on two lines: "0.5" above "to 2.5"."""
    starts = []
    for column, window in enumerate(grid.windows):
        start, rest = seconds(window).removesuffix(" s").split(" ", 1)
        starts.append(start)
        canvas.label(rest, column, 0, yref="y domain", yanchor="top", yshift=-14, colour=INK)
    bands = [hertz(band).removesuffix(" Hz") for band in grid.bands]
    for name, labels in (("x", starts), ("y", bands)):
        canvas.axis(name).update(
            tickvals=list(range(len(labels))),
            ticktext=labels,
            tickfont={"size": 11},
            ticks="",
            range=[-0.55, len(labels) - 0.45],
            fixedrange=True,
            showgrid=False,
            showline=False,
            automargin=True,
        )
    canvas.axis("x")["title"]["standoff"] = 24


def _table(grid: Grid) -> Table:
    bands = np.array(grid.bands)
    windows = np.array(grid.windows)
    nested = (grid.nested.figures or {})[grid.figure] if grid.nested else np.nan
    table = {
        "low_hz": bands[:, :1],
        "high_hz": bands[:, 1:],
        "from_s": windows[:, 0],
        "to_s": windows[:, 1],
        grid.figure: grid.accuracy,
        f"nested_{grid.figure}": nested,
    }
    return stack_tables([table])


@PlotFunction
def accuracy_map(
    grid: Grid, *, window: Interval | None = None, band: Interval | None = None
) -> Plot:
    """Cross-validated accuracy for each window and band, with the nested estimate.

    With more than two classes, it is the balanced accuracy.

    Parameters
    ----------
    grid
        From `bcidash.accuracy_grid`.
    window, band
        The cell to outline, in seconds from the cue and in Hz.

    Returns
    -------
    plotly.graph_objects.Figure
        An image of (bands, windows) in percent, with a star in the best cell.

    Examples
    --------
    >>> rec = bcidash.example("ii-3", simulated=True)
    >>> grid = bcidash.accuracy_grid(rec, windows=[(-2, 0), (1, 3)], bands=[(8, 13)], folds=3)
    >>> bcidash.plots.accuracy_map(grid).layout.yaxis.ticktext
    ('8–13',)
    """
    x_title = f"Window (s from the {grid.paradigm.zero})"
    canvas = Canvas(x_title, "Band (Hz)", height=max(104 + 34 * len(grid.bands), 200))
    canvas.layout["margin"] |= {"t": 8, "r": COLOUR_BAR_PIXELS, "b": 58}
    canvas.add(_cells(grid))
    _label_axes(canvas, grid)

    guessing = 100 / len(grid.classes)
    highest = max(100 * np.nan_to_num(grid.accuracy).max(), guessing + _MIN_SCALE_POINTS)
    top = float(10 * np.ceil(highest / 10))
    canvas.layout["coloraxis"] = colour_axis(wording.axis_title(grid.figure), guessing, top)
    canvas.layout["coloraxis"]["colorscale"] = colour_scale(_COLOURS)

    x = _index_of(window, grid.windows)
    y = _index_of(band, grid.bands)
    if x is not None and y is not None:
        outline = {"color": VERMILION, "width": 3}
        canvas.shape("rect", (x - 0.5, x + 0.5), (y - 0.5, y + 0.5), line=outline)
    if grid.nested:  # in the figure too, since it may be downloaded without the table
        nested = wording.figure(grid.nested, grid.figure)
        words = f"★ is optimistically biased; the nested estimate is {nested}"
        canvas.label(words, 1, 1, on="domain", xanchor="right", yanchor="bottom")
        canvas.layout["margin"]["t"] = 22

    name = wording.figure_name(grid.figure)
    return canvas.plot(
        f"{name} by window and band: {grid.name}",
        grid.recording,
        f"Darker cells classify better. Guessing scores {guessing:.0f} % on average.",
        action="Click a cell to use its window and band.",
        about=paragraphs(
            f"Each cell is cross-validated on {grid.n_trials} training trials, {grid.scheme}.",
            f"The best of the {grid.accuracy.size} cells is optimistically biased, because the "
            "same trials are used to choose it and to score it. The nested estimate chooses a cell "
            "within the training trials of each fold, so it does not have that bias.",
        ),
        table=lambda: _table(grid),
        rows=_summary_rows(grid),
        notes=_progress_notes(grid),
        warnings=list(grid.warnings),
    )
