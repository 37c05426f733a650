"""`Plot`: a figure as plain data, which reaches a page without plotly's slow validation."""

from __future__ import annotations

import csv
import html
import io
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import update_wrapper
from inspect import signature
from typing import TYPE_CHECKING, Any, Generic, ParamSpec, get_type_hints

import numpy as np

from bcidash.plots._arguments import check_argument

if TYPE_CHECKING:
    import plotly.graph_objects as go

#: A plotly trace, layout or part of one.
Spec = dict[str, Any]
#: Columns of values by their heading.
Table = dict[str, Any]
_P = ParamSpec("_P")

# Sizes in pixels of the heading of a figure that stands alone.
_HEADING_HEIGHT = 68
_SUBTITLE_LINE_HEIGHT = 15
_TITLE_LETTER_WIDTH = 9
_SUBTITLE_LETTER_WIDTH = 6.2
_DEFAULT_WIDTH = 700


def escape(words: str) -> str:
    """Escape text so that plotly shows it as it is, and not as markup or TeX."""
    return html.escape(words, quote=False).replace("$", "&#36;")


def _escaped_list(values: Any) -> list:
    items = np.asarray(values).tolist()
    return [escape(item) if isinstance(item, str) else item for item in items]


def clickable(
    trace: Spec,
    *,
    points: Table | None = None,
    rows: Table | None = None,
    columns: Table | None = None,
) -> Spec:
    """Return `trace` together with what a click on it means.

    Each table has a value for every point of a scatter, or every row or column of an image; a
    shorter one repeats. With `points={"trial": [7, 12]}`, a click on the second point sends the
    event "pick" with `{"trial": 12}`. The page looks this up in the figure that it shows, so a
    click on an outdated figure still means what the user saw.
    """
    picks = {}
    for along, table in (("points", points), ("rows", rows), ("columns", columns)):
        if table:
            picks[along] = {key: _escaped_list(values) for key, values in table.items()}
    return trace | {"meta": {"picks": picks}}


@dataclass
class Plot:
    """A figure with the words and numbers that belong to it.

    Strings in `data` and `layout` have passed through `escape`; all others are plain text.
    """

    title: str
    #: The recording's name, which says if it is simulated.
    source: str = ""
    #: One short line on how to read the figure.
    hint: str = ""
    data: list[Spec] = field(default_factory=list)
    #: With a "width", the figure keeps its proportions and is never drawn wider.
    layout: Spec = field(default_factory=dict)
    #: Returns the numbers behind the figure.
    table: Callable[[], Table] | None = None
    #: Frames that the page plays by itself; see widgets/static/motion.js.
    motion: Spec | None = None
    #: The settings that the numbers depend on, such as the estimator of ERD/ERS.
    caption: str = ""
    #: What a click or a drag does on a live page.
    action: str = ""
    #: Method and caveats. A blank line separates paragraphs.
    about: str = ""
    #: Reasons to doubt the result.
    warnings: list[str] = field(default_factory=list)
    #: The trials (from `Recording.trial_indices`) and channels that the warnings name.
    flagged_trials: list[int] = field(default_factory=list)
    flagged_channels: list[str] = field(default_factory=list)
    #: A table to show above the figure, with its headings in the first row.
    rows: list[list[str]] = field(default_factory=list)
    #: Results in words, such as the outcome of a test.
    notes: list[str] = field(default_factory=list)

    def titled(self) -> Spec:
        """Return the changes to `layout` that let the figure stand alone, with its heading."""
        margin = dict(self.layout["margin"])
        changes: Spec = {"margin": margin}
        if "width" in self.layout:  # pad a narrow figure, so that its title fits
            padding = max(_TITLE_LETTER_WIDTH * len(self.title) - self.layout["width"], 0) // 2
            margin["l"] += padding
            margin["r"] += padding
            changes["width"] = self.layout["width"] + 2 * padding

        lines = self._subtitle_lines(changes.get("width", _DEFAULT_WIDTH))
        heading_height = _HEADING_HEIGHT + _SUBTITLE_LINE_HEIGHT * max(len(lines) - 1, 0)
        margin["t"] += heading_height
        changes["height"] = self.layout["height"] + heading_height
        changes["title"] = {
            "text": escape(self.title),
            "subtitle": {"text": "<br>".join(map(escape, lines)), "font": {"size": 11}},
            "font": {"size": 15},
            "x": 0.01,
            "y": 1,
            "yanchor": "top",
            "pad": {"t": 22},
        }
        return changes

    def _subtitle_lines(self, width: int) -> list[str]:
        """Return the source, the caption and the warnings, wrapped to `width` pixels."""
        letters = int(width / _SUBTITLE_LETTER_WIDTH)
        paragraphs = [" · ".join(filter(None, [self.source, self.caption]))]
        paragraphs += [f"Warning: {warning}" for warning in self.warnings]
        return [line for paragraph in paragraphs for line in textwrap.wrap(paragraph, letters)]

    def figure(self) -> go.Figure:
        """Return the plot as a plotly Figure."""
        import plotly.graph_objects as go

        return go.Figure(self.data, self.layout | self.titled() | {"template": "none"})

    def csv(self) -> str:
        """Return the numbers as CSV, with the recording's name in each row."""
        table = self.table() if self.table else {}
        columns = [map(csv_cell, np.asarray(column).tolist()) for column in table.values()]
        source = csv_cell(self.source)
        file = io.StringIO()
        writer = csv.writer(file)
        writer.writerow(map(csv_cell, ["recording", *table]))
        writer.writerows((source, *row) for row in zip(*columns, strict=True))
        return file.getvalue()


def csv_cell(value: Any) -> str:
    """Format a number, or quote text so that no spreadsheet runs it as a formula."""
    if isinstance(value, str):
        is_formula = value.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{value}" if is_formula or value.startswith(("\t", "\r")) else value
    return "" if np.isnan(value) else f"{value:.8g}"


class PlotFunction(Generic[_P]):
    """A public plot function. Calling it returns a plotly Figure; `build` returns the `Plot`."""

    def __init__(self, build: Callable[_P, Plot]) -> None:
        self.build = build
        update_wrapper(self, build)

    def __call__(self, *args: _P.args, **kwargs: _P.kwargs) -> go.Figure:
        annotations = get_type_hints(self.build)
        for name, value in signature(self.build).bind(*args, **kwargs).arguments.items():
            check_argument(name, value, annotations.get(name))
        return self.build(*args, **kwargs).figure()


def paragraphs(*texts: str) -> str:
    """Join the texts that are not empty into a `Plot.about`."""
    return "\n\n".join(filter(None, texts))


def long_table(key: str, axes: Table, columns: Mapping[str, Mapping[str, np.ndarray]]) -> Table:
    """Return a table with a row for each series and each point of the `axes`.

    Each of `columns` holds an array for each series. The column `key` names the series.
    """
    series_names = list(next(iter(columns.values())))
    grids = np.meshgrid(series_names, *axes.values(), indexing="ij")
    table = {heading: grid.ravel() for heading, grid in zip([key, *axes], grids, strict=True)}
    for heading, series in columns.items():
        table[heading] = np.ravel([series[name] for name in series_names])
    return table


def stack_tables(tables: list[Table]) -> Table:
    """Put tables with the same headings one under another, after broadcasting their columns."""
    pieces: dict[str, list[np.ndarray]] = {heading: [] for heading in tables[0]}
    for table in tables:
        for heading, column in zip(table, np.broadcast_arrays(*table.values()), strict=True):
            pieces[heading].append(column.ravel())
    return {heading: np.concatenate(columns) for heading, columns in pieces.items()}
