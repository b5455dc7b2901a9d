"""How a swarm moves: the velocity of its middle, and the diffusivity of its front."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from reprocess.analysis.intervals import Estimate, Hypocenters, half_width, time_blocks
from reprocess.analysis.shape import has_own_depth, unshrunk
from reprocess.core.arrays import Floats, Integers

MIN_EVENTS = 30
MIN_BLOCKS = 6
FIRST_EVENTS, FIRST_SHARE = 10, 0.03  # of the more of these, the median is where the swarm began
FRONT_SHARE = 0.9  # of the events lie behind the front
FALSE_ALARMS = 0.05  # how often a still swarm may be said to move, in all three tests together
ROUNDS = 4
_TEST_LEVEL = 1 - FALSE_ALARMS / 3
_TINY = 1e-9  # a rate that is only rounding
# Versions of the catalog: as it is, then with each false motion, then with each distortion.
_FALSE, _DISTORTED = slice(1, 4), slice(4, None)
_M2_S_IN_KM2_DAY = 1e6 / 86_400


@dataclass(frozen=True, eq=False)
class Migration:
    """A swarm's motion.

    Each `Estimate` is a `value` with the `low` and `high` ends of its 90% interval.

    Attributes
    ----------
    speed_km_day : Estimate
        How fast the middle of the swarm moves on the map.
    azimuth_deg : float
        Toward where, clockwise from north. It means nothing unless the swarm `travels`.
    rise_km_day : Estimate or None
        How fast the middle rises; negative if it sinks. None where most depths were held.
    diffusivity_m2_s : Estimate
        D of the front r² = r₀² + 4πDt, behind which nine in ten events lie.
    travels, changes_depth, spreads : bool
        Whether each of the three is more than chance and the location errors can explain.
    wanders : bool
        Whether the middle was at two times further apart than the swarm is wide, steadily or not.
    events : pandas.DataFrame
        Those that were used, by time: `time`, `depth_km`, `distance_km` from where the swarm
        began, and the fitted `middle_depth_km` and `front_km` at that time.
    """

    speed_km_day: Estimate
    azimuth_deg: float
    rise_km_day: Estimate | None
    diffusivity_m2_s: Estimate
    travels: bool
    changes_depth: bool
    spreads: bool
    wanders: bool
    events: pd.DataFrame

    @property
    def migrates(self) -> bool:
        """Whether any steady motion was found."""
        return self.travels or self.changes_depth or self.spreads

    @property
    def is_still(self) -> bool:
        """Whether no motion at all was found. The intervals say how much may have been missed."""
        return not (self.migrates or self.wanders)


@dataclass(frozen=True)
class _Trends:
    """Straight lines against time, one for each column of values."""

    intercepts: Floats
    slopes: Floats
    slope_noise: Floats  # (blocks, columns): its products sum to the slopes' covariance
    freedom: int


def swarm_migration(catalog: pd.DataFrame) -> Migration | None:
    """Measure how fast a swarm travels, rises and spreads.

    Parameters
    ----------
    catalog : pandas.DataFrame
        The well-located events of one period, with ``time``, ``latitude``, ``longitude`` and
        ``depth_km``, and their errors if it has them.

    Returns
    -------
    Migration or None
        None with fewer than 30 events, or where they fall into fewer than six spans of time.

    Notes
    -----
    The period is cut into about ten spans, and straight lines are fitted to the spans' median
    positions and to their 90th percentiles of r². The front is that of Shapiro et al. (1997), with
    a first radius r₀ that takes up the swarm's first size and its location errors.
    """
    events, has_depths = _usable(catalog)
    if len(events) < MIN_EVENTS:
        return None
    swarm = Hypocenters.of(events if has_depths else events.assign(depth_km=0, depth_error_km=0))
    blocks = time_blocks(swarm.days)
    if len(blocks) < MIN_BLOCKS or swarm.days[blocks[1][-1]] == swarm.days[blocks[-1][0]]:
        return None
    moves = [np.zeros((1, len(events), 3)), swarm.false_motions(blocks), swarm.distortions()]
    versions = swarm.positions_km + np.concatenate(moves)
    middle = _fit_trends(swarm.days, np.hstack(list(versions)), blocks, 0.5)
    velocities, noise = middle.slopes.reshape(-1, 3), middle.slope_noise[:, :3]
    speed, travels = _horizontal_speed(velocities[:, :2], noise[:, :2], middle.freedom)
    rise, changes_depth = _rate(-velocities[:, 2], noise[:, 2], middle.freedom)
    velocity = velocities[0]
    distance_km, front_km, diffusivity, spreads = _fit_front(swarm, versions, blocks)
    middle_depth_km = middle.intercepts[2] + velocity[2] * swarm.days
    return Migration(
        speed_km_day=speed,
        azimuth_deg=float(np.degrees(np.arctan2(*velocity[:2])) % 360),
        rise_km_day=rise if has_depths else None,
        diffusivity_m2_s=diffusivity,
        travels=travels,
        changes_depth=changes_depth,
        spreads=spreads,
        wanders=_wanders(versions, blocks),
        events=events[["time", "depth_km"]].assign(
            distance_km=distance_km,
            middle_depth_km=middle_depth_km if has_depths else np.nan,
            front_km=front_km,
        ),
    )


def _usable(catalog: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    """The events with a depth of their own; or, if those are the fewer, all without depths."""
    events = unshrunk(catalog).dropna(subset=["time", "latitude", "longitude"])
    events = events.sort_values(["time", "latitude", "longitude"])
    is_free = has_own_depth(events)
    has_depths = is_free.sum() >= max(len(events) / 2, MIN_EVENTS)
    return (events[is_free] if has_depths else events), bool(has_depths)


def _fit_trends(days: Floats, values: Floats, blocks: list[Integers], share: float) -> _Trends:
    """Least-squares lines through each block's quantile of the values.

    Each round takes the quantiles about the last round's line, so that motion within a block does
    not count as scatter.
    """
    block_days = np.array([np.median(days[rows]) for rows in blocks])
    centred = block_days - block_days.mean()
    slopes = np.zeros(values.shape[1])
    for _ in range(ROUNDS):
        level = values - np.outer(days, slopes)
        quantiles = np.array(
            [np.quantile(level[rows], share, axis=0, method="median_unbiased") for rows in blocks]
        )
        step = centred @ quantiles / (centred @ centred)
        slopes = slopes + step
    residuals = quantiles - quantiles.mean(axis=0) - np.outer(centred, step)
    freedom = len(blocks) - 2
    intercepts = quantiles.mean(axis=0) - step * block_days.mean()
    return _Trends(intercepts, slopes, residuals / np.sqrt(freedom * centred @ centred), freedom)


def _rate(rates: Floats, noise: Floats, freedom: int, bias: float = 0.0) -> tuple[Estimate, bool]:
    """A rate from its versions, and whether it is real. The interval also holds it less `bias`."""
    false, distorted = (rates[rows] - rates[0] for rows in (_FALSE, _DISTORTED))
    half = half_width(np.sum(noise**2), freedom, np.sum(distorted**2))
    chance = half_width(np.sum(noise**2), freedom, np.sum(false**2), _TEST_LEVEL)
    least, most = sorted([float(rates[0]), float(rates[0] - bias)])
    is_real = max(least, -most) > max(half, chance) + _TINY
    return Estimate(float(rates[0]), least - half, most + half), is_real


def _horizontal_speed(velocities: Floats, noise: Floats, freedom: int) -> tuple[Estimate, bool]:
    """The speed, and whether it is real by Hotelling's test, which favours no direction."""
    velocity, false = velocities[0], velocities[_FALSE] - velocities[0]
    toward = velocity / (np.linalg.norm(velocity) or 1)
    speed, is_real = _rate(velocities @ toward, noise @ toward, freedom)
    # In two dimensions, the limits of T² and of χ² have closed forms.
    chance = 1 - _TEST_LEVEL
    limit = freedom * (chance ** (-2 / (freedom - 1)) - 1) * noise.T @ noise
    limit += -2 * np.log(chance) * false.T @ false + _TINY**2 * np.eye(2)
    travels = is_real and bool(velocity @ np.linalg.solve(limit, velocity) > 1)
    return speed if travels else speed._replace(low=0.0), travels


def _wanders(versions: Floats, blocks: list[Integers]) -> bool:
    """Whether the two blocks that lie furthest apart are parted by more than the swarm's width."""
    middles = np.array([np.median(versions[: _FALSE.stop, rows], axis=1) for rows in blocks])
    steps = middles[:, None] - middles
    lengths_km = np.linalg.norm(steps[:, :, 0], axis=-1)
    pair = np.unravel_index(lengths_km.argmax(), lengths_km.shape)
    toward = steps[pair][0] / (lengths_km[pair] or 1)
    offsets_km = [(versions[0, rows] - middles[n, 0]) @ toward for n, rows in enumerate(blocks)]
    # One σ. The median offset would be zero where positions are rounded to whole minutes.
    scatter_km = np.quantile(np.abs(np.concatenate(offsets_km)), 0.683)
    chance_km2 = np.pi / 2 * scatter_km**2 * sum(1 / len(blocks[n]) for n in pair)
    false_km = steps[pair][_FALSE] @ toward - lengths_km[pair]
    error_km = np.sqrt(chance_km2 + false_km @ false_km)
    return bool(lengths_km[pair] > 2 * scatter_km + ndtri(_TEST_LEVEL) * error_km + _TINY)


def _fit_front(
    swarm: Hypocenters, versions: Floats, blocks: list[Integers]
) -> tuple[Floats, Floats, Estimate, bool]:
    """Each event's distance from the start, the front at its time, D, and whether D is real."""
    count = max(FIRST_EVENTS, int(FIRST_SHARE * len(swarm.days)))
    first = versions[:, :count]
    offsets_km = versions - np.median(first, axis=1, keepdims=True)
    # The start itself is a median, whose standard error is √(π/2) times a mean's.
    start_errors_km = np.diag(np.sqrt(np.pi / 2 / count) * first[0].std(axis=0, ddof=1))
    offsets_km = np.concatenate([offsets_km, offsets_km[0] + start_errors_km[:, None]])
    squares = (offsets_km**2).sum(axis=2).T
    # The first block is near the start by definition, in a still swarm too.
    front = _fit_trends(swarm.days, squares, blocks[1:], FRONT_SHARE)
    slope = front.slopes[0]
    bias = _slope_with_errors_again(swarm, offsets_km[0], blocks[1:]) - slope
    growth, is_real = _rate(front.slopes, front.slope_noise[:, 0], front.freedom, bias)
    diffusivity = Estimate(*(km2_day * _M2_S_IN_KM2_DAY / (4 * np.pi) for km2_day in growth))
    front_km = np.sqrt(np.maximum(front.intercepts[0] + slope * swarm.days, 0))
    return np.sqrt(squares[:, 0]), front_km, diffusivity, is_real and growth.value > 0


def _slope_with_errors_again(
    swarm: Hypocenters, offsets_km: Floats, blocks: list[Integers]
) -> float:
    """The front's slope once each event's own error is added a second time.

    The change from the plain slope is about the bias that those errors gave it in the first place.
    Six points at ±√3 σ stand for each event's Gaussian.
    """
    steps_km = np.sqrt(3) * np.concatenate([swarm.own, -swarm.own], axis=1)
    squares = ((offsets_km[:, None] + steps_km) ** 2).sum(axis=2).reshape(-1, 1)
    sixfold = [np.arange(6 * rows[0], 6 * rows[-1] + 6) for rows in blocks]
    return float(_fit_trends(np.repeat(swarm.days, 6), squares, sixfold, FRONT_SHARE).slopes[0])
