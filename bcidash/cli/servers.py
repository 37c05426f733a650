"""`bcidash serve` and `bcidash lab`."""

from argparse import Namespace

from bcidash.cli.arguments import DATA_FOLDER_HELP, Add, Command, integer_between
from bcidash.launch import lab as jupyterlab
from bcidash.launch import serve as voila


def declare(command: Command) -> None:
    add = command(serve)
    _add_server_options(add)
    add(
        "--host",
        default="127.0.0.1",
        help="the address to listen on. If other machines can reach it, visitors need a token",
    )
    add("--no-token", action="store_true", help="let in anyone who can reach the host")
    add(
        "--idle",
        type=integer_between(1, 10**7),
        default=600,
        metavar="SECONDS",
        help="stop a page's kernel once the page has been disconnected this long (default: 600)",
    )
    add(
        "--max-visitors",
        type=integer_between(1, 10**4),
        metavar="N",
        help="the largest number of visitors at one time (default: as many as fit in memory)",
    )
    add(
        "--base-url",
        default="/",
        metavar="/PREFIX/",
        help="the address behind a reverse proxy, such as /eeg/ or https://example.org/eeg/",
    )
    add("--read-only", action="store_true", help="hide the data folder, and allow no downloads")

    add = command(lab)
    _add_server_options(add)
    add(
        "--notebooks",
        default="bcidash-notebooks",
        metavar="DIR",
        help="the folder for your copies of the notebooks (default: bcidash-notebooks)",
    )


def _add_server_options(add: Add) -> None:
    add("data", nargs="?", metavar="DATA_DIR", help=DATA_FOLDER_HELP)
    add(
        "--port",
        type=integer_between(0, 65535),
        metavar="N",
        help="the port to listen on (default: the first free one)",
    )
    add("--no-browser", action="store_true", help="do not open a browser")


def serve(args: Namespace) -> None:
    """serve the dashboard"""
    voila.serve(
        args.data,
        args.host,
        args.port,
        browser=not args.no_browser,
        token=not args.no_token,
        idle=args.idle,
        base_url=args.base_url,
        max_visitors=args.max_visitors,
        read_only=args.read_only,
    )


def lab(args: Namespace) -> None:
    """open the notebooks in JupyterLab"""
    jupyterlab.lab(args.data, args.notebooks, args.port, browser=not args.no_browser)
