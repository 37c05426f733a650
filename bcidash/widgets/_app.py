"""Pages put together: one view on its own, or all of them under the selector."""

from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import ipywidgets as w

from bcidash._errors import DataError, unusable
from bcidash.widgets._controls import Controls
from bcidash.widgets._data import Drawer
from bcidash.widgets._notices import Notice, box
from bcidash.widgets._options import Action, Option
from bcidash.widgets._pages import Page
from bcidash.widgets._scripted import Scripted
from bcidash.widgets._selection import (
    AS_IS,
    CLASSES,
    DATASET,
    PART,
    SUBJECT,
    TASK,
    TRIAL,
    Selection,
)
from bcidash.widgets._settings import TAB, Settings, publish
from bcidash.widgets._views import VIEWS
from bcidash.widgets._views.base import REFERENCE
from bcidash.widgets._wire import static
from bcidash.widgets._worker import Job, Worker

if TYPE_CHECKING:
    import plotly.graph_objects as go

_SIMULATED = "Simulated data: nobody was recorded, and no score here is a competition result."
_MOST_WISHES, _LONGEST_WISH = 40, 200
#: Where the timing is a guess, the reference interval stands beside the trial that it is part of.
_REFERENCE = replace(REFERENCE, shown=lambda s: TRIAL.shown(s) and REFERENCE.shown(s))


class Frame(Scripted):
    """Brings the style sheet and, under Voila, keeps the wishes in the URL."""

    _esm = static("frame.js")
    _css = static("panel.css", "page.css")


class App(w.Box, Settings):
    """A view, or the whole dashboard.

    Each setting is a trait: read `widget.band`, set it, or `widget.observe(function, "band")`.
    """

    def __init__(self, selection: Selection, home: str | None = None) -> None:
        """With `home`, only the view of that name is offered."""
        super().__init__()
        self.add_class("bcidash")
        self.selection, self.worker = selection, Worker()
        self._showing: object = None
        whole = home is None
        self.pages = {name: Page(VIEWS[name], selection, self.worker) for name in VIEWS if whole}
        if home:
            selection.wishes["tab"] = home
        self.frame, self.banner, self.credit = Frame(), Notice("simulated"), Notice("credit")
        self.linked, self.tabs, self.drawer = False, None, None
        back = Action("‹ Back", lambda s: s.set(tab=home), lambda s: s[TAB] != home)
        menus: list[Option | Action] = [DATASET, SUBJECT, TASK] if whole else [back]
        if selection.library.folder and not whole:
            menus += [DATASET, TASK]
        self.selector = Controls(selection, menus, self._act)
        self.reading = Controls(selection, (PART, CLASSES, TRIAL, _REFERENCE, AS_IS), self._act)
        header = [widget for _, widget in self.selector.widgets + self.reading.widgets]
        self.body = box("view")
        if whole:
            header.insert(0, w.HTML("<h1>bcidash</h1>"))
            self.body = self.tabs = w.Tab([page.widget for page in self.pages.values()])
            self.tabs.titles = list(self.pages)
            self.tabs.observe(self._switched, "selected_index")
            self.frame.on_msg(self._opened)
        above = [self.banner]
        if selection.library.folder:
            self.drawer = Drawer(selection, self._act)
            header.append(self.drawer.toggle)
            above = [box("banner", [self.banner, self.drawer.offer]), self.drawer.widget]
        self.children = [self.frame, box("header", header), *above, self.body, self.credit]
        selection.listeners.append(self._changed)
        self._changed()
        # A page that is still loading can miss changes to widgets, so lay them out before it does.
        self.worker.step_now()

    @property
    def recording(self) -> Any:
        """The `Recording` on show."""
        return self.selection.rec

    @property
    def result(self) -> Any:
        """What the view on show has computed, for its present settings."""
        return self._page.view.result(self.selection)

    def figure(self, key: str | None = None) -> "go.Figure":
        """A plot of the view on show as a plotly Figure; by default its first."""
        panels = {p.key: p for p in self._page.view.finished(self.selection) if p.call.is_figure}
        if (key := key or next(iter(panels), "")) not in panels:
            raise unusable(repr(key), "this view has no such plot", f"Use one of {list(panels)}")
        return panels[key].call.run().figure()

    def close(self) -> None:
        """ipywidgets keeps every open widget, and with it the recording."""
        if self.comm is not None:
            self.worker.stop()
            inside = [*self.children, *(page.widget for page in self.pages.values())]
            while inside:
                widget = inside.pop()
                inside += getattr(widget, "children", ())
                widget.close()
        super().close()

    @property
    def _page(self) -> Page:
        """A click on a trial or a subject leads to another view, from a view on its own too."""
        name = self.selection[TAB]
        if name not in self.pages:
            self.pages[name] = Page(VIEWS[name], self.selection, self.worker)
        return self.pages[name]

    def _act(self, change: Any) -> None:
        with self.worker.lock:
            change()

    def _switched(self, change: dict[str, Any]) -> None:
        name = list(self.pages)[change["new"] or 0]
        if name != self.selection[TAB]:
            self._act(lambda: self.selection.set(tab=name))

    def _opened(self, widget: Any, content: dict[str, Any], buffers: Any) -> None:
        """A page has opened. Its kernel may have waited since before the last data came."""
        self.linked, library, before = True, self.selection.library, self.selection.key
        pairs = list(dict(content).items())[:_MOST_WISHES]
        wishes = {str(name): str(wish)[:_LONGEST_WISH] for name, wish in pairs if name != "self"}
        with self.worker.lock:
            if library.folder:
                library.scan()
            if wishes or self.selection.key != before:
                self.selection.set(**wishes)
            else:
                self._offer()

    def _offer(self) -> None:
        """Show what there is to choose from, and put the choice into the link."""
        self.selector.sync()
        if self.drawer:
            self.drawer.sync()
        if self.linked:
            chosen = {o.name: self.selection[o] for o in (DATASET, SUBJECT, TASK, PART, TAB)}
            link = chosen | self.selection.wishes | chosen
            self.frame.send({name: value for name, value in link.items() if value})

    def _changed(self) -> None:
        self._offer()
        if self.tabs:
            self.tabs.selected_index = list(self.pages).index(self._page.view.name)
        else:
            self.body.children = [self._page.widget]
        if needs_room := self._page.view.needs_room:
            self.selection.forget_results()
        for page in self.pages.values():
            in_the_way = needs_room and page is not self._page
            page.outdate(forget=in_the_way or self.selection.key != self._showing)
        self._showing = self.selection.key
        self.worker.start(self._redraw())

    def _redraw(self) -> Job:
        reading, simulated, credit = self.selection.reading, False, ""
        if not reading.is_done:
            for host in self._page.hosts.values():
                host.wait("Reading the recording…")
            yield reading.settle
        with suppress(DataError, MemoryError):  # the page says why
            simulated, credit = self.recording.simulated, self.recording.paradigm.credit
        self.reading.sync()
        self.banner.say(_SIMULATED if simulated else "")
        self.credit.say("" if simulated else credit)
        self._page.prepare()
        publish(self)
        yield None
        yield from self._page.redraw()
