"""Each kind of figure, taken from the panel of a study's page that describes it."""

import sys
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reprocess.analysis.migration import MIN_EVENTS, swarm_migration
from reprocess.core.errors import InputError
from reprocess.core.japan import MODEL_FREE_METHODS
from reprocess.core.models import Model
from reprocess.plot.painting import Sheet
from reprocess.plot.view import View
from reprocess.release.models import model_table
from reprocess.site.figures import MAP, Axis, Figure, Label, Lines, Points
from reprocess.site.swarm import clouds
from reprocess.site.swarm.explorer import data, opening, pictures
from reprocess.site.swarm.framing import Frame
from reprocess.site.swarm.ladder import Ladder, colour
from reprocess.site.swarm.panels import corrections as corrections_panel
from reprocess.site.swarm.panels import migration as migration_panel
from reprocess.site.swarm.panels import model as model_panel
from reprocess.site.swarm.swarm import Swarm

EVERY_POINT = sys.maxsize
_TITLES = {"depth_km": "Depth (km)", "magnitude": "Magnitude", "rms_s": "RMS (s)"}


def explored(swarm: Swarm, view: View, name: str) -> Sheet:
    """One of the explorer's figures."""
    if swarm.placed.empty and (name != "activity" or swarm.events.empty):
        raise InputError("none of these events has a position")
    # The frame holds every catalog, as on the page, so that two solutions' figures can be compared.
    start = opening.describe(swarm, list(data.tables(swarm).values()))
    if view.poor:
        start = replace(start, poor_grades="", frames={"good": start.frames["all"]})
    ranges = start.frames["good"].colours
    ranges = {key: ends for key, ends in ranges.items() if key in swarm.events}
    if view.colour not in ranges and view.colour != "depth_km":
        raise InputError(f"should be one of {', '.join(ranges)}", field="colour")
    box = pictures.snug_section_box(start)
    figure = pictures.figures(swarm, start, view.colour, EVERY_POINT, box)[name]
    if name == "activity":
        return _activity(swarm, figure)
    ramp = None
    if view.colour in ranges:
        is_time = swarm.events[view.colour].dtype.kind == "M"
        title = _TITLES.get(view.colour, view.colour)
        ramp = Axis(*ranges[view.colour], title, "time" if is_time else "linear")
    key = _key_to_events(swarm, start)
    stations = swarm.site.basemap.stations
    (west, east), (south, north) = figure.x[:2], figure.y[:2]
    if name == "map" and any(west < one.x < east and south < one.y < north for one in stations):
        key.append(Points([], [], "ink", "triangle-up", 10, "Station"))
    return Sheet(figure, key=key, ramp=ramp)


def _activity(swarm: Swarm, figure: Figure) -> Sheet:
    """The total moves from among the bars into the key."""
    total = next(mark for mark in figure.marks if isinstance(mark, Label) and "total" in mark.look)
    entries = [("ink", f"Running total, to {total.text}")]
    if swarm.published.catalog.latitude.isna().any():
        entries[:0] = [("blue solid", "With a position"), ("grey solid", "Without")]
    marks = [mark for mark in figure.marks if mark is not total]
    return Sheet(replace(figure, marks=marks), key=[Lines([], [], *entry) for entry in entries])


def _key_to_events(swarm: Swarm, start: opening.Opening) -> list[Points | Lines]:
    entries = [("muted", size, f"M{magnitude}") for magnitude, size in start.key_sizes]
    if {"located", "source"} <= set(swarm.events.status):
        entries.append(("muted open", 6, swarm.study.source_name.get("en")))
    if start.poor_grades:
        entries.append(("grey poor", start.poor_px, f"Grade {', '.join(start.poor_grades)}"))
    return [Points([], [], look, size=size, legend=words) for look, size, words in entries]


def migration(swarm: Swarm) -> list[Sheet]:
    """Distance, and then depth, against time, with each period's fits."""
    found = [swarm_migration(events) for _, events in migration_panel.periods_of(swarm)]
    if not (measured := [migration for migration in found if migration]):
        raise InputError(f"no period has {MIN_EVENTS} well-located events that are spread over it")
    return [Sheet(figure) for figure in migration_panel.figures(swarm, measured, EVERY_POINT)]


def comparison(swarm: Swarm, chosen: Sequence[str]) -> list[tuple[Sheet, Sheet]]:
    """A map and a section of the same events in each catalog, all at one scale."""
    ladder = Ladder(swarm)
    if not ladder.catalogs:
        raise InputError("there is nothing to compare: these events are in only one catalog")
    named = {catalog.key.removeprefix("~"): catalog for catalog in ladder.catalogs}
    if not named.keys() >= set(chosen):
        raise InputError(f"the catalogs that can be compared are {', '.join(named)}")
    catalogs = [named[name] for name in chosen] or ladder.catalogs
    shown = [ladder.cloud(catalog) for catalog in catalogs]
    frame, count = Frame.about(swarm, shown), max(map(len, shown))
    across_deg = (swarm.azimuth_deg + 90) % 180
    return [
        (
            Sheet(clouds.map_figure(frame, events, colour(catalog), count), catalog.title),
            Sheet(clouds.section_figure(frame, events, colour(catalog), count, across_deg)),
        )
        for catalog, events in zip(catalogs, shown, strict=True)
    ]


def corrections(swarm: Swarm, phase: str | None) -> Sheet:
    table = swarm.relocated.station_corrections.astype({"station": "str", "phase": "str"})
    table = table.dropna(subset="correction_s")
    if not corrections_panel.has_corrections(swarm.relocated):
        solutions = swarm.result.solutions.items()
        others = [name for name, one in solutions if corrections_panel.has_corrections(one)]
        advice = f"; choose the solution {' or '.join(others)}" if others else ""
        raise InputError(f"this solution has no station corrections{advice}")
    phase = phase or str(table.groupby("phase")["count"].sum().idxmax())
    rows = table[(table.phase == phase) & table.station.isin(swarm.result.stations.station)]
    if (figure := corrections_panel.map_figure(swarm, rows, MAP)) is None:
        raise InputError(f"should be one of {', '.join(table.phase.unique())}", field="phase")
    step_s = corrections_panel.seconds_in_step(rows)
    digits = max(2, int(1 - np.log10(step_s)))
    sizes = [
        Points([], [], "ink open", "triangle-up", corrections_panel.triangle_px(step, rows), words)
        for step, words in (
            (1, f"to {step_s:.{digits}f} s"),
            (corrections_panel.SIZE_STEPS, f"over {3 * step_s:.{digits}f} s"),
        )
    ]
    return Sheet(figure, f"Corrections of {phase}", sizes)


def model(swarm: Swarm, given: Model | None) -> Sheet:
    """The learned model, or else the one that was given."""
    if not given and (method := swarm.relocated.settings.method) in MODEL_FREE_METHODS:
        raise InputError(f"the method {method} uses no velocity model")
    table = model_table(swarm.result, swarm.study.preferred)
    if table is None:
        if (given := given or swarm.result.models.get(swarm.study.preferred)) is None:
            raise InputError("this solution learned no model; draw its study for the given one")
        table = model_panel.velocities(given)
    return Sheet(model_panel.figure(swarm, table))
