"""`Canvas`: a grid of axes to draw on."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bcidash._paradigm import Interval
from bcidash.plots._plot import Plot, Spec, text
from bcidash.plots._style import GRID, INK, MUTED, PAPER

_FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"
_TITLE_PIXELS, _ROW_GAP_PIXELS = 22, 14


class Canvas:
    """Cells are numbered from 0, row by row. A row shares its y axis, and all share x.

    `gap` is the share of the width between two columns.
    """

    def __init__(
        self,
        x: str = "",
        y: str = "",
        *,
        titles: Sequence[str] = ("",),
        columns: int | None = None,
        height: int = 300,
        x_range: Interval | None = None,
        gap: float = 0.025,
    ) -> None:
        self.cells, self.columns = range(len(titles)), columns or len(titles)
        self.data: list[Spec] = []
        self.layout: Spec = {
            "height": height,
            "margin": {"l": 58, "r": 14, "t": 30, "b": 44},
            "font": {"family": _FONT, "size": 12, "color": INK},
            "paper_bgcolor": PAPER,
            "plot_bgcolor": PAPER,
            "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
            "showlegend": True,
            "hovermode": "closest",
            "shapes": [],
            "annotations": [],
        }
        self.layout["legend"] |= {"traceorder": "normal", "tracegroupgap": 0}
        rows, inner = -(-len(titles) // self.columns), height - 74
        head, between = _TITLE_PIXELS / inner if any(titles) else 0, _ROW_GAP_PIXELS / inner
        across, down = (1 + gap) / self.columns, (1 + between) / rows
        for cell, title in enumerate(titles):
            row, column = divmod(cell, self.columns)
            left, top = column * across, 1 - row * down
            self.add_axes(
                cell,
                (left, min(left + across - gap, 1)),
                (max(top - down + between, 0), top - head),
            )
            for name, words, shown in (("x", x, row == rows - 1), ("y", y, column == 0)):
                self.axis(name, cell).update(showticklabels=shown)
                self.axis(name, cell)["title"]["text"] = text(words) if shown else ""
            if x_range:
                self.axis("x", cell)["range"] = [float(t) for t in x_range]
            if cell:
                self.axis("x", cell)["matches"] = "x"
            if column:
                self.axis("y", cell)["matches"] = self.ref("y", cell - column)
            if title:
                self.label(title, 0.5, 1, cell, on="domain", yanchor="bottom", size=13, colour=INK)

    def add_axes(self, cell: int, across: Interval, down: Interval) -> None:
        look = {"gridcolor": GRID, "zeroline": False, "linecolor": MUTED, "showline": True}
        look |= {"ticks": "outside", "ticklen": 3, "tickcolor": MUTED}
        for name, other, domain in (("x", "y", across), ("y", "x", down)):
            place = {"domain": list(domain), "anchor": self.ref(other, cell)}
            title = {"title": {"standoff": 8, "font": {"size": 12}}}
            self.layout[self.ref(f"{name}axis", cell)] = look | place | title

    @staticmethod
    def ref(name: str, cell: int) -> str:
        return f"{name}{cell + 1}" if cell else name

    def axis(self, name: str, cell: int = 0) -> Spec:
        return self.layout[self.ref(f"{name}axis", cell)]

    def add(self, trace: Spec, cell: int = 0) -> int:
        """Draw a trace, with one legend entry for each name, and return its number."""
        named = trace.get("name") not in (None, *(t["name"] for t in self.data if t["showlegend"]))
        place = {"xaxis": self.ref("x", cell), "yaxis": self.ref("y", cell), "showlegend": named}
        self.data.append(place | trace)
        return len(self.data) - 1

    def shape(self, kind: str, x: Any, y: Any, cell: int = 0, **look: Any) -> None:
        """A line or rectangle. None for `x` or `y` spans the cell."""
        shape: Spec = {"type": kind}
        for name, span in (("x", x), ("y", y)):
            low, high = map(float, (0, 1) if span is None else span)
            ref = f"{self.ref(name, cell)} domain" if span is None else self.ref(name, cell)
            shape |= {f"{name}ref": ref, f"{name}0": low, f"{name}1": high}
        self.layout["shapes"].append(shape | look)

    def rule(self, *, x: float | None = None, y: float | None = None, cell: int = 0) -> None:
        spans = (None if at is None else (at, at) for at in (x, y))
        self.shape("line", next(spans), next(spans), cell, line={"color": MUTED, "width": 1})

    def shade(self, span: Interval, cell: int = 0, words: str = "") -> None:
        look = {"fillcolor": MUTED, "opacity": 0.13, "line": {"width": 0}, "layer": "below"}
        self.shape("rect", span, None, cell, **look)
        if words:
            top: Spec = {"yref": f"{self.ref('y', cell)} domain", "yanchor": "top"}
            self.label(words, sum(span) / 2, 1, cell, **top)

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
        **more: Any,
    ) -> None:
        refs = {f"{name}ref": f"{self.ref(name, cell)} {on}".strip() for name in "xy"}
        note = {"text": text(words), "x": float(x), "y": float(y), "showarrow": False}
        font = {"font": {"size": size, "color": colour}, "xanchor": "center"}
        self.layout["annotations"].append(note | refs | font | more)

    def fit_y(self, room: float = 0.06) -> None:
        """Give all cells their traces' range, which plotly misses for some matched axes."""
        values = np.concatenate([[0], *(trace["y"] for trace in self.data)])
        low, high = np.nanmin(values), np.nanmax(values)
        span = [low - room * (high - low), high + room * (high - low)]
        for cell in self.cells:
            self.axis("y", cell)["range"] = span

    def plot(self, title: str, source: str, hint: str, **more: Any) -> Plot:
        return Plot(title, source, hint, self.data, self.layout, **more)
