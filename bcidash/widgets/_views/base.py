"""What a view is made of."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from bcidash.plots._plot import Plot
from bcidash.widgets._calls import Call
from bcidash.widgets._messages import error_message
from bcidash.widgets._options import Control, Menu
from bcidash.widgets._selection import Selection

#: Changes the selection in answer to an event, given the event's value.
Handler = Callable[[Selection, Any], None]


@dataclass(frozen=True)
class Panel:
    """One plot of a view."""

    key: str
    call: Call
    #: It takes the whole width, not half of it.
    wide: bool = False
    #: The handler for each event: "zoom", "jump", "pick" or "box".
    on: Mapping[str, Handler] = field(default_factory=dict)
    #: It cannot be drawn until a `SlowStep` has been done.
    pending: bool = False
    #: What a click does here, if the plot's own `action` does not say so.
    action: str = ""

    @property
    def place(self) -> str:
        return "wide" if self.wide else "half"


@dataclass(frozen=True)
class SlowStep:
    """A piece of slow work. It stores its own result, where the panels find it."""

    #: What the progress bar says.
    text: str
    run: Callable[[], object]
    #: The fraction of a series of steps that is done before this one.
    fraction: float | None = None
    #: Its result is drawn at once, however recently the page was redrawn.
    urgent: bool = False


def _message_plot(text: str) -> Plot:
    return Plot("", notes=[text])


def message(text: str) -> Panel:
    """Return a panel that holds only text."""
    return Panel("message", Call(_message_plot, text), wide=True)


@dataclass(frozen=True)
class View:
    """A tab: its controls, and the panels and slow work that a selection calls for."""

    name: str
    controls: tuple[Control, ...]
    lay_out: Callable[[Selection], list[Panel]]
    steps: Callable[[Selection], Iterable[SlowStep]] = lambda selection: ()
    #: Gives a widget's `result`. Without it, that is the main plot's numbers, as columns.
    outcome: Callable[[Selection], Any] | None = None
    #: The key of the main plot, if that is not the first.
    main_panel: str = ""
    #: A sentence beside the controls.
    intro: Callable[[Selection], str] = lambda selection: ""
    #: Whether it offers to upload a result file.
    takes_results: Callable[[Selection], bool] | None = None
    #: The menu of its sub-views, each of which a report shows.
    kinds: Menu | None = None
    #: It reads recordings of its own, so the other views release their results.
    needs_memory: bool = False

    def panels(self, selection: Selection) -> list[Panel]:
        """Return the panels, or a message that says why there are none."""
        try:
            return self.lay_out(selection)
        except Exception as error:
            return [message(error_message(error))]

    def work(self, selection: Selection) -> Iterator[SlowStep]:
        """Yield the slow steps that are still to do."""
        with suppress(Exception):  # `panels` meets the same error, and reports it
            yield from self.steps(selection)

    def finished(self, selection: Selection) -> list[Panel]:
        """Do all slow work now, and return the panels."""
        selection.loading.compute()
        for step in self.work(selection):
            step.run()
        return self.panels(selection)

    def result(self, selection: Selection) -> Any:
        """Return what a widget gives as its `result`."""
        if self.outcome:
            return self.outcome(selection)
        calls = {panel.key: panel.call for panel in self.lay_out(selection) if panel.call.is_figure}
        plot = calls.get(self.main_panel, next(iter(calls.values()))).run()
        return plot.table() if plot.table else {}


class RepeatFilter:
    """Remembers what a tab's panels have said, so that each thing is said only once."""

    def __init__(self) -> None:
        self._messages: list[list[str]] = []
        self._warnings: set[str] = set()
        self._offers: list[tuple] = []

    def is_repeated_message(self, plot: Plot) -> bool:
        """Return whether the plot is missing for a reason that an earlier panel gave."""
        is_repeated = not plot.title and plot.notes in self._messages
        self._messages.append(plot.notes)
        return is_repeated

    def new_warnings(self, plot: Plot) -> dict[str, Any]:
        """Return the fields to replace in the plot so that it repeats no warning or button."""
        warnings = [warning for warning in plot.warnings if warning not in self._warnings]
        self._warnings.update(warnings)
        offer = plot.flagged_channels, plot.flagged_trials
        if offer in self._offers and not warnings:
            return {"warnings": [], "flagged_channels": [], "flagged_trials": []}
        self._offers.append(offer)
        return {"warnings": warnings}
