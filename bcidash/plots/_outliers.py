"""An image of trials by channels, in which artefacts that can spoil an average stand out."""

from collections.abc import Sequence

import numpy as np

from bcidash.analysis.filters import signal_unit
from bcidash.analysis.outliers import FACTOR, Amplitudes, amplitudes
from bcidash.core.errors import some
from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording
from bcidash.plots._averages import caption
from bcidash.plots._browsing import rows_by_class
from bcidash.plots._canvas import Canvas
from bcidash.plots._exclusions import excluded_channels, excluded_trials
from bcidash.plots._names import class_label
from bcidash.plots._plot import (
    Plot,
    PlotFunction,
    Spec,
    clickable,
    escape,
    paragraphs,
    stack_tables,
)
from bcidash.plots._style import (
    COLOUR_BAR_PIXELS,
    GREY,
    INK,
    MUTED,
    NO_HOVER,
    ORANGE,
    class_colours,
    colour_axis,
    colour_scale,
    hertz,
    image,
    markers,
)

# The cells beside the image: the trials' classes above it, and the channels' medians to its right.
_CLASS_STRIP = 1
_MEDIAN_BARS = 2
_STRIP_PIXELS = 30


def _unusual_trials(
    rec: Recording, measured: Amplitudes, is_grey_trial: np.ndarray, is_grey_channel: np.ndarray
) -> dict[int, int]:
    """Return the rows of the unusual trials, each with the channel on which it is most unusual.

    The most unusual trial comes first. Excluded trials and channels do not count, and neither do
    channels that are unusual throughout.
    """
    channels = np.setdiff1d(rec.good[~is_grey_channel[rec.good]], measured.odd_channels)
    unusual = {}
    for row in measured.odd_trials[~is_grey_trial[measured.odd_trials]]:
        deviation = np.nan_to_num(np.abs(np.log(measured.ratio[channels, row] + 1e-12)))
        if deviation.max(initial=0) >= np.log(FACTOR):
            unusual[int(row)] = int(channels[deviation.argmax()])
    return unusual


def _findings(
    rec: Recording, measured: Amplitudes, trials: dict[int, int], channels: np.ndarray
) -> list[str]:
    """Name the unusual trials and channels."""
    descriptions = []
    for row, channel in trials.items():
        ratio = measured.ratio[channel, row]
        size = f"{ratio:.2g}×" if ratio < 10 else f"{ratio:.0f}×"
        descriptions.append(f"{rec.trial_indices[row] + 1} ({size} at {rec.ch_names[channel]})")
    rule = f"from a channel's median by a factor of {FACTOR} or more"
    notes = [f"Trials that differ {rule}: {some(descriptions)}."]
    if not trials:
        notes = [f"No trial differs {rule}."]
    is_large = measured.usual[channels] > np.median(measured.usual[rec.good])
    for size, chosen in (("larger", channels[is_large]), ("smaller", channels[~is_large])):
        if len(chosen):
            names = some([rec.ch_names[channel] for channel in chosen])
            notes.append(f"Channels with a much {size} amplitude than the others: {names}.")
    return notes


def _channel_labels(rec: Recording, is_grey: np.ndarray) -> list[str]:
    labels = []
    for name, is_excluded in zip(rec.ch_names, is_grey, strict=True):
        if is_excluded:
            name += " (excluded)"
        elif name in rec.bads:
            name += " (bad)"
        labels.append(escape(name))
    return labels


def _add_class_strip(
    canvas: Canvas, rec: Recording, unusual_rows: list[int], is_grey: np.ndarray
) -> None:
    """Draw a tick in its class's colour above each trial, and below that what is special."""
    canvas.add_axes(_CLASS_STRIP, canvas.axis("x")["domain"], (canvas.axis("y")["domain"][1], 1))
    canvas.axis("x", _CLASS_STRIP).update(matches="x", visible=False)
    canvas.axis("y", _CLASS_STRIP).update(visible=False, fixedrange=True, range=[-0.6, 1.6])

    def add_row(rows: np.ndarray, y: float, name: str, colour: str, marker: Spec) -> None:
        if len(rows):
            numbers = rec.trial_indices[rows] + 1
            trace = markers(rows + 1, np.full(len(rows), y), name, colour, marker)
            trace |= {"customdata": numbers, "hovertemplate": "Trial %{customdata}"}
            canvas.add(clickable(trace, points={"trial": rows}), _CLASS_STRIP)

    colours = class_colours(rec.classes, rec.all_classes)
    width = float(np.clip(400 / len(rec.trials), 1, 6))
    for name, rows in rows_by_class(rec).items():
        tick = {"symbol": "line-ns", "size": 8, "line": {"color": colours[name], "width": width}}
        add_row(rows, 1, class_label(name), colours[name], tick)
    add_row(np.array(unusual_rows, int), 0, "unusual", INK, {"symbol": "triangle-down", "size": 9})
    cross = {"symbol": "x", "size": 7}
    add_row(np.flatnonzero(rec.unusable & ~is_grey), 0, "not usable", ORANGE, cross)
    add_row(np.flatnonzero(is_grey), 0, "excluded", MUTED, cross)


def _add_median_bars(
    canvas: Canvas, rec: Recording, measured: Amplitudes, is_grey: np.ndarray, unit: str
) -> None:
    """Draw each channel's median, since the image cannot show one that is large in every trial."""
    canvas.add_axes(_MEDIAN_BARS, (0.9, 1), canvas.axis("y")["domain"])
    x_axis = canvas.axis("x", _MEDIAN_BARS)
    x_axis.update(nticks=3, rangemode="tozero", fixedrange=True, tickangle=0)
    x_axis["title"]["text"] = escape(f"Median ({unit})")
    canvas.axis("y", _MEDIAN_BARS).update(matches="y", visible=False)
    colours = np.full(len(rec.ch_names), ORANGE)
    colours[np.setdiff1d(rec.good, measured.odd_channels)] = MUTED
    colours[is_grey] = GREY
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": measured.usual,
        "y": _channel_labels(rec, is_grey),
        "width": min(0.8, 0.1 * len(rec.ch_names)),
        "marker": {"color": colours.tolist()},
        "opacity": 0.7,
        "hovertemplate": "%{y}: %{x:.3~g}<extra></extra>",
    }
    canvas.add(clickable(bars, points={"channel": rec.ch_names}), _MEDIAN_BARS)


def _grey_cover(x: np.ndarray, labels: list[str], is_grey: np.ndarray) -> Spec:
    """Return a translucent image that covers the true cells of `is_grey`."""
    style = {"colorscale": colour_scale([GREY, GREY]), "showscale": False, "opacity": 0.88}
    cover = image(x, labels, np.where(is_grey, 1, np.nan), name="excluded cells", showlegend=False)
    del cover["coloraxis"]
    return cover | style | NO_HOVER


def _number_trials(canvas: Canvas, rec: Recording) -> None:
    """Label the x axis, on which the trials are side by side, with their numbers in the file."""
    numbers = rec.trial_indices + 1
    if (numbers != np.arange(1, len(numbers) + 1)).any():
        rows = np.arange(0, len(numbers), len(numbers) // 15 + 1)
        canvas.axis("x").update(tickvals=(rows + 1).tolist(), ticktext=numbers[rows].tolist())


@PlotFunction
def outliers(
    rec: Recording,
    *,
    band: Interval | None = None,
    spatial: str = "recorded",
    bad_channels: Sequence[str] = (),
    bad_trials: Sequence[int] = (),
) -> Plot:
    """Every trial's amplitude on every channel, relative to that channel's median.

    One trial with a large artefact can dominate a mean of power, so look here when a map seems
    wrong.

    Parameters
    ----------
    rec
        A recording with cues.
    band
        In Hz. By default from 1 Hz to 40 (30 for the Graz sets).
    spatial
        As for `bcidash.erds`.
    bad_channels, bad_trials
        Names and 0-based trial indices, as for `bcidash.clean`, to show in grey.

    Returns
    -------
    plotly.graph_objects.Figure
        An image of channels by trials, in file order, of log₂(root mean square / its median).
        Trials that are not usable are blank.

    Examples
    --------
    >>> rec = bcidash.example("ii-3", simulated=True)
    >>> bcidash.plots.outliers(rec).data[0].y
    ('C3', 'Cz', 'C4')
    """
    measured = amplitudes(rec, band, spatial)
    unit = signal_unit(rec, spatial)
    is_grey_trial = excluded_trials(rec, bad_trials)
    is_grey_channel = excluded_channels(rec, bad_channels)
    unusual_trials = _unusual_trials(rec, measured, is_grey_trial, is_grey_channel)
    unusual_channels = measured.odd_channels[~is_grey_channel[measured.odd_channels]]
    labels = _channel_labels(rec, is_grey_channel)
    rows = np.arange(len(rec.trials))

    height = int(np.clip(130 + 13 * len(labels), 220, 480))
    canvas = Canvas("Trial", height=height, x_range=(0.5, len(rows) + 0.5))
    canvas.hide_grid()
    canvas.axis("x")["domain"] = [0, 0.89]
    canvas.count_axis("x", len(rows))
    canvas.axis("y").update(
        domain=[0, 1 - canvas.fraction_of_height(_STRIP_PIXELS)],
        type="category",
        range=[len(labels) - 0.5, -0.5],
        tickfont={"size": 10},
        automargin=True,
    )
    _number_trials(canvas, rec)
    ratio = measured.ratio.astype(np.float32)
    cells = image(rows + 1, labels, np.log2(ratio + 1e-6), customdata=ratio)
    cells["text"] = np.broadcast_to(rec.trial_indices.astype(np.float32) + 1, ratio.shape)
    cells["hovertemplate"] = "Trial %{text}, %{y}: %{customdata:.2f}× its median<extra></extra>"
    canvas.add(clickable(cells, rows={"channel": rec.ch_names}, columns={"trial": rows}))
    is_grey = is_grey_channel[:, None] | is_grey_trial
    if is_grey.any():
        canvas.add(_grey_cover(rows + 1, labels, is_grey))
    _add_class_strip(canvas, rec, list(unusual_trials), is_grey_trial)
    _add_median_bars(canvas, rec, measured, is_grey_channel, unit)
    canvas.layout["coloraxis"] = colour_axis("Amplitude / median", -2, 2)
    canvas.layout["coloraxis"]["colorbar"].update(
        tickvals=[-2, -1, 0, 1, 2], ticktext=["¼×", "½×", "1×", "2×", "4×"]
    )
    canvas.layout["margin"]["r"] = COLOUR_BAR_PIXELS

    table = {
        "trial": rec.trial_indices + 1,
        "trial_index": rec.trials.index,
        "class": [rec.class_name(label) for label in rec.trials.label],
        "channel": np.array(rec.ch_names)[:, None],
        f"RMS ({unit})": measured.rms,
        "times_median": measured.ratio,
        "excluded": is_grey.astype(int),
    }
    return canvas.plot(
        f"Amplitude of every trial on every channel, {hertz(measured.band)}",
        rec.name,
        "Red is a larger amplitude than usual for that channel, which often means an artefact.",
        caption=caption(rec, spatial),
        about=paragraphs(
            "Each cell is the root mean square of one trial on one channel, divided by that "
            "channel's median over all trials. The bars at the right are those medians; an orange "
            "bar is a channel that is unusual throughout, or marked as bad.",
            "Excluded trials and channels are grey. A blank column is a trial that is not usable, "
            "because it was rejected in the file, or touches a gap or an end of the recording.",
        ),
        table=lambda: stack_tables([table]),
        notes=_findings(rec, measured, unusual_trials, unusual_channels),
        flagged_trials=sorted(rec.trial_indices[list(unusual_trials)].tolist()),
        flagged_channels=[rec.ch_names[channel] for channel in unusual_channels],
    )
