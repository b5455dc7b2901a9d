"""Station corrections as tables: a user's on the way in, and the solution's on the way out."""

import numpy as np
import pandas as pd

from reprocess.core import tables
from reprocess.core.arrays import Floats, Integers, Mask
from reprocess.core.errors import InputError
from reprocess.core.tables import PHASES
from reprocess.locate.data import S_MINUS_P, Fit, Observations, P, S

_COLUMNS = {"station": tables.TEXT, "phase": tables.TEXT, "correction_s": tables.NUMBER}
_SPAN = {"start": tables.TIME, "end": tables.TIME}


def number_terms(observations: Observations) -> tuple[Integers, pd.Index]:
    """Each reading's term, `3 × code + phase`, and the codes. A moved station keeps its term."""
    code, codes = pd.factorize(observations.stations["station"])
    return (code[observations.station] * len(PHASES) + observations.phase), codes


def look_up_given(observations: Observations, table: pd.DataFrame) -> Floats:
    """Each reading's correction from a user's table. S-P takes S less P unless it has its own.

    Of the rows that are open at a reading's time, the one that started last holds.
    """
    table = tables.conform(table, _COLUMNS, _SPAN, "corrections")
    table = table.assign(
        phase=[tables.split_phase(name)[0] for name in table["phase"]],
        **{
            name: pd.Series(index=table.index, dtype=tables.TIME)
            for name in _SPAN
            if name not in table
        },
    )
    twice = table.duplicated(["station", "phase", "start"])
    for fault, wrong in (("twice", twice), ("for no phase", ~table["phase"].isin(PHASES))):
        if wrong.any():
            station, phase = table[["station", "phase"]][wrong].iloc[0]
            raise InputError(f"{station} {phase} is given {fault}", "corrections", field="phase")
    given_s = _given_s(observations, table, observations.phase)
    if (lacking := np.isnan(given_s) & (observations.phase == S_MINUS_P)).any():
        p_s, s_s = (np.nan_to_num(_given_s(observations, table, phase)) for phase in (P, S))
        given_s = np.where(lacking, s_s - p_s, given_s)
    return np.nan_to_num(given_s)


def _given_s(observations: Observations, table: pd.DataFrame, phase: Integers | int) -> Floats:
    """What the table gives for each reading's station and time, and this phase; else NaN."""
    term, codes = number_terms(observations)
    term = term - observations.phase + phase
    code = tables.places(table["station"], codes)
    table = table.assign(term=code * len(PHASES) + tables.places(table["phase"], PHASES))[code >= 0]
    dated = table["start"].notna() | table["end"].notna()
    by_term_s = np.full(len(codes) * len(PHASES), np.nan)
    by_term_s[table["term"][~dated]] = table["correction_s"][~dated]
    given_s = by_term_s[term]
    for row in table[dated].sort_values("start", na_position="first").itertuples():
        rows = np.flatnonzero(term == row.term)
        time = observations.times(rows)
        given_s[rows[~((time < row.start) | (time >= row.end))]] = row.correction_s
    return given_s


def look_up(table: pd.DataFrame, station: pd.Series, phase: str) -> Floats:
    """The stations' corrections for a phase in a `tabulate_terms`; 0 where it has none."""
    of_phase = np.asarray(table["phase"] == phase)
    rows = tables.places(station, table["station"][of_phase])
    return np.append(table["correction_s"].to_numpy()[of_phase], 0.0)[rows]


def tabulate_terms(
    observations: Observations, fit: Fit, correction_s: Floats, distance_km: Floats, chosen: Mask
) -> pd.DataFrame:
    """The `chosen` readings' corrections, with the scatter, count and distance of those used."""
    term, codes = number_terms(observations)
    measured = {"residual_s": fit.residuals.residual_s, "distance_km": distance_km}
    used = {name: np.where(fit.residuals.used, values, np.nan) for name, values in measured.items()}
    table = pd.DataFrame(used | {"correction_s": correction_s}, copy=False)
    groups = table.groupby(term) if chosen.all() else table[chosen].groupby(term[chosen])
    found = groups["correction_s"].median()
    code, phase = np.divmod(found.index.to_numpy(), len(PHASES))
    return pd.DataFrame(
        {
            "station": codes[code].astype(tables.TEXT),
            "phase": pd.array(np.array(PHASES)[phase], tables.TEXT),
            "correction_s": found.to_numpy(),
            "std_s": groups["residual_s"].std().to_numpy(),
            "count": groups["residual_s"].count().to_numpy(),
            "distance_km": groups["distance_km"].median().to_numpy(),
        }
    )
