"""A hidden Markov model of someone who rests, imagines one of two things, and rests again."""

from collections.abc import Iterator

import numpy as np

FRAMES_A_SECOND = 10
STATES = np.array([-1, 0, 1])
#: The mean length of imagery and of rest in iv-1's evaluation, where each lasts 1.5 to 8 s.
_DWELL_SECONDS = 4.75
#: A state is a chain of this many stages. With one, its likeliest length would be a single frame;
#: with four, lengths spread by half their mean, a little more than iv-1's do.
STAGES = 4
_PART = 512


def transitions() -> np.ndarray:
    """(3 · STAGES, 3 · STAGES) from row to column, state by state. Imagery always ends in rest."""
    follows = np.array([[0, 1, 0], [0.5, 0, 0.5], [0, 1, 0]])
    within = np.kron(np.eye(3), np.eye(STAGES, k=1))
    last_to_first = np.kron(follows, np.eye(STAGES, k=1 - STAGES))
    moving = STAGES / (_DWELL_SECONDS * FRAMES_A_SECOND)
    return (1 - moving) * np.eye(3 * STAGES) + moving * (within + last_to_first)


def _sweep(likelihood: np.ndarray, step: np.ndarray, belief: np.ndarray) -> Iterator[np.ndarray]:
    """The belief in each stage before each frame is seen, (n_frames, n_models, 3, STAGES).

    It comes a part at a time, since all of a long recording's would fill much memory.
    """
    for first in range(0, len(likelihood), _PART):
        by_stage = np.repeat(likelihood[first : first + _PART], STAGES, axis=-1)
        before = np.empty_like(by_stage)
        for frame, seen in enumerate(by_stage):
            if frame % 8 == 0:  # often enough not to underflow
                belief = belief / belief.sum(axis=-1, keepdims=True)
            before[frame] = belief
            belief = (belief * seen) @ step
        yield before.reshape(*before.shape[:2], 3, STAGES)


def expected_state(evidence: np.ndarray, *, offline: bool = False) -> np.ndarray:
    """The mean of the posterior over −1, 0, +1, which minimises squared error.

    `evidence` is log-likelihoods, (n_frames, n_models, 3); the result is (n_frames, n_models).
    It is the forward algorithm, or with `offline` the forward-backward one (Rabiner 1989).
    """
    relative = np.maximum(evidence - evidence.max(axis=-1, keepdims=True), -10)
    likelihood = np.exp(relative)
    past = _sweep(likelihood, transitions(), np.repeat([0.25, 0.5, 0.25], STAGES))
    if offline:
        future = _sweep(likelihood[::-1], transitions().T, np.ones(3 * STAGES))
        later = np.concatenate(list(future))[::-1]
        past = (part * later[i * _PART : (i + 1) * _PART] for i, part in enumerate(past))
    belief = np.concatenate([part @ np.ones(STAGES) for part in past]) * likelihood
    return belief @ STATES / belief.sum(axis=-1)
