"""Uploads, in chunks: ipywidgets' own fail without a word above 10 MB."""

import re
import shutil
import tempfile
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any

import traitlets

from bcidash._errors import unusable
from bcidash.datasets.formats.limits import size_text
from bcidash.widgets._calls import sentence
from bcidash.widgets._scripted import Scripted
from bcidash.widgets._wire import static

#: All that one control takes from one visitor. The largest official MAT file has 291 MB.
LIMIT_BYTES = 512 * 2**20


def safe_name(name: str) -> str:
    """The last part of `name`, without what any system would take for more than a name."""
    name = re.sub(r'[\x00-\x1f<>:"|?*]', "_", re.split(r"[/\\]", name)[-1])[-120:].strip(". ")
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
        self.on_files, self.used = on_files, 0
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
                error = unusable("The upload", f"it cannot be stored ({error.strerror})", "Retry")
            self.send({"type": "refused", "words": sentence(error)})

    def _offer(self, files: list[dict[str, Any]]) -> None:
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
        self._pending, self._done = [(self.folder / name, size) for name, size in offered], []
        self._part = self.folder / ".part"
        self._part.write_bytes(b"")

    def _store(self, chunk: bytes) -> None:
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
