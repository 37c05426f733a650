"""`python -m benchmarks cleaning [FILE …]`: what `bcidash.clean` keeps, and what it repairs.

It measures the PhysioNet subjects in BCIDASH_DATA, and any recordings that are named. A
recording is "off threefold" if, for some class and channel, the ratio of
8–13 Hz power in the task to that at rest changes threefold when medians over trials replace means.
"""

import argparse
from collections.abc import Iterable
from pathlib import Path

import numpy as np

import bcidash
from bcidash.analysis.cautions import dominant_trials
from bcidash.analysis.measure import Measure, frames_in
from bcidash.analysis.options import ErdOptions, recommended_band, recommended_options
from bcidash.analysis.suggest import motor_channels
from bcidash.cleaning import clean
from bcidash.core.recording import Recording
from benchmarks.reliability import EXECUTED, IMAGINED, read_runs, subject_folders

_MU = (8.0, 13.0)


def distortion(rec: Recording, picks: np.ndarray) -> float:
    """Return the largest factor between the task-to-rest ratios of means and of medians."""
    measure = Measure(rec, "erd", _MU)
    largest = 1.0
    for power in measure.trials(picks.tolist()).values():
        task = power[..., frames_in(rec, rec.paradigm.task)].mean(axis=-1)
        rest = power[..., frames_in(rec, measure.rest)].mean(axis=-1)
        of_means = task.mean(axis=0) / rest.mean(axis=0)
        of_medians = np.median(task, axis=0) / np.median(rest, axis=0)
        largest = max(largest, np.exp(np.abs(np.log(of_means / of_medians)).max()))
    return float(largest)


def _is_off(rec: Recording, *, anywhere: bool = False) -> bool:
    """Return whether the recording is off threefold at C3 or C4, or on any good channel."""
    return distortion(rec, rec.good if anywhere else rec.pick(motor_channels(rec))) >= 3


def _measurements(rec: Recording) -> dict[str, float]:
    cleaned = clean(rec)
    start = recommended_band(rec), recommended_options(rec)
    is_warned = bool(dominant_trials(rec, _MU, ErdOptions()))
    return {
        "Recordings": 1,
        "Warned of dominant trials, with the defaults of `erds`": is_warned,
        "The same with the common average": bool(
            len(rec.good) > 5 and dominant_trials(rec, _MU, ErdOptions(spatial="average"))
        ),
        "The same with the dashboard's starting settings": bool(dominant_trials(rec, *start)),
        "Off threefold at C3 or C4": _is_off(rec),
        "Of those, without a warning": _is_off(rec) and not is_warned,
        "Off threefold at C3 or C4 after `clean`": _is_off(cleaned),
        "Off threefold on any channel": _is_off(rec, anywhere=True),
        "Off threefold on any channel after `clean`": _is_off(cleaned, anywhere=True),
        "Warned after `clean`": bool(dominant_trials(cleaned, _MU, ErdOptions())),
        "Usable trials": np.sum(~rec.unusable),
        "Usable trials after `clean`": np.sum(~cleaned.unusable),
        "Good channels": len(rec.good),
        "Good channels after `clean`": len(cleaned.good),
    }


def _column(recordings: Iterable[Recording]) -> dict[str, str]:
    """Return the sum of each measurement over the recordings, with the share that is kept."""
    each = [_measurements(rec) for rec in recordings]
    totals = {name: int(sum(one[name] for one in each)) for name in each[0]}
    cells = {name: str(total) for name, total in totals.items()}
    for name in ("Usable trials", "Good channels"):
        after = f"{name} after `clean`"
        cells[after] += f" ({100 * totals[after] / totals[name]:.1f} %)"
    return cells


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks cleaning", description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE")
    parser.add_argument("--subjects", type=int, nargs="+", default=[], metavar="NUMBER")
    args = parser.parse_args(arguments)
    folders = subject_folders(args.subjects)
    physionet = (read_runs(folder, runs) for folder in folders for runs in (IMAGINED, EXECUTED))
    columns = {"PhysioNet": _column(physionet)}
    if args.files:
        columns["Files, first two classes"] = _column(map(bcidash.read, args.files))
        columns["Files, all classes"] = _column(
            bcidash.read(path, classes="all") for path in args.files
        )
    print(f"| | {' | '.join(columns)} |\n{'|---' * (len(columns) + 1)}|")
    for name in columns["PhysioNet"]:
        print(f"| {name} | {' | '.join(column[name] for column in columns.values())} |")
