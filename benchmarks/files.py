"""Simulated iv-1 files and copies of real runs, each written when first needed."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from bcidash import example
from bcidash.demo.berlin import write_iv_1
from bcidash.demo.formats import write_mat


@dataclass(frozen=True)
class Files:
    root: Path

    def folder(self, subjects: str = "b", sfreq: int = 100, n_trials: int = 200) -> Path:
        """Return a folder with these subjects. A calibration of 200 trials lasts 32 minutes."""
        folder = self.root / f"{subjects}-{sfreq}-{n_trials}"
        for subject in subjects:
            if not list(folder.glob(f"*ds1{subject}*true_y.mat")):
                length = 12 * n_trials
                write_iv_1(
                    folder, subject, n_trials=n_trials, evaluation_seconds=length, sfreq=sfreq
                )
        return folder

    def calibration(self, sfreq: int = 100) -> Path:
        return next(self.folder(sfreq=sfreq).glob("*calib*"))

    def evaluation(self) -> Path:
        return self.folder() / "BCICIV_eval_ds1b.mat"

    def copies(self, count: int) -> Path:
        """Return a folder with one PhysioNet subject's imagery runs, under `count` names."""
        folder = self.root / f"copies-{count}"
        first = example("eegmmidb").path
        assert first is not None
        folder.mkdir(parents=True, exist_ok=True)
        for number in range(1, count + 1):
            for run in ("R04", "R08", "R12"):
                original = first.with_name(f"{first.name[:4]}{run}.edf")
                shutil.copy(original, folder / f"S{number:03}{run}.edf")
        return folder

    def tenfold(self, with_cues: bool) -> Path:
        """Return the calibration ten times over, with or without cues in the added part."""
        path = self.root / f"tenfold-{with_cues}" / "BCICIV_calib_ds1b.mat"
        if not path.exists():
            file = loadmat(self.calibration(), simplify_cells=True)
            cnt = file["cnt"]
            mrk = file["mrk"]
            count = 10 if with_cues else 1
            pos = mrk["pos"] + len(cnt) * np.arange(count)[:, None]
            mrk = {"pos": pos.ravel(), "y": np.tile(mrk["y"], count)}
            write_mat(path, {"cnt": np.tile(cnt, (10, 1)), "mrk": mrk, "nfo": file["nfo"]})
        return path
