"""The dashboard under Voila."""

import contextlib
import ipaddress
import logging
import os
import secrets
import shutil
import socket
import threading
import webbrowser
from datetime import UTC, datetime
from typing import Any

from bcidash._files import StrPath
from bcidash.launch.environment import choose_data, free_port, jupyter_home, notebooks

#: plotly's own extension has 5 MB, and the dashboard has no use for it.
_EXTENSIONS = [
    "anywidget",
    "@jupyter-widgets/jupyterlab-manager",
    "@voila-dashboards/widgets-manager8",
]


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


def address(host: str, port: int, token: str) -> str:
    name = (
        socket.gethostname() if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    )
    return f"http://{name}:{port}/" + f"?token={token}" * bool(token)


def for_users(record: logging.LogRecord) -> bool:
    """Log without tracebacks. Jupyter's idle check trips over starting kernels, to no harm."""
    if os.environ.get("BCIDASH_DEBUG"):
        return True
    record.exc_info = None
    return "'last_activity' trait" not in record.getMessage()


def _count_visits_as_activity(kernels: Any) -> None:
    """A kernel that has waited long looks idle, and could be stopped before its page connects."""
    hand_out = kernels.get_rendered_notebook

    async def freshly(*args: Any, **kwargs: Any) -> Any:
        task, cells, kernel_id = await hand_out(*args, **kwargs)
        kernels.get_kernel(kernel_id).last_activity = datetime.now(UTC)
        return task, cells, kernel_id

    kernels.get_rendered_notebook = freshly


def serve(
    folder: StrPath | None, host: str, port: int | None, *, browser: bool, token: bool, idle: int
) -> None:
    """Run until Ctrl-C. Kernels whose page has been gone for `idle` seconds are stopped."""
    port, secret = free_port(host, port, 8866), choose_token(host, token)
    choose_data(folder)
    with jupyter_home() as home:
        from traitlets.config import Config
        from voila.app import Voila

        # Voila serves files beside its notebook, so that stands alone in a folder.
        root = home / "root"
        root.mkdir()
        dashboard = next(path for path in notebooks() if path.name == "dashboard.ipynb")
        shutil.copyfile(dashboard, root / dashboard.name)
        url = address(host, port, secret)

        class Server(Voila):
            def launch_browser(self) -> None:
                """Voila calls this once it listens. Its own version forgets the token."""
                _count_visits_as_activity(self.kernel_manager)
                print(f"bcidash is at {url}  (Ctrl-C stops it)", flush=True)
                if browser:
                    threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()

        logging.getLogger("tornado").setLevel(logging.ERROR)
        config = Config()
        config.Voila.config_file_paths = []  # a user's voila.json would win, even over the token
        config.Voila.update(ip=host, port=port, port_retries=0, token=secret, open_browser=True)
        config.Voila.update(root_dir=str(root), log_level="ERROR", connection_dir_root=str(home))
        # Without a token, refuse other host names: a web page could point one at this machine.
        config.Voila.tornado_settings = {
            "allow_remote_access": bool(secret) or not is_loopback(host)
        }
        config.VoilaConfiguration.update(template="bcidash", allow_template_override="NO")
        config.VoilaConfiguration.update(
            preheat_kernel=True, default_pool_size=1, file_allowlist=[]
        )
        config.VoilaConfiguration.extension_allowlist = _EXTENSIONS
        config.VoilaKernelManager.fill_delay = 4  # the next kernel must not slow this page's load
        config.MappingKernelManager.update(cull_idle_timeout=idle, cull_interval=max(idle // 4, 1))
        with contextlib.chdir(root), contextlib.suppress(KeyboardInterrupt):
            server = Server(config=config)
            server.initialize([str(root / dashboard.name)])
            server.log.addFilter(for_users)
            server.start()
