"""Tables of named methods. `decoders.DECODERS` and `pipelines.PIPELINES` are both built on it.

An entry names the code that makes its method, so a table can be listed in a menu without
importing scikit-learn.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any, TypeVar

from bcidash.core.errors import argument_error
from bcidash.core.recording import Recording


@dataclass(frozen=True)
class Need:
    """Something that a method needs of a recording."""

    #: Completes the sentence "The method needs …".
    description: str
    is_met: Callable[[Recording], bool]


@dataclass(frozen=True, kw_only=True)
class MethodEntry:
    """One row of a table of methods."""

    name: str
    #: The full dotted path of the function or class that makes the method.
    maker: str
    needs: tuple[Need, ...] = ()

    def load(self) -> Callable[..., Any]:
        """Import and return the function or class that makes the method."""
        module, _, attribute = self.maker.rpartition(".")
        return resolve_name(f"{module}:{attribute}")

    def unmet_need(self, rec: Recording) -> str:
        """Describe the first need that `rec` does not meet, or return "" if it meets them all."""
        for need in self.needs:
            if not need.is_met(rec):
                return need.description
        return ""

    def suits(self, rec: Recording) -> bool:
        """Return whether `rec` meets all needs of the method."""
        return not self.unmet_need(rec)


_Entry = TypeVar("_Entry", bound=MethodEntry)


def look_up(table: Mapping[str, _Entry], name: object, rec: Recording, argument: str) -> _Entry:
    """Return the entry called `name`, after checking that it exists and suits `rec`.

    `argument` is the keyword under which the user gave the name: "decoder" or "pipeline".
    """
    suitable = ", ".join(key for key, entry in table.items() if entry.suits(rec))
    choices = f"one of {suitable}, or a scikit-learn classifier"
    if not isinstance(name, str) or name not in table:
        raise argument_error(argument, choices, name)
    if need := table[name].unmet_need(rec):
        raise rec.error(f"the {argument} {name!r} needs {need}", f"Use {choices}")
    return table[name]


def is_estimator(value: Any) -> bool:
    """Return whether `value` is an instance that can be fitted, as scikit-learn's are."""
    return hasattr(value, "fit") and not isinstance(value, type)


def estimator_name(estimator: Any) -> str:
    """Name an estimator after its class, and a pipeline after its steps: "CSP + SVC"."""
    steps = getattr(estimator, "steps", [("", estimator)])
    return " + ".join(type(step).__name__ for _, step in steps)
