"""The colours, colour scales and kinds of trace that all plots share."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from bcidash.core.paradigm import Interval, Paradigm
from bcidash.core.recording import UNLABELLED
from bcidash.decoding.result import Result
from bcidash.plots._plot import Spec, escape

INK = "#1f2933"
MUTED = "#616e7c"
GRID = "#e4e7eb"
PAPER = "#ffffff"
#: Excluded trials and channels.
GREY = "#b4bcc4"

# Okabe and Ito's palette for colour-blind readers, and three colours of Paul Tol's.
BLUE = "#0072b2"
VERMILION = "#d55e00"
GREEN = "#009e73"
PURPLE = "#cc79a7"
SKY = "#56b4e9"
ORANGE = "#e69f00"
WINE = "#882255"
OLIVE = "#999933"
INDIGO = "#332288"

#: What a page with a dark theme puts in place of each colour.
DARK = {
    INK: "#e8ebee",
    MUTED: "#a3adb8",
    GRID: "#363b41",
    PAPER: "#111111",
    GREY: "#565d66",
    BLUE: SKY,
    SKY: "#f0e442",
    WINE: "#ffaabb",
    INDIGO: "#9d94f0",
}

#: Orange is not among them: it marks gaps and bad channels.
_CLASS_PALETTE = (BLUE, VERMILION, GREEN, PURPLE, SKY, WINE, OLIVE, INDIGO)
_USUAL_CLASSES = {"left": BLUE, "right": VERMILION, "foot": GREEN, "tongue": PURPLE}

SPARE_COLOURS = ("#8c6bd8", "#2aa9b8", "#a6761d")
_DECODER_COLOURS = {
    "default": INK,
    "baseline": PURPLE,
    "adaptive": ORANGE,
    "smoothed (offline)": ORANGE,
    "csp-lda": PURPLE,
    "csp-svm": SPARE_COLOURS[0],
    "fbcsp": SPARE_COLOURS[2],
    "tangent": GREEN,
    "mdm": SPARE_COLOURS[1],
    "bandpower-lda": ORANGE,
}
_next_spare_colour = cycle(SPARE_COLOURS)
_colour_of_result: WeakKeyDictionary[Result, str] = WeakKeyDictionary()

# ColorBrewer's RdBu, by Cynthia Brewer.
_DIVERGING = ("#2166ac", "#4393c3", "#a7cfe4", "#f7f7f7", "#f7b799", "#d6604d", "#b2182b")
#: The right margin that a colour bar needs.
COLOUR_BAR_PIXELS = 96
_FIGURE_SPACE = "\u2007"
#: Lay this over a trace to keep the pointer from reacting to it.
NO_HOVER = {"hoverinfo": "skip", "hovertemplate": ""}


def class_colours(classes: Sequence[str], all_classes: Sequence[str] = ()) -> dict[str, str]:
    """Return a colour for each class, and for the unlabelled trials.

    Left, right, foot and tongue always have the same colour. Other classes get the remaining ones
    in the order of `all_classes`, so that a class keeps its colour whichever others are shown.
    """
    names = list(dict.fromkeys([*all_classes, *classes]))
    if len(names) > len(_CLASS_PALETTE):
        names = list(classes)
    colours = {name: _USUAL_CLASSES[name] for name in names if name in _USUAL_CLASSES}
    remaining = cycle([colour for colour in _CLASS_PALETTE if colour not in colours.values()])
    others = [name for name in names if name not in colours]
    return {UNLABELLED: MUTED} | colours | dict(zip(others, remaining, strict=False))


def builtin_colour(name: str) -> str | None:
    """Return the colour of a built-in decoder or pipeline, or None for any other name."""
    return _DECODER_COLOURS.get(name)


def result_colour(result: Result) -> str:
    """Return a result's colour. A user's own result keeps the colour that it first got."""
    if result not in _colour_of_result:
        _colour_of_result[result] = builtin_colour(result.name) or next(_next_spare_colour)
    return _colour_of_result[result]


def translucent(colour: str) -> str:
    """Return a "#rrggbb" colour with an opacity of 0.2."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},0.2)"


def seconds(span: Interval) -> str:
    """Format an interval of time, as in "−1.5 to 0 s"."""
    return f"{span[0]:g} to {span[1]:g} s".replace("-", "−")


def hertz(band: Interval) -> str:
    """Format a frequency band, as in "8–13 Hz"."""
    return f"{band[0]:g}–{band[1]:g} Hz"


def time_title(paradigm: Paradigm) -> str:
    """Return the title of an axis of time within the trial."""
    return f"Time from {paradigm.zero} (s)"


def scale_limit(values: Any, quantile: float = 0.995) -> float:
    """Return a round limit for a scale centred on zero, from a quantile of the absolute values."""
    sizes = np.abs(np.ravel(values))
    sizes = sizes[np.isfinite(sizes)]
    if not sizes.size:
        return 1.0
    return float(f"{np.quantile(sizes, quantile):.2g}") or 1.0


def round_values(low: float, high: float, max_steps: int) -> list[float]:
    """Return the multiples of a round step between `low` and `high`."""
    smallest_step = (high - low) / max_steps or 1.0
    steps = 10.0 ** np.floor(np.log10(smallest_step)) * np.array([1, 2, 2.5, 5, 10])
    step = steps[steps >= smallest_step * (1 - 1e-9)][0]
    multiples = np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1)
    # Adding 0.0 turns −0.0 into 0.0.
    return [float(f"{step * multiple:.10g}") + 0.0 for multiple in multiples]


def colour_scale(colours: Sequence[str]) -> list[list]:
    """Return a plotly colour scale with evenly spaced stops."""
    return [[i / (len(colours) - 1), colour] for i, colour in enumerate(colours)]


def colour_axis(title: str, low: float, high: float) -> Spec:
    """Return a colour axis with its bar: diverging if it is centred on zero, else sequential."""
    ticks = round_values(low, high, 5)
    labels = [f"{tick:g}".replace("-", "−") for tick in ticks]
    # Plotly moves the title clear of only those labels that it meets, so make all as wide.
    label_width = max(map(len, labels)) + 1
    is_centred = abs(low + high) <= 1e-9 * (high - low)
    return {
        "colorscale": colour_scale(_DIVERGING) if is_centred else "Viridis",
        "cmin": low,
        "cmax": high,
        "colorbar": {
            "title": {"text": escape(title), "side": "right", "font": {"size": 12}},
            "tickvals": ticks,
            "ticktext": [label.ljust(label_width, _FIGURE_SPACE) for label in labels],
            "tickfont": {"size": 11},
            "ticks": "outside",
            "ticklen": 3,
            "tickcolor": MUTED,
            "thickness": 12,
            "outlinewidth": 0,
            "x": 1.0,
            "xpad": 8,
        },
    }


def line(x: Any, y: Any, name: str, colour: str, width: float = 2, **style: Any) -> Spec:
    """Return a line trace. NaN interrupts it."""
    return {
        "type": "scatter",
        "mode": "lines",
        "x": x,
        "y": y,
        "name": escape(name),
        "legendgroup": escape(name),
        "line": {"color": colour, "width": width} | style.pop("line", {}),
        "hovertemplate": "%{x:.6~g}, %{y:.3~g}",
        **style,
    }


def markers(x: Any, y: Any, name: str, colour: str, marker: Spec, **style: Any) -> Spec:
    """Return a trace of separate points."""
    return line(x, y, name, colour, mode="markers", marker={"color": colour} | marker, **style)


def area(x: Any, y: Any, name: str, colour: str, opacity: float = 0.18) -> Spec:
    """Return a trace of filled outlines, which are separated by NaN."""
    return line(x, y, name, colour, 0, fill="toself", fillcolor=colour, opacity=opacity) | NO_HOVER


def confidence_band(
    x: np.ndarray, bounds: np.ndarray, name: str, colour: str, n_curves: int = 1
) -> Spec:
    """Return the band between `bounds`, (2, n), for the line of the same name.

    It is paler among many curves, whose bands would otherwise hide the lines.
    """
    known = np.isfinite(bounds).all(axis=0)
    low, high = bounds[:, known]
    outline_x = np.concatenate([x[known], x[known][::-1]])
    outline_y = np.concatenate([low, high[::-1]])
    opacity = min(0.18, 0.4 / n_curves)
    return area(outline_x, outline_y, name, colour, opacity) | {"showlegend": False}


def image(x: Any, y: Any, z: np.ndarray, **style: Any) -> Spec:
    """Return a heatmap of `z`, (n_y, n_x), on the figure's colour axis."""
    return {
        "type": "heatmap",
        "x": x,
        "y": y,
        "z": np.asarray(z, np.float32),
        "coloraxis": "coloraxis",
        "hovertemplate": "%{x:.4~g}, %{y}: %{z:.3~g}<extra></extra>",
        "hoverongaps": False,
        **style,
    }
