"""bcidash installed afresh, in two environments: Binder's, and one at the lower bounds."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import distribution
from types import SimpleNamespace
from urllib.parse import unquote

import psutil
import pytest

from tests import loopback
from tests.browser import driver, hosts
from tests.browser.hosts import ROOT
from tests.browser.test_lab import lab_url, run_all
from tests.browser.test_lost_kernels import VIEW, kill_and_come_back, stop_and_come_back

pytestmark = pytest.mark.slow
#: The packages of repo2docker's base that make up Jupyter, by their names in conda and on PyPI.
BASE = {"jupyterhub-base": "jupyterhub", "nbconvert-core": "nbconvert"} | {
    name: name
    for name in (
        *("notebook", "jupyterlab", "jupyterlab_server", "jupyter_server", "jupyter_client"),
        *("ipykernel", "ipython", "ipywidgets", "tornado"),
        *("jupyter-resource-usage", "jupyter-offlinenotebook"),
    )
}
LOCK = "repo2docker/buildpacks/conda/environment.py-3.11-linux-64.lock"
SUBJECTS = ["S001", "S002", "S007"]


def run(*command, env=None, cwd=None):
    words = [*map(str, command)]
    env = os.environ | {k: str(v) for k, v in (env or {}).items()}
    done = subprocess.run(words, capture_output=True, text=True, env=env, cwd=cwd)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def lab_settings(folder):
    """JupyterLab's folders. It is to keep all cells on the page, and not only those in view."""
    notebook = folder / "@jupyterlab/notebook-extension/tracker.jupyterlab-settings"
    notebook.parent.mkdir(parents=True, exist_ok=True)
    notebook.write_text('{"windowingMode": "none"}')
    return {"JUPYTERLAB_SETTINGS_DIR": folder, "JUPYTERLAB_WORKSPACES_DIR": folder}


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    """Makes a copy of the repository's files, and an empty environment that knows of no other."""

    def make():
        folder = tmp_path_factory.mktemp("fresh")
        for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
            if (ROOT / name).exists():
                (folder / "source" / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(ROOT / name, folder / "source" / name)
        run(sys.executable, "-m", "venv", folder / "env")
        return SimpleNamespace(folder=folder, source=folder / "source", bin=folder / "env" / "bin")

    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("PYTHONPATH", raising=False)
        yield make


@pytest.fixture(scope="module")
def image(fresh):
    """repo2docker's steps, with no download of recordings: their mirror is closed."""
    image = fresh()
    lock = distribution("jupyter-repo2docker").locate_file(LOCK).read_text()
    versions = dict(re.findall(r"/([\w-]+)-([\d.]+)-\w+\.conda", lock))
    base = [f"{name}=={versions[conda_name]}" for conda_name, name in BASE.items()]
    run(image.bin / "pip", "install", "--no-compile", *base)
    run(
        image.bin / "pip", "install", "--no-compile", "-r", image.source / "binder/requirements.txt"
    )
    image.env = {
        "PATH": f"{image.bin}{os.pathsep}{os.environ['PATH']}",
        "BCIDASH_CACHE": image.folder / "cache",
        "BCIDASH_DATA": image.folder / "data",
        **lab_settings(image.folder),
    }
    image.log = run("bash", "binder/postBuild", cwd=image.source, env=image.env)
    return image


def test_the_replay_has_repo2dockers_order(image):
    dockerfile = run(sys.executable, "-m", "repo2docker", "--no-build", image.source)
    steps = (
        "environment-2epy-2d3-2e11",
        '-r "binder/requirements.txt"',
        "src/ ${REPO_DIR}/",
        "RUN ./binder/postBuild",
    )
    places = [dockerfile.index(step) for step in steps]
    assert places == sorted(places)


def test_the_image_is_consistent_and_does_without_the_download(image):
    run(image.bin / "pip", "check")
    assert "opens on the simulated demo" in image.log and not (image.folder / "data").exists()
    assert list((image.folder / "cache").glob("demo-*/iv-1/*.mat"))


def test_open_pages_are_not_culled_whatever_binderhub_says(image, tmp_path):
    theirs = {"MappingKernelManager": {"cull_connected": True, "cull_idle_timeout": 600}}
    (tmp_path / "jupyter_server_config.json").write_text(json.dumps(theirs))
    # BinderHub's file is in /etc/jupyter, which has the last word only where there is no other.
    code = f"""from jupyter_core import paths
from jupyter_server.serverapp import ServerApp
paths.SYSTEM_CONFIG_PATH[:] = [{str(tmp_path)!r}]
app = ServerApp()
app.load_config_file()
print(dict(app.config.MappingKernelManager))"""
    settings = run(image.bin / "python", "-c", code, env={"JUPYTER_CONFIG_DIR": tmp_path / "none"})
    assert "'cull_connected': False" in settings and "'cull_idle_timeout': 300" in settings


@pytest.mark.parametrize("download", ["works", "fails"])
def test_binders_links(image, visit, request, tmp_path, download):
    env = image.env
    if download == "works":
        runs = [request.getfixturevalue("real")(f"eegmmidb/{name}") for name in SUBJECTS]
        answers = {path.name: path.read_bytes() for one in runs for path in one.iterdir()}
        with loopback.site(answers) as (url, asked):
            env = env | {"BCIDASH_MIRROR": url, "BCIDASH_DATA": tmp_path, "NO_PROXY": "127.0.0.1"}
            run("bash", "binder/postBuild", cwd=image.source, env=env)
        assert len(asked) == 9

    links = re.findall(r"\?urlpath=(\S+)", (ROOT / "docs/sharing.md").read_text("utf-8"))
    voila, lab = (f"{unquote(link)}?token=t" for link in links)
    with hosts.jupyter([image.bin / "jupyter", "lab"], image.source, env=env) as server:
        dashboard = visit(server.url + voila)
        if download == "fails":
            assert "Simulated data" in dashboard.page.inner_text("body")
            return dashboard.close()
        assert dashboard.choices("Subject") == SUBJECTS
        assert "PhysioNet" in dashboard.panel("about").inner_text()
        for tab in driver.TABS:
            dashboard.tab(tab)
            assert "unexpectedly" not in dashboard.page.inner_text("body")
        lesson = visit(server.url + lab, wait=False, allow_late=True)
        run_all(lesson)
        assert lesson.numbers("signals") and "S001" in lesson.panel("signals").inner_text()
        processes = [psutil.Process(server.process.pid), *server.kernels()]
        used = sum(process.memory_info().rss for process in processes)
        print(f"Server and {len(processes) - 1} kernels: {used / 2**20:.0f} MB")
        assert len(processes) == 3 and used < 2 * 2**30
        dashboard.close()
        lesson.close()


def test_a_hub_with_notebook_7(image, visit, tmp_path):
    run(hosts.program("npm"), "install", "--prefix", tmp_path, "configurable-http-proxy")
    proxy = tmp_path / "node_modules/.bin/configurable-http-proxy"
    with hosts.hub(image.bin / "jupyterhub", proxy, image.source, image.env) as server:
        link = f"{server.url}user/ada/voila/render/notebooks/dashboard.ipynb{VIEW}"
        visitor = visit(f"{server.url}hub/login?next=/hub/spawn", wait=False, allow_late=True)
        visitor.page.fill("input[name=username]", "ada")
        visitor.page.fill("input[name=password]", "any")
        visitor.page.keyboard.press("Enter")
        visitor.page.get_by_text("dashboard.ipynb").wait_for()  # Notebook's list of files
        visitor.page.goto(link)
        visitor.settle()
        kill_and_come_back(server, visitor)
        stop_and_come_back(server, visitor)
        visitor.page.goto(f"{server.url}user/ada/notebooks/notebooks/dashboard.ipynb")
        visitor.page.get_by_text("Python 3 (ipykernel)").wait_for()
        hosts.wait_until_quiet(server)  # the indicator says "idle" before the kernel is up, too
        run_all(visitor, ready=".jp-Notebook-ExecutionIndicator[data-status=idle]")
        assert visitor.numbers("electrodes")
        visitor.close()
        # Notebook's own list of files, which has none of our code, logs this.
        theirs = re.compile(r"Cannot convert undefined .*/notebook_core\S* on \S*/user/ada/tree")
        visitor.errors[:] = [error for error in visitor.errors if not theirs.match(error)]


@pytest.fixture(scope="module")
def lowest(fresh):
    """The wheel. Under Python 3.11 every dependency is at its lower bound."""
    made = fresh()
    run(sys.executable, "-m", "build", "--outdir", made.folder, made.source)
    project = tomllib.loads((made.source / "pyproject.toml").read_text("utf-8"))["project"]
    bounds = [bound.replace(">=", "==") for bound in project["dependencies"]]
    if sys.version_info >= (3, 12):
        bounds = []
    run(made.bin / "pip", "install", "--no-compile", *made.folder.glob("*.whl"), *bounds)
    (made.package,) = made.folder.glob("env/lib/*/site-packages/bcidash")
    run(made.bin / "python", "-m", "compileall", "-q", made.package)
    return made


def test_wheel_at_the_lower_bounds(lowest, visit, demo, tmp_path):
    package = lowest.package
    program = lowest.bin / "bcidash"
    assert (package / "py.typed").exists()
    # Root ignores permissions, so also check that nothing was written.
    stamps = {path: path.stat().st_mtime_ns for path in package.rglob("*")}
    run("chmod", "-R", "a-w", package)

    # The user's own "python3" kernel must not be the one that starts.
    (other := tmp_path / "jupyter/kernels/python3").mkdir(parents=True)
    (other / "kernel.json").write_text(
        '{"argv": ["false"], "display_name": "x", "language": "python"}'
    )
    env = {"JUPYTER_PATH": tmp_path / "jupyter", "BCIDASH_CACHE": tmp_path / "cache"}
    env |= lab_settings(tmp_path)
    try:
        with driver.running([program, "serve", "--no-browser", "--port=0"], env) as running:
            visitor = visit(running.url)
            for tab in driver.TABS:
                visitor.tab(tab)
                assert "unexpectedly" not in visitor.page.inner_text("body")
            visitor.close()
        with driver.running([program, "lab", "--no-browser", "--port=0"], env) as running:
            visitor = visit(
                lab_url(running, "1-getting-started.ipynb"), wait=False, allow_late=True
            )
            run_all(visitor)
            assert visitor.numbers("signals")
            visitor.close()
        run(program, "report", demo / "ii-4/sp1s_aa.mat", "--out", "r.html", cwd=tmp_path)
        assert visit((tmp_path / "r.html").as_uri()).numbers("lateralisation")
        assert stamps == {path: path.stat().st_mtime_ns for path in package.rglob("*")}
    finally:
        run("chmod", "-R", "u+w", package)


def test_from_a_git_url(lowest, visit, demo, tmp_path):
    def installed():
        return {path for path in lowest.package.rglob("*.*") if path.suffix != ".pyc"}

    repository = shutil.copytree(lowest.source, tmp_path / "clone")
    from_the_wheel = installed()
    git = ["git", "-C", repository, "-c", "user.name=Test", "-c", "user.email=test@example.org"]
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "All"]):
        run(*git, *words)
    run(lowest.bin / "pip", "uninstall", "-y", "bcidash")
    run(lowest.bin / "pip", "install", f"git+{repository.as_uri()}")
    shutil.rmtree(repository)
    assert installed() == from_the_wheel
    with driver.running([lowest.bin / "bcidash", "serve", "--no-browser", "--port=0"]) as running:
        visitor = visit(running.url)
        assert visitor.numbers("electrodes")
        visitor.close()
