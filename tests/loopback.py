"""A stand-in for the competition's site, on loopback."""

import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@contextmanager
def site(answers):
    """Serve by file name: bytes, a status, "cut" or "stall". A list is used up one by one."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(name := self.path.rpartition("/")[2])
            answer = answers.get(name, 404)
            answer = answer.pop(0) if isinstance(answer, list) else answer
            if answer == "stall":
                return time.sleep(1)
            body = answer if isinstance(answer, bytes) else b"GDF 1.25" * 20_000
            self.send_response(answer if isinstance(answer, int) else 200)
            self.send_header("Content-Length", str(len(body) * (1 + (answer == "cut"))))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *args):
            pass

    class Server(ThreadingHTTPServer):
        def handle_error(self, *args):
            """A client may hang up on an error page."""

    with Server(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/", asked
        finally:
            server.shutdown()
