"""The dashboard under Voila."""

import contextlib
import ipaddress
import logging
import os
import re
import secrets
import shutil
import socket
import sys
import threading
import webbrowser
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from bcidash.core.errors import unusable
from bcidash.core.files import StrPath
from bcidash.launch.environment import choose_data, free_port, jupyter_home, notebooks
from bcidash.launch.visitors import Places, room_for

_SWEEP_MILLISECONDS = 500
_BUSY_SECONDS = 300
_ONLY_LOCALHOST = (
    "This server answers only to the name localhost. For a proxy under another name, give "
    "--base-url the whole address, set BCIDASH_TOKEN, or add --no-token."
)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def choose_token(host: str, wanted: bool) -> str:
    """`BCIDASH_TOKEN` if it is set; else a random one, unless only this machine can connect."""
    if not wanted:
        return ""
    return os.environ.get("BCIDASH_TOKEN") or ("" if is_loopback(host) else secrets.token_hex(24))


def split_base_url(base_url: str) -> tuple[str, str]:
    """The origin that visitors see (empty if not given), and the path between slashes."""
    parts = re.fullmatch(
        r"(?ai)(https?://[\w.-]+(?::\d+)?(?![^/]))?((?:/?[\w~-][\w.~-]*+)*)/?", base_url
    )
    if not parts:
        remedy = "Give a path such as /eeg/, or an address such as https://example.org/eeg/"
        raise unusable(f"--base-url {base_url}", "it is neither a path nor an address", remedy)
    origin = (parts[1] or "").lower()
    usual_port = ":443" if origin.startswith("https") else ":80"  # browsers leave it out
    return origin.removesuffix(usual_port), "/".join(["", *filter(None, parts[2].split("/")), ""])


def own_origin(host: str, port: int) -> str:
    """Return the address at which this server is reached when there is no proxy."""
    if host in ("0.0.0.0", "::"):
        host = socket.gethostname()
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def without_traceback(record: logging.LogRecord) -> bool:
    """Log without tracebacks. Jupyter's idle check trips over starting kernels, to no harm."""
    if os.environ.get("BCIDASH_DEBUG"):
        return True
    record.exc_info = None
    return "'last_activity' trait" not in record.getMessage()


def _config(home: Path, idle: int) -> Any:
    """The settings that do not depend on where the server listens."""
    from traitlets.config import Config

    config = Config()
    config.Voila.config_file_paths = []  # a user's voila.json would win, even over the token
    config.Voila.update(log_level="ERROR", connection_dir_root=str(home), open_browser=True)
    config.VoilaConfiguration.update(template="bcidash", allow_template_override="NO")
    config.VoilaConfiguration.update(preheat_kernel=True, default_pool_size=1)
    # A waiting kernel sends plotly.js at once, and packed to a third of the extension's 5 MB.
    config.VoilaConfiguration.extension_denylist = ["jupyterlab-plotly"]
    # When a class arrives at once, the usual 4 s for a cell's output would leave the pages empty.
    config.VoilaExecutor.update(iopub_timeout=_BUSY_SECONDS, startup_timeout=_BUSY_SECONDS)
    config.VoilaKernelManager.fill_delay = 4  # the next kernel must not slow this page's load
    config.MappingKernelManager.update(cull_idle_timeout=idle, cull_interval=max(idle // 4, 1))
    config.MappingKernelManager.kernel_manager_class = "bcidash.launch.handlers.Kernel"
    return config


def _run(config: Any, notebook: Path, url: str, *, browser: bool, max_visitors: int) -> None:
    from tornado.ioloop import PeriodicCallback
    from voila.app import Voila

    from bcidash.launch import handlers

    class Server(Voila):
        def init_handlers(self) -> list[tuple]:
            return handlers.routes(super().init_handlers(), self.base_url)

        def launch_browser(self) -> None:
            """Voila calls this once it listens. Its own version forgets the token."""
            places = self.app.settings["places"] = Places(self.kernel_manager, max_visitors)
            handlers.tend_waiting_kernels(places)
            PeriodicCallback(places.sweep, _SWEEP_MILLISECONDS).start()
            limits = f"port {self.port}, room for {max_visitors} at a time"
            print(f"bcidash is at {url}  ({limits}; Ctrl-C stops it)", flush=True)
            if browser:
                threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()

    logging.getLogger("tornado").setLevel(logging.ERROR)
    with contextlib.chdir(notebook.parent), contextlib.suppress(KeyboardInterrupt):
        server = Server(config=config)
        server.initialize([str(notebook)])
        server.log.addFilter(without_traceback)
        server.start()


def serve(
    folder: StrPath | None,
    host: str,
    port: int | None,
    *,
    browser: bool,
    token: bool,
    idle: int,
    base_url: str = "/",
    max_visitors: int | None = None,
    read_only: bool = False,
) -> None:
    """Run until Ctrl-C. The arguments are the options of `bcidash serve`."""
    origin, path = split_base_url(base_url)
    public_host = urlsplit(origin).hostname or host
    port = free_port(host, port, 8866)
    secret = choose_token(public_host if is_loopback(host) else host, token)
    url = (origin or own_origin(host, port)) + path + (f"?token={secret}" if secret else "")
    # Without a token, refuse other host names: a web page could point one at this machine.
    any_name = bool(secret) or not is_loopback(host) or (path != "/" and not token)
    if path != "/" and not (any_name or origin):
        print(_ONLY_LOCALHOST, file=sys.stderr)
    choose_data(folder)
    if read_only:
        os.environ["BCIDASH_READ_ONLY"] = "1"
    with jupyter_home() as home:
        # Voila reads files beside its notebook, so that stands alone in a folder.
        notebook = home / "root" / "dashboard.ipynb"
        notebook.parent.mkdir()
        shutil.copyfile(next(p for p in notebooks() if p.name == notebook.name), notebook)
        config = _config(home, idle)
        config.Voila.update(ip=host, port=port, port_retries=0, token=secret, base_url=path)
        config.Voila.tornado_settings = {
            "allow_remote_access": any_name,
            "local_hostnames": ["localhost", public_host],
            "allow_origin": origin,
        }
        _run(config, notebook, url, browser=browser, max_visitors=max_visitors or room_for())
