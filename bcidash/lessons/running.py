"""Running a lesson in a kernel of its own, so that its outputs can stand without one."""

import html
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

from bcidash.core.errors import unusable
from bcidash.launch.environment import jupyter_home, notebooks

WIDGET = "application/vnd.jupyter.widget-view+json"
#: The output that stands for one of bcidash's views: its panels, as in a report.
PANELS = "text/vnd.bcidash.panels+html"
#: The output that stands for the controls of an `interact`: each one's name and value.
SETTINGS = "application/vnd.bcidash.settings+json"
_SETUP = """
%config InlineBackend.figure_formats = ["retina"]
from bcidash.lessons.running import freeze_views
freeze_views()
"""
_CELL_SECONDS = 900
_REMEDY = "Open it with `bcidash lab`, or name another data folder"


def lessons() -> list[Path]:
    """The numbered notebooks, in order."""
    return [path for path in notebooks() if path.name[0].isdigit()]


def run(notebook: Any, name: str, *, frozen: bool = True) -> None:
    """Fill in the cells' outputs. An `interact` gives what it drew, and then `SETTINGS`.

    With `frozen`, each of bcidash's views is computed in full and gives `PANELS`.
    """
    notebook.cells.insert(0, nbformat.v4.new_code_cell(_SETUP if frozen else ""))
    client = NotebookClient(notebook, timeout=_CELL_SECONDS, coalesce_streams=True)
    try:
        with jupyter_home() as home:
            client.execute(cwd=home / "tmp")
    except (CellTimeoutError, DeadKernelError) as error:
        raise unusable(name, "it ran out of time or memory", _REMEDY) from error
    except CellExecutionError as error:
        cause = f"it stopped with {error.ename}: {error.evalue}".rstrip(".: ")
        raise unusable(name, cause, _REMEDY) from error
    del notebook.cells[0]
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [
                one for out in cell.outputs for one in _opened(out, client.widget_state)
            ]


def _opened(output: Any, states: dict[str, Any]) -> list[Any]:
    """What an `interact` drew, and its settings. Any other output stays as it is."""
    state = states.get(output.get("data", {}).get(WIDGET, {}).get("model_id"), {})
    if "widget-interact" not in state.get("_dom_classes", ()):
        return [output]
    *controls, picture = (states[child.removeprefix("IPY_MODEL_")] for child in state["children"])
    settings = {
        one["description"]: one["_options_labels"][one["index"]] if "index" in one else one["value"]
        for one in controls
    }
    return [*picture["outputs"], {"output_type": "display_data", "data": {SETTINGS: settings}}]


def freeze_views() -> None:
    """Inside the kernel: show every view from now on as finished panels."""
    import plotly.io
    from IPython import get_ipython
    from IPython.display import display

    from bcidash.report import sections
    from bcidash.widgets._app import App
    from bcidash.widgets._settings import TAB
    from bcidash.widgets._views import VIEWS

    def show(app: App) -> None:
        app.worker.stop()
        panels = "\n".join(sections(VIEWS[app.selection[TAB]], app.selection))
        caption = html.escape(f"In the notebook this view has controls. {app.recording.credit}")
        markup = f'<div class="bcidash-grid">{panels}</div><p class="aside">{caption}</p>'
        display({PANELS: markup}, raw=True)

    plotly.io.renderers.default = "plotly_mimetype"
    get_ipython().display_formatter.ipython_display_formatter.for_type(App, show)
