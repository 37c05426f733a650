"""A stand-in for the data sets' sites, on loopback."""

import re
import ssl
import threading
import time
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@dataclass
class Answer:
    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    #: Hang up after this many bytes.
    cut: int | None = None
    ranges: bool = True


@dataclass
class Request:
    path: str
    #: The first byte that was asked for.
    start: int
    time: float


@contextmanager
def site(answers, certificate=None):
    """Serve by file name: an `Answer`, bytes, a status or "stall". A list is used up one by one.

    Yields the address, and the list of the requests so far.
    """
    asked = []
    closing = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            wanted = re.fullmatch(r"bytes=(\d+)-", self.headers.get("Range", ""))
            start = int(wanted[1]) if wanted else 0
            asked.append(Request(self.path, start, time.time()))
            answer = answers.get(self.path.rpartition("/")[2], 404)
            answer = answer.pop(0) if isinstance(answer, list) else answer
            if answer == "stall":
                closing.wait()
            elif isinstance(answer, int):
                self.answer(Answer(status=answer), 0)
            else:
                self.answer(Answer(answer) if isinstance(answer, bytes) else answer, start)

        def answer(self, answer, start):
            status = answer.status
            headers = dict(answer.headers)
            body = answer.body
            if answer.ranges and status == 200:
                headers["Accept-Ranges"] = "bytes"
                if start and self.headers.get("If-Range") == headers.get("ETag"):
                    headers["Content-Range"] = f"bytes {start}-{len(body) - 1}/{len(body)}"
                    status = 206 if start < len(body) else 416
                    body = body[start:]
            self.send_response(status)
            for name, value in (headers | {"Content-Length": len(body)}).items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body[: answer.cut])

        def log_message(self, *args):
            pass

    class Server(ThreadingHTTPServer):
        def handle_error(self, *args):
            """A client may hang up on an error page."""

    with Server(("127.0.0.1", 0), Handler) as server:
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"{'https' if certificate else 'http'}://127.0.0.1:{server.server_port}/", asked
        finally:
            closing.set()
            server.shutdown()
