"""The result tables that every method gives and every writer and page takes."""

import math
from dataclasses import dataclass, field, fields
from typing import Any

import pandas as pd

from reprocess.core.settings import Settings
from reprocess.core.tables import NUMBER, TEXT, TIME, empty, numbers, texts
from reprocess.core.velocity_grid import VelocityGrid

# What the catalog keeps of the source's solution, each under "source_" and its name.
SOURCE_COLUMNS = ("time", "latitude", "longitude", "depth_km", "magnitude", "magnitude_type")
STATION_MAGNITUDES = {
    "event_id": TEXT,
    "station": TEXT,
    "instrument": TEXT,
    "formula": TEXT,
    "amplitude": NUMBER,
    "period_s": NUMBER,
    "distance_km": NUMBER,
    "correction": NUMBER,
    "magnitude": NUMBER,
    "used": "bool",
    "reason": TEXT,
}
MECHANISMS = {
    "event_id": TEXT,
    **dict.fromkeys(("strike_deg", "dip_deg", "rake_deg"), NUMBER),
    **dict.fromkeys(("p_azimuth_deg", "p_plunge_deg", "t_azimuth_deg", "t_plunge_deg"), NUMBER),
    "plane_error_deg": NUMBER,
    "n_polarities": "int64",
    "quality": TEXT,
    "reason": TEXT,
}
FAULTS = {
    "kind": TEXT,  # "clock", "minute slip", "phase swap", "station position"...
    "station": TEXT,
    "event_id": TEXT,  # empty where the fault spans events
    "start": TIME,
    "end": TIME,
    "offset_s": NUMBER,  # how late the readings are
    "offset_km": NUMBER,  # for a position: how far the station seems to be from it, and
    "azimuth_deg": NUMBER,  # in which direction
    "count": "int64",
    "repaired": "bool",
}
# Weighted RMS residual with the depth held, and the epicenter and origin time fitted anew.
DEPTH_PROFILES = {"event_id": TEXT, "depth_km": NUMBER, "rms_s": NUMBER}
# A reading's error is the product of its levels' values: "phase" in seconds, the others ratios.
SCATTER = {"factor": TEXT, "level": TEXT, "value": NUMBER, "count": "int64"}
# The learned and the given velocities at nodes; two rows at one depth make a step. A constraint
# runs from 0, where the readings said nothing, to 1, where they alone decided.
MODEL = dict.fromkeys(
    (
        *("depth_km", "vp_km_s", "vs_km_s", "given_vp_km_s", "given_vs_km_s"),
        *("vp_constraint", "vs_constraint"),
    ),
    NUMBER,
)
# A row for each reading or event that a line of the curator's edits touched.
EDITS = {
    "edit": "int64",  # the line
    **dict.fromkeys(("action", "event_id", "station", "phase"), TEXT),
    **dict.fromkeys(("start", "end"), TIME),
    **dict.fromkeys(("original", "value", "reason", "by"), TEXT),
}
_SUMMARISED = ("depth_km", "rms_s", "ellipse_major_km", "depth_error_km")


@dataclass(frozen=True, repr=False)
class Solution:
    """One catalog, with all that shows how it was found.

    Text columns may be categorical, and are "" where unknown. `reprocess.columns` describes the
    columns, whose names carry their units.

    Attributes
    ----------
    catalog : pandas.DataFrame
        A row for every event that came in.
    readings : pandas.DataFrame
        A row for every reading that came in, in the same order.
    station_corrections : pandas.DataFrame
        A row for each station and phase.
    stations : pandas.DataFrame
        A row for each position of a station.
    settings : Settings
        The method, and the keys of ``--set``.
    station_magnitudes : pandas.DataFrame
        A row for each amplitude.
    faults : pandas.DataFrame
        The suspected or repaired faults.
    depth_profiles : pandas.DataFrame
        Each event's RMS residual, in s, against depth, if it was asked for.
    scatter : pandas.DataFrame
        The learned factors of the reading errors.
    depth_shift_km : float
        How far refining the events together moved the median one down.
    model : pandas.DataFrame
        The learned and the given velocities against depth. It is empty unless one was learned.
    model_error_percent : float
        How wrong the errors take the model to be: 6.5 for an ordinary one. NaN if unknown.
    notes : tuple of str
        Warnings about the solution as a whole.
    edits : pandas.DataFrame
        The curator's decisions that were applied.
    mechanisms : pandas.DataFrame
        A row for each event with a first motion, if they were asked for.
    model_3d : object or None
        The three-dimensional grid that it was computed in, with its file's `name`.
    """

    catalog: pd.DataFrame
    readings: pd.DataFrame
    station_corrections: pd.DataFrame
    stations: pd.DataFrame
    settings: Settings
    station_magnitudes: pd.DataFrame = field(default_factory=lambda: empty(STATION_MAGNITUDES))
    faults: pd.DataFrame = field(default_factory=lambda: empty(FAULTS))
    depth_profiles: pd.DataFrame = field(default_factory=lambda: empty(DEPTH_PROFILES))
    scatter: pd.DataFrame = field(default_factory=lambda: empty(SCATTER))
    depth_shift_km: float = 0.0
    model: pd.DataFrame = field(default_factory=lambda: empty(MODEL))
    model_error_percent: float = math.nan
    notes: tuple[str, ...] = ()
    edits: pd.DataFrame = field(default_factory=lambda: empty(EDITS))
    mechanisms: pd.DataFrame = field(default_factory=lambda: empty(MECHANISMS))
    model_3d: VelocityGrid | None = None

    @property
    def simulated(self) -> bool:
        """Whether the readings were made up."""
        return bool((texts(self.catalog, "data_origin") == "simulated").any())

    def to_obspy(self, into: Any = None) -> Any:
        """Give the solution as ObsPy's events.

        Parameters
        ----------
        into : obspy.Catalog, optional
            The catalog that the readings came from. A copy of it is then returned whole, in which
            each located event also has our origin, magnitude and mechanism, as the preferred ones.

        Returns
        -------
        obspy.Catalog
            Every event, with its picks. One that has a position has its origin, with arrivals and
            90% errors, and its magnitude and mechanism if it has them.
        """
        from reprocess.formats.exchange.quakeml.catalogs import to_catalog

        return to_catalog(self, into)

    def __repr__(self) -> str:
        """A few lines, where a dataclass would print every table."""
        located = self.catalog[texts(self.catalog, "status") == "located"]
        chosen = self.settings.model_dump(exclude_defaults=True) | {"method": self.settings.method}
        lines = [
            f"Solution: {len(located):,} of {len(self.catalog):,} events located"
            + (", from simulated readings" if self.simulated else ""),
            "settings: " + ", ".join(f"{key}={value!r}" for key, value in chosen.items()),
        ]
        medians = {name: pd.Series(numbers(located, name)).median() for name in _SUMMARISED}
        if known := [f"{name} {value:.3g}" for name, value in medians.items() if pd.notna(value)]:
            lines.append(f"medians: {', '.join(known)}")
        tables = {one.name: getattr(self, one.name) for one in fields(self)}
        rows = [
            f"{name} {len(table):,}"
            for name, table in tables.items()
            if isinstance(table, pd.DataFrame) and len(table)
        ]
        warned = [f"warning: {note}" for note in self.notes]
        return "\n  ".join([*lines, f"rows: {', '.join(rows)}", *warned])
