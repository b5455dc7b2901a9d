"""A beachball is filled just where the first motion is up."""

import numpy as np
import pytest
from matplotlib.path import Path

from reprocess.core.double_couple import DoubleCouple, unit_vectors
from reprocess.site.beachballs import compressions, projected
from tests.mechanism.made_up import radiation

PLAIN = [(0, 90, 0), (30, 90, 180), (0, 45, 90), (70, 45, -90), (0, 90, 90), (10, 0, 0)]
OBLIQUE = np.random.default_rng(0).uniform([0, 0, -180], [360, 90, 180], (6, 3)).tolist()


@pytest.mark.parametrize("angles", PLAIN + OBLIQUE)
def test_the_filled_quadrants_are_the_compressions(angles):
    azimuth_deg, takeoff_deg = np.random.default_rng(1).uniform(0, [360, 180], (500, 2)).T
    points = projected(unit_vectors(azimuth_deg, takeoff_deg)).T
    outlines = np.split(compressions(DoubleCouple.from_angles(*angles), 60).T, 2)
    filled = np.any([Path(outline[:-1]).contains_points(points) for outline in outlines], axis=0)
    amplitude = radiation(*angles, azimuth_deg, takeoff_deg)
    clear = (np.abs(amplitude) > 0.03) & (np.abs(takeoff_deg - 90) > 0.5)
    assert (filled == (amplitude > 0))[clear].all()


def test_the_net_has_north_up_and_equal_areas():
    assert projected(unit_vectors(90, 90)) == pytest.approx([1, 0])
    assert projected(unit_vectors(0, 60)) == pytest.approx([0, np.sqrt(0.5)])
