"""A plot that has been asked for: enough to draw it, and to write the code that draws it."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from bcidash._errors import DataError
from bcidash.analysis.threads import one_thread
from bcidash.plots._plot import Plot, PlotFunction

_log = logging.getLogger("bcidash")


@dataclass(frozen=True)
class Named:
    """A recording or a decoder's output: how to get it, and a snippet's variable for it."""

    variable: str
    #: An expression; empty if the user made the object.
    code: str
    get: Callable[[], Any]
    #: Changes whenever the value does.
    token: object
    needs: tuple["Named", ...] = ()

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
        self.function, self.args = function, list(args)
        self.kwargs = {key: value for key, value in kwargs.items() if value is not None}

    @property
    def signature(self) -> tuple:
        """Equal for calls that draw the same."""
        return self.function, _mapped(self.args, lambda named: named.token), self.kwargs

    @one_thread(with_scipy=False)
    def build(self) -> Plot:
        """The plot; or, if that fails, one without a title that says why."""
        try:
            build = (
                self.function.build if isinstance(self.function, PlotFunction) else self.function
            )
            return build(*_mapped(self.args, lambda named: named.get()), **self.kwargs)
        except Exception as error:
            return Plot("", notes=[sentence(error)])

    def code(self) -> str:
        """Every value goes through `repr`, so text from a file stays a string."""
        if not isinstance(self.function, PlotFunction):
            return ""
        lines = ["import bcidash", "from bcidash import plots", ""]
        _mapped(self.args, lambda named: lines.extend(named.lines()))
        arguments = [*map(repr, _mapped(self.args, lambda named: _Variable(named.variable)))]
        arguments += [f"{key}={value!r}" for key, value in self.kwargs.items()]
        call = f"plots.{self.function.build.__name__}({', '.join(arguments)})"
        return "\n".join([*dict.fromkeys(lines), call])


def sentence(error: Exception) -> str:
    """What to tell a visitor. The traceback of an unforeseen error goes to the debug log."""
    if isinstance(error, DataError):
        return str(error)
    _log.debug("unforeseen error", exc_info=error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Close other pages, or use the 100 Hz file."
    return f"This failed unexpectedly ({type(error).__name__}: {error}). Try other settings."
