"""Keeping linear algebra on one thread, and sharing larger pieces of work between two.

The matrices are small, so the threads of the BLAS library mostly wait for each other. They wait
by spinning, which takes the processor from the browser and from other visitors.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, partial, wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

from bcidash.core import progress

_P = ParamSpec("_P")
_T = TypeVar("_T")


@cache
def _libraries(with_scipy: bool) -> Any:
    from threadpoolctl import ThreadpoolController

    if with_scipy:
        import scipy.linalg  # noqa: F401  (its own BLAS must be loaded to be limited)
    return ThreadpoolController()


class _SharedLimit:
    """The limit on BLAS threads, which holds for the whole process.

    Calls may overlap in time on several threads. The first sets the limit, and only the last to
    finish restores the original numbers. Recent versions of threadpoolctl obey only the thread
    that first set a limit, for as long as it lives. So one helper thread does both steps.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._n_calls = 0
        self._helper = ThreadPoolExecutor(1)
        #: threadpoolctl's limiters in the order in which they were set, by `with_scipy`.
        self._limiters: dict[bool, Any] = {}

    @contextmanager
    def held(self, with_scipy: bool) -> Iterator[None]:
        set_limit = partial(_libraries(with_scipy).limit, limits=1, user_api="blas")
        with self._lock:
            if with_scipy not in self._limiters:
                self._limiters[with_scipy] = self._helper.submit(set_limit).result()
            self._n_calls += 1
        try:
            with set_limit():  # in case threadpoolctl already obeys this thread, not the helper
                yield
        finally:
            with self._lock:
                self._n_calls -= 1
                if not self._n_calls:
                    self._restore()

    def _restore(self) -> None:
        while self._limiters:
            _, newest = self._limiters.popitem()
            self._helper.submit(newest.restore_original_limits)
        self._helper.shutdown()  # which gives control back to the other threads
        self._helper = ThreadPoolExecutor(1)


_LIMIT = _SharedLimit()


def one_thread(*, with_scipy: bool) -> Callable[[Callable[_P, _T]], Callable[_P, _T]]:
    """Make a function run with one BLAS thread. `with_scipy` imports and limits SciPy's too."""

    def decorate(function: Callable[_P, _T]) -> Callable[_P, _T]:
        @wraps(function)
        def limited(*args: _P.args, **kwargs: _P.kwargs) -> _T:
            with _LIMIT.held(with_scipy):
                return function(*args, **kwargs)

        return limited

    return decorate


@one_thread(with_scipy=False)
def on_two_threads(work: Callable[[Any], Any], pieces: Sequence[Any]) -> list[Any]:
    """Return `work(piece)` for each piece. It is faster only if NumPy or SciPy does the work."""
    if len(pieces) < 2:
        return list(map(work, pieces))
    pool = ThreadPoolExecutor(2)
    results = []
    try:
        for result in pool.map(work, pieces):
            results.append(result)
            progress.report(len(results), len(pieces))
    finally:
        pool.shutdown(cancel_futures=True)
    return results


def in_halves(work: Callable[[np.ndarray], np.ndarray], rows: np.ndarray) -> np.ndarray:
    """Return `work(rows)` computed on two threads, for a short step that treats each row alone."""
    middle = len(rows) // 2
    with ThreadPoolExecutor(1) as pool:
        second_half = pool.submit(work, rows[middle:])
        return np.concatenate([work(rows[:middle]), second_half.result()])
