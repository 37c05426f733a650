"""All views of a recording in one HTML page that needs neither Python nor a network."""

import base64
import gzip
import html
import json
import re
from collections.abc import Iterator
from string import Template

from bcidash._files import StrPath, whole_or_nothing
from bcidash.datasets.discovery import Entry
from bcidash.widgets._library import Library, items_of
from bcidash.widgets._selection import Selection
from bcidash.widgets._views import VIEWS
from bcidash.widgets._views.base import View
from bcidash.widgets._wire import encode, packed_plotly, static

#: The sentence of a hint that asks for what only a live page can do.
_INTERACTION = re.compile(r" ?(Drag|Click) [^.]*\.")


def _packed(data: bytes) -> str:
    return base64.b64encode(gzip.compress(data, 6, mtime=0)).decode()


def _sections(view: View, selection: Selection) -> Iterator[str]:
    said = []
    for panel in view.panels(selection):
        plot = panel.call.build()
        if not plot.title and plot.notes in said:
            continue
        said.append(plot.notes)
        plot.hint = _INTERACTION.sub("", plot.hint)
        spec, buffers = encode(plot, panel.call.code() if plot.data else "")
        content = {
            "spec": spec,
            "buffers": [*map(_packed, buffers)],
            "csv": _packed(plot.csv().encode()),
        }
        inert = json.dumps(content).replace("<", "\\u003c")
        yield (
            f'<section data-key="{panel.key}" class="{"wide" * panel.wide}">'
            f'<script type="application/json">{inert}</script></section>'
        )


def write_report(entries: list[Entry], path: StrPath) -> None:
    """Report on the first entry. A second is its evaluation recording, for the Classifier."""
    selection, views = Selection(Library(items_of(*entries, private=True))), []
    rec = selection.rec
    for number, view in enumerate(VIEWS.values()):
        if view.takes_results and entries[1:]:
            selection.set(part="evaluation")
        panels = "\n".join(_sections(view, selection))
        views.append(
            f'<h2 id="view-{number}">{view.name}</h2><div class="bcidash-grid">{panels}</div>'
        )
    page = Template(static("report.html")).substitute(
        title=html.escape(f"bcidash report: {rec.name}"),
        unless_simulated="" if rec.simulated else "hidden",
        links="".join(f'<a href="#view-{i}">{name}</a>' for i, name in enumerate(VIEWS)),
        views="\n".join(views),
        css=static("panel.css"),
        plotly=base64.b64encode(packed_plotly()).decode(),
        script=static("motion.js", "panel.js", "report.js"),
    )
    with whole_or_nothing(path) as scratch:
        scratch.write_text(page, "utf-8")
