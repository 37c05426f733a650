"""Download one file over HTTP, with retries, pauses on request, and resuming."""

from __future__ import annotations

import os
import re
import ssl
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import TYPE_CHECKING

import psutil

from bcidash.formats import limits

if TYPE_CHECKING:  # its import would delay the dashboard's first plot
    import requests

TIMEOUT_SECONDS = 30.0
#: It gives up after this many attempts in a row that bring no new bytes.
ATTEMPTS = 3
RETRY_SECONDS = 1.0
#: A site that asks for a longer pause is reported, not waited for.
LONGEST_PAUSE_SECONDS = 120.0


class TransferError(Exception):
    """Why a file did not arrive."""

    def __init__(
        self,
        cause: str,
        *,
        retry: bool = False,
        pause: float = 0.0,
        whole_site: bool = False,
        remedy: str = "",
    ) -> None:
        super().__init__(cause)
        #: Whether to try again.
        self.retry = retry
        #: The seconds that the site asked to wait before that.
        self.pause = pause
        #: Whether the site's other files would fail in the same way.
        self.whole_site = whole_site
        #: What to try before getting the file by hand.
        self.remedy = remedy


class Transfer:
    """One download. It grows in a hidden file beside `target`, named after this process.

    `check` raises a `TransferError` if the complete file is not the right one. `progress` takes a
    remark (mostly empty), the bytes so far, and the total (0 if unknown).
    """

    def __init__(
        self,
        url: str,
        target: Path,
        check: Callable[[Path], None],
        progress: Callable[[str, int, int], None],
    ) -> None:
        self.url = url
        self.target = target
        self.check = check
        self.progress = progress
        self.part = target.with_name(f".{target.name}.{os.getpid()}.part")
        self.total = 0
        #: The file's ETag or date, so that a changed file is not resumed.
        self.version = ""
        self.resumable = False

    @property
    def done(self) -> int:
        """The number of bytes received so far."""
        return self.part.stat().st_size if self.part.exists() else 0

    def run(self) -> None:
        """Download and check the file. After a failure, keep the part that can be resumed."""
        self.target.parent.mkdir(parents=True, exist_ok=True)
        self._adopt_leftovers()
        self.resumable = self.done > 0
        try:
            self._receive_with_retries()
            self.part.replace(self.target)
        finally:
            if not (self.resumable and self.done):
                self.part.unlink(missing_ok=True)

    def _adopt_leftovers(self) -> None:
        """Take over the longest part whose process has ended. Others may be downloading now."""
        pattern = re.compile(rf"\.{re.escape(self.target.name)}\.(\d{{1,9}})\.part")
        for path in list(self.target.parent.iterdir()):
            named = pattern.fullmatch(path.name)
            if named and not psutil.pid_exists(int(named[1])):
                with suppress(FileNotFoundError):  # another process was quicker
                    if path.stat().st_size > self.done:
                        path.replace(self.part)
                    else:
                        path.unlink()

    def _receive_with_retries(self) -> None:
        failures = 0
        furthest = self.done
        while True:
            try:
                self._receive()
                return self._check_or_discard()
            except TransferError as error:
                failures += 1
                if self.resumable and self.done > furthest:
                    failures = 0
                    furthest = self.done
                if not error.retry or failures == ATTEMPTS:
                    raise
                if error.pause:
                    self.progress(
                        f"the site asks to wait {error.pause:.0f} s", self.done, self.total
                    )
                time.sleep(max(error.pause, RETRY_SECONDS * failures))

    def _check_or_discard(self) -> None:
        try:
            self.check(self.part)
        except TransferError:
            self.part.unlink()
            raise

    def _receive(self) -> None:
        """Make one request for the bytes that are still missing."""
        import requests

        # Ranges count the bytes as sent, so they must not be compressed on the way.
        headers = {"Accept-Encoding": "identity"}
        answered = False
        if self.done:
            headers["Range"] = f"bytes={self.done}-"
            if self.version:
                headers["If-Range"] = self.version
        try:
            with requests.get(
                self.url, headers=headers, stream=True, timeout=TIMEOUT_SECONDS
            ) as answer:
                answered = True
                if answer.status_code == 416 and self.done:  # nothing is left: the check decides
                    return
                if answer.status_code not in (200, 206):
                    raise _refusal(answer)
                self._write(answer)
        except requests.RequestException as error:
            if answered:
                raise TransferError("the connection was interrupted", retry=True) from error
            raise _no_answer(error) from error

    def _write(self, answer: requests.Response) -> None:
        done = self._start_of(answer)
        with self.part.open("ab") as file:
            file.truncate(done)
            for block in answer.iter_content(2**16):
                done += file.write(block)
                if max(done, self.total) > limits.FILE_BYTES:
                    self.resumable = False
                    limit = limits.size_text(limits.FILE_BYTES)
                    raise TransferError(f"it is over the limit of {limit}")
                self.progress("", min(done, self.total or done), self.total)
        if done < self.total:
            raise TransferError("the connection was interrupted", retry=True)

    def _start_of(self, answer: requests.Response) -> int:
        """Note what the headers say of the file, and return the byte that the body starts at."""
        headers = answer.headers
        etag = headers.get("ETag", "")
        self.version = etag if etag.startswith('"') else headers.get("Last-Modified", "")
        if answer.status_code == 200:
            length = headers.get("Content-Length", "")
            known = length.isdecimal() and "Content-Encoding" not in headers
            self.total = int(length) if known else 0
            self.resumable = headers.get("Accept-Ranges") == "bytes"
            return 0
        span = re.fullmatch(r"bytes (\d+)-\d+/(?:(\d+)|\*)", headers.get("Content-Range", ""))
        if not span or int(span[1]) > self.done:
            self.part.unlink(missing_ok=True)
            raise TransferError("the site sent the wrong part of the file", retry=True)
        self.total = int(span[2] or 0)
        self.resumable = True
        return int(span[1])


def _refusal(answer: requests.Response) -> TransferError:
    """Return the error for an HTTP status other than success."""
    status = answer.status_code
    if status in (401, 403):
        return TransferError(f"the site asks for a login (HTTP {status})")
    if status not in (429, 503):
        return TransferError(f"the site did not send it (HTTP {status})", retry=status >= 500)
    pause = _seconds(answer.headers.get("Retry-After", ""))
    cause = f"the site is busy (HTTP {status})"
    retry = pause <= LONGEST_PAUSE_SECONDS
    if not retry:
        cause += f" and asks to wait {pause / 60:.0f} minutes"
    return TransferError(cause, retry=retry, pause=pause, whole_site=True, remedy="Try again later")


def _seconds(retry_after: str) -> float:
    """Return the pause in a Retry-After header, given as seconds or a date (RFC 9110), or 0."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    try:
        when = parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return 0.0
    remaining = when.replace(tzinfo=when.tzinfo or UTC) - datetime.now(UTC)
    return max(remaining.total_seconds(), 0.0)


def _no_answer(error: requests.RequestException) -> TransferError:
    """Return the error for a request that the site never answered."""
    import requests

    cause: BaseException | None = error
    while cause and not isinstance(cause, ssl.SSLCertVerificationError):
        cause = cause.__cause__ or cause.__context__
    if isinstance(cause, ssl.SSLCertVerificationError):
        return TransferError(
            f"the site's certificate cannot be trusted ({cause.verify_message.rstrip('.')})",
            whole_site=True,
            remedy="Check this machine's clock, and set REQUESTS_CA_BUNDLE if your network has "
            "certificates of its own",
        )
    if isinstance(error, requests.exceptions.ProxyError):
        return TransferError("the proxy refused the connection", retry=True, whole_site=True)
    if isinstance(error, requests.exceptions.SSLError):
        return TransferError("no secure connection can be made", retry=True, whole_site=True)
    return TransferError("the site cannot be reached", retry=True, whole_site=True)
