"""HYPO71's phase cards, its station cards, or a whole input deck with the model between them.

A card with no station, or a blank line, ends an event. SEISAN's STATION0.HYP is such a deck with
no phase cards. Times are UTC, as is the custom, unless a zone is declared.
"""

import re
from dataclasses import replace
from string import ascii_letters

import numpy as np
import pandas as pd

from reprocess.core.models import VelocityModel
from reprocess.core.tables import Dataset
from reprocess.formats.exchange.cards import phases, stations
from reprocess.formats.options import ReadOptions
from reprocess.formats.records import Columns, head_lines, networks, origins
from reprocess.formats.records.times import first_reading_ids

_PHASE = rb"[ -~]{4}[ -~][ A-Za-z?][ -~][ \d].[ \d]\d[ 01]\d[ 0-3]\d[ \d]{4}[ \d.-]{5}"
_SETTING = rb"(?i)HEAD(?: {5}|\s*$)| *RESET|C\*"
_LAYER = rb" *\d+\.\d* +-?\d+\.\d*(?: +\d+\.\d*)* *[A-Za-z]? *$"


def detect(head: bytes) -> bool:
    lines = (line.ljust(24) for line in head_lines(head) if not re.match(_SETTING, line))
    first = next(lines, b"")
    is_station = re.match(stations.HYPO71.shape, first) and re.search(rb"[.NSEW]", first[8:23])
    return bool(is_station or (first[:4].strip() and re.match(_PHASE, first)))


def read(data: bytes, name: str, options: ReadOptions) -> Dataset:
    cards = Columns.of(data, name, stations.WIDTH)
    datum = "TEST(40) counts depths from the highest station, but they are taken as below sea level"
    notes = cards.note(cards.matches(rb"(?i) *RESET +TEST *\(40\) *= *0*[1-9]"), datum)
    cards = cards.where(~cards.matches(_SETTING))
    has_begun = np.logical_or.accumulate(cards.matches(_PHASE) & ~cards.blank(1, 4))
    setup = _setup(cards.where(~has_begun), options)
    setup = replace(setup, notes=notes + setup.notes)
    if not has_begun.any():
        return setup
    found = _events(cards.where(has_begun), options)
    found = replace(
        found, stations=setup.stations, model=setup.model, notes=setup.notes + found.notes
    )
    return networks.told_apart(found)


def _setup(cards: Columns, options: ReadOptions) -> Dataset:
    """The stations, and the layers and control card after them. Blank lines part the three."""
    if not len(cards):
        return Dataset()
    cards.grid[np.logical_or.accumulate(cards.grid == ord("!"), axis=1)] = ord(" ")  # comments
    part = np.cumsum(np.diff(cards.line, prepend=cards.line[0]) > 1)
    is_station = cards.matches(stations.HYPO71.shape)
    n_parts = part[is_station].max(initial=0) + 1
    is_remark = (part < n_parts) & ~is_station & ~cards.matches(rb".{6}.*\d\d")
    found = stations.from_lines(
        cards.where((part < n_parts) & ~is_remark), stations.HYPO71, options
    )
    skipped = cards.note(is_remark, "this line has no station's position, and was passed over")
    found = replace(found, notes=skipped + found.notes)
    if not len(layers := cards.where(part == n_parts)):
        return found
    layers.refuse(~layers.matches(_LAYER), None, "neither a station, a layer nor a phase card")
    if not len(rest := cards.where(part > n_parts)):
        unread = "with no control card there is no Vp/Vs, so the model is not read"
        return replace(
            found, notes=found.notes + layers.note(layers.line == layers.line[0], unread)
        )
    # SEISAN adds the agency's code.
    stray = (rest.line > rest.line[0]) & ~rest.matches(rb"\S{0,5}\s*$")
    rest.refuse(stray, None, "not a phase card like AAA IPU0 700402034829.05")
    return replace(found, model=_model(layers, rest.where([0])))


def _model(layers: Columns, control: Columns) -> VelocityModel:
    vp, top_km = (layers.words().number(place, "layer") for place in (1, 2))
    vs = (
        layers.blanked(1, stations.WIDTH, ascii_letters.encode()).words().number(3, "Vs")
    )  # SEISAN may have one
    ratio = control.required(control.fortran(16, 20, "Vp/Vs", 2), "Vp/Vs")
    vs = np.where(vs > 0, vs, vp / control.within(ratio, "Vp/Vs", 1.1, 4))
    layers.refuse((vs <= 0) | (vs >= vp), "velocity", "Vs must lie between 0 and Vp")
    layers.refuse(np.diff(top_km, prepend=-np.inf) < 0, "depth", "must increase downward")
    return VelocityModel.layers(top_km, vp, vs)


def _events(cards: Columns, options: ReadOptions) -> Dataset:
    is_end = cards.blank(1, 4)
    opens = np.roll(is_end, 1) | (np.diff(cards.line, prepend=cards.line[0]) > 1)
    opens[0] = True
    event = np.cumsum(opens) - 1
    is_phase = ~is_end & ~cards.has(1, b"$")  # HYPOINVERSE's shadow of a card
    readings, notes = phases.readings(cards.where(is_phase), phases.CARD, event[is_phase], options)
    ids = first_reading_ids(readings, options.time_zone or "UTC", 2)
    ends = cards.where(is_end)
    given = pd.Series(ends.text(63, 72).array, event[is_end]).reindex(ids.index).fillna("")
    ids = given if (given != "").all() and given.is_unique else ids
    # The instruction card's 1 in column 19 holds the depth that follows it.
    is_held = ends.matches(rb" {17}[ \d]1")
    held_km = ends.where(is_held).fortran(20, 24, "depth", 2)
    held = origins.stated(
        {"fixed_depth_km": pd.Series(held_km, event[is_end][is_held]).reindex(ids.index)}
    )
    unheld = "an instruction to hold the whole hypocenter is not applied; see fixed_latitude"
    notes += ends.note(ends.matches(rb" {17}[ \d][7-9]"), unheld)
    notes += ends.note(ends.matches(phases.HOLDS), phases.NOT_HELD)
    readings["event_id"] = ids.reindex(readings["event_id"]).array
    events = pd.DataFrame({"event_id": ids, **held}).reset_index(drop=True)
    return Dataset(readings, events=events if held else Dataset().events, notes=notes)
