"""`python -m benchmarks calibration`: every statistical claim, on data with a known answer.

Each module in `PARTS` has `claims()`, which lists what it measures. The command prints a row for
each claim, and then a summary by procedure.
"""

import argparse
import sys
from importlib import import_module

import mne

from benchmarks.calibration.claims import HEADING, SUMMARY_HEADING, measure, summary

PARTS = ("maps", "curves", "checks", "scores", "multiclass")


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
    results = []
    for result in measure(claims, args.sets):
        results.append(result)
        print(result, file=sys.stderr, flush=True)  # as progress
    procedures = list(dict.fromkeys(claim.procedure for claim in claims))
    results.sort(key=lambda one: (procedures.index(one.claim.procedure), claims.index(one.claim)))
    print(HEADING, *results, "", SUMMARY_HEADING, *summary(results), sep="\n")
