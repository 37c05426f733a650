"""bcidash installed afresh: as Binder builds it, and from a wheel at the lower bounds.

These download packages and take minutes, so they run only where CI is set.
"""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from urllib.parse import unquote

import psutil
import pytest

from tests.browser import driver
from tests.browser.test_lab import lab_url, run_all

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.skipif(
    not os.environ.get("CI"), reason="installs afresh: set CI=1 to run it"
)


def run(*command, **options):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def fresh(folder):
    """A copy of the repository's files, and the scripts folder of an empty environment."""
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        (folder / "source" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / "source" / name)
    run(sys.executable, "-m", "venv", folder / "env")
    return folder / "source", folder / "env" / "bin"


def test_binder(visit, tmp_path):
    source, scripts = fresh(tmp_path)
    dockerfile = run(sys.executable, "-m", "repo2docker", "--no-build", source)
    steps = (
        "environment-2epy-2d3-2e11",
        '-r "binder/requirements.txt"',
        "src/ ${REPO_DIR}/",
        "RUN ./binder/postBuild",
    )
    places = [dockerfile.index(step) for step in steps]
    assert places == sorted(places)

    env = {
        "PATH": f"{scripts}{os.pathsep}{os.environ['PATH']}",
        "BCIDASH_CACHE": str(tmp_path / "cache"),
    }
    env |= {"JUPYTERLAB_SETTINGS_DIR": str(tmp_path), "JUPYTERLAB_WORKSPACES_DIR": str(tmp_path)}
    run(scripts / "pip", "install", "-r", "binder/requirements.txt", cwd=source)
    run("bash", "binder/postBuild", cwd=source, env=os.environ | env)
    assert list((tmp_path / "cache").glob("demo-*/iv-1/*.mat"))

    voila, lab = map(
        unquote, re.findall(r"\?urlpath=(\S+)", (ROOT / "docs/sharing.md").read_text("utf-8"))
    )
    command = [
        scripts / "jupyter",
        "lab",
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        "-y",
    ]
    command += [
        "--ServerApp.base_url=/user/someone/",
        "--IdentityProvider.token=t",
        "--LabApp.news_url=None",
    ]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    with driver.running(command, env, source) as running:
        base = driver.until(
            lambda: re.search(r"http://127.0.0.1:[1-9]\d*/user/someone/", running.output)
        )[0]
        dashboard, lesson = (visit(f"{base}{path}?token=t", wait=False) for path in (voila, lab))
        dashboard.settle()
        for tab in driver.TABS:
            dashboard.tab(tab)
        run_all(lesson)
        assert dashboard.numbers("output") and lesson.numbers("signals")
        processes = [psutil.Process(running.process.pid), *running.kernels()]
        used = sum(process.memory_info().rss for process in processes)
        print(f"Server and {len(processes) - 1} kernels: {used / 2**20:.0f} MB")
        assert len(processes) == 3 and used < 2 * 2**30
        dashboard.close()
        lesson.close()


def test_wheel_at_the_lower_bounds(visit, demo, tmp_path):
    source, scripts = fresh(tmp_path)
    run(sys.executable, "-m", "build", "--outdir", tmp_path, source)
    bounds = tomllib.loads((source / "pyproject.toml").read_text("utf-8"))["project"][
        "dependencies"
    ]
    lowest = [bound.replace(">=", "==") for bound in bounds] if sys.version_info < (3, 12) else []
    run(scripts / "pip", "install", *tmp_path.glob("*.whl"), *lowest)
    shutil.rmtree(source)
    (package,) = (tmp_path / "env").glob("lib/*/site-packages/bcidash")
    assert (package / "py.typed").exists()
    # Root ignores permissions, so also check that nothing was written.
    files = {path: path.stat().st_mtime_ns for path in package.rglob("*")}
    run("chmod", "-R", "a-w", package)

    # The user's own "python3" kernel must not be the one that starts.
    (other := tmp_path / "jupyter/kernels/python3").mkdir(parents=True)
    (other / "kernel.json").write_text(
        '{"argv": ["false"], "display_name": "x", "language": "python"}'
    )
    env = {"JUPYTER_PATH": tmp_path / "jupyter", "JUPYTERLAB_WORKSPACES_DIR": tmp_path}
    try:
        with driver.running(
            [scripts / "bcidash", "serve", "--no-browser", "--port=0"], env
        ) as running:
            visitor = visit(running.url)
            for tab in driver.TABS:
                visitor.tab(tab)
                assert "unexpectedly" not in visitor.page.inner_text("body")
            visitor.close()
        with driver.running(
            [scripts / "bcidash", "lab", "--no-browser", "--port=0"], env
        ) as running:
            visitor = visit(lab_url(running, "1-getting-started.ipynb"), wait=False)
            run_all(visitor)
            assert visitor.numbers("signals")
            visitor.close()
        run(
            scripts / "bcidash",
            "report",
            demo / "ii-4/sp1s_aa.mat",
            "--out",
            "r.html",
            cwd=tmp_path,
        )
        assert visit((tmp_path / "r.html").as_uri()).numbers("lateralisation")
        assert files == {path: path.stat().st_mtime_ns for path in package.rglob("*")}
    finally:
        run("chmod", "-R", "u+w", package)
