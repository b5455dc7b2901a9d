"""What running a study gives."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from reprocess.analysis.network import NetworkReport
from reprocess.core.errors import Problem
from reprocess.core.models import Model
from reprocess.core.results import Solution
from reprocess.core.tables import STATIONS, among, empty
from reprocess.study.model import Study
from reprocess.study.relief import ReliefTiles


@dataclass(frozen=True)
class InputFile:
    """A file that the results rest on.

    Attributes
    ----------
    name : str
        Its path from the study's folder, or from the archive if it is `in_archive`.
    sha256, size_bytes
        Its checksum in hexadecimal, and its size.
    """

    name: str
    sha256: str
    size_bytes: int
    in_archive: bool = False


@dataclass(frozen=True)
class StudyResult:
    """A study's solutions, with all that its pages show.

    Attributes
    ----------
    study : Study
        The settings that were run.
    solutions : dict of str to Solution
        Our own solutions, in the study's order. Empty if it has no events, or files are `missing`.
        Only the preferred one has depth profiles.
    models, model_names : dict
        The velocity model that each solution was given, and its name or file.
    stations : pandas.DataFrame
        The stations' positions.
    reference : pandas.DataFrame or None
        The truth of a simulation, or the study's reference catalog: `event_id`, `latitude`,
        `longitude`, `depth_km`, and `time` and `magnitude` where known.
    true_delays : pandas.DataFrame or None
        A simulation's `delay_s` for each `station` and `phase`.
    counts, geojson : tuple
        What was read for each of `study.counts` and `study.geojson`.
    network : NetworkReport or None
        The analysis that `study.network` asks for.
    files : tuple of InputFile
        Every file that the solutions rest on, with its checksum.
    missing : tuple of str
        The files that the archive lacks. `fetch_command` gets them.
    notes : tuple of Problem
        Warnings about the inputs and the solutions.
    under_rule : Solution or None
        The preferred solution under the rule `publish = "better"`; None without that rule.
    attachments : dict of str to Path
        The images and PDFs that pages link to, by their paths within the study.
    relief : ReliefTiles or None
        The elevation tiles that are at hand.
    """

    study: Study
    solutions: dict[str, Solution] = field(default_factory=dict)
    models: dict[str, Model] = field(default_factory=dict)
    stations: pd.DataFrame = field(default_factory=lambda: empty(STATIONS))
    reference: pd.DataFrame | None = None
    true_delays: pd.DataFrame | None = None
    counts: tuple[pd.DataFrame, ...] = ()
    geojson: tuple[dict, ...] = ()
    network: NetworkReport | None = None
    files: tuple[InputFile, ...] = ()
    missing: tuple[str, ...] = ()
    fetch_command: str = ""
    notes: tuple[Problem, ...] = ()
    model_names: dict[str, str] = field(default_factory=dict)
    under_rule: Solution | None = None
    attachments: dict[str, Path] = field(default_factory=dict)
    relief: ReliefTiles | None = None

    @property
    def relocated(self) -> Solution | None:
        """The preferred one of our own solutions."""
        return self.solutions.get(self.study.preferred)

    @property
    def preferred(self) -> Solution | None:
        """What event pages and downloads give: `relocated`, under the study's rule `publish`."""
        return self.under_rule or self.relocated

    @property
    def unpublished(self) -> Solution | None:
        """`relocated`, of the events that we located and publish at the source's position."""
        ours, shown = self.relocated, self.under_rule
        if ours is None or shown is None or "relocated_latitude" not in shown.catalog:
            return None
        ids = shown.catalog["event_id"][shown.catalog["relocated_latitude"].notna()]
        tables = {
            name: table[among(table["event_id"], ids)].reset_index(drop=True)
            for name in ("catalog", "readings", "depth_profiles")
            for table in [getattr(ours, name)]
        }
        return replace(ours, **tables)
