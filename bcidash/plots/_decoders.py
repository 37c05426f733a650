"""What decoders and pipelines learned."""

import numpy as np

from bcidash._errors import unusable
from bcidash.analysis.scalp import Cap
from bcidash.decoding.classification import Classification
from bcidash.decoding.result import Decoding
from bcidash.plots import _heads
from bcidash.plots._canvas import Canvas
from bcidash.plots._names import shortened
from bcidash.plots._plot import Plot, PlotFunction, text, tidy
from bcidash.plots._style import BAR_PIXELS, INK, colour_axis, image, time_title
from bcidash.recording import Recording


@PlotFunction
def patterns(out: Decoding | Classification, rec: Recording, *, names: bool = False) -> Plot:
    """Where on the scalp the activity lies that a decoder or pipeline uses.

    These are patterns, not filters: only patterns show sources (Haufe and others 2014).

    Parameters
    ----------
    out
        From `classify`, `decode` or `cross_validate`.
    rec
        The recording that it was fitted on.
    names
        Write the electrodes' names on the maps.

    Returns
    -------
    plotly.graph_objects.Figure
        A head for each pattern, scaled to a peak of 1.

    Examples
    --------
    >>> rec = bcidash.example("ii-4", simulated=True)
    >>> bcidash.plots.patterns(bcidash.decode(rec, decoder="baseline"), rec).layout.title.text
    'Spatial patterns: baseline'
    """
    found = out.learned.patterns
    if not found:
        cause = f"{out.name!r} has no spatial patterns here"
        raise unusable(out.recording, cause, "Choose another, or use a many-channel recording")
    if any(len(values) != len(rec.ch_names) for values in found.values()):
        raise rec.error(f"{out.name!r} was fitted on other channels", "Pass its training recording")
    maps = {name: values[rec.located] for name, values in found.items()}
    # A band that all patterns share goes into the title.
    titles, title = list(maps), f"Spatial patterns: {out.name}"
    if len(bands := {name.partition(", ")[2] for name in maps}) == 1 and "" not in bands:
        titles, title = [name.partition(", ")[0] for name in maps], f"{title}, {bands.pop()}"
    titles = shortened(out.classes, titles)
    _heads.check_sites(rec)
    cap, values, pixels = Cap.of(rec), np.array([*maps.values()]), 340 if names else 200
    columns = len(maps) if len(maps) < 4 else -(-len(maps) // 2)
    canvas, centres = _heads.wrapped(titles, columns, pixels, "Pattern (peak = 1)", 1)
    canvas.add(_heads.electrode_marks(cap, centres, values, pixels, names=names))
    if cap.mappable:
        _heads.add_maps(canvas, cap, centres, values, pixels)
    axes = {"channel": cap.names}
    hint = "Where the activity that it uses comes from. Sensible patterns lie over the motor areas."
    if any("<" in name for name in titles):
        hint += " “a < b” is a source that is weaker in a than in b."
    return canvas.plot(
        title, out.recording, hint, table=lambda: tidy("pattern", axes, {"value": maps})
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
    method = out.description.removesuffix(out.causality).strip()  # `output` says what is causal
    return canvas.plot(title, out.recording, hint, table=lambda: table, notes=[method])
