"""What decoders and pipelines have learned."""

import math

import numpy as np

from bcidash.analysis.scalp import Cap
from bcidash.core.errors import unusable
from bcidash.core.recording import Recording
from bcidash.decoding.classification import Classification
from bcidash.decoding.result import Decoding
from bcidash.plots import _heads
from bcidash.plots._canvas import Canvas
from bcidash.plots._electrode_marks import electrode_marks
from bcidash.plots._names import shortened
from bcidash.plots._plot import Plot, PlotFunction, escape, long_table, paragraphs
from bcidash.plots._scalp_row import about_maps
from bcidash.plots._style import COLOUR_BAR_PIXELS, INK, colour_axis, image, time_title


def _split_shared_band(names: list[str]) -> tuple[list[str], str]:
    """Take the band off names such as "CSP 1, 8–13 Hz" if they all have the same one."""
    bands = {name.partition(", ")[2] for name in names}
    if len(bands) > 1 or "" in bands:
        return names, ""
    return [name.partition(", ")[0] for name in names], bands.pop()


@PlotFunction
def patterns(out: Decoding | Classification, rec: Recording, *, names: bool = False) -> Plot:
    """Where on the scalp the activity lies that a decoder or pipeline uses.

    These are patterns, not filters: only patterns show sources (Haufe and others, 2014).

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
    learned = out.learned.patterns
    if not learned:
        cause = f"{out.name!r} has no spatial patterns for this recording"
        remedy = "Choose another method, or a recording with more channels"
        raise unusable(out.recording, cause, remedy)
    if any(len(values) != len(rec.ch_names) for values in learned.values()):
        cause = f"{out.name!r} was fitted on other channels"
        raise rec.error(cause, "Pass the recording that it was trained on as `rec`")
    _heads.require_positions(rec)
    cap = Cap.of(rec)
    maps = {name: values[rec.located] for name, values in learned.items()}
    values = np.array(list(maps.values()))
    titles, band = _split_shared_band(list(maps))

    pixels = 340 if names else 200
    n_columns = len(maps) if len(maps) < 4 else math.ceil(len(maps) / 2)
    canvas, centres = _heads.wrapped_heads(
        shortened(out.classes, titles), n_columns, pixels, "Pattern (peak = 1)", 1
    )
    canvas.add(electrode_marks(cap, centres, values, pixels, names))
    _heads.add_maps(canvas, cap, centres, values, pixels)

    about = (
        "Each map shows how strongly the activity that the classifier uses appears at each "
        "electrode. These are patterns and not filter weights, which would not show the source "
        "(Haufe and others, 2014)."
    )
    if any("<" in title for title in titles):
        about += " “a < b” is a source that has less power in class a than in class b."
    return canvas.plot(
        f"Spatial patterns: {out.name}" + (f", {band}" if band else ""),
        out.recording,
        "Patterns of motor imagery lie over the motor areas. Those at the edge suggest artefacts.",
        about=paragraphs(about, about_maps(cap)),
        table=lambda: long_table("pattern", {"channel": cap.names}, {"value": maps}),
    )


def _weight_image(out: Decoding) -> Canvas:
    weights = out.learned.weights
    rows = list(range(len(weights)))
    canvas = Canvas(time_title(out.paradigm), height=max(90 + 16 * len(rows), 220))
    canvas.add(image(out.learned.times, rows, np.array(list(weights.values()))))
    canvas.axis("y").update(tickvals=rows, ticktext=[*map(escape, weights)], autorange="reversed")
    canvas.layout["coloraxis"] = colour_axis("Weight (peak = 1)", -1, 1)
    canvas.layout["margin"]["r"] = COLOUR_BAR_PIXELS
    return canvas


def _band_bars(percent: dict[str, float]) -> Canvas:
    canvas = Canvas("Share of the class separation (%)", height=250)
    style = {"marker": {"color": INK}, "width": 0.5, "opacity": 0.8}
    bars = {"x": np.array(list(percent.values())), "y": [*map(escape, percent)]}
    canvas.add({"type": "bar", "orientation": "h"} | bars | style)
    return canvas


@PlotFunction
def weights(out: Decoding) -> Plot:
    """A decoder's weights through the trial; or, if they do not change, the share of each band.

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
    'What the decoder relies on: default'
    """
    learned = out.learned
    percent = {band: 100 * share for band, share in learned.bands.items()}
    notes = []
    if learned.weights:
        canvas = _weight_image(out)
        hint = "The darker the colour, the more that feature counts at that time."
        table = long_table("feature", {"time_s": learned.times}, {"weight": learned.weights})
        if percent:
            shares = ", ".join(f"{band} ({share:.0f} %)" for band, share in percent.items())
            notes.append(f"Share of the class separation: {shares}.")
    elif percent:
        canvas = _band_bars(percent)
        hint = "The longer the bar, the more that band contributes to the decision."
        table = {"band": list(percent), "share_percent": list(percent.values())}
    else:
        cause = f"the weights of {out.name!r} are not known"
        raise unusable(out.recording, cause, "Choose one of the built-in decoders")
    canvas.axis("y").update(automargin=True, showgrid=False)
    canvas.layout["margin"]["t"] = 8
    return canvas.plot(
        f"What the decoder relies on: {out.name}",
        out.recording,
        hint,
        about=out.description,
        table=lambda: table,
        notes=notes,
    )
