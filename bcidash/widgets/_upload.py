"""Uploads, in chunks: ipywidgets' own fail without a word above 10 MB."""

import re
import shutil
import tempfile
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any

import traitlets

from bcidash.core.errors import DataError, unusable
from bcidash.formats.limits import size_text
from bcidash.widgets._messages import error_message
from bcidash.widgets._scripted import Scripted
from bcidash.widgets._wire import static

#: All that one control takes from one visitor. The largest official MAT file has 291 MB.
LIMIT_BYTES = 512 * 2**20


def safe_name(name: str) -> str:
    """Return the last part of a path, as a file name that is harmless on every system."""
    name = re.split(r"[/\\]", name)[-1]
    name = re.sub(r'[\x00-\x1f<>:"|?*]', "_", name)[-120:].strip(". ")
    # Windows reserves these names for devices.
    return re.sub(r"(?i)^(?=$|(con|prn|aux|nul|com\d|lpt\d)(\.|$))", "_", name)


class Upload(Scripted):
    """Stores files in a folder of this kernel's own, which goes when the kernel does."""

    _esm = static("upload.js")
    label = traitlets.Unicode().tag(sync=True)
    multiple = traitlets.Bool().tag(sync=True)

    def __init__(
        self, label: str, on_files: Callable[[list[Path]], str | None], multiple: bool = False
    ) -> None:
        """`on_files` gets the files once all have arrived, and may return a sentence to show."""
        super().__init__(label=label, multiple=multiple)
        self.on_files = on_files
        #: The bytes that are stored so far.
        self.used = 0
        self.folder: Path | None = None
        #: The final path and the size of each file still to come, and the paths of those done.
        self._pending: list[tuple[Path, int]] = []
        self._done: list[Path] = []
        self.on_msg(self._receive)

    def _receive(self, widget: Any, content: dict[str, Any], buffers: list[Any]) -> None:
        try:
            if content["type"] == "offer":
                self._offer(content["files"])
            else:
                self._store(bytes(buffers[0]))
            if self._pending:
                self.send({"type": "more"})
            else:
                self.send({"type": "done", "words": self.on_files(self._done) or ""})
        except Exception as error:
            self._pending = []
            if isinstance(error, OSError):
                error = DataError(f"The upload could not be stored ({error.strerror}). Try again.")
            self.send({"type": "refused", "words": error_message(error)})

    def _offer(self, files: list[dict[str, Any]]) -> None:
        """Prepare for the files that the browser announces, unless they exceed the limit."""
        offered = [(safe_name(file["name"]), max(int(file["size"]), 0)) for file in files]
        total = self.used + sum(size for _, size in offered)
        if total > LIMIT_BYTES:
            cause = (
                f"uploads would come to {size_text(total)}; the limit is {size_text(LIMIT_BYTES)}"
            )
            raise unusable(offered[-1][0], cause, "Put it in the data folder instead")
        if self.folder is None:
            self.folder = Path(tempfile.mkdtemp(prefix="bcidash-upload-"))
            weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)
        self._pending = [(self.folder / name, size) for name, size in offered]
        self._done = []
        self._part = self.folder / ".part"
        self._part.write_bytes(b"")

    def _store(self, chunk: bytes) -> None:
        """Append a chunk to the current file, which gets its name once it is complete."""
        path, size = self._pending[0]
        if self._part.stat().st_size + len(chunk) > size:
            raise unusable(path.name, "it changed while being uploaded", "Upload it again")
        with self._part.open("ab") as file:
            file.write(chunk)
        if self._part.stat().st_size == size:
            self.used += size - (path.stat().st_size if path.exists() else 0)
            self._done.append(self._part.replace(path))
            self._part.write_bytes(b"")
            del self._pending[0]
