"""From `init --isc` to a site, with a server on loopback that sends the ISC's real reply."""

import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import pytest

from reprocess.pipeline.inputs import load_inputs
from reprocess.study import load_study


class Handler(BaseHTTPRequestHandler):
    """Sends the events of the year that is asked for. Or the server's `stations`, if it has any."""

    def do_GET(self):
        query = dict(parse_qsl(urlsplit(self.path).query))
        self.server.asked.append(query)
        head, *events = re.split(rb"(?m)^(?=Event |STOP)", self.server.bulletin)
        year = query.get("start_year", "").encode()
        found = [event for event in events if b"\n" + year + b"/" in event]
        body = (
            b"".join([head, *found, b"STOP\n"]) if found else b"<html>No events were found.</html>"
        )
        if self.path.startswith("/stations?"):
            body = self.server.stations or body
        self.send_response(200)
        self.send_header("Content-Length", len(body))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def isc(shared, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.bulletin = [], (shared / "tunisia/bulletin.isf").read_bytes()
        server.stations = b""
        monkeypatch.setenv("REPROCESS_ISC_URL", f"http://127.0.0.1:{server.server_port}/")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_three_commands_publish_a_sequence(isc, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("REPROCESS_ARCHIVE", str(tmp_path / "archive"))
    assert (
        run("init", "tunisia", "--isc", "32,36,7.5,12", "--start", "1965", "--end", "1967").code
        == 0
    )
    fetched = run("fetch", "tunisia")
    assert fetched.code == 0 and "no list of stations" in fetched.err
    wanted = {"request": "COMPREHENSIVE", "include_phases": "on", "left_lon": "7.5"}
    assert wanted.items() <= isc.asked[0].items()

    built = run("build", "tunisia", "--out", "site")
    assert built.code == 0 and "are derived from the bulletin" in built.err
    (path,) = (p for p in tmp_path.glob("site/**/catalog.csv") if "solutions" not in p.parts)
    catalog = pd.read_csv(path, dtype={"event_id": "str"})
    assert catalog["status"].tolist() == ["located"] * 2
    page = next(p for p in tmp_path.glob("site/**/840155.html") if "ja" not in p.parts).read_text(
        "utf-8"
    )
    assert all(words in page for words in ("degrees of arc", 'id="by-phase"', "held at a default"))


def test_the_fetched_list_replaces_derived_stations(isc, run, tmp_path):
    isc.stations = b"ISO, ISO, 44.18330, 7.05000, 876.0\n"
    run("init", tmp_path / "study", "--isc", "32,36,7.5,12", "--start", "1965", "--end", "1965")
    assert run("fetch", tmp_path / "study", "--archive", tmp_path / "archive").code == 0
    stations = load_inputs(load_study(tmp_path / "study"), tmp_path / "archive").dataset.stations
    listed = stations[stations["derived_error_km"].isna()]
    assert listed[["station", "elevation_m"]].values.tolist() == [["ISO", 876]]
    assert len(stations) == 15


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("--isc 1,2,3 --start 1960 --end 1961", "not four numbers"),
        ("--isc 2,1,3,4 --start 1960 --end 1961", "south must be less than north"),
        ("--isc 1,2,3,4 --start 1960-13-01 --end 1961", "not a day"),
        ("--isc 1,2,3,4", "together"),
    ],
)
def test_a_wrong_box_or_span_writes_nothing(run, tmp_path, options, complaint):
    outcome = run("init", tmp_path / "study", *options.split())
    assert outcome.code != 0 and complaint in outcome.err and not any(tmp_path.iterdir())
