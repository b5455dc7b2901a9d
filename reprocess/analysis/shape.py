"""The form of a swarm: its strike, size and best plane, and its views in section and in meshes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reprocess.analysis.intervals import Estimate, Hypocenters, half_width, time_blocks
from reprocess.core.arrays import Floats, Mask
from reprocess.core.geodesy import centre, from_local, to_local

MIN_EVENTS = 20
SPAN_PERCENTILES = (5, 95)
STRAY_DEVIATIONS = 4.0
TRIM_ROUNDS = 5
MIN_AXIS_RATIO = 1.2
# -2 ln 0.01: a round cloud passes for a long one once in a hundred times.
ROUNDNESS_CHI_SQUARED = 9.21
MAX_TILT_DEG = 45.0  # a pole that may lean further is not known at all
DEPTH_CORRELATION = 0.4  # the standard deviation of an unknown correlation, spread over about ±0.7
_POSITION = ("latitude", "longitude", "depth_km")


@dataclass(frozen=True)
class Plane:
    """The plane nearest to a swarm's hypocenters.

    Attributes
    ----------
    strike_deg : float
        Clockwise from north, 0 to 360. The plane dips to the right of it.
    dip_deg : float
        From the horizontal.
    thickness_km : float
        The range of the middle 90% of the events' distances from the plane.
    """

    strike_deg: float
    dip_deg: float
    thickness_km: float


@dataclass(frozen=True)
class Shape:
    """A swarm's middle and extent. Each extent holds the middle 90% of the events.

    Attributes
    ----------
    count : int
        The events that have a position.
    latitude, longitude : float
        Their middle, in degrees.
    strike_deg : float
        The epicenters' long axis, clockwise from north, 0 to 180.
    elongated : bool
        Whether that axis is longer than the other by more than chance.
    length_km, width_km : float
        The extent along the strike and across it.
    top_km, bottom_km : float
        The extent in depth below sea level; NaN where no event has a depth.
    plane : Plane or None
        None where depths are too few, or the cloud is a ball or a line.
    """

    count: int
    latitude: float
    longitude: float
    strike_deg: float
    elongated: bool
    length_km: float
    width_km: float
    top_km: float
    bottom_km: float
    plane: Plane | None


def swarm_shape(catalog: pd.DataFrame) -> Shape | None:
    """Measure a swarm's strike, size and best plane from its principal axes.

    Parameters
    ----------
    catalog : pandas.DataFrame
        With ``latitude`` and ``longitude`` in degrees and ``depth_km``. Depths that
        ``depth_method`` says were held are left out of the plane. Where ``swarm_prior`` has drawn
        events together, their own solutions are measured: see `unshrunk`.

    Returns
    -------
    Shape or None
        None where fewer than 20 events have a position.

    Notes
    -----
    The axes are those of the events within four standard deviations, so that strays do not turn
    them. Location errors are part of the shape.
    """
    columns = unshrunk(catalog).filter([*_POSITION, "depth_method"])
    placed = columns.dropna(subset=["latitude", "longitude"])
    if len(placed) < MIN_EVENTS:
        return None
    origin = centre(placed.latitude, placed.longitude)
    epicenters = np.column_stack(to_local(placed.latitude, placed.longitude, origin))
    middle, variances, axes = _principal_axes(epicenters)
    width_km, length_km = _spans(epicenters @ axes)
    latitude, longitude = from_local(middle[0], middle[1], origin)
    top_km, bottom_km = placed.depth_km.astype(float).quantile(np.divide(SPAN_PERCENTILES, 100))
    hypocenters = np.column_stack([epicenters, placed.depth_km])[has_own_depth(placed)]
    return Shape(
        count=len(placed),
        latitude=float(latitude[0]),
        longitude=float(longitude[0]),
        strike_deg=float(np.degrees(np.arctan2(*axes[:, 1])) % 180),
        elongated=_differ(variances[0], variances[1], len(placed)),
        length_km=float(length_km),
        width_km=float(width_km),
        top_km=top_km,
        bottom_km=bottom_km,
        plane=_best_plane(hypocenters),
    )


def unshrunk(catalog: pd.DataFrame) -> pd.DataFrame:
    """Put each event back where its own readings place it.

    ``swarm_prior`` draws poorly read events toward their neighbours, so the cloud that it gives is
    narrower than the swarm, and must not be measured.

    Parameters
    ----------
    catalog : pandas.DataFrame
        Any catalog. One without the ``free_`` columns comes back as it is.

    Returns
    -------
    pandas.DataFrame
        The catalog with ``free_latitude``, ``free_longitude`` and ``free_depth_km``, where they
        are known, in place of its position.
    """
    names = [name for name in _POSITION if f"free_{name}" in catalog]
    own = {name: catalog[f"free_{name}"].fillna(catalog[name]) for name in names}
    return catalog.assign(**own) if own else catalog


def has_own_depth(catalog: pd.DataFrame) -> pd.Series:
    """Depths that were held would line up in a level plane that is not there."""
    held = catalog.depth_method.isin(["fixed", "surface"]) if "depth_method" in catalog else False
    return catalog.depth_km.mask(pd.Series(held, catalog.index)).notna()


def _best_plane(hypocenters: Floats) -> Plane | None:
    if len(hypocenters) < MIN_EVENTS or _spans(hypocenters)[2] == 0:
        return None
    _, variances, axes = _principal_axes(hypocenters)
    if not _differ(variances[0], variances[1], len(hypocenters)):
        return None
    east, north, down = axes[:, 0] if axes[2, 0] <= 0 else -axes[:, 0]  # the upward normal
    return Plane(
        strike_deg=float((np.degrees(np.arctan2(east, north)) - 90) % 360),
        dip_deg=float(np.degrees(np.arctan2(np.hypot(east, north), -down))),
        thickness_km=float(_spans(hypocenters @ axes)[0]),
    )


def plane_intervals(catalog: pd.DataFrame) -> tuple[Estimate, Estimate] | None:
    """Give the best plane's strike and dip intervals that allow for the location errors.

    Parameters
    ----------
    catalog : pandas.DataFrame
        As for `swarm_shape`, with the events' times and errors if it has them.

    Returns
    -------
    (Estimate, Estimate) or None
        The strike and the dip in degrees, each a `value` with the `low` and `high` ends of its 90%
        interval. A dip above 90° is one to the left. None where there is no plane, or where the
        errors alone could have made it.

    Notes
    -----
    Errors that are longer in one direction turn the plane toward it. So each interval reaches from
    the plane as measured to the one that is left when the events' own errors are taken out of the
    cloud's covariance. It is widened by a jackknife over spans of time, and by the model's errors.
    """
    events = unshrunk(catalog).dropna(subset=["latitude", "longitude"])
    events = events[has_own_depth(events)]
    events = events.sort_values("time", kind="stable") if "time" in events else events
    swarm = Hypocenters.of(events) if len(events) >= MIN_EVENTS else None
    if swarm is None or (plane := _best_plane(swarm.positions_km)) is None:
        return None
    kept = _are_near(swarm.positions_km, *_principal_axes(swarm.positions_km))
    points, blocks = swarm.positions_km[kept], time_blocks(swarm.days[kept])
    own = np.mean(swarm.own[kept] @ swarm.own[kept], axis=0)

    def tilt_deg(cloud: Floats, errors: Floats = own) -> Floats:
        return _tilt_deg(plane, np.cov(cloud.T), errors)

    corrected = tilt_deg(points)
    left_out = np.array([tilt_deg(np.delete(points, rows, axis=0)) for rows in blocks])
    others = [tilt_deg(points + moved[kept]) for moved in swarm.distortions()]
    others += [tilt_deg(points, errors) for errors in _with_depth_trade_offs(own)]
    sampling, shared = (len(blocks) - 1) * left_out.var(axis=0), (others - corrected) ** 2
    half = [half_width(sampling[n], len(blocks) - 1, shared[:, n].sum()) for n in (0, 1)]
    ends = np.array([np.minimum(corrected, 0) - half, np.maximum(corrected, 0) + half])
    if not np.abs(ends).max() < MAX_TILT_DEG:
        return None
    # A tilt along the strike turns it the more, the flatter the plane lies.
    sines = np.sin(np.radians(ends[:, 0])) / max(np.sin(np.radians(plane.dip_deg)), 1e-9)
    is_level = np.abs(sines).max() >= 1 or plane.dip_deg + ends[0, 1] <= 0
    turns_deg = np.array([-180, 180]) if is_level else np.degrees(np.arcsin(sines))
    strike, dip = plane.strike_deg + turns_deg, np.maximum(plane.dip_deg + ends[:, 1], 0)
    return Estimate(plane.strike_deg, *strike.tolist()), Estimate(plane.dip_deg, *dip.tolist())


def _tilt_deg(plane: Plane, covariance: Floats, errors: Floats) -> Floats:
    """How a cloud's pole, less its errors, leans from the plane's: against the strike, and down
    the dip. No more of the errors is taken out than the cloud has room for."""
    excess = np.linalg.eigvals(np.linalg.solve(covariance + 1e-12 * np.eye(3), errors)).real.max()
    pole = np.linalg.eigh(covariance - errors / max(excess, 1))[1][:, 0]
    strike, dip = np.radians([plane.strike_deg, plane.dip_deg])
    along = np.array([np.sin(strike), np.cos(strike), 0])
    right, up = np.array([np.cos(strike), -np.sin(strike), 0]), np.array([0, 0, -1])
    normal, down = np.sin(dip) * right + np.cos(dip) * up, np.cos(dip) * right - np.sin(dip) * up
    pole *= np.copysign(1, pole @ normal)
    return np.degrees(np.arctan2([-pole @ along, pole @ down], pole @ normal))


def _with_depth_trade_offs(errors: Floats) -> list[Floats]:
    """A catalog does not say how errors in depth go with those east and north."""
    variants = [errors.copy(), errors.copy()]
    for axis, variant in enumerate(variants):
        covariance = DEPTH_CORRELATION * np.sqrt(errors[axis, axis] * errors[2, 2])
        variant[axis, 2] = variant[2, axis] = covariance
    return variants


def _principal_axes(points: Floats) -> tuple[Floats, Floats, Floats]:
    """Middle, rising variances and their axes (columns) of the points, without far strays."""
    distance = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    kept = distance <= np.percentile(distance, 90)
    for _ in range(TRIM_ROUNDS):
        middle = points[kept].mean(axis=0)
        variances, axes = np.linalg.eigh(np.cov(points[kept].T))
        variances = np.maximum(variances, 1e-8)
        kept = _are_near(points, middle, variances, axes)
    return middle, variances, axes


def _are_near(points: Floats, middle: Floats, variances: Floats, axes: Floats) -> Mask:
    return (((points - middle) @ axes) ** 2 / variances).sum(axis=1) <= STRAY_DEVIATIONS**2


def _differ(smaller: float, larger: float, count: int) -> bool:
    """Whether two axes differ plainly, and by more than chance (the test of sphericity)."""
    chi_squared = (count - 2) * np.log((smaller + larger) ** 2 / (4 * smaller * larger))
    return bool(chi_squared > ROUNDNESS_CHI_SQUARED and larger > MIN_AXIS_RATIO**2 * smaller)


def _spans(coordinates: Floats) -> Floats:
    return np.diff(np.percentile(coordinates, SPAN_PERCENTILES, axis=0), axis=0)[0]


def project(catalog: pd.DataFrame, origin: tuple[float, float], azimuth_deg: float) -> pd.DataFrame:
    """Place events on a vertical section.

    Parameters
    ----------
    catalog : pandas.DataFrame
        With ``latitude`` and ``longitude`` in degrees.
    origin : tuple of float
        The latitude and longitude of the section's zero.
    azimuth_deg : float
        The section's direction, clockwise from north.

    Returns
    -------
    pandas.DataFrame
        Row for row, ``along_km`` (toward the azimuth) and ``across_km`` (to the left of it).
    """
    east, north = to_local(catalog.latitude, catalog.longitude, origin)
    sine, cosine = np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))
    return pd.DataFrame(
        {"along_km": east * sine + north * cosine, "across_km": north * sine - east * cosine},
        index=catalog.index,
    )


def mesh_counts(
    catalog: pd.DataFrame,
    origin: tuple[float, float],
    azimuth_deg: float = 45.0,
    mesh_km: float = 0.5,
) -> pd.DataFrame:
    """Count foci in the square meshes of three planes, as Hamada and Hagiwara did [1]_.

    Parameters
    ----------
    catalog : pandas.DataFrame
        With ``latitude`` and ``longitude`` in degrees and ``depth_km``.
    origin : tuple of float
        The latitude and longitude of the axes' zero.
    azimuth_deg : float
        The direction of X, clockwise from north. Y points to the left of it, and Z down.
    mesh_km : float
        The side of a mesh.

    Returns
    -------
    pandas.DataFrame
        A row for each mesh that holds an event: ``plane`` ("XY", "XZ" or "YZ"), ``first_km`` and
        ``second_km`` (the mesh's middle), and ``count``.

    References
    ----------
    .. [1] Hamada, K. and T. Hagiwara (1966), High sensitivity tripartite observation of
       Matsushiro earthquakes. Part 1.
    """
    catalog = unshrunk(catalog)
    places = project(catalog, origin, azimuth_deg).assign(depth_km=catalog.depth_km)
    meshes = ((np.floor(places / mesh_km) + 0.5) * mesh_km).set_axis(list("XYZ"), axis=1)
    counts = {
        plane: meshes.groupby(list(plane)).size().rename_axis(["first_km", "second_km"])
        for plane in ("XY", "XZ", "YZ")
    }
    return pd.concat(counts, names=["plane"]).rename("count").reset_index()
