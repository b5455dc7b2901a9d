"""Who and what a citation names."""

import datetime
import json
from dataclasses import replace
from types import SimpleNamespace

import pytest

from reprocess.site.downloads.citations import Work

DRAFT = Work(
    "s", "Title", ("Family, Given",), "Owner", "CC0", None, None, None, "1", (), "Site", ""
)
RELEASED = replace(DRAFT, version=2, date=datetime.date(2001, 2, 3), papers=("A paper",))


def cite(work, **event):
    row = {"event_id": "e1", "file": "e1", "utc": "", "placed": False, "status": "located"}
    row |= {"time_method": "solved", "time_error_s": float("nan")}
    return work.cite_event(SimpleNamespace(**row | event), "events/s/e1.html")


def forms(citation):
    return citation.text, citation.bibtex, citation.ris, citation.csl


@pytest.mark.parametrize(
    "name",
    [
        "Research Institute, University of Somewhere",
        "Hot Springs Observatory, Somewhere",
        "ABCD, Japan",
        "Instituto Geofísico, Quito",
        "地震研究所, ある大学",
        "One, Two, Three",
        "{Made, Up}",
        "Somebody",
    ],
)
def test_a_body_is_never_turned_round(name):
    citation, shown = cite(replace(DRAFT, authors=(name,))), name.strip("{}")
    assert f"author = {{{{{shown}}}}}" in citation.bibtex
    assert json.loads(citation.csl)[0]["author"] == [{"literal": shown}]
    assert citation.schema_org["creator"] == [{"@type": "Organization", "name": shown}]


@pytest.mark.parametrize(
    ("name", "bibtex"),
    [
        ("van der Family, A. B.", "van der Family, A. B."),
        ("FAMILY, G.", "FAMILY, G."),
        ("Family, Given, Jr.", "Family, Jr., Given"),
        ("山田, 太郎", "山田, 太郎"),
    ],
)
def test_a_person_has_a_family_name(name, bibtex):
    citation = cite(replace(DRAFT, authors=(name,)))
    assert f"author = {{{bibtex}}}" in citation.bibtex
    assert json.loads(citation.csl)[0]["author"][0]["family"] == name.partition(",")[0]


@pytest.mark.parametrize(("source", "first"), [("The Agency", "The Agency"), ("", "Owner")])
def test_a_position_that_is_not_ours_cites_its_source_first(source, first):
    work = replace(RELEASED, source=source)
    citation = cite(work, status="source")
    assert citation.text.startswith(f"{first}; Family, Given (2001). Earthquake e1.")
    assert f"author = {{{{{first}}} and Family, Given}}" in citation.bibtex
    assert "A paper" not in citation.text
    assert cite(work).text.startswith("Family, Given (2001).")


@pytest.mark.parametrize(
    ("kind", "title"),
    [
        ("quarry blast", "Quarry blast e1"),
        ("not reported", "Event e1"),
        ("", "Earthquake e1"),
        (float("nan"), "Earthquake e1"),
    ],
)
def test_the_title_has_the_events_type(kind, title):
    assert all(title in form for form in forms(cite(RELEASED, event_type=kind)))


@pytest.mark.parametrize(
    ("event", "cited"),
    [
        ({"time_method": "source"}, "02:49"),
        ({"time_method": "source", "time_error_s": 0.2}, "02:49:00.00"),
        ({"time_method": "solved"}, "02:49:00.00"),
    ],
)
def test_seconds_that_nobody_measured_are_not_cited(event, cited):
    citation = cite(RELEASED, utc="1930-11-26 02:49:00.00", **event)
    assert all(f"1930-11-26 {cited} UTC" in form for form in forms(citation))
    assert citation.schema_org["temporalCoverage"] == f"1930-11-26T{cited}Z"


def test_a_draft_says_what_a_release_and_an_address_would_add():
    for form in forms(cite(DRAFT)):
        assert "A release would add" in form and "address would add" in form
        assert "n.d." not in form
    assert "e1.html" not in cite(DRAFT).text
    assert "url = {events/s/e1.html}" in cite(DRAFT).bibtex  # which a served page completes
    for form in forms(cite(replace(DRAFT, site_url="https://example.org/"))):
        assert "https://example.org/events/s/e1.html" in form
        assert "A release would add" in form and "address would add" not in form
    assert "would add" not in "".join(forms(cite(RELEASED)))


@pytest.mark.parametrize("words", ["A", "A long story. " * 500])
def test_each_dataset_has_a_description_that_search_engines_take(words):
    work = replace(DRAFT, title=words, credit=words)
    event = cite(work).schema_org
    for dataset in (work.cite("s.html").schema_org, event, event["isPartOf"]):
        assert 50 <= len(dataset["description"]) <= 5000
