"""Times through a three-dimensional grid, against closed forms; and the grid's reader."""

import netCDF4
import numpy as np
import pytest

from reprocess import InputError, VelocityModel, travel_times
from reprocess.core.velocity_grid import VelocityGrid
from reprocess.formats.velocity_grid import read_velocity_grid
from reprocess.traveltime import volume
from reprocess.traveltime.grid import speeds_km_s
from reprocess.traveltime.volume import Volume
from tests import known_sources as known
from tests import tilted_earth

LAYERS = VelocityModel.layers([0, 3.4, 12], [4.5, 5.6, 6.3], [2.6, 3.2, 3.6])
TABLE = tilted_earth.grid_table(30, 10, [-4, 0, 4, 8, 12, 16, 20])
STATION = known.spiral(1, 25, elevation_m=730.0)


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(volume, "cache_folder", lambda: tmp_path)


def as_grid(table):
    axes = [table[name].unique() for name in ("latitude", "longitude", "depth_km")]
    shape = [len(axis) for axis in axes]
    return VelocityGrid(
        *axes, *(table[n].to_numpy().reshape(shape) for n in ("vp_km_s", "vs_km_s"))
    )


def excess(grid, sources, phase="P"):
    stations = np.tile(STATION.iloc[0, 1:], (len(sources), 1)).astype(float)
    places = sources[["latitude", "longitude", "depth_km"]].to_numpy()
    return Volume(grid, LAYERS, "flat").excess([phase] * len(sources), stations, places)


def test_times_and_gradients_are_those_of_a_tilted_gradient():
    sources = known.cloud(60, np.random.default_rng(0), 20, (0.5, 15))
    paths = tilted_earth.arrivals(sources, STATION).query("phase == 'P'")
    time_s, gradient = excess(as_grid(TABLE), sources)
    profile = Volume(as_grid(TABLE), LAYERS).profile
    layered = travel_times(profile, "P", paths.true_distance_km, sources.depth_km, 730, "flat")
    # 5 ms is 30 m of path.
    assert layered[0] + time_s == pytest.approx(paths.true_travel_s.to_numpy(), abs=0.005)
    start = tilted_earth.local_km(sources.latitude, sources.longitude, sources.depth_km.to_numpy())
    end = tilted_earth.local_km(STATION.latitude, STATION.longitude, -0.73)
    true = [
        (tilted_earth.p_time_s(start + 1e-4 * axis, end) - tilted_earth.p_time_s(start, end)) / 1e-4
        for axis in np.eye(3)
    ]
    away = (start - end)[:, :2] / paths.true_distance_km.to_numpy()[:, None]
    gradient += np.column_stack([layered[1][:, None] * away, layered[2]])
    assert np.median(np.abs(gradient - np.transpose(true))) < 0.001


@pytest.mark.parametrize("side", ["left", "right"])
def test_a_grid_of_the_layered_model_adds_nothing(side):
    """One step lies between two nodes, and one on a node, which may have either side's speed."""
    vp, vs = speeds_km_s(LAYERS, TABLE.depth_km.to_numpy(), side)
    sources = known.cloud(30, np.random.default_rng(1), 40, (0, 30))
    time_s, _ = excess(as_grid(TABLE.assign(vp_km_s=vp, vs_km_s=vs)), sources, "S")
    assert np.abs(time_s).max() < 1e-4


def test_there_is_no_seam_and_the_cache_changes_nothing(tmp_path, monkeypatch):
    east_km = np.arange(0, 90, 0.05)
    line = known.cloud(len(east_km), np.random.default_rng(0)).assign(
        **known.placed(east_km, 0 * east_km), depth_km=8.0
    )
    time_s, _ = excess(as_grid(TABLE), line)
    # No step may be steeper than the greatest difference of slowness between the two models.
    assert np.abs(np.diff(time_s)).max() < 0.05 * 0.06
    (kept,) = (tmp_path / "times-3d").iterdir()
    with monkeypatch.context() as patch:
        patch.delattr(volume, "_march")
        assert (excess(as_grid(TABLE), line)[0] == time_s).all()
    kept.write_bytes(kept.read_bytes()[:5000] + bytes(4000) + kept.read_bytes()[9000:])
    assert (excess(as_grid(TABLE), line)[0] == time_s).all()


@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_netcdf_and_a_shuffled_table_give_one_grid(kind, tmp_path):
    grid = as_grid(TABLE)
    with netCDF4.Dataset(tmp_path / "grid.nc", "w", format=kind) as file:
        axes = {
            "depth": 1000 * grid.depth_km,
            "lat": grid.latitude[::-1],
            "lon": grid.longitude - 360,
        }
        for name, values in axes.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
        file.createVariable("Vp", "f4", tuple(axes))[:] = grid.vp_km_s[::-1].transpose(2, 0, 1)
        file["depth"].units, file["Vp"].units, file["lat"].units = (
            "meters",
            "km.s-1",
            "degrees_north",
        )
    TABLE.sample(frac=1, random_state=0).to_csv(tmp_path / "grid.csv", index=False)
    for found in map(read_velocity_grid, (tmp_path / "grid.nc", tmp_path / "grid.csv")):
        assert found.vp_km_s == pytest.approx(grid.vp_km_s, abs=1e-6)
        assert found.depth_km == pytest.approx(grid.depth_km)
        assert found.longitude % 360 == pytest.approx(grid.longitude, abs=1e-5)


FAULTY = {
    "holes: 1 of 343 nodes are missing": TABLE.drop(100),
    "line 7, field vp_km_s: empty": TABLE.assign(vp_km_s=TABLE.vp_km_s.drop(5)),
    "line 345: the node at .* is given twice": TABLE.iloc[[*range(343), 3]],
    "field depth_km: the steps are uneven: 9 from 16 to 25": TABLE.replace({"depth_km": {20: 25}}),
    "field vp_km_s: .* is outside 0.3 to 15 km/s": TABLE.assign(vp_km_s=TABLE.vp_km_s * 1000),
    "field depth_km: .* is outside -10 to 800 km": TABLE.assign(depth_km=TABLE.depth_km * 1000),
    "positive downward": TABLE.assign(depth_km=-(TABLE.depth_km + 4) / 4),
    "has a Vs of Vp or more": TABLE.rename(columns={"vp_km_s": "vs_km_s", "vs_km_s": "vp_km_s"}),
    "field lat: .* is outside": TABLE.rename(columns={"latitude": "lon", "longitude": "lat"}),
    "two or more values": TABLE[TABLE.depth_km == 4],
}


@pytest.mark.parametrize("message", FAULTY)
def test_a_faulty_grid_is_refused(message, tmp_path):
    FAULTY[message].to_csv(tmp_path / "grid.csv", index=False)
    with pytest.raises(InputError, match=message):
        read_velocity_grid(tmp_path / "grid.csv")
