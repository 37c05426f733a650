"""An ipywidgets control for each option, kept in step with the selection."""

from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as w
import numpy as np

from bcidash.widgets._options import Action, Choice, Option, Range
from bcidash.widgets._selection import Selection

Act = Callable[[Callable[[], None]], None]


class Controls:
    def __init__(self, selection: Selection, options: Sequence[Option | Action], act: Act) -> None:
        """`act` runs a change, and shows its error if it fails."""
        self.selection, self.act, self._syncing = selection, act, False
        self.widgets = [(option, self._make(option)) for option in options]

    def _make(self, option: Option | Action) -> w.Widget:
        if isinstance(option, Action):
            button = w.Button(description=option.label)
            button.on_click(lambda _: self.act(lambda: option.run(self.selection)))
            return button
        if isinstance(option, Choice):
            widget = w.Dropdown(description=option.label)
        elif isinstance(option, Range):
            widget = w.FloatRangeSlider(description=option.label)
            widget.continuous_update = False
        else:
            widget = w.Checkbox(description=option.label, indent=False)
        widget.observe(lambda change: self._changed(option, change["new"]), "value")
        return widget

    def _changed(self, option: Option, value: Any) -> None:
        def wish() -> None:
            fitted = option.fitted(self.selection, value) if isinstance(option, Range) else value
            self.selection.set(**{option.name: fitted})

        if not self._syncing:
            self.act(wish)

    def sync(self) -> None:
        """Show the present choices and values, but none that need a file that cannot be read."""
        self._syncing = True
        try:
            for option, widget in self.widgets:
                try:
                    shown = option.shown(self.selection)
                    if shown and not isinstance(option, Action):
                        with widget.hold_sync():
                            self._sync(option, widget)
                except Exception:  # the page says why
                    shown = False
                widget.layout.display = None if shown else "none"
        finally:
            self._syncing = False

    def _sync(self, option: Option, widget: w.Widget) -> None:
        if isinstance(option, Choice):
            choices = tuple(
                (label, value) for value, label in option.choices(self.selection).items()
            )
            if widget.options != choices:
                widget.options = choices
        elif isinstance(option, Range):
            least, most, step = option.limits(self.selection)
            widget.max = max(most, widget.max)  # never let the limits cross on the way
            widget.min, widget.max, widget.step = least, most, step
            widget.readout_format = ".0f" if step == 1 else ".2f"
        value = self.selection[option]
        # An answer to a rounding error would pull back a handle that has moved on meanwhile.
        if not (isinstance(option, Range) and np.allclose(widget.value, value, rtol=0)):
            widget.value = value
