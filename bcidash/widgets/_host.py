"""`Host`: the widget that shows one panel.

The page asks for its content when it is ready, so nothing is lost to a message that arrives
early, and a reloaded page gets it again. plotly.js travels once a page.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import anywidget

from bcidash.plots._plot import Plot
from bcidash.widgets._calls import Call
from bcidash.widgets._wire import encode, packed_plotly, static


class Host(anywidget.AnyWidget):
    _esm = static("motion.js", "panel.js", "host.js")

    def __init__(self, key: str, on_event: Callable[[str, str, Any], None]) -> None:
        super().__init__()
        self.key, self.on_event = key, on_event
        self.plot: Plot | None = None
        self.code, self.warning, self.signature = "", "", tuple[Any, ...]()
        #: What the page shows while it waits; empty when the plot is current.
        self.waiting = "Working…"
        #: The page numbers its zooms, and skips a plot that answers an earlier one.
        self.seen = 0
        self.place = "half"
        self.on_msg(self._receive)

    def put(self, place: str) -> None:
        """Take "half" the width, be "wide", or be "hidden"."""
        if place != self.place:
            self.place = place
            self.send({"type": "place", "place": place})

    def wait(self, words: str = "Working…") -> None:
        if words != self.waiting:
            self.waiting = words
            self.send({"type": "wait", "words": words})

    def show(self, plot: Plot, call: Call, warning: str) -> None:
        """Send the plot, with `warning` in place of its own, unless the page has just that."""
        is_current = plot is self.plot and (call.signature, warning) == (
            self.signature,
            self.warning,
        )
        was_waiting, self.waiting = self.waiting, ""
        if not is_current:
            self.plot, self.signature, self.warning = plot, call.signature, warning
            self.code = call.code() if plot.data else ""
            self._send_plot(plot)
        elif was_waiting:
            self.send({"type": "resume"})

    def forget(self) -> None:
        """Let go of the plot, and of the recording that it holds on to."""
        self.plot, self.signature = None, ()

    def _send_plot(self, plot: Plot) -> None:
        spec, buffers = encode(replace(plot, warning=self.warning), self.code)
        self.send({"type": "plot", "key": self.key, "spec": spec, "seen": self.seen}, buffers)

    def _receive(self, widget: Any, content: dict[str, Any], buffers: Any) -> None:
        kind = content.get("type")
        if kind == "plotly":
            self.send({"type": "plotly"}, [packed_plotly()])
        elif kind == "ready":
            self.seen = 0
            self.send({"type": "place", "place": self.place})
            if self.plot and not self.waiting:
                self._send_plot(self.plot)
            else:  # this page lacks the plot, so it cannot just resume it
                self.signature = ()
                self.send({"type": "wait", "words": self.waiting})
        elif kind == "csv":
            if self.plot:
                self.send({"type": "csv"}, [self.plot.csv().encode()])
        else:
            if kind == "zoom":  # the page has moved its axis, so it needs an answer in any case
                self.seen, self.signature = content.get("number", 0), ()
            self.on_event(self.key, str(kind), content.get("value"))
