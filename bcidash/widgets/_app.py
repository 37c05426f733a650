"""Pages put together: one view on its own, or all five under the selector."""

from collections.abc import Iterator, Sequence
from typing import Any

import anywidget
import ipywidgets as w

from bcidash._errors import DataError
from bcidash.widgets._controls import Controls
from bcidash.widgets._data import Drawer
from bcidash.widgets._options import Choice
from bcidash.widgets._pages import Notice, Page, Worker, box
from bcidash.widgets._selection import AS_IS, DATASET, PART, SUBJECT, Selection
from bcidash.widgets._views.base import View
from bcidash.widgets._wire import static

_SIMULATED = "Simulated data: nobody was recorded, and no score here is a competition result."
_GET_REAL = " “Get data” brings the real recordings."
_MOST_WISHES, _LONGEST_WISH = 40, 200


class Frame(anywidget.AnyWidget):
    """Brings the style sheet and, under Voila, keeps the wishes in the URL."""

    _esm = static("frame.js")
    _css = static("panel.css", "page.css")


class App(w.Box):
    def __init__(self, selection: Selection, views: Sequence[View]) -> None:
        super().__init__()
        self.add_class("bcidash")
        self.selection, self.worker = selection, Worker()
        self._showing: object = None
        self.drawer: Drawer | None = None
        self.pages = {view.name: Page(view, selection, self.worker) for view in views}
        self.tab = Choice("tab", "", lambda s: {name: name for name in self.pages})
        self.frame, self.banner = Frame(), Notice("simulated")
        self.linked, self.tabs = False, None
        whole = len(views) > 1
        self.selector = Controls(
            selection, (DATASET, SUBJECT, PART) if whole else (PART,), self._act
        )
        self.faults = Controls(selection, (AS_IS,), self._act)
        header = [widget for _, widget in self.selector.widgets + self.faults.widgets]
        body = [page.widget for page in self.pages.values()]
        if whole:
            header.insert(0, w.HTML("<h1>bcidash</h1>"))
            self.tabs = w.Tab(body, titles=list(self.pages))
            self.tabs.observe(self._switched, "selected_index")
            self.frame.on_msg(self._opened)
            body = [self.tabs]
        self.toggle, self.slot = w.ToggleButton(), box("slot")
        if selection.library.folder:
            header.append(self.toggle.add_class("bcidash-last"))
            self.toggle.observe(self._open_drawer, "value")
        self.children = [self.frame, box("header", header), self.banner, self.slot, *body]
        selection.listeners.append(self._changed)
        self._changed()
        # A page that is still loading can miss changes to widgets, so lay them out before it does.
        self.worker.step_now()

    def close(self) -> None:
        """ipywidgets keeps every open widget, and with it the recording."""
        inside = list(self.children)
        while inside:
            widget = inside.pop()
            inside += getattr(widget, "children", ())
            widget.close()
        super().close()

    def _act(self, change: Any) -> None:
        with self.worker.lock:
            change()

    def _open_drawer(self, change: dict[str, Any]) -> None:
        self.drawer = self.drawer or Drawer(self.selection)
        self.slot.children = [self.drawer.widget]
        self.slot.layout.display = None if change["new"] else "none"

    def _switched(self, change: dict[str, Any]) -> None:
        name = list(self.pages)[change["new"] or 0]
        if name != self.selection[self.tab]:
            self._act(lambda: self.selection.set(tab=name))

    def _opened(self, widget: Any, content: dict[str, Any], buffers: Any) -> None:
        self.linked = True
        pairs = list(dict(content).items())[:_MOST_WISHES]
        wishes = {str(name): str(wish)[:_LONGEST_WISH] for name, wish in pairs if name != "self"}
        if wishes:
            self._act(lambda: self.selection.set(**wishes))
        else:
            self._send_link()

    def _send_link(self) -> None:
        chosen = {o.name: self.selection[o] for o in (DATASET, SUBJECT, PART, self.tab)}
        self.frame.send(chosen | self.selection.wishes | chosen)

    def _changed(self) -> None:
        selection, unreadable = self.selection, len(self.selection.library.problems)
        self.toggle.description = "Get data" + f" ({unreadable} unreadable)" * bool(unreadable)
        self.selector.sync()
        if self.tabs:
            self.tabs.selected_index = list(self.pages).index(selection[self.tab])
        if self.linked:
            self._send_link()
        for page in self.pages.values():
            page.outdate(forget=selection.named.token != self._showing)
        self._showing = selection.named.token
        self.worker.start(self._redraw())

    def _redraw(self) -> Iterator[None]:
        try:
            simulated = self.selection.rec.simulated
            self.faults.sync()
        except (DataError, MemoryError):  # the page says why
            simulated = False
            self.faults.sync(usable=False)
        self.banner.say((_SIMULATED + _GET_REAL * bool(self.selection.library.folder)) * simulated)
        yield from self.pages[self.selection[self.tab]].redraw()
