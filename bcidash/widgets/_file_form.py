"""The form for what a user's own file does not state: its rate, channel names and class names."""

from typing import Any

import ipywidgets as w

from bcidash.core.errors import DataError
from bcidash.core.recording import CUSTOM
from bcidash.formats.errors import MissingInformationError
from bcidash.widgets._controls import Act
from bcidash.widgets._messages import error_message, without_paths
from bcidash.widgets._notices import Notice, box, set_visible
from bcidash.widgets._options import parse_list
from bcidash.widgets._reading import takes_channel_names
from bcidash.widgets._recording_options import (
    MAX_CLASSES_OFFERED,
    chosen_codes,
    class_names,
    classes_text,
    parse_rate,
)
from bcidash.widgets._selection import Selection

_NEEDS_RATE = "This file does not state its sampling rate. Enter the rate of your amplifier."
_NEEDS_NAMES = (
    "For scalp maps, enter the electrode of each channel in the file's order, such as C3, Cz, C4."
)
_NEEDS_CLASSES = "Tick the classes to analyse, and give them names such as left and right."


class FileForm:
    """A button in the header, and the form that it opens. A missing rate opens it too."""

    def __init__(self, selection: Selection, act: Act) -> None:
        self.selection = selection
        self.act = act
        self.toggle = w.ToggleButton(description="Edit names", layout={"display": "none"})
        self.toggle.observe(lambda _: self.sync(), "value")
        self.widget = box("form")
        set_visible(self.widget, False)
        #: For each class, by its name in the file: whether it is used, and its name on the page.
        self.class_fields: dict[str, tuple[w.Checkbox, w.Text]] = {}
        self._filled_for: object = None
        self._file_channels: list[str] = []

    def sync(self) -> None:
        """Show the form for the chosen file, once that has been read or has failed to be."""
        s = self.selection
        if not s.loading.is_done:
            return
        is_own_file = s.item.is_file and s.item.dataset == CUSTOM
        # A rate that was entered here may itself be the reason why the file cannot be read.
        is_required = isinstance(s.file_error, MissingInformationError) or (
            is_own_file and s.file_error is not None and "sfreq" in s.settings
        )
        is_offered = is_own_file and s.loading.succeeded and bool(self._explanations())
        is_open = is_required or (is_offered and self.toggle.value)
        set_visible(self.toggle, is_offered)
        set_visible(self.widget, is_open)
        if is_offered:
            self.toggle.description = "Edit rate and names" if self._asks_rate else "Edit names"
        if is_open and self._filled_for != s.key:
            self._fill()

    @property
    def _asks_rate(self) -> bool:
        s = self.selection
        return not s.loading.succeeded or s.request.sfreq is not None

    @property
    def _asks_channels(self) -> bool:
        s = self.selection
        return not s.loading.succeeded or takes_channel_names(s.reading.file.rec, s.request)

    @property
    def _asks_classes(self) -> bool:
        s = self.selection
        return s.loading.succeeded and len(s.rec.all_classes) > 1

    def _explanations(self) -> list[str]:
        asked = {
            _NEEDS_RATE: self._asks_rate,
            _NEEDS_NAMES: self._asks_channels,
            _NEEDS_CLASSES: self._asks_classes,
        }
        return [explanation for explanation, is_asked in asked.items() if is_asked]

    def _build(self) -> None:
        """Make the widgets. This waits until the form is opened, as each one delays the page."""
        self.explanation = Notice("note")
        self.problem = Notice("problem")
        self.rate = w.Text(description="Sampling rate (Hz)")
        self.channels = w.Text(description="Channel names").add_class("bcidash-long")
        self.classes = box("classes")
        self.button = w.Button(description="Apply")
        self.button.on_click(lambda _: self.act(self._apply))
        row = box("controls", [self.rate, self.channels, self.classes, self.button])
        self.widget.children = [self.explanation, row, self.problem]

    def _fill(self) -> None:
        s = self.selection
        if not self.widget.children:
            self._build()
        self._filled_for = s.key
        self.explanation.say(" ".join(self._explanations()))
        set_visible(self.rate, self._asks_rate)
        set_visible(self.channels, self._asks_channels)
        self.rate.value = s.settings.get("sfreq", "")
        if s.loading.succeeded:
            self._file_channels = list(s.reading.file.rec.ch_names)
            self.problem.say(without_paths(s.reading.file.problem))
        else:
            self._file_channels = list(getattr(s.file_error, "ch_names", ()))
            self.problem.say()
        entered = parse_list(s.settings.get("ch_names", ""))
        self.channels.value = ", ".join(entered or self._file_channels)
        self._fill_classes()

    def _fill_classes(self) -> None:
        for fields in self.class_fields.values():
            for widget in fields:
                widget.close()
        self.class_fields = {}
        if self._asks_classes:
            chosen = chosen_codes(self.selection)
            names = class_names(self.selection)
            for code in dict.fromkeys([*list(names)[:MAX_CLASSES_OFFERED], *chosen]):
                is_used = w.Checkbox(code in chosen, description=f"Class {code}", indent=False)
                name = w.Text(names.get(code, code), description=f"Name of class {code}")
                self.class_fields[code] = is_used, name
        self.classes.children = [one for fields in self.class_fields.values() for one in fields]
        set_visible(self.classes, self.class_fields)

    def _apply(self) -> None:
        try:
            settings = self._rate_setting() | self._channel_setting() | self._class_settings()
        except DataError as error:
            self.problem.say(error_message(error))
            return
        self.problem.say()
        self._filled_for = None
        self.toggle.value = True  # it stays open, to show the classes or a problem with the names
        self.selection.set(**settings)

    def _rate_setting(self) -> dict[str, Any]:
        if not self._asks_rate:
            return {}
        rate = parse_rate(self.rate.value.replace(",", "."))
        if rate is None:
            raise DataError("The sampling rate must be a positive number of Hz, such as 250.")
        return {"sfreq": rate}

    def _channel_setting(self) -> dict[str, Any]:
        text = self.channels.value
        names = [name.strip() for name in text.split(",")] if "," in text else text.split()
        names = [name for name in names if name]
        is_unchanged = names == self._file_channels and "ch_names" not in self.selection.settings
        return {} if is_unchanged or not self._asks_channels else {"ch_names": names}

    def _class_settings(self) -> dict[str, Any]:
        if not self.class_fields:
            return {}
        s = self.selection
        names = {code: name.value.strip() or code for code, (_, name) in self.class_fields.items()}
        ticked = [code for code, (is_used, _) in self.class_fields.items() if is_used.value]
        if len(ticked) < 2:
            raise DataError("Tick at least two classes.")
        if len(set(names.values())) < len(names):
            raise DataError("Give each class a different name.")
        if any(":" in name and name != code for code, name in names.items()):
            raise DataError("The name of a class cannot contain a colon.")
        s.class_names.update(names)
        if set(ticked) != set(chosen_codes(s)):
            return {"classes": classes_text(ticked, names)}
        # The classes are only renamed, so the trials keep their numbers and stay excluded.
        kept = {key: text for key, text in s.settings.items() if key.startswith("bad_trials")}
        return {"classes": classes_text(chosen_codes(s), names), **kept}
