"""What a recording is: its paradigm and electrodes, and a check of its timing."""

import numpy as np

from bcidash.analysis.evoked import LATENCY, TIMING_BAND, timing
from bcidash.analysis.scalp import on_head
from bcidash.plots._canvas import Canvas
from bcidash.plots._heads import blank_heads, check_sites
from bcidash.plots._plot import Plot, PlotFunction, text
from bcidash.plots._style import (
    BLUE,
    INK,
    MUTED,
    ORANGE,
    line,
    ribbon,
    time_title,
)
from bcidash.recording import Recording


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
    facts = rec.paradigm
    spans = [(phase.name, phase.start, phase.stop, INK) for phase in facts.phases]
    for name, span in (
        ("reference", facts.reference),
        ("task", facts.task),
        ("scored", facts.scored),
    ):
        if span:
            spans.append((f"{name} interval", *span, MUTED))
    first, last = min(facts.window[0], 0), max(facts.window[1], 0)
    room = (last - first) / 30
    canvas = Canvas(time_title(facts), x_range=(first - room, last + room))
    for row, (name, start, stop, colour) in enumerate(spans):
        mark = line([start, stop], [row, row], name, colour, 16, hovertemplate="%{x} s")
        if start == stop:
            mark |= {
                "mode": "markers",
                "marker": {"symbol": "diamond", "size": 13, "color": colour},
            }
        canvas.add(mark | {"opacity": 0.85 if colour == INK else 0.45})
    names = [text(span[0]) for span in spans]
    canvas.axis("y").update(tickvals=list(range(len(spans))), ticktext=names, automargin=True)
    canvas.axis("y").update(range=[len(spans) - 0.4, -0.6], showgrid=False, fixedrange=True)
    canvas.layout["showlegend"], canvas.layout["margin"]["t"] = False, 8
    canvas.rule(x=0)
    table = {key: [span[i] for span in spans] for i, key in enumerate(("phase", "from_s", "to_s"))}
    hint = "Solid bars are what happened; pale bars are the intervals that analyses use."
    return canvas.plot("One trial", rec.name, hint, table=lambda: table)


@PlotFunction
def electrodes(rec: Recording) -> Plot:
    """Where the channels sit, seen from above. Bad ones are crossed out.

    Parameters
    ----------
    rec
        A recording whose channels have known sites.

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
    check_sites(rec)
    placed = np.flatnonzero(np.isfinite(rec.sites).all(axis=1))
    (x, y), names = on_head(rec.sites[placed]).T, [rec.ch_names[i] for i in placed]
    canvas = blank_heads(np.zeros((1, 2)), 2.3, 470 if len(names) > 32 else 400)
    canvas.layout["margin"]["t"] = 4
    bad = [name in rec.bads for name in names]
    marker = {"size": 5 if len(names) > 8 else 14, "color": [ORANGE if b else BLUE for b in bad]}
    canvas.add(
        {"type": "scatter", "mode": "markers+text", "x": x, "y": y, "hoverinfo": "text"}
        | {"text": list(map(text, names)), "textposition": "bottom center"}
        | {"textfont": {"size": 9 if len(names) > 32 else 11}}
        | {"marker": marker | {"symbol": ["x" if b else "circle" for b in bad]}}
    )
    hint = "Seen from above, nose up."
    if rec.bipolar:
        hint += " Each channel is bipolar: the difference of two electrodes at its site."
    if any(bad):
        hint += " Crosses are bad channels."
    table = {"channel": names, "x": rec.sites[placed, 0], "y": rec.sites[placed, 1]}
    table |= {"bad": np.array(bad, int)}
    return canvas.plot("Electrodes", rec.name, hint, table=lambda: table)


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
    if not rec.paradigm.window[0] < 0 < rec.paradigm.window[1]:
        cause = f"its trials do not span the {rec.paradigm.zero}, so there is no response to time"
        raise rec.error(cause, "See the slow potential under Topography instead")
    found = timing(rec)
    label = f"Potential ({rec.paradigm.unit})"
    canvas = Canvas(time_title(rec.paradigm), label, x_range=rec.paradigm.window)
    name = f"{found.channel}, mean of all trials, {TIMING_BAND[0]:g}–{TIMING_BAND[1]:g} Hz"
    canvas.add(ribbon(found.times, found.bounds, name, INK))
    canvas.add(line(found.times, found.mean, name, INK, 1.4))
    canvas.rule(x=0)
    if found.verdict != "unclear":
        peak = {"mode": "markers", "marker": {"size": 9, "color": ORANGE}}
        height = float(np.interp(found.peak, found.times, found.mean))
        canvas.add(line([found.peak], [height], "clearest response", ORANGE) | peak)
    title, verdict = {
        "agrees": ("the markers agree with the EEG", f"It is clearest at {found.peak:.2f} s."),
        "unclear": ("no clear response", "None stands out here, so nothing can be said."),
        "disagrees": ("the markers DISAGREE with the EEG", ""),
    }[found.verdict]
    warning = ""
    if found.verdict == "disagrees":
        warning = f"The clearest response is at {found.peak:.2f} s, when no stimulus was due. "
        warning += "The markers are probably shifted, and so is every time and score from them."
        if rec.paradigm.adjustable:
            warning += " Or was there a stimulus then that bcidash does not know of?"
    return canvas.plot(
        f"Timing check: {title}",
        rec.name,
        f"An evoked response should follow the cue or another stimulus within {LATENCY:g} s. "
        f"{verdict} The band is 95 % for each moment, but this channel is the best of all.",
        table=lambda: {"time_s": found.times, label: found.mean, "standard_error": found.error},
        warning=warning,
    )
