"""`python -m benchmarks [JOB …]` prints medians and ratios.

In place of a job, `scores`, `multiclass`, `across`, `reliability`, `cleaning`, `streaming` or
`calibration` measures the quality of a method. Each of those has its own `--help`.
"""

import argparse
import os
import platform
import sys
import tempfile
from pathlib import Path

import mne

from benchmarks import (
    calibration,
    classifying,
    cleaning,
    compute,
    cross_subject,
    memory,
    multiclass,
    page,
    reliability,
    scaling,
    scores,
    streaming,
    visitors,
)
from benchmarks.files import Files
from benchmarks.rows import HEADING

JOBS = {
    "load": page.load,
    "link": page.classifier_link,
    "classify": classifying.accuracy,
    "grid": classifying.accuracy_grid,
    "average": compute.grand_average,
    "map": compute.erds_map,
    "band": page.new_band,
    "scrub": page.scrub,
    "pan": page.pan_and_zoom,
    "memory": memory.all_tabs,
    "decoder": compute.decoder,
    "scaling": scaling.ten_times,
    "subjects": memory.many_subjects,
    "moabb": cross_subject.beside_moabb,
    "growth": cross_subject.growth,
    "visitors": visitors.twenty,
}
#: These measure something other than speed, and have options of their own.
OTHERS = {
    "scores": scores,
    "multiclass": multiclass,
    "across": cross_subject,
    "reliability": reliability,
    "cleaning": cleaning,
    "streaming": streaming,
    "calibration": calibration,
}


def main() -> None:
    if sys.argv[1:] and sys.argv[1] in OTHERS:
        return OTHERS[sys.argv[1]].main(sys.argv[2:])
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"some of {', '.join(JOBS)}")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--keep", metavar="DIR", help="keep the simulated files here, for reuse")
    args = parser.parse_args()
    if unknown := set(args.jobs) - set(JOBS):
        parser.error(f"no such job: {', '.join(unknown)}")
    mne.set_log_level("ERROR")
    print(f"{os.cpu_count()} cores, {platform.machine()}, MNE {mne.__version__}\n\n{HEADING}")
    with tempfile.TemporaryDirectory() as scratch:
        files = Files(Path(args.keep or scratch).absolute())
        for job in args.jobs or JOBS:
            for row in JOBS[job](files, args.repeats):
                print(row, flush=True)


if __name__ == "__main__":
    main()
