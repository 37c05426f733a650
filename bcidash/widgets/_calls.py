"""A plot that has been asked for: enough to draw it, and to write the code that draws it."""

import logging
import os
import re
import sys
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from bcidash._errors import DataError
from bcidash._files import cache_folder, data_folder
from bcidash.analysis.threads import one_thread
from bcidash.plots._plot import Plot, PlotFunction
from bcidash.recording import Recording
from bcidash.widgets._library import is_read_only

_log = logging.getLogger("bcidash")


class Memo:
    """A value that is computed once, on whichever thread first asks. So is its error."""

    def __init__(self, run: Callable[[], Any]) -> None:
        self._run, self._lock = run, threading.RLock()
        self._value: Any = None
        self._error: Exception | None = None
        self.is_done = False

    @property
    def is_sound(self) -> bool:
        return self.is_done and self._error is None

    def settle(self) -> None:
        with self._lock:
            if not self.is_done:
                try:
                    self._value = self._run()
                except DataError as error:
                    self._error = DataError(*error.args)
                except Exception as error:
                    self._error = error
                self.is_done = True

    def get(self) -> Any:
        self.settle()
        if isinstance(self._error, DataError):  # its traceback would grow, and hold on to data
            raise DataError(*self._error.args)
        if self._error:
            raise self._error
        return self._value


@dataclass(frozen=True)
class Named:
    """A recording or a result: how to get it, and a snippet's variable for it."""

    variable: str
    #: An expression; empty if the user made the object.
    code: str
    get: Callable[[], Any]
    #: Changes whenever the value does.
    token: object
    needs: tuple["Named", ...] = ()
    #: What keeps it, if it is slow to get.
    memo: Memo | None = None

    @property
    def is_done(self) -> bool:
        return self.memo is None or self.memo.is_done

    @property
    def is_sound(self) -> bool:
        return self.memo is None or self.memo.is_sound

    def lines(self) -> Iterator[str]:
        for needed in self.needs:
            yield from needed.lines()
        name = self.variable
        yield f"{name} = {self.code}" if self.code else f"# {name}: the object that you passed in"


def _mapped(value: Any, use: Callable[[Named], Any]) -> Any:
    if isinstance(value, Named):
        return use(value)
    return [_mapped(item, use) for item in value] if isinstance(value, list) else value


class _Variable(str):
    def __repr__(self) -> str:
        return str(self)


class Call:
    def __init__(self, function: Callable[..., Any], *args: Any, **kwargs: Any) -> None:
        if any(isinstance(value, Recording) for value in args):
            raise TypeError(
                "give Call `selection.named`, which has code for the snippet, not `.rec`"
            )
        self.function, self.args = function, list(args)
        self.kwargs = {key: value for key, value in kwargs.items() if value is not None}

    @property
    def signature(self) -> tuple:
        """Equal for calls that draw the same."""
        return self.function, _mapped(self.args, lambda named: named.token), self.kwargs

    @property
    def is_figure(self) -> bool:
        return isinstance(self.function, PlotFunction)

    @one_thread(with_scipy=False)
    def run(self) -> Any:
        run = self.function.build if isinstance(self.function, PlotFunction) else self.function
        return run(*_mapped(self.args, lambda named: named.get()), **self.kwargs)

    def build(self) -> Plot:
        """The plot; or, if that fails, one without a title that says why."""
        try:
            return self.run()
        except Exception as error:
            return Plot("", notes=[sentence(error)])

    def expression(self, module: str) -> str:
        """Every value goes through `repr`, so text from a file stays a string."""
        arguments = [*map(repr, _mapped(self.args, lambda named: _Variable(named.variable)))]
        arguments += [f"{key}={value!r}" for key, value in self.kwargs.items()]
        return f"{module}.{self.function.__name__}({', '.join(arguments)})"

    def code(self) -> str:
        if not self.is_figure:
            return ""
        lines = ["import bcidash", "from bcidash import plots", ""]
        _mapped(self.args, lambda named: lines.extend(named.lines()))
        return "\n".join([*dict.fromkeys(lines), self.expression("plots")])


def without_paths(words: str) -> str:
    """On a read-only server, with each path cut down to its last part."""
    if not is_read_only():
        return words
    for folder in (data_folder(), cache_folder()):
        words = words.replace(str(folder.absolute()), "…")
    return re.sub(r"(?<![\w:/…])(/|[A-Z]:\\)([^\s/\\]+[/\\])+", "…/", words)


def sentence(error: Exception) -> str:
    """What to tell a user. In a notebook, IPython's %tb and %debug reach an unforeseen error."""
    if isinstance(error, DataError):
        return without_paths(str(error))
    _log.debug("unforeseen error", exc_info=error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Close other pages, or use a shorter file."
    words = without_paths(f"This failed unexpectedly ({type(error).__name__}: {error}).")
    if any(name.startswith("VOILA_") for name in os.environ):
        return f"{words} Try other settings."
    sys.last_type, sys.last_value, sys.last_traceback = type(error), error, error.__traceback__
    vars(sys)["last_exc"] = error
    return f"{words} Run %tb in a cell for the traceback, or %debug to step into it."
