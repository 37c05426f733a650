"""Time-frequency maps, with their significant clusters."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from bcidash._paradigm import Interval
from bcidash.analysis.contrast import tested_maps
from bcidash.analysis.filters import outside_passband
from bcidash.analysis.measure import Measure
from bcidash.analysis.scalp import isolines
from bcidash.analysis.trials import frame_times
from bcidash.analysis.wavelets import check_freqs
from bcidash.plots._canvas import Canvas
from bcidash.plots._courses import chosen, too_few
from bcidash.plots._names import shortened
from bcidash.plots._plot import Plot, PlotFunction, Spec, tidy
from bcidash.plots._style import (
    BAR_PIXELS,
    INK,
    colour_axis,
    image,
    limit,
    line,
    time_title,
)
from bcidash.recording import Recording


def _outline(times: np.ndarray, freqs: np.ndarray, cells: np.ndarray) -> Spec:
    """The borders of the true `cells`, (n_freqs, n_times), as closed curves parted by NaN."""
    # A point on each side of every cell's edge, so that the contour between them is that edge.
    x, y = (
        (at[0] + (at[1] - at[0]) * (np.arange(len(at) + 1)[:, None] + [-0.501, -0.499])).ravel()
        for at in (times, freqs)
    )
    doubled = np.pad(cells.repeat(2, axis=0).repeat(2, axis=1), 1).astype(float)
    curves = [np.vstack([curve, [np.nan] * 2]) for curve in isolines(x, y, doubled, [0.5])]
    across, down = np.vstack(curves).T.astype(np.float32)
    strokes = line(across, down, "significant", INK, 0.8, showlegend=False)
    return strokes | {"hoverinfo": "skip", "hovertemplate": ""}


def _mask_hint(marks: dict[str, np.ndarray | None]) -> str:
    tested = [cells for cells in marks.values() if cells is not None]
    if not tested:
        return "There is too little here to test for significance."
    if np.any(tested):
        hint = (
            "Outlined clusters are significant (permutation test, 5 % over all maps shown). "
            "A cluster shows that there is an effect in it, not where it starts or ends."
        )
    else:
        hint = "Nothing here is significant (cluster permutation test, 5 % over all maps shown)."
    if untested := [title for title, cells in marks.items() if cells is None]:
        hint += f" Too few trials to test: “{'”, “'.join(untested)}”."
    return hint


@PlotFunction
def time_frequency(
    rec: Recording,
    channels: Sequence[str] | str | None = None,
    *,
    mask: bool = True,
    interval: Interval | None = None,
    band: Interval = (8.0, 13.0),
    part: str = "all",
    spatial: str = "recorded",
    reference: Interval | None = None,
    method: str = "power",
) -> Plot:
    """ERD/ERS maps by class and their difference; without a rest interval, the contrast in dB.

    Parameters
    ----------
    rec
        A recording with cues.
    channels
        Names; by default, those over the motor areas.
    mask
        Fade all but the clusters that are significant, after Maris and Oostenveld (2007). Without
        any effect, the chance of one anywhere in the figure is 5 %.
    interval
        Seconds from the cue. With `band`, it draws a box.
    band, part, spatial, reference, method
        As for `bcidash.erds`.

    Returns
    -------
    plotly.graph_objects.Figure
        Images of frequency by time: a column for each channel, and a row for each map.

    Examples
    --------
    >>> rec = bcidash.example("ii-3", simulated=True)
    >>> bcidash.plots.time_frequency(rec, "C3").data[0].z.shape
    (27, 180)
    """
    measure = Measure(rec, "erd", band, part, spatial, reference, method)
    names, rest = chosen(rec, channels), measure.rest if measure.has_rest else None
    picks, times, freqs = rec.pick(names).tolist(), frame_times(rec), check_freqs(rec, None)
    maps = tested_maps(rec, picks, part, spatial, method, rest)
    shown = {title: values for title, (values, _) in maps.items()}
    marks = {title: cells for title, (_, cells) in maps.items()}
    canvas = Canvas(
        time_title(rec.paradigm),
        "Frequency (Hz)",
        titles=[
            f"{channel}, {title}" for title in shortened(rec.classes, maps) for channel in names
        ],
        columns=len(names),
        height=max(60 + 165 * len(maps), 300),
        x_range=times[[0, -1]].tolist(),
    )
    for cell, (title, column) in enumerate(product(maps, range(len(names)))):
        values, marked = shown[title][column], marks[title]
        canvas.add(image(times, freqs, values, opacity=0.4 if mask else 1), cell)
        if mask and marked is not None and marked[column].any():
            clusters = np.where(marked[column], values, np.nan)
            canvas.add(image(times, freqs, clusters, hoverinfo="skip"), cell)
            canvas.add(_outline(times, freqs, marked[column]), cell)
        # Only a cell with points in it reports a box selection.
        unseen = {"type": "scatter", "mode": "markers", "opacity": 0, "hoverinfo": "skip"}
        canvas.add(unseen | {"x": times[:1], "y": freqs[:1]}, cell)
        canvas.axis("x", cell)["showgrid"] = canvas.axis("y", cell)["showgrid"] = False
        canvas.axis("y", cell)["range"] = [freqs[0] - 0.5, freqs[-1] + 0.5]
        if rest:
            canvas.rule(x=0, cell=cell)
        if interval:
            box = {"color": INK, "width": 1, "dash": "dot"}
            canvas.shape("rect", interval, band, cell, line=box)
    label, end = "Power ratio (dB)", limit(list(shown.values()))
    hint = "Red where the class named first has more power."
    if rest:
        label, end, hint = "ERD/ERS (%)", min(end, 100), "Blue is ERD and red ERS."
    if mask:
        hint += f" {_mask_hint(marks)}"
    canvas.layout |= {"coloraxis": colour_axis(label, -end, end), "dragmode": "select"}
    canvas.layout["margin"] |= {"t": 6, "r": BAR_PIXELS}
    axes = {"channel": names, "frequency_hz": freqs, "time_s": times}
    tests = {k: np.zeros(shown[k].shape, int) if v is None else 1 * v for k, v in marks.items()}
    return canvas.plot(
        "Time-frequency maps",
        rec.name,
        f"{hint} Drag a box to see its topography.",
        table=lambda: tidy("class", axes, {label: shown, "significant": tests}),
        warning=too_few(rec, part) or outside_passband(rec, (freqs[0], freqs[-1])),
    )
