"""`PanelGrid`, the widget that shows a view's panels, and a `Host` for each of them.

The page asks for its content when it is ready, so nothing is lost to a message that arrives
early, and a reloaded page gets it again. plotly.js travels once a page. Panels are no widgets of
their own, because each widget delays the page.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from bcidash.plots._plot import Plot
from bcidash.widgets._calls import Call
from bcidash.widgets._scripted import Scripted
from bcidash.widgets._wire import PANEL, encode, packed_plotly, packing_plotly, static
from bcidash.widgets._worker import Worker


class Host:
    """What one panel shows."""

    def __init__(self, key: str, grid: "PanelGrid") -> None:
        self.key = key
        self._grid = grid
        self.plot: Plot | None = None
        #: The fields that the page shows in place of the plot's own.
        self.changes: dict[str, Any] = {}
        self.code = ""
        #: That of the call that made the plot.
        self.signature: tuple[Any, ...] = ()
        #: What the page shows while it waits; empty when the plot is current.
        self.waiting = "Working…"
        #: The page numbers its zooms, and skips a plot that answers an earlier one.
        self.seen = 0
        #: "half" the width, "wide", or "hidden".
        self.place = "hidden"

    def send(self, kind: str, buffers: list[bytes] | None = None, **content: Any) -> None:
        self._grid.tell({"type": kind, "key": self.key, **content}, buffers)

    def put(self, place: str) -> None:
        """Give the panel half the width or all of it, or hide it."""
        if place != self.place:
            self.place = place
            self.send("place", place=place)

    def wait(self, text: str = "Working…") -> None:
        """Mark the plot as outdated, with this text over it. Empty text marks it as current."""
        if text != self.waiting:
            self.waiting = text
            self.send("wait", words=text)

    def show(self, plot: Plot, call: Call, changes: dict[str, Any]) -> None:
        """Send the plot with these fields replaced, unless the page already has just that."""
        if plot is self.plot and call.signature == self.signature and changes == self.changes:
            self.wait("")
            return
        self.plot = plot
        self.signature = call.signature
        self.changes = changes
        self.waiting = ""
        self.code = call.code() if plot.data else ""
        self._send_plot(plot)

    def forget(self) -> None:
        """Release the plot, and with it the recording."""
        self.plot = None
        self.signature = ()

    def repeat(self) -> None:
        """Send everything again, for a page that has nothing yet."""
        self.seen = 0
        self.send("place", place=self.place)
        if self.plot and not self.waiting:
            self._send_plot(self.plot)
        else:
            self.signature = ()
            self.send("wait", words=self.waiting)

    def _send_plot(self, plot: Plot) -> None:
        if self._grid.is_shown:
            spec, buffers = encode(replace(plot, **self.changes), self.code)
            self.send("plot", buffers, spec=spec, seen=self.seen)


class PanelGrid(Scripted):
    """Holds a view's panels, and passes messages between them and their hosts."""

    _esm = static(*PANEL, "host.js")

    def __init__(
        self, hosts: dict[str, Host], on_event: Callable[[str, str, Any], None], worker: Worker
    ) -> None:
        super().__init__()
        self.hosts = hosts
        self.on_event = on_event
        self._worker = worker
        self._order: list[str] = []
        self.is_shown = False
        self.on_msg(self._receive)
        packing_plotly()

    def arrange(self, keys: Sequence[str]) -> None:
        """Have a host for each key, in this order, and hide the others."""
        for key in keys:
            self.hosts.setdefault(key, Host(key, self))
        for key in self.hosts.keys() - keys:
            self.hosts[key].put("hidden")
        if list(keys) != self._order:
            self._order = list(keys)
            self.tell({"type": "order", "keys": self._order})

    def tell(self, message: dict[str, Any], buffers: list[bytes] | None = None) -> None:
        if self.is_shown:
            self.send(message, buffers)

    def _receive(self, widget: Any, content: dict[str, Any], buffers: Any) -> None:
        kind = content.get("type")
        host = self.hosts.get(str(content.get("key")))
        if kind == "plotly":
            self.send({"type": "plotly"}, [packed_plotly()])
        elif kind == "ready":
            self.is_shown = True
            self.tell({"type": "order", "keys": self._order})
            for one in self.hosts.values():
                one.repeat()
        elif kind == "echo":  # for programs that drive the page, and must know when it is done
            answer = partial(self.send, content)
            if content.get("idle"):
                self._worker.when_idle(answer)
            else:
                answer()
        elif host and kind == "csv":
            if host.plot:
                host.send("csv", [host.plot.csv().encode()])
        elif host:
            if kind == "zoom":  # the page has moved its axis, so it needs an answer in any case
                host.seen = content.get("number", 0)
                host.signature = ()
            self.on_event(host.key, str(kind), content.get("value"))
