"""`Selection`: what is being looked at. Plain state that knows no widget."""

import csv
import io
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

from bcidash._errors import DataError, unusable
from bcidash.datasets.base import CUSTOM, Request
from bcidash.datasets.reading import DATASETS
from bcidash.recording import Recording
from bcidash.widgets._calls import Memo, Named
from bcidash.widgets._library import Item, Library
from bcidash.widgets._options import Choice, Flag, Option, Range, as_span, as_wish

_PARTS = {"all": "all trials", "train": "training trials", "test": "test trials"}
#: The menu pairs up no more classes than this. A link may name others.
_MOST_CLASSES = 12
_MOST_RESULTS = 8


def _datasets(s: "Selection") -> dict[str, str]:
    titles = {name: f"{name} · {dataset.title}" for name, dataset in DATASETS.items()}
    return {item.dataset: titles.get(item.dataset, "your own files") for item in s.library.items}


def _subjects(s: "Selection") -> dict[str, str]:
    dataset = s[DATASET]
    return {item.title: item.title for item in s.library.items if item.dataset == dataset}


def _of_subject(s: "Selection") -> list[Item]:
    chosen = s[DATASET], s[SUBJECT]
    return [item for item in s.library.items if (item.dataset, item.title) == chosen]


def task_title(task: str) -> str:
    return task.replace("-", " ")


def _tasks(s: "Selection") -> dict[str, str]:
    return {item.task: task_title(item.task) for item in _of_subject(s)}


def _files(s: "Selection") -> list[Item]:
    task = s[TASK]
    return [item for item in _of_subject(s) if item.task == task or item.part]


def _parts(s: "Selection") -> dict[str, str]:
    return {item.part: item.part for item in _files(s) if item.part} or _PARTS


def _listed(classes: tuple[str, ...]) -> str:
    """With commas between them; a name that holds one is quoted."""
    csv.writer(line := io.StringIO(), lineterminator="").writerow(classes)
    return line.getvalue()


def _pairs(s: "Selection") -> dict[str, str]:
    pairs = [*combinations(s.rec.all_classes[:_MOST_CLASSES], 2), s.rec.classes]
    return {_listed(pair): " against ".join(pair) for pair in pairs}


def _from_file(s: "Selection") -> bool:
    return not isinstance(s.item.origin, Recording)


DATASET = Choice("dataset", "Data set", _datasets)
SUBJECT = Choice("subject", "Subject", _subjects)
TASK = Choice("task", "Task", _tasks, shown=lambda s: any(_tasks(s)))
PART = Choice("part", "Part", _parts, shown=lambda s: bool(s.item.part or len(s.rec.rows("test"))))
CLASSES = Choice(
    "classes",
    "Classes",
    _pairs,
    lambda s: _listed(s.rec.classes),
    lambda s: _from_file(s) and len(s.rec.all_classes) > 2,
)
TRIAL = Range(
    "trial",
    "Trial (s)",
    lambda s: (min(-5, s.rec.paradigm.window[0]), max(10, s.rec.paradigm.window[1]), 0.25),
    lambda s: s.rec.paradigm.window,
    lambda s: _from_file(s) and s.rec.paradigm.adjustable and bool(len(s.rec.trials)),
)
AS_IS = Flag(
    "as_is",
    "Read the file as it is, with its faults",
    shown=lambda s: s.rec.faulty and _from_file(s),
)
#: By setting, those that mean nothing once it has changed.
_OUTDATES: dict[str, tuple[str, ...]]
_OUTDATES = dict.fromkeys(("subject", "task", "part", "classes", "trial"), ("window", "span"))
_OUTDATES["dataset"] = ("window", "span", "classes", "trial")
#: The settings that say which recording to read, and how.
_CHOOSING = [one.name for one in (DATASET, SUBJECT, TASK, PART, CLASSES, TRIAL, AS_IS)]


@dataclass(frozen=True)
class _Chosen:
    """What the wishes in `asked` come to. Each control asks for it at every change."""

    asked: tuple
    item: Item
    wished: Request


class Selection:
    def __init__(self, library: Library) -> None:
        self.library = library
        self.wishes: dict[str, str] = {}
        #: Results of the user's own, to compare with the decoders'.
        self.results: list[Named] = []
        self.listeners: list[Callable[[], None]] = []
        #: By a view's name, what it keeps from one recording to the next.
        self.kept: dict[str, Any] = {}
        self._last: _Chosen | None = None
        self._recordings: dict[tuple, Memo] = {}
        self._computed: dict[tuple, Memo] = {}
        self._lock = threading.RLock()

    def __getitem__(self, option: Option) -> Any:
        return option.value(self, self.wishes.get(option.name, ""))

    def set(self, **values: Any) -> None:
        """Wish for values by option name; None restores the default."""
        outdated = [other for name in values for other in _OUTDATES.get(name, ())]
        for name, value in (dict.fromkeys(outdated) | self.renamed(values)).items():
            if value is None:
                self.wishes.pop(name, None)
            else:
                self.wishes[name] = as_wish(value)
        for listener in self.listeners:
            listener()

    def renamed(self, values: dict[str, Any]) -> dict[str, Any]:
        """Links of the first release name a user's file by the data set whose layout it has."""

        def has(dataset: str) -> bool:
            titles = [item.title for item in self.library.items if item.dataset == dataset]
            return values["subject"] in titles if values.get("subject") else bool(titles)

        dataset = values.get("dataset")
        moved = dataset in ("iv-1", "iii-3b") and not has(dataset) and has(CUSTOM)
        return values | {"dataset": CUSTOM} if moved else values

    @property
    def _chosen(self) -> _Chosen:
        last, asked = self._last, (self.library.items, *map(self.wishes.get, _CHOOSING))
        if last is None or last.asked != asked:
            part = self[PART]
            item = next(item for item in _files(self) if item.part in (part, ""))
            last = self._last = _Chosen(asked, item, self._wished(item))
        return last

    @property
    def item(self) -> Item:
        return self._chosen.item

    @property
    def part(self) -> str:
        """The trials to use: "train", "test" or "all"."""
        return "all" if self.item.part or not PART.shown(self) else self[PART]

    def _wished(self, item: Item) -> Request:
        request = replace(item.request, correct=not self[AS_IS])
        if classes := self.wishes.get(CLASSES.name):
            (names,) = csv.reader([" ".join(classes.splitlines())])
            request = replace(request, classes=tuple(names))
        if item.dataset == CUSTOM and (span := as_span(self.wishes.get(TRIAL.name, ""))):
            request = replace(request, tmin=span[0], tmax=span[1])
        return request

    @property
    def key(self) -> tuple:
        """Changes with the recording, and is known without reading it."""
        return self.item.key(self._chosen.wished)

    @property
    def rec(self) -> Recording:
        return self.reading.get()[0]

    @property
    def request(self) -> Request:
        """How the recording was read: as wished, as far as that suits it."""
        return self.reading.get()[1]

    @property
    def reading(self) -> Memo:
        return self._reading(self.item, self._chosen.wished)

    def _reading(self, item: Item, wished: Request) -> Memo:
        """Only the chosen recording and its calibration stay in memory."""
        key = item.key(wished)
        with self._lock:
            if key in self._recordings:
                return self._recordings[key]
            own = filter(None, (self.item, self.library.partner(self.item, "calibration")))
            wanted = [one.key(self._chosen.wished) for one in own]
            memo = Memo(lambda: _read(item, wished))
            if key in wanted:
                self._recordings = {k: v for k, v in self._recordings.items() if k in wanted}
                self._recordings[key] = memo
                if key == wanted[0]:
                    self.forget_results()
            return memo

    def _named(self, variable: str, item: Item) -> Named:
        wished, code = self._chosen.wished, item.code(self.request)
        return Named(variable, code, lambda: self._reading(item, wished).get()[0], item.key(wished))

    @property
    def named(self) -> Named:
        return self._named("rec", self.item)

    @property
    def training(self) -> Named:
        """The recording that decoders are fitted on."""
        if self.item.part != "evaluation":
            return self.named
        partner = self.library.partner(self.item, "calibration")
        if partner is None:
            cause = "a decoder for it needs the same subject's calibration file, which is not here"
            raise unusable(self.rec.name, cause, "Put that file beside it")
        return self._named("train", partner)

    def forget_results(self) -> None:
        with self._lock:
            self._computed.clear()

    def computed(self, variable: str, code: str, run: Callable[[], Any], *needs: Named) -> Named:
        """A result, computed when first needed. The latest few are kept for this recording."""
        token = code, *(named.token for named in needs)
        with self._lock:
            memo = self._computed.pop(token) if token in self._computed else Memo(run)
            self._computed[token] = memo
            for old in list(self._computed)[:-_MOST_RESULTS]:
                del self._computed[old]
        return Named(variable, code, memo.get, token, needs, memo)


def _read(item: Item, wished: Request) -> tuple[Recording, Request]:
    """A link's classes or trial may not suit the file, and then give way to its own."""
    for request in dict.fromkeys([wished, replace(wished, classes=item.request.classes)]):
        try:
            return item.read(request), request
        except DataError:
            if request == replace(item.request, correct=wished.correct):
                raise
    request = replace(item.request, correct=wished.correct)
    return item.read(request), request
