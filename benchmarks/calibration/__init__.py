"""`python -m benchmarks calibration`: every statistical claim, on data with a known answer.

Each module in `PARTS` has `claims()`, which lists what it measures.
"""

import argparse
from importlib import import_module

import mne

from bcidash import DataError
from benchmarks.calibration.claims import HEADING

PARTS = ("maps", "curves", "checks", "scores")


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks calibration", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"some of {', '.join(PARTS)}")
    parser.add_argument("--sets", type=int, default=400, help="null data sets for each row")
    parser.add_argument("--only", default="", metavar="WORDS", help="the rows with these words")
    args = parser.parse_args(arguments)
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    mne.set_log_level("ERROR")
    print(HEADING)
    for part in args.parts or PARTS:
        for claim in import_module(f"{__name__}.{part}").claims():
            if args.only not in claim.name:
                continue
            try:
                print(claim.row(args.sets), flush=True)
            except DataError as error:
                print(f"| {claim.name} | not measured: {error} | |", flush=True)
