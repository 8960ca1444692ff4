"""A receiver of webhooks on loopback."""

import contextlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@contextlib.contextmanager
def receiver(*statuses):
    """Its URL, and the requests so far. It answers with these statuses, and then with 204.

    A status may be a pair, with the value of Retry-After.
    """
    received, answers = [], iter(statuses)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            content = self.rfile.read(size := int(self.headers["Content-Length"]))
            if len(content) < size:  # its sender was killed
                return
            received.append((content, dict(self.headers), self.path))
            status, wait = (
                answer if isinstance(answer := next(answers, 204), tuple) else (answer, "")
            )
            self.send_response(status)
            if wait:
                self.send_header("Retry-After", wait)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/hook", received
        finally:
            server.shutdown()
