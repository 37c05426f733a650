"""Who has a kernel, and whether there is room for one more."""

import asyncio
import secrets
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import psutil

#: The memory of a kernel that has shown every tab.
_VISITOR_BYTES = 500 * 2**20
#: The memory that the server and the system need besides.
_RESERVED_BYTES = 2**30
#: A container's memory limit, under cgroups 2 and 1.
_LIMIT_FILES = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
#: From the end of the page's HTML, the seconds until its first script must have run, which link
#: previews and crawlers never do. They get less while someone is waiting for a place.
SCRIPT_SECONDS = 30.0
CROWDED_SCRIPT_SECONDS = 5.0
#: The seconds until a page that runs scripts must have loaded the rest, and connected.
CONNECT_SECONDS = 180.0
#: A page that reloads asks for a place just as it gives up its own.
_RELOAD_SECONDS = 2.0


def room_for() -> int:
    """Return the number of visitors that this machine's memory holds."""
    memory = psutil.virtual_memory().total
    for name in _LIMIT_FILES:
        with suppress(OSError, ValueError):  # no such file, or "max"
            memory = min(memory, int(Path(name).read_text()))
    return max((memory - _RESERVED_BYTES) // _VISITOR_BYTES, 2)


@dataclass
class Place:
    """One visitor's claim to a kernel."""

    #: Empty while the kernel is starting.
    kernel_id: str = ""
    #: When the last of the page's HTML was sent.
    sent: float | None = None
    ran_script: bool = False
    connected: bool = False
    left: bool = False

    def is_abandoned(self, crowded: bool) -> bool:
        """Once a page has connected, it is Jupyter's idle check that notices if it vanishes."""
        if self.sent is None:
            return False
        patience = CROWDED_SCRIPT_SECONDS if crowded else SCRIPT_SECONDS
        if self.ran_script:
            patience = CONNECT_SECONDS
        return self.left or (not self.connected and time.monotonic() - self.sent > patience)


class Places:
    """At most `most` places, each under a key that only its page knows."""

    def __init__(self, kernels: Any, most: int) -> None:
        self.kernels = kernels
        self.most = most
        self.taken: dict[str, Place] = {}
        self._stopping: set[asyncio.Task[None]] = set()

    async def take(self) -> str | None:
        """Return the key of a new place, or None if the server is full."""
        deadline = time.monotonic() + _RELOAD_SECONDS
        self.sweep()
        while len(self.taken) >= self.most:
            if time.monotonic() > deadline:
                return None
            await asyncio.sleep(0.1)
            self.sweep(crowded=True)
        key = secrets.token_hex(16)
        self.taken[key] = Place()
        return key

    def sweep(self, crowded: bool = False) -> None:
        """Free the places whose kernel has ended, and end the kernels whose page has."""
        for key, place in list(self.taken.items()):
            if not self._is_running(place.kernel_id):
                if place.sent is not None:
                    del self.taken[key]
                continue
            place.connected |= self.kernels.kernel_model(place.kernel_id)["connections"] > 0
            if not place.connected:  # a page that is slow to load is not idle
                self.kernels.get_kernel(place.kernel_id).last_activity = datetime.now(UTC)
            if place.is_abandoned(crowded):
                del self.taken[key]
                self.stop(place.kernel_id)

    def stop(self, kernel_id: str) -> None:
        """Shut a kernel down, without waiting for that."""

        async def shut_down() -> None:
            while (
                self._is_running(kernel_id) and not self.kernels.get_kernel(kernel_id).ready.done()
            ):
                await asyncio.sleep(0.1)  # it cannot be stopped while it restarts
            if self._is_running(kernel_id):
                await self.kernels.shutdown_kernel(kernel_id)

        task = asyncio.create_task(shut_down())
        self._stopping.add(task)  # the event loop itself would let go of it
        task.add_done_callback(self._stopping.discard)

    def _is_running(self, kernel_id: str) -> bool:
        return kernel_id in self.kernels and not self.kernels.get_kernel(kernel_id).shutting_down
