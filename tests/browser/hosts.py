"""The other programs that the dashboard runs under or behind, each on loopback."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest
import requests

from bcidash.launch.environment import free_port, jupyter_home
from tests.browser import driver

ROOT = Path(__file__).parents[2]


def program(name):
    """Its path. Without it a test is skipped, or under CI fails."""
    path = shutil.which(name, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {name}")
    return path


def get(url, method="GET", **headers):
    with requests.Session() as session:
        session.trust_env = False  # no proxy
        return session.request(method, url, headers=headers, timeout=120)


def wait_for(url):
    def answers():
        with suppress(requests.ConnectionError):
            return get(url) is not None

    driver.until(answers)


def kernel_of(server, html):
    """The process of the kernel that a page was given."""
    kernel_id = re.search(r'"kernelId": "([\w-]+)"', html)[1]
    for process in server.kernels():
        with suppress(psutil.Error):
            if kernel_id in " ".join(process.cmdline()):
                return process
    raise AssertionError(f"no process runs {kernel_id}")


@contextmanager
def our_template():
    """An environment with the checkout's template. An editable install has a copy, maybe old."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("JUPYTER_PATH", "")
        with jupyter_home() as home:
            patch.undo()
            yield {"JUPYTER_PATH": home}


@contextmanager
def voila(notebook, *options, env=None):
    port = free_port("127.0.0.1", 0, 0)
    command = [sys.executable, "-m", "voila", notebook, "--no-browser", f"--port={port}", *options]
    with our_template() as found, driver.running(command, found | (env or {})) as server:
        server.url = f"http://localhost:{port}/"
        wait_for(f"{server.url}voila/static/voila.js")
        yield server


@contextmanager
def jupyter(command, folder, *options, env):
    """A Jupyter server under a prefix, as a hub starts it. Its token is "t"."""
    port = free_port("127.0.0.1", 0, 0)
    settings = [
        *("--no-browser", "--allow-root", "-y", "--ip=127.0.0.1", f"--port={port}"),
        *("--ServerApp.base_url=/user/someone/", "--IdentityProvider.token=t"),
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    with driver.running([*command, *settings, *options], env, folder) as server:
        server.url = f"http://127.0.0.1:{port}/user/someone/"
        wait_for(f"{server.url}api")
        yield server


@contextmanager
def jupyter_server(folder, *options):
    command = [sys.executable, "-m", "jupyter_server"]
    with our_template() as env, jupyter(command, folder, *options, env=env) as server:
        yield server


@contextmanager
def nginx(port, location):
    """nginx on `port`, with this `location` block."""
    with tempfile.TemporaryDirectory() as folder:
        kinds = "client_body", "proxy", "fastcgi", "uwsgi", "scgi"
        scratch = "".join(f"{kind}_temp_path {kind}; " for kind in kinds)
        Path(folder, "nginx.conf").write_text(
            "daemon off; master_process off; pid pid; error_log stderr; events {}\n"
            f"http {{ access_log off; {scratch}\n"
            f"server {{ listen 127.0.0.1:{port};\n{location} }} }}"
        )
        with subprocess.Popen([program("nginx"), "-p", folder, "-c", "nginx.conf"]) as process:
            try:
                wait_for(f"http://127.0.0.1:{port}/")
                yield process
            finally:
                process.terminate()


@contextmanager
def hub(jupyterhub, its_proxy, folder, env):
    """A JupyterHub on which any name gets a server on `folder`."""
    public, api, proxy = (f"http://127.0.0.1:{free_port('127.0.0.1', 0, 0)}" for _ in range(3))
    with tempfile.TemporaryDirectory() as homes:
        settings = {
            "JupyterHub": {
                "bind_url": public,
                "hub_bind_url": api,
                "authenticator_class": "dummy",
                "spawner_class": "simple",
            },
            "ConfigurableHTTPProxy": {"api_url": proxy, "command": [str(its_proxy)]},
            "Authenticator": {"allow_all": True},
            "SimpleLocalProcessSpawner": {"home_dir_template": f"{homes}/{{username}}"},
            "Spawner": {
                "args": ["--allow-root", "--LabApp.news_url=None"],
                "default_url": "/tree/notebooks",
                "environment": {name: str(value) for name, value in env.items()}
                | {"BCIDASH_MIRROR": os.environ["BCIDASH_MIRROR"]},
                "notebook_dir": str(folder),
                "http_timeout": 300,
            },
        }
        Path(homes, "hub.json").write_text(json.dumps(settings))
        with driver.running([jupyterhub, "-f", f"{homes}/hub.json"], env) as server:
            server.url = f"{public}/"
            driver.until(lambda: "JupyterHub is now running" in server.output)
            yield server


def cpu_seconds(server):
    processes = [psutil.Process(server.process.pid), *server.kernels()]
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def wait_until_quiet(server):
    """Until neither the server nor a kernel has worked, or wanted to, for a second."""

    def is_quiet():
        with suppress(psutil.Error):
            before = cpu_seconds(server)
            time.sleep(1)
            waiting = any(kernel.status() == psutil.STATUS_RUNNING for kernel in server.kernels())
            return cpu_seconds(server) - before < 0.05 and not waiting

    driver.until(is_quiet, 900)
