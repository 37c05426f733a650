"""One in-memory cache for what is computed from recordings, bounded in bytes."""

import ctypes
import inspect
import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

from bcidash.core.recording import Recording

LIMIT_BYTES = 112 * 2**20
_P = ParamSpec("_P")
_T = TypeVar("_T")
_entries: OrderedDict[tuple, tuple[Any, int]] = OrderedDict()
_lock = threading.RLock()


def _freeze(value: Any) -> int:
    """Make the arrays in `value` read-only, since callers share them, and count their bytes."""
    if isinstance(value, np.ndarray):
        value.flags.writeable = False
        return value.nbytes
    if is_dataclass(value):
        value = [getattr(value, field.name) for field in fields(value)]
    if isinstance(value, dict):
        value = list(value.values())
    return 64 + (sum(map(_freeze, value)) if isinstance(value, list | tuple) else 0)


def _hashable(value: Any) -> Any:
    """Return a value as part of a key, in which a token stands for a recording."""
    if isinstance(value, Recording):
        return value.token
    return tuple(map(_hashable, value)) if isinstance(value, list | tuple | np.ndarray) else value


def _forget(key: tuple) -> None:
    with _lock:
        _entries.pop(key, None)


def used_bytes() -> int:
    """Return the size of all cached results."""
    with _lock:
        return sum(size for _, size in list(_entries.values()))


def make_room() -> None:
    """Drop the large results and give free memory back to the system, before a large job."""
    with _lock:
        for key, (_, size) in list(_entries.items()):
            if size > LIMIT_BYTES // 16:
                _forget(key)
    with suppress(OSError, AttributeError):  # only glibc has it, and needs it
        ctypes.CDLL("libc.so.6").malloc_trim(0)


def _keep(key: tuple, value: Any, size: int) -> None:
    """Keep the newest results that fit the limit, and the newest one that exceeds it alone.

    Without that one, every plot of a very long recording would transform all its trials again.
    """
    with _lock:
        _entries[key] = value, size
        sizes = {other: n_bytes for other, (_, n_bytes) in list(_entries.items())}
        large = [other for other in sizes if sizes[other] > LIMIT_BYTES]
        small = [other for other in sizes if other not in large]
        for other in large[:-1]:
            _forget(other)
        allowed = LIMIT_BYTES + (sizes[large[-1]] if large else 0)
        while used_bytes() > allowed:
            _forget(small.pop(0))


def cached(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Remember results until room is needed, or a recording among the arguments is dropped."""
    signature = inspect.signature(function)

    @wraps(function)
    def lookup(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        bound = signature.bind(*args, **kwargs)
        bound.apply_defaults()
        key = (function, _hashable(list(bound.arguments.values())))
        with _lock:
            if key in _entries:
                _entries.move_to_end(key)
                return _entries[key][0]
        value = function(*args, **kwargs)
        size = _freeze(value)
        _keep(key, value, size)
        for argument in bound.arguments.values():
            if isinstance(argument, Recording):
                weakref.finalize(argument, _forget, key)
        return value

    return lookup
