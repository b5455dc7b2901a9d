"""Every path that the manual gives for `--templates` takes the place of the built-in file."""

import json

from reprocess import site
from reprocess.resources import bundled
from reprocess.site.writing import outdated
from tests.site import made_up

PAGES = {
    "home": "index.html",
    "find": "find.html",
    "downloads": "downloads.html",
    "list": "lists/own/1.html",
    "event": "events/own/e03.html",
    "station": "stations/own/AAA.html",
}
SHOWN_IN = {
    "assets/theme.css": "assets/site/theme.css",
    "assets/logo.svg": "assets/site/logo.svg",
    "assets/more/photo.txt": "assets/site/more/photo.txt",
    "theme/partials/header.html": "swarms/own.html",
    "theme/partials/copyright.html": "manual/citing.html",
    "swarm/body.html": "swarms/own.html",
} | {f"pages/{name}.html": address for name, address in PAGES.items()}


def test_each_documented_path_is_used(tmp_path):
    for path in SHOWN_IN:
        own = tmp_path / "templates" / path
        own.parent.mkdir(parents=True, exist_ok=True)
        own.write_text('{% set title = "Hi" %}' * path.startswith("pages/") + f"Our own {path}")
    for language in ("en", "ja"):
        (tmp_path / f"templates/{language}.toml").write_text(f'Sources = "Word of {language}"')
    study = made_up.write_study(tmp_path / "own", ["e03"])
    out = site.build(study, tmp_path / "site", templates=tmp_path / "templates").folder

    for path, address in SHOWN_IN.items():
        assert f"Our own {path}" in (out / address).read_text("utf-8"), path
    assert "Word of en" in (out / "swarms/own.html").read_text("utf-8")
    japanese = (out / "ja/swarms/own.html").read_text("utf-8")
    assert "Word of ja" in japanese
    assert "観測点" in japanese


def test_a_copy_of_an_earlier_versions_template_is_named(tmp_path, monkeypatch):
    today = (bundled("templates") / "pages/find.html").read_text("utf-8")
    earlier = today.replace('<th>{{ "Depth (km)"|t }}', "")
    former = {"pages/find.html": earlier, "pages/gone.js": "one\ntwo"}
    marks = {name: " ".join(outdated.line_marks(text)) for name, text in former.items()}
    monkeypatch.setattr(outdated, "RELEASED", tmp_path / "released.json")
    outdated.RELEASED.write_text(json.dumps({"0.1.0": marks}))
    (folder := tmp_path / "own" / "pages").mkdir(parents=True)

    def told(name, text):
        (folder / name).write_text(text.replace("<h1>", "<p>Our own words</p>\n<h1>"), "utf-8")
        return " ".join(outdated.outdated_copies(folder.parent))

    assert "find.html is a copy of a template of reprocess 0.1.0" in told("find.html", earlier)
    assert told("find.html", today) == told("find.html", "<h1>Written anew</h1>") == ""
    assert "no longer used" in told("gone.js", "one\ntwo")


def test_todays_templates_are_no_outdated_copies():
    assert list(outdated.outdated_copies(bundled("templates"))) == []
