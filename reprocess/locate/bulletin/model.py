"""Every constant of the statistical model of a bulletin. docs/bulletins.md gives their origins."""

from dataclasses import dataclass

import numpy as np

from reprocess.core.arrays import Floats


@dataclass(frozen=True)
class BulletinModel:
    """Distances are in km and times in s."""

    # A reading about its phase's time: Student's t, among outliers that are spread evenly.
    degrees_of_freedom: float = 5.0
    outlier_span_s: float = 40.0
    named_outlier_share: float = 0.1
    unnamed_outlier_share: float = 0.5

    # The scale of that t for a first P, before the bulletin's own residuals are seen.
    knots_km: tuple[float, ...] = (0, 30, 100, 300, 1000, 2000, 3300, 20_100)
    p_scale_s: tuple[float, ...] = (0.3, 0.5, 0.8, 1.1, 1.6, 1.8, 0.9, 0.9)
    prior_readings: float = 10.0  # what those scales count for against residuals

    # The share of a reading's variance that comes from the earth, and its reach in radians of
    # azimuth and in the logarithm of distance.
    earth_share: float = 0.6
    reach: float = 0.45
    repeat_share: float = 0.3  # what two reports of one phase at one station share besides

    # The shift of the epicenter that the earth can give with no trace in the residuals: its
    # standard deviation from distant stations, and the distance from which it is half that.
    bias_km: float = 5.5
    bias_half_km: float = 250.0
    bias_s_km: float = 0.2  # and of the origin time, for each km of that
    # Likewise of a solved depth: so much, and this part of the depth.
    depth_bias_km: float = 1.0
    depth_bias_share: float = 0.1
    deep_bias_km: float = 25.0  # where only regional against distant times fix it: about 2 s

    # Depths: most lie in the crust, the rest thin out downward.
    default_depth_km: float = 10.0
    crust_km: float = 35.0
    crustal_spread_km: float = 12.0
    deep_share: float = 0.1
    deep_scale_km: float = 150.0

    # A depth is solved for if its standard deviation is below the first of these, and a station is
    # within the second or there are so many depth phases.
    resolved_km: float = 8.0
    near_km: float = 50.0
    least_depth_phases: int = 3

    # Calibration. A path's term fades over the station's distance, within these limits.
    least_reach_km: float = 10.0
    greatest_reach_km: float = 400.0
    # Standard deviations east, north, down and later: of the shift that near stations can hide,
    # and of the way that an event may go from its first solution.
    least_shift: tuple[float, ...] = (2.0, 2.0, 4.0, 1.0)
    stray: tuple[float, ...] = (100.0, 100.0, 5.0, 100.0)

    def compute_bias_km(self, distance_km: Floats) -> Floats:
        return self.bias_km * distance_km**2 / (distance_km**2 + self.bias_half_km**2)

    def expand_depth_prior(self, depth_km: Floats) -> tuple[Floats, Floats, Floats]:
        """The prior's negative logarithm, its derivative, and a curvature that bounds it."""
        z = (depth_km - self.default_depth_km) / self.crustal_spread_km
        crustal = (1 - self.deep_share) * np.exp(-z * z / 2) / (2 * self.crustal_spread_km)
        deep = self.deep_share * np.exp(-depth_km / self.deep_scale_km) / self.deep_scale_km
        share = crustal / (crustal + deep)
        gradient = share * z / self.crustal_spread_km + (1 - share) / self.deep_scale_km
        curvature = share / self.crustal_spread_km**2 + self.deep_scale_km**-2
        return -np.log(crustal + deep), gradient, curvature


MODEL = BulletinModel()
