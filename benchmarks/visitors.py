"""A class of twenty opens the served dashboard at the same moment."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from typing import Any

import numpy as np
import psutil

from benchmarks.files import Files
from benchmarks.page import chromium
from benchmarks.rows import Row
from tests.browser import driver
from tests.browser.hosts import cpu_seconds, wait_until_quiet

VISITORS = 20
_PATIENCE_MS = 900_000
#: Notes the time of a page's first plot, so that nobody has to watch twenty pages at once.
_STOPWATCH = """addEventListener('bcidash-drawn', () => {
  if (document.querySelector('.bcidash-plot .point')) window.firstPlot ??= Date.now() / 1000;
})"""


def _rest(server: Any, n_kernels: int) -> None:
    driver.until(lambda: len(server.kernels()) == n_kernels)
    wait_until_quiet(server)


def _arrive(browser: Any, files: Files, count: int) -> tuple[list[float], float, float]:
    """Each visitor's seconds to the first plot, and the server's CPU seconds and MB."""
    options = f"--max-visitors={count}", "--read-only"
    with driver.bcidash("serve", files.folder(), *options) as server, ExitStack() as stack:
        visitors = [
            stack.enter_context(closing(driver.Visitor(browser, "about:blank", wait=False)))
            for _ in range(count)
        ]
        for visitor in visitors:
            visitor.page.add_init_script(_STOPWATCH)
        _rest(server, 1)
        start = time.time()
        before = cpu_seconds(server)
        for visitor in visitors:
            visitor.page.evaluate("url => void setTimeout(() => (location = url))", server.url)
        drawn = [
            visitor.page.wait_for_function("window.firstPlot", polling=500, timeout=_PATIENCE_MS)
            for visitor in visitors
        ]
        waits = [moment.json_value() - start for moment in drawn]
        _rest(server, count + 1)
        errors = [error for visitor in visitors for error in visitor.errors]
        assert not errors, errors
        # Proportional set size counts the libraries that the kernels share once.
        processes = [psutil.Process(server.process.pid), *server.kernels()]
        memory = sum(process.memory_full_info().pss for process in processes)
        return waits, cpu_seconds(server) - before, memory / 2**20


def twenty(files: Files, repeats: int) -> Iterator[Row]:
    """Measured once, against one visitor. The browsers run on the server's cores."""
    with chromium() as browser:
        (alone,), cpu_alone, memory_alone = _arrive(browser, files, 1)
        waits, cpu, memory = _arrive(browser, files, VISITORS)
    yield Row(f"{VISITORS} visitors at once: first plot, median", float(np.median(waits)), alone)
    yield Row("The same for the last of them", max(waits), alone)
    yield Row("CPU time of the server and its kernels", cpu, cpu_alone)
    yield Row("Memory of the server and its kernels", memory, memory_alone, "MB")
