"""What `bcidash serve` changes in Voila: its page, its routes, and its waiting kernel."""

import json
import re
import time
from collections.abc import AsyncIterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from jupyter_server.base.handlers import JupyterHandler
from jupyter_server.services.kernels.kernelmanager import ServerKernelManager
from tornado import web
from voila.request_info_handler import RequestInfoSocketHandler
from voila.tornado.handler import TornadoVoilaHandler

from bcidash.launch.visitors import Place, Places

_RETRY_SECONDS = 15
#: First in the page, so that it runs before anything is loaded, however slow the line.
_SIGNS_OF_LIFE = """<head><script>
fetch({url}).catch(() => {{}});
addEventListener("pagehide", () => navigator.sendBeacon({url}));
</script>"""


class PageHandler(TornadoVoilaHandler):
    """The dashboard, for a visitor who gets a place."""

    place: Place | None = None

    @web.authenticated
    async def get(self, path: str | None = None) -> None:
        if path:
            raise web.HTTPError(404)
        places: Places = self.settings["places"]
        key = await places.take()
        if key is None:
            return self._turn_away(places.most)
        self.place = place = places.taken[key]
        try:
            async for snippet in self._snippets(key, place):
                self.write(snippet)
                self.flush()
        finally:
            place.sent = time.monotonic()
            RequestInfoSocketHandler._cache.pop(place.kernel_id, None)  # Voila never does

    async def _snippets(self, key: str, place: Place) -> AsyncIterator[str]:
        script = _SIGNS_OF_LIFE.format(url=json.dumps(f"{self.base_url}place/{key}"))
        async for snippet in self.get_generator():
            if not place.kernel_id and (named := re.search(r'"kernelId": "([\w-]+)"', snippet)):
                place.kernel_id = named[1]
            if script and "<head>" in snippet:
                snippet = snippet.replace("<head>", script, 1)
                script = ""
            yield snippet

    def on_connection_close(self) -> None:
        if self.place:
            self.place.left = True

    def _turn_away(self, most: int) -> None:
        page = Path(__file__).with_name("full.html").read_text("utf-8")
        self.set_status(503)
        self.set_header("Retry-After", _RETRY_SECONDS)
        self.set_header("Cache-Control", "no-store")
        self.finish(page.replace("MOST", str(most)).replace("SECONDS", str(_RETRY_SECONDS)))


class SignsOfLife(JupyterHandler):
    """A page says that it is opening (GET) or closing (POST)."""

    def check_xsrf_cookie(self) -> None:
        """The key in the address proves more than the cookie would."""

    def _place(self, key: str) -> Place:
        self.set_status(204)
        self.set_header("Cache-Control", "no-store")
        return self.settings["places"].taken.get(key, Place())

    @web.authenticated
    def get(self, key: str) -> None:
        self._place(key).ran_script = True

    @web.authenticated
    def post(self, key: str) -> None:
        self._place(key).left = True


def routes(voila_routes: list[tuple], base_url: str) -> list[tuple]:
    """Voila's routes with our page, and without two that the dashboard has no use for."""
    kept = [route for route in voila_routes if not re.search("/voila/(files|query)/", route[0])]
    ours: list[tuple] = [(f"{re.escape(base_url)}place/(\\w+)", SignsOfLife)]
    if base_url != "/":
        moved = {"url": base_url, "permanent": False}
        ours.append((f"(?:/|{re.escape(base_url[:-1])})", web.RedirectHandler, moved))
    for pattern, handler, *options in kept:
        if pattern in ("/login", "/logout"):  # Voila forgets their prefix
            pattern = base_url + pattern[1:]
        ours.append((pattern, PageHandler if handler is TornadoVoilaHandler else handler, *options))
    return ours


def tend_waiting_kernels(places: Places) -> None:
    """Have Voila hand out only kernels that hold the dashboard, and count that as activity.

    One that died while it waited is restarted empty. One that has waited long looks idle, and
    could be stopped before its page connects.
    """
    kernels = places.kernels
    hand_out = kernels.get_rendered_notebook

    async def alive(notebook_name: str, **kwargs: Any) -> Any:
        while True:
            task, cells, kernel_id = await hand_out(notebook_name, **kwargs)
            kernel = kernels.get_kernel(kernel_id) if kernel_id in kernels else None
            if kernel and kernel.first_process.poll() is None:
                kernel.last_activity = datetime.now(UTC)
                return task, cells, kernel_id
            task.cancel()
            places.stop(kernel_id)

    kernels.get_rendered_notebook = alive


class Kernel(ServerKernelManager):
    """Remembers the process that ran the notebook. One that takes its place has nothing."""

    first_process: Any = None
    provisioner: Any

    async def _async_post_start_kernel(self, **options: Any) -> None:
        await super()._async_post_start_kernel(**options)
        self.first_process = self.first_process or self.provisioner.process
        # A kernel is interrupted before it is stopped. One that is still starting would answer a
        # signal with a traceback in the server's terminal.
        if self.kernel_spec:
            self.kernel_spec.interrupt_mode = "message"
