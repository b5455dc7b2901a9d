"""A release as one zip, with the metadata that Zenodo and DataCite ask for. Nothing is uploaded."""

import html
import re
import warnings
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import orjson
import pandas as pd

from reprocess.core import columns
from reprocess.core.errors import InputError, InputWarning
from reprocess.core.geodesy import centre
from reprocess.release import Release
from reprocess.release.record import (
    CHECKSUM_FILE,
    checked_bytes,
    damage_in,
    read_release,
    version_folders,
)
from reprocess.runtime.atomic import replacing
from reprocess.site.downloads.citations import one_line
from reprocess.site.downloads.names import Name, parsed
from reprocess.site.release.releases import edition_of
from reprocess.site.writing.templating import environment

__all__ = ["write_deposit"]

_KEYWORDS = ("seismology", "earthquake catalog", "hypocenter relocation")
# By their SPDX ids, which Zenodo knows in lower case.
_LICENCES = (
    *("CC0-1.0", "CC-BY-4.0", "CC-BY-SA-4.0", "CC-BY-ND-4.0", "CC-BY-NC-4.0", "CC-BY-NC-SA-4.0"),
    *("CC-BY-NC-ND-4.0", "ODC-By-1.0", "ODbL-1.0", "PDDL-1.0", "MIT", "Apache-2.0", "BSD-3-Clause"),
)
_OTHER_LICENCE = "other-at"  # Zenodo's "Other (Attribution)"; given none, it would take CC0
_ZENODO_PREFIX = "10.5281/"


@dataclass(frozen=True)
class _Record:
    """What both kinds of metadata, and the README, say of a release."""

    release: Release
    title: str
    paragraphs: list[str]
    creators: list[Name]
    licence_id: str | None
    previous_doi: str | None
    placed: pd.DataFrame

    @property
    def cited_dois(self) -> list[str]:
        return list(dict.fromkeys(one.doi for one in self.release.references if one.doi))


def write_deposit(release: Release, out: str | Path, publisher: str = "Zenodo") -> list[Path]:
    """Write what a repository needs to give a release its DOI.

    Parameters
    ----------
    release : Release
        As from `reprocess.release.create_release` or `list_releases`.
    out : str or pathlib.Path
        The folder to write in.
    publisher : str
        The repository, as DataCite's metadata names it.

    Returns
    -------
    list of pathlib.Path
        The zip, ``zenodo.json`` and ``datacite.json``. The same release gives the same bytes.

    Raises
    ------
    InputError
        If a file of the release is not as it was written.

    Warns
    -----
    InputWarning
        If the release lacks authors or a DOI of its own, or Zenodo has no name for its licence.
    """
    if problems := damage_in(release.folder):
        raise InputError(problems)
    if not publisher.strip():
        raise InputError("should be the name of a repository", field="publisher")
    earlier = _earlier_dois(release)
    record, folder = _record(release, earlier), Path(out)
    for doubt in _doubts(record, earlier):
        warnings.warn(doubt, InputWarning, stacklevel=2)
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{release.study}-v{release.version}.zip"]
    _write_zip(record, paths[0])
    for name, metadata in (("zenodo", _zenodo(record)), ("datacite", _datacite(record, publisher))):
        paths.append(folder / f"{name}.json")
        with replacing(paths[-1]) as partial:
            given = {key: value for key, value in metadata.items() if value}
            partial.write_bytes(orjson.dumps(given, option=orjson.OPT_INDENT_2) + b"\n")
    return paths


def _earlier_dois(release: Release) -> dict[int, str]:
    folders = version_folders(release.folder.parent)
    earlier = (read_release(path) for version, path in folders.items() if version < release.version)
    return {one.version: one.doi for one in earlier if one.doi}


def _record(release: Release, earlier: dict[int, str]) -> _Record:
    edition = edition_of(release, release.study)
    study, catalog = edition.study, edition.solution.catalog
    counts = catalog["status"].value_counts()
    paragraphs = [
        "SIMULATED DATA: the readings were made up, and no such earthquakes occurred."
        * study.simulated,
        str(study.summary),
        f"Version {release.version} of an earthquake catalog, with its readings and stations. "
        f"Events: {len(catalog):,}, of which {counts.get('located', 0):,} are at positions found "
        f"with reprocess {release.software['reprocess']} and {counts.get('source', 0):,} at the "
        "source catalog's.",
        release.note and f"In this version: {release.note}",
        *(f"Warning: {note}" for note in edition.solution.notes),
        f"Credit: {release.credit}",
        f"Licence: {release.licence}"
        + (f" ({release.licence_url})" if release.licence_url else ""),
    ]
    others = [doi for doi in earlier.values() if doi != release.doi]
    return _Record(
        release,
        one_line(str(release.title)) + " (simulated data)" * study.simulated,
        [one_line(text) for text in paragraphs if text],
        [*map(parsed, release.authors)] or [Name(one_line(str(release.credit)))],
        next((spdx for spdx in _LICENCES if _letters(spdx) == _letters(release.licence)), None),
        others[-1] if others else None,
        catalog.dropna(subset=["time", "latitude", "longitude"]),
    )


def _letters(licence: str) -> str:
    return re.sub(r"[\s_-]", "", licence.lower())


def _doubts(record: _Record, earlier: dict[int, str]) -> list[str]:
    release, again = record.release, "in study.toml, and release again"
    shared = [version for version, doi in earlier.items() if doi == release.doi]
    doubts = {
        f"this version names no authors, so its credit stands for them; give `authors` {again}": (
            not release.authors
        ),
        f"this version has no DOI, so its pages will cite none; reserve one, give `doi` {again}": (
            not release.doi
        ),
        f"{release.doi} is also the DOI of version {max(shared, default=0)}; if this one is to "
        f"have its own, reserve one, give `doi` {again}": bool(shared),
        f"the licence {release.licence!r} is not one whose id we know, so zenodo.json says Other "
        "(Attribution), with the terms in the description; check that they allow open access": (
            not record.licence_id
        ),
    }
    return [doubt for doubt, holds in doubts.items() if holds]


def _write_zip(record: _Record, path: Path) -> None:
    """The release keeps its own folder, so that reprocess opens it again once it is unpacked."""
    release = record.release
    names = list(release.checksums())
    template = environment("en").get_template("parts/deposit_readme.txt")
    readme = template.render(record=record, release=release, names=names, meanings=columns.BY_FILE)
    with replacing(path) as partial, zipfile.ZipFile(partial, "w") as archive:

        def add(name: str, content: bytes) -> None:
            entry = zipfile.ZipInfo(name, (*release.date.timetuple()[:3], 0, 0, 0))
            entry.create_system, entry.external_attr = 3, 0o100644 << 16  # alike on every system
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)

        add("README.md", readme.encode())
        for name in names:
            add(f"v{release.version}/{name}", checked_bytes(release.folder, name))
        add(f"v{release.version}/{CHECKSUM_FILE}", (release.folder / CHECKSUM_FILE).read_bytes())


def _relations(record: _Record) -> list[tuple[str, str]]:
    earlier = [(record.previous_doi, "IsNewVersionOf")] if record.previous_doi else []
    return earlier + [(doi, "References") for doi in record.cited_dois]


def _zenodo(record: _Record) -> dict[str, Any]:
    release = record.release
    return {
        "upload_type": "dataset",
        "title": record.title,
        "creators": [{"name": name.text} for name in record.creators],
        "description": "".join(f"<p>{html.escape(text)}</p>" for text in record.paragraphs),
        "publication_date": release.date.isoformat(),
        "access_right": "open",
        "license": (record.licence_id or _OTHER_LICENCE).lower(),
        "version": str(release.version),
        # A DOI that Zenodo reserved belongs to the upload already.
        "doi": None if (release.doi or "").startswith(_ZENODO_PREFIX) else release.doi,
        "language": "eng",
        "keywords": _KEYWORDS,
        "references": [reference.text for reference in release.references],
        "related_identifiers": [
            {"identifier": doi, "relation": relation[0].lower() + relation[1:]}
            for doi, relation in _relations(record)
        ],
    }


def _datacite(record: _Record, publisher: str) -> dict[str, Any]:
    """In version 4.5 of DataCite's schema."""
    release, times = record.release, record.placed["time"]
    titles = [{"title": record.title}]
    if release.title.en and release.title.ja:
        titles.append({"title": release.title.ja, "titleType": "TranslatedTitle", "lang": "ja"})
    dates = [{"date": release.date.isoformat(), "dateType": "Issued"}]
    is_real = len(times) and release.data_origin == "observed"
    if is_real:
        span = f"{times.min().date()}/{times.max().date()}"
        dates.append({"date": span, "dateType": "Collected"})
    rights = {"rights": release.licence}
    rights |= {"rightsUri": release.licence_url} if release.licence_url else {}
    if record.licence_id:
        rights |= {"rightsIdentifier": record.licence_id, "rightsIdentifierScheme": "SPDX"}
    return {
        "doi": release.doi,
        "types": {"resourceTypeGeneral": "Dataset", "resourceType": "Earthquake catalog"},
        "creators": [_creator(name) for name in record.creators],
        "titles": titles,
        "publisher": {"name": publisher},
        "publicationYear": str(release.date.year),
        "version": str(release.version),
        "language": "en",
        "subjects": [{"subject": word} for word in _KEYWORDS],
        "dates": dates,
        "formats": ["application/zip"],
        "rightsList": [rights],
        "descriptions": [
            {"description": "\n\n".join(record.paragraphs), "descriptionType": "Abstract"}
        ],
        "geoLocations": [{"geoLocationBox": _box(record.placed)}] if is_real else [],
        "relatedIdentifiers": [
            {"relatedIdentifier": doi, "relatedIdentifierType": "DOI", "relationType": relation}
            for doi, relation in _relations(record)
        ],
        "schemaVersion": "http://datacite.org/schema/kernel-4",
    }


def _creator(name: Name) -> dict[str, str]:
    if not name.given:
        return {"name": name.text, "nameType": "Organizational"}
    parts = {"givenName": name.given, "familyName": name.family}
    return {"name": name.text, "nameType": "Personal", **parts}


def _box(events: pd.DataFrame) -> dict[str, float]:
    """Across the 180th meridian, its west bound is the greater."""
    _, middle = centre(events["latitude"], events["longitude"])
    eastward = (events["longitude"] - middle + 180) % 360
    return {
        "westBoundLongitude": round(float((middle + eastward.min()) % 360 - 180), 4),
        "eastBoundLongitude": round(float((middle + eastward.max()) % 360 - 180), 4),
        "southBoundLatitude": round(float(events["latitude"].min()), 4),
        "northBoundLatitude": round(float(events["latitude"].max()), 4),
    }
