"""Four P times in a half space, with the stations on a plane (Tsukuda and Nakao).

The paper walks the origin time until two epicenter loci cross. Both loci are straight, so here the
crossing is computed outright; no station is singled out, and equal times need no renumbering.
"""

from dataclasses import dataclass

import numpy as np

from reprocess.core.arrays import Floats, Mask
from reprocess.core.reasons import Unlocated
from reprocess.core.settings import INTERVAL_SCALE, Settings
from reprocess.locate.data import TIE_S, Fit, Observations, P
from reprocess.locate.methods import circles, closed_form
from reprocess.locate.methods.closed_form import Foci, HalfSpace, Reasons

VP_KM_S = 6.0
READING_ERROR_S = 0.05
LEAD_RANGE_S = (-1.0, 60.0)  # how long before the first arrival the paper looks for the origin
# A front that bends by less than this share of the reading error is taken to be flat.
FLAT_SHARE = 0.01
_SHARE = np.full(4, 1 / 4)


@dataclass(frozen=True)
class Crossing:
    """Where and when the four spheres meet. The arrays have the times' leading axes."""

    origin_s: Floats
    epicenter_km: Floats
    depth_squared: Floats
    bend_s: Floats  # how far the times are from a plane wave's: all that fixes the distance
    has_origin: Mask
    blind: Mask  # reading errors could hide the bend
    in_line: Mask

    @property
    def reason(self) -> Reasons:
        """Why there is no solution, or ""."""
        imaginary = self.depth_squared < -circles.ROUNDING_KM2
        return closed_form.first_reason(
            (self.in_line, Unlocated.STATIONS_IN_LINE),
            (~self.has_origin & self.blind, Unlocated.BLIND_DIRECTION),
            (~self.has_origin, Unlocated.NO_ORIGIN_TIME),
            (imaginary, Unlocated.DEPTH_IMAGINARY),
        )


def locate(observations: Observations, settings: Settings) -> Fit:
    """Locate each event from the first four P arrivals, as the observatory's routine did."""
    closed_form.refuse_fixed_depth(settings)
    vp_km_s, plane_m = settings.vp_km_s or VP_KM_S, settings.plane_elevation_m or 0.0
    error_s = closed_form.reading_errors(observations, settings, READING_ERROR_S)
    arrivals = np.flatnonzero(observations.phase == P)
    event, time_s = observations.event[arrivals], observations.seconds[arrivals]
    rows = arrivals[closed_form.first_of_each(event, 4, np.rint(time_s / (2 * TIE_S)))[1]]
    solved = closed_form.solve_on_earth(
        observations,
        rows,
        lambda stations: _foci(stations, observations.seconds[rows], error_s[rows], vp_km_s),
    )
    solved["depth_km"] -= plane_m / 1000
    events = closed_form.all_events(observations, solved)
    earth = HalfSpace(vp_km_s, np.nan, plane_m)
    return closed_form.make_fit(observations, events, earth, error_s, rows)


def bend_weights(stations: Floats) -> Floats:
    """The unit vector of four weights that sums the times of every plane wave to zero."""
    others = np.array([[1, 2, 3], [2, 0, 3], [0, 1, 3], [1, 0, 2]])
    one, other = (stations[..., others[:, k], :] - stations[..., others[:, 0], :] for k in (1, 2))
    areas = one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0]
    return areas / np.linalg.norm(areas, axis=-1, keepdims=True)


def cross(
    stations: Floats, time_s: Floats, error_s: float | Floats, vp_km_s: float | Floats
) -> Crossing:
    """Solve for `stations` [..., 4, 2] in km and their arrival times [..., 4]."""
    weights, first_s = bend_weights(stations), time_s.min(axis=-1)
    delay_s = time_s - first_s[..., None]
    bend_s = (weights * delay_s).sum(axis=-1)
    bend_error_s = np.linalg.norm(weights * error_s, axis=-1)
    squares = (stations**2).sum(axis=-1) / vp_km_s**2 - delay_s**2
    lead_s = (weights * squares).sum(axis=-1) / (2 * bend_s)
    radius_km = vp_km_s * (delay_s + lead_s[..., None])
    epicenter_km, depth_squared = circles.intersect(stations, radius_km, _SHARE)
    in_line = np.broadcast_to(circles.in_line(stations, _SHARE), lead_s.shape)
    in_range = (lead_s >= LEAD_RANGE_S[0]) & (lead_s <= LEAD_RANGE_S[1])
    return Crossing(
        origin_s=first_s - lead_s,
        epicenter_km=epicenter_km,
        depth_squared=depth_squared,
        bend_s=bend_s,
        has_origin=in_range & ~in_line & (np.abs(bend_s) > FLAT_SHARE * bend_error_s),
        blind=np.abs(bend_s) < INTERVAL_SCALE * bend_error_s,
        in_line=in_line,
    )


def _foci(stations: Floats, time_s: Floats, error_s: Floats, vp_km_s: float) -> Foci:
    found = cross(stations, time_s, error_s, vp_km_s)
    travel_s = time_s - found.origin_s[:, None]
    origin_by_time = bend_weights(stations) * travel_s / found.bend_s[:, None]
    radius_by_time = vp_km_s * (np.eye(4) - origin_by_time[:, None, :])
    by_radius = circles.response(stations, vp_km_s * travel_s, _SHARE, found.epicenter_km)
    scatter = by_radius @ radius_by_time * error_s[:, None, :]
    origin_sigma_s = np.linalg.norm(origin_by_time * error_s, axis=1)
    return Foci(
        found.epicenter_km,
        *circles.depth_and_scatter(found.depth_squared, scatter),
        found.reason,
        {"origin_s": found.origin_s, "origin_sigma_s": origin_sigma_s},
    )
