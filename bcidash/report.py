"""All views of a recording in one HTML page that needs neither Python nor a network."""

import base64
import gzip
import html
import json
import re
from collections.abc import Iterator
from string import Template

from bcidash._files import StrPath, whole_or_nothing
from bcidash.widgets._library import Item, Library
from bcidash.widgets._selection import Selection
from bcidash.widgets._views import VIEWS
from bcidash.widgets._views.base import Said, View
from bcidash.widgets._wire import PANEL, encode, packed_plotly, static

#: The sentence of a hint that asks for what only a live page can do.
_INTERACTION = re.compile(r" ?(Drag|Click) [^.]*\.")


def _packed(data: bytes) -> str:
    return base64.b64encode(gzip.compress(data, 6, mtime=0)).decode()


def sections(view: View, selection: Selection) -> Iterator[str]:
    """The HTML of each of a view's panels, with its data inside."""
    said = Said()
    for panel in view.finished(selection):
        plot = panel.call.build()
        if said.repeats(plot):
            continue
        plot.hint, plot.warning = _INTERACTION.sub("", plot.hint), said.new_in(plot.warning)
        spec, buffers = encode(plot, panel.call.code() if plot.data else "")
        content = {
            "spec": spec,
            "buffers": [*map(_packed, buffers)],
            "csv": _packed(plot.csv().encode()),
        }
        inert = json.dumps(content).replace("<", "\\u003c")
        yield (
            f'<section data-key="{panel.key}" class="{panel.place}">'
            f'<script type="application/json">{inert}</script></section>'
        )


def _parts(selection: Selection) -> Iterator[tuple[str, str]]:
    """The title and the panels of each view and sub-view."""
    for view in VIEWS.values():
        if view.takes_results and selection.library.partner(selection.item, "evaluation"):
            selection.set(part="evaluation")
        for kind, words in view.kinds.choices(selection).items() if view.kinds else [("", "")]:
            if view.kinds:
                selection.set(**{view.kinds.name: kind})
            yield f"{view.name} {words}".strip(), "\n".join(sections(view, selection))


def write_report(items: list[Item], path: StrPath) -> None:
    """Report on the first item. The others are its evaluation recording, or its fellow subjects."""
    selection = Selection(Library(items))
    rec, parts = selection.rec, dict(_parts(selection))
    views = [
        f'<h2 id="view-{number}">{title}</h2><div class="bcidash-grid">{panels}</div>'
        for number, (title, panels) in enumerate(parts.items())
    ]
    page = Template(static("report.html")).substitute(
        title=html.escape(f"bcidash report: {rec.name}"),
        unless_simulated="" if rec.simulated else "hidden",
        links="".join(f'<a href="#view-{i}">{name}</a>' for i, name in enumerate(parts)),
        views="\n".join(views),
        css=static("panel.css"),
        plotly=base64.b64encode(packed_plotly()).decode(),
        script=static(*PANEL, "report.js"),
    )
    with whole_or_nothing(path) as scratch:
        scratch.write_text(page, "utf-8")
