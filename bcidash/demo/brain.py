"""The sources of a simulated subject, and what a task does to them."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from bcidash.demo.head import Head

#: How strongly each class engages the left hemisphere, the right one and the foot area. Tongue
#: imagery strengthens the hand areas' rhythms (Pfurtscheller et al. 2006).
ENGAGEMENT = {
    "left": (0.35, 1.0, 0.0),
    "right": (1.0, 0.35, 0.0),
    "foot": (0.0, 0.0, 1.0),
    "tongue": (-0.4, -0.4, 0.0),
}
MOTOR = ("left hemisphere", "right hemisphere", "foot area")
#: Seconds from a cue to the peak of its response.
CUE_PEAK = 0.23


@dataclass(frozen=True)
class SimulatedTask:
    """One stretch of imagery or movement, in seconds from the start."""

    start: float
    stop: float
    name: str


@dataclass(frozen=True)
class Brain:
    """The properties of one simulated subject."""

    head: Head
    #: The peak of the mu rhythm in Hz; beta lies near twice that.
    mu: float
    #: From 0, a subject with a strong ERD, to 1, one with a weak ERD.
    difficulty: float
    #: Typical amplitudes in µV.
    rhythm: float = 5.5
    noise: float = 14.0
    #: How far the rhythms' log amplitude drifts over the recording.
    drift: float = 0.05
    #: Whether tasks follow a cue; otherwise they are movements with a readiness potential.
    cued: bool = True


class _SourceGenerator:
    """A generator of random time courses, all of one length."""

    def __init__(self, n_samples: int, sfreq: float, rng: np.random.Generator) -> None:
        self.n = n_samples
        self.sfreq = sfreq
        self.rng = rng
        self.size = fft.next_fast_len(n_samples, real=True)
        self.freqs = fft.rfftfreq(self.size, 1 / sfreq)

    def noise(self, amplitudes: np.ndarray, count: int = 1) -> np.ndarray:
        """Return (count, n) of Gaussian noise with this amplitude spectrum and a variance of 1."""
        white = self.rng.standard_normal((count, 2 * len(amplitudes)), np.float32)
        weights = amplitudes * self.size / np.sqrt(4 * np.sum(amplitudes**2))
        return fft.irfft(white.view(np.complex64) * weights.astype("f4"), self.size)[:, : self.n]

    def rhythm(self, centre: float, width: float) -> np.ndarray:
        """Return narrow-band noise around the frequency `centre` (Hz)."""
        return self.noise(np.exp(-0.25 * ((self.freqs - centre) / width) ** 2))[0]

    def fluctuation(self, seconds: float) -> np.ndarray:
        """Return noise that changes slowly, over about this many seconds."""
        return self.noise((self.freqs > 0) / (1 + (self.freqs * seconds) ** 2))[0]

    def around(self, start: float, stop: float) -> tuple[slice, np.ndarray]:
        """Return the samples from `start` − 2 s to `stop` + 4 s, and their time from `start`."""
        first, last = (int(np.clip(t * self.sfreq, 0, self.n)) for t in (start - 2, stop + 4))
        return slice(first, last), np.arange(first, last) / self.sfreq - start


def _gaussian(t: np.ndarray, centre: float, width: float) -> np.ndarray:
    """Return a Gaussian with a height of 1."""
    return np.exp(-0.5 * ((t - centre) / width) ** 2)


def _sigmoid(t: np.ndarray, centre: float) -> np.ndarray:
    """Return a smooth step from 0 to 1."""
    return 0.5 + 0.5 * np.tanh((t - centre) / 0.25)


def _task_courses(
    brain: Brain, tasks: list[SimulatedTask], generator: _SourceGenerator
) -> np.ndarray:
    """Return the ERD, the beta rebound and the readiness potential, each (3 motor areas, n)."""
    courses = np.zeros((3, len(MOTOR), generator.n), np.float32)
    for task in tasks:
        lapse = generator.rng.random() < 0.16 * brain.difficulty
        effort = 0.1 if lapse else generator.rng.uniform(0.75, 1.15)
        delay = generator.rng.normal(0.55, 0.1) if brain.cued else -0.55
        samples, t = generator.around(task.start, task.stop)
        length = task.stop - task.start
        shapes = [
            _sigmoid(t, delay) - _sigmoid(t, length + 0.45),
            _gaussian(t, length + 1.1, 0.35),
            np.clip(1 + t / 0.7, 0, 1) ** 2 * (1 - _sigmoid(t, 0.3)),
        ]
        courses[..., samples] += effort * np.einsum("kt,a->kat", shapes, ENGAGEMENT[task.name])
    return courses


def simulate(
    brain: Brain, tasks: list[SimulatedTask], n_samples: int, sfreq: float, rng: np.random.Generator
) -> np.ndarray:
    """Return EEG in µV, (n_channels, n_samples)."""
    generator = _SourceGenerator(n_samples, sfreq, rng)
    suppression, rebound, readiness = _task_courses(brain, tasks, generator)
    depth = 1.3 - 0.9 * brain.difficulty
    arousal = 0.15 * generator.fluctuation(12)
    sources = {}
    for i, area in enumerate(MOTOR):
        level = arousal + 0.17 * generator.fluctuation(3)
        level = level + brain.drift * generator.fluctuation(0.3 * n_samples / sfreq)
        size = brain.rhythm * (0.7 if area == "foot area" else 1)
        mu = generator.rhythm(brain.mu, 0.9) * np.exp(level - depth * suppression[i])
        beta = generator.rhythm(2 * brain.mu + 0.5, 2.0)
        beta *= np.exp(level - 0.6 * depth * suppression[i] + 0.5 * rebound[i])
        sources[area] = size * (mu + 0.5 * beta)
        if not brain.cued:
            sources[area] -= (52 - 24 * brain.difficulty) * readiness[i]
    for area in ("left visual", "right visual"):
        alpha = generator.rhythm(brain.mu - 1, 0.8) * np.exp(
            2 * arousal + 0.3 * generator.fluctuation(4)
        )
        sources[area] = brain.rhythm * alpha
    sources["cue"], sources["eyes"] = np.zeros((2, n_samples), np.float32)
    if brain.cued:
        for samples, t in (generator.around(task.start, task.start) for task in tasks):
            response = 8 * _gaussian(t, CUE_PEAK, 0.035) - 4 * _gaussian(t, 0.34, 0.05)
            sources["cue"][samples] += response
        blinks = rng.uniform(0, n_samples / sfreq, round(n_samples / sfreq / 14))
        for samples, t in (generator.around(at, at) for at in blinks):
            sources["eyes"][samples] += rng.uniform(40, 90) * _gaussian(t, 0, 0.08)

    mixing = np.column_stack([brain.head.patterns[name] for name in sources]).astype("f4")
    eeg = mixing @ np.array(list(sources.values()), "f4")

    # The 1/f background is added 12 sources at a time, to save memory.
    pink = (generator.freqs > 0) * (generator.freqs + 0.15) ** -0.75
    for first in range(0, brain.head.background.shape[1], 12):
        block = brain.head.background[:, first : first + 12].astype("f4")
        eeg += brain.noise * block @ generator.noise(pink, block.shape[1])
    nearly_white = pink**0.3
    for channel in eeg:
        channel += brain.head.sensor_noise * brain.noise * generator.noise(nearly_white)[0]
    return eeg
