"""What happened in a trial, and how its competition scored it."""

from dataclasses import dataclass
from typing import Literal

Interval = tuple[float, float]
Criterion = Literal["mse", "mi_ratio", "steepness", "accuracy"]
#: The annotation of a trial that those who recorded it marked as an artefact.
REJECTED = "BAD_rejected"
#: The passband of a signal of which no filter is known.
UNFILTERED = (0.0, float("inf"))


@dataclass(frozen=True)
class Phase:
    """A stretch of a trial, in seconds from the cue; an instant if `start == stop`."""

    name: str
    start: float
    stop: float


@dataclass(frozen=True)
class Paradigm:
    """The facts about an experiment that analyses ask for. Times are seconds from the cue."""

    title: str
    #: The trial; `stop` is excluded.
    window: Interval
    #: When the classes should differ.
    task: Interval
    #: The rest interval for ERD/ERS, if there is one.
    reference: Interval | None
    criterion: Criterion
    phases: tuple[Phase, ...] = ()
    #: The times at which the criterion counts; for output over time, by default the task.
    scored: Interval | None = None
    #: What time zero is called.
    zero: str = "cue"
    #: The highest frequency, in Hz, that views show by default.
    fmax: float = 40.0
    unit: str = "µV"
    credit: str = ""
    citation: str = ""
    #: The winner's confirmed result, as a sentence.
    winner: str = ""
    #: The winner's score for this subject by `criterion`, where that is confirmed.
    winning_score: float | None = None
    #: The decoder that "default" means, by its name in the table of decoders.
    decoder: str = "accumulating"
    #: A competition scored by `criterion`. If not, that is only bcidash's choice of a score.
    official: bool = False
    #: The timing of a trial is a guess or the user's, so it may be set.
    adjustable: bool = False

    def __post_init__(self) -> None:
        if self.scored is None and self.decoder == "accumulating" and self.criterion != "mse":
            object.__setattr__(self, "scored", self.task)

    def n_times(self, sfreq: float) -> int:
        """Return the number of samples in a trial."""
        start, stop = self.window
        return round((stop - start) * sfreq)
