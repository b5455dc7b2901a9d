"""Simulated catalogs of swarms whose motion and plane are known, with location errors."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reprocess.analysis.migration import swarm_migration
from reprocess.analysis.shape import plane_intervals
from reprocess.core.settings import ELLIPSE_SCALE, INTERVAL_SCALE
from tests.known_sources import placed

DAYS, DEPTH_KM = 10, 8
START = pd.Timestamp("1980-06-25", tz="UTC")
KINDS = ("still", "in bursts", "still, network changes", "moving", "spreading")


@dataclass
class Truth:
    speed_km_day: float = 0.0
    rise_km_day: float = 0.0
    diffusivity_m2_s: float | None = 0.0


def observed(days, points_km, rng, own_km, shared_km):
    """The catalog of these sources. The errors are east, north and down, one σ, for each event.

    The shared error moves the whole swarm, and varies linearly across it.
    """
    own_km, shared_km = np.broadcast_arrays(own_km, shared_km, points_km)[:2]
    gradient = np.sqrt(2) * rng.normal(size=(3, 3)) / DEPTH_KM
    field = rng.normal(size=3) + (points_km - points_km.mean(0)) @ gradient
    east, north, down = (points_km + own_km * rng.normal(size=own_km.shape) + shared_km * field).T
    total_km = np.hypot(own_km, shared_km)
    return pd.DataFrame(
        {
            "time": START + pd.to_timedelta(days, "D"),
            **placed(east, north),
            "depth_km": DEPTH_KM + down,
            "ellipse_major_km": ELLIPSE_SCALE * total_km[:, 0],
            "ellipse_minor_km": ELLIPSE_SCALE * total_km[:, 1],
            "ellipse_azimuth_deg": 90.0,
            "depth_error_km": INTERVAL_SCALE * total_km[:, 2],
            "formal_major_km": ELLIPSE_SCALE * own_km[:, 0],
            "formal_depth_km": INTERVAL_SCALE * own_km[:, 2],
        }
    )


def swarm_of(kind, rng):
    """A catalog of 60 to 600 events whose rate decays, and the truth about it."""
    count, truth = int(60 * 10 ** rng.random()), Truth()
    days = DAYS * np.sort(rng.random(count)) ** rng.uniform(1, 2)
    points_km = rng.normal(size=(count, 3)) * [0.6, 0.3, 0.4]
    own_km, shared_km = rng.uniform(0.05, 0.3) * np.array([1, 0.6, 2]), np.array([0.5, 0.3, 1])
    if kind == "in bursts":  # each of a few hours, in a place of its own
        burst = rng.choice(25, count, p=rng.dirichlet(np.ones(25)))
        days = DAYS * rng.random(25)[burst] + rng.exponential(0.05, count)
        points_km = points_km[burst] + 0.1 * rng.normal(size=(count, 3))
    elif kind == "still, network changes":  # stations fail halfway, and the errors double
        own_km, shared_km = (np.outer(1 + (days > DAYS / 2), km) for km in (own_km, shared_km))
    elif kind == "moving":
        truth = Truth(0.4, 0.25, None)
        points_km += np.outer(days - DAYS / 2, [0.4 * 0.6, 0.4 * 0.8, -0.25])
    elif kind == "spreading":  # evenly over an upright disc, 90% of it within √(4πDt)
        truth = Truth(diffusivity_m2_s=1.0)
        radius_km = np.sqrt(4 * np.pi * 0.0864 * days * rng.random(count) / 0.9)
        turn = rng.uniform(0, 2 * np.pi, count)
        points_km = np.column_stack([np.cos(turn), 0 * turn, np.sin(turn)]) * radius_km[:, None]
    return observed(days, points_km, rng, own_km, shared_km), truth


def migration_scores(kind, trials, seed=0):
    """The shares of the intervals that hold the truth, and of each verdict."""
    rng, rows = np.random.default_rng(seed), []
    for _ in range(trials):
        catalog, truth = swarm_of(kind, rng)
        if found := swarm_migration(catalog):
            known = {name: value for name, value in vars(truth).items() if value is not None}
            held = {name: holds(getattr(found, name), value) for name, value in known.items()}
            rows.append(held | {"migrates": found.migrates, "is_still": found.is_still})
    return pd.DataFrame(rows).mean()


def holds(estimate, truth):
    return estimate.low <= truth <= estimate.high


def holds_plane(intervals, strike_deg, dip_deg):
    """Whether the strike and the dip are held. A plane may be named from either side."""
    strike, dip = intervals
    turn = (strike_deg - strike.value + 180) % 360 - 180
    if abs(turn) > 90 and dip_deg > 45:
        turn, dip_deg = turn - np.copysign(180, turn), 180 - dip_deg
    return {"strike": holds(strike, strike.value + turn), "dip": holds(dip, dip_deg)}


def fault_of(strike_deg, dip_deg, rng, own_km, shared_km, count=200):
    """Events on a plane 4 km by 3, and their catalog."""
    strike, dip = np.radians([strike_deg, dip_deg])
    along = [np.sin(strike), np.cos(strike), 0]
    down = [np.cos(dip) * np.cos(strike), -np.cos(dip) * np.sin(strike), np.sin(dip)]
    points_km = rng.uniform([-2, -1.5], [2, 1.5], (count, 2)) @ np.array([along, down])
    days = DAYS * np.sort(rng.random(count))
    return observed(days, points_km, rng, own_km * np.array([1, 0.6, 2.5]), shared_km)


def plane_scores(own_km, shared_km, trials, seed=0):
    rng, rows = np.random.default_rng(seed), []
    for _ in range(trials):
        strike, dip = rng.uniform(0, 360), rng.uniform(20, 90)
        found = plane_intervals(fault_of(strike, dip, rng, own_km, shared_km))
        rows.append({"given": bool(found)} | (holds_plane(found, strike, dip) if found else {}))
    return pd.DataFrame(rows).astype(float).mean()
