"""From a covariance to the published error ellipse."""

import numpy as np

from reprocess.core.arrays import Floats


def ellipse_columns(
    east_east: Floats, east_north: Floats, north_north: Floats
) -> dict[str, Floats]:
    """Semi-axes and azimuth of a horizontal covariance, in km², already scaled to confidence."""
    mean = (east_east + north_north) / 2
    spread = np.hypot((north_north - east_east) / 2, east_north)
    azimuth = np.arctan2(2 * east_north, north_north - east_east) / 2
    return {
        "ellipse_major_km": np.sqrt(mean + spread),
        "ellipse_minor_km": np.sqrt(np.maximum(mean - spread, 0)),
        "ellipse_azimuth_deg": np.degrees(azimuth) % 180,
    }
