"""Contours of misfit about an epicenter, for the few events whose ellipse may mislead."""

from typing import Any

import contourpy
import numpy as np
import pandas as pd

from reprocess.analysis.misfit import misfit_map
from reprocess.core.arrays import Floats, Mask
from reprocess.core.geodesy import from_local
from reprocess.core.japan import MODEL_FREE_METHODS
from reprocess.core.models import VelocityModel
from reprocess.core.tables import among, numbers, station_property, texts
from reprocess.site.figures import Lines, joined
from reprocess.site.maps.basemap import Basemap
from reprocess.study import StudyResult
from reprocess.traveltime.lookup import MAX_DISTANCE_KM

MOST_UNASKED = 30
# An ellipse takes the rays as straight and parallel across it, which they are not once it reaches
# this share of the way to a station.
CURVED_FROM = 0.5
_NODES = 41
_ELLIPSES_ACROSS = 2.0
# Each contour encloses this share of the map.
_SHARES = {"scale-0": 0.02, "scale-2": 0.08, "scale-4": 0.2, "scale-6": 0.45}


def misfit_contours(
    result: StudyResult, ids: pd.Series, basemap: Basemap
) -> dict[str, list[Lines]]:
    """About today's solution of ours, published or not, for some of the events `ids`."""
    solution = result.relocated
    if solution is None or solution.settings.method in MODEL_FREE_METHODS:
        return {}
    events = solution.catalog[among(solution.catalog["event_id"], ids)]
    chosen = events[_is_wanted(events, result.study.misfit_maps)]
    if chosen.empty or solution.model_3d:  # the contours are of layered times
        return {}
    readings = solution.readings
    readings = readings[readings["used"] & among(readings["event_id"], chosen["event_id"])]
    heights = station_property(solution.stations, "elevation_m", texts(readings, "station"))
    by_event = dict(list(readings.assign(elevation_m=heights).groupby(texts(readings, "event_id"))))
    model = result.models[result.study.preferred]
    if len(learned := solution.model):
        model = VelocityModel.gradients(learned["depth_km"], learned["vp_km_s"], learned["vs_km_s"])
    found = {}
    for event in chosen.itertuples():
        own = by_event.get(event.event_id)
        # The first arrivals of the layered model say nothing of later or distant phases.
        if (
            own is None
            or not among(texts(own, "fitted_phase"), ["", "P", "S", "S-P"]).all()
            or own["distance_km"].max() > MAX_DISTANCE_KM
        ):
            continue
        offsets_km = np.linspace(-1, 1, _NODES) * max(
            _ELLIPSES_ACROSS * event.ellipse_major_km, 0.5
        )
        rms_s = misfit_map(own, event.depth_km, model, solution.settings.earth, offsets_km)
        latitude, longitude = from_local(
            *np.meshgrid(offsets_km, offsets_km), (event.latitude, event.longitude)
        )
        tracer = contourpy.contour_generator(basemap.x(longitude), latitude, rms_s)
        levels_s = np.quantile(rms_s, list(_SHARES.values()))
        found[event.event_id] = [
            Lines(
                *joined(_as_outline(line) for line in tracer.lines(level_s)),
                look,
                f"{level_s:.3g} s",
            )
            for look, level_s in zip(_SHARES, levels_s, strict=True)
        ]
    return found


def _as_outline(line: Any) -> tuple[Floats, Floats]:
    return line[:, 0], line[:, 1]


def _is_wanted(events: pd.DataFrame, asked: tuple[str, ...] | None) -> Mask:
    """Those that the study lists, or else the largest of those with a long ellipse."""
    major_km = numbers(events, "ellipse_major_km")
    possible = among(events["status"], ["located"]) & np.isfinite(major_km)
    if asked is not None:
        return possible & among(events["event_id"], asked)
    curved = possible & (major_km > CURVED_FROM * numbers(events, "nearest_km"))
    size = pd.Series(np.nan_to_num(numbers(events, "magnitude"), nan=-9)).where(curved)
    return (size.rank(method="first", ascending=False) <= MOST_UNASKED).to_numpy()
