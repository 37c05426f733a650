"""What a recording is: its paradigm and electrodes, and a check of its timing."""

import numpy as np

from bcidash.analysis.evoked import LATENCY, TIMING_BAND, timing
from bcidash.analysis.scalp import on_head
from bcidash.core.recording import Recording
from bcidash.plots._averages import caption
from bcidash.plots._canvas import Canvas
from bcidash.plots._heads import head_outlines, require_positions
from bcidash.plots._plot import Plot, PlotFunction, escape, paragraphs
from bcidash.plots._style import (
    BLUE,
    INK,
    MUTED,
    ORANGE,
    confidence_band,
    hertz,
    line,
    markers,
    time_title,
)

_VERDICTS = {
    "agrees": "the markers agree with the EEG",
    "unclear": "no clear response",
    "disagrees": "the markers DISAGREE with the EEG",
}


@PlotFunction
def paradigm(rec: Recording) -> Plot:
    """One trial as a timeline, with the intervals that the analyses use.

    Parameters
    ----------
    rec
        Any recording.

    Returns
    -------
    plotly.graph_objects.Figure
        A bar for each phase and interval, in seconds from the cue.

    Examples
    --------
    >>> rec = bcidash.example("ii-3", simulated=True)
    >>> bcidash.plots.paradigm(rec).data[0].name
    'beep'
    """
    design = rec.paradigm
    bars = [(phase.name, phase.start, phase.stop) for phase in design.phases]
    intervals = {"reference": design.reference, "task": design.task, "scored": design.scored}
    bars += [(f"{name} interval", *span) for name, span in intervals.items() if span]
    names, starts, stops = map(list, zip(*bars, strict=True))

    first = min(design.window[0], 0)
    last = max(design.window[1], 0)
    padding = (last - first) / 30
    canvas = Canvas(time_title(design), x_range=(first - padding, last + padding))
    for row, (name, start, stop) in enumerate(bars):
        is_phase = row < len(design.phases)
        colour = INK if is_phase else MUTED
        if start == stop:
            bar = markers([start], [row], name, colour, {"symbol": "diamond", "size": 13})
        else:
            bar = line([start, stop], [row, row], name, colour, 16)
        canvas.add(bar | {"opacity": 0.85 if is_phase else 0.45, "hovertemplate": "%{x} s"})
    canvas.axis("y").update(
        tickvals=list(range(len(bars))),
        ticktext=[escape(name) for name in names],
        range=[len(bars) - 0.4, -0.6],
        showgrid=False,
        fixedrange=True,
        automargin=True,
    )
    canvas.layout["showlegend"] = False
    canvas.layout["margin"]["t"] = 8
    canvas.vertical_line(0)
    return canvas.plot(
        "One trial",
        rec.name,
        "Dark bars are the events of a trial. Pale bars are the intervals that the analyses use.",
        about="ERD/ERS compares power with that in the reference interval, when the person is at "
        "rest. Scalp maps and spectra are averaged over the task interval by default. A decoder's "
        "output is scored in the scored interval, if the data set has one.",
        table=lambda: {"phase": names, "from_s": starts, "to_s": stops},
    )


@PlotFunction
def electrodes(rec: Recording) -> Plot:
    """The positions of the channels, seen from above. Bad channels are crosses.

    Parameters
    ----------
    rec
        A recording whose channels have known positions.

    Returns
    -------
    plotly.graph_objects.Figure
        A head with its nose up.

    Examples
    --------
    >>> rec = bcidash.example("ii-3", simulated=True)
    >>> bcidash.plots.electrodes(rec).data[-1].text
    ('C3', 'Cz', 'C4')
    """
    require_positions(rec)
    placed = np.flatnonzero(np.isfinite(rec.sites).all(axis=1))
    names = [rec.ch_names[channel] for channel in placed]
    is_bad = np.array([name in rec.bads for name in names])
    x, y = on_head(rec.sites[placed]).T

    is_dense = len(names) > 32
    canvas = head_outlines(np.zeros((1, 2)), 470 if is_dense else 400)
    canvas.layout["margin"]["t"] = 4
    marker = {
        "size": 5 if len(names) > 8 else 14,
        "color": np.where(is_bad, ORANGE, BLUE).tolist(),
        "symbol": np.where(is_bad, "x", "circle").tolist(),
    }
    trace = {"type": "scatter", "mode": "markers+text", "x": x, "y": y, "marker": marker}
    labels = {
        "text": [escape(name) for name in names],
        "textposition": "bottom center",
        "textfont": {"size": 9 if is_dense else 11},
        "hoverinfo": "text",
    }
    canvas.add(trace | labels)

    hint = "The head is seen from above, with the nose up."
    if is_bad.any():
        hint += " Crosses are bad channels."
    about = "Only channels with a known position are shown."
    if rec.bipolar:
        about += (
            " Each channel is bipolar: the difference between two electrodes near its position."
        )
    table = {"channel": names, "x": rec.sites[placed, 0], "y": rec.sites[placed, 1]}
    table["bad"] = is_bad.astype(int)
    return canvas.plot("Electrodes", rec.name, hint, about=about, table=lambda: table)


@PlotFunction
def timing_check(rec: Recording) -> Plot:
    """The clearest evoked response against the marked cue. It warns if they disagree.

    It notices markers that are off by more than about 0.7 s, not by less.

    Parameters
    ----------
    rec
        A recording whose trials span their cue.

    Returns
    -------
    plotly.graph_objects.Figure
        The mean of all trials at one channel, in µV, with the verdict as its title.

    Examples
    --------
    >>> rec = bcidash.example("iii-3b", simulated=True)
    >>> bcidash.plots.timing_check(rec).layout.title.text
    'Timing check: the markers agree with the EEG'
    """
    design = rec.paradigm
    if not design.window[0] < 0 < design.window[1]:
        cause = f"its trials do not include the {design.zero}, so its timing cannot be checked"
        raise rec.error(cause, "See the slow potential under Topography instead")
    response = timing(rec)

    label = f"Potential ({design.unit})"
    name = f"{response.channel}, mean of all trials, {hertz(TIMING_BAND)}"
    canvas = Canvas(time_title(design), label, x_range=design.window)
    canvas.add(confidence_band(response.times, response.bounds, name, INK))
    canvas.add(line(response.times, response.mean, name, INK, 1.4))
    canvas.vertical_line(0)
    if response.verdict != "unclear":
        height = float(np.interp(response.peak, response.times, response.mean))
        legend = f"clearest response ({response.peak:.2f} s)".replace("-", "−")
        canvas.add(markers([response.peak], [height], legend, ORANGE, {"size": 9}))

    warnings = []
    if response.verdict == "disagrees":
        warning = (
            f"The clearest response is at {response.peak:.2f} s, when no stimulus was expected. "
            "The markers are probably shifted, which affects all times and scores."
        )
        if design.adjustable:
            warning += " Ignore this if your experiment had another stimulus at that time."
        warnings.append(warning)
    table = {"time_s": response.times, label: response.mean, "standard_error": response.error}
    return canvas.plot(
        f"Timing check: {_VERDICTS[response.verdict]}",
        rec.name,
        f"If the markers are correct, a response follows a stimulus within {LATENCY:g} s.",
        caption=caption(rec, "recorded"),
        about=paragraphs(
            "The line is the mean of all trials at the channel with the clearest evoked response. "
            "The band is a 95 % confidence interval for each time point separately, and does not "
            "allow for that choice of channel.",
            "The check notices markers that are shifted by more than about 0.7 s. Without a clear "
            "response, it can say nothing about them.",
        ),
        table=lambda: table,
        warnings=warnings,
    )
