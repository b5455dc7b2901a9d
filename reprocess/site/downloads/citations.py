"""Citations of a study or an event: as text, BibTeX, RIS, CSL-JSON and schema.org."""

import datetime
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import orjson

from reprocess.core.bibliography import PAPERS, bibtex_entry, escape_tex
from reprocess.core.settings import Settings
from reprocess.site.downloads.names import Name, parsed

METHOD_PAPERS = {
    "robust": "geiger1912",
    "least-squares": "geiger1912",
    "hamada1983": "hamada1983",
    "jma1961": "hamada1983",
    "omori": "honda2009",
    "tripartite": "hamada1966",
    "four-p": "tsukuda-nakao",
}
NO_RELEASE = "A release would add a version and a date."
NO_ADDRESS = "The site's address would add a link."  # cite.js replaces this on a served page
_LONGEST_DESCRIPTION = 5000
_NO_KIND = ("not existing", "not reported", "other event")


def method_papers(settings: Settings) -> tuple[str, ...]:
    """The papers behind a solution's method."""
    further = ["waldhauser2000"] if settings.double_difference else []
    return tuple(str(PAPERS[key]) for key in (METHOD_PAPERS[settings.method], *further))


class Citation(NamedTuple):
    key: str
    url: str
    draft: bool
    text: str
    bibtex: str
    ris: str
    csl: str
    schema_org: dict[str, Any]


class _Item(NamedTuple):
    """What the forms of one citation are made from."""

    key: str
    names: tuple[Name, ...]
    title: str
    within: str
    link: str
    note: str


@dataclass(frozen=True)
class Work:
    """One version of a study. Without a `version` it is a draft, and has no date.

    `source` names the source catalog's maker, if the study does.
    """

    name: str
    title: str
    authors: tuple[str, ...]
    credit: str
    licence: str
    doi: str | None
    version: int | None
    date: datetime.date | None
    software: str
    papers: tuple[str, ...]
    publisher: str
    site_url: str
    source: str = ""

    def cite(self, address: str) -> Citation:
        """The study as a whole, whose page is at `address`."""
        note = self._note(self.papers)
        item = _Item(self.name, self.names, self.title, "", address, note)
        return self._citation(item, {"citation": self.papers})

    def cite_event(self, event: Any, address: str) -> Citation:
        """One row of `event_tables.describe`.

        A position that is not ours is cited to its source first, and names no method.
        """
        # A source that gives a whole minute, and no error, has not measured the seconds.
        is_measured = event.time_method == "solved" or event.time_error_s > 0
        utc = event.utc if is_measured else event.utc.removesuffix(":00.00")
        title = f"{_kind(event)} {event.event_id}" + (f", {utc} UTC" if utc else "")
        papers = self.papers if event.status == "located" else ()
        names, note = self.names, self._note(papers)
        about: dict[str, Any] = {"isPartOf": self._as_whole}
        if event.status == "source":
            source = one_line(self.source or self.credit).rstrip(".。")
            names = (Name(source), *(name for name in names if name.text != source))
            note = f"Position from {source}, not relocated. {note}"
        if utc:
            about["temporalCoverage"] = f"{utc.replace(' ', 'T')}Z"
        if event.placed:
            geo = {"latitude": event.latitude, "longitude": event.longitude}
            about["spatialCoverage"] = {"@type": "Place", "geo": {"@type": "GeoCoordinates"} | geo}
        item = _Item(f"{self.name}_{event.file}", names, title, self.title, address, note)
        return self._citation(item, about | {"citation": papers})

    @cached_property
    def edition(self) -> str:
        return f"version {self.version}" if self.version else "draft"

    @cached_property
    def names(self) -> tuple[Name, ...]:
        return tuple(map(parsed, self.authors))

    def _note(self, papers: tuple[str, ...]) -> str:
        note = f"Data: {self.credit.rstrip('.。')}. Software: reprocess {self.software}."
        return one_line(note + (f" Method: {'; '.join(papers)}." if papers else ""))

    def _citation(self, item: _Item, about: dict[str, Any]) -> Citation:
        url, title = self.site_url + item.link, one_line(item.title)
        key = f"{item.key}_v{self.version}" if self.version else item.key
        lacking = [] if self.version else [NO_RELEASE] + ([] if self.site_url else [NO_ADDRESS])
        described = {"name": title, "url": self.site_url and url, **about}
        description = _description(title, item.note.partition(" Method: ")[0])  # see `citation`
        described |= {"description": description, "creator": _creators(item.names)}
        item = item._replace(
            key=re.sub(r"[^A-Za-z0-9_-]", "-", key),
            title=title,
            within=one_line(item.within),
            link=url,
            note=" ".join([item.note, *lacking]),
        )
        forms = self._text(item), self._bibtex(item), self._ris(item), self._csl(item)
        return Citation(item.key, url, not self.version, *forms, _given(self._dataset | described))

    def _text(self, item: _Item) -> str:
        year = f" ({self.date.year})." if self.date else ""
        named = f"{item.title}. In {item.within}" if item.within else item.title
        named = f"{named}, {self.edition} [Data set]."
        authors = "; ".join(name.text for name in item.names)
        if authors:
            named = f"{authors if year else authors.rstrip('.')}{year or '.'} {named}"
        opening = named if authors else named + year
        link = "" if item.note.endswith(NO_ADDRESS) else item.link
        ending = [item.note, link, self.doi and f"doi:{self.doi}"]
        return " ".join(filter(None, [opening, f"{self.publisher.rstrip('.')}.", *ending]))

    def _bibtex(self, item: _Item) -> str:
        where = ", ".join(filter(None, [item.within, self.edition, self.publisher]))
        fields = {
            "author": " and ".join(map(_bibtex_name, item.names)),
            "title": f"{{{escape_tex(item.title)}}}",
            "howpublished": escape_tex(where),
            "year": self.date and self.date.year,
            "doi": self.doi,
            "url": item.link,
            "note": escape_tex(item.note),
        }
        return bibtex_entry("misc", item.key, fields)

    def _ris(self, item: _Item) -> str:
        fields = [("TY", "DATA"), *(("AU", name.text) for name in item.names), ("TI", item.title)]
        fields += [("T2", item.within), ("ET", self.edition), ("PB", self.publisher)]
        fields += [("PY", str(self.date.year) if self.date else ""), ("DO", self.doi or "")]
        fields += [("UR", item.link), ("N1", item.note)]
        return "".join(f"{tag}  - {value}\n" for tag, value in fields if value) + "ER  - \n"

    def _csl(self, item: _Item) -> str:
        fields = {
            "id": item.key,
            "type": "dataset",
            "title": item.title,
            "container-title": item.within,
            "author": [_csl_name(name) for name in item.names],
            "issued": self.date and {"date-parts": [self.date.timetuple()[:3]]},
            "version": str(self.version or "draft"),
            "publisher": self.publisher,
            "DOI": self.doi,
            "URL": item.link,
            "note": item.note,
        }
        return orjson.dumps([_given(fields)]).decode()

    @cached_property
    def _as_whole(self) -> dict[str, str]:
        """The study, as the Dataset that an event is part of."""
        title = one_line(self.title)
        description = _description(title, self._note(()))
        return {"@type": "Dataset", "name": title, "description": description}

    @cached_property
    def _dataset(self) -> dict[str, Any]:
        return {
            "@context": "https://schema.org",
            "@type": "Dataset",
            "creditText": self.credit,
            "license": self.licence,
            "identifier": self.doi and f"https://doi.org/{self.doi}",
            "version": self.version,
            "datePublished": self.date,
            "creativeWorkStatus": "Published" if self.version else "Draft",
        }


def _kind(event: Any) -> str:
    """What the title calls an event, from QuakeML's word for its type."""
    kind = getattr(event, "event_type", "")
    if not (isinstance(kind, str) and kind):
        return "Earthquake"
    return "Event" if kind in _NO_KIND else kind[0].upper() + kind[1:]


def _description(title: str, note: str) -> str:
    """Search engines take a Dataset whose description has 50 to 5,000 characters."""
    text = f"{title}. From a catalog of earthquakes and their readings. {note}"
    return text if len(text) <= _LONGEST_DESCRIPTION else text[: _LONGEST_DESCRIPTION - 1] + "…"


def _given(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value}


def one_line(text: str) -> str:
    return " ".join(text.split())


def _bibtex_name(name: Name) -> str:
    parts = filter(None, [name.family, name.suffix, name.given])
    return escape_tex(", ".join(parts)) if name.given else f"{{{escape_tex(name.text)}}}"


def _csl_name(name: Name) -> dict[str, str]:
    person = {"family": name.family, "given": name.given, "suffix": name.suffix}
    return _given(person) if name.given else {"literal": name.text}


def _creators(names: tuple[Name, ...]) -> list[dict[str, str]]:
    return [
        {"@type": "Person" if name.given else "Organization", "name": name.text} for name in names
    ]
