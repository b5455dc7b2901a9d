"""Simulated swarms in earths that the locator does not know, timed by an eikonal solver.

Each earth has a slow top, a Vp/Vs of its own and smooth heterogeneity, and may have a contrast
across a fault and slow basins. The model that comes with it has a few layers, all of them wrong.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import skfmm
from scipy.ndimage import gaussian_filter, map_coordinates

from reprocess import VelocityModel
from tests import known_sources as known

HALF_WIDTH, DEPTH = 25, 20  # in cells


@dataclass(frozen=True)
class Case:
    """Readings to locate, in a model, and the positions to judge the result by."""

    name: str
    readings: pd.DataFrame
    stations: pd.DataFrame
    model: VelocityModel | str
    reference: pd.DataFrame
    reference_error_km: tuple[float, float] = (0.0, 0.0)  # one sigma: across, and in depth
    cell_km: float = np.nan  # of a simulated earth, and its Vp and Vs by east, north and depth
    speeds_km_s: tuple = ()


def random_earth(seed, events=80, stations=16):
    rng = np.random.default_rng(seed)
    cell_km = rng.choice([0.6, 1.0, 1.6, 2.4])
    east, north, down = cell_km * np.mgrid[-25:26, -25:26, 0 : DEPTH + 1]
    centre_km = rng.normal(0, 4 * cell_km, 2).clip(-10 * cell_km, 10 * cell_km)

    deep_km_s, lack, top_km = rng.uniform(5.6, 6.5), rng.uniform(0.1, 0.4), rng.uniform(1, 4)
    rise = rng.uniform(0.002, 0.008)

    def profile_km_s(depth_km):
        return deep_km_s * (1 - lack * np.exp(-depth_km / top_km) + rise * depth_km)

    vp = profile_km_s(down) * (1 + rng.uniform(0.01, 0.04) * _smooth(rng, down.shape))
    if rng.random() < 0.5:
        turn, offset_km = rng.uniform(0, np.pi), rng.normal(0, 2 * cell_km)
        across_km = (east - centre_km[0]) * np.cos(turn) + (north - centre_km[1]) * np.sin(turn)
        vp *= 1 + rng.uniform(-0.07, 0.07) * np.tanh((across_km - offset_km) / cell_km)
    ratio = rng.normal(1.75, 0.05) + 0.02 * _smooth(rng, down.shape)
    for _ in range(rng.integers(0, 4)):
        x_km, y_km = rng.uniform(-20, 20, 2) * cell_km
        rim = np.hypot(east - x_km, north - y_km) / (rng.uniform(3, 9) * cell_km)
        basin = np.exp(-(rim**4) - (down / rng.uniform(1, 3)) ** 2)
        vp, ratio = vp * (1 - rng.uniform(0.15, 0.4) * basin), ratio + 0.25 * basin

    tops_km = np.array([0, rng.uniform(1, 3), rng.uniform(4, 8), rng.uniform(12, 20)])
    wrong = rng.uniform(0.01, 0.07) * (rng.normal() + rng.normal(0, [2, 1, 0.7, 0.7]))
    given_km_s = np.sort(profile_km_s(tops_km + np.array([0.5, 1.5, 4, 6])) * np.exp(wrong))
    model = VelocityModel.layers(tops_km, given_km_s, given_km_s / 1.73)

    size = rng.uniform(0.5, 4) * np.array([1, rng.uniform(0.3, 1), 0.6])
    middle = np.array([*centre_km / cell_km, rng.uniform(2.5, 8)])
    cells = middle + rng.uniform(-1, 1, (events, 3)) * size
    return _timed(f"earth {seed}", rng, cells, cell_km, (vp, vp / ratio), stations, model)


def faulted_earth(seed, events=200, stations=24):
    """A swarm strung along a fault, with rock 12 to 22% slower on one side, as at Parkfield."""
    rng = np.random.default_rng([seed, 1])
    east, north, down = np.mgrid[-25:26, -25:26, 0 : DEPTH + 1]
    turn, contrast = rng.uniform(0, np.pi), rng.uniform(0.06, 0.11)
    along, across = np.array([[np.sin(turn), np.cos(turn)], [np.cos(turn), -np.sin(turn)]])
    side = np.tanh((east * across[0] + north * across[1]) / 0.7)
    vp = 6.0 * (1 - 0.3 * np.exp(-down / 2.5) + 0.004 * down) * (1 + contrast * side)
    vp *= 1 + 0.02 * _smooth(rng, down.shape)
    ratio = 1.76 - 0.03 * side + 0.02 * _smooth(rng, down.shape)
    on_fault = rng.uniform(-8, 8, (events, 1)) * along + rng.normal(0, 0.2, (events, 1)) * across
    cells = np.column_stack([on_fault, rng.uniform(2, 10, events)])
    given_km_s = np.array([4.6, 5.6, 6.1, 6.4])
    model = VelocityModel.layers([0, 2, 6, 14], given_km_s, given_km_s / 1.73)
    return _timed(f"fault {seed}", rng, cells, 1.0, (vp, vp / ratio), stations, model)


def _timed(name, rng, cells, cell_km, speeds, stations, model):
    """Sources at these cells, read with some errors at stations that are drawn by chance."""
    sources = known.cloud(len(cells), rng).assign(
        **known.placed(*cells.T[:2] * cell_km), depth_km=cells[:, 2] * cell_km
    )
    turn, reach = rng.uniform(0, 2 * np.pi, stations), rng.uniform(2, 24, stations)
    nodes = np.rint([reach * np.sin(turn), reach * np.cos(turn)]).astype(int)
    network = known.spiral(stations).assign(**known.placed(*nodes * cell_km))
    travel_s = cell_km * np.array(
        [[_times(speed, node, cells) for speed in speeds] for node in nodes.T]
    )
    readings = known.arrivals(sources, network)
    readings = known.delayed(readings, travel_s.transpose(2, 0, 1).ravel() - readings.true_travel_s)
    readings = known.noisy(readings, rng, rng.uniform(0.01, 0.05), freedom=4)
    readings = readings[rng.random(len(readings)) < np.where(readings.phase == "P", 0.9, 0.6)]
    return Case(
        name, readings.iloc[:, :4], network, model, sources, cell_km=cell_km, speeds_km_s=speeds
    )


def _smooth(rng, shape):
    field = gaussian_filter(rng.standard_normal(shape), (4, 4, 2), mode="wrap")
    return field / field.std()


def _times(speed, node, cells):
    """Seconds for each km of cell. Dividing by a uniform earth's times cancels the grid's error."""
    start = np.ones(speed.shape)
    start[HALF_WIDTH + node[0], HALF_WIDTH + node[1], 0] = 0
    uniform = skfmm.distance(start)
    slowness = skfmm.travel_time(start, speed) / np.maximum(uniform, 1e-9)
    slowness[start == 0] = 1 / speed[start == 0]
    at = (cells + np.array([HALF_WIDTH, HALF_WIDTH, 0])).T
    return map_coordinates(slowness, at, order=1) * np.linalg.norm(cells - [*node, 0], axis=1)
