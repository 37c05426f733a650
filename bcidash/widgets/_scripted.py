"""The base of the widgets that bring a script of their own."""

from collections.abc import Callable
from typing import Any

import anywidget


class Scripted(anywidget.AnyWidget):
    """Its messages travel through its layout, so its script talks to `model.get("layout")`.

    If a busy browser takes over 2 seconds to set a widget up, anywidget still shows it, but drops
    all that is ever sent to it. The layout is a plain widget, which has no such limit.
    """

    def send(self, content: Any, buffers: Any = None) -> None:
        self.layout.send(content, buffers)

    def on_msg(self, callback: Callable[..., None], remove: bool = False) -> None:
        self.layout.on_msg(callback, remove)

    def close(self) -> None:
        if self.comm is not None:
            self.layout.close()
        super().close()
