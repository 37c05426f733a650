"""Turning an error into a message for the page."""

import logging
import os
import re
import sys

from bcidash.core.errors import DataError
from bcidash.core.files import cache_folder, data_folder

SIMULATED = (
    "Simulated data: these signals were not recorded from a person, and their scores are not "
    "competition results."
)
_log = logging.getLogger("bcidash")


def is_read_only() -> bool:
    """Return whether visitors may neither see the server's paths nor download into them."""
    return os.environ.get("BCIDASH_READ_ONLY", "") not in ("", "0")


def without_paths(message: str) -> str:
    """On a read-only server, shorten each path in the message to its last part."""
    if not is_read_only():
        return message
    for folder in (data_folder(), cache_folder()):
        message = message.replace(str(folder.absolute()), "…")
    return re.sub(r"(?<![\w:/…])(/|[A-Z]:\\)([^\s/\\]+[/\\])+", "…/", message)


def error_message(error: Exception) -> str:
    """Return what to tell the user. In a notebook, %tb and %debug reach an unexpected error."""
    if isinstance(error, DataError):
        return without_paths(str(error))
    _log.debug("unexpected error", exc_info=error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Close other pages, or use a shorter file."
    message = without_paths(f"This failed unexpectedly ({type(error).__name__}: {error}).")
    if any(name.startswith("VOILA_") for name in os.environ):
        return f"{message} Try other settings."
    sys.last_type = type(error)
    sys.last_value = error
    sys.last_traceback = error.__traceback__
    vars(sys)["last_exc"] = error
    return f"{message} Run %tb in a cell for the traceback, or %debug to step into it."
