"""The one visual system: colours, scales and the marks that plots share."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from bcidash._paradigm import Interval, Paradigm
from bcidash.decoding.result import Result
from bcidash.plots._plot import Spec, text
from bcidash.recording import UNLABELLED

INK, MUTED, GRID, PAPER = "#1f2933", "#616e7c", "#e4e7eb", "#ffffff"
# Okabe and Ito's palette for colour-blind readers.
BLUE, VERMILION, GREEN, PURPLE, ORANGE = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"
#: What a page in a dark theme puts in their place.
DARK = {INK: "#e8ebee", MUTED: "#a3adb8", GRID: "#363b41", PAPER: "#111111", BLUE: "#56b4e9"}
_CLASSES = {"left": BLUE, "right": VERMILION, "foot": GREEN, UNLABELLED: MUTED}
_IN_TURN = (BLUE, VERMILION, GREEN, PURPLE, ORANGE)
_DECODERS = {"default": INK, "baseline": PURPLE, "adaptive": ORANGE, "smoothed (offline)": ORANGE}
_DECODERS |= {"csp-lda": PURPLE, "csp-svm": "#8c6bd8", "fbcsp": "#a6761d", "tangent": GREEN}
_DECODERS |= {"mdm": "#2aa9b8", "bandpower-lda": ORANGE}
SPARE_COLOURS = ("#8c6bd8", "#2aa9b8", "#a6761d")
_OTHER_DECODERS = cycle(SPARE_COLOURS)
_given: WeakKeyDictionary[Result, str] = WeakKeyDictionary()
# ColorBrewer's RdBu, by Cynthia Brewer.
_DIVERGING = ("#2166ac", "#4393c3", "#a7cfe4", "#f7f7f7", "#f7b799", "#d6604d", "#b2182b")
#: The right margin that a colour bar needs.
BAR_PIXELS = 96
_FIGURE_SPACE = "\u2007"


def class_colour(name: str, classes: Sequence[str]) -> str:
    """The same for a class wherever it shows. A contrast of classes is drawn in ink."""
    if name in classes and not set(classes) <= set(_CLASSES):
        return _IN_TURN[classes.index(name) % len(_IN_TURN)]
    return _CLASSES.get(name, INK)


def name_colour(name: str) -> str | None:
    """The colour of a built-in decoder or pipeline."""
    return _DECODERS.get(name)


def decoder_colour(out: Result) -> str:
    """A user's result keeps the colour that it first got, in whichever plot."""
    if out not in _given:
        _given[out] = name_colour(out.name) or next(_OTHER_DECODERS)
    return _given[out]


def pale(colour: str) -> str:
    return f"rgba({','.join(map(str, bytes.fromhex(colour[1:])))},0.2)"


def seconds(span: Interval) -> str:
    return f"{span[0]:g} to {span[1]:g} s".replace("-", "−")


def time_title(paradigm: Paradigm) -> str:
    return f"Time from {paradigm.zero} (s)"


def limit(values: Any, share: float = 0.995) -> float:
    """A round end for a scale centred on zero that holds `share` of the values."""
    sizes = np.abs(np.ravel(values))
    sizes = sizes[np.isfinite(sizes)]
    return float(f"{np.quantile(sizes, share):.2g}") or 1.0 if sizes.size else 1.0


def round_values(low: float, high: float, most: int) -> list[float]:
    """The multiples of a round step between `low` and `high`, in no more than `most` steps."""
    least = (high - low) / most or 1.0
    steps = 10.0 ** np.floor(np.log10(least)) * np.array([1, 2, 2.5, 5, 10])
    step = steps[steps >= least * (1 - 1e-9)][0]
    multiples = np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1)
    return [float(f"{step * multiple:.10g}") + 0.0 for multiple in multiples]


def colour_axis(title: str, low: float, high: float, centre: float = 0) -> Spec:
    """The diverging scale if the range is centred on `centre`, else a sequential one."""
    diverging = [[i / (len(_DIVERGING) - 1), colour] for i, colour in enumerate(_DIVERGING)]
    ticks = round_values(low, high, 5)
    labels = [f"{tick:g}".replace("-", "−") for tick in ticks]
    # Plotly moves the title clear of only those labels that it meets, so make all as wide.
    width = max(map(len, labels)) + 1
    bar = {
        "title": {"text": text(title), "side": "right", "font": {"size": 12}},
        "tickvals": ticks,
        "ticktext": [label.ljust(width, _FIGURE_SPACE) for label in labels],
        "tickfont": {"size": 11},
        "ticks": "outside",
        "ticklen": 3,
        "tickcolor": MUTED,
        "thickness": 12,
        "outlinewidth": 0,
    }
    centred = abs(low + high - 2 * centre) <= 1e-9 * (high - low)
    return {
        "colorscale": diverging if centred else "Viridis",
        "cmin": low,
        "cmax": high,
        "colorbar": bar | {"x": 1.0, "xpad": 8},
    }


def line(x: Any, y: Any, name: str, colour: str, width: float = 2, **more: Any) -> Spec:
    return {
        "type": "scatter",
        "mode": "lines",
        "x": x,
        "y": y,
        "name": text(name),
        "legendgroup": text(name),
        "line": {"color": colour, "width": width} | more.pop("line", {}),
        "hovertemplate": "%{x:.6~g}, %{y:.3~g}",
        **more,
    }


def area(x: Any, y: Any, name: str, colour: str, opacity: float = 0.18) -> Spec:
    """Filled outlines, parted by NaN."""
    filled = {"fill": "toself", "fillcolor": colour, "opacity": opacity, "hoverinfo": "skip"}
    return line(x, y, name, colour, 0, hovertemplate="") | filled


def ribbon(x: np.ndarray, bounds: np.ndarray, name: str, colour: str) -> Spec:
    """The band between `bounds`, (2, n), behind the line of the same name."""
    known = np.isfinite(bounds).all(axis=0)
    x, (low, high) = x[known], bounds[:, known]
    return area(np.r_[x, x[::-1]], np.r_[low, high[::-1]], name, colour) | {"showlegend": False}


def image(x: Any, y: Any, z: np.ndarray, **more: Any) -> Spec:
    hover = "%{x:.4~g}, %{y}: %{z:.3~g}<extra></extra>"
    cells = {"type": "heatmap", "x": x, "y": y, "z": np.asarray(z, np.float32)}
    return cells | {"coloraxis": "coloraxis", "hovertemplate": hover, "hoverongaps": False} | more
