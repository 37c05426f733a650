"""The whole widget: one view on its own, or all of them as tabs under the menus."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import ipywidgets as w

from bcidash.core.errors import argument_error
from bcidash.widgets import _exclusions
from bcidash.widgets._controls import Controls
from bcidash.widgets._data import Drawer
from bcidash.widgets._file_form import FileForm
from bcidash.widgets._messages import SIMULATED
from bcidash.widgets._notices import Notice, box, set_visible
from bcidash.widgets._options import Action, Control
from bcidash.widgets._pages import Page
from bcidash.widgets._preload import import_in_background
from bcidash.widgets._recording_options import AS_IS, CLASSES, DATASET, PART, SUBJECT, TASK, TRIAL
from bcidash.widgets._scripted import Scripted
from bcidash.widgets._selection import Selection
from bcidash.widgets._settings import TAB, SettingTraits, publish
from bcidash.widgets._views import VIEWS
from bcidash.widgets._views.shared import REFERENCE
from bcidash.widgets._wire import static
from bcidash.widgets._worker import Job, Worker

if TYPE_CHECKING:
    import plotly.graph_objects as go

#: Limits on what is taken from a link.
_MAX_SETTINGS = 300
_MAX_SETTING_LENGTH = 4000
#: Where the timing is a guess, the reference interval stands beside the trial that it is part of.
_REFERENCE = replace(REFERENCE, shown=lambda s: TRIAL.shown(s) and REFERENCE.shown(s))


class Frame(Scripted):
    """Brings the style sheet and, under Voila, keeps the settings in the URL."""

    _esm = static("frame.js")
    _css = static("panel.css", "page.css")


class App(w.Box, SettingTraits):
    """A view, or the whole dashboard.

    Each setting is a trait: read `widget.band`, set it, or `widget.observe(function, "band")`.
    """

    def __init__(self, selection: Selection, home: str | None = None) -> None:
        """With `home`, only the view of that name is offered."""
        super().__init__()
        self.add_class("bcidash")
        self.selection = selection
        self.worker = Worker()
        #: Whether the page keeps its settings in the browser's address.
        self.has_link = False
        self._key_on_show: object = None
        self.frame = Frame()
        self.banner = Notice("simulated")
        self.credit = Notice("credit")
        self.pages: dict[str, Page] = {}
        self.tabs: w.Tab | None = None
        if home:
            selection.settings["tab"] = home
            self.body = box("view")
        else:
            self.body = self.tabs = self._make_tabs()
            self.frame.on_msg(self._opened)
        header = self._make_header(home)
        self.children = [self.frame, *header, self._make_exclusion_line(), self.body, self.credit]
        selection.listeners.append(self._changed)
        self._changed()
        # A page that is still loading can miss changes to widgets, so lay them out before it does.
        self.worker.step_now()
        self.worker.when_idle(import_in_background)

    def _make_tabs(self) -> w.Tab:
        self.pages = {name: Page(view, self.selection, self.worker) for name, view in VIEWS.items()}
        tabs = w.Tab([page.widget for page in self.pages.values()])
        tabs.titles = list(self.pages)
        tabs.observe(self._switched, "selected_index")
        return tabs

    def _make_header(self, home: str | None) -> list[w.Widget]:
        """Make the row of menus, and the banner, drawer and form below it."""
        selection = self.selection
        menus: list[Control] = [DATASET, SUBJECT, TASK]
        if home:
            back = Action("‹ Back", lambda s: s.set(tab=home), lambda s: s[TAB] != home)
            menus = [back, DATASET, TASK] if selection.library.folder else [back]
        self.selector = Controls(selection, menus, self._act)
        self.reading = Controls(selection, (PART, CLASSES, TRIAL, _REFERENCE, AS_IS), self._act)
        row = [] if home else [w.HTML("<h1>bcidash</h1>")]
        row += [*self.selector.widgets, *self.reading.widgets]
        self.drawer: Drawer | None = None
        self.form: FileForm | None = None
        if not selection.library.folder:
            return [box("header", row), self.banner]
        self.drawer = Drawer(selection, self._act)
        self.form = FileForm(selection, self._act)
        return [
            box("header", [*row, self.form.toggle, self.drawer.toggle]),
            box("banner", [self.banner, self.drawer.offer]),
            self.drawer.widget,
            self.form.widget,
        ]

    def _make_exclusion_line(self) -> w.Widget:
        self.excluded = Notice("note")
        self.reset = w.Button(description="Reset", tooltip="Restore all trials and channels")
        self.reset.on_click(lambda _: self._act(lambda: _exclusions.reset(self.selection)))
        self.exclusion_line = box("excluded", [self.excluded, self.reset])
        set_visible(self.exclusion_line, False)
        return self.exclusion_line

    @property
    def recording(self) -> Any:
        """The `Recording` on show, without the trials and channels that are excluded."""
        return self.selection.rec

    @property
    def result(self) -> Any:
        """What the view on show has computed for its current settings."""
        return self._page.view.result(self.selection)

    def figure(self, key: str | None = None) -> "go.Figure":
        """Return a plot of the view on show as a plotly Figure; by default its main one."""
        view = self._page.view
        panels = view.finished(self.selection)
        calls = {panel.key: panel.call for panel in panels if panel.call.is_figure}
        key = key or (view.main_panel if view.main_panel in calls else next(iter(calls), ""))
        if key not in calls:
            raise argument_error("key", f"one of this view's plots, {list(calls)}", key)
        return calls[key].run().figure()

    def close(self) -> None:
        """Close the widgets inside too. ipywidgets keeps each open one, and so the recording."""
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
        """The page on show. Even in a single view, a click on a trial leads to another page."""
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
        """Take a newly opened page's link. Its kernel may be older than the newest files."""
        self.has_link = True
        key_before = self.selection.key
        settings = {
            str(name): str(text)[:_MAX_SETTING_LENGTH]
            for name, text in list(dict(content).items())[:_MAX_SETTINGS]
            if name != "self"
        }
        with self.worker.lock:
            if self.selection.library.folder:
                self.selection.library.scan()
            if settings or self.selection.key != key_before:
                self.selection.set(**settings)
            else:
                self._sync_menus_and_link()

    @property
    def link_settings(self) -> dict[str, str]:
        """The settings that stand in the page's link."""
        place = {one.name: self.selection[one] for one in (DATASET, SUBJECT, TASK, PART, TAB)}
        settings = place | self.selection.settings | place  # the place comes first, and prevails
        settings.pop(_exclusions.CLICK_EXCLUDES.name, None)
        return {name: text for name, text in settings.items() if text}

    def _sync_menus_and_link(self) -> None:
        self.selector.sync()
        if self.drawer:
            self.drawer.sync()
        if self.has_link:
            self.frame.send(self.link_settings)

    def _changed(self) -> None:
        self._sync_menus_and_link()
        if self.tabs:
            self.tabs.selected_index = list(self.pages).index(self._page.view.name)
        else:
            self.body.children = [self._page.widget]
        needs_memory = self._page.view.needs_memory
        if needs_memory:
            self.selection.forget_results()
        key = self.selection.key
        for page in self.pages.values():
            is_in_the_way = needs_memory and page is not self._page
            page.outdate(forget=is_in_the_way or key != self._key_on_show)
        self._key_on_show = key
        self.worker.start(self._redraw())

    def _redraw(self) -> Job:
        loading = self.selection.loading
        if not loading.is_done:
            for host in self._page.hosts.values():
                host.wait("Reading the recording…")
            yield loading.compute
        self._sync_header()
        self._page.prepare()
        publish(self)
        yield None
        yield from self._page.redraw()

    def _sync_header(self) -> None:
        """Update all that depends on the recording, once that has been read."""
        selection = self.selection
        rec = selection.rec if selection.loading.succeeded else None
        self.reading.sync()
        if self.form:
            self.form.sync()
        self.banner.say(SIMULATED if rec and rec.simulated else "")
        self.credit.say(rec.paradigm.credit if rec and not rec.simulated else "")
        # The line appears before the first click, so that the plot does not move under the pointer.
        is_shown = _exclusions.is_active(selection) or selection[_exclusions.CLICK_EXCLUDES]
        self.excluded.say(_exclusions.describe(selection) if is_shown else "")
        set_visible(self.exclusion_line, is_shown)
