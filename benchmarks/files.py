"""The simulated iv-1 files, each written when first needed."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from bcidash.demo.berlin import write_iv_1
from bcidash.demo.formats import write_mat


@dataclass(frozen=True)
class Files:
    root: Path

    def folder(self, subjects: str = "b", sfreq: int = 100, n_trials: int = 200) -> Path:
        """At 200 trials, a calibration lasts 32 minutes and an evaluation 40."""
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

    def tenfold(self, with_cues: bool) -> Path:
        """The calibration ten times over, with or without cues in the added part."""
        path = self.root / f"tenfold-{with_cues}" / "BCICIV_calib_ds1b.mat"
        if not path.exists():
            file = loadmat(self.calibration(), simplify_cells=True)
            cnt, mrk, count = file["cnt"], file["mrk"], 10 if with_cues else 1
            pos = mrk["pos"] + len(cnt) * np.arange(count)[:, None]
            mrk = {"pos": pos.ravel(), "y": np.tile(mrk["y"], count)}
            write_mat(path, {"cnt": np.tile(cnt, (10, 1)), "mrk": mrk, "nfo": file["nfo"]})
        return path
