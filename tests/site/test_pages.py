"""What the pages say, read as plain HTML."""

import io
import json
import re
import zipfile
from hashlib import sha256
from urllib.parse import unquote, urlsplit

import numpy as np
import pandas as pd
import pytest
from lxml import html

from reprocess.core.geodesy import to_local
from reprocess.core.grades import GRADES
from tests.site import made_up

pytestmark = pytest.mark.xdist_group("site")


def parse(path):
    return html.document_fromstring(path.read_text("utf-8"))


def words(element):
    return " ".join(" ".join(element.itertext()).split())


def article(built, address):
    [body] = parse(built.folder / address).xpath("//article")
    for script in body.xpath(".//script"):
        script.drop_tree()
    return body


def citation(built, address, form):
    return parse(built.folder / address).xpath(f"//*[@data-format='{form}']")[0].text


def cells(body, table_id):
    return [[words(cell) for cell in row] for row in body.xpath(f"//*[@id='{table_id}']/tbody/tr")]


@pytest.fixture(scope="module")
def pages(built):
    """All but 404.html, which is shown at any depth and so has no relative link."""
    return {path: parse(path) for path in built.folder.rglob("*.html") if path.name != "404.html"}


def test_every_link_is_relative_and_leads_somewhere(built, pages):
    broken = []
    for path, page in pages.items():
        for element, _, link, _ in page.iterlinks():
            parts = urlsplit(link)
            if parts.scheme and element.tag == "a":
                continue
            target = (path.parent / unquote(parts.path)).resolve() if parts.path else path
            found = not parts.netloc and target.is_file() and target.is_relative_to(built.folder)
            if found and parts.fragment and target in pages:
                found = pages[target].xpath("//*[@id=$id]", id=unquote(parts.fragment))
            if not found:
                broken.append((str(path.relative_to(built.folder)), link))
    assert len(pages) > 100
    assert not broken, {link for _, link in broken}


def test_users_text_stays_text(built, pages):
    for page in pages.values():
        assert not page.xpath("//img[@onerror] | //a[starts-with(@href, 'javascript')]")
        assert not page.xpath(
            "//script[not(@type)][contains(., 'alert')] | //img[contains(@src, '//')]"
        )
    assert made_up.HOSTILE in words(article(built, "events/moved/e01.html"))
    assert pages[built.folder / "index.html"].findtext(".//title").endswith(made_up.HOSTILE)


def test_files_are_distinct_on_a_case_blind_disk(built):
    names = [str(path).lower() for path in built.folder.rglob("*")]
    assert len(names) == len(set(names))


def test_an_event_with_a_position_or_a_timed_reading_has_a_page(built):
    ids = {
        parse(path).xpath("//p[@class='byline']/code/text()")[0]
        for path in (built.folder / "releases/moved/v1").iterdir()
    }
    assert ids == {*made_up.IDS, "kept", "lost"}


def test_an_event_page_gives_the_catalogs_numbers_in_both_zones(built):
    catalog = pd.read_csv(built.folder / "downloads/moved/catalog.csv").set_index("event_id")
    event, text = catalog.loc["e03"], words(article(built, "events/moved/e03.html"))
    assert f"{event.latitude:.4f}°N {event.longitude:.4f}°E" in text
    assert re.search(r"1970-01-04 05:00:(09\.9|10\.0)\d 1970-01-03 20:00:\S+ UTC", text)
    assert "3.5 km E of Peak <i>" in text
    assert "solved freely" in text
    assert "峰の東 3.5 km" in words(article(built, "ja/events/moved/e03.html"))


def test_an_event_page_gives_the_depth_interval_the_grade_and_what_errors_allow_for(built):
    catalog = pd.read_csv(built.folder / "downloads/moved/catalog.csv").set_index("event_id")
    event, text = catalog.loc["e03"], words(article(built, "events/moved/e03.html"))
    assert f"km {event.depth_min_km:.1f} to {event.depth_max_km:.1f} km (90%)" in text
    assert not re.search(r"Depth [\d.]+ ±", text)
    assert f"Grade {event.quality}" in text
    assert (
        "A/B/C need a semi-major axis within "
        + "/".join(f"{limits.ellipse_major_km:g}" for limits in GRADES.values())
        in text
    )
    assert re.search(r"velocities that are taken to be wrong by about \d+\.\d%", text)


def test_a_dropped_reading_is_flagged_and_in_the_history(built):
    body = article(built, "events/moved/e01.html")
    rows = cells(body, "arrivals")
    [late] = [row for row in rows if row[-1].startswith("not used")]
    assert (len(rows), late[:2]) == (16, ["HHH", "P"])
    assert float(late[6]) == pytest.approx(3, abs=0.1)
    assert re.search(r"Round \d dropped HHH P \(residual too large\)", words(body))
    assert [row[0] for row in cells(body, "origins")] == ["plain", "old"]


def test_positions_that_are_not_ours_say_so(built):
    assert "This is not our solution" in words(article(built, "events/moved/kept.html"))
    assert "1970-02-01 09:00 1970-02-01 00:00 UTC" in words(
        article(built, "events/moved/kept.html")
    )
    assert "Method:" not in citation(built, "events/moved/kept.html", "txt")
    assert "This event has no position: too few" in words(article(built, "events/moved/lost.html"))


def test_next_leads_through_all_events_in_order_of_time(built):
    path, seen = built.folder / "events/steady/e03.html", ["e03.html"]
    while links := parse(path).xpath("//a[@rel='next']/@href"):
        seen.append(str(links[0]))
        path = path.with_name(seen[-1])
    assert seen == ["e03.html", "e04.html", "kept.html", "lost.html"]


def test_a_station_page_counts_its_rejections(built):
    assert "1 of the 24 that entered a fit" in words(article(built, "stations/moved/HHH.html"))
    assert "0 of the 24 that entered a fit" in words(article(built, "stations/moved/GGG.html"))


def test_simulated_pages_say_so_and_are_not_cited(built, pages):
    own = [page for path, page in pages.items() if "sim" in (path.parent.name, path.stem)]
    assert len(own) > 20
    for page in own:
        assert page.xpath("//p[@class='note simulated']")
        assert not page.xpath("//*[@class='citation'] | //script[@type='application/ld+json']")
    text = words(article(built, f"events/sim/{min((built.folder / 'events/sim').iterdir()).name}"))
    assert "True source" in text
    assert "The ledger's minute" in text
    assert "mean of Muramatsu's magnitudes" in text


def test_a_study_without_its_files_gives_the_command(built):
    command = built.report.studies[-1].fetch_command
    assert command.startswith("reprocess fetch izu-1980")
    assert command in words(article(built, "swarms/izu-1980.html"))
    assert command in words(article(built, "index.html"))


def test_an_old_citation_is_still_right_after_reprocessing(built):
    cited = json.loads(citation(built, "releases/moved/v1/e03.html", "json"))[0]
    assert (cited["URL"], cited["version"]) == ("releases/moved/v1/e03.html", "1")
    released = pd.read_csv(built.studies / "moved/releases/v1/catalog.csv").set_index("event_id")
    event, body = released.loc["e03"], article(built, cited["URL"])
    assert to_local(event.latitude, event.longitude, made_up.CENTRE)[0] == pytest.approx(
        1.5, abs=0.1
    )
    assert f"{event.latitude:.4f}°N {event.longitude:.4f}°E" in words(body)
    assert re.search(r"Moved since: epicenter (1\.9|2\.0)\d km E ", words(body))
    assert body.xpath("//*[@id='since']//a/@href") == ["../../../events/moved/e03.html"]


def test_a_withdrawn_event_keeps_both_its_pages(built):
    for address in ("events/moved/e02.html", "releases/moved/v1/e02.html"):
        assert "has since been withdrawn" in words(article(built, address))
        assert "1970-01-03 05:00" in words(article(built, address))
    assert re.search(r"changed 12 .* withdrawn 1", words(article(built, "releases/moved/v1.html")))


def test_results_are_a_draft_unless_they_are_a_release(built):
    draft = json.loads(citation(built, "events/moved/e03.html", "json"))[0]
    assert (draft["version"], "issued" in draft) == ("draft", False)
    assert "draft" not in words(article(built, "events/steady/e03.html"))
    assert citation(built, "events/steady/e03.html", "txt").endswith("releases/steady/v1/e03.html")


def test_a_citation_credits_the_owner_and_the_method_and_invents_no_doi(built):
    forms = [citation(built, "swarms/steady.html", form) for form in ("txt", "bib", "ris", "json")]
    forms += parse(built.folder / "swarms/steady.html").xpath(
        "//script[contains(@type, 'ld')]/text()"
    )
    for form in forms:
        assert "Made-up Observatory" in form
        assert "Hamada" in form
        assert "doi" not in form.lower()
    assert r"Observatory \& Co\_" in forms[1]
    assert forms[1].count("{") == forms[1].count("}")
    assert all(re.match(r"[A-Z][A-Z\d]  - ", line) for line in forms[2].splitlines())
    assert json.loads(forms[4])["creator"] == [
        {"@type": "Organization", "name": "Made-up Working Group"}
    ]


def test_an_events_own_files_hold_that_event(built):
    import obspy

    folder = built.folder / "downloads/moved"
    catalog = pd.read_csv(folder / "catalog.csv").set_index("event_id")
    own = pd.read_csv(folder / "events/e04.csv").set_index("event_id")
    assert own.loc["e04", "latitude"] == catalog.loc["e04", "latitude"]
    assert pd.read_csv(folder / "readings/e04.csv").event_id.tolist() == ["e04"] * 16
    [event] = obspy.read_events(folder / "events/e04.xml", "QUAKEML")
    assert event.preferred_origin().latitude == pytest.approx(own.latitude.item())


@pytest.mark.parametrize("study", ["moved", "sim"])
def test_the_descriptor_is_true_of_the_zip(built, study):
    package = zipfile.ZipFile(built.folder / f"downloads/{study}/{study}.zip")
    resources = json.loads(package.read("datapackage.json"))["resources"]
    assert {item["path"] for item in resources} == set(package.namelist()[2:])
    described = words(article(built, "downloads.html"))
    for item in resources:
        content = package.read(item["path"])
        assert item["hash"] == f"sha256:{sha256(content).hexdigest()}"
        if item["path"].endswith(".csv"):
            table, fields = pd.read_csv(io.BytesIO(content)), item["schema"]["fields"]
            assert [field["name"] for field in fields] == list(table)
            assert all(f" {name} " in described for name in table)
            numeric = [field["name"] for field in fields if field["type"] in ("number", "integer")]
            assert table.empty or all(
                np.issubdtype(dtype, np.number) for dtype in table[numeric].dtypes
            )
    licence = package.read("LICENSE.txt").decode()
    assert "CC0-1.0" in licence
    assert ("SIMULATED" in licence) == (study == "sim")
