"""The notebooks in JupyterLab."""

import shutil
from pathlib import Path

from bcidash.core.files import StrPath, whole_or_nothing
from bcidash.launch.environment import choose_data, free_port, jupyter_home, notebooks


def copy_notebooks(folder: Path) -> list[Path]:
    """Copy the notebooks that `folder` lacks. One that is there is never touched."""
    for notebook in notebooks():
        if not (folder / notebook.name).exists():
            with whole_or_nothing(folder / notebook.name) as scratch:
                shutil.copyfile(notebook, scratch)
    return [folder / notebook.name for notebook in notebooks()]


def lab(folder: StrPath | None, workspace: StrPath, port: int | None, *, browser: bool) -> None:
    """Run JupyterLab on the user's copies of the notebooks, until Ctrl-C."""
    port = free_port("127.0.0.1", port, 8888)
    root = Path(workspace).expanduser().absolute()
    choose_data(folder)
    first = copy_notebooks(root)[0]
    print(f"Your copies of the notebooks are in {root}", flush=True)
    with jupyter_home():
        from jupyterlab.labapp import LabApp

        LabApp.launch_instance(
            [
                f"--ServerApp.root_dir={root}",
                f"--LabApp.default_url=/lab/tree/{first.name}",
                f"--ServerApp.open_browser={browser}",
                f"--LabApp.open_browser={browser}",
                *("--ip=127.0.0.1", f"--port={port}", "--port-retries=0", "--allow-root", "-y"),
                "--LabApp.news_url=None",
                "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
            ]
        )
