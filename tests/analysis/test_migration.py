"""A swarm's motion and plane are recovered, and their intervals hold."""

import numpy as np
import pandas as pd
import pytest

from reprocess.analysis.migration import swarm_migration
from reprocess.analysis.shape import plane_intervals
from tests import moving_swarms as swarms

TRIALS = 25
# Of 25 intervals that each hold with 0.9, fewer than 19 do so once in a hundred times.
LEAST_HELD = 19 / TRIALS


def exact(points_km, days=None):
    days = np.linspace(0, 10, len(points_km)) if days is None else days
    return swarms.observed(days, np.asarray(points_km), np.random.default_rng(0), 0.0, 0.0)


def test_an_exact_line_gives_its_speed_its_direction_and_its_rise():
    found = swarm_migration(exact(np.outer(np.linspace(0, 10, 100), [-0.3, 0.4, -0.2])))
    assert found.speed_km_day == pytest.approx([0.5] * 3, abs=1e-3)
    assert found.rise_km_day == pytest.approx([0.2] * 3, abs=1e-3)
    assert found.azimuth_deg == pytest.approx(360 - np.degrees(np.arctan2(3, 4)), abs=0.1)
    assert (found.travels, found.changes_depth, found.is_still) == (True, True, False)
    assert found.events.middle_depth_km.to_numpy() == pytest.approx(found.events.depth_km)


def test_events_on_a_front_give_its_diffusivity():
    days, turn = np.linspace(0, 10, 400).clip(0.3) - 0.3, 2.39996 * np.arange(400)
    radius_km = np.sqrt(4 * np.pi * 2.0 * 86_400 * days) / 1000
    ring = np.column_stack([np.cos(turn), np.sin(turn), 0 * turn]) * radius_km[:, None]
    found = swarm_migration(exact(ring, days))
    assert found.diffusivity_m2_s.value == pytest.approx(2.0, rel=0.01)
    assert (found.spreads, found.travels, found.changes_depth) == (True, False, False)


@pytest.mark.parametrize("kind", swarms.KINDS)
def test_the_intervals_hold_and_the_verdict_is_right(kind):
    scores = swarms.migration_scores(kind, TRIALS)
    assert scores.drop(["migrates", "is_still"]).min() >= LEAST_HELD
    # A verdict that is wrong one time in twenty is so more than four times once in a hundred.
    assert scores.migrates == pytest.approx(
        float(kind in ("moving", "spreading")), abs=4.5 / TRIALS
    )
    if kind.startswith("still"):
        assert scores.is_still > 1 - 4.5 / TRIALS


def test_a_swarm_that_goes_and_comes_back_is_not_still():
    days = np.linspace(0, 10, 300)
    points_km = np.random.default_rng(0).normal(0, 0.2, (300, 3))
    found = swarm_migration(exact(points_km + np.outer(abs(days - 5), [0, 0, 0.5])))
    assert (found.changes_depth, found.wanders, found.is_still) == (False, True, False)


def test_a_still_swarm_between_two_whole_minutes_is_still():
    east_km = np.random.default_rng(0).choice([0, 1.5], 200)
    assert swarm_migration(exact(np.outer(east_km, [1, 0, 0]))).is_still


def test_held_depths_give_no_rise_and_row_order_changes_nothing():
    catalog, _ = swarms.swarm_of("moving", np.random.default_rng(1))
    assert swarm_migration(catalog.assign(depth_method="fixed")).rise_km_day is None
    assert swarm_migration(catalog[::-1]).speed_km_day == swarm_migration(catalog).speed_km_day


def test_too_little_gives_nothing_and_one_point_is_still():
    point = exact(np.zeros((50, 3)))
    assert swarm_migration(point).is_still
    assert swarm_migration(point.head(29)) is None
    assert swarm_migration(point.assign(time=swarms.START)) is None
    assert swarm_migration(point.assign(time=pd.NaT)) is None


@pytest.mark.parametrize(("own_km", "shared_km"), [(0.25, 0.0), (0.03, 0.5)])
def test_the_plane_is_held_under_each_kind_of_error(own_km, shared_km):
    assert swarms.plane_scores(own_km, shared_km, TRIALS).min() >= LEAST_HELD


def test_a_sharp_plane_has_narrow_intervals_and_one_made_of_errors_has_none():
    rng = np.random.default_rng(0)
    for estimate in plane_intervals(swarms.fault_of(30, 60, rng, 0.02, 0.0)):
        assert estimate.high - estimate.low < 2
    ball_km, days = rng.normal(0, 0.1, (300, 3)), np.arange(300.0)
    assert plane_intervals(swarms.observed(days, ball_km, rng, [0.6, 0.05, 0.6], 0.0)) is None
