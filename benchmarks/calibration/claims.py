"""A statistical claim, how often it holds, and tables of the results in Markdown."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from bcidash import DataError

HEADING = "| Procedure | Data | Measure | Rate | Sets |\n|---|---|---|---|---|"
SUMMARY_HEADING = "| Procedure | Measure | Conditions | Rates | Off target |\n|---|---|---|---|---|"
TARGETS = {"false alarms": (0.03, 0.07), "coverage": (0.93, 0.97), "power": (0.0, 1.0)}


@dataclass(frozen=True)
class Claim:
    """What a procedure promises on one kind of data."""

    procedure: str
    #: Makes a data set from a seed. Its `str` names it.
    data: Callable[[int], Any]
    kind: Literal["false alarms", "coverage", "power"]
    #: Whether the procedure raised an alarm on one data set, or the share that it covered.
    outcome: Callable[[Any], Any]
    #: The lowest and highest acceptable rate, where they are not those of `TARGETS`.
    target: tuple[float, float] | None = None
    #: The options that the procedure is run with, if not its defaults.
    settings: str = ""

    @property
    def name(self) -> str:
        procedure = f"{self.procedure} ({self.settings})" if self.settings else self.procedure
        return f"{procedure} | {self.data} | {self.kind}"

    def sets(self, n_sets: int) -> int:
        """Return how many data sets to use. Power has no target, and takes a quarter of them."""
        return max(n_sets // 4, 1) if self.kind == "power" else n_sets

    def rate(self, n_sets: int) -> float:
        """Return the mean outcome on `n_sets` data sets."""
        return float(np.mean([self.outcome(self.data(seed)) for seed in range(n_sets)]))


@dataclass(frozen=True)
class Result:
    """How often a claim held, or why it could not be measured."""

    claim: Claim
    rate: float = np.nan
    n_sets: int = 0
    problem: str = ""

    @property
    def deviation(self) -> str:
        """Whether the rate is "below" or "above" its target; empty if it is within it."""
        low, high = self.claim.target or TARGETS[self.claim.kind]
        rate = round(self.rate, 3)
        if rate < low:
            return "below"
        return "above" if rate > high else ""

    def __str__(self) -> str:
        """Return a row of the full table, in which a rate outside its target is bold."""
        if self.problem:
            return f"| {self.claim.name} | not measured: {self.problem} | |"
        figure = f"{100 * self.rate:.1f} %"
        if self.deviation:
            figure = f"**{figure}**"
        return f"| {self.claim.name} | {figure} | {self.n_sets} |"


def measure(claims: list[Claim], n_sets: int) -> Iterator[Result]:
    """Measure each claim. Claims about the same data share its sets, and so come together."""
    while claims:
        data = claims[0].data
        sharing = [(claim, list[Any]()) for claim in claims if claim.data == data]
        claims = [claim for claim in claims if claim.data != data]
        try:
            for seed in range(max(claim.sets(n_sets) for claim, _ in sharing)):
                data_set = data(seed)
                for claim, outcomes in sharing:
                    if seed < claim.sets(n_sets):
                        outcomes.append(claim.outcome(data_set))
        except DataError as error:
            for claim, _ in sharing:
                yield Result(claim, problem=str(error))
        else:
            for claim, outcomes in sharing:
                yield Result(claim, float(np.mean(outcomes)), len(outcomes))


def summary(results: list[Result]) -> Iterator[str]:
    """Yield a row for each procedure and measure, with the range of its rates."""
    by_procedure: dict[tuple[str, str], list[Result]] = {}
    for result in results:
        if not result.problem:
            by_procedure.setdefault((result.claim.procedure, result.claim.kind), []).append(result)
    for (procedure, kind), group in by_procedure.items():
        rates = [100 * result.rate for result in group]
        ends = dict.fromkeys(f"{rate:.1f}" for rate in (min(rates), max(rates)))
        deviations = [result.deviation for result in group]
        sides = [side for side in ("below", "above") if side in deviations]
        outside = ", ".join(f"{deviations.count(side)} {side}" for side in sides)
        yield f"| {procedure} | {kind} | {len(group)} | {'–'.join(ends)} % | {outside} |"
