"""Doing a page's work without blocking its controls."""

import asyncio
import threading
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial
from typing import Any

from bcidash.core import progress

#: Yields None to let messages in, or a function to run in the background, whose result it is sent.
Job = Generator[Callable[[], Any] | None, Any, None]
_PAUSE_SECONDS = 0.002


class Superseded(BaseException):
    """A newer choice has made this work pointless. No `except Exception` may swallow it."""


@cache
def computing_thread() -> ThreadPoolExecutor:
    """One thread for all widgets, which rests while a notebook's cell runs."""
    from IPython import get_ipython

    thread = ThreadPoolExecutor(1, "bcidash")
    if shell := get_ipython():
        shell.events.register("pre_run_cell", lambda _: thread.submit(int).result())
    return thread


def running_loop() -> asyncio.AbstractEventLoop | None:
    """Return the kernel's event loop, or None outside a kernel."""
    with suppress(RuntimeError):
        return asyncio.get_running_loop()
    return None


class Worker:
    """Runs the newest job a step at a time, so that the next change can replace it."""

    def __init__(self, thread: ThreadPoolExecutor | None = None) -> None:
        self._job: Job | None = None
        self._thread = thread
        self._when_idle: list[Callable[[], None]] = []
        #: Gets what the present job reports through `core.progress`.
        self.on_progress: progress.Progress = lambda done, total: None
        self.lock = threading.RLock()  # JupyterLab may deliver widget messages on another thread

    def start(self, job: Job) -> None:
        """Replace the current job with this one. Outside a kernel, run all of it now."""
        self._job = job
        if loop := running_loop():
            loop.call_later(_PAUSE_SECONDS, self._step, loop, job, _next(job))
        else:
            while self._job is job:
                self.step_now()

    def stop(self) -> None:
        """Drop the current job."""
        self._job = None
        while self._when_idle:
            self._when_idle.pop(0)()

    def when_idle(self, call: Callable[[], None]) -> None:
        """Call a function once no job is left."""
        self._when_idle.append(call)
        if self._job is None:
            self.stop()

    def step_now(self) -> None:
        """Go on to the job's next pause, on this thread."""
        if (job := self._job) is None:
            return
        work = self._resume(job, _next(job))
        while work and job is self._job:
            work = self._resume(job, _outcome(job, work))

    def _resume(self, job: Job, resume: Callable[[], Any]) -> Any:
        """Run the job to its next `yield`, and return the work that it asks for, if any."""
        try:
            return resume()
        except StopIteration:
            if job is self._job:
                self.stop()
            return None
        except Exception:  # a job reports its own errors, so this is an observer's or a bug
            self.stop()
            raise

    def _step(self, loop: asyncio.AbstractEventLoop, job: Job, resume: Callable[[], Any]) -> None:
        """Advance the job on the event loop, and schedule whatever it needs next."""
        with self.lock:
            work = self._resume(job, resume) if job is self._job else None
        if work:
            (self._thread or computing_thread()).submit(self._in_background, loop, job, work)
        elif job is self._job:
            loop.call_later(_PAUSE_SECONDS, self._step, loop, job, _next(job))

    def _in_background(
        self, loop: asyncio.AbstractEventLoop, job: Job, work: Callable[[], Any]
    ) -> None:
        """Do a piece of work on the computing thread, and pass its result back to the loop."""

        def show(done: int, total: int) -> None:
            if job is self._job:
                self.on_progress(done, total)

        def listen(done: int, total: int) -> None:
            if job is not self._job or loop.is_closed():
                raise Superseded
            loop.call_soon_threadsafe(show, done, total)

        if job is self._job:
            with suppress(Superseded), progress.listening(listen):
                resume = _outcome(job, work)
                with suppress(RuntimeError):  # the loop has closed meanwhile
                    loop.call_soon_threadsafe(self._step, loop, job, resume)


def _next(job: Job) -> Callable[[], Any]:
    return partial(job.send, None)


def _outcome(job: Job, work: Callable[[], Any]) -> Callable[[], Any]:
    """Do the work, and give the call that resumes the job with its result or its error."""
    try:
        return partial(job.send, work())
    except Exception as error:
        return partial(job.throw, error)
