"""`Probe`: what is cheap to learn about a file, for telling which format it has."""

import re
from dataclasses import dataclass
from functools import cached_property

from bcidash.formats import text
from bcidash.formats.mat import MatFile, is_mat
from bcidash.formats.source import Source

_HEAD_BYTES = 1024
#: These are zip archives by their content, but each stands for one document.
_ZIPPED_DOCUMENTS = (".npz", ".xlsx", ".ods")
#: Binary formats that begin with a header of text: XDF, GDF, BDF and EDF.
_TEXT_HEADER = re.compile(rb"XDF:|GDF \d|\xffBIOSEMI|0[ \0]{7}[^\n]{176}[ \0]*\d+[ \0]*[^\n]{44}")
#: Text that stands where the data should be: how it begins, what it is, and the remedy.
_PLACEHOLDERS = (
    (rb"version https://git-lfs", "it is a Git LFS pointer, not the data", "Run `git lfs pull`"),
    (
        rb"<(!doctype|html|head|body|\?xml|!--|meta|title)",
        "it is a web page (HTML), such as a login or error page, not the data",
        "Log in with a browser and download the file itself",
    ),
    (rb"# created by octave", "it is in Octave's text format", "Save it with `save -v7`"),
)


@dataclass(frozen=True)
class Probe:
    """A file, with properties that are each worked out once and only when they are needed."""

    source: Source

    @cached_property
    def head(self) -> bytes:
        """The first kilobyte."""
        return self.source.head(_HEAD_BYTES)

    @cached_property
    def head_text(self) -> bytes:
        """The head in lower case, without byte order mark, leading blanks or UTF-16's zeros."""
        return self.head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").lower()

    @cached_property
    def is_text(self) -> bool:
        """Whether it is plain text, other than a web page or a similar placeholder."""
        if self.is_archive or is_mat(self.head) or self._placeholder():
            return False
        if _TEXT_HEADER.match(self.head):
            return False
        n_control = sum(byte < 9 or 13 < byte < 26 for byte in self.head_text)
        return bool(self.head_text) and n_control <= len(self.head_text) / 50

    @property
    def is_archive(self) -> bool:
        """Whether it is a zip archive whose members may be recordings."""
        is_zip = self.head.startswith((b"PK\3\4", b"PK\5\6", b"PK\7\x08", b"PK00"))
        return is_zip and not self.has_suffix(*_ZIPPED_DOCUMENTS)

    @cached_property
    def mat(self) -> MatFile | None:
        """The variables, if it is a MAT file."""
        return MatFile(self.source) if is_mat(self.head) else None

    @cached_property
    def width(self) -> int:
        """The number of values on a line, if it is text that holds only numbers; otherwise 0."""
        return text.table_width(self.source) if self.is_text else 0

    def has_suffix(self, *suffixes: str) -> bool:
        return self.source.name.lower().endswith(suffixes)

    def require_data(self) -> None:
        """Refuse an empty file, or a placeholder that a failed download has left."""
        if not self.head and not self.source.is_folder:
            raise self.source.error("it is empty")
        if placeholder := self._placeholder():
            raise self.source.error(*placeholder)

    def _placeholder(self) -> tuple[str, str] | None:
        for beginning, cause, remedy in _PLACEHOLDERS:
            if re.match(beginning, self.head_text):
                return cause, remedy
        return None
