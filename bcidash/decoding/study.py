"""What the functions over many subjects share: their list of recordings, and parallel work."""

from collections.abc import Callable, Iterable, Sequence, Sized
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from bcidash.core import progress
from bcidash.core.errors import argument_error
from bcidash.core.files import StrPath
from bcidash.core.recording import Recording
from bcidash.datasets.reading import read

#: A recording, its file, the files of its runs, or a function that reads it.
RecordingSource = Recording | StrPath | Sequence[StrPath] | Callable[[], Recording]
_T = TypeVar("_T")


def check_sources(recordings: object) -> None:
    """Refuse a `recordings` argument that is not a collection of subjects."""
    if isinstance(recordings, str | PathLike) or not isinstance(recordings, Iterable):
        expected = "a list with a recording, a file or a list of runs for each subject"
        raise argument_error("recordings", expected, recordings)


def load(source: RecordingSource) -> Recording:
    """Return the recording that `source` stands for, reading it if necessary."""
    if isinstance(source, Recording):
        return source
    return source() if callable(source) else read(source)


def file_name(source: object) -> str:
    """Return a name for a source that could not be read."""
    first = source[0] if isinstance(source, list | tuple) and source else source
    return Path(first).name if isinstance(first, str | PathLike) else type(first).__name__


def run_each(work: Callable[..., _T], calls: Iterable[tuple], n_jobs: Any) -> list[_T]:
    """Return `work(*arguments)` for each of `calls`, in order, using joblib's current backend."""
    from joblib import Parallel, delayed

    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise argument_error("n_jobs", "a positive integer, -1 for all cores, or None", n_jobs)
    total = len(calls) if isinstance(calls, Sized) else 0
    tasks = (delayed(work)(*arguments) for arguments in calls)
    results = []
    for result in Parallel(n_jobs, return_as="generator")(tasks):
        results.append(result)
        progress.report(len(results), total)
    return results
