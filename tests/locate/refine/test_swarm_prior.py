"""The swarm's own shape as a prior: it must sharpen what is there, and invent nothing."""

import numpy as np
import pandas as pd

from tests import known_sources as known

THIN = known.spiral(7, 30)


def located(sources, rng, more=None):
    readings = known.noisy(known.arrivals(sources, THIN, "P"), rng, 0.08)
    readings = pd.concat([readings.assign(uncertainty_s=0.08), more])
    catalog = known.solve(readings, THIN, swarm_prior=True, catalog_only=True).catalog
    free = catalog.assign(
        **{name: catalog[f"free_{name}"] for name in ("latitude", "longitude", "depth_km")}
    )
    return catalog, free


def clusters(rng, *east_km):
    parts = [known.cloud(120, rng, 0.5, (7, 8), each) for each in east_km]
    sources = pd.concat(parts, ignore_index=True)
    return sources.assign(event_id=[f"sim-{number}" for number in sources.index])


def test_two_clusters_are_sharpened_and_stay_apart():
    rng = np.random.default_rng(1)
    sources = clusters(rng, -2, 2)
    catalog, free = located(sources, rng)
    after, before = (known.misses(each, sources) for each in (catalog, free))
    assert np.quantile(after.distance_km, 0.9) < 0.75 * np.quantile(before.distance_km, 0.9)
    assert abs(after.east_km[:120].mean() - after.east_km[120:].mean()) < 0.2
    assert min(known.coverage(catalog, sources)[:2]) > 0.85


def test_a_well_read_outlier_stays_where_it_is():
    rng = np.random.default_rng(2)
    outlier = known.cloud(1, rng, 0, (12, 12), 3).assign(event_id="sim-outlier")
    sharp = known.noisy(known.arrivals(outlier, THIN), rng, 0.01).assign(uncertainty_s=0.01)
    catalog, free = located(clusters(rng, 0), rng, sharp)
    assert known.misses(catalog, free[-1:]).distance_km[0] < 0.05


def test_an_even_cloud_gets_no_clumps():
    """Clumps would bring events nearer to their neighbours than an even scatter has them."""
    rng = np.random.default_rng(3)
    sources = known.cloud(300, rng, 6, (4, 12))
    catalog, _ = located(sources, rng)

    def nearest_km(table):
        east, north = table.longitude.to_numpy() * 89.5, table.latitude.to_numpy() * 111
        apart_km = np.hypot(np.subtract.outer(east, east), np.subtract.outer(north, north))
        return np.sort(apart_km)[:, 1:4].mean()

    assert nearest_km(catalog) > 0.88 * nearest_km(sources)


def test_too_few_events_are_left_alone_with_a_note():
    rng = np.random.default_rng(4)
    solution = known.solve(known.arrivals(known.cloud(5, rng), THIN), THIN, swarm_prior=True)
    assert "needs 20 events" in solution.notes[0] and "free_latitude" not in solution.catalog
