"""Small widgets for text and progress."""

import html
from typing import Any

import ipywidgets as w


def box(name: str, children: Any = ()) -> w.Box:
    """Return a container with the CSS class "bcidash-NAME"."""
    return w.Box(list(children)).add_class(f"bcidash-{name}")


def set_visible(widget: w.Widget, is_visible: object) -> None:
    widget.layout.display = None if is_visible else "none"


def _escape(text: str) -> str:
    # The span keeps MathJax from typesetting dollar signs.
    return html.escape(text).replace("$", "<span>$</span>")


class Notice(w.HTML):
    """Paragraphs of plain text. The widget takes no room while there are none."""

    def __init__(self, kind: str) -> None:
        super().__init__(layout={"display": "none"})
        self.add_class(f"bcidash-{kind}")

    def say(self, *paragraphs: str) -> None:
        """Replace the text. Empty paragraphs are left out."""
        self._show("".join(f"<p>{_escape(text)}</p>" for text in paragraphs if text))

    def _show(self, markup: str) -> None:
        self.value = markup
        set_visible(self, markup)


class ProgressLine(Notice):
    """A progress bar with a line of text."""

    def __init__(self) -> None:
        super().__init__("progress")

    def show(self, text: str, fraction: float | None = None) -> None:
        """Show the fraction that is done or, without one, only that work is going on."""
        value = "" if fraction is None else f' value="{fraction:.2f}"'
        self._show(f'<progress{value}></progress> <span role="status">{_escape(text)}</span>')
