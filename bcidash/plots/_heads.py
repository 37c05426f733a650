"""Rows of heads, each with a scalp map or with values at its sites.

All heads of a figure share one heatmap, one scatter trace and a few paths, which keeps redrawing
quick. The paths are the contour lines, a mask that hides the heatmap outside the maps, and the
outlines.
"""

from collections.abc import Sequence

import numpy as np

from bcidash.analysis.scalp import CIRCLE, HALF_TILE, SOFTNESS, Cap, Scalp, isolines, on_head, scalp
from bcidash.plots._canvas import Canvas
from bcidash.plots._plot import Spec, clickable, text
from bcidash.plots._style import BAR_PIXELS, INK, MUTED, PAPER, colour_axis, round_values
from bcidash.recording import Recording

PITCH = 2 * HALF_TILE
_EAR = [0.985, 0] + CIRCLE[np.r_[72:96:4, 0:25:4]] * [0.085, 0.17]
_NOSE = np.array([[-0.13, 0.99], [-0.025, 1.11], [0, 1.12], [0.025, 1.11], [0.13, 0.99]])
_HEAD = (CIRCLE, _NOSE, _EAR, _EAR * [-1, 1])
#: Marks on a map, whose colours are the same in a dark theme.
_ON_MAP = "#222222"
#: Below these widths of a head in pixels, its electrodes and then its contour lines are left out.
_DOTTED_PIXELS, _CONTOURED_PIXELS = 160, 90
_LARGE_PIXELS, _TITLE_PIXELS = 280, 22
#: Fewer values than this make no map.
FEWEST_SITES = 6


def _path(curves: Sequence[np.ndarray], end: str = "") -> str:
    forms = ("M" + "L".join(["%.3f,%.3f"] * len(curve)) + end for curve in curves)
    parts = (form % tuple(c.ravel().tolist()) for form, c in zip(forms, curves, strict=True))
    return "".join(parts) or "M0,0"


def _shape(path: str, colour: str, width: float, **look: object) -> Spec:
    edge = {"color": colour, "width": width}
    return {"type": "path", "path": path, "xref": "x", "yref": "y", "line": edge, **look}


def check_sites(rec: Recording) -> None:
    if not rec.located.size:
        cause = "none of its channels has a known place on the head"
        raise rec.error(cause, "Give them 10-20 names or a montage, or look at them under ERD/ERS")


def centres_of(count: int, columns: int, down: float = PITCH) -> np.ndarray:
    """(count, 2) the middles of heads set row by row."""
    row, column = np.divmod(np.arange(count), columns)
    return np.column_stack([PITCH * column, -down * row])


def blank_heads(centres: np.ndarray, pitch: float, height: int) -> Canvas:
    """Outlines with the nose up, on axes of equal scale."""
    canvas = Canvas(height=height)
    canvas.layout |= {"showlegend": False, "dragmode": False}
    canvas.layout["margin"] = {"l": 8, "r": 8, "t": 24, "b": 6}
    for name, places in zip("xy", centres.T, strict=True):
        half = 0.51 * pitch  # or the edge of the heatmap would peep out from under the mask
        span = [float(places.min() - half), float(places.max() + half)]
        canvas.axis(name).update(visible=False, range=span, constrain="domain", fixedrange=True)
    canvas.axis("y")["scaleanchor"] = "x"
    step = 2 if len(centres) > 12 else 1
    parts = [part[::step] if part is CIRCLE else part for part in _HEAD]
    outline = _path([part + centre for centre in centres for part in parts])
    canvas.layout["shapes"].append(_shape(outline, INK, 1.3 if len(centres) < 7 else 0.8))
    return canvas


def framed(
    centres: np.ndarray, pixels: int, label: str, end: float, left: int = 8, bottom: int = 6
) -> Canvas:
    """Heads of `pixels` each beside a colour bar of ±`end`, in a figure just large enough."""
    across, down = pixels * (np.ptp(centres, axis=0) / PITCH + 1)
    canvas = blank_heads(centres, PITCH, round(down) + 24 + bottom)
    canvas.layout["margin"] |= {"l": left, "r": BAR_PIXELS, "b": bottom}
    canvas.layout["width"] = round(across) + left + BAR_PIXELS
    canvas.layout["coloraxis"] = colour_axis(label, -end, end)
    canvas.layout["coloraxis"]["colorbar"]["len"] = min(max(0.8, 150 / down), 300 / down, 1)
    return canvas


def heads(
    rec: Recording | Cap,
    values: np.ndarray,
    columns: Sequence[str],
    label: str,
    end: float,
    *,
    rows: Sequence[str] = ("",),
    height: int = 380,
    channel: str | None = None,
    names: bool = False,
    bottom: int = 6,
) -> Canvas:
    """Draw `values`, (n_rows, n_columns, n_located), on a scale of ±`end`.

    `channel` is marked, `names` writes the electrodes' names, and `bottom` is a margin in pixels.
    """
    if isinstance(rec, Recording):
        check_sites(rec)
    cap = Cap.of(rec) if isinstance(rec, Recording) else rec
    centres = centres_of(len(rows) * len(columns), len(columns))
    pixels = (height - 24 - bottom) // len(rows)
    canvas = framed(centres, pixels, label, end, 26 if any(rows) else 8, bottom)
    size = 13 if pixels > _DOTTED_PIXELS else 11
    for i, title in enumerate(columns):
        canvas.label(title, i * PITCH, HALF_TILE, yanchor="bottom", size=size, colour=INK)
    for i, title in enumerate(rows if any(rows) else ()):
        if len(title) > (room := pixels // 7):
            title = "difference" if " − " in title else f"…{title[1 - room :]}"
        canvas.label(title, -HALF_TILE, -i * PITCH, xanchor="right", textangle=-90, colour=INK)
    maps = values.reshape(len(centres), -1)
    canvas.add(electrode_marks(cap, centres, maps, pixels, channel, names))
    if cap.mappable:
        add_maps(canvas, cap, centres, maps, pixels)
    return canvas


def wrapped(
    titles: Sequence[str], columns: int, pixels: int, label: str, end: float, bottom: int = 6
) -> tuple[Canvas, np.ndarray]:
    """Empty heads that fill row after row, each under its title; and their centres."""
    n = grid_size(pixels)
    down = PITCH * (1 + np.ceil(n * _TITLE_PIXELS / pixels) / n)  # in whole steps of the grid
    centres = centres_of(len(titles), columns, down)
    canvas = framed(centres, pixels, label, end, bottom=bottom)
    look: Spec = {"size": 12 if pixels > 100 else 10, "yanchor": "bottom", "borderpad": 0}
    for (x, y), title in zip(centres, titles, strict=True):
        canvas.label(title, x, y + HALF_TILE, colour=INK, **look)
    return canvas, centres


def grid_size(pixels: int) -> int:
    """Points across a map of this width."""
    return 72 if pixels > _DOTTED_PIXELS else 40


def _surface(cap: Cap, known: np.ndarray, pixels: int) -> Scalp:
    return scalp(on_head(cap.sites)[known], grid_size(pixels))


def _levels(canvas: Canvas) -> list[float]:
    """Contour lines stand at round values, but for 0, which would only trace the noise."""
    end = canvas.layout["coloraxis"]["cmax"]
    return [level for level in round_values(-end, end, 12) if level]


def add_maps(canvas: Canvas, cap: Cap, centres: np.ndarray, maps: np.ndarray, pixels: int) -> None:
    """Interpolate `maps`, (n_heads, n_sites), each between the sites at which it has a value.

    The centres must lie a whole number of grid steps apart.
    """
    n = grid_size(pixels)
    step = PITCH / n
    corners = np.rint((centres - centres.min(axis=0)) / step).astype(int)  # (n_heads, 2)
    width, height = corners.max(axis=0) + n
    x0, y0 = centres.min(axis=0) - HALF_TILE + step / 2
    z, outlines, contours = np.zeros((height, width), "f4"), [], []
    for centre, (column, row), values in zip(centres, corners, maps, strict=True):
        known = np.isfinite(values)
        if known.sum() < FEWEST_SITES:
            continue
        surface = _surface(cap, known, pixels)
        z[row : row + n, column : column + n] = tile = surface(values[known])
        outlines += [curve[:: 1 if n > 40 else 2] + centre for curve in surface.outlines]
        if pixels >= _CONTOURED_PIXELS:
            x, y = surface.axis, surface.axis[:, None]
            inside = np.where(np.hypot(x, y) < 1 + step, tile, np.nan)
            contours += [curve + centre for curve in isolines(x, x, inside, _levels(canvas))]
    grid = {"x0": float(x0), "y0": float(y0), "dx": step, "dy": step}
    look = {"zsmooth": "fast", "hoverinfo": "skip", "coloraxis": "coloraxis"}
    canvas.add({"type": "heatmap", "z": z} | grid | look)
    (left, low), (right, high) = centres.min(axis=0) - PITCH, centres.max(axis=0) + PITCH
    frame = np.array([(left, low), (right, low), (right, high), (left, high)])
    canvas.layout["shapes"][:0] = [
        _shape(_path(contours), _ON_MAP, 0.7 if pixels > _DOTTED_PIXELS else 0.5, opacity=0.45),
        _shape(_path([frame, *outlines], "Z"), PAPER, 0, fillcolor=PAPER, fillrule="evenodd"),
    ]
    if pixels >= _CONTOURED_PIXELS:  # a pale map would have no edge
        canvas.layout["shapes"].insert(2, _shape(_path(outlines, "Z"), MUTED, 0.5, opacity=0.5))


def electrode_marks(
    cap: Cap,
    centres: np.ndarray,
    maps: np.ndarray,
    pixels: int,
    channel: str | None = None,
    names: bool = False,
) -> Spec:
    """On a map, dots or names; without one, discs in the colour of their value."""
    if cap.mappable and pixels < _DOTTED_PIXELS:  # a thousand dots would hide the maps
        return {"type": "scatter", "x": [], "y": []}
    x, y = (centres[:, None] + on_head(cap.sites)).reshape(-1, 2).T
    values = maps.astype("f4").ravel()
    x[np.isnan(values)] = np.nan
    chosen = np.tile(np.array(cap.names) == channel, len(centres))
    dots: Spec = {"type": "scatter", "x": x, "y": y, "customdata": values}
    dots["text"] = [text(name) for name in cap.names] * len(centres)
    dots["hovertemplate"] = "%{text}: %{customdata:.3~g}<extra></extra>"
    dots = clickable(dots, points={"channel": cap.names})
    if not cap.mappable:
        edge = {"color": INK, "width": np.where(chosen, 2.5, 0.8)}
        marker = {"color": values, "coloraxis": "coloraxis", "size": max(pixels // 9, 9)}
        font = {"size": 12 if pixels > _DOTTED_PIXELS else 9}
        mode = "markers+text" if pixels >= _CONTOURED_PIXELS else "markers"
        words = {"mode": mode, "textposition": "bottom center", "textfont": font}
        return dots | words | {"marker": marker | {"line": edge}}
    large = pixels > _LARGE_PIXELS
    ring = {"color": _ON_MAP, "width": np.where(chosen, 1.5, 0.0)}
    if names:
        halo = {"color": _ON_MAP, "shadow": "0 0 2px white, 0 0 2px white"}
        lettering = halo | {"size": 9 if large or len(cap.names) < 33 else 7}
        marker = {"color": "rgba(255,255,255,0.6)", "size": np.where(chosen, 22.0, 0), "line": ring}
        return dots | {"mode": "markers+text", "textfont": lettering, "marker": marker}
    size = np.where(chosen, 9.0, 3.2 if large else 2.2)
    colour = ["white" if one else _ON_MAP for one in chosen] if chosen.any() else _ON_MAP
    marker = {"color": colour, "size": size, "opacity": 0.85, "line": ring}
    return dots | {"mode": "markers", "marker": marker}


def moving(canvas: Canvas, cap: Cap, values: np.ndarray) -> list[Spec]:
    """Motion tracks for one row of large `heads`, from (n_frames, n_columns, n_located).

    A site is NaN either in all frames or in none.
    """
    size = values[0].size
    track = {"trace": 0, "values": values.astype("f4").ravel(), "size": size, "stride": size}
    known = np.isfinite(values).all(axis=(0, 1))
    if not cap.mappable:
        return [track | {"set": ["customdata", "marker.color"]}]
    if known.sum() < FEWEST_SITES:
        return [track | {"set": ["customdata"]}]
    spline = _surface(cap, known, _LARGE_PIXELS)
    surface = {"trace": 1, "sites": spline.sites, "solve": spline.solve, "axis": spline.axis}
    surface |= {"known": known.tolist(), "levels": _levels(canvas), "softness": SOFTNESS}
    return [track | {"set": ["customdata"], "surface": surface}]
