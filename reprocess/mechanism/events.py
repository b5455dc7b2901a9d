"""A solution's mechanisms: found event by event, graded, and laid out as a table."""

from dataclasses import replace
from enum import StrEnum
from functools import partial

import numpy as np
import pandas as pd

from reprocess.core.double_couple import DoubleCouple, azimuth_plunge, unit_vectors
from reprocess.core.models import Model
from reprocess.core.polarities import REVERSED
from reprocess.core.results import MECHANISMS, Solution
from reprocess.core.station_epochs import station_positions
from reprocess.core.tables import TEXT, numbers, texts
from reprocess.mechanism.first_motions import select_first_motions
from reprocess.mechanism.posterior import Posterior, find_posterior
from reprocess.mechanism.rays import Paths, trial_rays
from reprocess.mechanism.reversals import find_reversals
from reprocess.runtime.parallel import map_chunks
from reprocess.traveltime import travel_times
from reprocess.traveltime.lookup import MAX_DISTANCE_KM
from reprocess.traveltime.volume import Volume

FEWEST_POLARITIES = 8  # as in HASH
GRADES_DEG = {"A": 25, "B": 35, "C": 45, "D": 60}  # the largest error of each
AGREES, DISAGREES = "agrees", "disagrees"
_EVENTS_AT_ONCE = 50


class NoMechanism(StrEnum):
    """Why an event with first motions has no mechanism."""

    NO_HYPOCENTER = "the event has no hypocenter"
    TOO_FEW = "fewer than 8 first motions"
    MANY_FIT = "the first motions allow many mechanisms"
    NONE_FITS = "no double couple fits better than chance"


def add_mechanisms(solution: Solution, model: Model) -> Solution:
    """`solution` with mechanisms at its catalog's positions, in place of any that it had.

    The first motions get `takeoff_deg` and `polarity_fit`, and reversed stations join the faults.
    """
    catalog, earth = solution.catalog, solution.settings.earth
    read = select_first_motions(solution)
    volume = Volume(solution.model_3d, model, earth) if solution.model_3d else None
    model = volume.profile if volume else model
    motions = _with_paths(read, solution, model, volume)
    enough = motions[motions.groupby("event")["event"].transform("size") >= FEWEST_POLARITIES]
    chunks = [
        (rows, Paths.of(rows, catalog))
        for _, rows in enough.groupby(enough.groupby("event").ngroup() // _EVENTS_AT_ONCE)
    ]
    solved = map_chunks(partial(_solve_chunk, model, earth), chunks, "Finding mechanisms")
    posteriors = {event: each for chunk in solved for event, each in chunk.items()}
    table = _tabulate(catalog, np.unique(read["event"]), motions, posteriors)
    predicted = np.concatenate([[], *(each.predicted for each in posteriors.values())])
    reversals = find_reversals(enough.assign(predicted=predicted))
    faults = solution.faults[solution.faults["kind"] != REVERSED]
    return replace(
        solution,
        mechanisms=table.reset_index(drop=True),
        readings=_with_angles(solution.readings, motions, table),
        faults=pd.concat([faults, reversals], ignore_index=True),
    )


def _with_paths(
    motions: pd.DataFrame, solution: Solution, model: Model, volume: Volume | None
) -> pd.DataFrame:
    """Those first motions whose rays are known, with the directions in which they left.

    `bend_` is how far a volume turns a ray from its direction in the layers of `model`.
    """
    events = solution.catalog.iloc[motions["event"]]
    motions = motions.assign(time=motions["time"].fillna(events["time"].set_axis(motions.index)))
    stations = np.column_stack(station_positions(solution.stations, motions))
    sources = np.column_stack([numbers(events, n) for n in ("latitude", "longitude", "depth_km")])
    path = numbers(motions, "distance_km"), sources[:, 2], stations[:, 2]
    _, by_distance, by_depth = travel_times(model, "P", *path, solution.settings.earth)
    across = np.zeros(len(motions))
    layered_deg = np.degrees(np.arctan2(by_distance, -by_depth))
    if volume:
        east, north, down = volume.excess(np.full(len(motions), "P"), stations, sources)[1].T
        azimuth = np.radians(numbers(motions, "azimuth_deg"))
        by_distance = by_distance - east * np.sin(azimuth) - north * np.cos(azimuth)
        across, by_depth = north * np.sin(azimuth) - east * np.cos(azimuth), by_depth + down
    takeoff_deg = np.degrees(np.arctan2(np.hypot(by_distance, across), -by_depth))
    motions = motions.assign(
        elevation_m=stations[:, 2],
        takeoff_deg=takeoff_deg,
        bend_takeoff_deg=takeoff_deg - layered_deg,
        bend_azimuth_deg=np.degrees(np.arctan2(across, by_distance)) if volume else 0.0,
    )
    return motions[motions["takeoff_deg"].notna() & (motions["distance_km"] <= MAX_DISTANCE_KM)]


def _solve_chunk(
    model: Model, earth: str, chunk: tuple[pd.DataFrame, Paths]
) -> dict[int, Posterior]:
    motions, paths = chunk
    rays = trial_rays(paths, model, earth)
    polarity, wrong_rate = numbers(motions, "polarity"), numbers(motions, "wrong_rate")
    return {
        event: find_posterior(rays[:, rows], polarity[rows], wrong_rate[rows])
        for event, rows in motions.groupby("event").indices.items()
    }


def _tabulate(
    catalog: pd.DataFrame, events: np.ndarray, motions: pd.DataFrame, found: dict[int, Posterior]
) -> pd.DataFrame:
    """A row for each of `events`, which index it."""
    rows = [_describe(found[event]) if event in found else {} for event in events]
    table = pd.DataFrame(rows, events).reindex(columns=list(MECHANISMS))
    placed = np.isfinite(numbers(catalog, "latitude") + numbers(catalog, "depth_km"))[events]
    unsolved = np.where(placed, NoMechanism.TOO_FEW.value, NoMechanism.NO_HYPOCENTER.value)
    table = table.assign(
        event_id=texts(catalog, "event_id").to_numpy()[events],
        n_polarities=np.bincount(motions["event"], minlength=len(catalog))[events],
        quality=texts(table, "quality"),
        reason=texts(table, "reason").where(np.isin(events, list(found)), unsolved),
    )
    return table.astype(MECHANISMS)


def _describe(posterior: Posterior) -> dict[str, float | str]:
    """The columns of one event's row. Of the two nodal planes, the steeper is given."""
    error_deg = np.ceil(posterior.error_deg)
    grades = [grade for grade, most_deg in GRADES_DEG.items() if error_deg <= most_deg]
    if not grades:
        return {"reason": NoMechanism.MANY_FIT.value}
    if posterior.log_bayes_factor < 0:
        return {"reason": NoMechanism.NONE_FITS.value}
    best = min(posterior.best, posterior.best.auxiliary, key=lambda plane: abs(plane.normal[2]))
    angles = (*best.angles_deg(), *azimuth_plunge(best.p_axis), *azimuth_plunge(best.t_axis))
    names = [name for name in MECHANISMS if name.endswith("_deg")]
    whole = (round(float(angle)) % 360 if angle > 0 else round(float(angle)) for angle in angles)
    return dict(zip(names, (*whole, error_deg), strict=True)) | {"quality": grades[0]}


def _with_angles(
    readings: pd.DataFrame, motions: pd.DataFrame, table: pd.DataFrame
) -> pd.DataFrame:
    rays = unit_vectors(
        motions["azimuth_deg"] + motions["bend_azimuth_deg"], motions["takeoff_deg"]
    )
    fit = DoubleCouple.of_rows(table.loc[motions["event"]]).radiation(rays) * motions["polarity"]
    takeoff_deg, words = numbers(readings, "takeoff_deg"), np.full(len(readings), "", object)
    takeoff_deg[motions.index] = motions["takeoff_deg"].round(1)
    words[motions.index] = np.select([fit >= 0, fit < 0], [AGREES, DISAGREES], "")
    return readings.assign(takeoff_deg=takeoff_deg, polarity_fit=pd.array(words, TEXT))
