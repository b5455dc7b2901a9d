"""Every fitted constant of the errors. `python -m tests.benchmarks.refit` fits them again."""

from dataclasses import dataclass

# The constants are for a model that is as wrong as most are, and scale with `model_error_percent`.
USUAL_PERCENT = 6.5


@dataclass(frozen=True)
class ErrorConstants:
    """Standard deviations. R is the way to the nearest station, and z the depth below the top."""

    magnification: float = 1.18  # a share of the formal ellipse: the rays leave at wrong angles
    vp_vs: float = 0.029  # the relative error of every S time against the P times
    mimic: float = 0.136  # km per √km of R: delays that look just like a move, in any direction
    depth: float = 0.216  # a share of z: wrong velocities above the source
    depth_without_s: float = 0.94  # km per √km of R: with under two S times, depth trades with time
    fault: float = 0.38  # km per √km of R: across a swarm that is a line, from unlike rocks
    # Relative errors, after corrections: shares of the distance from the swarm's middle
    stretch_across: float = 0.039
    stretch_down: float = 0.37


CONSTANTS = ErrorConstants()
