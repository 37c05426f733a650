"""`Canvas`: a grid of axes to draw on."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from bcidash.core.paradigm import Interval
from bcidash.plots._plot import Plot, Spec, escape
from bcidash.plots._style import GRID, INK, MUTED, PAPER

_FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"
_MARGIN = {"l": 58, "r": 14, "t": 30, "b": 44}
_TITLE_PIXELS = 22
_ROW_GAP_PIXELS = 14
#: On a longer axis, the ticks that plotly chooses are whole numbers anyway.
_MOST_TICKS = 12


class Canvas:
    """A grid with a cell for each of `titles`, numbered from 0, row by row.

    The cells of a row share their y axis, and all share the x axis. `gap` is the space between two
    columns, as a fraction of the width.
    """

    def __init__(
        self,
        x_title: str = "",
        y_title: str = "",
        *,
        titles: Sequence[str] = ("",),
        columns: int | None = None,
        height: int = 300,
        x_range: Interval | None = None,
        gap: float = 0.025,
    ) -> None:
        self.cells = range(len(titles))
        self.data: list[Spec] = []
        self.layout = _empty_layout(height)

        n_columns = columns or len(titles)
        n_rows = math.ceil(len(titles) / n_columns)
        title_height = self.fraction_of_height(_TITLE_PIXELS) if any(titles) else 0
        row_gap = self.fraction_of_height(_ROW_GAP_PIXELS)
        column_step = (1 + gap) / n_columns
        row_step = (1 + row_gap) / n_rows
        for cell, title in enumerate(titles):
            row, column = divmod(cell, n_columns)
            left = column * column_step
            right = min(left + column_step - gap, 1)
            top = 1 - row * row_step
            bottom = max(top - row_step + row_gap, 0)
            self.add_axes(cell, (left, right), (bottom, top - title_height))
            self._label_axis("x", cell, x_title, is_shown=row == n_rows - 1)
            self._label_axis("y", cell, y_title, is_shown=column == 0)
            if x_range:
                self.axis("x", cell)["range"] = [float(end) for end in x_range]
            if cell:
                self.axis("x", cell)["matches"] = "x"
            if column:
                self.axis("y", cell)["matches"] = self.ref("y", cell - column)
            if title:
                self.label(title, 0.5, 1, cell, on="domain", yanchor="bottom", size=13, colour=INK)

    def _label_axis(self, name: str, cell: int, title: str, is_shown: bool) -> None:
        axis = self.axis(name, cell)
        axis["showticklabels"] = is_shown
        axis["title"]["text"] = escape(title) if is_shown else ""

    def fraction_of_height(self, pixels: float) -> float:
        """Convert pixels to a fraction of the height between the default margins."""
        return pixels / (self.layout["height"] - _MARGIN["t"] - _MARGIN["b"])

    def add_axes(self, cell: int, x_domain: Interval, y_domain: Interval) -> None:
        """Create a cell's axes. The domains are fractions of the figure's width and height."""
        for name, other, domain in (("x", "y", x_domain), ("y", "x", y_domain)):
            self.layout[self.ref(f"{name}axis", cell)] = {
                "domain": list(domain),
                "anchor": self.ref(other, cell),
                "title": {"standoff": 8, "font": {"size": 12}},
                "gridcolor": GRID,
                "zeroline": False,
                "linecolor": MUTED,
                "showline": True,
                "ticks": "outside",
                "ticklen": 3,
                "tickcolor": MUTED,
            }

    @staticmethod
    def ref(name: str, cell: int) -> str:
        """Return plotly's name for a cell's axis, such as "x" or "x2"."""
        return f"{name}{cell + 1}" if cell else name

    def axis(self, name: str, cell: int = 0) -> Spec:
        """Return the settings of a cell's "x" or "y" axis, to be changed in place."""
        return self.layout[self.ref(f"{name}axis", cell)]

    def count_axis(self, name: str, count: int, cell: int = 0) -> None:
        """Put ticks only at whole numbers, on an axis that counts this many trials."""
        self.axis(name, cell)["tickformat"] = "d"
        if count <= _MOST_TICKS:
            self.axis(name, cell)["dtick"] = 1

    def hide_grid(self, cell: int = 0) -> None:
        """Remove a cell's grid lines."""
        for name in "xy":
            self.axis(name, cell)["showgrid"] = False

    def add(self, trace: Spec, cell: int = 0) -> int:
        """Draw a trace and return its number. The legend gets one entry for each name."""
        in_legend = [other["name"] for other in self.data if other["showlegend"]]
        defaults = {
            "xaxis": self.ref("x", cell),
            "yaxis": self.ref("y", cell),
            "showlegend": "name" in trace and trace["name"] not in in_legend,
        }
        self.data.append(defaults | trace)
        return len(self.data) - 1

    def shape(self, kind: str, x: Any, y: Any, cell: int = 0, **style: Any) -> None:
        """Draw a "line" or "rect" over the ranges `x` and `y`. None spans the whole cell."""
        shape: Spec = {"type": kind}
        for name, span in (("x", x), ("y", y)):
            ref = self.ref(name, cell)
            if span is None:
                ref += " domain"
                span = (0, 1)
            shape |= {f"{name}ref": ref, f"{name}0": float(span[0]), f"{name}1": float(span[1])}
        self.layout["shapes"].append(shape | style)

    def vertical_line(self, x: float, cell: int = 0, **style: Any) -> None:
        """Draw a thin line from the bottom of a cell to its top."""
        self.shape("line", (x, x), None, cell, line={"color": MUTED, "width": 1} | style)

    def horizontal_line(self, y: float, cell: int = 0) -> None:
        """Draw a thin line across a cell."""
        self.shape("line", None, (y, y), cell, line={"color": MUTED, "width": 1})

    def mark_cue(self, times: np.ndarray, cell: int = 0) -> None:
        """Draw a line at time 0, if `times` span it."""
        if times[0] < 0 < times[-1]:
            self.vertical_line(0, cell)

    def shade(self, span: Interval, cell: int = 0, words: str = "") -> None:
        """Shade a range of x, with `words` at its top."""
        style = {"fillcolor": MUTED, "opacity": 0.13, "line": {"width": 0}, "layer": "below"}
        self.shape("rect", span, None, cell, **style)
        if words:
            whole_height = f"{self.ref('y', cell)} domain"
            self.label(words, sum(span) / 2, 1, cell, yref=whole_height, yanchor="top")

    def label(
        self,
        words: str,
        x: float,
        y: float,
        cell: int = 0,
        *,
        on: str = "",
        size: int = 11,
        colour: str = MUTED,
        **style: Any,
    ) -> None:
        """Write text at a point of the data, or with `on="domain"` at a fraction of the cell.

        A newline in `words` starts a new line.
        """
        annotation = {
            "text": escape(words).replace("\n", "<br>"),
            "x": float(x),
            "y": float(y),
            "xref": f"{self.ref('x', cell)} {on}".strip(),
            "yref": f"{self.ref('y', cell)} {on}".strip(),
            "xanchor": "center",
            "showarrow": False,
            "font": {"size": size, "color": colour},
        }
        self.layout["annotations"].append(annotation | style)

    def fit_y(self, padding: float = 0.06) -> None:
        """Give all cells the range of the traces, which plotly misses for some shared axes."""
        values = np.concatenate([[0], *(trace["y"] for trace in self.data)])
        low = np.nanmin(values)
        high = np.nanmax(values)
        room = padding * (high - low)
        for cell in self.cells:
            self.axis("y", cell)["range"] = [low - room, high + room]

    def plot(self, title: str, source: str, hint: str, **fields: Any) -> Plot:
        """Return what has been drawn as a `Plot`."""
        return Plot(title, source, hint, self.data, self.layout, **fields)


def _empty_layout(height: int) -> Spec:
    return {
        "height": height,
        "margin": dict(_MARGIN),
        "font": {"family": _FONT, "size": 12, "color": INK},
        "paper_bgcolor": PAPER,
        "plot_bgcolor": PAPER,
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.01,
            "yanchor": "bottom",
            "traceorder": "normal",
            "tracegroupgap": 0,
        },
        "showlegend": True,
        "hovermode": "closest",
        # Channels, classes and subjects may have names such as "10", which are not numbers.
        "autotypenumbers": "strict",
        "shapes": [],
        "annotations": [],
    }
