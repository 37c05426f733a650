"""Keeping linear algebra on one thread, and sharing larger pieces of work between two.

The matrices are small, so BLAS's threads mostly wait for each other. They wait by spinning,
which takes the processor from the browser and from other visitors.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

from bcidash import _progress

_P = ParamSpec("_P")
_T = TypeVar("_T")


@cache
def _libraries(with_scipy: bool) -> Any:
    from threadpoolctl import ThreadpoolController

    if with_scipy:
        import scipy.linalg  # noqa: F401  (its own BLAS must be loaded to be limited)
    return ThreadpoolController()


def one_thread(*, with_scipy: bool) -> Callable[[Callable[_P, _T]], Callable[_P, _T]]:
    """A decorator. `with_scipy` covers SciPy's BLAS too, at the cost of importing it."""

    def decorate(function: Callable[_P, _T]) -> Callable[_P, _T]:
        @wraps(function)
        def limited(*args: _P.args, **kwargs: _P.kwargs) -> _T:
            with _libraries(with_scipy).limit(limits=1, user_api="blas"):
                return function(*args, **kwargs)

        return limited

    return decorate


@one_thread(with_scipy=False)
def on_two_threads(work: Callable[[Any], Any], pieces: Sequence[Any]) -> list[Any]:
    """`work` on each piece, in order. It must spend its time in NumPy or SciPy to gain."""
    if len(pieces) < 2:
        return list(map(work, pieces))
    pool, results = ThreadPoolExecutor(2), []
    try:
        for result in pool.map(work, pieces):
            results.append(result)
            _progress.report(len(results), len(pieces))
    finally:
        pool.shutdown(cancel_futures=True)
    return results


def in_halves(work: Callable[[np.ndarray], np.ndarray], rows: np.ndarray) -> np.ndarray:
    """`work(rows)` on two threads, for a brief step that treats each row alone."""
    with ThreadPoolExecutor(1) as pool:
        second = pool.submit(work, rows[len(rows) // 2 :])
        return np.concatenate([work(rows[: len(rows) // 2]), second.result()])
