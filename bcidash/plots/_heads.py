"""Rows of heads, each with a scalp map or with values at its sites.

All heads of a figure share one heatmap and one scatter trace, which keeps redrawing quick.
"""

from collections.abc import Sequence

import numpy as np

from bcidash.analysis.scalp import scalp
from bcidash.plots._canvas import Canvas
from bcidash.plots._plot import Spec, clickable, text
from bcidash.plots._style import INK, MUTED, PAPER, colour_axis
from bcidash.recording import Recording

_TURN = np.linspace(0, 2 * np.pi, 49)
_EAR = np.column_stack([0.99 + 0.08 * np.sin(_TURN[:25:4]), 0.16 * np.cos(_TURN[:25:4])])
_HEAD = (
    np.column_stack([np.cos(_TURN), np.sin(_TURN)]),
    np.array([[-0.13, 0.99], [0, 1.13], [0.13, 0.99]]),
    _EAR,
    _EAR * [-1, 1],
)
_BIPOLAR_PITCH = 2.4
_SITE_PIXELS = {"small": 15, "medium": 19, "large": 28}


def _path(points: np.ndarray) -> str:
    return "M" + "L".join(["%.3f,%.3f"] * len(points)) % tuple(points.ravel().tolist())


def check_sites(rec: Recording) -> None:
    if not rec.located.size:
        cause = "none of its channels has a known place on the head"
        raise rec.error(cause, "Give them 10-20 names or a montage, or look at them under ERD/ERS")


def blank_heads(centres: np.ndarray, pitch: float, height: int) -> Canvas:
    """Outlines with the nose up, on axes of equal scale."""
    canvas = Canvas(height=height)
    canvas.layout |= {"showlegend": False, "dragmode": False}
    canvas.layout["margin"] = {"l": 8, "r": 8, "t": 24, "b": 6}
    for name, places in zip("xy", centres.T, strict=True):
        span = [float(places.min() - 0.52 * pitch), float(places.max() + 0.52 * pitch)]
        canvas.axis(name).update(visible=False, range=span, constrain="domain", fixedrange=True)
    canvas.axis("y")["scaleanchor"] = "x"
    outline = "".join(_path(part + centre) for centre in centres for part in _HEAD)
    look = {"line": {"color": MUTED, "width": 1.4}}
    canvas.layout["shapes"].append(
        {"type": "path", "path": outline, "xref": "x", "yref": "y"} | look
    )
    return canvas


def heads(
    rec: Recording,
    values: np.ndarray,
    columns: Sequence[str],
    label: str,
    end: float,
    *,
    rows: Sequence[str] = ("",),
    height: int = 380,
    channel: str | None = None,
) -> Canvas:
    """Draw `values`, (n_rows, n_columns, n_located), on a scale of ±`end`. Mark `channel`."""
    check_sites(rec)
    surface = None if rec.positions is None else scalp(rec)
    small = len(rows) > 1 or len(columns) > 4
    size = "small" if small else "medium" if height < 300 else "large"
    step = 0.0 if surface is None else float(surface.axis[1] - surface.axis[0])
    pitch = _BIPOLAR_PITCH if surface is None else step * len(surface.axis)
    centres = pitch * np.array([(c, -r) for r in range(len(rows)) for c in range(len(columns))])
    canvas = blank_heads(centres, pitch, height)
    canvas.layout["coloraxis"] = colour_axis(label, -end, end)
    canvas.layout["margin"] |= {"r": 84, "l": 26 if any(rows) else 8}
    for i, title in enumerate(columns):
        canvas.label(title, i * pitch, pitch / 2, yanchor="bottom", size=13 - small, colour=INK)
    for i, title in enumerate(rows if any(rows) else ()):
        canvas.label(title, -pitch / 2, -i * pitch, xanchor="right", textangle=-90, colour=INK)
    canvas.add(_electrodes(rec, centres, values.astype("f4").ravel(), size, channel))
    if surface is None:
        return canvas
    origin = {"x0": float(surface.axis[0]), "y0": float(surface.axis[0] + centres[-1, 1])}
    canvas.add(
        {
            "type": "heatmap",
            "z": np.block([[surface(one) for one in row] for row in values[::-1]]),
            **origin,
            **{"dx": step, "dy": step, "zsmooth": "fast", "hoverinfo": "skip"},
            "coloraxis": "coloraxis",
        }
    )
    low, high = centres.min(axis=0) - pitch, centres.max(axis=0) + pitch
    frame = np.array([low, (high[0], low[1]), high, (low[0], high[1])])
    holes = "Z".join(_path(part) for part in (frame, *(surface.outline + c for c in centres)))
    mask = {"path": holes + "Z", "fillcolor": PAPER, "fillrule": "evenodd", "line": {"width": 0}}
    canvas.layout["shapes"].insert(0, canvas.layout["shapes"][0] | mask)
    return canvas


def _electrodes(
    rec: Recording, centres: np.ndarray, values: np.ndarray, size: str, channel: str | None
) -> Spec:
    if size == "small" and rec.positions is not None:  # a thousand dots would hide the maps
        return {"type": "scatter", "x": [], "y": []}
    x, y = (centres[:, None] + rec.sites[rec.located]).reshape(-1, 2).T
    names = [rec.ch_names[i] for i in rec.located] * len(centres)
    chosen = np.array(names) == channel
    dots: Spec = {"type": "scatter", "x": x, "y": y, "customdata": values}
    dots = clickable(dots, points={"channel": names[: len(rec.located)]})
    dots |= {"text": list(map(text, names)), "hovertemplate": "%{text}: %{customdata:.3~g}"}
    dots["hovertemplate"] += "<extra></extra>"
    if rec.positions is None:
        edge = {"color": INK, "width": np.where(chosen, 2.5, 0.8)}
        marker = {"color": values, "coloraxis": "coloraxis", "size": _SITE_PIXELS[size]}
        words = {
            "textposition": "bottom center",
            "textfont": {"size": 12 if size == "large" else 9},
        }
        return dots | words | {"mode": "markers+text", "marker": marker | {"line": edge}}
    dot = 3.5 if size == "large" else 1.8
    marker = {"color": "#222222", "size": np.where(chosen, 10.0, dot), "opacity": 0.8}
    return dots | {"mode": "markers", "marker": marker | {"line": {"width": 0}}}


def moving(rec: Recording, values: np.ndarray) -> list[Spec]:
    """Motion tracks for one row of `heads`, from (n_frames, n_columns, n_located)."""
    frames = {"values": np.nan_to_num(values).astype("f4").ravel(), "size": values[0].size}
    frames["stride"] = frames["size"]
    if rec.positions is None:
        return [frames | {"trace": 0, "set": ["customdata", "marker.color"]}]
    surface = {"trace": 1, "matrix": scalp(rec).matrix.ravel(), "grid": len(scalp(rec).axis)}
    return [frames | {"trace": 0, "set": ["customdata"], "surface": surface}]
