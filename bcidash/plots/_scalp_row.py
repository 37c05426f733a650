"""A row of scalp maps, one for each class and one for a difference, and the words about them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bcidash.analysis.scalp import HALF_TILE, Cap
from bcidash.core.errors import argument_error, listed
from bcidash.plots import _heads
from bcidash.plots._canvas import Canvas
from bcidash.plots._electrode_marks import electrode_marks, selection_rings, significance_marks
from bcidash.plots._style import scale_limit

#: A row of heads is at most this wide.
_ROW_PIXELS = 1240
_MAX_COLUMNS = 4
_HEAD_PIXELS = 290
_NAMED_HEAD_PIXELS = 352
#: By map, which electrodes are in a significant cluster; None if the map could not be tested.
Significance = Mapping[str, np.ndarray | None]

_HINTS = {
    "erd": "Blue is a decrease in power (ERD) and red an increase (ERS).",
    "power": "Blue is less power than average, and red is more.",
    "r2": "Red: more power in the class named first. Blue: more in the other class.",
    "potential": "Blue is more negative than the baseline, and red is more positive.",
}
_DIFFERENCE_HINT = "In “a − b”, blue means that a is lower."
_ABOUT_MAPS = (
    "The head is seen from above, with the nose up. Colours between the electrodes are "
    "interpolated with a multiquadric spline, and never exceed the values at the electrodes. "
    "Grey parts of the head are too far from the electrodes to be estimated."
)
_ABOUT_DISCS = (
    "The head is seen from above, with the nose up. These channels are bipolar or too few for a "
    "scalp map, so each value is shown as a disc at its electrode."
)


@dataclass(frozen=True)
class ScalpRow:
    """A canvas with a head for each map."""

    canvas: Canvas
    cap: Cap
    #: (n_heads, 2)
    centres: np.ndarray
    #: The width of a head.
    pixels: int
    #: Whether the electrodes' names are written on the maps.
    names: bool

    @classmethod
    def draw(
        cls,
        cap: Cap,
        maps: np.ndarray,
        titles: Sequence[str],
        label: str,
        vmax: float,
        *,
        names: bool = False,
        wrap: bool = True,
    ) -> "ScalpRow":
        """Draw `maps`, (n_heads, n_electrodes), on a colour scale of ±`vmax`.

        With `wrap`, many heads are put in several rows, so that they stay large in a narrow window.
        """
        n_rows = math.ceil(len(maps) / _MAX_COLUMNS) if wrap else 1
        n_columns = math.ceil(len(maps) / n_rows)
        pixels = min(_NAMED_HEAD_PIXELS if names else _HEAD_PIXELS, _ROW_PIXELS // n_columns)
        canvas, centres = _heads.wrapped_heads(titles, n_columns, pixels, label, vmax, footers=True)
        canvas.add(electrode_marks(cap, centres, maps, pixels, names))
        _heads.add_maps(canvas, cap, centres, maps, pixels)
        return cls(canvas, cap, centres, pixels, names)

    def mark_channel(self, channel: str) -> None:
        """Draw a ring around one electrode on every head."""
        self.canvas.add(selection_rings(self.cap, self.centres, channel, self.pixels, self.names))

    def mark_significant(self, significance: Significance) -> None:
        """Mark the electrodes in significant clusters, and give the outcome under each head."""
        marked = significance_table(significance, len(self.cap.names))
        if marked.any():
            marks = significance_marks(self.cap, self.centres, marked, self.pixels, self.names)
            self.canvas.add(marks)
        for (x, y), electrodes in zip(self.centres, significance.values(), strict=True):
            if electrodes is None:
                outcome = "not tested"
            elif electrodes.any():
                outcome = "significant cluster"
            else:
                outcome = "not significant"
            self.canvas.label(outcome, x, y - HALF_TILE, yanchor="top")


def significance_table(significance: Significance, n_electrodes: int) -> np.ndarray:
    """Return the marks as (n_maps, n_electrodes), with none in a map that was not tested."""
    no_marks = np.zeros(n_electrodes, bool)
    return np.array([no_marks if marks is None else marks for marks in significance.values()])


def quoted(titles: Sequence[str]) -> str:
    """List the titles of maps for a sentence."""
    return listed([f"“{title}”" for title in titles])


def significance_note(significance: Significance, titles: Sequence[str], untested: str) -> str:
    """Say which maps have a significant cluster. `untested` is said if none could be tested."""
    tested = {
        title: marks
        for title, marks in zip(titles, significance.values(), strict=True)
        if marks is not None
    }
    if not tested:
        return untested
    without = [title for title, marks in tested.items() if not marks.any()]
    if len(without) == len(tested):
        return "No electrode belongs to a significant cluster, so these patterns may be noise."
    note = "White dots mark the electrodes in a significant cluster (p < 0.05)."
    if without:
        note += f" No significant cluster was found for {quoted(without)}."
    return note


def map_hint(quantity: str, names: Sequence[str] = ()) -> str:
    """Return the line on how to read maps with these names."""
    if quantity != "r2" and any(" − " in name for name in names):
        return f"{_HINTS[quantity]} {_DIFFERENCE_HINT}"
    return _HINTS[quantity]


def about_maps(cap: Cap) -> str:
    """Explain how the values are drawn on the head."""
    return _ABOUT_MAPS if cap.mappable else _ABOUT_DISCS


def colour_limit(
    quantity: str, values: np.ndarray, vmax: float | None, quantile: float = 1
) -> float:
    """Return the limit of the colour scale: `vmax`, or else one that suits the values.

    ERD cannot go below −100 %, so a longer scale would only make it paler.
    """
    if vmax is None:
        limit = scale_limit(values, quantile)
        return min(limit, 100) if quantity == "erd" else limit
    if not 0 < vmax < np.inf:
        raise argument_error("vmax", "a positive number", vmax)
    return float(vmax)
