"""What a view is made of, and the settings that views share."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from bcidash import plots
from bcidash._paradigm import Interval
from bcidash.analysis.filters import spatial_choices
from bcidash.analysis.suggest import motor_channels
from bcidash.analysis.trials import frame_rate
from bcidash.plots._plot import Plot
from bcidash.widgets._calls import Call, sentence
from bcidash.widgets._options import Action, Choice, Option, Range
from bcidash.widgets._selection import Selection

Handler = Callable[[Selection, Any], None]


@dataclass(frozen=True)
class Panel:
    key: str
    call: Call
    #: Takes the whole width, not half of it.
    wide: bool = False
    #: By event ("zoom", "jump", "pick", "box"), what to do with its value.
    on: Mapping[str, Handler] = field(default_factory=dict)
    #: It cannot be drawn until a `Step` has been done.
    pending: bool = False

    @property
    def place(self) -> str:
        return "wide" if self.wide else "half"


@dataclass(frozen=True)
class Step:
    """A piece of slow work. It keeps its own result, for the panels to find."""

    words: str
    run: Callable[[], object]
    #: How much of a series of steps is done.
    share: float | None = None
    #: Its result is drawn at once, however recent the last drawing is.
    urgent: bool = False


def _message(words: str) -> Plot:
    return Plot("", notes=[words])


def message(words: str) -> Panel:
    return Panel("message", Call(_message, words), wide=True)


@dataclass(frozen=True)
class View:
    name: str
    controls: tuple[Option | Action, ...]
    lay_out: Callable[[Selection], list[Panel]]
    steps: Callable[[Selection], Iterable[Step]] = lambda selection: ()
    #: A widget's `result`. By default the numbers of the first plot, as columns.
    outcome: Callable[[Selection], Any] | None = None
    #: A sentence beside the controls.
    intro: Callable[[Selection], str] = lambda selection: ""
    #: When it offers to upload a result file.
    takes_results: Callable[[Selection], bool] | None = None
    #: The menu of its sub-views, each of which a report shows.
    kinds: Choice | None = None
    #: It reads recordings of its own, so the other views let go of their results.
    needs_room: bool = False

    def panels(self, selection: Selection) -> list[Panel]:
        try:
            return self.lay_out(selection)
        except Exception as error:
            return [message(sentence(error))]

    def work(self, selection: Selection) -> Iterator[Step]:
        with suppress(Exception):  # `panels` meets the same error, and says it
            yield from self.steps(selection)

    def first_words(self, selection: Selection) -> str:
        return self.intro(selection) if selection.reading.is_sound else ""

    def finished(self, selection: Selection) -> list[Panel]:
        """The panels, with all slow work done here and now."""
        for step in self.work(selection):
            step.run()
        return self.panels(selection)

    def result(self, selection: Selection) -> Any:
        if self.outcome:
            return self.outcome(selection)
        plot = next(p.call for p in self.lay_out(selection) if p.call.is_figure).run()
        return plot.table() if plot.table else {}


class Said:
    """What a tab's panels have said so far, so that none says it again."""

    def __init__(self) -> None:
        self._reasons: list[list[str]] = []
        self._sentences: set[str] = set()

    def repeats(self, plot: Plot) -> bool:
        """Whether it has no figure, for a reason that was given before."""
        self._reasons.append(plot.notes)
        return not plot.title and plot.notes in self._reasons[:-1]

    def new_in(self, warning: str) -> str:
        sentences = re.split(r"(?<=\.) (?=[A-Z0-9])", warning)
        new = [sentence for sentence in sentences if sentence not in self._sentences]
        self._sentences.update(new)
        return " ".join(new)


def trial_limits(s: Selection) -> tuple[float, float, float]:
    start, stop = s.rec.paradigm.window
    return round(start, 3), round(stop, 3), 1 / frame_rate(s.rec)


def has_trials(s: Selection) -> bool:
    return bool(len(s.rec.trials))


def references(s: Selection) -> dict[str, str]:
    names = {"average": "common average", "laplacian": "Laplacian", "recorded": "as recorded"}
    return {key: name for key, name in names.items() if key in spatial_choices(s.rec)}


def _first_band(s: Selection) -> Interval:
    """Mu; or beta in epochs too short to hold more than a few cycles of mu."""
    start, stop = s.rec.paradigm.window
    return (8.0, 13.0) if stop - start > 1.5 or s.rec.paradigm.fmax < 30 else (13.0, 30.0)


def _first_channel(s: Selection) -> str:
    """The side opposite a hand that the classes use."""
    return motor_channels(s.rec)[0 if "right" in s.rec.classes else -1]


BAND = Range("band", "Band (Hz)", lambda s: (1, int(s.rec.paradigm.fmax), 1), _first_band)
CHANNEL = Choice("channel", "Channel", lambda s: {n: n for n in s.rec.ch_names}, _first_channel)
SPATIAL = Choice("spatial", "Re-reference", references, shown=lambda s: len(references(s)) > 1)
REFERENCE = Range(
    "reference",
    "Reference (s)",
    trial_limits,
    lambda s: s.rec.paradigm.reference,
    lambda s: has_trials(s) and s.rec.paradigm.reference is not None,
)
INTERVAL = Range(
    "interval", "Interval (s)", trial_limits, lambda s: s.rec.paradigm.task, has_trials
)


def trial_options(s: Selection) -> dict[str, Any]:
    return {"part": s.part, "spatial": s[SPATIAL]}


def power_options(s: Selection) -> dict[str, Any]:
    return {"band": s[BAND], "reference": s[REFERENCE], **trial_options(s)}


def channels(s: Selection) -> list[str]:
    """The motor channels, and the chosen one."""
    return list(dict.fromkeys([*motor_channels(s.rec), s[CHANNEL]]))


def without_cues(s: Selection) -> list[Panel]:
    """Why averages over trials are missing, and what can be shown instead."""
    call = Call(plots.spectrogram, s.named, channels(s), spatial=s[SPATIAL])
    return [message(str(s.rec.lacks_trials("all"))), Panel("spectrogram", call, wide=True)]


@dataclass(frozen=True)
class Browser:
    """Moves a window along a recording, by buttons and by the plot's own events."""

    window: Range

    def show(self, s: Selection, span: Interval | None) -> None:
        s.set(**{self.window.name: self.inside(s, span)})

    def inside(self, s: Selection, span: Interval | None) -> Interval:
        """None means everything. A span that runs over an end is pushed back inside."""
        least, most, step = self.window.limits(s)
        start, stop = sorted(map(float, span or (least, most)))
        length = min(max(stop - start, 4 * step), most - least)
        start = min(max(start, least), most - length)
        return round(start, 4), round(start + length, 4)

    def centre(self, s: Selection, at: float, factor: float = 1) -> None:
        start, stop = s[self.window]
        self.show(s, (at - factor * (stop - start) / 2, at + factor * (stop - start) / 2))

    def zoom(self, label: str, factor: float) -> Action:
        return Action(label, lambda s: self.centre(s, sum(s[self.window]) / 2, factor))

    @property
    def events(self) -> dict[str, Handler]:
        return {"zoom": self.show, "jump": self.centre}

    @property
    def zooms(self) -> tuple[Action, ...]:
        everything = Action("Whole recording", lambda s: self.show(s, None))
        return self.zoom("Zoom in", 1 / 3), self.zoom("Zoom out", 3), everything
