"""The small widgets that say something: sentences, and progress."""

import html
from typing import Any

import ipywidgets as w


def box(name: str, children: Any = ()) -> w.Box:
    return w.Box(list(children)).add_class(f"bcidash-{name}")


def _inert(words: str) -> str:
    # The span keeps MathJax from typesetting dollar signs.
    return html.escape(words).replace("$", "<span>$</span>")


class Notice(w.HTML):
    """Sentences that stay text, and take no room while there are none."""

    def __init__(self, kind: str) -> None:
        super().__init__(layout={"display": "none"})
        self.add_class(f"bcidash-{kind}")

    def say(self, *sentences: str) -> None:
        self._show("".join(f"<p>{_inert(one)}</p>" for one in sentences if one))

    def _show(self, markup: str) -> None:
        self.value = markup
        self.layout.display = None if markup else "none"


class ProgressLine(Notice):
    def __init__(self) -> None:
        super().__init__("progress")

    def show(self, words: str, share: float | None = None) -> None:
        """Without a share of the work, the bar only shows that there is some."""
        value = "" if share is None else f' value="{share:.2f}"'
        self._show(f'<progress{value}></progress> <span role="status">{_inert(words)}</span>')
