"""A lesson that has run, as one HTML file that needs neither Python nor a network."""

import base64
import html
import json
import re
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import nbformat
from nbconvert.filters import markdown2html_mistune
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from bcidash.core.files import cache_folder, data_folder, whole_or_nothing
from bcidash.lessons.running import PANELS, SETTINGS, lessons, run
from bcidash.widgets._wire import PANEL, packed_plotly, static

_PLOTLY = "application/vnd.plotly.v1+json"
_INTRODUCTION = (
    "The lessons build the methods of motor imagery EEG in a few lines of Python, and check them "
    "against bcidash's. These pages show the results. To move the sliders, or to use your own "
    "recordings, install bcidash and run <code>bcidash lab</code>."
)


@dataclass(frozen=True)
class Lesson:
    file: str
    title: str
    #: The question that it opens with.
    question: str
    body: str

    @property
    def simulated(self) -> bool:
        """Every lesson prints its recording's name, and every plot bears one."""
        return "(simulated)" in self.body


def write_lessons(folder: Path) -> Iterator[Path]:
    """Run each lesson on the data folder and write its page, then the index. Yields each file."""
    with whole_or_nothing(folder / "index.html") as index:  # fails early if it cannot be written
        index.touch()
        done = []
        for path in lessons():
            notebook = nbformat.read(path, 4)
            run(notebook, path.name)
            done.append(lesson := lesson_of(notebook, f"{path.stem}.html"))
            with whole_or_nothing(folder / lesson.file) as scratch:
                scratch.write_text(page(lesson.title, lesson.body, lesson.simulated), "utf-8")
            yield folder / lesson.file
        simulated = any(lesson.simulated for lesson in done)
        index.write_text(page("Lessons", _contents(done), simulated), "utf-8")
    yield folder / "index.html"


def lesson_of(notebook: Any, file: str) -> Lesson:
    question = re.findall(r"\*\*(.*?)\*\*", notebook.cells[0].source)[0]
    body = "\n".join(part for cell in notebook.cells for part in _cell(cell))
    return Lesson(file, notebook.metadata.title, question, body)


def page(title: str, body: str, simulated: bool) -> str:
    own = files(__package__)
    scripts = ""
    if 'type="application/json"' in body:  # the data of a plotly figure
        plotly = base64.b64encode(packed_plotly()).decode()
        code = static(*PANEL, "report.js") + (own / "page.js").read_text("utf-8")
        scripts = (
            f'<script id="plotly" type="application/gzip">{plotly}</script>\n'
            f'<script type="module">\n{code}</script>'
        )
    return Template((own / "page.html").read_text("utf-8")).substitute(
        title=html.escape(title),
        css=static("panel.css") + HtmlFormatter(style="default").get_style_defs(".highlight"),
        unless_simulated="" if simulated else "hidden",
        body=body,
        scripts=scripts,
    )


def _contents(done: list[Lesson]) -> str:
    items = []
    for lesson in done:
        mark = ' <span class="aside">(simulated data)</span>' if lesson.simulated else ""
        link = f'<a href="{lesson.file}">{html.escape(lesson.title)}</a>'
        items.append(f"<li>{link}{mark}<br>{html.escape(lesson.question)}</li>")
    listing = f'<ol class="contents">{"".join(items)}</ol>'
    return f'<div class="prose"><h1>Lessons</h1><p>{_INTRODUCTION}</p>{listing}</div>'


def _cell(cell: Any) -> Iterator[str]:
    if cell.cell_type == "markdown":
        linked = re.sub(r"\]\(([\w-]+)\.ipynb\)", r"](\1.html)", cell.source)
        yield f'<div class="prose">{markdown2html_mistune(linked)}</div>'
    else:
        yield highlight(cell.source, PythonLexer(), HtmlFormatter())
        yield from map(_output, cell.outputs)


def _output(output: Any) -> str:
    data = output.get("data", {})
    if PANELS in data:
        return _without_paths(data[PANELS])
    if _PLOTLY in data:
        inert = json.dumps(data[_PLOTLY]).replace("<", "\\u003c")
        return f'<div class="figure"><script type="application/json">{inert}</script></div>'
    if "image/png" in data:
        width = output["metadata"]["image/png"]["width"]
        source = f"data:image/png;base64,{data['image/png'].strip()}"
        return f'<img width="{width}" alt="The figure that the code above draws" src="{source}">'
    if SETTINGS in data:
        words = ", ".join(f"{name} = {value}" for name, value in data[SETTINGS].items())
        caption = f"Drawn with {words}. In the notebook you can vary this."
        return f'<p class="aside">{html.escape(caption)}</p>'
    if output.get("name") == "stderr":  # progress bars, and warnings that quote source files
        return ""
    text = output.get("text") or data.get("text/plain", "")
    return f'<pre class="printed">{html.escape(_without_paths(text))}</pre>'


def _without_paths(text: str) -> str:
    """A note or a problem may name a folder of this machine, as it is or within JSON."""
    for folder in (data_folder(), cache_folder(), Path(tempfile.gettempdir()), Path.home()):
        if folder.absolute().name:  # not the root, which is part of every path
            plain = str(folder.absolute())
            escaped = json.dumps(plain)[1:-1]
            for spelling in (plain, escaped, json.dumps(escaped)[1:-1]):
                text = re.sub(rf"(?<![\w+/]){re.escape(spelling)}(?!\w)", "…", text)
    return text
