"""`bcidash demo`."""

from argparse import Namespace

from bcidash.cli.arguments import Command, integer_between
from bcidash.cli.terminal import print_lines
from bcidash.demo.cache import write_demo


def declare(command: Command) -> None:
    add = command(demo)
    add("folder", metavar="DIR", help="the folder to write the files into")
    add("--seed", type=integer_between(0, 2**32), default=0, metavar="N", help="the random seed")
    add("--full", action="store_true", help="make the recordings as long as the official ones")
    add(
        "--rate",
        type=int,
        choices=(100, 1000),
        default=100,
        help="the sampling rate of iv-1 and ii-4, in Hz (default: 100)",
    )
    add("--text", action="store_true", help="write iv-1 and ii-4 as text instead of MAT files")


def demo(args: Namespace) -> None:
    """write simulated recordings in the formats of the public data sets"""
    paths = write_demo(args.folder, seed=args.seed, full=args.full, sfreq=args.rate, text=args.text)
    print_lines(*map(str, paths), "These files are simulated: no person was recorded.")
