"""ObsPy's `Catalog` in memory: read as a QuakeML file is, and made by the QuakeML writer."""

import io
from collections import defaultdict
from dataclasses import replace
from typing import Any

import pandas as pd
from obspy import Catalog, read_events
from obspy.core.event import Event, Origin, ResourceIdentifier, WaveformStreamID

from reprocess.core.errors import InputError, Problem
from reprocess.core.reasons import Unused
from reprocess.core.results import Solution
from reprocess.core.tables import Dataset, among, numbers, places, texts
from reprocess.core.wording import in_all
from reprocess.formats.exchange.quakeml import obspy_events, output, reading
from reprocess.formats.records.networks import split_codes
from reprocess.formats.writing.events import Caption

NAME = "ObsPy's catalog"
# Not under our own authority, in whose files a network's code is part of the station's.
_CATALOG_ID = "smi:local/catalog/reprocess"
_CODE_LENGTH = 8
_REJECTED = (
    Unused.ZERO_WEIGHT,
    Unused.EXCLUDED,
    Unused.MINUTE_ONLY,
    Unused.SECONDS_IN_DOUBT,
    Unused.METER_TRIGGER,
)
_ERRORS = (
    *("ellipse_major_km", "ellipse_minor_km", "ellipse_azimuth_deg", "time_error_s"),
    *("depth_error_km", "depth_min_km", "depth_max_km"),
)


def from_catalog(catalog: Catalog) -> Dataset:
    """Each event by its preferred origin and magnitude, and the picks of that origin."""
    if reading.is_ours(catalog):
        catalog = catalog.copy()
        reading.join_codes(catalog)
    types = [str(event.event_type or "") for event in catalog]
    dataset = obspy_events.to_dataset(catalog, NAME, [0] * len(catalog), _ids(catalog), types)
    if not (count := sum(len(event.amplitudes) for event in catalog)):
        return dataset
    unread = Problem(reading.AMPLITUDE_UNREAD + in_all(count, "such"), NAME)
    return replace(dataset, notes=(*dataset.notes, unread))


def _ids(catalog: Catalog) -> pd.Series | None:
    return reading.event_ids([str(event.resource_id) for event in catalog])


def to_catalog(solution: Solution, original: Catalog | None = None) -> Catalog:
    """See `Solution.to_obspy`."""
    if original is not None and not isinstance(original, Catalog):
        raise InputError(f"should be ObsPy's Catalog, not {type(original).__name__}", field="into")
    events, readings = solution.catalog, solution.readings
    is_pick = (readings["phase"] != "S-P") & readings["time"].notna()
    # The writer passes over an event with no position, and refuses a long code. So both get
    # stand-ins, which are put right below.
    is_placed = events[["time", "latitude", "longitude"]].notna().all(axis=1)
    stand_ins = {"time": pd.Timestamp(0, tz="UTC"), "latitude": 0.0, "longitude": 0.0}
    codes = texts(readings, "station").astype("str")
    # It gives the source's origin too, if the source's depths have labels.
    label = {"source_depth_method": texts(events, "source_depth_method")}
    writable = replace(
        solution,
        catalog=_with_sources_errors(events).fillna(stand_ins).assign(**label),
        readings=readings.assign(station=codes.mask(is_pick, codes.str[-_CODE_LENGTH:])),
    )
    document = "".join(output.render(writable, Caption("UTC", "", "", "", "")))
    catalog = read_events(io.BytesIO(document.encode()), "QUAKEML")
    catalog.resource_id = ResourceIdentifier(_CATALOG_ID)
    _restore_picks(catalog, readings[is_pick], events["event_id"])
    states = zip(catalog, events["status"], is_placed, events["time"], strict=True)
    for event, status, placed, time in states:
        if not placed:
            _drop_position(event, has_time=pd.notna(time))
        elif status != "located":  # which readings the source used is not known
            for arrival in event.origins[0].arrivals:
                arrival.time_weight = None
    return catalog if original is None else _added_to(original.copy(), catalog, events)


def _with_sources_errors(events: pd.DataFrame) -> pd.DataFrame:
    """A source's position goes back with its own errors, or each trip would widen them again."""
    is_ours = events["status"] != "source"
    own = {
        name: events[name].where(is_ours, numbers(events, f"source_{name}"))
        for name in events.columns.intersection(_ERRORS)
    }
    method = texts(events, "error_method").astype("str").where(is_ours, "")
    return events.assign(**own, error_method=method)


def _restore_picks(catalog: Catalog, picks: pd.DataFrame, ids: pd.Series) -> None:
    """Give each pick the codes that it came with, and reject it only for a fault of its own.

    That a solution left it out is for the arrival to say.
    """
    rows = places(picks["event_id"], ids)
    table = split_codes(picks).assign(
        location=texts(picks, "location_code"),
        channel=texts(picks, "channel"),
        is_rejected=among(texts(picks, "reason"), map(str, _REJECTED)),
        row=rows,
    )
    in_order = table[rows >= 0].sort_values("row", kind="stable").itertuples(index=False)
    written = (pick for event in catalog for pick in event.picks)
    for pick, (network, code, location, channel, is_rejected, _) in zip(
        written, in_order, strict=True
    ):
        # A station's other sensor is named STATION.LOCATION.
        station = code.partition(".")[0] if network and (location or channel) else code
        pick.waveform_id = WaveformStreamID(network, station, location or None, channel or None)
        pick.evaluation_status = "rejected" if is_rejected else None


def _drop_position(event: Event, has_time: bool) -> None:
    stand_in, *others = event.origins
    if has_time:
        others.insert(0, Origin(resource_id=stand_in.resource_id, time=stand_in.time))
    else:
        event.preferred_origin_id = None
    event.origins = others


def _added_to(original: Catalog, ours: Catalog, events: pd.DataFrame) -> Catalog:
    ids = _ids(original) if len(original) else None
    by_id = {} if ids is None else dict(zip(ids, original, strict=True))
    for event, event_id, status in zip(ours, events["event_id"], events["status"], strict=True):
        if event_id not in by_id:
            raise InputError(f"has no event {event_id}, so the solution is not of it", field="into")
        if status == "located":
            _add_solution(by_id[event_id], event)
    return original


def _add_solution(event: Event, ours: Event) -> None:
    """Add our origin, magnitude and mechanism as the preferred ones, tied to the event's picks."""
    origin, stem = ours.origins[0], f"{ours.resource_id}/{len(event.origins) + 1}"
    origin.resource_id = event.preferred_origin_id = ResourceIdentifier(f"{stem}/origin")
    event.origins.append(origin)
    theirs = defaultdict(list)
    for pick in event.picks:
        theirs[_pick_key(pick)].append(pick)
    picks = {str(pick.resource_id): pick for pick in ours.picks}
    for number, arrival in enumerate(origin.arrivals, 1):
        pick = picks[str(arrival.pick_id)]
        alike = sorted(theirs[_pick_key(pick)], key=lambda one: one.phase_hint != pick.phase_hint)
        if not alike:  # its time was repaired
            event.picks.append(pick)
        arrival.pick_id = (alike[0] if alike else pick).resource_id
        arrival.resource_id = ResourceIdentifier(f"{stem}/arrival/{number}")
    for magnitude in (one for one in ours.magnitudes if one.origin_id):
        event.preferred_magnitude_id = ResourceIdentifier(f"{stem}/magnitude")
        magnitude.resource_id, magnitude.origin_id = (
            event.preferred_magnitude_id,
            origin.resource_id,
        )
        event.magnitudes.append(magnitude)
    for mechanism in ours.focal_mechanisms:
        event.preferred_focal_mechanism_id = ResourceIdentifier(f"{stem}/mechanism")
        mechanism.resource_id = event.preferred_focal_mechanism_id
        mechanism.triggering_origin_id = origin.resource_id
        event.focal_mechanisms.append(mechanism)
    event.scope_resource_ids()


def _pick_key(pick: Any) -> tuple:
    """Times are kept to the microsecond."""
    codes = (getattr(pick.waveform_id, f"{part}_code", "") or "" for part in ("network", "station"))
    return (*codes, pick.time and (pick.time.ns + 500) // 1000)
