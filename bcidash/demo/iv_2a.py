"""A simulated four-class subject, in the layout of BCI Competition IV's data set 2a."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from bcidash.demo.brain import Brain, SimulatedTask, simulate
from bcidash.demo.formats import write_gdf, write_mat
from bcidash.demo.head import make_head
from bcidash.importing.positions import standard_sites

#: In the order of their class numbers, 1 to 4.
CLASSES = ("left", "right", "foot", "tongue")
TRIALS_PER_RUN = 48

_SFREQ = 250
_CAP = "Fz FC3 FC1 FCz FC2 FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CP1 CPz CP2 CP4 P1 Pz P2 POz"
#: Each EOG channel with its site, in the projection of `Recording.positions`.
_EOG = {"EOG-left": (-0.3, 1.0), "EOG-central": (0.0, 1.05), "EOG-right": (0.3, 1.0)}
_FIXATION_SECONDS = 2
_TASK_SECONDS = 4
#: Graz's event codes. The cue of class n has the code `_TRIAL_START + n`.
_TRIAL_START = 768
_UNLABELLED_CUE = 783
_RUN_START = 32766


def write_iv_2a(
    folder: Path, subject: int = 1, *, seed: int = 0, difficulty: float = 0.5, n_runs: int = 2
) -> list[Path]:
    """Write a subject's training session, evaluation session and evaluation labels."""
    rng = np.random.default_rng([seed, 42, subject])
    sites = np.vstack([standard_sites(_CAP.split()), list(_EOG.values())])
    brain = Brain(make_head(sites, rng), rng.uniform(10, 12), difficulty, rhythm=4.0, noise=9.0)
    name = f"A{subject:02}"

    training = folder / f"{name}T.gdf"
    _write_session(training, brain, n_runs, rng, hide_labels=False)

    # On another day, the rhythms are a little stronger or weaker.
    later = replace(brain, rhythm=brain.rhythm * rng.uniform(0.9, 1.1))
    evaluation = folder / f"{name}E.gdf"
    numbers = _write_session(evaluation, later, n_runs, rng, hide_labels=True)
    labels = write_mat(folder / f"{name}E.mat", {"classlabel": numbers[:, None].astype(np.uint8)})
    return [training, evaluation, labels]


def _write_session(
    path: Path, brain: Brain, n_runs: int, rng: np.random.Generator, *, hide_labels: bool
) -> np.ndarray:
    """Write one session as GDF, and return each trial's class number."""
    balanced = np.arange(TRIALS_PER_RUN) % len(CLASSES) + 1
    numbers = np.concatenate([rng.permutation(balanced) for _ in range(n_runs)])
    opens_run = np.arange(len(numbers)) % TRIALS_PER_RUN == 0
    seconds_since_last_cue = rng.uniform(7.5, 8.5, len(numbers)) + 4 * opens_run
    cues = np.rint(np.cumsum(seconds_since_last_cue) * _SFREQ).astype(int)

    tasks = [
        SimulatedTask(cue / _SFREQ, cue / _SFREQ + _TASK_SECONDS, CLASSES[number - 1])
        for cue, number in zip(cues, numbers, strict=True)
    ]
    # Half the size, so that blinks stay within the file's range of ±100 µV.
    microvolts = 0.5 * simulate(brain, tasks, cues[-1] + 8 * _SFREQ, _SFREQ, rng)

    events = [(cue - 5 * _SFREQ, _RUN_START) for cue in cues[opens_run][1:]]
    for cue, number in zip(cues, numbers, strict=True):
        events.append((cue - _FIXATION_SECONDS * _SFREQ, _TRIAL_START))
        events.append((cue, _UNLABELLED_CUE if hide_labels else _TRIAL_START + number))
    ch_names = [f"EEG-{name}" for name in _CAP.split()] + list(_EOG)
    write_gdf(path, microvolts, _SFREQ, ch_names, np.array(sorted(events)), patient=path.stem[:3])
    return numbers
