"""Cross-validated accuracy over window and band."""

import numpy as np

from bcidash._paradigm import Interval
from bcidash.decoding.grid import Grid
from bcidash.decoding.scoring import wording
from bcidash.plots._canvas import Canvas
from bcidash.plots._plot import Plot, PlotFunction, Table, clickable, stacked
from bcidash.plots._style import BAR_PIXELS, INK, VERMILION, colour_axis, image, seconds

#: From guessing up, in ColorBrewer's YlGnBu by Cynthia Brewer. Any cell below 50 % is as pale.
#: It stops where black figures would no longer be legible.
_COLOURS = ("#ffffe5", "#edf8b1", "#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0")


def _hertz(band: Interval) -> str:
    return f"{band[0]:g}–{band[1]:g}"


def _place(wanted: Interval | None, offered: tuple[Interval, ...]) -> int | None:
    if wanted is None:
        return None
    return next((i for i, one in enumerate(offered) if np.allclose(one, wanted, atol=1e-3)), None)


def _verdict(grid: Grid) -> tuple[list[list[str]], list[str]]:
    """The table's rows and the notes: the best cell, and the nested estimate beside it."""
    if np.isnan(grid.accuracy).any():
        return [], [f"{np.isfinite(grid.accuracy).sum()} of {grid.accuracy.size} cells are done."]
    window, band = grid.best
    best = wording.number("accuracy", float(grid.accuracy.max()))
    if grid.nested:
        nested = wording.figure(grid.nested, "accuracy")
    else:
        nested = "still to come" if grid.done < 1 else "not computed"
    rows = [
        ["Choice of window and band", "Accuracy"],
        [f"Best cell ({seconds(window)}, {_hertz(band)} Hz), which flatters", best],
        ["Nested estimate, with its 95 % interval", nested],
    ]
    note = f"The best of {grid.accuracy.size} cells flatters: the trials that score it chose it. "
    if grid.nested or grid.done < 1:
        note += "The nested estimate chooses inside each fold, so report that one."
    else:
        note += "There is no nested estimate: it was turned off, or the trials are too few."
    return rows, [note]


@PlotFunction
def accuracy_map(
    grid: Grid, *, window: Interval | None = None, band: Interval | None = None
) -> Plot:
    """Cross-validated accuracy for each window and band, with the nested estimate.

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
    percent, (n_bands, n_windows) = 100 * grid.accuracy, grid.accuracy.shape
    rows, columns = list(range(n_bands)), list(range(n_windows))
    x_title = f"Window (s from the {grid.paradigm.zero})"
    canvas = Canvas(x_title, "Band (Hz)", height=max(104 + 34 * n_bands, 200))
    cells = [[f"{seconds(w)}, {_hertz(b)} Hz" for w in grid.windows] for b in grid.bands]
    words = np.where(np.isnan(percent), "", np.char.mod("%.0f", percent)).tolist()
    if np.isfinite(percent).all():
        row, column = np.unravel_index(percent.argmax(), percent.shape)
        words[row][column] += "★"
    look = {
        "text": words,
        "texttemplate": "%{text}",
        "textfont": {"size": 12, "color": "black"},
        "xgap": 2,
        "ygap": 2,
    }
    look |= {"customdata": cells, "hovertemplate": "%{customdata}: %{z:.1f} %<extra></extra>"}
    trace = image(columns, rows, percent, **look)
    canvas.add(clickable(trace, rows={"band": grid.bands}, columns={"window": grid.windows}))
    top = max(10 * np.ceil(np.nan_to_num(percent).max() / 10), 80)
    scale = [[i / (len(_COLOURS) - 1), colour] for i, colour in enumerate(_COLOURS)]
    canvas.layout["coloraxis"] = colour_axis("Accuracy (%)", 50, float(top)) | {"colorscale": scale}
    canvas.layout["margin"] |= {"t": 8, "r": BAR_PIXELS}
    starts, stops = zip(*(seconds(one)[:-2].split(" ", 1) for one in grid.windows), strict=True)
    for place, stop in enumerate(stops):  # a second line of the tick labels
        canvas.label(stop, place, 0, yref="y domain", yanchor="top", yshift=-14, colour=INK)
    canvas.axis("x")["title"]["standoff"], canvas.layout["margin"]["b"] = 24, 58
    for name, places, labels in (("x", columns, starts), ("y", rows, map(_hertz, grid.bands))):
        canvas.axis(name).update(tickvals=places, ticktext=list(labels), tickfont={"size": 11})
        canvas.axis(name).update(range=[-0.55, len(places) - 0.45], fixedrange=True)
        canvas.axis(name).update(showgrid=False, showline=False, ticks="", automargin=True)
    x, y = _place(window, grid.windows), _place(band, grid.bands)
    if x is not None and y is not None:
        outline = {"color": VERMILION, "width": 3}
        canvas.shape("rect", (x - 0.5, x + 0.5), (y - 0.5, y + 0.5), line=outline)
    bands, spans = np.array(grid.bands)[:, None], np.array(grid.windows)
    table: Table = {"low_hz": bands[..., 0], "high_hz": bands[..., 1], "from_s": spans[:, 0]}
    table |= {"to_s": spans[:, 1], "accuracy": grid.accuracy}
    table["nested_accuracy"] = (grid.nested.figures or {})["accuracy"] if grid.nested else np.nan
    verdict, notes = _verdict(grid)
    if grid.nested:
        # The figure may be taken away from the words around it.
        nested = f"★ flatters; nested estimate: {wording.figure(grid.nested, 'accuracy')}"
        canvas.label(nested, 1, 1, on="domain", xanchor="right", yanchor="bottom")
        canvas.layout["margin"]["t"] = 22
    return canvas.plot(
        f"Accuracy by window and band: {grid.name}",
        grid.recording,
        f"Cross-validated on {grid.n_trials} training trials, {grid.scheme}. "
        "Click a cell to use it.",
        table=lambda: stacked([table]),
        rows=verdict,
        notes=notes,
    )
