"""Downloads, from a server on loopback that sends made-up files."""

import errno
import hashlib
import io
import json
import os
import signal
import subprocess
import sys
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from reprocess import archive, formats
from reprocess.archive import transfer
from reprocess.core.errors import InputError, InputWarning
from reprocess.runtime import progress


def zipped(name, content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as file:
        file.writestr(name, content)
    return packed.getvalue()


BULLETIN = zipped("i1965.dat", b"made up\n" * 5000)
BUSY = b"<html>Your request cannot be processed at present. Please try again.</html>"
ARRIVALS = b"""<html><body><pre>
DATA_TYPE ARRIVAL:ASSOCIATED CSV
EVENTID,REPORTER,STA,LAT,LON,ELEV,CHN,DIST,BAZ,ISCPHASE,REPPHASE,DATE,TIME,RES,TDEF,AMPLITUDE,PER,\
AUTHOR,DATE,TIME,LAT,LON,DEPTH,AUTHOR,TYPE,MAG
1,,MADE,36.1,138.1,400.0,???,0.1,,P,P,1965-08-03,01:02:05.00,,,,,\
UP,1965-08-03,01:02:03.00,36.2,138.2,5.0,UP,mb,4.0
STOP
</pre></body></html>"""
JMA = [archive.Source(jma=("i1965.zip",))]
BOX = {"south": 36, "north": 37, "west": 138, "east": 139}
ISC = [archive.Source(isc={**BOX, "start": "1965-08-01", "end": "1966-02-10"})]


class Handler(BaseHTTPRequestHandler):
    """Sends the server's `replies` in turn, and the last one from then on."""

    def do_GET(self):
        server = self.server
        server.asked.append(self.path)
        reply = server.replies[min(len(server.asked), len(server.replies)) - 1]
        status, body = (reply, b"") if isinstance(reply, int) else (200, reply)
        if reply != "silent":
            self.send_response(status)
            self.send_header("Content-Length", len(BULLETIN if isinstance(body, str) else body))
            self.end_headers()
            self.wfile.write(BULLETIN[:20_000] if isinstance(body, str) else body)
        if reply in ("silent", "stalled"):
            server.stalled.set()
            server.finished.wait()

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.asked, server.replies = [], [BULLETIN]
    server.stalled, server.finished = threading.Event(), threading.Event()
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    for agency in ("JMA", "ISC", "RELIEF"):
        monkeypatch.setenv(f"REPROCESS_{agency}_URL", f"http://127.0.0.1:{server.server_port}/")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(transfer, "RETRY_WAITS_S", (0, 0))
    yield server
    server.finished.set()
    server.shutdown()
    server.server_close()


def names(folder):
    return sorted(path.name for path in folder.iterdir() if path.name != ".lock")


def test_files_are_laid_out_recorded_and_fetched_once(server, tmp_path):
    server.replies = [BULLETIN, zipped("code_p/code_p.dat", b"made up")]
    sources, reports = [archive.Source(jma=("i1965.zip", "code_p.dat"))], []
    with progress.listening(lambda *report: reports.append(report)):
        assert archive.fetch(sources, tmp_path) == {"i1965.zip": True, "code_p.dat": True}
    assert archive.fetch(sources, tmp_path) == {"i1965.zip": False, "code_p.dat": False}
    assert server.asked == ["/data/shindo/i1965.zip", "/data/shindo/code_p.zip"]
    kept = [path.read_bytes() for path in archive.paths(sources[0], tmp_path)]
    assert kept == [BULLETIN, b"made up"]
    entry = json.loads((tmp_path / "archive.json").read_text())["files"]["i1965.zip"]
    assert entry["sha256"] == hashlib.sha256(BULLETIN).hexdigest()
    assert entry["downloaded"].endswith("Z")
    assert ("Downloading i1965.zip", 4096, len(BULLETIN)) in reports


def test_isc_arrivals_come_with_their_stations_and_a_year_may_be_empty(server, tmp_path):
    server.replies = [BUSY, ARRIVALS[:300], ARRIVALS, b"<html>No phase data was found.</html>"]
    archive.fetch(ISC, tmp_path)
    dataset = formats.read(archive.paths(ISC[0], tmp_path))
    assert dataset.readings["station"].tolist() == dataset.stations["station"].tolist() == ["MADE"]
    last = dict(parse_qsl(urlsplit(server.asked[-1]).query))
    expected = {"bot_lat": "36.0", "right_lon": "139.0", "start_month": "1", "end_day": "10"}
    assert last.items() >= expected.items()


def test_the_isc_has_ten_minutes_and_may_fail_if_it_is_optional(server, tmp_path, monkeypatch):
    allowed_s = []

    def refuse(download, target, timeout_s):
        allowed_s.append(timeout_s)
        raise transfer.Failed("refused")

    monkeypatch.setattr(transfer, "get", refuse)
    sources = [source.model_copy(update={"optional": True}) for source in JMA + ISC]
    with pytest.warns(InputWarning, match="3 optional files"):
        assert archive.fetch(sources, tmp_path) == {}
    assert allowed_s == [120, 600, 600]


def test_a_busy_isc_is_given_minutes(server, tmp_path, monkeypatch):
    slept = []
    monkeypatch.setattr(transfer, "RETRY_WAITS_S", (1, 4))
    monkeypatch.setattr(transfer.time, "sleep", slept.append)
    server.replies = [BUSY, BUSY, ARRIVALS]
    assert all(archive.fetch(ISC, tmp_path).values())
    assert sum(slept) == 5 * 60


@pytest.mark.parametrize("first", [503, BUSY, "cut", "silent", "stalled"])
def test_a_passing_failure_is_tried_again(server, tmp_path, first):
    server.replies = [first, BULLETIN]
    archive.fetch(JMA, tmp_path, timeout_s=0.3)
    assert (tmp_path / "i1965.zip").read_bytes() == BULLETIN


@pytest.mark.parametrize(
    ("sources", "reply", "words", "requests"),
    [
        (JMA, 404, "404 Not Found", 1),
        (JMA, BUSY, "not a zip file", 3),
        (JMA, BULLETIN.replace(b"made up", b"made on", 1), "CRC", 3),
        (JMA, zipped("i1965.dat", BUSY), "no data", 3),
        (ISC, BUSY, "busy", 3),
        (ISC, b"<p>The search could not be run.<p>No events were found.", "could not run", 2),
        (ISC, b"<html>Internal error</html>", "no data", 6),
    ],
    ids=range(7),
)
def test_what_is_not_data_is_never_kept(server, tmp_path, sources, reply, words, requests):
    server.replies = [reply]
    with pytest.raises(archive.FetchError, match=words):
        archive.fetch(sources, tmp_path)
    assert names(tmp_path) == []
    assert len(server.asked) == requests


def test_a_failed_refresh_keeps_the_old_file_and_a_changed_one_is_replaced(server, tmp_path):
    server.replies = [BULLETIN, 404, BULLETIN]
    archive.fetch(JMA, tmp_path)
    with pytest.raises(archive.FetchError):
        archive.fetch(JMA, tmp_path, refresh=True)
    assert archive.fetch(JMA, tmp_path) == {"i1965.zip": False}
    (tmp_path / "i1965.zip").write_bytes(zipped("i1965.dat", b"changed"))
    assert archive.fetch(JMA, tmp_path) == {"i1965.zip": True}


def test_an_archive_filled_by_hand_is_used_as_it_is(server, shared, tmp_path):
    folder = shared / "archive"
    jma = tuple(name for name in names(folder) if not name.endswith(".geojson"))
    before = sorted(folder.iterdir())
    assert not any(archive.fetch([archive.Source(jma=jma)], folder).values())
    assert (server.asked, sorted(folder.iterdir())) == ([], before)
    (tmp_path / "i1965.zip").write_bytes(BUSY)
    assert archive.fetch(JMA, tmp_path) == {"i1965.zip": True}


def test_two_runs_at_once_download_once(server, tmp_path):
    with ThreadPoolExecutor(2) as pool:
        outcomes = list(pool.map(lambda _: archive.fetch(JMA, tmp_path)["i1965.zip"], range(2)))
    assert (sorted(outcomes), len(server.asked)) == ([False, True], 1)


def test_a_full_disk_leaves_nothing_and_is_not_retried(server, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        archive.fetch(JMA, tmp_path)
    assert (names(tmp_path), len(server.asked)) == ([], 1)


def test_a_killed_run_leaves_no_file_and_the_next_one_works(server, tmp_path):
    server.replies = ["stalled", BULLETIN]
    code = "from reprocess.archive import *; fetch([Source(jma=['i1965.zip'])], '.')"
    with subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path) as process:
        stalled = server.stalled.wait(60)
        process.send_signal(signal.SIGKILL)
    assert stalled
    assert not (tmp_path / "i1965.zip").exists()
    archive.fetch(JMA, tmp_path)
    assert names(tmp_path) == ["archive.json", "i1965.zip"]


def test_a_newer_record_and_a_strange_name_are_refused(tmp_path):
    (tmp_path / "archive.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match="newer"):
        archive.fetch(JMA, tmp_path)
    with pytest.raises(ValueError, match="none of JMA's files"):
        archive.Source(jma=("../i1965.zip",))


def test_the_command_keeps_what_it_could_get_and_exits_with_1(server, tmp_path, run):
    server.replies = [BULLETIN, 404, ARRIVALS, zipped("code_p.dat", b"made up")]
    outcome = run("fetch", "izu-1980", "--archive", tmp_path)
    assert outcome.code == 1
    assert "code_p.dat: the server answered 404" in outcome.err
    outcome = run("fetch", "izu-1980", "--archive", tmp_path)
    assert outcome.code == 0
    assert outcome.out.startswith("i1980.zip: already there\ncode_p.dat: downloaded\n")


def test_a_build_fetches_what_its_study_lacks(server, run, tmp_path):
    study = tmp_path / "made-up"
    study.mkdir()
    box = ", ".join(f"{edge} = {degrees}" for edge, degrees in BOX.items())
    (study / "study.toml").write_text(
        'format = 1\ntitle = "Made up"\ncredit = "A test"\nlicence = "MIT"\n'
        f"[[inputs]]\narchive.isc = {{ {box}, start = 1965-08-01, end = 1965-08-31 }}"
    )
    places = ["--archive", tmp_path / "archive", "--out", tmp_path / "site"]
    server.replies = [ARRIVALS, 403]
    outcome = run("build", study, "izu-1980", "--fetch", *places)
    assert outcome.code == 1
    assert "i1980.zip: the server answered 403" in outcome.err
    assert "These studies lack their files: izu-1980" in outcome.err
    assert "36.2000°N" in (tmp_path / "site/events/made-up/1.html").read_text("utf-8")
