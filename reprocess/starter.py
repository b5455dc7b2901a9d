"""A study to start from: of the ISC's bulletin, or of readings computed from made-up sources."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from reprocess.archive.sources import IscSelection
from reprocess.core import geodesy
from reprocess.core.errors import InputError, Problem
from reprocess.core.models import JMA2001
from reprocess.formats.writing.csv_output import csv_bytes
from reprocess.resources import bundled
from reprocess.runtime.atomic import replacing
from reprocess.study import STUDY_FILE
from reprocess.study.values import NAME_ADVICE, NAME_PATTERN
from reprocess.traveltime import travel_times

SITE_FILE = "site.toml"
WORKFLOW_FILE = ".github/workflows/publish.yml"
CENTRE = (35.0, 138.75)
_FIRST_DAY = pd.Timestamp("1970-04-01", tz="UTC")
_EVENT_COUNT, _DAYS = 12, 10
# A made-up network: km east and north of the centre, and metres above sea level.
_NETWORK = ((3, 1, 120), (-7, 12, 40), (9, 14, 260), (17, -3, 480), (4, -16, 150), (-24, -2, 90))
_READING_ERROR_S = {"P": 0.03, "S": 0.06}


def write_study(folder: str | Path) -> list[Path]:
    """Write a study and its site.toml into `folder`, overwriting nothing."""
    folder = _check_folder(Path(folder))
    stations = sample_stations()
    files = {
        "readings.csv": csv_bytes(sample_readings(stations)),
        "stations.csv": csv_bytes(stations),
        STUDY_FILE: _template(STUDY_FILE),
    }
    return _write_new(folder, files | _site_file(folder), "name another folder")


def write_isc_study(folder: str | Path, selection: IscSelection) -> list[Path]:
    """Write a study of the ISC's bulletin in a box, and its site.toml, overwriting nothing."""
    folder, text = _check_folder(Path(folder)), _template("isc.toml").decode()
    for key, value in selection.model_dump().items():
        text = text.replace(
            f"@@{key}@@", f"{value:.10g}" if isinstance(value, float) else str(value)
        )
    files = {STUDY_FILE: text.encode()} | _site_file(folder)
    return _write_new(folder, files, "name another folder")


def _check_folder(folder: Path) -> Path:
    if not re.fullmatch(NAME_PATTERN, folder.resolve().name):
        raise InputError(f"a study is named by its folder, and {NAME_ADVICE}", folder)
    if folder.exists() and not folder.is_dir():
        raise InputError("is a file; name a folder", folder)
    return folder


def is_study(folder: Path) -> bool:
    """Whether `folder` has a study or a site's settings already."""
    return any((folder / name).is_file() for name in (STUDY_FILE, SITE_FILE))


def write_workflow(folder: Path) -> list[Path]:
    """Write the workflow for a repository whose top is `folder`, and a site.toml if it has none."""
    name = folder.resolve().name
    if not re.fullmatch(NAME_PATTERN, name):
        raise InputError(f"the workflow names this folder, and {NAME_ADVICE}", folder)
    workflow = _template("publish.yml").replace(b"@@folder@@", name.encode())
    files = {WORKFLOW_FILE: workflow} | _site_file(folder)
    return _write_new(folder, files, "move it away to get a new one")


def _template(name: str) -> bytes:
    return (bundled("templates") / "starter" / name).read_bytes()


def _site_file(folder: Path) -> dict[str, bytes]:
    return {} if (folder / SITE_FILE).exists() else {SITE_FILE: _template(SITE_FILE)}


def _write_new(folder: Path, files: dict[str, bytes], advice: str) -> list[Path]:
    paths = [folder / name for name in files]
    if taken := [path for path in paths if path.exists() or path.is_symlink()]:
        raise InputError(Problem(f"is already there; {advice}", path) for path in taken)
    for path, content in zip(paths, files.values(), strict=True):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as partial:
            partial.write_bytes(content)
    return paths


def sample_stations() -> pd.DataFrame:
    """The made-up stations."""
    east_km, north_km, elevation_m = np.transpose(_NETWORK)
    latitude, longitude = geodesy.from_local(east_km, north_km, CENTRE)
    numbers = range(1, len(_NETWORK) + 1)
    return pd.DataFrame(
        {
            "station": [f"SIM{number}" for number in numbers],
            "latitude": latitude.round(4),
            "longitude": longitude.round(4),
            "elevation_m": elevation_m,
            "name": [f"Simulated station {number}" for number in numbers],
        }
    )


def sample_sources() -> pd.DataFrame:
    """The made-up earthquakes, along a line through the centre."""
    random = np.random.default_rng(1)
    along_km, across_km = random.uniform(-3, 3, _EVENT_COUNT), random.normal(0, 0.3, _EVENT_COUNT)
    latitude, longitude = geodesy.from_local(along_km + across_km, along_km - across_km, CENTRE)
    days = np.sort(random.uniform(0, _DAYS, _EVENT_COUNT))
    return pd.DataFrame(
        {
            "event_id": [f"sim-{number:03}" for number in range(1, _EVENT_COUNT + 1)],
            "time": _FIRST_DAY + pd.to_timedelta(days, unit="D"),
            "latitude": latitude,
            "longitude": longitude,
            "depth_km": random.uniform(5, 9, _EVENT_COUNT),
        }
    )


def sample_readings(stations: pd.DataFrame) -> pd.DataFrame:
    """P and S of each made-up earthquake at each station, in JMA2001, with reading errors."""
    rays = sample_sources().merge(stations, how="cross", suffixes=("", "_at"))
    distance_km, _ = geodesy.distance_azimuth(
        rays["latitude"], rays["longitude"], rays["latitude_at"], rays["longitude_at"]
    )
    random, phases = np.random.default_rng(2), []
    for phase in ("P", "S"):
        time_s = travel_times(JMA2001, phase, distance_km, rays["depth_km"], rays["elevation_m"])[0]
        time_s += random.normal(0, _READING_ERROR_S[phase], len(rays))
        time = (rays["time"] + pd.to_timedelta(time_s, unit="s")).dt.round("10ms")
        phases.append(rays[["event_id", "station"]].assign(phase=phase, time=time))
    return pd.concat(phases).sort_index(kind="stable")
