"""Turn a fit into the published tables, with a row for every event and reading that came in."""

from dataclasses import replace

import numpy as np
import pandas as pd

from reprocess.core import columns
from reprocess.core.results import Solution
from reprocess.locate.combining import Outcome
from reprocess.locate.corrections import tabulate_terms
from reprocess.locate.screening import Screened
from reprocess.locate.state import State
from reprocess.locate.tabulating.catalog import Roster, catalog_table, tabulate_events
from reprocess.locate.tabulating.cells import rounded
from reprocess.locate.tabulating.depth_curves import depth_curves
from reprocess.locate.tabulating.phases import phase_columns, tabulate_scatter
from reprocess.locate.tabulating.readings import path_columns, readings_table
from reprocess.locate.uncertainty.budget import ErrorBudget


def catalog_alone(roster: Roster, state: State, errors: ErrorBudget) -> Solution:
    """A solution with no table of readings."""
    return Solution(
        catalog_table(roster, tabulate_events(state.fit, errors), state.settings),
        pd.DataFrame(columns=list(columns.READINGS)),
        pd.DataFrame(columns=list(columns.STATION_CORRECTIONS)),
        roster.stations,
        state.settings,
        depth_shift_km=round(float(errors.shift_km[2]), 4),
        model=state.model,
        model_error_percent=errors.model_error_percent,
        notes=state.notes,
    )


def with_readings(
    solution: Solution, screened: Screened, outcome: Outcome, depth_profiles: bool
) -> Solution:
    """The solution with the tables that show how each event was found."""
    state, local, locator = outcome.state, outcome.local, outcome.local.locator
    observations, fit = state.observations, state.fit
    paths = path_columns(screened, solution.catalog)
    distance_km = paths["distance_km"][observations.row]
    statics = tabulate_terms(observations, fit, state.static_s, distance_km, outcome.is_first)
    of_rays = paths | phase_columns(outcome, len(screened.event))
    readings = readings_table(screened, state, solution.catalog, of_rays, statics)
    solution = replace(solution, readings=readings, station_corrections=rounded(statics))
    if locator is None:
        return solution
    if depth_profiles:
        shown = state.of_events(np.arange(len(local.observations.events)))
        curves = depth_curves(locator, shown.corrected, shown.fit)
        solution = replace(solution, depth_profiles=rounded(curves))
    scatter = [locator.pick_errors.table(local.observations, local.fit)]
    scatter += [tabulate_scatter(outcome.bulletin)] if outcome.bulletin else []
    return replace(solution, scatter=pd.concat(scatter, ignore_index=True).round({"value": 4}))
