"""The table of readings: a row for every one that came in, used or not."""

import numpy as np
import pandas as pd

from reprocess.core import tables
from reprocess.core.arrays import Floats, Integers
from reprocess.core.geodesy import distance_azimuth
from reprocess.core.phase_names import standardize_phase
from reprocess.core.reasons import Unused
from reprocess.locate.corrections import look_up
from reprocess.locate.data import labels
from reprocess.locate.locator import Locator
from reprocess.locate.screening import Screened
from reprocess.locate.state import State
from reprocess.locate.tabulating.cells import joined, rounded_column
from reprocess.runtime.parallel import on_threads
from reprocess.traveltime.lookup import MAX_DISTANCE_KM

_PATHS_AT_ONCE = 100_000
_MADE_ANEW = ("reason", "reported_phase", "fitted_phase")


def path_columns(screened: Screened, catalog: pd.DataFrame) -> dict[str, Floats]:
    """The distance and azimuth of every reading whose event and station both have a position."""
    position = ("latitude", "longitude")
    epicenters = [catalog[name].to_numpy() for name in position]
    found = np.empty((2, len(screened.event)))

    def fill(start: int) -> None:
        rows = slice(start, start + _PATHS_AT_ONCE)
        epicenter = (values[screened.event[rows]] for values in epicenters)
        station = (screened.of_station(name, rows) for name in position)
        found[:, rows] = distance_azimuth(*epicenter, *station)

    on_threads(fill, range(0, len(screened.event), _PATHS_AT_ONCE))
    return {"distance_km": found[0], "azimuth_deg": found[1]}


def readings_table(
    screened: Screened,
    state: State,
    catalog: pd.DataFrame,
    paths: dict[str, Floats],
    statics: pd.DataFrame,
) -> pd.DataFrame:
    """Every reading with its flag. Those set aside get a residual too, where they can."""
    given, observations, residuals = screened.readings, state.observations, state.fit.residuals

    def spread(values: pd.Series | Floats, elsewhere: float = np.nan) -> Floats:
        column = np.full(len(given), elsewhere)
        column[observations.row] = values
        return column

    reason = _reasons(screened, observations.row, residuals.reason)
    weight = pd.Series(residuals.weight * residuals.used)
    largest = weight.groupby(observations.event).transform("max")
    rejected_round = spread(residuals.rejected_round)
    ours = pd.DataFrame(
        {
            **{name: given[name] for name in tables.READINGS},
            "phase": screened.phase,
            "used": np.asarray(reason == ""),
            "reason": reason,
            "weight": spread((weight / largest).fillna(0), 0.0),
            "residual_s": spread(residuals.residual_s),
            "correction_s": spread(state.correction_s),
            **{name: paths[name] for name in ("distance_km", "azimuth_deg")},
            "rejected_round": pd.array(
                np.where(rejected_round > 0, rejected_round, np.nan), "Int16"
            ),
            "sigma_s": spread(residuals.sigma_s),
            "reported_phase": screened.reported,
            **{name: paths[name] for name in ("fitted_phase", "takeoff_deg")},
        },
        copy=False,
    )
    if state.locator is not None:
        _add_residuals_of_unscreened(ours, screened, state.locator, catalog, statics)
    ours.loc[ours["residual_s"].isna() & ~ours["used"], "correction_s"] = np.nan
    theirs = {name: given[name] for name in given if name not in (*tables.READINGS, *_MADE_ANEW)}
    if set(given["phase"].unique()) != set(screened.phase.unique()):
        theirs["phase"] = given["phase"]
    return joined({name: rounded_column(name, ours[name]) for name in ours}, theirs)


def _reasons(screened: Screened, rows: Integers, of_fit: pd.Categorical) -> pd.Categorical:
    code, names = pd.factorize(of_fit)
    reason = screened.reason.add_categories(
        [str(n) for n in names if n not in screened.reason.categories]
    )
    codes = reason.codes.copy()
    codes[rows] = tables.places(names, reason.categories)[code]
    return labels(codes, list(reason.categories)).remove_unused_categories()


def _may_be_later(name: str) -> bool:
    return standardize_phase(name) in ("Pg", "Pb", "Sg", "Sb")


def _add_residuals_of_unscreened(
    ours: pd.DataFrame,
    screened: Screened,
    locator: Locator,
    catalog: pd.DataFrame,
    statics: pd.DataFrame,
) -> None:
    """Duplicates, S before P and the like took no part, but their residuals help to judge them."""
    timed = (catalog["time_method"] == "solved").to_numpy()[screened.event]
    wanted = (
        timed
        & (screened.reason != "")
        & (screened.reason != str(Unused.MINUTE_ONLY))
        & (screened.station >= 0)
        & (ours["fitted_phase"] == "").to_numpy()
        & (ours["distance_km"] < MAX_DISTANCE_KM).to_numpy()
        & ~screened.reported.isin([n for n in screened.reported.categories if _may_be_later(n)])
    )
    for phase in ("P", "S"):
        rows = np.flatnonzero(wanted & (ours["phase"] == phase))
        if len(rows):
            part, events = ours.iloc[rows], catalog.iloc[screened.event[rows]]
            place = (
                part["distance_km"],
                events["depth_km"],
                screened.of_station("elevation_m", rows),
            )
            computed_s = locator.travel_s(phase, *place)
            observed_s = (part["time"].array - events["time"].array).total_seconds()
            correction_s = look_up(statics, part["station"], phase)
            ours.loc[rows, "correction_s"] = correction_s
            ours.loc[rows, "residual_s"] = observed_s - computed_s - correction_s
