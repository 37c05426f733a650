"""`python -m benchmarks reliability`: does a person's "right − left" scalp map repeat?

For each PhysioNet subject in BCIDASH_DATA, the map of the task interval is computed from the
imagined runs and from the executed runs. "Repeats" is the correlation of the two maps across
electrodes, averaged over subjects. "Correct side" is the share of all maps with C4 above C3.
Smaller montages are made from the same recordings by leaving out or subtracting channels.
"""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import bcidash
from bcidash.analysis.filters import spatial_choices
from bcidash.analysis.measure import Measure
from bcidash.analysis.options import ErdOptions, recommended_band, recommended_options
from bcidash.cleaning import clean
from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording
from benchmarks.calibration.data import CAP, real_files

HEADING = (
    "| Montage | Band | Spatial filter | Baseline | Average | Repeats | Correct side |\n"
    "|---|---|---|---|---|---|---|"
)
IMAGINED = (4, 8, 12)
EXECUTED = (3, 7, 11)
_MU = (8.0, 13.0)
Setting = tuple[Interval, ErdOptions]


def _only(names: str) -> Callable[[Recording], Recording]:
    """Return a function that keeps only these electrodes of a recording."""

    def keep(rec: Recording) -> Recording:
        others = np.delete(rec.ch_names, rec.pick(names.split())).tolist()
        return clean(rec, bad_channels=others, bad_trials=[])

    return keep


def _bipolar(rec: Recording) -> Recording:
    """Return C3, Cz and C4 as Graz records them: the electrode in front minus the one behind."""
    front = rec.data(0, rec.n_samples, rec.pick(["FC3", "FCz", "FC4"]))
    behind = rec.data(0, rec.n_samples, rec.pick(["CP3", "CPz", "CP4"]))
    return replace(_only("C3 Cz C4")(rec), samples=front - behind, scale=1.0, bipolar=True)


MONTAGES = {
    "64 channels": lambda rec: rec,
    "32 channels": _only(" ".join(CAP)),
    "16 channels": _only("Fp1 Fp2 F7 F3 F4 F8 T7 C3 C4 T8 P7 P3 P4 P8 O1 O2"),
    "8 channels": _only("Fz C3 Cz C4 Pz PO7 Oz PO8"),
    "3 bipolar": _bipolar,
}


def _settings(rec: Recording) -> list[Setting]:
    """Return the classical setting, those one choice away from the recommended one, and that."""
    band = recommended_band(rec)
    best = recommended_options(rec)
    choices = spatial_choices(rec)
    classical = ErdOptions(spatial="average" if "average" in choices else "recorded")
    return [
        (_MU, classical),
        (_MU, best),
        (band, replace(best, baseline="class")),
        (band, replace(best, average="mean")),
        *((band, replace(best, spatial=other)) for other in choices if other != best.spatial),
        (band, best),
    ]


def difference_map(rec: Recording, band: Interval, options: ErdOptions) -> np.ndarray:
    """Return "right − left" in the task interval, as the Topography tab draws it."""
    return Measure(rec, "erd", band, options).maps_during(rec.paradigm.task)["right − left"]


def reliability(maps: np.ndarray, correct_side: np.ndarray) -> tuple[float, float]:
    """Return "repeats" and "correct side" of maps of (n_subjects, 2, n_electrodes)."""
    correlations = [np.corrcoef(imagined, executed)[0, 1] for imagined, executed in maps]
    return float(np.mean(correlations)), float(np.mean(correct_side))


def read_runs(folder: Path, runs: tuple[int, ...]) -> Recording:
    """Read some runs of the PhysioNet subject in `folder`."""
    return bcidash.read([folder / f"{folder.name}R{run:02}.edf" for run in runs])


def subject_folders(numbers: list[int]) -> list[Path]:
    """Return the folders of these PhysioNet subjects; by default, of all in BCIDASH_DATA."""
    if not numbers:
        return real_files("eegmmidb/S???")
    return [real_files(f"eegmmidb/S{number:03}")[0] for number in numbers]


def rows(folders: list[Path], montages: list[str]) -> Iterator[str]:
    """Yield a row for each montage and setting. That of the starting setting is bold."""
    maps: dict[tuple[str, Setting], list[np.ndarray]] = {}
    sides: dict[tuple[str, Setting], list[bool]] = {}
    starts = {}
    for folder in folders:
        for runs in (IMAGINED, EXECUTED):
            whole = read_runs(folder, runs)
            for montage in montages:
                rec = MONTAGES[montage](whole)
                c3, c4 = np.searchsorted(rec.located, rec.pick(["C3", "C4"]))
                starts[montage] = _settings(rec)[-1]
                for setting in _settings(rec):
                    values = difference_map(rec, *setting)
                    on_all_channels = np.zeros(len(rec.ch_names))  # a bad channel shows nothing
                    on_all_channels[rec.located] = values
                    maps.setdefault((montage, setting), []).append(on_all_channels)
                    sides.setdefault((montage, setting), []).append(values[c4] > values[c3])
    for key, all_maps in maps.items():
        montage, (band, options) = key
        paired = np.reshape(all_maps, (len(folders), 2, -1))
        repeats, correct = reliability(paired, np.array(sides[key]))
        figures = [f"{repeats:.2f}", f"{100 * correct:.0f} %"]
        if (band, options) == starts[montage]:
            figures = [f"**{figure}**" for figure in figures]
        cells = [montage, f"{band[0]:g}–{band[1]:g} Hz", options.spatial, options.baseline]
        yield f"| {' | '.join([*cells, options.average, *figures])} |"


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks reliability", description=__doc__)
    parser.add_argument("--subjects", type=int, nargs="+", default=[], metavar="NUMBER")
    parser.add_argument("--montage", choices=MONTAGES, help="only this one")
    args = parser.parse_args(arguments)
    folders = subject_folders(args.subjects)
    print(f"{len(folders)} subjects. The dashboard's starting settings are bold.\n\n{HEADING}")
    for row in rows(folders, [args.montage] if args.montage else list(MONTAGES)):
        print(row)
