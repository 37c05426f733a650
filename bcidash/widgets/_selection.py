"""`Selection`: what is being looked at. It is plain state, and knows no widget."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bcidash.core.errors import unusable
from bcidash.core.recording import CUSTOM, Recording
from bcidash.importing.request import Request
from bcidash.widgets._calls import Memo, Variable
from bcidash.widgets._library import Item, Library
from bcidash.widgets._options import Option, as_text, parse_list
from bcidash.widgets._reading import CleaningPlan, Reading, read_leniently
from bcidash.widgets._recording_options import (
    DATASET,
    PAIR,
    PART,
    READING_OPTIONS,
    TRAIN_ON,
    chosen_item,
    chosen_request,
)

_MAX_RESULTS = 8
#: These settings belong to one recording. While another recording is on show, they are stored
#: as "bad_trials@S001", so that they come back with it and are part of the link.
EXCLUSION_LISTS = ("bad_channels", "bad_trials")
_WINDOWS = ("window", "span")
#: For each setting, those that lose their meaning when it changes.
_DEPENDENTS = {
    "dataset": (*_WINDOWS, *EXCLUSION_LISTS, "classes", "pair", "trial", "train_on"),
    "subject": (*_WINDOWS, "train_on"),
    "task": _WINDOWS,
    "part": _WINDOWS,
    "trial": _WINDOWS,
    "classes": (*_WINDOWS, "bad_trials"),  # trials are numbered among the chosen classes
    "as_is": ("bad_trials",),
    "ch_names": ("bad_channels",),
}


@dataclass(frozen=True)
class _Chosen:
    """The item and the request that some settings amount to. Every control asks for them."""

    settings: tuple
    item: Item
    request: Request


def _scope(item: Item) -> str:
    """Return what tells an item from the others of its data set."""
    return "/".join(filter(None, (item.title, item.task, item.part)))


class Selection:
    """The settings of a page, and the recordings and results that they lead to.

    With `recommended`, ERD/ERS starts on the most reliable options for the montage, as in the
    dashboard and the report. Otherwise it starts on the classical ones.
    """

    def __init__(self, library: Library, *, recommended: bool = False) -> None:
        self.library = library
        self.recommended = recommended
        #: The settings that were made, as the text that stands in the link.
        self.settings: dict[str, str] = {}
        #: The user's names for the files' classes.
        self.class_names: dict[str, str] = {}
        #: The user's own results, to compare with the decoders'.
        self.results: list[Variable] = []
        self.listeners: list[Callable[[], None]] = []
        #: By a view's name, what it keeps from one recording to the next.
        self.kept: dict[str, Any] = {}
        #: The scope of the recording that the plain `EXCLUSION_LISTS` belong to.
        self.scope = ""
        self._last_chosen: _Chosen | None = None
        self._files: dict[tuple, Memo] = {}
        self._readings: dict[tuple, Memo] = {}
        self._computed: dict[tuple, Memo] = {}
        self._lock = threading.RLock()

    def __getitem__(self, option: Option) -> Any:
        return option.value(self, self.settings.get(option.name, ""))

    def set(self, **values: Any) -> None:
        """Change settings by name, and tell the listeners. None restores the default."""
        values = self.with_current_names(values)
        texts = {name: "" if value is None else as_text(value) for name, value in values.items()}
        for name, text in texts.items():
            before = self[DATASET] if name == DATASET.name else self.settings.get(name, "")
            if text != before:
                self.drop(*_DEPENDENTS.get(name, ()))
        list_names = [name for name in texts if name.partition("@")[0] in EXCLUSION_LISTS]
        lists = {name: texts.pop(name) for name in list_names}
        self._store(texts)
        self._switch_exclusion_lists()
        self._store(lists)
        for listener in self.listeners:
            listener()

    def _store(self, texts: dict[str, str]) -> None:
        self.settings = {name: text for name, text in (self.settings | texts).items() if text}

    def drop(self, *names: str) -> None:
        """Remove these settings, for all recordings, without telling the listeners."""
        self._store({key: "" for key in self.settings if key.partition("@")[0] in names})

    def _switch_exclusion_lists(self) -> None:
        """Put the last recording's lists aside, and bring out those of the one now chosen."""
        scope = _scope(self.item)
        if scope == self.scope:
            return
        for name in EXCLUSION_LISTS:
            put_aside = self.settings.get(name, "")
            brought_out = self.settings.pop(f"{name}@{scope}", "")
            self._store({f"{name}@{self.scope}": put_aside, name: brought_out})
        self.scope = scope

    def with_current_names(self, values: dict[str, Any]) -> dict[str, Any]:
        """Translate early links, which name a user's file by the data set whose layout it has."""

        def has(dataset: str) -> bool:
            titles = [item.title for item in self.library.items if item.dataset == dataset]
            return values["subject"] in titles if values.get("subject") else bool(titles)

        dataset = values.get("dataset")
        has_moved = dataset in ("iv-1", "iii-3b") and not has(dataset) and has(CUSTOM)
        return values | {"dataset": CUSTOM} if has_moved else values

    @property
    def _chosen(self) -> _Chosen:
        settings = (self.library.items, *(self.settings.get(o.name) for o in READING_OPTIONS))
        chosen = self._last_chosen
        if chosen is None or chosen.settings != settings:
            item = chosen_item(self)
            chosen = self._last_chosen = _Chosen(settings, item, chosen_request(self, item))
        return chosen

    @property
    def item(self) -> Item:
        return self._chosen.item

    @property
    def training_item(self) -> Item | None:
        """The item that classifiers are trained on; None if a calibration file is missing."""
        if self.item.part == "evaluation":
            return self.library.partner(self.item, "calibration")
        title = self.settings.get(TRAIN_ON.name)
        others = self.library.other_sessions(self.item) if title else []
        return next((other for other in others if other.title == title), self.item)

    @property
    def part(self) -> str:
        """The trials to use: "train", "test" or "all"."""
        return "all" if self.item.part or not PART.shown(self) else self[PART]

    @property
    def pair(self) -> tuple[str, ...] | None:
        """The two classes to contrast, or None if the recording has only two."""
        return parse_list(self[PAIR]) if PAIR.shown(self) else None

    def cleaning_plan(self, item: Item) -> CleaningPlan:
        """Return what the settings ask to exclude from an item."""
        suffix = "" if _scope(item) == self.scope else f"@{_scope(item)}"
        channels = parse_list(self.settings.get(f"bad_channels{suffix}", ""))
        numbers = parse_list(self.settings.get(f"bad_trials{suffix}", ""))
        trials = {int(number) for number in numbers if number.isdecimal() and len(number) < 10}
        is_automatic = self.settings.get("clean") == "yes"
        return CleaningPlan(tuple(dict.fromkeys(channels)), tuple(sorted(trials)), is_automatic)

    @property
    def asked_request(self) -> Request:
        """How the settings ask for files to be read."""
        return self._chosen.request

    def _key(self, item: Item) -> tuple:
        return item.key(self.asked_request), self.cleaning_plan(item)

    @property
    def key(self) -> tuple:
        """A value that changes with the recording, and is known without reading it."""
        return self._key(self.item)

    @property
    def loading(self) -> Memo:
        """Reads and cleans the chosen recording, and holds its `Reading`."""
        return self._loading(self.item)

    @property
    def file_error(self) -> Exception | None:
        """Why the chosen file could not be read, if that has been tried and has failed."""
        memo = self._files.get(self.key[0])
        return memo.error if memo else None

    @property
    def reading(self) -> Reading:
        return self.loading.get()

    @property
    def rec(self) -> Recording:
        """The chosen recording, without what is excluded."""
        return self.reading.rec

    @property
    def request(self) -> Request:
        """How the chosen recording was read."""
        return self.reading.file.request

    def _loading(self, item: Item) -> Memo:
        """Only the chosen recording and the one to train on stay in memory."""
        request = self.asked_request
        file_key, plan = key = self._key(item)
        with self._lock:
            if key in self._readings:
                return self._readings[key]
            calibration = self.library.partner(self.item, "calibration") if item.part else None
            needed = (self.item, self.training_item, calibration)
            keys = [self._key(one) for one in needed if one]
            file_keys = [needed_key[0] for needed_key in keys]
            file = self._files.get(file_key) or Memo(lambda: read_leniently(item, request))
            reading = Memo(lambda: Reading.of(file.get(), plan))
            self._files = {k: memo for k, memo in self._files.items() if k in file_keys}
            self._readings = {k: memo for k, memo in self._readings.items() if k in keys}
            self._files[file_key] = file
            self._readings[key] = reading
            if item is self.item:
                self.forget_results()
            return reading

    def _variables(self, item: Item, name: str) -> tuple[Variable, Variable, Variable]:
        """Return an item's recording as read, after cleaning, and with two classes only."""
        loading = self._loading(item)
        file_key, plan = key = self._key(item)
        request = self.request
        if loading.succeeded:
            request = loading.get().file.request
            plan = loading.get().plan
        original = Variable(name, item.code(request), lambda: loading.get().file.rec, file_key)
        cleaned = original
        if plan != CleaningPlan():
            code = plan.code(name)
            cleaned = Variable(f"clean_{name}", code, lambda: loading.get().rec, key, (original,))
        pair = self.pair
        if pair is None:
            return original, cleaned, cleaned
        code = f"{cleaned.name}.pair{pair!r}"
        token = cleaned.token, pair
        paired = Variable(f"{name}_pair", code, lambda: loading.get().pair(pair), token, (cleaned,))
        return original, cleaned, paired

    @property
    def uncleaned_variable(self) -> Variable:
        """The chosen recording with all its trials and channels."""
        return self._variables(self.item, "rec")[0]

    @property
    def variable(self) -> Variable:
        """The chosen recording."""
        return self._variables(self.item, "rec")[1]

    @property
    def pair_variable(self) -> Variable:
        """The chosen recording with only the two classes to contrast."""
        return self._variables(self.item, "rec")[2]

    def training_variable(self, *, paired: bool = False) -> Variable:
        """Return the recording that classifiers are trained on; with `paired`, of two classes."""
        item = self.training_item
        if item is None:
            cause = "a decoder for it needs the same subject's calibration file, which is missing"
            raise unusable(self.rec.name, cause, "Put that file in the same folder")
        _, cleaned, pair = self._variables(item, "rec" if item is self.item else "train")
        return pair if paired else cleaned

    def forget_results(self) -> None:
        with self._lock:
            self._computed.clear()

    def computed(self, name: str, code: str, run: Callable[[], Any], *inputs: Variable) -> Variable:
        """Return a result that is computed when first needed. The latest few are kept."""
        token = code, *(variable.token for variable in inputs)
        with self._lock:
            memo = self._computed.pop(token) if token in self._computed else Memo(run)
            self._computed[token] = memo
            for old in list(self._computed)[:-_MAX_RESULTS]:
                del self._computed[old]
        return Variable(name, code, memo.get, token, inputs, memo)
