"""The demo folder: what it holds, and keeping one in the cache."""

import hashlib
import shutil
import uuid
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path

from bcidash.core.errors import DataError, unusable
from bcidash.core.files import StrPath, cache_folder
from bcidash.core.recording import Recording
from bcidash.datasets.reading import dataset_named
from bcidash.library.discovery import Entry, discover, discover_own

_SIZES = ".sizes"


def write_demo(
    folder: StrPath, *, seed: int = 0, full: bool = False, sfreq: int = 100, text: bool = False
) -> list[Path]:
    """Write every simulated data set. `full` gives the recordings their official lengths."""
    from bcidash.demo import berlin, graz, iv_2a, physionet

    root = Path(folder).expanduser()
    paths = []
    for entry in discover(root).entries if root.is_dir() else []:
        if not entry.simulated:
            cause = f"it holds a real recording, {entry.source}, so it was left alone"
            raise unusable(root, cause, "Choose an empty folder")
    for subject, difficulty in (("a", 0.4), ("b", 0.55)):
        paths += berlin.write_iv_1(
            root / "iv-1",
            subject,
            seed=seed,
            difficulty=difficulty,
            n_trials=200 if full else 120,
            evaluation_seconds=2400 if full else 600,
            sfreq=sfreq,
            text=text,
        )
    paths += graz.write_ii_3(root / "ii-3", seed=seed)
    paths += graz.write_iii_3b(root / "iii-3b", "O3", seed=seed, drift=0.12)
    paths += graz.write_iii_3b(root / "iii-3b", "S4", seed=seed, n_trials=1080 if full else 400)
    paths += berlin.write_ii_4(root / "ii-4", seed=seed, sfreq=sfreq, text=text)
    paths += physionet.write_eegmmidb(root / "eegmmidb", seed=seed)
    paths += iv_2a.write_iv_2a(root / "iv-2a", seed=seed, n_runs=6 if full else 2)
    return paths


@cache
def _version() -> str:
    """Return a digest of the simulator's source, so that a changed simulator gets a new cache."""
    sources = sorted((file.name, file) for file in files(__package__).iterdir() if file.is_file())
    return hashlib.sha256(b"".join(file.read_bytes() for _, file in sources)).hexdigest()[:8]


def _sizes(folder: Path) -> bytes:
    """Return the names and sizes of the demo's files, to detect a damaged cache."""
    paths = sorted(path for path in folder.glob("*/**/*") if path.is_file())
    return repr([(path.name, path.stat().st_size) for path in paths]).encode()


def _is_complete(folder: Path) -> bool:
    try:
        return (folder / _SIZES).read_bytes() == _sizes(folder)
    except OSError:
        return False


def demo_folder() -> Path:
    """Return the cached demo, built if missing or damaged. Several processes may call at once."""
    folder = cache_folder() / f"demo-{_version()}"
    if _is_complete(folder):
        return folder
    scratch = folder.with_name(f".{uuid.uuid4().hex}")
    try:
        scratch.mkdir(parents=True)
        write_demo(scratch)
        (scratch / _SIZES).write_bytes(_sizes(scratch))
        if not _is_complete(folder):
            shutil.rmtree(folder, ignore_errors=True)
            scratch.rename(folder)
    except OSError as error:
        if not _is_complete(folder):
            cause = f"the demo cannot be stored there ({error.strerror})"
            raise unusable(folder, cause, "Set BCIDASH_CACHE to a writable folder") from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    return folder


def _best(
    entries: list[Entry], dataset: str, part: str | None, subject: str | None
) -> Entry | None:
    """Return a data set's preferred entry: real first, then its main task, then `subject`."""
    tasks = ("", *dataset_named(dataset).tasks)
    return min(
        (e for e in entries if e.dataset == dataset and part in (None, e.identity.part)),
        key=lambda e: (e.simulated, tasks.index(e.identity.task), e.identity.subject != subject),
        default=None,
    )


def example(
    dataset: str | Sequence[str] = "iv-1",
    part: str | None = None,
    *,
    subject: str | None = None,
    simulated: bool = False,
) -> Recording:
    """A recording of a data set from the data folder, or else a simulated one.

    Parameters
    ----------
    dataset
        "iv-1", "ii-3", "iii-3b", "ii-4" or "eegmmidb". Of several, it takes the first that has a
        real recording, and else the first.
    part
        For iv-1, "calibration" (the default) or "evaluation".
    subject
        The subject to take if it is there, such as "S007". Otherwise it takes the first.
    simulated
        Take the simulated recording even if there is a real one.

    Returns
    -------
    Recording
        For eegmmidb, a subject's runs of imagined left and right fist, joined. Its `.simulated`
        and its name say whether it is simulated.

    Examples
    --------
    >>> rec = bcidash.example("eegmmidb", simulated=True)
    >>> rec.classes, len(rec.trials), rec.simulated
    (('left', 'right'), 45, True)
    """
    names: list = list(dataset) if isinstance(dataset, list | tuple) and dataset else [dataset]
    wanted = [dataset_named(name).id for name in names]
    own = [] if simulated else discover_own().entries
    found = [entry for name in wanted if (entry := _best(own, name, part, subject))]
    if found:
        return min(found, key=lambda entry: entry.simulated).read()
    if entry := _best(discover(demo_folder()).entries, wanted[0], part, subject):
        return entry.read()
    if part is None:
        cause = "none of its recordings is in the data folder, and the demo has no simulated one"
        raise unusable(wanted[0], cause, "Put one of its recordings in the data folder")
    raise DataError(
        f"`part` cannot be {part!r}: {wanted[0]} has no part of that name. Only iv-1 has parts, "
        "which are 'calibration' and 'evaluation'."
    )
