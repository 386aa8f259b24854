"""A stand-in for CelesTrak on the loopback address."""

import csv
import io
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Event, Thread

from sma_opt.formats.read import read_orbits
from sma_opt.formats.read.omm import NUMBERS

FLEET = Path(__file__).parents[1] / "instances" / "orbits" / "fleet-2026-08.tle"


@cache
def todays_csv():
    """The real fleet, with its epochs moved on by whole days."""
    fleet = [each.elements for each in read_orbits(FLEET)]
    later = timedelta(days=(datetime.now(UTC) - max(each.epoch for each in fleet)).days)
    text = io.StringIO()
    rows = csv.writer(text)
    rows.writerow(["OBJECT_NAME", "NORAD_CAT_ID", "EPOCH", *NUMBERS.values()])
    for each in fleet:
        epoch = f"{each.epoch + later:%Y-%m-%dT%H:%M:%S.%f}"
        rows.writerow([each.name, each.norad, epoch, *(getattr(each, key) for key in NUMBERS)])
    return text.getvalue().encode()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.asked.append(self.path)
        if server.status is None:
            server.closing.wait()
            return
        self.send_response(server.status)
        self.send_header("Location", "/elsewhere")
        if server.missing_bytes is not None:
            self.send_header("Content-Length", len(server.body) + server.missing_bytes)
        self.end_headers()
        with suppress(ConnectionError):
            self.wfile.write(server.body)

    def log_message(self, *_):
        pass


@contextmanager
def serving():
    """Set the server's `status` (None for silence), `body` and `missing_bytes` (None for no length)."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        vars(server).update(asked=[], status=200, body=todays_csv(), missing_bytes=0, closing=Event())
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
