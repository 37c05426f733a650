"""Results: what they all have, and `Decoding`, a decoder's output over time."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bcidash._errors import expect
from bcidash._paradigm import Interval, Paradigm
from bcidash._progress import Progress
from bcidash.decoding.scoring import chance, scores, uncertainty
from bcidash.decoding.scoring.chance import RefittedChance
from bcidash.decoding.scoring.scores import Curves, Score


@dataclass(frozen=True)
class Learned:
    """What a fitted decoder relies on."""

    #: By name, a spatial pattern over the recording's channels.
    patterns: dict[str, np.ndarray] = field(default_factory=dict)
    #: By band, its share of the class separation.
    bands: dict[str, float] = field(default_factory=dict)
    #: By feature, its weight at each of `times`. Positive speaks for the second class.
    weights: dict[str, np.ndarray] = field(default_factory=dict)
    times: np.ndarray = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """What `decode` and `classify` both give."""

    #: Each tested trial's 0-based index in the file or its half; empty for a stream.
    trials: np.ndarray
    #: The row of each in the tested recording's `trials`.
    rows: np.ndarray
    #: A number for each of them, the same for those that share signal. None if none do.
    bundles: np.ndarray | None = None
    paradigm: Paradigm
    #: The name of the recording that was tested.
    recording: str
    classes: tuple[str, str]
    name: str
    description: str
    #: The output is for training data, each part from a fit that did not see it.
    cross_validated: bool = False
    #: How the training data was split, such as "10 shuffled folds".
    scheme: str = ""
    #: Where the chance level comes from under cross-validation.
    refitted: RefittedChance | None = None
    #: As for the `Recording` that was tested.
    simulated: bool = False
    unofficial: bool = False
    #: Why its scores are not what they seem.
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        figures = ", ".join(f"{key} {value:.3g}" for key, value in (self.figures or {}).items())
        if self.cross_validated:
            figures = f"cross-validated {figures}"
        words = f"{type(self).__name__} {self.recording}, {self.name}: {figures or 'no labels'}"
        return f"<{words}. {' '.join(self.warnings)}>" if self.warnings else f"<{words}>"

    @property
    def score(self) -> Score | None:
        """The figures on test data; None without test labels."""
        return None if self.cross_validated else self.figures

    @property
    def cv_score(self) -> Score | None:
        """The same figures from cross-validation; None for output on test data."""
        return self.figures if self.cross_validated else None

    @property
    def is_stream(self) -> bool:
        return False

    @property
    def labels(self) -> np.ndarray:
        """Each trial's label: −1, +1, or 0 if unknown. For a stream, the target."""
        raise NotImplementedError

    @property
    def n_scored(self) -> int:
        """The samples or trials with a known truth."""
        return int(np.count_nonzero(~np.isnan(self.labels) if self.is_stream else self.labels))

    @property
    def scored_bundles(self) -> np.ndarray:
        return (np.arange(len(self.labels)) if self.bundles is None else self.bundles)[
            self.labels != 0
        ]

    def _figures(self, labels: np.ndarray) -> dict[str, np.ndarray]:
        """If the scored trials had these labels, which may have a leading axis."""
        raise NotImplementedError

    def _intervals(self) -> dict[str, Interval]:
        raise NotImplementedError

    @cached_property
    def figures(self) -> Score | None:
        """`score` or `cv_score`, whichever applies."""
        if not self.n_scored:
            return None
        labels = self.labels if self.is_stream else self.labels[self.labels != 0]
        return {key: float(value) for key, value in self._figures(labels).items()}

    @cached_property
    def intervals(self) -> dict[str, Interval]:
        """95 % confidence intervals of the figures."""
        return self._intervals() if self.n_scored else {}

    @property
    def chance(self) -> Score:
        """What guessing beats 5 % of the time; for squared error, what a constant 0 scores.

        Under cross-validation that takes many refits, which are done on first use.
        """
        if self.refitted is None:
            return self._fixed_chance
        return self.refitted.found or chance.with_progress(self.refitted)

    @property
    def chance_is_ready(self) -> bool:
        """Whether `chance` can be had without refitting."""
        return self.refitted is None or self.refitted.found is not None

    def find_chance(self, progress: Progress) -> Score:
        """`chance`, calling `progress(done, total)` on the way. If that raises, the work stops."""
        return self.chance if self.refitted is None else self.refitted.find(progress)

    @cached_property
    def _fixed_chance(self) -> Score:
        if self.figures and self.is_stream:
            return {"mse": self.figures["zero_mse"]}
        if not self.figures or self.cross_validated:  # by someone else, so it cannot be refitted
            return {}
        labels = self.labels[self.labels != 0]
        label_sets = chance.shuffled(labels, self.scored_bundles, 0 * labels, chance.FIXED_SHUFFLES)
        return chance.levels(self._figures(label_sets))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Decoding(Result):
    """The output of a decoder or a result file. Negative means the first class."""

    #: (n_samples,) for an uncued recording, else (n_trials, n_times).
    output: np.ndarray
    #: Seconds from the start for an uncued recording, else from the cue.
    times: np.ndarray
    #: The target at each sample (NaN if unscored) or each row's label (0 if unknown).
    truth: np.ndarray
    #: For a stream, the first sample of each stretch that does not follow on the last.
    breaks: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    #: No output uses a later sample of the signal that it decodes. What it was fitted on may be
    #: later all the same: `causality` says.
    causal: bool = True
    #: That in a sentence, which also ends `description`.
    causality: str = ""
    learned: Learned = field(default_factory=Learned)

    @property
    def is_stream(self) -> bool:
        return self.output.ndim == 1

    @property
    def labels(self) -> np.ndarray:
        return self.truth

    @property
    def _scored(self) -> np.ndarray:
        return self.output[self.truth != 0]

    def _figures(self, labels: np.ndarray) -> dict[str, np.ndarray]:
        if self.is_stream:
            return {k: np.array(v) for k, v in scores.squared_error(self.output, labels).items()}
        return scores.trial_scores(self._scored, labels, self.times, self.paradigm)

    def _intervals(self) -> dict[str, Interval]:
        if self.is_stream:
            return {"mse": uncertainty.error_interval(self.output, self.truth, 1 / self.times[1])}
        labels = self.truth[self.truth != 0]
        return uncertainty.trial_intervals(
            self._scored,
            labels,
            self.times,
            self.paradigm,
            self.scored_bundles,
            self.cross_validated,
        )

    @cached_property
    def curves(self) -> Curves | None:
        """Error, SNR and mutual information at each of `times`, for labelled trials."""
        if self.is_stream or not self.n_scored:
            return None
        return scores.curves(self._scored, self.truth[self.truth != 0])


def expect_decoding(value: object) -> None:
    expect(value, Decoding, "Pass the output of bcidash.decode, cross_validate or read_result")
