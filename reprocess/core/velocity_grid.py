"""A three-dimensional earth as a plain value: velocities at the nodes of a regular grid."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

from reprocess.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class VelocityGrid:
    """`vp_km_s[latitude, longitude, depth]`, on axes that rise in even steps.

    Longitudes run on across the 180th meridian. Depth is in km below sea level.
    """

    latitude: Floats
    longitude: Floats
    depth_km: Floats
    vp_km_s: Floats
    vs_km_s: Floats | None = None

    @cached_property
    def sha256(self) -> str:
        """The checksum of its numbers, whatever file they came from."""
        found = hashlib.sha256(repr(self.vp_km_s.shape).encode())
        for values in (self.latitude, self.longitude, self.depth_km, self.vp_km_s, self.vs_km_s):
            found.update(b"" if values is None else values.astype("<f8").tobytes())
        return found.hexdigest()
