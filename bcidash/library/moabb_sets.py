"""Fetch one of MOABB's motor imagery data sets into the data folder, as a BIDS data set.

MOABB downloads and converts the recordings. bcidash adds `bcidash.json`, which gives the data
set's name, classes, trial timing and citation to `importing.bids`.
"""

import difflib
import json
import re
import shutil
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bcidash.core.errors import DataError, some, unusable
from bcidash.core.files import StrPath, data_folder, whole_or_nothing
from bcidash.library.download import Fetched, Progress

#: The ids of MOABB's data sets start with this, as in "moabb:BNCI2014_001".
PREFIX = "moabb:"
_DESCRIPTION_FILE = "bcidash.json"
_PARTICIPANTS_FILE = "participants.tsv"


def fetch(
    name: str,
    to: StrPath | None = None,
    *,
    subjects: Sequence[int] | None = None,
    progress: Progress | None = None,
) -> Fetched:
    """Let MOABB download subjects of a data set, and store them in `to`/moabb/`name`.

    `name` is that of MOABB's class, in upper or lower case. The defaults are the data folder and
    the first subject. A subject is stored completely or not at all, and is never replaced.
    """
    with _quietly():
        dataset = _imagery_dataset(name)
        description = _describe(dataset)
    subjects = _checked_subjects(dataset, subjects)
    root = Path(to).expanduser() if to else data_folder()
    folder = root.absolute() / "moabb" / type(dataset).__name__

    result = Fetched(credit=description["credit"], citation=description["citation"])
    for count, subject in enumerate(subjects, 1):
        if progress:
            progress(f"Subject {subject} ({count} of {len(subjects)})", 0, 0)
        target = folder / f"sub-{subject}"
        try:
            if not target.is_dir():
                _store_subject(dataset, subject, target, description)
        except DataError as error:
            result.problems.append(str(error))
        else:
            result.files.append(target)
    return result


@contextmanager
def _quietly() -> Iterator[None]:
    """Hide the log lines and warnings that MOABB and MNE give for every run."""
    import mne

    with warnings.catch_warnings(), mne.use_log_level("error"):
        warnings.simplefilter("ignore")
        yield


def _imagery_dataset(name: str) -> Any:
    """Return MOABB's dataset object of this name."""
    try:
        import moabb.datasets
        from moabb.datasets.base import BaseDataset
    except ImportError as error:
        cause = f"fetching it needs MOABB, which cannot be imported ({error})"
        remedy = 'Install it with pip install "bcidash[moabb]"'
        raise unusable(PREFIX + name, cause, remedy) from None

    classes = {
        _spelling(class_name): value
        for class_name, value in vars(moabb.datasets).items()
        if isinstance(value, type) and issubclass(value, BaseDataset)
    }
    if _spelling(name) not in classes:
        close = difflib.get_close_matches(_spelling(name), classes)
        remedy = "Use a name from MOABB's list of data sets, such as BNCI2014_001"
        if close:
            remedy = f"The closest names are {', '.join(classes[key].__name__ for key in close)}"
        raise unusable(PREFIX + name, "MOABB has no data set of this name", remedy)
    try:
        dataset = classes[_spelling(name)]()
    except Exception as error:  # MOABB's classes raise errors of many kinds
        cause = f"MOABB cannot open it with its default settings ({_reason(error)})"
        remedy = "Load it with MOABB in Python, and pass the result to bcidash.from_mne"
        raise unusable(PREFIX + name, cause, remedy) from error
    if dataset.paradigm != "imagery":
        cause = f"its paradigm is {dataset.paradigm}, and bcidash is for motor imagery"
        raise unusable(PREFIX + name, cause, "Choose an imagery data set, such as BNCI2014_001")
    return dataset


def _spelling(name: str) -> str:
    """Return the name without case and punctuation, so that "bnci2014-001" is found too."""
    return re.sub("[^a-z0-9]", "", name.lower())


def _reason(error: Exception) -> str:
    """Return the first line of an error from MOABB or its libraries, shortened for a message."""
    first_line = str(error).strip().partition("\n")[0]
    return f"{type(error).__name__}: {first_line[:200].rstrip('.')}"


def _checked_subjects(dataset: Any, subjects: Sequence[int] | None) -> list[int]:
    known = list(dataset.subject_list)
    if subjects is None:
        return known[:1]
    unknown = [str(subject) for subject in subjects if subject not in known]
    if unknown:
        raise unusable(
            PREFIX + type(dataset).__name__,
            f"it has no subject {some(unknown)}",
            f"Choose from its {len(known)} subjects, numbered from {min(known)} to {max(known)}",
        )
    return list(subjects)


def _describe(dataset: Any) -> dict[str, Any]:
    """Return the content of `bcidash.json`."""
    from moabb.datasets.fake import FakeDataset

    name = type(dataset).__name__
    start, stop = dataset.interval
    simulated = isinstance(dataset, FakeDataset)
    credit, citation = ("Random noise made by MOABB.", "") if simulated else _sources(dataset)
    return {
        "id": PREFIX + name,
        "title": name,
        "classes": list(dataset.event_id),
        "task_seconds": float(stop - start),
        "citation": citation,
        "credit": credit,
        "simulated": simulated,
    }


def _sources(dataset: Any) -> tuple[str, str]:
    """Return who recorded the data set and what to cite, as far as MOABB knows them."""
    about = getattr(dataset.metadata, "documentation", None)
    authors = ", ".join(getattr(about, "investigators", None) or [])
    year = getattr(about, "publication_year", None)
    doi = dataset.doi or getattr(about, "doi", None)
    parts = [authors, year and f"({year})", doi and f"doi:{doi}"]
    citation = " ".join(filter(None, parts)) or f"See MOABB's page on {type(dataset).__name__}."

    credit = "Downloaded and converted with MOABB."
    if institution := getattr(about, "institution", None):
        credit = f"Recorded by {institution}. {credit}"
    if licence := getattr(about, "license", None):
        credit += f" Licence: {licence}."
    return credit, citation


def _store_subject(dataset: Any, subject: int, target: Path, description: dict[str, Any]) -> None:
    """Convert a subject in a hidden folder, and move it to `target` once it is complete."""
    folder = target.parent
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".", dir=folder) as scratch:
            converted = _convert(dataset, subject, scratch)
            _merge_shared_files(converted, folder)
            with whole_or_nothing(folder / _DESCRIPTION_FILE) as part:
                part.write_text(json.dumps(description, indent=2), "utf-8")
            (converted / target.name).rename(target)
    except OSError as error:
        cause = f"it cannot be written ({error.strerror or error})"
        raise unusable(target, cause, "Choose a folder that is writable and has room") from error


def _convert(dataset: Any, subject: int, scratch: str) -> Path:
    """Let MOABB download a subject and write it as BIDS, and return the BIDS root."""
    try:
        with _quietly():
            # BrainVision keeps every sample as a float. EDF would round them and crop the runs.
            return Path(dataset.convert_to_bids(scratch, [subject], format="BrainVision"))
    except Exception as error:  # from the network, or from any of MOABB's readers
        raise unusable(
            f"{PREFIX}{type(dataset).__name__}, subject {subject}",
            f"MOABB could not download or convert it ({_reason(error)})",
            "Check the connection and run the command again. If the data set asks you to accept "
            "a licence, first download it with MOABB in Python",
        ) from error


def _merge_shared_files(converted: Path, folder: Path) -> None:
    """Copy the files that describe the whole data set, and add the subject to its participants."""
    for path in filter(Path.is_file, converted.iterdir()):
        stored = folder / path.name
        if not stored.exists():
            shutil.copyfile(path, stored)
        elif path.name == _PARTICIPANTS_FILE:
            lines = [*stored.read_bytes().splitlines(), *path.read_bytes().splitlines()[1:]]
            stored.write_bytes(b"\n".join(dict.fromkeys(lines)) + b"\n")
