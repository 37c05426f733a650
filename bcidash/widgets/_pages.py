"""A view as widgets, and the redrawing that keeps it on the last choice."""

import asyncio
import html
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import ipywidgets as w

from bcidash.widgets._calls import sentence
from bcidash.widgets._controls import Controls
from bcidash.widgets._host import Host
from bcidash.widgets._selection import Selection
from bcidash.widgets._upload import Upload
from bcidash.widgets._views.base import Panel, View, message
from bcidash.widgets._views.classifier import add_result_file

_PAUSE_SECONDS = 0.002


def box(name: str, children: Any = ()) -> w.Box:
    return w.Box(list(children)).add_class(f"bcidash-{name}")


class Notice(w.HTML):
    """Sentences that stay text, and take no room while there are none."""

    def __init__(self, kind: str) -> None:
        super().__init__(layout={"display": "none"})
        self.add_class(f"bcidash-{kind}")

    def say(self, *sentences: str) -> None:
        # The span keeps MathJax from typesetting dollar signs.
        lines = (html.escape(one).replace("$", "<span>$</span>") for one in sentences if one)
        self.value = "".join(f"<p>{line}</p>" for line in lines)
        self.layout.display = None if self.value else "none"


class Worker:
    """Runs the newest job a step at a time, so that the next change can overtake it."""

    def __init__(self) -> None:
        self._job: Iterator[None] = iter(())
        self.lock = threading.RLock()  # JupyterLab may deliver widget messages on another thread

    def start(self, job: Iterator[None]) -> None:
        """Outside a kernel, run all of it now."""
        self._job, loop = job, None
        with suppress(RuntimeError):
            loop = asyncio.get_running_loop()
        if loop:
            loop.call_later(_PAUSE_SECONDS, self._step, loop, job)
        else:
            deque(job, 0)

    def step_now(self) -> None:
        next(self._job, None)

    def _step(self, loop: asyncio.AbstractEventLoop, job: Iterator[None]) -> None:
        with self.lock:
            if job is self._job and next(job, False) is None:
                loop.call_later(_PAUSE_SECONDS, self._step, loop, job)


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
            widgets.append(Upload("Add your result file…", lambda paths: take(paths[0])))
        self.problem, self.grid = Notice("problem"), box("grid")
        self.widget.children = [
            *[box("controls", widgets)] * bool(widgets),
            self.problem,
            self.grid,
        ]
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
        self.act(partial(handler, self.selection, value) if handler else self.selection.set)

    def outdate(self, forget: bool) -> None:
        """Mark all plots as old. With `forget`, they are of another recording."""
        if self.controls:
            self.problem.say()
        for host in self.hosts.values():
            host.wait()
            if forget:
                host.forget()
        if forget:
            self.panels = {}

    def redraw(self) -> Iterator[None]:
        self.controls = self.controls or self._build()
        try:
            self.controls.sync(bool(self.selection.rec))
            panels = self.view.panels(self.selection)
        except Exception as error:
            self.controls.sync(usable=False)
            panels = [message(sentence(error))]
        self.panels = {panel.key: panel for panel in panels}
        for panel in panels:
            if panel.key not in self.hosts:
                self.hosts[panel.key] = Host(panel.key, self._event)
        spare = [host for key, host in self.hosts.items() if key not in self.panels]
        for host in spare:
            host.put("hidden")
        for panel in panels:
            if self.hosts[panel.key].signature != panel.call.signature:
                self.hosts[panel.key].put("wide" if panel.wide else "half")
        self.grid.children = [*(self.hosts[key] for key in self.panels), *spare]
        yield
        yield from self._draw(panels)

    def _draw(self, panels: list[Panel]) -> Iterator[None]:
        said: list[list[str]] = []
        for number, panel in enumerate(panels, 1):
            host, signature = self.hosts[panel.key], panel.call.signature
            if host.plot and host.signature == signature:
                plot = host.plot
                host.resume()
            else:
                host.wait(f"Working on {number} of {len(panels)}…")
                plot = panel.call.build()
                host.show(plot, panel.call.code() if plot.data else "", signature)
            repeats = not plot.title and plot.notes in said  # give each reason once
            host.put("hidden" if repeats else "wide" if panel.wide else "half")
            said.append(plot.notes)
            yield
