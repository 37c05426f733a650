"""What both servers need: the notebooks, this Python as the kernel, a port, and a data folder."""

import errno
import json
import os
import shutil
import socket
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bcidash.core.errors import unusable
from bcidash.core.files import StrPath, data_folder
from bcidash.demo.cache import demo_folder
from bcidash.library.discovery import discover

_PORTS_TRIED = 50


def notebooks() -> list[Path]:
    """Return the notebooks inside the installed package, or else those of the checkout."""
    package = Path(__file__).parents[1]
    found = (sorted((root / "notebooks").glob("*.ipynb")) for root in (package, package.parent))
    return next(filter(None, found))


def choose_data(folder: StrPath | None) -> None:
    """Tell the kernels where the data is, and have the demo ready if there is none."""
    root = Path(folder).expanduser().absolute() if folder else data_folder().absolute()
    os.environ["BCIDASH_DATA"] = str(root)
    found = discover(root) if folder or root.is_dir() else discover()
    for problem in found.problems:
        print(problem, file=sys.stderr)
    if not found.entries:
        print(
            f"There are no recordings in {root}, so simulated ones are shown. "
            "`bcidash fetch` downloads real ones.",
            flush=True,
        )
        demo_folder()


def free_port(host: str, port: int | None, default: int) -> int:
    """Return `port` if it is free. Without a port, return the first free one from `default`."""
    for candidate in [port] if port is not None else range(default, default + _PORTS_TRIED):
        try:
            family, *_, address = socket.getaddrinfo(host, candidate, type=socket.SOCK_STREAM)[0]
            with socket.create_server(address, family=family) as probe:
                return int(probe.getsockname()[1])
        except OSError as error:
            reserved = port is None and error.errno == errno.EACCES  # Windows keeps some back
            if error.errno != errno.EADDRINUSE and not reserved:
                cause = f"the server cannot listen on this address ({error.strerror})"
                raise unusable(f"{host}:{candidate}", cause, "Check --host and --port") from error
    raise unusable(f"Port {port or default}", "it is in use", "Choose another with --port")


@contextmanager
def jupyter_home() -> Iterator[Path]:
    """A scratch folder that Jupyter searches first, with our kernel and our Voila template.

    A user's own "python3" kernel may belong to an environment without bcidash.
    """
    with tempfile.TemporaryDirectory(prefix="bcidash-", ignore_cleanup_errors=True) as name:
        home = Path(name)
        kernel = home / "kernels" / "python3"
        template = home / "voila" / "templates" / "bcidash"
        for folder in (kernel, template, home / "tmp"):
            folder.mkdir(parents=True)
        quiet = "--IPKernelApp.log_level=CRITICAL"  # Ctrl-C in mid-cell logs a traceback
        spec = {
            "argv": [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", quiet],
            "display_name": "Python 3",
            "language": "python",
            "env": {
                # What a killed kernel leaves behind, such as uploads, goes with this folder.
                "TMPDIR": str(home / "tmp"),
                # Else glibc keeps what each thread has freed for that thread alone.
                "MALLOC_ARENA_MAX": "1",
            },
        }
        (kernel / "kernel.json").write_text(json.dumps(spec), "utf-8")
        for file in Path(__file__).with_name("template").iterdir():
            shutil.copyfile(file, template / file.name)
        paths = [name, *filter(None, [os.environ.get("JUPYTER_PATH")])]
        os.environ["JUPYTER_PATH"] = os.pathsep.join(paths)
        yield home
