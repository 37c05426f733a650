"""All views of a recording in one HTML page that needs neither Python nor a network."""

import base64
import gzip
import html
import json
from collections.abc import Iterator
from dataclasses import replace
from string import Template

from bcidash.core.files import StrPath, whole_or_nothing
from bcidash.widgets import _exclusions
from bcidash.widgets._library import Item, Library
from bcidash.widgets._messages import SIMULATED
from bcidash.widgets._selection import Selection
from bcidash.widgets._views import VIEWS
from bcidash.widgets._views.base import RepeatFilter, View
from bcidash.widgets._wire import PANEL, encode, packed_plotly, static


def _packed(data: bytes) -> str:
    """Return the data gzipped, as base64 text."""
    return base64.b64encode(gzip.compress(data, 6, mtime=0)).decode()


def sections(view: View, selection: Selection) -> Iterator[str]:
    """Yield the HTML of each of a view's panels, with its data inside."""
    repeats = RepeatFilter()
    for panel in view.finished(selection):
        plot = panel.call.build()
        if repeats.is_repeated_message(plot):
            continue
        code = panel.call.code() if plot.data else ""
        spec, buffers = encode(replace(plot, **repeats.new_warnings(plot)), code)
        content = {
            "spec": spec,
            "buffers": [_packed(buffer) for buffer in buffers],
            "csv": _packed(plot.csv().encode()),
        }
        # Without a "<", no text from a file can end the script element.
        escaped = json.dumps(content).replace("<", "\\u003c")
        yield (
            f'<section data-key="{panel.key}" class="{panel.place}">'
            f'<script type="application/json">{escaped}</script></section>'
        )


def _chapters(selection: Selection) -> Iterator[tuple[str, str]]:
    """Yield the title and the panels of each view and sub-view."""
    for view in VIEWS.values():
        if view.takes_results and selection.library.partner(selection.item, "evaluation"):
            selection.set(part="evaluation")
        if view.kinds is None:
            yield view.name, "\n".join(sections(view, selection))
            continue
        for kind, label in view.kinds.choices(selection).items():
            selection.set(**{view.kinds.name: kind})
            yield f"{view.name} {label}", "\n".join(sections(view, selection))


def write_report(items: list[Item], path: StrPath, *, clean: bool = False) -> None:
    """Write a report on the first item. The others are its test recording, or other subjects.

    With `clean`, bad trials and channels are excluded by the automatic rule.
    """
    selection = Selection(Library(items), recommended=True)
    selection.set(clean=clean)
    rec = selection.rec
    excluded = _exclusions.describe(selection)
    chapters = dict(_chapters(selection))
    links = [f'<a href="#view-{number}">{title}</a>' for number, title in enumerate(chapters)]
    views = [
        f'<h2 id="view-{number}">{title}</h2><div class="bcidash-grid">{panels}</div>'
        for number, (title, panels) in enumerate(chapters.items())
    ]
    page = Template(static("report.html")).substitute(
        title=html.escape(f"bcidash report: {rec.name}"),
        simulated=SIMULATED,
        unless_simulated="" if rec.simulated else "hidden",
        excluded=html.escape(excluded),
        unless_cleaned="" if clean else "hidden",
        links="".join(links),
        views="\n".join(views),
        css=static("panel.css"),
        plotly=base64.b64encode(packed_plotly()).decode(),
        script=static(*PANEL, "report.js"),
    )
    with whole_or_nothing(path) as scratch:
        scratch.write_text(page, "utf-8")
