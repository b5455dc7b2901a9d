"""site.toml, and a site that fits its host."""

import gzip
import re
import zipfile

import pytest
import yaml
from lxml import etree, html

from reprocess.core.errors import InputError
from reprocess.site.config import DEFAULTS, find_config, listed_studies, read_config
from reprocess.site.downloads import files
from reprocess.site.writing import sitemaps
from reprocess.site.writing.frame import Look
from reprocess.site.writing.hosts import misfits
from tests.site import made_up

LEAN = """format = 1
studies = ["../first"]
title = "Our quakes"
publisher = "Our observatory"
url = "https://example.org/q"
languages = ["ja"]
manual = false
downloads = "lean"
"""


def test_a_lean_site_in_one_language_is_small_and_whole(tmp_path, run, monkeypatch):
    made_up.write_study(tmp_path / "first", ["e03", "e04"])
    config, out = tmp_path / "web/site.toml", tmp_path / "site"
    config.parent.mkdir()
    config.write_text(LEAN)
    monkeypatch.setattr(files, "LARGE_BYTES", 2_000)
    assert run("build", "--config", config, "--out", out).code == 0
    assert not [
        name for name in ("ja", "manual", "downloads/first/events") if (out / name).exists()
    ]
    event = (out / "events/first/e03.html").read_text()
    assert '<html lang="ja"' in event
    assert "Our observatory. " in event
    assert "https://example.org/q/events/first/e03.html" in event

    package = zipfile.ZipFile(out / "downloads/first/first.zip")
    packed = (out / "downloads/first/readings.csv.gz").read_bytes()
    assert gzip.decompress(packed) == package.read("readings.csv")
    pages = {path.relative_to(out).as_posix() for path in out.rglob("*.html")} - {"404.html"}
    listed = etree.parse(out / "sitemap.xml").xpath("//*[local-name()='loc']/text()")
    assert {address.removeprefix("https://example.org/q/") for address in listed} == pages
    links = {
        (out / page).parent / link.partition("#")[0].partition("?")[0]
        for page in pages
        for _, _, link, _ in html.fromstring((out / page).read_text()).iterlinks()
        if ":" not in link
    }
    assert [link for link in links if not link.exists()] == []

    assert "(unchanged)" in run("build", "--config", config, "--out", out).out
    (out / "sitemap.xml").write_text("mine")
    run("build", "--config", config, "--out", out)
    assert (out / "sitemap.xml").read_text() == "mine"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('titel = "x"', "no such setting"),
        ('url = "example.org"', "should be an address"),
        ('languages = ["en", "fr"]', "'fr' is not one of en, ja"),
        ('languages = "en"', "should be a list"),
        ("languages = []", "at least 1"),
        ('downloads = "small"', "'full' or 'lean'"),
        ('host = "nowhere"', "github-pages"),
        ('studies = ["nowhere"]', "neither a folder"),
        ("title = x", "not valid TOML"),
    ],
)
def test_a_fault_is_reported_with_its_line(tmp_path, line, message):
    (tmp_path / "site.toml").write_text(f"\ufeffformat = 1\n\n{line}\n")
    with pytest.raises(InputError, match=rf"site\.toml, line 3.*{message}"):
        listed_studies(tmp_path / "site.toml")


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "site.toml").write_text("format = 2\nnew = 1")
    with pytest.raises(InputError, match="format 2 is newer"):
        read_config(tmp_path / "site.toml")


def test_a_build_finds_its_settings_without_a_flag(tmp_path, run, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first, second = tmp_path / "web/first", tmp_path / "web/second"
    for study in (first, second):
        run("init", study)
    assert listed_studies(first / "site.toml") == [first]
    assert read_config(first / "site.toml").model_copy(update={"studies": ()}) == DEFAULTS

    beside = tmp_path / "web/site.toml"
    beside.write_text('format = 1\nstudies = ["first"]\ntitle = "Ours"')
    assert (find_config([first, second]), find_config([second])) == (beside, None)
    (second / "site.toml").write_text('format = 1\ntitle = "Theirs"')
    assert find_config([second]) == second / "site.toml"
    with pytest.raises(InputError, match="choose one with --config"):
        find_config([first, second])
    monkeypatch.chdir(beside.parent)
    assert find_config([first, second]).resolve() == beside


def test_the_workflow_builds_under_the_studys_name_from_the_last_site(released, run):
    assert run("init", released, "--workflow").code == 0
    job = yaml.safe_load((released / ".github/workflows/publish.yml").read_text())["jobs"][
        "publish"
    ]
    assert (
        job["steps"][0]["with"]["path"] == job["defaults"]["run"]["working-directory"] == "made-up"
    )
    script = "".join(step.get("run", "") for step in job["steps"])
    assert (
        script.index("git archive") < script.index("reprocess build") < script.index("ghp-import")
    )
    assert listed_studies(released / "site.toml") == [released]
    assert "already there" in run("init", released, "--workflow").err


@pytest.mark.parametrize(
    ("sizes", "host", "lean", "advice"),
    [
        ({"downloads/a/catalog.xml": 115e6}, "", False, '110 MiB.*100 MiB.*downloads = "lean"'),
        ({"downloads/a/catalog.xml": 27e6}, "cloudflare-pages", False, "25 MiB.*compresses"),
        ({"downloads/a/a.zip": 115e6}, "github-pages", True, r"\[selection\]"),
        ({"downloads/a/v1/readings.csv": 115e6}, "github-pages", False, "another host"),
        (dict.fromkeys(range(20_001), 1), "cloudflare-pages", False, '20,001.*"lean".*languages'),
        (dict.fromkeys(range(100), 9.5e6), "github-pages", True, r"0.95 GB.*\[event_pages"),
    ],
)
def test_a_site_that_breaks_a_limit_is_told_the_cure(sizes, host, lean, advice):
    (message,) = misfits(sizes, Look(lean=lean), host)
    assert re.search(advice, message)
    assert ('"lean"' in message) == ('"lean"' in advice or "compresses" in advice)
    assert not list(misfits(sizes, Look(), "none"))


def test_a_site_at_the_limits_passes():
    at_limit = dict.fromkeys(range(19_999), 1) | {"large": 25 * 2**20}
    assert not list(misfits(at_limit, Look(), "cloudflare-pages"))


def test_many_pages_get_an_index_of_sitemaps(monkeypatch):
    monkeypatch.setattr(sitemaps, "URLS_PER_FILE", 2)
    written = sitemaps.sitemaps("https://example.org/a&b/", ["1.html", "2.html", "箱.html", "x.js"])
    places = {
        name: [place.removeprefix("https://example.org/a&b/") for place in found if place.strip()]
        for name, content in written.items()
        for found in [etree.fromstring(content).xpath("//text()")]
    }
    assert places == {
        "sitemap.xml": ["sitemap-1.xml", "sitemap-2.xml"],
        "sitemap-1.xml": ["1.html", "2.html"],
        "sitemap-2.xml": ["%E7%AE%B1.html"],
    }


def test_check_warns_of_what_a_build_would_refuse(run, tmp_path):
    run("init", study := tmp_path / "mine")
    (study / "site.toml").write_text('format = 1\nlanguages = ["en", "fr"]\n')
    outcome = run("check", study)
    assert outcome.code == 0
    assert "site.toml, line 2, field languages: 'fr' is not one of" in outcome.out
