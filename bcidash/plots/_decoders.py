"""How decoders score, and what they learned."""

import numpy as np

from bcidash._errors import unusable
from bcidash.decoding.result import Decoding
from bcidash.decoding.scoring import wording
from bcidash.plots._canvas import Canvas
from bcidash.plots._heads import heads
from bcidash.plots._output import Decodings, listed
from bcidash.plots._plot import Plot, PlotFunction, stacked, text, tidy
from bcidash.plots._style import (
    BAR_PIXELS,
    INK,
    MUTED,
    colour_axis,
    decoder_colour,
    image,
    line,
    time_title,
)
from bcidash.recording import Recording


@PlotFunction
def scores(outs: Decodings) -> Plot:
    """The score of each decoder with its 95 % interval, beside chance.

    Parameters
    ----------
    outs
        From `decode`, `cross_validate` or `read_result`: one, or a list for the same data.

    Returns
    -------
    plotly.graph_objects.Figure
        A dot and a bar for each decoder. The score is the competition's, where there was one.

    Examples
    --------
    >>> out = bcidash.decode(bcidash.example("ii-4", simulated=True), decoder="baseline")
    >>> bcidash.plots.scores(out).layout.xaxis.title.text
    'Accuracy (%)'
    """
    outs = listed(outs)
    first = outs[0]
    if not all(out.figures for out in outs):
        cause = "its test labels are not here, so this output cannot be scored"
        raise unusable(first.recording, cause, "Put them beside it, or score the training part")
    keys = wording.figure_keys(first)
    key, factor = keys[0], wording.factor(keys[0])
    canvas = Canvas(wording.axis_title(key), height=84 + 26 * len(outs))
    for row, out in enumerate(outs):
        colour = decoder_colour(out)
        value, bounds = factor * (out.figures or {})[key], factor * np.array(out.intervals[key])
        canvas.add(line(bounds, [row, row], out.name, colour, hovertemplate="%{x:.3~g}"))
        dot = {"mode": "markers", "marker": {"size": 11}, "hovertemplate": "%{x:.3~g}"}
        canvas.add(line([value], [row], out.name, colour) | dot)
    chance = factor * first.chance[key]
    canvas.shape("line", (chance, chance), None, line={"color": MUTED, "width": 1.5, "dash": "dot"})
    canvas.label(wording.chance_name(first), chance, 1, yref="y domain", yanchor="bottom")
    ends = [chance, *(factor * bound for out in outs for bound in out.intervals[key])]
    room = np.ptp(ends) / 7 + 1e-3
    canvas.axis("x")["range"] = [min(ends) - room, max(ends) + room]
    names = [text(out.name) for out in outs]
    canvas.axis("y").update(tickvals=list(range(len(outs))), ticktext=names, automargin=True)
    canvas.axis("y").update(range=[len(outs) - 0.5, -0.5], fixedrange=True)
    canvas.layout["showlegend"], canvas.layout["margin"]["t"] = False, 20
    parts = [
        {"decoder": out.name, "basis": wording.basis(out), "figure": name}
        | {"value": (out.figures or {})[name], "low_95": out.intervals[name][0]}
        | {"high_95": out.intervals[name][1], "chance": out.chance[name]}
        for out in outs
        for name in keys
    ]
    rows = [["Decoder", *map(wording.figure_name, keys)]]
    rows += [[out.name, *(wording.figure(out, name) for name in keys)] for out in outs]
    rows += [[wording.chance_name(first), *(wording.number(k, first.chance[k]) for k in keys)]]
    return canvas.plot(
        wording.basis(first).capitalize(),
        first.recording,
        f"{wording.CRITERIA[first.paradigm.criterion]} In brackets, 95 % intervals.",
        table=lambda: stacked(parts),
        rows=rows,
        notes=[*dict.fromkeys([*(w for o in outs for w in o.warnings), *wording.caveats(first)])],
    )


@PlotFunction
def patterns(out: Decoding, rec: Recording) -> Plot:
    """The spatial patterns of a decoder that was fitted on `rec`."""
    found = out.learned.patterns
    if not found:
        cause = f"the decoder {out.name!r} has no spatial patterns here"
        raise unusable(out.recording, cause, "See its weights, or use a many-channel recording")
    maps = {name: values[rec.located] for name, values in found.items()}
    titles, values = [name.partition(", ")[0] for name in maps], np.array([[*maps.values()]])
    band = next(iter(maps)).partition(", ")[2]
    canvas = heads(rec, values, titles, "Pattern (peak = 1)", 1, height=250)
    axes = {"channel": [rec.ch_names[i] for i in rec.located]}
    hint = "Where the activity that it uses comes from. Sensible patterns lie over the motor areas."
    hint += " “a < b” is a source that is weaker in a than in b." * any("<" in t for t in titles)
    return canvas.plot(
        f"Spatial patterns: {out.name}" + f", {band}" * bool(band),
        out.recording,
        hint,
        table=lambda: tidy("pattern", axes, {"value": maps}),
    )


@PlotFunction
def weights(out: Decoding) -> Plot:
    """A decoder's weights through the trial; or, if they do not change, its bands' shares.

    Parameters
    ----------
    out
        From `decode` or `cross_validate`.

    Returns
    -------
    plotly.graph_objects.Figure
        An image of (features, times) with a peak of 1, or a bar in percent for each band.

    Examples
    --------
    >>> out = bcidash.decode(bcidash.example("ii-3", simulated=True))
    >>> bcidash.plots.weights(out).layout.title.text
    'What it relies on: default'
    """
    learned, title = out.learned, f"What it relies on: {out.name}"
    shares = ", ".join(f"{name} {100 * share:.0f} %" for name, share in learned.bands.items())
    if learned.weights:
        names = list(learned.weights)
        canvas = Canvas(time_title(out.paradigm), height=max(90 + 16 * len(names), 220))
        rows = list(range(len(names)))
        canvas.add(image(learned.times, rows, np.array([*learned.weights.values()])))
        canvas.axis("y").update(tickvals=rows, ticktext=[*map(text, names)], autorange="reversed")
        canvas.layout["coloraxis"] = colour_axis("Weight (peak = 1)", -1, 1)
        canvas.layout["margin"]["r"] = BAR_PIXELS
        hint = f"How much each feature counts at each moment. Share of the separation: {shares}."
        table = tidy("feature", {"time_s": learned.times}, {"weight": learned.weights})
    elif learned.bands:
        names, values = list(learned.bands), 100 * np.array([*learned.bands.values()])
        canvas = Canvas("Share of the class separation (%)", height=250)
        bars = {"type": "bar", "orientation": "h", "marker": {"color": INK}, "width": 0.5}
        canvas.add(bars | {"x": values, "y": [*map(text, names)], "opacity": 0.8})
        hint, table = "Which bands carry the decision.", {"band": names, "share_percent": values}
    else:
        cause = f"nothing is known of what {out.name!r} has learned"
        raise unusable(out.recording, cause, "Choose one of bcidash's decoders")
    canvas.axis("y").update(automargin=True, showgrid=False)
    canvas.layout["margin"]["t"] = 8
    return canvas.plot(title, out.recording, hint, table=lambda: table, notes=[out.description])
