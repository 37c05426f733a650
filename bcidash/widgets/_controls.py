"""An ipywidgets control for each setting, kept in step with the selection."""

from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as w
import numpy as np

from bcidash.widgets._notices import set_visible
from bcidash.widgets._options import Action, Control, Flag, Menu, Range
from bcidash.widgets._selection import Selection

#: Runs a change of the selection while the page's worker is held back.
Act = Callable[[Callable[[], None]], None]


class Controls:
    """A row of controls."""

    def __init__(self, selection: Selection, options: Sequence[Control], act: Act) -> None:
        self.selection = selection
        self.act = act
        self._syncing = False
        #: Each option with its widget.
        self.pairs = [(option, self._make(option)) for option in options]

    @property
    def widgets(self) -> list[w.Widget]:
        return [widget for _, widget in self.pairs]

    def _make(self, option: Control) -> w.Widget:
        if isinstance(option, Action):
            button = w.Button(description=option.label)
            button.on_click(lambda _: self.act(lambda: option.run(self.selection)))
            return button
        if isinstance(option, Menu):
            widget = w.Dropdown(description=option.label)
        elif isinstance(option, Range):
            widget = w.FloatRangeSlider(description=option.label, continuous_update=False)
        else:
            widget = w.Checkbox(description=option.label, indent=False, tooltip=option.tooltip)
        widget.observe(lambda change: self._changed(option, change["new"]), "value")
        return widget

    def _changed(self, option: Menu | Range | Flag, value: Any) -> None:
        def store() -> None:
            if isinstance(option, Menu) and option.expand:
                option.expand(self.selection, value)
            elif isinstance(option, Range):
                self.selection.set(**{option.name: option.nearest(self.selection, value)})
            else:
                self.selection.set(**{option.name: value})

        if not self._syncing:
            self.act(store)

    def sync(self) -> None:
        """Show the current choices and values. Hide controls that need an unreadable file."""
        self._syncing = True
        try:
            for option, widget in self.pairs:
                try:
                    is_shown = option.shown(self.selection)
                    if is_shown and not isinstance(option, Action):
                        with widget.hold_sync():
                            self._sync(option, widget)
                except Exception:  # the view meets the same error, and reports it
                    is_shown = False
                set_visible(widget, is_shown)
        finally:
            self._syncing = False

    def _sync(self, option: Menu | Range | Flag, widget: w.Widget) -> None:
        value = self.selection[option]
        if isinstance(option, Menu):
            choices = option.choices(self.selection)
            entries = tuple((label, key) for key, label in choices.items())
            if widget.options != entries:
                widget.options = entries
        elif isinstance(option, Range):
            lowest, highest, step = option.limits(self.selection)
            widget.max = max(highest, widget.max)  # so that the limits never cross on the way
            widget.min = lowest
            widget.max = highest
            widget.step = step
            widget.readout_format = ".0f" if step == 1 else ".2f"
            # Correcting a rounding error would pull back a handle that has moved on meanwhile.
            if np.allclose(widget.value, value, rtol=0):
                return
        widget.value = value
