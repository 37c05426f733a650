"""`Plot`: a figure as plain data, which reaches a page without plotly's slow validation."""

from __future__ import annotations

import csv
import html
import io
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import update_wrapper
from inspect import signature
from typing import TYPE_CHECKING, Any, Generic, ParamSpec, get_type_hints

import numpy as np

from bcidash.plots._arguments import check_argument

if TYPE_CHECKING:
    import plotly.graph_objects as go

Spec = dict[str, Any]
Table = dict[str, Any]
_P = ParamSpec("_P")
_TITLE_PIXELS, _LETTER_PIXELS = 68, 9


def text(words: str) -> str:
    """Words that plotly shows as they are, not as markup or TeX."""
    return html.escape(words, quote=False).replace("$", "&#36;")


def _listed(values: Any) -> list:
    return [text(one) if isinstance(one, str) else one for one in np.asarray(values).tolist()]


def clickable(
    trace: Spec,
    *,
    points: Table | None = None,
    rows: Table | None = None,
    columns: Table | None = None,
) -> Spec:
    """`trace`, with what a click on it means.

    Each table has a value for every point of a scatter, or every row or column of an image; a
    shorter one repeats. With `points={"trial": [7, 12]}`, a click on the second point sends the
    event "pick" with `{"trial": 12}`. The page looks this up in the figure that it shows, so a
    click on an outdated figure still means what the user saw.
    """
    tables = {"points": points, "rows": rows, "columns": columns}
    picks = {
        along: {key: _listed(values) for key, values in table.items()}
        for along, table in tables.items()
        if table
    }
    return trace | {"meta": {"picks": picks}}


@dataclass
class Plot:
    """Strings in `data` and `layout` have passed through `text`; all others are plain."""

    title: str
    #: The recording's name, which says if it is simulated.
    source: str = ""
    #: How to read it.
    hint: str = ""
    data: list[Spec] = field(default_factory=list)
    #: With a "width", the figure keeps its proportions and is never drawn wider.
    layout: Spec = field(default_factory=dict)
    #: The numbers behind it, as columns.
    table: Callable[[], Table] | None = None
    #: Frames that the page plays by itself; see widgets/static/motion.js.
    motion: Spec | None = None
    warning: str = ""
    #: A table to show above the figure, headings first.
    rows: list[list[str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def titled(self) -> Spec:
        """What `layout` needs for the figure to stand alone."""
        margin = self.layout["margin"] | {"t": self.layout["margin"]["t"] + _TITLE_PIXELS}
        title = {"text": text(self.title), "subtitle": {"text": text(self.source)}}
        place = {"x": 0.01, "y": 1, "yanchor": "top", "pad": {"t": 22}, "font": {"size": 15}}
        size = {"height": self.layout["height"] + _TITLE_PIXELS}
        if "width" in self.layout:  # a narrow figure is padded to hold its title
            lacking = max(_LETTER_PIXELS * len(self.title) - self.layout["width"], 0) // 2
            margin |= {side: margin[side] + lacking for side in "lr"}
            size["width"] = self.layout["width"] + 2 * lacking
        return {"title": title | place, "margin": margin} | size

    def figure(self) -> go.Figure:
        import plotly.graph_objects as go

        return go.Figure(self.data, self.layout | self.titled() | {"template": "none"})

    def csv(self) -> str:
        """The numbers, each row with the recording's name. No text cell can run as a formula."""
        table, out = self.table() if self.table else {}, io.StringIO()
        writer = csv.writer(out)
        writer.writerow(map(csv_cell, ["recording", *table]))
        columns = [map(csv_cell, np.asarray(column).tolist()) for column in table.values()]
        writer.writerows((csv_cell(self.source), *row) for row in zip(*columns, strict=True))
        return out.getvalue()


def csv_cell(value: Any) -> str:
    """A number, or text that no spreadsheet takes for a formula."""
    if isinstance(value, str):
        risky = value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
        return f"'{value}" if risky else value
    return "" if np.isnan(value) else f"{value:.8g}"


class PlotFunction(Generic[_P]):
    """Returns a plotly Figure when called; `build` returns the `Plot` instead."""

    def __init__(self, build: Callable[_P, Plot]) -> None:
        self.build = build
        update_wrapper(self, build)

    def __call__(self, *args: _P.args, **kwargs: _P.kwargs) -> go.Figure:
        hints = get_type_hints(self.build)
        for name, value in signature(self.build).bind(*args, **kwargs).arguments.items():
            check_argument(name, value, hints.get(name))
        return self.build(*args, **kwargs).figure()


def tidy(key: str, axes: Table, columns: Mapping[str, Mapping[str, np.ndarray]]) -> Table:
    """A long table with a row for each series (named under `key`) and point of the `axes`."""
    names = list(next(iter(columns.values())))
    grids = np.meshgrid(names, *axes.values(), indexing="ij")
    table = {name: grid.ravel() for name, grid in zip([key, *axes], grids, strict=True)}
    return table | {name: np.ravel([series[n] for n in names]) for name, series in columns.items()}


def stacked(tables: list[Table]) -> Table:
    """Tables with the same columns, one under another. A single value fills its column."""
    full = [dict(zip(t, np.broadcast_arrays(*t.values()), strict=True)) for t in tables]
    return {name: np.concatenate([np.ravel(t[name]) for t in full]) for name in tables[0]}
