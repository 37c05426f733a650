"""A view as widgets, and the redrawing that keeps it up to date."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from bcidash.analysis.cache import make_room
from bcidash.widgets._controls import Controls
from bcidash.widgets._exclusions import exclude
from bcidash.widgets._host import Host, PanelGrid
from bcidash.widgets._messages import error_message
from bcidash.widgets._notices import Notice, ProgressLine, box, set_visible
from bcidash.widgets._selection import Selection
from bcidash.widgets._upload import Upload
from bcidash.widgets._views.base import Panel, RepeatFilter, SlowStep, View
from bcidash.widgets._views.over_time import add_result_file
from bcidash.widgets._worker import Job, Worker

#: Between slow steps, the page is redrawn at most this often…
_REDRAW_SECONDS = 0.7
#: …and for at most this fraction of the time.
_REDRAW_FRACTION = 0.2


class Page:
    """One tab: its controls and its panels."""

    def __init__(self, view: View, selection: Selection, worker: Worker) -> None:
        self.view = view
        self.selection = selection
        self.worker = worker
        self.hosts: dict[str, Host] = {}
        self.panels: dict[str, Panel] = {}
        self.controls: Controls | None = None
        self.widget = box("view")

    def _build(self) -> Controls:
        """Make the widgets. This waits until the view is shown, as each one delays the page."""
        controls = Controls(self.selection, self.view.controls, self.act)
        widgets = controls.widgets
        if self.view.takes_results:
            add_file = partial(add_result_file, self.selection)
            self.upload = Upload("Add your result file…", lambda paths: add_file(paths[0]))
            widgets.append(self.upload)
        self.intro = Notice("intro")
        self.problem = Notice("problem")
        self.progress = ProgressLine()
        row = box("controls", [*widgets, self.intro, self.progress])
        self.grid = PanelGrid(self.hosts, self._event, self.worker)
        self.widget.children = [row, self.problem, self.grid]
        return controls

    def act(self, change: Callable[[], None]) -> None:
        """Run a change of the selection, and show its error if it fails."""
        with self.worker.lock:
            try:
                change()
            except Exception as error:
                self.selection.set()
                self.problem.say(error_message(error))

    def _event(self, key: str, kind: str, value: Any) -> None:
        """Handle a click, a zoom or another event from the panel `key`."""
        handler = self.panels[key].on.get(kind) if key in self.panels else None
        if kind == "exclude":  # the button of a warning
            self.act(lambda: exclude(self.selection, value["channels"], value["trials"]))
        elif handler:
            self.act(partial(handler, self.selection, value))
        elif kind == "zoom":  # the page waits for an answer
            self.act(self.selection.set)

    def outdate(self, forget: bool) -> None:
        """Mark all plots as outdated. With `forget`, also release them and their data."""
        if self.controls:
            self.problem.say()
            self.progress.say()
        for host in self.hosts.values():
            host.wait()
            if forget:
                host.forget()
        if forget:
            self.panels = {}

    def prepare(self) -> None:
        """Show the controls, and make room for the panels."""
        self.controls = self.controls or self._build()
        self.controls.sync()
        self.intro.say(self.view.intro(self.selection) if self.selection.loading.succeeded else "")
        if self.view.takes_results:
            is_offered = self.selection.loading.succeeded and self.view.takes_results(
                self.selection
            )
            set_visible(self.upload, is_offered)
        self._lay_out()

    def redraw(self) -> Job:
        """Draw what can be drawn at once. Then do the view's slow steps, and draw as they end."""
        yield from self._draw()
        next_redraw = 0.0
        for step in self.view.work(self.selection):
            self._announce(step)
            make_room()
            yield step.run
            if step.urgent or time.monotonic() > next_redraw:
                start = time.monotonic()
                self._lay_out()
                yield from self._draw()
                duration = time.monotonic() - start
                next_redraw = start + max(_REDRAW_SECONDS, duration / _REDRAW_FRACTION)
        if next_redraw:
            self._lay_out()
            yield from self._draw()
        self.progress.say()

    def _announce(self, step: SlowStep) -> None:
        """Show a step's progress above the panels, and its text in those that wait for it."""

        def show(done: int, total: int) -> None:
            self.progress.show(step.text, done / total if step.fraction is None else step.fraction)

        self.worker.on_progress = show
        self.progress.show(step.text, step.fraction)
        for key, panel in self.panels.items():
            if panel.pending:
                self.hosts[key].wait(step.text)

    def _lay_out(self) -> None:
        self.panels = {panel.key: panel for panel in self.view.panels(self.selection)}
        self.grid.arrange(list(self.panels))
        for key, panel in self.panels.items():
            if panel.pending or self.hosts[key].signature != panel.call.signature:
                self.hosts[key].put(panel.place)

    def _draw(self) -> Job:
        """Build and send each plot that has changed."""
        repeats = RepeatFilter()
        panels = list(self.panels.values())
        for number, panel in enumerate(panels, 1):
            host = self.hosts[panel.key]
            if panel.pending:
                host.wait(host.waiting or "Working…")
                continue
            plot = host.plot if host.signature == panel.call.signature else None
            if plot is None:
                if host.waiting:
                    self._show_progress(host, f"Working on {number} of {len(panels)}")
                plot = yield panel.call.build
            host.put("hidden" if repeats.is_repeated_message(plot) else panel.place)
            changes = repeats.new_warnings(plot) | {"action": panel.action or plot.action}
            host.show(plot, panel.call, changes)

    def _show_progress(self, host: Host, text: str) -> None:
        host.wait(f"{text}…")
        self.worker.on_progress = lambda done, total: host.wait(f"{text}: {done / total:.0%}")
