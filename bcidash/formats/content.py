"""What a reader finds in a continuous recording, before any of it is interpreted."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bcidash._paradigm import Interval
from bcidash._samples import Samples


@dataclass(frozen=True)
class Event:
    #: From 0.
    sample: int
    name: str
    seconds: float = 0.0
    #: The number that it has in the file, if any.
    code: int | None = None
    #: A number that it can be asked for by, but that has no bearing on the order of the classes.
    alias: int | None = None


@dataclass
class Content:
    #: (n_channels, n_samples), NaN where missing; times `scale` it is in µV.
    samples: Samples
    sfreq: float
    ch_names: list[str]
    events: list[Event]
    notes: list[str]
    scale: float = 1.0
    bads: list[str] = field(default_factory=list)
    #: (n_channels, 2) positions, if the file gives any.
    sites: np.ndarray | None = None
    passband: Interval = (0.0, np.inf)
    #: By name, the values of each trigger channel.
    triggers: dict[str, np.ndarray] = field(default_factory=dict)
    #: The classes in order, if the file lists them. Otherwise they are read off the events.
    classes: tuple[str, ...] = ()
    simulated: bool = False

    def about(self) -> dict[str, Any]:
        """The fields that a `Recording` takes over as they are."""
        names = "sfreq", "ch_names", "scale", "sites", "bads", "passband", "simulated", "notes"
        return {name: getattr(self, name) for name in names}
