"""Timing, and a result as a row of a Markdown table."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

HEADING = "| Job | bcidash | Baseline | Ratio |\n|---|---|---|---|"


def seconds(run: Callable[[], object]) -> float:
    start = time.perf_counter()
    run()
    return time.perf_counter() - start


def medians(repeats: int, *measures: Callable[[], Any]) -> list[Any]:
    """They take turns, so that a busy spell slows all alike. The first round does not count."""
    rounds = [[measure() for measure in measures] for _ in range(repeats + 1)]
    return [np.median(values, axis=0) for values in zip(*rounds[1:], strict=True)]


@dataclass(frozen=True)
class Row:
    job: str
    ours: float
    baseline: float
    unit: str = "s"
    #: Say how many times faster bcidash is, not what share of the baseline it has.
    faster: bool = False

    def __str__(self) -> str:
        ratio = self.ours / self.baseline
        words = f"{1 / ratio:.1f}× faster" if self.faster else f"{ratio:.2f}×"
        ours, baseline = (f"{float(f'{v:.3g}'):g} {self.unit}" for v in (self.ours, self.baseline))
        return f"| {self.job} | {ours} | {baseline} | {words} |"
