"""A view as widgets, and the redrawing that keeps it on the last choice."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from bcidash.analysis.cache import make_room
from bcidash.widgets._calls import sentence
from bcidash.widgets._controls import Controls
from bcidash.widgets._host import Grid, Host
from bcidash.widgets._notices import Notice, ProgressLine, box
from bcidash.widgets._selection import Selection
from bcidash.widgets._upload import Upload
from bcidash.widgets._views.base import Panel, Said, Step, View
from bcidash.widgets._views.over_time import add_result_file
from bcidash.widgets._worker import Job, Worker

#: Between steps the page is redrawn at most so often, and for at most this share of the time.
_REDRAW_SECONDS, _REDRAW_SHARE = 0.7, 0.2


class Page:
    def __init__(self, view: View, selection: Selection, worker: Worker) -> None:
        self.view, self.selection, self.worker = view, selection, worker
        self.hosts: dict[str, Host] = {}
        self.panels: dict[str, Panel] = {}
        self.controls: Controls | None = None
        self.widget = box("view")

    def _build(self) -> Controls:
        """Put off until the view is first shown, since each widget delays the page."""
        controls = Controls(self.selection, self.view.controls, self.act)
        widgets = [widget for _, widget in controls.widgets]
        if self.view.takes_results:
            take = partial(add_result_file, self.selection)
            self.upload = Upload("Add your result file…", lambda paths: take(paths[0]))
            widgets.append(self.upload)
        self.intro, self.problem = Notice("intro"), Notice("problem")
        self.progress = ProgressLine()
        row = box("controls", [*widgets, self.intro, self.progress])
        self.grid = Grid(self.hosts, self._event, self.worker)
        self.widget.children = [row, self.problem, self.grid]
        return controls

    def act(self, change: Callable[[], None]) -> None:
        with self.worker.lock:
            try:
                change()
            except Exception as error:
                self.selection.set()
                self.problem.say(sentence(error))

    def _event(self, key: str, kind: str, value: Any) -> None:
        handler = self.panels[key].on.get(kind) if key in self.panels else None
        if handler:
            self.act(partial(handler, self.selection, value))
        elif kind == "zoom":  # the page waits for an answer
            self.act(self.selection.set)

    def outdate(self, forget: bool) -> None:
        """Mark all plots as old. With `forget`, let go of them and of what they were made of."""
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
        self.intro.say(self.view.first_words(self.selection))
        if self.view.takes_results:
            self.upload.layout.display = None if self.view.takes_results(self.selection) else "none"
        self._lay_out()

    def redraw(self) -> Job:
        """Draw what can be drawn at once; then do the view's slow steps, and draw as they end."""
        yield from self._draw()
        due = 0.0
        for step in self.view.work(self.selection):
            self._announce(step)
            make_room()
            yield step.run
            if step.urgent or time.monotonic() > due:
                began = time.monotonic()
                self._lay_out()
                yield from self._draw()
                due = began + max(_REDRAW_SECONDS, (time.monotonic() - began) / _REDRAW_SHARE)
        if due:
            self._lay_out()
            yield from self._draw()
        self.progress.say()

    def _announce(self, step: Step) -> None:
        def show(done: int, total: int) -> None:
            self.progress.show(step.words, done / total if step.share is None else step.share)

        self.worker.on_progress = show
        self.progress.show(step.words, step.share)
        for key, panel in self.panels.items():
            if panel.pending:
                self.hosts[key].wait(step.words)

    def _lay_out(self) -> None:
        self.panels = {panel.key: panel for panel in self.view.panels(self.selection)}
        self.grid.arrange(list(self.panels))
        for key, panel in self.panels.items():
            if panel.pending or self.hosts[key].signature != panel.call.signature:
                self.hosts[key].put(panel.place)

    def _draw(self) -> Job:
        said, panels = Said(), list(self.panels.values())
        for number, panel in enumerate(panels, 1):
            host, signature = self.hosts[panel.key], panel.call.signature
            if panel.pending:
                host.wait(host.waiting or "Working…")
                continue
            plot = host.plot if host.signature == signature else None
            if plot is None:
                if host.waiting:
                    self._count(host, f"Working on {number} of {len(panels)}")
                plot = yield panel.call.build
            host.put("hidden" if said.repeats(plot) else panel.place)
            host.show(plot, panel.call, said.new_in(plot.warning))

    def _count(self, host: Host, words: str) -> None:
        host.wait(f"{words}…")
        self.worker.on_progress = lambda done, total: host.wait(f"{words}: {done / total:.0%}")
