"""The sources of a simulated subject, and what a task does to them."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from bcidash.demo.head import Head

#: How strongly each class engages the left hemisphere, the right one and the foot area.
ENGAGEMENT = {"left": (0.35, 1.0, 0.0), "right": (1.0, 0.35, 0.0), "foot": (0.0, 0.0, 1.0)}
MOTOR = ("left hemisphere", "right hemisphere", "foot area")
#: Seconds from a cue to the peak of its response.
CUE_PEAK = 0.23


@dataclass(frozen=True)
class Task:
    """One stretch of imagery or movement, in seconds from the start."""

    start: float
    stop: float
    name: str


@dataclass(frozen=True)
class Brain:
    head: Head
    #: The peak of the mu rhythm in Hz; beta lies near twice that.
    mu: float
    #: From 0, a gifted subject, to 1, a poor one.
    difficulty: float
    #: Typical amplitudes in µV.
    rhythm: float = 5.5
    noise: float = 14.0
    #: How far the rhythms' log amplitude wanders over the recording.
    drift: float = 0.05
    #: Whether tasks follow a cue; otherwise they are movements with a readiness potential.
    cued: bool = True


class _Sources:
    """Draws time courses of one length."""

    def __init__(self, n_samples: int, sfreq: float, rng: np.random.Generator) -> None:
        self.n, self.sfreq, self.rng = n_samples, sfreq, rng
        self.size = fft.next_fast_len(n_samples, real=True)
        self.freqs = fft.rfftfreq(self.size, 1 / sfreq)

    def noise(self, amplitudes: np.ndarray, count: int = 1) -> np.ndarray:
        """(count, n) of Gaussian noise with this amplitude spectrum and a variance of 1."""
        white = self.rng.standard_normal((count, 2 * len(amplitudes)), np.float32)
        weights = amplitudes * self.size / np.sqrt(4 * np.sum(amplitudes**2))
        return fft.irfft(white.view(np.complex64) * weights.astype("f4"), self.size)[:, : self.n]

    def peak(self, centre: float, width: float) -> np.ndarray:
        return self.noise(np.exp(-0.25 * ((self.freqs - centre) / width) ** 2))[0]

    def wander(self, seconds: float) -> np.ndarray:
        return self.noise((self.freqs > 0) / (1 + (self.freqs * seconds) ** 2))[0]

    def around(self, start: float, stop: float) -> tuple[slice, np.ndarray]:
        """The samples from 2 s before `start` to 4 s after `stop`, and their time from `start`."""
        first, last = (int(np.clip(t * self.sfreq, 0, self.n)) for t in (start - 2, stop + 4))
        return slice(first, last), np.arange(first, last) / self.sfreq - start


def _bump(t: np.ndarray, centre: float, width: float) -> np.ndarray:
    return np.exp(-0.5 * ((t - centre) / width) ** 2)


def _rise(t: np.ndarray, centre: float) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh((t - centre) / 0.25)


def _task_courses(brain: Brain, tasks: list[Task], make: _Sources) -> np.ndarray:
    """Suppression, rebound and readiness potential, each (3 motor areas, n)."""
    courses = np.zeros((3, len(MOTOR), make.n), np.float32)
    for task in tasks:
        lapse = make.rng.random() < 0.16 * brain.difficulty
        effort = 0.1 if lapse else make.rng.uniform(0.75, 1.15)
        delay = make.rng.normal(0.55, 0.1) if brain.cued else -0.55
        (samples, t), length = make.around(task.start, task.stop), task.stop - task.start
        shapes = [
            _rise(t, delay) - _rise(t, length + 0.45),
            _bump(t, length + 1.1, 0.35),
            np.clip(1 + t / 0.7, 0, 1) ** 2 * (1 - _rise(t, 0.3)),
        ]
        courses[..., samples] += effort * np.einsum("kt,a->kat", shapes, ENGAGEMENT[task.name])
    return courses


def simulate(
    brain: Brain, tasks: list[Task], n_samples: int, sfreq: float, rng: np.random.Generator
) -> np.ndarray:
    """EEG in µV, (n_channels, n_samples)."""
    make, patterns = _Sources(n_samples, sfreq, rng), brain.head.patterns
    suppression, rebound, readiness = _task_courses(brain, tasks, make)
    depth, arousal = 1.3 - 0.9 * brain.difficulty, 0.15 * make.wander(12)
    sources = {}
    for i, area in enumerate(MOTOR):
        level = arousal + 0.17 * make.wander(3) + brain.drift * make.wander(0.3 * n_samples / sfreq)
        size = brain.rhythm * (0.7 if area == "foot area" else 1)
        mu = make.peak(brain.mu, 0.9) * np.exp(level - depth * suppression[i])
        beta = make.peak(2 * brain.mu + 0.5, 2.0)
        beta *= np.exp(level - 0.6 * depth * suppression[i] + 0.5 * rebound[i])
        sources[area] = size * (mu + 0.5 * beta)
        if not brain.cued:
            sources[area] -= (52 - 24 * brain.difficulty) * readiness[i]
    for area in ("left visual", "right visual"):
        alpha = make.peak(brain.mu - 1, 0.8) * np.exp(2 * arousal + 0.3 * make.wander(4))
        sources[area] = brain.rhythm * alpha
    sources["cue"], sources["eyes"] = np.zeros((2, n_samples), np.float32)
    if brain.cued:
        for samples, t in (make.around(task.start, task.start) for task in tasks):
            sources["cue"][samples] += 8 * _bump(t, CUE_PEAK, 0.035) - 4 * _bump(t, 0.34, 0.05)
        blinks = rng.uniform(0, n_samples / sfreq, round(n_samples / sfreq / 14))
        for samples, t in (make.around(at, at) for at in blinks):
            sources["eyes"][samples] += rng.uniform(40, 90) * _bump(t, 0, 0.08)

    mixing = np.column_stack([patterns[name] for name in sources]).astype("f4")
    eeg = mixing @ np.array(list(sources.values()), "f4")
    pink = (make.freqs > 0) * (make.freqs + 0.15) ** -0.75
    for first in range(0, brain.head.background.shape[1], 12):
        block = brain.head.background[:, first : first + 12].astype("f4")
        eeg += brain.noise * block @ make.noise(pink, block.shape[1])
    nearly_white = pink**0.3
    for channel in eeg:
        channel += brain.head.sensor_noise * brain.noise * make.noise(nearly_white)[0]
    return eeg
