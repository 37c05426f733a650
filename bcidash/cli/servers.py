"""`bcidash serve` and `bcidash lab`."""

from argparse import Namespace

from bcidash.cli.arguments import Add, Command, whole
from bcidash.launch import lab as jupyterlab
from bcidash.launch import serve as voila


def declare(command: Command) -> None:
    def server(add: Add) -> Add:
        add("data", nargs="?", metavar="DATA_DIR", help="default: the data folder, or the demo")
        add("--port", type=whole(0, 65535), metavar="N", help="default: the first free one")
        add("--no-browser", action="store_true", help="do not open a browser")
        return add

    add = server(command(serve))
    add("--host", default="127.0.0.1", help="any but this machine's own gets a token")
    add("--no-token", action="store_true", help="let in anyone who can reach the host")
    idle = "stop the kernel of a page that has been unreachable this long (default: 600)"
    add("--idle", type=whole(1, 10**7), default=600, metavar="SECONDS", help=idle)
    most = "turn away any more than this many at once (default: what the memory holds)"
    add("--max-visitors", type=whole(1, 10**4), metavar="N", help=most)
    proxy = "where a proxy shows it: /eeg/, or in full https://example.org/eeg/"
    add("--base-url", default="/", metavar="/PREFIX/", help=proxy)
    add(
        "--read-only",
        action="store_true",
        help="hide the data folder, and allow no downloads into it",
    )

    add = server(command(lab))
    add("--notebooks", default="bcidash-notebooks", metavar="DIR", help="where your copies live")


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
