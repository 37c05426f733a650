"""The electrodes on a row of heads: dots, names or discs, and the marks that single some out."""

import numpy as np

from bcidash.analysis.scalp import Cap, on_head
from bcidash.plots._plot import Spec, clickable, escape
from bcidash.plots._style import INK, NO_HOVER

#: The colour of marks on a map, which is the same in a dark theme.
ON_MAP = "#222222"
#: A map that is narrower than this has no dots, for they would hide it.
DOTS_FROM_PIXELS = 160
_LARGE_PIXELS = 280
_DISC_NAMES_FROM_PIXELS = 90


def _positions(cap: Cap, centres: np.ndarray) -> np.ndarray:
    """Return the position of every electrode on every head, (n_heads, n_electrodes, 2)."""
    return centres[:, None] + on_head(cap.sites)


def _disc_size(pixels: int) -> int:
    return max(pixels // 9, 9)


def _name_font(cap: Cap, pixels: int) -> Spec:
    size = 9 if pixels > _LARGE_PIXELS or len(cap.names) <= 32 else 7
    return {"color": ON_MAP, "size": size, "shadow": "0 0 2px white, 0 0 2px white"}


def electrode_marks(
    cap: Cap, centres: np.ndarray, maps: np.ndarray, pixels: int, names: bool = False
) -> Spec:
    """Return the electrodes of `maps`, (n_heads, n_electrodes), for heads `pixels` wide.

    On a map they are dots or, with `names`, their names. If the cap cannot carry a map, they are
    discs in the colour of their value.
    """
    if cap.mappable and pixels < DOTS_FROM_PIXELS:
        return {"type": "scatter", "x": [], "y": []}
    x, y = _positions(cap, centres).reshape(-1, 2).T
    values = maps.astype(np.float32).ravel()
    trace = {
        "type": "scatter",
        "x": np.where(np.isnan(values), np.nan, x),
        "y": y,
        "customdata": values,
        "text": [escape(name) for name in cap.names] * len(centres),
        "hovertemplate": "%{text}: %{customdata:.3~g}<extra></extra>",
    }
    trace = clickable(trace, points={"channel": cap.names})
    if not cap.mappable:
        return trace | _disc_style(values, pixels)
    if names:
        font = _name_font(cap, pixels)
        return trace | {"mode": "markers+text", "textfont": font, "marker": {"opacity": 0}}
    dot = {"color": ON_MAP, "size": 3.2 if pixels > _LARGE_PIXELS else 2.2, "opacity": 0.85}
    return trace | {"mode": "markers", "marker": dot}


def _disc_style(values: np.ndarray, pixels: int) -> Spec:
    return {
        "mode": "markers+text" if pixels >= _DISC_NAMES_FROM_PIXELS else "markers",
        "textposition": "bottom center",
        "textfont": {"size": 12 if pixels > DOTS_FROM_PIXELS else 9},
        "marker": {
            "color": values,
            "coloraxis": "coloraxis",
            "size": _disc_size(pixels),
            "line": {"color": INK, "width": 0.8},
        },
    }


def _overlay(points: np.ndarray, name: str, marker: Spec) -> Spec:
    x, y = points.T
    trace = {"type": "scatter", "mode": "markers", "x": x, "y": y, "name": name, "marker": marker}
    return trace | NO_HOVER


def selection_rings(cap: Cap, centres: np.ndarray, channel: str, pixels: int, names: bool) -> Spec:
    """Return a ring around one electrode on every head."""
    points = _positions(cap, centres)[:, np.array(cap.names) == channel].reshape(-1, 2)
    size = 23 if names else 15
    if not cap.mappable:
        size = _disc_size(pixels) + 5
    colour = ON_MAP if cap.mappable else INK
    ring = {"symbol": "circle-open", "size": size, "color": colour, "line": {"width": 1.6}}
    return _overlay(points, "selected", ring)


def significance_marks(
    cap: Cap, centres: np.ndarray, significant: np.ndarray, pixels: int, names: bool
) -> Spec:
    """Return a white dot on each `significant` electrode, (n_heads, n_electrodes)."""
    points = _positions(cap, centres)[significant]
    size = 7 if pixels > DOTS_FROM_PIXELS + 60 else 5
    dot = {"color": "white", "size": size, "line": {"color": ON_MAP, "width": 1}}
    if not (names and cap.mappable):
        return _overlay(points, "significant", dot)
    # The dot would hide the name, so it becomes a disc with the name on it.
    labels = [escape(cap.names[electrode]) for electrode in np.nonzero(significant)[1]]
    font = _name_font(cap, pixels)
    trace = _overlay(points, "significant", dot | {"size": 2 * font["size"]})
    return trace | {"mode": "markers+text", "text": labels, "textfont": font}
