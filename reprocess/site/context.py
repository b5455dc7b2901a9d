"""What all the pages of one study share."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from reprocess.release.methods import METHODS_FILE, REFERENCES_FILE, write_methods
from reprocess.release.record import checked_bytes
from reprocess.release.writing import cited_alike
from reprocess.site.editions import Edition, attachment_address
from reprocess.site.maps.basemap import Basemap
from reprocess.site.writing.pages import Pages
from reprocess.study import Study, StudyResult


@dataclass(frozen=True)
class StudySite:
    """A study's results, with the addresses of its pages.

    `event_files` has a file name, without its ending, for each event that has a page, and
    `station_files` one for each station. `basemap` is the ground under the study's maps.
    `frozen` is the release that equals these results; without one they are a draft. An `archived`
    study is no longer built, and is in the site only for its releases.
    """

    pages: Pages
    result: StudyResult
    event_files: Mapping[str, str]
    station_files: Mapping[str, str]
    basemap: Basemap
    frozen: Edition | None = None
    archived: bool = False

    @property
    def study(self) -> Study:
        return self.result.study

    @property
    def map_data(self) -> str:
        """The address of the script with the coast."""
        return self.basemap.script

    @cached_property
    def methods(self) -> dict[str, str]:
        """The methods section and its references, by file name: as released, if they were."""
        release = self.frozen.release if self.frozen else None
        if release is None or not cited_alike(release, self.study):
            return write_methods(self.result)
        if METHODS_FILE not in release.checksums():
            return write_methods(self.result, release)
        names = METHODS_FILE, REFERENCES_FILE
        return {name: checked_bytes(release.folder, name).decode() for name in names}

    def event_page(self, event_id: str) -> str | None:
        file = self.event_files.get(event_id)
        return file and f"events/{self.study.name}/{file}.html"

    def station_page(self, station: str) -> str | None:
        file = self.station_files.get(station)
        return file and f"stations/{self.study.name}/{file}.html"

    def attachment_links(self, root: str) -> dict[str, str]:
        """The link to each of today's attachments, by its path in the study."""
        folder = f"downloads/{self.study.name}"
        return {path: root + attachment_address(folder, path) for path in self.result.attachments}

    def data_address(self, name: str) -> str:
        """Where one of the study's data scripts goes."""
        return f"data/{self.study.name}/{name}.js"
