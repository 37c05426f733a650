"""Simulated runs of PhysioNet's eegmmidb."""

from pathlib import Path

import numpy as np

from bcidash.core.electrodes import electrodes
from bcidash.datasets.eegmmidb import TASKS
from bcidash.demo.brain import Brain, SimulatedTask, simulate
from bcidash.demo.formats import write_edf
from bcidash.demo.head import make_head
from bcidash.importing.positions import standard_sites

_RATE = 160
_RUN_SECONDS = 125
_CUES = 15
_REST_SECONDS = 4.2
_TASK_SECONDS = 4.1
_ROWS = (
    "Fc5 Fc3 Fc1 Fcz Fc2 Fc4 Fc6 C5 C3 C1 Cz C2 C4 C6 Cp5 Cp3 Cp1 Cpz Cp2 Cp4 Cp6",
    "Fp1 Fpz Fp2 Af7 Af3 Afz Af4 Af8 F7 F5 F3 F1 Fz F2 F4 F6 F8 Ft7 Ft8 T7 T8 T9 T10 Tp7 Tp8",
    "P7 P5 P3 P1 Pz P2 P4 P6 P8 Po7 Po3 Poz Po4 Po8 O1 Oz O2 Iz",
)
_CHANNELS = [name.ljust(4, ".") for row in _ROWS for name in row.split()]


def write_eegmmidb(
    folder: Path, subject: int = 1, *, seed: int = 0, difficulty: float = 0.4
) -> list[Path]:
    """Write a subject's three runs of imagined left and right fist, in a folder of their own."""
    rng = np.random.default_rng([seed, 109, subject])
    name = f"S{subject:03}"
    head = make_head(standard_sites(electrodes(_CHANNELS)), rng)
    brain = Brain(head, rng.uniform(10, 12), difficulty, rhythm=11.0, noise=28.0)
    task = TASKS["imagined-left-right"]
    paths = []
    cues = _REST_SECONDS + (_REST_SECONDS + _TASK_SECONDS) * np.arange(_CUES)
    for number, run in enumerate(task.runs):
        labels = rng.permutation((np.arange(_CUES) + number) % 2)
        tasks = []
        events = []
        for cue, label in zip(cues.tolist(), labels, strict=True):
            tasks.append(SimulatedTask(cue, cue + _TASK_SECONDS, task.classes[label]))
            events.append((cue - _REST_SECONDS, _REST_SECONDS, "T0"))
            events.append((cue, _TASK_SECONDS, f"T{label + 1}"))
        eeg = simulate(brain, tasks, _RUN_SECONDS * _RATE, _RATE, rng)
        path = folder / name / f"{name}R{run:02}.edf"
        paths.append(write_edf(path, eeg, _RATE, _CHANNELS, events))
    return paths
