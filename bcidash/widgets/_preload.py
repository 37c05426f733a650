"""Importing the slow libraries while the browser draws the first picture."""

from contextlib import suppress
from functools import cache
from importlib import import_module

from bcidash.widgets._worker import computing_thread, running_loop

#: What the other tabs need. Together these take a few seconds to import.
SLOW_MODULES = (
    "scipy.linalg",
    "scipy.signal",
    "sklearn.pipeline",
    "sklearn.model_selection",
    "sklearn.linear_model",
    "mne.preprocessing",
)


def import_in_background() -> None:
    """Start importing `SLOW_MODULES`. Outside a kernel nobody waits for a page, so nothing does."""
    if running_loop():
        _import_from(0)


@cache
def _import_from(position: int) -> None:
    """Queue one import at a time, so that work for the user never waits for more than one."""
    if position < len(SLOW_MODULES):
        imported = computing_thread().submit(import_module, SLOW_MODULES[position])
        imported.add_done_callback(lambda _: _import_next(position))


def _import_next(position: int) -> None:
    with suppress(RuntimeError):  # the kernel is shutting down
        _import_from(position + 1)
