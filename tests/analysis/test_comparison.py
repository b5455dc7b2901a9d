import numpy as np
import pandas as pd
import pytest

from reprocess.analysis.comparison import compare, coverage, shifts, source_catalog
from reprocess.core.errors import InputError
from tests.locate.methods.synthetic import PLACES, sources_at

POINTS = np.array([(0, 0, 5), (1, 0, 6), (0, 2, 7), (-1, -1, 8)], float)
TRUTH = sources_at(POINTS)


def test_a_common_shift_is_absolute_error_and_not_relative():
    home = PLACES[1]
    moved = sources_at(POINTS + np.array([3, -4, 2]), home)
    found = compare(moved[::-1], sources_at(POINTS, home))
    assert (found.count, found.epicenter_km, found.depth_km) == pytest.approx((4, 5, 2), abs=1e-3)
    assert (found.mean_east_km, found.mean_north_km) == pytest.approx((3, -4), abs=1e-3)
    assert (found.relative_epicenter_km, found.relative_depth_km) == pytest.approx((0, 0), abs=1e-3)


def test_relative_error_is_the_median_about_the_median_shift():
    steps = np.array([(1, 0, 0), (3, 0, 0), (2, 1, 0), (2, -1, 4)])
    steps[0, 2] = 2
    found = compare(sources_at(POINTS + steps), TRUTH)
    assert (found.relative_epicenter_km, found.relative_depth_km) == pytest.approx((1, 1), abs=1e-3)


def test_one_stray_does_not_blur_the_relative_positions():
    steps = np.array([(1, 0, 1), (1, 0, 1), (1, 0, 1), (80, 0, 40)])
    found = compare(sources_at(POINTS + steps), TRUTH)
    assert (found.relative_epicenter_km, found.relative_depth_km) == pytest.approx((0, 0), abs=1e-3)


def test_only_events_that_both_locate_are_compared():
    catalog = TRUTH.assign(status=["located", "source", "located", "located"], event_id=range(4))
    assert shifts(catalog, TRUTH[:3]).event_id.tolist() == ["0", "2"]
    assert compare(catalog, TRUTH[1:2]) is None
    with pytest.raises(InputError, match="twice"):
        compare(catalog, pd.concat([TRUTH, TRUTH]))


def test_the_source_columns_serve_as_a_reference():
    sources = TRUTH[["latitude", "longitude", "depth_km"]].add_prefix("source_")
    catalog = TRUTH.assign(depth_km=TRUTH.depth_km + 1).join(sources)
    assert compare(catalog, source_catalog(catalog)).mean_down_km == 1


def test_coverage_turns_with_the_ellipse_and_skips_what_has_no_error():
    steps = np.array([(1.5, 0.9, 0.9), (-0.9, 1.5, 1.1), (0, 0, 9), (9, 9, 0)])
    catalog = sources_at(POINTS + steps).assign(
        ellipse_major_km=[2, 2, 2, None],
        ellipse_minor_km=0.5,
        ellipse_azimuth_deg=60,
        depth_error_km=[1, 1, None, None],
    )
    held = coverage(catalog, TRUTH)
    assert (held.ellipse, held.ellipse_count, held.depth, held.depth_count) == (2 / 3, 3, 0.5, 2)
