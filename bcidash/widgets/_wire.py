"""A plot as the front end gets it: JSON, with its arrays as binary buffers."""

import gzip
import json
import math
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from bcidash.plots._plot import Plot
from bcidash.plots._style import DARK

#: The scripts that make a panel, in a widget, a report or a lesson's page.
PANEL = "wire.js", "motion.js", "pointer.js", "saving.js", "panel.js"
_TEXT_FIELDS = "title", "source", "caption", "hint", "action", "about", "warnings", "rows", "notes"


def static(*names: str) -> str:
    """Front-end files, joined. They share one scope, in this order."""
    folder = files(__package__) / "static"
    return "\n".join((folder / name).read_text("utf-8") for name in names)


@cache
def packing_plotly() -> Future[bytes]:
    """The installed plotly.js, gzipped on the other core while a page loads."""
    source = files("plotly") / "package_data" / "plotly.min.js"
    return ThreadPoolExecutor(1).submit(lambda: gzip.compress(source.read_bytes(), 4))


def packed_plotly() -> bytes:
    """Return the gzipped plotly.js, waiting for it if need be."""
    return packing_plotly().result()


def encode(plot: Plot, code: str) -> tuple[str, list[bytes]]:
    """Return a plot as JSON, and the buffers that hold its arrays."""
    buffers: list[bytes] = []

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        if isinstance(value, np.ndarray):
            single = value.dtype == np.float32
            buffers.append(value.astype("<f4" if single else "<f8").tobytes())
            return {"buffer": len(buffers) - 1, "single": single, "shape": value.shape}
        value = value.item() if isinstance(value, np.generic) else value
        return None if isinstance(value, float) and not math.isfinite(value) else value

    texts = {key: getattr(plot, key) for key in _TEXT_FIELDS}
    texts["flagged"] = plain({"trials": plot.flagged_trials, "channels": plot.flagged_channels})
    figure = {"data": plot.data, "layout": plot.layout, "motion": plot.motion, "dark": DARK}
    figure["titled"] = plot.titled() if plot.data else None
    return json.dumps(texts | {"code": code} | plain(figure)), buffers
