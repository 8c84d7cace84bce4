"""A web server on loopback whose pages a test sets, and which notes what it is asked."""

import collections
import dataclasses
import http.server
import ssl
import threading
import time

Request = collections.namedtuple("Request", "path headers time")


@dataclasses.dataclass
class Page:
    body: object = b""
    status: int = 200
    headers: dict = dataclasses.field(default_factory=dict)
    delay: float = 0
    gate: threading.Event = None  # the answer waits until this is set


def redirect(location, status=303, **options):
    return Page(status=status, headers={"Location": location}, **options)


class _Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        page = self.server.answer(Request(self.path, self.headers, time.monotonic()))
        body = page.body.encode() if isinstance(page.body, str) else page.body
        headers = {"Content-Type": "text/turtle", "Content-Length": len(body), **page.headers}
        self.send_response(page.status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)
        self.close_connection = headers["Content-Length"] != len(body)

    def log_message(self, *arguments):
        pass


class WebServer(http.server.ThreadingHTTPServer):
    """`pages` maps a path to Turtle, a Page, or a function from the Request to either."""

    request_queue_size = 128
    block_on_close = False

    def __init__(self, certificate=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            self.socket = context.wrap_socket(self.socket, server_side=True)
        self.host = f"127.0.0.1:{self.server_port}"
        self.base = f"{'https' if certificate else 'http'}://{self.host}"
        self.pages = {}
        self.requests = []
        self.connections = 0
        self.open_connections = 0
        self.most_at_once = 0
        self._at_once = 0
        self._lock = threading.Lock()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self.shutdown()
        self.server_close()

    def iri(self, path):
        return f"<{self.base}{path}>"

    def paths(self):
        return sorted(request.path for request in self.requests)

    def answer(self, request):
        with self._lock:
            self.requests.append(request)
            self._at_once += 1
            self.most_at_once = max(self.most_at_once, self._at_once)
        page = self.pages.get(request.path, Page(status=404))
        page = page(request) if callable(page) else page
        page = page if isinstance(page, Page) else Page(page)
        time.sleep(page.delay)
        if page.gate:
            page.gate.wait(60)
        with self._lock:
            self._at_once -= 1
        return page

    def finish_request(self, request, client_address):
        with self._lock:
            self.connections += 1
            self.open_connections += 1
        try:
            super().finish_request(request, client_address)
        except OSError:
            pass  # the client may hang up whenever it likes
        finally:
            with self._lock:
                self.open_connections -= 1
