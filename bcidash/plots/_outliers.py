"""An image of trials by channels, in which whatever spoils an average stands out."""

import numpy as np

from bcidash._errors import some
from bcidash._paradigm import Interval
from bcidash.analysis.outliers import FACTOR, Amplitudes, amplitudes
from bcidash.plots._canvas import Canvas
from bcidash.plots._plot import Plot, PlotFunction, Spec, clickable, stacked, text
from bcidash.plots._style import (
    BAR_PIXELS,
    INK,
    MUTED,
    ORANGE,
    class_colour,
    colour_axis,
    image,
    line,
)
from bcidash.recording import Recording

#: The cells beside the image: the trials' classes above it, and the usual amplitudes to its right.
_CLASSES, _USUAL = 1, 2
_STRIP_PIXELS = 30


def _add_classes(canvas: Canvas, rec: Recording, found: Amplitudes, height: float) -> None:
    """A tick in its class's colour above each trial, and a pointer to those that stand out."""
    canvas.add_axes(_CLASSES, canvas.axis("x")["domain"], (1 - height, 1))
    canvas.axis("x", _CLASSES).update(matches="x", visible=False)
    canvas.axis("y", _CLASSES).update(visible=False, fixedrange=True, range=[-0.6, 1.6])

    def add(rows: np.ndarray, y: float, name: str, marker: Spec) -> None:
        look = {"mode": "markers", "marker": marker, "hovertemplate": "Trial %{x}"}
        marks = line(rows + 1, np.full(len(rows), y), name, INK) | look
        if len(rows):
            canvas.add(clickable(marks, points={"trial": rows}), _CLASSES)

    width = float(np.clip(400 / len(rec.trials), 1, 6))
    for label in (-1, 1, 0):
        name = rec.class_name(label)
        stroke = {"color": class_colour(name, rec.classes), "width": width}
        tick = {"symbol": "line-ns", "size": 8, "line": stroke}
        add(np.flatnonzero(rec.trials.label == label), 1, name, tick)
    add(found.odd_trials, 0, "stands out", {"symbol": "triangle-down", "size": 9, "color": INK})
    cross = {"symbol": "x", "size": 7, "color": ORANGE}
    add(np.flatnonzero(rec.touches_gap), 0, "left out", cross)


def _add_usual(canvas: Canvas, rec: Recording, found: Amplitudes) -> None:
    """Each channel's median as a bar: the image cannot show one that is loud in every trial."""
    canvas.add_axes(_USUAL, (0.9, 1), canvas.axis("y")["domain"])
    canvas.axis("x", _USUAL).update(nticks=3, rangemode="tozero", fixedrange=True, tickangle=0)
    canvas.axis("x", _USUAL)["title"]["text"] = text(f"Median ({rec.paradigm.unit})")
    canvas.axis("y", _USUAL).update(matches="y", visible=False)
    channels = np.arange(len(rec.ch_names))
    colours = [ORANGE if i in found.odd_channels or i not in rec.good else MUTED for i in channels]
    bars = {"type": "bar", "orientation": "h", "x": found.usual, "y": _labels(rec), "opacity": 0.7}
    bars |= {"marker": {"color": colours}, "hovertemplate": "%{y}: %{x:.3~g}<extra></extra>"}
    canvas.add(bars | {"width": min(0.8, 0.1 * len(channels))}, _USUAL)


def _labels(rec: Recording) -> list[str]:
    return [text(f"{name} (bad)" if name in rec.bads else name) for name in rec.ch_names]


def _findings(rec: Recording, found: Amplitudes) -> str:
    trials = []
    for row in found.odd_trials:
        ratios = found.ratio[rec.good, row]
        at = np.nanargmax(np.abs(np.log(ratios + 1e-12)))
        size = f"{ratios[at]:.2g}×" if ratios[at] < 10 else f"{ratios[at]:.0f}×"
        trials.append(f"{row + 1} ({size} at {rec.ch_names[rec.good[at]]})")
    words = f"No trial is off by a factor of {FACTOR}."
    if trials:
        words = f"Trials off by a factor of {FACTOR} or more: {some(trials)}."
    louder = found.usual[found.odd_channels] > np.median(found.usual[rec.good])
    for kind, channels in (("louder", louder), ("quieter", ~louder)):
        if names := [rec.ch_names[i] for i in found.odd_channels[channels]]:
            words += f" Far {kind} than the other channels throughout: {some(names)}."
    return words


@PlotFunction
def outliers(rec: Recording, *, band: Interval | None = None, spatial: str = "recorded") -> Plot:
    """Every trial's amplitude on every channel, against that channel's median.

    Means of power are easily ruled by one loud trial, so look here when a map seems wrong.

    Parameters
    ----------
    rec
        A recording with cues.
    band
        In Hz. By default from 1 Hz to 40 (30 for the Graz sets).
    spatial
        As for `bcidash.erds`.

    Returns
    -------
    plotly.graph_objects.Figure
        An image of channels by trials, in file order, of log₂(root mean square / its median).
        Trials that averages leave out are blank.

    Examples
    --------
    >>> rec = bcidash.example("ii-3", simulated=True)
    >>> bcidash.plots.outliers(rec).data[0].y
    ('C3', 'Cz', 'C4')
    """
    found, labels = amplitudes(rec, band, spatial), _labels(rec)
    rows, height = np.arange(len(rec.trials)), int(np.clip(130 + 13 * len(labels), 220, 480))
    canvas = Canvas("Trial", height=height, x_range=(0.5, len(rows) + 0.5))
    strip = _STRIP_PIXELS / (height - 74)
    canvas.axis("x").update(domain=[0, 0.89], showgrid=False, tickformat="d")
    canvas.axis("y").update(domain=[0, 1 - strip], type="category", showgrid=False, automargin=True)
    canvas.axis("y").update(range=[len(labels) - 0.5, -0.5], tickfont={"size": 10})
    ratio = found.ratio.astype(np.float32)
    cells = image(rows + 1, labels, np.log2(ratio + 1e-6), customdata=ratio)
    cells["hovertemplate"] = "Trial %{x}, %{y}: %{customdata:.2f}× its median<extra></extra>"
    canvas.add(clickable(cells, rows={"channel": rec.ch_names}, columns={"trial": rows}))
    _add_classes(canvas, rec, found, strip)
    _add_usual(canvas, rec, found)
    canvas.layout["coloraxis"] = colour_axis("Amplitude / median", -2, 2)
    ticks = {"tickvals": [-2, -1, 0, 1, 2], "ticktext": ["¼×", "½×", "1×", "2×", "4×"]}
    canvas.layout["coloraxis"]["colorbar"] |= ticks
    canvas.layout["margin"]["r"] = BAR_PIXELS
    table = {
        "trial": rows + 1,
        "trial_index": rec.trials.index,
        "class": [rec.class_name(label) for label in rec.trials.label],
        "channel": np.array(rec.ch_names)[:, None],
        f"RMS ({rec.paradigm.unit})": found.rms,
        "times_median": found.ratio,
    }
    return canvas.plot(
        f"Every trial on every channel, {found.band[0]:g}–{found.band[1]:g} Hz",
        rec.name,
        f"Red is louder than usual for the channel. {_findings(rec, found)} Click for the signal.",
        table=lambda: stacked([table]),
    )
