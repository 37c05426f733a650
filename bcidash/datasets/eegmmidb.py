"""PhysioNet's EEG Motor Movement/Imagery Dataset 1.0.0. Only a file's name tells its task."""

import json
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from pathlib import Path

import numpy as np

from bcidash.core.errors import DataError
from bcidash.core.paradigm import Paradigm, Phase
from bcidash.core.recording import Recording
from bcidash.datasets.base import Dataset, Download, Identity
from bcidash.formats import edf
from bcidash.formats.probe import Probe
from bcidash.formats.source import Source
from bcidash.importing.continuous import from_continuous
from bcidash.importing.cues import find_cues
from bcidash.importing.files import load_content
from bcidash.importing.request import Request

PARADIGM = Paradigm(
    title="PhysioNet EEG Motor Movement/Imagery Dataset",
    window=(-2.0, 4.0),
    task=(0.5, 3.5),
    reference=(-1.5, -0.25),
    criterion="steepness",
    scored=(0.5, 4.0),
    credit="Recorded by Gerwin Schalk and colleagues with BCI2000; from PhysioNet, under the Open "
    "Data Commons Attribution License 1.0.",
    citation="G. Schalk, D. J. McFarland, T. Hinterberger, N. Birbaumer, J. R. Wolpaw (2004). "
    "BCI2000: A General-Purpose Brain-Computer Interface (BCI) System. IEEE Trans. Biomed. Eng. "
    "51(6), 1034–1043. A. Goldberger and others (2000). PhysioBank, PhysioToolkit, and PhysioNet. "
    "Circulation 101(23), e215–e220.",
)
N_SUBJECTS = 109
N_CHANNELS = 64
#: About the size of a run with cues.
RUN_BYTES = 2_600_000


@dataclass(frozen=True)
class Task:
    """What the subjects did in some of the runs."""

    runs: tuple[int, ...]
    #: What the events T1 and T2 stand for.
    classes: tuple[str, ...] = ()
    #: What the subject does while the target is shown.
    doing: str = ""


#: The first is the main one.
TASKS = {
    "imagined-left-right": Task((4, 8, 12), ("left", "right"), "imagery"),
    "executed-left-right": Task((3, 7, 11), ("left", "right"), "movement"),
    "imagined-fists-feet": Task((6, 10, 14), ("fists", "feet"), "imagery"),
    "executed-fists-feet": Task((5, 9, 13), ("fists", "feet"), "movement"),
    "rest-eyes-open": Task((1,)),
    "rest-eyes-closed": Task((2,)),
}
_GAZE = (
    "The cue is a target at one side of the screen, so gaze can reveal the class in frontal "
    "channels and slow potentials. That is not motor activity."
)
REST = "rest"
_ABOUT_REST = (
    "Rest differs from the other classes not only in the task: no target is on the screen, and it "
    "always follows a task. Its reference interval therefore lies within that task, so its ERD/ERS "
    "shows the recovery from it."
)


def _identify(probe: Probe) -> Identity | None:
    match = re.match(r"(?i)S(\d{3})R(\d\d)(?!\d)", probe.source.name)
    if not match or not edf.is_edf(probe):
        return None
    run = int(match[2])
    task = next((name for name, task in TASKS.items() if run in task.runs), None)
    if task is None or len(edf.read_header(probe.source).labels) != N_CHANNELS:
        return None
    return Identity(f"S{match[1]}", task=task, run=run, person=f"S{match[1]}")


def _read(probe: Probe, identity: Identity, labels: Source | None, request: Request) -> Recording:
    source = probe.source
    task = TASKS[identity.task]
    if labels is not None:
        raise labels.error(f"{source.name} has no test trials to label", "Leave out the labels")
    content = load_content(probe, request)
    paradigm = replace(PARADIGM, title=f"{PARADIGM.title}: {identity.task.replace('-', ' ', 1)}")
    if task.classes:
        content.classes = (*task.classes, REST)
        names = dict(zip(("T1", "T2", "T0"), content.classes, strict=True))
        content.events = [
            replace(event, name=names.get(event.name, event.name)) for event in content.events
        ]
        content.notes.append(_GAZE)
        phases = Phase("rest", -2, 0), Phase(f"target, {task.doing}", 0, 4)
        paradigm = replace(paradigm, phases=phases)
    else:  # a minute of rest, with one T0 at its start
        content.events = [event for event in content.events if event.name != "T0"]
    cues = find_cues(content, source, request)
    description = identity.description(DATASET.id)
    rec = from_continuous(source, content, cues, request, description, paradigm)
    if task.classes and np.isin(cues.sample[cues.name == REST], rec.trials.cue).any():
        rec.notes.append(_ABOUT_REST)
    return rec


@cache
def _digests() -> dict[str, str]:
    """Return the SHA-256 of each file by its path. MNE ships this list."""
    rows = files("mne").joinpath("data", "eegbci_checksums.txt").read_text().splitlines()
    return dict(row.split() for row in rows if row.strip())


def _checksums() -> dict[str, str]:
    return {path.rpartition("/")[2]: f"sha256:{digest}" for path, digest in _digests().items()}


def _by_subject(subjects: Sequence[int] | None, task: str | None) -> tuple[Download, ...]:
    """Return the files of these subjects and this task; by default the first of each."""
    task = task or next(iter(TASKS))
    if task not in (*TASKS, "all"):
        raise DataError(f"{DATASET.id} has no task {task!r}. Use all, {', '.join(TASKS)}.")
    runs = range(1, 15) if task == "all" else TASKS[task].runs
    downloads = []
    for number in subjects or (1,):
        if not 1 <= number <= N_SUBJECTS:
            raise DataError(f"{DATASET.id} has no subject {number}. Use 1 to {N_SUBJECTS}.")
        folder = f"S{number:03}"
        for name in (f"{folder}R{run:02}.edf" for run in runs):
            checksum = f"sha256:{_digests()[f'{folder}/{name}']}"
            downloads.append(Download(name, f"{folder}/{name}", checksum, folder=folder))
    return tuple(downloads)


def _mne_folders() -> list[Path]:
    """Return the folder of `mne.datasets.eegbci`. Asking MNE would be slow, and create it."""
    home = Path(os.environ.get("_MNE_FAKE_HOME_DIR") or Path.home())
    config = {}
    with suppress(OSError, ValueError, TypeError):
        config = dict(json.loads((home / ".mne" / "mne-python.json").read_text()))
    keys = "MNE_DATASETS_EEGBCI_PATH", "MNE_DATA"
    named = [value for key in keys for value in (os.environ.get(key), config.get(key)) if value]
    root = Path(str(named[0])).expanduser() if named else home / "mne_data"
    folder = root / "MNE-eegbci-data" / "files" / "eegmmidb" / "1.0.0"
    return [folder] if os.access(folder, os.R_OK) else []


DATASET = Dataset(
    id="eegmmidb",
    title="PhysioNet Motor Movement/Imagery",
    summary="imagined and executed movements, 64 channels",
    credit=PARADIGM.credit,
    citation=PARADIGM.citation,
    identify=_identify,
    read=_read,
    checksums=_checksums,
    site="https://physionet.org/files/eegmmidb/1.0.0/",
    by_subject=_by_subject,
    n_subjects=N_SUBJECTS,
    subject_bytes=3 * RUN_BYTES,
    showcase=7,
    elsewhere=_mne_folders,
    tasks=tuple(TASKS),
)
