"""Drop the readings of events far outside a study's selection as each file is read.

A year of a national network's arrivals would not fit a laptop's memory. The events themselves
mostly stay until the selection proper, since another file may hold readings under their ids.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

from reprocess.core.tables import Dataset, among
from reprocess.pipeline.edits import Edit
from reprocess.pipeline.matching.pairing import MATCH_RADIUS_KM
from reprocess.pipeline.selection import is_outside
from reprocess.study.model import Selection

# Less is not worth the trouble, and a small study's messages then know every reading.
LEAST_ROWS = 20_000
_MARGIN = timedelta(days=1)


def thinned(
    dataset: Dataset, selection: Selection, edits: Sequence[Edit] = (), whole: bool = False
) -> Dataset:
    """`dataset` without the readings that neither the selection nor an edit could want.

    With `whole`, their events go too. That suits an agency's files that are matched by time.
    """
    events, readings = dataset.events, dataset.readings
    selects_everywhere = any(not (edit.event_id or edit.station) for edit in edits)
    if len(readings) + len(events) < LEAST_ROWS or selects_everywhere:
        return dataset
    far = events.event_id[is_outside(events, _widened(selection))]
    far = far[~among(far, [edit.event_id for edit in edits])]
    if far.empty:
        return dataset
    is_edited = among(readings.station, [edit.station for edit in edits if not edit.event_id])
    readings = readings[is_edited | ~among(readings.event_id, far)]
    if whole:
        events = events[~among(events.event_id, far) | among(events.event_id, readings.event_id)]
    return replace(dataset, readings=readings, events=events)


def _widened(selection: Selection) -> Selection:
    """It is the source catalog that selects, and another input may put the same event elsewhere."""
    return selection.model_copy(
        update={
            "radius_km": selection.radius_km and selection.radius_km + MATCH_RADIUS_KM,
            "start": selection.start and selection.start - _MARGIN,
            "end": selection.end and selection.end + _MARGIN,
            "min_magnitude": None,
        }
    )
