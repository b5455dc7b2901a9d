"""Each amplitude's own magnitude, or why it has none."""

import numpy as np
import pandas as pd

from reprocess.core.results import Solution
from reprocess.core.tables import TEXT, places, station_property, texts
from reprocess.magnitude.formulas import INSTRUMENTS, MURAMATSU, TSUBOI, Formula, instrument_name
from reprocess.magnitude.reasons import LeftOut

MAX_DEPTH_KM = 60
MAX_PERIOD_S = 5
# Kanbayashi's limit is an S-P time of one minute.
VELOCITY_REACH = {"jma1983": (500, LeftOut.FROM_500_KM), "kanbayashi": (700, LeftOut.FROM_700_KM)}
DISPLACEMENT, VELOCITY = "displacement", "velocity"
_SCALES: dict[Formula | None, str] = {TSUBOI: DISPLACEMENT, MURAMATSU: MURAMATSU.name, None: ""}


def station_magnitudes(solution: Solution) -> pd.DataFrame:
    """A row for each amplitude, uncorrected. `event` is its row of the catalog.

    `scale` is "displacement", "velocity" or "Muramatsu". `distance_km` is the one that the
    formula takes. `magnitude` is NaN just where `reason` is not "".
    """
    table = _amplitudes(solution)
    rule = solution.settings.magnitude_rule
    code, written = table.instrument.factorize()
    names = [instrument_name(text) for text in written]
    formulas = [_formula(name, rule) for name in names]
    distance_km, magnitude = (
        table.distance_km.to_numpy(float, copy=True),
        np.full(len(table), np.nan),
    )
    for number, formula in enumerate(formulas):
        rows = code == number
        if formula == MURAMATSU:
            distance_km[rows] = np.hypot(distance_km[rows], table.below_km[rows])
        if formula:
            with np.errstate(all="ignore"):
                magnitude[rows] = formula.magnitude(table.amplitude[rows], distance_km[rows])
    labels = {
        "instrument": [name or text for name, text in zip(names, written, strict=True)],
        "formula": [formula.name if formula else "" for formula in formulas],
        "scale": [_SCALES.get(formula, VELOCITY) for formula in formulas],
    }
    table = table.assign(
        **{column: pd.array(values, TEXT).take(code) for column, values in labels.items()},
        distance_km=distance_km,
        magnitude=magnitude,
    )
    table["reason"] = _reasons(table, rule)
    return table.assign(magnitude=table.magnitude.where(table.reason == ""))


def _formula(name: str, rule: str) -> Formula | None:
    if not name:
        return None
    return INSTRUMENTS[name].revised if rule == "kanbayashi" else INSTRUMENTS[name].formula


def _amplitudes(solution: Solution) -> pd.DataFrame:
    columns = ["event_id", "station", "instrument", "amplitude", "period_s", "distance_km"]
    table = solution.readings.reindex(columns=columns).dropna(subset="amplitude")
    table = table.assign(**{name: texts(table, name) for name in columns[:3]})
    catalog = solution.catalog
    event = places(table.event_id, catalog.event_id)
    depth_km = catalog.depth_km.where(catalog.latitude.notna()).to_numpy(float)[event]
    elevation_m = station_property(solution.stations, "elevation_m", table.station).astype(float)
    below_km = depth_km + elevation_m.fillna(0) / 1000
    return table.assign(event=event, depth_km=depth_km, below_km=below_km).reset_index(drop=True)


def _reasons(table: pd.DataFrame, rule: str) -> pd.Series:
    reach_km, too_far = VELOCITY_REACH[rule]
    cases = {
        LeftOut.NO_INSTRUMENT: table.instrument == "",
        LeftOut.NO_FORMULA: table.formula == "",
        LeftOut.NOT_POSITIVE: ~table.amplitude.between(0, np.inf, inclusive="neither"),
        LeftOut.NO_HYPOCENTER: table.depth_km.isna(),
        LeftOut.NO_DISTANCE: table.distance_km.isna(),
        LeftOut.AT_SOURCE: table.distance_km <= 0,
        LeftOut.TOO_DEEP: (table.depth_km > MAX_DEPTH_KM) & (table.scale != MURAMATSU.name),
        LeftOut.LONG_PERIOD: (table.period_s > MAX_PERIOD_S) & (table.scale == DISPLACEMENT),
        too_far: (table.distance_km >= reach_km) & (table.scale == VELOCITY),
    }
    sound = table[~np.any(list(cases.values()), axis=0)]
    by_size = sound.sort_values("amplitude", ascending=False, kind="stable")
    smaller = by_size.duplicated(["event", "station", "instrument"])
    cases[LeftOut.NOT_LARGEST] = smaller.reindex(table.index, fill_value=False)
    first = np.select(list(cases.values()), range(len(cases)), len(cases))
    return pd.Series(pd.array([*map(str, cases), ""], TEXT).take(first), table.index)
