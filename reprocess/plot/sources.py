"""Whatever can be plotted, as the swarm that a study's page would draw."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, cast

import pandas as pd

from reprocess.core.errors import InputError
from reprocess.core.models import VelocityModel
from reprocess.core.results import MODEL, Solution
from reprocess.export import read_solution
from reprocess.formats.writing.read_back import read_back
from reprocess.pipeline import run_study
from reprocess.release import Release, as_released
from reprocess.release.comparing import named_release
from reprocess.release.record import as_study, checked_bytes
from reprocess.site.context import StudySite
from reprocess.site.maps.layers import write_basemap
from reprocess.site.swarm.swarm import Swarm
from reprocess.site.writing.pages import Pages
from reprocess.study import STUDY_FILE, Study, StudyResult, load_study
from reprocess.study.extras import Period

Source = Solution | Mapping[str, Solution] | StudyResult | Release | str | Path
_FRAMING_KEYS = ("section_azimuths_deg", "section_width_km")


@dataclass
class Ground:
    """What a basemap would write into a site: its images by address, and its scripts' data."""

    files: dict[str, bytes] = field(default_factory=dict)
    data: dict[str, Any] = field(default_factory=dict)

    def write(self, address: str, content: bytes) -> None:
        self.files[address] = content

    def write_data(self, address: str, key: str, value: Any) -> str:
        self.data[key] = value
        return address


def load(source: Source, archive: str | Path | None = None) -> StudyResult:
    """A name is that of a study, of a release as STUDY@N, or of a folder that `locate` wrote."""
    if isinstance(source, str | Path):
        source = _named(str(source), archive)
    if isinstance(source, Release):
        return _of_release(source)
    if isinstance(source, Solution):
        source = {"relocated": source}
    if isinstance(source, Mapping) and source:
        if all(isinstance(solution, Solution) for solution in source.values()):
            return _of_solutions(source)
    elif isinstance(source, StudyResult):
        if source.preferred is None:
            advice = f"; first run: {source.fetch_command}" if source.missing else ""
            raise InputError(f"the study has no events to draw{advice}", source.study.name)
        return source
    raise InputError(f"a solution, a study or a release can be drawn, not {type(source).__name__}")


def load_each(names: Sequence[str], archive: str | Path | None = None) -> StudyResult:
    """What each of several sources publishes, as the solutions of one study."""
    published = {name: load(name, archive).preferred for name in names}
    return _of_solutions({name: solution for name, solution in published.items() if solution})


def _named(name: str, archive: str | Path | None) -> Solution | Release | StudyResult:
    if Path(name).name in ("catalog.csv", STUDY_FILE):
        name = str(Path(name).parent)
    if release := named_release(name):
        return release
    if Path(name).is_dir() and not (Path(name) / STUDY_FILE).is_file():
        solution, path = read_solution(name), Path(name) / "model.csv"
        learned = read_back(path, list(MODEL)) if path.is_file() else None
        return solution if learned is None else replace(solution, model=learned)
    return as_released(run_study(load_study(name), archive))


def _of_release(release: Release) -> StudyResult:
    name, solution = release.solution_name, release.solution()
    study = as_study(release, release.study)
    then = tomllib.loads(checked_bytes(release.folder, STUDY_FILE).decode("utf-8-sig"))
    framing = {key: then[key] for key in _FRAMING_KEYS if key in then}
    clock = {"zone": study.zone}
    periods = tuple(Period.model_validate(one, context=clock) for one in then.get("periods", ()))
    study = study.model_copy(update={**framing, "periods": periods})
    result = StudyResult(study, {name: solution}, stations=solution.stations)
    if "model" not in release.columns:
        return result
    nodes = release.table("model")[["depth_km", "vp_km_s", "vs_km_s"]].to_numpy().T
    model = VelocityModel(*map(tuple, nodes))
    return replace(result, models={name: model}, model_names={name: release.model_name})


def _of_solutions(solutions: Mapping[str, Solution]) -> StudyResult:
    """A study that has nothing but these solutions, of which the last is preferred."""
    keyed = {f"solution-{n}": solution for n, solution in enumerate(solutions.values())}
    is_simulated = any(solution.simulated for solution in keyed.values())
    study = Study.model_validate(
        {"name": "figure", "folder": Path(), "format": 1, "inputs": ["readings.csv"]}
        | dict.fromkeys(("title", "credit", "licence"), "")
        | {"data_origin": "simulated" if is_simulated else "observed"}
        | {"solutions": {key: {"title": name} for key, name in zip(keyed, solutions, strict=True)}}
    )
    return StudyResult(study, keyed, stations=keyed[study.preferred].stations)


def as_swarm(result: StudyResult) -> tuple[Swarm, Ground]:
    """Stations go by their codes, as in a paper."""
    assert result.preferred is not None
    ground, catalog = Ground(), result.preferred.catalog
    pages = cast(Pages, ground)
    basemap = write_basemap(
        pages,
        "ground/map.js",
        catalog if catalog["latitude"].notna().any() else result.stations,
        pd.DataFrame(result.stations).drop(columns="name", errors="ignore"),
        landmarks=[landmark.model_dump() for landmark in result.study.landmarks],
        geojson=result.geojson,
        relief=result.relief,
    )
    return Swarm(StudySite(pages, result, {}, {}, basemap)), ground
