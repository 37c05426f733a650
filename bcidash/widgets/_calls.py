"""A call of a plot function, kept as data, so that it can be both run and written as code."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from bcidash.analysis.threads import one_thread
from bcidash.core.errors import DataError
from bcidash.core.recording import Recording
from bcidash.plots._plot import Plot, PlotFunction
from bcidash.widgets._messages import error_message


class Memo:
    """A value that is computed once, by the first thread that asks. An error is kept likewise."""

    def __init__(self, function: Callable[[], Any]) -> None:
        self._function = function
        self._lock = threading.RLock()
        self._value: Any = None
        self.error: Exception | None = None
        self.is_done = False

    @property
    def succeeded(self) -> bool:
        return self.is_done and self.error is None

    def compute(self) -> None:
        """Compute the value unless that has been done. An error is stored, not raised."""
        with self._lock:
            if self.is_done:
                return
            try:
                self._value = self._function()
            except DataError as error:
                # A traceback would keep the data of all its frames in memory.
                error.__cause__ = error.__context__ = None
                self.error = error.with_traceback(None)
            except Exception as error:
                self.error = error
            self.is_done = True

    def get(self) -> Any:
        """Return the value, or raise the error."""
        self.compute()
        if isinstance(self.error, DataError):
            raise DataError(*self.error.args)  # a copy, so that the stored one gains no traceback
        if self.error:
            raise self.error
        return self._value


@dataclass(frozen=True)
class Variable:
    """A recording or a result, as a variable of the code under "Show the code"."""

    name: str
    #: The expression that gives its value; empty if the user made the object.
    code: str
    get: Callable[[], Any]
    #: Changes whenever the value does.
    token: object
    #: The variables that `code` uses.
    inputs: tuple["Variable", ...] = ()
    #: Holds the value, if it is slow to compute.
    memo: Memo | None = None

    @property
    def is_done(self) -> bool:
        return self.memo is None or self.memo.is_done

    @property
    def succeeded(self) -> bool:
        return self.memo is None or self.memo.succeeded

    def lines(self) -> Iterator[str]:
        """Yield the lines of code that define this variable, those of its inputs first."""
        for variable in self.inputs:
            yield from variable.lines()
        if self.code:
            yield f"{self.name} = {self.code}"
        else:
            yield f"# {self.name}: the object that you passed in"


def _map_variables(value: Any, function: Callable[[Variable], Any]) -> Any:
    """Replace each variable in `value`, which may be a nested list, with `function(variable)`."""
    if isinstance(value, Variable):
        return function(value)
    if isinstance(value, list):
        return [_map_variables(item, function) for item in value]
    return value


class _Identifier(str):
    """A string whose `repr` has no quotes."""

    def __repr__(self) -> str:
        return str(self)


class Call:
    """A function with its arguments. Keyword arguments that are None are left out."""

    def __init__(self, function: Callable[..., Any], *args: Any, **kwargs: Any) -> None:
        if any(isinstance(value, Recording) for value in args):
            raise TypeError("Call needs `selection.variable`, which has code, not `selection.rec`")
        self.function = function
        self.args = list(args)
        self.kwargs = {key: value for key, value in kwargs.items() if value is not None}

    @property
    def signature(self) -> tuple:
        """A value that is equal for two calls if they draw the same."""
        tokens = _map_variables(self.args, lambda variable: variable.token)
        return self.function, tokens, self.kwargs

    @property
    def is_figure(self) -> bool:
        return isinstance(self.function, PlotFunction)

    @one_thread(with_scipy=False)
    def run(self) -> Any:
        """Call the function. A plot function gives its `Plot`, not a plotly Figure."""
        function = self.function.build if isinstance(self.function, PlotFunction) else self.function
        args = _map_variables(self.args, lambda variable: variable.get())
        return function(*args, **self.kwargs)

    def build(self) -> Plot:
        """Return the plot. If that fails, return an untitled plot whose note says why."""
        try:
            return self.run()
        except Exception as error:
            return Plot("", notes=[error_message(error)])

    def expression(self, module: str) -> str:
        """Write the call as code. Values go through `repr`, so text from a file stays a string."""
        args = _map_variables(self.args, lambda variable: _Identifier(variable.name))
        arguments = [repr(value) for value in args]
        arguments += [f"{key}={value!r}" for key, value in self.kwargs.items()]
        return f"{module}.{self.function.__name__}({', '.join(arguments)})"

    def code(self) -> str:
        """Write a whole script that draws the figure."""
        if not self.is_figure:
            return ""
        lines = ["import bcidash", "from bcidash import plots", ""]
        _map_variables(self.args, lambda variable: lines.extend(variable.lines()))
        return "\n".join([*dict.fromkeys(lines), self.expression("plots")])
