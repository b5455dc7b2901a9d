"""`reprocess build` and `serve`, as a curator uses them."""

import pickle

import pytest

from reprocess import site
from reprocess.pipeline import run_study
from reprocess.release import create_release
from reprocess.runtime.workers import Workers
from reprocess.site.event import events
from reprocess.site.writing.frame import Look
from reprocess.site.writing.pages import Pages
from reprocess.study import load_study
from tests.site import made_up

IDS = ["e03", "e04", "e05"]
pytestmark = pytest.mark.usefixtures("small_site")


def files(folder):
    return {
        path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


@pytest.fixture
def study(tmp_path):
    return made_up.write_study(tmp_path / "first", IDS)


def test_a_rebuild_redoes_what_changed_and_equals_a_fresh_build(study, tmp_path, run, monkeypatch):
    other, out = made_up.write_study(tmp_path / "second", IDS), tmp_path / "site"

    def redone():
        return [part.name for part in site.build([study, other], out).studies if part.redone]

    monkeypatch.setattr(events, "CHUNK_READINGS", 200)  # so that there are pages to share out
    assert redone() == ["first", "second"]
    assert redone() == []
    made_up.write_study(other, IDS, east_km=1)
    assert redone() == ["second"]
    last = files(out)

    (other / "model.csv").write_text("top_km,vp_km_s,vs_km_s\n0,fast,3\n")
    failed = run("build", study, other, "--out", out)
    assert (failed.code, "model.csv, line 2" in failed.err) == (2, True)
    assert files(out) == last

    made_up.write_study(other, IDS, east_km=1)
    sharing = Workers.sharing

    def as_in_a_worker(workers, jobs, task):
        return sharing(workers, pickle.loads(pickle.dumps(jobs)), task)

    monkeypatch.setattr(Workers, "sharing", as_in_a_worker)
    fresh = run("build", study, other, "--out", tmp_path / "fresh")
    assert "second: 4 events, 3 located here" in fresh.out
    assert files(tmp_path / "fresh") == last


def test_a_page_that_the_disk_takes_only_in_part_is_an_error(tmp_path):
    resource = pytest.importorskip("resource")
    pages, limits = Pages(tmp_path, Look()), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (10_000_000, limits[1]))
    try:
        with pytest.raises(OSError, match=r"large\.html"):
            pages.write("large.html", bytes(10_000_001))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not pages.written


def test_a_curator_sets_title_address_templates_and_words(study, tmp_path, run):
    templates, out = tmp_path / "templates", tmp_path / "site"
    (templates / "pages").mkdir(parents=True)
    (templates / "en.toml").write_text('"Processing history" = "How we did it"')
    (templates / "pages/home.html").write_text(
        '{% set title = "Hi" %}\n{{ studies|length }} of ours'
    )
    options = ["--out", out, "--title", "Our quakes", "--url", "https://example.org/q"]
    assert run("build", study, *options, "--templates", templates).code == 0
    assert "1 of ours" in (out / "index.html").read_text()
    event = (out / "events/first/e03.html").read_text()
    for text in ("– Our quakes</title>", "How we did it", "https://example.org/q/events/first/e03"):
        assert text in event

    (templates / "pages/station.html").write_text('{% set title = "Hi" %}\n{{ no_such_name }}')
    failed = run("build", study, *options, "--templates", templates)
    assert failed.code == 2
    assert "station.html, line 2: 'no_such_name' is undefined" in failed.err


def test_a_limit_keeps_the_largest_events_and_any_that_was_released(study, tmp_path):
    def limit(rule):
        made_up.write_study(study, IDS, settings=f"{made_up.STUDY}\n[event_pages]\n{rule}")

    limit("limit = 1")
    create_release(run_study(load_study(study)))
    limit('status = "located"\nlimit = 2')
    out = site.build(study, tmp_path / "site").folder
    assert {path.stem for path in (out / "events/first").iterdir()} == {"kept", "e05", "e04"}
    assert {path.stem for path in (out / "releases/first/v1").iterdir()} == {"kept"}
    assert "e03" in (out / "lists/first/1.html").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--url", "example.org"], "should be an address"),
        (["--templates", "nowhere"], "no such folder"),
        (["--out", "."], "this command runs in it"),
        (["first"], "2 studies are called first"),
    ],
)
def test_bad_options_are_refused(study, run, monkeypatch, options, message):
    monkeypatch.chdir(study.parent)
    outcome = run("build", study, *options)
    assert (outcome.code, message in outcome.err) == (2, True)


def test_the_preview_is_on_loopback_and_says_what_stops_it(tmp_path, run):
    assert "`reprocess build` makes one" in run("serve", tmp_path).err
    (tmp_path / "index.html").touch()
    with site.server(tmp_path, 0) as server:
        assert server.server_address[0] == "127.0.0.1"
        assert "--port" in run("serve", tmp_path, "--port", server.server_port).err


def test_a_missing_address_gets_the_sites_page_or_the_curators_own(tmp_path, monkeypatch):
    monkeypatch.setattr(made_up, "IDS", ["404"])
    study = made_up.write_study(tmp_path / "numbered", ["404"])
    out = site.build(study, url="https://example.org/quakes/").folder
    assert list(out.rglob("404.html")) == [out / "404.html"]
    assert 'href="/quakes/find.html"' in (out / "404.html").read_text()
    assert "/404.html" not in (out / "sitemap.xml").read_text()
    assert (out / "downloads/numbered/events/404.csv").is_file()
    (out / "404.html").write_text("Ours")
    site.build(study, url="https://example.org/quakes/")
    assert (out / "404.html").read_text() == "Ours"
