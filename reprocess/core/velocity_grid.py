"""A three-dimensional earth as a plain value: velocities at the nodes of a regular grid."""

import hashlib
import re
from dataclasses import dataclass, field
from functools import cached_property

from reprocess.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class VelocityGrid:
    """`vp_km_s[latitude, longitude, depth]`, on axes that rise in even steps.

    Longitudes run on across the 180th meridian. Depth is in km below sea level. `name` and
    `content` are those of the file that it was read from, which a release freezes as it is.
    """

    latitude: Floats
    longitude: Floats
    depth_km: Floats
    vp_km_s: Floats
    vs_km_s: Floats | None = None
    name: str = ""
    content: bytes = field(default=b"", repr=False)

    @property
    def published_name(self) -> str:
        """The file's name among downloads and in a release."""
        ending = re.search(r"(\.(?:csv|txt|tsv))?\.[a-z0-9]+$", self.name.lower())
        return f"model_3d{ending[0] if ending else ''}"

    @cached_property
    def sha256(self) -> str:
        """The checksum of its numbers, whatever file they came from."""
        found = hashlib.sha256(repr(self.vp_km_s.shape).encode())
        for values in (self.latitude, self.longitude, self.depth_km, self.vp_km_s, self.vs_km_s):
            found.update(b"" if values is None else values.astype("<f8").tobytes())
        return found.hexdigest()
