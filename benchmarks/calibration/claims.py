"""A claim, and how often it holds, as a row of a Markdown table."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

HEADING = "| Procedure | Data | Measure | Rate | Sets |\n|---|---|---|---|---|"
TARGETS = {"false alarms": (0.03, 0.07), "coverage": (0.93, 0.97), "power": (0.0, 1.0)}


@dataclass(frozen=True)
class Claim:
    procedure: str
    #: Makes a data set from a seed. Its `str` names it.
    data: Callable[[int], Any]
    kind: Literal["false alarms", "coverage", "power"]
    #: Whether the procedure raised an alarm on one data set, or the share that it covered.
    outcome: Callable[[Any], Any]
    #: The least and greatest acceptable rate, where they are not those of `TARGETS`.
    target: tuple[float, float] | None = None

    @property
    def name(self) -> str:
        return f"{self.procedure} | {self.data} | {self.kind}"

    def rate(self, n_sets: int) -> float:
        return float(np.mean([self.outcome(self.data(seed)) for seed in range(n_sets)]))

    def row(self, n_sets: int) -> str:
        """A rate that misses its target is bold. Power has none, and takes a quarter the sets."""
        if self.kind == "power":
            n_sets = max(n_sets // 4, 1)
        rate, (low, high) = self.rate(n_sets), self.target or TARGETS[self.kind]
        figure = f"{100 * rate:.1f} %"
        if not low <= round(rate, 3) <= high:
            figure = f"**{figure}**"
        return f"| {self.name} | {figure} | {n_sets} |"
