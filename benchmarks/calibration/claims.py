"""A claim, and how often it holds, as a row of a Markdown table."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from bcidash import DataError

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

    def sets(self, n_sets: int) -> int:
        """Power has no target to be held to, and takes a quarter of the sets."""
        return max(n_sets // 4, 1) if self.kind == "power" else n_sets

    def rate(self, n_sets: int) -> float:
        return float(np.mean([self.outcome(self.data(seed)) for seed in range(n_sets)]))

    def row(self, outcomes: list[Any]) -> str:
        """A rate that misses its target is bold."""
        rate, (low, high) = float(np.mean(outcomes)), self.target or TARGETS[self.kind]
        figure = f"{100 * rate:.1f} %"
        if not low <= round(rate, 3) <= high:
            figure = f"**{figure}**"
        return f"| {self.name} | {figure} | {len(outcomes)} |"


def measure(claims: list[Claim], n_sets: int) -> Iterator[tuple[Claim, str]]:
    """Each claim with its row. Those about the same data share its sets, and so come together."""
    while claims:
        data = claims[0].data
        alike = [(claim, list[Any]()) for claim in claims if claim.data == data]
        claims = [claim for claim in claims if claim.data != data]
        try:
            for seed in range(max(claim.sets(n_sets) for claim, _ in alike)):
                made = data(seed)
                for claim, outcomes in alike:
                    if seed < claim.sets(n_sets):
                        outcomes.append(claim.outcome(made))
        except DataError as error:
            for claim, _ in alike:
                yield claim, f"| {claim.name} | not measured: {error} | |"
        else:
            yield from ((claim, claim.row(outcomes)) for claim, outcomes in alike)
