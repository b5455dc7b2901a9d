"""Writing QuakeML 1.2: one document for a catalog, or a small one for each event.

The elements are put together a column at a time, since a site needs thousands of documents.
Pick times are as read; `timeCorrection` is what was taken off them.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa

from reprocess.core.event_types import standard_type
from reprocess.core.phase_names import CRUSTAL_PHASES, standardize_phase
from reprocess.core.polarities import polarity_signs, polarity_words
from reprocess.core.results import Solution
from reprocess.core.tables import numbers, texts
from reprocess.formats.exchange.quakeml import mechanisms, origins
from reprocess.formats.exchange.quakeml.elements import (
    comment,
    comments,
    creation_info,
    degrees,
    leaf,
    named,
    number,
)
from reprocess.formats.exchange.quakeml.identifiers import catalog_uri, event_uris
from reprocess.formats.writing.events import (
    SOUND,
    Caption,
    has_our_magnitude,
    in_blocks,
    must_fit,
)
from reprocess.formats.writing.text import (
    decimal_cells,
    gathered_cells,
    joined_cells,
    time_cells,
    whole_text,
)
from reprocess.formats.writing.xml import element, escaped, only, rendered, together

_SIMULATED = "Simulated data: not a real earthquake"
_CODE_LENGTH = 8
_END = "</eventParameters>\n</q:quakeml>\n"
_ONSETS = {"i": "impulsive", "e": "emergent", "q": "questionable"}
_POLARITIES = {"up": "positive", "down": "negative"}
_EFFECTS = {
    "max_intensity": "Greatest intensity: ",
    "jma_damage": "Damage: ",
    "jma_tsunami": "Tsunami: ",
}


def render(solution: Solution, caption: Caption) -> Iterator[str]:
    yield _start(solution, caption)
    for _, elements in _event_blocks(solution, caption):
        yield whole_text(elements)
    yield _END


def event_documents(solution: Solution, caption: Caption) -> Iterator[tuple[str, str]]:
    """The id and a whole document for each event that has a position, in the catalog's order."""
    start = _start(solution, caption)
    for ids, elements in _event_blocks(solution, caption):
        yield from zip(ids, (start + text + _END for text in elements.to_pylist()), strict=True)


def _start(solution: Solution, caption: Caption) -> str:
    title = f"<description>{escaped(caption.title)}</description>" if caption.title else ""
    notes = comment(_SIMULATED if solution.simulated else "") + comment(caption.credit)
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2"'
        ' xmlns:q="http://quakeml.org/xmlns/quakeml/1.2">\n'
        f'<eventParameters publicID="{catalog_uri(caption)}">{title}{notes}\n'
    )


def _event_blocks(solution: Solution, caption: Caption) -> Iterator[tuple[list[str], pa.Array]]:
    """Ids and event elements, a block at a time."""
    for events, readings in in_blocks(solution):
        if "polarity" in readings:
            readings = readings.assign(polarity=polarity_words(polarity_signs(readings)))
        elements = _events(events, readings, solution.mechanisms, caption)
        yield texts(events, "event_id").tolist(), elements


def _events(
    events: pd.DataFrame, readings: pd.DataFrame, sources: pd.DataFrame, caption: Caption
) -> pa.Array:
    uri = event_uris(events["event_id"], caption)
    is_pick = (readings["phase"] != "S-P") & readings["time"].notna()
    picks, others = readings[is_pick], readings[~is_pick]
    event = picks["event"].to_numpy()
    turn = decimal_cells(np.arange(len(event)) - np.searchsorted(event, event) + 1, 0)
    pick_uri = together(uri.take(event), "/pick/", turn)
    arrivals = gathered_cells(_arrivals(picks, pick_uri), event, len(events))
    magnitudes = _magnitudes(events, uri)
    place = element("text", rendered(texts(events, "source_place")))
    return named(
        "event",
        uri,
        element("preferredOriginID", uri, "/origin"),
        only(magnitudes.is_valid(), element("preferredMagnitudeID", uri, "/magnitude")),
        element("description", place, "<type>region name</type>"),
        _kinds(events),
        only(texts(events, "data_origin") == "simulated", comment(_SIMULATED)),
        gathered_cells(_not_picks(others), others["event"], len(events)),
        "\n",
        origins.elements(events, uri, origins.quality(events, readings), arrivals),
        magnitudes,
        mechanisms.elements(events, readings, sources, uri),
        gathered_cells(_picks(picks, pick_uri), event, len(events)),
    )


def _kinds(events: pd.DataFrame) -> pa.Array:
    """The type in QuakeML's word, with the source's own where that differs, and what was felt."""

    def typed(words: str) -> str:
        kind = standard_type(words)
        return leaf("type", kind) + comment(f"Type: {words}" if kind != words else "")

    def certain(word: str) -> str:
        return leaf("typeCertainty", word if word in ("known", "suspected") else "")

    has_details = "source_depth_method" in events
    return together(
        rendered(texts(events, "event_type"), typed),
        rendered(texts(events, "event_type_certainty"), certain),
        *(comments(lead, texts(events, name)) for name, lead in _EFFECTS.items() if has_details),
    )


def _magnitudes(events: pd.DataFrame, uri: pa.Array) -> pa.Array:
    magnitude, scale = numbers(events, "magnitude"), texts(events, "magnitude_type")
    must_fit(scale.str.len() <= 32, scale, events["event_id"], "magnitude_type", "32 characters")
    error = number("uncertainty", events, "magnitude_error", 3)
    is_ours = has_our_magnitude(events)
    elements = named(
        "magnitude",
        together(uri, "/magnitude"),
        element("mag", number("value", events, "magnitude", 3), error),
        element("type", rendered(scale)),
        only(is_ours, element("originID", uri, "/origin")),
        creation_info(is_ours),
    )
    return only(np.isfinite(magnitude), elements)


def _picks(picks: pd.DataFrame, uri: pa.Array) -> pa.Array:
    stream = rendered(picks["station"], _waveform_id)
    room = f"QuakeML's {_CODE_LENGTH} characters; give the station a shorter alias"
    must_fit(stream.is_valid(), picks["station"], picks["event_id"], "station", room)
    return named(
        "pick",
        uri,
        "<time><value>",
        time_cells(picks["time"]),
        "</value>",
        number("uncertainty", picks, "uncertainty_s", 4),
        "</time>",
        stream,
        rendered(texts(picks, "onset"), lambda grade: leaf("onset", _ONSETS.get(grade, ""))),
        rendered(_name_phases(picks, "reported_phase"), lambda phase: leaf("phaseHint", phase)),
        rendered(texts(picks, "reason"), _why_unused),
        rendered(texts(picks, "polarity"), lambda way: leaf("polarity", _POLARITIES.get(way, ""))),
        comments("Intensity ", texts(picks, "intensity")),
        comments("Seconds ", texts(picks, "time_note")),
    )


def _name_phases(picks: pd.DataFrame, column: str) -> pd.Series:
    """The `phase`, but the column's own name where that says more, as Pg does."""
    code, names = pd.factorize(texts(picks, column))
    if column == "reported_phase":
        names = [each if each in CRUSTAL_PHASES else "" for each in map(standardize_phase, names)]
    named = pd.Series(pd.array(names, "str").take(code), picks.index)
    return named.mask(named == "", texts(picks, "phase"))


def _waveform_id(code: str) -> str | None:
    """A code goes whole into `stationCode`, unless it is too long and reads NETWORK.STATION."""
    network, _, station = code.partition(".") if len(code) > _CODE_LENGTH else ("", "", code)
    if max(len(network), len(station)) > _CODE_LENGTH:
        return None
    return f'<waveformID networkCode="{escaped(network)}" stationCode="{escaped(station)}"/>'


def _why_unused(reason: str) -> str:
    status = "" if reason in SOUND else leaf("evaluationStatus", "rejected")
    return status + comment(f"Not used: {reason}") if reason else ""


def _arrivals(picks: pd.DataFrame, pick_uri: pa.Array) -> pa.Array:
    weight = np.where(picks["used"], numbers(picks, "weight"), 0)
    return together(
        '<arrival publicID="',
        pick_uri,
        '/arrival"><pickID>',
        pick_uri,
        "</pickID><phase>",
        rendered(_name_phases(picks, "fitted_phase")),
        "</phase>",
        number("timeCorrection", picks, "correction_s", 4),
        number("azimuth", picks, "azimuth_deg", 2),
        degrees("distance", picks, "distance_km"),
        element("takeoffAngle", number("value", picks, "takeoff_deg", 1)),
        number("timeResidual", picks, "residual_s", 4),
        element("timeWeight", decimal_cells(weight, 6)),
        "</arrival>\n",
    )


def _not_picks(readings: pd.DataFrame) -> pa.Array:
    """QuakeML has no element for an S-P time, or for a reading with no time: they are comments."""
    return together(
        "<comment><text>",
        rendered(readings["phase"]),
        " at ",
        rendered(readings["station"]),
        joined_cells(": ", decimal_cells(numbers(readings, "interval_s"), 3), " s"),
        joined_cells(" (not used: ", rendered(texts(readings, "reason")), ")"),
        joined_cells("; first motion ", rendered(texts(readings, "polarity"))),
        joined_cells("; take-off angle ", decimal_cells(numbers(readings, "takeoff_deg"), 1)),
        joined_cells("; intensity ", rendered(texts(readings, "intensity"))),
        "</text></comment>",
    )
