"""Rows of heads, each with a scalp map or with values at its electrodes.

All heads of a figure share one heatmap, one scatter trace and a few paths, which keeps redrawing
quick. The paths are the contour lines, a mask that hides the heatmap outside the maps, grey for the
rest of each head, and the outlines. widgets/static/motion.js relies on their order.
"""

import textwrap
from collections.abc import Sequence

import numpy as np

from bcidash.analysis.scalp import CIRCLE, HALF_TILE, SOFTNESS, Cap, Scalp, isolines, on_head, scalp
from bcidash.core.recording import Recording
from bcidash.plots._canvas import Canvas
from bcidash.plots._electrode_marks import DOTS_FROM_PIXELS, ON_MAP
from bcidash.plots._plot import Spec
from bcidash.plots._style import (
    COLOUR_BAR_PIXELS,
    GRID,
    INK,
    MUTED,
    PAPER,
    colour_axis,
    round_values,
)

#: The distance between the centres of neighbouring heads, whose radius is 1.
_SPACING = 2 * HALF_TILE
_EAR = [0.985, 0] + CIRCLE[np.r_[72:96:4, 0:25:4]] * [0.085, 0.17]
_NOSE = np.array([[-0.13, 0.99], [-0.025, 1.11], [0, 1.12], [0.025, 1.11], [0.13, 0.99]])
#: A head that is narrower than this has no contour lines.
_CONTOURS_FROM_PIXELS = 90
_TITLE_PIXELS = 22
_LINE_PIXELS = 16
_TOP_MARGIN = 24
#: A map needs values at this many electrodes.
MIN_ELECTRODES = 6


def _svg_path(curves: Sequence[np.ndarray], closed: bool = False) -> str:
    """Return an SVG path through each of the curves, (n_points, 2)."""
    parts = []
    for curve in curves:
        template = "M" + "L".join(["%.3f,%.3f"] * len(curve)) + ("Z" if closed else "")
        parts.append(template % tuple(curve.ravel().tolist()))
    return "".join(parts) or "M0,0"


def _path_shape(path: str, colour: str, width: float, **style: object) -> Spec:
    edge = {"color": colour, "width": width}
    return {"type": "path", "path": path, "xref": "x", "yref": "y", "line": edge, **style}


def require_positions(rec: Recording) -> None:
    """Raise an error unless some channel can be placed on the head."""
    if not rec.located.size:
        cause = "none of its channels has a known position on the head"
        remedy = (
            "For scalp maps, name the electrodes with ch_names=, --channels or the dashboard's "
            "“Edit names”"
        )
        raise rec.error(cause, remedy)


def _centres(count: int, n_columns: int, row_spacing: float) -> np.ndarray:
    """Return the centres, (count, 2), of heads that are set out row by row."""
    row, column = np.divmod(np.arange(count), n_columns)
    return np.column_stack([_SPACING * column, -row_spacing * row])


def head_outlines(centres: np.ndarray, height: int) -> Canvas:
    """Return a canvas with a head, nose up, at each of `centres`."""
    canvas = Canvas(height=height)
    canvas.layout |= {"showlegend": False, "dragmode": False}
    canvas.layout["margin"] = {"l": 8, "r": 8, "t": _TOP_MARGIN, "b": 6}
    half = 0.51 * _SPACING  # with exactly half, the heatmap's edge would show beside the mask
    for name, positions in zip("xy", centres.T, strict=True):
        span = [float(positions.min() - half), float(positions.max() + half)]
        canvas.axis(name).update(visible=False, range=span, constrain="domain", fixedrange=True)
    canvas.axis("y")["scaleanchor"] = "x"

    skull = CIRCLE[::2] if len(centres) > 12 else CIRCLE
    parts = (skull, _NOSE, _EAR, _EAR * [-1, 1])
    path = _svg_path([part + centre for centre in centres for part in parts])
    canvas.layout["shapes"].append(_path_shape(path, INK, 1.3 if len(centres) < 7 else 0.8))
    return canvas


def _with_colour_bar(
    centres: np.ndarray, pixels: int, label: str, vmax: float, left: int, bottom: int
) -> Canvas:
    """Return heads of `pixels` each beside a colour bar, in a figure that is just large enough."""
    width, height = pixels * (np.ptp(centres, axis=0) / _SPACING + 1)
    canvas = head_outlines(centres, round(height) + _TOP_MARGIN + bottom)
    canvas.layout["margin"] |= {"l": left, "r": COLOUR_BAR_PIXELS, "b": bottom}
    canvas.layout["width"] = round(width) + left + COLOUR_BAR_PIXELS
    canvas.layout["coloraxis"] = colour_axis(label, -vmax, vmax)
    bar_pixels = np.clip(0.8 * height, 150, 300)
    canvas.layout["coloraxis"]["colorbar"]["len"] = min(float(bar_pixels / height), 1)
    return canvas


def head_table(
    column_titles: Sequence[str],
    row_titles: Sequence[str],
    pixels: int,
    label: str,
    vmax: float,
) -> tuple[Canvas, np.ndarray]:
    """Return a table of empty heads, `pixels` wide, on a scale of ±`vmax`, and their centres."""
    n_columns = len(column_titles)
    centres = _centres(len(row_titles) * n_columns, n_columns, _SPACING)
    canvas = _with_colour_bar(centres, pixels, label, vmax, left=26, bottom=6)
    for column, title in enumerate(column_titles):
        canvas.label(title, column * _SPACING, HALF_TILE, yanchor="bottom", colour=INK)
    max_letters = pixels // 7
    for row, title in enumerate(row_titles):
        if len(title) > max_letters:
            title = "difference" if " − " in title else f"…{title[1 - max_letters :]}"
        canvas.label(title, -HALF_TILE, -row * _SPACING, xanchor="right", textangle=-90, colour=INK)
    return canvas, centres


def wrapped_heads(
    titles: Sequence[str],
    n_columns: int,
    pixels: int,
    label: str,
    vmax: float,
    footers: bool = False,
) -> tuple[Canvas, np.ndarray]:
    """Return empty heads that fill row after row, each under its title, and their centres.

    With `footers`, there is room for a line of text under each head.
    """
    n_grid = _grid_size(pixels)
    titles = [textwrap.fill(title, max(pixels // 9, 20)) for title in titles]
    extra_pixels = _LINE_PIXELS * max(title.count("\n") for title in titles)
    gap_pixels = _TITLE_PIXELS * (2.5 if footers else 1) + extra_pixels
    gap_steps = np.ceil(n_grid * gap_pixels / pixels)  # `add_maps` needs whole grid steps
    centres = _centres(len(titles), n_columns, _SPACING * (1 + gap_steps / n_grid))
    canvas = _with_colour_bar(centres, pixels, label, vmax, 8, 24 if footers else 6)
    canvas.layout["margin"]["t"] += extra_pixels
    canvas.layout["height"] += extra_pixels
    size = int(np.clip(pixels / 10, 10, 13 if n_columns <= 4 else 12))
    for (x, y), title in zip(centres, titles, strict=True):
        canvas.label(title, x, y + HALF_TILE, size=size, colour=INK, yanchor="bottom", borderpad=0)
    return canvas, centres


def _grid_size(pixels: int) -> int:
    """Return the number of grid points across a map of this width."""
    return 72 if pixels > DOTS_FROM_PIXELS else 40


def _spline(cap: Cap, has_value: np.ndarray, pixels: int) -> Scalp:
    return scalp(on_head(cap.sites)[has_value], _grid_size(pixels))


def _contour_levels(canvas: Canvas) -> list[float]:
    """Return round values within the colour scale, except 0, where a line would follow noise."""
    vmax = canvas.layout["coloraxis"]["cmax"]
    return [level for level in round_values(-vmax, vmax, 12) if level]


def add_maps(canvas: Canvas, cap: Cap, centres: np.ndarray, maps: np.ndarray, pixels: int) -> None:
    """Interpolate and draw `maps`, (n_heads, n_electrodes), if the cap can carry a map.

    Electrodes whose value is NaN are ignored. The centres must be whole grid steps apart.
    """
    if not cap.mappable:
        return
    n_grid = _grid_size(pixels)
    step = _SPACING / n_grid
    has_contours = pixels >= _CONTOURS_FROM_PIXELS
    thinning = 1 if pixels > DOTS_FROM_PIXELS else 2
    corners = np.rint((centres - centres.min(axis=0)) / step).astype(int)  # (n_heads, 2)
    width, height = corners.max(axis=0) + n_grid
    z = np.zeros((height, width), np.float32)
    outlines = []
    contours = []
    for centre, (column, row), values in zip(centres, corners, maps, strict=True):
        has_value = np.isfinite(values)
        if has_value.sum() < MIN_ELECTRODES:
            continue
        spline = _spline(cap, has_value, pixels)
        surface = spline(values[has_value])
        z[row : row + n_grid, column : column + n_grid] = surface
        outlines += [curve[::thinning] + centre for curve in spline.outlines]
        if has_contours:
            axis = spline.axis
            inside = np.where(np.hypot(axis, axis[:, None]) < 1 + step, surface, np.nan)
            curves = isolines(axis, axis, inside, _contour_levels(canvas))
            contours += [curve + centre for curve in curves]

    x0, y0 = centres.min(axis=0) - HALF_TILE + step / 2
    grid = {"x0": float(x0), "y0": float(y0), "dx": step, "dy": step}
    style = {"zsmooth": "fast", "hoverinfo": "skip", "coloraxis": "coloraxis"}
    canvas.add({"type": "heatmap", "z": z} | grid | style)

    contour_width = 0.7 if pixels > DOTS_FROM_PIXELS else 0.5
    shapes = [
        _path_shape(_svg_path(contours), ON_MAP, contour_width, opacity=0.45),
        _mask(centres, outlines),
        _unmapped_area([CIRCLE[::thinning] + centre for centre in centres], outlines),
    ]
    if has_contours:  # without this, a pale map would have no edge
        shapes.append(_path_shape(_svg_path(outlines, closed=True), MUTED, 0.5, opacity=0.5))
    canvas.layout["shapes"][:0] = shapes


def _mask(centres: np.ndarray, outlines: list[np.ndarray]) -> Spec:
    """Return a shape that covers everything outside the outlines."""
    left, bottom = centres.min(axis=0) - _SPACING
    right, top = centres.max(axis=0) + _SPACING
    frame = np.array([(left, bottom), (right, bottom), (right, top), (left, top)])
    path = _svg_path([frame, *outlines], closed=True)
    return _path_shape(path, PAPER, 0, fillcolor=PAPER, fillrule="evenodd")


def _unmapped_area(skulls: list[np.ndarray], outlines: list[np.ndarray]) -> Spec:
    """Return a grey shape for the parts of the heads without a map. White would look like 0."""
    path = _svg_path([*skulls, *outlines], closed=True)
    return _path_shape(path, GRID, 0, fillcolor=GRID, fillrule="evenodd")


def motion_tracks(canvas: Canvas, cap: Cap, values: np.ndarray, pixels: int) -> list[Spec]:
    """Return the tracks that play (n_frames, n_heads, n_electrodes) on one row of heads.

    The electrodes must be the first trace and the maps the second. An electrode's value must be
    NaN either in all frames or in none.
    """
    size = values[0].size
    track = {"trace": 0, "values": values.astype(np.float32).ravel(), "size": size, "stride": size}
    has_value = np.isfinite(values).all(axis=(0, 1))
    if not cap.mappable:
        return [track | {"set": ["customdata", "marker.color"]}]
    if has_value.sum() < MIN_ELECTRODES:
        return [track | {"set": ["customdata"]}]
    spline = _spline(cap, has_value, pixels)
    surface = {
        "trace": 1,
        "sites": spline.sites,
        "solve": spline.solve,
        "axis": spline.axis,
        "known": has_value.tolist(),
        "levels": _contour_levels(canvas),
        "softness": SOFTNESS,
    }
    return [track | {"set": ["customdata"], "surface": surface}]
