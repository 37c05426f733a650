"""Time-frequency maps, with their significant clusters."""

from itertools import product

import numpy as np

from bcidash.analysis.contrast import tested_maps
from bcidash.analysis.measure import Measure
from bcidash.analysis.options import ErdOptions
from bcidash.analysis.scalp import isolines
from bcidash.analysis.trials import frame_times
from bcidash.analysis.wavelets import check_freqs
from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording
from bcidash.plots._averages import (
    Channels,
    Pair,
    about_measure,
    channel_names,
    has_reference,
    measure_fields,
)
from bcidash.plots._canvas import Canvas
from bcidash.plots._names import map_titles
from bcidash.plots._plot import Plot, PlotFunction, Spec, long_table, paragraphs
from bcidash.plots._scalp_row import Significance, map_hint, quoted
from bcidash.plots._style import (
    COLOUR_BAR_PIXELS,
    INK,
    NO_HOVER,
    colour_axis,
    image,
    line,
    scale_limit,
    time_title,
)

_ABOUT_WAVELETS = "Power at each frequency and time comes from Morlet wavelets."
_ABOUT_RATIO = (
    "These trials have no reference interval, so the map shows the ratio of the two classes' power."
)
_ABOUT_TEST = (
    "Significance comes from a cluster permutation test (Maris and Oostenveld, 2007), and "
    "everything outside a significant cluster is faded. If there is no effect, the probability of "
    "a cluster anywhere in the figure is at most 5 %. A significant cluster shows that there is an "
    "effect, but not exactly where it starts or ends."
)


def _around_edges(centres: np.ndarray) -> np.ndarray:
    """Return a point just before and just after each edge of evenly spaced cells."""
    step = centres[1] - centres[0]
    offsets = np.arange(len(centres) + 1)[:, None] + [-0.501, -0.499]
    return (centres[0] + step * offsets).ravel()


def _cluster_outline(times: np.ndarray, freqs: np.ndarray, marked: np.ndarray) -> Spec:
    """Return the borders of the `marked` cells, (n_freqs, n_times), as closed curves."""
    # With a point on each side of every edge, the contour between the two follows that edge.
    doubled = np.pad(marked.repeat(2, axis=0).repeat(2, axis=1), 1).astype(float)
    curves = isolines(_around_edges(times), _around_edges(freqs), doubled, [0.5])
    separated = [np.vstack([curve, [np.nan, np.nan]]) for curve in curves]
    x, y = np.vstack(separated).T.astype(np.float32)
    return line(x, y, "significant", INK, 0.8, showlegend=False) | NO_HOVER


def _draw_map(
    canvas: Canvas,
    cell: int,
    times: np.ndarray,
    freqs: np.ndarray,
    values: np.ndarray,
    marked: np.ndarray | None,
) -> None:
    """Draw one map. Unless `marked` is None, all but its true cells are faded."""
    canvas.add(image(times, freqs, values, opacity=1 if marked is None else 0.4), cell)
    if marked is not None and marked.any():
        canvas.add(image(times, freqs, np.where(marked, values, np.nan), hoverinfo="skip"), cell)
        canvas.add(_cluster_outline(times, freqs, marked), cell)
    # Plotly reports a box selection only in a cell that has points in it.
    invisible = {"type": "scatter", "mode": "markers", "opacity": 0, "hoverinfo": "skip"}
    canvas.add(invisible | {"x": times[:1], "y": freqs[:1]}, cell)
    canvas.hide_grid(cell)
    canvas.axis("y", cell)["range"] = [freqs[0] - 0.5, freqs[-1] + 0.5]
    canvas.mark_cue(times, cell)


def _significance_note(significance: Significance, titles: list[str]) -> str:
    """Say whether any cluster is significant, and which maps could not be tested."""
    marks = list(significance.values())
    untested = [title for title, marked in zip(titles, marks, strict=True) if marked is None]
    if len(untested) == len(marks):
        return "There are too few trials to test these maps for significance."
    if any(marked is not None and marked.any() for marked in marks):
        note = "The outlined clusters are significant (p < 0.05)."
    else:
        note = "No cluster is significant, so these patterns may be noise."
    if untested:
        note += f" There are too few trials to test {quoted(untested)}."
    return note


@PlotFunction
def time_frequency(
    rec: Recording,
    channels: Channels = None,
    *,
    mask: bool = True,
    interval: Interval | None = None,
    pair: Pair = None,
    band: Interval = (8.0, 13.0),
    part: str = "all",
    spatial: str = "recorded",
    reference: Interval | None = None,
    method: str = "power",
    baseline: str = "class",
    average: str = "mean",
) -> Plot:
    """ERD/ERS over time and frequency for each class, and the difference between two.

    Without a reference interval, it shows the ratio of two classes' power in dB.

    Parameters
    ----------
    rec
        A recording with cues.
    channels
        Names; by default, those over the motor areas.
    mask
        Fade all but the clusters that are significant, after Maris and Oostenveld (2007). Without
        any effect, the probability of one anywhere in the figure is at most 5 %.
    interval
        Seconds from the cue. With `band`, it draws a box.
    pair
        With more than two classes, the two whose difference (second minus first) is shown.
    band, part, spatial, reference, method, baseline, average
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
    options = ErdOptions(
        reference=reference,
        method=method,
        part=part,
        spatial=spatial,
        baseline=baseline,
        average=average,
    )
    names = channel_names(rec, channels)
    picks = rec.pick(names).tolist()
    times = frame_times(rec)
    freqs = check_freqs(rec, None)
    tested = tested_maps(rec, picks, options, pair)
    maps = {name: values for name, (values, _) in tested.items()}
    significance = {name: marks for name, (_, marks) in tested.items()}
    marked = {
        name: np.zeros(maps[name].shape, bool) if marks is None else marks
        for name, marks in significance.items()
    }

    titles = map_titles(rec.classes, maps)
    canvas = Canvas(
        time_title(rec.paradigm),
        "Frequency (Hz)",
        titles=[f"{channel}, {title}" for title in titles for channel in names],
        columns=len(names),
        height=max(60 + (165 if len(maps) <= 4 else 140) * len(maps), 300),
        x_range=(times[0], times[-1]),
    )
    for cell, (name, column) in enumerate(product(maps, range(len(names)))):
        cell_marks = marked[name][column] if mask else None
        _draw_map(canvas, cell, times, freqs, maps[name][column], cell_marks)
        if interval:
            box = {"color": INK, "width": 1, "dash": "dot"}
            canvas.shape("rect", interval, band, cell, line=box)

    measure = Measure(rec, "erd", band, options, pair)
    limit = scale_limit(list(maps.values()))
    if has_reference(rec, reference):
        label = "ERD/ERS (%)"
        limit = min(limit, 100)
        hint = map_hint("erd", list(maps))
        about = about_measure(measure)
    else:
        label = "Power ratio (dB)"
        hint = map_hint("r2")
        about = _ABOUT_RATIO
    canvas.layout |= {"coloraxis": colour_axis(label, -limit, limit), "dragmode": "select"}
    canvas.layout["coloraxis"]["colorbar"]["len"] = min(480 / canvas.layout["height"], 1)
    canvas.layout["margin"] |= {"t": 6, "r": COLOUR_BAR_PIXELS}

    axes = {"channel": names, "frequency_hz": freqs, "time_s": times}
    columns = {label: maps, "significant": {name: 1 * marks for name, marks in marked.items()}}
    return canvas.plot(
        "Time-frequency maps",
        rec.name,
        hint,
        action="Drag a box to see its scalp map.",
        about=paragraphs(f"{_ABOUT_WAVELETS} {about}", _ABOUT_TEST if mask else ""),
        table=lambda: long_table("class", axes, columns),
        notes=[_significance_note(significance, titles)] if mask else [],
        **measure_fields(measure, picks),
    )
