"""Each amplitude's and each duration's own magnitude, or why it has none."""

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats
from reprocess.core.magnitude_formula import AMPLITUDE, DURATION, Coefficients
from reprocess.core.results import Solution
from reprocess.core.settings import Settings
from reprocess.core.tables import TEXT, among, numbers, places, station_property, texts
from reprocess.magnitude import formulas
from reprocess.magnitude.formulas import INSTRUMENTS, MURAMATSU, TSUBOI, Formula
from reprocess.magnitude.reasons import LeftOut

MAX_DEPTH_KM = 60
MAX_PERIOD_S = 5
# Kanbayashi's limit is an S-P time of one minute.
VELOCITY_REACH = {"jma1983": (500, LeftOut.FROM_500_KM), "kanbayashi": (700, LeftOut.FROM_700_KM)}
DISPLACEMENT, VELOCITY = "displacement", "velocity"
_SCALES: dict[Formula, str] = {TSUBOI: DISPLACEMENT, MURAMATSU: MURAMATSU.name}
_PEAK_TO_PEAK = "mm, peak to peak"


def has_sizes(readings: pd.DataFrame) -> bool:
    """Whether any reading has an amplitude or a duration."""
    if "amplitude" in readings and readings["amplitude"].notna().any():
        return True
    return "duration_s" in readings and bool(np.isfinite(_durations_s(readings)).any())


def _durations_s(readings: pd.DataFrame) -> Floats:
    """A curator's column of that name may hold words, which are no durations."""
    given = readings.reindex(columns=["duration_s"])["duration_s"]
    return pd.to_numeric(given, errors="coerce").to_numpy(float, na_value=np.nan)


def station_magnitudes(solution: Solution) -> pd.DataFrame:
    """A row for each amplitude and duration, uncorrected. `event` is its row of the catalog.

    `scale` is "displacement", "velocity", "Muramatsu", or a formula's `type`. `distance_km` is the
    one that the formula takes. `magnitude` is NaN just where `reason` is not "".
    """
    table = _sizes(solution)
    code, written = table.instrument.factorize()
    chosen = [formula_for(text, solution.settings) for text in written]
    distance_km = table.distance_km.to_numpy(float, copy=True)
    magnitude, reach_km = np.full((2, len(table)), np.nan)
    for number, (_, formula) in enumerate(chosen):
        if formula:
            rows = code == number
            distance_km[rows], magnitude[rows] = _apply(formula, table[rows])
            reach_km[rows] = getattr(formula, "max_distance_km", None)
    labels = {
        "instrument": [name for name, _ in chosen],
        "formula": [formulas.name_of(formula) if formula else "" for _, formula in chosen],
        "scale": [_scale(formula) if formula else "" for _, formula in chosen],
    }
    table = table.assign(
        **{column: pd.array(values, TEXT).take(code) for column, values in labels.items()},
        distance_km=distance_km,
        magnitude=magnitude,
        reach_km=reach_km,
    )
    table["reason"] = _reasons(table, solution.settings.magnitude_rule)
    return table.assign(magnitude=table.magnitude.where(table.reason == ""))


def formula_for(written: str, settings: Settings) -> tuple[str, Formula | Coefficients | None]:
    """An instrument's usual name, and its formula: the study's own, or else a built-in one."""
    name = formulas.instrument_key(written or AMPLITUDE)
    for key, formula in settings.magnitude_formulas.items():
        if formulas.instrument_key(key) == name:
            return key, formula
    if name in INSTRUMENTS:
        is_revised = settings.magnitude_rule == "kanbayashi"
        return name, INSTRUMENTS[name].revised if is_revised else INSTRUMENTS[name].formula
    return (name, formulas.STANDARD[name]) if name in formulas.STANDARD else (written, None)


def _scale(formula: Formula | Coefficients) -> str:
    return formula.type if isinstance(formula, Coefficients) else _SCALES.get(formula, VELOCITY)


@np.errstate(all="ignore")
def _apply(formula: Formula | Coefficients, rows: pd.DataFrame) -> tuple[Floats, Floats]:
    """The distance that the formula takes, and the magnitude."""
    size, distance_km = numbers(rows, "measure"), numbers(rows, "distance_km")
    if formula == MURAMATSU or getattr(formula, "distance_from", "") == "hypocenter":
        distance_km = np.hypot(distance_km, numbers(rows, "below_km"))
    if isinstance(formula, Coefficients):
        rest = numbers(rows, "depth_km"), numbers(rows, "period_s")
        return distance_km, formula.magnitude(size, distance_km, *rest)
    return distance_km, formula.magnitude(size, distance_km)


def _sizes(solution: Solution) -> pd.DataFrame:
    """The amplitudes, and then the durations, whose instrument is "duration"."""
    words = ["event_id", "station", "instrument", "phase", "amplitude_unit"]
    read = solution.readings.reindex(columns=[*words, "amplitude", "period_s", "distance_km"])
    table = _amplitudes(read.dropna(subset="amplitude"))
    if (timed := np.isfinite(duration_s := _durations_s(solution.readings))).any():
        durations = read.loc[timed, ["event_id", "station", "distance_km"]].assign(
            instrument=DURATION, duration_s=duration_s[timed], measure=duration_s[timed]
        )
        table = pd.concat([table, durations])
    table = table.reset_index(drop=True)
    table = table.assign(**{name: texts(table, name) for name in words[:3]})
    catalog = solution.catalog
    event = places(table.event_id, catalog.event_id)
    depth_km = catalog.depth_km.where(catalog.latitude.notna()).to_numpy(float)[event]
    elevation_m = station_property(solution.stations, "elevation_m", table.station).astype(float)
    below_km = depth_km + elevation_m.fillna(0) / 1000
    return table.assign(event=event, depth_km=depth_km, below_km=below_km)


def _amplitudes(read: pd.DataFrame) -> pd.DataFrame:
    """With what other programs' files say of an amplitude put into our terms."""
    instrument, unit = texts(read, "instrument"), texts(read, "amplitude_unit")
    in_nm = ((instrument == "") & (unit == "nm")) | (instrument == "displacement, nm")
    is_standard = in_nm & among(texts(read, "phase"), ["IAML", "AML"])
    amplitude = read.amplitude.mask(unit == _PEAK_TO_PEAK, read.amplitude / 2)
    instrument = instrument.mask(is_standard, formulas.IAML)
    return read.assign(instrument=instrument, amplitude=amplitude, measure=amplitude)


def _reasons(table: pd.DataFrame, rule: str) -> pd.Series:
    reach_km, too_far = VELOCITY_REACH[rule]
    is_jma = among(table.scale, [DISPLACEMENT, VELOCITY])
    cases = {
        LeftOut.NO_INSTRUMENT: table.instrument == "",
        LeftOut.NO_FORMULA: table.formula == "",
        LeftOut.NOT_POSITIVE: ~table.measure.between(0, np.inf, inclusive="neither"),
        LeftOut.NO_HYPOCENTER: table.depth_km.isna(),
        LeftOut.NO_DISTANCE: table.distance_km.isna(),
        LeftOut.AT_SOURCE: (table.distance_km <= 0) & ~np.isfinite(table.magnitude),
        LeftOut.NO_PERIOD: ~np.isfinite(table.magnitude),
        LeftOut.TOO_DEEP: (table.depth_km > MAX_DEPTH_KM) & is_jma,
        LeftOut.LONG_PERIOD: (table.period_s > MAX_PERIOD_S) & (table.scale == DISPLACEMENT),
        too_far: (table.distance_km >= reach_km) & (table.scale == VELOCITY),
        LeftOut.TOO_FAR: table.distance_km > table.reach_km,
    }
    # By IASPEI's standard, each horizontal component gives an ML of its own.
    sound = table[~np.any(list(cases.values()), axis=0) & (table.scale != formulas.LOCAL.type)]
    by_size = sound.sort_values("measure", ascending=False, kind="stable")
    smaller = by_size.duplicated(["event", "station", "instrument"])
    cases[LeftOut.NOT_LARGEST] = smaller.reindex(table.index, fill_value=False)
    first = np.select(list(cases.values()), range(len(cases)), len(cases))
    return pd.Series(pd.array([*map(str, cases), ""], TEXT).take(first), table.index)
