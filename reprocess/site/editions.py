"""The editions of a study that have event pages: today's results, and each release."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from urllib.parse import quote

from reprocess import __version__
from reprocess.core.results import Solution
from reprocess.release import Release
from reprocess.release.event_files import listed_events
from reprocess.release.record import ATTACHMENTS
from reprocess.site.downloads.citations import Work, method_papers
from reprocess.site.writing.frame import Look
from reprocess.study import Study

__all__ = ["Edition", "attachment_address", "listed_events"]


@dataclass(frozen=True, eq=False)
class Edition:
    """A solution and its addresses. `files` names the page of each event that has one.

    A release's `study` is the study as that release describes it. Its `quakeml` tells, for each
    event that has such a file, whether that holds picks. `model_table` is the name under which
    the velocity model is among the downloads. `unpublished` is our solution of the events that
    `solution` has at the source's position.
    """

    study: Study
    solution: Solution
    files: Mapping[str, str]
    release: Release | None = None
    model_name: str = ""
    model_table: str = ""
    quakeml: dict[str, bool] = field(default_factory=dict)
    unpublished: Solution | None = None

    @property
    def page(self) -> str:
        return f"{self.folder}.html" if self.release else f"swarms/{self.study.name}.html"

    @property
    def folder(self) -> str:
        return self._under("releases" if self.release else "events")

    @property
    def downloads(self) -> str:
        return self._under("downloads")

    @property
    def lists(self) -> str:
        return self._under("lists")

    @property
    def data(self) -> str:
        return self._under("data")

    def _under(self, top: str) -> str:
        return f"{top}/{self.study.name}" + (f"/v{self.release.version}" if self.release else "")

    @property
    def time_zone(self) -> str:
        return self.study.time_zone

    @property
    def model_file(self) -> str:
        return self.model_table and f"{self.downloads}/{self.model_table}.csv"

    def event_page(self, event_id: str) -> str | None:
        file = self.files.get(event_id)
        return file and f"{self.folder}/{file}.html"

    def attachment(self, path: str) -> str:
        return attachment_address(self.downloads, path)

    def work(self, look: Look) -> Work:
        """What a citation of this edition says."""
        study, release = self.study, self.release
        located = (self.solution.catalog["status"] == "located").any()
        publisher, site_url = look.cited_as
        return Work(
            name=study.name,
            title=study.title.get("en"),
            authors=study.authors,
            credit=study.credit.get("en"),
            licence=study.licence,
            doi=study.doi,
            version=release.version if release else None,
            date=release.date if release else None,
            software=release.software["reprocess"] if release else __version__,
            papers=method_papers(self.solution.settings) if located else (),
            publisher=publisher,
            site_url=site_url,
            source=study.source_name.get("en") if "source_name" in study.model_fields_set else "",
        )


def attachment_address(downloads: str, path: str) -> str:
    """The link, from the top of the site, to the attachment that has this path in its study."""
    return f"{downloads}/{ATTACHMENTS}/{quote(path)}"
