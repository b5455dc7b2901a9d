"""Named phases, against TauP, EllipticiPy, closed forms and finite differences."""

import numpy as np
import pytest
from ellipticipy import ellipticity_correction
from obspy.taup import TauPyModel

from reprocess.core.errors import InputError
from reprocess.core.geodesy import KM_PER_DEGREE, distance_azimuth, from_local
from reprocess.core.models import AK135, GLOBAL_MODELS, VelocityModel
from reprocess.core.phase_names import TIMED_PHASES, standardize_phase
from reprocess.traveltime import phase_tables, travel_times
from reprocess.traveltime.ellipticity import compute_ellipticity_s
from reprocess.traveltime.phases import phase_times
from reprocess.traveltime.whole_earth import Crust, find_crust

LAYERS = VelocityModel.layers([0, 15, 30], [6.0, 6.7, 8.0], [3.5, 3.9, 4.6])


@pytest.fixture(scope="module")
def taup():
    return TauPyModel("ak135")


@pytest.mark.parametrize(
    ("phase", "taup_name", "depth_km", "distance_deg"),
    [
        ("P", "P", 3, 17.3),
        ("P", "Pdiff", 33, 110),
        ("S", "S", 480, 61),
        ("pP", "pP", 8, 45),
        ("sP", "sP", 120, 70),
        ("PP", "PP", 33, 101),
        ("PcP", "PcP", 33, 38),
        ("PKPdf", "PKIKP", 33, 178),
        ("PKPbc", "PKP", 33, 150),
        ("PKPab", "PKP", 33, 165),
    ],
)
def test_times_and_angles_are_taups_with_ellipticipys_correction(
    taup, phase, taup_name, depth_km, distance_deg
):
    ray = taup.get_ray_paths(depth_km, distance_deg, [taup_name])[0]
    ours = phase_times(AK135, phase, (0, 0, depth_km), (0, distance_deg, 0))
    flattening_s = ellipticity_correction(ray, azimuth=90, source_latitude=0)
    # No distant onset is read better than 0.05 s.
    assert ours.time_s == pytest.approx(ray.time + flattening_s, abs=0.05)
    assert ours.takeoff_deg == pytest.approx(ray.takeoff_angle, abs=1)

    place = (np.array([value]) for value in (distance_deg, depth_km, 52.0, 200.0))
    assert compute_ellipticity_s(np.array([TIMED_PHASES.index(phase)]), *place) == pytest.approx(
        ellipticity_correction(ray, azimuth=200, source_latitude=52), abs=0.05
    )


def test_the_built_in_tops_are_those_of_obspys_models():
    for name, model in GLOBAL_MODELS.items():
        theirs, depth_km = TauPyModel(name).model.s_mod.v_mod, np.arange(1.0, 760, 7)
        for wave, ours in (("p", model.vp_km_s), ("s", model.vs_km_s)):
            expected = theirs.evaluate_below(depth_km, wave)
            assert np.interp(depth_km, model.depth_km, ours) == pytest.approx(expected, abs=0.01)


def test_crustal_phases_run_in_the_users_layers():
    station = (*from_local(90.0, 120.0, (48, 10)), 0)
    times = {name: phase_times(LAYERS, name, (48, 10, 5), station).time_s for name in TIMED_PHASES}

    def head_wave_s(speed, *legs):
        return 150 / speed + sum(km * np.sqrt(v**-2 - speed**-2) for km, v in legs)

    # A flat earth is slower by depth / radius, which is 0.1 s for Pn here.
    assert times["Pg"] == pytest.approx(np.hypot(150, 5) / 6.0, abs=0.03)
    assert times["Sg"] == times["Lg"] == pytest.approx(np.hypot(150, 5) / 3.5, abs=0.05)
    assert times["Pb"] == pytest.approx(head_wave_s(6.7, (25, 6.0)), abs=0.07)
    assert times["Pn"] == pytest.approx(head_wave_s(8.0, (25, 6.0), (30, 6.7)), abs=0.1)
    assert times["P"] == pytest.approx(times["Pn"], abs=0.005)
    assert np.isnan(times["PKPdf"])


def test_first_arrivals_and_heights_agree_with_the_local_grid():
    random = np.random.default_rng(1)
    east, north, depth_km, height_m = random.uniform(0, [200, 200, 60, 2000], (200, 4)).T
    position = from_local(east, north, (-40, 175))
    distance_km, _ = distance_azimuth(-40, 175, *position)
    for phase in "PS":
        ours = phase_times(LAYERS, phase, (-40, 175, depth_km), (*position, height_m)).time_s
        theirs = travel_times(LAYERS, phase, distance_km, depth_km, height_m)[0]
        assert np.quantile(np.abs(ours - theirs), 0.9) < 0.05


def test_a_local_crust_continues_into_ak135():
    ours, ak135 = (phase_times(m, "P", (0, 0, 10), (0, 60, 0)).time_s for m in (LAYERS, AK135))
    assert -1.2 < ours - ak135 < -0.3  # twice through a thinner, faster crust
    assert find_crust(LAYERS) == Crust(15, 30)
    assert find_crust(VelocityModel.layers([-2, 3], [4, 6], [2.3, 3.5])) == Crust(17.5, 35)


@pytest.mark.parametrize(("phase", "km"), [("Pg", 40), ("Sn", 400), ("pP", 5000), ("PKPdf", 15e3)])
def test_derivatives_are_those_of_the_times(phase, km):
    station = (*from_local(0.6 * km, -0.8 * km, (35, 179)), 0)
    east, north, down = np.hstack([np.zeros((3, 1)), 0.01 * np.eye(3)])
    found = phase_times(AK135, phase, (*from_local(east, north, (35, 179)), 12 + down), station)
    differences = (found.time_s[1:] - found.time_s[0]) / 0.01
    # The derivatives leave out the ellipticity's, and the flattening of 1 / 300.
    assert differences == pytest.approx(
        [part[0] for part in found[1:4]], abs=0.3 / KM_PER_DEGREE / 3
    )


def test_a_damaged_cache_is_replaced(tmp_path, monkeypatch):
    tables = phase_tables.load_tables(AK135)
    computed = []
    monkeypatch.setenv("REPROCESS_CACHE", str(tmp_path))
    monkeypatch.setattr(phase_tables, "_compute_tables", lambda m: computed.append(m) or tables)
    load = phase_tables.load_tables.__wrapped__
    load(AK135)
    assert np.array_equal(load(AK135).spline, tables.spline) and len(computed) == 1
    (path,) = tmp_path.rglob("*.npz")
    path.write_bytes(path.read_bytes()[:-100])
    assert np.array_equal(load(AK135).spline, tables.spline) and len(computed) == 2


def test_old_spellings_are_understood():
    meanings = {
        "Pn": "PN ePn iPN (Pn) Pn?",
        "Pb": "P* eP* PB",
        "P": "P/PKP eP iP +iP IPC Pdif p",
        "S": "S/(SKS) eS (S) SH",
        "pP": "AP epP *PP pPn",
        "sP": "XP isP",
        "PP": "PP ePP",
        "PcP": "PCP iPcP",
        "PKP": "PKP P' iPKP",
        "PKPab": "PKP2",
        "Lg": "LG eLg",
        "": "e i Px",
        None: "LR IAmb MAXIMUM sPP pS SP S-P PFAKE PKKPbc",
    }
    for meaning, names in meanings.items():
        assert {name: standardize_phase(name) for name in names.split()} == dict.fromkeys(
            names.split(), meaning
        )
    with pytest.raises(InputError, match="'LR' is not one of"):
        phase_times(AK135, "LR", (0, 0, 0), (1, 1, 0))
