"""Preview a site on this machine alone."""

from functools import partial
from http import HTTPStatus
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from reprocess.core.errors import InputError

LOOPBACK = "127.0.0.1"


class _Handler(SimpleHTTPRequestHandler):
    extensions_map = dict.fromkeys(
        (".final", ".hypomh", ".jma", ".txt"), "text/plain; charset=utf-8"
    ) | {".js": "text/javascript; charset=utf-8"}

    def end_headers(self) -> None:
        self.send_header("Cache-Control", "no-cache")  # a rebuilt site shows at once
        super().end_headers()

    def send_error(self, code: int, message: str | None = None, explain: str | None = None) -> None:
        """Show the site's own page for a missing address, as its host will."""
        page = Path(self.directory) / "404.html"
        if code != HTTPStatus.NOT_FOUND or not page.is_file():
            return super().send_error(code, message, explain)
        content = page.read_bytes()
        self.send_response(code)
        self.send_header("Content-Type", "text/html; charset=utf-8")
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(content)

    def log_message(self, *_: Any) -> None:
        pass


def server(folder: str | Path = "site", port: int = 8000) -> ThreadingHTTPServer:
    """A server on loopback, ready for `serve_forever`. Port 0 takes any that is free."""
    if not (Path(folder) / "index.html").is_file():
        raise InputError("there is no site here; `reprocess build` makes one", folder)
    try:
        return ThreadingHTTPServer(
            (LOOPBACK, port), partial(_Handler, directory=Path(folder).resolve())
        )
    except OSError as error:
        raise InputError(f"port {port}: {error.strerror}; choose another with --port") from None
