"""`python -m benchmarks calibration`: every statistical claim, on data with a known answer.

Each module in `PARTS` has `claims()`, which lists what it measures.
"""

import argparse
import sys
from importlib import import_module

import mne

from benchmarks.calibration.claims import HEADING, measure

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
    modules = [import_module(f"{__name__}.{part}") for part in args.parts or PARTS]
    claims = [claim for module in modules for claim in module.claims() if args.only in claim.name]
    rows = {}
    for claim, row in measure(claims, args.sets):
        rows[claim.name] = row
        print(row, file=sys.stderr, flush=True)  # as progress
    procedures = list(dict.fromkeys(claim.procedure for claim in claims))
    claims.sort(key=lambda claim: procedures.index(claim.procedure))
    print(HEADING, *(rows[claim.name] for claim in claims), sep="\n")
