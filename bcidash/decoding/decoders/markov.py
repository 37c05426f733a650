"""A hidden Markov model of someone who rests, imagines one of two movements, and rests again.

The notation follows Rabiner (1989). Time runs in frames, on the first axis.
"""

import numpy as np

FRAMES_PER_SECOND = 10
#: The first class, rest, and the second class.
STATES = np.array([-1, 0, 1])
#: Each state is a chain of this many stages. With one stage, the most likely duration of a state
#: would be a single frame. With four, durations vary by half their mean.
STAGES = 4
#: The mean duration of imagery and of rest in BCI Competition IV 1, where each lasts 1.5 to 8 s.
_MEAN_DURATION_SECONDS = 4.75
_INITIAL_PROBABILITIES = (0.25, 0.5, 0.25)
#: No single frame may count against a state by more than this log-likelihood.
_LOWEST_EVIDENCE = -10
#: Rescaling the probabilities after this many frames is often enough to prevent an underflow.
_RESCALE_EVERY = 8


def transitions() -> np.ndarray:
    """Return the probabilities of going from the row's stage to the column's in one frame.

    The matrix is (3 · STAGES, 3 · STAGES). Imagery is always followed by rest.
    """
    next_state = np.array([[0, 1, 0], [0.5, 0, 0.5], [0, 1, 0]])
    within_state = np.kron(np.eye(3), np.eye(STAGES, k=1))
    between_states = np.kron(next_state, np.eye(STAGES, k=1 - STAGES))
    advancing = STAGES / (_MEAN_DURATION_SECONDS * FRAMES_PER_SECOND)
    return (1 - advancing) * np.eye(3 * STAGES) + advancing * (within_state + between_states)


def _stage_likelihoods(evidence: np.ndarray) -> np.ndarray:
    """Turn the states' log-likelihoods, (..., 3), into the stages' likelihoods."""
    relative = np.maximum(evidence - evidence.max(axis=-1, keepdims=True), _LOWEST_EVIDENCE)
    return np.exp(relative).repeat(STAGES, axis=-1)


def _forward(
    likelihoods: np.ndarray, transition: np.ndarray, predicted: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Run the recursion predicted[t + 1] = (predicted[t] · likelihoods[t]) @ transition.

    Return each frame's prediction, up to a factor, and the prediction for the frame after.
    """
    predictions = np.empty_like(likelihoods)
    for frame, likelihood in enumerate(likelihoods):
        if frame % _RESCALE_EVERY == 0:
            predicted = predicted / predicted.sum(axis=-1, keepdims=True)
        predictions[frame] = predicted
        predicted = (predicted * likelihood) @ transition
    return predictions, predicted


_STATE_OF_STAGE = STATES.repeat(STAGES).astype(float)


def _expected_state(posterior: np.ndarray) -> np.ndarray:
    """Return the mean of −1, 0 and +1 under the posterior, which minimises the squared error."""
    return posterior @ _STATE_OF_STAGE / posterior.sum(axis=-1)


class ForwardFilter:
    """The forward algorithm: the expected state at each frame, given the frames so far."""

    def __init__(self) -> None:
        self.transition = transitions()
        self.predicted = np.repeat(_INITIAL_PROBABILITIES, STAGES)

    def posterior(self, likelihoods: np.ndarray) -> np.ndarray:
        """Advance by these frames, and return the stages' probabilities up to a factor."""
        predictions, self.predicted = _forward(likelihoods, self.transition, self.predicted)
        return predictions * likelihoods

    def process(self, evidence: np.ndarray) -> np.ndarray:
        """Take log-likelihoods, (n_frames, n_models, 3), and return (n_frames, n_models)."""
        return _expected_state(self.posterior(_stage_likelihoods(evidence)))


def smoothed_state(evidence: np.ndarray) -> np.ndarray:
    """Return the expected state given all frames, by the forward-backward algorithm."""
    likelihoods = _stage_likelihoods(evidence)
    posterior = ForwardFilter().posterior(likelihoods)
    backward, _ = _forward(likelihoods[::-1], transitions().T, np.ones(3 * STAGES))
    posterior *= backward[::-1]
    return _expected_state(posterior)
