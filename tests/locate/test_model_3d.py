"""Locating in a three-dimensional earth, from the function to a released study's pages."""

import numpy as np
import pandas as pd
import pytest

from reprocess import InputError, VelocityModel, relocate
from reprocess.core.double_couple import unit_vectors
from reprocess.pipeline import run_study
from reprocess.release import create_release
from reprocess.site import build
from reprocess.study import load_study
from reprocess.traveltime.grid import speeds_km_s
from tests import known_sources as known
from tests import tilted_earth

pytestmark = pytest.mark.xdist_group("model 3d")
LAYERS = VelocityModel.layers([0, 3.4, 12], [4.5, 5.6, 6.3], [2.6, 3.2, 3.6])
STATIONS = known.spiral(8, 28, elevation_m=np.linspace(0, 900, 8))
SOURCES = known.cloud(24, np.random.default_rng(0), 12, (2, 12))
READINGS = tilted_earth.arrivals(SOURCES, STATIONS).iloc[:, :4]
TABLE = tilted_earth.grid_table(30, 15, [-6, 0, 6, 12, 18])


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tilted")
    TABLE.to_csv(folder / "tilted.csv", index=False)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("reprocess.traveltime.volume.cache_folder", lambda: folder)
        yield folder / "tilted.csv"


def solve(grid, readings=READINGS, **settings):
    return relocate(readings, STATIONS, model=LAYERS, model_3d=grid, earth="flat", **settings)


@pytest.mark.parametrize(
    "settings",
    [{}, {"method": "least-squares", "corrections": "static", "double_difference": True}],
)
def test_sources_in_a_tilted_gradient_come_back(grid, settings):
    assert known.misses(solve(grid, **settings).catalog, SOURCES).distance_km.max() < 0.1


def test_the_layers_alone_would_miss_them():
    assert np.median(known.misses(solve(None).catalog, SOURCES).distance_km) > 0.5


def test_intervals_alone_locate_too(grid):
    p, s = (READINGS[READINGS.phase == phase].reset_index(drop=True) for phase in "PS")
    intervals = p.assign(phase="S-P", interval_s=(s.time - p.time).dt.total_seconds())
    assert known.misses(solve(grid, intervals).catalog, SOURCES).distance_km.max() < 0.1


def test_calibration_takes_out_delays_that_the_grid_lacks(grid):
    delay_s = 0.04 * (READINGS.station.str[1:].astype(int) % 3) * (1 + (READINGS.phase == "S"))
    shots = SOURCES[:3].assign(ellipse_major_km=0.01, ellipse_minor_km=0.01, depth_error_km=0.01)
    solution = solve(
        grid, known.delayed(READINGS, delay_s), calibration=shots.assign(ellipse_azimuth_deg=0)
    )
    assert np.median(known.misses(solution.catalog, SOURCES).distance_km) < 0.1


def test_a_grid_of_the_layered_model_gives_that_models_result(grid):
    vp, vs = speeds_km_s(LAYERS, TABLE.depth_km.to_numpy())
    TABLE.assign(vp_km_s=vp, vs_km_s=vs).to_csv(path := grid.with_name("layers.csv"), index=False)
    readings = READINGS[READINGS.station < "S05"]
    catalogs = solve(path, readings).catalog, solve(None, readings).catalog
    assert known.misses(*catalogs).distance_km.max() < 0.03


def test_rays_and_residuals_at_the_sources_position_are_the_grids(grid):
    readings = READINGS[READINGS.phase == "P"].groupby("event_id").head(3).assign(polarity="U")
    found = solve(grid, readings, events=SOURCES, mechanisms=True).readings
    paths = found.merge(SOURCES, on="event_id").merge(STATIONS, on="station", suffixes=("", "_at"))
    start = tilted_earth.local_km(paths.latitude, paths.longitude, paths.depth_km.to_numpy())
    end = tilted_earth.local_km(paths.latitude_at, paths.longitude_at, -paths.elevation_m / 1e3)
    time_s = tilted_earth.p_time_s(start, end)
    by_depth = (tilted_earth.p_time_s(start + np.array([0, 0, 1e-4]), end) - time_s) / 1e-4
    down = unit_vectors(0, found.takeoff_deg)[:, 2]
    assert down == pytest.approx(-by_depth * tilted_earth.vp_km_s(start), abs=0.02)  # about 1°
    assert found.residual_s.abs().max() < 0.01


def test_what_cannot_use_a_grid_is_refused(grid):
    for settings in ({"method": "hamada1983"}, {"method": "four-p"}, {"swarm_prior": True}):
        with pytest.raises(InputError, match="field model_3d"):
            solve(grid, **settings)
    with pytest.raises(InputError, match="no station and no event lies on this grid"):
        relocate(READINGS, STATIONS.assign(longitude=-STATIONS.longitude), model_3d=grid)


def test_a_release_freezes_the_grid_and_pages_name_it(grid, tmp_path):
    (folder := tmp_path / "tilted").mkdir()
    readings = READINGS[: 16 * 4].assign(polarity=np.tile(["U", "", "D", ""], 16))
    layers = pd.DataFrame({"depth_km": LAYERS.depth_km, "vp": LAYERS.vp_km_s, "vs": LAYERS.vs_km_s})
    tables = {"readings": readings, "stations": STATIONS, "layers": layers, "tomography": TABLE}
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    (folder / "study.toml").write_text(
        'format = 1\ntitle = "Tilted"\ncredit = "Simulated"\nlicence = "MIT"\n'
        'data_origin = "simulated"\ninputs = ["readings.csv", "stations.csv"]\n'
        'model = "layers.csv"\n'
        '[solutions.relocated]\nmodel_3d = "tomography.csv"\nearth = "flat"\nmechanisms = true\n'
    )
    release = create_release(run_study(load_study(folder)))
    content = (folder / "tomography.csv").read_bytes()
    assert (release.folder / "model_3d.csv").read_bytes() == content
    assert release.solution().mechanisms.n_polarities.tolist() == [8] * 4
    site = build([folder], tmp_path / "site").folder
    assert (site / "downloads/tilted/model_3d.csv").read_bytes() == content
    for page in ("swarms/tilted", "events/tilted/sim-0", "releases/tilted/v1/sim-0"):
        html = (site / f"{page}.html").read_text("utf-8")
        assert "tomography.csv" in html
        assert 'id="mechanisms"' in html or 'id="focal-sphere"' in html
