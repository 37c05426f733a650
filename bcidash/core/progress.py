"""Long computations say how far they are, to whoever listens on this thread."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

#: Gets the steps done and their total. An exception that it raises stops the work.
Progress = Callable[[int, int], object]
listener: ContextVar[Progress | None] = ContextVar("listener", default=None)


def report(done: int, total: int) -> None:
    """Tell the current listener, if there is one, how many steps are done."""
    if listen := listener.get():
        listen(done, total)


@contextmanager
def listening(listen: Progress | None) -> Iterator[None]:
    """Send the progress of all work inside the block to `listen`."""
    before = listener.set(listen)
    try:
        yield
    finally:
        listener.reset(before)
