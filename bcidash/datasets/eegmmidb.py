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

from bcidash._errors import unusable
from bcidash._paradigm import Paradigm, Phase
from bcidash.datasets import cued, custom
from bcidash.datasets.base import Dataset, Download, Identity, Probe, Request
from bcidash.datasets.formats import edf
from bcidash.datasets.formats.source import Source
from bcidash.recording import Recording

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
N_SUBJECTS, N_CHANNELS = 109, 64
#: About the size of a run with cues.
RUN_BYTES = 2_600_000


@dataclass(frozen=True)
class Task:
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
    "The cue is a target at one side of the screen, so gaze can give the class away in frontal "
    "channels and slow potentials. That is no motor activity."
)


def _identify(probe: Probe) -> Identity | None:
    match = re.match(r"(?i)S(\d{3})R(\d\d)(?!\d)", probe.source.name)
    if probe.format != "edf" or not match:
        return None
    run = int(match[2])
    task = next((name for name, task in TASKS.items() if run in task.runs), None)
    if task is None or len(edf.read_header(probe.source).labels) != N_CHANNELS:
        return None
    return Identity(f"S{match[1]}", task=task, run=run)


def _read(probe: Probe, identity: Identity, labels: Source | None, request: Request) -> Recording:
    source, task = probe.source, TASKS[identity.task]
    if labels is not None:
        raise labels.error(f"{source.name} has no test trials to label", "Leave out the labels")
    _, content = custom.load(probe)
    names = dict(zip(("T1", "T2"), task.classes, strict=False))
    content.events = [
        replace(event, name=names.get(event.name, event.name))
        for event in content.events
        if event.name != "T0"
    ]
    content.classes = task.classes
    paradigm = replace(PARADIGM, title=f"{PARADIGM.title}: {identity.task.replace('-', ' ', 1)}")
    if task.classes:
        content.notes.append(_GAZE)
        phases = Phase("rest", -2, 0), Phase(f"target, {task.doing}", 0, 4)
        paradigm = replace(paradigm, phases=phases)
    cues = cued.find_cues(content, source, request)
    about = {"dataset": DATASET.id, "subject": identity.subject, "task": identity.task}
    return cued.recording_of(content, cues, source, request, paradigm, **about)


@cache
def _digests() -> dict[str, str]:
    """By path, the SHA-256 of each file, which MNE ships."""
    rows = files("mne").joinpath("data", "eegbci_checksums.txt").read_text().splitlines()
    return dict(row.split() for row in rows if row.strip())


def _checksums() -> dict[str, str]:
    return {path.rpartition("/")[2]: f"sha256:{digest}" for path, digest in _digests().items()}


def _by_subject(subjects: Sequence[int] | None, task: str | None) -> tuple[Download, ...]:
    task = task or next(iter(TASKS))
    if task not in (*TASKS, "all"):
        raise unusable(DATASET.id, f"it has no task {task!r}", f"Use all, {', '.join(TASKS)}")
    runs = range(1, 15) if task == "all" else TASKS[task].runs
    downloads = []
    for number in subjects or (1,):
        if not 1 <= number <= N_SUBJECTS:
            raise unusable(DATASET.id, f"it has no subject {number}", f"Use 1 to {N_SUBJECTS}")
        folder = f"S{number:03}"
        for name in (f"{folder}R{run:02}.edf" for run in runs):
            checksum = f"sha256:{_digests()[f'{folder}/{name}']}"
            downloads.append(Download(name, f"{folder}/{name}", checksum, folder=folder))
    return tuple(downloads)


def _mne_folders() -> list[Path]:
    """Where `mne.datasets.eegbci` keeps the files. MNE is slow to import, and would create it."""
    home, config = Path(os.environ.get("_MNE_FAKE_HOME_DIR") or Path.home()), {}
    with suppress(OSError, ValueError, TypeError):
        config = dict(json.loads((home / ".mne" / "mne-python.json").read_text()))
    keys = "MNE_DATASETS_EEGBCI_PATH", "MNE_DATA"
    named = [value for key in keys for value in (os.environ.get(key), config.get(key)) if value]
    root = Path(str(named[0])).expanduser() if named else home / "mne_data"
    folder = root / "MNE-eegbci-data" / "files" / "eegmmidb" / "1.0.0"
    return [folder] if os.access(folder, os.R_OK) else []


DATASET = Dataset(
    id="eegmmidb",
    title="PhysioNet, 64 channels",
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
