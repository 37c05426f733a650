"""The demo folder: what it holds, and keeping one in the cache."""

import shutil
import uuid
from pathlib import Path

from bcidash._errors import unusable
from bcidash._files import StrPath, cache_folder, data_folder
from bcidash.datasets.discovery import discover
from bcidash.datasets.reading import dataset_named
from bcidash.recording import Recording

#: Raise the number whenever the simulator's output changes.
_FOLDER = "demo-1"
_SIZES = ".sizes"


def write_demo(
    folder: StrPath, *, seed: int = 0, full: bool = False, sfreq: int = 100, text: bool = False
) -> list[Path]:
    """Write all four sets. `full` gives iv-1 and iii-3b their official lengths."""
    from bcidash.demo import berlin, graz

    root, paths = Path(folder).expanduser(), []
    for entry in discover(root).entries if root.is_dir() else []:
        if not entry.simulated:
            cause = f"it holds a real recording, {entry.source}, and was left alone"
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
    return paths + berlin.write_ii_4(root / "ii-4", seed=seed, sfreq=sfreq, text=text)


def _sizes(folder: Path) -> bytes:
    return repr([(path.name, path.stat().st_size) for path in sorted(folder.glob("*/*"))]).encode()


def _is_whole(folder: Path) -> bool:
    try:
        return (folder / _SIZES).read_bytes() == _sizes(folder)
    except OSError:
        return False


def demo_folder() -> Path:
    """The cached demo, built if it is missing or damaged. Safe for kernels that race."""
    folder = cache_folder() / _FOLDER
    if _is_whole(folder):
        return folder
    scratch = folder.with_name(f".{uuid.uuid4().hex}")
    try:
        scratch.mkdir(parents=True)
        write_demo(scratch)
        (scratch / _SIZES).write_bytes(_sizes(scratch))
        if not _is_whole(folder):
            shutil.rmtree(folder, ignore_errors=True)
            scratch.rename(folder)
    except OSError as error:
        if not _is_whole(folder):
            cause = f"the demo cannot be stored there ({error.strerror})"
            raise unusable(folder, cause, "Set BCIDASH_CACHE to a writable folder") from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    return folder


def example(
    dataset: str = "iv-1", part: str | None = None, *, simulated: bool = False
) -> Recording:
    """The first recording of a data set in the data folder, or else a simulated one.

    Parameters
    ----------
    dataset
        "iv-1", "ii-3", "iii-3b" or "ii-4".
    part
        For iv-1, "calibration" (the default) or "evaluation".
    simulated
        Take the simulated recording even if there is a real one.
    """
    dataset = dataset_named(dataset).id
    for find in (demo_folder,) if simulated else (data_folder, demo_folder):
        entries = discover(folder).entries if (folder := find()).is_dir() else []
        for entry in sorted(entries, key=lambda entry: entry.simulated):
            if entry.dataset == dataset and part in (None, entry.identity.part):
                return entry.read()
    raise unusable(dataset, f"it has no part {part!r}", "Only iv-1 has calibration and evaluation")
